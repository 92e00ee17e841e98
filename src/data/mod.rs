//! Data from outside: Rust values through serde, forms through lexpr, and data files.

#[cfg(feature = "data-formats")]
pub(crate) mod formats;
mod serializer;
mod sexp;

pub(crate) use serializer::serialize;
pub(crate) use sexp::{from_lexpr, to_lexpr};
