//! Dicts: maps whose keys are compared as Python compares them.

use super::classes::{plain, special};
use super::exceptions::{error_with, wants_hint};
use super::objects::{COLLECTION_METHODS, CONTAINER_METHODS, MUTABLE_METHODS};
use super::{Type, sets};
use crate::error::did_you_mean;
use crate::python::arguments::{Dict, Given, Variadic, builtin, wrong_type};
use crate::python::charges::scan;
use crate::python::operations::attributes::optional_attribute;
use crate::python::operations::calls::call;
use crate::python::operations::compare::equal;
use crate::python::operations::hashing::{hash_of, is_flat, plain_hash};
use crate::python::operations::iteration::collect;
use crate::python::operations::operators::{Operator, binary};
use crate::python::operations::repr::repr;
use crate::python::operations::subscripts::{get_item, set_item};
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Fault, Fields, Map, Primitive, Result, Value, Vector, Vm, primitive};
use smallvec::SmallVec;
use std::rc::Rc;

pub(crate) static DICT: Type = Type::new(
    builtin!("(dict keywords ...)", construct),
    &[CONTAINER_METHODS, MUTABLE_METHODS, METHODS],
);
pub(crate) static KEYS: Type =
    Type::sealed("(dict_keys)", &[COLLECTION_METHODS, sets::VIEW_METHODS]);
pub(crate) static VALUES: Type = Type::sealed("(dict_values)", &[COLLECTION_METHODS]);
pub(crate) static ITEMS: Type =
    Type::sealed("(dict_items)", &[COLLECTION_METHODS, sets::VIEW_METHODS]);

/// Those of an `OrderedDict` differ only in their names.
pub(crate) static ORDERED_KEYS: Type =
    Type::sealed("(odict_keys)", &[COLLECTION_METHODS, sets::VIEW_METHODS]);
pub(crate) static ORDERED_VALUES: Type = Type::sealed("(odict_values)", &[COLLECTION_METHODS]);
pub(crate) static ORDERED_ITEMS: Type =
    Type::sealed("(odict_items)", &[COLLECTION_METHODS, sets::VIEW_METHODS]);

/// A key and its value.
pub(crate) type Entry = (Value, Value);

/// What a view or an iterator shows of each entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Keys,
    Values,
    Items,
}

impl Part {
    pub fn of(self, (key, value): Entry) -> Value {
        match self {
            Part::Keys => key,
            Part::Values => value,
            Part::Items => tuple([key, value]),
        }
    }
}

/// What `keys`, `values` and `items` give.
pub(crate) struct View {
    pub dict: Value,
    pub part: Part,
    pub own_type: &'static Type,
}
opaque!(View, "dict view", dict);

/// A key as a map has it, or would have it. The map is searched for it by identity.
struct Resolved {
    hash: u64,
    key: Value,
}

/// Comparing keys may run the user's code, so it happens before the map is borrowed for a change.
fn resolve(vm: &mut Vm, map: &Map, key: &Value) -> Result<Resolved> {
    let hash = hash_of(vm, key)?;
    if let Some(known) = find_equal(vm, map, hash, key)? {
        return Ok(known);
    }
    // Data hashes its booleans and floats by the core's rules.
    if matches!(key, Value::True | Value::False | Value::Float(_))
        && let Some(known) = find_equal(vm, map, key.hash(), key)?
    {
        return Ok(known);
    }
    Ok(Resolved { hash, key: key.clone() })
}

#[inline]
fn find_equal(vm: &mut Vm, map: &Map, hash: u64, key: &Value) -> Result<Option<Resolved>> {
    let mut candidates = SmallVec::<[Value; 2]>::new();
    map.get_by(hash, |candidate| {
        candidates.push(candidate.clone());
        false
    });
    scan(vm, candidates.len())?;

    for candidate in candidates {
        if equal(vm, &candidate, key)? {
            return Ok(Some(Resolved { hash, key: candidate }));
        }
    }
    Ok(None)
}

/// Whether two keys are equal, if that can be told without running the user's code.
#[inline(always)]
pub(crate) fn plainly_equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => Some(left.same_text(right)),
        (Value::Int(left), Value::Int(right)) => Some(left == right),
        (Value::Tuple(left), Value::Tuple(right)) => equal_flat_tuples(left, right),
        _ => None,
    }
}

#[inline(never)]
fn equal_flat_tuples(left: &Vector, right: &Vector) -> Option<bool> {
    let left = left.items();
    let right = right.items();
    if left.len() != right.len() {
        return if is_flat(&left) && is_flat(&right) { Some(false) } else { None };
    }
    if !is_flat(&left) {
        return None;
    }
    let mut are_equal = true;
    for pair in left.iter().zip(&*right) {
        are_equal &= match pair {
            (Value::Str(own), Value::Str(other)) => own.same_text(other),
            (Value::Int(own), Value::Int(other)) => own == other,
            (_, Value::Str(_) | Value::Int(_)) => false,
            _ => return None,
        };
    }
    Some(are_equal)
}

