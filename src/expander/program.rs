//! Scripts that are expanded and compiled as a whole, to be run later or printed.

use super::lost_state::{self, Effects};
use super::{Expander, modules};
use crate::compiler::{Kind, NodeId, Tree};
use crate::runtime::{Fault, Lazy, ModuleId, Result, Slot, Value, Vm};
use crate::source::Span;
use std::mem;

/// The procedures by which running code can define what later forms use, or use the macros.
pub(super) const EVALUATORS: [&str; 5] =
    ["eval", "load", "%declare-binding-forms", "expand-foreign", "expand-foreign-file"];

/// A script that has been expanded and compiled, but has not run.
#[derive(Default)]
pub(crate) struct Program {
    /// One procedure for each top-level form.
    pub steps: Vec<Value>,
    /// The same as core forms, with the declarations and macro definitions between them.
    pub(super) units: Vec<Unit>,
    initial: Vec<Initial>,
    /// Whether to give up at the first sign that expanding depends on running.
    must_be_static: bool,
    is_dynamic: bool,
    /// What the code of its macros may read and change.
    pub(super) macro_effects: Effects,
    /// How many of its units came before the last use of a macro whose code the user wrote.
    pub(super) units_before_macros: usize,
    /// Why its forms, printed, would not run as it does.
    pub lost_state: Option<Fault>,
}

/// One top-level form of a program.
pub(super) enum Unit {
    Code(Tree, NodeId, ModuleId),
    MacroDefinition(Value),
    /// An `import` of the script's, or a `define-library` with all that it has included.
    Declaration(Value),
}

/// A variable that the program defines, as it was before.
struct Initial {
    slot: Slot,
    value: Value,
    lazy: Lazy,
}

impl Program {
    /// Puts its variables back as they were before it first ran, and gives what they held.
    #[inline]
    pub fn reset(&self, vm: &mut Vm) -> Vec<(Slot, Value)> {
        let mut held = Vec::with_capacity(self.initial.len());
        for Initial { slot, value, .. } in &self.initial {
            let old = mem::replace(&mut vm.globals.values[*slot as usize], value.clone());
            held.push((*slot, old));
        }
        held
    }

    /// Warns of each name that the script uses and nothing defines, unless it can define names as
    /// it runs.
    pub fn warn_of_unbound_names(&self, vm: &mut Vm) -> Result<()> {
        let mut unbound = Vec::new();
        for unit in &self.units {
            let Unit::Code(tree, root, _) = unit else { continue };
            let mut pending = vec![*root];
            while let Some(node) = pending.pop() {
                if let Kind::Global(slot) | Kind::SetGlobal(slot, _) = tree[node].kind {
                    if EVALUATORS.contains(&vm.globals.info[slot as usize].name.name()) {
                        return Ok(());
                    }
                    if is_never_defined(vm, slot) {
                        unbound.push((slot, &tree[node].provenance));
                    }
                }
                // The warnings come in the order of the source.
                let first_child = pending.len();
                tree.visit_children(node, |child| pending.push(child));
                pending[first_child..].reverse();
            }
        }

        for (slot, provenance) in unbound {
            let mut fault = vm.unbound(slot).at(&provenance.span);
            provenance.explain(&mut fault);
            vm.warn(&provenance.span, || fault)?;
        }
        Ok(())
    }

