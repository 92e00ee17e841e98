//! Expanding only the outermost uses of macros, by one step.
//!
//! The whole program is expanded, since only that tells which lists are uses and which names bind
//! which. Then the first steps are put into the forms as they were written.

use super::renaming::with_distinct_names;
use super::view::{use_id, visit_parts};
use super::{Macros, Subject};
use crate::error::{Error, ErrorKind};
use crate::expander::{self, MAIN, Program, Step, StepLog};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Layout, Result, Value, Vm};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many uses may fail in their later steps before that is reported.
const MAX_SET_ASIDE: usize = 4;

/// What stands in place of a use, by its identity.
type Replacements = FxHashMap<usize, Value>;

pub(super) fn expand(vm: &mut Vm, subject: &Subject, macros: Macros) -> Result<Vec<Value>> {
    let forms = subject.read(vm)?;
    let start = expander::snapshot(vm);
    let mut set_aside = Vec::new();
    let mut uses = Vec::new();
    let (mut steps, program) = loop {
        let rest = with_uses_replaced(&forms, &set_aside, |_| Value::Void)?;
        let (mut log, outcome) = subject.expand(vm, &rest, outermost_log(&rest, macros));
        uses.append(&mut log.uses);
        let fault = match outcome {
            Ok(program) => break (log.steps, program),
            Err(fault) => fault,
        };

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

    let is_whole = set_aside.is_empty();
    steps.append(&mut set_aside);
    for step in &steps {
        if let Some(fault) = expander::unprintable(&step.after) {
            return Err(fault.at(step.before.span()));
        }
    }
    let forms = with_uses_replaced(&forms, &steps, |step| step.after.clone())?;
    let forms = with_distinct_names(vm, &forms, &uses)?;

    if let Some(program) = program
        && is_whole
        && !steps.is_empty()
    {
        check_meaning(vm, &program, &start, &forms)?;
    }
    Ok(forms)
}

/// Fails unless the forms expand to the code of `program`. A later step may make a name from one
/// that has been renamed, or give a name a meaning that no spelling can.
fn check_meaning(
    vm: &mut Vm,
    program: &Program,
    start: &expander::Snapshot,
    forms: &[Value],
) -> Result<()> {
    if let Some(fault) = &program.lost_state {
        return Err(fault.clone());
    }
    // What later steps put in the code need not be printable.
    let Ok(wanted) = expander::outline(vm, program) else { return Ok(()) };
    expander::restore(vm, start);
    let again = silently(vm, |vm| expander::prepare(vm, MAIN, forms.to_vec()));
    let found = match again.and_then(|again| expander::outline(vm, &again)) {
        Ok(found) => found,
        Err(fault) if fault.is_catchable() => Value::Nil,
        Err(fault) => return Err(fault),
    };
    if found.equal(&wanted) {
        return Ok(());
    }
    let message = "after one step this script cannot be printed so that it runs the same: \
                   its later steps depend on more than the text of the first";
    Err(Fault::new(ErrorKind::Expansion, message)
        .hint("leave out `--once`, or look at the steps with `--step`"))
}

/// Runs `work`, and drops what it prints and warns of.
fn silently<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
    let depth = vm.out.depth();
    let held = vm.diagnostics.replace_held(Some(Vec::new()));
    vm.out.open(Layout::Capture, None);
    let result = work(vm);
    vm.out.unwind(depth);
    vm.diagnostics.replace_held(held);
    result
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
        visit_parts(form, |id, _| candidates.insert(id));
    }
    StepLog::new(move |step| {
        let is_outermost = macros.includes(&step.definition)
            && use_id(&step.before).is_some_and(|id| candidates.contains(&id));
        if is_outermost {
            visit_parts(&step.before, |id, _| candidates.remove(&id));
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
        if let Some(id) = use_id(&step.before) {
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
    let Some(id) = use_id(form) else { return Ok(None) };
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
