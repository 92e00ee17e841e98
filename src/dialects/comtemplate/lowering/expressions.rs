//! Expressions to forms.

use super::super::imports::Among;
use super::super::runtime::plain_number;
use super::super::syntax::{Entry, Kind, Node, NodeId, Part};
use super::{Lowering, Mode, form, parameter_variable, sym, with_rest};
use crate::error::did_you_mean;
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;

/// Gives a value, or writes it.
pub(super) fn deliver(value: Value, mode: Mode, span: &Span) -> Value {
    match value.as_pair() {
        _ if mode == Mode::Give => value,
        // Writing tells a null itself.
        Some(known) if known.car().is_symbol_named("ctp:known") => {
            Value::cons_at(sym("ctp:insert"), known.cdr(), known.span.clone())
        }
        _ => Value::form("ctp:insert", [value], span),
    }
}

fn attribute(owner: Value, name: &str, arguments: Vec<Value>, span: &Span) -> Value {
    match (name, arguments.len()) {
        (_, 0) => Value::form("ctp:attribute", [owner, name.into()], span),
        ("equals", 1) => with_rest("ctp:equals", [owner], arguments, span),
        _ => with_rest("ctp:function", [owner, name.into()], arguments, span),
    }
}

/// A value from the data, in which null is unresolved.
fn known(value: Value, name: &str, span: &Span) -> Value {
    Value::form("ctp:known", [value, name.into()], span)
}

pub(super) fn unresolved(message: String, hint: Option<String>, span: &Span) -> Value {
    with_hint("ctp:unresolved", message, hint, span)
}

