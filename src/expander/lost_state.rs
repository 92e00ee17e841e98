//! Noticing that a macro has changed a variable which the program goes on to use.
//!
//! A printed expansion has no macro's code left to make that change, so it would not run the same.

use super::program::{Unit, variable_set_by};
use crate::compiler::{Kind, NodeId, Tree};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Lazy, Result, Slot, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem;

/// The top-level variables that some code names.
#[derive(Default)]
pub(super) struct Effects {
    reads: Vec<Slot>,
    /// Those that it plainly changes, each with the place where it does.
    changes: Vec<(Slot, Span)>,
}

impl Effects {
    pub fn add(&mut self, tree: &Tree, root: NodeId, vm: &Vm) {
        // A variable that holds a closure changes when the closure's own variables do.
        let maker = match tree[root].kind {
            Kind::DefineGlobal(slot, value) if tree.lambda(value).is_none() => Some(slot),
            _ => None,
        };
        self.reads.extend(tree.globals_in(root));
        tree.visit_all(root, |node| {
            let changed = match tree[node].kind {
                _ if node == root => None,
                Kind::SetLocal(..) => maker,
                _ => variable_set_by(tree, node, vm),
            };
            if let Some(slot) = changed {
                self.changes.push((slot, tree[node].provenance.span.clone()));
            }
        });
    }
}

/// The variables that code can reach from `roots`, given the effects of the forms that set each.
fn reach(roots: &[Slot], setters: &FxHashMap<Slot, Effects>) -> FxHashSet<Slot> {
    let mut reached = FxHashSet::default();
    let mut pending = roots.to_vec();
    while let Some(slot) = pending.pop() {
        let is_new = reached.insert(slot);
        if let (true, Some(effects)) = (is_new, setters.get(&slot)) {
            pending.extend(&effects.reads);
        }
    }
    reached
}

/// Whether a variable has another value than the program's own forms give it.
fn has_changed(vm: &mut Vm, slot: Slot) -> bool {
    if !matches!(vm.globals.info[slot as usize].lazy, Lazy::Definition(_)) {
        return false;
    }
    let present = mem::replace(&mut vm.globals.values[slot as usize], Value::Unbound);
    if matches!(present, Value::Unbound) {
        return false;
    }
    let original = vm.without_handlers(|vm| vm.global(slot));
    original.is_ok_and(|original| !original.equal(&present))
}

/// The effects of the forms that set each variable, and those of all the other forms.
fn effects_of(vm: &Vm, units: &[Unit]) -> (FxHashMap<Slot, Effects>, Effects) {
    let mut setters = FxHashMap::<Slot, Effects>::default();
    let mut others = Effects::default();
    for unit in units {
        let Unit::Code(tree, root, _) = unit else { continue };
        match variable_set_by(tree, *root, vm) {
            Some(slot) => setters.entry(slot).or_default().add(tree, *root, vm),
            None => others.add(tree, *root, vm),
        }
    }
    (setters, others)
}

/// Warns if a form that has not run would have changed a variable that a later macro has read.
pub(super) fn warn_of_skipped_changes(vm: &mut Vm, units: &[Unit], macros: &Effects) -> Result<()> {
    if macros.reads.is_empty() {
        return Ok(());
    }
    let (setters, skipped) = effects_of(vm, units);
    let read_by_macros = reach(&macros.reads, &setters);
    let mut called: Vec<_> = reach(&skipped.reads, &setters).into_iter().collect();
    called.sort_unstable();
    let of_called = called.iter().filter_map(|slot| setters.get(slot));
    let mut changes = std::iter::once(&skipped).chain(of_called).flat_map(|own| &own.changes);

    let was_read = |slot: Slot| {
        read_by_macros.contains(&slot)
            && !matches!(vm.globals.values[slot as usize], Value::Unbound)
    };
    let Some((slot, span)) = changes.find(|(slot, _)| was_read(*slot)) else { return Ok(()) };
    let message = format!(
        "a macro reads `{}` without this change, which happens only when the script runs",
        vm.globals.info[*slot as usize].name.name()
    );
    let hint =
        "so it may expand otherwise under `run`; make the change a top-level form of its own";
    vm.warn(span, || Fault::runtime(message).hint(hint))
}

/// To be called when expansion has ended, and before the variables are put back.
pub(super) fn find(vm: &mut Vm, units: &[Unit], macros: &Effects) -> Option<Fault> {
    if macros.reads.is_empty() {
        return None;
    }
    let (setters, program) = effects_of(vm, units);
    let used = reach(&program.reads, &setters);
    let mut helpers: Vec<_> = reach(&macros.reads, &setters).into_iter().collect();
    helpers.sort_unstable();
    let of_helpers = helpers.iter().filter_map(|slot| setters.get(slot));
    let changes = std::iter::once(macros).chain(of_helpers).flat_map(|effects| &effects.changes);

    let mut examined = FxHashSet::default();
    for (slot, span) in changes {
        let is_new = examined.insert(*slot);
        let is_lost = is_new && used.contains(slot) && has_changed(vm, *slot);
        if is_lost {
            let message = format!(
                "this script cannot be printed so that it runs the same: a macro changes `{}` as \
                 it expands, and the program uses it",
                vm.globals.info[*slot as usize].name.name()
            );
            let hint = "have the macro put the change into the code that it returns";
            return Some(Fault::new(ErrorKind::Expansion, message).at(span).hint(hint));
        }
    }
    None
}
