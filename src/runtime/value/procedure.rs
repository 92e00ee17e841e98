//! Procedures: closures over bytecode, and primitives written in Rust.

use super::{Value, heap};
use crate::runtime::{Code, Result, Vm};
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// Most closures capture so little that it needs no allocation of its own.
pub(crate) enum Captures {
    Few([Value; 2]),
    Many(Box<[Value]>),
}

impl Default for Captures {
    fn default() -> Captures {
        Captures::Few(Default::default())
    }
}

impl std::ops::Deref for Captures {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        match self {
            Captures::Few(values) => values,
            Captures::Many(values) => values,
        }
    }
}

/// A procedure of the program: its code, and the variables that it has captured.
pub(crate) struct Closure {
    pub code: Rc<Code>,
    pub captures: Captures,
}

impl Closure {
    #[inline]
    pub fn new(code: Rc<Code>, captures: Captures) -> Rc<Closure> {
        heap::charge(heap::size_of::<Closure>() + captures.len() * size_of::<Value>());
        Rc::new(Closure { code, captures })
    }
}

impl Drop for Closure {
    #[inline]
    fn drop(&mut self) {
        heap::release(heap::size_of::<Closure>() + self.captures.len() * size_of::<Value>());
        match &mut self.captures {
            Captures::Few(values) => values.iter_mut().for_each(heap::drop_child),
            Captures::Many(values) => values.iter_mut().for_each(heap::drop_child),
        }
    }
}

/// A primitive's promise about its commonest case, which the VM then handles without a call.
///
/// In every other case the primitive itself is called, with all its arguments. Constant arguments
/// beyond those named here cost nothing. The comparisons are inlined only as the test of an `if`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inline {
    None,
    /// For two `Int`s, where the result is an `Int`; and as IEEE has it, if one is a `Float`.
    Add,
    /// As `Add`, and two strings give a plain one that joins them.
    AddOrJoin,
    Subtract,
    Multiply,
    /// For an `Int` that is not negative and one that is positive.
    Quotient,
    Remainder,
    /// For two `Int`s or `Float`s, other than NaN, giving a boolean.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// For two `Int`s, giving a boolean.
    NumberEqual,
    /// For two `Int`s or two strings, giving a boolean.
    Equal,
    NotEqual,
    /// `eqv?`, always.
    Same,
    /// `#t` and `#f` give themselves.
    Truth,
    /// `#f` for `#f`, `Null`, the `Int` 0 and an empty string, vector, tuple or map; `#t` for
    /// `#t` and the others of those types.
    Filled,
    /// `#t` for anything but `Null`, `Undefined` and a closure.
    Ordinary,
    Not,
    IsZero,
    IsNil,
    IsPair,
    /// Whether the value is of a class, always.
    Is(Class),
    Car,
    Cdr,
    /// For pairs all the way: several steps, as [`Value::follow`] takes them.
    Follow(u8),
    Cons,
    /// For a `Vector` and an `Int` within it: that item.
    Index,
    /// For a `Vector`, an `Int` within it and a value: stores that, and gives `Void`.
    SetIndex,
    /// For a `Map` that has the second argument, a constant string, as a key: its value. Given
    /// a variable as the second argument, it acts as `Index`.
    Field,
    /// As `Field` for a constant string, and otherwise not inlined.
    Key,
    /// For a string, or a number that every dialect spells alike: inserts it into the output, and
    /// gives `Void`.
    Insert,
    /// As `Insert`, but not for a string that has a newline.
    InsertLine,
    /// As `Insert`, in [`Manner::Html`](crate::runtime::Manner::Html).
    InsertHtml,
    /// For a `Map` and a constant string: as `InsertHtml` for that field, giving `#t`. `#f` if
    /// there is no such field, or no `Map`.
    InsertHtmlField,
    /// For a constant string: writes it as the template's own text, and gives `Void`.
    Literal,
    /// Calls the first argument with the items of the second.
    Apply,
    /// Within a coroutine: suspends it with the value, and gives the answer.
    Suspend,
}

/// What a predicate such as `symbol?` tests for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Class {
    Boolean,
    Char,
    Number,
    String,
    Symbol,
    Vector,
}

impl Class {
    #[inline(always)]
    pub fn has(self, value: &Value) -> bool {
        let class = match value {
            Value::True | Value::False => Class::Boolean,
            Value::Char(_) => Class::Char,
            Value::Int(_) | Value::Float(_) | Value::Big(_) => Class::Number,
            Value::Str(_) => Class::String,
            Value::Symbol(_) => Class::Symbol,
            Value::Vector(_) => Class::Vector,
            _ => return false,
        };
        class == self
    }
}

type Function = fn(&mut Vm, &[Value]) -> Result<Value>;

/// A primitive's result for its first three arguments, where that takes little time, runs no
/// other code and cannot fail. Otherwise it changes nothing. What stands for a missing argument is
/// not to be read.
pub(crate) type Quick = fn(&Vm, &Value, &Value, &Value) -> Option<Value>;

/// A procedure written in Rust, with its documentation.
pub(crate) struct Primitive {
    pub name: &'static str,
    pub signature: &'static str,
    pub doc: &'static str,
    pub min_arguments: usize,
    pub max_arguments: usize,
    pub inline: Inline,
    /// Whether it never calls, warns or writes, so that it can run with no frame of its caller's.
    pub is_direct: bool,
    /// It is tried before each call, on the arguments where they are.
    pub quick: Option<Quick>,
    pub function: Function,
}

impl Primitive {
    /// The signature gives the name and the arity: `(substring text start [end])`,
    /// `(max n more ...)`. The VM checks the number of arguments. `primitive!` names them.
    pub const fn new(signature: &'static str, doc: &'static str, function: Function) -> Primitive {
        let bytes = signature.as_bytes();
        let mut name_end = bytes.len() - 1;
        let mut required = 0;
        let mut optional = 0;
        let mut variadic = false;
        let mut at = bytes.len() - 1;
        while at > 0 {
            if bytes[at - 1] == b' ' {
                name_end = at - 1;
                match bytes[at] {
                    b'.' => variadic = true,
                    b'[' => optional += 1,
                    _ => required += 1,
                }
            }
            at -= 1;
        }
        Primitive {
            name: signature.split_at(name_end).0.split_at(1).1,
            signature,
            doc,
            min_arguments: if variadic { required - 1 } else { required },
            max_arguments: if variadic { usize::MAX } else { required + optional },
            inline: Inline::None,
            is_direct: false,
            quick: None,
            function,
        }
    }

    pub const fn inline(self, inline: Inline) -> Primitive {
        Primitive { inline, ..self }
    }

    pub const fn quick(self, quick: Quick) -> Primitive {
        Primitive { quick: Some(quick), ..self }
    }

    pub const fn direct(self) -> Primitive {
        Primitive { is_direct: true, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signature_gives_name_and_arity() {
        let shape = |signature| {
            let primitive = Primitive::new(signature, "", |_, _| Ok(Value::Nil));
            (primitive.name, primitive.min_arguments, primitive.max_arguments)
        };
        assert_eq!(shape("(newline)"), ("newline", 0, 0));
        assert_eq!(shape("(cut text [start] [end])"), ("cut", 1, 3));
        assert_eq!(shape("(max n more ...)"), ("max", 1, usize::MAX));
    }
}
