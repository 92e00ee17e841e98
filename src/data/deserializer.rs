//! A value as any `Deserialize` type.
//!
//! It takes what the serializer makes, and the ways in which scripts say the same: a symbol for a
//! string, a record or an association list for a struct, and a form such as `(add 1 2)` for a
//! variant.

use super::exporting::{Compound, no_data};
use super::handing::{HANDED, hand};
use crate::error::ErrorKind;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Value};
use crate::source::Span;
use num_traits::ToPrimitive;
use serde::de::{self, DeserializeSeed, Visitor};

/// A fault, and the way to the part that it is about.
#[derive(Debug, thiserror::Error)]
#[error("{}", fault.message())]
pub(crate) struct Failure {
    fault: Fault,
    /// Innermost first.
    path: Vec<String>,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure { fault, path: Vec::new() }
    }
}

impl de::Error for Failure {
    fn custom<T: std::fmt::Display>(message: T) -> Failure {
        Fault::new(ErrorKind::Type, message.to_string()).into()
    }
}

impl Failure {
    fn within(mut self, step: impl FnOnce() -> String) -> Failure {
        const MAX_STEPS: usize = 12;
        if self.path.len() < MAX_STEPS {
            self.path.push(step());
        }
        self
    }

    /// Gives it a place, unless it has one.
    pub(super) fn at(self, span: &Span) -> Failure {
        Failure { fault: self.fault.at(span), ..self }
    }

    pub fn into_fault(self) -> Fault {
        if self.path.is_empty() {
            return self.fault;
        }
        let path: String = self.path.into_iter().rev().collect();
        let message = format!("at `{}`: {}", path.trim_start_matches('.'), self.fault.message());
        self.fault.with_message(message)
    }
}

pub(super) type Outcome<T> = Result<T, Failure>;

pub(crate) struct Deserializer(pub Value);

/// A failure gets the place of the innermost form that has one.
pub(crate) fn deserialize<'de, T: DeserializeSeed<'de>>(
    seed: T,
    value: Value,
) -> Outcome<T::Value> {
    let span = value.span().clone();
    let outcome = descend(|| Ok(seed.deserialize(Deserializer(value))))?;
    outcome.map_err(|failure| failure.at(&span))
}

fn visit_items<'de, V: Visitor<'de>>(items: Vec<Value>, visitor: V) -> Outcome<V::Value> {
    let length = items.len();
    let mut items = Items(items.into_iter().enumerate());
    let result = visitor.visit_seq(&mut items)?;
    match items.0.next() {
        Some((wanted, _)) => {
            Err(de::Error::invalid_length(length, &format!("{wanted} items").as_str()))
        }
        None => Ok(result),
    }
}

fn visit_entries<'de, V: Visitor<'de>>(
    entries: Vec<(Value, Value)>,
    visitor: V,
) -> Outcome<V::Value> {
    visitor.visit_map(Entries { rest: entries.into_iter(), current: Default::default() })
}

/// The keys and values, if this is a list of pairs.
pub(crate) fn associations(value: &Value) -> Option<Vec<(Value, Value)>> {
    let entry = |item: &Value| item.as_pair().map(|pair| (pair.car(), pair.cdr()));
    value.to_vec().ok()?.iter().map(entry).collect()
}

fn text_of(key: &Value) -> Option<String> {
    match key {
        Value::Symbol(name) => Some(name.name().to_owned()),
        _ => key.as_str().map(|text| text.text().to_owned()),
    }
}

