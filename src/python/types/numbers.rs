//! What integers, booleans and floats have in common.

use crate::python::arguments::{index, not_none, wrong_type};
use crate::python::fail;
use crate::python::operations::operators::Operator;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::floats;
use crate::python::types::integers;
use crate::runtime::{Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};
use std::cmp::Ordering;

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
            Number::Big(big) => (big.to_f64().filter(|real| real.is_finite()))
                .map_or_else(|| fail!(OverflowError, "int too large to convert to float"), Ok),
        }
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
            Number::Int(small) => crate::python::types::ranges::wide_value(-i128::from(small)),
            Number::Big(big) => (-big).into(),
            Number::Float(real) => (-real).into(),
        }
    }

    pub fn inverted(self) -> Option<Value> {
        if let Number::Int(small) = self {
            Some(Value::Int(!small))
        } else {
            self.big().map(|big| (!big).into())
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
            (_, Number::Float(right)) => match BigInt::from_f64(right.trunc()) {
                Some(whole) => Some(self.big()?.cmp(&whole).then(0.0.partial_cmp(&right.fract())?)),
                None => 0.0.partial_cmp(&right),
            },
            _ => Some(self.big()?.cmp(&other.big()?)),
        }
    }
}

/// The float that a number, or an object with `__float__`, stands for.
pub(crate) fn real(vm: &mut Vm, value: &Value) -> Result<f64> {
    let own = match call_special(vm, value, "__float__", &[])? {
        None => call_special(vm, value, "__index__", &[])?,
        converted => converted,
    };
    Number::of(plain(own.as_ref().unwrap_or(value)))
        .map_or_else(|| wrong_type("a real number", value), Number::float)
}

/// `None` if the operator does not apply to these numbers.
pub(crate) fn operate(
    vm: &mut Vm,
    operator: Operator,
    left: Number,
    right: Number,
) -> Result<Option<Value>> {
    if let (Number::Int(left), Number::Int(right)) = (left, right)
        && let Some(result) = integers::operate_small(operator, left, right)
    {
        return Ok(Some(result));
    }
    let is_real = matches!(left, Number::Float(_))
        || matches!(right, Number::Float(_))
        || (operator == Operator::Power && right.is_negative());
    if is_real {
        return floats::operate(operator, left, right);
    }
    integers::operate(vm, operator, left.big().unwrap_or_default(), right.big().unwrap_or_default())
}

pub(crate) fn round(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let digits = not_none(a, 1);
    if let Some(own) = call_special(vm, &a[0], "__round__", digits.cloned().as_slice())? {
        return Ok(own);
    }
    let Some(number) = Number::of(plain(&a[0])) else { return wrong_type("a number", &a[0]) };
    match (number, digits.map(|digits| index(vm, digits)).transpose()?) {
        (Number::Float(real), None) => floats::truncate(real.round_ties_even()),
        (Number::Float(real), Some(digits)) => floats::round(real, digits),
        (_, Some(digits @ ..0)) => {
            Ok(integers::round(&number.big().unwrap_or_default(), digits, false).into())
        }
        _ => Ok(number.value()),
    }
}
