//! Every way of calling.

use super::iteration::collect;
use crate::error::did_you_mean;
use crate::python::arguments::{
    Keyword, Keywords, List, missing_arguments, repeated_argument, unexpected_keyword,
};
use crate::python::charges::nested;
use crate::python::fail;
use crate::python::types::classes::{Class, Name, call_member, plain, special};
use crate::python::types::descriptors::StaticMethod;
use crate::python::types::dicts::mapping_entries;
use crate::python::types::functions::{Bound, Call, Function, redirect};
use crate::python::types::omitted::{Omitted, refuse_if_omitted};
use crate::python::types::{builtin_type, is, type_name};
use crate::runtime::{Closure, Map, Opaque, Primitive, Result, Value, Vm, primitive};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::rc::Rc;

/// The positional arguments of a call.
pub(crate) type Arguments = SmallVec<[Value; 6]>;

pub(crate) fn prepend(first: &Value, rest: &[Value]) -> Arguments {
    let mut all = Arguments::new();
    all.push(first.copy());
    rest.iter().for_each(|argument| all.push(argument.copy()));
    all
}

/// Lets the VM call anything that Python can.
pub(crate) struct Dispatch {
    pub function: Value,
    /// How many arguments to drop: `py:invoke` passes a receiver that the function has already.
    pub skipped: usize,
}

impl Opaque for Dispatch {
    fn describe(&self) -> String {
        "Python call".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.function);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let arguments = arguments.get(self.skipped..).unwrap_or_default();
        if vm.can_pause() && crate::render::is_users_function(&self.function) {
            return call_foreign(vm, &self.function, arguments, Vm::call_pausing);
        }
        call(vm, &self.function, arguments)
    }

    fn redirect(&self, vm: &Vm, arguments: &[Value], spare: &mut [Value]) -> Option<Rc<Closure>> {
        redirect(vm, &self.function, Call::new(arguments.get(self.skipped..)?, &[]), spare)
    }
}

/// Takes a function, a vector of names, and arguments of which the last go by those names.
struct KeywordCaller;

impl KeywordCaller {
    /// `work` gets the function and its call.
    #[inline(always)]
    fn with_call<T>(all: &[Value], work: impl FnOnce(&Value, Call) -> Option<T>) -> Option<T> {
        let [function, Value::Vector(names), arguments @ ..] = all else { return None };
        let (function, arguments) = match function.downcast::<Dispatch>() {
            Some(method) => (&method.function, arguments.get(method.skipped..)?),
            None => (function, arguments),
        };
        let (positional, named) = arguments.split_at(arguments.len().checked_sub(names.len())?);
        let mut keywords = SmallVec::<[Keyword; 4]>::new();
        for (name, value) in names.items().iter().zip(named) {
            keywords.push((name.copy(), value.copy()));
        }
        work(function, Call::new(positional, &keywords))
    }
}

impl Opaque for KeywordCaller {
    fn describe(&self) -> String {
        "Python call with keywords".to_owned()
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, all: &[Value]) -> Result<Value> {
        let result = KeywordCaller::with_call(all, |function, call| {
            Some(call_with(vm, function, call.arguments, call.keywords))
        });
        result.unwrap_or_else(|| fail!(TypeError, "expected a function, names and their values"))
    }

    fn redirect(&self, vm: &Vm, all: &[Value], spare: &mut [Value]) -> Option<Rc<Closure>> {
        let function = all.first()?;
        if matches!(function, Value::Primitive(_)) || is::<Class>(function) {
            return None;
        }
        KeywordCaller::with_call(all, |function, call| redirect(vm, function, call, spare))
    }
}

pub(crate) fn is_callable(value: &Value) -> bool {
    value.is_procedure() || is::<StaticMethod>(value) || special(value, "__call__").is_some()
}

#[inline]
pub(crate) fn call(vm: &mut Vm, function: &Value, arguments: &[Value]) -> Result<Value> {
    match function.downcast::<Function>() {
        Some(function) => function.call_with(vm, arguments, &[]),
        None => call_with(vm, function, arguments, &[]),
    }
}

