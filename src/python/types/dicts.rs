//! Dicts: maps whose keys are compared as Python compares them.

use crate::error::did_you_mean;
use crate::python::arguments::{builtin, dict, given, scan, split_keywords, wrong_type};
use crate::python::fail;
use crate::python::opaque;
use crate::python::operations::attributes::optional_attribute;
use crate::python::operations::compare::{equal, hash};
use crate::python::operations::repr;
use crate::python::operations::subscripts;
use crate::python::tuple;
use crate::python::types::classes::plain;
use crate::python::types::exceptions::error_with;
use crate::python::types::functions::call;
use crate::python::types::iterators::collect;
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm};
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Keys,
    Values,
    Items,
}

impl Part {
    pub fn of(self, (key, value): (Value, Value)) -> Value {
        match self {
            Part::Keys => key,
            Part::Values => value,
            Part::Items => tuple([key, value]),
        }
    }
}

pub(crate) struct View {
    pub dict: Value,
    pub part: Part,
}
opaque!(View, "dict view", dict);

/// The hash of a key, and the equal key that the map already has or else the key itself. Comparing
/// may run the user's code, so it happens here and the map is then searched by identity.
fn resolve(vm: &mut Vm, map: &Map, key: &Value) -> Result<(u64, Value)> {
    let own = hash(vm, key)?;
    // Data hashes its booleans and floats by the core's rules.
    let of_data = matches!(key, Value::True | Value::False | Value::Float(_)).then(|| key.hash());
    for hash in std::iter::once(own).chain(of_data) {
        let mut candidates = SmallVec::<[Value; 2]>::new();
        map.get_by(hash, |candidate| {
            candidates.push(candidate.clone());
            false
        });
        scan(vm, candidates.len())?;
        for candidate in candidates {
            if equal(vm, &candidate, key)? {
                return Ok((hash, candidate));
            }
        }
    }
    Ok((own, key.clone()))
}

#[inline]
pub(crate) fn get(vm: &mut Vm, map: &Map, key: &Value) -> Result<Option<Value>> {
    if let Value::Str(name) = key {
        return Ok(map.get_by(name.hash(), |other| {
            plain(other).as_str().is_some_and(|other| other.same_text(name))
        }));
    }
    let (hash, key) = resolve(vm, map, key)?;
    Ok(map.get_by(hash, |other| other.same(&key)))
}

pub(crate) fn put(vm: &mut Vm, map: &Rc<Map>, key: &Value, value: Value) -> Result<()> {
    let (hash, key) = resolve(vm, map, key)?;
    map.insert_by(hash, key, value, Value::same);
    Ok(())
}

pub(crate) fn remove(vm: &mut Vm, map: &Rc<Map>, key: &Value) -> Result<Option<Value>> {
    let (hash, key) = resolve(vm, map, key)?;
    Ok(map.remove_by(hash, |other| other.same(&key)))
}

#[cold]
pub(crate) fn missing_key(vm: &mut Vm, map: &Map, key: &Value) -> Fault {
    const MOST_SEARCHED: usize = 1_000;
    let near = key
        .as_str()
        .filter(|_| map.len() <= MOST_SEARCHED)
        .and_then(|name| did_you_mean(&name.text(), map.names()));
    repr::repr(vm, key).map_or_else(
        |fault| fault,
        |shown| error_with("KeyError", &shown, key.clone()).maybe_hint(near),
    )
}

fn entries_if_mapping(vm: &mut Vm, source: &Value) -> Result<Option<Vec<(Value, Value)>>> {
    if let Value::Map(map) = plain(source) {
        return scan(vm, map.len()).map(|()| Some(map.entries().collect()));
    } else if let Some(host) = source.as_host_object() {
        let entry =
            |name: String| Ok((name.as_str().into(), host.member(&name)?.unwrap_or(Value::Null)));
        return host.member_names().into_iter().map(entry).collect::<Result<_>>().map(Some);
    }
    let Some(keys) = optional_attribute(vm, source, &"keys".into())? else { return Ok(None) };
    let keys = call(vm, &keys, &[]).and_then(|keys| collect(vm, &keys))?;
    keys.into_iter()
        .map(|key| subscripts::item(vm, source, &key).map(|value| (key, value)))
        .collect::<Result<_>>()
        .map(Some)
}

/// What `**source` stands for.
pub(crate) fn mapping_entries(vm: &mut Vm, source: &Value) -> Result<Vec<(Value, Value)>> {
    entries_if_mapping(vm, source)?.map_or_else(|| wrong_type("a mapping", source), Ok)
}

