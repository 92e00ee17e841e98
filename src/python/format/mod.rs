//! The three ways to format: specifications, `str.format` and `%`.

pub(crate) mod digits;
pub(crate) mod fields;
pub(crate) mod percent;
pub(crate) mod spec;
