//! Evolicity: `$name` substitutions, `@function (…)` calls, and whole-line `#` directives.

mod line;
mod names;
mod nesting;
mod parser;
mod paths;
mod values;

pub(super) use parser::parse;

use crate::builtins::prelude_file;
use crate::expander::prelude::Library;

pub(super) static LIBRARY: Library = Library::new(
    "evol:",
    &[paths::PRIMITIVES, values::PRIMITIVES, nesting::PRIMITIVES],
    &[prelude_file!("evolicity.sgl")],
);
