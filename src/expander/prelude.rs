//! The names that every program starts with: core forms, primitives and the files of `prelude/`.
//!
//! Nothing is read until it is needed. A macro is read when it is first used, and a procedure when
//! it is first called. So in a prelude file each definition starts at the left edge and stands alone:
//! `(define …)`, `(define-syntax …)` or `(define-hygienic-template …)`. The `;;` lines directly above
//! it are its documentation; for a macro or a value, the first of them shows its use.
//!
//! A name with `%` in front is internal. One with a prefix such as `py:` is a dialect's.

use super::core::{CORE_FORMS, Core};
use super::scope::Meaning;
use super::{Expander, Macro, PRELUDE};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Lazy, Primitive, Result, Slot, Symbol, Value, Vm};
use crate::source::{Place, Source};
use crate::syntax::Reader;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

/// A part of the prelude: the language's own, or one dialect's.
pub(crate) struct Library {
    /// What all its names start with, such as `py:`.
    pub prefix: &'static str,
    pub primitives: &'static [&'static [Primitive]],
    /// The name and text of each file.
    pub files: &'static [(&'static str, &'static str)],
    index: OnceLock<Index>,
}

#[derive(Clone, Copy)]
enum Entry {
    Core(Core),
    Primitive(&'static Primitive),
    Definition { file: usize, offset: usize, is_macro: bool },
}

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
        Library { prefix, primitives, files, index: OnceLock::new() }
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut entries = FxHashMap::with_capacity_and_hasher(800, Default::default());
            entries.extend(
                self.primitives
                    .iter()
                    .copied()
                    .flatten()
                    .map(|primitive| (primitive.name, Entry::Primitive(primitive))),
            );
            for (file, (_, text)) in self.files.iter().enumerate() {
                entries.extend(definitions(text).map(|(name, offset, is_macro)| {
                    (name, Entry::Definition { file, offset, is_macro })
                }));
            }
            if self.prefix.is_empty() {
                entries.extend(CORE_FORMS.iter().map(|form| (form.name(), Entry::Core(form.core))));
            }
            Index { entries, sources: self.files.iter().map(|_| OnceLock::new()).collect() }
        })
    }

    fn source(&self, file: usize) -> &Arc<Source> {
        let (name, text) = self.files[file];
        self.index().sources[file].get_or_init(|| Source::prelude(name, text))
    }

    fn read(&self, file: usize, offset: usize) -> Result<Value> {
        Ok(Reader::new(self.source(file), offset).datum()?.unwrap_or_default())
    }
}

/// The name and offset of each definition in a file, and whether it is a macro's.
fn definitions(text: &'static str) -> impl Iterator<Item = (&'static str, usize, bool)> {
    text.match_indices('\n').filter_map(|(newline, _)| {
        let (kind, rest) = text[newline + 1..].strip_prefix("(define")?.split_once(' ')?;
        let name = rest.trim_start_matches('(').split([' ', ')', '\n', '\r']).next()?;
        Some((name, newline + 1, !kind.is_empty()))
    })
}

fn find(name: &str) -> Option<(&'static Library, Entry)> {
    let library = libraries().find(|library| name.starts_with(library.prefix))?;
    Some((library, *library.index().entries.get(name)?))
}

fn find_symbol(name: &Symbol) -> Option<(&'static Library, Entry)> {
    if name.is_gensym() { None } else { find(name.name()) }
}

pub(crate) fn has(name: &Symbol) -> bool {
    find_symbol(name).is_some()
}

/// Whether a name is in a dialect's library.
pub(crate) fn is_dialects(name: &str) -> bool {
    find(name).is_some_and(|(library, _)| !library.prefix.is_empty())
}

/// Where a name is defined, if that is in a file of `prelude/`.
pub(crate) fn place(name: &str) -> Option<Place> {
    let (library, Entry::Definition { file, offset, .. }) = find(name)? else { return None };
    Some(Place::new(library.source(file), offset..offset))
}

/// Whether a name is a macro that R7RS does not have, so that a portable program may use it freely.
pub(super) fn is_extension(name: &str) -> bool {
    match find(name) {
        Some((library, Entry::Definition { file, .. })) => {
            !library.files[file].0.ends_with("/syntax.sgl")
        }
        Some((_, Entry::Core(core))) => core.is_extension(),
        _ => false,
    }
}

fn libraries() -> impl Iterator<Item = &'static Library> {
    crate::dialects::LIBRARIES.iter().copied().chain([&crate::builtins::LIBRARY])
}

/// The names of the language itself, in order.
pub(crate) fn public_names() -> Vec<&'static str> {
    let mut names: Vec<_> = crate::builtins::LIBRARY
        .index()
        .entries
        .keys()
        .copied()
        .filter(|name| !name.starts_with('%'))
        .collect();
    names.sort_unstable();
    names
}

/// How a name is used and what it does, and whether it is a keyword.
pub(crate) fn doc(name: &str) -> Option<((String, String), bool)> {
    let doc = |signature: &str, text: &str| (signature.to_owned(), text.to_owned());
    Some(match find(name)? {
        (_, Entry::Core(core)) => (doc(core.form().usage, core.form().doc), true),
        (_, Entry::Primitive(primitive)) => (doc(primitive.signature, primitive.doc), false),
        (library, Entry::Definition { file, offset, is_macro }) => {
            let above = library.files[file].1[..offset]
                .lines()
                .rev()
                .map_while(|line| line.strip_prefix(";; "));
            let mut lines: Vec<&str> = above.collect();
            let usage = lines
                .pop_if(|first| first.strip_prefix('(').is_some_and(|call| call.starts_with(name)));
            lines.reverse();
            let header = library.read(file, offset).ok()?.items().nth(1)?;
            (
                doc(
                    &usage.map_or_else(|| crate::runtime::notation::brief(&header), str::to_owned),
                    &lines.join(" "),
                ),
                is_macro,
            )
        }
    })
}

