//! The names that Python has without an import.

use super::sys::print;
use crate::python::arguments::{Given, NotNone, PyStr, Variadic, builtin, to_big, to_integer};
use crate::python::format::spec::format_value;
use crate::python::operations::attributes::{
    attribute_names, delete_attribute, dictionary_of, get_attribute, optional_attribute,
    set_attribute,
};
use crate::python::operations::calls::{call_with, is_callable};
use crate::python::operations::compare::{Comparison, holds, truth};
use crate::python::operations::hashing::hash_of;
use crate::python::operations::imports::standard_member;
use crate::python::operations::iteration::{Cursor, collect, iter, next_or_stop};
use crate::python::operations::operators::{Operator, absolute, binary};
use crate::python::operations::repr::{convert_to_text, repr};
use crate::python::operations::subscripts::length_of;
use crate::python::types::bytes::{Buffer, is_bytes_like};
use crate::python::types::classes::{
    Name, call_special, is_instance, is_subclass_of_any, plain, special,
};
use crate::python::types::dicts::View;
use crate::python::types::exceptions::{exception_class, exception_names, unsupported};
use crate::python::types::integers::modular_power;
use crate::python::types::iterators::{Feed, Iterators, Sink};
use crate::python::types::numbers::round_number;
use crate::python::types::omitted::{Omitted, refuse_if_names_unknown};
use crate::python::types::ranges::Range;
use crate::python::types::sorting::{sort_key, sorted_items};
use crate::python::types::strings::{character_of, code_of, only_character};
use crate::python::types::{NAMED_TYPES, Table, is, type_name};
use crate::python::{ELLIPSIS, NOT_IMPLEMENTED, fail, tuple};
use crate::runtime::{Map, Primitive, Result, Value, Variable, Vm};
use std::collections::BTreeSet;

static FUNCTIONS: Table = Table::new(&[GENERAL, ITERATORS]);

/// CPython's built-ins that are left out.
const OMITTED: [&str; 12] = [
    "aiter",
    "anext",
    "breakpoint",
    "compile",
    "complex",
    "copyright",
    "eval",
    "exec",
    "help",
    "input",
    "memoryview",
    "__build_class__",
];

/// The function or type of this name, which is the same in every render.
pub(crate) fn find_fixed(name: &str) -> Option<&'static Primitive> {
    let named_type = || NAMED_TYPES.iter().find(|known| known.name() == name);
    FUNCTIONS.get(Name::new(name)).or_else(|| Some(named_type()?.constructor()))
}

pub(crate) fn find(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    Ok(Some(match name {
        _ if let Some(fixed) = find_fixed(name) => Value::Primitive(fixed),
        "NotImplemented" => NOT_IMPLEMENTED,
        "Ellipsis" => ELLIPSIS,
        "__name__" => "__main__".into(),
        "__debug__" => Value::True,
        _ if OMITTED.contains(&name) => Omitted::named(name),
        _ => return exception_class(vm, name),
    }))
}

/// For the module `builtins`.
pub(super) const LOOK_UP: &[Primitive] = &[builtin!("(_built_ins)", |vm| {
    let all = Map::new();
    for name in names().chain(OMITTED).chain(["NotImplemented", "Ellipsis"]) {
        if let Some(value) = find(vm, name)? {
            all.insert(name.into(), value);
        }
    }
    Ok(Value::Map(all))
})];

/// Calls a built-in that is written in Python.
fn call_standard(vm: &mut Vm, module: &str, name: &str, arguments: Variadic) -> Result<Value> {
    let function = standard_member(vm, module, name)?;
    call_with(vm, &function, arguments.positional, &arguments.keywords)
}

/// The translation answers these where it can see the call.
fn called_indirectly(name: &str) -> Result<Value> {
    Err(unsupported(&format!("calling `{name}` without arguments under another name")))
}

