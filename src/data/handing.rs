//! Passing a value through serde whole, between sigla's own types.
//!
//! Serde has no way to say "safe", "symbol" or "the host's object". So a value goes as a newtype of
//! a special name, and lies in the thread's hand meanwhile. Other formats see only its contents.

use super::exporting::{Exported, Importer};
use crate::runtime::Value;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};
use serde::ser::Serializer;
use std::cell::Cell;

pub(super) const HANDED: &str = "$sigla::Value";

thread_local! {
    static HAND: Cell<Option<Value>> = const { Cell::new(None) };
}

pub(super) fn hand(value: Value) {
    HAND.set(Some(value));
}

pub(super) fn take_handed() -> Option<Value> {
    HAND.take()
}

#[inline]
pub(crate) fn export<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
    hand(value.clone());
    let result = serializer.serialize_newtype_struct(HANDED, &Exported(value.clone()));
    take_handed();
    result
}

pub(crate) fn import<'de, D: Deserializer<'de>>(format: D) -> Result<Value, D::Error> {
    format.deserialize_newtype_struct(HANDED, Receiver)
}

struct Receiver;

impl<'de> Visitor<'de> for Receiver {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        Importer.expecting(f)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(take_handed().unwrap_or(Value::Null))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, format: D) -> Result<Value, D::Error> {
        Importer.deserialize(format)
    }

    /// Some formats, and a flattened field, pass over the newtype.
    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Value, A::Error> {
        Importer.visit_map(map)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, sequence: A) -> Result<Value, A::Error> {
        Importer.visit_seq(sequence)
    }
}
