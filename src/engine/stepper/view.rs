//! Finding each step's place in the program, and choosing how much to show around it.
//!
//! A macro passes its arguments on as they are, so a use is found by identity: in the program, in
//! an earlier step's result, or among the arguments of a macro whose steps are hidden.

use crate::runtime::stack::{MAX_NESTING, grow};
use crate::runtime::{Value, Vector};
use rustc_hash::FxHashMap;

/// The forms around a use are shown as far out as they have no more parts than this.
const MAX_CONTEXT: usize = 80;
/// A use or a result is cut short after so many parts, and below so many levels.
const MAX_PARTS: usize = 1_500;
const MAX_LEVELS: usize = 40;
/// After looking at so many parts in all, uses are shown without the forms around them.
const MAX_SEARCH: usize = 30_000_000;

/// A list, and which of its items leads to the use.
#[derive(Clone)]
struct Level {
    list: Value,
    at: usize,
}

impl Level {
    /// The list, with `item` in place of the one that leads to the use.
    fn with(&self, item: Value) -> Value {
        let mut walk = self.list.items();
        let mut items: Vec<Value> = walk.by_ref().take(self.at + 1).collect();
        items[self.at] = item;
        Value::list_with(items, walk.rest, self.list.span())
    }
}

/// A part, within the lists around it. Those are innermost first.
fn within(context: &[Level], part: Value) -> Value {
    context.iter().fold(part, |inner, level| level.with(inner))
}

/// One step as it is shown: the use, its result, and some of the forms around them.
pub(super) struct View {
    /// Innermost first.
    context: Vec<Level>,
    pub before: Value,
    pub after: Value,
}

impl View {
    /// The form to show for `before` or `after`, and the identity of the part to mark in it.
    pub fn around(&self, part: &Value) -> (Value, Option<usize>) {
        let mut parts_left = MAX_PARTS;
        let shown = abridged(part, &mut parts_left, MAX_LEVELS);
        // One value in a `Values` prints as that value, and gives even a number an identity.
        let marked = Value::Values(Vector::new(vec![shown]));
        let identity = marked.container_id();
        (within(&self.context, marked), identity)
    }
}

/// The form, with `…` where it has too many parts or levels.
fn abridged(form: &Value, parts_left: &mut usize, levels: usize) -> Value {
    *parts_left = parts_left.saturating_sub(1);
    let mut shown = Vec::new();
    match form {
        Value::Pair(_) | Value::Vector(_) if levels == 0 => Value::sym("…"),
        Value::Pair(_) => {
            let mut walk = form.items();
            for item in walk.by_ref() {
                if *parts_left == 0 {
                    shown.push(Value::sym("…"));
                    return Value::list(shown);
                }
                shown.push(abridged(&item, parts_left, levels - 1));
            }
            Value::list_with(shown, abridged(&walk.rest, parts_left, levels - 1), form.span())
        }
        Value::Vector(vector) => {
            for item in vector.items().iter() {
                if *parts_left == 0 {
                    shown.push(Value::sym("…"));
                    break;
                }
                shown.push(abridged(item, parts_left, levels - 1));
            }
            Value::new_vector(shown)
        }
        _ => form.clone(),
    }
}

/// Takes a form's parts from `parts_left`, unless it has more.
fn take_parts(form: &Value, parts_left: &mut usize) -> Option<()> {
    *parts_left = parts_left.checked_sub(1)?;
    match form {
        Value::Vector(vector) => {
            vector.items().iter().try_for_each(|item| take_parts(item, parts_left))
        }
        _ => form.items().try_for_each(|item| take_parts(&item, parts_left)),
    }
}

/// How many of the lists around a use are small enough to be shown.
fn levels_shown(context: &[Level]) -> usize {
    let mut parts_left = MAX_CONTEXT;
    let fits = |level: &&Level| {
        let mut others = level.list.items().enumerate().filter(|(at, _)| *at != level.at);
        others.try_for_each(|(_, item)| take_parts(&item, &mut parts_left)).is_some()
    };
    context.iter().take(MAX_LEVELS / 4).take_while(fits).count()
}

/// The identity of a form that could be a macro's use: a list, or one occurrence of a name.
pub(super) fn use_id(form: &Value) -> Option<usize> {
    match form {
        Value::Pair(_) => form.container_id(),
        Value::Symbol(name) => Some(name.occurrence_id()),
        _ => None,
    }
}

/// Calls `visit` on each list and name within a form that it has not refused, outermost first.
pub(super) fn visit_parts(form: &Value, mut visit: impl FnMut(usize, &Value) -> bool) {
    let mut pending = vec![form.clone()];
    while let Some(form) = pending.pop() {
        let Some(id) = use_id(&form) else { continue };
        let is_accepted = visit(id, &form);
        if is_accepted {
            pending.extend(form.items());
        }
    }
}

/// Where a list or a name was written.
struct Owner {
    /// The index of the top-level form.
    form: usize,
    /// Holding the part keeps its identity taken.
    _part: Value,
}

/// The top-level forms, as the steps so far have left them.
pub(super) struct Program {
    forms: Vec<Value>,
    /// By the identity of each list and name.
    owners: FxHashMap<usize, Owner>,
    /// The forms of the last steps, latest first.
    recent: [usize; 2],
    search_left: usize,
}

impl Program {
    pub fn new(forms: Vec<Value>) -> Program {
        let mut owners = FxHashMap::default();
        for (at, form) in forms.iter().enumerate() {
            visit_parts(form, |id, part| {
                let earlier = owners.insert(id, Owner { form: at, _part: part.clone() });
                earlier.is_none()
            });
        }
        Program { forms, owners, recent: [0; 2], search_left: MAX_SEARCH }
    }

    /// Takes one step.
    pub fn replace(&mut self, before: Value, after: Value) -> View {
        let (at, mut context) = self.locate(&before);
        let [latest, _] = self.recent;
        if at != latest {
            self.recent = [at, latest];
        }
        self.forms[at] = within(&context, after.clone());

        context.truncate(levels_shown(&context));
        View { context, before, after }
    }

    /// The index of the top-level form that has a use, and the way to the use.
    fn locate(&mut self, wanted: &Value) -> (usize, Vec<Level>) {
        let owner = use_id(wanted).and_then(|id| self.owners.get(&id));
        let candidates = self.recent.into_iter().chain(owner.map(|owner| owner.form));
        for at in candidates {
            let Some(form) = self.forms.get(at).cloned() else { continue };
            let way = self.find(&form, wanted, 0);
            if let Some(way) = way {
                return (at, way);
            }
        }

        // A use in an included file, or one that a hidden macro has built, stands on its own.
        self.forms.push(Value::Nil);
        (self.forms.len() - 1, Vec::new())
    }

    /// The way to the first occurrence of `wanted` that is not quoted, innermost first.
    fn find(&mut self, form: &Value, wanted: &Value, depth: usize) -> Option<Vec<Level>> {
        self.search_left = self.search_left.checked_sub(1)?;
        if use_id(form)? == use_id(wanted)? {
            return Some(Vec::new());
        }
        if depth >= MAX_NESTING || form.as_pair()?.car().is_symbol_named("quote") {
            return None;
        }

        form.items().enumerate().find_map(|(at, item)| {
            let mut way = grow(|| self.find(&item, wanted, depth + 1))?;
            way.push(Level { list: form.clone(), at });
            Some(way)
        })
    }
}
