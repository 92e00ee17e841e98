//! Any `Serialize` value as a value. Enums take the shapes that JSON gives them.

use super::handing::{HANDED, take_handed};
use crate::error::ErrorKind;
use crate::runtime::notation::parse_number;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Fields, Map, Result, Spelling, Str, Value, to_lisp};
use num_bigint::BigInt;
use serde::ser::{self, Serialize};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub(crate) struct Serialized {
    pub value: Value,
    /// Whether the data was a value already, and this is the very one.
    pub is_the_hosts: bool,
}

thread_local! {
    /// Serde lets a serializer give only one kind of result at every depth.
    static IS_THE_HOSTS: Cell<bool> = const { Cell::new(false) };
}

#[inline]
pub(crate) fn serialize<T: Serialize + ?Sized>(
    data: &T,
    sequences: Spelling,
) -> Result<Serialized> {
    let value = data.serialize(Serializer { sequences, depth: 0 }).map_err(|failure| failure.0);
    let is_the_hosts = IS_THE_HOSTS.take();
    Ok(Serialized { value: value?, is_the_hosts })
}

/// serde wants an error type of its own.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.message())]
struct Failure(Fault);

impl ser::Error for Failure {
    fn custom<T: std::fmt::Display>(message: T) -> Failure {
        Failure(Fault::new(ErrorKind::Host, format!("the data cannot be converted: {message}")))
    }
}

type Outcome<T = Value> = std::result::Result<T, Failure>;

/// The struct in which serde_json passes a number's digits, under its `arbitrary_precision`.
const JSON_NUMBER: &str = "$serde_json::private::Number";

/// The string for a field's or variant's name. These come round again and again, so they are kept.
#[inline(always)]
fn static_name(name: &'static str) -> Rc<Str> {
    const SLOTS: usize = 128;
    type Slot = Option<(&'static str, Rc<Str>)>;
    thread_local! {
        static NAMES: RefCell<[Slot; SLOTS]> = const { RefCell::new([const { None }; SLOTS]) };
    }

    #[cold]
    fn keep(slot: &mut Slot, name: &'static str) -> Rc<Str> {
        slot.insert((name, Str::key(name))).1.clone()
    }

    let kept =
        NAMES.try_with(|names| match &mut names.borrow_mut()[name.as_ptr() as usize % SLOTS] {
            Some((known, text)) if std::ptr::eq(*known, name) => text.clone(),
            slot => keep(slot, name),
        });
    kept.unwrap_or_else(|_| Str::key(name))
}

/// A variant's contents are wrapped in a map, under its name.
#[inline]
fn tagged(variant: Option<&'static str>, value: Value) -> Value {
    match variant {
        Some(variant) => Value::Map(Map::from_entries([(Value::Str(static_name(variant)), value)])),
        None => value,
    }
}

/// Converts one value, which lies `depth` containers down.
#[derive(Clone, Copy)]
struct Serializer {
    sequences: Spelling,
    depth: u32,
}

impl Serializer {
    #[inline]
    fn part<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        const UNCHECKED_DEPTH: u32 = 8;
        let inner = Serializer { depth: self.depth + 1, ..self };
        if self.depth < UNCHECKED_DEPTH {
            return value.serialize(inner);
        }
        descend(|| value.serialize(inner).map_err(|failure| failure.0)).map_err(Failure)
    }

    #[inline]
    fn collect<T>(self, length: usize, variant: Option<&'static str>) -> Outcome<Collector<T>> {
        const MAX_TRUSTED_LENGTH: usize = 1 << 16;
        Ok(Collector {
            serializer: self,
            parts: Vec::with_capacity(length.min(MAX_TRUSTED_LENGTH)),
            variant,
        })
    }
}

/// A sequence or a map whose parts are still coming.
struct Collector<T> {
    serializer: Serializer,
    parts: Vec<T>,
    variant: Option<&'static str>,
}

/// A struct whose fields are still coming.
struct Record {
    serializer: Serializer,
    fields: Fields,
    variant: Option<&'static str>,
}

impl Record {
    #[inline]
    fn finish(self) -> Outcome {
        let map = self.fields.into_map();
        match self.variant {
            None => Ok(Value::Map(map)),
            Some(variant) => record_variant(variant, map),
        }
    }
}

fn record_variant(variant: &'static str, fields: Rc<Map>) -> Outcome {
    if variant == JSON_NUMBER
        && let Some(Value::Str(digits)) = fields.get_str(JSON_NUMBER)
    {
        let number = parse_number(&digits.text(), 10).map_err(Failure)?;
        return Ok(number.unwrap_or_default());
    }
    Ok(tagged(Some(variant), Value::Map(fields)))
}

