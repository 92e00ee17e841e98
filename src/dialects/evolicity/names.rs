//! What a template's names mean. Loop variables become Lisp variables; the rest are looked up.

use crate::error::did_you_mean;
use crate::runtime::Value;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// A `$a.b.c`, or the path of a call.
pub(super) struct Reference<'a> {
    pub path: &'a str,
    pub span: Span,
}

/// The variables of one loop.
#[derive(Clone, Copy)]
pub(super) enum Variables<'a> {
    Foreach { item: &'a str, key: Option<&'a str> },
    Across { cursor: &'a str },
}

#[derive(Clone, Copy)]
enum Part {
    Item,
    Index,
    Key,
}

/// Each part of a turn, under the name that an `#across` cursor has for it.
const PARTS: [(Part, &str); 3] =
    [(Part::Item, "item"), (Part::Index, "cursor_index"), (Part::Key, "key")];

/// A name that a loop binds: to one part of its turn, or to a cursor that has them all.
struct Binding<'a> {
    name: &'a str,
    part: Option<Part>,
    owner: usize,
}

pub(super) struct Names<'a> {
    template: &'a str,
    bindings: Vec<Binding<'a>>,
    /// Positions in `bindings`, innermost last.
    by_name: FxHashMap<&'a str, Vec<usize>>,
    /// For each open loop, the variable of each part that its body uses.
    loops: Vec<[Option<Value>; 3]>,
    pub mentions_fresh: bool,
}

fn context() -> Value {
    Value::sym("context")
}

fn is_current(name: &str) -> bool {
    matches!(name, "current" | "Current")
}

/// What is done with the last name of a path.
struct Ending<'f> {
    /// The arguments, if it is called.
    arguments: Option<&'f [Value]>,
    span: &'f Span,
}

impl Ending<'_> {
    fn follow(&self, start: Value, steps: &[&str]) -> Value {
        let Some((&last, between)) = steps.split_last() else {
            return match self.arguments {
                Some(arguments) => self.call("evol:call-value", [start], arguments),
                None => start,
            };
        };
        let step = |owner, &name: &&str| Value::form("evol:step", [owner, name.into()], self.span);
        let member = [between.iter().fold(start, step), last.into()];
        match self.arguments {
            Some(arguments) => self.call("evol:call-member", member, arguments),
            None => Value::form("evol:last-step", member, self.span),
        }
    }

    fn call<const N: usize>(&self, head: &str, callee: [Value; N], arguments: &[Value]) -> Value {
        Value::form(head, callee.into_iter().chain(arguments.iter().cloned()), self.span)
    }
}

