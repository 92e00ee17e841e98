//! `value.name` and `value.name(arguments)`.

use super::collections::{List, is_map, member, member_names, to_map};
use super::flat::Flat;
use super::functions::{call_method, call_on};
use super::indent::indent;
use super::text::{Printer, Text, is_textual, origin, printed};
use super::unresolved::{
    Attempt, Stop, carry, is_resolved, kind, null, require, unresolved, wrong_type,
};
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{Fault, Inline, Map, Primitive, Result, Str, Value, Vm, primitive};

const OF_LISTS: [&str; 8] =
    ["size", "first", "last", "rest", "trunc", "item", "strip", "separated"];
const OF_MAPS: [&str; 4] = ["size", "keys", "values", "entries"];
const OF_ALL: [&str; 5] = ["equals", "empty", "trim", "compress", "indent"];

fn first_argument<'a>(vm: &Vm, name: &str, arguments: &'a [Value]) -> Attempt<&'a Value> {
    arguments.first().ok_or_else(|| {
        Stop::Unresolved(unresolved(vm, &name.into(), &Value::Nil, |_, name, _| {
            Fault::new(ErrorKind::Type, format!("`{name}` needs an argument")).naming(name)
        }))
    })
}

/// The attributes of a list that take no time. `None` too where it is too short to have one.
fn quick_attribute(list: &List, name: &str) -> Option<Value> {
    match name {
        "size" => Some(list.len().into()),
        "first" => list.get(0),
        "last" => list.get(list.len().checked_sub(1)?),
        "rest" => list.without(1, 0),
        "trunc" => list.without(0, 1),
        _ => None,
    }
}

fn too_short(vm: &Vm, list: &List, wanted: &str) -> Value {
    unresolved(vm, &wanted.into(), &list.len().into(), |_, wanted, size| {
        Fault::runtime(format!("a list of size {size:?} has no `{wanted}`"))
    })
}

fn item(vm: &Vm, list: &List, index: &Value) -> Value {
    let &Value::Int(index) = index else { return wrong_type(vm, "`item` needs an integer", index) };
    let item = usize::try_from(index).ok().and_then(|index| list.get(index));
    item.unwrap_or_else(|| too_short(vm, list, &format!("item({index})")))
}

fn separated(vm: &mut Vm, list: &List, separator: &Value) -> Attempt<Value> {
    require(vm, separator)?;
    let span = origin(vm);
    let mut flat = Flat::default();
    for (at, item) in list.items().enumerate() {
        if at > 0 {
            flat.print(vm, separator, &span)?;
        }
        flat.print(vm, &item, &span)?;
    }
    Ok(flat.into_text())
}

fn of_list(vm: &mut Vm, list: &List, name: &str, arguments: &[Value]) -> Attempt<Option<Value>> {
    Ok(Some(match name {
        "item" => item(vm, list, first_argument(vm, name, arguments)?),
        "strip" => {
            vm.spend(list.len())?;
            Value::new_vector(list.items().filter(is_resolved).collect())
        }
        "separated" => separated(vm, list, first_argument(vm, name, arguments)?)?,
        "size" | "first" | "last" | "rest" | "trunc" => {
            quick_attribute(list, name).unwrap_or_else(|| too_short(vm, list, name))
        }
        _ => return Ok(None),
    }))
}

fn of_map(vm: &mut Vm, owner: &Value, name: &str) -> Result<Option<Value>> {
    let part: fn((Value, Value)) -> Value = match name {
        "size" => return Ok(Some(size_of_map(owner).into())),
        "keys" => |(key, _)| key,
        "values" => |(_, value)| value,
        "entries" => |entry| Value::Map(Map::from_entries([entry])),
        _ => return Ok(None),
    };
    vm.spend(size_of_map(owner))?;
    Ok(to_map(owner)?.map(|map| Value::new_vector(map.entries().map(part).collect())))
}

fn size_of_map(owner: &Value) -> usize {
    owner.as_map().map_or_else(|| member_names(owner).len(), |map| map.len())
}

fn tidy(vm: &mut Vm, value: &Value, compresses: bool) -> Attempt<Value> {
    if !is_textual(value) {
        return Ok(value.clone());
    }
    let mut flat = Flat::of(vm, value)?;
    flat.trim();
    if compresses {
        flat.compress();
    }
    Ok(match value.as_str() {
        Some(string) => Value::Str(Str::with_safety(flat.into_string().into(), string.is_safe())),
        None => flat.into_text(),
    })
}

fn is_empty(vm: &mut Vm, value: &Value) -> Attempt<bool> {
    Ok(match List::of(value) {
        Some(list) => list.len() == 0,
        None if is_map(value) => size_of_map(value) == 0,
        None => printed(vm, value)?.text()?.is_empty(),
    })
}

