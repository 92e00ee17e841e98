//! Maps. Keys are compared with `equal?`, and keep the order in which they were added.

use super::lists::list_of;
use crate::error::did_you_mean;
use crate::runtime::cost::scan;
use crate::runtime::notation::brief;
use crate::runtime::{Fault, Inline, Map, Primitive, Result, Value, Vm, to_lisp};

/// Data's keys are strings, so a symbol also finds the key of its name.
fn lookup(map: &Value, key: &Value) -> Result<Option<Value>> {
    if let Some(object) = map.as_host_object() {
        let name = key.as_symbol().map_or_else(
            || key.text().map(|name| name.to_owned()),
            |name| Ok(name.name().to_owned()),
        )?;
        return object.member(&name)?.as_ref().map(to_lisp).transpose();
    }
    let map = map.map()?;
    Ok(map.get(key).or_else(|| map.get_str(key.as_symbol()?.name())))
}

fn missing(map: &Value, key: &Value) -> Fault {
    Fault::runtime(format!("the map has no key {}", brief(key)))
        .maybe_hint(did_you_mean(brief(key).trim_matches('"'), map.member_names()))
}

fn make_map(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let (entries, []) = a.as_chunks::<2>() else {
        return Err(Fault::runtime("the last key has no value"));
    };
    Ok(Value::Map(Map::from_entries(
        entries.iter().map(|[key, value]| (key.clone(), value.clone())),
    )))
}

fn listed(vm: &mut Vm, map: &Value, item: fn((Value, Value)) -> Value) -> Result<Value> {
    vm.spend(map.map()?.len())?;
    Ok(list_of(map.map()?.entries().map(item).collect::<Vec<_>>().into_iter()))
}

fn from_pairs(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    scan(vm, a)?;
    let entries = a[0]
        .to_vec()?
        .iter()
        .map(|entry| entry.pair().map(|pair| (pair.car(), pair.cdr())))
        .collect::<Result<Vec<_>>>()?;
    Ok(Value::Map(Map::from_entries(entries)))
}

fn merge(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    scan(vm, a)?;
    let maps = a.iter().map(Value::map).collect::<Result<Vec<_>>>()?;
    Ok(Value::Map(Map::from_entries(maps.iter().flat_map(|map| map.entries()))))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(map? value)", "Whether the value is a map.", |_, a| Ok(a[0].as_map().is_some().into())),
    Primitive::new("(make-map key-and-value ...)", "A new map of keys and values, given in turn.", make_map),
    Primitive::new(
        "(map-ref map key [default])",
        "The key's value, or else the default, or else an error. A symbol also finds the string of its name.",
        |_, a| lookup(&a[0], &a[1])?.or_else(|| a.get(2).cloned()).ok_or_else(|| missing(&a[0], &a[1])),
    )
    .inline(Inline::Key),
    Primitive::new(
        "(map-get map key ...)",
        "The value at the end of a path of keys, or `#f` if a step is missing.",
        |_, a| {
            a[1..].iter().try_fold(a[0].clone(), |value, key| {
                let has_keys = value.as_map().is_some() || value.as_host_object().is_some();
                Ok(if has_keys { lookup(&value, key)? } else { None }.unwrap_or(Value::False))
            })
        },
    ),
    Primitive::new("(map-has? map key)", "Whether the map has the key.", |_, a| {
        Ok(lookup(&a[0], &a[1])?.is_some().into())
    }),
    Primitive::new("(map-set! map key value)", "Gives a key a value.", |_, a| {
        a[0].map().map(|map| map.insert(a[1].clone(), a[2].clone())).map(|()| Value::Void)
    }),
    Primitive::new("(map-delete! map key)", "Removes a key, if the map has it.", |_, a| {
        a[0].map().map(|map| map.remove(&a[1])).map(|_| Value::Void)
    }),
    Primitive::new("(map-count map)", "The number of keys.", |_, a| Ok(a[0].map()?.len().into())),
    Primitive::new("(map-keys map)", "The list of keys.", |vm, a| listed(vm, &a[0], |(key, _)| key)),
    Primitive::new("(map-values map)", "The list of values.", |vm, a| listed(vm, &a[0], |(_, value)| value)),
    Primitive::new("(map->alist map)", "The list of pairs of a key and its value.", |vm, a| {
        listed(vm, &a[0], |(key, value)| Value::cons(key, value))
    }),
    Primitive::new("(alist->map pairs)", "A new map from pairs of a key and its value.", from_pairs),
    Primitive::new("(map-merge map ...)", "A new map with the keys of all. Later values win.", merge),
];
