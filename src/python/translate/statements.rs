//! Python's statements, but for definitions and exceptions.

use super::expressions::operator_name;
use super::scope::{Control, Kind};
use super::{Translator, bind, block, conditional, form, quoted, sequence, sym, with_body};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Expr, Stmt};

impl Translator {
    pub(crate) fn body(&mut self, statements: &[Stmt]) -> Result<Value> {
        descend(|| {
            statements.iter().map(|next| self.statement(next)).collect::<Result<_>>().map(sequence)
        })
    }

    fn statement(&mut self, statement: &Stmt) -> Result<Value> {
        let span = &self.span(statement);
        Ok(match statement {
            Stmt::Expr(statement) if statement.value.is_literal_expr() => Value::Void,
            Stmt::Expr(statement) => self.expression(&statement.value)?,
            Stmt::Assign(assignment) => {
                let value = self.expression(&assignment.value)?;
                self.assign_all(&assignment.targets, value)?
            }
            Stmt::AnnAssign(assignment) => match &assignment.value {
                Some(value) => self
                    .expression(value)
                    .and_then(|value| self.assign(&assignment.target, value))?,
                None => Value::Void,
            },
            Stmt::AugAssign(assignment) => self.augmented(assignment, span)?,
            Stmt::Delete(deletion) => self.delete(&deletion.targets)?,
            Stmt::If(choice) => {
                let others = choice
                    .elif_else_clauses
                    .iter()
                    .map(|next| (next.test.as_ref(), &next.body[..]));
                let clauses =
                    std::iter::once((Some(&*choice.test), &choice.body[..])).chain(others);
                self.if_chain(clauses.chain([(None, &[][..])]), Self::test, Self::body)?
            }
            Stmt::For(repetition) if !repetition.is_async => self.for_statement(repetition)?,
            Stmt::While(repetition) => {
                let test = self.test(&repetition.test)?;
                let (turn, control) = self.loop_body(|this| this.body(&repetition.body))?;
                let turns =
                    with_body("py:while", [Value::Nil, test], turn, &self.span(&*repetition.test));
                self.loop_with_else(turns, &control, &repetition.orelse)?
            }
            Stmt::Break(_) | Stmt::Continue(_) => self
                .leave_loop(statement.is_break_stmt())
                .filter(|_| self.is_in_python_loop())
                .ok_or_else(|| self.invalid("this stands outside a Python loop", statement))?,
            Stmt::Return(_) if self.scope().kind != Kind::Def => {
                return Err(self.invalid("`return` stands outside a `def`", statement));
            }
            Stmt::Return(result) => {
                let value = self.optional(result.value.as_deref())?;
                self.leave_function(value)
            }
            Stmt::FunctionDef(function) if !function.is_async => self.def(function)?,
            Stmt::ClassDef(class) => self.class(class)?,
            Stmt::Try(attempt) if !attempt.is_star => self.try_statement(attempt)?,
            Stmt::With(with) if !with.is_async => self.with_statement(&with.items, &with.body)?,
            Stmt::Raise(raise) => self.raise(raise, span)?,
            Stmt::Assert(assertion) => {
                let test = self.test(&assertion.test)?;
                let message =
                    assertion.msg.as_deref().map(|message| self.expression(message)).transpose()?;
                form!["unless", test, Value::form("py:assertion-failed", message, span)]
            }
            Stmt::Import(import) => {
                sequence(import.names.iter().map(|alias| self.import(alias)).collect())
            }
            Stmt::ImportFrom(import) => self.import_from(import, span)?,
            Stmt::Nonlocal(outer) => {
                let depth = self.scopes.len() - 1;
                let is_inner = depth > 1;
                match outer.names.iter().find(|name| !is_inner || self.home(name, depth - 1) == 0) {
                    Some(name) => {
                        return Err(
                            self.invalid(format!("no enclosing function has `{name}`"), name)
                        );
                    }
                    None => Value::Void,
                }
            }
            Stmt::Global(_) | Stmt::Pass(_) => Value::Void,
            Stmt::For(_) | Stmt::FunctionDef(_) | Stmt::With(_) => {
                return Err(self.unsupported("`async`", statement));
            }
            Stmt::Try(_) => return Err(self.unsupported("`except*`", statement)),
            Stmt::Match(_) => return Err(self.unsupported("`match`", statement)),
            Stmt::TypeAlias(_) | Stmt::IpyEscapeCommand(_) => {
                return Err(self.unsupported("this statement", statement));
            }
        })
    }

