//! Calls: what a name calls, and how arguments meet parameters.

use super::super::imports::{Among, DefinitionId};
use super::super::syntax::{Argument, NodeId};
use super::expressions::deliver;
use super::{Lowering, Mode, Procedure, distinct, form, library, sym};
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
    warning.into_iter().fold(call, |call, warning| form("begin", [warning, call]))
}

impl<'a> Lowering<'a> {
    pub(super) fn dropped(
        &self,
        argument: &Argument,
        message: String,
        hint: Option<String>,
    ) -> Value {
        Value::form(
            "ctp:warn",
            [message].into_iter().chain(hint).map(Value::from),
            &self.node(argument.value).span,
        )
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
            let position = argument
                .name
                .as_deref()
                .map_or(Some(position), |name| positions.get(name).copied());
            let slot = position.and_then(|position| bound.arguments.get_mut(position));
            let (problem, hint) = match (slot, &argument.name) {
                (Some(slot @ None), _) => {
                    *slot = Some(argument.value);
                    continue;
                }
                _ if bound.warning.is_some() => continue,
                (_, None) => (format!("`{callee}` has no parameter left for it"), None),
                (Some(_), Some(name)) => (format!("`{name}` has an argument already"), None),
                (None, Some(name)) => (
                    format!("`{callee}` has no parameter `{name}`"),
                    did_you_mean(name, parameters),
                ),
            };
            bound.warning =
                Some(self.dropped(argument, format!("this argument is dropped: {problem}"), hint));
        }
        bound
    }

    pub(super) fn invoke(
        &mut self,
        id: DefinitionId,
        arguments: Vec<Value>,
        mode: Mode,
        span: &Span,
    ) -> Value {
        let operands = [self.scope(), Value::form("ctp:deeper", [sym("depth")], span)]
            .into_iter()
            .chain(arguments);
        Value::cons_at(
            self.request(Procedure::Definition(id, mode)),
            Value::list(operands),
            span.clone(),
        )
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
        let parameters: Vec<&str> = distinct(self.program.definition(id))
            .iter()
            .map(|parameter| parameter.name.as_str())
            .collect();
        self.vm.spend(parameters.len())?;
        let bound = self.bind_arguments(name, &parameters, arguments);
        let values = bound
            .arguments
            .iter()
            .map(|argument| argument.map_or(Ok(Value::Undefined), |id| self.argument(id)));
        let values = values.collect::<Result<_>>()?;
        Ok(after(bound.warning, self.invoke(id, values, mode, span)))
    }

    /// A call of the host's or a loaded function, which may turn out not to exist.
    fn function_call(&mut self, name: &str, arguments: &[Argument], span: &Span) -> Result<Value> {
        let (positional, named) =
            arguments.split_at(arguments.partition_point(|argument| argument.name.is_none()));
        let values = self.give_all(positional.iter().map(|argument| argument.value))?;
        let warning = named.first().map(|argument| {
            self.dropped(
                argument,
                format!(
                    "this argument is dropped: `{name}` is no definition, so it takes none by name"
                ),
                None,
            )
        });
        let call = if name == "fresh" {
            self.current.mentions_fresh = true;
            Value::form("ctp:fresh", [sym("activation")].into_iter().chain(values), span)
        } else {
            let nearest = self.suggest(name, &library::NAMES).map_or(Value::False, Value::from);
            Value::form("ctp:call", [name.into(), nearest].into_iter().chain(values), span)
        };
        Ok(after(warning, call))
    }
}
