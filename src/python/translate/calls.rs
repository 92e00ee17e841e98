//! Calls, and the displays that may have `*` in them.

use super::Translator;
use super::forms::{form, key, sym};
use super::scope::{Kind, variable_name};
use crate::python::operations::calls::accepts;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Expr};

impl Translator {
    pub(super) fn call(&mut self, call: &ast::ExprCall, span: &Span) -> Result<Value> {
        let ast::Arguments { args, keywords, .. } = &call.arguments;
        let name = call.func.as_name_expr().map_or("", |name| name.id.as_str());
        if let Some(receiver) = self.implied_receiver(call) {
            let function = self.read("super", span);
            return Ok(form![span; "py:call", function, 2_i64, sym("class"), receiver]);
        }
        if matches!(name, "globals" | "locals" | "vars") && call.arguments.is_empty() {
            return Ok(self.namespace_call(name, span));
        }
        let has_stars = args.iter().any(Expr::is_starred_expr)
            || keywords.iter().any(|keyword| keyword.arg.is_none());
        if has_stars {
            return self.starred_call(call, span);
        }
        if !keywords.is_empty() {
            return self.keyword_call(call, span);
        }

        if self.fixed_builtin(name).is_some_and(|builtin| accepts(builtin, args.len())) {
            self.read(name, span);
            let head = match (name, args.len()) {
                ("len", 1) => "py:length".to_owned(),
                ("str", 1) => "py:str".to_owned(),
                ("isinstance", 2) => "py:instance?".to_owned(),
                _ => variable_name(name, 0),
            };
            return Ok(Value::form(&head, self.expressions(args)?, span));
        }

        let mut parts = Vec::new();
        let head = match &*call.func {
            Expr::Attribute(method) if let Some(receiver) = self.super_receiver(method) => {
                parts.extend([sym("class"), receiver, self.member(&method.attr)]);
                "py:invoke-super"
            }
            Expr::Attribute(member) if self.is_likely_namespace(&member.value) => {
                parts.push(self.callee(&call.func, span)?);
                "py:call"
            }
            Expr::Attribute(method)
                if method.attr.as_str() == "append"
                    && let [item] = &args[..] =>
            {
                let receiver = self.expression(&method.value)?;
                let item = self.expression(item)?;
                return Ok(form![span; "py:invoke-append", receiver, key("append"), item]);
            }
            Expr::Attribute(method) => {
                parts.push(self.expression(&method.value)?);
                parts.push(self.member(&method.attr));
                "py:invoke"
            }
            function => {
                parts.push(self.expression(function)?);
                "py:call"
            }
        };
        parts.push(args.len().into());
        parts.extend(self.expressions(args)?);
        Ok(Value::form(head, parts, span))
    }

    /// Whether it looks like a module or a class. The answer affects only the speed of a call.
    fn is_likely_namespace(&self, owner: &Expr) -> bool {
        match owner {
            Expr::Name(name) => self.names.namespaces.contains(name.id.as_str()),
            // As in `os.path`.
            Expr::Attribute(inner) if inner.attr.as_str() == "path" => {
                inner.value.is_name_expr() && self.is_likely_namespace(&inner.value)
            }
            _ => false,
        }
    }

    fn callee(&mut self, function: &Expr, span: &Span) -> Result<Value> {
        let Expr::Attribute(method) = function else { return self.expression(function) };
        let owner = self.expression(&method.value)?;
        Ok(form![span; "py:bound-method", owner, self.member(&method.attr)])
    }

    fn keyword_call(&mut self, call: &ast::ExprCall, span: &Span) -> Result<Value> {
        let ast::Arguments { args, keywords, .. } = &call.arguments;
        let names = keywords.iter().filter_map(|keyword| keyword.arg.as_deref()).map(key);
        let names = form!["quote", Value::new_vector(names.collect())];
        let (head, mut parts) = match &*call.func {
            Expr::Attribute(method) if let Some(receiver) = self.super_receiver(method) => {
                let name = self.member(&method.attr);
                let found =
                    form![span; "py:super-method", sym("class"), receiver.clone(), name, false];
                ("py:call-with-keywords", vec![found, names, receiver])
            }
            Expr::Attribute(method) if !self.is_likely_namespace(&method.value) => {
                let receiver = self.expression(&method.value)?;
                ("py:invoke-with-keywords", vec![receiver, self.member(&method.attr), names])
            }
            function => ("py:call-with-keywords", vec![self.callee(function, span)?, names]),
        };
        parts.extend(self.expressions(args)?);
        for keyword in keywords {
            parts.push(self.expression(&keyword.value)?);
        }
        Ok(Value::form(head, parts, span))
    }

    /// A call with `*` or `**`.
    fn starred_call(&mut self, call: &ast::ExprCall, span: &Span) -> Result<Value> {
        let function = self.callee(&call.func, span)?;
        let ast::Arguments { args, keywords, .. } = &call.arguments;
        let mut parts = vec![function, self.display("py:list", args, span)?];
        parts.extend(self.keywords(keywords, &Value::False)?);
        Ok(Value::form("py:apply", parts, span))
    }

    /// Names and values in turn. `spread` stands in the place of the name for `**`.
    pub(super) fn keywords(
        &mut self,
        keywords: &[ast::Keyword],
        spread: &Value,
    ) -> Result<Vec<Value>> {
        let mut parts = Vec::new();
        for keyword in keywords {
            parts.push(keyword.arg.as_ref().map_or(spread.clone(), |name| key(name)));
            parts.push(self.expression(&keyword.value)?);
        }
        Ok(parts)
    }

    /// If this is an attribute of `super()`: the receiver that is implied.
    fn super_receiver(&self, attribute: &ast::ExprAttribute) -> Option<Value> {
        let receiver = self.implied_receiver(attribute.value.as_call_expr()?)?;
        if self.names.bound.contains("super") { None } else { Some(receiver) }
    }

    /// If the call is `super()`: the first parameter of the method around it.
    fn implied_receiver(&self, call: &ast::ExprCall) -> Option<Value> {
        if call.func.as_name_expr()?.id != "super" || !call.arguments.is_empty() {
            return None;
        }
        let depth = self.scopes.iter().rposition(|scope| scope.kind == Kind::Class)? + 1;
        let parameter = self.scopes.get(depth)?.parameters.first()?;
        Some(sym(&variable_name(parameter, depth)))
    }

    /// A list, tuple or set, made by the primitive `maker`.
    pub(super) fn display(&mut self, maker: &str, elements: &[Expr], span: &Span) -> Result<Value> {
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

    pub(super) fn dict(&mut self, dict: &ast::ExprDict, span: &Span) -> Result<Value> {
        let mut parts = Vec::new();
        for item in &dict.items {
            parts.push(match &item.key {
                Some(key) => self.expression(key)?.into_key(),
                None => Value::Void,
            });
            parts.push(self.expression(&item.value)?);
        }
        Ok(Value::form("py:dict", parts, span))
    }
}
