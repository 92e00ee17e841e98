//! efficient: `{{output}}` and typed segments over a stack of contexts, with JavaScript's values.

mod contexts;
mod custom;
mod definition;
mod encodings;
mod expression;
mod javascript;
mod json;
mod methods;
mod modifiers;
mod operators;
mod parser;
mod partials;
mod paths;
mod scanner;
mod segments;
mod typing;

pub(crate) use definition::*;

use crate::expander::prelude::{Library, prelude_file};
use crate::render::Language;
use crate::render::keys::KeyReader;

static LANGUAGE: Language = Language {
    libraries: &[&LIBRARY],
    parse: parser::parse,
    typing: typing::TYPING,
    key_readers: KEY_READERS,
};

static KEY_READERS: &[KeyReader] =
    &[KeyReader::new("eft:step", "root"), KeyReader::new("eft:property", "root")];

static LIBRARY: Library = Library::new(
    "eft:",
    &[
        javascript::PRIMITIVES,
        operators::PRIMITIVES,
        paths::PRIMITIVES,
        segments::PRIMITIVES,
        partials::PRIMITIVES,
        custom::PRIMITIVES,
        modifiers::PRIMITIVES,
        modifiers::CORE,
    ],
    &[prelude_file!("efficient.sgl")],
);
