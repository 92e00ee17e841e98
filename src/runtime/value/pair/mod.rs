//! Pairs and lists.

mod spares;

pub(super) use spares::drop_list;
pub(crate) use spares::trim_spare_pairs;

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

impl Drop for Pair {
    #[inline]
    fn drop(&mut self) {
        heap::release(heap::size_of::<Pair>());
        heap::drop_child(self.car.get_mut());
        if !self.cdr.get_mut().is_immediate() {
            spares::drop_list(self.cdr.take());
        }
    }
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
        let spare = spares::take_one();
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

    /// As [`list`](Value::list), and quicker for a long one.
    #[inline]
    pub fn list_of(items: Vec<Value>) -> Value {
        if items.len() <= spares::count() {
            return spares::fill(items);
        }
        items.into_iter().rfold(Value::Nil, |rest, item| Value::cons(item, rest))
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
