//! What the language does with a value of any type.

pub(crate) mod attributes;
pub(crate) mod calls;
pub(crate) mod compare;
pub(crate) mod hashing;
pub(crate) mod imports;
pub(crate) mod iteration;
pub(crate) mod matching;
pub(crate) mod operators;
pub(crate) mod quick;
pub(crate) mod repr;
pub(crate) mod subscripts;
pub(crate) mod variables;
