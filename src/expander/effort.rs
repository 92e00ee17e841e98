//! Telling an endless expansion from a long one, and whom to blame for it.

use super::Expander;
use crate::error::ErrorKind;
use crate::runtime::{Fault, Provenance, Result, Symbol, Value, heap};

/// What it has taken to reach a form. An expansion is called endless when it has taken too much.
///
/// Work is counted in units of about a nanosecond, so that the verdict comes within two seconds
/// whether the steps are small or growing, and is the same on every machine.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// The steps that each worked on the result of the one before.
    steps: u32,
    /// The work of those steps.
    work: u32,
    /// All the expander's work, side branches too, when `steps` reached `HONEST_STEPS`.
    work_when_long: u64,
    /// The live bytes before the first step.
    memory_before: usize,
    /// The work of the first step.
    first_work: u32,
}

/// A step has grown when it takes this many times the work of the first.
const GROWN: u32 = 16;
/// Memory is only held against an expansion of more steps than this.
const FEW_STEPS: u32 = 12;
/// Beyond this many steps, the work of side branches counts too.
const HONEST_STEPS: u32 = 10_000;

const MAX_WORK: u32 = 1_100_000_000;
const MAX_WORK_WHEN_LONG: u64 = 400_000_000;
const MAX_MEMORY: usize = 200 << 20;

// The work of a macro's step, a step of the VM, a core form, a new pair, and a pair looked at.
pub(super) const STEP_WORK: u64 = 200;
pub(super) const VM_STEP_WORK: u64 = 20;
pub(super) const NODE_WORK: u64 = 150;
pub(super) const PAIR_WORK: u64 = 16;
pub(super) const VISIT_WORK: u64 = 2;

impl Effort {
    /// `all_work` is the expander's so far, on every branch.
    #[inline]
    fn add_step(&mut self, work: u64, all_work: u64) {
        let work = u32::try_from(work).unwrap_or(u32::MAX);
        self.steps += 1;
        if self.steps == 1 {
            self.memory_before = heap::live();
            self.first_work = work;
        }
        if self.steps == HONEST_STEPS {
            self.work_when_long = all_work;
        }

        // A long honest expansion starts large. One that has grown is given half as long.
        let weight = if work / GROWN > self.first_work { 2 } else { 1 };
        self.work = self.work.saturating_add(work.saturating_mul(weight));
    }

    #[inline]
    fn is_too_much(&self, all_work: u64) -> bool {
        let has_swollen =
            self.steps > FEW_STEPS && heap::live().saturating_sub(self.memory_before) > MAX_MEMORY;
        let has_dragged_on =
            self.steps > HONEST_STEPS && all_work - self.work_when_long > MAX_WORK_WHEN_LONG;
        has_swollen || has_dragged_on || self.work > MAX_WORK
    }
}

impl Expander<'_> {
    #[inline]
    pub(super) fn count_step(&mut self, work: u64, keyword: &Symbol) -> Result<()> {
        self.work += STEP_WORK;
        self.context.effort.add_step(work + STEP_WORK, self.work);
        if self.context.effort.is_too_much(self.work) {
            return Err(self.endless(keyword.name()));
        }

        let steps = 1 + (work / STEP_WORK) as usize;
        self.vm.spend(steps).map_err(|fault| self.while_expanding(fault, keyword.name()))?;
        self.vm.reserve(0).map_err(|fault| self.while_expanding(fault, keyword.name()))
    }

    /// Splicing can go on for ever too: through `include`, or a form that contains itself.
    pub(super) fn count_splice(&mut self, form: &Value, forms: usize) -> Result<()> {
        let Some(Value::Symbol(keyword)) = form.items().next() else { return Ok(()) };
        let name = match &self.context.provenance.expansion {
            Some(expansion) => expansion.name.clone(),
            None => keyword,
        };
        let work = (forms as u64 + 1) * NODE_WORK;
        self.work += work;
        self.count_step(work, &name)
    }

    #[cold]
    fn endless(&self, name: &str) -> Fault {
        let steps = self.context.effort.steps;
        let message = format!("expansion limit: `{name}` is still expanding after {steps} steps");
        let hint = "a recursive macro needs a case in which it does not use itself";
        self.at_first_use(Fault::limit(message).hint(hint).naming_expansion())
    }

    #[cold]
    pub(super) fn while_expanding(&self, fault: Fault, name: &str) -> Fault {
        let message = format!("{}, while expanding `{name}`", fault.message());
        self.at_first_use(fault.with_message(message).naming_expansion())
    }

    /// Names the macro when forms have nested too deep.
    #[cold]
    pub(super) fn blame_nesting(&self, fault: Fault) -> Fault {
        match &self.context.provenance.expansion {
            _ if fault.place().is_some() || fault.is_traced() => fault,
            Some(expansion) if fault.kind() == ErrorKind::Limit && !fault.names_expansion() => {
                self.while_expanding(fault, expansion.name.name())
            }
            _ => self.locate(fault, &Value::Nil),
        }
    }

    /// Places a fault at the outermost use of a macro, which is what the user can act on.
    fn at_first_use(&self, fault: Fault) -> Fault {
        let Provenance { span, expansion } = &self.context.provenance;
        let chain = std::iter::successors(expansion.as_deref(), |inner| inner.outer.as_deref());
        let first_use = chain.last().map_or(span, |outermost| &outermost.call);
        fault.at(first_use).via("last expanded", span)
    }
}
