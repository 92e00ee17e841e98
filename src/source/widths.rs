//! Counting the characters of a stretch of text, in a time that does not grow with its length.

use std::ops::Range;
use std::sync::OnceLock;

/// A total is kept for every so many bytes.
const BLOCK: usize = 256;

#[derive(Clone, Copy, Default, Debug, PartialEq)]
pub(super) struct Width {
    pub characters: usize,
    pub utf16_units: usize,
}

impl Width {
    /// A character counts at its first byte, so the bytes may be cut anywhere.
    fn plus(mut self, bytes: &[u8]) -> Width {
        for &byte in bytes {
            let starts_character = usize::from(byte & 0xC0 != 0x80);
            self.characters += starts_character;
            self.utf16_units += starts_character + usize::from(byte >= 0xF0);
        }
        self
    }
}

/// The width of one text up to each block. It is made only for a text with a long line.
#[derive(Default)]
pub(super) struct Widths(OnceLock<Vec<Width>>);

impl Widths {
    pub fn of(&self, text: &str, range: Range<usize>) -> Width {
        let bytes = text.as_bytes();
        if range.len() <= 2 * BLOCK {
            return Width::default().plus(&bytes[range]);
        }
        let totals = self.0.get_or_init(|| totals(bytes));
        let up_to = |at: usize| totals[at / BLOCK].plus(&bytes[at - at % BLOCK..at]);
        let (start, end) = (up_to(range.start), up_to(range.end));
        Width {
            characters: end.characters - start.characters,
            utf16_units: end.utf16_units - start.utf16_units,
        }
    }
}

fn totals(bytes: &[u8]) -> Vec<Width> {
    let mut total = Width::default();
    let mut all = vec![total];
    for block in bytes.chunks(BLOCK) {
        total = total.plus(block);
        all.push(total);
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stretch_is_counted_as_a_short_one_is() {
        let text = "aé€𝄞".repeat(500);
        let width = Widths::default().of(&text, 10..4003);
        assert_eq!(width, Width { characters: 399 * 4 + 2, utf16_units: 399 * 5 + 2 });
    }
}