pub(crate) fn call_with(
    vm: &mut Vm,
    function: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    if let Value::Primitive(primitive) = function {
        vm.without_pausing(|vm| call_builtin(vm, primitive, arguments, keywords))
    } else if let Some(function) = function.downcast::<Function>() {
        function.call_with(vm, arguments, keywords)
    } else if let Some(method) = function.downcast::<Bound>() {
        method.call_with(vm, arguments, keywords)
    } else if let Some(class) = function.downcast::<Class>() {
        class.call_with(vm, arguments, keywords)
    } else if let Some(omitted) = function.downcast::<Omitted>() {
        Err(omitted.refusal())
    } else if let Some(method) = special(function, "__call__") {
        call_member(vm, &method, function, arguments, keywords)
    } else if let Some(StaticMethod(inner)) = function.downcast() {
        nested(vm, |vm| call_with(vm, inner, arguments, keywords))
    } else if !function.is_procedure() {
        fail!(TypeError, "'{}' object is not callable", type_name(function))
    } else if keywords.is_empty() {
        call_foreign(vm, function, arguments, Vm::call)
    } else {
        fail!(TypeError, "a function that is not Python's takes no keyword arguments")
    }
}

/// The host and loaded scripts know only data, so ranges, sets and views reach them as lists.
fn call_foreign(
    vm: &mut Vm,
    function: &Value,
    arguments: &[Value],
    call: impl FnOnce(&mut Vm, &Value, &[Value]) -> Result<Value>,
) -> Result<Value> {
    let mut data = Arguments::new();
    for argument in arguments.iter().map(plain) {
        let is_collection = matches!(argument, Value::Object(_))
            && builtin_type(argument).own_method(Name::new("__len__")).is_some();
        refuse_if_omitted(argument)?;
        if is_collection {
            data.push(Value::new_vector(collect(vm, argument)?));
        } else {
            data.push(argument.clone());
        }
    }

    let result = call(vm, function, &data);
    vm.then(result, |_, result| match result? {
        Value::Void => Ok(Value::Null),
        result => Ok(result),
    })
}

#[inline]
pub(crate) fn accepts(primitive: &Primitive, count: usize) -> bool {
    (primitive.min_arguments..=primitive.max_arguments).contains(&count)
}

/// The name that Python code knows it by, which for a tool is not the prelude's.
pub(crate) fn builtin_name(builtin: &Primitive) -> &'static str {
    crate::render::tool_name(builtin.name).unwrap_or(builtin.name)
}

fn call_builtin(
    vm: &mut Vm,
    builtin: &Primitive,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    if keywords.is_empty() && accepts(builtin, arguments.len()) {
        return (builtin.function)(vm, arguments);
    }

    let mut values: Arguments = arguments.iter().map(Value::copy).collect();
    values.resize(arguments.len().max(builtin.min_arguments), Value::Void);
    if builtin.signature.ends_with(" keywords ...)") {
        let keywords = Map::from_entries(keywords.iter().cloned());
        values.push(Value::object(Keywords(Value::Map(keywords))));
    } else {
        place_keywords(builtin, &mut values, keywords)?;
    }

    check_count(builtin, &values)?;
    (builtin.function)(vm, &values)
}

fn parameter_names(builtin: &Primitive) -> SmallVec<[&'static str; 8]> {
    let words = builtin.signature.split(' ').skip(1);
    words.map(|word| word.trim_matches(['[', ']', ')'])).collect()
}

