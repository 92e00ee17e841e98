//! Floats: their arithmetic, and their text.

use crate::python::arguments::builtin;
use crate::python::fail;
use crate::python::operations::operators::Operator::{self, *};
use crate::python::operations::repr;
use crate::python::tuple;
use crate::python::types::classes::plain;
use crate::python::types::exceptions::unsupported;
use crate::python::types::integers;
use crate::python::types::numbers::{Number, real};
use crate::python::types::strings::unicode;
use crate::runtime::{Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::{Float, FromPrimitive};

/// No double has a digit other than 0 further out than this.
const EXACT_DIGITS: usize = 1_100;

pub(crate) fn truncate(number: f64) -> Result<Value> {
    match number {
        _ if number.abs() < 9e18 => Ok(Value::Int(number as i64)),
        _ if number.is_nan() => fail!(ValueError, "cannot convert float NaN to integer"),
        _ => BigInt::from_f64(number).map_or_else(
            || fail!(OverflowError, "cannot convert float infinity to integer"),
            |big| Ok(big.into()),
        ),
    }
}

/// `number * 2**exponent`
pub(crate) fn scale(number: f64, exponent: i64) -> f64 {
    libm::ldexp(number, exponent.clamp(-5_000, 5_000) as i32)
}

fn floor_division(left: f64, right: f64) -> (f64, f64) {
    let mut remainder = left % right;
    let mut quotient = (left - remainder) / right;
    if remainder == 0.0 {
        remainder = 0.0_f64.copysign(right);
    } else if (right < 0.0) != (remainder < 0.0) {
        (quotient, remainder) = (quotient - 1.0, remainder + right);
    }
    let whole = match quotient.floor() {
        _ if quotient == 0.0 => 0.0_f64.copysign(left / right),
        floor if quotient - floor > 0.5 => floor + 1.0,
        floor => floor,
    };
    (whole, remainder)
}

fn power(base: f64, exponent: f64) -> Result<f64> {
    let (result, are_finite) = (base.powf(exponent), base.is_finite() && exponent.is_finite());
    match result {
        _ if are_finite && base == 0.0 && exponent < 0.0 => {
            fail!(ZeroDivisionError, "0.0 cannot be raised to a negative power")
        }
        _ if are_finite && result.is_nan() => {
            Err(unsupported("complex numbers, which this power would give"))
        }
        _ if are_finite && result.is_infinite() => {
            fail!(OverflowError, "Numerical result out of range")
        }
        _ => Ok(result),
    }
}

pub(crate) fn operate(operator: Operator, left: Number, right: Number) -> Result<Option<Value>> {
    if matches!(operator, ShiftLeft | ShiftRight | And | Or | Xor | MatrixMultiply) {
        return Ok(None);
    }
    let (left, right) = (left.float()?, right.float()?);
    Ok(Some(Value::from(match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Power => power(left, right)?,
        _ if right == 0.0 => return fail!(ZeroDivisionError, "float division by zero"),
        Divide => left / right,
        FloorDivide => floor_division(left, right).0,
        Modulo => floor_division(left, right).1,
        _ => {
            return Ok(Some(tuple(<[f64; 2]>::from(floor_division(left, right)).map(Value::from))));
        }
    })))
}

pub(crate) fn round(number: f64, digits: i64) -> Result<Value> {
    let text = match BigInt::from_f64(number) {
        None => return Ok(number.into()),
        Some(whole) if digits < 0 => {
            integers::round(&whole, digits, number.fract() != 0.0).to_string()
        }
        Some(_) => fixed(number.abs(), EXACT_DIGITS.min(digits as usize)),
    };
    match text.parse::<f64>() {
        Ok(rounded) if rounded.is_finite() => Ok(rounded.copysign(number).into()),
        _ => fail!(OverflowError, "rounded value too large to represent"),
    }
}

pub(crate) fn fixed(magnitude: f64, decimals: usize) -> String {
    let exact = decimals.min(EXACT_DIGITS);
    format!("{magnitude:.exact$}") + &"0".repeat(decimals - exact)
}

/// The decimal digits of a finite magnitude, and the power of ten of the first.
pub(crate) struct Digits {
    pub digits: String,
    pub exponent: i64,
}