    /// The clauses end with the first that has no test.
    pub(crate) fn if_chain<Test, Body>(
        &mut self,
        clauses: impl Iterator<Item = (Option<Test>, Body)>,
        test_of: impl Fn(&mut Self, Test) -> Result<Value>,
        body_of: impl Fn(&mut Self, Body) -> Result<Value>,
    ) -> Result<Value> {
        let (mut tested, mut last) = (Vec::new(), Value::Void);
        let mut always_assigned: Option<Vec<String>> = None;
        for (test, body) in clauses {
            let test = test.map(|test| test_of(self, test)).transpose()?;
            let (body, mut assigned) = self.branch(|this| body_of(this, body))?;
            assigned
                .retain(|name| always_assigned.as_ref().is_none_or(|before| before.contains(name)));
            always_assigned = Some(assigned);
            let Some(test) = test else {
                last = body;
                break;
            };
            tested.push((test, body));
        }
        always_assigned.into_iter().flatten().for_each(|variable| self.assigned.add(variable));
        Ok(tested.into_iter().rfold(last, |no, (test, yes)| conditional(test, yes, no)))
    }

    fn assign_all(&mut self, targets: &[Expr], value: Value) -> Result<Value> {
        if let [target] = targets {
            return self.assign(target, value);
        }
        let shared = self.temporary("value");
        let forms = targets
            .iter()
            .map(|target| self.assign(target, shared.clone()))
            .collect::<Result<_>>()?;
        Ok(bind([(shared, value)], sequence(forms)))
    }

    /// `value` is evaluated before any part of the target.
    pub(crate) fn assign(&mut self, target: &Expr, value: Value) -> Result<Value> {
        let span = &self.span(target);
        Ok(match target {
            Expr::Name(name) => self.write(&name.id, value),
            Expr::Attribute(place) => {
                let (owner, name) = (self.expression(&place.value)?, self.member(&place.attr));
                form![span; "py:set-attribute!", value, owner, name]
            }
            Expr::Subscript(place) => {
                let (owner, key) = (self.expression(&place.value)?, self.expression(&place.slice)?);
                form![span; "py:set-item!", value, owner, key]
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                let stars: Vec<_> =
                    (0..elts.len()).filter(|&at| elts[at].is_starred_expr()).collect();
                if stars.len() > 1 {
                    return Err(self.invalid("only one target can have a `*`", target));
                }
                let parts = self.temporary("parts");
                let forms = elts.iter().enumerate().map(|(at, part)| {
                    let part = part.as_starred_expr().map_or(part, |starred| &starred.value);
                    descend(|| self.assign(part, form!["py:item", parts.clone(), at]))
                });
                let body = sequence(forms.collect::<Result<_>>()?);
                let shape = [value, elts.len().into()]
                    .into_iter()
                    .chain(stars.into_iter().map(Value::from));
                bind([(parts, Value::form("py:unpack", shape, span))], body)
            }
            _ => return Err(self.invalid("this cannot be assigned", target)),
        })
    }

    fn augmented(&mut self, assignment: &ast::StmtAugAssign, span: &Span) -> Result<Value> {
        let operator = &format!("{}=", operator_name(assignment.op));
        let (owner, key, getter, setter) = match &*assignment.target {
            Expr::Attribute(place) => {
                (&place.value, self.member(&place.attr), "py:attribute", "py:set-attribute!")
            }
            Expr::Subscript(place) => {
                (&place.value, self.expression(&place.slice)?, "py:item", "py:set-item!")
            }
            target => {
                let value = form![span; operator, self.expression(target)?, self.expression(&assignment.value)?];
                return self.assign(target, value);
            }
        };
        let bindings = [(sym("owner"), self.expression(owner)?), (sym("key"), key)];
        let old = form![span; getter, sym("owner"), sym("key")];
        let new = form![span; operator, old, self.expression(&assignment.value)?];
        Ok(bind(bindings, form![span; setter, new, sym("owner"), sym("key")]))
    }

    fn delete(&mut self, targets: &[Expr]) -> Result<Value> {
        let mut forms = Vec::new();
        for target in targets {
            let span = &self.span(target);
            forms.push(match target {
                Expr::Name(name) => {
                    form!["begin", self.read(&name.id, span), self.unbind(&name.id)]
                }
                Expr::Attribute(place) => {
                    let (owner, name) = (self.expression(&place.value)?, self.member(&place.attr));
                    form![span; "py:delete-attribute!", owner, name]
                }
                Expr::Subscript(place) => {
                    let (owner, key) =
                        (self.expression(&place.value)?, self.expression(&place.slice)?);
                    form![span; "py:delete-item!", owner, key]
                }
                Expr::Tuple(ast::ExprTuple { elts, .. })
                | Expr::List(ast::ExprList { elts, .. }) => descend(|| self.delete(elts))?,
                _ => return Err(self.invalid("this cannot be deleted", target)),
            });
        }
        Ok(sequence(forms))
    }

