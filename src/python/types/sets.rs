//! Sets, which keep their items in the order in which they were added.

use crate::python::arguments::{builtin, scan, wrong_type};
use crate::python::fail;
use crate::python::opaque;
use crate::python::operations::compare::contains;
use crate::python::types::classes::plain;
use crate::python::types::dicts::{self, Part, View};
use crate::python::types::iterators::collect;
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use std::cmp::Ordering;
use std::rc::Rc;

pub(crate) struct Set {
    /// A map, whose keys are the items.
    pub members: Value,
    pub is_frozen: bool,
}
opaque!(Set, "set", members);

impl Set {
    pub fn items(&self) -> Result<Vec<Value>> {
        Ok(self.members.map()?.entries().map(|(item, _)| item).collect())
    }

    pub fn has(&self, vm: &mut Vm, item: &Value) -> Result<bool> {
        Ok(dicts::get(vm, self.members.map()?, &frozen_if_set(item))?.is_some())
    }
}

/// A set can be sought among frozensets, though it cannot be a member.
fn frozen_if_set(item: &Value) -> Value {
    item.downcast::<Set>().map_or_else(
        || item.clone(),
        |set| Value::object(Set { members: set.members.clone(), is_frozen: true }),
    )
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}
use Operation::*;

fn set(value: &Value) -> Result<&Set> {
    plain(value).downcast().map_or_else(|| wrong_type("a set", value), Ok)
}

fn members(value: &Value) -> Result<&Rc<Map>> {
    set(value)?.members.map()
}

fn map_of(vm: &mut Vm, items: &[Value]) -> Result<Rc<Map>> {
    let map = Map::new();
    items.iter().try_for_each(|item| dicts::put(vm, &map, item, Value::Null))?;
    Ok(map)
}

fn map_of_iterable(vm: &mut Vm, iterable: &Value) -> Result<Rc<Map>> {
    collect(vm, iterable).and_then(|items| map_of(vm, &items))
}

pub(crate) fn new_set(vm: &mut Vm, items: Vec<Value>, is_frozen: bool) -> Result<Value> {
    Ok(Value::object(Set { members: Value::Map(map_of(vm, &items)?), is_frozen }))
}

pub(crate) fn is_set_like(value: &Value) -> bool {
    value.downcast::<Set>().is_some()
        || value.downcast::<View>().is_some_and(|view| view.part != Part::Values)
}

/// How many of `part`'s items `whole` has, and how many there are.
fn overlap(vm: &mut Vm, part: &Value, whole: &Value) -> Result<(usize, usize)> {
    let items = collect(vm, part)?;
    let shared = items
        .iter()
        .try_fold(0, |sum, item| contains(vm, whole, item).map(|has| sum + usize::from(has)))?;
    Ok((shared, items.len()))
}

/// The order of two sets by inclusion.
pub(crate) fn inclusion(vm: &mut Vm, left: &Value, right: &Value) -> Result<Option<Ordering>> {
    let (shared, left_size) = overlap(vm, left, right)?;
    let right_size = crate::python::operations::subscripts::length(vm, right)?.index()?;
    Ok((shared == left_size.min(right_size)).then(|| left_size.cmp(&right_size)))
}

fn apply(vm: &mut Vm, operation: Operation, map: &Rc<Map>, other: &Value) -> Result<()> {
    let other = map_of_iterable(vm, other)?;
    if let Intersection = operation {
        scan(vm, map.len())?;
        for (item, _) in map.copy().entries() {
            if dicts::get(vm, &other, &item)?.is_none() {
                dicts::remove(vm, map, &item)?;
            }
        }
        return Ok(());
    }
    for (item, _) in other.entries() {
        let was_removed = !matches!(operation, Union) && dicts::remove(vm, map, &item)?.is_some();
        if !was_removed && !matches!(operation, Difference) {
            dicts::put(vm, map, &item, Value::Null)?;
        }
    }
    Ok(())
}

/// A new set, from the first argument and each of the others in turn.
pub(crate) fn combine(vm: &mut Vm, operation: Operation, a: &[Value]) -> Result<Value> {
    let map = map_of_iterable(vm, plain(&a[0]))?;
    a[1..].iter().try_for_each(|other| apply(vm, operation, &map, other))?;
    let is_frozen = plain(&a[0]).downcast::<Set>().is_some_and(|set| set.is_frozen);
    Ok(Value::object(Set { members: Value::Map(map), is_frozen }))
}

pub(crate) fn update(vm: &mut Vm, operation: Operation, a: &[Value]) -> Result<Value> {
    a[1..]
        .iter()
        .try_for_each(|other| apply(vm, operation, members(&a[0])?, other))
        .map(|()| Value::Null)
}

fn add(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    dicts::put(vm, members(&a[0])?, &a[1], Value::Null).map(|()| Value::Null)
}

fn is_disjoint(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok((overlap(vm, &a[1], &a[0])?.0 == 0).into())
}

pub(crate) const VIEW_METHODS: &[Primitive] = &[builtin("(isdisjoint self other)", is_disjoint)];

pub(crate) const QUERIES: &[Primitive] = &[
    builtin("(copy self)", |vm, a| combine(vm, Union, a)),
    builtin("(union self other ...)", |vm, a| combine(vm, Union, a)),
    builtin("(intersection self other ...)", |vm, a| combine(vm, Intersection, a)),
    builtin("(difference self other ...)", |vm, a| combine(vm, Difference, a)),
    builtin("(symmetric_difference self other)", |vm, a| combine(vm, SymmetricDifference, a)),
    builtin("(isdisjoint self other)", is_disjoint),
    builtin("(issuperset self other)", |vm, a| {
        overlap(vm, &a[1], &a[0]).map(|(shared, all)| (shared == all).into())
    }),
    builtin("(issubset self other)", |vm, a| {
        let other = Value::Map(map_of_iterable(vm, &a[1])?);
        overlap(vm, &a[0], &other).map(|(shared, all)| (shared == all).into())
    }),
];

pub(crate) const UPDATES: &[Primitive] = &[
    builtin("(__init__ self [iterable])", |vm, a| update(vm, Union, a)),
    builtin("(update self other ...)", |vm, a| update(vm, Union, a)),
    builtin("(intersection_update self other ...)", |vm, a| update(vm, Intersection, a)),
    builtin("(difference_update self other ...)", |vm, a| update(vm, Difference, a)),
    builtin("(symmetric_difference_update self other)", |vm, a| update(vm, SymmetricDifference, a)),
    builtin("(add self item)", add),
    builtin("(clear self)", |_, a| members(&a[0]).map(Map::clear).map(|()| Value::Null)),
    builtin("(discard self item)", |vm, a| {
        dicts::remove(vm, members(&a[0])?, &frozen_if_set(&a[1])).map(|_| Value::Null)
    }),
    builtin("(remove self item)", |vm, a| {
        let map = members(&a[0])?;
        dicts::remove(vm, map, &frozen_if_set(&a[1]))?
            .ok_or_else(|| dicts::missing_key(vm, map, &a[1]))
    }),
    builtin("(pop self)", |vm, a| match members(&a[0])?.next_entry(&mut 0) {
        Some((item, _)) => dicts::remove(vm, members(&a[0])?, &item).map(|_| item),
        None => fail!(KeyError, "pop from an empty set"),
    }),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:set item ...)", |vm, a| new_set(vm, a.to_vec(), false)),
    builtin("(py:add! set item)", add),
];
