//! Instances, and making them.

use super::{Class, Name, TYPE, call_member, creation, is_subclass};
use crate::python::arguments::Keyword;
use crate::python::charges::nested;
use crate::python::operations::attributes::bind_member;
use crate::python::operations::calls::{call, call_with, prepend};
use crate::python::operations::iteration::collect;
use crate::python::types::exceptions::unsupported;
use crate::python::types::module::MODULE;
use crate::python::types::objects::OBJECT;
use crate::python::types::{type_name, type_of};
use crate::python::{fail, tuple};
use crate::runtime::{Fields, Instance, Map, Result, Str, Value, Vm};
use std::rc::Rc;

impl Instance {
    pub fn create(class: &Value, attributes: Rc<Map>) -> Value {
        Instance::new(class, attributes, Value::Nil).into()
    }

    pub fn exception(class: &Value, arguments: &[Value]) -> Value {
        let key = Value::Str(Str::key("args"));
        Instance::create(class, Map::from_entries([(key, tuple(arguments))]))
    }
}

/// The built-in value behind an instance of a built-in type's subclass, or else the value itself.
#[inline(always)]
pub(crate) fn plain(value: &Value) -> &Value {
    match value.downcast::<Instance>() {
        Some(instance) if !instance.payload().is_nil() => instance.payload(),
        _ => value,
    }
}

/// `object.__new__`, and that of every built-in type.
pub(crate) fn new_instance(
    vm: &mut Vm,
    class: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    let Some(own) = class.downcast::<Class>() else {
        return call_with(vm, class, arguments, keywords);
    };
    if own.member(Name::new("__del__")).is_some() {
        return Err(unsupported("`__del__`"));
    }

    if own.is_exception {
        return Ok(Instance::exception(class, arguments));
    }
    if own.root.is(&OBJECT) || own.root.is(&MODULE) {
        own.check_concrete(vm)?;
        let attributes = Fields::with_capacity(own.usual_size.get()).into_map();
        return Ok(Instance::create(class, attributes));
    }
    if own.root.is(&TYPE) {
        return creation::new_class(vm, class, arguments, keywords);
    }
    let payload = if own.root.is_mutable() {
        call(vm, &own.root.value(), &[])?
    } else {
        call_with(vm, &own.root.value(), arguments, keywords)?
    };
    Ok(Instance::new(class, Map::new(), payload).into())
}

impl Class {
    fn check_concrete(&self, vm: &mut Vm) -> Result<()> {
        let Some(names) = self.member(Name::new("__abstractmethods__")) else { return Ok(()) };
        let mut names: Vec<_> = collect(vm, &names)?.iter().map(super::text_of).collect();
        if names.is_empty() {
            return Ok(());
        }
        names.sort();
        let class = self.name();
        let plural = if names.len() == 1 { "" } else { "s" };
        let names = names.join(", ");
        fail!(
            TypeError,
            "Can't instantiate abstract class {class} with abstract method{plural} {names}"
        )
    }

    fn note_size(&self, instance: &Value) {
        const MOST_RESERVED: usize = 32;
        if let Some(instance) = instance.downcast::<Instance>() {
            self.usual_size.set(instance.attribute_count().min(MOST_RESERVED));
        }
    }

    /// An immutable built-in value is complete once it is made, so it needs no `__init__`.
    fn initializer(&self) -> Option<Value> {
        let name = Name::new("__init__");
        let is_filled_later = self.root.is_mutable() || self.root.is(&MODULE);
        if is_filled_later { self.member_or_method(name) } else { self.member(name) }
    }

    /// What calling the class does, unless its metaclass says otherwise. `class` holds it.
    pub(super) fn instantiate(
        &self,
        vm: &mut Vm,
        class: &Value,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        let Some(constructor) = self.member(Name::new("__new__")) else {
            let has_arguments = !arguments.is_empty() || !keywords.is_empty();
            let initializer = self.initializer();
            if has_arguments && initializer.is_none() && self.root.is(&OBJECT) {
                return fail!(TypeError, "{}() takes no arguments", self.name());
            }
            let instance = new_instance(vm, class, arguments, keywords)?;
            let instance = initialize(vm, initializer, instance, arguments, keywords)?;
            self.note_size(&instance);
            return Ok(instance);
        };

        let instance = nested(vm, |vm| {
            let constructor = bind_member(vm, constructor, None, class)?;
            call_with(vm, &constructor, &prepend(class, arguments), keywords)
        })?;
        let made = type_of(&instance);
        if !is_subclass(&made, class) {
            return Ok(instance);
        }
        let initializer = made.downcast().and_then(Class::initializer);
        initialize(vm, initializer, instance, arguments, keywords)
    }
}

fn initialize(
    vm: &mut Vm,
    initializer: Option<Value>,
    instance: Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    let Some(initializer) = initializer else { return Ok(instance) };
    match call_member(vm, &initializer, &instance, arguments, keywords)? {
        Value::Null | Value::Void => Ok(instance),
        other => fail!(TypeError, "__init__() should return None, not '{}'", type_name(&other)),
    }
}
