//! `type`: the methods that every class has.

use super::{Class, creation, is_subclass};
use crate::python::arguments::{Variadic, builtin};
use crate::python::operations::calls::call_with;
use crate::python::types::exceptions::unsupported;
use crate::python::types::objects::OBJECT;
use crate::python::types::omitted::refuse_if_omitted;
use crate::python::types::{Type, as_type, type_of};
use crate::runtime::{Primitive, Result, Value, Vm};

pub(crate) static TYPE: Type = Type::new(builtin!("(type keywords ...)", construct), &[METHODS]);

fn construct(vm: &mut Vm, arguments: Variadic) -> Result<Value> {
    match arguments.positional {
        [object] if arguments.keywords.is_empty() => {
            refuse_if_omitted(object)?;
            Ok(type_of(object))
        }
        parts => creation::new_class(vm, &TYPE.value(), parts, &arguments.keywords),
    }
}

/// The class and its ancestors, down to `object`.
pub(crate) fn resolution_order(class: &Value) -> Vec<Value> {
    let mut order = vec![class.clone()];
    match class.downcast::<Class>() {
        Some(class) => order.extend_from_slice(&class.ancestors),
        None if class.same(&OBJECT.value()) => {}
        None if let Some(base) = as_type(class).and_then(Type::base) => {
            order.extend([base.value(), OBJECT.value()]);
        }
        None => order.push(OBJECT.value()),
    }
    order
}

fn call(vm: &mut Vm, class: &Value, rest: Variadic) -> Result<Value> {
    match class.downcast::<Class>() {
        Some(own) => own.instantiate(vm, class, rest.positional, &rest.keywords),
        None => call_with(vm, class, rest.positional, &rest.keywords),
    }
}

fn subclasses(class: &Value) -> Result<Value> {
    match class.downcast::<Class>() {
        Some(class) if !class.is_builtin => Ok(Value::new_vector(class.subclasses())),
        _ => Err(unsupported("`__subclasses__` of a built-in class")),
    }
}

const METHODS: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", |_, _class, _rest: Variadic| Ok(Value::Null)),
    builtin!("(__call__ self keywords ...)", call),
    builtin!("(__subclasses__ self)", subclasses),
    builtin!("(mro self)", |_, class| Ok(Value::new_vector(resolution_order(class)))),
    builtin!("(__instancecheck__ self instance)", |_, class, instance| {
        Ok(is_subclass(&type_of(instance), class).into())
    }),
    builtin!("(__subclasscheck__ self subclass)", |_, class, subclass| {
        Ok(is_subclass(subclass, class).into())
    }),
];