    fn for_statement(&mut self, repetition: &ast::StmtFor) -> Result<Value> {
        let span = &self.span(&*repetition.iter);
        let items = form![span; "py:items", self.expression(&repetition.iter)?];
        let item = self.temporary("item");
        let (turn, control) = self.loop_body(|this| {
            Ok(sequence(vec![
                this.assign(&repetition.target, item.clone())?,
                this.body(&repetition.body)?,
            ]))
        })?;
        let turns = with_body("for-items", [Value::list([item]), items], turn, span);
        self.loop_with_else(turns, &control, &repetition.orelse)
    }

    pub(crate) fn loop_body(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<(Value, Control)> {
        self.scope().controls.push(Control::default());
        let body = self.maybe(body)?;
        let control = self.scope().controls.pop().unwrap_or_default();
        Ok((if control.has_continue { block("continue", body) } else { body }, control))
    }

    fn loop_with_else(
        &mut self,
        turns: Value,
        control: &Control,
        otherwise: &[Stmt],
    ) -> Result<Value> {
        let otherwise = self.maybe(|this| this.body(otherwise))?;
        Ok(match otherwise {
            _ if !control.has_break => sequence(vec![turns, otherwise]),
            Value::Void => block("break", turns),
            _ => form!["if", block("break", sequence(vec![turns, Value::True])), otherwise],
        })
    }

    /// A suite cannot leave the template's loops.
    fn is_in_python_loop(&mut self) -> bool {
        let scope = self.scope();
        scope.controls.iter().filter(|control| !control.is_cleanup).count() > scope.loops.len()
    }

    pub(crate) fn leave_loop(&mut self, is_break: bool) -> Option<Value> {
        let control = self.scope().controls.last_mut()?;
        control.has_break |= is_break;
        control.has_continue |= !is_break;
        let label = if is_break { "break" } else { "continue" };
        Some(if control.is_cleanup {
            form!["%return-from", sym("protected"), quoted(label)]
        } else {
            form!["%return-from", sym(label), false]
        })
    }

    pub(crate) fn leave_function(&mut self, value: Value) -> Value {
        let scope = self.scope();
        scope.has_return = true;
        match scope.controls.iter_mut().rfind(|control| control.is_cleanup) {
            Some(cleanup) => {
                cleanup.has_return = true;
                form!["%return-from", sym("protected"), form!["cons", value, false]]
            }
            None => form!["%return-from", sym("return"), value],
        }
    }

    /// Modules are sought beside the template, so a template's imports pass its path along.
    fn importer(&mut self) -> Value {
        self.has_imports = true;
        sym(if self.scopes[0].kind == Kind::Module { "globals" } else { "template" })
    }

    fn module_value(&mut self, name: &str, span: &Span) -> Value {
        form![span; "py:import", name, self.importer()]
    }

    fn import(&mut self, alias: &ast::Alias) -> Value {
        let span = &self.span(alias);
        let module = self.module_value(&alias.name, span);
        match (&alias.asname, alias.name.split_once('.')) {
            (Some(name), _) => self.write(name, module),
            (None, None) => self.write(&alias.name, module),
            (None, Some((package, _))) => {
                let value = self.module_value(package, span);
                form!["begin", module, self.write(package, value)]
            }
        }
    }

    fn import_from(&mut self, import: &ast::StmtImportFrom, span: &Span) -> Result<Value> {
        let name = ".".repeat(import.level as usize) + import.module.as_deref().unwrap_or("");
        if name == "__future__" {
            return Ok(Value::Void);
        }
        let mut forms = Vec::new();
        for alias in &import.names {
            if alias.name.as_str() != "*" {
                let value = form![&self.span(alias); "py:import-from", &*name, self.importer(), alias.name.as_str()];
                forms.push(self.write(alias.asname.as_ref().unwrap_or(&alias.name), value));
            } else if self.scopes.len() > 1 {
                return Err(self.invalid("`import *` can stand only at the top level", alias));
            } else if self.scopes[0].kind == Kind::Module {
                forms.push(
                    form![span; "py:import-all", self.module_value(&name, span), sym("globals")],
                );
            } else {
                forms.push(self.import_all_into_template(&name, span));
            }
        }
        Ok(sequence(forms))
    }

    /// A template's globals are variables, so each name that it reads is offered to the module.
    fn import_all_into_template(&mut self, module: &str, span: &Span) -> Value {
        let mut forms = Vec::new();
        for name in self.names.read.clone() {
            let variable = self.variable(&name);
            let value =
                form!["py:or-else", form!["py:lookup", sym("exports"), name], variable.clone()];
            forms.push(form!["set!", variable, value]);
        }
        let exports =
            form![span; "py:import-all", self.module_value(module, span), form!["py:dict"]];
        bind([(sym("exports"), exports)], sequence(forms))
    }
}
