//! Finding each step's place in the program, and choosing how much to show around it.
//!
//! A macro passes its arguments on as they are, so a use is found by identity: in the program, in an
//! earlier step's result, or among the arguments of a macro whose steps are hidden.

use crate::runtime::stack::grow;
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
    fn with(&self, item: Value) -> Value {
        let mut walk = self.list.items();
        let mut items: Vec<Value> = walk.by_ref().take(self.at + 1).collect();
        items[self.at] = item;
        Value::list_with(items, walk.rest, self.list.span())
    }
}

pub(super) struct View {
    /// Innermost first.
    context: Vec<Level>,
    pub before: Value,
    pub after: Value,
}

impl View {
    /// The form to show for `before` or `after`, and the identity of the part to mark in it.
    pub fn around(&self, part: &Value) -> (Value, Option<usize>) {
        // One value in a `Values` prints as that value, and gives even a number an identity.
        let marked =
            Value::Values(Vector::new(vec![abridged(part, &mut { MAX_PARTS }, MAX_LEVELS)]));
        let identity = marked.container_id();
        (self.context.iter().fold(marked, |inner, level| level.with(inner)), identity)
    }
}

fn abridged(form: &Value, parts_left: &mut usize, levels: usize) -> Value {
    *parts_left = parts_left.saturating_sub(1);
    let mut walk = form.items();
    let items: Box<dyn Iterator<Item = Value>> = match form {
        Value::Pair(_) | Value::Vector(_) if levels == 0 => return Value::sym("…"),
        Value::Pair(_) => Box::new(&mut walk),
        Value::Vector(vector) => Box::new(vector.items().to_vec().into_iter()),
        _ => return form.clone(),
    };
    let (mut shown, mut is_cut) = (Vec::new(), false);
    for item in items {
        is_cut = *parts_left == 0;
        shown.push(if is_cut {
            Value::sym("…")
        } else {
            abridged(&item, parts_left, levels - 1)
        });
        if is_cut {
            break;
        }
    }
    match form {
        Value::Pair(_) if is_cut => Value::list(shown),
        Value::Pair(_) => {
            Value::list_with(shown, abridged(&walk.rest, parts_left, levels - 1), form.span())
        }
        _ => Value::new_vector(shown),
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

/// Calls `visit` on each list within a form that it has not refused, outermost first.
pub(super) fn visit_lists(form: &Value, mut visit: impl FnMut(usize, &Value) -> bool) {
    let mut pending = vec![form.clone()];
    while let Some(form) = pending.pop() {
        if form.as_pair().and(form.container_id()).is_some_and(|id| visit(id, &form)) {
            pending.extend(form.items());
        }
    }
}

/// The top-level forms, as the steps so far have left them.
pub(super) struct Program {
    forms: Vec<Value>,
    /// The top-level form in which each list was written, and that list, which keeps its address taken.
    owners: FxHashMap<usize, (usize, Value)>,
    /// The forms of the last steps, latest first.
    recent: [usize; 2],
    search_left: usize,
}

impl Program {
    pub fn new(forms: Vec<Value>) -> Program {
        let mut owners = FxHashMap::default();
        for (at, form) in forms.iter().enumerate() {
            visit_lists(form, |id, list| owners.insert(id, (at, list.clone())).is_none());
        }
        Program { forms, owners, recent: [0; 2], search_left: MAX_SEARCH }
    }

    pub fn replace(&mut self, before: Value, after: Value) -> View {
        let owner = before.container_id().and_then(|id| self.owners.get(&id)).map(|owner| owner.0);
        let found = self.recent.into_iter().chain(owner).find_map(|at| {
            let form = self.forms.get(at)?.clone();
            Some((at, self.find(&form, &before, 0)?))
        });
        // A use in an included file, or one that a hidden macro has built, stands on its own.
        let (at, mut context) = found.unwrap_or_else(|| {
            self.forms.push(Value::Nil);
            (self.forms.len() - 1, Vec::new())
        });
        if at != self.recent[0] {
            self.recent = [at, self.recent[0]];
        }
        self.forms[at] = context.iter().fold(after.clone(), |inner, level| level.with(inner));
        let mut parts_left = MAX_CONTEXT;
        let fits = |level: &&Level| {
            let mut others = level.list.items().enumerate().filter(|(at, _)| *at != level.at);
            others.try_for_each(|(_, item)| take_parts(&item, &mut parts_left)).is_some()
        };
        context.truncate(context.iter().take(MAX_LEVELS / 4).take_while(fits).count());
        View { context, before, after }
    }

    /// The way to the first occurrence of `wanted` that is not quoted, innermost first.
    fn find(&mut self, form: &Value, wanted: &Value, depth: usize) -> Option<Vec<Level>> {
        self.search_left = self.search_left.checked_sub(1)?;
        let head = form.as_pair().filter(|_| depth < crate::runtime::stack::MAX_NESTING)?.car();
        if form.same(wanted) {
            return Some(Vec::new());
        } else if head.is_symbol_named("quote") {
            return None;
        }
        form.items().enumerate().find_map(|(at, item)| {
            let mut way = grow(|| self.find(&item, wanted, depth + 1))?;
            way.push(Level { list: form.clone(), at });
            Some(way)
        })
    }
}
