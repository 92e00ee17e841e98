//! The built-in functions.

use crate::python::ELLIPSIS;
use crate::python::NOT_IMPLEMENTED;
use crate::python::arguments::{
    Table, builtin, given, index, integer, not_none, string, text, with_keywords,
};
use crate::python::fail;
use crate::python::format::spec;
use crate::python::operations::attributes::{self, attribute, namespace, optional_attribute};
use crate::python::operations::compare::{self, Comparison, truth};
use crate::python::operations::operators::{self, Operator, binary};
use crate::python::operations::repr;
use crate::python::operations::subscripts;
use crate::python::types::classes::is_subclass_of_any;
use crate::python::types::exceptions::{self, HIERARCHY, unsupported};
use crate::python::types::functions::{call, is_callable};
use crate::python::types::integers;
use crate::python::types::iterators::{self, Cursor};
use crate::python::types::lists;
use crate::python::types::numbers;
use crate::python::types::{self, type_of};
use crate::runtime::{Primitive, Result, Value, Vm};

static FUNCTIONS: Table = Table::new(&[GENERAL, iterators::BUILTINS]);

pub(crate) fn find(vm: &mut Vm, name: &str) -> Option<Value> {
    match name {
        _ if let Some(function) = FUNCTIONS.get(name) => Some(Value::Primitive(function)),
        _ if let Some(known) = types::NAMED.iter().find(|known| known.name() == name) => {
            Some(known.value())
        }
        "NotImplemented" => Some(NOT_IMPLEMENTED),
        "Ellipsis" => Some(ELLIPSIS),
        "IOError" => exceptions::exception_class(vm, "OSError"),
        "__name__" => Some("__main__".into()),
        _ => exceptions::exception_class(vm, name),
    }
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    let functions = FUNCTIONS.entries().map(|function| function.name);
    let types = types::NAMED.iter().map(|known| known.name());
    functions
        .chain(types)
        .chain(HIERARCHY.iter().map(|class| class.0))
        .chain(["True", "False", "None"])
}

/// Whether any item has this truth.
fn any_is(vm: &mut Vm, iterable: &Value, wanted: bool) -> Result<bool> {
    let mut items = Cursor::new(vm, iterable)?;
    while let Some(item) = items.next(vm)? {
        if truth(vm, &item)? == wanted {
            return Ok(true);
        }
    }
    Ok(false)
}

fn extreme(vm: &mut Vm, a: &[Value], function: &str, beats: Comparison) -> Result<Value> {
    let (candidates, [key, default]) = with_keywords(function, a, ["key", "default"])?;
    let mut items = match candidates {
        [iterable] => Cursor::to_the_end(vm, iterable)?,
        [_, _, ..] if default.is_none() => Cursor::new(vm, &crate::python::tuple(candidates))?,
        _ => {
            return fail!(
                TypeError,
                "{function}() takes an iterable, or several values and no default"
            );
        }
    };
    let key = key.filter(|key| !matches!(key, Value::Null));
    let mut best: Option<(Value, Value)> = None;
    while let Some(item) = items.next(vm)? {
        let rank = key
            .as_ref()
            .map_or_else(|| Ok(item.clone()), |key| call(vm, key, std::slice::from_ref(&item)))?;
        if best.as_ref().map_or(Ok(true), |(best, _)| compare::test(vm, beats, &rank, best))? {
            best = Some((rank, item));
        }
    }
    best.map(|(_, item)| item)
        .or(default)
        .map_or_else(|| fail!(ValueError, "{function}() arg is an empty sequence"), Ok)
}

fn sum(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (mut items, mut total) =
        (Cursor::to_the_end(vm, &a[0])?, given(a, 1).cloned().unwrap_or(Value::Int(0)));
    if total.as_str().is_some() {
        return fail!(TypeError, "sum() can't sum strings [use ''.join(seq) instead]");
    }
    while let Some(item) = items.next(vm)? {
        total = binary(vm, Operator::Add, &total, &item)?;
    }
    Ok(total)
}

fn print(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (values, [separator, end, _, _]) =
        with_keywords("print", a, ["sep", "end", "file", "flush"])?;
    let or = |given: Option<Value>, default: &str| {
        given.filter(|text| !matches!(text, Value::Null)).unwrap_or(default.into())
    };
    let (separator, end) = (or(separator, " "), or(end, "\n"));
    let words = values
        .iter()
        .map(|value| Ok(repr::str_of(vm, value)?.text().to_owned()))
        .collect::<Result<Vec<_>>>()?;
    vm.print_diagnostic(&(words.join(&text(&separator)?) + &text(&end)?)).map(|()| Value::Null)
}

fn chr(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    character(vm, &a[0]).map(|character| character.to_string().into())
}

