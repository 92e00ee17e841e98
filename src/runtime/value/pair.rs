//! Pairs and lists.

use super::{Epoch, Value, cycles, heap};
use crate::runtime::{Fault, Result};
use crate::source::Span;
use std::cell::Cell;
use std::rc::Rc;

/// A cell of a list, and so of a form.
pub(crate) struct Pair {
    car: Cell<Value>,
    cdr: Cell<Value>,
    /// Where the list that starts with this pair was written.
    pub span: Span,
    pub(super) epoch: Epoch,
}

/// Looks at the value in a cell. `look` must not reach the cell again.
#[inline(always)]
pub(super) fn peek<T>(cell: &Cell<Value>, look: impl FnOnce(&Value) -> T) -> T {
    let value = cell.replace(Value::Nil);
    let seen = look(&value);
    std::mem::forget(cell.replace(value));
    seen
}

#[inline(always)]
pub(super) fn copy_of(cell: &Cell<Value>) -> Value {
    peek(
        cell,
        #[inline(always)]
        |value| value.copy(),
    )
}

impl Pair {
    #[inline(always)]
    pub fn car(&self) -> Value {
        copy_of(&self.car)
    }

    #[inline(always)]
    pub fn cdr(&self) -> Value {
        copy_of(&self.cdr)
    }

    /// Whether it was there when the journal opened, and is as it was then.
    pub fn is_old(&self) -> bool {
        self.epoch.is_old()
    }

    /// Looks at the `car` without copying it. `look` must not reach this pair again.
    #[inline(always)]
    pub fn with_car<T>(&self, look: impl FnOnce(&Value) -> T) -> T {
        peek(&self.car, look)
    }

    pub fn set_car(self: &Rc<Self>, value: Value) {
        self.before_storing(&value);
        self.car.set(value);
    }

    pub fn set_cdr(self: &Rc<Self>, value: Value) {
        self.before_storing(&value);
        self.cdr.set(value);
    }

    fn before_storing(self: &Rc<Self>, value: &Value) {
        self.epoch.before_change(|| {
            let pair = self.clone();
            let car = self.car();
            let cdr = self.cdr();
            move |epoch| {
                pair.car.set(car);
                pair.cdr.set(cdr);
                pair.epoch.set(epoch);
            }
        });
        cycles::pair_changing(self, value);
    }

    /// Sets the tail of a pair that nothing else can reach yet, so that no cycle can result.
    #[inline]
    pub fn link(&self, tail: Value) {
        self.cdr.replace(tail).discard();
    }

    pub(super) fn visit(&self, visit: &mut dyn FnMut(&Value)) {
        peek(&self.car, &mut *visit);
        peek(&self.cdr, visit);
    }

    pub(super) fn clear(&self) {
        self.car.take();
        self.cdr.take();
    }
}

/// Emptied pairs, linked through their tails. Lists come and go by the thousand, which the
/// system's allocator serves slowly.
struct Spares {
    first: Cell<Value>,
    count: Cell<usize>,
}

thread_local! {
    static SPARES: Spares = const { Spares { first: Cell::new(Value::Nil), count: Cell::new(0) } };
}

/// Takes the last reference to a pair that has given up its tail.
#[inline]
fn recycle(value: Value) {
    const MOST_SPARES: usize = 1 << 18;
    let Value::Pair(mut pair) = value else { return };
    let Some(unique) = Rc::get_mut(&mut pair) else { return };
    heap::drop_child(unique.car.get_mut());
    unique.span = Span::NONE;
    // Where there is no room, or the thread is ending, the pair is simply dropped.
    let _ = SPARES.try_with(|spares| {
        if spares.count.get() < MOST_SPARES {
            heap::release(heap::size_of::<Pair>());
            spares.count.set(spares.count.get() + 1);
            pair.link(spares.first.take());
            spares.first.replace(Value::Pair(pair)).discard();
        }
    });
}

#[inline(always)]
fn spare_pair() -> Option<Rc<Pair>> {
    let take = |spares: &Spares| {
        let Value::Pair(pair) = spares.first.take() else { return None };
        spares.count.set(spares.count.get() - 1);
        spares.first.replace(pair.cdr.take()).discard();
        Some(pair)
    };
    SPARES.try_with(take).ok().flatten()
}

/// Gives back the spares that only large work needs, so that an idle thread holds little.
#[inline]
pub(crate) fn trim_spare_pairs() {
    const KEPT: usize = 1 << 14;
    let count = SPARES.try_with(|spares| spares.count.get()).unwrap_or(0);
    for _ in KEPT..count {
        heap::charge(heap::size_of::<Pair>());
        drop(spare_pair());
    }
}

impl Drop for Spares {
    fn drop(&mut self) {
        heap::charge(self.count.get() * heap::size_of::<Pair>());
    }
}

impl Drop for Pair {
    #[inline]
    fn drop(&mut self) {
        heap::release(heap::size_of::<Pair>());
        heap::drop_child(self.car.get_mut());
        drop_list(self.cdr.take());
    }
}

/// Frees a spine in a loop: each pair gives up its tail before it goes.
#[inline]
pub(super) fn drop_list(mut list: Value) {
    while let Value::Pair(first) = &list
        && Rc::strong_count(first) == 1
    {
        let rest = first.cdr.take();
        recycle(std::mem::replace(&mut list, rest));
    }
    heap::drop_child(&mut list);
    std::mem::forget(list);
}

