//! The languages that generated text may be in.

mod identifiers;
mod reserved;

pub(crate) use identifiers::fold;

use crate::error::{Error, ErrorKind};
use compact_str::CompactString;
use identifiers::{Alphabet, Rules, Underscores};
use rustc_hash::FxHashSet;
use std::sync::OnceLock;

/// How a language writes literals and comments.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    C,
    Cpp,
    CSharp,
    Go,
    Java,
    JavaScript,
    Python,
    Rust,
    Shell,
    Sql,
    Verilog,
    Vhdl,
}

/// A target language.
pub(crate) struct Target {
    pub syntax: Syntax,
    /// Its name, other names, and extensions.
    names: &'static [&'static str],
    rules: Rules,
    /// Lists of its reserved words, with blanks between them.
    words: &'static [&'static str],
    /// The same, [folded](fold).
    reserved: OnceLock<FxHashSet<CompactString>>,
}

const fn target(
    syntax: Syntax,
    names: &'static [&'static str],
    alphabet: Alphabet,
    underscores: Underscores,
    words: &'static [&'static str],
) -> Target {
    let rules = Rules { alphabet, underscores, max_length: usize::MAX };
    Target { syntax, names, rules, words, reserved: OnceLock::new() }
}

static TARGETS: [Target; 13] = [
    target(Syntax::C, &["c"], Alphabet::Unicode, Underscores::NotReservedInC, &[reserved::C]),
    // A `.h` file may be read as either language.
    target(
        Syntax::Cpp,
        &["c++", "cpp", "cxx", "cc", "h", "hpp", "hxx", "hh"],
        Alphabet::Unicode,
        Underscores::NotReservedInCpp,
        &[reserved::C, reserved::CPP],
    ),
    target(
        Syntax::Rust,
        &["rust", "rs"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::RUST],
    ),
    target(Syntax::Java, &["java"], Alphabet::Unicode, Underscores::Anywhere, &[reserved::JAVA]),
    target(
        Syntax::JavaScript,
        &["javascript", "js", "mjs", "cjs", "jsx"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::JAVASCRIPT],
    ),
    target(
        Syntax::JavaScript,
        &["typescript", "ts", "tsx"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::JAVASCRIPT, reserved::TYPESCRIPT],
    ),
    target(
        Syntax::Python,
        &["python", "py", "pyi"],
        Alphabet::Unicode,
        Underscores::Anywhere,
        &[reserved::PYTHON],
    ),
    target(Syntax::Go, &["go"], Alphabet::LettersAndDigits, Underscores::Anywhere, &[reserved::GO]),
    target(
        Syntax::CSharp,
        &["c#", "csharp", "cs"],
        Alphabet::BasicPlane,
        Underscores::Single,
        &[reserved::CSHARP],
    ),
    target(
        Syntax::Vhdl,
        &["vhdl", "vhd"],
        Alphabet::Ascii,
        Underscores::BetweenWords,
        &[reserved::VHDL],
    ),
    target(
        Syntax::Verilog,
        &["verilog", "systemverilog", "v", "vh", "sv", "svh"],
        Alphabet::Ascii,
        Underscores::Anywhere,
        &[reserved::VERILOG],
    )
    .at_most(1024),
    target(Syntax::Sql, &["sql"], Alphabet::Unicode, Underscores::NotFirst, &[reserved::SQL])
        .at_most(128),
    target(
        Syntax::Shell,
        &["sh", "shell", "bash"],
        Alphabet::Ascii,
        Underscores::Anywhere,
        &[reserved::SHELL],
    ),
];

impl PartialEq for Target {
    fn eq(&self, other: &Target) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Target {
    const fn at_most(mut self, characters: usize) -> Target {
        self.rules.max_length = characters;
        self
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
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
            let known: Vec<&str> = TARGETS.iter().map(Target::name).collect();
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

    /// The nearest legal name to a text. A legal one stays as it is.
    pub fn identifier(&self, text: &str) -> String {
        let stem = self.stem(text);
        let ignores_case = matches!(self.syntax, Syntax::Sql | Syntax::Vhdl);
        let is_listed = || self.words.iter().any(|list| list.split(' ').any(|word| word == stem));
        let is_reserved = self.reserves(&fold(&stem)) && (ignores_case || is_listed());
        match stem.as_str() {
            _ if !is_reserved => stem,
            "_" => "_1".to_owned(),
            // VHDL allows no underscore at the end.
            _ if self.syntax == Syntax::Vhdl => stem + "_1",
            _ => stem + "_",
        }
    }

    /// Whether a [folded](fold) word is reserved.
    pub fn reserves(&self, word: &str) -> bool {
        let words = || self.words.iter().flat_map(|list| list.split(' ')).map(fold).collect();
        self.reserved.get_or_init(words).contains(word)
    }
}
