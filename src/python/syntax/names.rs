//! Which names a stretch of Python binds and mentions.

use crate::runtime::stack::grow;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Alias, Comprehension, ExceptHandler, Expr, ExprContext, Pattern, Stmt};
use std::collections::BTreeSet;

/// Collects the names of the trees that it visits, by what is done with them.
#[derive(Default)]
pub(crate) struct Names {
    /// Whether nested functions and classes are searched too.
    pub is_deep: bool,
    pub bound: BTreeSet<String>,
    /// The same, in the order of the text.
    pub in_order: Vec<String>,
    /// Bound by `import` or as a function.
    pub defined: BTreeSet<String>,
    /// Bound to a whole module by `import`, or to a class. Their methods take no receiver.
    pub namespaces: BTreeSet<String>,
    pub read: BTreeSet<String>,
    /// Unbound by `del`, or at the end of an `except` clause.
    pub deleted: BTreeSet<String>,
    pub globals: BTreeSet<String>,
    pub nonlocals: BTreeSet<String>,
    pub has_yield: bool,
    /// A `lambda` or a generator expression.
    pub has_procedure: bool,
    pub has_star_import: bool,
    pub calls_globals: bool,
    /// Or `vars` without an argument.
    pub calls_locals: bool,
}

/// Within a class, a name such as `__x` is private to it.
pub(crate) fn mangled(class: &str, name: &str) -> String {
    let class = class.trim_start_matches('_');
    let is_private = name.starts_with("__") && !name.ends_with("__") && !class.is_empty();
    if is_private { format!("_{class}{name}") } else { name.to_owned() }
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
            for name in names.in_order.iter().filter(|name| !names.globals.contains(*name)) {
                self.bind(name);
            }
            self.calls_locals |= names.calls_locals;
        }
    }

    fn bind(&mut self, name: &str) {
        let is_new = self.bound.insert(name.to_owned());
        if is_new {
            self.in_order.push(name.to_owned());
        }
    }

    fn note_namespaces(&mut self, statement: &Stmt) {
        match statement {
            Stmt::ClassDef(class) => self.namespaces.extend([class.name.to_string()]),
            Stmt::Import(import) => {
                let names =
                    import.names.iter().map(|alias| alias.asname.as_ref().unwrap_or(&alias.name));
                let outermost = names.filter_map(|name| name.split('.').next());
                self.namespaces.extend(outermost.map(str::to_owned));
            }
            _ => {}
        }
    }

    pub fn define(&mut self, name: &str) {
        self.bind(name);
        self.defined.insert(name.to_owned());
    }
}

impl Visitor<'_> for Names {
    fn visit_stmt(&mut self, statement: &Stmt) {
        self.note_namespaces(statement);
        match statement {
            Stmt::FunctionDef(function) => self.define(&function.name),
            Stmt::ClassDef(class) => {
                self.bind(&class.name);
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
        if package == "*" {
            self.has_star_import = true;
        } else {
            self.define(package);
        }
    }

    fn visit_pattern(&mut self, pattern: &Pattern) {
        let name = match pattern {
            Pattern::MatchAs(naming) => &naming.name,
            Pattern::MatchStar(star) => &star.name,
            Pattern::MatchMapping(mapping) => &mapping.rest,
            _ => &None,
        };
        if let Some(name) = name {
            self.bind(name);
        }
        grow(|| visitor::walk_pattern(self, pattern));
    }

    fn visit_except_handler(&mut self, handler: &ExceptHandler) {
        let ExceptHandler::ExceptHandler(clause) = handler;
        if let Some(name) = &clause.name {
            self.bind(name);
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
        self.has_yield |= matches!(expression, Expr::Yield(_) | Expr::YieldFrom(_));
        self.has_procedure |= matches!(expression, Expr::Lambda(_) | Expr::Generator(_));
        if let Expr::Call(call) = expression
            && let Expr::Name(function) = &*call.func
            && call.arguments.is_empty()
        {
            self.calls_globals |= function.id == "globals";
            self.calls_locals |= function.id == "locals" || function.id == "vars";
        }

        match expression {
            Expr::Name(name) if name.ctx == ExprContext::Load => {
                self.read.insert(name.id.to_string());
            }
            Expr::Name(name) => {
                self.bind(&name.id);
                if name.ctx == ExprContext::Del {
                    self.deleted.insert(name.id.to_string());
                }
            }
            Expr::Lambda(_) if !self.is_deep => {}
            _ => grow(|| visitor::walk_expr(self, expression)),
        }
    }
}
