//! Scanning a template into nodes: its text, placeholders and Python suites.

mod statements;

use super::SIGIL;
use super::nodes::{Node, PossibleCall, all_names};
use crate::python::syntax::{Excerpt, Expression, Unended, expression_end, too_many_brackets};
use crate::render::{Role, choices};
use crate::runtime::{Fault, Result, Vm};
use crate::source::Source;
use ruff_python_ast::Expr;
use statements::{KEYWORDS, Open};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

const BLANKS: [char; 2] = [' ', '\t'];

/// Whether `${f(x)}` is a placeholder depends on names that may be bound later. So the first pass
/// takes every such call for one, and a second pass is made if that was wrong.
pub(super) fn scan(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Vec<Node>> {
    let sigil = choices(vm).text(SIGIL).and_then(|sigil| sigil.chars().next()).unwrap_or('%');
    let mut shared = Shared {
        vm,
        sigil,
        is_typed: role == Role::Typed,
        callable: None,
        called: BTreeSet::new(),
        including: Vec::new(),
    };
    let nodes = shared.scan_file(source)?;
    if shared.called.is_empty() {
        return Ok(nodes);
    }

    let mut callable = all_names(&nodes).defined;
    callable.insert("prior".to_owned());
    if shared.called.is_subset(&callable) {
        return Ok(nodes);
    }
    shared.callable = Some(callable);
    shared.scan_file(source)
}

/// What the scans of a template and its includes have in common.
struct Shared<'v> {
    vm: &'v mut Vm,
    sigil: char,
    /// Whether earlier inputs may have defined more names.
    is_typed: bool,
    /// The names whose calls make `${…}` a placeholder, once they are known.
    callable: Option<BTreeSet<String>>,
    called: BTreeSet<String>,
    including: Vec<Arc<Source>>,
}

impl Shared<'_> {
    fn scan_file(&mut self, source: &Arc<Source>) -> Result<Vec<Node>> {
        self.including.push(source.clone());
        let nodes = Scanner::new(self, source, &source.text).run()?;
        self.including.pop();
        Ok(nodes)
    }

    fn is_callable(&self, name: &str) -> bool {
        self.callable.as_ref().is_none_or(|known| known.contains(name))
    }
}

/// Reads one file from start to end.
struct Scanner<'s, 'v> {
    shared: &'s mut Shared<'v>,
    source: &'s Arc<Source>,
    text: &'s str,
    at: usize,
    /// Of the text that has been passed but is not yet a node.
    text_start: usize,
    /// The statements that wait for their ends, outermost first.
    open: Vec<Open>,
    /// Of the innermost open statement, or else of the file.
    nodes: Vec<Node>,
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn first_word(text: &str) -> &str {
    &text[..text.find(|next| !is_word_character(next)).unwrap_or(text.len())]
}

/// The leftmost name of an expression that is a call.
fn called_name(call: &Expr) -> Option<&str> {
    let mut part = &*call.as_call_expr()?.func;
    loop {
        part = match part {
            Expr::Name(name) => return Some(&name.id),
            Expr::Call(call) => &call.func,
            Expr::Attribute(attribute) => &attribute.value,
            Expr::Subscript(subscript) => &subscript.value,
            _ => return None,
        };
    }
}

impl<'s, 'v> Scanner<'s, 'v> {
    fn new(shared: &'s mut Shared<'v>, source: &'s Arc<Source>, text: &'s str) -> Self {
        Scanner { shared, source, text, at: 0, text_start: 0, open: Vec::new(), nodes: Vec::new() }
    }

    fn run(mut self) -> Result<Vec<Node>> {
        let sigil = self.shared.sigil;
        while let Some(ahead) = self.rest().find([sigil, '$']) {
            let start = self.at + ahead;
            if self.text[start..].starts_with(sigil) {
                self.at = start + sigil.len_utf8();
                self.after_sigil(start)?;
            } else {
                self.at = start + 1;
                self.after_dollar(start);
            }
        }
        self.end_text(self.text.len());

        self.check_all_closed()?;
        Ok(self.nodes)
    }

    fn rest(&self) -> &'s str {
        &self.text[self.at..]
    }

    fn skip_to(&mut self, rest: &str) {
        self.at = self.text.len() - rest.len();
    }

    fn skip_blanks(&mut self) {
        self.skip_to(self.rest().trim_start_matches(BLANKS));
    }

    /// Skips blanks, and a newline if one comes next.
    fn skip_line_end(&mut self) {
        self.skip_blanks();
        let rest = self.rest();
        self.skip_to(rest.strip_prefix('\n').or(rest.strip_prefix("\r\n")).unwrap_or(rest));
    }

    /// Takes the rest of the line with its newline.
    fn take_line(&mut self) -> Range<usize> {
        let start = self.at;
        self.at = self.rest().find('\n').map_or(self.text.len(), |newline| start + newline + 1);
        start..self.at
    }

    /// Makes a node of the text that has been passed, up to `end`.
    fn end_text(&mut self, end: usize) {
        let range = self.text_start..end;
        if !range.is_empty() {
            let text = self.text[range.clone()].replace("\r\n", "\n");
            self.nodes.push(Node::Text(text, self.source.span(range)));
        }
    }

    /// Adds a node that reaches from `start` to here.
    fn push_inline(&mut self, start: usize, node: Node) {
        self.end_text(start);
        self.nodes.push(node);
        self.text_start = self.at;
    }