/// For spelling hints.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    let functions = FUNCTIONS.entries().map(|function| function.name);
    let types = NAMED_TYPES.iter().map(|known| known.name());
    functions.chain(types).chain(exception_names()).chain(["True", "False", "None"])
}

/// Whether any item has this truth.
fn any_is(vm: &mut Vm, iterable: &Value, wanted: bool) -> Result<bool> {
    let mut items = Cursor::new(vm, iterable)?;
    let sink = Sink::skipping(!wanted);
    while let Some(item) = items.next_past(vm, &sink)? {
        if truth(vm, &item)? == wanted {
            return Ok(true);
        }
    }
    Ok(false)
}

/// `max` or `min`: the first item whose rank `beats` every earlier one.
fn extreme(vm: &mut Vm, function: &str, beats: Comparison, arguments: Variadic) -> Result<Value> {
    if let Variadic { positional: [first, second], keywords } = &arguments
        && keywords.is_empty()
    {
        return Ok(if holds(vm, beats, second, first)? { second } else { first }.copy());
    }
    let [key, default] = arguments.named(function, ["key", "default"])?;
    let mut items = match arguments.positional {
        [iterable] => Cursor::to_the_end(vm, iterable)?,
        several @ [_, _, ..] if default.is_none() => Cursor::new(vm, &tuple(several))?,
        _ => {
            return fail!(
                TypeError,
                "{function}() takes an iterable, or several values and no default"
            );
        }
    };

    let Some(mut best) = items.next(vm)? else {
        return match default {
            Some(default) => Ok(default.clone()),
            None => fail!(ValueError, "{function}() arg is an empty sequence"),
        };
    };
    let mut best_rank = sort_key(vm, key, &best)?;
    while let Some(item) = items.next(vm)? {
        let rank = sort_key(vm, key, &item)?;
        if holds(vm, beats, &rank, &best_rank)? {
            best = item;
            best_rank = rank;
        }
    }
    Ok(best)
}

fn sum(vm: &mut Vm, iterable: &Value, Given(start): Given<&Value>) -> Result<Value> {
    let mut items = Cursor::to_the_end(vm, iterable)?;
    let mut total = start.cloned().unwrap_or(Value::Int(0));
    if total.as_str().is_some() {
        return fail!(TypeError, "sum() can't sum strings [use ''.join(seq) instead]");
    }
    if items.takes_a_sink() {
        let total = Variable::new(total);
        let sink = Sink::adding(&total);
        while let Some(item) = items.next_past(vm, &sink)? {
            total.set(binary(vm, Operator::Add, &total.get(), &item)?);
        }
        return Ok(total.get());
    }
    while let Some(item) = items.next(vm)? {
        let sum = binary(vm, Operator::Add, &total, &item)?;
        total.set(sum);
        item.discard();
    }
    Ok(total)
}

fn in_radix(vm: &mut Vm, value: &Value, spec: &str) -> Result<Value> {
    let number = to_integer(vm, value)?;
    format_value(vm, &number, spec)
}

fn dir(vm: &mut Vm, object: Option<&Value>) -> Result<Value> {
    let Some(object) = object else { return Err(unsupported("`dir` without an argument")) };
    refuse_if_names_unknown(object)?;
    let mut names = BTreeSet::new();
    match call_special(vm, object, "__dir__", &[])? {
        None => names.extend(attribute_names(object)),
        Some(own) => {
            for name in collect(vm, &own)? {
                names.insert(PyStr::of(&name)?.to_owned());
            }
        }
    }
    Ok(Value::new_vector(names.into_iter().map(Value::from).collect()))
}

fn format(vm: &mut Vm, value: &Value, Given(spec): Given<PyStr>) -> Result<Value> {
    format_value(vm, value, spec.as_deref().unwrap_or(""))
}

