//! Evolicity: `$name` substitutions, `@function (…)` calls, and whole-line `#` directives.

mod definition;
mod line;
mod names;
mod nesting;
mod parser;
mod paths;
mod values;

pub(crate) use definition::*;

use crate::expander::prelude::{Library, prelude_file};
use crate::render::keys::KeyReader;
use crate::render::{Language, Typing};

static LANGUAGE: Language = Language {
    libraries: &[&LIBRARY],
    parse: parser::parse,
    typing: Typing::LINES,
    key_readers: KEY_READERS,
};

static KEY_READERS: &[KeyReader] =
    &[KeyReader::new("evol:variable", "context"), KeyReader::new("evol:of-current", "context")];

static LIBRARY: Library = Library::new(
    "evol:",
    &[paths::PRIMITIVES, values::PRIMITIVES, nesting::PRIMITIVES],
    &[prelude_file!("evolicity.sgl")],
);