/// The steps of a name such as `cadr`, for [`Value::follow`]: a bit for each from the right, set
/// for an `a`, and one more bit that marks the end.
pub(crate) const fn steps_of(letters: &str) -> u8 {
    let mut steps = 1;
    let mut at = 0;
    while at < letters.len() {
        steps = steps << 1 | (letters.as_bytes()[at] == b'a') as u8;
        at += 1;
    }
    steps
}

impl Value {
    /// Takes a `car` or a `cdr` for each of [the steps](steps_of), as long as there are pairs.
    #[inline(always)]
    pub fn follow(&self, mut steps: u8) -> Option<Value> {
        let Value::Pair(first) = self else { return None };
        let mut pair = first.clone();
        loop {
            let cell = if steps & 1 == 1 { &pair.car } else { &pair.cdr };
            steps >>= 1;
            if steps == 1 {
                return Some(copy_of(cell));
            }
            pair = peek(cell, |value| value.as_pair().cloned())?;
        }
    }

    #[inline]
    pub fn cons(car: Value, cdr: Value) -> Value {
        Value::cons_at(car, cdr, Span::NONE)
    }

    #[inline]
    pub fn cons_at(car: Value, cdr: Value, span: Span) -> Value {
        heap::charge(heap::size_of::<Pair>());
        let spare = spare_pair();
        if let Some(mut pair) = spare
            && let Some(unique) = Rc::get_mut(&mut pair)
        {
            unique.car.get_mut().set(car);
            unique.cdr.get_mut().set(cdr);
            unique.span = span;
            unique.epoch = Epoch::now();
            return Value::Pair(pair);
        }
        Value::Pair(Rc::new(Pair {
            car: Cell::new(car),
            cdr: Cell::new(cdr),
            span,
            epoch: Epoch::now(),
        }))
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value::list_with(items, Value::Nil, &Span::NONE)
    }

    /// A list that was written at `span`: a form.
    pub fn list_at(items: impl IntoIterator<Item = Value>, span: &Span) -> Value {
        Value::list_with(items, Value::Nil, span)
    }

    /// The items in front of `tail`.
    pub fn list_with(items: impl IntoIterator<Item = Value>, tail: Value, span: &Span) -> Value {
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return tail };
        let list = Value::cons_at(first, Value::Nil, span.clone());
        let mut last = list.clone();
        for item in items {
            let next = Value::cons(item, Value::Nil);
            let previous = std::mem::replace(&mut last, next.clone());
            if let Value::Pair(pair) = previous {
                pair.link(next);
            }
        }
        if let Value::Pair(pair) = last {
            pair.link(tail);
        }
        list
    }

    /// The elements of a list. It ends on a circular list too: see [`Items::rest`].
    pub fn items(&self) -> Items {
        Items { rest: self.clone(), taken: 0, milestone: 0 }
    }

    /// The items and the tail of a list or a vector. Anything else is all tail.
    pub fn items_and_tail(&self) -> (Vec<Value>, Value) {
        if let Value::Vector(vector) = self {
            return (vector.items().to_vec(), Value::Nil);
        }
        let mut walk = self.items();
        let items = walk.by_ref().collect();
        (items, walk.rest)
    }

    /// The elements of a proper list, or a type error.
    pub fn to_vec(&self) -> Result<Vec<Value>> {
        let mut items = self.items();
        let elements = items.by_ref().collect();
        if items.rest.is_nil() { Ok(elements) } else { Err(Fault::expected("a list", self)) }
    }

    /// The length, if this is a proper list.
    pub fn list_length(&self) -> Option<usize> {
        let mut items = self.items();
        let length = items.skip_all();
        if items.rest.is_nil() { Some(length) } else { None }
    }
}

/// Walks a list, and stops soon after it has gone round a cycle (Brent's method).
pub(crate) struct Items {
    /// What has not been taken. At the end: `Nil` for a proper list, and a pair for a circular one.
    pub rest: Value,
    taken: usize,
    milestone: usize,
}

impl Items {
    /// Goes to the end, and tells how many items there were.
    pub fn skip_all(&mut self) -> usize {
        while self.next_pair().is_some() {}
        self.taken
    }

    #[inline(always)]
    pub fn next_pair(&mut self) -> Option<Rc<Pair>> {
        let Value::Pair(pair) = &self.rest else { return None };
        let address = Rc::as_ptr(pair) as usize;
        if address == self.milestone {
            return None;
        }
        self.taken += 1;
        if self.taken.is_power_of_two() && self.taken >= 8 {
            self.milestone = address;
        }
        let tail = pair.cdr();
        match std::mem::replace(&mut self.rest, tail) {
            Value::Pair(pair) => Some(pair),
            _ => None,
        }
    }
}

impl Iterator for Items {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        self.next_pair().map(|pair| pair.car())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spare_pairs_are_not_counted_and_are_given_back() {
        let before = heap::live();
        Value::list((0..100_000).map(Value::Int)).discard();
        assert_eq!((heap::live(), SPARES.with(|spares| spares.count.get())), (before, 100_000));
        trim_spare_pairs();
        assert_eq!((heap::live(), SPARES.with(|spares| spares.count.get())), (before, 1 << 14));
    }
}
