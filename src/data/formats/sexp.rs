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
    if let Some(second) = reader.datum()? {
        return Err(Fault::syntax(
            "a data file holds one s-expression",
            second.span().or(&source.span(end..reader.at)),
        )
        .hint("put brackets around them all"));
    }
    convert(&datum, true, &mut FxHashSet::default())
}

/// Whether a list is one of keys and values. With strings as keys it could as well be rows of
/// strings, so then it must be the whole file or have a dotted entry.
fn is_association_list(items: &[Value], is_root: bool) -> bool {
    let keys_are = |test: fn(&Value) -> bool| {
        items.iter().all(|item| item.as_pair().is_some_and(|pair| test(&pair.car())))
    };
    let is_dotted = items.iter().any(|item| item.list_length().is_none());
    (is_root || !items.is_empty())
        && (keys_are(|key| key.as_symbol().is_some())
            || ((is_root || is_dotted)
                && keys_are(|key| key.as_symbol().is_some() || key.as_str().is_some())))
}

fn convert(datum: &Value, is_root: bool, seen: &mut FxHashSet<usize>) -> Result<Value> {
    if datum.container_id().is_some_and(|id| !seen.insert(id)) {
        return Err(Fault::syntax("a data file cannot use datum labels", datum.span()));
    }
    let mut walk = datum.items();
    let items: Vec<Value> = match datum {
        Value::Symbol(name) => return Ok(name.name().trim_start_matches("#:").into()),
        Value::Char(character) => return Ok(character.get().to_string().into()),
        Value::Bytes(bytes) => bytes.get().iter().map(|&byte| Value::Int(byte.into())).collect(),
        Value::Vector(vector) => vector.items().to_vec(),
        Value::Nil | Value::Pair(_) => walk.by_ref().collect(),
        _ => return Ok(datum.clone()),
    };
    let mut part = |part: &Value| descend(|| convert(part, false, seen));
    if walk.rest.is_nil() && is_association_list(&items, is_root) {
        let mut entries = Vec::new();
        let keys = Map::new();
        for entry in items.iter().filter_map(Value::as_pair) {
            let key = part(&entry.car())?;
            if keys.get(&key).is_some() {
                return Err(Fault::syntax(
                    format!("the key {} is given twice", brief(&key)),
                    &entry.span,
                )
                .hint("a list of pairs is a map; for rows, write a vector: `#(…)`"));
            }
            keys.insert(key.clone(), Value::Nil);
            entries.push((key, part(&entry.cdr())?));
        }
        return Ok(Value::Map(Map::from_entries(entries)));
    }
    let tail = Some(&walk.rest).filter(|rest| datum.as_pair().is_some() && !rest.is_nil());
    items.iter().chain(tail).map(part).collect::<Result<_>>().map(Value::new_vector)
}
