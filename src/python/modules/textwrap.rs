//! The parts of `textwrap` that go over every word.

use crate::python::arguments::{List, PyStr, Real, Scanned, Truth, builtin};
use crate::python::types::strings::unicode::{is_alphanumeric, is_decimal};
use crate::runtime::{Primitive, Result, Value, Vm};

fn is_blank(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

fn is_word(character: char) -> bool {
    is_alphanumeric(character) || character == '_'
}

/// Whether the characters that lead away from a hyphen start with two letters, which may have
/// another hyphen between them.
fn has_two_letters(mut characters: impl Iterator<Item = char>) -> bool {
    let is_letter = |next: Option<char>| next.is_some_and(|own| is_word(own) && !is_decimal(own));
    let first = characters.next();
    let second = characters.next();
    is_letter(first) && (is_letter(second) || (second == Some('-') && is_letter(characters.next())))
}

/// Where the first piece of a word after `start` ends: after a hyphen that joins two words, or on
/// either side of a dash that stands between two.
fn piece_end(word: &str, start: usize) -> usize {
    let mut from = start;
    while let Some(distance) = word[from..].bytes().position(|byte| byte == b'-') {
        let at = from + distance;
        let before = &word[..at];
        let after = word[at..].trim_start_matches('-');
        from = word.len() - after.len();
        if from - at == 1 {
            if at > start && has_two_letters(before.chars().rev()) && has_two_letters(after.chars())
            {
                return from;
            }
        } else if before.ends_with(|last| is_word(last) || "!\"'&.,?".contains(last))
            && after.starts_with(is_word)
        {
            return if at > start { at } else { from };
        }
    }
    word.len()
}

fn ends_sentence(chunk: &str) -> bool {
    let unquoted = chunk.strip_suffix(['"', '\'']).unwrap_or(chunk);
    matches!(unquoted.as_bytes(), [.., b'a'..=b'z', b'.' | b'!' | b'?'])
}

/// The words and the runs of space, between any two of which a line may break.
fn chunks(
    vm: &mut Vm,
    text: Scanned,
    Truth(breaks_on_hyphens): Truth,
    Truth(fixes_sentence_endings): Truth,
) -> Result<Value> {
    let space = Value::from(" ");
    let mut chunks = Vec::new();
    let mut previous = "";
    let mut rest: &str = &text;
    while let Some(first) = rest.bytes().next() {
        let length = rest.bytes().take_while(|&byte| is_blank(byte) == is_blank(first)).count();
        let (run, after) = rest.split_at(length);
        rest = after;
        if run == " " {
            let is_doubled = fixes_sentence_endings && ends_sentence(previous);
            chunks.push(if is_doubled { "  ".into() } else { space.copy() });
            continue;
        }

        let mut start = 0;
        while start < run.len() {
            vm.spend(1)?;
            let end = if breaks_on_hyphens { piece_end(run, start) } else { run.len() };
            previous = &run[start..end];
            chunks.push(previous.into());
            start = end;
        }
    }
    Ok(Value::new_vector(chunks))
}

/// Takes the texts off the end of a list for as long as they fit the room together.
fn take_fitting(vm: &mut Vm, List(pending): List, Real(room): Real) -> Result<Value> {
    let mut used = 0;
    let mut kept = pending.len();
    for text in pending.items().iter().rev() {
        used += PyStr::of(text)?.string.count();
        if used as f64 > room {
            break;
        }
        kept -= 1;
    }
    let taken: Vec<_> = pending.edit().drain(kept..).rev().collect();
    vm.spend(taken.len())?;
    Ok(Value::new_vector(taken))
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_chunks text break_on_hyphens fix_sentence_endings)", chunks),
    builtin!("(_take_fitting pending room)", take_fitting),
];
