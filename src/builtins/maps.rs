//! Maps. Keys are compared with `equal?`, and keep the order in which they were added.

use super::lists::list_of;
use crate::error::did_you_mean;
use crate::runtime::cost::scan;
use crate::runtime::notation::brief;
use crate::runtime::{Fault, Inline, Map, Primitive, Result, Value, Vm, primitive, to_lisp};
use std::rc::Rc;
use std::slice;

/// Data's keys are strings, so a symbol also finds the key of its name.
fn lookup(map: &Value, key: &Value) -> Result<Option<Value>> {
    if let Some(object) = map.as_host_object() {
        let name = match key {
            Value::Symbol(name) => name.name().to_owned(),
            _ => key.text()?.to_owned(),
        };
        return object.member(&name)?.as_ref().map(to_lisp).transpose();
    }

    let map = map.map()?;
    Ok(map.get(key).or_else(|| map.get_str(key.as_symbol()?.name())))
}

fn value_of(map: &Value, key: &Value, default: Option<&Value>) -> Result<Value> {
    lookup(map, key)?.or_else(|| default.cloned()).ok_or_else(|| missing(map, key))
}

fn missing(map: &Value, key: &Value) -> Fault {
    let key = brief(key);
    let hint = did_you_mean(key.trim_matches('"'), map.member_names());
    Fault::runtime(format!("the map has no key {key}")).maybe_hint(hint)
}

fn follow(map: &Value, path: &[Value]) -> Result<Value> {
    let mut value = map.clone();
    for key in path {
        if value.as_map().is_none() && value.as_host_object().is_none() {
            return Ok(Value::False);
        }
        value = lookup(&value, key)?.unwrap_or(Value::False);
    }
    Ok(value)
}

fn make_map(keys_and_values: &[Value]) -> Result<Value> {
    let (entries, []) = keys_and_values.as_chunks() else {
        return Err(Fault::runtime("the last key has no value"));
    };
    let entries = entries.iter().map(|[key, value]| (key.clone(), value.clone()));
    Ok(Value::Map(Map::from_entries(entries)))
}

/// A list that has an item for each key and its value.
fn listed(vm: &mut Vm, map: &Map, item: fn(Value, Value) -> Value) -> Result<Value> {
    vm.spend(map.len())?;
    let items: Vec<_> = map.entries().map(|(key, value)| item(key, value)).collect();
    Ok(list_of(items.into_iter()))
}

fn from_pairs(vm: &mut Vm, pairs: &Value) -> Result<Value> {
    scan(vm, slice::from_ref(pairs))?;
    let mut entries = Vec::new();
    for entry in pairs.to_vec()? {
        let entry = entry.pair()?;
        entries.push((entry.car(), entry.cdr()));
    }
    Ok(Value::Map(Map::from_entries(entries)))
}

fn merge(vm: &mut Vm, maps: &[Value]) -> Result<Value> {
    scan(vm, maps)?;
    let maps = maps.iter().map(Value::map).collect::<Result<Vec<_>>>()?;
    Ok(Value::Map(Map::from_entries(maps.iter().flat_map(|map| map.entries()))))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(map? value)", "Whether the value is a map.", |_, value| {
        Ok(value.as_map().is_some().into())
    }),
    primitive!(
        "(make-map key-and-value ...)",
        "A new map of keys and values, given in turn.",
        make_map
    ),
    primitive!(
        "(map-ref map key [default])",
        "The key's value, or else the default, or else an error. \
         A symbol also finds the string of its name.",
        value_of,
    )
    .inline(Inline::Key),
    primitive!(
        "(map-get map key ...)",
        "The value at the end of a path of keys, or `#f` if a step is missing.",
        follow
    ),
    primitive!("(map-has? map key)", "Whether the map has the key.", |_, map, key| {
        Ok(lookup(map, key)?.is_some().into())
    }),
    primitive!(
        "(map-set! map key value)",
        "Gives a key a value.",
        |_, map: &Rc<Map>, key, value| {
            map.insert(key.clone(), value.clone());
            Ok(Value::Void)
        }
    ),
    primitive!(
        "(map-delete! map key)",
        "Removes a key, if the map has it.",
        |_, map: &Rc<Map>, key| {
            map.remove(key);
            Ok(Value::Void)
        }
    ),
    primitive!("(map-count map)", "The number of keys.", |_, map: &Rc<Map>| Ok(map.len().into())),
    primitive!("(map-keys map)", "The list of keys.", |vm, map: &Rc<Map>| {
        listed(vm, map, |key, _| key)
    }),
    primitive!("(map-values map)", "The list of values.", |vm, map: &Rc<Map>| {
        listed(vm, map, |_, value| value)
    }),
    primitive!(
        "(map->alist map)",
        "The list of pairs of a key and its value.",
        |vm, map: &Rc<Map>| listed(vm, map, Value::cons)
    ),
    primitive!("(alist->map pairs)", "A new map from pairs of a key and its value.", from_pairs),
    primitive!("(map-merge map ...)", "A new map with the keys of all. Later values win.", merge),
];
