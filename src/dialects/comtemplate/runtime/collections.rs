//! Lists, maps and objects.

use super::effects;
use super::unresolved::{Stop, Unresolved, insist, is_resolved, kind, unresolved, wrong_type};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Map, Opaque, Primitive, Result, Value, Vm, primitive};
use std::ops::Range;
use std::rc::Rc;

const TYPE: &str = "_type";
const SUPERTYPES: &str = "_supertypes";

/// A stretch of a vector. As a value it lets `rest` share its items, so that recursion stays
/// linear.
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
        if first + last > self.len() {
            return None;
        }
        let range = self.range.start + first..self.range.end - last;
        Some(Value::object(List { vector: self.vector.clone(), range }))
    }
}

/// The host's object that a value is, for asking it something.
pub(super) fn host(value: &Value) -> Option<&dyn Opaque> {
    let object = value.as_host_object()?;
    effects::note();
    Some(object)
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
    let map = Map::new();
    for name in object.member_names() {
        let value = object.member(&name)?.unwrap_or(Value::Null);
        map.insert(name.into(), value);
    }
    Ok(Some(map))
}

/// An object's own type, and then its supertypes.
fn types(value: &Value) -> Result<Vec<Value>> {
    let supertypes = member(value, &SUPERTYPES.into())?;
    let mut types = Vec::from_iter(member(value, &TYPE.into())?);
    if let Some(list) = supertypes.as_ref().and_then(List::of) {
        types.extend(list.items());
    }
    Ok(types)
}

fn is_key(key: &Value, name: &str) -> bool {
    key.as_str().is_some_and(|key| *key.text() == *name)
}

/// `types` are those of both. Several become supertypes of a map that has no type of its own.
fn merge(vm: &mut Vm, left: &Map, right: &Map, types: Vec<Value>) -> Result<Value> {
    vm.spend(left.len() + right.len() + types.len())?;
    let entries = left.entries().chain(right.entries());
    if types.len() < 2 {
        return Ok(Value::Map(Map::from_entries(entries)));
    }
    let untyped = entries.filter(|(key, _)| !is_key(key, TYPE));
    let supertypes = (SUPERTYPES.into(), Value::new_vector(types));
    Ok(Value::Map(Map::from_entries(untyped.chain([supertypes]))))
}

fn concatenate(vm: &mut Vm, left: &Value, right: &Value) -> Result<Value> {
    if is_map(left)
        && is_map(right)
        && let (Some(left_map), Some(right_map)) = (to_map(left)?, to_map(right)?)
    {
        return merge(vm, &left_map, &right_map, [types(left)?, types(right)?].concat());
    }

    let lists = [List::of(left), List::of(right)];
    let length: usize = lists.iter().map(|list| list.as_ref().map_or(1, List::len)).sum();
    vm.spend(length)?;
    vm.reserve(length * size_of::<Value>())?;

    let mut items = Vec::with_capacity(length);
    for (operand, list) in [left, right].into_iter().zip(lists) {
        match list {
            Some(list) => items.extend(list.items()),
            None => items.push(operand.clone()),
        }
    }
    Ok(Value::new_vector(items))
}

fn map(keys_and_values: &[Value]) -> Result<Value> {
    let (pairs, _) = keys_and_values.as_chunks();
    Ok(Value::Map(Map::from_entries(pairs.iter().map(|[key, value]| (key.clone(), value.clone())))))
}

fn object(own_type: &Value, value: &Value) -> Result<Value> {
    let mut entries = vec![(TYPE.into(), own_type.clone())];
    if let Some(map) = to_map(value)? {
        let supertypes = types(value)?;
        if !supertypes.is_empty() {
            entries.push((SUPERTYPES.into(), Value::new_vector(supertypes)));
        }
        let tells_type = |key: &Value| is_key(key, TYPE) || is_key(key, SUPERTYPES);
        entries.extend(map.entries().filter(|(key, _)| !tells_type(key)));
    } else {
        entries.push(("_value".into(), value.clone()));
    }
    Ok(Value::Map(Map::from_entries(entries)))
}

fn check_type(vm: &mut Vm, value: &Value, parameter: &Value, required: &Value) -> Result<Value> {
    let is_unresolved = value.downcast::<Unresolved>().is_some();
    if is_unresolved || types(value)?.iter().any(|name| name.equal(required)) {
        return Ok(value.clone());
    }
    let need =
        format!("the parameter `{}` needs the type `{}`", parameter.text()?, required.text()?);
    Ok(unresolved(vm, &need.into(), value, mistyped))
}

fn mistyped(_: &Vm, need: &str, found: &Value) -> Fault {
    let message = match types(found).as_deref() {
        Ok([Value::Str(own), ..]) => format!("{need}, but got the type `{}`", own.text()),
        _ => format!("{need}, but got {}", kind(found)),
    };
    Fault::new(ErrorKind::Type, message)
}

fn items(vm: &mut Vm, list: &Value) -> Result<Value> {
    if list.as_vector().is_some() {
        return Ok(list.clone());
    }
    Ok(match List::of(list) {
        Some(list) => Value::new_vector(list.items().collect()),
        None => wrong_type(vm, "`for` needs a list", list),
    })
}

fn required_items(vm: &mut Vm, list: &Value) -> Result<Value> {
    let items = items(vm, list)?;
    if is_resolved(&items) { Ok(items) } else { insist(vm, Err(Stop::Unresolved(items))) }
}

/// `decisive` if any of the conditions is, and otherwise its opposite.
fn quantify(vm: &mut Vm, conditions: &Value, need: &str, decisive: bool) -> Result<Value> {
    let conditions = match List::of(conditions) {
        Some(list) => list.items().collect(),
        None => vec![conditions.clone()],
    };
    vm.spend(conditions.len())?;

    let mut outcome = !decisive;
    for condition in &conditions {
        if !matches!(condition, Value::True | Value::False) {
            return Ok(wrong_type(vm, need, condition));
        }
        if condition.is_true() == decisive {
            outcome = decisive;
        }
    }
    Ok(outcome.into())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(ctp:list item ...)", "A list.", |_, items: &[Value]| {
        Ok(Value::new_vector(items.to_vec()))
    }),
    primitive!("(ctp:map key-or-value ...)", "A map of keys and values in turn.", map),
    primitive!(
        "(ctp:concatenate left right)",
        "`left ~ right`: two maps merged, or else a list.",
        concatenate
    ),
    primitive!("(ctp:object type value)", "The value as an object of this type.", object),
    primitive!(
        "(ctp:check-type value parameter type)",
        "The value if it has the type, or else an unresolved one.",
        check_type
    ),
    primitive!(
        "(ctp:items list)",
        "The vector that `for` goes over, or an unresolved value.",
        items
    ),
    primitive!(
        "(ctp:required-items list)",
        "The vector that `for` goes over, or an error.",
        required_items
    ),
    primitive!("(ctp:all conditions)", "Whether every boolean is true.", |vm, conditions| {
        quantify(vm, conditions, "`all` needs booleans", false)
    }),
    primitive!("(ctp:any conditions)", "Whether any boolean is true.", |vm, conditions| {
        quantify(vm, conditions, "`any` needs booleans", true)
    }),
];
