//! Reading and writing attributes, and finding methods.

use super::calls::{Dispatch, accepts, call, is_callable};
use crate::error::did_you_mean;
use crate::python::arguments::PyStr;
use crate::python::types::classes::{
    Class, Instance, Super, call_special, class_of, is_class, plain, special,
};
use crate::python::types::descriptors::{ClassMethod, Property, StaticMethod};
use crate::python::types::exceptions::{catching, error, unsupported};
use crate::python::types::functions::{Bound, Function, bound};
use crate::python::types::loops::Loop;
use crate::python::types::module::Module;
use crate::python::types::numbers::Number;
use crate::python::types::objects::OBJECT;
use crate::python::types::ranges::Range;
use crate::python::types::slices::Slice;
use crate::python::types::{as_type, builtin_type, is, type_name, type_of};
use crate::python::{fail, tuple};
use crate::runtime::{Fault, Map, Opaque, Primitive, Result, Str, Value, Vm, primitive};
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

fn takes_receiver(method: &Primitive) -> bool {
    method.signature[method.name.len() + 1..].starts_with(" self")
}

/// A class's member as it is seen through an instance, or through the class itself.
pub(crate) fn bind_member(
    vm: &mut Vm,
    member: Value,
    instance: Option<&Value>,
    class: &Value,
) -> Result<Value> {
    if let Some(StaticMethod(function)) = member.downcast() {
        return Ok(function.clone());
    }
    if let Some(ClassMethod(function)) = member.downcast() {
        return Ok(bound(function.clone(), class));
    }
    let owner = instance.cloned().unwrap_or(Value::Null);
    if let Some(value) = call_special(vm, &member, "__get__", &[owner, class.clone()])? {
        return Ok(value);
    }

    let Some(instance) = instance else { return Ok(member) };
    match &member {
        Value::Primitive(method) if takes_receiver(method) => Ok(bound(member, instance)),
        _ if is::<Function>(&member) => Ok(bound(member, instance)),
        _ if let Some(property) = member.downcast::<Property>() => property.get(vm, instance),
        _ => Ok(member),
    }
}

/// A member of a class or a built-in type, its bases included.
fn class_member(class: &Value, name: &str) -> Option<Value> {
    match class.downcast::<Class>() {
        Some(class) => class.member(name).or_else(|| class.root.method(name).map(Value::Primitive)),
        None => as_type(class).unwrap_or(&OBJECT).method(name).map(Value::Primitive),
    }
}

/// The map in which a value keeps its own attributes.
pub(crate) fn namespace_of(value: &Value) -> Option<Rc<Map>> {
    match value {
        _ if let Some(Instance { attributes, .. }) = value.downcast() => {
            attributes.as_map().cloned()
        }
        _ if let Some(Module { globals, .. }) = value.downcast() => globals.as_map().cloned(),
        _ if let Some(Class { members, .. }) = value.downcast() => members.as_map().cloned(),
        _ => value.downcast().map(Function::attributes),
    }
}

fn base_of(class: &Value) -> Value {
    match class.downcast() {
        None | Some(Class { base: Value::Null, .. }) => OBJECT.value(),
        Some(Class { base, .. }) => base.clone(),
    }
}

/// The class and its bases, down to `object`.
fn resolution_order(class: &Value) -> Value {
    let mut classes = Vec::new();
    let mut class = class.clone();
    while !class.same(&OBJECT.value()) {
        let base = base_of(&class);
        classes.push(class);
        class = base;
    }
    classes.push(class);
    tuple(classes)
}

fn class_attribute(vm: &mut Vm, class: &Value, name: &str) -> Result<Option<Value>> {
    Ok(match name {
        "__name__" | "__qualname__" => match class.downcast::<Class>() {
            Some(class) => Some(class.name.as_str().into()),
            None => as_type(class).map(|builtin| builtin.name().into()),
        },
        "__mro__" => Some(resolution_order(class)),
        "__base__" => Some(base_of(class)),
        "__bases__" => Some(tuple([base_of(class)])),
        _ => {
            let Some(member) = class_member(class, name) else { return Ok(None) };
            Some(bind_member(vm, member, None, class)?)
        }
    })
}