impl Digits {
    /// This many significant digits, or else the fewest that read back as the same number.
    pub fn new(magnitude: f64, significant: Option<usize>) -> Digits {
        let text = match significant {
            Some(count) => format!("{magnitude:.*e}", count.clamp(1, EXACT_DIGITS) - 1),
            None => format!("{magnitude:e}"),
        };
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let zeros = "0".repeat(significant.unwrap_or(0).saturating_sub(EXACT_DIGITS));
        Digits {
            digits: mantissa.replace('.', "") + &zeros,
            exponent: exponent.parse().unwrap_or(0),
        }
    }

    pub fn scientific(&self, keeps_point: bool) -> String {
        let (first, rest) = self.digits.split_at(1);
        let point = if rest.is_empty() && !keeps_point { "" } else { "." };
        format!("{first}{point}{rest}e{:+03}", self.exponent)
    }

    /// `whole_suffix` follows a number that has no fraction.
    pub fn positional(&self, whole_suffix: &str) -> String {
        let digits = &self.digits;
        match usize::try_from(self.exponent + 1) {
            Ok(whole) if whole >= digits.len() => {
                format!("{digits}{}{whole_suffix}", "0".repeat(whole - digits.len()))
            }
            Ok(whole @ 1..) => format!("{}.{}", &digits[..whole], &digits[whole..]),
            _ => format!("0.{}{digits}", "0".repeat((-self.exponent - 1) as usize)),
        }
    }
}

pub(crate) fn shortest(number: f64) -> String {
    let sign = if number.is_sign_negative() && !number.is_nan() { "-" } else { "" };
    let magnitude = match number.abs() {
        odd if !odd.is_finite() => odd.to_string().to_lowercase(),
        magnitude => {
            let mut digits = Digits::new(magnitude, None);
            // Where two spellings are equally short and near, CPython takes the even one.
            let nearest = Digits::new(magnitude, Some(digits.digits.len()));
            if nearest.digits != digits.digits && nearest.scientific(false).parse() == Ok(magnitude)
            {
                digits = nearest;
            }
            if (-4..16).contains(&digits.exponent) {
                digits.positional(".0")
            } else {
                digits.scientific(false)
            }
        }
    };
    format!("{sign}{magnitude}")
}

fn parse(text: &str) -> Result<f64> {
    let trimmed = unicode::with_ascii_digits(text.trim_matches(unicode::is_space));
    let is_digit = |at: usize| trimmed.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let is_grouped_well =
        trimmed.match_indices('_').all(|(at, _)| is_digit(at.wrapping_sub(1)) && is_digit(at + 1));
    match trimmed.replace('_', "").parse() {
        Ok(number) if is_grouped_well => Ok(number),
        _ => fail!(ValueError, "could not convert string to float: {}", repr::quote(text)),
    }
}

pub(crate) fn construct(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let value = a.first().unwrap_or(&Value::Int(0));
    plain(value)
        .as_str()
        .map_or_else(|| real(vm, value), |text| parse(&text.text()))
        .map(Value::from)
}

/// A finite float as a numerator and a denominator, in lowest terms.
pub(crate) fn ratio(number: f64) -> (BigInt, BigInt) {
    let (mantissa, exponent, sign) = number.integer_decode();
    let exponent =
        if mantissa == 0 { 0 } else { i32::from(exponent) + mantissa.trailing_zeros() as i32 };
    let odd = BigInt::from(mantissa >> mantissa.trailing_zeros().min(63)) * sign;
    (odd << exponent.max(0), BigInt::from(1) << (-exponent).max(0))
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(is_integer self)", |vm, a| Ok((real(vm, &a[0])?.fract() == 0.0).into())),
    builtin("(hex self)", |_, _| Err(unsupported("`float.hex`"))),
    builtin("(conjugate self)", |vm, a| real(vm, &a[0]).map(Value::from)),
    builtin("(as_integer_ratio self)", |vm, a| {
        let number = real(vm, &a[0])?;
        truncate(number).map(|_| tuple(<[BigInt; 2]>::from(ratio(number)).map(Value::from)))
    }),
];
