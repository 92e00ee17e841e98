//! Tuples, and what lists can do as well: searching, joining and unpacking.

use super::Type;
use super::classes::plain;
use super::objects::CONTAINER_METHODS;
use crate::python::arguments::{Index, NotNone, Sequence, builtin, sequence_items};
use crate::python::charges::allocate;
use crate::python::operations::compare::equal;
use crate::python::operations::iteration::{Cursor, collect, collect_optional};
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::quick;
use crate::python::operations::repr::repr;
use crate::python::operations::subscripts::clamp;
use crate::python::{fail, tuple};
use crate::runtime::{Primitive, Result, Value, Vector, Vm, primitive};

pub(crate) static TUPLE: Type = Type::new(
    builtin!("(tuple [iterable])", |vm, iterable: Option<&Value>| {
        collect_optional(vm, iterable).map(tuple)
    }),
    &[CONTAINER_METHODS, SEQUENCE_OPERATORS, SEARCHES],
);

/// Where the value first is between two positions.
pub(crate) fn index_of(
    vm: &mut Vm,
    Sequence(items): Sequence,
    value: &Value,
    start: NotNone<Index>,
    stop: NotNone<Index>,
) -> Result<usize> {
    for at in clamp(start.or(0), items.len())..clamp(stop.or(i64::MAX), items.len()) {
        vm.spend(1)?;
        // A comparison may have made the list shorter.
        let Some(item) = items.get(at) else { continue };
        if equal(vm, &item, value)? {
            return Ok(at);
        }
    }
    fail!(ValueError, "{} is not in list", repr(vm, value)?)
}

pub(crate) fn occurrences(vm: &mut Vm, sequence: &Value, value: &Value) -> Result<usize> {
    let mut items = Cursor::new(vm, plain(sequence))?;
    let mut count = 0;
    while let Some(item) = items.next(vm)? {
        if equal(vm, &item, value)? {
            count += 1;
        }
    }
    Ok(count)
}

/// The items of all the parts, so many times over.
pub(crate) fn join_items(vm: &mut Vm, parts: &[&Vector], times: usize) -> Result<Vec<Value>> {
    let length = parts.iter().map(|part| part.len()).sum::<usize>().saturating_mul(times);
    allocate(vm, length.saturating_mul(size_of::<Value>()))?;

    let mut items = Vec::with_capacity(length);
    while items.len() < length {
        for part in parts {
            items.extend_from_slice(&part.items());
        }
    }
    Ok(items)
}

pub(crate) fn unpack(
    vm: &mut Vm,
    iterable: &Value,
    count: usize,
    star: Option<usize>,
) -> Result<Value> {
    let items = match star {
        None if matches!(iterable, Value::Tuple(items) if items.len() == count) => {
            return Ok(iterable.clone());
        }
        Some(star) => unpack_with_star(vm, iterable, count, star)?,
        None => unpack_exactly(vm, iterable, count)?,
    };
    Ok(Value::new_vector(items))
}

fn unpack_exactly(vm: &mut Vm, iterable: &Value, count: usize) -> Result<Vec<Value>> {
    let mut cursor = Cursor::new(vm, iterable)?;
    let mut items = Vec::new();
    while let Some(item) = cursor.next(vm)? {
        if items.len() == count {
            return fail!(ValueError, "too many values to unpack (expected {count})");
        }
        items.push(item);
    }

    let found = items.len();
    if found < count {
        return fail!(ValueError, "not enough values to unpack (expected {count}, got {found})");
    }
    Ok(items)
}

fn unpack_with_star(
    vm: &mut Vm,
    iterable: &Value,
    count: usize,
    star: usize,
) -> Result<Vec<Value>> {
    let mut items = collect(vm, iterable)?;
    let found = items.len();
    let least = count.saturating_sub(1);
    if found < least || star >= count {
        return fail!(
            ValueError,
            "not enough values to unpack (expected at least {least}, got {found})"
        );
    }

    let starred = items.drain(star..star + found - least).collect();
    items.insert(star, Value::new_vector(starred));
    Ok(items)
}

fn spread(vm: &mut Vm, maker: &Value, parts: &[Value]) -> Result<Value> {
    let mut sequences: Vec<&Vector> = Vec::new();
    for part in parts {
        sequences.push(sequence_items(part)?);
    }
    let items = join_items(vm, &sequences, 1)?;
    vm.call(maker, &items)
}

pub(crate) const SEARCHES: &[Primitive] = &[
    builtin!("(index self value [start] [stop])", index_of),
    builtin!("(count self value)", occurrences),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:tuple item ...)", "A tuple.", |_, items: &[Value]| {
        Ok(tuple(items.iter().map(Value::copy).collect::<Vec<_>>()))
    }),
    primitive!(
        "(py:unpack iterable count [star])",
        "A sequence with one value for each of `count` targets. The one at `star` takes a list.",
        unpack
    )
    .quick(quick::unpack),
    primitive!("(py:copy-items iterable)", "A tuple of the items.", |vm, iterable| {
        collect(vm, iterable).map(tuple)
    }),
    primitive!(
        "(py:spread maker part ...)",
        "Calls `maker` with the items of all the parts.",
        spread
    ),
];
