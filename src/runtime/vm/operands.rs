//! What the inner loop does to values and registers, apart from its own state.

use super::Capture;
use crate::runtime::{Captures, Closure, Value};
use std::rc::Rc;

#[inline(always)]
pub(super) fn plainly_equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left == right),
        (Value::Str(left), Value::Str(right)) => Some(left.same_text(right)),
        _ => None,
    }
}

/// See [`Inline::Filled`](crate::runtime::Inline::Filled).
#[inline(always)]
pub(super) fn is_filled(value: &Value) -> Option<bool> {
    match value {
        Value::True => Some(true),
        Value::False => Some(false),
        Value::Int(number) => Some(*number != 0),
        _ => has_content(value),
    }
}

#[inline(never)]
fn has_content(value: &Value) -> Option<bool> {
    match value {
        Value::Null => Some(false),
        Value::Str(text) => Some(!text.text().is_empty()),
        Value::Vector(items) | Value::Tuple(items) => Some(items.len() > 0),
        Value::Map(map) => Some(map.len() > 0),
        _ => None,
    }
}

/// Two numbers as doubles, if one is a float and the other loses nothing by it.
#[inline(always)]
pub(super) fn as_floats(left: &Value, right: &Value) -> Option<(f64, f64)> {
    let is_small = |number: &i64| number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
    match (left, right) {
        (Value::Float(left), Value::Float(right)) => Some((left.get(), right.get())),
        (Value::Float(left), Value::Int(right)) if is_small(right) => {
            Some((left.get(), *right as f64))
        }
        (Value::Int(left), Value::Float(right)) if is_small(left) => {
            Some((*left as f64, right.get()))
        }
        _ => None,
    }
}

#[inline(never)]
pub(super) fn new_closure(parent: &Rc<Closure>, child: u32, registers: &[Value]) -> Value {
    let code = &parent.code.children[child as usize];
    let capture = |capture: Capture| match capture {
        Capture::Register(register) => registers[register as usize].copy(),
        Capture::Captured(index) => parent.captures[index as usize].copy(),
        Capture::ThisClosure => Value::Closure(parent.clone()),
    };
    let captures = match *code.captures {
        [] => Captures::Few([Value::Nil, Value::Nil]),
        [only] => Captures::Few([capture(only), Value::Nil]),
        [first, second] => Captures::Few([capture(first), capture(second)]),
        _ => Captures::Many(code.captures.iter().copied().map(capture).collect()),
    };
    Value::Closure(Closure::new(code.clone(), captures))
}

/// Makes a tail call's arguments the first registers.
#[inline(always)]
pub(super) fn move_down(registers: &mut [Value], first: usize, count: usize) {
    for at in 0..count {
        let argument = std::mem::take(&mut registers[first + at]);
        registers[at].set(argument);
    }
}