pub(crate) fn character(vm: &mut Vm, code: &Value) -> Result<char> {
    match index(vm, code)? {
        code @ 0..0x11_0000 => {
            char::from_u32(code as u32).ok_or_else(|| unsupported("lone surrogates"))
        }
        _ => fail!(ValueError, "chr() arg not in range(0x110000)"),
    }
}

fn in_radix(vm: &mut Vm, value: &Value, spec: &str) -> Result<Value> {
    integer(vm, value).and_then(|number| spec::format(vm, &number, spec))
}

const GENERAL: &[Primitive] = &[
    builtin("(abs x)", |vm, a| operators::absolute(vm, &a[0])),
    builtin("(all iterable)", |vm, a| Ok((!any_is(vm, &a[0], false)?).into())),
    builtin("(any iterable)", |vm, a| Ok(any_is(vm, &a[0], true)?.into())),
    builtin("(ascii object)", |vm, a| repr::convert(vm, &a[0], 'a')),
    builtin("(bin number)", |vm, a| in_radix(vm, &a[0], "#b")),
    builtin("(callable object)", |_, a| Ok(is_callable(&a[0]).into())),
    builtin("(chr code)", chr),
    builtin("(delattr object name)", attributes::delete_attribute),
    builtin("(dir object)", |_, a| {
        let names: std::collections::BTreeSet<_> =
            attributes::attribute_names(&a[0]).into_iter().collect();
        Ok(Value::new_vector(names.into_iter().map(Value::from).collect()))
    }),
    builtin("(divmod x y)", |vm, a| binary(vm, Operator::DivMod, &a[0], &a[1])),
    builtin("(format value [format_spec])", |vm, a| match given(a, 1) {
        Some(spec) => spec::format(vm, &a[0], &text(spec)?),
        None => spec::format(vm, &a[0], ""),
    }),
    builtin("(getattr object name [default])", |vm, a| match given(a, 2) {
        Some(default) => string(&a[1])
            .and_then(|_| optional_attribute(vm, &a[0], &a[1]))
            .map(|found| found.unwrap_or(default.clone())),
        None => attribute(vm, &a[0], &a[1]),
    }),
    builtin("(hasattr object name)", |vm, a| {
        Ok(optional_attribute(vm, &a[0], &a[1])?.is_some().into())
    }),
    builtin("(hash object)", |vm, a| compare::hash(vm, &a[0]).map(|hash| Value::Int(hash as i64))),
    builtin("(hex number)", |vm, a| in_radix(vm, &a[0], "#x")),
    builtin("(id object)", |_, a| {
        Ok(a[0].container_id().map_or_else(|| Value::Int((a[0].hash() >> 1) as i64), Value::from))
    }),
    builtin("(isinstance object classes)", |vm, a| {
        is_subclass_of_any(vm, &type_of(&a[0]), &a[1]).map(Value::from)
    }),
    builtin("(issubclass class classes)", |vm, a| {
        is_subclass_of_any(vm, &a[0], &a[1]).map(Value::from)
    }),
    builtin("(len object)", |vm, a| subscripts::length(vm, &a[0])),
    builtin("(max keywords ...)", |vm, a| extreme(vm, a, "max", Comparison::Greater)),
    builtin("(min keywords ...)", |vm, a| extreme(vm, a, "min", Comparison::Less)),
    builtin("(oct number)", |vm, a| in_radix(vm, &a[0], "#o")),
    builtin("(ord character)", |_, a| match (string(&a[0])?.count(), string(&a[0])?.char_at(0)) {
        (1, Some(character)) => Ok(Value::Int(u32::from(character).into())),
        (length, _) => {
            fail!(TypeError, "ord() expected a character, but string of length {length} found")
        }
    }),
    builtin("(pow base exp [mod])", |vm, a| match not_none(a, 2) {
        Some(_) => integers::modular_power(vm, a),
        None => binary(vm, Operator::Power, &a[0], &a[1]),
    }),
    builtin("(print keywords ...)", print),
    builtin("(repr object)", |vm, a| repr::convert(vm, &a[0], 'r')),
    builtin("(round number [ndigits])", numbers::round),
    builtin("(setattr object name value)", |vm, a| {
        attributes::set_attribute(vm, &a[0], &a[1], a[2].clone())
    }),
    builtin("(sorted iterable keywords ...)", |vm, a| {
        lists::sorted(vm, "sorted", a).map(Value::new_vector)
    }),
    builtin("(sum iterable [start])", sum),
    builtin("(vars object)", |_, a| {
        namespace(&a[0]).map_or_else(
            || fail!(TypeError, "vars() argument must have __dict__ attribute"),
            |own| Ok(Value::Map(own)),
        )
    }),
];
