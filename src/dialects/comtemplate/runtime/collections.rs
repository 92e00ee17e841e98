//! Lists, maps and objects.

use super::effects;
use super::unresolved::{Stop, Unresolved, insist, is_resolved, kind, unresolved, wrong_type};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Map, Opaque, Primitive, Result, Value, Vm};
use std::ops::Range;
use std::rc::Rc;

const TYPE: &str = "_type";
const SUPERTYPES: &str = "_supertypes";

/// A stretch of a vector. As a value it lets `rest` share its items, so that recursion stays linear.
#[derive(Clone)]
pub(super) struct List {
    vector: Value,
    range: Range<usize>,
}

impl Opaque for List {
    fn describe(&self) -> String {
        "list".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.vector);
    }
}

impl List {
    pub fn of(value: &Value) -> Option<List> {
        match value {
            Value::Vector(items) => Some(List { vector: value.clone(), range: 0..items.len() }),
            Value::Pair(_) | Value::Nil => List::of(&Value::new_vector(value.items().collect())),
            _ => value.downcast().cloned(),
        }
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        self.vector.as_vector()?.get(self.range.clone().nth(index)?)
    }

    pub fn items(&self) -> impl Iterator<Item = Value> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// The list without some items at its start and at its end, if it has that many.
    pub fn without(&self, first: usize, last: usize) -> Option<Value> {
        let range = || self.range.start + first..self.range.end - last;
        (first + last <= self.len())
            .then(|| Value::object(List { vector: self.vector.clone(), range: range() }))
    }
}

/// The host's object that a value is, for asking it something.
pub(super) fn host(value: &Value) -> Option<&dyn Opaque> {
    value.as_host_object().inspect(|_| effects::note())
}

/// A map's key, or the member of a host's object.
pub(super) fn member(owner: &Value, name: &Value) -> Result<Option<Value>> {
    match host(owner) {
        Some(object) => object.member(&name.text()?),
        None => Ok(owner.as_map().and_then(|map| map.get(name))),
    }
}

pub(super) fn member_names(owner: &Value) -> Vec<String> {
    let of_host = || host(owner).map(Opaque::member_names).unwrap_or_default();
    owner.as_map().map_or_else(of_host, |map| map.names())
}

pub(super) fn is_map(value: &Value) -> bool {
    value.as_map().is_some() || value.as_host_object().is_some()
}

/// A map, or all the members of a host's object as one.
pub(super) fn to_map(value: &Value) -> Result<Option<Rc<Map>>> {
    let Some(object) = host(value) else { return Ok(value.as_map().cloned()) };
    let entry =
        |name: String| Ok((name.as_str().into(), object.member(&name)?.unwrap_or(Value::Null)));
    object
        .member_names()
        .into_iter()
        .map(entry)
        .collect::<Result<Vec<_>>>()
        .map(|entries| Some(Map::from_entries(entries)))
}

fn types(value: &Value) -> Result<Vec<Value>> {
    let supertypes = member(value, &SUPERTYPES.into())?.as_ref().and_then(List::of);
    Ok(member(value, &TYPE.into())?
        .into_iter()
        .chain(supertypes.iter().flat_map(List::items))
        .collect())
}

fn is_key(key: &Value, name: &str) -> bool {
    key.as_str().is_some_and(|key| *key.text() == *name)
}

fn merge(vm: &mut Vm, a: &[Value], left: &Map, right: &Map) -> Result<Value> {
    let types = [types(&a[0])?, types(&a[1])?].concat();
    vm.spend(left.len() + right.len() + types.len())?;
    let is_mixed = types.len() >= 2;
    let entries =
        left.entries().chain(right.entries()).filter(|(key, _)| !(is_mixed && is_key(key, TYPE)));
    Ok(Value::Map(Map::from_entries(
        entries.chain(is_mixed.then(|| (SUPERTYPES.into(), Value::new_vector(types)))),
    )))
}

