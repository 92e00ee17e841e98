//! Modules, as values.

use super::Type;
use crate::python::opaque;
use crate::runtime::Value;

pub(crate) static MODULE: Type = Type::sealed("(module)", &[]);

/// A module that has been imported.
pub(crate) struct Module {
    pub name: String,
    /// A map.
    pub globals: Value,
    /// What a built-in module lacks is unsupported, rather than an error that can be caught.
    pub is_builtin: bool,
}
opaque!(Module, "module", globals);
