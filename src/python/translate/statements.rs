//! Python's statements. The larger ones have files of their own.

use super::forms::{form, sequence};
use super::scope::Kind;
use super::{Jump, Translator};
use crate::runtime::stack::descend;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast::{self as ast, Stmt};

impl Translator {
    pub(super) fn body(&mut self, statements: &[Stmt]) -> Result<Value> {
        descend(|| {
            let forms = statements.iter().map(|statement| self.statement(statement));
            Ok(sequence(forms.collect::<Result<_>>()?))
        })
    }

    fn statement(&mut self, statement: &Stmt) -> Result<Value> {
        let span = &self.span(statement);
        match statement {
            Stmt::Expr(statement) if statement.value.is_literal_expr() => Ok(Value::Void),
            Stmt::Expr(statement) => self.expression(&statement.value),
            Stmt::Assign(assignment) => self.assignment(assignment),
            Stmt::AnnAssign(assignment) => self.annotated_assignment(assignment),
            Stmt::AugAssign(assignment) => self.augmented_assignment(assignment, span),
            Stmt::Delete(deletion) => self.delete(&deletion.targets),
            Stmt::If(choice) => self.if_statement(choice),
            Stmt::For(repetition) if !repetition.is_async => self.for_statement(repetition),
            Stmt::While(repetition) => self.while_statement(repetition),
            Stmt::Break(_) => self.jump_statement(Jump::Break, statement),
            Stmt::Continue(_) => self.jump_statement(Jump::Continue, statement),
            Stmt::Return(result) => self.return_statement(result),
            Stmt::FunctionDef(function) => self.def(function),
            Stmt::ClassDef(class) => self.class(class),
            Stmt::Try(attempt) if !attempt.is_star => self.try_statement(attempt),
            Stmt::With(with) if !with.is_async => self.with_statement(&with.items, &with.body),
            Stmt::Raise(raise) => self.raise(raise, span),
            Stmt::Assert(assertion) => self.assertion(assertion, span),
            Stmt::Import(import) => Ok(self.import(import)),
            Stmt::ImportFrom(import) => self.import_from(import, span),
            Stmt::Nonlocal(declaration) => self.nonlocal(declaration),
            Stmt::Global(_) | Stmt::Pass(_) => Ok(Value::Void),
            Stmt::Match(choice) => self.match_statement(choice),
            Stmt::For(_) | Stmt::With(_) => Ok(self.unsupported("`async`", statement)),
            Stmt::Try(_) => Ok(self.unsupported("`except*`", statement)),
            Stmt::TypeAlias(_) | Stmt::IpyEscapeCommand(_) => {
                Ok(self.unsupported("this statement", statement))
            }
        }
    }

    fn return_statement(&mut self, statement: &ast::StmtReturn) -> Result<Value> {
        if self.scope().kind != Kind::Def {
            return Err(self.invalid("`return` stands outside a `def`", statement));
        }
        let value = self.optional(statement.value.as_deref())?;
        Ok(self.leave_function(value))
    }

    fn assertion(&mut self, assertion: &ast::StmtAssert, span: &Span) -> Result<Value> {
        let test = self.test(&assertion.test)?;
        let failure = match &assertion.msg {
            Some(message) => form![span; "py:assertion-failed", self.expression(message)?],
            None => form![span; "py:assertion-failed"],
        };
        Ok(form!["unless", test, failure])
    }

    /// The scope has its `nonlocal` names already, so they are only checked.
    fn nonlocal(&mut self, declaration: &ast::StmtNonlocal) -> Result<Value> {
        let depth = self.depth();
        for name in &declaration.names {
            if depth <= 1 || self.home(name, depth - 1) == 0 {
                return Err(self.invalid(format!("no enclosing function has `{name}`"), name));
            }
        }
        Ok(Value::Void)
    }
}
