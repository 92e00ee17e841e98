//! Assigning to targets, and deleting them.

use super::Translator;
use super::expressions::operator_name;
use super::forms::{bind, form, sequence, sym};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Expr};

/// An attribute or an item, with the primitives that get and set it.
struct Place<'e> {
    owner: &'e Expr,
    key: Value,
    getter: &'static str,
    setter: &'static str,
}

impl Translator {
    pub(super) fn assignment(&mut self, assignment: &ast::StmtAssign) -> Result<Value> {
        if let ([Expr::Tuple(targets)], Expr::Tuple(values)) =
            (&assignment.targets[..], &*assignment.value)
            && targets.len() == values.len()
            && !targets.iter().chain(values).any(Expr::is_starred_expr)
        {
            return self.parallel_assignment(&targets.elts, &values.elts);
        }
        let value = self.expression(&assignment.value)?;
        if let [target] = &assignment.targets[..] {
            return self.assign(target, value);
        }

        let shared = self.temporary("value");
        let mut forms = Vec::new();
        for target in &assignment.targets {
            forms.push(self.assign(target, shared.clone())?);
        }
        Ok(bind([(shared, value)], sequence(forms)))
    }

    /// `a, b = b, a` needs no tuple.
    fn parallel_assignment(&mut self, targets: &[Expr], values: &[Expr]) -> Result<Value> {
        let mut bindings = Vec::new();
        for value in values {
            bindings.push((self.temporary("value"), self.expression(value)?));
        }
        let mut forms = Vec::new();
        for (target, (variable, _)) in targets.iter().zip(&bindings) {
            forms.push(self.assign(target, variable.clone())?);
        }
        Ok(bind(bindings, sequence(forms)))
    }

    pub(super) fn annotated_assignment(
        &mut self,
        assignment: &ast::StmtAnnAssign,
    ) -> Result<Value> {
        let mut steps = Vec::new();
        if let Some(value) = &assignment.value {
            let value = self.expression(value)?;
            steps.push(self.assign(&assignment.target, value)?);
        }
        steps.push(self.annotate(assignment)?);
        Ok(sequence(steps))
    }

    /// `value` is evaluated before any part of the target.
    pub fn assign(&mut self, target: &Expr, value: Value) -> Result<Value> {
        let span = &self.span(target);
        match target {
            Expr::Name(name) => Ok(self.write(&name.id, value)),
            Expr::Attribute(place) => {
                let owner = self.expression(&place.value)?;
                Ok(form![span; "py:set-attribute!", value, owner, self.member(&place.attr)])
            }
            Expr::Subscript(place) => {
                let owner = self.expression(&place.value)?;
                let key = self.expression(&place.slice)?;
                Ok(form![span; "py:set-item!", value, owner, key])
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                self.unpack(elts, value, target)
            }
            _ => Err(self.invalid("this cannot be assigned", target)),
        }
    }

    fn unpack(&mut self, targets: &[Expr], value: Value, whole: &Expr) -> Result<Value> {
        let span = &self.span(whole);
        let stars: Vec<_> =
            (0..targets.len()).filter(|&at| targets[at].is_starred_expr()).collect();
        let unpacked = match stars[..] {
            [] => form![span; "py:unpack", value, targets.len()],
            [star] => form![span; "py:unpack", value, targets.len(), star],
            _ => return Err(self.invalid("only one target can have a `*`", whole)),
        };

        let parts = self.temporary("parts");
        let mut forms = Vec::new();
        for (at, target) in targets.iter().enumerate() {
            let target = target.as_starred_expr().map_or(target, |starred| &starred.value);
            let part = form!["py:item", parts.clone(), at];
            forms.push(descend(|| self.assign(target, part))?);
        }
        Ok(bind([(parts, unpacked)], sequence(forms)))
    }

    pub(super) fn augmented_assignment(
        &mut self,
        assignment: &ast::StmtAugAssign,
        span: &Span,
    ) -> Result<Value> {
        let operator = &format!("{}=", operator_name(assignment.op));
        let Some(place) = self.place(&assignment.target)? else {
            let old = self.expression(&assignment.target)?;
            let new = form![span; operator, old, self.expression(&assignment.value)?];
            return self.assign(&assignment.target, new);
        };

        // The owner and the key are evaluated once.
        let bindings = [(sym("owner"), self.expression(place.owner)?), (sym("key"), place.key)];
        let old = form![span; place.getter, sym("owner"), sym("key")];
        let new = form![span; operator, old, self.expression(&assignment.value)?];
        Ok(bind(bindings, form![span; place.setter, new, sym("owner"), sym("key")]))
    }

    fn place<'e>(&mut self, target: &'e Expr) -> Result<Option<Place<'e>>> {
        Ok(match target {
            Expr::Attribute(attribute) => Some(Place {
                owner: &attribute.value,
                key: self.member(&attribute.attr),
                getter: "py:attribute",
                setter: "py:set-attribute!",
            }),
            Expr::Subscript(subscript) => Some(Place {
                owner: &subscript.value,
                key: self.expression(&subscript.slice)?,
                getter: "py:item",
                setter: "py:set-item!",
            }),
            _ => None,
        })
    }

    pub(super) fn delete(&mut self, targets: &[Expr]) -> Result<Value> {
        let forms = targets.iter().map(|target| self.delete_one(target));
        Ok(sequence(forms.collect::<Result<_>>()?))
    }

    fn delete_one(&mut self, target: &Expr) -> Result<Value> {
        let span = &self.span(target);
        match target {
            // Reading it first raises the error for a name that has no value.
            Expr::Name(name) => {
                Ok(form!["begin", self.read(&name.id, span), self.unbind(&name.id)])
            }
            Expr::Attribute(place) => {
                let owner = self.expression(&place.value)?;
                Ok(form![span; "py:delete-attribute!", owner, self.member(&place.attr)])
            }
            Expr::Subscript(place) => {
                let owner = self.expression(&place.value)?;
                let key = self.expression(&place.slice)?;
                Ok(form![span; "py:delete-item!", owner, key])
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                descend(|| self.delete(elts))
            }
            _ => Err(self.invalid("this cannot be deleted", target)),
        }
    }
}
