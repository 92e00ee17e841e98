//! The commonest cases of Python's operations, which the VM tries before it makes a call.
//!
//! Each gives `None`, having changed nothing, wherever the operation might run a class's own code,
//! fail or take long. The whole operation then has its say.

use super::attributes::is_data_descriptor;
use super::subscripts::{clamp, within};
use crate::python::format::spec::format_briefly;
use crate::python::modules::re::Match;
use crate::python::tuple;
use crate::python::types::classes::{Class, Instance, Name, special};
use crate::python::types::descriptors::{Property, StaticMethod};
use crate::python::types::dicts::{get_plainly, plainly_equal, put_plainly};
use crate::python::types::functions::Function;
use crate::python::types::is;
use crate::python::types::module::Module;
use crate::python::types::ranges::Range;
use crate::python::types::sets::Set;
use crate::runtime::{Map, Str, Value, Vector, Vm};
use std::rc::Rc;

/// The most bytes or items that are searched or copied without counting steps.
const SHORT: usize = 64;

/// Whether a class's member is read as it is.
fn needs_no_binding(member: &Value) -> bool {
    match member {
        Value::Primitive(_) => false,
        Value::Object(_) => is::<Instance>(member) && special(member, "__get__").is_none(),
        _ => true,
    }
}

pub(crate) fn attribute(_: &Vm, owner: &Value, name: &Value, _: &Value) -> Option<Value> {
    let name = name.as_str()?;
    if let Some(instance) = owner.downcast::<Instance>() {
        return instance_attribute(instance, name);
    }
    shared_attribute(owner, name)
}

#[inline(never)]
fn shared_attribute(owner: &Value, name: &Rc<Str>) -> Option<Value> {
    if let Some(module) = owner.downcast::<Module>() {
        return module.globals.as_map()?.field(name);
    }
    class_attribute(owner.downcast()?, name)
}

#[inline(always)]
pub(crate) fn instance_attribute(instance: &Instance, name: &Rc<Str>) -> Option<Value> {
    let class = instance.class.downcast::<Class>()?;
    if class.leaves_alone(name)
        && let Some(own) = instance.field(name)
    {
        return Some(own);
    }
    inherited_attribute(instance, class, name)
}

#[inline(never)]
fn inherited_attribute(instance: &Instance, class: &Class, name: &Rc<Str>) -> Option<Value> {
    if class.may_compute(name) || class.member(Name::new("__getattribute__")).is_some() {
        return None;
    }
    let Some(member) = class.member_named(name) else { return instance.field(name) };
    if needs_no_binding(&member) {
        return instance.field(name).or(Some(member));
    }
    if is::<Instance>(&member) && !is_data_descriptor(&member) {
        return instance.field(name);
    }
    let index = member.downcast::<Property>()?.item?;
    match instance.payload() {
        Value::Tuple(items) => items.get(index),
        _ => None,
    }
}

fn class_attribute(class: &Class, name: &Rc<Str>) -> Option<Value> {
    let has_say = |metaclass: &Class| {
        metaclass.member(Name::new("__getattribute__")).is_some()
            || metaclass.member_named(name).is_some()
    };
    let is_special = name.text().starts_with("__") && &*name.text() != "__init__";
    if is_special || class.metaclass.downcast().is_some_and(has_say) {
        return None;
    }
    let member = class.member_named(name)?;
    if let Some(StaticMethod(function)) = member.downcast() {
        return Some(function.copy());
    }
    if is::<Function>(&member) || needs_no_binding(&member) { Some(member) } else { None }
}

#[inline(never)]
fn has_no_setter(class: &Class, name: &Rc<Str>) -> bool {
    let is_plain = |member: Value| match member {
        Value::Object(_) => is::<Instance>(&member) && special(&member, "__set__").is_none(),
        _ => true,
    };
    !class.may_compute(name)
        && class.member_named(name).is_none_or(is_plain)
        && !name.text().starts_with("__")
}

pub(crate) fn set_attribute(_: &Vm, value: &Value, owner: &Value, name: &Value) -> Option<Value> {
    let name = name.as_str()?;
    let instance = owner.downcast::<Instance>()?;
    let class = instance.class.downcast::<Class>()?;
    let is_plain = class.member(Name::new("__setattr__")).is_none()
        && (class.leaves_alone(name) || has_no_setter(class, name))
        && class.has_slot(name);
    if !is_plain {
        return None;
    }
    instance.set_field(name, value.copy());
    Some(Value::Null)
}

/// The entries of a dict, unless its class has its own `method`.
#[inline(always)]
fn entries_of<'a>(owner: &'a Value, method: &str) -> Option<&'a Rc<Map>> {
    match owner {
        Value::Map(map) => Some(map),
        _ if special(owner, method).is_some() => None,
        _ => owner.downcast::<Instance>()?.payload().as_map(),
    }
}

pub(crate) fn item(_: &Vm, owner: &Value, key: &Value, _: &Value) -> Option<Value> {
    match (owner, key) {
        (Value::Vector(items) | Value::Tuple(items), &Value::Int(position)) => {
            items.get(within(position, items.len())?)
        }
        (Value::Str(text), &Value::Int(position)) => {
            let at = within(position, text.count())?;
            Some((*text.slice(at..at + 1)).into())
        }
        _ => get_plainly(entries_of(owner, "__getitem__")?, key)?,
    }
}