/// Puts each keyword's value where the signature has its name. Gaps are filled with `Void`.
fn place_keywords(builtin: &Primitive, values: &mut Arguments, keywords: &[Keyword]) -> Result<()> {
    let names = &parameter_names(builtin)[..];
    let is_variadic = builtin.max_arguments == usize::MAX;
    let nameable = if is_variadic { &names[..builtin.min_arguments] } else { names };
    for (key, value) in keywords {
        let name = key.text()?;
        let Some(at) = nameable.iter().position(|known| **known == *name) else {
            let hint = did_you_mean(&name, names.iter().copied());
            return Err(unexpected_keyword(builtin_name(builtin), &name).maybe_hint(hint));
        };
        let length = values.len().max(at + 1);
        values.resize(length, Value::Void);
        if !matches!(values[at], Value::Void) {
            return Err(repeated_argument(builtin_name(builtin), &name));
        }
        values[at] = value.clone();
    }
    Ok(())
}

fn check_count(builtin: &Primitive, values: &[Value]) -> Result<()> {
    let required = &values[..builtin.min_arguments];
    if let Some(at) = required.iter().position(|value| matches!(value, Value::Void)) {
        return Err(missing_arguments(builtin_name(builtin), &parameter_names(builtin)[at..=at]));
    }
    if values.len() > builtin.max_arguments {
        let receivers =
            usize::from(matches!(parameter_names(builtin).first(), Some(&("self" | "cls"))));
        let most = builtin.max_arguments - receivers;
        let given = values.len() - receivers;
        return fail!(
            TypeError,
            "{}() takes at most {most} arguments but got {given}",
            builtin_name(builtin)
        );
    }
    Ok(())
}

/// What the VM can call as it is.
#[inline]
fn direct_procedure(vm: &Vm, function: &Value, count: usize) -> Option<Value> {
    match function {
        Value::Primitive(builtin) if accepts(builtin, count) => Some(function.copy()),
        _ if let Some(own) = function.downcast::<Function>() => {
            own.code_for(vm, count).or_else(|| Some(function.copy()))
        }
        _ if is::<Class>(function) || is::<Bound>(function) => Some(function.copy()),
        _ => None,
    }
}

fn procedure(vm: &mut Vm, function: &Value, count: usize) -> Result<Value> {
    let direct = direct_procedure(vm, function, count);
    Ok(direct.unwrap_or_else(|| Value::object(Dispatch { function: function.clone(), skipped: 0 })))
}

fn quick_procedure(vm: &Vm, function: &Value, count: &Value, _: &Value) -> Option<Value> {
    let &Value::Int(count @ 0..) = count else { return None };
    direct_procedure(vm, function, count as usize)
}

fn check_keywords(keywords: &mut [Keyword]) -> Result<()> {
    let mut seen = FxHashSet::default();
    for (key, _) in keywords {
        *key = plain(key).clone();
        let Value::Str(name) = key else { return fail!(TypeError, "keywords must be strings") };
        let is_new = seen.insert(compact_str::CompactString::new(&*name.text()));
        if !is_new {
            return fail!(TypeError, "got multiple values for keyword argument '{}'", name.text());
        }
    }
    Ok(())
}

fn apply(vm: &mut Vm, function: &Value, List(positional): List, named: &[Value]) -> Result<Value> {
    let mut keywords = SmallVec::<[Keyword; 4]>::new();
    let mut has_mappings = false;
    let (pairs, _) = named.as_chunks();
    for [name, value] in pairs {
        if name.is_true() {
            keywords.push((name.clone(), value.clone()));
        } else {
            keywords.extend(mapping_entries(vm, value)?);
            has_mappings = true;
        }
    }

    // The parser has seen to it that the names which are written out differ.
    if has_mappings {
        check_keywords(&mut keywords)?;
    }

    let arguments: Arguments = positional.items().iter().cloned().collect();
    call_with(vm, function, &arguments, &keywords)
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:procedure function count)",
        "A procedure that calls the function with `count` positional arguments.",
        procedure
    )
    .quick(quick_procedure),
    primitive!("(py:keyword-caller)", "Makes `py:call-with-keywords`.", |_| {
        Ok(Value::object(KeywordCaller))
    }),
    primitive!(
        "(py:apply function arguments name-or-value ...)",
        "Calls with a list of arguments, then keywords and their values. `#f` stands for `**`.",
        apply
    ),
];
