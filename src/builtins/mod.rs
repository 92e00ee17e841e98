//! The primitives of the language itself, by topic, each with its documentation.

mod control;
mod expansion;
mod lists;
mod text_output;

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
    &[control::PRIMITIVES, expansion::PRIMITIVES, text_output::PRIMITIVES, lists::PRIMITIVES],
    &[prelude_file!("syntax.sgl"), prelude_file!("control.sgl"), prelude_file!("text.sgl")],
);
