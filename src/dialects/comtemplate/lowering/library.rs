//! The library's templates: `if`, `for`, `apply`, `not`, `all` and `any`.

use super::super::syntax::{Argument, NodeId};
use super::calls::after;
use super::expressions::{deliver, unresolved};
use super::{Binding, Lowering, Mode, Procedure, bind, form, in_frame, sym};
use crate::runtime::{Result, Value};
use crate::source::Span;

pub(super) const NAMES: [&str; 6] = ["if", "for", "apply", "not", "all", "any"];

/// A variable of a `for` or an `if`.
struct Variable<'a> {
    name: &'a str,
    value: Value,
    is_lazy: bool,
}

/// The arguments of a `for`, by what they are for.
#[derive(Default)]
struct Loop<'a> {
    list: Option<Named<'a>>,
    body: Option<NodeId>,
    /// More variables for the body.
    further: Vec<Named<'a>>,
    warning: Option<Value>,
}

/// An expression, and the name by which a loop's body knows it or its items.
struct Named<'a> {
    name: &'a str,
    value: NodeId,
}

fn missing(callee: &str, parameter: &str, mode: Mode, span: &Span) -> Value {
    let message = format!("`{callee}` got no argument for `{parameter}`");
    deliver(unresolved(message, None, span), mode, span)
}

impl<'a> Lowering<'a> {
    pub(super) fn library_call(
        &mut self,
        name: &str,
        arguments: &'a [Argument],
        mode: Mode,
        span: &Span,
    ) -> Result<Value> {
        let parameters: &[&str] = match name {
            "for" => return self.for_loop(arguments, mode, span),
            "if" => &["cond", "then", "else"],
            "apply" => &["name", "arguments"],
            _ => &["cond"],
        };
        let bound = self.bind_arguments(name, parameters, arguments);
        let call = match (name, &bound.arguments[..]) {
            ("if", &[Some(test), yes, no]) => self.conditional(test, yes, no, mode, span)?,
            ("apply", &[Some(callee), named]) => {
                deliver(self.apply(callee, named, span)?, mode, span)
            }
            (_, &[Some(condition)]) => {
                let condition = self.give(condition)?;
                deliver(Value::form(&format!("ctp:{name}"), [condition], span), mode, span)
            }
            _ => missing(name, parameters[0], mode, span),
        };
        Ok(after(bound.warning, call))
    }

    fn apply(&mut self, name: NodeId, arguments: Option<NodeId>, span: &Span) -> Result<Value> {
        let name = self.give(name)?;
        let arguments = match arguments {
            Some(id) => self.give(id)?,
            None => form("ctp:map", []),
        };
        let by_name = self.request(Procedure::Apply(self.current.file));
        Ok(Value::form("ctp:apply", [by_name, self.scope(), sym("depth"), name, arguments], span))
    }

    /// Lowers an expression among variables, of which the first of a name wins. They get a frame
    /// only if something within may search for them.
    fn among(&mut self, variables: &[Variable<'a>], id: NodeId, mode: Mode) -> Result<Value> {
        for Variable { name, value, is_lazy } in variables.iter().rev() {
            let meaning = if *is_lazy { None } else { Some(value.clone()) };
            self.current.variables.entry(name).or_default().push(meaning);
        }
        let scope_uses = self.current.scope_uses;
        let body = self.lower(id, mode)?;
        for Variable { name, .. } in variables {
            self.current.variables.entry(name).or_default().pop();
        }

        if self.current.scope_uses == scope_uses {
            return Ok(body);
        }
        let binding = |variable: &Variable<'a>| Binding {
            name: variable.name,
            value: variable.value.clone(),
        };
        Ok(in_frame(self.offer(variables.iter().map(binding).collect()), body))
    }

    /// A branch of an `if`, which knows the outcome as `@cond`.
    fn branch(&mut self, id: NodeId, outcome: bool, mode: Mode) -> Result<Value> {
        self.among(&[Variable { name: "cond", value: outcome.into(), is_lazy: false }], id, mode)
    }

    fn conditional(
        &mut self,
        test: NodeId,
        yes: Option<NodeId>,
        no: Option<NodeId>,
        mode: Mode,
        span: &Span,
    ) -> Result<Value> {
        let test = self.give(test)?;
        let yes = match yes {
            Some(id) => self.branch(id, true, mode)?,
            None => missing("if", "then", mode, span),
        };
        let no = match (no, mode) {
            (Some(id), _) => self.branch(id, false, mode)?,
            (None, Mode::Give) => form("ctp:text", []),
            (None, Mode::Write) => Value::Void,
        };
        let head = if mode == Mode::Write { "ctp:write-if" } else { "ctp:if" };
        Ok(Value::form(head, [test, yes, no], span))
    }

    fn loop_arguments(&self, arguments: &'a [Argument]) -> Loop<'a> {
        let mut parts = Loop::default();
        for argument in arguments {
            let value = argument.value;
            match argument.name.as_deref() {
                name if name != Some("do") && parts.list.is_none() => {
                    parts.list = Some(Named { name: name.unwrap_or("item"), value });
                }
                None | Some("do") if parts.body.is_none() => parts.body = Some(value),
                None | Some("do") => {
                    let reason = "`for` has its list and its `do` already";
                    parts.warning.get_or_insert_with(|| self.dropped(argument, reason, None));
                }
                Some(name) => parts.further.push(Named { name, value }),
            }
        }
        parts
    }

    fn for_loop(&mut self, arguments: &'a [Argument], mode: Mode, span: &Span) -> Result<Value> {
        let Loop { list, body, further, warning } = self.loop_arguments(arguments);
        let Some(list) = list else { return Ok(missing("for", "item", mode, span)) };
        let Some(body) = body else { return Ok(missing("for", "do", mode, span)) };
        let items = self.give(list.value)?;

        let level = self.current.open_loops + 1;
        let item = sym(&format!("item{level}"));
        let index = sym(&format!("index{level}"));
        let eager = |name, value| Variable { name, value, is_lazy: false };
        let mut variables = vec![
            eager(list.name, item.clone()),
            eager("i", form("+", [index.clone(), Value::Int(1)])),
            eager("i0", index.clone()),
        ];
        let mut lazy = Vec::new();
        for Named { name, value } in further {
            let variable = sym(&format!("argument{level}-{}", lazy.len() + 1));
            lazy.push((variable.clone(), self.argument(value)?));
            variables.push(Variable { name, value: variable, is_lazy: true });
        }

        self.current.open_loops = level;
        let body = self.among(&variables, body, mode)?;
        self.current.open_loops = level - 1;

        let head = if mode == Mode::Write { "ctp:write-for" } else { "ctp:for" };
        let mut turns = Value::form(head, [Value::list([item, index]), items, body], span);
        for (variable, argument) in lazy.into_iter().rev() {
            turns = bind(variable, argument, turns);
        }
        Ok(after(warning, turns))
    }
}
