//! The languages that generated text may be in.

mod identifiers;
mod reserved;

pub(crate) use identifiers::fold;

use crate::error::{Error, ErrorKind};
use identifiers::{Alphabet, Rules, Underscores};
use rustc_hash::FxHashSet;
use std::sync::OnceLock;

/// A target language.
pub(crate) struct Target {
    /// Its name, other names, and extensions.
    names: &'static [&'static str],
    rules: Rules,
    /// Lists of its reserved words, with blanks between them.
    words: &'static [&'static str],
    /// The same, [folded](fold).
    reserved: OnceLock<FxHashSet<String>>,
}

const fn target(
    names: &'static [&'static str],
    alphabet: Alphabet,
    underscores: Underscores,
    words: &'static [&'static str],
) -> Target {
    let rules = Rules { alphabet, underscores, max_length: usize::MAX };
    Target { names, rules, words, reserved: OnceLock::new() }
}

static TARGETS: [Target; 12] = [
    target(&["c"], Alphabet::Unicode, Underscores::NotReservedInC, &[reserved::C]),
    // A `.h` file may be read as either language.
    target(
        &["c++", "cpp", "cxx", "cc", "h", "hpp", "hxx", "hh"],
        Alphabet::Unicode,
        Underscores::NotReservedInCpp,
        &[reserved::C, reserved::CPP],
    ),
    target(&["rust", "rs"], Alphabet::Unicode, Underscores::Anywhere, &[reserved::RUST]),
    target(&["java"], Alphabet::Unicode, Underscores::Anywhere, &[reserved::JAVA]),
    target(
        &["javascript", "js", "mjs", "cjs", "jsx"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::JAVASCRIPT],
    ),
    target(
        &["typescript", "ts", "tsx"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::JAVASCRIPT, reserved::TYPESCRIPT],
    ),
    target(&["python", "py", "pyi"], Alphabet::Unicode, Underscores::Anywhere, &[reserved::PYTHON]),
    target(&["go"], Alphabet::LettersAndDigits, Underscores::Anywhere, &[reserved::GO]),
    target(&["c#", "csharp", "cs"], Alphabet::BasicPlane, Underscores::Single, &[reserved::CSHARP]),
    target(&["vhdl", "vhd"], Alphabet::Ascii, Underscores::BetweenWords, &[reserved::VHDL]),
    target(
        &["verilog", "systemverilog", "v", "vh", "sv", "svh"],
        Alphabet::Ascii,
        Underscores::Anywhere,
        &[reserved::VERILOG],
    )
    .at_most(1024),
    target(&["sql"], Alphabet::Unicode, Underscores::NotFirst, &[reserved::SQL]).at_most(128),
];

impl Target {
    const fn at_most(mut self, characters: usize) -> Target {
        self.rules.max_length = characters;
        self
    }

    /// The language that has this name or extension, in any letter case.
    pub fn named(name: &str) -> Option<&'static Target> {
        let has_it =
            |target: &&Target| target.names.iter().any(|own| own.eq_ignore_ascii_case(name));
        TARGETS.iter().find(has_it)
    }

    /// As [`named`](Target::named), or the error that lists the languages.
    pub fn chosen(name: &str) -> Result<&'static Target, Error> {
        Target::named(name).ok_or_else(|| {
            let known: Vec<&str> = TARGETS.iter().map(|target| target.names[0]).collect();
            let message =
                format!("`{name}` is not one of the target languages: {}", known.join(", "));
            Error::of_kind(ErrorKind::NotFound, message)
        })
    }

    /// The language that a file's extension stands for.
    pub fn of_file(path: &str) -> Option<&'static Target> {
        Target::named(path.rsplit_once('.')?.1)
    }

    /// The nearest thing to a text that has the form of an identifier, and keeps it with `_1` after
    /// it. It may still be a reserved word.
    pub fn stem(&self, text: &str) -> String {
        self.rules.stem(text)
    }

    /// Whether a [folded](fold) word is reserved.
    pub fn reserves(&self, word: &str) -> bool {
        let words = || self.words.iter().flat_map(|list| list.split(' ')).map(fold).collect();
        self.reserved.get_or_init(words).contains(word)
    }
}