fn concatenate(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if a.iter().all(is_map)
        && let Some((left, right)) = to_map(&a[0])?.zip(to_map(&a[1])?)
    {
        return merge(vm, a, &left, &right);
    }
    let lists = [List::of(&a[0]), List::of(&a[1])];
    let length: usize = lists.iter().map(|list| list.as_ref().map_or(1, List::len)).sum();
    vm.spend(length)?;
    vm.reserve(length * size_of::<Value>())?;
    let mut items = Vec::with_capacity(length);
    for (operand, list) in a.iter().zip(lists) {
        match list {
            Some(list) => items.extend(list.items()),
            None => items.push(operand.clone()),
        }
    }
    Ok(Value::new_vector(items))
}

fn object(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut entries = vec![(TYPE.into(), a[0].clone())];
    match to_map(&a[1])? {
        None => entries.push(("_value".into(), a[1].clone())),
        Some(map) => {
            let supertypes = types(&a[1])?;
            entries.extend(
                (!supertypes.is_empty())
                    .then(|| (SUPERTYPES.into(), Value::new_vector(supertypes))),
            );
            entries.extend(
                map.entries().filter(|(key, _)| !is_key(key, TYPE) && !is_key(key, SUPERTYPES)),
            );
        }
    }
    Ok(Value::Map(Map::from_entries(entries)))
}

fn check_type(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if a[0].downcast::<Unresolved>().is_some() || types(&a[0])?.iter().any(|name| name.equal(&a[2]))
    {
        return Ok(a[0].clone());
    }
    let need = format!("the parameter `{}` needs the type `{}`", a[1].text()?, a[2].text()?);
    Ok(unresolved(vm, &need.into(), &a[0], |_, need, found| {
        let own = types(found)
            .ok()
            .and_then(|types| Some(format!("the type `{}`", types.first()?.text().ok()?)));
        Fault::new(
            ErrorKind::Type,
            format!("{need}, but got {}", own.as_deref().unwrap_or(kind(found))),
        )
    }))
}

/// The vector that `for` goes over, or an unresolved value.
fn items(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if a[0].as_vector().is_some() {
        return Ok(a[0].clone());
    }
    let copy = List::of(&a[0]).map(|list| Value::new_vector(list.items().collect()));
    Ok(copy.unwrap_or_else(|| wrong_type(vm, "`for` needs a list", &a[0])))
}

fn required_items(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let items = items(vm, a)?;
    if is_resolved(&items) { Ok(items) } else { insist(vm, Err(Stop::Unresolved(items))) }
}

/// `all` is true unless a condition is `#f`, and `any` false unless one is `#t`.
fn quantify(vm: &mut Vm, conditions: &Value, need: &str, decisive: bool) -> Result<Value> {
    let conditions = List::of(conditions)
        .map_or_else(|| vec![conditions.clone()], |list| list.items().collect());
    vm.spend(conditions.len())?;
    Ok(match conditions.iter().find(|condition| !matches!(condition, Value::True | Value::False)) {
        Some(other) => wrong_type(vm, need, other),
        None => {
            (conditions.iter().any(|condition| condition.is_true() == decisive) == decisive).into()
        }
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(ctp:list item ...)", "", |_, a| Ok(Value::new_vector(a.to_vec()))),
    Primitive::new("(ctp:map key-or-value ...)", "", |_, a| {
        Ok(Value::Map(Map::from_entries(
            a.chunks_exact(2).map(|entry| (entry[0].clone(), entry[1].clone())),
        )))
    }),
    Primitive::new("(ctp:concatenate left right)", "", concatenate),
    Primitive::new("(ctp:object type value)", "", object),
    Primitive::new("(ctp:check-type value parameter type)", "", check_type),
    Primitive::new("(ctp:items list)", "", items),
    Primitive::new("(ctp:required-items list)", "", required_items),
    Primitive::new("(ctp:all conditions)", "", |vm, a| {
        quantify(vm, &a[0], "`all` needs booleans", false)
    }),
    Primitive::new("(ctp:any conditions)", "", |vm, a| {
        quantify(vm, &a[0], "`any` needs booleans", true)
    }),
];
