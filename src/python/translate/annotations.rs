//! Annotations. A class keeps its own, and a function evaluates its own when they are asked for.
//!
//! One that cannot be evaluated is kept as its text, so that a hint never stops a program.

use super::Translator;
use super::forms::{form, sym};
use super::scope::Kind;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

impl Translator {
    fn annotation(&mut self, annotation: &Expr) -> Result<Value> {
        let text = self.origin.as_ref().map_or("", |origin| origin.text(annotation.range()));
        let text = Value::from(text);
        if self.keeps_annotations_as_text || annotation.is_starred_expr() {
            return Ok(text);
        }
        let value = self.maybe(|this| this.expression(annotation))?;
        Ok(form!["%try", value, sym("failure"), text])
    }

    /// What `name: annotation` does beyond its assignment.
    pub(super) fn annotate(&mut self, assignment: &ast::StmtAnnAssign) -> Result<Value> {
        let name = match &*assignment.target {
            Expr::Name(name) if self.scope().kind == Kind::Class => self.member(&name.id),
            _ => return Ok(Value::Void),
        };
        Ok(form!["py:annotate!", sym("namespace"), name, self.annotation(&assignment.annotation)?])
    }

    /// `#f`, or a procedure that gives a dict of the function's annotations.
    pub(super) fn function_annotations(
        &mut self,
        function: &ast::StmtFunctionDef,
    ) -> Result<Value> {
        // The standard library's are for its readers, and would only slow its import.
        if self.is_standard {
            return Ok(Value::False);
        }
        let mut parts = Vec::new();
        for parameter in function.parameters.iter() {
            if let Some(annotation) = parameter.annotation() {
                parts.extend([parameter.name().as_str().into(), self.annotation(annotation)?]);
            }
        }
        if let Some(annotation) = &function.returns {
            parts.extend(["return".into(), self.annotation(annotation)?]);
        }
        if parts.is_empty() {
            return Ok(Value::False);
        }
        Ok(form!["lambda", Value::Nil, Value::form("py:dict", parts, &Span::NONE)])
    }
}