fn super_attribute(vm: &mut Vm, parent: &Super, name: &str) -> Result<Option<Value>> {
    let Super { base, receiver } = parent;
    let Some(member) = class_member(base, name) else { return Ok(None) };
    if is::<Class>(receiver) {
        bind_member(vm, member, None, receiver).map(Some)
    } else {
        bind_member(vm, member, Some(receiver), &type_of(receiver)).map(Some)
    }
}

fn instance_attribute(vm: &mut Vm, value: &Value, name: &PyStr) -> Result<Option<Value>> {
    if let Some(own) = namespace_of(value).and_then(|attributes| attributes.field(name.string)) {
        return Ok(Some(own));
    }
    let class = type_of(value);
    match class_member(&class, name) {
        Some(member) => bind_member(vm, member, Some(value), &class).map(Some),
        None => data_attribute(vm, plain(value), name),
    }
}

/// The attributes of built-in values that are not methods.
fn data_attribute(vm: &mut Vm, value: &Value, name: &str) -> Result<Option<Value>> {
    Ok(match value {
        Value::Int(_) | Value::Big(_) | Value::Float(_) => {
            Number::of(value).and_then(|number| number.attribute(name))
        }
        Value::Primitive(function) if name == "__name__" => Some(function.name.into()),
        _ if let Some(turn) = value.downcast::<Loop>() => turn.attribute(vm, name)?,
        _ if let Some(range) = value.downcast::<Range>() => range.attribute(name),
        _ if let Some(slice) = value.downcast::<Slice>() => slice.attribute(name),
        _ if let Some(property) = value.downcast::<Property>() => property.attribute(name),
        _ => match value.downcast::<Bound>() {
            Some(method) if name == "__name__" => find(vm, &method.function, &name.into())?,
            _ => None,
        },
    })
}

fn find(vm: &mut Vm, value: &Value, name: &Value) -> Result<Option<Value>> {
    let name = &PyStr::of(name)?;
    if let Some(host) = value.as_host_object() {
        return host.member(name);
    }
    if let Some(parent) = value.downcast() {
        return super_attribute(vm, parent, name);
    }

    let found = if is_class(value) {
        class_attribute(vm, value, name)?
    } else {
        instance_attribute(vm, value, name)?
    };
    if found.is_some() {
        return Ok(found);
    }
    match &**name {
        "__class__" => Ok(Some(type_of(value))),
        "__call__" if is_callable(value) => Ok(Some(value.clone())),
        "__dict__" => Ok(namespace_of(value).map(Value::Map)),
        other => call_special(vm, value, "__getattr__", &[other.into()]),
    }
}

pub(crate) fn get_attribute(vm: &mut Vm, value: &Value, name: &Value) -> Result<Value> {
    match find(vm, value, name)? {
        Some(found) => Ok(found),
        None => Err(missing(value, &PyStr::of(name)?)),
    }
}

/// `None` where reading the attribute raises an `AttributeError`.
pub(crate) fn optional_attribute(
    vm: &mut Vm,
    value: &Value,
    name: &Value,
) -> Result<Option<Value>> {
    let found = find(vm, value, name);
    Ok(catching(vm, "AttributeError", found)?.flatten())
}

pub(crate) fn attribute_names(value: &Value) -> Vec<String> {
    let mut names = namespace_of(value).map(|own| own.names()).unwrap_or_default();
    if let Some(class) = class_of(value).or(value.downcast()) {
        names.extend(class.lineage().flat_map(|class| class.members.member_names()));
    }
    let builtin = as_type(value).unwrap_or(builtin_type(plain(value)));
    names.extend(builtin.method_names().map(str::to_owned));

    if let Some(host) = value.as_host_object() {
        names.extend(host.member_names());
    }
    if is::<Loop>(value) {
        names.extend(Loop::NAMES.map(str::to_owned));
    }
    names
}

