//! Lists, and sorting.

use super::objects::{CONTAINER_METHODS, MUTABLE_METHODS};
use super::tuples::join_items;
use super::{Type, tuples};
use crate::python::arguments::{Index, List, NotNone, Sequence, Variadic, builtin, list_items};
use crate::python::charges::{scan, skim};
use crate::python::fail;
use crate::python::operations::calls::call;
use crate::python::operations::compare::{Comparison, holds, truth};
use crate::python::operations::iteration::{collect, collect_optional};
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::subscripts::{clamp, within};
use crate::runtime::{Primitive, Result, Value, Vm, primitive};
use std::cmp::Ordering;

pub(crate) static LIST: Type = Type::new(
    builtin!("(list [iterable])", |vm, iterable: Option<&Value>| {
        collect_optional(vm, iterable).map(Value::new_vector)
    }),
    &[CONTAINER_METHODS, MUTABLE_METHODS, SEQUENCE_OPERATORS, tuples::SEARCHES, METHODS],
);

fn initialize(vm: &mut Vm, list: List, iterable: Option<&Value>) -> Result<Value> {
    let items = collect_optional(vm, iterable)?;
    *list.0.edit() = items;
    Ok(Value::Null)
}

fn append(List(items): List, item: &Value) -> Result<Value> {
    items.push(item.copy());
    Ok(Value::Null)
}

pub(crate) fn extend(vm: &mut Vm, List(items): List, iterable: &Value) -> Result<Value> {
    let more = collect(vm, iterable)?;
    items.edit().extend(more);
    Ok(Value::Null)
}

fn insert(vm: &mut Vm, List(items): List, Index(wanted): Index, item: &Value) -> Result<Value> {
    let at = clamp(wanted, items.len());
    items.edit().insert(at, item.clone());
    skim(vm, items.len() - at)?;
    Ok(Value::Null)
}

fn pop(vm: &mut Vm, List(items): List, wanted: NotNone<Index>) -> Result<Value> {
    if items.len() == 0 {
        return fail!(IndexError, "pop from empty list");
    }
    let Some(at) = within(wanted.or(-1), items.len()) else {
        return fail!(IndexError, "pop index out of range");
    };
    skim(vm, items.len() - at)?;
    Ok(items.edit().remove(at))
}

fn remove(vm: &mut Vm, List(items): List, value: &Value) -> Result<Value> {
    let at = tuples::index_of(vm, Sequence(items), value, NotNone(None), NotNone(None))?;
    pop(vm, List(items), NotNone(Some(Index(at as i64))))?;
    Ok(Value::Null)
}

fn clear(List(items): List) -> Result<Value> {
    *items.edit() = Vec::new();
    Ok(Value::Null)
}

fn copy(vm: &mut Vm, List(items): List) -> Result<Value> {
    join_items(vm, &[items], 1).map(Value::new_vector)
}

fn reverse(vm: &mut Vm, List(items): List) -> Result<Value> {
    items.edit().reverse();
    scan(vm, items.len())?;
    Ok(Value::Null)
}

fn sort(vm: &mut Vm, list: &Value, options: Variadic) -> Result<Value> {
    let sorted = sorted_items(vm, "sort", list, options)?;
    *list_items(list)?.edit() = sorted;
    Ok(Value::Null)
}

/// The items in order, by the keywords `key` and `reverse` that `function` was given.
pub(crate) fn sorted_items(
    vm: &mut Vm,
    function: &str,
    iterable: &Value,
    options: Variadic,
) -> Result<Vec<Value>> {
    let [key, reverse] = options.named(function, ["key", "reverse"])?;
    if !options.positional.is_empty() {
        return fail!(TypeError, "{function}() takes `key` and `reverse` only as keywords");
    }

    let mut items = collect(vm, iterable)?;
    let mut keys = Vec::with_capacity(items.len());
    for item in &items {
        keys.push(sort_key(vm, key, item)?);
    }

    // Reversing before and after keeps equal items in their order.
    let is_reversed = truth(vm, reverse.unwrap_or(&Value::False))?;
    if is_reversed {
        items.reverse();
        keys.reverse();
    }
    let mut order = sorted_order(vm, &keys)?;
    if is_reversed {
        order.reverse();
    }
    Ok(order.into_iter().map(|at| std::mem::take(&mut items[at])).collect())
}

