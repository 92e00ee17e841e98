//! comtemplate: files of functional definitions, with lazy arguments and `@` context variables.
//!
//! A template and all that it imports become one form, so every name but `@x` is resolved at once.

mod definition;
mod imports;
mod lowering;
mod runtime;
mod syntax;
mod typing;

pub(crate) use definition::*;

use crate::expander::prelude::{Library, prelude_file};
use crate::render::keys::KeyReader;
use crate::render::{Language, Role};
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

static LANGUAGE: Language =
    Language { libraries: &[&LIBRARY], parse, typing: typing::TYPING, key_readers: KEY_READERS };

static KEY_READERS: &[KeyReader] =
    &[KeyReader::new("ctp:argument", "data"), KeyReader::new("ctp:data", "scope")];

static LIBRARY: Library =
    Library::new("ctp:", runtime::PRIMITIVES, &[prelude_file!("comtemplate.sgl")]);

/// A form whose value is a procedure that takes the data and writes the entry's text.
fn parse(vm: &mut Vm, source: &Arc<Source>, _: Role) -> Result<Value> {
    let program = imports::Program::load(vm, source)?;
    lowering::lower(vm, &program)
}
