//! Top-level environments: the script's, each library's, and the prelude's.

use super::Macro;
use super::prelude::{self, Loaded, Prelude};
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{
    Fault, Globals, Identifier, IdentifierKey, Layer, LayerState, Lazy, ModuleId, Slot, Symbol,
    Value, Vm,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Has no bindings of its own: its free names are the prelude's, which nothing can redefine.
pub(crate) const PRELUDE: ModuleId = ModuleId::PRELUDE;
/// The host's own top level.
pub(crate) const MAIN: ModuleId = ModuleId(1);

#[derive(Clone)]
pub(crate) enum Binding {
    Variable(Slot),
    Macro(Rc<Macro>),
    /// An import of the prelude's name.
    Prelude(Symbol),
}

/// What the user wrote about a top-level definition.
#[derive(Clone)]
pub(crate) struct Doc {
    /// `(name parameter …)`
    pub header: Value,
    pub text: String,
}

#[derive(Clone)]
pub(crate) struct Definition {
    /// The name as it was written where it was bound.
    pub name: Identifier,
    pub binding: Binding,
    pub doc: Option<Rc<Doc>>,
}

type PersistentMap<K, V> = im::GenericHashMap<K, V, FxBuildHasher, im::shared_ptr::RcK>;

#[derive(Clone, Default)]
struct Module {
    definitions: PersistentMap<IdentifierKey, Definition>,
    /// The module's own variable for each plain name that it has used or defined.
    slots: PersistentMap<usize, Slot>,
}

/// A library's exports: each name, and what it is bound to.
pub(super) type Exports = Rc<[(Symbol, Binding)]>;

/// The expander's state in a VM: every top level, and what has been loaded of the prelude.
pub(crate) struct Modules {
    modules: Vec<Module>,
    /// `None` while the library is being loaded.
    pub(super) libraries: BTreeMap<String, Option<Exports>>,
    pub prelude: Prelude,
    /// By `Symbol::name_id`.
    pub(super) loaded: FxHashMap<usize, (Symbol, Loaded)>,
    /// The renaming of the template that is expanding now.
    pub renamer: Option<super::Renamer>,
    /// Until then, two different names never mean the same.
    pub(super) has_renamed_imports: bool,
    pub(super) steps: u32,
    /// The module that `eval` and `load` use.
    pub interaction: ModuleId,
    /// Libraries are sought here, whichever file imports them.
    pub script_folder: Option<std::path::PathBuf>,
    /// While it is set, each macro step is added to it.
    pub step_log: Option<Box<super::StepLog>>,
}

/// The bindings of an engine at one moment.
#[derive(Clone)]
pub(crate) struct Snapshot {
    modules: Vec<Module>,
    libraries: BTreeMap<String, Option<Exports>>,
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

#[inline(always)]
pub(crate) fn modules(vm: &Vm) -> &Modules {
    vm.states.get()
}

#[inline(always)]
pub(crate) fn modules_mut(vm: &mut Vm) -> &mut Modules {
    vm.states.get_mut()
}

impl LayerState for Modules {
    const LAYER: Layer = Layer::Expander;
}

impl Modules {
    pub fn new(prelude: Prelude) -> Modules {
        Modules {
            modules: vec![Module::default(), Module::default()],
            libraries: BTreeMap::new(),
            prelude,
            loaded: FxHashMap::default(),
            renamer: None,
            has_renamed_imports: false,
            steps: 0,
            interaction: MAIN,
            script_folder: None,
            step_log: None,
        }
    }

    pub fn add(&mut self) -> ModuleId {
        self.modules.push(Module::default());
        ModuleId(self.modules.len() as u32 - 1)
    }

    /// Whether nothing has been defined or imported in a module.
    pub fn is_empty(&self, module: ModuleId) -> bool {
        self.modules[module.0 as usize].definitions.is_empty()
    }

    /// A new module that starts with another's bindings.
    pub fn add_heir_of(&mut self, other: ModuleId) -> ModuleId {
        self.modules.push(Module {
            definitions: self.modules[other.0 as usize].definitions.clone(),
            ..Module::default()
        });
        ModuleId(self.modules.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn binding(&self, module: ModuleId, identifier: IdentifierKey) -> Option<&Binding> {
        self.definition(module, identifier).map(|definition| &definition.binding)
    }

    #[inline]
    pub fn definition(&self, module: ModuleId, identifier: IdentifierKey) -> Option<&Definition> {
        self.modules
            .get(module.0 as usize)
            .filter(|_| module != PRELUDE)?
            .definitions
            .get(&identifier)
    }

    /// The bindings whose names the user can write, in the order of those names.
    pub fn definitions(&self, module: ModuleId) -> Vec<&Definition> {
        let all = self.modules[module.0 as usize].definitions.values();
        let mut visible: Vec<_> = all
            .filter(|definition| {
                definition.name.0.marks().is_none() && !definition.name.0.is_gensym()
            })
            .collect();
        visible.sort_by(|a, b| a.name.0.name().cmp(b.name.0.name()));
        visible
    }

    pub fn bind(&mut self, module: ModuleId, name: &Symbol, binding: Binding, doc: Option<Doc>) {
        let definition = Definition { name: name.to_identifier(), binding, doc: doc.map(Rc::new) };
        self.modules[module.0 as usize].definitions.insert(name.identifier_key(), definition);
    }
}

/// The variable for a name that `module` has not bound. It starts as the prelude's, if that has one.
pub(super) fn free_variable(vm: &mut Vm, name: &Symbol, module: ModuleId) -> Slot {
    if module == PRELUDE {
        return prelude::variable(vm, name);
    }
    if let Some(&slot) = modules(vm).modules[module.0 as usize].slots.get(&name.name_id()) {
        return slot;
    }
    let inherited =
        if modules(vm).prelude.has(name) { Some(prelude::variable(vm, name)) } else { None };
    let (value, lazy) = match inherited.map(|slot| (slot, &vm.globals.values[slot as usize])) {
        Some((_, &Value::Primitive(primitive))) if primitive.name == name.name() => {
            (Value::Primitive(primitive), Lazy::No)
        }
        Some((slot, _)) => (Value::Unbound, Lazy::CopyOf(slot)),
        None => (Value::Unbound, Lazy::No),
    };
    let slot = vm.globals.add(&name.with_marks(None), module, value, lazy);
    modules_mut(vm).modules[module.0 as usize].slots.insert(name.name_id(), slot);
    slot
}

/// Binds a name to a variable of `module`: the one that earlier code refers to, if any does.
pub(crate) fn declare_global(
    vm: &mut Vm,
    module: ModuleId,
    name: &Symbol,
    doc: Option<Doc>,
) -> Slot {
    let slot = match modules(vm).binding(module, name.identifier_key()) {
        Some(&Binding::Variable(slot)) if vm.globals.info[slot as usize].module == module => slot,
        _ if name.marks().is_none() => free_variable(vm, name, module),
        _ => vm.globals.add(name, module, Value::Unbound, Lazy::No),
    };
    if let Some(log) = modules_mut(vm).step_log.as_mut().filter(|_| name.marks().is_some()) {
        log.note_use(name, name);
    }
    vm.globals.prepare_write(slot);
    vm.globals.info[slot as usize].is_defined = true;
    modules_mut(vm).bind(module, name, Binding::Variable(slot), doc);
    slot
}

pub(crate) fn define_global(vm: &mut Vm, module: ModuleId, name: &str, value: Value) -> Slot {
    let slot = declare_global(vm, module, &Symbol::new(name), None);
    vm.globals.values[slot as usize] = value;
    slot
}

/// Sets the variable that a name means while `module` does not bind it.
pub(crate) fn set_free_variable(vm: &mut Vm, module: ModuleId, name: &Symbol, value: Value) {
    if modules(vm).definition(module, name.identifier_key()).is_none() {
        let slot = free_variable(vm, name, module);
        vm.globals.prepare_write(slot);
        vm.globals.values[slot as usize] = value;
    }
}

/// The script's names and the libraries that have been defined or assigned since a snapshot.
pub(crate) fn changed_since(vm: &Vm, snapshot: &Snapshot) -> Vec<String> {
    let earlier = &snapshot.modules[MAIN.0 as usize].definitions;
    let defined = modules(vm).modules[MAIN.0 as usize].definitions.iter().filter(|(id, now)| {
        earlier
            .get(*id)
            .is_none_or(|then| then.name.0.occurrence_id() != now.name.0.occurrence_id())
    });
    let values = vm.globals.values.iter().zip(&snapshot.values);
    let assigned = vm.globals.info.iter().zip(values).filter(|(global, (now, then))| {
        global.is_assigned
            && global.module == MAIN
            && !matches!(now, Value::Unbound)
            && !now.same(then)
    });
    let names = defined.map(|(_, now)| &now.name.0).chain(assigned.map(|(global, _)| &global.name));
    let libraries =
        modules(vm).libraries.keys().filter(|name| !snapshot.libraries.contains_key(*name));
    let mut names: Vec<_> =
        names.map(|name| name.name().to_owned()).chain(libraries.cloned()).collect();
    names.sort_unstable();
    names.dedup();
    names
}

pub(crate) fn snapshot(vm: &Vm) -> Snapshot {
    let Modules { modules, libraries, .. } = &modules(vm);
    Snapshot {
        modules: modules.clone(),
        libraries: libraries.clone(),
        values: vm.globals.values.clone(),
    }
}

/// Variables made since the snapshot keep their slots, as closures may refer to them, but lose their names.
pub(crate) fn restore(vm: &mut Vm, snapshot: &Snapshot) {
    let count = modules(vm).modules.len();
    modules_mut(vm).modules.clone_from(&snapshot.modules);
    modules_mut(vm).modules.resize_with(count, Module::default);
    modules_mut(vm).libraries.clone_from(&snapshot.libraries);
    for (slot, (value, global)) in vm.globals.values.iter_mut().zip(&vm.globals.info).enumerate() {
        if global.is_written {
            *value = snapshot.values.get(slot).cloned().unwrap_or(Value::Unbound);
        }
    }
}

/// The fault for reading a global that has no value.
pub(super) fn unbound(vm: &Vm, slot: Slot) -> Fault {
    let global = &vm.globals.info[slot as usize];
    let name = global.name.name();
    // Going back to a snapshot may have taken its definition away.
    let is_bound = modules(vm).definition(global.module, global.name.identifier_key()).is_some();
    if global.is_defined && is_bound {
        let message = format!("`{name}` is used before its definition has run");
        return Fault::new(ErrorKind::Unbound, message);
    }
    Fault::new(ErrorKind::Unbound, format!("unbound variable `{name}`")).maybe_hint(suggest_name(
        vm,
        global.module,
        name,
    ))
}

/// A hint for a name that means nothing in `module`.
fn suggest_name(vm: &Vm, module: ModuleId, name: &str) -> Option<String> {
    let own =
        modules(vm).definitions(module).into_iter().map(|definition| definition.name.0.name());
    let nearest =
        did_you_mean(name, own).or_else(|| did_you_mean(name, modules(vm).prelude.public_names()));
    nearest.or_else(|| match name {
        "unquote" | "unquote-splicing" => {
            Some("an unquote belongs inside `#T{ }` or a backquote".to_owned())
        }
        ":=" => {
            Some("`:=` defines only as the second item of a line, outside parentheses".to_owned())
        }
        _ if name.starts_with('$') => {
            Some("`$` unquotes only inside `#T{ }`, and only once".to_owned())
        }
        _ => None,
    })
}
