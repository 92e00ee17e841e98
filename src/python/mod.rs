//! Python's values and operations.
//!
//! A list is a `Vector`, a tuple a `Tuple`, a dict a `Map` and `None` is `Null`. Built-in functions,
//! methods and types are `Primitive`s, whose signatures name their keyword arguments. The rest
//! are opaque objects.

mod arguments;
mod format;
mod modules;
mod operations;
pub(crate) mod syntax;
pub(crate) mod translate;
mod types;

use crate::runtime::{Primitive, Value, Vector};

pub(crate) const PRIMITIVES: &[&[Primitive]] = &[
    operations::attributes::PRIMITIVES,
    types::classes::PRIMITIVES,
    operations::compare::PRIMITIVES,
    types::dicts::PRIMITIVES,
    types::exceptions::PRIMITIVES,
    types::functions::PRIMITIVES,
    types::iterators::PRIMITIVES,
    types::lists::PRIMITIVES,
    types::loops::PRIMITIVES,
    operations::imports::PRIMITIVES,
    operations::operators::PRIMITIVES,
    operations::repr::PRIMITIVES,
    types::sets::PRIMITIVES,
    operations::subscripts::PRIMITIVES,
    operations::variables::PRIMITIVES,
];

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
