//! The count of bytes that this thread's values hold, and dropping without deep recursion.

use super::Value;
use std::cell::{Cell, RefCell};

/// Containers nested deeper than this are dropped from a queue rather than by recursion.
const MAX_DROP_DEPTH: u32 = 64;

thread_local! {
    static LIVE: Cell<usize> = const { Cell::new(0) };
    static DROP_DEPTH: Cell<u32> = const { Cell::new(0) };
    static HAS_DEFERRED: Cell<bool> = const { Cell::new(false) };
    static DEFERRED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

/// The size of `Rc<T>`'s allocation.
pub(crate) const fn size_of<T>() -> usize {
    std::mem::size_of::<T>() + 2 * std::mem::size_of::<usize>()
}

#[inline]
pub(crate) fn live() -> usize {
    LIVE.get()
}

#[inline]
pub(crate) fn charge(bytes: usize) {
    LIVE.set(LIVE.get().wrapping_add(bytes));
}

#[inline]
pub(crate) fn release(bytes: usize) {
    LIVE.set(LIVE.get().wrapping_sub(bytes));
}

/// Counts a buffer of changing size against the memory limit for as long as it lives.
#[derive(Default)]
pub(crate) struct Charge(Cell<usize>);

impl Charge {
    #[inline]
    pub fn new(bytes: usize) -> Charge {
        charge(bytes);
        Charge(Cell::new(bytes))
    }

    #[inline]
    pub fn set(&self, bytes: usize) {
        let before = self.0.replace(bytes);
        charge(bytes.wrapping_sub(before));
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        release(self.0.get());
    }
}

/// Drops a value that a dying container held. It is let go at once, since a sibling may be the same
/// value.
#[inline(always)]
pub(crate) fn drop_child(slot: &mut Value) {
    if slot.is_immediate() {
        return;
    }
    let last = std::mem::take(slot).release_if_shared();
    if let Some(last) = last {
        drop_nested(last);
    }
}

/// Drops a value that may hold others. Every container's `Drop` sends its children through here.
fn drop_nested(value: Value) {
    let depth = DROP_DEPTH.get();
    if depth >= MAX_DROP_DEPTH {
        return defer(value);
    }
    DROP_DEPTH.set(depth + 1);
    value.free();
    if depth == 0 && HAS_DEFERRED.get() {
        while let Some(next) = DEFERRED.with_borrow_mut(Vec::pop) {
            drop(next);
        }
        HAS_DEFERRED.set(false);
    }
    DROP_DEPTH.set(depth);
}

#[cold]
fn defer(value: Value) {
    let mut value = Some(value);
    let queued = DEFERRED.try_with(|queue| queue.borrow_mut().extend(value.take()));
    if queued.is_ok() {
        HAS_DEFERRED.set(true);
    } else {
        // The thread is ending and the queue is gone.
        crate::runtime::stack::grow(|| drop(value));
    }
}
