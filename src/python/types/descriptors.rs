//! `property`, `staticmethod` and `classmethod`.

use super::Type;
use crate::python::arguments::{Given, builtin};
use crate::python::operations::calls::call;
use crate::python::{fail, opaque};
use crate::runtime::{Primitive, Result, Value, Vm};

pub(crate) static PROPERTY: Type =
    Type::new(builtin!("(property [fget] [fset] [fdel] [doc])", construct), &[PROPERTY_METHODS]);

pub(crate) static STATIC_METHOD: Type = Type::new(
    builtin!("(staticmethod function)", |_, function| {
        Ok(Value::object(StaticMethod(function.clone())))
    }),
    &[],
);

pub(crate) static CLASS_METHOD: Type = Type::new(
    builtin!("(classmethod function)", |_, function| {
        Ok(Value::object(ClassMethod(function.clone())))
    }),
    &[],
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
}
opaque!(Property, "property", getter, setter, deleter);

impl Property {
    pub fn read_only(getter: Value) -> Property {
        Property { getter, setter: Value::Null, deleter: Value::Null }
    }

    /// A copy of the property that a value is. Any other value is one without functions.
    fn copy_of(value: &Value) -> Property {
        value.downcast().cloned().unwrap_or(Property::read_only(Value::Null))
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

    pub fn attribute(&self, name: &str) -> Option<Value> {
        match name {
            "fget" => Some(self.getter.clone()),
            "fset" => Some(self.setter.clone()),
            "fdel" => Some(self.deleter.clone()),
            _ => None,
        }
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
) -> Result<Value> {
    Ok(Value::object(Property {
        getter: getter.or_none(),
        setter: setter.or_none(),
        deleter: deleter.or_none(),
    }))
}

const PROPERTY_METHODS: &[Primitive] = &[
    builtin!("(getter self function)", |_, old, function| {
        Ok(Value::object(Property { getter: function.clone(), ..Property::copy_of(old) }))
    }),
    builtin!("(setter self function)", |_, old, function| {
        Ok(Value::object(Property { setter: function.clone(), ..Property::copy_of(old) }))
    }),
    builtin!("(deleter self function)", |_, old, function| {
        Ok(Value::object(Property { deleter: function.clone(), ..Property::copy_of(old) }))
    }),
];
