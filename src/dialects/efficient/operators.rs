//! JavaScript's binary operators.

use super::javascript::{number, printed, shown, to_number};
use crate::runtime::cost::scan_bytes;
use crate::runtime::{Inline, Primitive, Result, Value, Vm, primitive};
use std::cmp::Ordering;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Rem, Sub};

/// `===`
pub(super) fn are_equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => left.same_text(right),
        _ if let (Some(left), Some(right)) = (left.as_f64(), right.as_f64()) => left == right,
        _ => left.same(right),
    }
}

fn converts_to_text(value: &Value) -> bool {
    matches!(value, Value::Str(_) | Value::Vector(_) | Value::Map(_) | Value::Object(_))
}

fn are_ordered(
    vm: &mut Vm,
    left: &Value,
    right: &Value,
    accept: fn(Ordering) -> bool,
) -> Result<Value> {
    let order = if converts_to_text(left) && converts_to_text(right) {
        let left = printed(vm, left)?;
        let right = printed(vm, right)?;
        Some(left.text()?.encode_utf16().cmp(right.text()?.encode_utf16()))
    } else {
        to_number(vm, left)?.partial_cmp(&to_number(vm, right)?)
    };
    Ok(order.is_some_and(accept).into())
}

#[inline]
fn arithmetic(
    vm: &mut Vm,
    left: &Value,
    right: &Value,
    operation: impl Fn(f64, f64) -> f64,
) -> Result<Value> {
    Ok(number(operation(to_number(vm, left)?, to_number(vm, right)?)))
}

fn add(vm: &mut Vm, left: &Value, right: &Value) -> Result<Value> {
    if !converts_to_text(left) && !converts_to_text(right) {
        return arithmetic(vm, left, right, f64::add);
    }
    let left = shown(vm, left, None)?;
    let right = shown(vm, right, None)?;
    let sum = [&*left.text()?, &*right.text()?].concat();
    scan_bytes(vm, sum.len())?;
    Ok(sum.into())
}

fn bitwise(
    vm: &mut Vm,
    left: &Value,
    right: &Value,
    operation: fn(i32, i32) -> i32,
) -> Result<Value> {
    let wrapped = |double: f64| (double % (1u64 << 32) as f64) as i64 as i32;
    arithmetic(vm, left, right, |left, right| operation(wrapped(left), wrapped(right)).into())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(eft:= left right)", "JavaScript's `===`.", |_, left, right| {
        Ok(are_equal(left, right).into())
    })
    .inline(Inline::Equal),
    primitive!("(eft:!= left right)", "JavaScript's `!==`.", |_, left, right| {
        Ok((!are_equal(left, right)).into())
    })
    .inline(Inline::NotEqual),
    primitive!("(eft:< left right)", "JavaScript's `<`.", |vm, left, right| {
        are_ordered(vm, left, right, Ordering::is_lt)
    })
    .inline(Inline::Less),
    primitive!("(eft:<= left right)", "JavaScript's `<=`.", |vm, left, right| {
        are_ordered(vm, left, right, Ordering::is_le)
    })
    .inline(Inline::LessOrEqual),
    primitive!("(eft:> left right)", "JavaScript's `>`.", |vm, left, right| {
        are_ordered(vm, left, right, Ordering::is_gt)
    })
    .inline(Inline::Greater),
    primitive!("(eft:>= left right)", "JavaScript's `>=`.", |vm, left, right| {
        are_ordered(vm, left, right, Ordering::is_ge)
    })
    .inline(Inline::GreaterOrEqual),
    primitive!("(eft:+ left right)", "JavaScript's `+`, which also joins texts.", add),
    primitive!("(eft:- left right)", "JavaScript's `-`.", |vm, left, right| {
        arithmetic(vm, left, right, f64::sub)
    }),
    primitive!("(eft:* left right)", "JavaScript's `*`.", |vm, left, right| {
        arithmetic(vm, left, right, f64::mul)
    }),
    primitive!("(eft:/ left right)", "JavaScript's `/`.", |vm, left, right| {
        arithmetic(vm, left, right, f64::div)
    }),
    primitive!("(eft:% left right)", "JavaScript's `%`.", |vm, left, right| {
        arithmetic(vm, left, right, f64::rem)
    }),
    primitive!("(eft:bit-and left right)", "JavaScript's `&`.", |vm, left, right| {
        bitwise(vm, left, right, i32::bitand)
    }),
    primitive!("(eft:bit-or left right)", "JavaScript's `|`.", |vm, left, right| {
        bitwise(vm, left, right, i32::bitor)
    }),
    primitive!("(eft:bit-xor left right)", "JavaScript's `^`.", |vm, left, right| {
        bitwise(vm, left, right, i32::bitxor)
    }),
];
