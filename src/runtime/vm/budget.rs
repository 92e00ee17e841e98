//! Counting steps and memory against the limits.

use super::Vm;
use crate::error::{ErrorKind, setting};
use crate::runtime::{Fault, Interrupt, Limits, Result, cycles, heap};

/// The interrupt and the limits are looked at once in this many steps.
const SLICE: u64 = 2048;

/// What one render has in place of the settings' limits, and beside their interrupt.
#[derive(Clone, Default)]
pub(crate) struct Bounds {
    pub limits: Option<Limits>,
    pub interrupts: Vec<Interrupt>,
}

/// What a run has used of its limits.
pub(super) struct Budget {
    /// Steps left until the next checkpoint.
    pub fuel: i64,
    /// Steps in this run, when the fuel is used up.
    granted: u64,
    /// The step at which the template that is expanding now has run too long.
    cap: u64,
    pub max_depth: usize,
    /// The thread's count of live bytes above which this VM is over its limit.
    pub ceiling: usize,
    /// What this VM's earlier runs left alive, and its data.
    retained: usize,
    limits: Limits,
    interrupts: Vec<Interrupt>,
}

impl Budget {
    pub fn new(limits: &Limits, data_size: usize) -> Budget {
        let mut budget = Budget {
            fuel: 0,
            granted: 0,
            cap: u64::MAX,
            max_depth: limits.depth,
            ceiling: 0,
            retained: data_size,
            limits: *limits,
            interrupts: Vec::new(),
        };
        budget.start();
        budget
    }

    #[inline]
    pub fn start(&mut self) {
        self.granted = SLICE.min(self.limits.steps);
        self.fuel = self.granted as i64;
        // Other engines on this thread hold the rest.
        self.ceiling =
            heap::live().saturating_sub(self.retained).saturating_add(self.limits.memory);
    }

    #[inline]
    pub fn finish(&mut self) {
        self.retained =
            heap::live().saturating_sub(self.ceiling.saturating_sub(self.limits.memory));
    }
}

impl Vm {
    /// Sets the bounds of the runs that start from now on.
    pub fn set_bounds(&mut self, bounds: &Bounds) {
        let limits = bounds.limits.unwrap_or(self.settings.limits);
        self.budget.limits = limits;
        self.budget.max_depth = limits.depth;
        self.budget.interrupts.clone_from(&bounds.interrupts);
        self.out.limit = limits.output;
    }

    /// Counts work. A primitive whose time grows with its input calls this as it goes.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.budget.fuel = self.budget.fuel.saturating_sub_unsigned(steps as u64);
        if self.budget.fuel < 0 { self.checkpoint() } else { Ok(()) }
    }

    /// Makes values that are the host's, and so do not count against the memory limit.
    #[inline]
    pub fn uncounted<T>(&mut self, make: impl FnOnce() -> T) -> T {
        let before = heap::live();
        let made = make();
        let grown = heap::live().saturating_sub(before);
        self.budget.ceiling = self.budget.ceiling.saturating_add(grown);
        made
    }

    /// How many calls are in progress.
    #[inline]
    pub fn call_depth(&self) -> usize {
        self.frames.len()
    }

    /// Runs a template's body, which is called endless if it takes more than `most` steps.
    pub fn with_step_cap<T>(&mut self, most: u64, work: impl FnOnce(&mut Vm) -> T) -> T {
        let outer = self.budget.cap;
        self.budget.cap = outer.min(self.steps_taken() + most);
        let result = work(self);
        self.budget.cap = outer;
        result
    }

    /// Ends this slice of steps, so that what returned calls have left in registers is let go soon.
    pub fn pause_soon(&mut self) {
        self.budget.granted = self.steps_taken();
        self.budget.fuel = 0;
    }

    pub fn steps_taken(&self) -> u64 {
        self.budget.granted.saturating_add_signed(self.budget.fuel.saturating_neg())
    }

    #[cold]
    pub fn checkpoint(&mut self) -> Result<()> {
        let taken = self.steps_taken();
        let most = self.budget.limits.steps;
        let is_stopped = self.budget.interrupts.iter().any(Interrupt::is_triggered);
        if is_stopped || self.settings.interrupt.is_triggered() {
            return Err(Fault::new(ErrorKind::Interrupted, "interrupted"));
        }
        if taken > most {
            return Err(Fault::limit(format!("step limit: more than {most} steps were taken"))
                .raised_by("`--max-steps`", "`Limits::steps`"));
        }
        if taken > self.budget.cap {
            return Err(Fault::limit("expansion limit: a template's body does not end"));
        }
        self.budget.fuel = SLICE.min(most - taken) as i64;
        self.budget.granted = taken + self.budget.fuel as u64;
        self.stacks.clear();
        cycles::collect_if_due();
        self.reserve(0)
    }

    /// Fails unless `bytes` more would fit the memory limit. A primitive calls this before it
    /// makes anything that can be many times the size of its arguments.
    #[inline]
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        if self.fits(bytes) { Ok(()) } else { self.make_room(bytes) }
    }

    /// How many more bytes would fit the memory limit.
    #[cfg(feature = "data-formats")]
    pub fn spare_memory(&self) -> usize {
        self.budget.ceiling.saturating_sub(heap::live() + self.out.buffered())
    }

    #[inline]
    fn fits(&self, bytes: usize) -> bool {
        let unwritten = self.out.buffered() + self.files.ports.held_bytes();
        heap::live().saturating_add(unwritten).saturating_add(bytes) <= self.budget.ceiling
            && bytes <= isize::MAX as usize / 2
    }

    #[cold]
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        self.stacks.clear();
        cycles::collect(0);
        if self.fits(bytes) {
            return Ok(());
        }
        let most = self.budget.limits.memory;
        Err(Fault::limit(format!("memory limit: more than {most} bytes are needed"))
            .raised_by("`--max-memory`", "`Limits::memory`"))
    }

    #[cold]
    pub(super) fn too_deep(&self) -> Fault {
        let limit = setting("`--max-depth`", "`Limits::depth`");
        let name = self.frames.last().and_then(|frame| frame.closure.code.name.as_ref());
        let culprit =
            name.map(|name| format!(", the last of `{}`", name.name())).unwrap_or_default();
        Fault::limit(format!(
            "depth limit: more than {} calls are in progress{culprit}",
            self.budget.max_depth
        ))
        .hint(format!("look for a recursion that never ends, or raise the limit with {limit}"))
    }
}
