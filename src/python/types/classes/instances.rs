//! Instances, and making them.

use super::{Class, Name, TYPE, call_member, creation, is_subclass};
use crate::python::arguments::Keyword;
use crate::python::charges::nested;
use crate::python::operations::attributes::bind_member;
use crate::python::operations::calls::{call, call_with, prepend};
use crate::python::operations::iteration::collect;
use crate::python::types::changing::Changing;
use crate::python::types::exceptions::unsupported;
use crate::python::types::module::MODULE;
use crate::python::types::objects::OBJECT;
use crate::python::types::{type_name, type_of};
use crate::python::{fail, tuple};
use crate::runtime::{Fields, Map, Opaque, Result, Str, Value, Vm};
use std::cell::OnceCell;
use std::rc::Rc;

/// An instance of a [`Class`], or a bare `object()`.
pub(crate) struct Instance {
    pub class: Value,
    attributes: Rc<Map>,
    /// The map that has been assigned to `__dict__`, which takes the place of `attributes`.
    assigned: OnceCell<Box<Changing>>,
    /// For a subclass of `dict` or the like, the built-in value that it is. Otherwise `Nil`.
    payload: Value,
}

impl Opaque for Instance {
    fn describe(&self) -> String {
        "Python object".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.class);
        visit(&Value::Map(self.attributes.clone()));
        visit(&self.payload);
        if let Some(assigned) = self.assigned.get() {
            assigned.trace(visit);
        }
    }
}

impl Instance {
    pub fn create(class: &Value, attributes: Rc<Map>) -> Value {
        Instance::with_payload(class, attributes, Value::Nil)
    }

    fn with_payload(class: &Value, attributes: Rc<Map>, payload: Value) -> Value {
        let assigned = OnceCell::new();
        Value::object(Instance { class: class.clone(), attributes, assigned, payload })
    }

    pub fn exception(class: &Value, arguments: &[Value]) -> Value {
        let key = Value::Str(Str::key("args"));
        Instance::create(class, Map::from_entries([(key, tuple(arguments))]))
    }

    #[inline]
    pub fn attributes(&self) -> Rc<Map> {
        match self.assigned.get().map(|assigned| assigned.get()) {
            Some(Value::Map(assigned)) => assigned,
            _ => self.attributes.clone(),
        }
    }

    #[inline(always)]
    pub fn field(&self, name: &Rc<Str>) -> Option<Value> {
        match self.assigned.get() {
            None => self.attributes.with_field(name, Value::copy),
            Some(_) => self.attributes().field(name),
        }
    }

    #[inline(always)]
    pub fn has_field(&self, name: &Rc<Str>) -> bool {
        match self.assigned.get() {
            None => self.attributes.has_field(name),
            Some(_) => self.attributes().has_field(name),
        }
    }

    #[inline]
    pub fn set_field(&self, name: &Rc<Str>, value: Value) {
        match self.assigned.get() {
            None => self.attributes.set_field(name, value),
            Some(_) => self.attributes().set_field(name, value),
        }
    }

    /// For a subclass of a built-in type, the value that it is.
    #[inline]
    pub fn payload(&self) -> &Value {
        &self.payload
    }

    pub fn replace_attributes(&self, attributes: Rc<Map>) {
        let assigned = self.assigned.get_or_init(|| Box::new(Changing::new(Value::Null)));
        assigned.set(Value::Map(attributes));
    }
}

/// The built-in value behind an instance of a built-in type's subclass, or else the value itself.
#[inline(always)]
pub(crate) fn plain(value: &Value) -> &Value {
    match value.downcast::<Instance>() {
        Some(instance) if !instance.payload.is_nil() => &instance.payload,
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
    Ok(Instance::with_payload(class, Map::new(), payload))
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
            self.usual_size.set(instance.attributes.len().min(MOST_RESERVED));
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
