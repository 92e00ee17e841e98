//! Choosing the names that a printed expansion has for its stand-ins.

use super::{Thing, with_body};
use crate::runtime::{Result, Value};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// Gives the stand-ins their names, in the order in which they occur.
#[derive(Default)]
struct Namer {
    taken: FxHashSet<String>,
    last_number: usize,
    /// The prelude's names that are imported under another, each with that other.
    imports: Vec<[Value; 2]>,
}

impl Namer {
    fn numbered(&mut self, wanted: &str) -> Value {
        loop {
            self.last_number += 1;
            let name = format!("{wanted}/{}", self.last_number);
            let is_unused = self.taken.insert(name.clone());
            if is_unused {
                return Value::sym(&name);
            }
        }
    }

    fn name(&mut self, thing: &Thing) -> Value {
        let wanted = Value::sym(&thing.wanted);
        if !thing.must_rename {
            return wanted;
        }
        let chosen = self.numbered(&thing.wanted);
        if thing.is_prelude {
            self.imports.push([wanted, chosen.clone()]);
        }
        chosen
    }

    /// `(import (rename (only (sigla) old …) (old new) …))`
    fn import_form(self) -> Value {
        let form = |head, operands| Value::form(head, operands, &Span::NONE);
        let library = Value::list([Value::sym("sigla")]);
        let old_names = self.imports.iter().map(|[old, _]| old.clone()).collect();
        let only = form("only", with_body([library], old_names));
        let renamings = self.imports.into_iter().map(Value::list).collect();
        form("import", vec![form("rename", with_body([only], renamings))])
    }
}

/// The items of `forms`, with a name in place of each gensym.
pub(super) fn with_names(forms: &Value, things: &[Thing]) -> Result<Vec<Value>> {
    let mut namer = Namer::default();
    namer.taken.extend(things.iter().map(|thing| thing.wanted.clone()));
    forms.visit_symbols(|name| {
        if !name.is_gensym() {
            namer.taken.insert(name.name().to_owned());
        }
    })?;

    let things: FxHashMap<_, _> =
        things.iter().map(|thing| (thing.stand_in.name_id(), thing)).collect();
    let mut names = FxHashMap::default();
    let named = forms.map_symbols(&mut |symbol| {
        if !symbol.is_gensym() {
            return None;
        }
        let choose = || match things.get(&symbol.name_id()) {
            Some(thing) => namer.name(thing),
            None => namer.numbered(symbol.hint()),
        };
        Some(names.entry(symbol.name_id()).or_insert_with(choose).clone())
    })?;

    let mut forms: Vec<Value> = named.items().collect();
    if !namer.imports.is_empty() {
        forms.insert(0, namer.import_form());
    }
    Ok(forms)
}

/// The forms with a number for each variable.
pub(super) fn with_numbers(forms: &Value, things: &[Thing]) -> Result<Value> {
    let things: FxHashMap<_, _> =
        things.iter().map(|thing| (thing.stand_in.name_id(), thing)).collect();
    let mut numbers = FxHashMap::default();
    forms.map_symbols(&mut |name| {
        let thing = things.get(&name.name_id())?;
        if thing.is_prelude {
            return Some(Value::sym(&thing.wanted));
        }
        let next = numbers.len();
        Some(Value::from(*numbers.entry(name.name_id()).or_insert(next)))
    })
}
