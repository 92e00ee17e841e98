//! Vectors and bytevectors.

use super::lists::list_of;
use super::strings::slice;
use crate::runtime::cost::{afford_list, afford_text, made, scan, scan_bytes};
use crate::runtime::{Fault, Inline, Primitive, Result, Value, Vm};
use std::ops::Range;

#[inline]
pub(super) fn checked_index(index: &Value, length: usize) -> Result<usize> {
    let given = index.int()?;
    usize::try_from(given).ok().filter(|&index| index < length).ok_or_else(|| {
        Fault::runtime(format!("index {given} is out of range for a length of {length}"))
    })
}

/// An optional start and an optional end, within a length.
#[inline]
pub(super) fn range(bounds: &[Value], length: usize) -> Result<Range<usize>> {
    let (start, end) = (
        bounds.first().map_or(Ok(0), Value::index)?,
        bounds.get(1).map_or(Ok(length), Value::index)?,
    );
    if start <= end && end <= length {
        Ok(start..end)
    } else {
        Err(Fault::runtime(format!("{start} to {end} is out of range for a length of {length}")))
    }
}

fn afford_vector(vm: &mut Vm, length: usize) -> Result<()> {
    afford_text(vm, length.saturating_mul(size_of::<Value>()))
}

fn part<T: Clone>(vm: &mut Vm, items: &[T], bounds: &[Value]) -> Result<Vec<T>> {
    let part = &items[range(bounds, items.len())?];
    scan_bytes(vm, size_of_val(part)).map(|()| part.to_vec())
}

fn overwrite<T: Clone>(items: &mut [T], at: &Value, new: &[T]) -> Result<Value> {
    let (at, length) = (at.index()?, items.len());
    let target = items.get_mut(at..).and_then(|rest| rest.get_mut(..new.len()));
    target
        .ok_or_else(|| {
            Fault::runtime(format!("{} items do not fit at index {at} of {length}", new.len()))
        })?
        .clone_from_slice(new);
    Ok(Value::Void)
}

fn byte(value: &Value) -> Result<u8> {
    value
        .int()
        .ok()
        .and_then(|number| u8::try_from(number).ok())
        .ok_or_else(|| Fault::expected("an integer from 0 to 255", value))
}

fn append_vectors(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut all = Vec::new();
    for vector in a {
        afford_vector(vm, vector.vector()?.len())?;
        vm.reserve(size_of_val(&all[..]))?;
        all.extend_from_slice(&vector.vector()?.items());
    }
    Ok(Value::new_vector(all))
}

