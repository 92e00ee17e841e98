//! `try`, `with` and `raise`.

use super::scope::Control;
use super::{Translator, bind, block, conditional, form, quoted, sequence, sym};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, ExceptHandler, Stmt};

impl Translator {
    pub(crate) fn raise(&mut self, raise: &ast::StmtRaise, span: &Span) -> Result<Value> {
        if raise.exc.is_none() && self.scope().open_handlers > 0 {
            return Ok(form!["py:raise-again", sym("failure"), sym("exception")]);
        } else if raise.exc.is_none() {
            return Err(self.unsupported("a bare `raise` outside an `except` clause", raise));
        }
        let parts = raise.exc.iter().chain(&raise.cause).map(|part| self.expression(part));
        Ok(Value::form("py:raise", parts.collect::<Result<Vec<_>>>()?, span))
    }

    pub(crate) fn try_statement(&mut self, attempt: &ast::StmtTry) -> Result<Value> {
        if attempt.finalbody.is_empty() {
            return self.try_except(attempt);
        }
        self.protect(
            |this| this.try_except(attempt),
            |this| {
                Ok(sequence(vec![
                    this.body(&attempt.finalbody)?,
                    form!["py:resume", sym("outcome")],
                ]))
            },
        )
    }

    fn try_except(&mut self, attempt: &ast::StmtTry) -> Result<Value> {
        let body = self.maybe(|this| this.body(&attempt.body))?;
        if attempt.handlers.is_empty() {
            return Ok(body);
        }
        self.scope().open_handlers += 1;
        let clauses =
            attempt.handlers.iter().map(|handler| self.maybe(|this| this.except_clause(handler)));
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        self.scope().open_handlers -= 1;
        let unhandled = form!["py:resume", sym("failure")];
        let choice =
            clauses.into_iter().rfold(unhandled, |no, (test, yes)| conditional(test, yes, no));
        let handler = bind([(sym("exception"), form!["py:exception", sym("failure")])], choice);
        if attempt.orelse.is_empty() {
            return Ok(form!["%try", body, sym("failure"), handler]);
        }
        let succeeded = form![
            "%try",
            form!["begin", body, true],
            sym("failure"),
            form!["begin", handler, false]
        ];
        Ok(form!["if", succeeded, self.maybe(|this| this.body(&attempt.orelse))?])
    }

    fn except_clause(
        &mut self,
        ExceptHandler::ExceptHandler(clause): &ExceptHandler,
    ) -> Result<(Value, Value)> {
        let test = match &clause.type_ {
            Some(class) => {
                form![&self.span(&**class); "py:instance?", sym("exception"), self.expression(class)?]
            }
            None => Value::True,
        };
        let Some(name) = &clause.name else { return Ok((test, self.body(&clause.body)?)) };
        let named = self.write(name, sym("exception"));
        Ok((test, sequence(vec![named, self.body(&clause.body)?, self.unbind(name)])))
    }

    pub(crate) fn with_statement(
        &mut self,
        items: &[ast::WithItem],
        body: &[Stmt],
    ) -> Result<Value> {
        let Some((item, inner)) = items.split_first() else { return self.body(body) };
        let (span, manager) = (&self.span(item), self.temporary("manager"));
        let value = self.expression(&item.context_expr)?;
        let mut enter = form![span; "py:invoke", manager.clone(), "__enter__", 0_i64];
        if let Some(target) = &item.optional_vars {
            enter = self.assign(target, enter)?;
        }
        let rest = self.protect(
            |this| descend(|| this.with_statement(inner, body)),
            |_| Ok(form![span; "py:exit", manager.clone(), sym("outcome")]),
        )?;
        Ok(bind([(manager, value)], sequence(vec![enter, rest])))
    }

    /// Runs `cleanup` however `body` ends, then carries on with the jump that ended it. `outcome` is
    /// `#f`, an error object, the name of a jump, or a pair that holds the value being returned.
    fn protect(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<Value>,
        cleanup: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        self.scope().controls.push(Control { is_cleanup: true, ..Control::default() });
        let body = self.maybe(body)?;
        let control = self.scope().controls.pop().unwrap_or_default();
        let mut after = vec![cleanup(self)?];
        for (is_used, label) in [(control.has_break, "break"), (control.has_continue, "continue")] {
            if is_used && let Some(jump) = self.leave_loop(label == "break") {
                after.push(form!["if", form!["eq?", sym("outcome"), quoted(label)], jump]);
            }
        }
        if control.has_return {
            let jump = self.leave_function(form!["car", sym("outcome")]);
            after.push(form!["if", form!["pair?", sym("outcome")], jump]);
        }
        let outcome = block(
            "protected",
            form!["%try", form!["begin", body, false], sym("error"), sym("error")],
        );
        Ok(bind([(sym("outcome"), outcome)], sequence(after)))
    }
}
