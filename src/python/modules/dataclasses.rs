//! The part of `dataclasses` that runs for every instance.

use crate::python::arguments::{PyStr, Sequence, Truth, builtin, sequence_items, wrong_type};
use crate::python::operations::attributes::{set_attribute, store_attribute};
use crate::python::operations::calls::call;
use crate::python::operations::quick;
use crate::runtime::{Primitive, Result, Value, Vm};

/// Each of the fields is a name, its place among the values or `None`, and a factory. That is
/// called where there is no value, or the value is `unset`.
fn store_fields(
    vm: &mut Vm,
    instance: &Value,
    Sequence(fields): Sequence,
    Sequence(values): Sequence,
    unset: &Value,
    Truth(is_frozen): Truth,
) -> Result<Value> {
    vm.spend(fields.len())?;
    for field in (0..).map_while(|at| fields.get(at)) {
        let parts = sequence_items(&field)?;
        let [Some(name), Some(place), Some(factory)] = [0, 1, 2].map(|at| parts.get(at)) else {
            return wrong_type("a field", &field);
        };
        let given = if let Value::Int(at) = place { values.get(at as usize) } else { None };
        let value = match given {
            Some(value) if !value.same(unset) => value,
            _ => call(vm, &factory, &[])?,
        };

        let stored = quick::set_attribute(vm, &value, instance, &name);
        match stored {
            Some(done) => done,
            None if is_frozen => store_attribute(vm, instance, PyStr::of(&name)?, &value)?,
            None => set_attribute(vm, instance, &name, &value)?,
        };
    }
    Ok(Value::Null)
}

pub(super) const FUNCTIONS: &[Primitive] =
    &[builtin!("(_store_fields instance fields values unset frozen)", store_fields)];
