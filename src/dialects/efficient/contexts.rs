//! The context stack while compiling, and the forms of expressions over it.
//!
//! Each context is a Lisp variable, and each turn of a loop is three. The `{index, key, value}`
//! object, and the stack as a list, are made only where something needs them whole.

use super::expression::{Path, Start, Term};
use crate::runtime::Value;
use crate::source::Span;

const TURN_FIELDS: [&str; 3] = ["index", "key", "value"];

const COMPARISONS: [&str; 6] = ["eft:=", "eft:!=", "eft:<", "eft:<=", "eft:>", "eft:>="];

/// One context, and what the code within it has asked for.
#[derive(Default)]
struct Frame {
    is_turn: bool,
    uses_key: bool,
    is_used_whole: bool,
    /// Whether the list of the contexts below it is needed.
    uses_below: bool,
}

/// The contexts that are open within one procedure.
pub(super) struct Contexts {
    /// The first is the context in which the procedure starts.
    frames: Vec<Frame>,
    /// Whether that is the root. Otherwise the procedure gets `context0` and `below0`.
    starts_at_root: bool,
    pub mentions_fresh: bool,
}

pub(super) fn numbered(name: &str, level: usize) -> Value {
    Value::sym(&format!("{name}{level}"))
}

pub(super) fn empty_list() -> Value {
    Value::form("quote", [Value::Nil], &Span::NONE)
}

/// `(let ((name value)) body…)`
pub(super) fn bind(name: Value, value: Value, body: Vec<Value>, span: &Span) -> Value {
    let body = if body.is_empty() { vec![Value::Void] } else { body };
    let bindings = Value::list([Value::list([name, value])]);
    with_rest("let", [bindings], body, span)
}

/// `(head leading… rest…)`
pub(super) fn with_rest<const N: usize>(
    head: &str,
    leading: [Value; N],
    rest: Vec<Value>,
    span: &Span,
) -> Value {
    Value::form(head, leading.into_iter().chain(rest), span)
}

/// Takes each name in turn from a value, by the primitive `head`.
fn steps(head: &str, start: Value, names: &[&str], span: &Span) -> Value {
    names.iter().fold(start, |owner, &name| Value::form(head, [owner, name.into()], span))
}

impl Contexts {
    pub fn new(starts_at_root: bool) -> Contexts {
        Contexts { frames: vec![Frame::default()], starts_at_root, mentions_fresh: false }
    }

    pub fn top(&self) -> usize {
        self.frames.len() - 1
    }

    /// Opens a context, whose variables the caller binds with the number that this gives.
    pub fn push(&mut self, is_turn: bool) -> usize {
        self.frames.push(Frame { is_turn, ..Frame::default() });
        self.top()
    }

    pub fn uses_key(&self) -> bool {
        self.frames[self.top()].uses_key
    }

    /// Closes a context, and puts around its body whatever that has asked for.
    pub fn pop(&mut self, mut body: Vec<Value>, span: &Span) -> Vec<Value> {
        let level = self.top();
        let frame = self.frames.pop().unwrap_or_default();

        if frame.uses_below {
            let below = Value::form("cons", [self.whole(level - 1), self.below(level - 1)], span);
            body = vec![bind(numbered("below", level), below, body, span)];
        }
        if frame.is_turn && frame.is_used_whole {
            let turn =
                Value::form("eft:turn", TURN_FIELDS.map(|field| numbered(field, level)), span);
            body = vec![bind(numbered("context", level), turn, body, span)];
        }
        body
    }

    /// The value of the context at a level.
    pub fn whole(&mut self, level: usize) -> Value {
        if level == 0 && self.starts_at_root {
            return Value::sym("root");
        }
        let frame = &mut self.frames[level];
        frame.is_used_whole = true;
        frame.uses_key = true;
        numbered("context", level)
    }

    /// The list of the contexts below a level. The root is below them all, and may be left out.
    pub fn below(&mut self, level: usize) -> Value {
        self.frames[level].uses_below = true;
        if level == 0 && self.starts_at_root { empty_list() } else { numbered("below", level) }
    }

    /// The value that `names` lead to from `start`.
    fn follow(&mut self, start: Start, names: &[&str], span: &Span) -> Value {
        let first = match start {
            Start::Below(count) if count <= self.top() => {
                return self.follow_from(self.top() - count, names, span);
            }
            Start::Below(count) if !self.starts_at_root => {
                let operands = [self.below(0), (count - self.top() - 1).into(), Value::sym("root")];
                Value::form("eft:outer", operands, span)
            }
            _ => Value::sym("root"),
        };
        steps("eft:step", first, names, span)
    }

    fn follow_from(&mut self, level: usize, names: &[&str], span: &Span) -> Value {
        match names {
            [field, rest @ ..] if self.frames[level].is_turn && TURN_FIELDS.contains(field) => {
                self.frames[level].uses_key |= *field == "key";
                steps("eft:step", numbered(field, level), rest, span)
            }
            _ => steps("eft:step", self.whole(level), names, span),
        }
    }

    fn with_properties(&mut self, path: &Path, properties: &[&str], span: &Span) -> Value {
        steps("eft:property", self.follow(path.start, &path.names, span), properties, span)
    }

    pub fn path(&mut self, path: &Path, span: &Span) -> Value {
        self.with_properties(path, &path.properties, span)
    }

    fn call(&mut self, path: &Path, arguments: Vec<Value>, span: &Span) -> Value {
        if let Some((&name, before)) = path.properties.split_last() {
            let owner = self.with_properties(path, before, span);
            return with_rest("eft:call-method", [owner, name.into()], arguments, span);
        }
        let (Start::Root | Start::Below(0), &[name]) = (path.start, &path.names[..]) else {
            let (&name, before) = path.names.split_last().unwrap_or((&path.text, &[]));
            let owner = self.follow(path.start, before, span);
            return with_rest("eft:call-member", [owner, name.into()], arguments, span);
        };

        // A turn has no functions, so it need not be made.
        let is_turn = path.start != Start::Root && self.frames[self.top()].is_turn;
        let owner = if is_turn { Value::Undefined } else { self.follow(path.start, &[], span) };
        if name == "fresh" {
            self.mentions_fresh = true;
            return with_rest("eft:call-fresh", [owner, Value::sym("activation")], arguments, span);
        }
        with_rest("eft:call", [owner, name.into()], arguments, span)
    }

    pub fn expression(&mut self, terms: &[Term], span: &Span) -> Value {
        let mut operands: Vec<Value> = Vec::new();
        for term in terms {
            let mut take = |count: usize| operands.split_off(operands.len() - count);
            let form = match term {
                Term::Constant(value) => value.clone(),
                Term::Path(path) => self.path(path, span),
                Term::Call(path, count) => self.call(path, take(*count), span),
                Term::Not => Value::form("eft:not", take(1), span),
                Term::Binary(name) => binary(name, take(2), span),
            };
            operands.push(form);
        }
        operands.pop().unwrap_or(Value::Undefined)
    }
}

fn binary(name: &str, operands: Vec<Value>, span: &Span) -> Value {
    let is_computed = |operand: &Value| matches!(operand, Value::Pair(_) | Value::Symbol(_));
    match &operands[..] {
        // The VM compares integers exactly, which is right unless both are too large for a double.
        [left, right] if COMPARISONS.contains(&name) && is_computed(left) && is_computed(right) => {
            let right = Value::form("eft:double", [right.clone()], span);
            Value::form(name, [left.clone(), right], span)
        }
        _ => Value::form(name, operands, span),
    }
}
