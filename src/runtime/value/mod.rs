//! Forms and run-time values, which are one type.
//!
//! Values are reference-counted and belong to one thread. [`heap`] counts their bytes and keeps
//! deep drops off the stack; [`cycles`] frees what counting cannot.

mod convert;
pub(crate) mod cycles;
mod equal;
pub(crate) mod heap;
#[cfg(feature = "veer")]
mod instance;
mod journal;
mod landmarks;
mod map;
mod opaque;
mod pair;
mod procedure;
mod symbol;
mod text;
mod vector;

pub(crate) use convert::{Copies, Spelling, to_data, to_lisp};
pub(crate) use equal::hash_int;
#[cfg(feature = "veer")]
pub(crate) use instance::Instance;
pub(crate) use journal::{Epoch, Journal, JournalsAside, Tracked};
pub(crate) use map::{Fields, Map};
pub(crate) use opaque::{Object, Opaque};
pub(crate) use pair::{Pair, steps_of, trim_spare_pairs};
pub(crate) use procedure::{Captures, Class, Closure, Inline, Primitive};
pub(crate) use symbol::{Env, Identifier, IdentifierKey, Mark, Symbol};
pub(crate) use text::{Str, hash_str};
pub(crate) use vector::{Bytes, Variable, Vector};

use crate::runtime::{Fault, Result};
use crate::source::Span;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::cell::Ref;
use std::rc::Rc;

