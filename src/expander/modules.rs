//! Top-level environments: the script's, each library's, and the prelude's.

use super::foreign::{Language, WrittenSources};
use super::prelude::{self, Loaded, Prelude};
use super::site::Site;
use super::{Macro, Renamer, StepLog};
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{
    Fault, Identifier, IdentifierKey, Layer, LayerState, Lazy, ModuleId, Slot, Symbol, Value, Vm,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

/// Has no bindings of its own: its free names are the prelude's, which nothing can redefine.
pub(crate) const PRELUDE: ModuleId = ModuleId::PRELUDE;
/// The host's own top level.
pub(crate) const MAIN: ModuleId = ModuleId(1);

/// What a top-level name stands for.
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

/// One name of a top level.
#[derive(Clone)]
pub(crate) struct Definition {
    /// The name as it was written where it was bound.
    pub name: Identifier,
    pub binding: Binding,
    pub doc: Option<Rc<Doc>>,
}

type PersistentMap<K, V> = im::GenericHashMap<K, V, FxBuildHasher, im::shared_ptr::RcK>;

/// One top level. Its maps are persistent, so that a snapshot costs little.
#[derive(Clone, Default)]
pub(super) struct Module {
    pub definitions: PersistentMap<IdentifierKey, Definition>,
    /// The module's own variable for each plain name that it has used or defined.
    slots: PersistentMap<usize, Slot>,
    /// The name of the library whose top level this is.
    pub library: Option<Value>,
    /// Whether it has imported one of R6RS's libraries.
    pub follows_r6rs: bool,
}

/// A library's exports: each name, and what it is bound to.
pub(super) type Exports = Rc<[(Symbol, Binding)]>;

/// By path, such as `a/b`. `None` while the library is being loaded.
pub(super) type Libraries = BTreeMap<String, Option<Exports>>;

/// The expander's state in a VM: every top level, and what has been loaded of the prelude.
pub(crate) struct Modules {
    pub(super) modules: Vec<Module>,
    pub(super) libraries: Libraries,
    pub prelude: Prelude,
    /// By `Symbol::name_id`.
    pub(super) loaded: FxHashMap<usize, (Symbol, Loaded)>,
    /// The renaming of the template that is expanding now.
    pub renamer: Option<Renamer>,
    /// Where it is used.
    pub(super) site: Option<Site>,
    /// Whether any syntax has been made outside every macro's use. See [`Renamer::resting`].
    pub(super) has_resting_names: bool,
    /// Until then, two different names never mean the same.
    pub(super) has_renamed_imports: bool,
    /// How many macro steps have been taken. Each step's marks carry its number.
    pub(super) steps: u32,
    /// The module that `eval` and `load` use.
    pub interaction: ModuleId,
    /// Libraries are sought here, whichever file imports them.
    pub script_folder: Option<PathBuf>,
    /// While it is set, each macro step is added to it.
    pub step_log: Option<Box<StepLog>>,
    /// What has been declared of the language that `expand-foreign` expands.
    pub language: Rc<Language>,
    pub(super) written_sources: WrittenSources,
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
            site: None,
            has_resting_names: false,
            has_renamed_imports: false,
            steps: 0,
            interaction: MAIN,
            script_folder: None,
            step_log: None,
            language: Rc::default(),
            written_sources: WrittenSources::default(),
        }
    }

    #[inline]
    pub(super) fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }

    pub(super) fn module_mut(&mut self, id: ModuleId) -> &mut Module {
        &mut self.modules[id.0 as usize]
    }

    pub fn add(&mut self) -> ModuleId {
        self.modules.push(Module::default());
        ModuleId(self.modules.len() as u32 - 1)
    }

    /// Whether nothing has been defined or imported in a module.
    pub fn is_empty(&self, module: ModuleId) -> bool {
        self.module(module).definitions.is_empty()
    }

    pub fn definition_count(&self, module: ModuleId) -> usize {
        self.module(module).definitions.len()
    }

    pub fn is_library(&self, module: ModuleId) -> bool {
        self.module(module).library.is_some()
    }

    /// A new module that starts with another's bindings.
    pub fn add_heir_of(&mut self, other: ModuleId) -> ModuleId {
        let heir = self.add();
        self.module_mut(heir).definitions = self.module(other).definitions.clone();
        heir
    }

    #[inline]
    pub(super) fn binding(&self, module: ModuleId, identifier: IdentifierKey) -> Option<&Binding> {
        self.definition(module, identifier).map(|definition| &definition.binding)
    }

    #[inline]
    pub fn definition(&self, module: ModuleId, identifier: IdentifierKey) -> Option<&Definition> {
        if module == PRELUDE {
            return None;
        }
        self.modules.get(module.0 as usize)?.definitions.get(&identifier)
    }

    /// The bindings whose names the user can write, in the order of those names.
    pub fn definitions(&self, module: ModuleId) -> Vec<&Definition> {
        let is_writable = |name: &Symbol| name.marks().is_none() && !name.is_gensym();
        let all = self.module(module).definitions.values();
        let mut visible: Vec<_> = all.filter(|found| is_writable(&found.name.0)).collect();
        visible.sort_by(|a, b| a.name.0.name().cmp(b.name.0.name()));
        visible
    }

    pub fn bind(&mut self, module: ModuleId, name: &Symbol, binding: Binding, doc: Option<Doc>) {
        let definition = Definition { name: name.to_identifier(), binding, doc: doc.map(Rc::new) };
        self.module_mut(module).definitions.insert(name.identifier_key(), definition);
    }
}

