//! The library's templates: `if`, `for`, `apply`, `not`, `all` and `any`.

use super::super::syntax::{Argument, NodeId};
use super::calls::after;
use super::expressions::{deliver, unresolved};
use super::{Lowering, Mode, Procedure, bind, form, in_frame, sym};
use crate::runtime::{Result, Value};
use crate::source::Span;

pub(super) const NAMES: [&str; 6] = ["if", "for", "apply", "not", "all", "any"];

/// A variable of a `for` or an `if`.
struct Variable<'a> {
    name: &'a str,
    value: Value,
    is_lazy: bool,
}

fn missing(callee: &str, parameter: &str, mode: Mode, span: &Span) -> Value {
    deliver(
        unresolved(format!("`{callee}` got no argument for `{parameter}`"), None, span),
        mode,
        span,
    )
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
        let Some(first) = bound.arguments[0] else {
            return Ok(after(bound.warning, missing(name, parameters[0], mode, span)));
        };
        let first = self.give(first)?;
        let call = match name {
            "if" => self.conditional(first, bound.arguments[1], bound.arguments[2], mode, span)?,
            "apply" => {
                let named = bound.arguments[1]
                    .map_or_else(|| Ok(form("ctp:map", [])), |id| self.give(id))?;
                let operands = [
                    self.request(Procedure::Apply(self.current.file)),
                    self.scope(),
                    sym("depth"),
                    first,
                    named,
                ];
                deliver(Value::form("ctp:apply", operands, span), mode, span)
            }
            _ => deliver(Value::form(&format!("ctp:{name}"), [first], span), mode, span),
        };
        Ok(after(bound.warning, call))
    }

    /// Lowers an expression among variables, of which the first of a name wins. They get a frame
    /// only if something within may search for them.
    fn among(&mut self, variables: &[Variable<'a>], id: NodeId, mode: Mode) -> Result<Value> {
        for Variable { name, value, is_lazy } in variables.iter().rev() {
            self.current.variables.entry(name).or_default().push((!is_lazy).then(|| value.clone()));
        }
        let scope_uses = self.current.scope_uses;
        let body = self.lower(id, mode)?;
        let mut offered = Vec::new();
        for Variable { name, value, .. } in variables {
            self.current.variables.get_mut(name).and_then(Vec::pop);
            if self.current.scope_uses > scope_uses && self.offers(name) {
                offered.push((*name, value.clone()));
            }
        }
        Ok(in_frame(offered, body))
    }

    fn conditional(
        &mut self,
        test: Value,
        yes: Option<NodeId>,
        no: Option<NodeId>,
        mode: Mode,
        span: &Span,
    ) -> Result<Value> {
        let mut branch = |id, truth: bool| {
            self.among(&[Variable { name: "cond", value: truth.into(), is_lazy: false }], id, mode)
        };
        let yes =
            yes.map_or_else(|| Ok(missing("if", "then", mode, span)), |id| branch(id, true))?;
        let (head, nothing) = match mode {
            Mode::Give => ("ctp:if", form("ctp:text", [])),
            Mode::Write => ("ctp:write-if", Value::Void),
        };
        Ok(Value::form(head, [test, yes, no.map_or(Ok(nothing), |id| branch(id, false))?], span))
    }

    fn for_loop(&mut self, arguments: &'a [Argument], mode: Mode, span: &Span) -> Result<Value> {
        let (mut list, mut body, mut further, mut warning) = (None, None, Vec::new(), None);
        for argument in arguments {
            match argument.name.as_deref() {
                name if name != Some("do") && list.is_none() => {
                    list = Some((name.unwrap_or("item"), argument.value))
                }
                None | Some("do") if body.is_none() => body = Some(argument.value),
                None | Some("do") => {
                    let message =
                        "this argument is dropped: `for` has its list and its `do` already";
                    warning =
                        warning.or_else(|| Some(self.dropped(argument, message.to_owned(), None)));
                }
                Some(name) => further.push((name, argument.value)),
            }
        }
        let Some((name, list)) = list else { return Ok(missing("for", "item", mode, span)) };
        let Some(body) = body else { return Ok(missing("for", "do", mode, span)) };

        let list = self.give(list)?;
        let level = self.current.open_loops + 1;
        let (item, index) = (sym(&format!("item{level}")), sym(&format!("index{level}")));
        let own = [
            (name, item.clone()),
            ("i", form("+", [index.clone(), Value::Int(1)])),
            ("i0", index.clone()),
        ];
        let mut variables =
            Vec::from(own.map(|(name, value)| Variable { name, value, is_lazy: false }));
        let mut lazy = Vec::new();
        for (name, id) in further {
            let value = sym(&format!("argument{level}-{}", lazy.len() + 1));
            lazy.push((value.clone(), self.argument(id)?));
            variables.push(Variable { name, value, is_lazy: true });
        }
        self.current.open_loops = level;
        let body = self.among(&variables, body, mode)?;
        self.current.open_loops = level - 1;

        let head = if mode == Mode::Write { "ctp:write-for" } else { "ctp:for" };
        let turns = Value::form(head, [Value::list([item, index]), list, body], span);
        let turns = lazy
            .into_iter()
            .rfold(turns, |turns, (variable, argument)| bind(variable, argument, turns));
        Ok(after(warning, turns))
    }
}
