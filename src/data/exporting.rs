//! A value as any serde format takes it, and as any gives it.

use crate::runtime::notation::brief;
use crate::runtime::stack::{descend, grow};
use crate::runtime::{Fault, Map, Result, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::ser::{Error as _, Serialize, Serializer};
use std::fmt;

/// What a value that holds others is to serde.
pub(super) enum Compound {
    Sequence(Vec<Value>),
    Entries(Vec<(Value, Value)>),
}

impl Compound {
    /// The tail of a dotted list is its last item. Records and the host's objects have entries.
    pub fn of(value: &Value) -> Result<Compound> {
        Ok(match value {
            Value::Nil | Value::Pair(_) => {
                let (mut items, tail) = value.items_and_tail();
                match tail {
                    Value::Nil => {}
                    Value::Pair(_) => return Err(Fault::runtime("a circular list has no end")),
                    last => items.push(last),
                }
                Compound::Sequence(items)
            }
            Value::Vector(items) | Value::Tuple(items) | Value::Values(items) => {
                Compound::Sequence(items.items().to_vec())
            }
            Value::Bytes(bytes) => Compound::Sequence(
                bytes.get().iter().map(|&byte| Value::Int(byte.into())).collect(),
            ),
            Value::Map(map) => Compound::Entries(map.entries().collect()),
            Value::Record(record) => {
                let parts = record.items();
                let [Value::Object(kind), fields @ ..] = &parts[..] else {
                    return Err(no_data(value));
                };
                let names = kind.member_names().into_iter().map(Value::from);
                Compound::Entries(names.zip(fields.iter().cloned()).collect())
            }
            _ => {
                let object = value.as_host_object().ok_or_else(|| no_data(value))?;
                let mut entries = Vec::new();
                for name in object.member_names() {
                    let member = object.member(&name)?.unwrap_or(Value::Null);
                    entries.push((name.into(), member));
                }
                Compound::Entries(entries)
            }
        })
    }
}

pub(super) fn no_data(value: &Value) -> Fault {
    Fault::expected("data", value)
}

/// A value for another serializer than sigla's own.
pub(super) struct Exported(pub Value);

impl Serialize for Exported {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match &self.0 {
            Value::Null | Value::Undefined | Value::Void => serializer.serialize_unit(),
            Value::True | Value::False => serializer.serialize_bool(self.0.is_true()),
            Value::Int(number) => serializer.serialize_i64(*number),
            Value::Float(number) => serializer.serialize_f64(number.get()),
            Value::Char(character) => serializer.serialize_char(character.get()),
            Value::Str(text) => serializer.serialize_str(&text.text()),
            Value::Symbol(name) => serializer.serialize_str(name.name()),
            Value::Big(number) => match (number.to_u64(), number.to_i128(), number.to_u128()) {
                (Some(number), ..) => serializer.serialize_u64(number),
                (_, Some(number), _) => serializer.serialize_i128(number),
                (.., Some(number)) => serializer.serialize_u128(number),
                _ => Err(S::Error::custom(format!("{} has more than 128 bits", brief(&self.0)))),
            },
            compound => {
                let outcome = descend(|| {
                    Ok(match Compound::of(compound)? {
                        Compound::Sequence(items) => {
                            serializer.collect_seq(items.into_iter().map(Exported))
                        }
                        Compound::Entries(entries) => serializer.collect_map(
                            entries.into_iter().map(|(key, item)| (Exported(key), Exported(item))),
                        ),
                    })
                });
                outcome.unwrap_or_else(|fault| Err(S::Error::custom(fault.message())))
            }
        }
    }
}

/// Makes a value of whatever a format has.
#[derive(Clone, Copy)]
pub(crate) struct Importer;

impl<'de> DeserializeSeed<'de> for Importer {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, format: D) -> std::result::Result<Value, D::Error> {
        grow(|| format.deserialize_any(self))
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) via $wider:ty;)*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> std::result::Result<Value, E> {
            Ok(<$wider>::from(value).into())
        }
    )*};
}

impl<'de> Visitor<'de> for Importer {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("data")
    }

    scalars! {
        visit_bool(bool) via bool;
        visit_i64(i64) via i64;
        visit_u64(u64) via BigInt;
        visit_i128(i128) via BigInt;
        visit_u128(u128) via BigInt;
        visit_f64(f64) via f64;
        visit_str(&str) via &str;
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> std::result::Result<Value, E> {
        Ok(Value::new_vector(bytes.iter().map(|&byte| Value::Int(byte.into())).collect()))
    }

    fn visit_unit<E: de::Error>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E: de::Error>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, format: D) -> std::result::Result<Value, D::Error> {
        self.deserialize(format)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(
        self,
        format: D,
    ) -> std::result::Result<Value, D::Error> {
        self.deserialize(format)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> std::result::Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = sequence.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Value::new_vector(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Value, A::Error> {
        let mut entries = Vec::new();
        while let Some((key, item)) = map.next_entry_seed(self, self)? {
            entries.push((key.into_key(), item));
        }
        Ok(Value::Map(Map::from_entries(entries)))
    }
}
