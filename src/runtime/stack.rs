//! Recursion that cannot overflow the thread's stack.
//!
//! Every function that recurses on user input goes through [`descend`] or [`grow`], which move to a
//! new stack segment on the heap when the current one runs low.

use crate::runtime::{Fault, Result};
use std::cell::Cell;

/// How deep source text and expansions may nest.
pub(crate) const MAX_NESTING: usize = 150_000;

/// More than the largest run of frames between two checks, in an unoptimised build too.
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 8 << 20;

thread_local! {
    static NESTING: Cell<usize> = const { Cell::new(0) };
}

/// How many levels of [`descend`] are around the running code.
#[inline]
pub(crate) fn nesting() -> usize {
    NESTING.get()
}

/// Runs one level of a recursion whose depth something else already bounds.
#[inline]
pub(crate) fn grow<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// One level of nesting. It restores the count even if a host's function panics.
pub(crate) struct Level(usize);

impl Drop for Level {
    #[inline(always)]
    fn drop(&mut self) {
        NESTING.set(self.0);
    }
}

/// Starts a level without the closure that [`descend`] takes, unless that has to grow or to fail.
#[inline(always)]
pub(crate) fn level_if_room() -> Option<Level> {
    let outer = NESTING.get();
    if outer >= MAX_NESTING || stacker::remaining_stack().is_none_or(|left| left < RED_ZONE) {
        return None;
    }
    NESTING.set(outer + 1);
    Some(Level(outer))
}

/// Runs one level of a recursion on user input, or fails if there are too many levels.
#[inline]
pub(crate) fn descend<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    let outer = Level(NESTING.get());
    if outer.0 >= MAX_NESTING {
        return Err(too_deep());
    }
    NESTING.set(outer.0 + 1);
    grow(level)
}

#[cold]
fn too_deep() -> Fault {
    Fault::limit(format!("depth limit: nesting goes deeper than {MAX_NESTING} levels"))
}
