//! The syntax within one line. What does not match is text, so a mismatch is `None` and no error.

use super::names::{Names, Reference, Variables};
use crate::render::is_tool;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Value};
use crate::source::{Source, Span};
use num_bigint::BigInt;
use std::sync::Arc;

/// A line that is not text.
pub(super) enum Directive<'a> {
    If(Value),
    ElseIf(Value),
    Else,
    End,
    Loop(Variables<'a>, Value),
    /// `#evaluate` or `#include`: a form that is complete in itself.
    Insertion(Value),
}

/// A value to print, and the reference or call that it comes from.
pub(super) struct Substitution<'a> {
    pub value: Value,
    pub reference: Reference<'a>,
}

/// Reads one line from a position on.
pub(super) struct Line<'a, 'n> {
    pub source: &'a Arc<Source>,
    pub names: &'n mut Names<'a>,
    pub at: usize,
    /// Where the line end starts.
    pub end: usize,
    /// Set when a condition nests too deeply to tell whether the line is a directive.
    pub fault: Option<Fault>,
    /// How many calls are around the argument that is being read.
    pub open_calls: usize,
}

fn is_name_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

const COMPARISONS: [&str; 6] = ["/=", "<=", ">=", "=", "<", ">"];

impl<'a> Line<'a, '_> {
    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..self.end]
    }

    fn span_from(&self, start: usize) -> Span {
        self.source.span(start..self.at)
    }

    fn take_while(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.bytes().take_while(|&byte| accept(byte)).count()];
        self.at += taken.len();
        taken
    }

    fn blanks(&mut self) -> &'a str {
        self.take_while(|byte| matches!(byte, b' ' | b'\t'))
    }

    /// What follows the blanks that come next.
    fn ahead(&self) -> &'a str {
        self.rest().trim_start_matches([' ', '\t'])
    }

    fn sees_keyword(&self, word: &str) -> bool {
        let after = self.ahead().strip_prefix(word);
        after.is_some_and(|after| !after.bytes().next().is_some_and(is_name_part))
    }

    fn exactly(&mut self, text: &str) -> Option<()> {
        if !self.rest().starts_with(text) {
            return None;
        }
        self.at += text.len();
        Some(())
    }

    fn token(&mut self, text: &str) -> Option<()> {
        self.blanks();
        self.exactly(text)
    }

    fn keyword(&mut self, word: &str) -> Option<()> {
        if self.sees_keyword(word) { self.token(word) } else { None }
    }

    /// Whether a dot comes next, and after it a byte of the given kind.
    fn has_dot_before(&self, kind: fn(&u8) -> bool) -> bool {
        matches!(self.rest().as_bytes(), [b'.', next, ..] if kind(next))
    }

    fn path(&mut self) -> Option<&'a str> {
        let start = self.at;
        if !self.rest().starts_with(|first: char| first.is_ascii_alphabetic()) {
            return None;
        }
        self.take_while(is_name_part);
        while self.has_dot_before(u8::is_ascii_alphabetic) {
            self.at += 1;
            self.take_while(is_name_part);
        }
        Some(&self.source.text[start..self.at])
    }

    fn reference(&mut self) -> Option<Reference<'a>> {
        self.token("$")?;
        let start = self.at - 1;
        let path = if self.rest().starts_with('{') { self.braced_path()? } else { self.path()? };
        Some(Reference { path, span: self.span_from(start) })
    }

    fn braced_path(&mut self) -> Option<&'a str> {
        self.exactly("{")?;
        let path = self.path()?;
        self.exactly("}")?;
        Some(path)
    }

    /// The `$` reference or `@` call that starts here.
    pub fn substitution(&mut self) -> Option<Substitution<'a>> {
        if self.rest().starts_with('@') {
            return self.call();
        }
        let reference = self.reference()?;
        Some(Substitution { value: self.names.value(&reference), reference })
    }

    fn call(&mut self) -> Option<Substitution<'a>> {
        let start = self.at;
        self.exactly("@")?;
        let path = self.path()?;

        self.token("(")?;
        // In other functions a call is no argument, and makes the whole of it text.
        let argument = if is_tool(path) { Line::nested_operand } else { Line::argument };
        let mut arguments = vec![argument(self)?];
        while self.ahead().starts_with(',') {
            self.token(",")?;
            arguments.push(argument(self)?);
        }
        self.token(")")?;

        let reference = Reference { path, span: self.span_from(start) };
        Some(Substitution { value: self.names.call(&reference, &arguments), reference })
    }

    fn variable(&mut self) -> Option<Value> {
        let reference = self.reference()?;
        Some(self.names.value(&reference))
    }

    fn argument(&mut self) -> Option<Value> {
        self.blanks();
        match self.rest().bytes().next()? {
            b'$' => self.variable(),
            b'"' => self.string(),
            _ => self.number(),
        }
    }

    /// In a string, `%` escapes a quote or itself.
    fn string(&mut self) -> Option<Value> {
        self.token("\"")?;
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|byte| !matches!(byte, b'"' | b'%')));
            match self.rest().as_bytes() {
                [b'%', escaped @ (b'"' | b'%'), ..] => {
                    text.push(char::from(*escaped));
                    self.at += 2;
                }
                [b'%', ..] => {
                    text.push('%');
                    self.at += 1;
                }
                _ => break,
            }
        }
        self.exactly("\"")?;
        Some(text.into())
    }

    fn number(&mut self) -> Option<Value> {
        /// Longer integers are read as reals, since reading them exactly takes quadratic time.
        const MAX_DIGITS: usize = 1_000;
        let start = self.at;
        self.exactly("-");
        let digits = self.take_while(|byte| byte.is_ascii_digit()).len();
        let has_fraction = digits > 0 && self.has_dot_before(u8::is_ascii_digit);
        if has_fraction {
            self.at += 1;
            self.take_while(|byte| byte.is_ascii_digit());
        }

        let text = &self.source.text[start..self.at];
        if has_fraction || digits > MAX_DIGITS {
            text.parse::<f64>().ok().map(Value::from)
        } else {
            text.parse::<BigInt>().ok().map(Value::from)
        }
    }

    fn condition(&mut self) -> Option<Value> {
        self.joined("or", |line| line.joined("and", Line::negation))
    }

    fn joined(&mut self, word: &str, part: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        let start = self.at;
        let mut parts = vec![part(self)?];
        while self.sees_keyword(word) {
            self.keyword(word)?;
            parts.push(part(self)?);
        }
        if parts.len() == 1 {
            parts.pop()
        } else {
            Some(Value::form(word, parts, &self.span_from(start)))
        }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        match descend(|| Ok(part(self))) {
            Ok(form) => form,
            Err(fault) => {
                self.fault = Some(fault.at(&self.span_from(self.at)));
                None
            }
        }
    }

    fn negation(&mut self) -> Option<Value> {
        self.blanks();
        let start = self.at;
        if self.sees_keyword("not") {
            self.keyword("not")?;
            let negated = self.nested(Line::negation)?;
            return Some(Value::form("not", [negated], &self.span_from(start)));
        }
        if self.rest().starts_with('(') {
            self.token("(")?;
            let inner = self.nested(Line::condition)?;
            self.token(")")?;
            return Some(inner);
        }
        self.comparison()
    }

    /// Or a reference or call by itself. A constant is no condition.
    fn comparison(&mut self) -> Option<Value> {
        let start = self.at;
        let is_constant = !self.rest().starts_with(['$', '@']);
        let left = self.operand()?;

        match COMPARISONS.into_iter().find(|operator| self.ahead().starts_with(operator)) {
            Some(operator) => {
                self.token(operator)?;
                let right = self.operand()?;
                let head = format!("evol:{operator}");
                Some(Value::form(&head, [left, right], &self.span_from(start)))
            }
            None if is_constant => None,
            None => Some(Value::form("evol:true?", [left], &self.span_from(start))),
        }
    }

    fn nested_operand(&mut self) -> Option<Value> {
        /// Each `@` that turns out to be text has been read as a call, with those within it.
        const MAX_DEPTH: usize = 16;
        if self.open_calls == MAX_DEPTH {
            return None;
        }
        self.open_calls += 1;
        let operand = self.operand();
        self.open_calls -= 1;
        operand
    }

    fn operand(&mut self) -> Option<Value> {
        self.blanks();
        if self.rest().starts_with('@') { Some(self.call()?.value) } else { self.argument() }
    }

    fn loop_variable(&mut self) -> Option<&'a str> {
        let path = self.reference()?.path;
        if path.contains('.') { None } else { Some(path) }
    }

    /// The directive that the whole line is.
    pub fn directive(&mut self) -> Option<(Directive<'a>, Span)> {
        let indent = self.blanks();
        let start = self.at;
        self.exactly("#")?;
        let end = self.at + self.rest().trim_end_matches([' ', '\t']).len();
        let span = self.source.span(start..end);

        let directive = match self.take_while(is_name_part) {
            "if" => Directive::If(self.test()?),
            "elseif" => Directive::ElseIf(self.test()?),
            "else" => Directive::Else,
            "end" => Directive::End,
            "foreach" => self.foreach()?,
            "across" => self.across()?,
            "evaluate" => Directive::Insertion(self.evaluate(indent, &span)?),
            "include" => Directive::Insertion(self.include(indent, &span)?),
            _ => return None,
        };
        if self.ahead().is_empty() { Some((directive, span)) } else { None }
    }

    fn test(&mut self) -> Option<Value> {
        let condition = self.condition()?;
        self.keyword("then")?;
        Some(condition)
    }

    fn foreach(&mut self) -> Option<Directive<'a>> {
        let item = self.loop_variable()?;
        let mut key = None;
        if self.ahead().starts_with(',') {
            self.token(",")?;
            key = Some(self.loop_variable()?);
        }
        self.keyword("in")?;
        let sequence = self.variable()?;
        self.keyword("loop")?;
        Some(Directive::Loop(Variables::Foreach { item, key }, sequence))
    }

    fn across(&mut self) -> Option<Directive<'a>> {
        let sequence = self.variable()?;
        self.keyword("as")?;
        let cursor = self.loop_variable()?;
        self.keyword("loop")?;
        Some(Directive::Loop(Variables::Across { cursor }, sequence))
    }

    fn folder(&self) -> Value {
        self.source.folder().to_string_lossy().as_ref().into()
    }

    /// The folder to start from, a path, and the reference that gave the path if one did.
    fn file(&mut self) -> Option<Vec<Value>> {
        self.blanks();
        if self.rest().starts_with('"') {
            return Some(vec![self.folder(), self.string()?]);
        }
        let reference = self.reference()?;
        Some(vec![self.folder(), self.names.value(&reference), reference.path.into()])
    }

    /// `{CLASS}.template`
    fn class(&mut self) -> Option<&'a str> {
        self.token("{")?;
        let class = self.take_while(|byte| is_name_part(byte) && !byte.is_ascii_lowercase());
        self.exactly("}.template")?;
        if class.is_empty() { None } else { Some(class) }
    }

    fn evaluate(&mut self, indent: &str, span: &Span) -> Option<Value> {
        self.token("(")?;
        let template = if self.ahead().starts_with('{') {
            Value::form("evol:class-template", [self.folder(), self.class()?.into()], span)
        } else {
            Value::form("evol:template", self.file()?, span)
        };
        self.token(",")?;
        let reference = self.reference()?;
        self.token(")")?;

        let context = self.names.nested_context(&reference);
        let operands =
            [indent.into(), template, context, reference.path.into(), Value::sym("depth")];
        Some(Value::form("evol:evaluate", operands, span))
    }

    fn include(&mut self, indent: &str, span: &Span) -> Option<Value> {
        self.token("(")?;
        let file = self.file()?;
        self.token(")")?;
        Some(Value::form("evol:include", std::iter::once(indent.into()).chain(file), span))
    }
}