    /// The extent of the Python from here to `closer`, which is passed over.
    fn take_python(&mut self, closer: u8, opening: usize) -> Result<Range<usize>> {
        let start = self.at;
        let end = expression_end(self.text, start, closer).map_err(|reason| {
            let span = self.source.span(opening..start);
            match reason {
                Unended::Open => {
                    Fault::incomplete("a bracket that opens here or after is never closed", &span)
                }
                Unended::TooDeep => too_many_brackets().at(&span),
            }
        })?;
        self.at = self.text.len().min(end + 1);
        Ok(start..end)
    }

    fn expression(&mut self, closer: u8, opening: usize) -> Result<Expression> {
        Expression::parse(self.source, self.take_python(closer, opening)?)
    }

    /// The expression in the braces that open here.
    fn braced_expression(&mut self, opening: usize) -> Result<Expression> {
        self.at += 1;
        self.expression(b'}', opening)
    }

    /// Reads what the sigil at `start` begins. If it begins nothing, it is text.
    fn after_sigil(&mut self, start: usize) -> Result<()> {
        if self.rest().starts_with('{') {
            let value = self.braced_expression(start)?;
            self.push_inline(start, Node::Placeholder(value, self.source.span(start..self.at)));
        } else if let Some(after) = self.rest().strip_prefix('\\') {
            self.end_text(start);
            self.skip_to(after.trim_start_matches(|next: char| next.is_ascii_whitespace()));
            self.text_start = self.at;
        } else {
            self.statement(start)?;
        }
        Ok(())
    }

    /// `${…}` is a placeholder only around a call of what the template defines or imports.
    fn after_dollar(&mut self, start: usize) {
        if !self.may_be_call() {
            return;
        }
        let brace = self.at;
        if let Ok(call) = self.braced_expression(brace)
            && let Some(name) = called_name(&call.tree)
        {
            self.shared.called.insert(name.to_owned());
            let span = self.source.span(start..self.at);
            if self.shared.is_callable(name) {
                return self.push_inline(start, Node::Placeholder(call, span));
            }
            if self.shared.is_typed {
                let name = name.to_owned();
                let possible = PossibleCall { name, call, as_text: self.as_text(start), span };
                return self.push_inline(start, Node::PossibleCall(possible));
            }
        }
        self.at = brace;
    }

    /// The nodes from the `$` at `start` to here, if that `$` is text.
    fn as_text(&mut self, start: usize) -> Vec<Node> {
        let mut part = Scanner::new(self.shared, self.source, &self.text[..self.at]);
        part.text_start = start;
        part.at = start + 1;
        // What is no template by itself may still be a good call.
        part.run().unwrap_or_else(|_| {
            let range = start..self.at;
            vec![Node::Text(self.text[range.clone()].to_owned(), self.source.span(range))]
        })
    }

    /// A look ahead that spares most other `${…}`, such as a shell's, from being parsed.
    fn may_be_call(&self) -> bool {
        let Some(content) = self.rest().strip_prefix('{') else { return false };
        let content = content.trim_start();
        let name = first_word(content);
        let goes_on = content[name.len()..].trim_start().starts_with(['(', '.', '[']);
        goes_on && (name.is_empty() || self.shared.is_typed || self.shared.is_callable(name))
    }

    /// Reads the statement, suite or comment whose sigil is at `start`, if it is one.
    fn statement(&mut self, start: usize) -> Result<()> {
        let before = self.text[..start].trim_end_matches(BLANKS);
        let starts_line = before.is_empty() || before.ends_with('\n');
        let rest = self.rest();
        let spaced = if starts_line { rest.trim_start_matches(BLANKS) } else { rest };
        let keyword = KEYWORDS.into_iter().find(|keyword| *keyword == first_word(spaced));
        if keyword.is_none() && !rest.starts_with([self.shared.sigil, '#']) {
            return Ok(());
        }

        self.end_text(if starts_line { before.len() } else { start });
        if let Some(keyword) = keyword {
            self.skip_to(&spaced[keyword.len()..]);
            self.keyword_statement(keyword, start)?;
        } else if rest.starts_with(self.shared.sigil) {
            self.suite()?;
        } else {
            self.take_line();
        }
        self.text_start = self.at;
        Ok(())
    }

    /// Reads lines that start with two sigils. Their margin is that of the first with code on it.
    fn suite(&mut self) -> Result<()> {
        let sigil = self.shared.sigil;
        let mut excerpt = Excerpt::new(self.source);
        let mut margin = None;
        self.at += sigil.len_utf8();
        loop {
            let line = self.take_line();
            let code = self.text[line.clone()].trim_start_matches(BLANKS);
            let indentation = line.len() - code.len();
            if margin.is_none() && !code.trim().is_empty() && !code.starts_with('#') {
                margin = Some(indentation);
            }
            let skipped = indentation.min(margin.unwrap_or(indentation));
            excerpt = excerpt.copy(line.start + skipped..line.end);

            let next = self.rest().trim_start_matches(BLANKS);
            match next.strip_prefix(sigil).and_then(|after| after.strip_prefix(sigil)) {
                Some(code) => self.skip_to(code),
                None => break,
            }
        }
        self.nodes.push(Node::Suite(excerpt.suite()?));
        Ok(())
    }
}
