//! The syntax inside a segment. What does not match may be text, so a mismatch is `None`.

use super::javascript::number;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Value};

/// Where a path starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Root,
    /// This many contexts below the current one.
    Below(usize),
}

/// `a.b:c`, after any `~` or dots.
pub(super) struct Path<'a> {
    pub start: Start,
    pub names: Vec<&'a str>,
    /// The names after `:`.
    pub properties: Vec<&'a str>,
    pub text: &'a str,
}

/// An operand, or what is done with the operands before it.
pub(super) enum Term<'a> {
    Constant(Value),
    Path(Path<'a>),
    /// With its number of arguments.
    Call(Path<'a>, usize),
    Not,
    /// The prelude's name for the operator.
    Binary(&'static str),
}

/// Terms in postfix order: flat, so that no depth of nesting needs recursion to walk or to drop.
pub(super) type Expression<'a> = Vec<Term<'a>>;

pub(super) struct Modifier<'a> {
    pub name: &'a str,
    pub arguments: Vec<Expression<'a>>,
}

struct Operator {
    spelling: &'static str,
    /// The stronger binds tighter.
    strength: u8,
    /// Its name in the prelude.
    name: &'static str,
}

/// An operator comes before any that is its prefix.
const OPERATORS: [Operator; 17] = [
    Operator { spelling: "||", strength: 1, name: "eft:or" },
    Operator { spelling: "&&", strength: 2, name: "eft:and" },
    Operator { spelling: "|", strength: 3, name: "eft:bit-or" },
    Operator { spelling: "^", strength: 4, name: "eft:bit-xor" },
    Operator { spelling: "&", strength: 5, name: "eft:bit-and" },
    Operator { spelling: "=", strength: 6, name: "eft:=" },
    Operator { spelling: "!=", strength: 6, name: "eft:!=" },
    Operator { spelling: "<>", strength: 6, name: "eft:!=" },
    Operator { spelling: "<=", strength: 7, name: "eft:<=" },
    Operator { spelling: ">=", strength: 7, name: "eft:>=" },
    Operator { spelling: "<", strength: 7, name: "eft:<" },
    Operator { spelling: ">", strength: 7, name: "eft:>" },
    Operator { spelling: "+", strength: 8, name: "eft:+" },
    Operator { spelling: "-", strength: 8, name: "eft:-" },
    Operator { spelling: "*", strength: 9, name: "eft:*" },
    Operator { spelling: "/", strength: 9, name: "eft:/" },
    Operator { spelling: "%", strength: 9, name: "eft:%" },
];

/// Reads a segment from a position on.
pub(super) struct Cursor<'a> {
    text: &'a str,
    pub at: usize,
    /// Set when an expression nests too deeply to tell whether it is one.
    pub fault: Option<Fault>,
}

