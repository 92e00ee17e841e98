//! The words of a text, which a fresh name must differ from.

use compact_str::CompactString;

#[inline]
fn is_in_word(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || character == '_';
    }
    character.is_alphanumeric() || unicode_ident::is_xid_continue(character)
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_in_word(character)).filter(|word| !word.is_empty())
}

/// A hint as one word that starts with no digit.
pub(super) fn one_word(hint: &str) -> CompactString {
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
