//! The part of `textwrap` that goes over every word.

use crate::python::arguments::{List, PyStr, Real, builtin};
use crate::runtime::{Primitive, Result, Value, Vm};

/// Takes the texts off the end of a list for as long as they fit the room together.
fn take_fitting(vm: &mut Vm, List(pending): List, Real(room): Real) -> Result<Value> {
    let mut used = 0;
    let mut kept = pending.len();
    for text in pending.items().iter().rev() {
        used += PyStr::of(text)?.string.count();
        if used as f64 > room {
            break;
        }
        kept -= 1;
    }
    let taken: Vec<_> = pending.edit().drain(kept..).rev().collect();
    vm.spend(taken.len())?;
    Ok(Value::new_vector(taken))
}

pub(super) const FUNCTIONS: &[Primitive] =
    &[builtin!("(_take_fitting pending room)", take_fitting)];
