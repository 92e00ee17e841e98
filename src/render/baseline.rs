//! The state that a render starts from, so that it can start from there again.

use super::{rendering, rendering_mut};
use crate::expander::{self, Snapshot};
use crate::runtime::{Journal, Result, Vm};

/// The top-level bindings and the gensym count at one moment. What changes inside objects is a
/// [`Journal`]'s business.
pub(crate) struct Baseline {
    bindings: Snapshot,
    gensyms: u64,
}

impl Baseline {
    pub fn take(vm: &Vm) -> Baseline {
        Baseline { bindings: expander::snapshot(vm), gensyms: vm.gensyms }
    }

    /// Goes back after a template, which mostly can only have assigned variables.
    #[inline]
    pub(super) fn restore(&self, vm: &mut Vm) {
        if rendering(vm).is_spent {
            return self.restore_all(vm);
        }
        self.restore_variables(vm);
        vm.gensyms = self.gensyms;
    }

    #[inline]
    pub(super) fn restore_variables(&self, vm: &mut Vm) {
        self.bindings.restore_assigned(&mut vm.globals);
    }

    /// Goes back after code that may have defined anything.
    pub(super) fn restore_all(&self, vm: &mut Vm) {
        expander::restore(vm, &self.bindings);
        vm.gensyms = self.gensyms;
        let rendering = rendering_mut(vm);
        rendering.functions = Default::default();
        rendering.templates.forget_scripts();
    }

    /// Whether a variable has been assigned since.
    pub(super) fn is_outdated(&self, vm: &Vm) -> bool {
        self.bindings.has_been_assigned(&vm.globals)
    }

    /// Runs one part of a render, and puts back all that it changes.
    pub fn undoing(&self, vm: &mut Vm, part: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        let journal = Journal::open();
        let result = super::fresh::with_own_activation(vm, part);
        drop(journal);
        self.restore(vm);
        result
    }
}
