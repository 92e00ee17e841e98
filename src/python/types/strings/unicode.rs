//! The classes and cases of characters, as Python sees them.

use fancy_regex::Regex;
use std::borrow::Cow;
use std::sync::OnceLock;

/// Defines a test that consults the regex engine's tables only beyond ASCII.
macro_rules! classes {
    ($($name:ident $ascii:pat, $class:literal;)*) => {$(
        pub(crate) fn $name(character: char) -> bool {
            static CLASS: OnceLock<Option<Regex>> = OnceLock::new();
            if character.is_ascii() {
                return matches!(character, $ascii);
            }
            let Some(class) = CLASS.get_or_init(|| Regex::new($class).ok()) else { return false };
            class.is_match(&*character.encode_utf8(&mut [0; 4])).unwrap_or(false)
        }
    )*};
}

classes! {
    is_letter 'a'..='z' | 'A'..='Z', r"\p{L}";
    is_decimal '0'..='9', r"\p{Nd}";
    is_digit '0'..='9', r"[\p{Nd}²³¹⁰⁴-⁹₀-₉①-⑨⑴-⑼⒈-⒐⓪⓵-⓽⓿❶-❾➀-➈➊-➒]";
    is_numeric '0'..='9', r"[\p{N}零一二三四五六七八九十百千万萬亿億兆]";
    is_printable ' '..='~', r"[\p{L}\p{M}\p{N}\p{P}\p{S}]";
    starts_identifier 'a'..='z' | 'A'..='Z' | '_', r"\p{XID_Start}";
    continues_identifier 'a'..='z' | 'A'..='Z' | '_' | '0'..='9', r"\p{XID_Continue}";
}

pub(crate) fn is_space(character: char) -> bool {
    character.is_whitespace() || ('\x1c'..='\x1f').contains(&character)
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
