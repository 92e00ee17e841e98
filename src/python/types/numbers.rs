//! What integers, booleans and floats have in common.

use super::classes::{call_special, plain};
use super::ranges::wide_value;
use super::{floats, integers};
use crate::python::arguments::{NotNone, to_index, wrong_type};
use crate::python::fail;
use crate::python::operations::operators::Operator;
use crate::runtime::{Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};
use std::cmp::Ordering;

/// A value as arithmetic sees it: a boolean is an integer.
#[derive(Clone, Copy)]
pub(crate) enum Number<'v> {
    Int(i64),
    Big(&'v BigInt),
    Float(f64),
}

impl Number<'_> {
    #[inline]
    pub fn of(value: &Value) -> Option<Number<'_>> {
        match value {
            Value::Int(small) => Some(Number::Int(*small)),
            Value::True | Value::False => Some(Number::Int(value.is_true().into())),
            Value::Big(big) => Some(Number::Big(big)),
            Value::Float(real) => Some(Number::Float(real.get())),
            _ => None,
        }
    }

    pub fn value(self) -> Value {
        match self {
            Number::Int(small) => small.into(),
            Number::Big(big) => big.clone().into(),
            Number::Float(real) => real.into(),
        }
    }

    /// `None` for a float.
    pub fn big(self) -> Option<BigInt> {
        match self {
            Number::Int(small) => Some(small.into()),
            Number::Big(big) => Some(big.clone()),
            Number::Float(_) => None,
        }
    }

    pub fn float(self) -> Result<f64> {
        match self {
            Number::Int(small) => Ok(small as f64),
            Number::Float(real) => Ok(real),
            Number::Big(big) => match big.to_f64() {
                Some(real) if real.is_finite() => Ok(real),
                _ => fail!(OverflowError, "int too large to convert to float"),
            },
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Number::Float(_))
    }

    pub fn is_negative(self) -> bool {
        match self {
            Number::Int(small) => small < 0,
            Number::Big(big) => big.is_negative(),
            Number::Float(real) => real.is_sign_negative(),
        }
    }

    pub fn negated(self) -> Value {
        match self {
            Number::Int(small) => wide_value(-i128::from(small)),
            Number::Big(big) => (-big).into(),
            Number::Float(real) => (-real).into(),
        }
    }

    /// `None` for a float.
    pub fn inverted(self) -> Option<Value> {
        match self {
            Number::Int(small) => Some(Value::Int(!small)),
            Number::Big(big) => Some((!big).into()),
            Number::Float(_) => None,
        }
    }

    /// Exact, even between an integer and a float.
    pub fn compare(self, other: Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Int(left), Number::Int(right)) => Some(left.cmp(&right)),
            (Number::Float(left), Number::Float(right)) => left.partial_cmp(&right),
            (Number::Float(_), _) => other.compare(self).map(Ordering::reverse),
            (Number::Int(left), Number::Float(right)) if left.unsigned_abs() < 1 << 53 => {
                (left as f64).partial_cmp(&right)
            }
            (_, Number::Float(right)) => {
                let Some(whole) = BigInt::from_f64(right.trunc()) else {
                    return 0.0.partial_cmp(&right);
                };
                let by_fraction = 0.0.partial_cmp(&right.fract())?;
                Some(self.big()?.cmp(&whole).then(by_fraction))
            }
            _ => Some(self.big()?.cmp(&other.big()?)),
        }
    }

    /// `None` if the operator does not apply to these numbers.
    pub fn operate(self, vm: &mut Vm, operator: Operator, right: Number) -> Result<Option<Value>> {
        if let (Number::Int(left), Number::Int(right)) = (self, right)
            && let Some(result) = integers::operate_small(operator, left, right)
        {
            return Ok(Some(result));
        }
        let is_reciprocal = operator == Operator::Power && right.is_negative();
        if self.is_float() || right.is_float() || is_reciprocal {
            return floats::operate(operator, self, right);
        }

        let left = self.big().unwrap_or_default();
        let right = right.big().unwrap_or_default();
        integers::operate(vm, operator, left, right)
    }

    /// The attributes that are not methods.
    pub fn attribute(self, name: &str) -> Option<Value> {
        match (name, self.is_float()) {
            ("real", _) | ("numerator", false) => Some(self.value()),
            ("denominator", false) => Some(Value::Int(1)),
            ("imag", false) => Some(Value::Int(0)),
            ("imag", true) => Some(0.0.into()),
            _ => None,
        }
    }
}

/// The built-in `round`.
pub(crate) fn round_number(
    vm: &mut Vm,
    value: &Value,
    NotNone(digits): NotNone<&Value>,
) -> Result<Value> {
    if let Some(own) = call_special(vm, value, "__round__", digits.cloned().as_slice())? {
        return Ok(own);
    }
    let Some(number) = Number::of(plain(value)) else { return wrong_type("a number", value) };
    let digits = digits.map(|digits| to_index(vm, digits)).transpose()?;

    match (number, digits) {
        (Number::Float(real), None) => floats::truncate(real.round_ties_even()),
        (Number::Float(real), Some(digits)) => floats::round(real, digits),
        (_, Some(digits @ ..0)) => {
            Ok(integers::round(&number.big().unwrap_or_default(), digits, false).into())
        }
        _ => Ok(number.value()),
    }
}
