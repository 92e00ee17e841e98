//! Hashes. Equal values have equal ones, and strings and small integers have those of data.

use crate::python::arguments::to_integer;
use crate::python::charges::{nested, scan};
use crate::python::fail;
use crate::python::modules::re::Pattern;
use crate::python::types::bytes::ByteArray;
use crate::python::types::classes::{call_special, plain, special};
use crate::python::types::functions::Bound;
use crate::python::types::ranges::Range;
use crate::python::types::sets::{Set, is_set_like};
use crate::python::types::{floats, is, type_name};
use crate::runtime::{Result, Value, Vm, hash_int};

/// A `__hash__` that gives less than this means a number. Hardly any real hash is so small.
const SMALLEST_PASSED_ON: u64 = 1 << 40;

const TUPLE_SEED: u64 = 1;

fn with_item(hash: u64, of_item: u64) -> u64 {
    hash_int((hash ^ of_item) as i64)
}

/// Whether a tuple has only a few items, which are strings and small integers.
pub(crate) fn is_flat(items: &[Value]) -> bool {
    items.len() <= 8 && items.iter().all(|item| matches!(item, Value::Str(_) | Value::Int(_)))
}

/// The hash of a string, a small integer or a flat tuple.
#[inline]
pub(crate) fn plain_hash(key: &Value) -> Option<u64> {
    match key {
        Value::Str(text) => Some(text.hash()),
        Value::Int(number) => Some(hash_int(*number)),
        Value::Tuple(items) if is_flat(&items.items()) => {
            Some(items.items().iter().map(Value::hash).fold(TUPLE_SEED, with_item))
        }
        _ => None,
    }
}

pub(crate) fn hash_of(vm: &mut Vm, value: &Value) -> Result<u64> {
    match special(value, "__hash__") {
        Some(Value::Null) => unhashable(value),
        Some(_) => {
            let own = call_special(vm, value, "__hash__", &[])?.unwrap_or_default();
            Ok(match to_integer(vm, &own)? {
                // What `hash` gave must stay as it is, or the object could not equal a string.
                Value::Int(passed_on) if passed_on.unsigned_abs() >= SMALLEST_PASSED_ON => {
                    passed_on as u64
                }
                number => number.hash(),
            })
        }
        None => builtin_hash(vm, plain(value)),
    }
}

pub(crate) fn builtin_hash(vm: &mut Vm, value: &Value) -> Result<u64> {
    match value {
        Value::True | Value::False => Ok(hash_int(value.is_true().into())),
        Value::Float(number) if number.get().fract() == 0.0 => {
            Ok(floats::truncate(number.get())?.hash())
        }
        Value::Tuple(items) => nested(vm, |vm| hash_in_order(vm, &items.items())),
        Value::Bytes(bytes) => scan(vm, bytes.get().len()).map(|()| value.hash()),
        Value::Vector(_) | Value::Map(_) => unhashable(value),
        _ if let Some(set @ Set { is_frozen: true, .. }) = value.downcast() => {
            nested(vm, |vm| hash_in_any_order(vm, &set.items()?))
        }
        _ if let Some(range) = value.downcast::<Range>() => Ok(hash_int(range.len() as i64)),
        _ if let Some(method) = value.downcast::<Bound>() => Ok(method.function.hash()),
        _ if let Some(pattern) = value.downcast::<Pattern>() => Ok(pattern.hash()),
        _ if is_set_like(value) || is::<ByteArray>(value) => unhashable(value),
        _ => Ok(value.hash()),
    }
}

fn unhashable(value: &Value) -> Result<u64> {
    fail!(TypeError, "unhashable type: '{}'", type_name(value))
}

fn hash_in_order(vm: &mut Vm, items: &[Value]) -> Result<u64> {
    scan(vm, items.len())?;
    let mut hash = TUPLE_SEED;
    for item in items {
        hash = with_item(hash, hash_of(vm, item)?);
    }
    Ok(hash)
}

fn hash_in_any_order(vm: &mut Vm, items: &[Value]) -> Result<u64> {
    let mut hash = 0_u64;
    for item in items {
        hash = hash.wrapping_add(hash_of(vm, item)?);
    }
    Ok(hash)
}
