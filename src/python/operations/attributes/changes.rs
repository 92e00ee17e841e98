//! Setting and deleting attributes.

use super::{missing, namespace_of};
use crate::python::arguments::{PyStr, dict_entries};
use crate::python::fail;
use crate::python::types::classes::{
    Class, Instance, call_member, call_special, class_of, special,
};
use crate::python::types::descriptors::Property;
use crate::python::types::exceptions::unsupported;
use crate::python::types::functions::Function;
use crate::python::types::module::Module;
use crate::python::types::{as_type, is, type_name};
use crate::runtime::{Result, Value, Vm};

pub(crate) fn set_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    value: &Value,
) -> Result<Value> {
    let Some(hook) = special(owner, "__setattr__") else {
        return store_attribute(vm, owner, PyStr::of(name)?, value);
    };
    call_member(vm, &hook, owner, &[name.clone(), value.clone()], &[])?;
    Ok(Value::Null)
}

/// `object.__setattr__`
pub(crate) fn store_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: PyStr,
    value: &Value,
) -> Result<Value> {
    let class = class_of(owner);
    if let Some(member) = class.and_then(|class| class.member_named(name.string)) {
        let result = match member.downcast::<Property>() {
            Some(property) => Some(property.set(vm, owner, value)?),
            None => call_special(vm, &member, "__set__", &[owner.clone(), value.clone()])?,
        };
        if result.is_some() {
            return Ok(Value::Null);
        }
    }

    if name.starts_with("__") {
        let is_stored = store_special(owner, &name, value)?;
        if is_stored {
            return Ok(Value::Null);
        }
    }
    if let Some(owner) = owner.downcast::<Class>() {
        owner.set_member(name.string, value.clone());
        return Ok(Value::Null);
    }
    if let Some(module) = owner.downcast::<Module>() {
        module.check_replaceable(&name)?;
    }
    let is_allowed = class.is_none_or(|class| class.has_slot(name.string));
    if is_allowed && let Some(attributes) = namespace_of(owner) {
        attributes.insert(name.to_value(), value.clone());
        return Ok(Value::Null);
    }
    if let Some(builtin) = as_type(owner) {
        return fail!(TypeError, "cannot set '{}' of immutable type '{}'", &*name, builtin.name());
    }
    fail!(AttributeError, "cannot set '{}' of a '{}' object", &*name, type_name(owner))
}

/// Sets one of the attributes that no map holds, and tells whether it was one.
fn store_special(owner: &Value, name: &str, value: &Value) -> Result<bool> {
    match name {
        "__name__" if let Some(class) = owner.downcast::<Class>() => {
            class.name.set(PyStr::of(value)?.to_value());
        }
        "__qualname__" if let Some(class) = owner.downcast::<Class>() => {
            class.qualified_name.set(PyStr::of(value)?.to_value());
        }
        "__dict__" if let Some(instance) = owner.downcast::<Instance>() => {
            instance.replace_attributes(dict_entries(value)?.clone());
        }
        "__doc__" if let Some(property) = owner.downcast::<Property>() => {
            property.doc.set(value.clone());
        }
        "__class__" | "__bases__" => return Err(unsupported(&format!("assigning to `{name}`"))),
        "__defaults__" | "__kwdefaults__" if let Some(function) = owner.downcast::<Function>() => {
            function.set_defaults(value, name == "__defaults__")?;
        }
        "__code__" if is::<Function>(owner) => {
            return Err(unsupported(&format!("assigning to `{name}`")));
        }
        _ => return Ok(false),
    }
    Ok(true)
}

pub(crate) fn delete_attribute(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    match call_special(vm, owner, "__delattr__", std::slice::from_ref(name))? {
        Some(_) => Ok(Value::Null),
        None => remove_attribute(vm, owner, PyStr::of(name)?),
    }
}

/// `object.__delattr__`
pub(crate) fn remove_attribute(vm: &mut Vm, owner: &Value, name: PyStr) -> Result<Value> {
    if let Some(member) = class_of(owner).and_then(|class| class.member(name.name())) {
        let result = match member.downcast::<Property>() {
            Some(property) => Some(property.delete(vm, owner)?),
            None => call_special(vm, &member, "__delete__", std::slice::from_ref(owner))?,
        };
        if result.is_some() {
            return Ok(Value::Null);
        }
    }

    let attributes = owner.downcast().map(Class::members).or_else(|| namespace_of(owner));
    let removed = attributes.and_then(|attributes| attributes.remove(&name.to_value()));
    if removed.is_some() { Ok(Value::Null) } else { Err(missing(vm, owner, &name)) }
}
