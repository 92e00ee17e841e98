//! Lengths and subscripts.

use super::attributes::optional_attribute;
use super::calls::call;
use super::imports::standard_member;
use super::iteration::collect;
use super::quick;
use super::repr::repr;
use crate::python::arguments::to_index;
use crate::python::charges::{allocate, scan, skim};
use crate::python::modules::re::Match;
use crate::python::types::bytes::{self, Buffer, ByteArray, is_bytes_like};
use crate::python::types::classes::{call_special, is_class, plain, resolution_order};
use crate::python::types::dicts::{View, missing_key};
use crate::python::types::ranges::{Range, wide_value};
use crate::python::types::sets::Set;
use crate::python::types::slices::Slice;
use crate::python::types::{as_type, dicts, type_name};
use crate::python::{ELLIPSIS, fail, tuple};
use crate::runtime::{Inline, Map, Primitive, Result, Str, Value, Vector, Vm, primitive};
use std::rc::Rc;

/// An `Int`, or for a range perhaps a `Big`. `None` for a type that has no length.
pub(crate) fn optional_length(vm: &mut Vm, value: &Value) -> Result<Option<Value>> {
    if let Some(length) = call_special(vm, value, "__len__", &[])? {
        return match to_index(vm, &length)? {
            ..0 => fail!(ValueError, "__len__() should return >= 0"),
            length => Ok(Some(length.into())),
        };
    }
    Ok(match plain(value) {
        Value::Str(text) => Some(text.count().into()),
        Value::Vector(items) | Value::Tuple(items) => Some(items.len().into()),
        Value::Map(map) => Some(map.len().into()),
        other if let Some(content) = Buffer::try_of(other) => Some(content.len().into()),
        other if let Some(range) = other.downcast::<Range>() => Some(wide_value(range.len())),
        other if let Some(set) = other.downcast::<Set>() => Some(set.members.map()?.len().into()),
        other if let Some(view) = other.downcast::<View>() => Some(view.dict.map()?.len().into()),
        _ => None,
    })
}

/// Python's `len`.
#[inline]
pub(crate) fn length_of(vm: &mut Vm, value: &Value) -> Result<Value> {
    match value {
        Value::Str(text) => Ok(text.count().into()),
        Value::Vector(items) | Value::Tuple(items) => Ok(items.len().into()),
        _ => length_of_other(vm, value),
    }
}

fn length_of_other(vm: &mut Vm, value: &Value) -> Result<Value> {
    match optional_length(vm, value)? {
        Some(Value::Big(_)) => fail!(OverflowError, "the length does not fit an index"),
        Some(length) => Ok(length),
        None => fail!(TypeError, "object of type '{}' has no len()", type_name(value)),
    }
}

/// A position that counts from the end if it is negative, if it is within the length.
pub(crate) fn within(position: i64, length: usize) -> Option<usize> {
    let position = if position < 0 { position + length as i64 } else { position };
    usize::try_from(position).ok().filter(|&position| position < length)
}

/// A position that counts from the end if it is negative, cut to fit.
pub(crate) fn clamp(position: i64, length: usize) -> usize {
    let distance = usize::try_from(position.unsigned_abs()).unwrap_or(usize::MAX);
    if position < 0 { length.saturating_sub(distance) } else { distance.min(length) }
}

/// `length` is asked only after the key's own code has run.
fn position(vm: &mut Vm, owner: &Value, key: &Value, length: impl Fn() -> usize) -> Result<usize> {
    let wanted = to_index(vm, key)?;
    match (within(wanted, length()), owner) {
        (Some(position), _) => Ok(position),
        (None, Value::Str(_)) => fail!(IndexError, "string index out of range"),
        (None, _) => fail!(IndexError, "{} index out of range", type_name(owner)),
    }
}

pub(crate) fn get_item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    match call_special(vm, owner, "__getitem__", std::slice::from_ref(key))? {
        Some(value) => Ok(value),
        None => builtin_item(vm, owner, key),
    }
}

pub(crate) fn builtin_item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => dict_item(vm, owner, map, key),
        (Value::Vector(items) | Value::Tuple(items), None) => {
            let at = position(vm, owner, key, || items.len())?;
            Ok(items.get(at).unwrap_or_default())
        }
        (Value::Vector(items), Some(slice)) => {
            sequence_slice(vm, items, slice).map(Value::new_vector)
        }
        (Value::Tuple(items), Some(slice)) => sequence_slice(vm, items, slice).map(tuple),
        (Value::Str(text), None) => {
            let at = position(vm, owner, key, || text.count())?;
            Ok((*text.slice(at..at + 1)).into())
        }
        (Value::Str(text), Some(slice)) => string_slice(vm, text, slice),
        (other, _) if let Some(range) = other.downcast::<Range>() => range.item(vm, key),
        (other, _) if is_bytes_like(other) => bytes::item(vm, other, key),
        (other, _) if let Some(found) = other.downcast::<Match>() => found.item(key),
        _ if is_class(owner) => class_item(vm, owner, key),
        _ if let (Some(host), Value::Str(name)) = (owner.as_host_object(), key) => {
            let member = host.member(&name.text())?;
            member.ok_or_else(|| missing_key(vm, &Map::new(), key))
        }
        _ => fail!(TypeError, "'{}' object is not subscriptable", type_name(owner)),
    }
}

