//! The classes of characters that regular expressions and Python's strings share.

use unicode_general_category::{GeneralCategory, get_general_category};

/// Two letters, such as `Lu`.
pub(crate) fn category(character: char) -> &'static str {
    get_general_category(character).abbreviation()
}

#[inline]
pub(crate) fn is_decimal(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_digit();
    }
    get_general_category(character) == GeneralCategory::DecimalNumber
}

/// A letter or a number.
#[inline]
pub(crate) fn is_alphanumeric(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric();
    }
    category(character).starts_with(['L', 'N'])
}

#[inline]
pub(crate) fn is_space(character: char) -> bool {
    character.is_whitespace() || ('\x1c'..='\x1f').contains(&character)
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|first| first == '_' || unicode_ident::is_xid_start(first))
        && text.chars().all(unicode_ident::is_xid_continue)
}
