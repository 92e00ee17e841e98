//! The methods of lists and tuples, sorting, and unpacking.

use crate::python::arguments::{
    allocate, builtin, index, index_or, list, scan, with_keywords, wrong_type,
};
use crate::python::fail;
use crate::python::operations::compare::{Comparison, equal, test, truth};
use crate::python::operations::repr;
use crate::python::tuple;
use crate::python::types::classes::plain;
use crate::python::types::functions::call;
use crate::python::types::iterators::{Cursor, collect};
use crate::runtime::{Primitive, Result, Value, Vector, Vm};
use std::rc::Rc;

fn sequence(value: &Value) -> Result<&Rc<Vector>> {
    match plain(value) {
        Value::Vector(items) | Value::Tuple(items) => Ok(items),
        _ => wrong_type("a list or a tuple", value),
    }
}

/// A position that counts from the end if it is negative, cut to fit.
pub(crate) fn clamp(position: i64, length: usize) -> usize {
    let distance = usize::try_from(position.unsigned_abs()).unwrap_or(usize::MAX);
    if position < 0 { length.saturating_sub(distance) } else { distance.min(length) }
}

fn position(vm: &mut Vm, a: &[Value]) -> Result<usize> {
    let items = sequence(&a[0])?;
    let (start, stop) = (index_or(vm, a, 2, 0)?, index_or(vm, a, 3, i64::MAX)?);
    for at in clamp(start, items.len())..clamp(stop, items.len()) {
        vm.spend(1)?;
        if let Some(item) = items.get(at)
            && equal(vm, &item, &a[1])?
        {
            return Ok(at);
        }
    }
    fail!(ValueError, "{} is not in list", repr::repr(vm, &a[1])?)
}

pub(crate) fn occurrences(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (mut items, mut found) = (Cursor::new(vm, plain(&a[0]))?, 0_usize);
    while let Some(item) = items.next(vm)? {
        found += usize::from(equal(vm, &item, &a[1])?);
    }
    Ok(found.into())
}

fn append(_: &mut Vm, a: &[Value]) -> Result<Value> {
    list(&a[0])?.edit().push(a[1].clone());
    Ok(Value::Null)
}

pub(crate) fn extend(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let more = collect(vm, &a[1])?;
    list(&a[0])?.edit().extend(more);
    Ok(Value::Null)
}

pub(crate) fn replace_items(target: &Value, items: Vec<Value>) -> Result<Value> {
    *list(target)?.edit() = items;
    Ok(Value::Null)
}

fn pop(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (items, wanted) = (list(&a[0])?, index_or(vm, a, 1, -1)?);
    match crate::python::operations::subscripts::within(wanted, items.len()) {
        Some(at) => scan(vm, (items.len() - at) / 16).map(|()| items.edit().remove(at)),
        None if items.len() == 0 => fail!(IndexError, "pop from empty list"),
        None => fail!(IndexError, "pop index out of range"),
    }
}

