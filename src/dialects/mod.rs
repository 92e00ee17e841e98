//! The text-template languages. Each is a parser that emits forms, a library in `prelude/` that
//! gives those forms their meaning, and primitives for its values. None imports another.
//!
//! Without its feature, a dialect is only its `definition.rs`: its files and flags are still known.

#[cfg_attr(not(feature = "comtemplate"), path = "comtemplate/definition.rs")]
pub(crate) mod comtemplate;
#[cfg_attr(not(feature = "efficient"), path = "efficient/definition.rs")]
pub(crate) mod efficient;
#[cfg_attr(not(feature = "evolicity"), path = "evolicity/definition.rs")]
pub(crate) mod evolicity;
pub(crate) mod mustache;
#[cfg_attr(not(feature = "veer"), path = "veer/definition.rs")]
pub(crate) mod veer;

use crate::runtime::{Fault, Result, Value};

/// The depth of one more nested call, or the fault if `depth` has reached the limit.
#[inline]
fn next_depth(depth: usize, limit: usize, too_deep: impl FnOnce() -> Fault) -> Result<Value> {
    if depth < limit { Ok((depth + 1).into()) } else { Err(too_deep()) }
}
