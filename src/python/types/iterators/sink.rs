//! Taking a generator expression's items while its loop runs on.
//!
//! A built-in such as `sum` gives the loop a sink, which deals with the items that need no code to
//! be run. Only for the others does the loop stop and return to the built-in.

use crate::python::operations::operators::{Operator, on_small_numbers};
use crate::runtime::{Value, Variable, Vector};
use std::rc::Rc;

/// It is a value, since it is passed to compiled code.
pub(crate) struct Sink(pub(super) Value);

impl Sink {
    pub const NONE: Sink = Sink(Value::False);

    /// Adds every item to a list.
    pub fn collecting(list: &Rc<Vector>) -> Sink {
        Sink(Value::Vector(list.clone()))
    }

    /// Adds small numbers to a total.
    pub fn adding(total: &Rc<Variable>) -> Sink {
        Sink(Value::Variable(total.clone()))
    }

    /// Passes over one of the booleans.
    pub fn skipping(truth: bool) -> Sink {
        Sink(Value::Int(truth.into()))
    }
}

/// Tells whether the sink has taken the item.
#[inline]
pub(super) fn absorb(sink: &Value, item: &Value) -> bool {
    match (sink, item) {
        (Value::Vector(list), _) => list.push(item.copy()),
        (Value::Variable(total), _) => {
            let before = total.get();
            let sum = on_small_numbers(Operator::Add, &before, item);
            before.discard();
            let Some(sum) = sum else { return false };
            total.set(sum);
        }
        (Value::Int(0), Value::False) | (Value::Int(1), Value::True) => {}
        _ => return false,
    }
    true
}