/// What an item is ranked by, given the argument `key`.
#[inline]
pub(crate) fn sort_key(vm: &mut Vm, key: Option<&Value>, item: &Value) -> Result<Value> {
    match key {
        None | Some(Value::Null) => Ok(item.clone()),
        Some(key) => call(vm, key, std::slice::from_ref(item)),
    }
}

/// The order of keys that are sure to have one: integers, strings, and tuples of those.
fn plain_order(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Str(left), Value::Str(right)) => left.text().cmp(&right.text()),
        (Value::Tuple(left), Value::Tuple(right)) => {
            let (left, right) = (left.items(), right.items());
            let mut orders = left.iter().zip(&*right).map(|(left, right)| plain_order(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        }
        _ => Ordering::Equal,
    }
}

/// Whether [`plain_order`] holds for the two, and takes little time.
fn are_alike(left: &Value, right: &Value) -> bool {
    const LONGEST: usize = 256;
    match (left, right) {
        (Value::Int(_), Value::Int(_)) => true,
        (Value::Str(_), Value::Str(right)) => right.text().len() <= LONGEST,
        (Value::Tuple(left), Value::Tuple(right))
            if left.len() == right.len() && left.len() <= 8 =>
        {
            let is_flat =
                |(left, right)| !matches!(left, &Value::Tuple(_)) && are_alike(left, right);
            left.items().iter().zip(&*right.items()).all(is_flat)
        }
        _ => false,
    }
}

/// The keys' positions in order.
pub(crate) fn sorted_order(vm: &mut Vm, keys: &[Value]) -> Result<Vec<usize>> {
    if !keys.iter().all(|key| are_alike(&keys[0], key)) {
        return merge_sort(vm, keys);
    }
    vm.spend(keys.len() * keys.len().max(1).ilog2() as usize / 2)?;
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|&left, &right| plain_order(&keys[left], &keys[right]));
    Ok(order)
}

/// For any keys. The standard sort would not do, since a comparison may fail or
/// contradict itself.
fn merge_sort(vm: &mut Vm, keys: &[Value]) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    let mut width = 1;
    while width < keys.len() {
        let mut merged = Vec::with_capacity(keys.len());
        for runs in order.chunks(width * 2) {
            vm.spend(runs.len())?;
            let (mut left, mut right) = runs.split_at(width.min(runs.len()));
            while let ([first, after_first @ ..], [second, after_second @ ..]) = (left, right) {
                if holds(vm, Comparison::Less, &keys[*second], &keys[*first])? {
                    merged.push(*second);
                    right = after_second;
                } else {
                    merged.push(*first);
                    left = after_first;
                }
            }
            merged.extend(left.iter().chain(right));
        }
        order = merged;
        width *= 2;
    }
    Ok(order)
}

const METHODS: &[Primitive] = &[
    builtin!("(__init__ self [iterable])", initialize),
    builtin!("(append self object)", append).direct(),
    builtin!("(extend self iterable)", extend),
    builtin!("(__iadd__ self iterable)", |vm, list, iterable| {
        extend(vm, List(list_items(list)?), iterable)?;
        Ok(list.clone())
    }),
    builtin!("(pop self [index])", pop),
    builtin!("(clear self)", clear),
    builtin!("(copy self)", copy),
    builtin!("(sort self keywords ...)", sort),
    builtin!("(reverse self)", reverse),
    builtin!("(insert self index object)", insert),
    builtin!("(remove self value)", remove),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:list item ...)", "A new list.", |_, items: &[Value]| {
        Ok(Value::new_vector(items.to_vec()))
    }),
    primitive!("(py:append! list item)", "Adds an item to the end of a list.", append).direct(),
];
