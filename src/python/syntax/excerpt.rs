//! Parsing the pieces of Python in a source, and mapping their places back to it.

use super::extent::MAX_BRACKETS;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, Mod, Pattern, Stmt};
use ruff_python_parser::{Mode, ParseOptions, lexer, parse_unchecked};
use ruff_text_size::{Ranged, TextRange};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

const MAX_NESTING: usize = 3_000;
const MAX_BYTES: usize = 8 << 20;

/// A tree is dropped by recursion, and may be one level deeper for each byte of its text.
const STACK_PER_BYTE: usize = 256;

/// Where each stretch of a parsed text stands in its source.
pub(crate) struct Origin {
    source: Arc<Source>,
    /// Offsets in the parsed text, each with its offset in the source.
    stretches: Vec<(usize, usize)>,
}

impl Origin {
    fn offset(&self, parsed: usize) -> usize {
        let after = self.stretches.partition_point(|stretch| stretch.0 <= parsed);
        self.stretches
            .get(after.saturating_sub(1))
            .map_or(0, |&(from, to)| to + parsed.saturating_sub(from))
    }

    pub fn span(&self, range: TextRange) -> Span {
        self.source.span(self.offset(range.start().into())..self.offset(range.end().into()))
    }
}

/// A text to parse, gathered from stretches of a source.
pub(crate) struct Excerpt {
    text: String,
    origin: Origin,
}

impl Excerpt {
    pub fn new(source: &Arc<Source>) -> Excerpt {
        Excerpt {
            text: String::new(),
            origin: Origin { source: source.clone(), stretches: Vec::new() },
        }
    }

    /// Adds a stretch of the source, with LF for CRLF.
    pub fn copy(mut self, range: Range<usize>) -> Excerpt {
        let mut at = range.start;
        for piece in self.origin.source.text[range].split_inclusive("\r\n") {
            self.origin.stretches.push((self.text.len(), at));
            match piece.strip_suffix("\r\n") {
                Some(line) => self.text.extend([line, "\n"]),
                None => self.text.push_str(piece),
            }
            at += piece.len();
        }
        if self.origin.stretches.is_empty() {
            self.origin.stretches.push((0, at));
        }
        self
    }

    /// Adds text that the source only implies.
    pub fn imply(mut self, text: &str) -> Excerpt {
        self.text.push_str(text);
        self
    }

    pub fn suite(self) -> Result<Suite> {
        let (tree, origin) = self.parse(Mode::Module)?;
        let statements =
            tree.module().map(|module| module.body.into_iter().collect()).unwrap_or_default();
        Ok(Suite { statements, origin })
    }

    fn expression(self) -> Result<Expression> {
        let (tree, origin) = self.parse(Mode::ParenthesizedExpression)?;
        let tree =
            tree.expression().ok_or_else(|| Fault::runtime("expected a Python expression"))?.body;
        Ok(Expression { tree, origin })
    }

    fn parse(self, mode: Mode) -> Result<(Mod, Rc<Origin>)> {
        let Excerpt { text, origin } = self;
        if text.len() > MAX_BYTES {
            let message =
                format!("source size limit: a piece of Python has more than {MAX_BYTES} bytes");
            return Err(Fault::limit(message).at(&origin.span(TextRange::default())));
        }
        if has_too_many_open_brackets(&text) {
            return Err(too_many_brackets().at(&origin.span(TextRange::default())));
        }
        let stack = (128 << 10) + text.len() * STACK_PER_BYTE;
        let tree = stacker::maybe_grow(stack, stack.max(1 << 20), || {
            let parsed = parse_unchecked(&text, ParseOptions::from(mode));
            if let Some(error) = parsed.errors().first() {
                // An error at the very end belongs to the last line that has something on it.
                let last = u32::try_from(text.trim_end().len()).unwrap_or(0).into();
                let range = TextRange::new(
                    error.location.start().min(last),
                    error.location.end().min(last),
                );
                return Err(Fault::syntax(
                    format!("invalid Python: {}", error.error),
                    &origin.span(range),
                ));
            }
            let mut gauge = DepthGauge::default();
            match parsed.syntax() {
                Mod::Module(module) => gauge.visit_body(&module.body),
                Mod::Expression(expression) => gauge.visit_expr(&expression.body),
            }
            match gauge.too_deep {
                Some(range) => {
                    let message =
                        format!("depth limit: Python nests deeper than {MAX_NESTING} levels");
                    Err(Fault::limit(message).at(&origin.span(TextRange::empty(range.start()))))
                }
                None => Ok(parsed.into_syntax()),
            }
        })?;
        Ok((tree, Rc::new(origin)))
    }
}

pub(crate) fn too_many_brackets() -> Fault {
    Fault::limit(format!("depth limit: more than {MAX_BRACKETS} brackets are open"))
}

/// Asked before parsing, since the parser's time grows with the square of an f-string's nesting.
fn has_too_many_open_brackets(text: &str) -> bool {
    if text.matches(['(', '[', '{']).nth(MAX_BRACKETS).is_none() {
        return false;
    }
    let (mut tokens, mut depth) = (lexer::lex(text, Mode::Module), 0);
    while depth <= MAX_BRACKETS {
        match tokens.next_token() {
            TokenKind::Lpar | TokenKind::Lsqb | TokenKind::Lbrace => depth += 1,
            TokenKind::Rpar | TokenKind::Rsqb | TokenKind::Rbrace => {
                depth = depth.saturating_sub(1)
            }
            TokenKind::EndOfFile => return false,
            _ => {}
        }
    }
    true
}

#[derive(Default)]
struct DepthGauge {
    depth: usize,
    too_deep: Option<TextRange>,
}

impl DepthGauge {
    fn enter(&mut self, node: &impl Ranged, walk: impl FnOnce(&mut DepthGauge)) {
        if self.depth == MAX_NESTING {
            self.too_deep = Some(node.range());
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

pub(crate) struct Expression {
    pub tree: Box<Expr>,
    pub origin: Rc<Origin>,
}

impl Expression {
    /// Reads a stretch of a source as if it stood in parentheses.
    pub(crate) fn parse(source: &Arc<Source>, range: Range<usize>) -> Result<Expression> {
        Excerpt::new(source).copy(range.clone()).expression().or_else(|fault| {
            // The parser takes these two only with the parentheses written out.
            let enclosed =
                Excerpt::new(source).imply("(").copy(range).imply("\n)").expression().ok();
            enclosed
                .filter(|value| matches!(*value.tree, Expr::Named(_) | Expr::Generator(_)))
                .ok_or(fault)
        })
    }
}

pub(crate) struct Suite {
    pub statements: Vec<Stmt>,
    pub origin: Rc<Origin>,
}

impl Suite {
    pub fn of_module(source: &Arc<Source>) -> Result<Suite> {
        Excerpt::new(source).copy(0..source.text.len()).suite()
    }
}
