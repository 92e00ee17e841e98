//! Data from outside: Rust values through serde, and s-expressions through lexpr.

mod serializer;
mod sexp;

pub(crate) use serializer::{Sequences, serialize};
pub(crate) use sexp::{from_lexpr, to_lexpr};
