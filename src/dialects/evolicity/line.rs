//! The syntax within one line. What does not match is text, so a mismatch is `None` and no error.

use super::names::{Names, Reference, Variables};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Value};
use crate::source::{Source, Span};
use num_bigint::BigInt;
use std::sync::Arc;

pub(super) enum Directive<'a> {
    If(Value),
    ElseIf(Value),
    Else,
    End,
    Loop(Variables<'a>, Value),
    /// `#evaluate` or `#include`: a form that is complete in itself.
    Insertion(Value),
}

pub(super) struct Line<'a, 'n> {
    pub source: &'a Arc<Source>,
    pub names: &'n mut Names<'a>,
    pub at: usize,
    /// Where the line end starts.
    pub end: usize,
    /// Set when a condition nests too deeply to tell whether the line is a directive.
    pub fault: Option<Fault>,
}

fn is_name_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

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

    fn exactly(&mut self, text: &str) -> Option<()> {
        self.rest().starts_with(text).then(|| self.at += text.len())
    }

    fn token(&mut self, text: &str) -> Option<()> {
        self.blanks();
        self.exactly(text)
    }

    fn keyword(&mut self, word: &str) -> Option<()> {
        self.blanks();
        let after = self.rest().strip_prefix(word)?;
        (!after.bytes().next().is_some_and(is_name_part)).then(|| self.at += word.len())
    }

    /// Whether a dot comes next, and after it a byte of the given kind.
    fn has_dot_before(&self, kind: fn(&u8) -> bool) -> bool {
        matches!(self.rest().as_bytes(), [b'.', next, ..] if kind(next))
    }

    fn path(&mut self) -> Option<&'a str> {
        let start = self.at;
        self.rest().bytes().next().filter(u8::is_ascii_alphabetic)?;
        self.take_while(is_name_part);
        while self.has_dot_before(u8::is_ascii_alphabetic) {
            self.at += 1;
            self.take_while(is_name_part);
        }
        Some(&self.source.text[start..self.at])
    }

    pub fn reference(&mut self) -> Option<Reference<'a>> {
        self.token("$")?;
        let start = self.at - 1;
        let is_braced = self.exactly("{").is_some();
        let path = self.path()?;
        if is_braced {
            self.exactly("}")?;
        }
        Some(Reference { path, span: self.span_from(start) })
    }

    /// A call's form and its path.
    pub fn call(&mut self) -> Option<(Value, Reference<'a>)> {
        let start = self.at;
        self.exactly("@")?;
        let path = self.path()?;
        self.token("(")?;
        let mut arguments = vec![self.argument()?];
        while self.token(",").is_some() {
            arguments.push(self.argument()?);
        }
        self.token(")")?;
        let reference = Reference { path, span: self.span_from(start) };
        Some((self.names.call(&reference, &arguments), reference))
    }

    fn argument(&mut self) -> Option<Value> {
        self.blanks();
        match self.rest().bytes().next()? {
            b'$' => self.reference().map(|reference| self.names.value(&reference)),
            b'"' => self.string(),
            _ => self.number(),
        }
    }

    fn string(&mut self) -> Option<Value> {
        self.token("\"")?;
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|byte| !matches!(byte, b'"' | b'%')));
            if self.exactly("\"").is_some() {
                return Some(text.into());
            }
            self.exactly("%")?;
            let escaped = self.rest().chars().next().filter(|next| matches!(next, '"' | '%'));
            self.at += usize::from(escaped.is_some());
            text.push(escaped.unwrap_or('%'));
        }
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
        while self.keyword(word).is_some() {
            parts.push(part(self)?);
        }
        if parts.len() == 1 {
            parts.pop()
        } else {
            Some(Value::form(word, parts, &self.span_from(start)))
        }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Option<Value>) -> Option<Value> {
        descend(|| Ok(part(self))).unwrap_or_else(|fault| {
            self.fault = Some(fault.at(&self.span_from(self.at)));
            None
        })
    }

    fn negation(&mut self) -> Option<Value> {
        self.blanks();
        let start = self.at;
        if self.keyword("not").is_some() {
            let negated = self.nested(Line::negation)?;
            return Some(Value::form("not", [negated], &self.span_from(start)));
        } else if self.token("(").is_some() {
            let inner = self.nested(Line::condition)?;
            return self.token(")").map(|()| inner);
        }
        let is_constant = !self.rest().starts_with(['$', '@']);
        let left = self.operand()?;
        match ["/=", "<=", ">=", "=", "<", ">"]
            .into_iter()
            .find(|operator| self.token(operator).is_some())
        {
            Some(operator) => {
                let right = self.operand()?;
                Some(Value::form(
                    &format!("evol:{operator}"),
                    [left, right],
                    &self.span_from(start),
                ))
            }
            None => {
                (!is_constant).then(|| Value::form("evol:true?", [left], &self.span_from(start)))
            }
        }
    }

    fn operand(&mut self) -> Option<Value> {
        self.blanks();
        if self.rest().starts_with('@') {
            self.call().map(|(form, _)| form)
        } else {
            self.argument()
        }
    }

    fn loop_variable(&mut self) -> Option<&'a str> {
        Some(self.reference()?.path).filter(|name| !name.contains('.'))
    }

    fn sequence(&mut self) -> Option<Value> {
        self.reference().map(|reference| self.names.value(&reference))
    }

    /// The directive that the whole line is.
    pub fn directive(&mut self) -> Option<(Directive<'a>, Span)> {
        let indent = self.blanks();
        let start = self.at;
        self.exactly("#")?;
        let span =
            self.source.span(start..start + self.rest().trim_end_matches([' ', '\t']).len() + 1);
        let directive = match self.take_while(is_name_part) {
            "if" => Directive::If(self.condition().filter(|_| self.keyword("then").is_some())?),
            "elseif" => {
                Directive::ElseIf(self.condition().filter(|_| self.keyword("then").is_some())?)
            }
            "else" => Directive::Else,
            "end" => Directive::End,
            "foreach" => self.foreach()?,
            "across" => self.across()?,
            "evaluate" => Directive::Insertion(self.evaluate(indent, &span)?),
            "include" => Directive::Insertion(self.include(indent, &span)?),
            _ => return None,
        };
        self.blanks();
        self.rest().is_empty().then_some((directive, span))
    }

    fn foreach(&mut self) -> Option<Directive<'a>> {
        let item = self.loop_variable()?;
        let key = if self.token(",").is_some() { Some(self.loop_variable()?) } else { None };
        self.keyword("in")?;
        let sequence = self.sequence()?;
        self.keyword("loop").map(|()| Directive::Loop(Variables::Foreach { item, key }, sequence))
    }

    fn across(&mut self) -> Option<Directive<'a>> {
        let sequence = self.sequence()?;
        self.keyword("as")?;
        let cursor = self.loop_variable()?;
        self.keyword("loop").map(|()| Directive::Loop(Variables::Across { cursor }, sequence))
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

    fn evaluate(&mut self, indent: &str, span: &Span) -> Option<Value> {
        self.token("(")?;
        let template = if self.token("{").is_some() {
            let class = self.take_while(|byte| is_name_part(byte) && !byte.is_ascii_lowercase());
            self.exactly("}.template").filter(|()| !class.is_empty())?;
            Value::form("evol:class-template", [self.folder(), class.into()], span)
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
