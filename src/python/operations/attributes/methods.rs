//! Calling a method without making a bound method first.

use super::{get_attribute, missing, takes_receiver};
use crate::python::arguments::PyStr;
use crate::python::operations::calls::{Dispatch, accepts, call};
use crate::python::types::builtin_type;
use crate::python::types::classes::{Class, Instance, Name, Super};
use crate::python::types::functions::Function;
use crate::python::types::{is, module::Module};
use crate::runtime::{Opaque, Primitive, Result, Str, Value, Vm};
use std::rc::Rc;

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

/// How many arguments a call passes, the receiver included. `None` if it has keywords too.
type Count = Option<usize>;

#[inline(always)]
fn with_receiver(count: &Value) -> Count {
    match *count {
        Value::Int(count @ 0..) => Some(count as usize + 1),
        _ => None,
    }
}

#[inline(always)]
fn direct_builtin(method: &'static Primitive, count: Count) -> Option<Value> {
    let fits = count.is_none_or(|count| accepts(method, count)) && takes_receiver(method);
    if fits { Some(Value::Primitive(method)) } else { None }
}

/// A class's member as a procedure whose first argument is the receiver.
#[inline(always)]
fn direct_member(vm: &Vm, member: Value, count: Count) -> Option<Value> {
    if let Value::Primitive(method) = member {
        return direct_builtin(method, count);
    }
    let function = member.downcast::<Function>()?;
    let Some(code) = count.and_then(|count| function.code_for(vm, count)) else {
        return Some(member);
    };
    member.discard();
    Some(code)
}

#[inline(never)]
fn object_method(vm: &Vm, receiver: &Value, name: &Rc<Str>, count: Count) -> Option<Value> {
    if let Some(instance) = receiver.downcast::<Instance>() {
        let class = instance.class.downcast::<Class>()?;
        if class.member(Name::new("__getattribute__")).is_some() || instance.has_field(name) {
            return None;
        }
        return match class.member_named(name) {
            Some(member) => direct_member(vm, member, count),
            None => direct_builtin(class.root.own_method_named(name)?, count),
        };
    }
    if is::<Module>(receiver) || is::<Class>(receiver) || is::<Super>(receiver) {
        return None;
    }
    direct_builtin(builtin_type(receiver).own_method_named(name)?, count)
}

pub(super) fn quick_method(
    vm: &Vm,
    receiver: &Value,
    name: &Value,
    count: &Value,
) -> Option<Value> {
    let name = name.as_str()?;
    let count = with_receiver(count);
    match receiver {
        Value::Object(_) => object_method(vm, receiver, name, count),
        Value::Primitive(_) => None,
        _ => direct_builtin(builtin_type(receiver).own_method_named(name)?, count),
    }
}

pub(super) fn method(vm: &mut Vm, receiver: &Value, name: &Value, count: &Value) -> Result<Value> {
    if let Some(direct) = quick_method(vm, receiver, name, count) {
        return Ok(direct);
    }
    Ok(Value::object(Dispatch { function: bound_method(vm, receiver, name)?, skipped: 1 }))
}

pub(super) fn super_method(
    vm: &mut Vm,
    class: &Value,
    receiver: &Value,
    name: PyStr,
    count: &Value,
) -> Result<Value> {
    let count = with_receiver(count);
    if let Some(instance) = receiver.downcast::<Instance>()
        && let Some(own) = instance.class.downcast::<Class>()
        && let Some(member) = own.member_named_after(class, name.string)
        && let Some(direct) = direct_member(vm, member, count)
    {
        return Ok(direct);
    }

    let parent = Super::new(class, receiver)?;
    if parent.has_instance()
        && let Some(member) = parent.member(name.name())
        && let Some(direct) = direct_member(vm, member, count)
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
