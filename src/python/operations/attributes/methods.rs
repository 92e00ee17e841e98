//! Calling a method without making a bound method first.

use super::{get_attribute, missing, takes_receiver};
use crate::python::arguments::PyStr;
use crate::python::operations::calls::{Dispatch, accepts, call};
use crate::python::types::builtin_type;
use crate::python::types::classes::{Class, Instance, Name, Super};
use crate::python::types::functions::Function;
use crate::python::types::{is, module::Module};
use crate::runtime::{Opaque, Primitive, Result, Value, Vm};

/// A method of a host's object, which can be found only by calling it.
struct HostMethod {
    object: Value,
    name: Value,
}

impl Opaque for HostMethod {
    fn describe(&self) -> String {
        "method".to_owned()
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        if let Some(host) = self.object.as_host_object() {
            let result = host.call_member(&self.name.text()?, arguments)?;
            if let Some(result) = result {
                return Ok(result);
            }
        }
        let member = get_attribute(vm, &self.object, &self.name)?;
        call(vm, &member, arguments)
    }
}

#[inline]
fn direct_builtin(method: &'static Primitive, count: usize) -> Option<Value> {
    let fits = accepts(method, count) && takes_receiver(method);
    if fits { Some(Value::Primitive(method)) } else { None }
}

/// A class's member as a procedure of `count` arguments, of which the first is the receiver.
#[inline]
fn direct_member(vm: &Vm, member: Value, count: usize) -> Option<Value> {
    match member {
        Value::Primitive(method) => direct_builtin(method, count),
        _ => member.downcast::<Function>()?.code_for(vm, count).or(Some(member)),
    }
}

#[inline]
fn direct_method(vm: &Vm, receiver: &Value, name: &PyStr, count: usize) -> Option<Value> {
    if let Some(instance) = receiver.downcast::<Instance>() {
        let class = instance.class.downcast::<Class>()?;
        let is_hidden = class.member(Name::new("__getattribute__")).is_some()
            || instance.field(name.string).is_some();
        if is_hidden {
            return None;
        }
        return direct_member(vm, class.member_or_method(name.name())?, count);
    }

    let has_own = matches!(receiver, Value::Primitive(_))
        || is::<Module>(receiver)
        || is::<Class>(receiver)
        || is::<Super>(receiver);
    if has_own {
        return None;
    }
    direct_builtin(builtin_type(receiver).own_method(name.name())?, count)
}

pub(super) fn quick_method(
    vm: &Vm,
    receiver: &Value,
    name: &Value,
    count: &Value,
) -> Option<Value> {
    let (Value::Str(_), &Value::Int(count @ 0..)) = (name, count) else { return None };
    direct_method(vm, receiver, &PyStr::of(name).ok()?, count as usize + 1)
}

pub(super) fn method(vm: &mut Vm, receiver: &Value, name: &Value, count: usize) -> Result<Value> {
    if let Some(direct) = direct_method(vm, receiver, &PyStr::of(name)?, count + 1) {
        return Ok(direct);
    }
    Ok(Value::object(Dispatch { function: bound_method(vm, receiver, name)?, skipped: 1 }))
}

pub(super) fn super_method(
    vm: &mut Vm,
    class: &Value,
    receiver: &Value,
    name: PyStr,
    count: usize,
) -> Result<Value> {
    let parent = Super::new(class, receiver)?;
    if parent.has_instance()
        && let Some(member) = parent.member(name.name())
        && let Some(direct) = direct_member(vm, member, count + 1)
    {
        return Ok(direct);
    }
    match parent.attribute(vm, name.name())? {
        Some(function) => Ok(Value::object(Dispatch { function, skipped: 1 })),
        None => Err(missing(vm, &Value::object(parent), &name)),
    }
}

pub(super) fn bound_method(vm: &mut Vm, object: &Value, name: &Value) -> Result<Value> {
    match object.as_host_object() {
        Some(_) => Ok(Value::object(HostMethod { object: object.clone(), name: name.clone() })),
        None => get_attribute(vm, object, name),
    }
}
