//! Top-level environments: the script's, each library's, and the prelude's.

use super::Macro;
use super::prelude::{self, Loaded};
use crate::error::did_you_mean;
use crate::runtime::{Identifier, Lazy, Slot, Symbol, Value, Vm};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Has no bindings of its own: its free names are the prelude's, which nothing can redefine.
pub(crate) const PRELUDE: u32 = 0;
pub(crate) const MAIN: u32 = 1;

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
    definitions: PersistentMap<(usize, usize), Definition>,
    /// The module's own variable for each plain name that it has used or defined.
    slots: PersistentMap<usize, Slot>,
}

/// A library's exports: each name, and what it is bound to.
pub(super) type Exports = Rc<[(Symbol, Binding)]>;

pub(crate) struct Modules {
    modules: Vec<Module>,
    /// `None` while the library is being loaded.
    pub(super) libraries: BTreeMap<String, Option<Exports>>,
    pub(super) prelude: FxHashMap<usize, (Symbol, Loaded)>,
    /// Until then, two different names never mean the same.
    pub(super) has_renamed_imports: bool,
    pub(super) steps: u32,
    /// The module that `eval` and `load` use.
    pub interaction: u32,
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

impl Modules {
    pub fn new() -> Modules {
        Modules {
            modules: vec![Module::default(), Module::default()],
            libraries: BTreeMap::new(),
            prelude: FxHashMap::default(),
            has_renamed_imports: false,
            steps: 0,
            interaction: MAIN,
            script_folder: None,
            step_log: None,
        }
    }

    pub fn add(&mut self) -> u32 {
        self.modules.push(Module::default());
        self.modules.len() as u32 - 1
    }

    /// A new module that starts with another's bindings.
    pub fn add_heir_of(&mut self, other: u32) -> u32 {
        self.modules.push(Module {
            definitions: self.modules[other as usize].definitions.clone(),
            ..Module::default()
        });
        self.modules.len() as u32 - 1
    }

    #[inline]
    pub(super) fn binding(&self, module: u32, identifier: (usize, usize)) -> Option<&Binding> {
        self.definition(module, identifier).map(|definition| &definition.binding)
    }

    #[inline]
    pub fn definition(&self, module: u32, identifier: (usize, usize)) -> Option<&Definition> {
        self.modules
            .get(module as usize)
            .filter(|_| module != PRELUDE)?
            .definitions
            .get(&identifier)
    }

    /// The bindings whose names the user can write, in the order of those names.
    pub fn definitions(&self, module: u32) -> Vec<&Definition> {
        let all = self.modules[module as usize].definitions.values();
        let mut visible: Vec<_> = all
            .filter(|definition| {
                definition.name.0.marks().is_none() && !definition.name.0.is_gensym()
            })
            .collect();
        visible.sort_by(|a, b| a.name.0.name().cmp(b.name.0.name()));
        visible
    }

    pub fn bind(&mut self, module: u32, name: &Symbol, binding: Binding, doc: Option<Doc>) {
        let definition = Definition { name: name.to_identifier(), binding, doc: doc.map(Rc::new) };
        self.modules[module as usize].definitions.insert(name.identifier_id(), definition);
    }
}

impl Vm {
    /// The variable for a name that `module` has not bound. It starts as the prelude's, if that has one.
    pub(super) fn free_variable(&mut self, name: &Symbol, module: u32) -> Slot {
        if module == PRELUDE {
            return prelude::variable(self, name);
        }
        if let Some(&slot) = self.modules.modules[module as usize].slots.get(&name.name_id()) {
            return slot;
        }
        let inherited = prelude::has(name).then(|| prelude::variable(self, name));
        let (value, lazy) = match inherited.map(|slot| (slot, &self.globals.values[slot as usize]))
        {
            Some((_, &Value::Primitive(primitive))) if primitive.name == name.name() => {
                (Value::Primitive(primitive), Lazy::No)
            }
            Some((slot, _)) => (Value::Unbound, Lazy::CopyOf(slot)),
            None => (Value::Unbound, Lazy::No),
        };
        let slot = self.globals.add(&name.with_marks(None), module, value, lazy);
        self.modules.modules[module as usize].slots.insert(name.name_id(), slot);
        slot
    }

