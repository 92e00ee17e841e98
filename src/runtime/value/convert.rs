//! Between the two spellings of a sequence: data and dialects use vectors, sigla code uses lists.

use super::{Map, Value};
use crate::runtime::Result;
use crate::runtime::stack::descend;
use rustc_hash::FxHashMap;

/// A deep copy in which every sequence is a list.
pub(crate) fn to_lisp(value: &Value) -> Result<Value> {
    Copier { sequence: Value::list, copies: FxHashMap::default() }.copy(value)
}

/// A deep copy in which every sequence is a vector, and symbols and characters are strings.
pub(crate) fn to_data(value: &Value) -> Result<Value> {
    Copier { sequence: Value::new_vector, copies: FxHashMap::default() }.copy_as_data(value)
}

struct Copier {
    sequence: fn(Vec<Value>) -> Value,
    /// Shared parts are copied once, so that the copy is no larger than the original.
    copies: FxHashMap<usize, Value>,
}

impl Copier {
    fn copy(&mut self, value: &Value) -> Result<Value> {
        self.container(value, Copier::copy)
    }

    fn copy_as_data(&mut self, value: &Value) -> Result<Value> {
        match value {
            Value::Nil => Ok(Value::new_vector(Vec::new())),
            Value::Void => Ok(Value::Null),
            Value::Symbol(symbol) if !symbol.is_gensym() => Ok(symbol.name().into()),
            Value::Char(character) => Ok(character.get().to_string().into()),
            _ => self.container(value, Copier::copy_as_data),
        }
    }

    fn container(
        &mut self,
        value: &Value,
        part: fn(&mut Copier, &Value) -> Result<Value>,
    ) -> Result<Value> {
        let Some(id) = value.container_id() else { return Ok(value.clone()) };
        if let Some(copy) = self.copies.get(&id) {
            return Ok(copy.clone());
        }
        let copy = descend(|| {
            let items = match value {
                Value::Vector(inner) | Value::Tuple(inner) => inner.items().to_vec(),
                Value::Pair(_) => {
                    let mut items = value.items();
                    let elements: Vec<Value> = items.by_ref().collect();
                    elements
                        .into_iter()
                        .chain(Some(items.rest).filter(|rest| !rest.is_nil()))
                        .collect()
                }
                Value::Map(map) => {
                    let entries = map
                        .entries()
                        .map(|(key, value)| Ok((part(self, &key)?, part(self, &value)?)));
                    return Ok(Value::Map(Map::from_entries(entries.collect::<Result<Vec<_>>>()?)));
                }
                _ => return Ok(value.clone()),
            };
            let items = items.iter().map(|item| part(self, item)).collect::<Result<_>>()?;
            Ok((self.sequence)(items))
        })?;
        self.copies.insert(id, copy.clone());
        Ok(copy)
    }
}
