//! comtemplate: files of functional definitions, with lazy arguments and `@` context variables.
//!
//! A template and all that it imports become one form, so every name but `@x` is resolved at once.

mod imports;
mod lowering;
mod runtime;
mod syntax;

use crate::builtins::prelude_file;
use crate::expander::prelude::Library;
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

pub(super) static LIBRARY: Library =
    Library::new("ctp:", runtime::PRIMITIVES, &[prelude_file!("comtemplate.sgl")]);

/// A form whose value is a procedure that takes the data and writes the entry's text.
pub(super) fn parse(vm: &mut Vm, source: &Arc<Source>) -> Result<Value> {
    let program = imports::Program::load(vm, source)?;
    lowering::lower(vm, &program)
}
