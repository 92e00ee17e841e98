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
    let number = match value {
        Value::Float(number) if number.get().fract() == 0.0 => {
            BigInt::from_f64(number.get()).map(Cow::Owned)
        }
        _ => as_exact(value),
    };
    number.ok_or_else(|| Fault::expected("an integer", value))
}

pub(super) fn is_inexact(number: &Value) -> bool {
    matches!(number, Value::Float(_))
}

/// The result of an operation on integers, which is inexact if any operand was.
pub(super) fn with_exactness(result: BigInt, is_inexact: bool) -> Value {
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

/// Pays for a greatest common divisor: a pass over the larger integer for each of its bits.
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
    let big = |a: &BigInt, b: &BigInt| {
        afford(vm, a.bits() + b.bits())?;
        Ok((a * b).into())
    };
    combine(a, b, i64::checked_mul, big, |a, b| a * b)
}

/// There are no rationals: a quotient that is not whole is a float.
pub(super) fn divide(vm: &mut Vm, a: &Value, b: &Value) -> Result<Value> {
    if matches!(b, Value::Int(0)) {
        float(a)?;
        return Err(Fault::runtime("division by zero"));
    }
    // A double holds these exactly, so their quotient is rounded only once.
    if let (&Value::Int(a), &Value::Int(b)) = (a, b)
        && let (Ok(a), Ok(b)) = (i32::try_from(a), i32::try_from(b))
        && i64::from(a) % i64::from(b) != 0
    {
        return Ok((f64::from(a) / f64::from(b)).into());
    }

    let small = |a: i64, b: i64| if a.checked_rem(b)? == 0 { a.checked_div(b) } else { None };
    combine(a, b, small, |a, b| divide_big(vm, a, b), |a, b| a / b)
}

fn divide_big(vm: &mut Vm, a: &BigInt, b: &BigInt) -> Result<Value> {
    afford(vm, a.bits())?;
    if a.is_multiple_of(b) {
        return Ok((a / b).into());
    }

    // The quotient is taken to 128 bits, the last of which says that it is not whole.
    // So it is rounded only once.
    let shift = 128 + b.bits() as i64 - a.bits() as i64;
    let scaled = if shift < 0 { a / (b << -shift) } else { (a << shift) / b };
    let rounded = (scaled | BigInt::from(1)).to_f64().unwrap_or(f64::NAN);

    // It is scaled back in two halves, since the whole factor may be beyond a double's range.
    let shift = shift.clamp(-4000, 4000) as i32;
    let half = shift / 2;
    Ok((rounded * 0.5f64.powi(half) * 0.5f64.powi(shift - half)).into())
}

/// Applies the form of an operation that suits the operands. `small` gives `None` on overflow.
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
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(Some(a.cmp(b))),
        (Value::Float(a), Value::Float(b)) => Ok(a.get().partial_cmp(&b.get())),
        (&Value::Int(a), Value::Float(b)) if let Ok(a) = i32::try_from(a) => {
            Ok(f64::from(a).partial_cmp(&b.get()))
        }
        (Value::Float(a), &Value::Int(b)) if let Ok(b) = i32::try_from(b) => {
            Ok(a.get().partial_cmp(&b.into()))
        }
        (_, Value::Float(b)) => compare_with_float(a, b.get()),
        (Value::Float(a), _) => Ok(compare_with_float(b, a.get())?.map(Ordering::reverse)),
        _ => Ok(Some(exact_number(a)?.cmp(&exact_number(b)?))),
    }
}

/// A number that is known not to be a float.
fn exact_number(value: &Value) -> Result<Cow<'_, BigInt>> {
    as_exact(value).ok_or_else(|| Fault::expected("a number", value))
}

fn compare_with_float(exact: &Value, inexact: f64) -> Result<Option<Ordering>> {
    let exact = exact_number(exact)?;
    let Some(floor) = BigInt::from_f64(inexact.floor()) else {
        // All integers stand alike to an infinity, or to NaN.
        return Ok(0.0.partial_cmp(&inexact));
    };
    Ok(Some(match BigInt::cmp(&exact, &floor) {
        Ordering::Equal if inexact.fract() != 0.0 => Ordering::Less,
        order => order,
    }))
}

pub(super) fn power(vm: &mut Vm, base: &Value, exponent: &Value) -> Result<Value> {
    let inexact_power = || Ok(float(base)?.powf(float(exponent)?).into());
    let Some(base) = as_exact(base) else { return inexact_power() };
    let Some(exponent) = as_exact(exponent) else { return inexact_power() };

    // For 0, 1 and -1 it only matters whether the exponent is zero, odd or even.
    if base.bits() <= 1 {
        let times = if exponent.is_zero() { 0 } else { 2 - u32::from(exponent.is_odd()) };
        let result = base.pow(times).into();
        return if exponent.is_negative() {
            divide(vm, &Value::Int(1), &result)
        } else {
            Ok(result)
        };
    }
    if exponent.is_negative() {
        return inexact_power();
    }

    let times = exponent.to_u32().unwrap_or(u32::MAX);
    afford(vm, (base.bits() - 1).saturating_mul(times.into()))?;
    Ok(base.pow(times).into())
}
