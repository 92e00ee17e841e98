//! Expanding only the outermost uses of macros, by one step.
//!
//! The whole program is expanded, since only that tells which lists are uses and which names bind
//! which. Then the first steps are put into the forms as they were written.

use super::view::{list_id, visit_lists};
use super::{Macros, Subject};
use crate::error::{Error, ErrorKind};
use crate::expander::{self, Step, StepLog, Use};
use crate::runtime::stack::descend;
use crate::runtime::{IdentifierKey, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many uses may fail in their later steps before that is reported.
const MAX_SET_ASIDE: usize = 4;

/// What stands in place of a list, by its identity.
type Replacements = FxHashMap<usize, Value>;

pub(super) fn expand(vm: &mut Vm, subject: &Subject, macros: Macros) -> Result<Vec<Value>> {
    let forms = subject.read(vm)?;
    let start = expander::snapshot(vm);
    let mut set_aside = Vec::new();
    let mut uses = Vec::new();
    let mut steps = loop {
        let rest = with_uses_replaced(&forms, &set_aside, |_| Value::Void)?;
        let (mut log, outcome) = subject.expand(vm, &rest, outermost_log(&rest, macros));
        uses.append(&mut log.uses);
        let Err(fault) = outcome else { break log.steps };

        // The first step of a macro is most wanted when its later steps fail or never end.
        // So the use is set aside, and the rest is expanded again without it.
        let error = fault.into_error();
        let may_go_on = set_aside.len() < MAX_SET_ASIDE
            && matches!(error.kind(), ErrorKind::Expansion | ErrorKind::Limit);
        match log.steps.iter().rposition(|step| has_led_to(step, &error)) {
            Some(culprit) if may_go_on => set_aside.push(log.steps.swap_remove(culprit)),
            _ => return Err(error.into()),
        }
        expander::restore(vm, &start);
    };

    steps.append(&mut set_aside);
    let forms = with_uses_replaced(&forms, &steps, |step| step.after.clone())?;
    with_distinct_names(&forms, &uses)
}

fn has_led_to(step: &Step, error: &Error) -> bool {
    let Some(call) = step.before.span().place() else { return false };
    error.place().is_some_and(|place| call.contains(place))
        || error.chain().any(|(_, place)| call.contains(place))
}

/// Keeps the first step of each use that was written in `forms`, outside every other.
fn outermost_log(forms: &[Value], macros: Macros) -> StepLog {
    let mut candidates = FxHashSet::default();
    for form in forms {
        visit_lists(form, |id, _| candidates.insert(id));
    }
    StepLog::new(move |step| {
        let is_outermost = macros.includes(&step.definition)
            && step.before.container_id().is_some_and(|id| candidates.contains(&id));
        if is_outermost {
            visit_lists(&step.before, |id, _| candidates.remove(&id));
        }
        is_outermost
    })
}

/// The forms, with something in place of the use that each step expanded.
fn with_uses_replaced(
    forms: &[Value],
    steps: &[Step],
    replacement: fn(&Step) -> Value,
) -> Result<Vec<Value>> {
    let mut replacements = Replacements::default();
    for step in steps {
        if let Some(id) = step.before.container_id() {
            replacements.insert(id, replacement(step));
        }
    }

    let mut results = Vec::new();
    for form in forms {
        let changed = replaced(form, &replacements, &mut FxHashSet::default())?;
        results.push(changed.unwrap_or_else(|| form.clone()));
    }
    Ok(results)
}

/// `None` where nothing changes.
fn replaced(
    form: &Value,
    replacements: &Replacements,
    seen: &mut FxHashSet<usize>,
) -> Result<Option<Value>> {
    let Some(id) = list_id(form) else { return Ok(None) };
    if let Some(replacement) = replacements.get(&id) {
        return Ok(Some(replacement.clone()));
    }
    let is_new = seen.insert(id);
    if !is_new {
        return Ok(None);
    }

    let mut walk = form.items();
    let mut items: Vec<Value> = walk.by_ref().collect();
    let mut has_changed = false;
    for item in &mut items {
        let new = descend(|| replaced(item, replacements, seen))?;
        if let Some(new) = new {
            *item = new;
            has_changed = true;
        }
    }
    Ok(if has_changed { Some(Value::list_with(items, walk.rest, form.span())) } else { None })
}

/// Text has no marks. So a variable that a macro introduced becomes `name/N`, and so does one of
/// the user's that would capture a macro's name.
fn with_distinct_names(forms: &[Value], uses: &[Use]) -> Result<Vec<Value>> {
    let mut names = Names::default();
    for form in forms {
        form.visit_symbols(|name| {
            if !name.is_gensym() {
                names.taken.insert(name.name().to_owned());
            }
        })?;
    }

    let binders = uses.iter().map(|found| (found.occurrence.occurrence_id(), &found.binder));
    let binders = binders.collect();
    forms.iter().map(|form| renamed(form, &binders, &mut names)).collect()
}

/// The binder of each occurrence of a variable, by `Symbol::occurrence_id`.
type Binders<'a> = FxHashMap<usize, &'a Symbol>;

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
