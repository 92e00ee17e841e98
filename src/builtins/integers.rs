//! The procedures that take only integers: division, divisors and bits.

use super::arithmetic::{
    afford, afford_common_divisor, exact_integer, is_inexact, whole, with_exactness,
};
use super::numbers::fold;
use crate::runtime::cost::{made, scan};
use crate::runtime::{Fault, Inline, Primitive, Result, Value, Vm, primitive};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;
use std::slice;

fn is_odd(integer: &Value) -> Result<bool> {
    match integer {
        Value::Int(number) => Ok(number & 1 == 1),
        _ => Ok(whole(integer)?.is_odd()),
    }
}

/// Which way a quotient is rounded.
#[derive(Clone, Copy)]
enum Rounding {
    Floor,
    Truncate,
}

impl Rounding {
    /// The quotient and the remainder.
    fn divide<T: Integer>(self, dividend: &T, divisor: &T) -> [T; 2] {
        match self {
            Rounding::Floor => dividend.div_mod_floor(divisor).into(),
            Rounding::Truncate => dividend.div_rem(divisor).into(),
        }
    }
}

/// The quotient and the remainder.
fn divide(vm: &mut Vm, n: &Value, d: &Value, rounding: Rounding) -> Result<[Value; 2]> {
    if let (Value::Int(n), Value::Int(d)) = (n, d)
        && n.checked_div(*d).is_some()
    {
        return Ok(rounding.divide(n, d).map(Value::Int));
    }

    let dividend = whole(n)?;
    let divisor = whole(d)?;
    if divisor.is_zero() {
        return Err(Fault::runtime("division by zero"));
    }
    afford(vm, dividend.bits())?;
    let is_inexact = is_inexact(n) || is_inexact(d);
    Ok(rounding.divide(&*dividend, &*divisor).map(|part| with_exactness(part, is_inexact)))
}

fn truncate_quotient(vm: &mut Vm, n: &Value, d: &Value) -> Result<Value> {
    let [quotient, _] = divide(vm, n, d, Rounding::Truncate)?;
    Ok(quotient)
}

fn truncate_remainder(vm: &mut Vm, n: &Value, d: &Value) -> Result<Value> {
    let [_, remainder] = divide(vm, n, d, Rounding::Truncate)?;
    Ok(remainder)
}

fn floor_quotient(vm: &mut Vm, n: &Value, d: &Value) -> Result<Value> {
    let [quotient, _] = divide(vm, n, d, Rounding::Floor)?;
    Ok(quotient)
}

fn floor_remainder(vm: &mut Vm, n: &Value, d: &Value) -> Result<Value> {
    let [_, remainder] = divide(vm, n, d, Rounding::Floor)?;
    Ok(remainder)
}

type BigOperation = fn(&BigInt, &BigInt) -> BigInt;

/// The divisor or the multiple that the integers have in common.
fn common(vm: &mut Vm, integers: &[Value], identity: i64, step: BigOperation) -> Result<Value> {
    let mut total = BigInt::from(identity);
    for next in integers {
        let next = whole(next)?;
        afford_common_divisor(vm, total.bits(), next.bits())?;
        afford(vm, total.bits() + next.bits())?;
        total = step(&total, &next);
    }
    Ok(with_exactness(total, integers.iter().any(is_inexact)))
}

fn bitwise(
    vm: &mut Vm,
    integers: &[Value],
    identity: i64,
    small: fn(i64, i64) -> i64,
    big: BigOperation,
) -> Result<Value> {
    fold(vm, integers, identity, |vm, a, b| match (a, b) {
        (&Value::Int(a), &Value::Int(b)) => Ok(Value::Int(small(a, b))),
        _ => made(vm, big(&*exact_integer(a)?, &*exact_integer(b)?).into()),
    })
}

fn flip_bits(vm: &mut Vm, integer: &Value) -> Result<BigInt> {
    scan(vm, slice::from_ref(integer))?;
    Ok(!&*exact_integer(integer)?)
}

fn shift(vm: &mut Vm, integer: &Value, count: &Value) -> Result<BigInt> {
    let integer = exact_integer(integer)?;
    let count = count.int()?;
    afford(vm, integer.bits().saturating_add_signed(count))?;
    Ok(if count < 0 { &*integer >> count.unsigned_abs() } else { &*integer << count })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(odd? integer)", "Whether the integer is odd.", is_odd).direct(),
    primitive!("(even? integer)", "Whether the integer is even.", |_, integer| {
        Ok(Value::from(!is_odd(integer)?))
    }),
    primitive!("(quotient n d)", "The quotient, rounded towards zero.", truncate_quotient)
        .inline(Inline::Quotient),
    primitive!("(remainder n d)", "The remainder, with the sign of `n`.", truncate_remainder)
        .inline(Inline::Remainder),
    primitive!("(modulo n d)", "The remainder, with the sign of `d`.", floor_remainder)
        .inline(Inline::Remainder),
    primitive!("(truncate-quotient n d)", "The same as `quotient`.", truncate_quotient)
        .inline(Inline::Quotient),
    primitive!("(truncate-remainder n d)", "The same as `remainder`.", truncate_remainder)
        .inline(Inline::Remainder),
    primitive!("(floor-quotient n d)", "The quotient, rounded down.", floor_quotient)
        .inline(Inline::Quotient),
    primitive!("(floor-remainder n d)", "The same as `modulo`.", floor_remainder)
        .inline(Inline::Remainder),
    primitive!(
        "(floor/ n d)",
        "Two values: `floor-quotient` and `floor-remainder`.",
        |vm, n, d| Ok(Value::values(divide(vm, n, d, Rounding::Floor)?.into()))
    ),
    primitive!("(truncate/ n d)", "Two values: `quotient` and `remainder`.", |vm, n, d| {
        Ok(Value::values(divide(vm, n, d, Rounding::Truncate)?.into()))
    }),
    primitive!("(gcd integer ...)", "The greatest common divisor.", |vm, integers: &[Value]| {
        common(vm, integers, 0, Integer::gcd)
    }),
    primitive!("(lcm integer ...)", "The least common multiple.", |vm, integers: &[Value]| {
        common(vm, integers, 1, Integer::lcm)
    }),
    primitive!("(bitwise-and integer ...)", "The bits that all have.", |vm, integers: &[Value]| {
        bitwise(vm, integers, -1, |a, b| a & b, |a, b| a & b)
    }),
    primitive!("(bitwise-ior integer ...)", "The bits that any has.", |vm, integers: &[Value]| {
        bitwise(vm, integers, 0, |a, b| a | b, |a, b| a | b)
    }),
    primitive!(
        "(bitwise-xor integer ...)",
        "The bits that an odd number of them have.",
        |vm, integers: &[Value]| bitwise(vm, integers, 0, |a, b| a ^ b, |a, b| a ^ b)
    ),
    primitive!("(bitwise-not integer)", "The integer with every bit flipped.", flip_bits),
    primitive!(
        "(arithmetic-shift integer count)",
        "The integer shifted left, or right for a negative count.",
        shift
    ),
];
