//! Vectors and bytevectors.

use super::bounds::{Bounds, checked_index};
use super::lists::list_of;
use crate::runtime::cost::{afford_list, afford_text, made, scan, scan_bytes};
use crate::runtime::{
    Bytes, Class, Fault, Inline, Primitive, Result, Str, Value, Vector, Vm, primitive,
};
use std::rc::Rc;
use std::slice;

fn afford_vector(vm: &mut Vm, length: usize) -> Result<()> {
    afford_text(vm, length.saturating_mul(size_of::<Value>()))
}

/// A copy of some of the items.
fn part<T: Clone>(vm: &mut Vm, items: &[T], bounds: Bounds) -> Result<Vec<T>> {
    let part = &items[bounds.within(items.len())?];
    scan_bytes(vm, size_of_val(part))?;
    Ok(part.to_vec())
}

fn overwrite<T: Clone>(items: &mut [T], at: usize, new: &[T]) -> Result<()> {
    let length = items.len();
    let Some(target) = items.get_mut(at..).and_then(|rest| rest.get_mut(..new.len())) else {
        let count = new.len();
        return Err(Fault::runtime(format!("{count} items do not fit at index {at} of {length}")));
    };
    target.clone_from_slice(new);
    Ok(())
}

fn make_vector(vm: &mut Vm, length: usize, fill: Option<&Value>) -> Result<Value> {
    afford_vector(vm, length)?;
    let fill = fill.cloned().unwrap_or(Value::False);
    Ok(Value::new_vector(vec![fill; length]))
}

fn item_at(vector: &Rc<Vector>, index: i64) -> Result<Value> {
    let items = vector.items();
    Ok(items[checked_index(index, items.len())?].clone())
}

fn set_item(vector: &Rc<Vector>, index: i64, value: &Value) -> Result<()> {
    let index = checked_index(index, vector.len())?;
    vector.set(index, value.clone());
    Ok(())
}

fn to_list(vm: &mut Vm, vector: &Rc<Vector>, bounds: Bounds) -> Result<Value> {
    let items = part(vm, &vector.items(), bounds)?;
    afford_list(vm, items.len())?;
    Ok(list_of(items.into_iter()))
}

fn from_list(vm: &mut Vm, list: &Value) -> Result<Value> {
    scan(vm, slice::from_ref(list))?;
    Ok(Value::new_vector(list.to_vec()?))
}

fn copy_vector(vm: &mut Vm, vector: &Rc<Vector>, bounds: Bounds) -> Result<Value> {
    Ok(Value::new_vector(part(vm, &vector.items(), bounds)?))
}

fn copy_items(
    vm: &mut Vm,
    to: &Rc<Vector>,
    at: usize,
    from: &Rc<Vector>,
    bounds: Bounds,
) -> Result<()> {
    // They are copied out first, since the two vectors may be one.
    let items = part(vm, &from.items(), bounds)?;
    overwrite(&mut to.edit(), at, &items)
}

fn append_vectors(vm: &mut Vm, vectors: &[Value]) -> Result<Value> {
    let mut all = Vec::new();
    for vector in vectors {
        let vector = vector.vector()?;
        afford_vector(vm, vector.len())?;
        vm.reserve(size_of_val(all.as_slice()))?;
        all.extend_from_slice(&vector.items());
    }
    Ok(Value::new_vector(all))
}

fn fill(vm: &mut Vm, vector: &Rc<Vector>, value: &Value, bounds: Bounds) -> Result<()> {
    let range = bounds.within(vector.len())?;
    scan_bytes(vm, range.len() * size_of::<Value>())?;
    vector.edit()[range].fill(value.clone());
    Ok(())
}

fn byte(value: &Value) -> Result<u8> {
    match *value {
        Value::Int(number @ 0..=255) => Ok(number as u8),
        _ => Err(Fault::expected("an integer from 0 to 255", value)),
    }
}

fn bytevector(bytes: &[Value]) -> Result<Value> {
    Ok(Value::new_bytes(bytes.iter().map(byte).collect::<Result<_>>()?))
}

fn make_bytevector(vm: &mut Vm, length: usize, fill: Option<&Value>) -> Result<Value> {
    afford_text(vm, length)?;
    let fill = fill.map_or(Ok(0), byte)?;
    Ok(Value::new_bytes(vec![fill; length]))
}

fn byte_at(bytes: &Rc<Bytes>, index: i64) -> Result<i64> {
    let bytes = bytes.get();
    Ok(bytes[checked_index(index, bytes.len())?].into())
}

