//! Reading attributes.

mod changes;
mod methods;
mod names;

pub(crate) use changes::{delete_attribute, remove_attribute, set_attribute, store_attribute};
pub(crate) use names::{attribute_names, missing};

use super::calls::{builtin_name, call, is_callable};
use super::quick;
use crate::python::arguments::PyStr;
use crate::python::charges::nested;
use crate::python::modules::re::{MATCH, Match};
use crate::python::tuple;
use crate::python::types::classes::{
    Class, Instance, Name, Super, TYPE, call_member, call_special, class_of, is_class, plain,
    resolution_order, special,
};
use crate::python::types::descriptors::{ClassMethod, Property, StaticMethod};
use crate::python::types::exceptions::{FirstArgument, catch, catching};
use crate::python::types::functions::{Bound, Function, bound};
use crate::python::types::loops::Loop;
use crate::python::types::module::{Module, Provider};
use crate::python::types::numbers::Number;
use crate::python::types::objects::OBJECT;
use crate::python::types::omitted::Omitted;
use crate::python::types::ranges::Range;
use crate::python::types::slices::Slice;
use crate::python::types::{as_type, builtin_type, is, type_of};
use crate::runtime::{Map, Primitive, Result, Value, Vm, primitive};
use std::rc::Rc;

#[inline]
pub(crate) fn takes_receiver(method: &Primitive) -> bool {
    method.signature.as_bytes()[method.name.len() + 1..].starts_with(b" self")
}

/// A class's member as it is seen through an instance, or through the class itself.
pub(crate) fn bind_member(
    vm: &mut Vm,
    member: Value,
    instance: Option<&Value>,
    class: &Value,
) -> Result<Value> {
    Ok(match (&member, instance) {
        (Value::Primitive(method), Some(instance)) if takes_receiver(method) => {
            bound(member, instance)
        }
        (Value::Primitive(method), _) if method.signature.contains(" cls") => bound(member, class),
        (Value::Object(_), _) => return bind_object(vm, member, instance, class),
        _ => member,
    })
}

fn bind_object(
    vm: &mut Vm,
    member: Value,
    instance: Option<&Value>,
    class: &Value,
) -> Result<Value> {
    match instance {
        Some(instance) if is::<Function>(&member) => Ok(bound(member, instance)),
        Some(instance) if let Some(property) = member.downcast::<Property>() => {
            property.get(vm, instance)
        }
        Some(instance) if is::<FirstArgument>(&member) => FirstArgument::get(vm, instance),
        _ if let Some(StaticMethod(function)) = member.downcast() => Ok(function.clone()),
        _ if let Some(ClassMethod(function)) = member.downcast() => {
            match function.downcast::<Property>() {
                Some(property) => property.get(vm, class),
                None => Ok(bound(function.clone(), class)),
            }
        }
        _ if let Some(getter) = special(&member, "__get__") => {
            let owner = instance.cloned().unwrap_or(Value::Null);
            call_member(vm, &getter, &member, &[owner, class.clone()], &[])
        }
        _ => Ok(member),
    }
}

/// Whether a class's member comes before an instance's own attribute of its name.
#[inline]
pub(crate) fn is_data_descriptor(member: &Value) -> bool {
    let has = |name| special(member, name).is_some();
    is::<Property>(member)
        || (is::<Instance>(member) && has("__get__") && (has("__set__") || has("__delete__")))
}

/// The map in which a value other than a class keeps its own attributes.
#[inline]
pub(crate) fn namespace_of(value: &Value) -> Option<Rc<Map>> {
    match value {
        _ if let Some(instance) = value.downcast::<Instance>() => Some(instance.attributes()),
        _ if let Some(Module { globals, .. }) = value.downcast() => globals.as_map().cloned(),
        _ => value.downcast().map(Function::attributes),
    }
}

/// `__dict__`. That of a class is a copy, since Python's cannot be changed.
pub(crate) fn dictionary_of(value: &Value) -> Option<Value> {
    if let Some(class) = value.downcast::<Class>() {
        return Some(Value::Map(class.members().copy()));
    }
    if let Some(builtin) = as_type(value) {
        let entry = |method: &'static Primitive| (method.name.into(), Value::Primitive(method));
        let methods = Map::from_entries(builtin.methods().map(entry));
        if builtin.is_unhashable() {
            methods.insert("__hash__".into(), Value::Null);
        }
        return Some(Value::Map(methods));
    }
    namespace_of(value).map(Value::Map)
}

fn has_only_slots(value: &Value) -> bool {
    is::<Instance>(value) && class_of(value).is_none_or(|class| !class.gives_instances_a_dict())
}

