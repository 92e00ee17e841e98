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

/// What a loop has for each turn.
#[derive(Clone, Copy)]
enum Part {
    Item,
    Index,
    Key,
}

impl Part {
    const ALL: [Part; 3] = [Part::Item, Part::Index, Part::Key];

    /// The name that an `#across` cursor has for it.
    fn field(self) -> &'static str {
        match self {
            Part::Item => "item",
            Part::Index => "cursor_index",
            Part::Key => "key",
        }
    }
}

/// A name that a loop binds: to one part of its turn, or to a cursor that has them all.
struct Binding<'a> {
    name: &'a str,
    part: Option<Part>,
    /// The depth of its loop.
    owner: usize,
}

/// The loop variables in scope at the line that is being read.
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
        Names {
            template,
            bindings: Vec::new(),
            by_name: FxHashMap::default(),
            loops: Vec::new(),
            mentions_fresh: false,
        }
    }

    pub fn open_loop(&mut self, variables: Variables<'a>) {
        match variables {
            Variables::Across { cursor } => self.bind(cursor, None),
            Variables::Foreach { item, key } => {
                self.bind("loop_index", Some(Part::Index));
                if let Some(key) = key {
                    self.bind(key, Some(Part::Key));
                }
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
        let outer = self.bindings.partition_point(|binding| binding.owner < self.loops.len());
        for binding in self.bindings.drain(outer..) {
            if let Some(positions) = self.by_name.get_mut(binding.name) {
                positions.pop();
            }
        }
        Value::list(parts.map(|variable| variable.unwrap_or(Value::False)))
    }

    fn innermost(&self, name: &str) -> Option<usize> {
        self.by_name.get(name)?.last().copied()
    }

    fn variable(&mut self, owner: usize, part: Part, name: String) -> Value {
        self.loops[owner][part as usize].get_or_insert_with(|| Value::sym(&name)).clone()
    }

    /// What a path gives that starts at a binding. A cursor is made only if it is used whole.
    fn bound(&mut self, at: usize, steps: &[&str], ending: &Ending) -> Value {
        let Binding { name, part, owner } = self.bindings[at];
        if let Some(part) = part {
            return ending.follow(self.variable(owner, part, format!("${name}")), steps);
        }

        let mut field =
            |part: Part| self.variable(owner, part, format!("${name}.{}", part.field()));
        if let [first, rest @ ..] = steps
            && let Some(part) = Part::ALL.into_iter().find(|part| part.field() == *first)
        {
            return ending.follow(field(part), rest);
        }
        ending.follow(Value::form("evol:cursor", Part::ALL.map(field), ending.span), steps)
    }

    pub fn value(&mut self, reference: &Reference) -> Value {
        self.resolve(reference, None)
    }

    pub fn call(&mut self, reference: &Reference, arguments: &[Value]) -> Value {
        self.resolve(reference, Some(arguments))
    }

    fn resolve(&mut self, reference: &Reference, arguments: Option<&[Value]>) -> Value {
        let span = &reference.span;
        let ending = Ending { arguments, span };
        let all: Vec<&str> = reference.path.split('.').collect();

        // `$current.x` is `$x`, unless the context has a key of that name.
        let mut path = &all[..];
        let mut through_keys = Vec::<(&str, Value)>::new();
        while let [first, _, ..] = path
            && self.is_context(first)
        {
            if through_keys.iter().all(|(name, _)| name != first) {
                through_keys.push((first, ending.follow(context(), path)));
            }
            path = &path[1..];
        }

        let mut form = self.resolve_directly(path, &ending, !through_keys.is_empty());
        for (name, through_key) in through_keys.into_iter().rev() {
            let has_key = Value::form("evol:has?", [context(), name.into()], span);
            form = Value::form("if", [has_key, through_key, form], span);
        }
        form
    }

    /// Whether a name is `current`, and no loop has taken it for a variable.
    fn is_context(&self, name: &str) -> bool {
        matches!(name, "current" | "Current") && self.innermost(name).is_none()
    }

    /// The value that a name has unless the context has a key of that name.
    fn standard_value(&self, name: &str) -> Option<Value> {
        match name {
            "encoding_name" => Some("UTF-8".into()),
            "template_name" => Some(self.template.into()),
            _ if self.is_context(name) => Some(context()),
            _ => None,
        }
    }

    fn resolve_directly(&mut self, path: &[&str], ending: &Ending, follows_current: bool) -> Value {
        let Some((&name, steps)) = path.split_first() else { return context() };
        if let Some(at) = self.innermost(name) {
            return self.bound(at, steps, ending);
        }
        if let Some(value) = self.standard_value(name) {
            let start = Value::form("evol:standard", [context(), name.into(), value], ending.span);
            return ending.follow(start, steps);
        }

        match (steps, ending.arguments) {
            ([], Some(arguments)) if name == "fresh" => {
                self.mentions_fresh = true;
                ending.call("evol:call-fresh", [context(), Value::sym("activation")], arguments)
            }
            ([], Some(arguments)) => ending.call("evol:call", [context(), name.into()], arguments),
            ([], None) if follows_current => {
                Value::form("evol:of-current", [context(), name.into()], ending.span)
            }
            _ => {
                let start = Value::form("evol:variable", [context(), name.into()], ending.span);
                ending.follow(start, steps)
            }
        }
    }

    /// The context that `#evaluate` passes on. `$current` takes the loop variables along.
    pub fn nested_context(&mut self, reference: &Reference) -> Value {
        let Reference { path, span } = reference;
        if !self.is_context(path) || self.bindings.is_empty() {
            return self.value(reference);
        }

        let mut arguments = vec![context()];
        for at in 0..self.bindings.len() {
            let name = self.bindings[at].name;
            if self.innermost(name) == Some(at) {
                arguments.push(name.into());
                arguments.push(self.bound(at, &[], &Ending { arguments: None, span }));
            }
        }
        let extended = Value::form("evol:extend", arguments, span);
        Value::form("evol:standard", [context(), (*path).into(), extended], span)
    }

    pub fn bound_count(&self) -> usize {
        self.bindings.len()
    }

    /// A hint for a path whose first name is nearly that of a loop variable.
    pub fn nearest_variable(&self, path: &str) -> Option<String> {
        const CONSIDERED: usize = 16;
        let name = path.split('.').next()?;
        if self.innermost(name).is_some() {
            return None;
        }
        did_you_mean(name, self.bindings.iter().rev().take(CONSIDERED).map(|binding| binding.name))
    }
}