fn print_alike(vm: &mut Vm, left: &Value, right: &Value) -> Attempt<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left == right),
        _ => Ok(printed(vm, left)?.equal(&printed(vm, right)?)),
    }
}

fn built_in(vm: &mut Vm, value: &Value, name: &str, arguments: &[Value]) -> Attempt<Option<Value>> {
    Ok(Some(match name {
        "equals" => {
            let other = first_argument(vm, name, arguments)?;
            print_alike(vm, value, other)?.into()
        }
        "empty" => is_empty(vm, value)?.into(),
        "trim" | "compress" => tidy(vm, value, name == "compress")?,
        "indent" => match value.downcast::<Text>() {
            Some(text) => indent(vm, text)?,
            None => value.clone(),
        },
        "not" if matches!(value, Value::True | Value::False) => (!value.is_true()).into(),
        _ if is_map(value) => return Ok(of_map(vm, value, name)?),
        _ => return List::of(value).map_or(Ok(None), |list| of_list(vm, &list, name, arguments)),
    }))
}

fn no_attribute(_: &Vm, name: &str, owner: &Value) -> Fault {
    let own: &[&str] = match List::of(owner) {
        Some(_) => &OF_LISTS,
        None if is_map(owner) => &OF_MAPS,
        None => &[],
    };
    let keys = member_names(owner);
    let known = keys.iter().map(String::as_str).chain(own.iter().copied()).chain(OF_ALL);
    let message = format!("{} has no attribute `{name}`", kind(owner));
    Fault::new(ErrorKind::Unbound, message).maybe_hint(did_you_mean(name, known))
}

/// An object's member or method. With arguments the method comes first.
fn own(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Attempt<Option<Value>> {
    if arguments.is_empty() {
        match member(owner, name)? {
            None => call_method(vm, owner, &name.text()?, arguments),
            found => Ok(found),
        }
    } else {
        match call_method(vm, owner, &name.text()?, arguments)? {
            None => Ok(member(owner, name)?),
            result => Ok(result),
        }
    }
}

/// It may give null, which the caller makes unresolved.
fn attribute(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Attempt<Value> {
    require(vm, owner)?;
    if let Some(found) = own(vm, owner, name, arguments)? {
        return Ok(found);
    }
    if let Some(found) = built_in(vm, owner, &name.text()?, arguments)? {
        return Ok(found);
    }
    let result = call_on(vm, owner, name, arguments)?;
    Ok(result.unwrap_or_else(|| unresolved(vm, name, owner, no_attribute)))
}

fn function(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    carry(attribute(vm, owner, name, arguments))
}

/// The commonest call of all, since it is the language's only comparison.
fn equals(vm: &mut Vm, owner: &Value, other: &Value) -> Result<Value> {
    function(vm, owner, &Value::Str(Str::key("equals")), std::slice::from_ref(other))
}

fn plainly_equals(_: &Vm, owner: &Value, other: &Value, _: &Value) -> Option<Value> {
    match (owner, other) {
        (Value::Int(left), Value::Int(right)) => Some((left == right).into()),
        (Value::Str(left), Value::Str(right)) => Some(left.same_text(right).into()),
        _ => None,
    }
}

fn computed(vm: &mut Vm, owner: &Value, name: &Value) -> Attempt<Value> {
    require(vm, owner)?;
    if let Value::Int(_) = name
        && let Some(found) = owner.as_map().and_then(|map| map.get(name))
    {
        return Ok(if matches!(found, Value::Null) { null(vm, name) } else { found });
    }
    let name = printed(vm, name)?;
    let value = attribute(vm, owner, &name, &[])?;
    Ok(if matches!(value, Value::Null) { null(vm, &name) } else { value })
}

fn peek(owner: &Value, name: &Value) -> Result<Value> {
    let found = match List::of(owner) {
        Some(list) => quick_attribute(&list, &name.text()?),
        None => owner.as_map().and_then(|map| map.get(name)),
    };
    Ok(found.unwrap_or(Value::Undefined))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(ctp:attribute owner name)", "`owner.name`", |vm, owner, name| {
        carry(attribute(vm, owner, name, &[]))
    })
    .inline(Inline::Field),
    primitive!("(ctp:function owner name argument ...)", "`owner.name(arguments)`", function),
    primitive!("(ctp:equals owner other)", "`owner.equals(other)`", equals).quick(plainly_equals),
    primitive!("(ctp:computed owner name)", "`owner.(name)`", |vm, owner, name| {
        carry(computed(vm, owner, name))
    }),
    primitive!(
        "(ctp:peek owner name)",
        "An attribute that costs nothing and cannot fail, or else `#!undefined`.",
        peek
    )
    .inline(Inline::Field),
];
