//! What Python's operations pay towards the limits on steps, memory and depth.

use super::types::exceptions::error;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Vm};
use std::cell::Cell;

/// How deep Python calls, and operations on nested data, may go before a `RecursionError`.
pub(crate) const MAX_RECURSION: usize = 5_000;

/// Counts a pass over this many bytes or items against the step limit.
#[inline]
pub(crate) fn scan(vm: &mut Vm, size: usize) -> Result<()> {
    vm.spend(size / 16)
}

/// Pays for work on bytes or items that the machine does in blocks, such as moving them.
#[inline]
pub(crate) fn skim(vm: &mut Vm, size: usize) -> Result<()> {
    scan(vm, size / 16)
}

/// Fails unless a result of this many bytes may be made.
#[inline]
pub(crate) fn allocate(vm: &mut Vm, bytes: usize) -> Result<()> {
    vm.reserve(bytes)?;
    scan(vm, bytes)
}

#[cold]
pub(crate) fn too_deep() -> Fault {
    let message = format!("maximum recursion depth of {MAX_RECURSION} exceeded");
    error("RecursionError", message).hint("look for a recursion that never ends")
}

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// One level of depth. It puts the depth back when it ends, even by a panic.
pub(crate) struct Level(usize);

impl Level {
    /// For a level that pays for its step and sees to the stack itself.
    #[inline(always)]
    pub fn open() -> Result<Level> {
        let outer = DEPTH.get();
        if outer >= MAX_RECURSION {
            return Err(too_deep());
        }
        DEPTH.set(outer + 1);
        Ok(Level(outer))
    }

    /// A recursion whose frames are small need look at the stack only now and then.
    #[inline(always)]
    pub fn should_check_stack(&self) -> bool {
        self.0.is_multiple_of(16)
    }
}

impl Drop for Level {
    #[inline(always)]
    fn drop(&mut self) {
        DEPTH.set(self.0);
    }
}

/// Runs one level of an operation on data that may be deep or circular.
#[inline]
pub(crate) fn nested<T>(vm: &mut Vm, level: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
    let _level = Level::open()?;
    vm.spend(1)?;
    grow(|| level(vm))
}
