//! The three ways to format: specifications, `str.format` and `%`.

pub(crate) mod digits;
pub(crate) mod fields;
pub(crate) mod percent;
pub(crate) mod spec;

/// Few results are more than so many bytes longer than their format.
const USUAL_GROWTH: usize = 40;