/// The variable for a name that `module` has not bound. It starts as the prelude's, if any.
pub(super) fn free_variable(vm: &mut Vm, name: &Symbol, module: ModuleId) -> Slot {
    if module == PRELUDE {
        return prelude::variable(vm, name);
    }
    if let Some(&slot) = modules(vm).module(module).slots.get(&name.name_id()) {
        return slot;
    }

    let mut value = Value::Unbound;
    let mut lazy = Lazy::No;
    if modules(vm).prelude.has(name) {
        let inherited = prelude::variable(vm, name);
        match vm.globals.values[inherited as usize] {
            Value::Primitive(own) if own.name == name.name() => value = Value::Primitive(own),
            _ => lazy = Lazy::CopyOf(inherited),
        }
    }

    let slot = vm.globals.add(&name.with_marks(None), module, value, lazy);
    modules_mut(vm).module_mut(module).slots.insert(name.name_id(), slot);
    slot
}

/// The variable that a plain name stands for in a module, if this VM has that module.
pub(crate) fn variable_named(vm: &mut Vm, module: ModuleId, name: &Symbol) -> Option<Slot> {
    modules(vm).modules.get(module.0 as usize)?;
    match modules(vm).binding(module, name.identifier_key()) {
        Some(&Binding::Variable(slot)) => Some(slot),
        _ => Some(free_variable(vm, name, module)),
    }
}

/// Whether the program is known to define or assign a name that `module` has not bound yet.
pub(super) fn is_written(vm: &Vm, name: &Symbol, module: ModuleId) -> bool {
    let slot = modules(vm).module(module).slots.get(&name.name_id());
    slot.is_some_and(|&slot| vm.globals.info[slot as usize].is_written)
}

/// Binds a name to a variable of `module`: the one that earlier code refers to, if any does.
pub(super) fn declare_global(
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
    if name.marks().is_some()
        && let Some(log) = &mut modules_mut(vm).step_log
    {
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

    let hint = suggest_name(vm, global.module, name);
    Fault::new(ErrorKind::Unbound, format!("unbound variable `{name}`")).maybe_hint(hint)
}

/// A hint for a name that means nothing in `module`.
fn suggest_name(vm: &Vm, module: ModuleId, name: &str) -> Option<String> {
    if let Some((variable, _)) = name.split_once('.').filter(|(start, _)| !start.is_empty()) {
        let lack = format!("nor is there a variable `{variable}` to read a field of");
        let nearest = suggest_name(vm, module, variable).filter(|_| variable.len() > 3);
        return Some(nearest.map_or(lack.clone(), |nearest| format!("{lack}; {nearest}")));
    }
    let advice = match name {
        "unquote" | "unquote-splicing" => {
            "an unquote belongs inside `#T{ }` or a backquote; in `` #` ``, write `#,`"
        }
        "unsyntax" | "unsyntax-splicing" => "`#,` belongs inside `` #` ``, not `#'`",
        ":=" => "`:=` defines only as the second item of a line, outside parentheses",
        _ => return nearest_name(vm, module, name),
    };
    Some(advice.to_owned())
}

fn nearest_name(vm: &Vm, module: ModuleId, name: &str) -> Option<String> {
    let state = modules(vm);
    if let Some(Binding::Macro(_)) = state.binding(module, Symbol::new(name).identifier_key()) {
        return Some(format!("the macro `{name}` is defined only after this use"));
    }
    let own = state.definitions(module).into_iter().map(|definition| definition.name.0.name());
    let nearest =
        did_you_mean(name, own).or_else(|| did_you_mean(name, state.prelude.public_names()));
    match nearest {
        None if name.starts_with('$') => {
            Some("`$` unquotes only inside `#T{ }`, and only once".to_owned())
        }
        nearest => nearest,
    }
}
