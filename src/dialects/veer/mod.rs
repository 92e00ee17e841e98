//! Veer: text with Python in it.
//!
//! [`syntax`] scans a template and has its Python parsed, [`translate`] makes forms of both, and
//! [`runtime`] holds the primitives that those forms call.

mod definition;
pub(crate) mod nodes;
mod scanner;
mod translate;
mod typing;

pub(crate) use definition::*;

use crate::expander::prelude::{Library, prelude_file};
use crate::render::{Language, Role};
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

static LANGUAGE: Language = Language { libraries: &[&LIBRARY], parse, typing: typing::TYPING };

static LIBRARY: Library =
    Library::new("py:", crate::python::PRIMITIVES, &[prelude_file!("python/forms.sgl")]);

/// Includes are resolved while scanning, so the only nested sources are Python modules.
fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    match role {
        Role::Main | Role::Typed => translate::template(&scanner::scan(vm, source)?, source),
        Role::Nested => {
            crate::python::translate::module(&crate::python::syntax::Suite::of_module(source)?)
        }
    }
}