fn getattr(
    vm: &mut Vm,
    object: &Value,
    name: &Value,
    Given(default): Given<&Value>,
) -> Result<Value> {
    match default {
        Some(default) => Ok(optional_attribute(vm, object, name)?.unwrap_or(default.clone())),
        None => get_attribute(vm, object, name),
    }
}

fn hasattr(vm: &mut Vm, object: &Value, name: &Value) -> Result<bool> {
    Ok(optional_attribute(vm, object, name)?.is_some())
}

pub(super) fn id(object: &Value) -> Result<Value> {
    match object.container_id() {
        Some(address) => Ok(address.into()),
        None => Ok(Value::Int((object.hash() >> 1) as i64)),
    }
}

fn ord(value: &Value) -> Result<Value> {
    if let Some(&[only]) = Buffer::try_of(value).as_deref() {
        return Ok(Value::Int(only.into()));
    }
    let text = PyStr::of(value)?;
    let Some(character) = only_character(text.string) else {
        let length = text.string.count();
        return fail!(TypeError, "ord() expected a character, but string of length {length} found");
    };
    Ok(code_of(character))
}

fn pow(
    vm: &mut Vm,
    base: &Value,
    exponent: &Value,
    NotNone(modulus): NotNone<&Value>,
) -> Result<Value> {
    let Some(modulus) = modulus else { return binary(vm, Operator::Power, base, exponent) };
    let base = to_big(vm, base)?;
    let exponent = to_big(vm, exponent)?;
    let modulus = to_big(vm, modulus)?;
    modular_power(vm, base, exponent, modulus).map(Value::from)
}

fn vars(object: Option<&Value>) -> Result<Value> {
    let Some(object) = object else { return called_indirectly("vars") };
    refuse_if_names_unknown(object)?;
    match dictionary_of(object) {
        Some(attributes) => Ok(attributes),
        None => fail!(TypeError, "vars() argument must have __dict__ attribute"),
    }
}

const GENERAL: &[Primitive] = &[
    builtin!("(abs x)", absolute),
    builtin!("(all iterable)", |vm, iterable| Ok((!any_is(vm, iterable, false)?).into())),
    builtin!("(any iterable)", |vm, iterable| Ok(any_is(vm, iterable, true)?.into())),
    builtin!("(ascii object)", |vm, object| convert_to_text(vm, object, 'a')),
    builtin!("(bin number)", |vm, number| in_radix(vm, number, "#b")),
    builtin!("(callable object)", |_, object| Ok(is_callable(object).into())),
    builtin!("(chr code)", |vm, code| Ok(character_of(vm, code)?.to_string().into())),
    builtin!("(delattr object name)", delete_attribute),
    builtin!("(dir [object])", dir),
    builtin!("(divmod x y)", |vm, left, right| binary(vm, Operator::DivMod, left, right)),
    builtin!("(format value [format_spec])", format),
    builtin!("(getattr object name [default])", getattr),
    builtin!("(hasattr object name)", hasattr),
    builtin!("(hash object)", |vm, object| Ok(Value::Int(hash_of(vm, object)? as i64))),
    builtin!("(hex number)", |vm, number| in_radix(vm, number, "#x")),
    builtin!("(id object)", id),
    builtin!("(isinstance object classes)", is_instance),
    builtin!("(issubclass class classes)", is_subclass_of_any),
    builtin!("(len object)", length_of),
    builtin!("(max keywords ...)", |vm, all: Variadic| extreme(
        vm,
        "max",
        Comparison::Greater,
        all
    )),
    builtin!("(min keywords ...)", |vm, all: Variadic| extreme(vm, "min", Comparison::Less, all)),
    builtin!("(oct number)", |vm, number| in_radix(vm, number, "#o")),
    builtin!("(ord character)", ord),
    builtin!("(pow base exp [mod])", pow),
    builtin!("(print keywords ...)", print),
    builtin!("(repr object)", repr),
    builtin!("(round number [ndigits])", round_number),
    builtin!("(setattr object name value)", set_attribute),
    builtin!("(sorted iterable keywords ...)", |vm, iterable, options: Variadic| {
        sorted_items(vm, "sorted", iterable, options).map(Value::new_vector)
    }),
    builtin!("(sum iterable [start])", sum),
    builtin!("(vars [object])", vars),
    builtin!("(globals)", |_| called_indirectly("globals")),
    builtin!("(locals)", |_| called_indirectly("locals")),
    builtin!("(open keywords ...)", |vm, all: Variadic| call_standard(vm, "io", "open", all)),
    builtin!("(exit keywords ...)", |vm, all: Variadic| call_standard(vm, "sys", "exit", all)),
    builtin!("(quit keywords ...)", |vm, all: Variadic| call_standard(vm, "sys", "exit", all)),
    builtin!("(__import__ keywords ...)", |vm, all: Variadic| {
        call_standard(vm, "importlib", "__import__", all)
    }),
];

