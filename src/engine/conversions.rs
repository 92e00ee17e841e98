//! Rust's own types as the arguments and results of host functions.

use super::Value;
use crate::data::associations;
use crate::error::Error;
use crate::runtime::{self as internal, Fault, Map};
use num_traits::ToPrimitive;
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

/// A type that a host function can take as an argument.
///
/// Trailing `Option` arguments may be left out by the caller.
///
/// ```
/// let mut engine = sigla::Engine::new();
/// engine.add_function("total", |numbers: Vec<i64>, start: Option<i64>| {
///     numbers.iter().sum::<i64>() + start.unwrap_or(0)
/// });
/// assert_eq!(engine.eval("(total '(1 2 3))")?.as_i64(), Some(6));
/// # Ok::<(), sigla::Error>(())
/// ```
pub trait FromValue: Sized {
    /// Converts an argument, or says what was expected.
    fn from_value(value: Value) -> Result<Self, Error>;

    /// What stands in for an argument that is left out, if it may be.
    fn if_missing() -> Option<Self> {
        None
    }
}

fn expected(wanted: &str, found: &Value) -> Error {
    Fault::expected(wanted, &found.0).into_error()
}

impl FromValue for Value {
    fn from_value(value: Value) -> Result<Value, Error> {
        Ok(value)
    }
}

impl FromValue for lexpr::Value {
    fn from_value(value: Value) -> Result<lexpr::Value, Error> {
        value.to_lexpr()
    }
}

impl FromValue for bool {
    fn from_value(value: Value) -> Result<bool, Error> {
        value.as_bool().ok_or_else(|| expected("a boolean", &value))
    }
}

impl FromValue for f64 {
    fn from_value(value: Value) -> Result<f64, Error> {
        value.as_f64().ok_or_else(|| expected("a number", &value))
    }
}

/// Takes a symbol's name too.
impl FromValue for String {
    #[inline]
    fn from_value(value: Value) -> Result<String, Error> {
        value
            .as_string()
            .or_else(|| value.as_symbol().map(str::to_owned))
            .ok_or_else(|| expected("a string", &value))
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: Value) -> Result<Vec<T>, Error> {
        let items = value.items().ok_or_else(|| expected("a list", &value))?;
        let mut converted = Vec::with_capacity(items.len());
        for item in items {
            converted.push(T::from_value(item)?);
        }
        Ok(converted)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Option<T>, Error> {
        if value.is_null() { Ok(None) } else { T::from_value(value).map(Some) }
    }

    fn if_missing() -> Option<Option<T>> {
        Some(None)
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl FromValue for $type {
            #[inline]
            fn from_value(value: Value) -> Result<$type, Error> {
                let number = match &value.0 {
                    internal::Value::Int(number) => <$type>::try_from(*number).ok(),
                    internal::Value::Big(number) => {
                        number.to_i128().and_then(|number| <$type>::try_from(number).ok())
                    }
                    _ => None,
                };
                let wanted = concat!("an integer that fits ", stringify!($type));
                number.ok_or_else(|| expected(wanted, &value))
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128, isize, usize);

impl FromValue for f32 {
    fn from_value(value: Value) -> Result<f32, Error> {
        f64::from_value(value).map(|number| number as f32)
    }
}

/// Takes a string of one character too.
impl FromValue for char {
    fn from_value(value: Value) -> Result<char, Error> {
        let of_string = || value.as_string()?.parse().ok();
        value.0.char().ok().or_else(of_string).ok_or_else(|| expected("a character", &value))
    }
}

fn entries<K: FromValue, V: FromValue, M: FromIterator<(K, V)>>(value: &Value) -> Result<M, Error> {
    let of_list = || {
        let pairs = associations(&value.0)?;
        // In an association list the first entry of a key counts, and in Rust's maps the last.
        Some(pairs.into_iter().rev().map(|(key, item)| (Value(key), Value(item))).collect())
    };
    let entries = value.entries().or_else(of_list).ok_or_else(|| expected("a map", value))?;
    entries.into_iter().map(|(key, item)| Ok((K::from_value(key)?, V::from_value(item)?))).collect()
}

impl<K: FromValue + Ord, V: FromValue> FromValue for BTreeMap<K, V> {
    fn from_value(value: Value) -> Result<Self, Error> {
        entries(&value)
    }
}

impl<K: FromValue + Eq + Hash, V: FromValue, S: BuildHasher + Default> FromValue
    for HashMap<K, V, S>
{
    fn from_value(value: Value) -> Result<Self, Error> {
        entries(&value)
    }
}

impl<K: Into<Value>, V: Into<Value>> From<BTreeMap<K, V>> for Value {
    fn from(map: BTreeMap<K, V>) -> Value {
        let entries = map.into_iter().map(|(key, item)| (key.into().0.into_key(), item.into().0));
        Value(internal::Value::Map(Map::from_entries(entries)))
    }
}

/// The keys are sorted, so that the output is the same each time.
impl<K: Into<Value> + Ord, V: Into<Value>, S> From<HashMap<K, V, S>> for Value {
    fn from(map: HashMap<K, V, S>) -> Value {
        BTreeMap::from_iter(map).into()
    }
}

macro_rules! tuples {
    ($($length:literal: $($type:ident $item:ident)*;)*) => {$(
        impl<$($type: FromValue),*> FromValue for ($($type,)*) {
            fn from_value(value: Value) -> Result<Self, Error> {
                let items = <[Value; $length]>::try_from(value.items().unwrap_or_default());
                let wanted = concat!("a list of ", $length, " items");
                let [$($item),*] = items.map_err(|_| expected(wanted, &value))?;
                Ok(($($type::from_value($item)?,)*))
            }
        }

        impl<$($type: Into<Value>),*> From<($($type,)*)> for Value {
            fn from(($($item,)*): ($($type,)*)) -> Value {
                Vec::<Value>::from([$($item.into()),*]).into()
            }
        }
    )*};
}

tuples! {
    2: A a B b;
    3: A a B b C c;
    4: A a B b C c D d;
    5: A a B b C c D d E e;
    6: A a B b C c D d E e F f;
}

macro_rules! conversions {
    ($($($type:ty),* => $wider:ty;)*) => {$($(
        impl From<$type> for Value {
            #[inline]
            fn from(value: $type) -> Value {
                Value(<$wider>::from(value).into())
            }
        }
    )*)*};
}

conversions! {
    bool => bool;
    i8, i16, i32, i64, u8, u16, u32 => i64;
    usize => usize;
    u64, i128, u128 => num_bigint::BigInt;
    f32, f64 => f64;
    &str => &str;
    String, char => String;
}

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value(internal::Value::Void)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::NULL, Into::into)
    }
}

/// A list as data has it.
impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value(internal::Value::new_vector(items.into_iter().map(|item| item.into().0).collect()))
    }
}
