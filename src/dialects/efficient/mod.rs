//! efficient: `{{output}}` and typed segments over a stack of contexts, with JavaScript's values.

mod contexts;
mod custom;
mod encodings;
mod expression;
mod javascript;
mod json;
mod methods;
mod modifiers;
mod parser;
mod paths;
mod scanner;
mod segments;

pub(super) use parser::parse;

use crate::builtins::prelude_file;
use crate::expander::prelude::Library;

pub(super) static LIBRARY: Library = Library::new(
    "eft:",
    &[
        javascript::PRIMITIVES,
        paths::PRIMITIVES,
        segments::PRIMITIVES,
        custom::PRIMITIVES,
        modifiers::PRIMITIVES,
        modifiers::CORE,
    ],
    &[prelude_file!("efficient.sgl")],
);