/// What the map has for a plain key, unless it has a key that must be asked.
#[inline]
pub(crate) fn get_plainly(map: &Map, key: &Value) -> Option<Option<Value>> {
    let hash = plain_hash(key)?;
    let mut is_sure = true;
    let found = map.get_by(hash, |other| {
        let verdict = plainly_equal(key, other);
        is_sure &= verdict.is_some();
        verdict == Some(true)
    });
    if is_sure { Some(found) } else { None }
}

/// Sets an entry under the same condition as [`get_plainly`], and tells whether it did.
#[inline]
pub(crate) fn put_plainly(map: &Rc<Map>, key: &Value, value: &Value) -> bool {
    let Some(hash) = plain_hash(key) else { return false };
    map.insert_if_sure(hash, key, value, |other| plainly_equal(key, other))
}

#[inline]
pub(crate) fn get(vm: &mut Vm, map: &Map, key: &Value) -> Result<Option<Value>> {
    if let Some(found) = get_plainly(map, key) {
        return Ok(found);
    }
    let Resolved { hash, key } = resolve(vm, map, key)?;
    Ok(map.get_by(hash, |other| other.same(&key)))
}

pub(crate) fn put(vm: &mut Vm, map: &Rc<Map>, key: &Value, value: Value) -> Result<()> {
    let is_put = put_plainly(map, key, &value);
    if is_put {
        return Ok(());
    }
    let Resolved { hash, key } = resolve(vm, map, key)?;
    map.insert_by(hash, key, value, Value::same);
    Ok(())
}

fn put_all(vm: &mut Vm, map: &Rc<Map>, entries: Vec<Entry>) -> Result<()> {
    for (key, value) in entries {
        put(vm, map, &key, value)?;
    }
    Ok(())
}

pub(crate) fn remove(vm: &mut Vm, map: &Rc<Map>, key: &Value) -> Result<Option<Value>> {
    let Resolved { hash, key } = resolve(vm, map, key)?;
    Ok(map.remove_by(hash, |other| other.same(&key)))
}

#[cold]
pub(crate) fn missing_key(vm: &mut Vm, map: &Map, key: &Value) -> Fault {
    const MOST_SEARCHED: usize = 1_000;
    let hint = match key {
        Value::Str(name) if map.len() <= MOST_SEARCHED && wants_hint(vm) => {
            did_you_mean(&name.text(), map.names())
        }
        _ => None,
    };
    match repr(vm, key) {
        Ok(shown) => error_with("KeyError", &shown, key.clone()).maybe_hint(hint),
        Err(fault) => fault,
    }
}

fn entries_if_mapping(vm: &mut Vm, source: &Value) -> Result<Option<Vec<Entry>>> {
    if let Value::Map(map) = plain(source)
        && special(source, "__iter__").is_none()
    {
        scan(vm, map.len())?;
        return Ok(Some(map.entries().collect()));
    }

    let mut entries = Vec::new();
    if let Some(host) = source.as_host_object() {
        for name in host.member_names() {
            let value = host.member(&name)?.unwrap_or(Value::Null);
            entries.push((name.into(), value));
        }
        return Ok(Some(entries));
    }

    let Some(method) = optional_attribute(vm, source, &"keys".into())? else { return Ok(None) };
    let keys = call(vm, &method, &[])?;
    for key in collect(vm, &keys)? {
        let value = get_item(vm, source, &key)?;
        entries.push((key, value));
    }
    Ok(Some(entries))
}

/// What `**source` stands for.
pub(crate) fn mapping_entries(vm: &mut Vm, source: &Value) -> Result<Vec<Entry>> {
    match entries_if_mapping(vm, source)? {
        Some(entries) => Ok(entries),
        None => wrong_type("a mapping", source),
    }
}

/// Adds the entries of a mapping, or an iterable's pairs.
pub(crate) fn merge(vm: &mut Vm, map: &Rc<Map>, source: &Value) -> Result<()> {
    if let Some(entries) = entries_if_mapping(vm, source)? {
        return put_all(vm, map, entries);
    }
    for pair in collect(vm, source)? {
        let parts = collect(vm, &pair)?;
        let [key, value] = &parts[..] else {
            let length = parts.len();
            return fail!(
                ValueError,
                "dictionary update sequence element has length {length}; 2 is required"
            );
        };
        put(vm, map, key, value.clone())?;
    }
    Ok(())
}

fn update(vm: &mut Vm, Dict(map): Dict, sources: Variadic) -> Result<Value> {
    match sources.positional {
        [] => {}
        [source] => merge(vm, map, source)?,
        several => return fail!(TypeError, "expected at most 1 argument, got {}", several.len()),
    }
    for (name, value) in sources.keywords {
        map.insert(name, value);
    }
    Ok(Value::Null)
}

