//! Sorting.

use super::numbers::Number;
use crate::python::arguments::Variadic;
use crate::python::fail;
use crate::python::operations::calls::call;
use crate::python::operations::compare::{Comparison, holds, truth};
use crate::python::operations::iteration::collect;
use crate::runtime::{Result, Value, Vm};
use std::cmp::Ordering;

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
        None | Some(Value::Null) => Ok(item.copy()),
        Some(key) => call(vm, key, std::slice::from_ref(item)),
    }
}

/// The order of keys that are sure to have one: numbers, strings, and tuples of those.
fn plain_order(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Str(left), Value::Str(right)) => left.text().cmp(&right.text()),
        (Value::Tuple(left), Value::Tuple(right)) => {
            let (left, right) = (left.items(), right.items());
            let mut orders = left.iter().zip(&*right).map(|(left, right)| plain_order(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        }
        _ => {
            let numbers = Number::of(left).zip(Number::of(right));
            numbers.and_then(|(left, right)| left.compare(right)).unwrap_or(Ordering::Equal)
        }
    }
}

/// Whether [`plain_order`] holds for the two, and takes little time.
fn are_alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Tuple(left), Value::Tuple(right)) => {
            let (left, right) = (left.items(), right.items());
            let mut pairs = left.iter().zip(&*right);
            left.len() == right.len()
                && left.len() <= 8
                && pairs.all(|(left, right)| are_alike_atoms(left, right))
        }
        _ => are_alike_atoms(left, right),
    }
}

#[inline]
fn are_alike_atoms(left: &Value, right: &Value) -> bool {
    const LONGEST: usize = 256;
    match (left, right) {
        (Value::Str(_), Value::Str(right)) => right.text().len() <= LONGEST,
        _ => as_number(left).is_some() && as_number(right).is_some(),
    }
}

/// The nearest double to a small integer, a boolean, or a float that has an order.
#[inline]
fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Int(number) => Some(*number as f64),
        Value::Float(number) if !number.get().is_nan() => Some(number.get()),
        Value::True => Some(1.0),
        Value::False => Some(0.0),
        _ => None,
    }
}

/// The start of a key, as bits whose order never contradicts [`plain_order`].
struct Summary {
    bits: u128,
    /// Whether the bits tell the whole key.
    is_whole: bool,
}

impl Summary {
    fn of(key: &Value) -> Summary {
        let Value::Tuple(parts) = key else { return Summary::of_atom(key, 15) };
        match &*parts.items() {
            [] => Summary { bits: 0, is_whole: true },
            [only] => Summary::of_atom(only, 15),
            [first, second, others @ ..] => {
                let first = Summary::of_atom(first, 7);
                if !first.is_whole {
                    return first;
                }
                let second = Summary::of_atom(second, 7);
                let is_whole = second.is_whole && others.is_empty();
                Summary { bits: first.bits | second.bits >> 64, is_whole }
            }
        }
    }

    /// A number takes the upper half. A text takes `room` bytes, and one for its length.
    #[inline]
    fn of_atom(atom: &Value, room: usize) -> Summary {
        if let Value::Str(text) = atom {
            let text = text.text();
            let kept = text.len().min(room);
            let mut bytes = [0; 16];
            bytes[..kept].copy_from_slice(&text.as_bytes()[..kept]);
            bytes[room] = text.len().min(room + 1) as u8;
            return Summary { bits: u128::from_be_bytes(bytes), is_whole: text.len() <= room };
        }
        // Adding zero takes the sign from a negative zero.
        let number = as_number(atom).unwrap_or(0.0) + 0.0;
        let bits = if number < 0.0 { !number.to_bits() } else { number.to_bits() | 1 << 63 };
        let is_whole = number.abs() < (1_u64 << f64::MANTISSA_DIGITS) as f64;
        Summary { bits: u128::from(bits) << 64, is_whole }
    }
}

/// The keys' positions in order.
pub(crate) fn sorted_order(vm: &mut Vm, keys: &[Value]) -> Result<Vec<usize>> {
    if !keys.iter().all(|key| are_alike(&keys[0], key)) {
        return merge_sort(vm, keys);
    }
    vm.spend(keys.len() * keys.len().max(1).ilog2() as usize / 2)?;

    // Most comparisons are settled by the summaries, which lie side by side.
    let mut are_whole = true;
    let mut ranked = Vec::with_capacity(keys.len());
    for (at, key) in keys.iter().enumerate() {
        let summary = Summary::of(key);
        are_whole &= summary.is_whole;
        ranked.push((summary.bits, at));
    }
    ranked.sort_by_key(|&(bits, _)| bits);
    if !are_whole {
        for tied in ranked.chunk_by_mut(|left, right| left.0 == right.0) {
            tied.sort_by(|&(_, left), &(_, right)| plain_order(&keys[left], &keys[right]));
        }
    }
    Ok(ranked.into_iter().map(|(_, at)| at).collect())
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
