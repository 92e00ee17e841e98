//! The checksum after a region's end marker, which tells whether its output has been edited.
//!
//! It is written as ` (checksum: 0123456789)`. A formatter may change its blanks, its letter case
//! or its line, and it is still found.

use sha2::{Digest, Sha256};
use std::ops::Range;

const WORD: &[u8] = b"checksum";
const DIGITS: usize = 10;

/// Line ends do not count, so that a checkout may convert them.
pub fn of(lines: &[Vec<u8>]) -> String {
    let mut hasher = Sha256::new();
    for line in lines {
        let text: Vec<u8> =
            line.iter().copied().filter(|byte| !matches!(byte, b'\r' | b'\n')).collect();
        hasher.update(text);
        hasher.update(b"\n");
    }
    hasher.finalize()[..DIGITS / 2].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A stretch of one line.
#[derive(Clone)]
pub struct Stretch {
    line: usize,
    bytes: Range<usize>,
}

/// What stands after an end marker.
pub enum Recorded {
    /// Nothing, and this is where it belongs.
    Absent(Stretch),
    Digits(Stretch),
    /// Something that was a checksum, and is none now.
    Damaged(Stretch),
}

fn words(lines: &[Vec<u8>], line: usize, from: usize) -> Vec<Stretch> {
    let mut words = Vec::new();
    let mut start = from;
    let rest = lines.get(line).map_or(&[][..], |text| &text[from..]);
    for run in rest.chunk_by(|a, b| a.is_ascii_alphanumeric() == b.is_ascii_alphanumeric()) {
        if run[0].is_ascii_alphanumeric() {
            words.push(Stretch { line, bytes: start..start + run.len() });
        }
        start += run.len();
    }
    words
}

impl Stretch {
    fn of<'a>(&self, lines: &'a [Vec<u8>]) -> &'a [u8] {
        &lines[self.line][self.bytes.clone()]
    }
}

impl Recorded {
    /// Looks after the `marker` in the line `end`.
    pub fn find(lines: &[Vec<u8>], end: usize, marker: &str) -> Recorded {
        let text = &lines[end];
        let at = text.windows(marker.len()).position(|window| window == marker.as_bytes());
        let after = at.map_or(0, |at| at + marker.len());
        let is_label = |word: &Stretch| word.of(lines).eq_ignore_ascii_case(WORD);
        let is_digits = |word: &Stretch| {
            word.bytes.len() == DIGITS && word.of(lines).iter().all(u8::is_ascii_hexdigit)
        };

        let own = words(lines, end, after);
        if let Some(digits) = own.iter().find(|word| is_digits(word)) {
            return Recorded::Digits(digits.clone());
        }
        let label = own.iter().find(|word| is_label(word));
        let next = [words(lines, end + 1, 0), words(lines, end + 2, 0)].concat();
        match (label, &next[..]) {
            (Some(_), [digits, ..]) if is_digits(digits) && own.last().is_some_and(is_label) => {
                Recorded::Digits(digits.clone())
            }
            (Some(label), _) => Recorded::Damaged(with_brackets(text, after, label)),
            (None, [label, digits, ..]) if is_label(label) && is_digits(digits) => {
                Recorded::Digits(digits.clone())
            }
            (None, _) => Recorded::Absent(Stretch { line: end, bytes: after..after }),
        }
    }

    /// Whether it vouches for this output.
    pub fn matches(&self, lines: &[Vec<u8>], output: Range<usize>) -> bool {
        let Recorded::Digits(digits) = self else { return false };
        digits.of(lines).eq_ignore_ascii_case(of(&lines[output]).as_bytes())
    }

    /// Puts a new checksum in its place. What a formatter has made of it stays as it is.
    pub fn replace(&self, lines: &mut [Vec<u8>], digits: &str) {
        let (stretch, text) = match self {
            Recorded::Digits(old) if old.of(lines).eq_ignore_ascii_case(digits.as_bytes()) => {
                return;
            }
            Recorded::Digits(old) => (old, digits.to_owned()),
            Recorded::Absent(place) => (place, format!(" (checksum: {digits})")),
            Recorded::Damaged(old) => (old, format!("(checksum: {digits})")),
        };
        lines[stretch.line].splice(stretch.bytes.clone(), text.into_bytes());
    }
}

/// The label, with the brackets around it and what is in them.
fn with_brackets(text: &[u8], from: usize, label: &Stretch) -> Stretch {
    let Range { start, end } = label.bytes;
    let open = text[from..start].iter().rposition(|&byte| byte == b'(');
    let close = text[end..].iter().position(|&byte| byte == b')');
    let bytes = match open.zip(close) {
        Some((open, close)) => from + open..end + close + 1,
        None => start..end,
    };
    Stretch { line: label.line, bytes }
}
