//! The text or the bytes that a pattern is matched against. The engine counts bytes in both.

use super::Pattern;
use crate::python::arguments::PyStr;
use crate::python::fail;
use crate::python::types::bytes::{Buffer, like};
use crate::python::types::classes::plain;
use crate::python::types::type_name;
use crate::runtime::{Result, Value};
use std::ops::Range;

/// Do not run user code while holding one.
pub(super) enum Subject<'a> {
    Text(PyStr<'a>),
    Bytes(Buffer<'a>, &'a Value),
}

impl<'a> Subject<'a> {
    #[inline]
    pub fn of(value: &'a Value) -> Result<Subject<'a>> {
        match plain(value) {
            Value::Str(_) => PyStr::of(value).map(Subject::Text),
            _ if let Some(content) = Buffer::try_of(value) => Ok(Subject::Bytes(content, value)),
            _ => {
                fail!(TypeError, "expected string or bytes-like object, got '{}'", type_name(value))
            }
        }
    }

    /// As [`of`](Subject::of), for one that must be of the pattern's kind.
    #[inline]
    pub fn for_pattern(pattern: &Pattern, value: &'a Value) -> Result<Subject<'a>> {
        match (Subject::of(value)?, pattern.is_for_text()) {
            (Subject::Text(_), false) => {
                fail!(TypeError, "cannot use a bytes pattern on a string-like object")
            }
            (Subject::Bytes(..), true) => {
                fail!(TypeError, "cannot use a string pattern on a bytes-like object")
            }
            (subject, _) => Ok(subject),
        }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Subject::Text(text) => text.as_bytes(),
            Subject::Bytes(content, _) => content,
        }
    }

    /// Of a position as Python counts it, which is cut to fit.
    #[inline]
    pub fn offset(&self, position: i64) -> usize {
        let position = usize::try_from(position).unwrap_or(0);
        match self {
            _ if position == 0 || position >= self.bytes().len() => {
                position.min(self.bytes().len())
            }
            Subject::Text(text) => text.string.offset(position),
            Subject::Bytes(..) => position,
        }
    }

    #[inline]
    pub fn position(&self, offset: usize) -> Value {
        match self {
            Subject::Text(text) => text.string.index_at(offset).into(),
            Subject::Bytes(..) => offset.into(),
        }
    }

    /// A `bytearray` may have become shorter since it was matched.
    #[inline]
    pub fn part(&self, range: Range<usize>) -> Value {
        match self {
            Subject::Text(text) => text.get(range).unwrap_or_default().into(),
            Subject::Bytes(content, model) => {
                like(model, content.get(range).unwrap_or_default().to_vec())
            }
        }
    }
}
