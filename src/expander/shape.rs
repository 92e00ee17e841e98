//! Declarations of binding forms: which parts of a form are names, code or data.

use crate::error::ErrorKind;
use crate::runtime::notation::brief;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Symbol, Value};
use crate::source::Source;
use crate::syntax::read_script;

/// What a part of a form is. The parts are walked in this order.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A name bound in the scope around the form, from here on.
    Define,
    /// Code in the scope around the form.
    Expr,
    /// A name bound in the form's own scope.
    Bind,
    /// Code in the form's own scope.
    Body,
    /// Neither code nor a variable's name.
    Data,
}

impl Role {
    fn named(word: &Symbol) -> Option<Role> {
        match word.name() {
            "define" => Some(Role::Define),
            "expr" => Some(Role::Expr),
            "bind" => Some(Role::Bind),
            "body" => Some(Role::Body),
            "data" => Some(Role::Data),
            _ => None,
        }
    }

    fn accepts(self, form: &Value) -> bool {
        !matches!(self, Role::Bind | Role::Define) || form.as_symbol().is_some()
    }
}

/// What a form has where its shape has a role.
pub(super) struct Part {
    pub role: Role,
    pub form: Value,
}

/// A keyword, and its operands with a role in place of each: `(let ((bind expr) ...) body ...)`.
#[derive(Clone)]
pub(crate) struct Shape {
    pub(super) keyword: Symbol,
    operands: Value,
}

impl Shape {
    pub fn read_all(text: &str) -> Result<Vec<Shape>> {
        read_script(&Source::new("<binding form>", text))?.iter().map(Shape::new).collect()
    }

    fn new(form: &Value) -> Result<Shape> {
        let mut items = form.items();
        let Some(Value::Symbol(keyword)) = items.next() else {
            let message = format!("a binding form starts with its keyword, unlike {}", brief(form));
            return Err(Fault::new(ErrorKind::Syntax, message));
        };
        let operands = items.rest;

        let mut unknown = Vec::new();
        operands.visit_symbols(|word| {
            if Role::named(word).is_none() && word.name() != "..." {
                unknown.push(word.clone());
            }
        })?;
        if let Some(word) = unknown.first() {
            return Err(Fault::syntax(format!("`{}` is not a role", word.name()), word.span())
                .hint("the roles are bind, define, expr, body and data"));
        }
        Ok(Shape { keyword, operands })
    }

    pub(super) fn written(&self) -> Value {
        Value::cons(self.keyword.clone().into(), self.operands.clone())
    }

    /// The parts of a form's operands, in order, or `None` if they have another shape.
    pub(super) fn take_apart(&self, operands: &Value) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        map_parts(&self.operands, operands, &mut |role, form| {
            parts.push(Part { role, form: form.clone() });
            Value::Nil
        })?;
        Some(parts)
    }

    /// The operands that were taken apart, with these parts in place of their own.
    pub(super) fn put_together(&self, operands: &Value, parts: Vec<Part>) -> Value {
        let mut forms = parts.into_iter().map(|part| part.form);
        let mut next_form = |_, _: &Value| forms.next().unwrap_or_default();
        map_parts(&self.operands, operands, &mut next_form).unwrap_or_default()
    }
}

/// The form with `visit`'s result in place of each part, or `None` if it has another shape.
fn map_parts(
    shape: &Value,
    form: &Value,
    visit: &mut dyn FnMut(Role, &Value) -> Value,
) -> Option<Value> {
    if let Some(role) = shape.as_symbol().and_then(Role::named) {
        return if role.accepts(form) { Some(visit(role, form)) } else { None };
    }
    if shape.as_pair().is_none() {
        return if shape.equal(form) { Some(form.clone()) } else { None };
    }

    let mut shape_walk = shape.items();
    let mut form_walk = form.items();
    let shapes: Vec<_> = shape_walk.by_ref().collect();
    let forms: Vec<_> = form_walk.by_ref().collect();
    let shapes = spelt_out(&shapes, forms.len())?;
    let (own, others) = forms.split_at_checked(shapes.len())?;

    let mut items = Vec::with_capacity(own.len());
    for (shape, form) in shapes.into_iter().zip(own) {
        items.push(grow(|| map_parts(shape, form, visit))?);
    }
    let rest = Value::list_with(others.iter().cloned(), form_walk.rest, form.span());
    let tail = if rest.is_nil() { rest } else { map_parts(&shape_walk.rest, &rest, visit)? };
    Some(Value::list_with(items, tail, form.span()))
}

/// The shapes, with the one before an ellipsis repeated so that there are `count` in all.
fn spelt_out(shapes: &[Value], count: usize) -> Option<Vec<&Value>> {
    let ellipsis = shapes.iter().position(|shape| shape.is_symbol_named("..."));
    let Some(([before @ .., repeated], [_, after @ ..])) = ellipsis.map(|at| shapes.split_at(at))
    else {
        return Some(shapes.iter().collect());
    };
    let times = count.checked_sub(before.len() + after.len())?;
    Some(before.iter().chain(std::iter::repeat_n(repeated, times)).chain(after).collect())
}
