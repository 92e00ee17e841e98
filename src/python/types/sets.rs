//! Sets, which keep their items in the order in which they were added.

use super::classes::{plain, special};
use super::dicts::{Part, View, missing_key};
use super::objects::COLLECTION_METHODS;
use super::{Type, dicts, is};
use crate::python::arguments::{builtin, wrong_type};
use crate::python::charges::scan;
use crate::python::operations::compare::contains;
use crate::python::operations::iteration::{collect, collect_optional};
use crate::python::operations::operators::OPERATOR_METHODS;
use crate::python::operations::subscripts::length_of;
use crate::python::{fail, opaque};
use crate::runtime::{Argument, Map, Primitive, Result, Value, Vm, primitive};
use std::cmp::Ordering;
use std::rc::Rc;

pub(crate) static SET: Type = Type::new(
    builtin!("(set [iterable])", |vm, iterable: Option<&Value>| construct(vm, iterable, false)),
    &[COLLECTION_METHODS, OPERATOR_METHODS, QUERIES, UPDATES],
);

pub(crate) static FROZENSET: Type = Type::new(
    builtin!("(frozenset [iterable])", |vm, iterable: Option<&Value>| construct(
        vm, iterable, true
    )),
    &[COLLECTION_METHODS, OPERATOR_METHODS, QUERIES],
);

/// A `set` or a `frozenset`.
pub(crate) struct Set {
    /// A map, whose keys are the items.
    pub members: Value,
    pub is_frozen: bool,
}
opaque!(Set, "set", members);

impl Set {
    pub fn own_type(&self) -> &'static Type {
        if self.is_frozen { &FROZENSET } else { &SET }
    }

    pub fn items(&self) -> Result<Vec<Value>> {
        Ok(self.members.map()?.entries().map(|(item, _)| item).collect())
    }

    pub fn has(&self, vm: &mut Vm, item: &Value) -> Result<bool> {
        Ok(dicts::get(vm, self.members.map()?, &frozen_if_set(item))?.is_some())
    }
}

/// A set as an argument.
pub(crate) struct Members<'a>(pub &'a Rc<Map>);

impl<'a> Argument<'a> for Members<'a> {
    fn convert(_: &mut Vm, value: &'a Value) -> Result<Self> {
        match plain(value).downcast::<Set>() {
            Some(set) => set.members.map().map(Members),
            None => wrong_type("a set", value),
        }
    }
}

/// What two sets are combined by.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

/// A set can be sought among frozensets, though it cannot be a member.
fn frozen_if_set(item: &Value) -> Value {
    match plain(item).downcast::<Set>() {
        Some(set) if !set.is_frozen && !has_own_hash(item) => {
            Value::object(Set { members: set.members.clone(), is_frozen: true })
        }
        _ => item.clone(),
    }
}

fn has_own_hash(value: &Value) -> bool {
    special(value, "__hash__").is_some()
}

fn new_set(members: Rc<Map>, is_frozen: bool) -> Value {
    Value::object(Set { members: Value::Map(members), is_frozen })
}

fn map_of(vm: &mut Vm, items: &[Value]) -> Result<Rc<Map>> {
    let map = Map::new();
    for item in items {
        dicts::put(vm, &map, item, Value::Null)?;
    }
    Ok(map)
}

fn map_of_iterable(vm: &mut Vm, iterable: &Value) -> Result<Rc<Map>> {
    let items = collect(vm, iterable)?;
    map_of(vm, &items)
}

fn construct(vm: &mut Vm, iterable: Option<&Value>, is_frozen: bool) -> Result<Value> {
    let items = collect_optional(vm, iterable)?;
    Ok(new_set(map_of(vm, &items)?, is_frozen))
}

pub(crate) fn is_set_like(value: &Value) -> bool {
    is::<Set>(value) || value.downcast::<View>().is_some_and(|view| view.part != Part::Values)
}

/// Of the items of one iterable: how many another has too, and how many there are.
struct Overlap {
    shared: usize,
    all: usize,
}

fn overlap(vm: &mut Vm, part: &Value, whole: &Value) -> Result<Overlap> {
    let items = collect(vm, part)?;
    let mut shared = 0;
    for item in &items {
        if contains(vm, whole, item)? {
            shared += 1;
        }
    }
    Ok(Overlap { shared, all: items.len() })
}

/// The order of two sets by inclusion.
pub(crate) fn inclusion(vm: &mut Vm, left: &Value, right: &Value) -> Result<Option<Ordering>> {
    let Overlap { shared, all: left_size } = overlap(vm, left, right)?;
    let right_size = length_of(vm, right)?.index()?;
    let is_nested = shared == left_size.min(right_size);
    Ok(if is_nested { Some(left_size.cmp(&right_size)) } else { None })
}

