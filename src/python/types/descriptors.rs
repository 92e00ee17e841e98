//! `property`, `staticmethod` and `classmethod`.

use super::changing::Changing;
use super::{Type, type_of};
use crate::python::arguments::{Given, NotNone, builtin, wrong_type};
use crate::python::operations::attributes::{bind_member, optional_attribute};
use crate::python::operations::calls::call;
use crate::python::{fail, opaque};
use crate::runtime::{Opaque, Primitive, Result, Value, Vm};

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
pub(crate) struct Property {
    getter: Value,
    setter: Value,
    deleter: Value,
    pub doc: Changing,
    /// The item of a tuple that the getter gives, if it does no more than that.
    pub item: Option<usize>,
}

impl Opaque for Property {
    fn describe(&self) -> String {
        "property".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.getter, &self.setter, &self.deleter].into_iter().for_each(&mut *visit);
        self.doc.trace(visit);
    }
}

impl Property {
    pub fn of_item(getter: Value, item: usize) -> Property {
        let doc = Changing::new(Value::Null);
        Property { getter, setter: Value::Null, deleter: Value::Null, doc, item: Some(item) }
    }

    fn copy(&self) -> Property {
        Property {
            getter: self.getter.clone(),
            setter: self.setter.clone(),
            deleter: self.deleter.clone(),
            doc: Changing::new(self.doc.get()),
            item: self.item,
        }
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
            "__doc__" if !matches!(self.doc.get(), Value::Null) => Some(self.doc.get()),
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

#[inline]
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
        doc: Changing::new(doc.or_none()),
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
            ..Property::of(old)?.copy()
        }))
    }),
    builtin!("(setter self function)", |_, old, function| {
        Ok(Value::object(Property { setter: function.clone(), ..Property::of(old)?.copy() }))
    }),
    builtin!("(deleter self function)", |_, old, function| {
        Ok(Value::object(Property { deleter: function.clone(), ..Property::of(old)?.copy() }))
    }),
];
