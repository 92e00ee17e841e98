//! Reading and writing attributes, and finding methods.

use crate::error::did_you_mean;
use crate::python::arguments::{builtin, given, string, text};
use crate::python::fail;
use crate::python::opaque;
use crate::python::operations::imports::Module;
use crate::python::operations::subscripts::Slice;
use crate::python::tuple;
use crate::python::types::classes::{
    Class, Instance, Super, call_special, class_of, plain, special,
};
use crate::python::types::exceptions::{catching, error, unsupported};
use crate::python::types::functions::{
    Bound, Dispatch, Function, accepts, bound, call, is_callable,
};
use crate::python::types::loops::Loop;
use crate::python::types::ranges::Range;
use crate::python::types::{OBJECT, as_type, builtin_type, type_name, type_of};
use crate::runtime::{Fault, Map, Opaque, Primitive, Result, Value, Vm};
use std::rc::Rc;

pub(crate) struct StaticMethod(pub Value);
opaque!(StaticMethod, "staticmethod", 0);

pub(crate) struct ClassMethod(pub Value);
opaque!(ClassMethod, "classmethod", 0);

/// A tuple of the getter, the setter and the deleter, each of which may be `None`.
pub(crate) struct Property(Value);
opaque!(Property, "property", 0);

impl Property {
    fn accessor(&self, at: usize) -> Option<Value> {
        let Value::Tuple(accessors) = &self.0 else { return None };
        accessors.get(at).filter(|accessor| !matches!(accessor, Value::Null))
    }

    fn run(&self, vm: &mut Vm, at: usize, arguments: &[Value]) -> Result<Value> {
        match self.accessor(at) {
            Some(accessor) => call(vm, &accessor, arguments),
            None => fail!(
                AttributeError,
                "this property has no {}",
                ["getter", "setter", "deleter"][at]
            ),
        }
    }
}

pub(crate) fn new_property(_: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(Value::object(Property(tuple(
        [0, 1, 2].map(|at| given(a, at).cloned().unwrap_or(Value::Null)),
    ))))
}

fn with_accessor(vm: &mut Vm, a: &[Value], replaced: usize) -> Result<Value> {
    let old =
        |at| a[0].downcast::<Property>().and_then(|old| old.accessor(at)).unwrap_or(Value::Null);
    new_property(vm, &[0, 1, 2].map(|at| if at == replaced { a[1].clone() } else { old(at) }))
}

