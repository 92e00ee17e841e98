//! Giving forms that are only partly expanded names that say what their marks said.
//!
//! Text has no marks. So a variable that a macro introduced becomes `name/N`, and so does one of
//! the user's that would capture a macro's name.

use crate::expander::{Use, names_under};
use crate::runtime::{IdentifierKey, Result, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// The forms whose names are copied when a later step uses them, so that the log has only copies.
const TEMPLATES: [&str; 3] = ["syntax-rules", "syntax", "quasisyntax"];

/// The binder of each occurrence of a variable, by `Symbol::occurrence_id`.
type Binders<'a> = FxHashMap<usize, &'a Symbol>;

pub(super) fn with_distinct_names(forms: &[Value], uses: &[Use]) -> Result<Vec<Value>> {
    let all = Value::list(forms.iter().cloned());
    let mut names = Names::default();
    let mut occurrences = FxHashSet::default();
    all.visit_symbols(|name| {
        occurrences.insert(name.occurrence_id());
        if !name.is_gensym() {
            names.taken.insert(name.name().to_owned());
        }
    })?;

    // A binder that only a later step makes, as `inject` does, will have the plain name.
    let is_renamed_here =
        |binder: &Symbol| binder.marks().is_none() || occurrences.contains(&binder.occurrence_id());
    let mut binders = Binders::default();
    let mut introduced = FxHashMap::default();
    for Use { occurrence, binder } in uses.iter().filter(|found| is_renamed_here(&found.binder)) {
        binders.insert(occurrence.occurrence_id(), binder);
        if binder.marks().is_some() {
            introduced.insert(binder.identifier_key(), binder);
        }
    }

    let quoted: FxHashSet<_> =
        names_under(&all, &["quote"]).iter().map(Symbol::occurrence_id).collect();
    for name in names_under(&all, &TEMPLATES) {
        if let Some(binder) = introduced.get(&name.identifier_key())
            && !quoted.contains(&name.occurrence_id())
        {
            binders.entry(name.occurrence_id()).or_insert(binder);
        }
    }
    forms.iter().map(|form| renamed(form, &binders, &mut names)).collect()
}

fn renamed(form: &Value, binders: &Binders, names: &mut Names) -> Result<Value> {
    let binder_of = |name: &Symbol| binders.get(&name.occurrence_id()).copied();

    // The macros' names that mean something outside their own expansion, each with its binder if
    // it is local.
    let mut borrowed = FxHashMap::default();
    form.visit_symbols(|name| {
        let binder = binder_of(name);
        if name.marks().is_some() && binder.is_none_or(|binder| binder.marks().is_none()) {
            borrowed.insert(name.name_id(), binder.map(Symbol::occurrence_id));
        }
    })?;
    let would_capture = |binder: &Symbol| {
        let meant = borrowed.get(&binder.name_id());
        meant.is_some_and(|&meant| meant != Some(binder.occurrence_id()))
    };

    form.map_symbols(&mut |name| match binder_of(name) {
        _ if name.is_gensym() => Some(names.of(name)),
        Some(binder) if binder.marks().is_some() || would_capture(binder) => Some(names.of(binder)),
        _ if name.marks().is_some() => Some(name.with_marks(None).into()),
        _ => None,
    })
}

/// Gives each variable that must be renamed one new name.
#[derive(Default)]
struct Names {
    taken: FxHashSet<String>,
    chosen: FxHashMap<IdentifierKey, Value>,
    last_number: usize,
}

impl Names {
    fn of(&mut self, binder: &Symbol) -> Value {
        let unused = || loop {
            self.last_number += 1;
            let name = format!("{}/{}", binder.hint(), self.last_number);
            let is_unused = self.taken.insert(name.clone());
            if is_unused {
                return Value::sym(&name);
            }
        };
        self.chosen.entry(binder.identifier_key()).or_insert_with(unused).clone()
    }
}
