//! The names that every program starts with: core forms, primitives and the files of `prelude/`.
//!
//! Nothing is read until it is needed. A macro is read when it is first used, and a procedure when
//! it is first called. So in a prelude file each definition starts at the left edge and stands
//! alone: `define`, `define-syntax`, `define-hygienic-template` or `define-dialect`. The `;;` lines
//! directly above it are its documentation; for a macro or a value, the first shows its use.
//!
//! A name with `%` in front is internal. One with a prefix such as `py:` is a dialect's.

use super::keywords::{CORE_FORMS, Core};
use super::scope::Meaning;
use super::{Expander, Macro, NameFilter, PRELUDE, Renamer, modules, modules_mut};
use crate::error::ErrorKind;
use crate::runtime::notation::brief;
use crate::runtime::{Env, Fault, Lazy, Primitive, Result, Slot, Symbol, Value, Vm};
use crate::source::{Place, Source};
use crate::syntax::Reader;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

/// The name and text of a file in `prelude/`.
macro_rules! prelude_file {
    ($name:literal) => {
        (
            concat!("prelude/", $name),
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/prelude/", $name)),
        )
    };
}
pub(crate) use prelude_file;

/// A part of the prelude: the language's own, or one dialect's.
pub(crate) struct Library {
    /// What all its names start with, such as `py:`.
    pub prefix: &'static str,
    pub primitives: &'static [&'static [Primitive]],
    /// The name and text of each file.
    pub files: &'static [(&'static str, &'static str)],
    has_core_forms: bool,
    /// For a library that few programs use: it is not even indexed for the names that this lacks.
    filter: Option<&'static NameFilter>,
    index: OnceLock<Index>,
}

/// What a library has under a name.
#[derive(Clone, Copy)]
enum Entry {
    Core(Core),
    Primitive(&'static Primitive),
    Written(Written),
}

/// Where a definition stands among a library's files.
#[derive(Clone, Copy)]
struct Written {
    file: usize,
    offset: usize,
    is_macro: bool,
}

/// A library's names. It is made when the first of them is sought, once for all threads.
struct Index {
    entries: FxHashMap<&'static str, Entry>,
    sources: Vec<OnceLock<Arc<Source>>>,
}

/// What one VM has made of a name so far.
#[derive(Clone)]
pub(super) enum Loaded {
    Core(Core),
    Macro(Rc<Macro>),
    /// Not a keyword. It has a slot once code refers to it.
    Variable(Option<Slot>),
}

impl Library {
    pub const fn new(
        prefix: &'static str,
        primitives: &'static [&'static [Primitive]],
        files: &'static [(&'static str, &'static str)],
    ) -> Library {
        Library {
            prefix,
            primitives,
            files,
            has_core_forms: false,
            filter: None,
            index: OnceLock::new(),
        }
    }

    /// The library of the language itself, which has the core forms too.
    pub const fn with_core_forms(
        primitives: &'static [&'static [Primitive]],
        files: &'static [(&'static str, &'static str)],
    ) -> Library {
        let index = OnceLock::new();
        Library { prefix: "", primitives, files, has_core_forms: true, filter: None, index }
    }

    /// More names of the language itself, which cost nothing until one is used.
    pub const fn filtered(
        primitives: &'static [&'static [Primitive]],
        files: &'static [(&'static str, &'static str)],
        filter: &'static NameFilter,
    ) -> Library {
        let index = OnceLock::new();
        Library {
            prefix: "",
            primitives,
            files,
            has_core_forms: false,
            filter: Some(filter),
            index,
        }
    }

    fn may_have(&self, name: &str) -> bool {
        name.starts_with(self.prefix) && self.filter.is_none_or(|filter| filter.may_have(name))
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| self.new_index())
    }

    fn new_index(&self) -> Index {
        let primitives: usize = self.primitives.iter().map(|group| group.len()).sum();
        let mut entries = FxHashMap::with_capacity_and_hasher(2 * primitives, Default::default());
        for primitive in self.primitives.iter().copied().flatten() {
            entries.insert(primitive.name, Entry::Primitive(primitive));
        }
        for (name, written) in self.definitions() {
            entries.insert(name, Entry::Written(written));
        }
        if self.has_core_forms {
            entries.extend(CORE_FORMS.iter().map(|form| (form.name(), Entry::Core(form.core))));
        }
        Index { entries, sources: self.files.iter().map(|_| OnceLock::new()).collect() }
    }

    fn definitions(&self) -> impl Iterator<Item = (&'static str, Written)> {
        self.files.iter().enumerate().flat_map(|(file, &(_, text))| definitions_in(file, text))
    }

    fn source(&self, file: usize) -> &Arc<Source> {
        let (name, text) = self.files[file];
        self.index().sources[file].get_or_init(|| Source::prelude(name, text))
    }

    fn read(&self, written: Written) -> Result<Value> {
        Ok(Reader::new(self.source(written.file), written.offset).datum()?.unwrap_or_default())
    }

    fn documentation(&self, name: &str, written: Written) -> Option<Documentation> {
        let (_, text) = self.files[written.file];
        let above = text[..written.offset].lines().rev();
        let mut lines: Vec<&str> = above.map_while(|line| line.strip_prefix(";; ")).collect();
        let usage = lines
            .pop_if(|first| first.strip_prefix('(').is_some_and(|call| call.starts_with(name)));
        lines.reverse();

        let usage = match usage {
            Some(usage) => usage.to_owned(),
            None => brief(&self.read(written).ok()?.items().nth(1)?),
        };
        Some(Documentation { usage, text: lines.join(" "), is_keyword: written.is_macro })
    }
}

