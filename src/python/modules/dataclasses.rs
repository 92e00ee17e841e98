//! The part of `dataclasses` that runs for every instance.

use crate::python::arguments::{PyStr, Truth, builtin, sequence_items, wrong_type};
use crate::python::charges::nested;
use crate::python::operations::attributes::{set_attribute, store_attribute};
use crate::python::operations::calls::call;
use crate::python::operations::quick;
use crate::runtime::{Opaque, Primitive, Result, Value, Vm};

/// A procedure that takes an instance and its fields' values, and stores them.
struct Storer {
    /// Each is a name, its place among the values or `None`, and a factory. That is called where
    /// there is no value, or the value is `unset`.
    fields: Value,
    unset: Value,
    is_frozen: bool,
}

impl Opaque for Storer {
    fn describe(&self) -> String {
        "procedure __init__".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.fields);
        visit(&self.unset);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        let [instance, values @ ..] = arguments else { return Ok(Value::Null) };
        nested(vm, |vm| store_fields(vm, self, instance, values))
    }
}

fn store_fields(vm: &mut Vm, storer: &Storer, instance: &Value, values: &[Value]) -> Result<Value> {
    let fields = sequence_items(&storer.fields)?;
    vm.spend(fields.len())?;
    for field in (0..).map_while(|at| fields.get(at)) {
        let parts = sequence_items(&field)?;
        let [Some(name), Some(place), Some(factory)] = [0, 1, 2].map(|at| parts.get(at)) else {
            return wrong_type("a field", &field);
        };
        let given = if let Value::Int(at) = place { values.get(at as usize) } else { None };
        let value = match given {
            Some(value) if !value.same(&storer.unset) => value.copy(),
            _ => call(vm, &factory, &[])?,
        };

        let stored = quick::set_attribute(vm, &value, instance, &name);
        match stored {
            Some(done) => done,
            None if storer.is_frozen => store_attribute(vm, instance, PyStr::of(&name)?, &value)?,
            None => set_attribute(vm, instance, &name, &value)?,
        };
    }
    Ok(Value::Null)
}

fn storer(fields: &Value, unset: &Value, Truth(is_frozen): Truth) -> Result<Value> {
    Ok(Value::object(Storer { fields: fields.clone(), unset: unset.clone(), is_frozen }))
}

fn store(vm: &mut Vm, storer: &Value, instance: &Value, values: &Value) -> Result<Value> {
    let Some(storer) = storer.downcast() else { return wrong_type("a storer", storer) };
    let values = sequence_items(values)?.items().to_vec();
    store_fields(vm, storer, instance, &values)
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_storer fields unset frozen)", storer),
    builtin!("(_store storer instance values)", store),
];
