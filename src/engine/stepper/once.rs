//! Expanding only the outermost uses of macros, by one step.
//!
//! The whole program is expanded, since only that tells which lists are uses and which names bind
//! which. Then the first steps are put into the forms as they were written.

use super::view::visit_lists;
use super::{Macros, Subject};
use crate::error::ErrorKind;
use crate::expander::{Step, StepLog};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, IdentifierKey, Result, Symbol, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many uses may fail in their later steps before that is reported.
const MAX_SET_ASIDE: usize = 4;

/// What stands in place of a list, by its identity.
type Replacements = FxHashMap<usize, Value>;

pub(super) fn expand(vm: &mut Vm, subject: &Subject, macros: Macros) -> Result<Vec<Value>> {
    let forms = subject.read(vm)?;
    let (start, mut set_aside, mut uses) =
        (crate::expander::snapshot(vm), Vec::<Step>::new(), Vec::new());
    let steps = loop {
        let blanks = set_aside
            .iter()
            .filter_map(|step| Some((step.before.container_id()?, Value::Void)))
            .collect();
        let rest = forms.iter().map(|form| replaced(form, &blanks)).collect::<Result<Vec<_>>>()?;
        let (mut log, outcome) = subject.expand(vm, &rest, outermost_log(&rest, macros));
        uses.append(&mut log.uses);
        let Err(fault) = outcome else { break log.steps };
        // A macro whose later steps fail or never end is just what one wants to see a first step of.
        let error = fault.into_error();
        let is_culprit = |step: &Step| {
            let mut places = error.place().into_iter().chain(error.chain().map(|(_, place)| place));
            places.any(|place| step.before.span().place().is_some_and(|call| call.contains(place)))
        };
        let may_go_on = set_aside.len() < MAX_SET_ASIDE
            && matches!(error.kind(), ErrorKind::Expansion | ErrorKind::Limit);
        let culprit = log.steps.iter().rposition(is_culprit).filter(|_| may_go_on);
        let culprit = log.steps.swap_remove(culprit.ok_or_else(|| Fault::from(error.clone()))?);
        set_aside.push(culprit);
        crate::expander::restore(vm, &start);
    };
    let results = steps.iter().chain(&set_aside);
    let results = results
        .filter_map(|step| Some((step.before.container_id()?, step.after.clone())))
        .collect();
    let forms = forms.iter().map(|form| replaced(form, &results)).collect::<Result<Vec<_>>>()?;
    with_distinct_names(&forms, &uses)
}

/// Keeps the first step of each use that was written in `forms`, outside every other.
fn outermost_log(forms: &[Value], macros: Macros) -> StepLog {
    let mut candidates = FxHashSet::default();
    forms.iter().for_each(|form| visit_lists(form, |id, _| candidates.insert(id)));
    StepLog::new(move |step| {
        let is_outermost = macros.includes(&step.definition)
            && step.before.container_id().is_some_and(|id| candidates.contains(&id));
        if is_outermost {
            visit_lists(&step.before, |id, _| candidates.remove(&id));
        }
        is_outermost
    })
}

fn replaced(form: &Value, replacements: &Replacements) -> Result<Value> {
    fn changed(
        form: &Value,
        replacements: &Replacements,
        seen: &mut FxHashSet<usize>,
    ) -> Result<Option<Value>> {
        let Some(id) = form.as_pair().and(form.container_id()) else { return Ok(None) };
        if replacements.contains_key(&id) || !seen.insert(id) {
            return Ok(replacements.get(&id).cloned());
        }
        let (mut walk, mut has_changed) = (form.items(), false);
        let mut items: Vec<Value> = walk.by_ref().collect();
        for item in &mut items {
            if let Some(new) = descend(|| changed(item, replacements, seen))? {
                (*item, has_changed) = (new, true);
            }
        }
        Ok(has_changed.then(|| Value::list_with(items, walk.rest, form.span())))
    }
    Ok(changed(form, replacements, &mut FxHashSet::default())?.unwrap_or_else(|| form.clone()))
}

fn symbols(form: &Value) -> Result<Vec<Symbol>> {
    let mut symbols = Vec::new();
    form.map_symbols(&mut |name| {
        symbols.push(name.clone());
        None
    })?;
    Ok(symbols)
}

/// Text has no marks. So a variable that a macro introduced becomes `name/N`, and so does one of the
/// user's that would capture a macro's name.
fn with_distinct_names(forms: &[Value], uses: &[(Symbol, Symbol)]) -> Result<Vec<Value>> {
    let binders: FxHashMap<usize, &Symbol> =
        uses.iter().map(|(name, binder)| (name.occurrence_id(), binder)).collect();
    let binder_of = |name: &Symbol| binders.get(&name.occurrence_id()).copied();
    let written = forms.iter().map(symbols).collect::<Result<Vec<_>>>()?;
    let mut taken: FxHashSet<String> = written
        .iter()
        .flatten()
        .filter(|name| !name.is_gensym())
        .map(|name| name.name().to_owned())
        .collect();
    let (mut chosen, mut number) = (FxHashMap::<IdentifierKey, Value>::default(), 0);
    let mut choose = |binder: &Symbol| {
        let unused = || loop {
            number += 1;
            let name = format!("{}/{number}", binder.hint());
            if taken.insert(name.clone()) {
                return Value::sym(&name);
            }
        };
        chosen.entry(binder.identifier_key()).or_insert_with(unused).clone()
    };
    let rename = |(form, names): (&Value, &Vec<Symbol>)| {
        // The macros' names that mean something outside their own expansion, each with its binder if it is local.
        let borrowed: FxHashMap<usize, Option<usize>> = names
            .iter()
            .filter(|name| {
                name.marks().is_some()
                    && binder_of(name).is_none_or(|binder| binder.marks().is_none())
            })
            .map(|name| (name.name_id(), binder_of(name).map(Symbol::occurrence_id)))
            .collect();
        form.map_symbols(&mut |name| {
            let must_rename = |binder: &&Symbol| {
                let would_capture = borrowed
                    .get(&binder.name_id())
                    .is_some_and(|own| *own != Some(binder.occurrence_id()));
                binder.marks().is_some() || would_capture
            };
            let renamed =
                name.is_gensym().then_some(name).or_else(|| binder_of(name).filter(must_rename));
            renamed.map(&mut choose).or_else(|| name.marks().map(|_| name.with_marks(None).into()))
        })
    };
    forms.iter().zip(&written).map(rename).collect()
}