impl<'a> Names<'a> {
    pub fn new(template: &'a str) -> Names<'a> {
        let (bindings, by_name, loops) = Default::default();
        Names { template, bindings, by_name, loops, mentions_fresh: false }
    }

    pub fn open_loop(&mut self, variables: Variables<'a>) {
        match variables {
            Variables::Across { cursor } => self.bind(cursor, None),
            Variables::Foreach { item, key } => {
                self.bind("loop_index", Some(Part::Index));
                key.into_iter().for_each(|key| self.bind(key, Some(Part::Key)));
                self.bind(item, Some(Part::Item));
            }
        }
        self.loops.push(Default::default());
    }

    fn bind(&mut self, name: &'a str, part: Option<Part>) {
        self.by_name.entry(name).or_default().push(self.bindings.len());
        self.bindings.push(Binding { name, part, owner: self.loops.len() });
    }

    /// Gives the loop's `(item index key)`, with `#f` for each that is not used.
    pub fn close_loop(&mut self) -> Value {
        let parts = self.loops.pop().unwrap_or_default();
        while let Some(binding) = self.bindings.pop_if(|binding| binding.owner == self.loops.len())
        {
            self.by_name.get_mut(binding.name).and_then(Vec::pop);
        }
        Value::list(parts.map(|variable| variable.unwrap_or(Value::False)))
    }

    fn innermost(&self, name: &str) -> Option<usize> {
        self.by_name.get(name)?.last().copied()
    }

    fn variable(&mut self, owner: usize, part: Part, name: String) -> Value {
        self.loops[owner][part as usize].get_or_insert_with(|| Value::sym(&name)).clone()
    }

    /// The value of a binding, and the steps that remain. A cursor is made only if it is used whole.
    fn bound<'s>(
        &mut self,
        at: usize,
        steps: &'s [&'s str],
        span: &Span,
    ) -> (Value, &'s [&'s str]) {
        let Binding { name, part, owner } = self.bindings[at];
        if let Some(part) = part {
            return (self.variable(owner, part, format!("${name}")), steps);
        }
        let mut field = |(part, field)| self.variable(owner, part, format!("${name}.{field}"));
        match PARTS.into_iter().find(|(_, field)| steps.first() == Some(field)) {
            Some(part) => (field(part), &steps[1..]),
            None => (Value::form("evol:cursor", PARTS.map(field), span), steps),
        }
    }

    pub fn value(&mut self, reference: &Reference) -> Value {
        self.resolve(reference, None)
    }

    pub fn call(&mut self, reference: &Reference, arguments: &[Value]) -> Value {
        self.resolve(reference, Some(arguments))
    }

    fn resolve(&mut self, reference: &Reference, arguments: Option<&[Value]>) -> Value {
        let (all, span): (Vec<&str>, _) = (reference.path.split('.').collect(), &reference.span);
        let ending = Ending { arguments, span };
        // `$current.x` is `$x`, unless the context has a key of that name.
        let (mut path, mut through_keys) = (&all[..], Vec::<(&str, Value)>::new());
        while path.len() > 1 && is_current(path[0]) && self.innermost(path[0]).is_none() {
            if through_keys.iter().all(|(name, _)| *name != path[0]) {
                through_keys.push((path[0], ending.follow(context(), path)));
            }
            path = &path[1..];
        }
        let direct = self.resolve_directly(path, &ending, !through_keys.is_empty());
        through_keys.into_iter().rfold(direct, |otherwise, (name, through_key)| {
            let has_key = Value::form("evol:has?", [context(), name.into()], span);
            Value::form("if", [has_key, through_key, otherwise], span)
        })
    }

    fn resolve_directly(&mut self, path: &[&str], ending: &Ending, follows_current: bool) -> Value {
        let (name, steps, span) = (path[0], &path[1..], ending.span);
        if let Some(at) = self.innermost(name) {
            let (start, steps) = self.bound(at, steps, span);
            return ending.follow(start, steps);
        }
        let standard = match name {
            "encoding_name" => Some("UTF-8".into()),
            "template_name" => Some(self.template.into()),
            _ => is_current(name).then(context),
        };
        let start = match (standard, ending.arguments) {
            (Some(standard), _) => {
                Value::form("evol:standard", [context(), name.into(), standard], span)
            }
            (None, Some(arguments)) if steps.is_empty() && name == "fresh" => {
                self.mentions_fresh = true;
                return ending.call(
                    "evol:call-fresh",
                    [context(), Value::sym("activation")],
                    arguments,
                );
            }
            (None, Some(arguments)) if steps.is_empty() => {
                return ending.call("evol:call", [context(), name.into()], arguments);
            }
            (None, _) if follows_current && steps.is_empty() => {
                Value::form("evol:of-current", [context(), name.into()], span)
            }
            (None, _) => Value::form("evol:variable", [context(), name.into()], span),
        };
        ending.follow(start, steps)
    }

    /// The context that `#evaluate` passes on. `$current` takes the loop variables along.
    pub fn nested_context(&mut self, reference: &Reference) -> Value {
        let Reference { path, span } = reference;
        if !is_current(path) || self.innermost(path).is_some() || self.bindings.is_empty() {
            return self.value(reference);
        }
        let mut arguments = vec![context()];
        for at in 0..self.bindings.len() {
            let name = self.bindings[at].name;
            if self.innermost(name) == Some(at) {
                arguments.extend([name.into(), self.bound(at, &[], span).0]);
            }
        }
        Value::form(
            "evol:standard",
            [context(), (*path).into(), Value::form("evol:extend", arguments, span)],
            span,
        )
    }

    pub fn bound_count(&self) -> usize {
        self.bindings.len()
    }

    /// A hint for a path whose first name is nearly that of a loop variable.
    pub fn nearest_variable(&self, path: &str) -> Option<String> {
        const CONSIDERED: usize = 16;
        let name = path.split('.').next().filter(|name| self.innermost(name).is_none())?;
        did_you_mean(name, self.bindings.iter().rev().take(CONSIDERED).map(|binding| binding.name))
    }
}
