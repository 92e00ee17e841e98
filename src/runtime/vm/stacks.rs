//! Register stacks to reuse.
//!
//! Each call from Rust takes its own, so that a primitive can borrow its arguments from one while
//! it has the VM. As with a frame that returns, what a run leaves in its registers is let go later.

use crate::runtime::Value;

const KEPT_STACKS: usize = 64;
const KEPT_REGISTERS: usize = 1 << 16;

/// Most runs are short, and need not make their first registers anew.
const READY_REGISTERS: usize = 40;

#[derive(Default)]
pub(super) struct Stacks {
    spare: Vec<Vec<Value>>,
    /// The stacks before this position hold nothing.
    cleared: usize,
}

impl Stacks {
    #[inline(always)]
    pub fn take(&mut self) -> Vec<Value> {
        let stack = self.spare.pop().unwrap_or_default();
        self.cleared = self.cleared.min(self.spare.len());
        stack
    }

    #[inline(always)]
    pub fn give_back(&mut self, stack: Vec<Value>) {
        if self.spare.len() < KEPT_STACKS && stack.capacity() <= KEPT_REGISTERS {
            self.spare.push(stack);
        }
    }

    /// Lets go of what the runs that have ended left behind.
    #[inline]
    pub fn clear(&mut self) {
        for stack in &mut self.spare[self.cleared..] {
            stack.truncate(READY_REGISTERS);
            for register in stack.iter_mut().filter(|register| !register.is_immediate()) {
                register.set(Value::Nil);
            }
        }
        self.cleared = self.spare.len();
    }
}
