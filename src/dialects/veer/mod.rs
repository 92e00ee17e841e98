//! Veer: text with Python in it.
//!
//! [`syntax`] scans a template and has its Python parsed, [`translate`] makes forms of both, and
//! [`runtime`] holds the primitives that those forms call.

mod runtime;
mod syntax;
mod translate;

use super::Role;
use crate::builtins::prelude_file;
use crate::expander::prelude::Library;
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

pub(super) static LIBRARY: Library =
    Library::new("py:", runtime::PRIMITIVES, &[prelude_file!("veer/forms.sgl")]);

/// Includes are resolved while scanning, so the only nested sources are Python modules.
pub(super) fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    match role {
        Role::Main => translate::template(&syntax::scan(vm, source)?, source),
        Role::Nested => translate::module(&syntax::Suite::of_module(source)?),
    }
}
