//! `try`, `with` and `raise`.

use super::control::Control;
use super::forms::{Case, bind, block, choice, form, quoted, sequence, sym};
use super::probes::probed_names;
use super::{Jump, Translator};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, ExceptHandler, Stmt};

impl Translator {
    pub(super) fn raise(&mut self, raise: &ast::StmtRaise, span: &Span) -> Result<Value> {
        let Some(exception) = &raise.exc else {
            if self.scope().open_handlers == 0 {
                return Ok(form![span; "py:raise-current"]);
            }
            return Ok(form!["py:raise-again", sym("failure"), sym("exception")]);
        };

        let exception = self.expression(exception)?;
        Ok(match &raise.cause {
            Some(cause) => form![span; "py:raise", exception, self.expression(cause)?],
            None => form![span; "py:raise", exception],
        })
    }

    pub(super) fn try_statement(&mut self, attempt: &ast::StmtTry) -> Result<Value> {
        if attempt.finalbody.is_empty() {
            return self.try_except(attempt);
        }
        self.protect(
            |this| this.try_except(attempt),
            |this| {
                let cleanup = this.body(&attempt.finalbody)?;
                Ok(sequence(vec![cleanup, form!["py:resume", sym("outcome")]]))
            },
        )
    }

    fn try_except(&mut self, attempt: &ast::StmtTry) -> Result<Value> {
        self.globals.probed.extend(probed_names(attempt));
        let body = self.maybe(|this| this.body(&attempt.body))?;
        if attempt.handlers.is_empty() {
            return Ok(body);
        }
        let handler = self.handler(&attempt.handlers)?;
        if attempt.orelse.is_empty() {
            return Ok(form!["%try", body, sym("failure"), handler]);
        }

        let body = form!["begin", body, true];
        let handler = form!["begin", handler, false];
        let otherwise = self.maybe(|this| this.body(&attempt.orelse))?;
        Ok(form!["if", form!["%try", body, sym("failure"), handler], otherwise])
    }

    /// Runs the clause that takes `failure`, or passes that on.
    fn handler(&mut self, clauses: &[ExceptHandler]) -> Result<Value> {
        self.scope().has_handler = true;
        self.scope().open_handlers += 1;
        let mut cases = Vec::new();
        for ExceptHandler::ExceptHandler(clause) in clauses {
            cases.push(self.maybe(|this| this.except_clause(clause))?);
        }
        self.scope().open_handlers -= 1;

        let exception = form!["py:exception", sym("failure")];
        let unhandled = form!["py:resume", sym("failure")];
        Ok(bind([(sym("exception"), exception)], choice(cases, unhandled)))
    }

    fn except_clause(&mut self, clause: &ast::ExceptHandlerExceptHandler) -> Result<Case> {
        let test = match clause.type_.as_deref() {
            Some(class) => {
                let span = &self.span(class);
                form![span; "py:instance?", sym("exception"), self.expression(class)?]
            }
            None => Value::True,
        };
        let body = |this: &mut Self| {
            let naming = clause.name.as_ref().map(|name| this.write(name, sym("exception")));
            Ok(sequence(vec![naming.unwrap_or(Value::Void), this.body(&clause.body)?]))
        };
        let cleanup = |this: &mut Self| {
            let mut steps = vec![form!["py:handling", sym("handled")]];
            steps.extend(clause.name.as_ref().map(|name| this.unbind(name)));
            steps.push(form!["py:resume", sym("outcome")]);
            Ok(sequence(steps))
        };
        let handled = (sym("handled"), form!["py:handling", sym("exception")]);
        Ok(Case { test, body: bind([handled], self.protect(body, cleanup)?) })
    }

    pub(super) fn with_statement(
        &mut self,
        items: &[ast::WithItem],
        body: &[Stmt],
    ) -> Result<Value> {
        let Some((item, inner)) = items.split_first() else { return self.body(body) };
        let span = &self.span(item);
        let manager = self.temporary("manager");
        let value = self.expression(&item.context_expr)?;

        let mut enter = form![span; "py:enter", manager.clone()];
        if let Some(target) = &item.optional_vars {
            enter = self.assign(target, enter)?;
        }
        let rest = self.protect(
            |this| descend(|| this.with_statement(inner, body)),
            |_| Ok(form![span; "py:exit", manager.clone(), sym("outcome")]),
        )?;
        Ok(bind([(manager, value)], sequence(vec![enter, rest])))
    }

    /// Runs `cleanup` however `body` ends, then carries on with the jump that ended it. `outcome`
    /// is `#f`, an error object, the name of a jump, or a pair that holds the value being returned.
    fn protect(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<Value>,
        cleanup: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        self.scope().controls.push(Control { is_cleanup: true, ..Control::default() });
        let body = self.maybe(body)?;
        let control = self.scope().controls.pop().unwrap_or_default();

        let mut after = vec![cleanup(self)?];
        if control.has_break {
            after.push(self.resume_jump(Jump::Break));
        }
        if control.has_continue {
            after.push(self.resume_jump(Jump::Continue));
        }
        if control.has_return {
            let leave = self.leave_function(form!["car", sym("outcome")]);
            after.push(form!["if", form!["pair?", sym("outcome")], leave]);
        }

        let caught = form!["py:own-error", sym("error")];
        let attempt = form!["%try", form!["begin", body, false], sym("error"), caught];
        Ok(bind([(sym("outcome"), block("protected", attempt))], sequence(after)))
    }

    fn resume_jump(&mut self, jump: Jump) -> Value {
        form!["if", form!["eq?", sym("outcome"), quoted(jump.label())], self.leave_loop(jump)]
    }
}
