//! Tokens: names, numbers, strings and punctuation, with white space and comments between them.

use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use std::sync::Arc;

const KEYWORDS: [&str; 3] = ["import", "true", "false"];

pub(super) struct Lexer<'a> {
    pub source: &'a Arc<Source>,
    pub at: usize,
    /// Where the last token ended.
    pub token_end: usize,
    /// Where the last `!>` starts. Beyond it no comment can begin.
    last_comment_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Arc<Source>) -> Lexer<'a> {
        Lexer {
            source,
            at: 0,
            token_end: 0,
            last_comment_end: source.text.rfind("!>").unwrap_or(0),
        }
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    pub fn span_from(&self, start: usize) -> Span {
        self.source.span(start..self.token_end)
    }

    /// Takes some bytes as a token, or as the end of one.
    pub fn advance(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.at += length;
        self.token_end = self.at;
        taken
    }

    pub fn next_char(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|next| self.at += next.len_utf8())
    }

    /// Passes over a comment, if one starts here.
    pub fn comment(&mut self) -> Option<&'a str> {
        let inside =
            self.rest().strip_prefix("<!").filter(|_| self.at + 2 <= self.last_comment_end)?;
        let (comment, _) = inside.split_once("!>")?;
        self.at += comment.len() + 4;
        Some(comment)
    }

    /// Moves to the next token, and gives its position.
    pub fn start(&mut self) -> usize {
        loop {
            self.at = self.source.text.len() - self.rest().trim_ascii_start().len();
            if self.comment().is_none() {
                return self.at;
            }
        }
    }

    pub fn sees(&mut self, token: &str) -> bool {
        self.start();
        self.rest().starts_with(token)
    }

    pub fn takes(&mut self, token: &str) -> bool {
        self.sees(token) && !self.advance(token.len()).is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.takes(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    pub fn unexpected(&mut self, wanted: &str) -> Fault {
        let word = self.word();
        let length = self.rest().chars().next().map_or(0, char::len_utf8).max(word.len());
        let found = match &self.rest()[..length] {
            "" => "the end of the file".to_owned(),
            token => format!("`{token}`"),
        };
        let range =
            if length == 0 { self.token_end..self.token_end } else { self.at..self.at + length };
        let fault = if length == 0 { Fault::incomplete } else { Fault::syntax };
        fault(format!("expected {wanted}, found {found}"), &self.source.span(range))
    }

    /// The letters, digits and underscores that come next, which are not taken.
    pub fn word(&mut self) -> &'a str {
        self.start();
        let rest = self.rest();
        &rest[..rest
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
            .count()]
    }

    pub fn takes_keyword(&mut self, keyword: &str) -> bool {
        self.word() == keyword && self.takes(keyword)
    }

    pub fn optional_name(&mut self) -> Option<String> {
        let word = self.word();
        let is_name =
            word.starts_with(|first: char| !first.is_ascii_digit()) && !KEYWORDS.contains(&word);
        is_name.then(|| self.advance(word.len()).to_owned())
    }

    pub fn name(&mut self, wanted: &str) -> Result<String> {
        self.optional_name().ok_or_else(|| self.unexpected(wanted))
    }

    /// Takes `name =`, if that comes next.
    pub fn label(&mut self) -> Option<String> {
        let before = (self.start(), self.token_end);
        let name = self.optional_name().filter(|_| self.takes("="));
        if name.is_none() {
            (self.at, self.token_end) = before;
        }
        name
    }

    pub fn number(&mut self) -> Result<String> {
        let start = self.start();
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        self.advance(usize::from(self.rest().starts_with(['+', '-'])));
        let whole = self.advance(digits(self.rest()));
        let fraction = self.rest().strip_prefix('.').map_or(0, digits);
        self.advance(if fraction > 0 { fraction + 1 } else { 0 });
        match whole.as_bytes() {
            [] => Err(Fault::syntax("a sign must be followed by digits", &self.span_from(start))),
            [b'0', _, ..] => {
                Err(Fault::syntax("a number may not have leading zeros", &self.span_from(start))
                    .hint("put it in quotes to keep them"))
            }
            _ => Ok(self.source.text[start..self.at].trim_start_matches('+').to_owned()),
        }
    }

    /// The character that follows a backslash, or that `\uXXXX` stands for.
    pub fn escape(&mut self) -> Option<char> {
        let unit = |text: &str| {
            let digits =
                text.strip_prefix('u')?.get(..4).filter(|digits| !digits.starts_with('+'))?;
            u16::from_str_radix(digits, 16).ok()
        };
        let Some(first) = unit(self.rest()) else { return self.next_char() };
        self.at += "uXXXX".len();
        let second = self.rest().strip_prefix('\\').and_then(unit);
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next()?;
        let decoded = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.at += (decoded.len_utf16() - 1) * "\\uXXXX".len();
        Some(decoded)
    }

    /// Adjacent string literals, joined.
    pub fn strings(&mut self) -> Result<String> {
        const CONTROLS: [(char, char); 5] =
            [('b', '\u{8}'), ('t', '\t'), ('n', '\n'), ('f', '\u{c}'), ('r', '\r')];
        let mut text = String::new();
        while let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.takes(quote)) {
            let opening = self.span_from(self.at - 1);
            while !self.rest().starts_with(quote) {
                let character = match self.next_char() {
                    Some('\\') => {
                        match CONTROLS.iter().find(|control| self.rest().starts_with(control.0)) {
                            Some(control) => self.next_char().and(Some(control.1)),
                            None => self.escape(),
                        }
                    }
                    other => other,
                };
                text.push(
                    character
                        .ok_or_else(|| Fault::syntax("this string is never closed", &opening))?,
                );
            }
            self.advance(1);
        }
        Ok(text)
    }
}
