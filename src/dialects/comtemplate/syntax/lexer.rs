//! Tokens: names, numbers, strings and punctuation, with white space and comments between them.

use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use std::sync::Arc;

const KEYWORDS: [&str; 3] = ["import", "true", "false"];

/// A position in a file, from which the grammar asks for the tokens that it expects.
pub(super) struct Lexer<'a> {
    pub source: &'a Arc<Source>,
    pub at: usize,
    /// Where the last token ended.
    token_end: usize,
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
        let next = self.rest().chars().next()?;
        self.at += next.len_utf8();
        Some(next)
    }

    /// Passes over a comment, if one starts here.
    pub fn comment(&mut self) -> Option<&'a str> {
        if self.at + 2 > self.last_comment_end {
            return None;
        }
        let (comment, _) = self.rest().strip_prefix("<!")?.split_once("!>")?;
        self.at += "<!".len() + comment.len() + "!>".len();
        Some(comment)
    }

    /// Moves to the next token, and gives its position.
    pub fn start(&mut self) -> usize {
        loop {
            self.at = self.source.text.len() - self.rest().trim_ascii_start().len();
            let skipped = self.comment();
            if skipped.is_none() {
                return self.at;
            }
        }
    }

    pub fn sees(&mut self, token: &str) -> bool {
        self.start();
        self.rest().starts_with(token)
    }

    /// Takes the first of the tokens that comes next.
    pub fn take(&mut self, tokens: &[&str]) -> Option<&'a str> {
        self.start();
        let token = tokens.iter().find(|token| self.rest().starts_with(**token))?;
        Some(self.advance(token.len()))
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        match self.take(&[token]) {
            Some(_) => Ok(()),
            None => Err(self.unexpected(&format!("`{token}`"))),
        }
    }

    pub fn unexpected(&mut self, wanted: &str) -> Fault {
        let word = self.word();
        let Some(first) = self.rest().chars().next() else {
            let message = format!("expected {wanted}, found the end of the file");
            return Fault::incomplete(message, &self.span_from(self.token_end));
        };
        let found = &self.rest()[..word.len().max(first.len_utf8())];
        let span = self.source.span(self.at..self.at + found.len());
        Fault::syntax(format!("expected {wanted}, found `{found}`"), &span)
    }

    /// The letters, digits and underscores that come next, which are not taken.
    pub fn word(&mut self) -> &'a str {
        self.start();
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        &self.rest()[..self.rest().bytes().take_while(is_in_word).count()]
    }

    pub fn name(&mut self, wanted: &str) -> Result<String> {
        let word = self.word();
        if !is_name(word) {
            return Err(self.unexpected(wanted));
        }
        Ok(self.advance(word.len()).to_owned())
    }

    /// Takes `name =`, if that comes next.
    pub fn label(&mut self) -> Option<String> {
        let word = self.word();
        if !is_name(word) {
            return None;
        }
        let mut attempt = Lexer { ..*self };
        attempt.advance(word.len());
        attempt.take(&["="])?;
        *self = attempt;
        Some(word.to_owned())
    }

    pub fn number(&mut self) -> Result<String> {
        let start = self.start();
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        self.take(&["+", "-"]);
        let whole = self.advance(digits(self.rest()));
        if let Some(fraction @ 1..) = self.rest().strip_prefix('.').map(digits) {
            self.advance(".".len() + fraction);
        }

        let span = &self.span_from(start);
        match whole.as_bytes() {
            [] => Err(Fault::syntax("a sign must be followed by digits", span)),
            [b'0', _, ..] => {
                let fault = Fault::syntax("a number may not have leading zeros", span);
                Err(fault.hint("put it in quotes to keep them"))
            }
            _ => Ok(self.source.text[start..self.at].trim_start_matches('+').to_owned()),
        }
    }

    /// The character that follows a backslash, or that `\uXXXX` stands for.
    pub fn escape(&mut self) -> Option<char> {
        let Some(first) = utf16_unit(self.rest()) else { return self.next_char() };
        self.at += "uXXXX".len();

        // A surrogate takes the next escape with it.
        let second = self.rest().strip_prefix('\\').and_then(utf16_unit);
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next()?;
        let decoded = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.at += (decoded.len_utf16() - 1) * "\\uXXXX".len();
        Some(decoded)
    }

    /// As [`escape`](Self::escape), with the control characters that only strings have.
    fn string_escape(&mut self) -> Option<char> {
        let control = match self.rest().bytes().next()? {
            b'b' => '\u{8}',
            b't' => '\t',
            b'n' => '\n',
            b'f' => '\u{c}',
            b'r' => '\r',
            _ => return self.escape(),
        };
        self.at += 1;
        Some(control)
    }

    /// Adjacent string literals, joined.
    pub fn strings(&mut self) -> Result<String> {
        let mut text = String::new();
        while let Some(quote) = self.take(&["\"", "'"]) {
            let opening = self.span_from(self.at - 1);
            let unclosed = || Fault::syntax("this string is never closed", &opening);
            while !self.rest().starts_with(quote) {
                let character = match self.next_char() {
                    Some('\\') => self.string_escape(),
                    other => other,
                };
                text.push(character.ok_or_else(unclosed)?);
            }
            self.advance(1);
        }
        Ok(text)
    }
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| !first.is_ascii_digit()) && !KEYWORDS.contains(&word)
}

/// The number of a `uXXXX` at the start of a text.
fn utf16_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix('u')?.get(..4)?;
    // Rust would read a sign too.
    if digits.starts_with('+') { None } else { u16::from_str_radix(digits, 16).ok() }
}
