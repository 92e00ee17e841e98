//! `eqv?`, `equal?` and the hash that goes with it.

use super::Value;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// After this many containers, `equal?` remembers which it has compared, in case they are circular.
const UNCHECKED_CONTAINERS: usize = 2_000;

/// Keys of keys deeper than this are compared by identity. A key may lead back to its own map, and
/// each level multiplies the work.
const MAX_KEY_DEPTH: u32 = 4;

/// How many parts of a container its hash looks at.
const HASHED_PARTS: usize = 32;

#[inline]
pub(crate) fn hash_int(number: i64) -> u64 {
    (number as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26)
}

impl Value {
    /// `eqv?`, which is also `eq?`.
    #[inline(always)]
    pub fn same(&self, other: &Value) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
            && match (self, other) {
                (Value::Int(a), Value::Int(b)) => a == b,
                (Value::Symbol(a), Value::Symbol(b)) => a == b,
                (Value::Char(a), Value::Char(b)) => a == b,
                (Value::Pair(a), Value::Pair(b)) => Rc::ptr_eq(a, b),
                (Value::Vector(a), Value::Vector(b)) => Rc::ptr_eq(a, b),
                (Value::Object(a), Value::Object(b)) => Rc::ptr_eq(a, b),
                _ => self.singleton() != Value::NO_SINGLETON || self.same_of_one_type(other),
            }
    }

    fn same_of_one_type(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Float(a), Value::Float(b)) => a == b || (a.get().is_nan() && b.get().is_nan()),
            (Value::Big(a), Value::Big(b)) => ***a == ***b,
            (Value::Primitive(a), Value::Primitive(b)) => std::ptr::eq(*a, *b),
            (Value::Str(a), Value::Str(b)) => Rc::ptr_eq(a, b),
            (Value::Bytes(a), Value::Bytes(b)) => Rc::ptr_eq(a, b),
            _ => self.container_id() == other.container_id(),
        }
    }

    /// `equal?`. It ends on circular data.
    #[inline]
    pub fn equal(&self, other: &Value) -> bool {
        self.equal_counting(other, &mut 0)
    }

    /// As [`equal`](Value::equal), adding to `bytes` about how much it has looked at.
    #[inline]
    pub fn equal_counting(&self, other: &Value, bytes: &mut usize) -> bool {
        self.equal_as_key(other, bytes, 0)
    }

    /// `depth` counts the maps within whose keys these two values are.
    #[inline]
    fn equal_as_key(&self, other: &Value, bytes: &mut usize, depth: u32) -> bool {
        match (self, other) {
            (Value::Str(a), Value::Str(b)) => {
                *bytes += a.text().len().min(b.text().len());
                a.same_text(b)
            }
            (Value::Bytes(a), Value::Bytes(b)) => {
                *bytes += a.get().len().min(b.get().len());
                *a.get() == *b.get()
            }
            (Value::Pair(_) | Value::Vector(_) | Value::Tuple(_) | Value::Map(_), _)
                if depth <= MAX_KEY_DEPTH =>
            {
                self.equal_containers(other, bytes, depth)
            }
            _ => self.same(other),
        }
    }

    fn equal_containers(&self, other: &Value, bytes: &mut usize, depth: u32) -> bool {
        let mut pending: smallvec::SmallVec<[(Value, Value); 8]> =
            smallvec::smallvec![(self.clone(), other.clone())];
        let mut compared = FxHashSet::default();
        let mut containers = 0;
        while let Some((a, b)) = pending.pop() {
            *bytes += size_of::<(Value, Value)>();
            let ids = (a.container_id(), b.container_id());
            if ids.0.is_some() {
                containers += 1;
                let may_recur =
                    containers > UNCHECKED_CONTAINERS && (a.may_be_shared() || b.may_be_shared());
                if ids.0 == ids.1 || (may_recur && compared.contains(&ids)) {
                    continue;
                }
                if may_recur {
                    compared.insert(ids);
                }
            }
            match (&a, &b) {
                (Value::Pair(a), Value::Pair(b)) => {
                    pending.extend([(a.cdr(), b.cdr()), (a.car(), b.car())])
                }
                (Value::Vector(a), Value::Vector(b)) | (Value::Tuple(a), Value::Tuple(b))
                    if a.len() == b.len() =>
                {
                    pending.extend(a.items().iter().cloned().zip(b.items().iter().cloned()));
                }
                (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
                    for (key, value) in a.entries() {
                        let found =
                            b.get_by(key.hash(), |other| key.equal_as_key(other, bytes, depth + 1));
                        let Some(counterpart) = found else { return false };
                        pending.push((value, counterpart));
                    }
                }
                _ if ids.0.is_none() && a.equal_counting(&b, bytes) => {}
                _ => return false,
            }
        }
        true
    }

    /// Equal values have equal hashes.
    #[inline]
    pub fn hash(&self) -> u64 {
        match self {
            Value::Str(text) => text.hash(),
            Value::Int(number) => hash_int(*number),
            _ => self.hash_parts(&mut { HASHED_PARTS }),
        }
    }

    fn hash_parts(&self, parts: &mut usize) -> u64 {
        let Some(left) = parts.checked_sub(1) else { return 0 };
        *parts = left;
        let mix = |hash: u64, part: u64| hash_int((hash ^ part) as i64);
        match self {
            Value::Str(_) | Value::Int(_) => self.hash(),
            Value::Symbol(symbol) => symbol.hash(),
            Value::Char(character) => mix(1, character.get().into()),
            Value::Float(number) if !number.get().is_nan() => mix(2, number.get().to_bits()),
            Value::Big(number) => number.iter_u64_digits().fold(3, mix),
            Value::Bytes(bytes) => bytes.get().iter().map(|&byte| byte.into()).fold(4, mix),
            Value::Pair(pair) => {
                mix(mix(5, pair.car().hash_parts(parts)), pair.cdr().hash_parts(parts))
            }
            Value::Vector(inner) | Value::Tuple(inner) => inner
                .items()
                .iter()
                .take(HASHED_PARTS)
                .map(|item| item.hash_parts(parts))
                .fold(6, mix),
            // Equal maps may differ in order, so every entry counts alike, and only by what is not
            // a container.
            Value::Map(map) if map.len() <= HASHED_PARTS => {
                let plain =
                    |part: Value| if part.container_id().is_none() { part.hash() } else { 0 };
                map.entries()
                    .map(|(key, value)| mix(mix(7, plain(key)), plain(value)))
                    .fold(7, u64::wrapping_add)
            }
            Value::Map(map) => mix(7, map.len() as u64),
            _ => mix(8, self.container_id().unwrap_or(0) as u64),
        }
    }
}
