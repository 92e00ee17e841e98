//! Veer: text with Python in it.
//!
//! [`scanner`] reads a template into [`nodes`], and [`translate`] makes forms of those. All that
//! is Python comes from [`crate::python`].

mod definition;
mod nodes;
mod scanner;
mod translate;
mod typing;

pub(crate) use definition::*;

use crate::python;
use crate::render::keys::KeyReader;
use crate::render::{Language, Role};
use crate::runtime::{Result, Value, Vm};
use crate::source::Source;
use std::sync::Arc;

static LANGUAGE: Language = Language {
    libraries: &[&python::LIBRARY],
    parse,
    typing: typing::TYPING,
    key_readers: KEY_READERS,
};

static KEY_READERS: &[KeyReader] = &[
    KeyReader { head: "py:global", data: "data", is_provided: python::is_provided },
    KeyReader::new("py:probed-global", "data"),
];

/// Includes are resolved while scanning, so no source is nested.
fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    let nodes = scanner::scan(vm, source, role)?;
    match role {
        Role::Main | Role::Nested => translate::template(&nodes, &source.name),
        Role::Typed => translate::typed(&nodes, &source.name),
    }
}
