//! The limits on how deep Python may nest.

use super::extent::MAX_BRACKETS;
use crate::runtime::Fault;
use crate::runtime::stack::grow;
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, Mod, Pattern, Stmt};
use ruff_python_parser::{Mode, lexer};
use ruff_text_size::{Ranged, TextSize};

pub(super) const MAX_NESTING: usize = 3_000;

pub(crate) fn too_many_brackets() -> Fault {
    Fault::limit(format!("depth limit: more than {MAX_BRACKETS} brackets are open"))
}

/// Asked before parsing, since the parser's time grows with the square of an f-string's nesting.
pub(super) fn has_too_many_open_brackets(text: &str) -> bool {
    if text.matches(['(', '[', '{']).nth(MAX_BRACKETS).is_none() {
        return false;
    }

    let mut tokens = lexer::lex(text, Mode::Module);
    let mut depth = 0;
    while depth <= MAX_BRACKETS {
        match tokens.next_token() {
            TokenKind::Lpar | TokenKind::Lsqb | TokenKind::Lbrace => depth += 1,
            TokenKind::Rpar | TokenKind::Rsqb | TokenKind::Rbrace => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::EndOfFile => return false,
            _ => {}
        }
    }
    true
}

/// The start of a node that lies deeper than [`MAX_NESTING`], if there is one.
pub(super) fn too_deep_at(tree: &Mod) -> Option<TextSize> {
    let mut gauge = DepthGauge::default();
    match tree {
        Mod::Module(module) => gauge.visit_body(&module.body),
        Mod::Expression(expression) => gauge.visit_expr(&expression.body),
    }
    gauge.too_deep_at
}

#[derive(Default)]
struct DepthGauge {
    depth: usize,
    too_deep_at: Option<TextSize>,
}

impl DepthGauge {
    fn enter(&mut self, node: &impl Ranged, walk: impl FnOnce(&mut DepthGauge)) {
        if self.depth == MAX_NESTING {
            self.too_deep_at = Some(node.start());
            return;
        }
        self.depth += 1;
        grow(|| walk(self));
        self.depth -= 1;
    }
}

impl Visitor<'_> for DepthGauge {
    fn visit_stmt(&mut self, statement: &Stmt) {
        self.enter(statement, |gauge| visitor::walk_stmt(gauge, statement));
    }

    fn visit_expr(&mut self, expression: &Expr) {
        self.enter(expression, |gauge| visitor::walk_expr(gauge, expression));
    }

    fn visit_pattern(&mut self, pattern: &Pattern) {
        self.enter(pattern, |gauge| visitor::walk_pattern(gauge, pattern));
    }
}
