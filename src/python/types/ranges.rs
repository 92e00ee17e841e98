//! Ranges. Their bounds have more than 64 bits, so that they can span an address space.

use crate::python::arguments::{builtin, given, integer, wrong_type};
use crate::python::fail;
use crate::python::opaque;
use crate::python::operations::repr;
use crate::python::types::exceptions::unsupported;
use crate::python::types::lists;
use crate::runtime::{Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// Leaves room to add and subtract bounds.
const MAX_BOUND: u128 = 1 << 120;

#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub start: i128,
    pub stop: i128,
    pub step: i128,
}
opaque!(Range, "range");

#[inline]
pub(crate) fn wide_value(number: i128) -> Value {
    i64::try_from(number).map_or_else(|_| BigInt::from(number).into(), Value::Int)
}

/// An `Int` or a `Big`. One beyond the bounds of ranges becomes just that.
pub(crate) fn wide(number: &Value) -> i128 {
    let most = MAX_BOUND as i128 + 1;
    match number {
        Value::Big(big) if big.sign() == num_bigint::Sign::Minus => {
            big.to_i128().unwrap_or(-most).max(-most)
        }
        Value::Big(big) => big.to_i128().unwrap_or(most).min(most),
        _ => number.int().unwrap_or(0).into(),
    }
}

impl Range {
    pub fn checked(bounds: [Option<i128>; 3]) -> Result<Range> {
        match bounds.map(|bound| bound.filter(|bound| bound.unsigned_abs() <= MAX_BOUND)) {
            [_, _, Some(0)] => fail!(ValueError, "range() arg 3 must not be zero"),
            [Some(start), Some(stop), Some(step)] => Ok(Range { start, stop, step }),
            _ => Err(unsupported("a range with bounds beyond 2**120")),
        }
    }

    pub fn len(&self) -> i128 {
        match (self.stop - self.start) * self.step.signum() {
            ..=0 => 0,
            distance if self.step.abs() == 1 => distance,
            distance => (distance - 1) / self.step.abs() + 1,
        }
    }

    pub fn at(&self, position: i128) -> i128 {
        self.start + position * self.step
    }

    pub fn position(&self, number: &Value) -> Option<i128> {
        let offset = wide(number) - self.start;
        Some(offset / self.step)
            .filter(|at| offset % self.step == 0 && (0..self.len()).contains(at))
    }

    pub fn reversed(&self) -> Range {
        Range { start: self.at(self.len() - 1), stop: self.start - self.step, step: -self.step }
    }

    /// What two ranges with the same items have in common.
    pub fn essence(&self) -> (i128, i128, i128) {
        let length = self.len();
        (length, if length > 0 { self.start } else { 0 }, if length > 1 { self.step } else { 0 })
    }

    pub fn attribute(&self, name: &str) -> Option<Value> {
        let at = ["start", "stop", "step"].iter().position(|known| *known == name)?;
        Some(wide_value([self.start, self.stop, self.step][at]))
    }
}

pub(crate) fn construct(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut bound =
        |at| given(a, at).map(|bound| integer(vm, bound).map(|bound| wide(&bound))).transpose();
    let range = match (bound(0)?, bound(1)?, bound(2)?.or(Some(1))) {
        (stop, None, step) => Range::checked([Some(0), stop, step]),
        (start, stop, step) => Range::checked([start, stop, step]),
    };
    range.map(Value::object)
}

fn index(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let Some(range) = a[0].downcast::<Range>() else { return wrong_type("a range", &a[0]) };
    let whole = match &a[1] {
        Value::Float(number) if number.get().fract() == 0.0 => {
            crate::python::types::floats::truncate(number.get()).ok()
        }
        other => integer(vm, other).ok(),
    };
    match whole.and_then(|whole| range.position(&whole)) {
        Some(position) => Ok(wide_value(position)),
        None => fail!(ValueError, "{} is not in range", repr::repr(vm, &a[1])?),
    }
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(index self value)", index),
    builtin("(count self value)", |vm, a| match (a[0].downcast::<Range>(), &a[1]) {
        (Some(range), Value::Int(_) | Value::Big(_)) => {
            Ok(Value::Int(range.position(&a[1]).is_some().into()))
        }
        _ => lists::occurrences(vm, a),
    }),
];
