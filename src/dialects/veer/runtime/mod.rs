//! Python's values and operations.
//!
//! A list is a `Vector`, a tuple a `Tuple`, a dict a `Map` and `None` is `Null`. Built-in functions,
//! methods and types are `Primitive`s, whose signatures name their keyword arguments. The rest
//! are opaque objects.

mod arguments;
mod attributes;
mod builtins;
mod classes;
mod compare;
mod dicts;
mod exceptions;
mod floats;
mod format_spec;
mod format_string;
mod functions;
mod integers;
mod iterators;
mod lists;
mod loops;
mod math;
mod modules;
mod numbers;
mod operators;
mod percent;
mod ranges;
mod regex;
mod repr;
mod sets;
mod splitting;
mod strings;
mod subscripts;
mod types;
mod unicode;
mod variables;

pub(super) use integers::parse_int;

use crate::runtime::{Primitive, Value, Vector};

pub(super) const PRIMITIVES: &[&[Primitive]] = &[
    attributes::PRIMITIVES,
    classes::PRIMITIVES,
    compare::PRIMITIVES,
    dicts::PRIMITIVES,
    exceptions::PRIMITIVES,
    functions::PRIMITIVES,
    iterators::PRIMITIVES,
    lists::PRIMITIVES,
    loops::PRIMITIVES,
    modules::PRIMITIVES,
    operators::PRIMITIVES,
    repr::PRIMITIVES,
    sets::PRIMITIVES,
    subscripts::PRIMITIVES,
    variables::PRIMITIVES,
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
        Err($crate::dialects::veer::runtime::exceptions::error(stringify!($class), format!($($message)*)))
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