    /// Binds a name to a variable of `module`: the one that earlier code refers to, if any does.
    pub fn declare_global(&mut self, module: u32, name: &Symbol, doc: Option<Doc>) -> Slot {
        let slot = match self.modules.binding(module, name.identifier_id()) {
            Some(&Binding::Variable(slot)) if self.globals.info[slot as usize].module == module => {
                slot
            }
            _ if name.marks().is_none() => self.free_variable(name, module),
            _ => self.globals.add(name, module, Value::Unbound, Lazy::No),
        };
        if let Some(log) = self.modules.step_log.as_mut().filter(|_| name.marks().is_some()) {
            log.note_use(name, name);
        }
        self.globals.prepare_write(slot);
        self.globals.info[slot as usize].is_defined = true;
        self.modules.bind(module, name, Binding::Variable(slot), doc);
        slot
    }

    pub fn define_global(&mut self, module: u32, name: &str, value: Value) -> Slot {
        let slot = self.declare_global(module, &Symbol::new(name), None);
        self.globals.values[slot as usize] = value;
        slot
    }

    /// Sets the variable that a name means while `module` does not bind it.
    pub fn set_free_variable(&mut self, module: u32, name: &Symbol, value: Value) {
        if self.modules.definition(module, name.identifier_id()).is_none() {
            let slot = self.free_variable(name, module);
            self.globals.prepare_write(slot);
            self.globals.values[slot as usize] = value;
        }
    }

    /// The script's names and the libraries that have been defined or assigned since a snapshot.
    pub fn changed_since(&self, snapshot: &Snapshot) -> Vec<String> {
        let earlier = &snapshot.modules[MAIN as usize].definitions;
        let defined = self.modules.modules[MAIN as usize].definitions.iter().filter(|(id, now)| {
            earlier
                .get(*id)
                .is_none_or(|then| then.name.0.occurrence_id() != now.name.0.occurrence_id())
        });
        let values = self.globals.values.iter().zip(&snapshot.values);
        let assigned = self.globals.info.iter().zip(values).filter(|(global, (now, then))| {
            global.is_assigned
                && global.module == MAIN
                && !matches!(now, Value::Unbound)
                && !now.same(then)
        });
        let names =
            defined.map(|(_, now)| &now.name.0).chain(assigned.map(|(global, _)| &global.name));
        let libraries =
            self.modules.libraries.keys().filter(|name| !snapshot.libraries.contains_key(*name));
        let mut names: Vec<_> =
            names.map(|name| name.name().to_owned()).chain(libraries.cloned()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    pub fn snapshot(&self) -> Snapshot {
        let Modules { modules, libraries, .. } = &self.modules;
        Snapshot {
            modules: modules.clone(),
            libraries: libraries.clone(),
            values: self.globals.values.clone(),
        }
    }

    /// Variables made since the snapshot keep their slots, as closures may refer to them, but lose their names.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        let count = self.modules.modules.len();
        self.modules.modules.clone_from(&snapshot.modules);
        self.modules.modules.resize_with(count, Module::default);
        self.modules.libraries.clone_from(&snapshot.libraries);
        for (slot, (value, global)) in
            self.globals.values.iter_mut().zip(&self.globals.info).enumerate()
        {
            if global.is_written {
                *value = snapshot.values.get(slot).cloned().unwrap_or(Value::Unbound);
            }
        }
    }
}

/// A hint for a name that means nothing in `module`.
pub(crate) fn suggest_name(vm: &Vm, module: u32, name: &str) -> Option<String> {
    let own = vm.modules.definitions(module).into_iter().map(|definition| definition.name.0.name());
    let nearest = did_you_mean(name, own).or_else(|| did_you_mean(name, prelude::public_names()));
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