/// Every payload is one integer or pointer of eight bytes, so that a value travels in two
/// registers. That is why booleans are two variants, and why [`Float`] and [`Char`] exist.
#[derive(Clone, Default)]
pub(crate) enum Value {
    /// The empty list.
    #[default]
    Nil,
    /// The result of an expression that has none.
    Void,
    /// Data's `null`, and Python's `None`.
    Null,
    /// A dialect's missing value.
    Undefined,
    Eof,
    /// Held by a variable before its definition runs. Programs never see it.
    Unbound,
    True,
    False,
    Int(i64),
    Float(Float),
    Char(Char),
    Primitive(&'static Primitive),
    /// An integer that does not fit `Int`.
    Big(Rc<Big>),
    Str(Rc<Str>),
    Symbol(Symbol),
    Pair(Rc<Pair>),
    /// Scheme's vector, and the list of data and of every dialect.
    Vector(Rc<Vector>),
    /// A sequence that is never changed.
    Tuple(Rc<Vector>),
    /// The record's type, then its fields.
    Record(Rc<Vector>),
    /// None or several results of `values`.
    Values(Rc<Vector>),
    Map(Rc<Map>),
    Bytes(Rc<Bytes>),
    /// A variable that closures share and assign.
    Variable(Rc<Variable>),
    Closure(Rc<Closure>),
    Object(Rc<Object>),
}

/// A double, kept as its bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Float(u64);

impl Float {
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A character, kept in a whole word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Char(u64);

impl Char {
    #[inline]
    pub fn get(self) -> char {
        char::from_u32(self.0 as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}

/// An integer of any size, counted against the memory limit.
pub(crate) struct Big(BigInt);

impl Big {
    fn size(&self) -> usize {
        heap::size_of::<Big>() + self.0.bits() as usize / 8
    }
}

impl std::ops::Deref for Big {
    type Target = BigInt;
    fn deref(&self) -> &BigInt {
        &self.0
    }
}

impl Drop for Big {
    fn drop(&mut self) {
        heap::release(self.size());
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        if truth { Value::True } else { Value::False }
    }
}

/// What a primitive gives that has no result.
impl From<()> for Value {
    #[inline]
    fn from((): ()) -> Value {
        Value::Void
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(number: i64) -> Value {
        Value::Int(number)
    }
}

impl From<usize> for Value {
    #[inline]
    fn from(count: usize) -> Value {
        i64::try_from(count).map_or_else(|_| BigInt::from(count).into(), Value::Int)
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(number: f64) -> Value {
        Value::Float(Float(number.to_bits()))
    }
}

impl From<char> for Value {
    #[inline]
    fn from(character: char) -> Value {
        Value::Char(Char(character.into()))
    }
}

/// Gives an `Int` wherever the number fits one.
impl From<BigInt> for Value {
    fn from(number: BigInt) -> Value {
        if let Some(small) = number.to_i64() {
            return Value::Int(small);
        }
        let big = Big(number);
        heap::charge(big.size());
        Value::Big(Rc::new(big))
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Value {
        Value::Str(Str::new(text.into()))
    }
}

impl From<String> for Value {
    #[inline]
    fn from(text: String) -> Value {
        Value::Str(Str::new(text.into()))
    }
}

impl From<compact_str::CompactString> for Value {
    #[inline]
    fn from(text: compact_str::CompactString) -> Value {
        Value::Str(Str::new(text))
    }
}

impl From<Symbol> for Value {
    #[inline]
    fn from(symbol: Symbol) -> Value {
        Value::Symbol(symbol)
    }
}

/// Defines `as_x`, which gives an `Option`, and `x`, which gives a type error.
macro_rules! accessors {
    ($($variant:ident: $type:ty, $optional:ident, $required:ident, $wanted:literal;)*) => {$(
        #[inline]
        pub fn $optional(&self) -> Option<&$type> {
            if let Value::$variant(inner) = self { Some(inner) } else { None }
        }

        #[inline]
        pub fn $required(&self) -> Result<&$type> {
            self.$optional().ok_or_else(|| Fault::expected($wanted, self))
        }
    )*};
}

impl Value {
    accessors! {
        Str: Rc<Str>, as_str, str, "a string";
        Symbol: Symbol, as_symbol, symbol, "a symbol";
        Pair: Rc<Pair>, as_pair, pair, "a pair";
        Vector: Rc<Vector>, as_vector, vector, "a vector";
        Map: Rc<Map>, as_map, map, "a map";
        Bytes: Rc<Bytes>, as_bytes, bytes, "a bytevector";
    }

    /// The characters of a string.
    #[inline]
    pub fn text(&self) -> Result<Ref<'_, str>> {
        Ok(self.str()?.text())
    }

    #[inline]
    pub fn int(&self) -> Result<i64> {
        match self {
            Value::Int(number) => Ok(*number),
            Value::Big(_) => Err(Fault::expected("an integer of at most 64 bits", self)),
            _ => Err(Fault::expected("an exact integer", self)),
        }
    }

    /// An index or a count.
    #[inline]
    pub fn index(&self) -> Result<usize> {
        usize::try_from(self.int()?)
            .map_err(|_| Fault::expected("an integer that is not negative", self))
    }

    #[inline]
    pub fn char(&self) -> Result<char> {
        match self {
            Value::Char(character) => Ok(character.get()),
            _ => Err(Fault::expected("a character", self)),
        }
    }

    /// Any number as the nearest double.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Value::Int(number) => Some(*number as f64),
            Value::Float(number) => Some(number.get()),
            Value::Big(number) => number.to_f64(),
            _ => None,
        }
    }

    /// Scheme's truth: everything but `#f`.
    #[inline]
    pub fn is_true(&self) -> bool {
        !matches!(self, Value::False)
    }

    #[inline]
    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    pub fn is_procedure(&self) -> bool {
        match self {
            Value::Closure(_) | Value::Primitive(_) => true,
            Value::Object(object) => object.is_callable(),
            _ => false,
        }
    }

    /// Where this list or symbol was written.
    pub fn span(&self) -> &Span {
        match self {
            Value::Pair(pair) => &pair.span,
            Value::Symbol(symbol) => symbol.span(),
            _ => const { &Span::NONE },
        }
    }

    pub const NO_SINGLETON: u8 = 8;

    /// A number of its own for each variant that has only one value.
    #[inline(always)]
    pub fn singleton(&self) -> u8 {
        match self {
            Value::Nil => 0,
            Value::Void => 1,
            Value::Null => 2,
            Value::Undefined => 3,
            Value::Eof => 4,
            Value::Unbound => 5,
            Value::True => 6,
            Value::False => 7,
            _ => Value::NO_SINGLETON,
        }
    }

    /// Whether dropping it does nothing.
    #[inline(always)]
    pub fn is_immediate(&self) -> bool {
        use Value::*;
        matches!(
            self,
            Nil | Void
                | Null
                | Undefined
                | Eof
                | Unbound
                | True
                | False
                | Int(_)
                | Float(_)
                | Char(_)
                | Primitive(_)
        )
    }

    /// Assigns, without a call to the drop code where the old value needs none.
    #[inline(always)]
    pub fn set(&mut self, new: Value) {
        std::mem::replace(self, new).discard();
    }

    #[inline(always)]
    pub fn set_int(&mut self, number: i64) {
        self.set(Value::Int(number));
    }

    /// `drop`, with no call unless this is the last reference to something.
    #[inline(always)]
    pub fn discard(self) {
        #[cold]
        #[inline(never)]
        fn free(value: Value) {
            value.free();
        }
        if self.is_immediate() {
            std::mem::forget(self);
            return;
        }
        let last = self.release_if_shared();
        if let Some(last) = last {
            free(last);
        }
    }

    /// Drops the last reference to something. A pair is kept for the next list.
    #[inline(always)]
    fn free(self) {
        match self {
            Value::Pair(_) => pair::drop_list(self),
            _ => drop(self),
        }
    }
}

/// Like cases compile to the same few instructions here, with no call.
macro_rules! counting {
    ($($unit:ident)*; $($plain:ident)*; $($counted:ident)*) => {
        impl Value {
            /// `clone`, for the interpreter's inner loop.
            #[inline(always)]
            pub fn copy(&self) -> Value {
                // Two tests are better foreseen than the jump through a table that one `match` is.
                if !self.is_immediate() {
                    return match self {
                        $(Value::$counted(inner) => Value::$counted(inner.clone()),)*
                        Value::Symbol(inner) => Value::Symbol(inner.clone()),
                        _ => unreachable!(),
                    };
                }
                if self.singleton() != Value::NO_SINGLETON {
                    return match self {
                        $(Value::$unit => Value::$unit,)*
                        _ => unreachable!(),
                    };
                }
                match self {
                    $(Value::$plain(inner) => Value::$plain(*inner),)*
                    _ => unreachable!(),
                }
            }

            /// Gives the value back if nothing else refers to it.
            #[inline]
            fn release_if_shared(self) -> Option<Value> {
                match self {
                    $(Value::$counted(inner) => {
                        let is_last = Rc::strong_count(&inner) == 1;
                        if is_last { Some(Value::$counted(inner)) } else { None }
                    })*
                    Value::Symbol(inner) => {
                        if inner.is_unique() { Some(Value::Symbol(inner)) } else { None }
                    }
                    immediate => Some(immediate),
                }
            }
        }
    };
}

counting! {
    Nil Void Null Undefined Eof Unbound True False;
    Int Float Char Primitive;
    Big Str Pair Vector Tuple Record Values Map Bytes Variable Closure Object
}

impl std::fmt::Debug for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::runtime::notation::brief(self))
    }
}