pub(crate) const PROPERTY_METHODS: &[Primitive] = &[
    builtin("(getter self function)", |vm, a| with_accessor(vm, a, 0)),
    builtin("(setter self function)", |vm, a| with_accessor(vm, a, 1)),
    builtin("(deleter self function)", |vm, a| with_accessor(vm, a, 2)),
];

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
        let name = self.name.text()?;
        match self
            .object
            .as_host_object()
            .map(|host| host.call_member(&name, arguments))
            .transpose()?
        {
            Some(Some(result)) => Ok(result),
            _ => attribute(vm, &self.object, &self.name)
                .and_then(|member| call(vm, &member, arguments)),
        }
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
    } else if let Some(ClassMethod(function)) = member.downcast() {
        return Ok(bound(function.clone(), class));
    }
    let owner = instance.cloned().unwrap_or(Value::Null);
    if let Some(value) = call_special(vm, &member, "__get__", &[owner, class.clone()])? {
        return Ok(value);
    }
    let Some(instance) = instance else { return Ok(member) };
    match &member {
        Value::Primitive(method) if takes_receiver(method) => Ok(bound(member, instance)),
        _ if member.downcast::<Function>().is_some() => Ok(bound(member, instance)),
        _ => match member.downcast::<Property>() {
            Some(property) => property.run(vm, 0, std::slice::from_ref(instance)),
            None => Ok(member),
        },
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
pub(crate) fn namespace(value: &Value) -> Option<Rc<Map>> {
    let holder = (value.downcast::<Instance>().map(|instance| &instance.attributes))
        .or_else(|| value.downcast::<Module>().map(|module| &module.globals))
        .or_else(|| value.downcast::<Class>().map(|class| &class.members));
    holder.and_then(Value::as_map).cloned().or_else(|| value.downcast().map(Function::attributes))
}

fn class_attribute(vm: &mut Vm, class: &Value, name: &str) -> Result<Option<Value>> {
    let own = class.downcast::<Class>();
    let base = || own.map(|own| own.base.clone()).filter(|base| !matches!(base, Value::Null));
    Ok(match name {
        "__name__" | "__qualname__" => own
            .map(|own| own.name.as_str())
            .or(as_type(class).map(|own| own.name()))
            .map(Value::from),
        "__mro__" => {
            let bases = std::iter::successors(Some(class.clone()), |class| {
                Some(class.downcast::<Class>()?.base.clone())
            });
            let is_above_object =
                |base: &Value| !matches!(base, Value::Null) && !base.same(&OBJECT.value());
            Some(tuple(
                bases.take_while(is_above_object).chain([OBJECT.value()]).collect::<Vec<_>>(),
            ))
        }
        "__base__" => Some(base().unwrap_or(OBJECT.value())),
        "__bases__" => Some(tuple([base().unwrap_or(OBJECT.value())])),
        _ => class_member(class, name)
            .map(|member| bind_member(vm, member, None, class))
            .transpose()?,
    })
}

/// The attributes of built-in values that are not methods.
fn data_attribute(vm: &mut Vm, value: &Value, name: &str) -> Result<Option<Value>> {
    Ok(match (value, name) {
        (Value::Int(_) | Value::Big(_) | Value::Float(_), "real") => Some(value.clone()),
        (Value::Int(_) | Value::Big(_), "numerator") => Some(value.clone()),
        (Value::Int(_) | Value::Big(_), "denominator") => Some(Value::Int(1)),
        (Value::Int(_) | Value::Big(_), "imag") => Some(Value::Int(0)),
        (Value::Float(_), "imag") => Some(0.0.into()),
        (Value::Primitive(function), "__name__") => Some(function.name.into()),
        _ if let Some(turn) = value.downcast::<Loop>() => turn.attribute(vm, name)?,
        _ if let Some(range) = value.downcast::<Range>() => range.attribute(name),
        _ if let Some(slice) = value.downcast::<Slice>() => slice.attribute(name),
        _ if let Some(property) = value.downcast::<Property>() => {
            let at = ["fget", "fset", "fdel"].iter().position(|known| *known == name);
            at.map(|at| property.accessor(at).unwrap_or(Value::Null))
        }
        (_, "__name__") if let Some(method) = value.downcast::<Bound>() => {
            find(vm, &method.function, &name.into())?
        }
        _ => None,
    })
}

fn find(vm: &mut Vm, value: &Value, key: &Value) -> Result<Option<Value>> {
    let (key, name) = (string(key)?, &*text(key)?);
    if let Some(host) = value.as_host_object() {
        return host.member(name);
    } else if let Some(Super { base, receiver }) = value.downcast() {
        let (instance, class) = match receiver.downcast::<Class>() {
            Some(_) => (None, receiver.clone()),
            None => (Some(receiver), type_of(receiver)),
        };
        return class_member(base, name)
            .map(|member| bind_member(vm, member, instance, &class))
            .transpose();
    }
    let found = if value.downcast::<Class>().is_some() || as_type(value).is_some() {
        class_attribute(vm, value, name)?
    } else if let Some(own) = namespace(value).and_then(|attributes| attributes.field(key)) {
        Some(own)
    } else {
        let class = type_of(value);
        match class_member(&class, name) {
            Some(member) => Some(bind_member(vm, member, Some(value), &class)?),
            None => data_attribute(vm, plain(value), name)?,
        }
    };
    Ok(match (found, name) {
        (None, "__class__") => Some(type_of(value)),
        (None, "__call__") if is_callable(value) => Some(value.clone()),
        (None, "__dict__") => namespace(value).map(Value::Map),
        (None, _) => call_special(vm, value, "__getattr__", &[name.into()])?,
        (found, _) => found,
    })
}

pub(crate) fn attribute(vm: &mut Vm, value: &Value, name: &Value) -> Result<Value> {
    find(vm, value, name)?.map_or_else(|| Err(missing(value, &text(name)?)), Ok)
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
    let mut names = namespace(value).map(|own| own.names()).unwrap_or_default();
    let classes = class_of(value).or(value.downcast()).into_iter().flat_map(Class::lineage);
    names.extend(
        classes.filter_map(|class| class.members.as_map()).flat_map(|members| members.names()),
    );
    names.extend(
        as_type(value).unwrap_or(builtin_type(plain(value))).method_names().map(str::to_owned),
    );
    names.extend(value.as_host_object().into_iter().flat_map(Opaque::member_names));
    names.extend(value.downcast::<Loop>().into_iter().flat_map(|_| Loop::NAMES).map(str::to_owned));
    names
}

#[cold]
fn missing(value: &Value, name: &str) -> Fault {
    let owner = match (value.downcast::<Module>(), value.downcast::<Class>(), value) {
        (Some(module), ..) if module.is_builtin && !name.starts_with('_') => {
            let fault = unsupported(&format!("`{}.{name}`", module.name));
            return fault.maybe_hint(did_you_mean(name, attribute_names(value)));
        }
        (Some(module), ..) => format!("module '{}'", module.name),
        (_, Some(class), _) => format!("type object '{}'", class.name),
        _ if matches!(
            (value, name),
            (Value::Str(_), "encode") | (Value::Int(_) | Value::Big(_), "to_bytes")
        ) =>
        {
            return unsupported(&format!("bytes, which `{name}` makes"));
        }
        _ => format!("'{}' object", type_name(value)),
    };
    let hint = match value.as_map().and_then(|dict| dict.get_str(name)) {
        Some(_) => Some(format!("a dict's keys are read with brackets: `[\"{name}\"]`")),
        None => did_you_mean(name, attribute_names(value)),
    };
    error("AttributeError", format!("{owner} has no attribute '{name}'")).maybe_hint(hint)
}

pub(crate) fn set_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    value: Value,
) -> Result<Value> {
    match call_special(vm, owner, "__setattr__", &[name.clone(), value.clone()])? {
        Some(_) => Ok(Value::Null),
        None => store_attribute(vm, owner, name, value),
    }
}

