//! Which names a stretch of Python or of a template binds and mentions.

use crate::dialects::veer::nodes::Node;
use crate::runtime::stack::grow;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Comprehension, ExceptHandler, Expr, ExprContext, Stmt};
use std::collections::BTreeSet;

#[derive(Default)]
pub(crate) struct Names {
    /// Whether nested functions and classes are searched too.
    is_deep: bool,
    pub bound: BTreeSet<String>,
    /// Bound by `import`, `def`, `%function` or `%block`.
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

    pub fn visit_nodes(&mut self, nodes: &[Node]) {
        nodes.iter().for_each(|node| grow(|| self.visit_node(node)));
    }

    fn visit_node(&mut self, node: &Node) {
        match node {
            Node::Text(..) | Node::Include(..) | Node::Break | Node::Continue => {}
            Node::Placeholder(value, _) | Node::Return(value) => self.visit_expr(&value.tree),
            Node::Suite(suite) if self.is_deep => self.visit_body(&suite.statements),
            // `global` holds for its own suite only.
            Node::Suite(suite) => {
                let names = Names::of_body(&suite.statements);
                self.bound.extend(names.bound.difference(&names.globals).cloned());
            }
            Node::If { branches, otherwise } => {
                for (test, body) in branches {
                    self.visit_expr(&test.tree);
                    self.visit_nodes(body);
                }
                self.visit_nodes(otherwise);
            }
            Node::For { head, body, otherwise } => {
                self.visit_body(&head.statements);
                self.visit_nodes(body);
                self.visit_nodes(otherwise);
            }
            Node::While { test, body, .. } => {
                self.visit_expr(&test.tree);
                self.visit_nodes(body);
            }
            Node::Function(function) => {
                self.define(&function.name);
                if self.is_deep {
                    self.visit_nodes(&function.body);
                }
            }
        }
    }

    fn define(&mut self, name: &str) {
        self.bound.insert(name.to_owned());
        self.defined.insert(name.to_owned());
    }
}

impl Visitor<'_> for Names {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::FunctionDef(function) => self.define(&function.name),
            Stmt::ClassDef(class) => drop(self.bound.insert(class.name.to_string())),
            Stmt::Global(global) => {
                self.globals.extend(global.names.iter().map(ToString::to_string))
            }
            Stmt::Nonlocal(outer) => {
                self.nonlocals.extend(outer.names.iter().map(ToString::to_string))
            }
            _ => {}
        }
        if self.is_deep || !matches!(statement, Stmt::FunctionDef(_) | Stmt::ClassDef(_)) {
            grow(|| visitor::walk_stmt(self, statement));
        }
    }

    fn visit_alias(&mut self, alias: &ruff_python_ast::Alias) {
        let name = alias.asname.as_ref().unwrap_or(&alias.name);
        name.split('.')
            .next()
            .into_iter()
            .filter(|name| *name != "*")
            .for_each(|name| self.define(name));
    }

    fn visit_except_handler(&mut self, handler: &ExceptHandler) {
        let ExceptHandler::ExceptHandler(clause) = handler;
        self.bound.extend(clause.name.iter().map(ToString::to_string));
        self.deleted.extend(clause.name.iter().map(ToString::to_string));
        visitor::walk_except_handler(self, handler);
    }

    /// A comprehension's targets are its own.
    fn visit_comprehension(&mut self, clause: &Comprehension) {
        std::iter::once(&clause.iter).chain(&clause.ifs).for_each(|part| self.visit_expr(part));
    }

    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Name(name) if name.ctx == ExprContext::Load => {
                self.read.insert(name.id.to_string());
            }
            Expr::Name(name) => {
                self.bound.insert(name.id.to_string());
                self.deleted.extend((name.ctx == ExprContext::Del).then(|| name.id.to_string()));
            }
            Expr::Lambda(_) if !self.is_deep => {}
            _ => grow(|| visitor::walk_expr(self, expression)),
        }
    }
}