/// What every class has, whatever its members.
fn class_property(class: &Value, name: &str) -> Option<Value> {
    let own = class.downcast::<Class>();
    let bases = || match own {
        Some(own) => own.bases.clone(),
        None => resolution_order(class).into_iter().skip(1).take(1).collect(),
    };
    Some(match (name, own) {
        ("__name__", Some(own)) => own.name.get(),
        ("__qualname__", Some(own)) => own.qualified_name.get(),
        ("__name__" | "__qualname__", None) => as_type(class)?.name().into(),
        ("__module__", None) => as_type(class)?.module().into(),
        ("__mro__", _) => tuple(resolution_order(class)),
        ("__base__", _) => bases().into_iter().next().unwrap_or(Value::Null),
        ("__bases__", _) => tuple(bases()),
        // These are not inherited.
        ("__annotations__", Some(own)) => {
            own.own_member(name).unwrap_or_else(|| Value::Map(Map::new()))
        }
        ("__hash__", None) if as_type(class)?.is_unhashable() => Value::Null,
        _ => return None,
    })
}

fn class_attribute(vm: &mut Vm, class: &Value, name: Name) -> Result<Option<Value>> {
    if name.text.starts_with("__")
        && let Some(found) = class_property(class, name.text)
    {
        return Ok(Some(found));
    }
    let own = match class.downcast::<Class>() {
        Some(class) => class.member_or_method(name),
        None => as_type(class).unwrap_or(&OBJECT).method(name).map(Value::Primitive),
    };
    let of_metaclass = class_of(class).and_then(|metaclass| metaclass.member(name));
    if let Some(own) = own
        && !of_metaclass.as_ref().is_some_and(is_data_descriptor)
    {
        return bind_member(vm, own, None, class).map(Some);
    }
    match of_metaclass.or_else(|| TYPE.method(name).map(Value::Primitive)) {
        Some(member) => bind_member(vm, member, Some(class), &type_of(class)).map(Some),
        None => Ok(None),
    }
}

#[inline]
fn instance_attribute(
    vm: &mut Vm,
    value: &Value,
    instance: &Instance,
    name: &PyStr,
) -> Result<Option<Value>> {
    let member =
        instance.class.downcast::<Class>().and_then(|class| class.member_named(name.string));
    if let Some(property) = member.as_ref().and_then(Value::downcast::<Property>) {
        return property.get(vm, value).map(Some);
    }
    if !member.as_ref().is_some_and(is_data_descriptor)
        && let Some(own) = instance.field(name.string)
    {
        return Ok(Some(own));
    }
    match member {
        Some(member) => bind_member(vm, member, Some(value), &instance.class).map(Some),
        None => builtin_attribute(vm, value, name),
    }
}

/// What the value's built-in type gives it.
fn builtin_attribute(vm: &mut Vm, value: &Value, name: &PyStr) -> Result<Option<Value>> {
    let builtin = builtin_type(plain(value));
    if let Some(getter) = builtin.property(name.string) {
        return (getter.function)(vm, std::slice::from_ref(value)).map(Some);
    }
    if let Some(method) = builtin.method(name.name()) {
        return bind_member(vm, Value::Primitive(method), Some(value), &type_of(value)).map(Some);
    }
    data_attribute(vm, plain(value), name)
}

/// The attributes of built-in values that are not methods.
fn data_attribute(vm: &mut Vm, value: &Value, name: &str) -> Result<Option<Value>> {
    let of_wrapped = |vm: &mut Vm, function: &Value| match name {
        "__func__" => Ok(Some(function.clone())),
        "__class__" | "__call__" => Ok(None),
        _ => nested(vm, |vm| find(vm, function, &name.into())),
    };
    Ok(match value {
        _ if let Some(number) = Number::of(value) => number.attribute(name),
        Value::Primitive(function) => match name {
            "__name__" | "__qualname__" => Some(builtin_name(function).into()),
            "__module__" => Some("builtins".into()),
            _ => None,
        },
        _ if let Some(turn) = value.downcast::<Loop>() => turn.attribute(vm, name)?,
        _ if let Some(function) = value.downcast::<Function>() => function.attribute(vm, name)?,
        _ if let Some(range) = value.downcast::<Range>() => range.attribute(name),
        _ if let Some(slice) = value.downcast::<Slice>() => slice.attribute(name),
        _ if let Some(property) = value.downcast::<Property>() => property.attribute(vm, name)?,
        _ if let Some(StaticMethod(function)) = value.downcast() => of_wrapped(vm, function)?,
        _ if let Some(ClassMethod(function)) = value.downcast() => of_wrapped(vm, function)?,
        _ if let Some(Bound { function, receiver }) = value.downcast() => match name {
            "__self__" => Some(receiver.clone()),
            _ => of_wrapped(vm, function)?,
        },
        _ => None,
    })
}

fn module_attribute(vm: &mut Vm, module: &Module, name: &PyStr) -> Result<Option<Value>> {
    let globals = module.globals.map()?;
    if let Some(found) = globals.field(name.string).or_else(|| module.omitted(name)) {
        return Ok(Some(found));
    }
    match globals.get_str("__getattr__") {
        Some(hook) if !matches!(&**name, "__dict__" | "__class__") => {
            call(vm, &hook, &[name.to_value()]).map(Some)
        }
        _ => Ok(None),
    }
}

