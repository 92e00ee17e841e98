//! The types that a built-in's parameters can have.
//!
//! A built-in is an ordinary function. [`builtin!`] converts its arguments by the types of its
//! parameters, and raises Python's `TypeError` where one does not fit:
//!
//! ```text
//! fn zero_fill(vm: &mut Vm, text: Scanned, Count(width): Count) -> Result<String>
//! builtin!("(zfill self width)", zero_fill)
//! ```
//!
//! The signature's words are the names that keyword arguments go by. If it ends in `keywords ...`,
//! the function takes any keywords, and its last parameter is a [`Variadic`].

use super::charges::scan;
use super::operations::compare::truth;
use super::types::classes::{Name, call_special, plain};
use super::types::exceptions::error;
use super::types::numbers::Number;
use super::types::omitted::refuse_if_omitted;
use super::types::type_name;
use super::{fail, opaque};
use crate::runtime::{Argument, Fault, Map, Parameter, Result, Str, Value, Vector, Vm};
use num_bigint::{BigInt, Sign};
use std::cell::Ref;
use std::ops::Deref;
use std::rc::Rc;

/// `builtin!(signature, body)` is a `primitive!` that Python's own manual documents.
macro_rules! builtin {
    ($signature:expr, $($body:tt)+) => {
        $crate::runtime::primitive!($signature, "", $($body)+)
    };
}
pub(crate) use builtin;

/// An optional parameter. Where keywords have skipped over it, its argument is `Void`.
pub(crate) struct Given<T>(pub Option<T>);

impl<'a, T: Argument<'a>> Parameter<'a> for Given<T> {
    #[inline(always)]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Self> {
        match rest.split_off_first() {
            None | Some(Value::Void) => Ok(Given(None)),
            Some(value) => Ok(Given(Some(T::convert(vm, value)?))),
        }
    }
}

impl Given<&Value> {
    pub fn or_none(&self) -> Value {
        self.0.cloned().unwrap_or(Value::Null)
    }
}

/// An optional parameter for which `None` is as good as nothing.
pub(crate) struct NotNone<T>(pub Option<T>);

impl<'a, T: Argument<'a>> Parameter<'a> for NotNone<T> {
    #[inline(always)]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Self> {
        match rest.split_off_first() {
            None | Some(Value::Void | Value::Null) => Ok(NotNone(None)),
            Some(value) => Ok(NotNone(Some(T::convert(vm, value)?))),
        }
    }
}

impl NotNone<Index> {
    #[inline]
    pub fn or(&self, default: i64) -> i64 {
        self.0.map_or(default, |Index(index)| index)
    }
}

/// A keyword argument's name and value, as a map's entry.
pub(crate) type Keyword = (Value, Value);

/// The last argument of a built-in that takes any keywords: a map of them.
pub(crate) struct Keywords(pub Value);
opaque!(Keywords, "keyword arguments", 0);

/// All the remaining arguments of a built-in that takes any keywords.
pub(crate) struct Variadic<'a> {
    pub positional: &'a [Value],
    pub keywords: Vec<Keyword>,
}

impl<'a> Parameter<'a> for Variadic<'a> {
    fn take(_: &mut Vm, rest: &mut &'a [Value]) -> Result<Self> {
        let all = std::mem::take(rest);
        if let [positional @ .., last] = all
            && let Some(Keywords(Value::Map(keywords))) = last.downcast()
        {
            return Ok(Variadic { positional, keywords: keywords.entries().collect() });
        }
        Ok(Variadic { positional: all, keywords: Vec::new() })
    }
}

impl Variadic<'_> {
    /// The values of the only keywords that `function` takes.
    pub fn named<const N: usize>(
        &self,
        function: &str,
        names: [&str; N],
    ) -> Result<[Option<&Value>; N]> {
        let mut values = [None; N];
        for (name, value) in &self.keywords {
            let name = name.text()?;
            let Some(at) = names.iter().position(|known| **known == *name) else {
                return Err(unexpected_keyword(function, &name));
            };
            values[at] = Some(value);
        }
        Ok(values)
    }
}

pub(crate) fn unexpected_keyword(function: &str, name: &str) -> Fault {
    error("TypeError", format!("{function}() got an unexpected keyword argument '{name}'"))
}

pub(crate) fn repeated_argument(function: &str, name: &str) -> Fault {
    error("TypeError", format!("{function}() got multiple values for argument '{name}'"))
}

pub(crate) fn missing_arguments(function: &str, names: &[&str]) -> Fault {
    let plural = if names.len() == 1 { "" } else { "s" };
    let names = names.join("', '");
    error("TypeError", format!("{function}() is missing the required argument{plural} '{names}'"))
}

pub(crate) fn wrong_type<T>(wanted: &str, found: &Value) -> Result<T> {
    refuse_if_omitted(found)?;
    fail!(TypeError, "expected {wanted}, not '{}'", type_name(found))
}

/// A `str`, or an instance of a subclass of it.
pub(crate) struct PyStr<'a> {
    /// It knows its characters' count and offsets.
    pub string: &'a Rc<Str>,
    text: Ref<'a, str>,
}

impl<'a> PyStr<'a> {
    #[inline(always)]
    pub fn of(value: &'a Value) -> Result<PyStr<'a>> {
        let string = match value {
            Value::Str(string) => string,
            _ => string_within(value)?,
        };
        Ok(PyStr { string, text: string.text() })
    }

    #[inline]
    pub fn name(&self) -> Name<'_> {
        Name { text: &self.text, hash: self.string.hash() }
    }