type Sequence = Collector<Value>;
type Entries = Collector<(Value, Value)>;

macro_rules! scalars {
    ($($method:ident($type:ty) via $wider:ty;)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Outcome {
            Ok(<$wider>::from(value).into())
        }
    )*};
}

impl ser::Serializer for Serializer {
    type Ok = Value;
    type Error = Failure;
    type SerializeSeq = Sequence;
    type SerializeTuple = Sequence;
    type SerializeTupleStruct = Sequence;
    type SerializeTupleVariant = Sequence;
    type SerializeMap = Entries;
    type SerializeStruct = Record;
    type SerializeStructVariant = Record;

    scalars! {
        serialize_bool(bool) via bool;
        serialize_i8(i8) via i64;
        serialize_i16(i16) via i64;
        serialize_i32(i32) via i64;
        serialize_i64(i64) via i64;
        serialize_i128(i128) via BigInt;
        serialize_u8(u8) via i64;
        serialize_u16(u16) via i64;
        serialize_u32(u32) via i64;
        serialize_u128(u128) via BigInt;
        serialize_f64(f64) via f64;
        serialize_char(char) via String;
        serialize_str(&str) via &str;
    }

    #[inline]
    fn serialize_u64(self, value: u64) -> Outcome {
        Ok(i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Value::Int))
    }

    /// By way of its digits, so that `0.1f32` prints as `0.1`.
    fn serialize_f32(self, value: f32) -> Outcome {
        Ok(value.to_string().parse().unwrap_or(f64::from(value)).into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Outcome {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        self.part(value)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Outcome {
        Ok(Value::Str(static_name(variant)))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Outcome {
        let handed = if name == HANDED { take_handed() } else { None };
        let Some(handed) = handed else { return self.part(value) };
        IS_THE_HOSTS.set(self.depth == 0);
        match self.sequences {
            Spelling::Lists if self.depth > 0 => to_lisp(&handed).map_err(Failure),
            _ => Ok(handed),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        Ok(tagged(Some(variant), self.part(value)?))
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Outcome<Sequence> {
        self.collect(length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Outcome<Sequence> {
        self.collect(length, None)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Outcome<Sequence> {
        self.collect(length, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Sequence> {
        self.collect(length, Some(variant))
    }

    fn serialize_map(self, length: Option<usize>) -> Outcome<Entries> {
        self.collect(length.unwrap_or(0), None)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, length: usize) -> Outcome<Record> {
        Ok(Record {
            serializer: self,
            fields: Fields::with_capacity(length),
            variant: if name == JSON_NUMBER { Some(name) } else { None },
        })
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Outcome<Record> {
        Ok(Record {
            serializer: self,
            fields: Fields::with_capacity(length),
            variant: Some(variant),
        })
    }
}

macro_rules! sequences {
    ($($kind:ident::$method:ident),*) => {$(
        impl ser::$kind for Sequence {
            type Ok = Value;
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Outcome<()> {
                let item = self.serializer.part(item)?;
                self.parts.push(item);
                Ok(())
            }

            #[inline]
            fn end(self) -> Outcome {
                let sequence = match self.serializer.sequences {
                    Spelling::Vectors => Value::new_vector(self.parts),
                    Spelling::Lists => Value::list_of(self.parts),
                };
                Ok(tagged(self.variant, sequence))
            }
        }
    )*};
}

sequences!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

impl ser::SerializeMap for Entries {
    type Ok = Value;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome<()> {
        let key = self.serializer.part(key)?.into_key();
        self.parts.push((key, Value::Null));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        let value = self.serializer.part(value)?;
        if let Some((_, awaited)) = self.parts.last_mut() {
            *awaited = value;
        }
        Ok(())
    }

    fn end(self) -> Outcome {
        Ok(Value::Map(Map::from_entries(self.parts)))
    }
}

macro_rules! structs {
    ($($kind:ident),*) => {$(
        impl ser::$kind for Record {
            type Ok = Value;
            type Error = Failure;

            #[inline]
            fn serialize_field<T>(&mut self, name: &'static str, value: &T) -> Outcome<()>
            where
                T: Serialize + ?Sized,
            {
                let value = self.serializer.part(value)?;
                self.fields.push(static_name(name), value);
                Ok(())
            }

            #[inline]
            fn end(self) -> Outcome {
                self.finish()
            }
        }
    )*};
}

structs!(SerializeStruct, SerializeStructVariant);
