//! S-expressions as data, in lexpr's syntax. sigla's own reader reads them, since lexpr's rounds
//! integers beyond 64 bits; the property tests hold the two readers to the same results.

use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Value};
use crate::source::Source;
use crate::syntax::Reader;
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub(super) fn parse(source: &Arc<Source>) -> Result<Value> {
    let mut reader = Reader::new(source, 0);
    let datum = reader.datum()?.unwrap_or_default();
    let end = reader.at;

    let second = reader.datum()?;
    if let Some(second) = second {
        let rest = source.span(end..reader.at);
        let fault = Fault::syntax("a data file holds one s-expression", second.span().or(&rest));
        return Err(fault.hint("put brackets around them all"));
    }
    Converter::default().convert(&datum, true)
}

/// Whether a list is one of keys and values. With strings as keys it could as well be rows of
/// strings, so then it must be the whole file or have a dotted entry.
fn is_association_list(items: &[Value], is_root: bool) -> bool {
    let keys_are = |test: fn(&Value) -> bool| {
        items.iter().all(|item| item.as_pair().is_some_and(|pair| test(&pair.car())))
    };
    if items.is_empty() {
        return is_root;
    }
    if keys_are(|key| matches!(key, Value::Symbol(_))) {
        return true;
    }
    let is_dotted = items.iter().any(|item| item.list_length().is_none());
    (is_root || is_dotted) && keys_are(|key| matches!(key, Value::Symbol(_) | Value::Str(_)))
}

/// Turns what the reader gives into data.
#[derive(Default)]
struct Converter {
    /// The containers met so far. Only a datum label can lead to one twice.
    seen: FxHashSet<usize>,
}

impl Converter {
    fn convert(&mut self, datum: &Value, is_root: bool) -> Result<Value> {
        if let Some(id) = datum.container_id() {
            let is_new = self.seen.insert(id);
            if !is_new {
                return Err(Fault::syntax("a data file cannot use datum labels", datum.span()));
            }
        }

        match datum {
            Value::Symbol(name) => Ok(name.name().trim_start_matches("#:").into()),
            Value::Char(character) => Ok(character.get().to_string().into()),
            Value::Bytes(bytes) => {
                let numbers = bytes.get().iter().map(|&byte| Value::Int(byte.into())).collect();
                Ok(Value::new_vector(numbers))
            }
            Value::Vector(vector) => self.sequence(&vector.items()),
            Value::Nil | Value::Pair(_) => self.list(datum, is_root),
            _ => Ok(datum.clone()),
        }
    }

    fn part(&mut self, part: &Value) -> Result<Value> {
        descend(|| self.convert(part, false))
    }

    fn list(&mut self, list: &Value, is_root: bool) -> Result<Value> {
        let mut walk = list.items();
        let mut items: Vec<Value> = walk.by_ref().collect();
        if !walk.rest.is_nil() {
            items.push(walk.rest);
        } else if is_association_list(&items, is_root) {
            return self.map(&items);
        }
        self.sequence(&items)
    }

    fn sequence(&mut self, items: &[Value]) -> Result<Value> {
        let items = items.iter().map(|item| self.part(item)).collect::<Result<_>>()?;
        Ok(Value::new_vector(items))
    }

    fn map(&mut self, pairs: &[Value]) -> Result<Value> {
        let mut entries = Vec::new();
        let keys = Map::new();
        for pair in pairs.iter().filter_map(Value::as_pair) {
            let key = self.part(&pair.car())?;
            if keys.get(&key).is_some() {
                let message = format!("the key {} is given twice", brief(&key));
                return Err(Fault::syntax(message, &pair.span)
                    .hint("a list of pairs is a map; for rows, write a vector: `#(…)`"));
            }
            keys.insert(key.clone(), Value::Nil);
            entries.push((key, self.part(&pair.cdr())?));
        }
        Ok(Value::Map(Map::from_entries(entries)))
    }
}
