//! The built-in modules.

pub(crate) mod builtins;
pub(crate) mod math;
pub(crate) mod re;