/// `(head message [hint])`
pub(super) fn with_hint(head: &str, message: String, hint: Option<String>, span: &Span) -> Value {
    match hint {
        Some(hint) => Value::form(head, [message.into(), hint.into()], span),
        None => Value::form(head, [message.into()], span),
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn give(&mut self, id: NodeId) -> Result<Value> {
        self.lower(id, Mode::Give)
    }

    pub(super) fn lower(&mut self, id: NodeId, mode: Mode) -> Result<Value> {
        let node = self.node(id);
        descend(|| self.lower_node(node, mode)).map_err(|fault| fault.at(&node.span))
    }

    pub(super) fn give_all(&mut self, ids: impl IntoIterator<Item = NodeId>) -> Result<Vec<Value>> {
        ids.into_iter().map(|id| self.give(id)).collect()
    }

    fn lower_node(&mut self, Node { kind, span }: &'a Node, mode: Mode) -> Result<Value> {
        let value = match kind {
            Kind::Body(parts) => return self.body(parts, mode, span),
            Kind::Call(name, arguments) => return self.call(name, arguments, mode, span),
            Kind::Local(name) if !self.current.parameters.contains(name.as_str()) => {
                return self.global(name, mode, span);
            }
            Kind::Local(name) => self.parameter(name, span)?,
            Kind::Context(name) => self.context_variable(name, span)?,
            Kind::Constant(value) => value.clone(),
            Kind::Number(text) => {
                plain_number(text).unwrap_or_else(|| form("ctp:number", [text.as_str().into()]))
            }
            Kind::List(items) => {
                Value::form("ctp:list", self.give_all(items.iter().copied())?, span)
            }
            Kind::Map(entries) => {
                let mut operands = Vec::new();
                for Entry { key, value } in entries {
                    operands.extend([key.as_str().into(), self.give(*value)?]);
                }
                Value::form("ctp:map", operands, span)
            }
            Kind::Attribute { base, name, arguments } => {
                let owner = self.give(*base)?;
                let arguments = self.give_all(arguments.iter().copied())?;
                known(attribute(owner, name, arguments, span), name, span)
            }
            Kind::Computed { base, name } => {
                Value::form("ctp:computed", self.give_all([*base, *name])?, span)
            }
            Kind::Exists(value) => Value::form("ctp:resolved?", [self.give(*value)?], span),
            Kind::Fallback(value, fallback) => {
                Value::form("ctp:or-else", self.give_all([*value, *fallback])?, span)
            }
            Kind::Concatenation(left, right) => {
                Value::form("ctp:concatenate", self.give_all([*left, *right])?, span)
            }
        };
        Ok(deliver(value, mode, span))
    }

    fn body(&mut self, parts: &'a [Part], mode: Mode, span: &Span) -> Result<Value> {
        if let ([Part::Insertion(id, span)], Mode::Give) = (parts, mode) {
            return Ok(Value::form("ctp:as-text", [self.give(*id)?], span));
        }

        let mut forms = Vec::new();
        for part in parts {
            forms.push(self.part(part, mode)?);
        }
        Ok(match mode {
            Mode::Give => Value::form("ctp:text", forms, span),
            Mode::Write if forms.is_empty() => Value::Void,
            Mode::Write => Value::form("begin", forms, span),
        })
    }

    fn part(&mut self, part: &Part, mode: Mode) -> Result<Value> {
        Ok(match (part, mode) {
            (Part::Literal(text, span), Mode::Write) => {
                Value::form("write-text", [text.as_str().into()], span)
            }
            (Part::Literal(text, span), Mode::Give) => {
                Value::form("ctp:literal", [text.as_str().into()], span)
            }
            (Part::Insertion(id, span), Mode::Give) => {
                Value::form("ctp:inserted", [self.give(*id)?], span)
            }
            (Part::Insertion(id, span), Mode::Write) => {
                let written = self.lower(*id, mode)?;
                let is_one_value =
                    written.as_pair().is_some_and(|form| form.car().is_symbol_named("ctp:insert"));
                if is_one_value {
                    written
                } else {
                    Value::form("ctp:hanging", [sym("indents?"), written], span)
                }
            }
        })
    }

    pub(super) fn suggest(&mut self, name: &str, others: &[&'a str]) -> Option<String> {
        if self.suggestions_left == 0 {
            return None;
        }
        self.suggestions_left -= 1;
        let definitions = self.program.names(self.current.file);
        did_you_mean(name, definitions.iter().chain(others).chain(&self.current.parameters))
    }

    /// A name that is no parameter.
    fn global(&mut self, name: &str, mode: Mode, span: &Span) -> Result<Value> {
        if let Some(id) = self.find(name, Among::Values)? {
            return Ok(self.invoke(id, Vec::new(), mode, span));
        }

        let hint = if self.find(name, Among::All)?.is_some() {
            format!("call it: `{name}()`")
        } else if self.enclosing(name).is_some() {
            format!("did you mean `@{name}`?")
        } else {
            self.suggest(name, &[]).unwrap_or_else(|| {
                format!("for a key of the data or a caller's variable, write `@{name}`")
            })
        };
        let message = format!("`{name}` is neither a parameter nor a value");
        Ok(deliver(unresolved(message, Some(hint), span), mode, span))
    }

    /// A parameter without an argument means the value of that name, if there is one.
    fn parameter(&mut self, name: &str, span: &Span) -> Result<Value> {
        let mut operands = vec![parameter_variable(name), name.into(), self.scope()];
        if let Some(id) = self.find(name, Among::Values)? {
            operands.push(self.invoke(id, Vec::new(), Mode::Give, span));
        }
        Ok(Value::form("ctp:read", operands, span))
    }

    /// What the innermost `for` or `if` that binds `@name` binds it to, if any does.
    fn enclosing(&self, name: &str) -> Option<&Option<Value>> {
        self.current.variables.get(name)?.last()
    }

    /// Even in an argument, `@name` first searches the frames around the place where it is written.
    /// What those offer for certain needs no search.
    fn context_variable(&mut self, name: &'a str, span: &Span) -> Result<Value> {
        let spelled = format!("@{name}");
        match self.enclosing(name) {
            Some(Some(value)) => return Ok(known(value.clone(), &spelled, span)),
            None if !self.current.parameters.contains(name) => {
                if let Some(id) = self.find(name, Among::Values)? {
                    return Ok(self.invoke(id, Vec::new(), Mode::Give, span));
                }
            }
            _ => {}
        }

        self.sought.insert(name);
        let operands = [self.scope(), name.into()];
        if self.dynamic.contains(name) {
            return Ok(Value::form("ctp:context", operands, span));
        }
        Ok(known(Value::form("ctp:data", operands, span), &spelled, span))
    }

    pub(super) fn is_constant(&self, id: NodeId) -> bool {
        match &self.node(id).kind {
            Kind::Body(parts) => parts.iter().all(|part| matches!(part, Part::Literal(..))),
            Kind::List(items) => items.is_empty(),
            kind => matches!(kind, Kind::Constant(_) | Kind::Number(_)),
        }
    }

    /// For a variable and its attributes: a form that gives their value, if no code need run.
    fn peek(&self, mut id: NodeId) -> Option<Value> {
        let mut names = Vec::new();
        let start = loop {
            match &self.node(id).kind {
                Kind::Attribute { base, name, arguments } if arguments.is_empty() => {
                    names.push(name);
                    id = *base;
                }
                Kind::Local(name) if self.current.parameters.contains(name.as_str()) => {
                    break parameter_variable(name);
                }
                Kind::Context(name) => break self.enclosing(name)?.clone()?,
                _ => return None,
            }
        };
        let step = |base, name: &String| form("ctp:peek", [base, name.as_str().into()]);
        Some(names.into_iter().rfold(start, step))
    }

    /// An argument is lazy, unless nothing could tell the difference.
    pub(super) fn argument(&mut self, id: NodeId) -> Result<Value> {
        let value = self.give(id)?;
        if self.is_constant(id) {
            return Ok(value);
        }
        let delayed = form("ctp:delay", [self.scope(), value]);
        Ok(match self.peek(id) {
            Some(peek) => form("ctp:eagerly", [peek, delayed]),
            None => delayed,
        })
    }
}
