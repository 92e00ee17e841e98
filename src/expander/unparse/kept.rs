//! What a script needs if it can evaluate code as it runs: its macros, imports and libraries.
//!
//! A library is then printed as it was written, and the script imports from its inside whatever
//! the library's macros have put into the script's own code.

use super::{ThingId, Unparser};
use crate::error::ErrorKind;
use crate::expander::program::Unit;
use crate::expander::scope::{Locals, Meaning};
use crate::expander::{AUXILIARY, MAIN, Macro, modules};
use crate::runtime::{Env, Fault, IdentifierKey, ModuleId, Result, Symbol, Value, Vm};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A script that uses one of these needs its macros when it runs.
const USE_MACROS: [&str; 6] = [
    "eval",
    "load",
    "template-expand",
    "template-expand-1",
    "expand-foreign",
    "expand-foreign-file",
];

#[derive(Default)]
pub(super) struct Kept {
    /// The macros that the script cannot name.
    hidden_macros: Vec<(Rc<Macro>, ThingId)>,
    /// What the form in hand is the first to take from inside a library.
    borrowed: Vec<Borrowed>,
}

struct Borrowed {
    library: Value,
    name: Symbol,
    thing: ThingId,
}

pub(super) fn are_needed(vm: &Vm, units: &[Unit]) -> bool {
    let uses_macros =
        |&slot: &u32| USE_MACROS.contains(&vm.globals.info[slot as usize].name.name());
    units.iter().any(|unit| match unit {
        Unit::Code(tree, root, _) => tree.globals_in(*root).iter().any(uses_macros),
        _ => false,
    })
}

/// The names within the lists of a form that start with one of `heads`.
pub(crate) fn names_under(form: &Value, heads: &[&str]) -> Vec<Symbol> {
    let mut names = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(form.clone(), false)];
    while let Some((part, is_under)) = pending.pop() {
        let is_new = part.container_id().is_none_or(|id| seen.insert((id, is_under)));
        match part {
            Value::Symbol(name) if is_under => names.push(name),
            Value::Pair(pair) if is_new => {
                let opens = heads.iter().any(|head| pair.car().is_symbol_named(head));
                pending.extend([(pair.cdr(), is_under || opens), (pair.car(), is_under)]);
            }
            Value::Vector(vector) if is_new => {
                pending.extend(vector.items().iter().map(|item| (item.clone(), is_under)));
            }
            _ => {}
        }
    }
    names
}

fn at_top_level(vm: &Vm, name: &Symbol) -> Meaning {
    Locals::default().resolve(modules(vm), name, Env { module: MAIN, depth: 0 })
}

/// The import that gives `name`, from inside a library or else from the prelude, another name.
fn import_set(library: Option<Value>, name: &Symbol, new_name: Value) -> Value {
    let form = |head, operands: Vec<Value>| Value::form(head, operands, &Span::NONE);
    let source = match library {
        Some(library) => form("%inside", vec![library]),
        None => form("sigla", Vec::new()),
    };
    let name = Value::from(name.with_marks(None));
    let only = form("only", vec![source, name.clone()]);
    form("rename", vec![only, Value::list([name, new_name])])
}

/// If a macro's free name means something that the plain name does not mean to the script: the
/// `import` that gives that thing a new name.
pub(crate) fn import_of(vm: &Vm, name: &Symbol, new_name: impl FnOnce() -> Value) -> Option<Value> {
    let meaning = at_top_level(vm, name);
    if meaning.is_same(&at_top_level(vm, &name.with_marks(None))) {
        return None;
    }
    let library_of = |module| modules(vm).module(module).library.clone();
    let (library, own_name) = match &meaning {
        Meaning::Global(slot) => {
            let global = &vm.globals.info[*slot as usize];
            (Some(library_of(global.module)?), &global.name)
        }
        Meaning::Macro(used) => (Some(library_of(used.env.module)?), &used.name),
        Meaning::Free(free, _) if modules(vm).prelude.has(free) => (None, free),
        _ => return None,
    };
    Some(Value::form("import", [import_set(library, own_name, new_name())], &Span::NONE))
}

