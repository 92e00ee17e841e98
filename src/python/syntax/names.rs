//! Which names a stretch of Python binds and mentions.

use crate::runtime::stack::grow;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Alias, Comprehension, ExceptHandler, Expr, ExprContext, Stmt};
use std::collections::BTreeSet;

/// Collects the names of the trees that it visits, by what is done with them.
#[derive(Default)]
pub(crate) struct Names {
    /// Whether nested functions and classes are searched too.
    pub is_deep: bool,
    pub bound: BTreeSet<String>,
    /// Bound by `import` or as a function.
    pub defined: BTreeSet<String>,
    pub read: BTreeSet<String>,
    /// Unbound by `del`, or at the end of an `except` clause.
    pub deleted: BTreeSet<String>,
    pub globals: BTreeSet<String>,
    pub nonlocals: BTreeSet<String>,
}

impl Names {
    /// A collector that looks into every scope.
    pub fn deep() -> Names {
        Names { is_deep: true, ..Names::default() }
    }

    /// The names of one scope.
    pub fn of_body(body: &[Stmt]) -> Names {
        let mut names = Names::default();
        names.visit_body(body);
        names
    }

    /// Visits statements that stand within a template, where `global` holds for them alone.
    pub fn visit_suite(&mut self, statements: &[Stmt]) {
        if self.is_deep {
            self.visit_body(statements);
        } else {
            let names = Names::of_body(statements);
            self.bound.extend(names.bound.difference(&names.globals).cloned());
        }
    }

    pub fn define(&mut self, name: &str) {
        self.bound.insert(name.to_owned());
        self.defined.insert(name.to_owned());
    }
}

impl Visitor<'_> for Names {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::FunctionDef(function) => self.define(&function.name),
            Stmt::ClassDef(class) => {
                self.bound.insert(class.name.to_string());
            }
            Stmt::Global(global) => {
                self.globals.extend(global.names.iter().map(ToString::to_string));
            }
            Stmt::Nonlocal(outer) => {
                self.nonlocals.extend(outer.names.iter().map(ToString::to_string));
            }
            _ => {}
        }

        let opens_scope = matches!(statement, Stmt::FunctionDef(_) | Stmt::ClassDef(_));
        if self.is_deep || !opens_scope {
            grow(|| visitor::walk_stmt(self, statement));
        }
    }

    fn visit_alias(&mut self, alias: &Alias) {
        let name = alias.asname.as_ref().unwrap_or(&alias.name);
        let package = name.split('.').next().unwrap_or(name);
        if package != "*" {
            self.define(package);
        }
    }

    fn visit_except_handler(&mut self, handler: &ExceptHandler) {
        let ExceptHandler::ExceptHandler(clause) = handler;
        if let Some(name) = &clause.name {
            self.bound.insert(name.to_string());
            self.deleted.insert(name.to_string());
        }
        visitor::walk_except_handler(self, handler);
    }

    /// A comprehension's targets are its own.
    fn visit_comprehension(&mut self, clause: &Comprehension) {
        self.visit_expr(&clause.iter);
        for test in &clause.ifs {
            self.visit_expr(test);
        }
    }

    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Name(name) if name.ctx == ExprContext::Load => {
                self.read.insert(name.id.to_string());
            }
            Expr::Name(name) => {
                self.bound.insert(name.id.to_string());
                if name.ctx == ExprContext::Del {
                    self.deleted.insert(name.id.to_string());
                }
            }
            Expr::Lambda(_) if !self.is_deep => {}
            _ => grow(|| visitor::walk_expr(self, expression)),
        }
    }
}
