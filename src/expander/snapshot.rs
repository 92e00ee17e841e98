//! Going back to earlier bindings: after a trial expansion, and between renders.

use super::foreign::Language;
use super::modules::{Libraries, Module};
use super::{MAIN, modules, modules_mut};
use crate::runtime::{Globals, Value, Vm};
use std::rc::Rc;

/// The bindings of an engine at one moment.
#[derive(Clone)]
pub(crate) struct Snapshot {
    modules: Vec<Module>,
    libraries: Libraries,
    language: Rc<Language>,
    /// By slot.
    values: Vec<Value>,
}

impl Snapshot {
    /// Puts back the variables that it knows and that some code assigns.
    #[inline]
    pub fn restore_assigned(&self, globals: &mut Globals) {
        for &slot in &globals.assigned {
            if let Some(value) = self.values.get(slot as usize) {
                globals.values[slot as usize] = value.clone();
            }
        }
    }

    /// Whether one of those variables has another value now.
    pub fn has_been_assigned(&self, globals: &Globals) -> bool {
        globals.assigned.iter().any(|&slot| {
            let now = &globals.values[slot as usize];
            self.values.get(slot as usize).is_some_and(|then| !then.same(now))
        })
    }
}

pub(crate) fn snapshot(vm: &Vm) -> Snapshot {
    let state = modules(vm);
    Snapshot {
        modules: state.modules.clone(),
        libraries: state.libraries.clone(),
        language: state.language.clone(),
        values: vm.globals.values.clone(),
    }
}

/// Variables made since the snapshot lose their names. They keep their slots, since closures may
/// refer to them.
pub(crate) fn restore(vm: &mut Vm, snapshot: &Snapshot) {
    let state = modules_mut(vm);
    let count = state.modules.len();
    state.modules.clone_from(&snapshot.modules);
    state.modules.resize_with(count, Module::default);
    state.libraries.clone_from(&snapshot.libraries);
    state.language.clone_from(&snapshot.language);

    for (slot, (value, global)) in vm.globals.values.iter_mut().zip(&vm.globals.info).enumerate() {
        if global.is_written {
            *value = snapshot.values.get(slot).cloned().unwrap_or(Value::Unbound);
        }
    }
}

/// The script's names and the libraries that have been defined or assigned since a snapshot.
pub(crate) fn changed_since(vm: &Vm, snapshot: &Snapshot) -> Vec<String> {
    let state = modules(vm);
    let mut names = Vec::new();

    let earlier = &snapshot.modules[MAIN.0 as usize].definitions;
    for (key, now) in &state.module(MAIN).definitions {
        let occurrence = now.name.0.occurrence_id();
        if earlier.get(key).is_none_or(|then| then.name.0.occurrence_id() != occurrence) {
            names.push(now.name.0.name().to_owned());
        }
    }

    let values = vm.globals.values.iter().zip(&snapshot.values);
    for (global, (now, then)) in vm.globals.info.iter().zip(values) {
        let is_changeable = global.is_assigned && global.module == MAIN;
        if is_changeable && !matches!(now, Value::Unbound) && !now.same(then) {
            names.push(global.name.name().to_owned());
        }
    }

    let is_new = |library: &&String| !snapshot.libraries.contains_key(*library);
    names.extend(state.libraries.keys().filter(is_new).cloned());

    names.sort_unstable();
    names.dedup();
    names
}