/// `list[int]` and the like.
fn class_item(vm: &mut Vm, class: &Value, key: &Value) -> Result<Value> {
    if let Some(hook) = optional_attribute(vm, class, &"__class_getitem__".into())? {
        return call(vm, &hook, std::slice::from_ref(key));
    }
    let generic = ["list", "tuple", "dict", "set", "frozenset", "type", "Pattern", "Match"];
    let is_generic = |ancestor| as_type(ancestor).is_some_and(|own| generic.contains(&own.name()));
    if !resolution_order(class).iter().any(is_generic) {
        return fail!(TypeError, "{} is not subscriptable", repr(vm, class)?);
    }
    let alias = standard_member(vm, "types", "GenericAlias")?;
    call(vm, &alias, &[class.clone(), key.clone()])
}

fn dict_item(vm: &mut Vm, owner: &Value, map: &Map, key: &Value) -> Result<Value> {
    if let Some(value) = dicts::get(vm, map, key)? {
        return Ok(value);
    }
    let default = call_special(vm, owner, "__missing__", std::slice::from_ref(key))?;
    default.ok_or_else(|| missing_key(vm, map, key))
}

fn sequence_slice(vm: &mut Vm, items: &Vector, slice: &Slice) -> Result<Vec<Value>> {
    let picked = slice.pick(vm, items.len() as i128)?;
    allocate(vm, picked.len() as usize * size_of::<Value>())?;
    Ok(picked.positions().filter_map(|at| items.get(at)).collect())
}

fn string_slice(vm: &mut Vm, text: &Str, slice: &Slice) -> Result<Value> {
    let picked = slice.pick(vm, text.count() as i128)?;
    scan(vm, picked.len() as usize)?;
    Ok(match picked.step {
        1 => (*text.slice(picked.start as usize..picked.stop as usize)).into(),
        _ => picked.positions().filter_map(|at| text.char_at(at)).collect::<String>().into(),
    })
}

pub(crate) fn set_item(vm: &mut Vm, owner: &Value, key: &Value, value: &Value) -> Result<Value> {
    if matches!(owner, Value::Object(_)) {
        let result = call_special(vm, owner, "__setitem__", &[key.clone(), value.clone()])?;
        if result.is_some() {
            return Ok(Value::Null);
        }
    }

    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => dicts::put(vm, map, key, value.clone())?,
        (Value::Vector(items), Some(slice)) => assign_slice(vm, items, slice, value)?,
        (Value::Vector(items), None) => {
            let at = position(vm, owner, key, || items.len())?;
            items.edit()[at] = value.clone();
        }
        (other, _) if let Some(array) = other.downcast::<ByteArray>() => {
            array.set_item(vm, key, value)?
        }
        _ => return refuse(owner, "assignment"),
    }
    Ok(Value::Null)
}

fn assign_slice(vm: &mut Vm, items: &Rc<Vector>, slice: &Slice, values: &Value) -> Result<()> {
    let values = collect(vm, values)?;
    let picked = slice.pick(vm, items.len() as i128)?;
    scan(vm, items.len())?;

    // The code of a bound may have made the list shorter.
    let mut items = items.edit();
    if picked.step == 1 {
        let start = (picked.start as usize).min(items.len());
        let stop = (picked.stop as usize).clamp(start, items.len());
        items.splice(start..stop, values);
        return Ok(());
    }
    let given = values.len();
    let size = picked.len();
    if size != given as i128 {
        return fail!(
            ValueError,
            "attempt to assign sequence of size {given} to extended slice of size {size}"
        );
    }
    for (at, value) in picked.positions().zip(values) {
        if let Some(slot) = items.get_mut(at) {
            slot.set(value);
        }
    }
    Ok(())
}

pub(crate) fn delete_item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    let result = call_special(vm, owner, "__delitem__", std::slice::from_ref(key))?;
    if result.is_some() {
        return Ok(Value::Null);
    }

    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => {
            let removed = dicts::remove(vm, map, key)?;
            if removed.is_none() {
                return Err(missing_key(vm, map, key));
            }
        }
        (Value::Vector(items), Some(slice)) => delete_slice(vm, items, slice)?,
        (Value::Vector(items), None) => {
            let at = position(vm, owner, key, || items.len())?;
            items.edit().remove(at);
            skim(vm, items.len() - at)?;
        }
        (other, _) if let Some(array) = other.downcast::<ByteArray>() => {
            array.delete_item(vm, key)?
        }
        _ => return refuse(owner, "deletion"),
    }
    Ok(Value::Null)
}

fn delete_slice(vm: &mut Vm, items: &Rc<Vector>, slice: &Slice) -> Result<()> {
    let doomed = slice.pick(vm, items.len() as i128)?;
    scan(vm, items.len())?;

    let mut at = 0;
    items.edit().retain(|_| {
        let is_kept = doomed.position(&Value::Int(at)).is_none();
        at += 1;
        is_kept
    });
    Ok(())
}

fn refuse(owner: &Value, change: &str) -> Result<Value> {
    fail!(TypeError, "'{}' object does not support item {change}", type_name(owner))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:item object key)", "`object[key]`", get_item)
        .inline(Inline::Field)
        .quick(quick::item),
    primitive!("(py:part object start stop)", "`object[start:stop]`", |vm, object, start, stop| {
        get_item(vm, object, &Slice::between(start, stop))
    })
    .quick(quick::part),
    primitive!(
        "(py:set-item! value object key)",
        "`object[key] = value`",
        |vm, value, object, key| { set_item(vm, object, key, value) }
    )
    .quick(quick::set_item),
    primitive!("(py:length object)", "`len(object)`", length_of).quick(quick::length),
    primitive!("(py:delete-item! object key)", "`del object[key]`", delete_item),
    primitive!("(py:ellipsis)", "Python's `...`.", |_| Ok(ELLIPSIS)),
];
