//! Finding the names that a `try` tests for being undefined, as templates do with optional data:
//!
//! ```text
//! try: width = wrap
//! except NameError: width = 80
//! ```
//!
//! Such a name must not be taken for one of sigla's tools.

use ruff_python_ast::visitor::{Visitor, walk_expr};
use ruff_python_ast::{self as ast, ExceptHandler, Expr, Stmt};

/// The names in some code, less those that it calls.
#[derive(Default)]
struct Uncalled(Vec<String>);

impl Visitor<'_> for Uncalled {
    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Name(name) => self.0.push(name.id.to_string()),
            Expr::Call(call) if call.func.is_name_expr() => self.visit_arguments(&call.arguments),
            _ => crate::runtime::stack::grow(|| walk_expr(self, expression)),
        }
    }
}

/// The name in a statement that does nothing but read it.
fn lone_name(statement: &Stmt) -> Option<String> {
    let value = match statement {
        Stmt::Expr(statement) => &statement.value,
        Stmt::Assign(statement) => &statement.value,
        Stmt::Return(statement) => statement.value.as_ref()?,
        _ => return None,
    };
    Some(value.as_name_expr()?.id.to_string())
}

pub(super) fn probed_names(attempt: &ast::StmtTry) -> Vec<String> {
    let mut caught = Uncalled::default();
    for ExceptHandler::ExceptHandler(clause) in &attempt.handlers {
        if let Some(class) = &clause.type_ {
            caught.visit_expr(class);
        }
    }
    if caught.0.iter().any(|class| class == "NameError") {
        let mut read = Uncalled::default();
        read.visit_body(&attempt.body);
        return read.0;
    }
    let takes_everything = caught.0.is_empty() || caught.0.iter().any(|class| class == "Exception");
    if attempt.handlers.is_empty() || !takes_everything {
        return Vec::new();
    }
    attempt.body.iter().filter_map(lone_name).collect()
}