impl Unparser<'_> {
    /// Notes that `thing` is the name that `module` has defined.
    pub(super) fn note_borrowed(&mut self, module: ModuleId, name: &Symbol, thing: ThingId) {
        let library = modules(self.vm).module(module).library.clone();
        if let (Some(kept), Some(library)) = (&mut self.kept, library) {
            kept.borrowed.push(Borrowed { library, name: name.clone(), thing });
        }
    }

    /// The imports that the form in hand needs.
    pub(super) fn take_imports(&mut self) -> Result<Vec<Value>> {
        let Some(kept) = &mut self.kept else { return Ok(Vec::new()) };
        let mut imports = Vec::new();
        for Borrowed { library, name, thing } in std::mem::take(&mut kept.borrowed) {
            if name.marks().is_some() || name.is_gensym() {
                return Err(unnameable(&name));
            }
            let set = import_set(Some(library), &name, self.refer(thing));
            imports.push(self.keyword("import", [set]));
        }
        Ok(imports)
    }

    fn kept_macro(&mut self, definition: &Rc<Macro>) -> Value {
        let name = &definition.name;
        if definition.env.module == MAIN && name.marks().is_none() && !name.is_gensym() {
            return name.clone().into();
        }
        let mut known = self.kept.iter().flat_map(|kept| &kept.hidden_macros);
        if let Some(&(_, thing)) = known.find(|(other, _)| Rc::ptr_eq(other, definition)) {
            return self.refer(thing);
        }

        let thing = self.new_thing(name.hint(), true);
        self.note_borrowed(definition.env.module, name, thing);
        if let Some(kept) = &mut self.kept {
            kept.hidden_macros.push((definition.clone(), thing));
        }
        self.refer(thing)
    }

    /// The printed name of what a name means at top level, if it means anything.
    fn top_level_name(&mut self, name: &Symbol) -> Option<Value> {
        let state = modules(self.vm);
        match at_top_level(self.vm, name) {
            Meaning::Global(slot) => Some(self.global(slot)),
            Meaning::Macro(definition) => Some(self.kept_macro(&definition)),
            Meaning::Free(free, _) if AUXILIARY.contains(&free.name()) => {
                Some(Value::sym(free.name()))
            }
            Meaning::Free(free, _) if state.prelude.has(&free) => {
                Some(self.prelude_name(free.name()))
            }
            _ => None,
        }
    }

    /// A form that is printed unexpanded, with printed names for those that macros put into it.
    pub(super) fn kept_form(&mut self, form: &Value) -> Result<Value> {
        if self.kept.is_none() {
            return Ok(form.clone());
        }
        let quoted = names_under(form, &["quote"]);
        let quoted: FxHashSet<_> = quoted.iter().map(Symbol::occurrence_id).collect();
        let mut spellings = FxHashMap::<usize, FxHashSet<IdentifierKey>>::default();
        form.visit_symbols(|name| {
            spellings.entry(name.name_id()).or_default().insert(name.identifier_key());
        })?;

        let mut stand_ins = FxHashMap::default();
        form.map_symbols(&mut |name| {
            if name.marks().is_none() && !name.is_gensym() {
                return None;
            }
            let is_quoted = quoted.contains(&name.occurrence_id());
            let known = if is_quoted { None } else { self.top_level_name(name) };
            if known.is_some() || spellings[&name.name_id()].len() == 1 {
                return known;
            }
            // It is a variable of the form's own, and another is spelt the same.
            let stand_in = stand_ins.entry(name.identifier_key());
            Some(stand_in.or_insert_with(|| Symbol::gensym(name.hint(), 0)).clone().into())
        })
    }
}

#[cold]
fn unnameable(name: &Symbol) -> Fault {
    let message = format!(
        "this script cannot be printed so that it runs the same: it evaluates code, and needs a \
         library's `{}`, which a macro has hidden",
        name.hint()
    );
    Fault::new(ErrorKind::Expansion, message).at(name.span())
}
