//! Emptied pairs, kept for the next lists.
//!
//! Lists come and go by the thousand, which the system's allocator serves slowly. A spine is kept
//! and handed out whole, so its pairs also stay in their order in memory.

use super::Pair;
use crate::runtime::{Epoch, Value, heap};
use crate::source::Span;
use std::cell::Cell;
use std::mem;
use std::rc::Rc;

const PAIR_SIZE: usize = heap::size_of::<Pair>();

/// While a job runs, and after it.
const MOST_IN_A_JOB: usize = 1 << 18;
const MOST_WHEN_IDLE: usize = 1 << 14;

/// They are linked through their tails, and do not count against the memory limit.
struct Spares {
    first: Cell<Value>,
    count: Cell<usize>,
}

thread_local! {
    static SPARES: Spares = const { Spares { first: Cell::new(Value::Nil), count: Cell::new(0) } };
}

impl Drop for Spares {
    fn drop(&mut self) {
        heap::charge(self.count.get() * PAIR_SIZE);
    }
}

#[inline]
pub(super) fn count() -> usize {
    SPARES.try_with(|spares| spares.count.get()).unwrap_or(0)
}

#[inline(always)]
pub(super) fn take_one() -> Option<Rc<Pair>> {
    let take = |spares: &Spares| {
        let Value::Pair(pair) = spares.first.take() else { return None };
        spares.count.set(spares.count.get() - 1);
        mem::forget(spares.first.replace(pair.cdr.take()));
        Some(pair)
    };
    SPARES.try_with(take).ok().flatten()
}

/// Whether this is a pair that nothing else refers to, even weakly.
#[inline(always)]
fn is_own_pair(value: &Value) -> bool {
    matches!(value, Value::Pair(pair) if Rc::strong_count(pair) == 1 && Rc::weak_count(pair) == 0)
}

#[inline(always)]
fn own_pair(value: &mut Value) -> &mut Pair {
    let Value::Pair(pair) = value else { unreachable!("it is a pair") };
    Rc::get_mut(pair).expect("nothing else refers to it")
}

/// The list of the items. There must be [enough spares](count).
pub(super) fn fill(items: Vec<Value>) -> Value {
    let length = items.len();
    let filled = SPARES.try_with(|spares| {
        let mut list = spares.first.take();
        let mut rest = &mut list;
        for item in items {
            let pair = own_pair(rest);
            mem::forget(mem::replace(pair.car.get_mut(), item));
            pair.epoch = Epoch::now();
            rest = pair.cdr.get_mut();
        }
        spares.first.set(mem::take(rest));
        spares.count.set(spares.count.get() - length);
        heap::charge(length * PAIR_SIZE);
        list
    });
    filled.unwrap_or(Value::Nil)
}

/// Frees a spine in a loop, however long it is.
#[inline]
pub(in crate::runtime::value) fn drop_list(mut list: Value) {
    while let Value::Pair(first) = &list
        && Rc::strong_count(first) == 1
    {
        let has_room = SPARES.try_with(|spares| spares.count.get() < MOST_IN_A_JOB);
        list = if is_own_pair(&list) && has_room == Ok(true) {
            keep_start(list)
        } else {
            first.cdr.take()
        };
    }
    heap::drop_child(&mut list);
    mem::forget(list);
}

/// Keeps the first pairs of a list, which nothing else refers to, and gives what follows them.
#[inline(always)]
fn keep_start(mut list: Value) -> Value {
    const MOST_AT_ONCE: usize = 1 << 10;
    let mut length = 0;
    let mut end = &mut list;
    while length < MOST_AT_ONCE && is_own_pair(end) {
        let pair = own_pair(end);
        heap::drop_child(pair.car.get_mut());
        pair.span = Span::NONE;
        end = pair.cdr.get_mut();
        length += 1;
    }
    let rest = mem::replace(end, SPARES.with(|spares| spares.first.take()));
    SPARES.with(|spares| {
        mem::forget(spares.first.replace(list));
        spares.count.set(spares.count.get() + length);
    });
    heap::release(length * PAIR_SIZE);
    rest
}

/// Gives back the spares that only large work needs, so that an idle thread holds little.
#[inline]
pub(crate) fn trim_spare_pairs() {
    for _ in MOST_WHEN_IDLE..count() {
        heap::charge(PAIR_SIZE);
        drop(take_one());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(count: i64) -> Vec<Value> {
        (0..count).map(Value::Int).collect()
    }

    #[test]
    fn spares_are_not_counted_and_are_given_back() {
        let before = heap::live();
        Value::list(numbers(100_000)).discard();
        assert_eq!((heap::live(), count()), (before, 100_000));
        trim_spare_pairs();
        assert_eq!((heap::live(), count()), (before, MOST_WHEN_IDLE));
    }

    #[test]
    fn a_list_is_the_same_with_enough_spares_and_without() {
        Value::list(numbers(5)).discard();
        let before = heap::live();
        let lists = [0, 3, 2, 0, 4].map(|length| (length, Value::list_of(numbers(length))));
        assert_eq!(heap::live() - before, 9 * PAIR_SIZE);
        for (length, list) in lists {
            assert!(list.equal(&Value::list(numbers(length))), "{length}");
        }
    }

    #[test]
    fn a_shared_tail_outlives_its_list() {
        let tail = Value::list(numbers(2));
        Value::list_with(numbers(3), tail.clone(), &Span::NONE).discard();
        assert_eq!(count(), 3);
        assert!(tail.equal(&Value::list(numbers(2))));
    }
}
