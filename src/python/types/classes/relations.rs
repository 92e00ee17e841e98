//! `isinstance` and `issubclass`.

use super::{Class, Instance, call_special};
use crate::python::arguments::wrong_type;
use crate::python::charges::nested;
use crate::python::fail;
use crate::python::operations::compare::truth;
use crate::python::types::exceptions::unsupported;
use crate::python::types::functions::Function;
use crate::python::types::generators::GENERATOR;
use crate::python::types::iterators::ITERATOR;
use crate::python::types::omitted::Omitted;
use crate::python::types::{as_type, builtin_type, is, type_of};
use crate::runtime::{Result, Value, Vm};

pub(crate) fn is_class(value: &Value) -> bool {
    is::<Class>(value) || as_type(value).is_some()
}

/// By their bases alone.
pub(crate) fn is_subclass(class: &Value, ancestor: &Value) -> bool {
    if class.same(ancestor) {
        return true;
    }
    let Some(own) = class.downcast::<Class>() else {
        let (Value::Primitive(_), Value::Primitive(_)) = (class, ancestor) else { return false };
        return as_type(class).is_some_and(|class| class.derives_from(ancestor));
    };
    if own.ancestors.iter().any(|known| known.same(ancestor)) {
        return true;
    }
    match ancestor.downcast::<Class>() {
        Some(wanted) if wanted.is_builtin => own.derives_from_builtin(&wanted.name.get()),
        _ => false,
    }
}

impl Class {
    /// Whether it is the built-in exception of this name, or derived from it.
    pub fn derives_from_builtin(&self, name: &Value) -> bool {
        let is_it = |class: &Class| class.is_builtin && class.name.get().equal(name);
        self.is_exception
            && (is_it(self) || self.ancestors.iter().filter_map(Value::downcast).any(is_it))
    }
}

/// Here these are functions.
fn is_iterator_class_in_cpython(value: &Value) -> bool {
    match value {
        Value::Primitive(function) => {
            matches!(function.name, "map" | "filter" | "zip" | "enumerate" | "reversed" | "count")
        }
        _ => value.downcast::<Function>().is_some_and(|own| own.is_of_module("itertools")),
    }
}

/// `subject` is what `hook` is asked about, and `class` what counts where there is no hook.
fn belongs(
    vm: &mut Vm,
    subject: &Value,
    class: &Value,
    classes: &Value,
    hook: &str,
) -> Result<bool> {
    if let Value::Tuple(several) = classes {
        for one in several.items().iter() {
            let is_found = match one {
                Value::Tuple(_) => nested(vm, |vm| belongs(vm, subject, class, one, hook))?,
                _ => belongs(vm, subject, class, one, hook)?,
            };
            if is_found {
                return Ok(true);
            }
        }
        return Ok(false);
    }

    if let Some(omitted) = subject.downcast::<Omitted>() {
        return Err(omitted.refusal());
    }
    if class.same(classes) {
        return Ok(true);
    }
    if classes.downcast().is_some_and(Omitted::has_no_instances) {
        return Ok(false);
    }
    if let Some(verdict) = call_special(vm, classes, hook, std::slice::from_ref(subject))? {
        return truth(vm, &verdict);
    }
    if is_iterator_class_in_cpython(classes) {
        let may_be_one = [&ITERATOR, &GENERATOR].iter().any(|kind| class.same(&kind.value()));
        return if may_be_one {
            Err(unsupported("telling kinds of iterator apart"))
        } else {
            Ok(false)
        };
    }
    if !is_class(classes) {
        return wrong_type("a class or a tuple of classes", classes);
    }
    Ok(is_subclass(class, classes))
}

/// `ancestors` is a class or a tuple of them.
pub(crate) fn is_subclass_of_any(vm: &mut Vm, class: &Value, ancestors: &Value) -> Result<bool> {
    if !is_class(class) && !is::<Omitted>(class) {
        return fail!(TypeError, "issubclass() arg 1 must be a class");
    }
    belongs(vm, class, class, ancestors, "__subclasscheck__")
}

/// For one class that has no hook, and a value that is no object of another kind.
#[inline]
pub(crate) fn is_plainly_instance(value: &Value, class: &Value) -> Option<bool> {
    let instance = value.downcast::<Instance>();
    if instance.is_none() && matches!(value, Value::Object(_) | Value::Primitive(_)) {
        return None;
    }
    if let Some(wanted) = class.downcast::<Class>() {
        let has_hooks = matches!(wanted.metaclass, Value::Object(_));
        let verdict = || instance.is_some_and(|own| is_subclass(&own.class, class));
        return if has_hooks { None } else { Some(verdict()) };
    }
    let wanted = as_type(class)?;
    Some(match instance {
        Some(instance) => is_subclass(&instance.class, class),
        None => builtin_type(value).is(wanted) || builtin_type(value).derives_from(class),
    })
}

pub(crate) fn is_instance(vm: &mut Vm, value: &Value, classes: &Value) -> Result<bool> {
    if let Some(verdict) = is_plainly_instance(value, classes) {
        return Ok(verdict);
    }
    belongs(vm, value, &type_of(value), classes, "__instancecheck__")
}