    /// Warns if it uses a variable of a library that was loaded before it, and so is not printed
    /// with it.
    pub fn warn_of_libraries_names(&self, vm: &mut Vm) -> Result<()> {
        let slots = self.units.iter().flat_map(|unit| match unit {
            Unit::Code(tree, root, _) => tree.globals_in(*root),
            _ => Vec::new(),
        });
        let mut globals = slots.map(|slot| &vm.globals.info[slot as usize]);
        let found =
            globals.find(|global| global.is_written && modules(vm).is_library(global.module));
        let Some(name) = found.map(|global| global.name.name().to_owned()) else { return Ok(()) };
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("the printed forms will not run, since `{name}` is a library's"))
        })
    }

    /// Lets go of all but what running needs.
    pub fn forget_forms(&mut self) {
        self.units = Vec::new();
    }

    /// Adds a top-level form, whose compiled code is `procedure`.
    pub(super) fn add(
        &mut self,
        vm: &mut Vm,
        tree: Tree,
        root: NodeId,
        module: ModuleId,
        procedure: Value,
    ) -> Result<()> {
        if let Some(slot) = variable_set_by(&tree, root, vm) {
            let is_definition = matches!(tree[root].kind, Kind::DefineGlobal(..));
            self.offer_to_templates(vm, slot, &procedure, is_definition)?;
        }
        self.steps.push(procedure);
        self.units.push(Unit::Code(tree, root, module));
        Ok(())
    }

    /// Has a form that sets a variable run early, if a template comes to read that variable.
    fn offer_to_templates(
        &mut self,
        vm: &mut Vm,
        slot: Slot,
        procedure: &Value,
        is_definition: bool,
    ) -> Result<()> {
        let value = &mut vm.globals.values[slot as usize];
        let lazy = &mut vm.globals.info[slot as usize].lazy;
        match lazy {
            Lazy::Definition(steps) if matches!(value, Value::Unbound) => {
                steps.push(procedure.clone())
            }
            // A template has read it already.
            Lazy::Definition(steps) => {
                steps.push(procedure.clone());
                vm.call(procedure, &[])?;
            }
            _ if is_definition => {
                let value = mem::replace(value, Value::Unbound);
                let lazy = mem::replace(lazy, Lazy::Definition(vec![procedure.clone()]));
                self.initial.push(Initial { slot, value, lazy });
            }
            _ => {}
        }
        Ok(())
    }

    /// Expands the forms into this program, and leaves the variables as they were.
    fn fill(&mut self, vm: &mut Vm, module: ModuleId, forms: Vec<Value>) -> Result<()> {
        let mut expander = Expander { program: Some(mem::take(self)), ..Expander::new(vm, module) };
        let mut outcome = expander.script(forms).map(drop);
        *self = expander.program.unwrap_or_default();

        if outcome.is_ok() {
            let earlier = &self.units[..self.units_before_macros];
            outcome = lost_state::warn_of_skipped_changes(vm, earlier, &self.macro_effects);
            self.lost_state = lost_state::find(vm, &self.units, &self.macro_effects);
        }
        self.reset(vm);
        for Initial { slot, lazy, .. } in &self.initial {
            vm.globals.info[*slot as usize].lazy = lazy.clone();
        }
        outcome
    }
}

fn is_never_defined(vm: &Vm, slot: Slot) -> bool {
    let global = &vm.globals.info[slot as usize];
    !global.is_defined
        && matches!(global.lazy, Lazy::No)
        && matches!(vm.globals.values[slot as usize], Value::Unbound)
}

/// The variable that a top-level form defines, assigns, or changes as `(map-set! variable …)` does.
pub(super) fn variable_set_by(tree: &Tree, root: NodeId, vm: &Vm) -> Option<Slot> {
    match &tree[root].kind {
        Kind::DefineGlobal(slot, _) | Kind::SetGlobal(slot, _) => Some(*slot),
        Kind::Call(nodes) => {
            let &[procedure, subject, ..] = nodes.as_slice() else { return None };
            let Kind::Global(procedure) = tree[procedure].kind else { return None };
            let Kind::Global(subject) = tree[subject].kind else { return None };
            let is_change = vm.globals.info[procedure as usize].name.name().ends_with('!');
            if is_change { Some(subject) } else { None }
        }
        _ => None,
    }
}

/// Expands and compiles a script. Of its definitions, only those run that its expanders need.
pub(crate) fn prepare(vm: &mut Vm, module: ModuleId, forms: Vec<Value>) -> Result<Program> {
    let mut program = Program::default();
    program.fill(vm, module, forms)?;
    Ok(program)
}

/// As [`prepare`], or `None` if what the script expands to may depend on what it does as it runs:
/// it defines a template or a library, imports one from a file, or refers to `eval` or `load`.
pub(crate) fn prepare_unless_dynamic(
    vm: &mut Vm,
    module: ModuleId,
    forms: Vec<Value>,
) -> Result<Option<Program>> {
    let mut program = Program { must_be_static: true, ..Program::default() };
    let outcome = program.fill(vm, module, forms);
    if program.is_dynamic {
        return Ok(None);
    }
    outcome?;
    Ok(Some(program))
}

impl Expander<'_> {
    /// Keeps a form that only a printed expansion has any use for.
    pub(super) fn keep(&mut self, unit: Unit) {
        if let Some(program) = &mut self.program {
            program.units.push(unit);
        }
    }

    /// Ends the expansion here if it is only for a script that can be compiled before it runs.
    pub(super) fn note_dynamic(&mut self) -> Result<()> {
        match &mut self.program {
            Some(program) if program.must_be_static => {
                program.is_dynamic = true;
                Err(Fault::runtime("the script must be expanded as it runs"))
            }
            _ => Ok(()),
        }
    }
}
