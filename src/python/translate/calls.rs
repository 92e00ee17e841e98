//! Calls, and the displays that may have `*` in them.

use super::scope::{Kind, variable_name};
use super::{Translator, form, sym};
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Expr};

impl Translator {
    pub(crate) fn call(&mut self, call: &ast::ExprCall, span: &Span) -> Result<Value> {
        let ast::Arguments { args, keywords, .. } = &call.arguments;
        if args.is_empty()
            && let Some(parent) = self.implicit_super(&call.func, span)
        {
            return Ok(parent);
        }
        if !keywords.is_empty() || args.iter().any(Expr::is_starred_expr) {
            let function = match &*call.func {
                Expr::Attribute(method) => {
                    let owner = self.expression(&method.value)?;
                    form![span; "py:bound-method", owner, self.member(&method.attr)]
                }
                function => self.expression(function)?,
            };
            let positional = self.display("py:list", args, span)?;
            let mut parts = vec![function, positional];
            for keyword in keywords {
                parts.push(keyword.arg.as_ref().map_or(Value::False, |name| name.as_str().into()));
                parts.push(self.expression(&keyword.value)?);
            }
            return Ok(Value::form("py:apply", parts, span));
        }
        let (head, mut parts) = match &*call.func {
            Expr::Attribute(method) => {
                ("py:invoke", vec![self.expression(&method.value)?, self.member(&method.attr)])
            }
            function => ("py:call", vec![self.expression(function)?]),
        };
        parts.push(args.len().into());
        parts.extend(self.expressions(args)?);
        Ok(Value::form(head, parts, span))
    }

    /// `super()` in a method stands for its class and its first parameter.
    fn implicit_super(&mut self, function: &Expr, span: &Span) -> Option<Value> {
        function.as_name_expr().filter(|name| name.id == "super")?;
        let depth = self.scopes.iter().rposition(|scope| scope.kind == Kind::Class)? + 1;
        let receiver = sym(&variable_name(self.scopes.get(depth)?.parameters.first()?, depth));
        Some(form![span; "py:call", self.read("super", span), 2_i64, sym("class"), receiver])
    }

    /// A list, tuple or set, made by the primitive `maker`.
    pub(crate) fn display(&mut self, maker: &str, elements: &[Expr], span: &Span) -> Result<Value> {
        if !elements.iter().any(Expr::is_starred_expr) {
            return Ok(Value::form(maker, self.expressions(elements)?, span));
        }
        let mut parts = vec![sym(maker)];
        for element in elements {
            parts.push(match element {
                Expr::Starred(starred) => {
                    form![span; "py:copy-items", self.expression(&starred.value)?]
                }
                _ => form!["py:tuple", self.expression(element)?],
            });
        }
        Ok(Value::form("py:spread", parts, span))
    }

    pub(crate) fn dict(&mut self, dict: &ast::ExprDict, span: &Span) -> Result<Value> {
        let mut parts = Vec::new();
        for item in &dict.items {
            parts.push(item.key.as_ref().map_or(Ok(Value::Void), |key| self.expression(key))?);
            parts.push(self.expression(&item.value)?);
        }
        Ok(Value::form("py:dict", parts, span))
    }
}