fn reserved(word: &str) -> Option<Value> {
    Some(match word {
        "undefined" => Value::Undefined,
        "null" => Value::Null,
        "true" => Value::True,
        "false" => Value::False,
        "NaN" => f64::NAN.into(),
        "Infinity" => f64::INFINITY.into(),
        _ => return None,
    })
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, at: usize) -> Cursor<'a> {
        Cursor { text, at, fault: None }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn take_while(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.bytes().take_while(|&byte| accept(byte)).count()];
        self.at += taken.len();
        taken
    }

    /// What follows the space that comes next.
    fn ahead(&self) -> &'a str {
        self.rest().trim_start_matches([' ', '\n', '\t', '\r'])
    }

    fn skip_space(&mut self) {
        self.at = self.text.len() - self.ahead().len();
    }

    /// Whether this text comes next, after any space. The space is passed over either way, so that
    /// it counts among what a failed attempt has read.
    pub fn sees(&mut self, text: &str) -> bool {
        self.skip_space();
        self.rest().starts_with(text)
    }

    pub fn exactly(&mut self, text: &str) -> Option<()> {
        if !self.rest().starts_with(text) {
            return None;
        }
        self.at += text.len();
        Some(())
    }

    pub fn token(&mut self, text: &str) -> Option<()> {
        self.skip_space();
        self.exactly(text)
    }

    fn is_at_name(&self) -> bool {
        self.rest().starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    fn name(&mut self) -> Option<&'a str> {
        if !self.is_at_name() {
            return None;
        }
        Some(self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
    }

    /// One or more names between dots.
    fn names(&mut self) -> Option<Vec<&'a str>> {
        let mut names = vec![self.name()?];
        while self.rest().starts_with('.') {
            self.at += 1;
            names.push(self.name()?);
        }
        Some(names)
    }

    pub fn path(&mut self) -> Option<Path<'a>> {
        self.skip_space();
        let from = self.at;
        let start = match self.exactly("~") {
            Some(()) => Start::Root,
            None => Start::Below(self.take_while(|byte| byte == b'.').len().saturating_sub(1)),
        };
        let needs_name = self.at == from;
        let names = if needs_name || self.is_at_name() { self.names()? } else { Vec::new() };
        let properties = match self.exactly(":") {
            Some(()) => self.names()?,
            None => Vec::new(),
        };
        Some(Path { start, names, properties, text: &self.text[from..self.at] })
    }

    /// The `path\` that may start a segment. Without one, nothing is read.
    pub fn context(&mut self) -> Option<Path<'a>> {
        let mut attempt = Cursor::new(self.text, self.at);
        let path = attempt.path().filter(|path| path.properties.is_empty())?;
        attempt.token("\\")?;
        self.at = attempt.at;
        Some(path)
    }

    /// In a string, a backslash escapes only its own quote.
    fn string(&mut self, quote: &str) -> Option<Value> {
        self.exactly(quote)?;
        let mut text = String::new();
        loop {
            let part = self.take_while(|byte| [byte] != quote.as_bytes());
            self.exactly(quote)?;
            match part.strip_suffix('\\') {
                Some(before_escape) => text.extend([before_escape, quote]),
                None => return Some((text + part).into()),
            }
        }
    }

    fn digits(&mut self) -> Option<()> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        if digits.is_empty() { None } else { Some(()) }
    }

    fn number(&mut self) -> Option<Value> {
        let from = self.at;
        if self.rest().starts_with("-Infinity") {
            self.at += "-Infinity".len();
            return Some(f64::NEG_INFINITY.into());
        }

        if self.rest().starts_with(['-', '+']) {
            self.at += 1;
        }
        self.digits()?;
        if self.rest().starts_with('.') {
            self.at += 1;
            self.digits()?;
        }
        self.text[from..self.at].parse().ok().map(number)
    }

    pub fn expression(&mut self) -> Option<Expression<'a>> {
        let mut terms = Vec::new();
        self.nested(&mut terms)?;
        Some(terms)
    }

    fn nested(&mut self, terms: &mut Expression<'a>) -> Option<()> {
        match descend(|| Ok(self.operation(1, terms))) {
            Ok(outcome) => outcome,
            Err(fault) => {
                self.fault = Some(fault);
                None
            }
        }
    }

    /// The operator that comes next. The `/` that closes a segment is none.
    fn operator(&self) -> Option<&'static Operator> {
        let is_closer = self.rest().starts_with('/')
            && Cursor::new(self.text, self.at + 1).ahead().starts_with('}');
        if is_closer {
            return None;
        }
        OPERATORS.iter().find(|operator| self.rest().starts_with(operator.spelling))
    }

    fn operation(&mut self, weakest: u8, terms: &mut Expression<'a>) -> Option<()> {
        self.unary(terms)?;
        loop {
            self.skip_space();
            match self.operator() {
                Some(operator) if operator.strength >= weakest => {
                    self.at += operator.spelling.len();
                    self.operation(operator.strength + 1, terms)?;
                    terms.push(Term::Binary(operator.name));
                }
                _ => return Some(()),
            }
        }
    }

    fn unary(&mut self, terms: &mut Expression<'a>) -> Option<()> {
        let mut negations = 0;
        while self.sees("!") {
            self.at += 1;
            negations += 1;
        }

        match self.rest().bytes().next()? {
            b'(' => {
                self.at += 1;
                self.nested(terms)?;
                self.token(")")?;
            }
            b'"' => terms.push(Term::Constant(self.string("\"")?)),
            b'\'' => terms.push(Term::Constant(self.string("'")?)),
            b'0'..=b'9' | b'+' | b'-' => terms.push(Term::Constant(self.number()?)),
            _ => self.path_or_call(terms)?,
        }
        terms.extend((0..negations).map(|_| Term::Not));
        Some(())
    }

    fn path_or_call(&mut self, terms: &mut Expression<'a>) -> Option<()> {
        let path = self.path()?;
        if let Some(constant) = reserved(path.text) {
            terms.push(Term::Constant(constant));
        } else if self.sees("(") {
            let count = self.arguments(|cursor| cursor.nested(terms))?.len();
            terms.push(Term::Call(path, count));
        } else {
            terms.push(Term::Path(path));
        }
        Some(())
    }

    /// A list in parentheses.
    fn arguments<T>(&mut self, mut argument: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.token("(")?;
        let mut arguments = Vec::new();
        while !self.sees(")") {
            if !arguments.is_empty() {
                self.token(",")?;
            }
            arguments.push(argument(self)?);
        }
        self.token(")")?;
        Some(arguments)
    }

    /// The end of a segment: `}`, any modifiers, and `}`.
    pub fn modifiers(&mut self) -> Option<Vec<Modifier<'a>>> {
        self.token("}")?;
        let mut modifiers = Vec::new();
        while !self.sees("}") {
            if !modifiers.is_empty() {
                self.token("|")?;
                self.skip_space();
            }
            let name = self.name()?;
            let arguments =
                if self.sees("(") { self.arguments(Cursor::expression)? } else { Vec::new() };
            modifiers.push(Modifier { name, arguments });
        }
        self.token("}")?;
        Some(modifiers)
    }
}