impl<'de> de::Deserializer<'de> for Deserializer {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match &self.0 {
            Value::Null | Value::Undefined | Value::Void => visitor.visit_unit(),
            Value::True | Value::False => visitor.visit_bool(self.0.is_true()),
            Value::Int(number) => visitor.visit_i64(*number),
            Value::Float(number) => visitor.visit_f64(number.get()),
            Value::Char(character) => visitor.visit_char(character.get()),
            Value::Str(text) => visitor.visit_str(&text.text()),
            Value::Symbol(name) => visitor.visit_str(name.name()),
            Value::Big(number) => match (number.to_u64(), number.to_i128(), number.to_u128()) {
                (Some(number), ..) => visitor.visit_u64(number),
                (_, Some(number), _) => visitor.visit_i128(number),
                (.., Some(number)) => visitor.visit_u128(number),
                _ => visitor.visit_f64(self.0.as_f64().ok_or_else(|| no_data(&self.0))?),
            },
            compound => match Compound::of(compound)? {
                Compound::Sequence(items) => visit_items(items, visitor),
                Compound::Entries(entries) => visit_entries(entries, visitor),
            },
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.0 {
            Value::Null | Value::Undefined | Value::Void => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Outcome<V::Value> {
        if name == HANDED {
            hand(self.0);
            return visitor.visit_unit();
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match associations(&self.0) {
            Some(entries) => visit_entries(entries, visitor),
            None => self.deserialize_any(visitor),
        }
    }

    /// A list gives the fields in order, unless its items are pairs that name them.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let is_field =
            |(key, _): &(Value, Value)| text_of(key).is_some_and(|key| fields.contains(&&*key));
        match associations(&self.0) {
            Some(entries) if entries.is_empty() || entries.iter().any(is_field) => {
                visit_entries(entries, visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let variant = match &self.0 {
            Value::Str(_) | Value::Symbol(_) => {
                Some((self.0.clone(), Contents::Operands(Vec::new())))
            }
            Value::Pair(form) => Some((form.car(), Contents::Operands(form.cdr().to_vec()?))),
            Value::Map(map) if map.len() == 1 => {
                map.entries().next().map(|(name, contents)| (name, Contents::Whole(contents)))
            }
            _ => None,
        };
        let wanted = "a name, a form or a map of one key";
        let (name, contents) = variant.ok_or_else(|| Fault::expected(wanted, &self.0))?;
        visitor.visit_enum(Variant { name, contents })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct identifier
    }
}

struct Items(std::iter::Enumerate<std::vec::IntoIter<Value>>);

impl<'de> de::SeqAccess<'de> for Items {
    type Error = Failure;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let Some((index, item)) = self.0.next() else { return Ok(None) };
        deserialize(seed, item).map(Some).map_err(|failure| failure.within(|| format!("[{index}]")))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Entries {
    rest: std::vec::IntoIter<(Value, Value)>,
    current: (Value, Value),
}

impl<'de> de::MapAccess<'de> for Entries {
    type Error = Failure;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let Some(entry) = self.rest.next() else { return Ok(None) };
        self.current = entry;
        deserialize(seed, self.current.0.clone()).map(Some)
    }

    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        let (key, value) = std::mem::take(&mut self.current);
        let step = || text_of(&key).map_or_else(|| format!("[{key:?}]"), |key| format!(".{key}"));
        deserialize(seed, value).map_err(|failure| failure.within(step))
    }
}

enum Contents {
    /// Of a form: one for each field.
    Operands(Vec<Value>),
    /// Under the key of a map.
    Whole(Value),
}

struct Variant {
    name: Value,
    contents: Contents,
}

impl<'de> de::EnumAccess<'de> for Variant {
    type Error = Failure;
    type Variant = Contents;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<(T::Value, Contents)> {
        Ok((deserialize(seed, self.name)?, self.contents))
    }
}

impl<'de> de::VariantAccess<'de> for Contents {
    type Error = Failure;

    fn unit_variant(self) -> Outcome<()> {
        match self {
            Contents::Operands(operands) if operands.is_empty() => Ok(()),
            Contents::Operands(operands) => {
                Err(de::Error::invalid_length(operands.len(), &"no operands"))
            }
            Contents::Whole(value) => deserialize(std::marker::PhantomData, value),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Outcome<T::Value> {
        match self {
            Contents::Operands(mut operands) if operands.len() == 1 => {
                deserialize(seed, operands.remove(0))
            }
            Contents::Operands(operands) => {
                Err(de::Error::invalid_length(operands.len(), &"one operand"))
            }
            Contents::Whole(value) => deserialize(seed, value),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        match self {
            Contents::Operands(operands) => visit_items(operands, visitor),
            Contents::Whole(value) => {
                de::Deserializer::deserialize_any(Deserializer(value), visitor)
            }
        }
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self {
            Contents::Operands(operands) => visit_items(operands, visitor),
            Contents::Whole(value) => {
                de::Deserializer::deserialize_struct(Deserializer(value), "", fields, visitor)
            }
        }
    }
}