fn definitions_in(
    file: usize,
    text: &'static str,
) -> impl Iterator<Item = (&'static str, Written)> {
    text.match_indices('\n').filter_map(move |(newline, _)| {
        let offset = newline + 1;
        let (kind, rest) = text[offset..].strip_prefix("(define")?.split_once(' ')?;
        let name = rest.trim_start_matches('(').split([' ', ')', '\n', '\r']).next()?;
        Some((name, Written { file, offset, is_macro: !matches!(kind, "" | "-dialect") }))
    })
}

/// The libraries that one build has. It is cheap to copy.
#[derive(Clone, Copy)]
pub(crate) struct Prelude(pub &'static [&'static Library]);

/// What the prelude says of one of its names.
pub(crate) struct Documentation {
    pub usage: String,
    pub text: String,
    pub is_keyword: bool,
}

impl Prelude {
    fn find(self, name: &str) -> Option<(&'static Library, Entry)> {
        let mut candidates = self.0.iter().filter(|library| library.may_have(name));
        candidates.find_map(|&library| Some((library, *library.index().entries.get(name)?)))
    }

    fn find_symbol(self, name: &Symbol) -> Option<(&'static Library, Entry)> {
        if name.is_gensym() { None } else { self.find(name.name()) }
    }

    pub fn has(self, name: &Symbol) -> bool {
        self.find_symbol(name).is_some()
    }

    pub fn library_of(self, name: &str) -> Option<&'static Library> {
        self.find(name).map(|(library, _)| library)
    }

    /// Whether a name is in a dialect's library.
    pub fn is_dialects(self, name: &str) -> bool {
        self.library_of(name).is_some_and(|library| !library.prefix.is_empty())
    }

    /// Where a name is defined, if that is in a file of `prelude/`.
    pub fn place(self, name: &str) -> Option<Place> {
        let (library, Entry::Written(Written { file, offset, .. })) = self.find(name)? else {
            return None;
        };
        Some(Place::new(library.source(file), offset..offset))
    }

    /// Whether a name is a macro that R7RS lacks, so that a portable program may use it freely.
    pub(super) fn is_extension(self, name: &str) -> bool {
        match self.find(name) {
            Some((library, Entry::Written(written))) => {
                let (path, _) = library.files[written.file];
                !path.ends_with("/syntax.sgl")
            }
            Some((_, Entry::Core(core))) => core.is_extension(),
            _ => false,
        }
    }

    /// Whether a name came after the first release, so that a program may have taken it for itself.
    pub(super) fn gives_way(self, name: &Symbol) -> bool {
        match self.find_symbol(name) {
            Some((_, Entry::Core(core))) => core.is_late(),
            Some((library, _)) => library.filter.is_some(),
            None => false,
        }
    }

    /// The names of the language itself, in order.
    pub fn public_names(self) -> Vec<&'static str> {
        let libraries = self.0.iter().filter(|library| library.prefix.is_empty());
        let names = libraries.flat_map(|library| library.index().entries.keys().copied());
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('%')).collect();
        names.sort_unstable();
        names
    }

    pub fn documentation(self, name: &str) -> Option<Documentation> {
        let (library, entry) = self.find(name)?;
        match entry {
            Entry::Core(core) => Some(Documentation {
                usage: core.form().usage.to_owned(),
                text: core.form().doc.to_owned(),
                is_keyword: true,
            }),
            Entry::Primitive(primitive) => Some(Documentation {
                usage: primitive.signature.to_owned(),
                text: primitive.doc.to_owned(),
                is_keyword: false,
            }),
            Entry::Written(written) => library.documentation(name, written),
        }
    }
}

/// A symbol that means the prelude's `name` wherever it is put.
pub(crate) fn keyword_symbol(name: &str) -> Value {
    let name = Symbol::new(name);
    let mut renamer = Renamer::new(Env { module: PRELUDE, depth: 0 }, 0, &name);
    renamer.rename(&name).into()
}

