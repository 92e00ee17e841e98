//! JSON writes a character beyond U+FFFF as two escapes. YAML takes all of JSON, but its parser
//! wants one.

use saphyr_parser::{Event, Parser, ScalarStyle};
use std::borrow::Cow;

const PAIR_LENGTH: usize = r"\ud83d\ude00".len();

/// The character that a pair of escapes at the start of a text stands for.
fn pair_at(text: &str) -> Option<char> {
    let unit = |escape: &str| u16::from_str_radix(escape.strip_prefix(r"\u")?, 16).ok();
    let (high, low) = text.get(..PAIR_LENGTH)?.split_at_checked(PAIR_LENGTH / 2)?;
    let character = char::decode_utf16([unit(high)?, unit(low)?]).next()?.ok()?;
    if character.len_utf16() == 2 { Some(character) } else { None }
}

/// Copies a text, with each pair as `respell` gives it.
fn push_respelled(copy: &mut String, mut text: &str, respell: fn(char) -> String) {
    while let Some(backslash) = text.find('\\') {
        copy.push_str(&text[..backslash]);
        text = &text[backslash..];
        if let Some(character) = pair_at(text) {
            copy.push_str(&respell(character));
            text = &text[PAIR_LENGTH..];
        } else {
            let length = if text.starts_with(r"\\") { 2 } else { 1 };
            copy.push_str(&text[..length]);
            text = &text[length..];
        }
    }
    copy.push_str(text);
}

/// The text with one escape for each pair in a double-quoted scalar. Elsewhere a pair is text.
pub(super) fn joined(text: &str) -> Cow<'_, str> {
    if !text.match_indices(r"\u").any(|(at, _)| pair_at(&text[at..]).is_some()) {
        return text.into();
    }
    // This can be parsed, and has everything in the same place.
    let mut harmless = String::new();
    push_respelled(&mut harmless, text, |_| "x".repeat(PAIR_LENGTH));

    let line_starts: Vec<usize> =
        std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let mut joined = String::new();
    let mut copied = 0;
    // The line and the column that `copied` is at.
    let mut reached = (0, 0);
    for (event, span) in Parser::new_from_str(&harmless).map_while(Result::ok) {
        let Event::Scalar(_, ScalarStyle::DoubleQuoted, ..) = event else { continue };
        let (line, column) = (span.start.line() - 1, span.start.col());
        let (from, skipped) = match reached {
            (same, earlier) if same == line => (copied, column.saturating_sub(earlier)),
            _ => (line_starts.get(line).copied().unwrap_or(text.len()).max(copied), column),
        };
        let start = from + text[from..].chars().take(skipped).map(char::len_utf8).sum::<usize>();
        let scalar = quoted_at(&text[start..]);

        joined.push_str(&text[copied..start]);
        push_respelled(&mut joined, scalar, |character| format!(r"\U{:08X}", u32::from(character)));
        copied = start + scalar.len();
        reached = match scalar.rsplit_once('\n') {
            Some((_, last)) => (line + scalar.matches('\n').count(), last.chars().count()),
            None => (line, column + scalar.chars().count()),
        };
    }
    (joined + &text[copied..]).into()
}

/// The double-quoted scalar that a text starts with, up to its closing quote.
fn quoted_at(text: &str) -> &str {
    let mut is_escaped = true;
    for (at, byte) in text.bytes().enumerate() {
        if byte == b'"' && !is_escaped {
            return &text[..at];
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    text
}
