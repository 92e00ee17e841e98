//! What the expander tells the stepper.

use super::scope::Meaning;
use super::{Expander, Macro};
use crate::runtime::{Symbol, Value};
use std::rc::Rc;

/// One step. `before` is the very form that stood in the program.
pub(crate) struct Step {
    pub definition: Rc<Macro>,
    pub before: Value,
    pub after: Value,
    /// The number on the marks that it made.
    pub number: u32,
}

/// Names are noted up to this many, which bounds the memory that an endless expansion takes.
const MAX_USES: usize = 2_000_000;

pub(crate) struct StepLog {
    keeps: Box<dyn FnMut(&Step) -> bool>,
    pub steps: Vec<Step>,
    /// Each occurrence of a local variable, or of a top-level one that a macro introduced, with the
    /// occurrence that binds it. A binder is paired with itself.
    pub uses: Vec<(Symbol, Symbol)>,
}

impl StepLog {
    pub fn new(keeps: impl FnMut(&Step) -> bool + 'static) -> StepLog {
        StepLog { keeps: Box::new(keeps), steps: Vec::new(), uses: Vec::new() }
    }

    #[cold]
    pub(super) fn note_step(
        &mut self,
        definition: &Rc<Macro>,
        before: &Value,
        after: &Value,
        number: u32,
    ) {
        let step = Step {
            definition: definition.clone(),
            before: before.clone(),
            after: after.clone(),
            number,
        };
        if (self.keeps)(&step) {
            self.steps.push(step);
        }
    }

    #[cold]
    pub(super) fn note_use(&mut self, occurrence: &Symbol, binder: &Symbol) {
        if self.uses.len() < MAX_USES {
            self.uses.push((occurrence.clone(), binder.clone()));
        }
    }
}

impl Expander<'_> {
    #[cold]
    pub(super) fn note_use(&mut self, name: &Symbol, meaning: &Meaning) {
        let binder = match *meaning {
            Meaning::Local(var) => Some(&self.tree[var].name),
            Meaning::Global(slot) => Some(&self.vm.globals.info[slot as usize].name)
                .filter(|name| name.marks().is_some()),
            _ => None,
        };
        if let Some((log, binder)) =
            self.vm.states.get_mut::<super::Modules>().step_log.as_mut().zip(binder)
        {
            log.note_use(name, binder);
        }
    }
}
