//! `property`, `staticmethod` and `classmethod`.

use super::{Type, type_of};
use crate::python::arguments::{Given, NotNone, builtin, wrong_type};
use crate::python::operations::attributes::{bind_member, optional_attribute};
use crate::python::operations::calls::call;
use crate::python::{fail, opaque};
use crate::runtime::{Primitive, Result, Value, Vm};

pub(crate) static PROPERTY: Type = Type::new(
    builtin!("(property [fget] [fset] [fdel] [doc])", construct),
    &[DESCRIPTOR_METHODS, PROPERTY_METHODS],
);

pub(crate) static STATIC_METHOD: Type = Type::new(
    builtin!("(staticmethod function)", |_, function| {
        Ok(Value::object(StaticMethod(function.clone())))
    }),
    &[DESCRIPTOR_METHODS],
);

pub(crate) static CLASS_METHOD: Type = Type::new(
    builtin!("(classmethod function)", |_, function| {
        Ok(Value::object(ClassMethod(function.clone())))
    }),
    &[DESCRIPTOR_METHODS],
);

pub(crate) struct StaticMethod(pub Value);
opaque!(StaticMethod, "staticmethod", 0);

pub(crate) struct ClassMethod(pub Value);
opaque!(ClassMethod, "classmethod", 0);

/// An attribute that functions stand behind. Each of them may be `None`.
#[derive(Clone)]
pub(crate) struct Property {
    getter: Value,
    setter: Value,
    deleter: Value,
    doc: Value,
    /// The item of a tuple that the getter gives, if it does no more than that.
    pub item: Option<usize>,
}
opaque!(Property, "property", getter, setter, deleter, doc);

impl Property {
    pub fn of_item(getter: Value, item: usize) -> Property {
        let item = Some(item);
        Property { getter, setter: Value::Null, deleter: Value::Null, doc: Value::Null, item }
    }

    fn of(value: &Value) -> Result<&Property> {
        value.downcast().map_or_else(|| wrong_type("a property", value), Ok)
    }

    pub fn get(&self, vm: &mut Vm, instance: &Value) -> Result<Value> {
        run(vm, &self.getter, "getter", std::slice::from_ref(instance))
    }

    pub fn set(&self, vm: &mut Vm, instance: &Value, value: &Value) -> Result<Value> {
        run(vm, &self.setter, "setter", &[instance.clone(), value.clone()])
    }

    pub fn delete(&self, vm: &mut Vm, instance: &Value) -> Result<Value> {
        run(vm, &self.deleter, "deleter", std::slice::from_ref(instance))
    }

    pub fn attribute(&self, vm: &mut Vm, name: &str) -> Result<Option<Value>> {
        Ok(match name {
            "__doc__" if !matches!(self.doc, Value::Null) => Some(self.doc.clone()),
            "__doc__" | "__isabstractmethod__" => {
                optional_attribute(vm, &self.getter, &name.into())?
            }
            "fget" => Some(self.getter.clone()),
            "fset" => Some(self.setter.clone()),
            "fdel" => Some(self.deleter.clone()),
            _ => None,
        })
    }
}

fn run(vm: &mut Vm, accessor: &Value, role: &str, arguments: &[Value]) -> Result<Value> {
    match accessor {
        Value::Null => fail!(AttributeError, "this property has no {role}"),
        _ => call(vm, accessor, arguments),
    }
}

fn construct(
    getter: Given<&Value>,
    setter: Given<&Value>,
    deleter: Given<&Value>,
    doc: Given<&Value>,
) -> Result<Value> {
    Ok(Value::object(Property {
        getter: getter.or_none(),
        setter: setter.or_none(),
        deleter: deleter.or_none(),
        doc: doc.or_none(),
        item: None,
    }))
}

fn bind(
    vm: &mut Vm,
    member: &Value,
    NotNone(instance): NotNone<&Value>,
    NotNone(class): NotNone<&Value>,
) -> Result<Value> {
    let Some(class) = class.cloned().or(instance.map(type_of)) else {
        return fail!(TypeError, "__get__(None, None) is invalid");
    };
    bind_member(vm, member.clone(), instance, &class)
}

pub(crate) const DESCRIPTOR_METHODS: &[Primitive] =
    &[builtin!("(__get__ self instance [owner])", bind)];

const PROPERTY_METHODS: &[Primitive] = &[
    builtin!("(__set__ self instance value)", |vm, property, instance, value| {
        Property::of(property)?.set(vm, instance, value)
    }),
    builtin!("(getter self function)", |_, old, function| {
        Ok(Value::object(Property {
            getter: function.clone(),
            item: None,
            ..Property::of(old)?.clone()
        }))
    }),
    builtin!("(setter self function)", |_, old, function| {
        Ok(Value::object(Property { setter: function.clone(), ..Property::of(old)?.clone() }))
    }),
    builtin!("(deleter self function)", |_, old, function| {
        Ok(Value::object(Property { deleter: function.clone(), ..Property::of(old)?.clone() }))
    }),
];
