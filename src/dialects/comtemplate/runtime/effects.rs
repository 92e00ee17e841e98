//! A count of the steps whose outcome might differ if they were taken again: calls into the host,
//! fresh names, and searches that depend on where an argument is read.
//!
//! An argument that is evaluated without any keeps its value. Nothing can tell that from evaluating
//! it at each read, and a recursion that passes arguments on then takes linear time.

use crate::runtime::{Primitive, Value, primitive};
use std::cell::Cell;

thread_local! {
    static COUNT: Cell<i64> = const { Cell::new(0) };
}

pub(super) fn note() {
    COUNT.set(COUNT.get().wrapping_add(1));
}

pub(super) static PRIMITIVES: &[Primitive] = &[primitive!(
    "(ctp:effects)",
    "A count that changes with each step whose outcome might differ another time.",
    |_| Ok(Value::Int(COUNT.get()))
)];
