//! The primitives of the language itself, by topic, each with its documentation.

mod arithmetic;
mod characters;
mod control;
mod expansion;
mod format;
mod input;
mod lists;
mod maps;
mod numbers;
mod output;
mod records;
mod strings;
mod system;
mod text_output;
mod vectors;

pub(crate) use input::Console;
pub(crate) use output::Ports;
pub(crate) use text_output::insert_value;

use crate::expander::prelude::Library;

/// The name and text of a file in `prelude/`.
macro_rules! prelude_file {
    ($name:literal) => {
        (concat!("prelude/", $name), include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/prelude/", $name)))
    };
}
pub(crate) use prelude_file;

pub(crate) static LIBRARY: Library = Library::new(
    "",
    &[
        characters::COMPARISONS,
        characters::PRIMITIVES,
        control::PRIMITIVES,
        expansion::PRIMITIVES,
        format::PRIMITIVES,
        input::PRIMITIVES,
        lists::COMPOSITIONS,
        lists::PRIMITIVES,
        maps::PRIMITIVES,
        numbers::PRIMITIVES,
        output::PRIMITIVES,
        records::PRIMITIVES,
        strings::COMPARISONS,
        strings::PRIMITIVES,
        system::PRIMITIVES,
        text_output::PRIMITIVES,
        vectors::PRIMITIVES,
    ],
    &[
        prelude_file!("syntax.sgl"),
        prelude_file!("control.sgl"),
        prelude_file!("lists.sgl"),
        prelude_file!("match.sgl"),
        prelude_file!("text.sgl"),
    ],
);
