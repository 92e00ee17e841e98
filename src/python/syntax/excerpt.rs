//! Parsing the pieces of Python in a source, and mapping their places back to it.

use super::depth::{MAX_NESTING, has_too_many_open_brackets, too_deep_at, too_many_brackets};
use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use ruff_python_ast::{Expr, Mod, Stmt};
use ruff_python_parser::{Mode, ParseOptions, parse_unchecked};
use ruff_text_size::TextRange;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

const MAX_BYTES: usize = 8 << 20;

/// A tree is dropped by recursion, and may be one level deeper for each byte of its text.
const STACK_PER_BYTE: usize = 256;

/// Where a run of text starts, in what was parsed and in the source that it was copied from.
struct Stretch {
    parsed: usize,
    source: usize,
}

/// Where each stretch of a parsed text stands in its source.
pub(crate) struct Origin {
    source: Arc<Source>,
    stretches: Vec<Stretch>,
}

impl Origin {
    fn offset(&self, parsed: usize) -> usize {
        let after = self.stretches.partition_point(|stretch| stretch.parsed <= parsed);
        match self.stretches.get(after.saturating_sub(1)) {
            Some(stretch) => stretch.source + parsed.saturating_sub(stretch.parsed),
            None => 0,
        }
    }

    pub fn text(&self, range: TextRange) -> &str {
        let range = self.offset(range.start().into())..self.offset(range.end().into());
        self.source.text.get(range).unwrap_or_default()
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
        let origin = Origin { source: source.clone(), stretches: Vec::new() };
        Excerpt { text: String::new(), origin }
    }

    /// Adds a stretch of the source, with LF for CRLF.
    pub fn copy(mut self, range: Range<usize>) -> Excerpt {
        let mut at = range.start;
        for piece in self.origin.source.text[range].split_inclusive("\r\n") {
            self.origin.stretches.push(Stretch { parsed: self.text.len(), source: at });
            match piece.strip_suffix("\r\n") {
                Some(line) => self.text.extend([line, "\n"]),
                None => self.text.push_str(piece),
            }
            at += piece.len();
        }

        if self.origin.stretches.is_empty() {
            self.origin.stretches.push(Stretch { parsed: 0, source: at });
        }
        self
    }

    /// Adds text that the source only implies.
    pub fn imply(mut self, text: &str) -> Excerpt {
        self.text.push_str(text);
        self
    }

    pub fn suite(self) -> Result<Suite> {
        let statements = match self.parse(Mode::Module)? {
            Mod::Module(module) => module.body.into_iter().collect(),
            Mod::Expression(_) => Vec::new(),
        };
        Ok(Suite { statements, origin: Rc::new(self.origin) })
    }

    fn expression(self) -> Result<Expression> {
        let Mod::Expression(parsed) = self.parse(Mode::ParenthesizedExpression)? else {
            return Err(Fault::runtime("expected a Python expression"));
        };
        Ok(Expression { tree: parsed.body, origin: Rc::new(self.origin) })
    }

    fn parse(&self, mode: Mode) -> Result<Mod> {
        let start = || self.origin.span(TextRange::default());
        if self.text.len() > MAX_BYTES {
            let message =
                format!("source size limit: a piece of Python has more than {MAX_BYTES} bytes");
            return Err(Fault::limit(message).at(&start()));
        }
        if has_too_many_open_brackets(&self.text) {
            return Err(too_many_brackets().at(&start()));
        }

        let stack = (128 << 10) + self.text.len() * STACK_PER_BYTE;
        stacker::maybe_grow(stack, stack.max(1 << 20), || self.parse_with_stack(mode))
    }

    fn parse_with_stack(&self, mode: Mode) -> Result<Mod> {
        let parsed = parse_unchecked(&self.text, ParseOptions::from(mode));
        if let Some(error) = parsed.errors().first() {
            // An error at the very end belongs to the last line that has something on it.
            let last = u32::try_from(self.text.trim_end().len()).unwrap_or(0).into();
            let start = error.location.start().min(last);
            let end = error.location.end().min(last);
            let span = self.origin.span(TextRange::new(start, end));
            return Err(Fault::syntax(format!("invalid Python: {}", error.error), &span));
        }

        if let Some(offset) = too_deep_at(parsed.syntax()) {
            let message = format!("depth limit: Python nests deeper than {MAX_NESTING} levels");
            return Err(Fault::limit(message).at(&self.origin.span(TextRange::empty(offset))));
        }
        Ok(parsed.into_syntax())
    }
}

/// A parsed expression that knows its place in a source.
pub(crate) struct Expression {
    pub tree: Box<Expr>,
    pub origin: Rc<Origin>,
}

impl Expression {
    /// Reads a stretch of a source as if it stood in parentheses.
    pub fn parse(source: &Arc<Source>, range: Range<usize>) -> Result<Expression> {
        let bare = Excerpt::new(source).copy(range.clone()).expression();
        if bare.is_ok() {
            return bare;
        }

        // The parser takes these two only with the parentheses written out.
        match Excerpt::new(source).imply("(").copy(range).imply("\n)").expression() {
            Ok(value) if matches!(*value.tree, Expr::Named(_) | Expr::Generator(_)) => Ok(value),
            _ => bare,
        }
    }

    pub fn span(&self) -> Span {
        self.origin.span(ruff_text_size::Ranged::range(&*self.tree))
    }
}

/// Parsed statements that know their place in a source.
pub(crate) struct Suite {
    pub statements: Vec<Stmt>,
    pub origin: Rc<Origin>,
}

impl Suite {
    pub fn of_module(source: &Arc<Source>) -> Result<Suite> {
        Excerpt::new(source).copy(0..source.text.len()).suite()
    }
}