fn apply(vm: &mut Vm, operation: Operation, map: &Rc<Map>, other: &Value) -> Result<()> {
    let other = map_of_iterable(vm, other)?;
    match operation {
        Operation::Union => {
            for (item, _) in other.entries() {
                dicts::put(vm, map, &item, Value::Null)?;
            }
        }
        Operation::Intersection => {
            scan(vm, map.len())?;
            for (item, _) in map.copy().entries() {
                if dicts::get(vm, &other, &item)?.is_none() {
                    dicts::remove(vm, map, &item)?;
                }
            }
        }
        Operation::Difference => {
            for (item, _) in other.entries() {
                dicts::remove(vm, map, &item)?;
            }
        }
        Operation::SymmetricDifference => {
            for (item, _) in other.entries() {
                let removed = dicts::remove(vm, map, &item)?;
                if removed.is_none() {
                    dicts::put(vm, map, &item, Value::Null)?;
                }
            }
        }
    }
    Ok(())
}

/// Changes a set by each of the others in turn.
pub(crate) fn update(
    vm: &mut Vm,
    operation: Operation,
    Members(map): Members,
    others: &[Value],
) -> Result<Value> {
    for other in others {
        apply(vm, operation, map, other)?;
    }
    Ok(Value::Null)
}

/// As [`update`], giving a new set.
pub(crate) fn combine(
    vm: &mut Vm,
    operation: Operation,
    first: &Value,
    others: &[Value],
) -> Result<Value> {
    let map = map_of_iterable(vm, plain(first))?;
    update(vm, operation, Members(&map), others)?;
    let is_frozen = plain(first).downcast::<Set>().is_some_and(|set| set.is_frozen);
    Ok(new_set(map, is_frozen))
}

fn is_disjoint(vm: &mut Vm, set: &Value, other: &Value) -> Result<bool> {
    Ok(overlap(vm, other, set)?.shared == 0)
}

fn is_superset(vm: &mut Vm, set: &Value, other: &Value) -> Result<bool> {
    let Overlap { shared, all } = overlap(vm, other, set)?;
    Ok(shared == all)
}

fn is_subset(vm: &mut Vm, set: &Value, other: &Value) -> Result<bool> {
    let other = Value::Map(map_of_iterable(vm, other)?);
    is_superset(vm, &other, set)
}

fn add(vm: &mut Vm, Members(map): Members, item: &Value) -> Result<Value> {
    dicts::put(vm, map, item, Value::Null)?;
    Ok(Value::Null)
}

fn clear(Members(map): Members) -> Result<Value> {
    map.clear();
    Ok(Value::Null)
}

fn discard(vm: &mut Vm, Members(map): Members, item: &Value) -> Result<Value> {
    dicts::remove(vm, map, &frozen_if_set(item))?;
    Ok(Value::Null)
}

fn remove(vm: &mut Vm, Members(map): Members, item: &Value) -> Result<Value> {
    let removed = dicts::remove(vm, map, &frozen_if_set(item))?;
    if removed.is_some() { Ok(Value::Null) } else { Err(missing_key(vm, map, item)) }
}

fn pop(vm: &mut Vm, Members(map): Members) -> Result<Value> {
    let Some((item, _)) = map.next_entry(&mut 0) else {
        return fail!(KeyError, "pop from an empty set");
    };
    dicts::remove(vm, map, &item)?;
    Ok(item)
}

pub(crate) const VIEW_METHODS: &[Primitive] = &[builtin!("(isdisjoint self other)", is_disjoint)];

const QUERIES: &[Primitive] = &[
    builtin!("(copy self)", |vm, set| combine(vm, Operation::Union, set, &[])),
    builtin!("(union self other ...)", |vm, set, others: &[Value]| {
        combine(vm, Operation::Union, set, others)
    }),
    builtin!("(intersection self other ...)", |vm, set, others: &[Value]| {
        combine(vm, Operation::Intersection, set, others)
    }),
    builtin!("(difference self other ...)", |vm, set, others: &[Value]| {
        combine(vm, Operation::Difference, set, others)
    }),
    builtin!("(symmetric_difference self other)", |vm, set, others: &[Value]| {
        combine(vm, Operation::SymmetricDifference, set, others)
    }),
    builtin!("(isdisjoint self other)", is_disjoint),
    builtin!("(issuperset self other)", is_superset),
    builtin!("(issubset self other)", is_subset),
];

const UPDATES: &[Primitive] = &[
    builtin!("(__init__ self [iterable])", |vm, set: Members, others: &[Value]| {
        set.0.clear();
        update(vm, Operation::Union, set, others)
    }),
    builtin!("(update self other ...)", |vm, set: Members, others: &[Value]| {
        update(vm, Operation::Union, set, others)
    }),
    builtin!("(intersection_update self other ...)", |vm, set: Members, others: &[Value]| {
        update(vm, Operation::Intersection, set, others)
    }),
    builtin!("(difference_update self other ...)", |vm, set: Members, others: &[Value]| {
        update(vm, Operation::Difference, set, others)
    }),
    builtin!("(symmetric_difference_update self other)", |vm, set: Members, others: &[Value]| {
        update(vm, Operation::SymmetricDifference, set, others)
    }),
    builtin!("(add self item)", add),
    builtin!("(clear self)", clear),
    builtin!("(discard self item)", discard),
    builtin!("(remove self item)", remove),
    builtin!("(pop self)", pop),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:set item ...)", "A new set.", |vm, items: &[Value]| {
        Ok(new_set(map_of(vm, items)?, false))
    }),
    primitive!("(py:add! set item)", "Adds an item to a set.", add),
];