    pub fn to_value(&self) -> Value {
        Value::Str(self.string.clone())
    }
}

#[inline(never)]
fn string_within(value: &Value) -> Result<&Rc<Str>> {
    plain(value).as_str().map_or_else(|| wrong_type("a str", value), Ok)
}

impl Deref for PyStr<'_> {
    type Target = str;

    #[inline(always)]
    fn deref(&self) -> &str {
        &self.text
    }
}

/// A `str` that is about to be read from end to end. Taking it pays for that.
pub(crate) struct Scanned<'a>(PyStr<'a>);

impl<'a> Deref for Scanned<'a> {
    type Target = PyStr<'a>;

    #[inline(always)]
    fn deref(&self) -> &PyStr<'a> {
        &self.0
    }
}

pub(crate) struct List<'a>(pub &'a Rc<Vector>);

/// A list or a tuple.
pub(crate) struct Sequence<'a>(pub &'a Rc<Vector>);

pub(crate) struct Dict<'a>(pub &'a Rc<Map>);

/// A position. One beyond 64 bits becomes the nearest that is not.
#[derive(Clone, Copy)]
pub(crate) struct Index(pub i64);

/// A width or a number of repeats: a negative one is zero.
pub(crate) struct Count(pub usize);

/// An integer of any size.
pub(crate) struct Whole(pub BigInt);

/// Anything that converts to a float, but for text.
pub(crate) struct Real(pub f64);

/// Any value, by whether Python takes it for true.
pub(crate) struct Truth(pub bool);

macro_rules! arguments {
    ($($type:ty => |$vm:pat_param, $value:ident| $conversion:expr;)*) => {$(
        impl<'a> Argument<'a> for $type {
            #[inline(always)]
            fn convert($vm: &mut Vm, $value: &'a Value) -> Result<Self> {
                $conversion
            }
        }
    )*};
}

arguments! {
    PyStr<'a> => |_, value| PyStr::of(value);
    Scanned<'a> => |vm, value| scanned(vm, value);
    List<'a> => |_, value| list_items(value).map(List);
    Sequence<'a> => |_, value| sequence_items(value).map(Sequence);
    Dict<'a> => |_, value| dict_entries(value).map(Dict);
    Index => |vm, value| to_index(vm, value).map(Index);
    Count => |vm, value| to_count(vm, value).map(Count);
    Whole => |vm, value| to_big(vm, value).map(Whole);
    Real => |vm, value| to_real(vm, value).map(Real);
    Truth => |vm, value| truth(vm, value).map(Truth);
}

#[inline]
fn scanned<'a>(vm: &mut Vm, value: &'a Value) -> Result<Scanned<'a>> {
    let text = PyStr::of(value)?;
    scan(vm, text.len())?;
    Ok(Scanned(text))
}

#[inline]
pub(crate) fn list_items(value: &Value) -> Result<&Rc<Vector>> {
    match plain(value) {
        Value::Vector(items) => Ok(items),
        _ => wrong_type("a list", value),
    }
}

#[inline]
pub(crate) fn sequence_items(value: &Value) -> Result<&Rc<Vector>> {
    match plain(value) {
        Value::Vector(items) | Value::Tuple(items) => Ok(items),
        _ => wrong_type("a list or a tuple", value),
    }
}

#[inline]
pub(crate) fn dict_entries(value: &Value) -> Result<&Rc<Map>> {
    match plain(value) {
        Value::Map(map) => Ok(map),
        _ => wrong_type("a dict", value),
    }
}

/// An `Int` or a `Big`, for anything that Python accepts as an index.
pub(crate) fn to_integer(vm: &mut Vm, value: &Value) -> Result<Value> {
    match plain(value) {
        whole @ (Value::Int(_) | Value::Big(_)) => Ok(whole.clone()),
        truth @ (Value::True | Value::False) => Ok(Value::Int(truth.is_true().into())),
        _ => match call_special(vm, value, "__index__", &[])? {
            Some(whole @ (Value::Int(_) | Value::Big(_))) => Ok(whole),
            _ => wrong_type("an integer", value),
        },
    }
}

/// As an [`Index`].
#[inline]
pub(crate) fn to_index(vm: &mut Vm, value: &Value) -> Result<i64> {
    if let Value::Int(small) = value {
        return Ok(*small);
    }
    match to_integer(vm, value)? {
        Value::Big(big) if big.sign() == Sign::Minus => Ok(-i64::MAX),
        Value::Big(_) => Ok(i64::MAX),
        small => small.int(),
    }
}

/// As a [`Count`].
pub(crate) fn to_count(vm: &mut Vm, value: &Value) -> Result<usize> {
    Ok(usize::try_from(to_index(vm, value)?.max(0)).unwrap_or(usize::MAX))
}

pub(crate) fn to_big(vm: &mut Vm, value: &Value) -> Result<BigInt> {
    let integer = to_integer(vm, value)?;
    Ok(Number::of(&integer).and_then(Number::big).unwrap_or_default())
}

/// The float that a number, or an object with `__float__`, stands for.
pub(crate) fn to_real(vm: &mut Vm, value: &Value) -> Result<f64> {
    if let Value::Float(number) = value {
        return Ok(number.get());
    }
    let mut own = call_special(vm, value, "__float__", &[])?;
    if own.is_none() {
        own = call_special(vm, value, "__index__", &[])?;
    }
    match Number::of(plain(own.as_ref().unwrap_or(value))) {
        Some(number) => number.float(),
        None => wrong_type("a real number", value),
    }
}