fn make_iterator(vm: &mut Vm, object: &Value, sentinel: Option<&Value>) -> Result<Value> {
    let Some(sentinel) = sentinel else { return iter(vm, object) };
    Ok(Feed::UntilEqual { function: object.clone(), sentinel: sentinel.clone() }.into_iterator())
}

fn reversed(vm: &mut Vm, object: &Value) -> Result<Value> {
    if let Some(own) = call_special(vm, object, "__reversed__", &[])? {
        return Ok(own);
    }
    if let Some(range) = object.downcast::<Range>() {
        return Ok(Feed::Range(range.reversed()).into_iterator());
    }

    let sequence = match plain(object) {
        Value::Vector(_) | Value::Tuple(_) | Value::Str(_) => object.clone(),
        inner if is_bytes_like(inner) => object.clone(),
        inner if inner.as_map().is_some() || is::<View>(inner) => tuple(collect(vm, inner)?),
        _ if special(object, "__getitem__").is_some() => object.clone(),
        _ => return fail!(TypeError, "'{}' object is not reversible", type_name(object)),
    };
    let length = length_of(vm, &sequence)?.index()?;
    Ok(Feed::Reversed { sequence, length }.into_iterator())
}

fn iterators_of(vm: &mut Vm, iterables: &[Value]) -> Result<Iterators> {
    iterables.iter().map(|iterable| iter(vm, iterable)).collect()
}

fn map(vm: &mut Vm, function: &Value, iterables: &[Value]) -> Result<Value> {
    let iterators = iterators_of(vm, iterables)?;
    Ok(Feed::Map { function: function.clone(), iterators }.into_iterator())
}

fn filter(vm: &mut Vm, test: &Value, iterable: &Value) -> Result<Value> {
    Ok(Feed::Filter { test: test.clone(), iterator: iter(vm, iterable)? }.into_iterator())
}

fn enumerate(vm: &mut Vm, iterable: &Value, Given(start): Given<&Value>) -> Result<Value> {
    let start = to_integer(vm, start.unwrap_or(&Value::Int(0)))?;
    Ok(Feed::Enumerate { start, iterator: iter(vm, iterable)? }.into_iterator())
}

fn zip(vm: &mut Vm, arguments: Variadic) -> Result<Value> {
    let [strict] = arguments.named("zip", ["strict"])?;
    let is_strict = truth(vm, strict.unwrap_or(&Value::False))?;
    let iterators = iterators_of(vm, arguments.positional)?;
    Ok(Feed::Zip { iterators, is_strict }.into_iterator())
}

const ITERATORS: &[Primitive] = &[
    builtin!("(iter object [sentinel])", make_iterator),
    builtin!("(next iterator [default])", next_or_stop),
    builtin!("(reversed sequence)", reversed),
    builtin!("(map function iterable more ...)", map),
    builtin!("(filter function iterable)", filter),
    builtin!("(enumerate iterable [start])", enumerate),
    builtin!("(zip keywords ...)", zip),
];