#[cold]
fn missing(value: &Value, name: &str) -> Fault {
    if matches!(
        (value, name),
        (Value::Str(_), "encode") | (Value::Int(_) | Value::Big(_), "to_bytes")
    ) {
        return unsupported(&format!("bytes, which `{name}` makes"));
    }
    let hint = match value {
        Value::Map(dict) if dict.get_str(name).is_some() => {
            Some(format!("a dict's keys are read with brackets: `[\"{name}\"]`"))
        }
        _ => did_you_mean(name, attribute_names(value)),
    };

    let owner = if let Some(module) = value.downcast::<Module>() {
        if module.is_builtin && !name.starts_with('_') {
            return unsupported(&format!("`{}.{name}`", module.name)).maybe_hint(hint);
        }
        format!("module '{}'", module.name)
    } else if let Some(class) = value.downcast::<Class>() {
        format!("type object '{}'", class.name)
    } else {
        format!("'{}' object", type_name(value))
    };
    error("AttributeError", format!("{owner} has no attribute '{name}'")).maybe_hint(hint)
}

pub(crate) fn set_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    value: &Value,
) -> Result<Value> {
    match call_special(vm, owner, "__setattr__", &[name.clone(), value.clone()])? {
        Some(_) => Ok(Value::Null),
        None => store_attribute(vm, owner, PyStr::of(name)?, value),
    }
}

/// `object.__setattr__`
pub(crate) fn store_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: PyStr,
    value: &Value,
) -> Result<Value> {
    if let Some(member) = special(owner, &name) {
        let result = match member.downcast::<Property>() {
            Some(property) => Some(property.set(vm, owner, value)?),
            None => call_special(vm, &member, "__set__", &[owner.clone(), value.clone()])?,
        };
        if result.is_some() {
            return Ok(Value::Null);
        }
    }

    let is_allowed = class_of(owner).is_none_or(|class| class.has_slot(&name));
    if is_allowed && let Some(attributes) = namespace_of(owner) {
        attributes.insert(name.to_value(), value.clone());
        return Ok(Value::Null);
    }
    fail!(AttributeError, "cannot set '{}' of a '{}' object", &*name, type_name(owner))
}

pub(crate) fn delete_attribute(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    let name = PyStr::of(key)?;
    if let Some(member) = special(owner, &name)
        && let Some(property) = member.downcast::<Property>()
    {
        property.delete(vm, owner)?;
        return Ok(Value::Null);
    }

    let removed = match call_special(vm, owner, "__delattr__", std::slice::from_ref(key))? {
        None => namespace_of(owner).and_then(|attributes| attributes.remove(key)),
        handled => handled,
    };
    if removed.is_some() { Ok(Value::Null) } else { Err(missing(owner, &name)) }
}

/// A method that the VM can call with this many arguments, of which the first is the receiver.
#[inline]
fn direct_method(vm: &Vm, receiver: &Value, name: &Rc<Str>, count: usize) -> Option<Value> {
    match receiver {
        Value::Object(_) => {
            let member = special(receiver, &name.text())?;
            let is_hidden = namespace_of(receiver)?.field(name).is_some();
            if is_hidden { None } else { member.downcast::<Function>()?.code_for(vm, count) }
        }
        Value::Primitive(_) => None,
        _ => {
            let method = builtin_type(receiver).method(&name.text())?;
            let fits = accepts(method, count) && takes_receiver(method);
            if fits { Some(Value::Primitive(method)) } else { None }
        }
    }
}

fn method(vm: &mut Vm, receiver: &Value, name: &Value, count: usize) -> Result<Value> {
    if let Some(direct) = direct_method(vm, receiver, name.str()?, count + 1) {
        return Ok(direct);
    }
    Ok(Value::object(Dispatch { function: bound_method(vm, receiver, name)?, skipped: 1 }))
}

fn bound_method(vm: &mut Vm, object: &Value, name: &Value) -> Result<Value> {
    match object.as_host_object() {
        Some(_) => Ok(Value::object(HostMethod { object: object.clone(), name: name.clone() })),
        None => get_attribute(vm, object, name),
    }
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:attribute object name)", "`object.name`", get_attribute),
    primitive!(
        "(py:set-attribute! value object name)",
        "`object.name = value`",
        |vm, value, object, name| { set_attribute(vm, object, name, value) }
    ),
    primitive!("(py:delete-attribute! object name)", "`del object.name`", delete_attribute),
    primitive!(
        "(py:method object name count)",
        "A procedure that calls the method. It takes the object and then `count` arguments.",
        method
    ),
    primitive!(
        "(py:bound-method object name)",
        "An attribute that is about to be called.",
        bound_method
    ),
];
