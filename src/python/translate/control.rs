//! Choices, loops, and the jumps out of loops and functions.

use super::Translator;
use super::forms::{Case, block, choice, form, quoted, sequence, sym, with_body};
use crate::runtime::{Result, Value};
use ruff_python_ast::{self as ast, Stmt};

/// A construct that `break`, `continue` or `return` has to know about.
#[derive(Default)]
pub(super) struct Control {
    /// A `finally` or `with`, as opposed to a loop.
    pub is_cleanup: bool,
    pub has_break: bool,
    pub has_continue: bool,
    pub has_return: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Jump {
    Break,
    Continue,
}

impl Jump {
    /// Of the block that it leaves.
    pub(super) fn label(self) -> &'static str {
        match self {
            Jump::Break => "break",
            Jump::Continue => "continue",
        }
    }
}

/// The body of a loop, translated.
pub(super) struct LoopBody {
    pub form: Value,
    /// Whether the whole loop must stand in a block `break`.
    pub has_break: bool,
}

impl Translator {
    pub(super) fn if_statement(&mut self, statement: &ast::StmtIf) -> Result<Value> {
        let mut branches = vec![(&*statement.test, &statement.body[..])];
        let mut otherwise: &[Stmt] = &[];
        for clause in &statement.elif_else_clauses {
            match &clause.test {
                Some(test) => branches.push((test, &clause.body)),
                None => otherwise = &clause.body,
            }
        }
        self.if_chain(branches, otherwise, Self::test, Self::body)
    }

    /// Translates tests with their bodies. What every body assigns counts as assigned afterwards.
    pub fn if_chain<Test, Body>(
        &mut self,
        branches: impl IntoIterator<Item = (Test, Body)>,
        otherwise: Body,
        test_of: impl Fn(&mut Self, Test) -> Result<Value>,
        body_of: impl Fn(&mut Self, Body) -> Result<Value>,
    ) -> Result<Value> {
        let mut always_assigned: Option<Vec<String>> = None;
        let mut branch_of = |this: &mut Self, body| -> Result<Value> {
            let before = this.assigned.count();
            let form = body_of(this, body)?;
            let mut assigned = this.assigned.split_off(before);
            if let Some(by_earlier) = &always_assigned {
                assigned.retain(|variable| by_earlier.contains(variable));
            }
            always_assigned = Some(assigned);
            Ok(form)
        };

        let mut cases = Vec::new();
        for (test, body) in branches {
            cases.push(Case { test: test_of(self, test)?, body: branch_of(self, body)? });
        }
        let otherwise = branch_of(self, otherwise)?;

        for variable in always_assigned.unwrap_or_default() {
            self.assigned.add(variable);
        }
        Ok(choice(cases, otherwise))
    }

    pub(super) fn for_statement(&mut self, statement: &ast::StmtFor) -> Result<Value> {
        let span = &self.span(&*statement.iter);
        let items = form![span; "py:items", self.expression(&statement.iter)?];
        let item = self.temporary("item");
        let body = self.loop_body(|this| {
            let assignment = this.assign(&statement.target, item.clone())?;
            Ok(sequence(vec![assignment, this.body(&statement.body)?]))
        })?;

        let turns = with_body("for-items", [Value::list([item]), items], body.form, span);
        self.loop_with_else(turns, body.has_break, &statement.orelse)
    }

    pub(super) fn while_statement(&mut self, statement: &ast::StmtWhile) -> Result<Value> {
        let span = &self.span(&*statement.test);
        let test = self.test(&statement.test)?;
        let body = self.loop_body(|this| this.body(&statement.body))?;

        let turns = with_body("py:while", [Value::Nil, test], body.form, span);
        self.loop_with_else(turns, body.has_break, &statement.orelse)
    }

    pub(super) fn loop_body(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<LoopBody> {
        self.scope().controls.push(Control::default());
        let body = self.maybe(body)?;
        let control = self.scope().controls.pop().unwrap_or_default();

        let form = if control.has_continue { block("continue", body) } else { body };
        Ok(LoopBody { form, has_break: control.has_break })
    }

    fn loop_with_else(
        &mut self,
        turns: Value,
        has_break: bool,
        otherwise: &[Stmt],
    ) -> Result<Value> {
        let otherwise = self.maybe(|this| this.body(otherwise))?;
        if !has_break {
            return Ok(sequence(vec![turns, otherwise]));
        }
        Ok(match otherwise {
            Value::Void => block("break", turns),
            _ => form!["if", block("break", sequence(vec![turns, Value::True])), otherwise],
        })
    }

    /// Python's own `break` and `continue` cannot leave a template's loops.
    pub(super) fn jump_statement(&mut self, jump: Jump, statement: &Stmt) -> Result<Value> {
        let scope = self.scope();
        let open_loops = scope.controls.iter().filter(|control| !control.is_cleanup).count();
        if open_loops <= scope.loops.len() {
            return Err(self.invalid("this stands outside a Python loop", statement));
        }
        Ok(self.leave_loop(jump))
    }

    /// Outside every loop it is `Void`.
    pub fn leave_loop(&mut self, jump: Jump) -> Value {
        let Some(control) = self.scope().controls.last_mut() else { return Value::Void };
        match jump {
            Jump::Break => control.has_break = true,
            Jump::Continue => control.has_continue = true,
        }

        if control.is_cleanup {
            form!["%return-from", sym("protected"), quoted(jump.label())]
        } else {
            form!["%return-from", sym(jump.label()), false]
        }
    }

    pub(super) fn leave_function(&mut self, value: Value) -> Value {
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
}