fn append_bytes(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut all = Vec::new();
    for bytes in a {
        all.extend_from_slice(&bytes.bytes()?.get());
        vm.reserve(all.len())?;
    }
    made(vm, Value::new_bytes(all))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(vector? value)", "Whether the value is a vector.", |_, a| {
        Ok(a[0].as_vector().is_some().into())
    }),
    Primitive::new("(vector item ...)", "A new vector of the items.", |_, a| {
        Ok(Value::new_vector(a.to_vec()))
    }),
    Primitive::new(
        "(make-vector length [fill])",
        "A vector that has one value so many times.",
        |vm, a| {
            afford_vector(vm, a[0].index()?)?;
            Ok(Value::new_vector(vec![a.get(1).cloned().unwrap_or(Value::False); a[0].index()?]))
        },
    ),
    Primitive::new("(vector-length vector)", "The number of items.", |_, a| {
        Ok(a[0].vector()?.len().into())
    }),
    Primitive::new("(vector-ref vector index)", "The item at an index, from 0.", |_, a| {
        let items = a[0].vector()?.items();
        Ok(items[checked_index(&a[1], items.len())?].clone())
    })
    .inline(Inline::Index),
    Primitive::new("(vector-set! vector index value)", "Changes the item at an index.", |_, a| {
        let vector = a[0].vector()?;
        let index = checked_index(&a[1], vector.len())?;
        vector.edit()[index].set(a[2].clone());
        Ok(Value::Void)
    }),
    Primitive::new("(vector->list vector [start] [end])", "The list of items.", |vm, a| {
        let items = part(vm, &a[0].vector()?.items(), &a[1..])?;
        afford_list(vm, items.len()).map(|()| list_of(items.into_iter()))
    }),
    Primitive::new("(list->vector list)", "A vector of the list's items.", |vm, a| {
        scan(vm, a)?;
        a[0].to_vec().map(Value::new_vector)
    }),
    Primitive::new(
        "(vector-copy vector [start] [end])",
        "A new vector of the same items.",
        |vm, a| part(vm, &a[0].vector()?.items(), &a[1..]).map(Value::new_vector),
    ),
    Primitive::new(
        "(vector-copy! to at from [start] [end])",
        "Overwrites items of `to` with those of `from`.",
        |vm, a| {
            let (new, at) = (part(vm, &a[2].vector()?.items(), &a[3..])?, a[1].index()?);
            overwrite(&mut a[0].vector()?.edit(), &at.into(), &new)
        },
    ),
    Primitive::new("(vector-append vector ...)", "A new vector of all the items.", append_vectors),
    Primitive::new(
        "(vector-fill! vector value [start] [end])",
        "Overwrites the items with one value.",
        |vm, a| {
            let range = range(&a[2..], a[0].vector()?.len())?;
            scan_bytes(vm, range.len() * size_of::<Value>())?;
            a[0].vector()?.edit()[range].fill(a[1].clone());
            Ok(Value::Void)
        },
    ),
    Primitive::new("(bytevector? value)", "Whether the value is a bytevector.", |_, a| {
        Ok(a[0].as_bytes().is_some().into())
    }),
    Primitive::new("(bytevector byte ...)", "A new bytevector of the bytes.", |_, a| {
        a.iter().map(byte).collect::<Result<_>>().map(Value::new_bytes)
    }),
    Primitive::new(
        "(make-bytevector length [byte])",
        "A bytevector that has one byte so many times.",
        |vm, a| {
            afford_text(vm, a[0].index()?)?;
            Ok(Value::new_bytes(vec![a.get(1).map_or(Ok(0), byte)?; a[0].index()?]))
        },
    ),
    Primitive::new("(bytevector-length bytes)", "The number of bytes.", |_, a| {
        Ok(a[0].bytes()?.get().len().into())
    }),
    Primitive::new("(bytevector-u8-ref bytes index)", "The byte at an index, from 0.", |_, a| {
        let bytes = a[0].bytes()?.get();
        Ok(Value::Int(bytes[checked_index(&a[1], bytes.len())?].into()))
    }),
    Primitive::new(
        "(bytevector-u8-set! bytes index byte)",
        "Changes the byte at an index.",
        |_, a| {
            let (index, byte) = (checked_index(&a[1], a[0].bytes()?.get().len())?, byte(&a[2])?);
            a[0].bytes()?.edit()[index] = byte;
            Ok(Value::Void)
        },
    ),
    Primitive::new(
        "(bytevector-copy bytes [start] [end])",
        "A new bytevector of the same bytes.",
        |vm, a| part(vm, &a[0].bytes()?.get(), &a[1..]).map(Value::new_bytes),
    ),
    Primitive::new(
        "(bytevector-copy! to at from [start] [end])",
        "Overwrites bytes of `to` with those of `from`.",
        |vm, a| {
            let (new, at) = (part(vm, &a[2].bytes()?.get(), &a[3..])?, a[1].index()?);
            overwrite(&mut a[0].bytes()?.edit(), &at.into(), &new)
        },
    ),
    Primitive::new(
        "(bytevector-append bytes ...)",
        "A new bytevector of all the bytes.",
        append_bytes,
    ),
    Primitive::new(
        "(utf8->string bytes [start] [end])",
        "The string that the bytes encode.",
        |vm, a| {
            String::from_utf8(part(vm, &a[0].bytes()?.get(), &a[1..])?)
                .map(Value::from)
                .map_err(|_| Fault::expected("UTF-8", &a[0]))
        },
    ),
    Primitive::new(
        "(string->utf8 text [start] [end])",
        "The bytes that encode the string.",
        |vm, a| made(vm, Value::new_bytes(slice(&a[0], &a[1..])?.as_bytes().to_vec())),
    ),
];
