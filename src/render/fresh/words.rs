//! The words of a text, which a fresh name must differ from.

use compact_str::CompactString;
use rustc_hash::FxHashSet;

/// For each byte, whether it is an ASCII character that an identifier may have.
static IS_IN_ASCII_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || unicode_ident::is_xid_continue(character)
}

/// The first offset from `at` on where a word ends if `in_word`, or else where one starts.
#[inline(always)]
fn skip(text: &str, mut at: usize, in_word: bool) -> usize {
    while let Some(&byte) = text.as_bytes().get(at) {
        if byte.is_ascii() {
            if IS_IN_ASCII_WORD[usize::from(byte)] != in_word {
                break;
            }
            at += 1;
            continue;
        }
        match text[at..].chars().next() {
            Some(character) if is_in_word(character) == in_word => at += character.len_utf8(),
            _ => break,
        }
    }
    at
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = skip(text, end, false);
        end = skip(text, start, true);
        if start < end { Some(&text[start..end]) } else { None }
    })
}

pub(super) fn distinct_words(text: &str) -> FxHashSet<&str> {
    words(text).collect()
}

/// A hint as one word that starts with no digit.
pub(super) fn one_word(hint: &str) -> CompactString {
    let is_one_word = hint.bytes().all(|byte| IS_IN_ASCII_WORD[usize::from(byte)]);
    if is_one_word && hint.starts_with(|first: char| !first.is_ascii_digit()) {
        return hint.into();
    }
    let parts = hint.split(|character: char| !character.is_alphanumeric() && character != '_');
    let mut word = CompactString::default();
    for part in parts.filter(|part| !part.is_empty()) {
        if !word.is_empty() {
            word.push('_');
        }
        word.push_str(part);
    }
    if !word.starts_with(|first: char| !first.is_numeric()) {
        word.insert(0, 'v');
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_split_at_what_no_identifier_holds() {
        let found: Vec<&str> = words(" a_1+(größe·x)→9z").collect();
        assert_eq!(found, ["a_1", "größe·x", "9z"]);
    }

    #[test]
    fn any_hint_gives_one_word() {
        let found = ["my tmp-var!", "2nd", "", "--"].map(one_word);
        assert_eq!(found, ["my_tmp_var", "v2nd", "v", "v"]);
    }
}
