//! Integers of any size.

use crate::builtins::afford_common_divisor;
use crate::python::arguments::{builtin, given, index, integer, text, wrong_type};
use crate::python::fail;
use crate::python::operations::operators::Operator::{self, *};
use crate::python::operations::repr;
use crate::python::tuple;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::floats;
use crate::python::types::numbers::Number;
use crate::python::types::strings::unicode;
use crate::runtime::{Fault, Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// One operation on larger integers would run for long, and cannot be interrupted.
const MAX_BITS: u64 = 1 << 23;

/// CPython's bound on converting between integers and decimal text.
const MAX_DIGITS: usize = 4300;

/// Fails unless a result of this many bits may be made.
pub(crate) fn allow_bits(vm: &mut Vm, bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        return Err(Fault::limit(format!(
            "memory limit: an integer would have more than {MAX_BITS} bits"
        )));
    }
    vm.spend(bits as usize / 64)
}

/// Pays for multiplying or dividing integers of this size so many times, which is more than linear.
pub(crate) fn allow_products(vm: &mut Vm, bits: u64, times: usize) -> Result<()> {
    let words = bits as usize / 64;
    vm.spend(times * words * words.isqrt() / 8)
}

pub(crate) fn big(vm: &mut Vm, value: &Value) -> Result<BigInt> {
    Ok(Number::of(&integer(vm, value)?).and_then(Number::big).unwrap_or_default())
}

/// `None` where 64 bits do not do, or the operation fails.
#[inline]
pub(crate) fn operate_small(operator: Operator, left: i64, right: i64) -> Option<Value> {
    let divides = right != 0 && left != i64::MIN;
    Some(Value::Int(match operator {
        Add => left.checked_add(right)?,
        Subtract => left.checked_sub(right)?,
        Multiply => left.checked_mul(right)?,
        FloorDivide if divides => Integer::div_floor(&left, &right),
        Modulo if divides => left.mod_floor(&right),
        Divide if divides && left.unsigned_abs().max(right.unsigned_abs()) < 1 << 53 => {
            return Some((left as f64 / right as f64).into());
        }
        Power => left.checked_pow(right.try_into().ok()?)?,
        ShiftLeft if (0..64).contains(&right) => (i128::from(left) << right).try_into().ok()?,
        ShiftRight if right >= 0 => left >> right.min(63),
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
        _ => return None,
    }))
}

/// The exponent of `Power` is not negative.
pub(crate) fn operate(
    vm: &mut Vm,
    operator: Operator,
    left: BigInt,
    right: BigInt,
) -> Result<Option<Value>> {
    let amount = right.to_u64().unwrap_or(u64::MAX);
    let bits = match operator {
        Multiply => left.bits() + right.bits(),
        Power if left.bits() > 1 => (left.bits() - 1).saturating_mul(amount),
        ShiftLeft if !left.is_zero() && !right.is_negative() => left.bits().saturating_add(amount),
        _ => left.bits().max(right.bits()),
    };
    allow_bits(vm, bits)?;
    match operator {
        Power => allow_products(vm, bits, 1)?,
        Multiply | FloorDivide | Modulo | DivMod => {
            allow_products(vm, left.bits().min(right.bits()), 2)?
        }
        _ => {}
    }
    Ok(Some(Value::from(match operator {
        Divide if right.is_zero() => return fail!(ZeroDivisionError, "division by zero"),
        Modulo if right.is_zero() => return fail!(ZeroDivisionError, "integer modulo by zero"),
        FloorDivide | DivMod if right.is_zero() => {
            return fail!(ZeroDivisionError, "integer division or modulo by zero");
        }
        ShiftLeft | ShiftRight if right.is_negative() => {
            return fail!(ValueError, "negative shift count");
        }
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide => return divide(&left, &right).map(|quotient| Some(quotient.into())),
        FloorDivide => left.div_floor(&right),
        Modulo => left.mod_floor(&right),
        DivMod => {
            return Ok(Some(tuple(
                <[BigInt; 2]>::from(left.div_mod_floor(&right)).map(Value::from),
            )));
        }
        // Only 0, 1 and -1 get here with a huge exponent, and for them its parity decides.
        Power => left.pow(right.to_u32().unwrap_or(2 + u32::from(right.is_odd()))),
        ShiftLeft if left.is_zero() => left,
        ShiftLeft => left << amount,
        ShiftRight => &left >> amount.min(left.bits()),
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
        MatrixMultiply => return Ok(None),
    })))
}

/// The quotient, rounded once. It is taken to 64 bits and more, with a last bit for any remainder.
pub(crate) fn divide(left: &BigInt, right: &BigInt) -> Result<f64> {
    let shift = 66 - (left.bits() as i64 - right.bits() as i64);
    let (quotient, remainder) =
        (left.abs() << shift.max(0)).div_rem(&(right.abs() << (-shift).max(0)));
    let quotient = quotient | BigInt::from(u8::from(!remainder.is_zero()));
    let magnitude = floats::scale(quotient.to_f64().unwrap_or(f64::INFINITY), -shift);
    if magnitude.is_infinite() {
        return fail!(OverflowError, "integer division result too large for a float");
    }
    Ok(if left.is_negative() == right.is_negative() { magnitude } else { -magnitude })
}

