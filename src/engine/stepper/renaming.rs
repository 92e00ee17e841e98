//! Giving forms that are only partly expanded names that say what their marks said.
//!
//! Text has no marks. So a variable that a macro introduced becomes `name/N`, and so does one of
//! the user's that would capture a macro's name, and a name that a macro has brought from a
//! library.

use crate::expander::{Use, import_of, names_under};
use crate::runtime::stack::descend;
use crate::runtime::{IdentifierKey, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

/// The forms whose names may be used only by code that is evaluated as the script runs.
const TEMPLATES: [&str; 4] = ["syntax-rules", "define-syntax-rule", "syntax", "quasisyntax"];

/// The binder of each occurrence of a variable, by `Symbol::occurrence_id`.
type Binders<'a> = FxHashMap<usize, &'a Symbol>;

pub(super) fn with_distinct_names(vm: &Vm, forms: &[Value], uses: &[Use]) -> Result<Vec<Value>> {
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

    bind_originals(&all, uses, &mut binders)?;

    let quoted: FxHashSet<_> =
        names_under(&all, &["quote"]).iter().map(Symbol::occurrence_id).collect();
    for name in names_under(&all, &TEMPLATES) {
        if let Some(binder) = introduced.get(&name.identifier_key())
            && !quoted.contains(&name.occurrence_id())
        {
            binders.entry(name.occurrence_id()).or_insert(binder);
        }
    }

    let variables: FxHashSet<_> =
        uses.iter().map(|found| found.occurrence.occurrence_id()).collect();
    let is_free = |name: &Symbol| {
        let id = name.occurrence_id();
        !variables.contains(&id) && !binders.contains_key(&id) && !quoted.contains(&id)
    };
    let mut results = Vec::new();
    let mut imported = FxHashSet::default();
    for form in forms {
        let form = form.map_symbols(&mut |name| {
            if name.marks().is_none() || !is_free(name) {
                return None;
            }
            let import = import_of(vm, name, || names.of(name))?;
            let is_new = imported.insert(name.identifier_key());
            if is_new {
                results.push(import);
            }
            Some(names.of(name))
        })?;
        results.push(renamed(&form, &binders, &mut names)?);
    }
    Ok(results)
}

/// A macro may both quote an argument and evaluate it. So that only the variable is renamed, this
/// gives the forms with copies of their quoted names, except where those are `labels`.
pub(super) fn with_quotations_apart(forms: &[Value], labels: &[Use]) -> Result<Vec<Value>> {
    let labels = labels.iter().map(|label| label.occurrence.occurrence_id()).collect();
    let mut quotations = Quotations { labels, done: FxHashMap::default() };
    forms.iter().map(|form| quotations.copied(form, false)).collect()
}

struct Quotations {
    labels: FxHashSet<usize>,
    /// What each list has become, as code and as data. It also cuts cycles short.
    done: FxHashMap<(Option<usize>, bool), Value>,
}

impl Quotations {
    fn copied(&mut self, form: &Value, is_quoted: bool) -> Result<Value> {
        let head = match form {
            Value::Symbol(name) if is_quoted && !self.labels.contains(&name.occurrence_id()) => {
                return Ok(name.with_marks(name.marks().cloned()).into());
            }
            Value::Pair(pair) => pair.car(),
            _ => return Ok(form.clone()),
        };
        let key = (form.container_id(), is_quoted);
        if let Some(known) = self.done.get(&key) {
            return Ok(known.clone());
        }
        self.done.insert(key, form.clone());

        let is_any = |words: [&str; 2]| words.iter().any(|word| head.is_symbol_named(word));
        let quotes = is_any(["quote", "quasiquote"]);
        let unquotes = is_any(["unquote", "unquote-splicing"]);
        let mut walk = form.items();
        let mut items = Vec::new();
        for (at, item) in walk.by_ref().enumerate() {
            let is_quoted = if at == 0 { is_quoted } else { (is_quoted || quotes) && !unquotes };
            items.push(descend(|| self.copied(&item, is_quoted))?);
        }
        let copy = Value::list_with(items, walk.rest, form.span());
        self.done.insert(key, copy.clone());
        Ok(copy)
    }
}

/// A name in a macro's template is used as a copy, which has the same place and more marks. This
/// gives the original its copy's binder, unless the binder came with those marks.
fn bind_originals<'a>(forms: &Value, uses: &'a [Use], binders: &mut Binders<'a>) -> Result<()> {
    let place_of = |name: &Symbol| name.span().place().map(std::ptr::from_ref);
    let mut originals = FxHashMap::default();
    for Use { occurrence, binder } in uses {
        let marks = std::iter::successors(occurrence.marks(), |mark| mark.previous.as_ref());
        let keys: Vec<_> =
            marks.map(|mark| occurrence.key_with_marks(mark.previous.as_ref())).collect();
        let Some(last) = keys.iter().position(|key| *key == binder.identifier_key()) else {
            continue;
        };
        if let Some(place) = place_of(occurrence)
            && binders.contains_key(&occurrence.occurrence_id())
        {
            originals.extend(keys[..=last].iter().map(|key| ((place, *key), binder)));
        }
    }

    forms.visit_symbols(|name| {
        let binder =
            place_of(name).and_then(|place| originals.get(&(place, name.identifier_key())));
        if let Some(binder) = binder {
            binders.entry(name.occurrence_id()).or_insert(binder);
        }
    })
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
