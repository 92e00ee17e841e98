//! `bytes` and `bytearray`: making them, and what the operators do with them.

mod array;
pub(crate) mod codecs;
mod methods;

pub(crate) use array::{BYTE_ARRAY, ByteArray};

use super::classes::{call_special, plain, special};
use super::objects::CONTAINER_METHODS;
use super::slices::Slice;
use super::{Type, is};
use crate::python::arguments::{Given, PyStr, builtin, to_index, wrong_type};
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::operations::iteration::collect;
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::repr::quote_showing;
use crate::python::operations::subscripts::within;
use crate::runtime::{Argument, Primitive, Result, Text, Value, Vm, primitive};
use std::cell::Ref;
use std::ops::Deref;

pub(crate) static BYTES: Type = Type::new(
    builtin!("(bytes [source] [encoding] [errors])", construct),
    &[CONTAINER_METHODS, SEQUENCE_OPERATORS, methods::METHODS, methods::BY_WAY_OF_TEXT],
);

/// The content of a `bytes` or a `bytearray`. Do not run user code while holding it.
pub(crate) struct Buffer<'a>(Ref<'a, [u8]>);

impl<'a> Buffer<'a> {
    #[inline]
    pub fn try_of(value: &'a Value) -> Option<Buffer<'a>> {
        match plain(value) {
            Value::Bytes(bytes) => Some(Buffer(bytes.get())),
            other => Some(Buffer(other.downcast::<ByteArray>()?.get())),
        }
    }

    pub fn of(value: &'a Value) -> Result<Buffer<'a>> {
        Buffer::try_of(value).map_or_else(|| wrong_type("a bytes-like object", value), Ok)
    }
}

impl Deref for Buffer<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl<'a> Argument<'a> for Buffer<'a> {
    fn convert(_: &mut Vm, value: &'a Value) -> Result<Self> {
        Buffer::of(value)
    }
}

pub(crate) fn is_bytes_like(value: &Value) -> bool {
    matches!(value, Value::Bytes(_)) || is::<ByteArray>(value)
}

/// A `bytearray` if the model is one, and otherwise `bytes`.
pub(crate) fn like(model: &Value, content: Vec<u8>) -> Value {
    if is::<ByteArray>(plain(model)) {
        ByteArray::value(content)
    } else {
        Value::new_bytes(content)
    }
}

pub(crate) fn to_byte(vm: &mut Vm, value: &Value) -> Result<u8> {
    match u8::try_from(to_index(vm, value)?) {
        Ok(byte) => Ok(byte),
        Err(_) => fail!(ValueError, "byte must be in range(0, 256)"),
    }
}

/// A copy of a bytes-like object's content, or the integers of any other iterable.
pub(crate) fn bytes_of_iterable(vm: &mut Vm, source: &Value) -> Result<Vec<u8>> {
    if let Some(content) = Buffer::try_of(source) {
        allocate(vm, content.len())?;
        return Ok(content.to_vec());
    }
    if plain(source).as_str().is_some() {
        return fail!(TypeError, "string argument without an encoding");
    }
    collect(vm, source)?.iter().map(|item| to_byte(vm, item)).collect()
}

/// What the arguments of `bytes` and `bytearray` stand for.
fn content_of(
    vm: &mut Vm,
    Given(source): Given<&Value>,
    encoding: Given<PyStr>,
    errors: Given<PyStr>,
) -> Result<Vec<u8>> {
    let Some(source) = source else { return Ok(Vec::new()) };
    if encoding.0.is_some() {
        return codecs::encode(vm, &PyStr::of(source)?, encoding, errors);
    }
    if let Some(own) = call_special(vm, source, "__bytes__", &[])? {
        return Ok(Buffer::of(&own)?.to_vec());
    }
    let is_count =
        matches!(plain(source), Value::Int(_) | Value::Big(_) | Value::True | Value::False);
    if !is_count && special(source, "__index__").is_none() {
        return bytes_of_iterable(vm, source);
    }
    let Ok(count) = usize::try_from(to_index(vm, source)?) else {
        return fail!(ValueError, "negative count");
    };
    allocate(vm, count)?;
    Ok(vec![0; count])
}

fn construct(
    vm: &mut Vm,
    source: Given<&Value>,
    encoding: Given<PyStr>,
    errors: Given<PyStr>,
) -> Result<Value> {
    content_of(vm, source, encoding, errors).map(Value::new_bytes)
}

pub(crate) fn item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    let Some(slice) = key.downcast::<Slice>() else {
        let wanted = to_index(vm, key)?;
        let content = Buffer::of(owner)?;
        return match within(wanted, content.len()) {
            Some(at) => Ok(Value::Int(content[at].into())),
            None => fail!(IndexError, "index out of range"),
        };
    };
    let length = Buffer::of(owner)?.len();
    let picked = slice.pick(vm, length as i128)?;
    allocate(vm, picked.len() as usize)?;
    let content = Buffer::of(owner)?;
    Ok(like(owner, picked.positions().filter_map(|at| content.get(at).copied()).collect()))
}

/// The bytes that a search is for: those of a bytes-like object, or the one that an integer is.
fn needle(vm: &mut Vm, value: &Value) -> Result<Vec<u8>> {
    match Buffer::try_of(value) {
        Some(content) => Ok(content.to_vec()),
        None => Ok(vec![to_byte(vm, value)?]),
    }
}

pub(crate) fn contains(vm: &mut Vm, container: &Value, item: &Value) -> Result<bool> {
    let wanted = needle(vm, item)?;
    let content = Buffer::of(container)?;
    crate::python::charges::scan(vm, content.len())?;
    Ok(memchr::memmem::find(&content, &wanted).is_some())
}

pub(crate) fn quote(content: &[u8]) -> String {
    format!("b{}", quote_showing(&to_latin1(content), |_| false))
}

/// The text whose characters have these codes.
pub(crate) fn to_latin1(content: &[u8]) -> String {
    content.iter().copied().map(char::from).collect()
}

/// The low byte of each character.
pub(crate) fn from_latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

pub(crate) const PRIMITIVES: &[Primitive] = &[primitive!(
    "(py:bytes text)",
    "The bytes that are the codes of the text's characters.",
    |_, text: Text| Ok(Value::new_bytes(from_latin1(&text)))
)];
