//! Ranges. Their bounds have more than 64 bits, so that they can span an address space.

use super::exceptions::unsupported;
use super::objects::CONTAINER_METHODS;
use super::slices::Slice;
use super::{Type, floats, tuples};
use crate::python::arguments::{Given, builtin, to_integer, wrong_type};
use crate::python::fail;
use crate::python::operations::repr::repr;
use crate::runtime::{Opaque, Primitive, Result, Value, Vm};
use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

pub(crate) static RANGE: Type =
    Type::new(builtin!("(range start [stop] [step])", construct), &[CONTAINER_METHODS, METHODS]);

/// Leaves room to add and subtract bounds.
const MAX_BOUND: u128 = 1 << 120;

/// Python's `range`, and the positions that a slice picks.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub start: i128,
    pub stop: i128,
    pub step: i128,
}

impl Opaque for Range {
    fn describe(&self) -> String {
        "range".to_owned()
    }

    fn next_directly(&self, turn: usize) -> Option<Option<Value>> {
        Some(self.get(turn))
    }
}

#[inline]
pub(crate) fn wide_value(number: i128) -> Value {
    match i64::try_from(number) {
        Ok(small) => Value::Int(small),
        Err(_) => big_value(number),
    }
}

#[cold]
fn big_value(number: i128) -> Value {
    BigInt::from(number).into()
}

/// An `Int` or a `Big`. One beyond the bounds of ranges becomes just that.
fn wide(number: &Value) -> i128 {
    let most = MAX_BOUND as i128 + 1;
    match number {
        Value::Big(big) if big.sign() == Sign::Minus => big.to_i128().unwrap_or(-most).max(-most),
        Value::Big(big) => big.to_i128().unwrap_or(most).min(most),
        _ => number.int().unwrap_or(0).into(),
    }
}

/// As [`wide`], for anything that Python accepts as an index.
pub(crate) fn to_wide(vm: &mut Vm, value: &Value) -> Result<i128> {
    Ok(wide(&to_integer(vm, value)?))
}

impl Range {
    fn checked(self) -> Result<Value> {
        if self.step == 0 {
            return fail!(ValueError, "range() arg 3 must not be zero");
        }
        if [self.start, self.stop, self.step].iter().any(|bound| bound.unsigned_abs() > MAX_BOUND) {
            return Err(unsupported("a range with bounds beyond 2**120"));
        }
        Ok(Value::object(self))
    }

    pub fn len(&self) -> i128 {
        match (self.stop - self.start) * self.step.signum() {
            ..=0 => 0,
            distance if self.step.abs() == 1 => distance,
            distance => (distance - 1) / self.step.abs() + 1,
        }
    }

    fn at(&self, position: i128) -> i128 {
        self.start + position * self.step
    }

    /// The item at a position, which is found without dividing.
    #[inline]
    pub fn get(&self, position: usize) -> Option<Value> {
        let number = self.at(position as i128);
        let is_within = if self.step > 0 { number < self.stop } else { number > self.stop };
        if is_within { Some(wide_value(number)) } else { None }
    }

    /// Its items, as positions in a sequence.
    pub fn positions(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |at| self.at(at) as usize)
    }

    /// Where an `Int` or a `Big` is among its items.
    pub fn position(&self, number: &Value) -> Option<i128> {
        let offset = wide(number) - self.start;
        let position = offset / self.step;
        let is_item = offset % self.step == 0 && (0..self.len()).contains(&position);
        if is_item { Some(position) } else { None }
    }

    pub fn reversed(&self) -> Range {
        Range { start: self.at(self.len() - 1), stop: self.start - self.step, step: -self.step }
    }

    pub fn has_same_items(&self, other: &Range) -> bool {
        let length = self.len();
        length == other.len()
            && (length < 1 || self.start == other.start)
            && (length < 2 || self.step == other.step)
    }

    pub fn attribute(&self, name: &str) -> Option<Value> {
        match name {
            "start" => Some(wide_value(self.start)),
            "stop" => Some(wide_value(self.stop)),
            "step" => Some(wide_value(self.step)),
            _ => None,
        }
    }

    /// `range[key]`
    pub fn item(&self, vm: &mut Vm, key: &Value) -> Result<Value> {
        if let Some(slice) = key.downcast::<Slice>() {
            let picked = slice.pick(vm, self.len())?;
            let step = self.step.saturating_mul(picked.step);
            let part = Range { start: self.at(picked.start), stop: self.at(picked.stop), step };
            return part.checked();
        }

        let wanted = to_wide(vm, key)?;
        let position = if wanted < 0 { wanted + self.len() } else { wanted };
        if !(0..self.len()).contains(&position) {
            return fail!(IndexError, "range object index out of range");
        }
        Ok(wide_value(self.at(position)))
    }
}

fn construct(
    vm: &mut Vm,
    first: &Value,
    Given(stop): Given<&Value>,
    Given(step): Given<&Value>,
) -> Result<Value> {
    let first = to_wide(vm, first)?;
    let mut range = match stop {
        Some(stop) => Range { start: first, stop: to_wide(vm, stop)?, step: 1 },
        None => Range { start: 0, stop: first, step: 1 },
    };
    if let Some(step) = step {
        range.step = to_wide(vm, step)?;
    }
    range.checked()
}

fn index(vm: &mut Vm, receiver: &Value, value: &Value) -> Result<Value> {
    let Some(range) = receiver.downcast::<Range>() else { return wrong_type("a range", receiver) };
    let whole = match value {
        Value::Float(number) if number.get().fract() == 0.0 => floats::truncate(number.get()),
        _ => to_integer(vm, value),
    };
    match whole.ok().and_then(|whole| range.position(&whole)) {
        Some(position) => Ok(wide_value(position)),
        None => fail!(ValueError, "{} is not in range", repr(vm, value)?),
    }
}

fn count(vm: &mut Vm, receiver: &Value, value: &Value) -> Result<usize> {
    match (receiver.downcast::<Range>(), value) {
        (Some(range), Value::Int(_) | Value::Big(_)) => Ok(range.position(value).is_some().into()),
        _ => tuples::occurrences(vm, receiver, value),
    }
}

const METHODS: &[Primitive] =
    &[builtin!("(index self value)", index), builtin!("(count self value)", count)];
