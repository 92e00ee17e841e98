//! Calls: what a name calls, and how arguments meet parameters.

use super::super::imports::{Among, DefinitionId};
use super::super::syntax::{Argument, NodeId};
use super::definitions::distinct;
use super::expressions::{deliver, with_hint};
use super::{Lowering, Mode, Procedure, form, library, sym, with_rest};
use crate::error::did_you_mean;
use crate::runtime::{Result, Value};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// A call with its arguments in the order of the parameters.
pub(super) struct Bound {
    pub arguments: Vec<Option<NodeId>>,
    /// A form that warns of the first argument that was dropped.
    pub warning: Option<Value>,
}

pub(super) fn after(warning: Option<Value>, call: Value) -> Value {
    match warning {
        Some(warning) => form("begin", [warning, call]),
        None => call,
    }
}

impl<'a> Lowering<'a> {
    /// The form that warns of an argument which nothing takes.
    pub(super) fn dropped(&self, argument: &Argument, reason: &str, hint: Option<String>) -> Value {
        let message = format!("this argument is dropped: {reason}");
        with_hint("ctp:warn", message, hint, &self.node(argument.value).span)
    }

    pub(super) fn bind_arguments(
        &self,
        callee: &str,
        parameters: &[&str],
        arguments: &[Argument],
    ) -> Bound {
        let positions: FxHashMap<&str, usize> = parameters.iter().copied().zip(0..).collect();
        let mut bound = Bound { arguments: vec![None; parameters.len()], warning: None };
        for (position, argument) in arguments.iter().enumerate() {
            let position = match &argument.name {
                Some(name) => positions.get(name.as_str()).copied(),
                None => Some(position),
            };
            match position.and_then(|position| bound.arguments.get_mut(position)) {
                Some(slot @ None) => *slot = Some(argument.value),
                _ if bound.warning.is_some() => {}
                _ => bound.warning = Some(self.unbound_argument(callee, parameters, argument)),
            }
        }
        bound
    }

    fn unbound_argument(&self, callee: &str, parameters: &[&str], argument: &Argument) -> Value {
        match argument.name.as_deref() {
            None => {
                self.dropped(argument, &format!("`{callee}` has no parameter left for it"), None)
            }
            Some(name) if parameters.contains(&name) => {
                self.dropped(argument, &format!("`{name}` has an argument already"), None)
            }
            Some(name) => {
                let reason = format!("`{callee}` has no parameter `{name}`");
                self.dropped(argument, &reason, did_you_mean(name, parameters))
            }
        }
    }

    pub(super) fn invoke(
        &mut self,
        id: DefinitionId,
        arguments: Vec<Value>,
        mode: Mode,
        span: &Span,
    ) -> Value {
        let mut operands = vec![self.scope(), Value::form("ctp:deeper", [sym("depth")], span)];
        operands.extend(arguments);
        let callee = self.request(Procedure::Definition(id, mode));
        Value::cons_at(callee, Value::list(operands), span.clone())
    }

    pub(super) fn call(
        &mut self,
        name: &'a str,
        arguments: &'a [Argument],
        mode: Mode,
        span: &Span,
    ) -> Result<Value> {
        if library::NAMES.contains(&name) {
            return self.library_call(name, arguments, mode, span);
        }
        let Some(id) = self.find(name, Among::All)? else {
            return Ok(deliver(self.function_call(name, arguments, span)?, mode, span));
        };

        let parameters = distinct(self.program.definition(id));
        let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        self.vm.spend(names.len())?;
        let bound = self.bind_arguments(name, &names, arguments);

        let mut values = Vec::new();
        for argument in bound.arguments {
            values.push(match argument {
                Some(id) => self.argument(id)?,
                None => Value::Undefined,
            });
        }
        Ok(after(bound.warning, self.invoke(id, values, mode, span)))
    }

    /// A call of the host's or a loaded function, which may turn out not to exist.
    fn function_call(&mut self, name: &str, arguments: &[Argument], span: &Span) -> Result<Value> {
        let first_named = arguments.partition_point(|argument| argument.name.is_none());
        let (positional, named) = arguments.split_at(first_named);
        let values = self.give_all(positional.iter().map(|argument| argument.value))?;
        let warning = named.first().map(|argument| {
            let reason = format!("`{name}` is no definition, so it takes none by name");
            self.dropped(argument, &reason, None)
        });

        let call = if name == "fresh" {
            self.current.mentions_fresh = true;
            with_rest("ctp:fresh", [sym("activation")], values, span)
        } else {
            let nearest = self.suggest(name, &library::NAMES).map_or(Value::False, Value::from);
            with_rest("ctp:call", [name.into(), nearest], values, span)
        };
        Ok(after(warning, call))
    }
}
