//! `bytearray`: the ways in which it changes.

use super::{Buffer, bytes_of_iterable, content_of, methods, to_byte};
use crate::python::arguments::{Given, Index, NotNone, PyStr, builtin, to_index, wrong_type};
use crate::python::charges::{scan, skim};
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::subscripts::{clamp, within};
use crate::python::types::Type;
use crate::python::types::classes::plain;
use crate::python::types::objects::{CONTAINER_METHODS, MUTABLE_METHODS};
use crate::python::types::slices::Slice;
use crate::python::{fail, opaque};
use crate::runtime::heap::Charge;
use crate::runtime::{Argument, Primitive, Result, Tracked, Value, Vm};
use std::cell::Ref;
use std::rc::Rc;

pub(crate) static BYTE_ARRAY: Type = Type::new(
    builtin!("(bytearray [source] [encoding] [errors])", construct),
    &[
        CONTAINER_METHODS,
        MUTABLE_METHODS,
        SEQUENCE_OPERATORS,
        methods::METHODS,
        methods::BY_WAY_OF_TEXT,
        METHODS,
    ],
);

pub(crate) struct ByteArray {
    content: Rc<Tracked<Vec<u8>>>,
    charge: Charge,
}
opaque!(ByteArray, "bytearray");

impl<'a> Argument<'a> for &'a ByteArray {
    fn convert(_: &mut Vm, value: &'a Value) -> Result<Self> {
        plain(value).downcast().map_or_else(|| wrong_type("a bytearray", value), Ok)
    }
}

impl ByteArray {
    pub fn value(content: Vec<u8>) -> Value {
        let charge = Charge::new(content.capacity());
        Value::object(ByteArray { content: Tracked::new(content), charge })
    }

    pub fn get(&self) -> Ref<'_, [u8]> {
        Ref::map(self.content.get(), Vec::as_slice)
    }

    fn len(&self) -> usize {
        self.get().len()
    }

    pub fn change<T>(&self, edit: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let mut content = self.content.edit();
        let result = edit(&mut content);
        self.charge.set(content.capacity());
        result
    }

    fn position(&self, vm: &mut Vm, key: &Value) -> Result<usize> {
        match within(to_index(vm, key)?, self.len()) {
            Some(at) => Ok(at),
            None => fail!(IndexError, "bytearray index out of range"),
        }
    }

    pub fn set_item(&self, vm: &mut Vm, key: &Value, value: &Value) -> Result<()> {
        let Some(slice) = key.downcast::<Slice>() else {
            let byte = to_byte(vm, value)?;
            let at = self.position(vm, key)?;
            self.change(|content| content[at] = byte);
            return Ok(());
        };

        let bytes = bytes_of_iterable(vm, value)?;
        let picked = slice.pick(vm, self.len() as i128)?;
        if picked.step == 1 {
            // The code of a bound may have made it shorter.
            let start = (picked.start as usize).min(self.len());
            let stop = (picked.stop as usize).clamp(start, self.len());
            if stop - start != bytes.len() {
                skim(vm, self.len() - stop)?;
            }
            self.change(|content| drop(content.splice(start..stop, bytes)));
            return Ok(());
        }
        if bytes.is_empty() {
            return self.delete_item(vm, key);
        }
        if picked.len() != bytes.len() as i128 {
            return fail!(
                ValueError,
                "attempt to assign bytes to an extended slice of another size"
            );
        }
        self.change(|content| {
            for (at, byte) in picked.positions().zip(bytes) {
                if let Some(slot) = content.get_mut(at) {
                    *slot = byte;
                }
            }
        });
        Ok(())
    }

    pub fn delete_item(&self, vm: &mut Vm, key: &Value) -> Result<()> {
        let Some(slice) = key.downcast::<Slice>() else {
            let at = self.position(vm, key)?;
            self.change(|content| content.remove(at));
            return skim(vm, self.len() - at);
        };
        let doomed = slice.pick(vm, self.len() as i128)?;
        scan(vm, self.len())?;
        let mut positions = (0..).map(Value::Int);
        let is_kept = |_: &u8| positions.next().is_some_and(|at| doomed.position(&at).is_none());
        self.change(|content| content.retain(is_kept));
        Ok(())
    }

    pub fn extend(vm: &mut Vm, array: &ByteArray, more: &Value) -> Result<Value> {
        let more = bytes_of_iterable(vm, more)?;
        array.change(|content| content.extend(more));
        Ok(Value::Null)
    }
}

fn construct(
    vm: &mut Vm,
    source: Given<&Value>,
    encoding: Given<PyStr>,
    errors: Given<PyStr>,
) -> Result<Value> {
    content_of(vm, source, encoding, errors).map(ByteArray::value)
}

fn initialize(
    vm: &mut Vm,
    array: &ByteArray,
    source: Given<&Value>,
    encoding: Given<PyStr>,
    errors: Given<PyStr>,
) -> Result<Value> {
    let new = content_of(vm, source, encoding, errors)?;
    array.change(|content| *content = new);
    Ok(Value::Null)
}

fn insert(vm: &mut Vm, array: &ByteArray, Index(wanted): Index, item: &Value) -> Result<Value> {
    let byte = to_byte(vm, item)?;
    let at = clamp(wanted, array.len());
    skim(vm, array.len() - at)?;
    array.change(|content| content.insert(at, byte));
    Ok(Value::Null)
}

fn pop(vm: &mut Vm, array: &ByteArray, wanted: NotNone<Index>) -> Result<i64> {
    let at = array.position(vm, &wanted.or(-1).into())?;
    skim(vm, array.len() - at)?;
    Ok(array.change(|content| content.remove(at)).into())
}

fn remove(vm: &mut Vm, array: &ByteArray, item: &Value) -> Result<Value> {
    let byte = to_byte(vm, item)?;
    scan(vm, array.len())?;
    let Some(at) = memchr::memchr(byte, &array.get()) else {
        return fail!(ValueError, "value not found in bytearray");
    };
    array.change(|content| content.remove(at));
    Ok(Value::Null)
}

fn reverse(vm: &mut Vm, array: &ByteArray) -> Result<Value> {
    scan(vm, array.len())?;
    array.change(|content| content.reverse());
    Ok(Value::Null)
}

const METHODS: &[Primitive] = &[
    builtin!("(__init__ self [source] [encoding] [errors])", initialize),
    builtin!("(append self item)", |vm, array: &ByteArray, item| {
        insert(vm, array, Index(i64::MAX), item)
    }),
    builtin!("(extend self iterable)", ByteArray::extend),
    builtin!("(insert self index item)", insert),
    builtin!("(pop self [index])", pop),
    builtin!("(remove self value)", remove),
    builtin!("(reverse self)", reverse),
    builtin!("(clear self)", |_, array: &ByteArray| {
        array.change(Vec::clear);
        Ok(Value::Null)
    }),
    builtin!("(copy self)", |vm, content: Buffer| {
        scan(vm, content.len())?;
        Ok(ByteArray::value(content.to_vec()))
    }),
];
