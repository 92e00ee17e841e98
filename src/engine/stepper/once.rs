//! Expanding only the outermost uses of macros, by one step.
//!
//! The whole program is expanded, since only that tells which lists are uses and which names bind
//! which. Then the first steps are put into the forms as they were written.

use super::renaming::{with_distinct_names, with_quotations_apart};
use super::view::{use_id, visit_parts};
use super::{Macros, Subject};
use crate::error::{Error, ErrorKind, setting};
use crate::expander::{self, MAIN, Outline, Step, StepLog};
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
    let mut labels = Vec::new();
    let (mut steps, program) = loop {
        let rest = with_uses_replaced(&forms, &set_aside, |_| Value::Void)?;
        let (mut log, outcome) = subject.expand(vm, &rest, outermost_log(&rest, macros));
        uses.append(&mut log.uses);
        labels.append(&mut log.labels);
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
    let plain = with_distinct_names(vm, &forms, &uses)?;
    let program = match program {
        Some(program) if is_whole && !steps.is_empty() => program,
        _ => return Ok(plain),
    };
    if let Some(fault) = program.lost_state {
        return Err(fault);
    }
    // What later steps put in the code need not be printable.
    let Ok(wanted) = Outline::of(vm, &program) else { return Ok(plain) };

    // Renaming only variables is easier to read, and mostly enough.
    let forms = with_quotations_apart(&forms, &labels)?;
    uses.append(&mut labels);
    let thorough = with_distinct_names(vm, &forms, &uses)?;
    for candidate in [plain, thorough] {
        expander::restore(vm, &start);
        let is_right = expands_to(vm, &candidate, &wanted)?;
        if is_right {
            return Ok(candidate);
        }
    }
    Err(cannot_print())
}

fn expands_to(vm: &mut Vm, forms: &[Value], wanted: &Outline) -> Result<bool> {
    let program = silently(vm, |vm| expander::prepare(vm, MAIN, forms.to_vec()));
    match program.and_then(|program| Outline::of(vm, &program)) {
        Ok(found) => Ok(wanted.is_kept_by(&found)),
        Err(fault) if fault.is_catchable() => Ok(false),
        Err(fault) => Err(fault),
    }
}

/// A later step may make a name from one that has been renamed, or ask where a name came from.
fn cannot_print() -> Fault {
    let message = "after one step this script cannot be printed so that it runs the same: \
                   a later step depends on which macro wrote a name, and text cannot show that";
    Fault::new(ErrorKind::Expansion, message).hint(setting(
        "leave out `--once`, or look at the steps with `--step`",
        "use `expand_script`, or look at the steps with `expand_steps`",
    ))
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