fn set_byte(bytes: &Rc<Bytes>, index: i64, value: &Value) -> Result<()> {
    let index = checked_index(index, bytes.get().len())?;
    let value = byte(value)?;
    bytes.edit()[index] = value;
    Ok(())
}

fn copy_bytevector(vm: &mut Vm, bytes: &Rc<Bytes>, bounds: Bounds) -> Result<Value> {
    Ok(Value::new_bytes(part(vm, &bytes.get(), bounds)?))
}

fn copy_bytes(
    vm: &mut Vm,
    to: &Rc<Bytes>,
    at: usize,
    from: &Rc<Bytes>,
    bounds: Bounds,
) -> Result<()> {
    let bytes = part(vm, &from.get(), bounds)?;
    overwrite(&mut to.edit(), at, &bytes)
}

fn append_bytevectors(vm: &mut Vm, bytevectors: &[Value]) -> Result<Value> {
    let mut all = Vec::new();
    for bytes in bytevectors {
        all.extend_from_slice(&bytes.bytes()?.get());
        vm.reserve(all.len())?;
    }
    made(vm, Value::new_bytes(all))
}

fn decode(vm: &mut Vm, bytes: &Value, bounds: Bounds) -> Result<String> {
    let encoded = part(vm, &bytes.bytes()?.get(), bounds)?;
    String::from_utf8(encoded).map_err(|_| Fault::expected("UTF-8", bytes))
}

fn encode(vm: &mut Vm, string: &Rc<Str>, bounds: Bounds) -> Result<Value> {
    let encoded = bounds.of_string(string)?.as_bytes().to_vec();
    made(vm, Value::new_bytes(encoded))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(vector? value)", "Whether the value is a vector.", |_, value| {
        Ok(value.as_vector().is_some().into())
    })
    .inline(Inline::Is(Class::Vector)),
    primitive!("(vector item ...)", "A new vector of the items.", |_, items: &[Value]| {
        Ok(Value::new_vector(items.to_vec()))
    }),
    primitive!(
        "(make-vector length [fill])",
        "A vector that has one value so many times.",
        make_vector
    ),
    primitive!("(vector-length vector)", "The number of items.", |_, vector: &Rc<Vector>| {
        Ok(vector.len().into())
    }),
    primitive!("(vector-ref vector index)", "The item at an index, from 0.", item_at)
        .inline(Inline::Index),
    primitive!("(vector-set! vector index value)", "Changes the item at an index.", set_item)
        .inline(Inline::SetIndex),
    primitive!("(vector->list vector [start] [end])", "The list of items.", to_list),
    primitive!("(list->vector list)", "A vector of the list's items.", from_list),
    primitive!(
        "(vector-copy vector [start] [end])",
        "A new vector of the same items.",
        copy_vector
    ),
    primitive!(
        "(vector-copy! to at from [start] [end])",
        "Overwrites items of `to` with those of `from`.",
        copy_items
    ),
    primitive!("(vector-append vector ...)", "A new vector of all the items.", append_vectors),
    primitive!(
        "(vector-fill! vector value [start] [end])",
        "Overwrites the items with one value.",
        fill
    ),
    primitive!("(bytevector? value)", "Whether the value is a bytevector.", |_, value| {
        Ok(value.as_bytes().is_some().into())
    }),
    primitive!("(bytevector byte ...)", "A new bytevector of the bytes.", bytevector),
    primitive!(
        "(make-bytevector length [byte])",
        "A bytevector that has one byte so many times.",
        make_bytevector
    ),
    primitive!("(bytevector-length bytes)", "The number of bytes.", |_, bytes: &Rc<Bytes>| {
        Ok(bytes.get().len().into())
    }),
    primitive!("(bytevector-u8-ref bytes index)", "The byte at an index, from 0.", byte_at),
    primitive!("(bytevector-u8-set! bytes index byte)", "Changes the byte at an index.", set_byte),
    primitive!(
        "(bytevector-copy bytes [start] [end])",
        "A new bytevector of the same bytes.",
        copy_bytevector
    ),
    primitive!(
        "(bytevector-copy! to at from [start] [end])",
        "Overwrites bytes of `to` with those of `from`.",
        copy_bytes
    ),
    primitive!(
        "(bytevector-append bytes ...)",
        "A new bytevector of all the bytes.",
        append_bytevectors
    ),
    primitive!("(utf8->string bytes [start] [end])", "The string that the bytes encode.", decode),
    primitive!("(string->utf8 text [start] [end])", "The bytes that encode the string.", encode),
];
