//! What the expander tells the stepper.

use super::scope::Meaning;
use super::{Expander, MAIN, Macro, Modules};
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

/// An occurrence of a variable, with the occurrence that binds it. A binder binds itself.
pub(crate) struct Use {
    pub occurrence: Symbol,
    pub binder: Symbol,
}

/// Names are noted up to this many, which bounds the memory that an endless expansion takes.
const MAX_USES: usize = 2_000_000;

/// The steps and the variables of one expansion.
pub(crate) struct StepLog {
    keeps: Box<dyn FnMut(&Step) -> bool>,
    pub steps: Vec<Step>,
    /// Of local variables, and of top-level ones that a macro introduced.
    pub uses: Vec<Use>,
    /// Of names that are bound, but as no variables: macros, pattern variables and record fields.
    pub labels: Vec<Use>,
}

impl StepLog {
    pub fn new(keeps: impl FnMut(&Step) -> bool + 'static) -> StepLog {
        StepLog { keeps: Box::new(keeps), steps: Vec::new(), uses: Vec::new(), labels: Vec::new() }
    }

    #[cold]
    pub(super) fn note_step(
        &mut self,
        definition: &Rc<Macro>,
        keyword: &Symbol,
        before: &Value,
        after: &Value,
        number: u32,
    ) {
        if definition.env.module == MAIN && *keyword == definition.name {
            self.note_label(keyword, &definition.name);
        }
        let step = Step {
            definition: definition.clone(),
            before: before.clone(),
            after: after.clone(),
            number,
        };
        let is_kept = (self.keeps)(&step);
        if is_kept {
            self.steps.push(step);
        }
    }

    #[cold]
    pub fn note_label(&mut self, occurrence: &Symbol, binder: &Symbol) {
        if self.labels.len() < MAX_USES {
            self.labels.push(Use { occurrence: occurrence.clone(), binder: binder.clone() });
        }
    }

    #[cold]
    pub(super) fn note_use(&mut self, occurrence: &Symbol, binder: &Symbol) {
        if self.uses.len() < MAX_USES {
            self.uses.push(Use { occurrence: occurrence.clone(), binder: binder.clone() });
        }
    }
}

impl Expander<'_> {
    /// Notes a name that is being bound, but as no variable.
    pub(super) fn note_label(&mut self, name: &Symbol) {
        if self.module == MAIN
            && let Some(log) = &mut self.modules_mut().step_log
        {
            log.note_label(name, name);
        }
    }

    #[cold]
    pub(super) fn note_use(&mut self, name: &Symbol, meaning: &Meaning) {
        let globals = &self.vm.globals.info;
        let binder = match *meaning {
            Meaning::Local(var) => &self.tree[var].name,
            Meaning::Global(slot) if globals[slot as usize].name.marks().is_some() => {
                &globals[slot as usize].name
            }
            _ => return,
        };
        if let Some(log) = &mut self.vm.states.get_mut::<Modules>().step_log {
            log.note_use(name, binder);
        }
    }
}
