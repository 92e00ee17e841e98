//! Indices and ranges, checked against the length of a sequence.

use crate::runtime::{Fault, Parameter, Result, Str, Text, Value, Vm};
use std::ops::Range;

#[inline]
pub(super) fn checked_index(index: i64, length: usize) -> Result<usize> {
    match usize::try_from(index) {
        Ok(index) if index < length => Ok(index),
        _ => Err(Fault::runtime(format!("index {index} is out of range for a length of {length}"))),
    }
}

/// The parameters `[start] [end]`, which choose a part of a sequence.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    start: Option<usize>,
    end: Option<usize>,
}

impl<'a> Parameter<'a> for Bounds {
    #[inline(always)]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Bounds> {
        let start = Parameter::take(vm, rest)?;
        let end = Parameter::take(vm, rest)?;
        Ok(Bounds { start, end })
    }
}

impl Bounds {
    #[inline]
    pub fn within(self, length: usize) -> Result<Range<usize>> {
        let start = self.start.unwrap_or(0);
        let end = self.end.unwrap_or(length);
        if start > end || end > length {
            let message = format!("{start} to {end} is out of range for a length of {length}");
            return Err(Fault::runtime(message));
        }
        Ok(start..end)
    }

    #[inline]
    pub fn of_string(self, string: &Str) -> Result<Text<'_>> {
        // The whole string needs no count of its characters.
        if self.start.is_none() {
            return Ok(string.text());
        }
        Ok(string.slice(self.within(string.count())?))
    }
}