/// A stable merge sort, since a comparison may fail or contradict itself.
fn merge_sort(vm: &mut Vm, keys: &[Value]) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    let mut width = 1;
    while width < keys.len() {
        let mut merged = Vec::with_capacity(keys.len());
        for pair in order.chunks(width * 2) {
            vm.spend(pair.len())?;
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let (Some(&first), Some(&second)) = (left.first(), right.first()) {
                let side = if test(vm, Comparison::Less, &keys[second], &keys[first])? {
                    &mut right
                } else {
                    &mut left
                };
                merged.extend(side.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        (order, width) = (merged, width * 2);
    }
    Ok(order)
}

/// The items of the one positional argument, by the keywords `key` and `reverse`.
pub(crate) fn sorted(vm: &mut Vm, function: &str, a: &[Value]) -> Result<Vec<Value>> {
    let ([iterable], [key, reverse]) = with_keywords(function, a, ["key", "reverse"])? else {
        return fail!(TypeError, "{function}() takes `key` and `reverse` only as keywords");
    };
    let mut items = collect(vm, iterable)?;
    let mut keys = match key.filter(|key| !matches!(key, Value::Null)) {
        Some(key) => items
            .iter()
            .map(|item| call(vm, &key, std::slice::from_ref(item)))
            .collect::<Result<_>>()?,
        None => items.clone(),
    };
    let is_reversed = reverse.map_or(Ok(false), |reverse| truth(vm, &reverse))?;
    // Reversing before and after keeps equal items in their order.
    if is_reversed {
        items.reverse();
        keys.reverse();
    }
    let mut order = merge_sort(vm, &keys)?;
    if is_reversed {
        order.reverse();
    }
    Ok(order.into_iter().map(|at| std::mem::take(&mut items[at])).collect())
}

/// A vector with one value for each of `count` targets, of which the one at `star` takes a list.
fn unpack(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let count = a[1].index()?;
    let Some(star) = a.get(2).map(Value::index).transpose()? else {
        let mut cursor = Cursor::new(vm, &a[0])?;
        let items = std::iter::from_fn(|| cursor.next(vm).transpose()).take(count + 1);
        let items = items.collect::<Result<Vec<_>>>()?;
        return match items.len() {
            found if found > count => {
                fail!(ValueError, "too many values to unpack (expected {count})")
            }
            found if found < count => {
                fail!(ValueError, "not enough values to unpack (expected {count}, got {found})")
            }
            _ => Ok(Value::new_vector(items)),
        };
    };
    let mut items = collect(vm, &a[0])?;
    let Some(spare) = (items.len() + 1).checked_sub(count).filter(|_| star < count) else {
        let least = count.saturating_sub(1);
        return fail!(
            ValueError,
            "not enough values to unpack (expected at least {least}, got {})",
            items.len()
        );
    };
    let starred = items.drain(star..star + spare).collect();
    items.insert(star, Value::new_vector(starred));
    Ok(Value::new_vector(items))
}

pub(crate) fn concatenate(vm: &mut Vm, parts: &[&Vector], times: usize) -> Result<Vec<Value>> {
    let length = parts.iter().map(|part| part.len()).sum::<usize>().saturating_mul(times);
    allocate(vm, length.saturating_mul(size_of::<Value>()))?;
    let mut items = Vec::with_capacity(length);
    while items.len() < length {
        parts.iter().for_each(|part| items.extend_from_slice(&part.items()));
    }
    Ok(items)
}

pub(crate) const SEARCHES: &[Primitive] = &[
    builtin("(index self value [start] [stop])", |vm, a| position(vm, a).map(Value::from)),
    builtin("(count self value)", occurrences),
];

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(__init__ self [iterable])", |vm, a| {
        if a.len() > 1 { extend(vm, a) } else { Ok(Value::Null) }
    }),
    builtin("(append self object)", append),
    builtin("(extend self iterable)", extend),
    builtin("(pop self [index])", pop),
    builtin("(clear self)", |_, a| replace_items(&a[0], Vec::new())),
    builtin("(copy self)", |vm, a| concatenate(vm, &[list(&a[0])?], 1).map(Value::new_vector)),
    builtin("(sort self keywords ...)", |vm, a| replace_items(&a[0], sorted(vm, "sort", a)?)),
    builtin("(reverse self)", |vm, a| {
        list(&a[0])?.edit().reverse();
        scan(vm, list(&a[0])?.len()).map(|()| Value::Null)
    }),
    builtin("(insert self index object)", |vm, a| {
        let (items, wanted) = (list(&a[0])?, index(vm, &a[1])?);
        let at = clamp(wanted, items.len());
        items.edit().insert(at, a[2].clone());
        scan(vm, (items.len() - at) / 16).map(|()| Value::Null)
    }),
    builtin("(remove self value)", |vm, a| {
        let at = position(vm, a)?;
        pop(vm, &[a[0].clone(), at.into()]).map(|_| Value::Null)
    }),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:list item ...)", |_, a| Ok(Value::new_vector(a.to_vec()))),
    builtin("(py:tuple item ...)", |_, a| Ok(tuple(a))),
    builtin("(py:append! list item)", append),
    builtin("(py:unpack iterable count [star])", unpack),
    builtin("(py:copy-items iterable)", |vm, a| collect(vm, &a[0]).map(tuple)),
    builtin("(py:spread maker part ...)", |vm, a| {
        let parts = a[1..]
            .iter()
            .map(|part| sequence(part).map(|part| &**part))
            .collect::<Result<Vec<_>>>()?;
        concatenate(vm, &parts, 1).and_then(|items| vm.call(&a[0], &items))
    }),
];
