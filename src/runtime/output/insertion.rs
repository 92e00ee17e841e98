//! The commonest insertions, which the interpreter makes without calling a dialect's primitive.

use super::{Escape, Sink, buffer};
use crate::runtime::notation::plain_float;
use crate::runtime::{Str, Value};
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// Larger ones print differently where numbers are doubles.
const MAX_PLAIN_INT: u64 = 1 << 53;

/// How an instruction inserts a string.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Manner {
    Usual,
    /// Only if it has no newline.
    OneLine,
    /// With HTML escaped, unless the host has chosen what to escape.
    Html,
}

impl Sink {
    /// Inserts a string, or a number that prints alike in every dialect, unless its origin must be
    /// recorded.
    #[inline(never)]
    pub fn try_insert(&mut self, value: &Value, manner: Manner) -> bool {
        let has_fitted = match *value {
            _ if self.buffer.len() >= self.quick_end => false,
            Value::Int(number @ 0..10_000) => {
                let (digits, length) = buffer::few_digits(number as u32);
                self.buffer.try_push_start_of(&digits, length)
            }
            Value::Int(number @ 10_000..100_000_000) => {
                let (digits, length) = buffer::digits(number as u64);
                self.buffer.try_push_start_of(&digits, length)
            }
            Value::Str(ref string) => self.try_push_short(string, manner),
            _ => false,
        };
        match value {
            _ if has_fitted => true,
            _ if self.origins.is_some() => false,
            Value::Str(text) => self.try_insert_string(text, manner),
            _ => self.try_insert_number(value),
        }
    }

    /// For a short string that needs no escaping and no indenting.
    #[inline(always)]
    fn try_push_short(&mut self, string: &Str, manner: Manner) -> bool {
        if !self.is_plain {
            return false;
        }
        let text = string.text();
        let is_verbatim = match manner {
            Manner::Usual => true,
            Manner::Html => self.settings.has_chosen_escape,
            Manner::OneLine => !has_newline(&text),
        };
        if is_verbatim { self.buffer.try_push_short(text.as_bytes()) } else { false }
    }

    #[inline(never)]
    fn try_insert_number(&mut self, value: &Value) -> bool {
        match *value {
            Value::Int(number) if number.unsigned_abs() < MAX_PLAIN_INT => {
                self.write(itoa::Buffer::new().format(number));
            }
            Value::Float(number) => match plain_float(number.get(), &mut zmij::Buffer::new()) {
                Some(text) => self.write(text),
                None => return false,
            },
            _ => return false,
        }
        true
    }

    #[inline(never)]
    fn try_insert_string(&mut self, string: &Rc<Str>, manner: Manner) -> bool {
        let text = string.text();
        if manner == Manner::OneLine && has_newline(&text) {
            return false;
        }
        if manner == Manner::Html && !self.settings.has_chosen_escape {
            self.insert_escaped(&text, Escape::Html);
            return true;
        }
        if self.is_plain {
            self.write(&text);
            return true;
        }

        let escape = if string.is_safe() { Escape::None } else { self.settings.escape };
        if escape.forbidden(&text).is_some() || !self.safe_stretches.of(string).is_empty() {
            return false;
        }
        self.insert_escaped(&text, escape);
        true
    }

    /// Writes a text with its markup escaped, and under `--indent` with its line's indentation.
    fn insert_escaped(&mut self, text: &str, escape: Escape) {
        let has_layer = self.open_insertion(text);
        escape.for_each_piece(text, |piece| self.write(piece));
        if has_layer {
            self.close();
        }
    }
}

#[inline]
pub(super) fn has_newline(text: &str) -> bool {
    let bytes = text.as_bytes();
    match bytes.len() {
        0..4 => bytes.contains(&b'\n'),
        4..8 => has_newline_near_an_end::<4>(bytes),
        8..16 => has_newline_near_an_end::<8>(bytes),
        16..=32 => has_newline_near_an_end::<16>(bytes),
        _ => memchr::memchr(b'\n', bytes).is_some(),
    }
}

/// With no early exit, all the bytes are compared at once.
#[inline(always)]
fn has_newline_near_an_end<const SIZE: usize>(bytes: &[u8]) -> bool {
    let has = |chunk: &[u8]| chunk.iter().fold(false, |found, &byte| found | (byte == b'\n'));
    has(&bytes[..SIZE]) | has(&bytes[bytes.len() - SIZE..])
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_newline_is_found_wherever_it_stands() {
        for length in 0..40 {
            assert!(!super::has_newline(&"x".repeat(length)));
            for before in 0..=length {
                let text = format!("{}\n{}", "x".repeat(before), "x".repeat(length - before));
                assert!(super::has_newline(&text), "{text:?}");
            }
        }
    }
}
