//! Floats: their arithmetic, and reading them from text.

use super::bytes::{Buffer, to_latin1};
use super::classes::plain;
use super::exceptions::unsupported;
use super::numbers::Number;
use super::strings::unicode;
use super::{Type, integers};
use crate::python::arguments::{Real, builtin, to_real};
use crate::python::format::digits::{EXACT_DIGITS, fixed_text, shortest_text};
use crate::python::operations::operators::Operator::{self, *};
use crate::python::operations::operators::{NUMBER_METHODS, OPERATOR_METHODS};
use crate::python::operations::repr::quote;
use crate::python::{fail, tuple};
use crate::runtime::{Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::{Float, FromPrimitive};

pub(crate) static FLOAT: Type =
    Type::new(builtin!("(float [x])", construct), &[OPERATOR_METHODS, NUMBER_METHODS, METHODS]);

pub(crate) fn truncate(number: f64) -> Result<Value> {
    if number.abs() < 9e18 {
        return Ok(Value::Int(number as i64));
    }
    match BigInt::from_f64(number) {
        Some(big) => Ok(big.into()),
        None if number.is_nan() => fail!(ValueError, "cannot convert float NaN to integer"),
        None => fail!(OverflowError, "cannot convert float infinity to integer"),
    }
}

/// `number * 2**exponent`
pub(crate) fn scale(number: f64, exponent: i64) -> f64 {
    libm::ldexp(number, exponent.clamp(-5_000, 5_000) as i32)
}

/// The remainder has the sign of the divisor.
struct FloorDivision {
    quotient: f64,
    remainder: f64,
}

fn floor_division(left: f64, right: f64) -> FloorDivision {
    let mut remainder = left % right;
    let mut quotient = (left - remainder) / right;
    if remainder == 0.0 {
        remainder = 0.0_f64.copysign(right);
    } else if (right < 0.0) != (remainder < 0.0) {
        quotient -= 1.0;
        remainder += right;
    }

    // The quotient is whole but for an error of rounding.
    let quotient = match quotient.floor() {
        _ if quotient == 0.0 => 0.0_f64.copysign(left / right),
        floor if quotient - floor > 0.5 => floor + 1.0,
        floor => floor,
    };
    FloorDivision { quotient, remainder }
}

fn power(base: f64, exponent: f64) -> Result<f64> {
    let result = base.powf(exponent);
    if !base.is_finite() || !exponent.is_finite() {
        Ok(result)
    } else if base == 0.0 && exponent < 0.0 {
        fail!(ZeroDivisionError, "0.0 cannot be raised to a negative power")
    } else if result.is_nan() {
        Err(unsupported("complex numbers, which this power would give"))
    } else if result.is_infinite() {
        const REASON: &str = "Numerical result out of range";
        let arguments = Value::values(vec![Value::Int(34), REASON.into()]);
        Err(super::exceptions::error_with("OverflowError", REASON, arguments))
    } else {
        Ok(result)
    }
}

/// `None` if floats lack the operator.
pub(crate) fn operate(operator: Operator, left: Number, right: Number) -> Result<Option<Value>> {
    if matches!(operator, ShiftLeft | ShiftRight | And | Or | Xor | MatrixMultiply) {
        return Ok(None);
    }
    let left = left.float()?;
    let right = right.float()?;

    let result = match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Power => power(left, right)?,
        _ if right == 0.0 => return fail!(ZeroDivisionError, "float division by zero"),
        Divide => left / right,
        FloorDivide => floor_division(left, right).quotient,
        Modulo => floor_division(left, right).remainder,
        _ => {
            let FloorDivision { quotient, remainder } = floor_division(left, right);
            return Ok(Some(tuple([quotient.into(), remainder.into()])));
        }
    };
    Ok(Some(result.into()))
}

/// Rounds in decimal, by way of text.
pub(crate) fn round(number: f64, digits: i64) -> Result<Value> {
    let Some(whole) = BigInt::from_f64(number) else { return Ok(number.into()) };
    let text = if digits < 0 {
        integers::round(&whole, digits, number.fract() != 0.0).to_string()
    } else {
        fixed_text(number.abs(), EXACT_DIGITS.min(digits as usize))
    };
    match text.parse::<f64>() {
        Ok(rounded) if rounded.is_finite() => Ok(rounded.copysign(number).into()),
        _ => fail!(OverflowError, "rounded value too large to represent"),
    }
}

fn parse(text: &str) -> Result<f64> {
    let trimmed = unicode::with_ascii_digits(text.trim_matches(unicode::is_space));
    let is_digit = |at: usize| trimmed.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let is_grouped_well =
        trimmed.match_indices('_').all(|(at, _)| is_digit(at.wrapping_sub(1)) && is_digit(at + 1));
    match trimmed.replace('_', "").parse() {
        Ok(number) if is_grouped_well => Ok(number),
        _ => fail!(ValueError, "could not convert string to float: {}", quote(text)),
    }
}

fn construct(vm: &mut Vm, value: Option<&Value>) -> Result<f64> {
    let Some(value) = value else { return Ok(0.0) };
    match plain(value) {
        Value::Str(text) => parse(&text.text()),
        _ if let Some(digits) = Buffer::try_of(value) => parse(&to_latin1(&digits)),
        _ => to_real(vm, value),
    }
}

/// A finite float as a fraction in lowest terms.
pub(crate) struct Ratio {
    pub numerator: BigInt,
    pub denominator: BigInt,
}

impl Ratio {
    pub fn of(number: f64) -> Ratio {
        let (mantissa, exponent, sign) = number.integer_decode();
        if mantissa == 0 {
            return Ratio { numerator: 0.into(), denominator: 1.into() };
        }
        let twos = mantissa.trailing_zeros();
        let odd = BigInt::from(mantissa >> twos) * sign;
        let exponent = i32::from(exponent) + twos as i32;
        Ratio {
            numerator: odd << exponent.max(0),
            denominator: BigInt::from(1) << (-exponent).max(0),
        }
    }
}

fn as_integer_ratio(Real(number): Real) -> Result<Value> {
    // What has no integer part has no ratio either, and raises the same errors.
    truncate(number)?;
    let Ratio { numerator, denominator } = Ratio::of(number);
    Ok(tuple([numerator.into(), denominator.into()]))
}

fn is_integer(Real(number): Real) -> Result<bool> {
    Ok(number.fract() == 0.0)
}

fn to_hex(Real(number): Real) -> Result<String> {
    let sign = if number.is_sign_negative() { "-" } else { "" };
    let fraction = number.to_bits() & ((1 << 52) - 1);
    Ok(match (number.to_bits() >> 52 & 0x7FF) as i64 {
        0x7FF => shortest_text(number),
        0 if fraction == 0 => format!("{sign}0x0.0p+0"),
        0 => format!("{sign}0x0.{fraction:013x}p-1022"),
        biased => format!("{sign}0x1.{fraction:013x}p{:+}", biased - 1023),
    })
}

const METHODS: &[Primitive] = &[
    builtin!("(is_integer self)", is_integer),
    builtin!("(hex self)", to_hex),
    builtin!("(fromhex string)", |_, _text| Err(unsupported("`float.fromhex`"))),
    builtin!("(conjugate self)", to_real),
    builtin!("(as_integer_ratio self)", as_integer_ratio),
];