fn construct(vm: &mut Vm, sources: Variadic) -> Result<Value> {
    let map = Map::new();
    update(vm, Dict(&map), sources)?;
    Ok(Value::Map(map))
}

pub(crate) fn view(Dict(map): Dict, part: Part, own_type: &'static Type) -> Result<Value> {
    Ok(Value::object(View { dict: Value::Map(map.clone()), part, own_type }))
}

fn get_or(vm: &mut Vm, Dict(map): Dict, key: &Value, default: Given<&Value>) -> Result<Value> {
    Ok(get(vm, map, key)?.unwrap_or_else(|| default.or_none()))
}

fn set_default(vm: &mut Vm, Dict(map): Dict, key: &Value, default: Given<&Value>) -> Result<Value> {
    if let Some(value) = get(vm, map, key)? {
        return Ok(value);
    }
    put(vm, map, key, default.or_none())?;
    Ok(default.or_none())
}

fn pop(vm: &mut Vm, Dict(map): Dict, key: &Value, Given(default): Given<&Value>) -> Result<Value> {
    let removed = remove(vm, map, key)?;
    removed.or_else(|| default.cloned()).ok_or_else(|| missing_key(vm, map, key))
}

fn pop_item(vm: &mut Vm, Dict(map): Dict) -> Result<Value> {
    let Some((key, value)) = map.last_entry() else {
        return fail!(KeyError, "popitem(): dictionary is empty");
    };
    remove(vm, map, &key)?;
    Ok(tuple([key, value]))
}

fn copy(vm: &mut Vm, Dict(map): Dict) -> Result<Value> {
    scan(vm, map.len())?;
    Ok(Value::Map(map.copy()))
}

fn clear(Dict(map): Dict) -> Result<Value> {
    map.clear();
    Ok(Value::Null)
}

fn from_keys(vm: &mut Vm, class: &Value, keys: &Value, value: Given<&Value>) -> Result<Value> {
    let dict = call(vm, class, &[])?;
    for key in collect(vm, keys)? {
        set_item(vm, &dict, &key, &value.or_none())?;
    }
    Ok(dict)
}

const METHODS: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", update),
    builtin!("(update self keywords ...)", update),
    builtin!("(keys self)", |_, dict: Dict| view(dict, Part::Keys, &KEYS)),
    builtin!("(values self)", |_, dict: Dict| view(dict, Part::Values, &VALUES)),
    builtin!("(items self)", |_, dict: Dict| view(dict, Part::Items, &ITEMS)),
    builtin!("(get self key [default])", get_or),
    builtin!("(setdefault self key [default])", set_default),
    builtin!("(pop self key [default])", pop),
    builtin!("(popitem self)", pop_item),
    builtin!("(copy self)", copy),
    builtin!("(clear self)", clear),
    builtin!("(__or__ self other)", |vm, dict, other| binary(vm, Operator::Or, plain(dict), other)),
    builtin!("(fromkeys cls iterable [value])", from_keys),
];

fn display(vm: &mut Vm, parts: &[Value]) -> Result<Value> {
    const MOST_SEARCHED: usize = 32;
    let (pairs, _) = parts.as_chunks();
    if pairs.len() <= MOST_SEARCHED && pairs.iter().all(|[key, _]| matches!(key, Value::Str(_))) {
        let mut fields = Fields::with_capacity(pairs.len());
        for [key, value] in pairs {
            fields.set(key.str()?, value.copy());
        }
        return Ok(Value::Map(fields.into_map()));
    }

    let mut map = Map::new();
    for [key, value] in pairs {
        if let (Value::Void, Value::Map(other)) = (key, value)
            && (map.len() == 0 || other.len() == 0)
        {
            scan(vm, other.len())?;
            if other.len() > 0 {
                map = other.copy();
            }
        } else if matches!(key, Value::Void) {
            let entries = mapping_entries(vm, value)?;
            put_all(vm, &map, entries)?;
        } else {
            put(vm, &map, key, value.clone())?;
        }
    }
    Ok(Value::Map(map))
}

fn put_entry(vm: &mut Vm, Dict(map): Dict, key: &Value, value: &Value) -> Result<()> {
    put(vm, map, key, value.clone())
}

fn quick_put(_: &Vm, dict: &Value, key: &Value, value: &Value) -> Option<Value> {
    let is_put = put_plainly(dict.as_map()?, key, value);
    if is_put { Some(Value::Void) } else { None }
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:dict key-or-value ...)",
        "A new dict of keys and values in turn. The key `#!void` stands for `**`.",
        display
    ),
    primitive!("(py:put! dict key value)", "Sets an entry of a dict.", put_entry).quick(quick_put),
];
