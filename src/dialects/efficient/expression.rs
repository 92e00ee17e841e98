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

pub(super) struct Path<'a> {
    pub start: Start,
    pub names: Vec<&'a str>,
    /// The names after `:`.
    pub properties: Vec<&'a str>,
    pub text: &'a str,
}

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

/// Spelling, binding strength and meaning. An operator comes before any that is its prefix.
const OPERATORS: [(&str, u8, &str); 17] = [
    ("||", 1, "eft:or"),
    ("&&", 2, "eft:and"),
    ("|", 3, "eft:bit-or"),
    ("^", 4, "eft:bit-xor"),
    ("&", 5, "eft:bit-and"),
    ("=", 6, "eft:="),
    ("!=", 6, "eft:!="),
    ("<>", 6, "eft:!="),
    ("<=", 7, "eft:<="),
    (">=", 7, "eft:>="),
    ("<", 7, "eft:<"),
    (">", 7, "eft:>"),
    ("+", 8, "eft:+"),
    ("-", 8, "eft:-"),
    ("*", 9, "eft:*"),
    ("/", 9, "eft:/"),
    ("%", 9, "eft:%"),
];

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

    pub fn skip_space(&mut self) {
        self.take_while(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'));
    }

    pub fn exactly(&mut self, text: &str) -> Option<()> {
        self.rest().starts_with(text).then(|| self.at += text.len())
    }

    pub fn token(&mut self, text: &str) -> Option<()> {
        self.skip_space();
        self.exactly(text)
    }

    fn name(&mut self) -> Option<&'a str> {
        self.rest().bytes().next().filter(|first| first.is_ascii_alphabetic() || *first == b'_')?;
        Some(self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
    }

    /// Names between dots. There may be none.
    fn names(&mut self) -> Option<Vec<&'a str>> {
        let mut names = Vec::from_iter(self.name());
        while !names.is_empty() && self.exactly(".").is_some() {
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
        let names = self.names().filter(|_| self.at > from)?;
        let properties = match self.exactly(":") {
            Some(()) => self.names().filter(|names| !names.is_empty())?,
            None => Vec::new(),
        };
        Some(Path { start, names, properties, text: &self.text[from..self.at] })
    }

    /// The `path\` that may start a segment.
    pub fn context(&mut self) -> Option<Path<'a>> {
        let from = self.at;
        let path =
            self.path().filter(|path| path.properties.is_empty() && self.token("\\").is_some());
        if path.is_none() {
            self.at = from;
        }
        path
    }

    fn string(&mut self, quote: &str) -> Option<Value> {
        let mut text = String::new();
        loop {
            let part = self.take_while(|byte| byte != quote.as_bytes()[0]);
            self.exactly(quote)?;
            match part.strip_suffix('\\') {
                Some(before_escape) => text.extend([before_escape, quote]),
                None => return Some((text + part).into()),
            }
        }
    }

    fn number(&mut self) -> Option<Value> {
        let from = self.at;
        if self.exactly("-Infinity").is_some() {
            return Some(f64::NEG_INFINITY.into());
        }
        self.exactly("-").or_else(|| self.exactly("+"));
        let digits =
            |cursor: &mut Self| cursor.take_while(|byte| byte.is_ascii_digit()).bytes().next();
        digits(self)?;
        if self.exactly(".").is_some() {
            digits(self)?;
        }
        self.text[from..self.at].parse().ok().map(number)
    }

    pub fn expression(&mut self) -> Option<Expression<'a>> {
        let mut terms = Vec::new();
        self.nested(&mut terms).map(|()| terms)
    }

    fn nested(&mut self, terms: &mut Expression<'a>) -> Option<()> {
        descend(|| Ok(self.operation(1, terms))).unwrap_or_else(|fault| {
            self.fault = Some(fault);
            None
        })
    }

    /// Whether the `/` that closes a segment comes next.
    fn is_at_closer(&self) -> bool {
        let mut ahead = Cursor::new(self.text, self.at);
        ahead.exactly("/").and_then(|()| ahead.token("}")).is_some()
    }

    fn operation(&mut self, weakest: u8, terms: &mut Expression<'a>) -> Option<()> {
        self.unary(terms)?;
        loop {
            self.skip_space();
            match OPERATORS.iter().find(|operator| self.rest().starts_with(operator.0)) {
                Some(&(spelling, strength, name))
                    if strength >= weakest && !self.is_at_closer() =>
                {
                    self.at += spelling.len();
                    self.operation(strength + 1, terms)?;
                    terms.push(Term::Binary(name));
                }
                _ => return Some(()),
            }
        }
    }

    fn unary(&mut self, terms: &mut Expression<'a>) -> Option<()> {
        let negations = std::iter::from_fn(|| self.token("!")).count();
        if self.exactly("(").is_some() {
            self.nested(terms)?;
            self.token(")")?;
        } else if let Some(quote) =
            ["\"", "'"].into_iter().find(|quote| self.exactly(quote).is_some())
        {
            terms.push(Term::Constant(self.string(quote)?));
        } else if self
            .rest()
            .starts_with(|first: char| first.is_ascii_digit() || matches!(first, '+' | '-'))
        {
            terms.push(Term::Constant(self.number()?));
        } else {
            let path = self.path()?;
            let term = match reserved(path.text) {
                Some(constant) => Term::Constant(constant),
                None if self.token("(").is_some() => {
                    Term::Call(path, self.arguments(|cursor| cursor.nested(terms))?.len())
                }
                None => Term::Path(path),
            };
            terms.push(term);
        }
        terms.extend((0..negations).map(|_| Term::Not));
        Some(())
    }

    /// What follows a `(`.
    fn arguments<T>(&mut self, mut argument: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut arguments = Vec::new();
        while self.token(")").is_none() {
            if !arguments.is_empty() {
                self.token(",")?;
            }
            arguments.push(argument(self)?);
        }
        Some(arguments)
    }

    /// The end of a segment: `}`, any modifiers, and `}`.
    pub fn modifiers(&mut self) -> Option<Vec<Modifier<'a>>> {
        self.token("}")?;
        let mut modifiers = Vec::new();
        while self.token("}").is_none() {
            if !modifiers.is_empty() {
                self.token("|")?;
                self.skip_space();
            }
            let name = self.name()?;
            let arguments = if self.token("(").is_some() {
                self.arguments(Cursor::expression)?
            } else {
                Vec::new()
            };
            modifiers.push(Modifier { name, arguments });
        }
        Some(modifiers)
    }
}