/// A symbol that means the prelude's `name` wherever it is put.
pub(crate) fn keyword_symbol(name: &str) -> Value {
    let name = Symbol::new(name);
    super::Renamer::new(crate::runtime::Env { module: PRELUDE, depth: 0 }, 0, &name)
        .rename(&name)
        .into()
}

/// The core form or macro of this name, if there is one.
#[inline]
pub(super) fn keyword(vm: &mut Vm, name: &Symbol) -> Result<Option<Meaning>> {
    let loaded = match vm.modules.prelude.get(&name.name_id()) {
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
    let loaded = match find_symbol(name) {
        None => return Ok(Loaded::Variable(None)),
        Some((_, Entry::Core(core))) => Loaded::Core(core),
        Some((library, Entry::Definition { file, offset, is_macro: true })) => {
            let form = library.read(file, offset)?;
            Loaded::Macro(invisibly(vm, |expander| expander.prelude_macro(&form))?)
        }
        Some(_) => Loaded::Variable(None),
    };
    vm.modules.prelude.insert(name.name_id(), (name.with_marks(None), loaded.clone()));
    Ok(loaded)
}

/// Loading must leave no trace in the program: not in its numbering, nor among its steps.
fn invisibly<T>(vm: &mut Vm, load: impl FnOnce(&mut Expander) -> Result<T>) -> Result<T> {
    let (log, gensyms, steps) = (vm.modules.step_log.take(), vm.gensyms, vm.modules.steps);
    let result = vm.without_handlers(|vm| load(&mut Expander::new(vm, PRELUDE)));
    (vm.modules.step_log, vm.gensyms, vm.modules.steps) = (log, gensyms, steps);
    result
}

/// The prelude's variable of this name. It is unbound if the prelude has no such name.
pub(crate) fn variable(vm: &mut Vm, name: &Symbol) -> Slot {
    if let Some((_, Loaded::Variable(Some(slot)))) = vm.modules.prelude.get(&name.name_id()) {
        return *slot;
    }
    let (value, lazy, is_keyword) = match find_symbol(name) {
        Some((_, Entry::Primitive(primitive))) => (Value::Primitive(primitive), Lazy::No, false),
        Some((_, Entry::Definition { is_macro: false, .. })) => {
            (Value::Unbound, Lazy::Prelude, false)
        }
        found => (Value::Unbound, Lazy::No, found.is_some()),
    };
    let name = name.with_marks(None);
    let slot = vm.globals.add(&name, PRELUDE, value, lazy);
    if !is_keyword {
        vm.modules.prelude.insert(name.name_id(), (name, Loaded::Variable(Some(slot))));
    }
    slot
}

pub(crate) fn slot(vm: &mut Vm, name: &str) -> Result<Slot> {
    find(name)
        .ok_or_else(|| Fault::new(ErrorKind::Unbound, format!("the prelude has no `{name}`")))?;
    Ok(variable(vm, &Symbol::new(name)))
}

/// The value of one of the prelude's variables.
pub(crate) fn value(vm: &mut Vm, name: &str) -> Result<Value> {
    let slot = slot(vm, name)?;
    vm.global(slot)
}

/// Runs the definition of a prelude variable.
pub(crate) fn define_global(vm: &mut Vm, slot: Slot) -> Result<()> {
    if let Some((library, Entry::Definition { file, offset, .. })) =
        find(vm.globals.info[slot as usize].name.name())
    {
        let form = library.read(file, offset)?;
        vm.globals.values[slot as usize] = invisibly(vm, |expander| expander.prelude_value(&form))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_definition_loads_and_refers_only_to_what_exists() {
        let mut vm = Vm::new(Default::default());
        for name in libraries().flat_map(|library| library.index().entries.keys()) {
            if keyword(&mut vm, &Symbol::new(name))
                .unwrap_or_else(|fault| panic!("{name}: {fault:?}"))
                .is_none()
            {
                value(&mut vm, name).unwrap_or_else(|fault| panic!("{name}: {fault:?}"));
            }
        }
        let missing: Vec<_> = vm
            .globals
            .info
            .iter()
            .map(|global| global.name.name())
            .filter(|name| find(name).is_none())
            .collect();
        assert_eq!(missing, [""; 0]);
    }

    #[test]
    fn no_name_is_defined_twice() {
        for library in libraries() {
            let primitives =
                library.primitives.iter().copied().flatten().map(|primitive| primitive.name);
            let mut names: Vec<_> = primitives
                .chain(
                    library.files.iter().flat_map(|file| definitions(file.1)).map(|found| found.0),
                )
                .collect();
            names.sort_unstable();
            assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
        }
    }

    #[test]
    fn every_public_name_is_documented() {
        let undocumented: Vec<_> =
            public_names().into_iter().filter(|name| doc(name).unwrap().0.1.is_empty()).collect();
        assert_eq!(undocumented, [""; 0]);
    }
}
