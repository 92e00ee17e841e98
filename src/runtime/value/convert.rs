//! Between the two spellings of a sequence: data and dialects use vectors, sigla code uses lists.

use super::journal::{self, Epoch};
use super::{Map, Value};
use crate::runtime::Result;
use crate::runtime::stack::descend;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Spelling {
    /// Every sequence is a list.
    Lists,
    /// Every sequence is a vector, and symbols and characters are strings.
    Vectors,
}

/// A deep copy in which every sequence is a list.
pub(crate) fn to_lisp(value: &Value) -> Result<Value> {
    Copier::new(Spelling::Lists, None).copy(value)
}

/// A deep copy in which every sequence is a vector, and symbols and characters are strings.
pub(crate) fn to_data(value: &Value) -> Result<Value> {
    Copier::new(Spelling::Vectors, None).copy(value)
}

impl Map {
    /// Whether it is the same in both spellings, and quicker to copy than to find among [`Copies`].
    #[inline]
    pub fn is_flat(&self) -> bool {
        const MAX_FIELDS: usize = 16;
        let is_data_atom = |part: &Value| {
            use Value::*;
            matches!(part, Str(_) | Int(_) | Float(_) | True | False | Null)
        };
        self.len() <= MAX_FIELDS && self.has_only_fields(is_data_atom)
    }
}

/// The copies of what is older than the open journal, so that data is converted once however often
/// it is passed. They are all dropped when an original or a copy changes.
#[derive(Default)]
pub(crate) struct Copies {
    /// The original is held so that its address stays its own.
    by_address: FxHashMap<(usize, Spelling), (Value, Value)>,
    change_count: u64,
}

impl Copies {
    /// A deep copy, which may share its unchanged parts with earlier ones.
    pub fn convert(&mut self, value: &Value, spelling: Spelling) -> Result<Value> {
        if self.change_count != journal::change_count() {
            self.clear();
            self.change_count = journal::change_count();
        }
        Copier::new(spelling, Some(self)).copy(value)
    }

    #[inline]
    pub fn clear(&mut self) {
        if !self.by_address.is_empty() {
            self.by_address = FxHashMap::default();
        }
    }
}

struct Copier<'a> {
    spelling: Spelling,
    /// Shared parts are copied once, so that the copy is no larger than the original.
    passing: FxHashMap<usize, Value>,
    lasting: Option<&'a mut Copies>,
    /// How many containers have been met that are new, or have something new in them.
    new_count: usize,
}

impl<'a> Copier<'a> {
    fn new(spelling: Spelling, lasting: Option<&'a mut Copies>) -> Copier<'a> {
        Copier { spelling, passing: FxHashMap::default(), lasting, new_count: 0 }
    }

    fn copy(&mut self, value: &Value) -> Result<Value> {
        match value {
            Value::Vector(_) | Value::Tuple(_) | Value::Pair(_) | Value::Map(_) => {
                self.container(value)
            }
            _ if self.spelling == Spelling::Lists => Ok(value.clone()),
            Value::Nil => {
                let is_lasting = self.lasting.is_some();
                Ok(stamped(is_lasting, || Value::new_vector(Vec::new())))
            }
            Value::Void => Ok(Value::Null),
            Value::Symbol(symbol) if !symbol.is_gensym() => Ok(symbol.name().into()),
            Value::Char(character) => Ok(character.get().to_string().into()),
            _ => Ok(value.clone()),
        }
    }

    fn container(&mut self, value: &Value) -> Result<Value> {
        let address = value.container_id().unwrap_or(0);
        let key = (address, self.spelling);
        if let Some(lasting) = &self.lasting
            && let Some((_, copy)) = lasting.by_address.get(&key)
        {
            return Ok(copy.clone());
        }
        if let Some(copy) = self.passing.get(&address) {
            self.new_count += 1;
            return Ok(copy.clone());
        }

        let new_before = self.new_count;
        let record = value.as_map().filter(|map| map.is_flat());
        let mut parts = Vec::new();
        match record {
            Some(record) => self.note_age(&record.epoch),
            None => parts = self.copied_parts(value)?,
        }
        let is_lasting = self.lasting.is_some() && self.new_count == new_before;
        let copy = stamped(is_lasting, || match record {
            Some(record) => Value::Map(record.copy()),
            None => self.assemble(value, parts),
        });

        match &mut self.lasting {
            Some(lasting) if is_lasting => {
                lasting.by_address.insert(key, (value.clone(), copy.clone()));
            }
            _ => {
                self.passing.insert(address, copy.clone());
            }
        }
        Ok(copy)
    }

    fn copied_parts(&mut self, value: &Value) -> Result<Vec<Value>> {
        let mut parts = self.parts_of(value);
        descend(|| {
            for part in &mut parts {
                *part = self.copy(part)?;
            }
            Ok(parts)
        })
    }

    /// The items of a sequence, or the keys and values of a map in turn.
    fn parts_of(&mut self, value: &Value) -> Vec<Value> {
        let mut parts = Vec::new();
        match value {
            Value::Vector(vector) | Value::Tuple(vector) => {
                self.note_age(&vector.epoch);
                parts.extend_from_slice(&vector.items());
            }
            Value::Map(map) => {
                self.note_age(&map.epoch);
                parts.reserve_exact(2 * map.len());
                parts.extend(map.entries().flat_map(|(key, value)| [key, value]));
            }
            _ => {
                let mut items = value.items();
                while let Some(pair) = items.next_pair() {
                    self.note_age(&pair.epoch);
                    parts.push(pair.car());
                }
                if !items.rest.is_nil() {
                    parts.push(items.rest);
                }
            }
        }
        parts
    }

    fn note_age(&mut self, epoch: &Epoch) {
        if !epoch.is_old() {
            self.new_count += 1;
        }
    }

    fn assemble(&self, original: &Value, mut parts: Vec<Value>) -> Value {
        if original.as_map().is_some() {
            let entries = parts.as_chunks_mut().0.iter_mut();
            let entries = entries.map(|[key, value]| (std::mem::take(key), std::mem::take(value)));
            return Value::Map(Map::from_entries(entries));
        }
        match self.spelling {
            Spelling::Lists => Value::list_of(parts),
            Spelling::Vectors => Value::new_vector(parts),
        }
    }
}

/// Makes a container, as a copy whose changes are counted if it may be handed out again.
fn stamped(is_lasting: bool, make: impl FnOnce() -> Value) -> Value {
    if is_lasting { Epoch::of_copy().stamping(make) } else { make() }
}
