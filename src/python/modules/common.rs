//! What the code of every standard module can call.

use crate::python::arguments::{PyStr, builtin};
use crate::python::operations::imports::standard_member;
use crate::python::operations::subscripts::builtin_item;
use crate::python::types::classes::ALLOW_METACLASS;
use crate::python::types::descriptors::Property;
use crate::python::types::exceptions::unsupported;
use crate::python::types::functions::{bound, new_function};
use crate::runtime::{Primitive, Result, Value};

/// A function that fits its arguments to a signature, and gives `body` one for each parameter.
/// That is how `dataclasses` makes an `__init__` without `exec`.
fn function(name: PyStr, signature: &Value, body: &Value, defaults: &[Value]) -> Result<Value> {
    new_function(&Value::sym(&name), signature, body, defaults)
}

static ITEM: Primitive =
    builtin!("(item index tuple)", |vm, index, tuple| builtin_item(vm, tuple, index));

/// The property that is one item of a tuple.
fn item_property(index: &Value) -> Result<Value> {
    let getter = bound(Value::Primitive(&ITEM), index);
    Ok(Value::object(Property::of_item(getter, index.index()?)))
}

pub(super) static FUNCTIONS: &[Primitive] = &[
    ALLOW_METACLASS,
    builtin!("(_unsupported what)", |_, what: PyStr| Err(unsupported(&what))),
    builtin!("(_standard module name)", |vm, module: PyStr, name: PyStr| {
        standard_member(vm, &module, &name)
    }),
    builtin!("(_function name signature body default ...)", function),
    builtin!("(_item_property index)", item_property),
];