/// The core form or macro of this name, if there is one.
#[inline]
pub(super) fn keyword(vm: &mut Vm, name: &Symbol) -> Result<Option<Meaning>> {
    let loaded = match modules(vm).loaded.get(&name.name_id()) {
        Some((_, loaded)) => loaded.clone(),
        None => load(vm, name)?,
    };
    Ok(match loaded {
        Loaded::Core(core) => Some(Meaning::Core(core)),
        Loaded::Macro(definition) => Some(Meaning::Macro(definition)),
        Loaded::Variable(_) => None,
    })
}

fn load(vm: &mut Vm, name: &Symbol) -> Result<Loaded> {
    let loaded = match modules(vm).prelude.find_symbol(name) {
        None => return Ok(Loaded::Variable(None)),
        Some((_, Entry::Core(core))) => Loaded::Core(core),
        Some((library, Entry::Written(written))) if written.is_macro => {
            let form = library.read(written)?;
            Loaded::Macro(invisibly(vm, |expander| expander.prelude_macro(&form))?)
        }
        Some(_) => Loaded::Variable(None),
    };
    modules_mut(vm).loaded.insert(name.name_id(), (name.with_marks(None), loaded.clone()));
    Ok(loaded)
}

/// Loading must leave no trace in the program: not in its numbering, nor among its steps.
fn invisibly<T>(vm: &mut Vm, load: impl FnOnce(&mut Expander) -> Result<T>) -> Result<T> {
    let log = modules_mut(vm).step_log.take();
    let steps = modules(vm).steps;
    let gensyms = vm.gensyms;
    let renamer = modules_mut(vm).renamer.take();

    let result = vm.without_handlers(|vm| load(&mut Expander::new(vm, PRELUDE)));

    modules_mut(vm).step_log = log;
    modules_mut(vm).steps = steps;
    vm.gensyms = gensyms;
    modules_mut(vm).renamer = renamer;
    result
}

/// The prelude's variable of this name. It is unbound if the prelude has no such name.
pub(crate) fn variable(vm: &mut Vm, name: &Symbol) -> Slot {
    if let Some((_, Loaded::Variable(Some(slot)))) = modules(vm).loaded.get(&name.name_id()) {
        return *slot;
    }

    let mut value = Value::Unbound;
    let mut lazy = Lazy::No;
    let mut is_keyword = false;
    match modules(vm).prelude.find_symbol(name) {
        Some((_, Entry::Primitive(primitive))) => value = Value::Primitive(primitive),
        Some((_, Entry::Written(written))) if !written.is_macro => {
            lazy = Lazy::Computed(defined_value)
        }
        Some(_) => is_keyword = true,
        None => {}
    }

    let name = name.with_marks(None);
    let slot = vm.globals.add(&name, PRELUDE, value, lazy);
    if !is_keyword {
        modules_mut(vm).loaded.insert(name.name_id(), (name, Loaded::Variable(Some(slot))));
    }
    slot
}

pub(crate) fn slot(vm: &mut Vm, name: &str) -> Result<Slot> {
    if modules(vm).prelude.find(name).is_none() {
        return Err(Fault::new(ErrorKind::Unbound, format!("the prelude has no `{name}`")));
    }
    Ok(variable(vm, &Symbol::new(name)))
}

/// The value of one of the prelude's variables.
pub(crate) fn value(vm: &mut Vm, name: &str) -> Result<Value> {
    let slot = slot(vm, name)?;
    vm.global(slot)
}

/// Whether any code of this VM refers to one of the prelude's variables.
pub(crate) fn is_in_use(vm: &Vm, name: &str) -> bool {
    let loaded = modules(vm).loaded.get(&Symbol::new(name).name_id());
    matches!(loaded, Some((_, Loaded::Variable(Some(_)))))
}

/// Runs the definition of a prelude variable.
fn defined_value(vm: &mut Vm, slot: Slot) -> Result<Value> {
    let name = vm.globals.info[slot as usize].name.name();
    let Some((library, Entry::Written(written))) = modules(vm).prelude.find(name) else {
        return Ok(Value::Unbound);
    };
    let form = library.read(written)?;
    invisibly(vm, |expander| expander.prelude_value(&form))
}

#[cfg(test)]
impl Prelude {
    /// The name of every primitive and definition, as often as it is defined.
    pub fn all_names(self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for library in self.0 {
            names.extend(library.primitives.iter().copied().flatten().map(|found| found.name));
            names.extend(library.definitions().map(|(name, _)| name));
        }
        names
    }

    /// Reads and compiles what a name stands for.
    pub fn force(vm: &mut Vm, name: &str) -> Result<()> {
        let keyword = keyword(vm, &Symbol::new(name))?;
        if keyword.is_none() {
            value(vm, name)?;
        }
        Ok(())
    }
}
