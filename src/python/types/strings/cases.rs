//! The methods that change a string's case, or ask what kind of characters it has.

use super::unicode::{self, is_capital, is_cased};
use crate::python::arguments::{Scanned, builtin};
use crate::runtime::{Primitive, Result, Value};
use compact_str::CompactString;

#[inline]
fn change_case(text: &str, of_ascii: fn(&mut str), of_any: fn(&str) -> String) -> Value {
    if !text.is_ascii() {
        return of_any(text).into();
    }
    let mut changed = CompactString::from(text);
    of_ascii(&mut changed);
    changed.into()
}

fn fold_case(text: &str) -> String {
    text.to_lowercase().to_uppercase().chars().flat_map(char::to_lowercase).collect()
}

/// Shows each character with its lower case. That is taken from the whole text in lower case, since
/// a final sigma depends on its neighbours.
fn for_each_with_lower(text: &str, mut visit: impl FnMut(char, &str)) {
    let lowered = text.to_lowercase();
    let mut rest = lowered.as_str();
    for character in text.chars() {
        let length = rest.chars().take(character.to_lowercase().len()).map(char::len_utf8).sum();
        let (lower, after) = rest.split_at(length);
        visit(character, lower);
        rest = after;
    }
}

/// `starts_word` is asked about the character before.
fn title_case(text: &str, starts_word: impl Fn(Option<char>) -> bool) -> Value {
    let mut previous = None;
    if text.is_ascii() {
        let mut recased = CompactString::from(text);
        let letters: &mut str = &mut recased;
        letters.make_ascii_lowercase();
        for (at, byte) in text.bytes().enumerate() {
            if starts_word(previous) {
                letters[at..=at].make_ascii_uppercase();
            }
            previous = Some(byte.into());
        }
        return recased.into();
    }

    let mut result = String::new();
    for_each_with_lower(text, |character, lower| {
        if starts_word(previous) {
            unicode::push_title_case(&mut result, character);
        } else {
            result.push_str(lower);
        }
        previous = Some(character);
    });
    result.into()
}

fn swap_case(text: Scanned) -> Result<String> {
    let mut result = String::new();
    for_each_with_lower(&text, |character, lower| {
        if character.is_lowercase() {
            result.extend(character.to_uppercase());
        } else if character.is_uppercase() {
            result.push_str(lower);
        } else {
            result.push(character);
        }
    });
    Ok(result)
}

fn has_only(text: &str, test: fn(char) -> bool) -> Result<Value> {
    Ok((!text.is_empty() && text.chars().all(test)).into())
}

fn has_only_cased(text: &str, test: fn(char) -> bool) -> Result<Value> {
    let mut cased = text.chars().filter(|&character| is_cased(character));
    Ok((text.contains(is_cased) && cased.all(test)).into())
}

fn is_title(text: Scanned) -> Result<bool> {
    let mut is_in_word = false;
    for character in text.chars() {
        if is_cased(character) && is_capital(character) == is_in_word {
            return Ok(false);
        }
        is_in_word = is_cased(character);
    }
    Ok(text.contains(is_cased))
}

pub(super) const METHODS: &[Primitive] = &[
    builtin!("(upper self)", |_, text: Scanned| {
        Ok(change_case(&text, str::make_ascii_uppercase, str::to_uppercase))
    }),
    builtin!("(lower self)", |_, text: Scanned| {
        Ok(change_case(&text, str::make_ascii_lowercase, str::to_lowercase))
    }),
    builtin!("(casefold self)", |_, text: Scanned| {
        Ok(change_case(&text, str::make_ascii_lowercase, fold_case))
    }),
    builtin!("(capitalize self)", |_, text: Scanned| {
        Ok(title_case(&text, |before| before.is_none()))
    }),
    builtin!("(title self)", |_, text: Scanned| {
        Ok(title_case(&text, |before| !before.is_some_and(is_cased)))
    }),
    builtin!("(swapcase self)", swap_case),
    builtin!("(isalpha self)", |_, text: Scanned| has_only(&text, unicode::is_letter)),
    builtin!("(isalnum self)", |_, text: Scanned| has_only(&text, unicode::is_alphanumeric)),
    builtin!("(isdecimal self)", |_, text: Scanned| has_only(&text, unicode::is_decimal)),
    builtin!("(isdigit self)", |_, text: Scanned| has_only(&text, unicode::is_digit)),
    builtin!("(isnumeric self)", |_, text: Scanned| has_only(&text, unicode::is_numeric)),
    builtin!("(isspace self)", |_, text: Scanned| has_only(&text, unicode::is_space)),
    builtin!("(islower self)", |_, text: Scanned| has_only_cased(&text, char::is_lowercase)),
    builtin!("(isupper self)", |_, text: Scanned| has_only_cased(&text, char::is_uppercase)),
    builtin!("(istitle self)", is_title),
    builtin!("(isascii self)", |_, text: Scanned| Ok(text.is_ascii().into())),
    builtin!("(isprintable self)", |_, text: Scanned| {
        Ok(text.chars().all(unicode::is_printable).into())
    }),
    builtin!("(isidentifier self)", |_, text: Scanned| Ok(unicode::is_identifier(&text).into())),
];
