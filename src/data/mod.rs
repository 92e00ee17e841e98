//! Data from outside: Rust values through serde, forms through lexpr, and data files.

mod deserializer;
mod exporting;
#[cfg(feature = "data-formats")]
pub(crate) mod formats;
mod handing;
mod json_text;
mod serializer;
mod sexp;
mod typed_tree;

pub(crate) use deserializer::{associations, deserialize};
pub(crate) use handing::{export, import};
pub(crate) use json_text::json_string;
pub(crate) use serializer::{Serialized, serialize};
pub(crate) use sexp::{from_lexpr, to_lexpr};
pub(crate) use typed_tree::deserialize_part;
