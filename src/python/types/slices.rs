//! Slices.

use super::Type;
use super::ranges::{Range, to_wide, wide_value};
use crate::python::arguments::{Given, Index, builtin, wrong_type};
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Primitive, Result, Value, Vm, primitive};

pub(crate) static SLICE: Type =
    Type::new(builtin!("(slice start [stop] [step])", construct), &[METHODS]);

/// The bounds as they were written. They are taken as integers when the slice is used.
pub(crate) struct Slice {
    start: Value,
    stop: Value,
    step: Value,
}
opaque!(Slice, "slice", start, stop, step);

fn read_bound(vm: &mut Vm, bound: &Value) -> Result<Option<i128>> {
    match bound {
        Value::Null => Ok(None),
        _ => to_wide(vm, bound).map(Some),
    }
}

impl Slice {
    pub fn between(start: &Value, stop: &Value) -> Value {
        Value::object(Slice { start: start.clone(), stop: stop.clone(), step: Value::Null })
    }

    /// The positions that it picks from a sequence of this length.
    pub fn pick(&self, vm: &mut Vm, length: i128) -> Result<Range> {
        let start = read_bound(vm, &self.start)?;
        let stop = read_bound(vm, &self.stop)?;
        let step = read_bound(vm, &self.step)?.unwrap_or(1);
        if step == 0 {
            return fail!(ValueError, "slice step cannot be zero");
        }

        let from_start = |bound: i128| if bound < 0 { bound + length } else { bound };
        Ok(if step > 0 {
            let fit = |bound| from_start(bound).clamp(0, length);
            Range { start: start.map_or(0, fit), stop: stop.map_or(length, fit), step }
        } else {
            let fit = |bound| from_start(bound).clamp(-1, length - 1);
            Range { start: start.map_or(length - 1, fit), stop: stop.map_or(-1, fit), step }
        })
    }

    /// As a tuple.
    pub fn bounds(&self) -> Value {
        tuple([self.start.clone(), self.stop.clone(), self.step.clone()])
    }

    pub fn attribute(&self, name: &str) -> Option<Value> {
        match name {
            "start" => Some(self.start.clone()),
            "stop" => Some(self.stop.clone()),
            "step" => Some(self.step.clone()),
            _ => None,
        }
    }
}

fn construct(first: &Value, stop: Given<&Value>, step: Given<&Value>) -> Result<Value> {
    Ok(Value::object(match (&stop, &step) {
        (Given(None), Given(None)) => {
            Slice { start: Value::Null, stop: first.clone(), step: Value::Null }
        }
        _ => Slice { start: first.clone(), stop: stop.or_none(), step: step.or_none() },
    }))
}

fn indices(vm: &mut Vm, receiver: &Value, Index(length): Index) -> Result<Value> {
    let Some(slice) = receiver.downcast::<Slice>() else { return wrong_type("a slice", receiver) };
    let Range { start, stop, step } = slice.pick(vm, length.max(0).into())?;
    Ok(tuple([start, stop, step].map(wide_value)))
}

const METHODS: &[Primitive] = &[builtin!("(indices self length)", indices)];

pub(crate) const PRIMITIVES: &[Primitive] =
    &[primitive!("(py:slice start stop step)", "The slice `start:stop:step`.", construct)];
