//! `super`.

use super::{Class, Name, is_subclass};
use crate::python::arguments::builtin;
use crate::python::operations::attributes::bind_member;
use crate::python::types::objects::OBJECT;
use crate::python::types::omitted::refuse_if_omitted;
use crate::python::types::{Type, type_name, type_of};
use crate::python::{fail, opaque};
use crate::runtime::{Result, Value, Vm};

pub(crate) static SUPER: Type = Type::new(builtin!("(super class object)", construct), &[]);

/// A view of the receiver that has only the members of the classes after one.
pub(crate) struct Super {
    after: Value,
    pub receiver: Value,
    /// The class whose resolution order is followed: the receiver itself, or its class.
    owner: Value,
}
opaque!(Super, "super", after, receiver, owner);

impl Super {
    pub fn new(after: &Value, receiver: &Value) -> Result<Super> {
        refuse_if_omitted(after)?;
        if !super::is_class(after) {
            return fail!(TypeError, "super() takes a class, not '{}'", type_name(after));
        }
        let owner = if is_subclass(receiver, after) { receiver.clone() } else { type_of(receiver) };
        if !is_subclass(&owner, after) {
            return fail!(
                TypeError,
                "super(type, obj): obj must be an instance or subtype of type"
            );
        }
        Ok(Super { after: after.clone(), receiver: receiver.clone(), owner })
    }

    pub fn has_instance(&self) -> bool {
        !self.receiver.same(&self.owner)
    }

    pub fn member(&self, name: Name) -> Option<Value> {
        match self.owner.downcast::<Class>() {
            Some(owner) => owner.member_after(&self.after, name),
            None => OBJECT.method(name).map(Value::Primitive),
        }
    }

    pub fn attribute(&self, vm: &mut Vm, name: Name) -> Result<Option<Value>> {
        let Some(member) = self.member(name) else { return Ok(None) };
        let instance = if self.has_instance() { Some(&self.receiver) } else { None };
        bind_member(vm, member, instance, &self.owner).map(Some)
    }
}

fn construct(class: &Value, receiver: &Value) -> Result<Value> {
    Super::new(class, receiver).map(Value::object)
}
