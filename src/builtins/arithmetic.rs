//! The operations of arithmetic on small integers, big integers and floats.

use crate::runtime::cost::made;
use crate::runtime::{Fault, Result, Value, Vm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use std::borrow::Cow;
use std::cmp::Ordering;

/// No integer is larger than this, since one multiplication cannot be interrupted.
const MAX_BITS: u64 = 1 << 26;

pub(super) fn float(value: &Value) -> Result<f64> {
    value.as_f64().ok_or_else(|| Fault::expected("a number", value))
}

fn as_exact(value: &Value) -> Option<Cow<'_, BigInt>> {
    match value {
        Value::Int(number) => Some(Cow::Owned((*number).into())),
        Value::Big(number) => Some(Cow::Borrowed(number)),
        _ => None,
    }
}

pub(super) fn exact_integer(value: &Value) -> Result<Cow<'_, BigInt>> {
    as_exact(value).ok_or_else(|| Fault::expected("an exact integer", value))
}

/// An integer, exact or not.
pub(super) fn whole(value: &Value) -> Result<Cow<'_, BigInt>> {
    let from_float =
        || BigInt::from_f64(value.as_f64().filter(|number| number.fract() == 0.0)?).map(Cow::Owned);
    as_exact(value).or_else(from_float).ok_or_else(|| Fault::expected("an integer", value))
}

/// The result of an operation on integers: inexact if any operand was.
pub(super) fn like(operands: &[Value], result: BigInt) -> Value {
    let is_inexact = operands.iter().any(|operand| matches!(operand, Value::Float(_)));
    if is_inexact { result.to_f64().unwrap_or(f64::NAN).into() } else { result.into() }
}

/// Pays for making an integer of this size by multiplication or division.
pub(super) fn afford(vm: &mut Vm, bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        return Err(Fault::limit(format!("memory limit: an integer may have {MAX_BITS} bits")));
    }
    let words = (bits / 64) as usize;
    vm.reserve(words * 8)?;
    vm.spend(words * words.isqrt() / 8)
}

/// Pays for a greatest common divisor, which takes a pass over the larger integer for each of its bits.
pub(crate) fn afford_common_divisor(vm: &mut Vm, bits: u64, other_bits: u64) -> Result<()> {
    /// One such computation cannot be interrupted, and takes seconds at this size.
    const MAX_BITS: u64 = 1 << 19;
    let larger = if bits.min(other_bits) == 0 { 0 } else { bits.max(other_bits) };
    if larger > MAX_BITS {
        return Err(Fault::limit(format!(
            "step limit: common divisors take integers of up to {MAX_BITS} bits"
        )));
    }
    vm.spend((larger * (larger / 64) / 64) as usize)
}

#[inline]
pub(super) fn add(vm: &mut Vm, a: &Value, b: &Value) -> Result<Value> {
    combine(a, b, i64::checked_add, |a, b| made(vm, (a + b).into()), |a, b| a + b)
}

#[inline]
pub(super) fn subtract(vm: &mut Vm, a: &Value, b: &Value) -> Result<Value> {
    combine(a, b, i64::checked_sub, |a, b| made(vm, (a - b).into()), |a, b| a - b)
}

#[inline]
pub(super) fn multiply(vm: &mut Vm, a: &Value, b: &Value) -> Result<Value> {
    combine(
        a,
        b,
        i64::checked_mul,
        |a, b| afford(vm, a.bits() + b.bits()).map(|()| (a * b).into()),
        |a, b| a * b,
    )
}

/// There are no rationals: a quotient that is not whole is a float.
pub(super) fn divide(vm: &mut Vm, a: &Value, b: &Value) -> Result<Value> {
    if matches!(b, Value::Int(0)) {
        return float(a).and(Err(Fault::runtime("division by zero")));
    }
    if let (&Value::Int(a), &Value::Int(b)) = (a, b)
        && let (Ok(a), Ok(b)) = (i32::try_from(a), i32::try_from(b))
        && i64::from(a) % i64::from(b) != 0
    {
        return Ok((f64::from(a) / f64::from(b)).into());
    }
    let small =
        |a: i64, b: i64| a.checked_rem(b).filter(|&rest| rest == 0).and_then(|_| a.checked_div(b));
    let big = |a: &BigInt, b: &BigInt| {
        afford(vm, a.bits())?;
        if a.is_multiple_of(b) {
            return Ok((a / b).into());
        }
        // The quotient is taken to 128 bits, the last of which tells that it is not whole, and rounded once.
        let shift = 128 + b.bits() as i64 - a.bits() as i64;
        let scaled = if shift < 0 { a / (b << -shift) } else { (a << shift) / b };
        let half = (shift.clamp(-4000, 4000) / 2) as i32;
        let rest = shift.clamp(-4000, 4000) as i32 - half;
        Ok(((scaled | BigInt::from(1)).to_f64().unwrap_or(f64::NAN)
            * 0.5f64.powi(half)
            * 0.5f64.powi(rest))
        .into())
    };
    combine(a, b, small, big, |a, b| a / b)
}

