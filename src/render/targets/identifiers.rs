//! What the target languages allow in an identifier, and which identifiers they take for the same.

use compact_str::CompactString;
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Room for `_` and a number, within a language's limit on length.
const SUFFIX_ROOM: usize = 8;

/// Two words that any target takes for one identifier fold to the same text: VHDL and SQL ignore
/// letter case, Rust compares by NFC and Python by NFKC.
pub(crate) fn fold(word: &str) -> CompactString {
    if word.is_ascii() {
        let mut folded = CompactString::new(word);
        folded.make_ascii_lowercase();
        return folded;
    }
    word.nfkc().collect::<String>().to_lowercase().into()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Alphabet {
    /// VHDL allows Latin-1 too, but not in a file that is UTF-8.
    Ascii,
    /// Unicode's own rule for identifiers.
    Unicode,
    /// The same, within one UTF-16 unit.
    BasicPlane,
    /// Without the marks and the numerals that are no decimal digits.
    LettersAndDigits,
}

impl Alphabet {
    fn has(self, character: char) -> bool {
        if character.is_ascii() {
            return character.is_ascii_alphanumeric() || character == '_';
        }
        // Each language follows the Unicode of its day, and all of those have the letters and
        // digits.
        let is_usual = is_xid_continue(character) && character.is_alphanumeric();
        match self {
            Alphabet::Ascii => false,
            Alphabet::Unicode => is_usual,
            Alphabet::BasicPlane => is_usual && character.len_utf16() == 1,
            Alphabet::LettersAndDigits => {
                let is_numeral = character.is_numeric() && is_xid_start(character);
                is_usual && !is_numeral && !is_combining_mark(character)
            }
        }
    }

    /// Adds a character, else what it is a variant of (`2` for `²`, `e` for `é`), else `_`.
    fn push(self, word: &mut String, character: char) {
        let is_normal = std::iter::once(character).nfc().eq([character]);
        if is_normal && self.has(character) {
            return word.push(character);
        }
        if character == 'ß' {
            return word.push_str("ss");
        }
        let composed: Vec<char> = std::iter::once(character).nfkc().collect();
        if composed.iter().all(|&part| self.has(part)) {
            return word.extend(composed);
        }
        let parts = std::iter::once(character).nfkd().filter(|&part| !is_combining_mark(part));
        word.extend(parts.map(|part| if self.has(part) { part } else { '_' }));
    }
}

/// Where a language allows underscores.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Underscores {
    Anywhere,
    /// Not first if another or a capital follows.
    NotReservedInC,
    /// As in C, and never two in a row.
    NotReservedInCpp,
    /// Never two in a row.
    Single,
    NotFirst,
    /// Only one at a time, between other characters.
    BetweenWords,
}

impl Underscores {
    fn apply(self, mut word: String) -> String {
        use Underscores::*;
        let starts_reserved = word.strip_prefix('_').is_some_and(|rest| {
            rest.starts_with(|second: char| second == '_' || second.is_uppercase())
        });
        let trims_start = match self {
            NotReservedInC | NotReservedInCpp => starts_reserved,
            NotFirst | BetweenWords => true,
            Anywhere | Single => false,
        };
        if trims_start {
            word = word.trim_start_matches('_').to_owned();
        }
        if matches!(self, NotReservedInCpp | Single | BetweenWords) {
            let mut characters: Vec<char> = word.chars().collect();
            characters.dedup_by(|a, b| *a == '_' && *b == '_');
            word = characters.into_iter().collect();
        }
        if self == BetweenWords {
            word.truncate(word.trim_end_matches('_').len());
        }
        word
    }
}

/// The form of one language's identifiers.
pub(super) struct Rules {
    pub alphabet: Alphabet,
    pub underscores: Underscores,
    pub max_length: usize,
}

impl Rules {
    pub fn stem(&self, text: &str) -> String {
        let mut word = String::new();
        for character in text.nfc().take(self.max_length - SUFFIX_ROOM) {
            self.alphabet.push(&mut word, character);
        }
        let mut word = self.underscores.apply(word);
        if !word.starts_with(|first: char| first == '_' || is_xid_start(first)) {
            word.insert(0, 'v');
        }
        let word = word.chars().take(self.max_length - SUFFIX_ROOM).collect();
        self.underscores.apply(word)
    }
}
