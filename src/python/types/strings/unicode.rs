//! The classes and cases of characters, as Python sees them.

pub(crate) use crate::builtins::unicode::{is_alphanumeric, is_decimal, is_identifier, is_space};

use crate::builtins::unicode::category;
use std::borrow::Cow;

pub(crate) fn is_letter(character: char) -> bool {
    character.is_ascii_alphabetic()
        || (!character.is_ascii() && category(character).starts_with('L'))
}

pub(crate) fn is_digit(character: char) -> bool {
    is_decimal(character)
        || matches!(character, '²' | '³' | '¹' | '⁰' | '⁴'..='⁹' | '₀'..='₉' | '①'..='⑨')
        || matches!(character, '⑴'..='⑼' | '➀'..='➈' | '➊'..='➒')
        || matches!(character, '⒈'..='⒐' | '⓪' | '⓵'..='⓽' | '⓿' | '❶'..='❾')
}

pub(crate) fn is_numeric(character: char) -> bool {
    category(character).starts_with('N')
        || "零一二三四五六七八九十百千万萬亿億兆".contains(character)
}

pub(crate) fn is_printable(character: char) -> bool {
    matches!(character, ' '..='~') || category(character).starts_with(['L', 'M', 'N', 'P', 'S'])
}

pub(crate) fn is_line_break(character: char) -> bool {
    matches!(character, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Upper case, or one of the digraphs in title case, which change both ways.
pub(crate) fn is_capital(character: char) -> bool {
    character.is_uppercase()
        || (!character.is_lowercase() && character.to_lowercase().ne([character]))
}

pub(crate) fn is_cased(character: char) -> bool {
    character.is_lowercase() || is_capital(character)
}

pub(crate) fn push_title_case(text: &mut String, character: char) {
    match character {
        'Ǆ'..='ǆ' => text.push('ǅ'),
        'Ǉ'..='ǉ' => text.push('ǈ'),
        'Ǌ'..='ǌ' => text.push('ǋ'),
        'Ǳ'..='ǳ' => text.push('ǲ'),
        _ => {
            let mut upper = character.to_uppercase();
            text.extend(upper.next());
            text.extend(upper.flat_map(char::to_lowercase));
        }
    }
}

/// Decimal digits come in runs of ten that start at zero, so a digit's place there is its value.
pub(crate) fn with_ascii_digits(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let ascii = |character: char| {
        let before = ('\0'..character).rev().take_while(|&earlier| is_decimal(earlier)).count();
        char::from(b'0' + (before % 10) as u8)
    };
    text.chars().map(|next| if is_decimal(next) { ascii(next) } else { next }).collect()
}
