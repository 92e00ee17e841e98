//! The spelling of values that have no parts.

use super::{Style, parse_number};
use crate::runtime::Value;

pub(crate) const CHARACTER_NAMES: [(&str, char); 13] = [
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
    // Older names, which are read but not written.
    ("nul", '\0'),
    ("linefeed", '\n'),
    ("page", '\x0c'),
    ("esc", '\x1b'),
];

#[inline]
pub(crate) fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | '"' | ';') || character.is_whitespace()
}

pub(super) fn write(text: &mut String, value: &Value, style: Style) {
    let is_display = style == Style::Display;
    match value {
        Value::Nil => text.push_str("()"),
        Value::True => text.push_str("#t"),
        Value::False => text.push_str("#f"),
        Value::Void => text.push_str("#!void"),
        Value::Null => text.push_str("#!null"),
        Value::Undefined => text.push_str("#!undefined"),
        Value::Eof => text.push_str("#!eof"),
        Value::Int(number) => text.push_str(itoa::Buffer::new().format(*number)),
        Value::Big(number) => text.push_str(&number.to_string()),
        Value::Float(number) => text.push_str(&format_float(number.get())),
        Value::Char(character) if is_display => text.push(character.get()),
        Value::Char(character) => write_character(text, character.get()),
        Value::Str(string) if is_display => text.push_str(&string.text()),
        Value::Str(string) => write_quoted(text, &string.text(), '"'),
        Value::Symbol(symbol) if is_display || is_plain_symbol(symbol.name()) => {
            text.push_str(symbol.name())
        }
        Value::Symbol(symbol) => write_quoted(text, symbol.name(), '|'),
        Value::Primitive(primitive) => text.push_str(&format!("#<procedure {}>", primitive.name)),
        Value::Closure(closure) => match &closure.code.name {
            Some(name) => text.push_str(&format!("#<procedure {}>", name.name())),
            None => text.push_str("#<procedure>"),
        },
        Value::Object(object) => text.push_str(&format!("#<{}>", object.describe())),
        _ => text.push_str("#<internal>"),
    }
}

/// The shortest digits of a float that every dialect spells alike: it has a fraction, needs no
/// exponent, and does not lie midway between two spellings, where languages differ.
#[inline]
pub(crate) fn plain_float(number: f64, buffer: &mut zmij::Buffer) -> Option<&str> {
    if !(1e-4..1e15).contains(&number.abs()) {
        return None;
    }
    let bits = number.to_bits();
    let exponent = (bits >> 52 & 0x7FF) as i64 - 1075;
    // Its exact decimal has as many places as its binary has.
    let exact_places = -exponent - i64::from((bits | 1 << 52).trailing_zeros());
    if exact_places <= 0 {
        return None;
    }
    let text = buffer.format_finite(number);
    let point_if_midway = text.len().checked_sub(exact_places as usize);
    let is_midway = point_if_midway.is_some_and(|at| text.as_bytes()[at] == b'.');
    if is_midway { None } else { Some(text) }
}

/// The shortest digits that read back as the same float, and never as an integer.
pub(crate) fn format_float(number: f64) -> String {
    if let Some(text) = plain_float(number, &mut zmij::Buffer::new()) {
        text.to_owned()
    } else if number.is_nan() {
        "+nan.0".to_owned()
    } else if number.is_infinite() {
        if number > 0.0 { "+inf.0" } else { "-inf.0" }.to_owned()
    } else if number != 0.0 && !(1e-7..1e21).contains(&number.abs()) {
        format!("{number:e}")
    } else if number.fract() == 0.0 {
        format!("{number}.0")
    } else {
        number.to_string()
    }
}

fn is_plain_symbol(name: &str) -> bool {
    let starts_like_a_number =
        name.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '+' | '-' | '.'));
    !name.is_empty()
        && name != "."
        && !name.starts_with(['#', '\'', '`', ',', '\u{feff}'])
        && !name.contains(|character: char| {
            is_delimiter(character) || character.is_control() || matches!(character, '|' | '\\')
        })
        && (!starts_like_a_number || matches!(parse_number(name, 10), Ok(None)))
}

fn write_character(text: &mut String, character: char) {
    text.push_str("#\\");
    match CHARACTER_NAMES[..9].iter().find(|(_, named)| *named == character) {
        Some((name, _)) => text.push_str(name),
        None if character.is_control() || character.is_whitespace() => {
            text.push_str(&format!("x{:x}", u32::from(character)))
        }
        None => text.push(character),
    }
}

fn write_quoted(text: &mut String, content: &str, quote: char) {
    text.push(quote);
    for character in content.chars() {
        match character {
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            '\r' => text.push_str("\\r"),
            '\x07' => text.push_str("\\a"),
            '\x08' => text.push_str("\\b"),
            _ if character == quote || character == '\\' => text.extend(['\\', character]),
            _ if character.is_control() => {
                text.push_str(&format!("\\x{:x};", u32::from(character)))
            }
            _ => text.push(character),
        }
    }
    text.push(quote);
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_plain_float_has_the_digits_that_rust_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut plain = 0;
        for _ in 0..200_000 {
            let digits = random.i64(..) >> random.u32(10..60);
            let number = digits as f64 / 2f64.powi(random.i32(0..60));
            if let Some(text) = super::plain_float(number, &mut zmij::Buffer::new()) {
                assert_eq!(text, number.to_string());
                plain += 1;
            }
        }
        assert!(plain > 50_000);
    }
}