/// Adds the entries of a mapping, or an iterable's pairs.
pub(crate) fn merge(vm: &mut Vm, map: &Rc<Map>, source: &Value) -> Result<()> {
    if let Some(entries) = entries_if_mapping(vm, source)? {
        return entries.into_iter().try_for_each(|(key, value)| put(vm, map, &key, value));
    }
    collect(vm, source)?.iter().try_for_each(|pair| match &collect(vm, pair)?[..] {
        [key, value] => put(vm, map, key, value.clone()),
        other => {
            fail!(
                ValueError,
                "dictionary update sequence element has length {}; 2 is required",
                other.len()
            )
        }
    })
}

fn update(vm: &mut Vm, map: &Rc<Map>, arguments: &[Value]) -> Result<Value> {
    let (sources, keywords) = split_keywords(arguments);
    if sources.len() > 1 {
        return fail!(TypeError, "expected at most 1 argument, got {}", sources.len());
    }
    sources.iter().try_for_each(|source| merge(vm, map, source))?;
    keywords.into_iter().for_each(|(name, value)| map.insert(name, value));
    Ok(Value::Null)
}

pub(crate) fn construct(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let map = Map::new();
    update(vm, &map, a).map(|_| Value::Map(map))
}

/// Takes out the newest entry.
pub(crate) fn pop_last(vm: &mut Vm, map: &Rc<Map>) -> Result<Option<(Value, Value)>> {
    let Some(entry) = map.last_entry() else { return Ok(None) };
    remove(vm, map, &entry.0).map(|_| Some(entry))
}

fn view(a: &[Value], part: Part) -> Result<Value> {
    Ok(Value::object(View { dict: Value::Map(dict(&a[0])?.clone()), part }))
}

fn or_none(a: &[Value], at: usize) -> Value {
    given(a, at).cloned().unwrap_or(Value::Null)
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(__init__ self keywords ...)", |vm, a| update(vm, dict(&a[0])?, &a[1..])),
    builtin("(update self keywords ...)", |vm, a| update(vm, dict(&a[0])?, &a[1..])),
    builtin("(keys self)", |_, a| view(a, Part::Keys)),
    builtin("(values self)", |_, a| view(a, Part::Values)),
    builtin("(items self)", |_, a| view(a, Part::Items)),
    builtin("(get self key [default])", |vm, a| {
        Ok(get(vm, dict(&a[0])?, &a[1])?.unwrap_or_else(|| or_none(a, 2)))
    }),
    builtin("(setdefault self key [default])", |vm, a| match get(vm, dict(&a[0])?, &a[1])? {
        Some(value) => Ok(value),
        None => put(vm, dict(&a[0])?, &a[1], or_none(a, 2)).map(|()| or_none(a, 2)),
    }),
    builtin("(pop self key [default])", |vm, a| {
        let map = dict(&a[0])?;
        remove(vm, map, &a[1])?
            .or_else(|| given(a, 2).cloned())
            .ok_or_else(|| missing_key(vm, map, &a[1]))
    }),
    builtin("(popitem self)", |vm, a| match pop_last(vm, dict(&a[0])?)? {
        Some(entry) => Ok(Part::Items.of(entry)),
        None => fail!(KeyError, "popitem(): dictionary is empty"),
    }),
    builtin("(copy self)", |vm, a| {
        scan(vm, dict(&a[0])?.len()).and_then(|()| Ok(Value::Map(dict(&a[0])?.copy())))
    }),
    builtin("(clear self)", |_, a| dict(&a[0]).map(Map::clear).map(|()| Value::Null)),
    builtin("(fromkeys iterable [value])", |vm, a| {
        let map = Map::new();
        collect(vm, &a[0])?.iter().try_for_each(|key| put(vm, &map, key, or_none(a, 1)))?;
        Ok(Value::Map(map))
    }),
];

/// Keys and values in turn; a `Void` key stands for `**`.
fn display(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let map = Map::new();
    for pair in a.chunks_exact(2) {
        match &pair[0] {
            Value::Void => mapping_entries(vm, &pair[1])?
                .into_iter()
                .try_for_each(|(key, value)| put(vm, &map, &key, value))?,
            key => put(vm, &map, key, pair[1].clone())?,
        }
    }
    Ok(Value::Map(map))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:dict key-or-value ...)", display),
    builtin("(py:put! dict key value)", |vm, a| {
        put(vm, dict(&a[0])?, &a[1], a[2].clone()).map(|()| Value::Void)
    }),
];