/// To a negative number of digits, halves to even. `has_fraction`: the number is a little further from 0.
pub(crate) fn round(number: &BigInt, digits: i64, has_fraction: bool) -> BigInt {
    if digits.unsigned_abs() > number.bits() / 3 + 1 {
        return BigInt::zero();
    }
    let unit = BigInt::from(10).pow(digits.unsigned_abs() as u32);
    let (units, rest) = number.abs().div_rem(&unit);
    let order = (rest * 2_u8).cmp(&unit);
    let goes_up = order.is_gt() || (order.is_eq() && (has_fraction || units.is_odd()));
    (units + u8::from(goes_up)) * unit * number.signum()
}

pub(crate) fn modular_power(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (mut base, exponent, modulus) = (big(vm, &a[0])?, big(vm, &a[1])?, big(vm, &a[2])?);
    if modulus.is_zero() {
        return fail!(ValueError, "pow() 3rd argument cannot be 0");
    }
    let work = (modulus.bits() / 64 + 1).pow(2).saturating_mul(exponent.bits());
    if work > 1 << 31 {
        return Err(Fault::limit("step limit: this modular power would take too long"));
    }
    vm.spend(work as usize / 16)?;
    if exponent.is_negative() {
        afford_common_divisor(vm, base.bits(), modulus.bits())?;
        match base.modinv(&modulus.abs()) {
            Some(inverse) => base = inverse,
            None => return fail!(ValueError, "base is not invertible for the given modulus"),
        }
    }
    Ok(base.modpow(&exponent.abs(), &modulus).into())
}

fn too_many_digits<T>() -> Result<T> {
    fail!(ValueError, "Exceeds the limit ({MAX_DIGITS} digits) for integer string conversion")
}

/// The digits of an integer's magnitude.
pub(crate) fn digits(number: &BigInt, radix: u32) -> Result<String> {
    if radix == 10 && number.bits() as usize > 4 * MAX_DIGITS {
        return too_many_digits();
    }
    let digits = number.magnitude().to_str_radix(radix);
    if radix == 10 && digits.len() > MAX_DIGITS { too_many_digits() } else { Ok(digits) }
}

/// As `int(text, base)`.
pub(crate) fn parse_int(text: &str, base: u32) -> Result<Value> {
    let lowered =
        unicode::with_ascii_digits(text.trim_matches(unicode::is_space)).to_ascii_lowercase();
    let unsigned = lowered.strip_prefix(['+', '-']).unwrap_or(&lowered);
    let prefixes = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter();
    let (digits, radix) = match prefixes
        .into_iter()
        .find(|(prefix, radix)| unsigned.starts_with(prefix) && [0, *radix].contains(&base))
    {
        Some((_, radix)) => (unsigned[2..].strip_prefix('_').unwrap_or(&unsigned[2..]), radix),
        None => (unsigned, if base == 0 { 10 } else { base }),
    };
    let is_octal_of_old = base == 0
        && radix == 10
        && digits.starts_with('0')
        && !digits.trim_matches(['0', '_']).is_empty();
    let is_valid = digits
        .split('_')
        .all(|group| !group.is_empty() && group.chars().all(|digit| digit.is_digit(radix)));
    if is_valid && !radix.is_power_of_two() && digits.len() > MAX_DIGITS {
        return too_many_digits();
    }
    match (is_valid && !is_octal_of_old)
        .then(|| BigInt::parse_bytes(digits.as_bytes(), radix))
        .flatten()
    {
        Some(number) => Ok((if lowered.starts_with('-') { -number } else { number }).into()),
        None => {
            fail!(ValueError, "invalid literal for int() with base {base}: {}", repr::quote(text))
        }
    }
}

pub(crate) fn construct(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let value = given(a, 0).unwrap_or(&Value::Int(0));
    if let Some(base) = given(a, 1) {
        return match index(vm, base)? {
            base @ (0 | 2..=36) => parse_int(&text(value)?, base as u32),
            _ => fail!(ValueError, "int() base must be >= 2 and <= 36, or 0"),
        };
    }
    match (call_special(vm, value, "__int__", &[])?, plain(value)) {
        (Some(own), _) => integer(vm, &own),
        (None, Value::Str(text)) => parse_int(&text.text(), 10),
        (None, Value::Float(real)) => floats::truncate(real.get()),
        (None, Value::Null | Value::Vector(_) | Value::Map(_)) => {
            wrong_type("a string or a number", value)
        }
        (None, _) => integer(vm, value),
    }
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(bit_length self)", |vm, a| Ok((big(vm, &a[0])?.bits() as usize).into())),
    builtin("(bit_count self)", |vm, a| {
        Ok((big(vm, &a[0])?.magnitude().count_ones() as usize).into())
    }),
    builtin("(as_integer_ratio self)", |vm, a| Ok(tuple([integer(vm, &a[0])?, Value::Int(1)]))),
    builtin("(conjugate self)", |vm, a| integer(vm, &a[0])),
    builtin("(__index__ self)", |vm, a| integer(vm, &a[0])),
];
