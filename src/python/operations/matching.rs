//! What the patterns of a `match` statement ask of their subject.

use super::attributes::{get_attribute, optional_attribute};
use super::calls::call;
use super::compare::contains;
use super::imports::standard_member;
use super::iteration::collect;
use super::subscripts::length_of;
use crate::python::types::bytes::ByteArray;
use crate::python::types::classes::{class_of, is_class, is_instance, is_subclass, plain};
use crate::python::types::omitted::refuse_if_omitted;
use crate::python::types::ranges::Range;
use crate::python::types::{NAMED_TYPES, dicts, is};
use crate::python::{fail, tuple};
use crate::runtime::{Map, Primitive, Result, Value, Vm, primitive};

/// The built-in types whose one positional pattern matches the whole subject.
const MATCHED_WHOLE: [&str; 11] = [
    "bool",
    "bytearray",
    "bytes",
    "dict",
    "float",
    "frozenset",
    "int",
    "list",
    "set",
    "str",
    "tuple",
];

/// Whether an instance of the user's class is a `Sequence` or a `Mapping`.
fn is_registered(vm: &mut Vm, subject: &Value, kind: &str) -> Result<bool> {
    refuse_if_omitted(subject)?;
    if class_of(subject).is_none() {
        return Ok(false);
    }
    let kind = standard_member(vm, "collections.abc", kind)?;
    is_instance(vm, subject, &kind)
}

fn match_sequence(
    vm: &mut Vm,
    subject: &Value,
    count: usize,
    star: Option<usize>,
) -> Result<Value> {
    let is_sequence = match plain(subject) {
        Value::Vector(_) | Value::Tuple(_) => true,
        Value::Str(_) | Value::Bytes(_) => false,
        other if is::<ByteArray>(other) => false,
        other => is::<Range>(other) || is_registered(vm, subject, "Sequence")?,
    };
    if !is_sequence {
        return Ok(Value::False);
    }
    let length = length_of(vm, subject)?.index()?;
    let fits = if star.is_some() { length + 1 >= count } else { length == count };
    if !fits {
        return Ok(Value::False);
    }
    crate::python::types::tuples::unpack(vm, subject, count, star)
}

/// `get` is used, so that a `defaultdict` gains no entry.
fn match_mapping(vm: &mut Vm, subject: &Value, keys: &[Value]) -> Result<Value> {
    if plain(subject).as_map().is_none() && !is_registered(vm, subject, "Mapping")? {
        return Ok(Value::False);
    }
    let get = get_attribute(vm, subject, &"get".into())?;
    let mut values = Vec::new();
    for key in keys {
        if !contains(vm, subject, key)? {
            return Ok(Value::False);
        }
        values.push(call(vm, &get, std::slice::from_ref(key))?);
    }
    Ok(Value::new_vector(values))
}

fn other_entries(vm: &mut Vm, subject: &Value, keys: &[Value]) -> Result<Value> {
    let rest = Map::new();
    dicts::merge(vm, &rest, subject)?;
    for key in keys {
        dicts::remove(vm, &rest, key)?;
    }
    Ok(Value::Map(rest))
}

/// The attribute that each positional pattern stands for. `#f` is the subject itself.
fn positional_names(vm: &mut Vm, class: &Value, count: usize) -> Result<Vec<Value>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let mut whole = NAMED_TYPES.iter().filter(|known| MATCHED_WHOLE.contains(&known.name()));
    let mut names = match optional_attribute(vm, class, &"__match_args__".into())? {
        Some(names @ Value::Tuple(_)) => collect(vm, &names)?,
        Some(_) => return fail!(TypeError, "__match_args__ must be a tuple"),
        None if whole.any(|known| is_subclass(class, &known.value())) => vec![Value::False],
        None => Vec::new(),
    };
    let most = names.len();
    if count > most {
        return fail!(
            TypeError,
            "the class accepts {most} positional sub-patterns ({count} given)"
        );
    }
    names.truncate(count);
    Ok(names)
}

fn match_class(
    vm: &mut Vm,
    subject: &Value,
    class: &Value,
    positional: usize,
    keywords: &[Value],
) -> Result<Value> {
    if !is_class(class) {
        refuse_if_omitted(class)?;
        return fail!(TypeError, "called match pattern must be a class");
    }
    if !is_instance(vm, subject, class)? {
        return Ok(Value::False);
    }

    let mut names = positional_names(vm, class, positional)?;
    names.extend_from_slice(keywords);
    let mut values = Vec::new();
    for (at, name) in names.iter().enumerate() {
        if contains(vm, &tuple(&names[..at]), name)? {
            return fail!(TypeError, "got multiple sub-patterns for one attribute");
        }
        let value = match name {
            Value::False => Some(subject.clone()),
            _ => optional_attribute(vm, subject, name)?,
        };
        let Some(value) = value else { return Ok(Value::False) };
        values.push(value);
    }
    Ok(Value::new_vector(values))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:match-sequence subject count [star])",
        "As `py:unpack`, or `#f` if the subject is no sequence of such a length.",
        match_sequence
    ),
    primitive!(
        "(py:match-mapping subject key ...)",
        "A list of the keys' values, or `#f` if the subject is no mapping that has them.",
        match_mapping
    ),
    primitive!("(py:other-entries mapping key ...)", "A dict without these keys.", other_entries),
    primitive!(
        "(py:match-class subject class positional attribute ...)",
        "A list of what the patterns within a class pattern must match, or `#f`.",
        match_class
    ),
];