pub(crate) fn set_item(_: &Vm, value: &Value, owner: &Value, key: &Value) -> Option<Value> {
    let is_set = match (owner, key) {
        (Value::Vector(items), &Value::Int(position)) => {
            items.set(within(position, items.len())?, value.copy())
        }
        _ => put_plainly(entries_of(owner, "__setitem__")?, key, value),
    };
    if is_set { Some(Value::Null) } else { None }
}

/// `owner[start:stop]`
pub(crate) fn part(_: &Vm, owner: &Value, start: &Value, stop: &Value) -> Option<Value> {
    let range_within = |length: usize| {
        let bound = |written: &Value, default| match *written {
            Value::Null => Some(default),
            Value::Int(position) => Some(clamp(position, length)),
            _ => None,
        };
        let start = bound(start, 0)?;
        let stop = bound(stop, length)?.max(start);
        if stop - start <= SHORT { Some(start..stop) } else { None }
    };
    let copy = |items: &Vector| Some(items.items()[range_within(items.len())?].to_vec());
    match owner {
        Value::Str(text) => Some((*text.slice(range_within(text.count())?)).into()),
        Value::Vector(items) => copy(items).map(Value::new_vector),
        Value::Tuple(items) => copy(items).map(tuple),
        _ => None,
    }
}

pub(crate) fn is_in(_: &Vm, item: &Value, container: &Value, _: &Value) -> Option<Value> {
    let is_found = match (container, item) {
        (Value::Str(whole), Value::Str(part)) if whole.text().len() <= SHORT => {
            match *part.text().as_bytes() {
                [only] => whole.text().as_bytes().contains(&only),
                _ => whole.text().contains(&*part.text()),
            }
        }
        (Value::Vector(items) | Value::Tuple(items), _) => has_plainly(&items.items(), item)?,
        _ if let Some(set) = container.downcast::<Set>() => {
            get_plainly(set.members.as_map()?, item)?.is_some()
        }
        _ => get_plainly(entries_of(container, "__contains__")?, item)?.is_some(),
    };
    Some(is_found.into())
}

fn has_plainly(items: &[Value], wanted: &Value) -> Option<bool> {
    let is_long = wanted.as_str().is_some_and(|text| text.text().len() > SHORT);
    if is_long || items.len() > SHORT / 4 {
        return None;
    }
    for item in items {
        if plainly_equal(item, wanted)? {
            return Some(true);
        }
    }
    Some(false)
}

pub(crate) fn format(_: &Vm, value: &Value, spec: &Value, _: &Value) -> Option<Value> {
    let spec = spec.as_str()?.text();
    match value {
        Value::Str(_) | Value::Int(_) if spec.is_empty() => plain_text(value),
        Value::Str(text) if text.text().len() > SHORT => None,
        Value::Str(_) | Value::Int(_) | Value::Float(_) => format_briefly(value, &spec, SHORT),
        _ => None,
    }
}

pub(crate) fn field(_: &Vm, value: &Value, _: &Value, _: &Value) -> Option<Value> {
    match value {
        Value::Str(_) | Value::Int(_) => Some(value.copy()),
        _ => None,
    }
}

pub(crate) fn items(_: &Vm, iterable: &Value, _: &Value, _: &Value) -> Option<Value> {
    match iterable {
        Value::Vector(_) | Value::Tuple(_) => Some(iterable.copy()),
        _ if is::<Range>(iterable) => Some(iterable.copy()),
        _ => None,
    }
}

pub(crate) fn unpack(_: &Vm, iterable: &Value, count: &Value, _: &Value) -> Option<Value> {
    match (iterable, count) {
        (Value::Tuple(items), &Value::Int(count)) if items.len() as i64 == count => {
            Some(iterable.copy())
        }
        _ => None,
    }
}

pub(crate) fn negative(_: &Vm, operand: &Value, _: &Value, _: &Value) -> Option<Value> {
    match operand {
        Value::Int(number) => number.checked_neg().map(Value::Int),
        Value::Float(number) => Some((-number.get()).into()),
        _ => None,
    }
}

pub(crate) fn length(_: &Vm, value: &Value, _: &Value, _: &Value) -> Option<Value> {
    let length = match value {
        Value::Str(text) => text.count(),
        Value::Vector(items) | Value::Tuple(items) => items.len(),
        Value::Map(map) => map.len(),
        _ => return None,
    };
    Some(Value::Int(length as i64))
}

pub(crate) fn truth(_: &Vm, value: &Value, _: &Value, _: &Value) -> Option<Value> {
    let is_true = match value {
        Value::Float(number) => number.get() != 0.0,
        _ if is::<Match>(value) || is::<Function>(value) => true,
        _ if let Some(set) = value.downcast::<Set>() => set.members.as_map()?.len() > 0,
        _ if is_always_true(value) => true,
        _ => return None,
    };
    Some(is_true.into())
}

/// An instance that is no built-in value, and whose class has no say in its truth.
fn is_always_true(value: &Value) -> bool {
    let has_say = |method| special(value, method).is_some();
    let is_bare = value.downcast::<Instance>().is_some_and(|own| own.payload().is_nil());
    is_bare && !has_say("__bool__") && !has_say("__len__")
}

pub(crate) fn append(_: &Vm, list: &Value, item: &Value, _: &Value) -> Option<Value> {
    list.as_vector()?.push(item.copy());
    Some(Value::Null)
}

pub(crate) fn text(_: &Vm, value: &Value, _: &Value, _: &Value) -> Option<Value> {
    plain_text(value)
}

#[inline]
fn plain_text(value: &Value) -> Option<Value> {
    match value {
        Value::Str(_) => Some(value.copy()),
        Value::Int(number) => Some(itoa::Buffer::new().format(*number).into()),
        _ => None,
    }
}
