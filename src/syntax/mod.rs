//! Text to forms, and forms to text that is laid out for people.

mod layout;
mod reader;

pub(crate) use layout::{Highlight, pretty, pretty_with};
pub(crate) use reader::{PlacedLiteral, WrittenLiterals};
pub(crate) use reader::{Reader, read_script, span_of_item, span_of_only};
