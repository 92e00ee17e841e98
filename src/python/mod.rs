//! Python, for any dialect that wants it.
//!
//! [`syntax`] parses it and [`translate`] makes forms of it. Those forms call the primitives of
//! `operations` and `types`, and the macros of `prelude/python/forms.sgl`.
//!
//! A list is a `Vector`, a tuple a `Tuple`, a dict a `Map` and `None` is `Null`. Built-in
//! functions, methods and types are `Primitive`s, whose signatures name their keyword arguments.
//! The rest are opaque objects. What changes in one must be kept where the journal can put it
//! back, since at a prompt an object outlives the render that made it.

mod arguments;
mod charges;
mod format;
mod modules;
mod operations;
pub(crate) mod syntax;
pub(crate) mod translate;
mod types;

pub(crate) use operations::variables::is_provided;

use crate::expander::prelude::{Library, prelude_file};
use crate::render::{Dialect, Language, Role, Typing};
use crate::runtime::{Primitive, Result, Value, Vector, Vm};
use crate::source::Source;
use std::sync::Arc;

/// A dialect that translates Python lists this among its libraries.
pub(crate) static LIBRARY: Library =
    Library::new("py:", PRIMITIVES, &[prelude_file!("python/forms.sgl")]);

const PRIMITIVES: &[&[Primitive]] = &[
    operations::attributes::PRIMITIVES,
    operations::calls::PRIMITIVES,
    operations::compare::COMPARISONS,
    operations::compare::PRIMITIVES,
    operations::imports::PRIMITIVES,
    operations::iteration::PRIMITIVES,
    operations::matching::PRIMITIVES,
    operations::operators::BINARY_PRIMITIVES,
    operations::operators::UNARY_PRIMITIVES,
    operations::repr::PRIMITIVES,
    operations::subscripts::PRIMITIVES,
    operations::variables::PRIMITIVES,
    types::bytes::PRIMITIVES,
    types::classes::PRIMITIVES,
    types::dicts::PRIMITIVES,
    types::exceptions::PRIMITIVES,
    types::functions::PRIMITIVES,
    types::generators::PRIMITIVES,
    types::iterators::PRIMITIVES,
    types::lists::PRIMITIVES,
    types::loops::PRIMITIVES,
    types::sets::PRIMITIVES,
    types::slices::PRIMITIVES,
    types::tuples::PRIMITIVES,
];

/// What the loader takes a module's file for. It is no template, so the engine does not list it.
static MODULE_DIALECT: Dialect = Dialect {
    language: Some(&Language {
        libraries: &[&LIBRARY],
        parse: parse_module,
        typing: Typing::LINES,
        key_readers: &[],
    }),
    ..Dialect::new("python", &[".py"])
};

fn parse_module(_: &mut Vm, source: &Arc<Source>, _: Role) -> Result<Value> {
    translate::module(&syntax::Suite::of_module(source)?, source.is_prelude)
}

/// Python's two odd constants borrow values that data never holds.
const NOT_IMPLEMENTED: Value = Value::Eof;
const ELLIPSIS: Value = Value::Nil;

fn tuple(items: impl Into<Vec<Value>>) -> Value {
    Value::Tuple(Vector::new(items.into()))
}

/// `fail!(TypeError, "format", …)` is an `Err` that raises that exception.
macro_rules! fail {
    ($class:ident, $($message:tt)*) => {
        Err($crate::python::types::exceptions::error(stringify!($class), format!($($message)*)))
    };
}
use fail;

/// Implements `Opaque` for a type whose listed fields are all the values it holds.
macro_rules! opaque {
    ($type:ty, $description:literal $(, $field:tt)*) => {
        impl crate::runtime::Opaque for $type {
            fn describe(&self) -> String {
                $description.to_owned()
            }

            fn trace(&self, _visit: &mut dyn FnMut(&Value)) {
                $(_visit(&self.$field);)*
            }
        }
    };
}
use opaque;