#[inline]
fn combine(
    a: &Value,
    b: &Value,
    small: impl FnOnce(i64, i64) -> Option<i64>,
    big: impl FnOnce(&BigInt, &BigInt) -> Result<Value>,
    inexact: impl FnOnce(f64, f64) -> f64,
) -> Result<Value> {
    match (a, b) {
        (&Value::Int(a), &Value::Int(b)) if let Some(result) = small(a, b) => {
            Ok(Value::Int(result))
        }
        (Value::Int(_) | Value::Big(_), Value::Int(_) | Value::Big(_)) => {
            big(&*exact_integer(a)?, &*exact_integer(b)?)
        }
        _ => Ok(inexact(float(a)?, float(b)?).into()),
    }
}

/// `None` if either is NaN. An integer and a float are compared exactly.
#[inline]
pub(super) fn compare(a: &Value, b: &Value) -> Result<Option<Ordering>> {
    let with_float = |exact: &Value, inexact: f64| {
        let exact = exact_integer(exact).map_err(|_| Fault::expected("a number", exact))?;
        Ok(match BigInt::from_f64(inexact.floor()) {
            Some(floor) => Some((*exact).cmp(&floor).then(if inexact.fract() == 0.0 {
                Ordering::Equal
            } else {
                Ordering::Less
            })),
            None => 0.0.partial_cmp(&inexact),
        })
    };
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(Some(a.cmp(b))),
        (Value::Float(a), Value::Float(b)) => Ok(a.get().partial_cmp(&b.get())),
        (&Value::Int(a), Value::Float(b)) if let Ok(a) = i32::try_from(a) => {
            Ok(f64::from(a).partial_cmp(&b.get()))
        }
        (Value::Float(a), &Value::Int(b)) if let Ok(b) = i32::try_from(b) => {
            Ok(a.get().partial_cmp(&b.into()))
        }
        (_, Value::Float(b)) => with_float(a, b.get()),
        (Value::Float(a), _) => {
            with_float(b, a.get()).map(|order: Option<Ordering>| order.map(Ordering::reverse))
        }
        _ => {
            float(a).and(float(b)).and_then(|_| Ok(Some(exact_integer(a)?.cmp(&exact_integer(b)?))))
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Floor,
    Truncate,
}

/// The quotient and the remainder.
pub(super) fn divide_whole(
    vm: &mut Vm,
    operands: &[Value],
    rounding: Rounding,
) -> Result<[Value; 2]> {
    fn split<T: Integer>(a: &T, b: &T, rounding: Rounding) -> [T; 2] {
        if rounding == Rounding::Floor { a.div_mod_floor(b) } else { a.div_rem(b) }.into()
    }
    if let [Value::Int(a), Value::Int(b)] = operands
        && a.checked_div(*b).is_some()
    {
        return Ok(split(a, b, rounding).map(Value::Int));
    }
    let (a, b) = (whole(&operands[0])?, whole(&operands[1])?);
    if b.is_zero() {
        return Err(Fault::runtime("division by zero"));
    }
    afford(vm, a.bits())?;
    Ok(split(&*a, &*b, rounding).map(|part| like(operands, part)))
}

pub(super) fn power(vm: &mut Vm, base: &Value, exponent: &Value) -> Result<Value> {
    let (Some(exact_base), Some(times)) = (as_exact(base), as_exact(exponent)) else {
        return Ok(float(base)?.powf(float(exponent)?).into());
    };
    let magnitude = if exact_base.bits() <= 1 {
        // 0, 1 and -1 stay small whatever the exponent.
        exact_base.pow(if times.is_zero() { 0 } else { 2 - u32::from(times.is_odd()) })
    } else if times.is_negative() {
        return Ok(float(base)?.powf(float(exponent)?).into());
    } else {
        let times = times.to_u32().unwrap_or(u32::MAX);
        afford(vm, (exact_base.bits() - 1).saturating_mul(times.into()))?;
        exact_base.pow(times)
    };
    if times.is_negative() {
        divide(vm, &Value::Int(1), &magnitude.into())
    } else {
        Ok(magnitude.into())
    }
}
