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
use crate::render::{Language, Typing};

static LANGUAGE: Language =
    Language { libraries: &[&LIBRARY], parse: parser::parse, typing: Typing::LINES };

static LIBRARY: Library = Library::new(
    "evol:",
    &[paths::PRIMITIVES, values::PRIMITIVES, nesting::PRIMITIVES],
    &[prelude_file!("evolicity.sgl")],
);