/// `object.__setattr__`
pub(crate) fn store_attribute(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    value: Value,
) -> Result<Value> {
    let spelling = text(name)?;
    if let Some(member) = special(owner, &spelling) {
        let arguments = [owner.clone(), value.clone()];
        if let Some(property) = member.downcast::<Property>() {
            return property.run(vm, 1, &arguments).map(|_| Value::Null);
        } else if call_special(vm, &member, "__set__", &arguments)?.is_some() {
            return Ok(Value::Null);
        }
    }
    let is_allowed = class_of(owner).is_none_or(|class| class.has_slot(&spelling));
    match namespace(owner).filter(|_| is_allowed) {
        Some(attributes) => attributes.insert(plain(name).clone(), value),
        None => {
            return fail!(
                AttributeError,
                "cannot set '{spelling}' of a '{}' object",
                type_name(owner)
            );
        }
    }
    Ok(Value::Null)
}

pub(crate) fn delete_attribute(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = text(&a[1])?;
    if let Some(property) = special(&a[0], &name).as_ref().and_then(Value::downcast::<Property>) {
        property.run(vm, 2, &a[..1])?;
    } else if call_special(vm, &a[0], "__delattr__", &a[1..])?.is_none() {
        namespace(&a[0])
            .and_then(|attributes| attributes.remove(&a[1]))
            .ok_or_else(|| missing(&a[0], &name))?;
    }
    Ok(Value::Null)
}

/// A procedure that takes the receiver and then this many arguments.
fn method(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (receiver, name, count) = (&a[0], a[1].str()?, a[2].index()? + 1);
    let direct = match receiver {
        Value::Object(_) => special(receiver, &name.text())
            .filter(|_| namespace(receiver).is_some_and(|own| own.field(name).is_none()))
            .and_then(|member| member.downcast::<Function>()?.code_for(vm, count)),
        Value::Primitive(_) => None,
        _ => builtin_type(receiver)
            .method(&name.text())
            .filter(|method| accepts(method, count) && takes_receiver(method))
            .map(Value::Primitive),
    };
    direct.map_or_else(
        || Ok(Value::object(Dispatch { function: bound_method(vm, a)?, skipped: 1 })),
        Ok,
    )
}

/// An attribute that is about to be called.
fn bound_method(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    match a[0].as_host_object() {
        Some(_) => Ok(Value::object(HostMethod { object: a[0].clone(), name: a[1].clone() })),
        None => attribute(vm, &a[0], &a[1]),
    }
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:attribute object name)", |vm, a| attribute(vm, &a[0], &a[1])),
    builtin("(py:set-attribute! value object name)", |vm, a| {
        set_attribute(vm, &a[1], &a[2], a[0].clone())
    }),
    builtin("(py:delete-attribute! object name)", delete_attribute),
    builtin("(py:method object name count)", method),
    builtin("(py:bound-method object name)", bound_method),
];