/// `object.__getattribute__`, which asks no hook of the class.
pub(crate) fn find_plainly(vm: &mut Vm, value: &Value, name: &PyStr) -> Result<Option<Value>> {
    let found = match value {
        _ if let Some(instance) = value.downcast() => {
            instance_attribute(vm, value, instance, name)?
        }
        _ if let Some(module) = value.downcast() => module_attribute(vm, module, name)?,
        _ if is_class(value) => class_attribute(vm, value, name.name())?,
        _ if let Some(parent) = value.downcast::<Super>() => parent.attribute(vm, name.name())?,
        _ if let Some(omitted) = value.downcast::<Omitted>() => Some(omitted.attribute(name)?),
        _ if let Some(host) = value.as_host_object() => return host.member(name),
        _ => match namespace_of(value).and_then(|attributes| attributes.field(name.string)) {
            None => builtin_attribute(vm, value, name)?,
            own => own,
        },
    };
    Ok(found.or_else(|| match &**name {
        "__class__" => Some(type_of(value)),
        "__call__" if is_callable(value) => Some(value.clone()),
        "__dict__" if has_only_slots(value) => None,
        "__dict__" => dictionary_of(value),
        "__doc__" => Some(Value::Null),
        _ => None,
    }))
}

fn find(vm: &mut Vm, value: &Value, key: &Value) -> Result<Option<Value>> {
    let name = &PyStr::of(key)?;
    let Some(class) = class_of(value) else { return find_plainly(vm, value, name) };
    let key = std::slice::from_ref(key);
    let outcome = match class.member(Name::new("__getattribute__")) {
        Some(hook) => call_member(vm, &hook, value, key, &[]).map(Some),
        None => find_plainly(vm, value, name),
    };
    if matches!(outcome, Ok(Some(_))) || class.member(Name::new("__getattr__")).is_none() {
        return outcome;
    }
    if let Err(fault) = outcome {
        catch(vm, "AttributeError", fault)?;
    }
    call_special(vm, value, "__getattr__", key)
}

/// The member of an instance's class, if no hook has a say in reading the attribute.
#[inline]
fn unhooked_member(value: &Value, name: &Value) -> Option<Value> {
    let class = value.downcast::<Instance>()?.class.downcast::<Class>()?;
    let has = |hook| class.member(Name::new(hook)).is_some();
    if has("__getattribute__") || has("__getattr__") {
        return None;
    }
    class.member_named(name.as_str()?)
}

pub(crate) fn get_attribute(vm: &mut Vm, value: &Value, name: &Value) -> Result<Value> {
    if let Some(member) = unhooked_member(value, name)
        && let Some(property) = member.downcast::<Property>()
    {
        return property.get(vm, value);
    }
    if let Value::Str(name) = name
        && is::<Match>(value)
        && let Some(getter) = MATCH.property(name)
    {
        return (getter.function)(vm, std::slice::from_ref(value));
    }
    match find(vm, value, name)? {
        Some(found) => Ok(found),
        None => Err(missing(vm, value, &PyStr::of(name)?)),
    }
}

/// `None` where reading the attribute raises an `AttributeError`.
pub(crate) fn optional_attribute(
    vm: &mut Vm,
    value: &Value,
    name: &Value,
) -> Result<Option<Value>> {
    // Nobody knows what these have. The library asks every value for its hooks, though.
    let stand_in = match value.downcast::<Module>() {
        Some(module) if module.provider == Provider::Nobody => module.omitted(&PyStr::of(name)?),
        _ => Some(value.clone()).filter(is::<Omitted>),
    };
    if let Some(omitted) = stand_in.as_ref().and_then(Value::downcast::<Omitted>) {
        return if PyStr::of(name)?.starts_with('_') { Ok(None) } else { Err(omitted.refusal()) };
    }

    let found = find(vm, value, name);
    let found = catching(vm, "AttributeError", found)?.flatten();
    if found.is_none() {
        names::check_known(value, &PyStr::of(name)?)?;
    }
    Ok(found)
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:attribute object name)", "`object.name`", get_attribute)
        .quick(quick::attribute),
    primitive!(
        "(py:set-attribute! value object name)",
        "`object.name = value`",
        |vm, value, object, name| { set_attribute(vm, object, name, value) }
    )
    .quick(quick::set_attribute),
    primitive!("(py:delete-attribute! object name)", "`del object.name`", delete_attribute),
    primitive!(
        "(py:method object name count)",
        "What calls the method, given the object and `count` arguments, or keywords for `#f`.",
        methods::method
    )
    .quick(methods::quick_method),
    primitive!(
        "(py:super-method class object name count)",
        "As `py:method`, for `super(class, object)`.",
        methods::super_method
    ),
    primitive!(
        "(py:bound-method object name)",
        "An attribute that is about to be called.",
        methods::bound_method
    )
    .quick(quick::attribute),
];
