//! Symbols, strings, characters and the `#` words.

use super::Reader;
use crate::runtime::notation::{CHARACTER_NAMES, is_delimiter, parse_number};
use crate::runtime::{Result, Value};

fn hex_character(digits: &str) -> Option<char> {
    // `from_str_radix` would take a sign.
    if digits.starts_with('+') {
        return None;
    }
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

fn named_character(name: &str) -> Option<char> {
    match CHARACTER_NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some(&(_, character)) => Some(character),
        None => hex_character(name.strip_prefix(['x', 'X'])?),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn token(&mut self) -> &'a str {
        let rest = self.rest();
        let token = &rest[..rest.find(is_delimiter).unwrap_or(rest.len())];
        self.at += token.len();
        token
    }

    /// A number or a symbol.
    pub(super) fn atom(&mut self) -> Result<Value> {
        let start = self.at;
        if self.peek() == Some('|') {
            self.at += 1;
            let name = self.quoted_text('|', start)?;
            return Ok(self.symbol(&name, start));
        }

        let token = self.token();
        if token == "." {
            return Err(self.error("a dot belongs before the last item of a list", start));
        }
        if token.starts_with(|first| matches!(first, '0'..='9' | '+' | '-' | '.')) {
            let number = parse_number(token, 10)
                .map_err(|fault| fault.at(&self.source.span(start..self.at)))?;
            if let Some(number) = number {
                return Ok(number);
            }
        }
        Ok(if self.fold_case {
            self.symbol(&token.to_lowercase(), start)
        } else {
            self.symbol(token, start)
        })
    }

    pub(super) fn hash_atom(&mut self, start: usize) -> Result<Value> {
        let word = self.token();
        Ok(match word.to_ascii_lowercase().as_str() {
            "t" | "true" => Value::True,
            "f" | "false" => Value::False,
            "n" => Value::Nil,
            "!null" | "nil" => Value::Null,
            keyword if keyword.len() > 1 && keyword.starts_with(':') => {
                self.symbol(&self.text[start..self.at], start)
            }
            "!undefined" => Value::Undefined,
            "!void" => Value::Void,
            "!eof" => Value::Eof,
            _ => parse_number(&self.text[start..self.at], 10)?
                .ok_or_else(|| self.error(format!("`#{word}` means nothing"), start))?,
        })
    }

    pub(super) fn character(&mut self, start: usize) -> Result<Value> {
        let first =
            self.peek().ok_or_else(|| self.error("a character must follow `#\\`", start))?;
        let name_start = self.at;
        self.at += first.len_utf8();
        let more = if is_delimiter(first) { "" } else { self.token() };
        if more.is_empty() {
            return Ok(first.into());
        }

        let name = &self.text[name_start..self.at];
        match named_character(name) {
            Some(character) => Ok(character.into()),
            None => Err(self.error(format!("there is no character named `{name}`"), start)),
        }
    }

    /// The text of a string or a `|symbol|`, whose opening `quote` has been read.
    pub(super) fn quoted_text(&mut self, quote: char, start: usize) -> Result<String> {
        let mut text = String::new();
        loop {
            let Some(special) = self.rest().find([quote, '\\', '\r']) else {
                let what = if quote == '"' { "string" } else { "`|`" };
                return Err(self.unclosed(what, start..start + 1));
            };
            text.push_str(&self.rest()[..special]);
            self.at += special;

            if self.peek() == Some(quote) {
                self.at += 1;
                return Ok(text);
            } else if self.peek() == Some('\r') {
                self.at += 1;
                // A file saved with CRLF gives the same strings as one saved with LF.
                if self.peek() != Some('\n') {
                    text.push('\r');
                }
            } else {
                text.extend(self.escape_sequence()?);
            }
        }
    }

    /// `None` for a backslash that ends its line, or the text.
    fn escape_sequence(&mut self) -> Result<Option<char>> {
        let start = self.at;
        self.at += 1;
        if let Some(next_line) =
            self.rest().trim_start_matches([' ', '\t', '\r']).strip_prefix('\n')
        {
            self.at = self.text.len() - next_line.trim_start_matches([' ', '\t']).len();
            return Ok(None);
        }

        let Some(letter) = self.peek() else { return Ok(None) };
        self.at += letter.len_utf8();
        Ok(Some(match letter {
            'a' => '\x07',
            'b' => '\x08',
            't' => '\t',
            'n' => '\n',
            'r' => '\r',
            'f' => '\x0c',
            'v' => '\x0b',
            '0' => '\0',
            '"' | '\\' | '|' | '\'' => letter,
            'x' | 'X' => self.hex_escape(start)?,
            _ => {
                let fault = self.error(format!("`\\{letter}` is not an escape"), start);
                return Err(fault.hint("write `\\\\` for a backslash"));
            }
        }))
    }

    /// The rest of `\x41;`.
    fn hex_escape(&mut self, start: usize) -> Result<char> {
        let rest = self.rest();
        let digits = &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()];
        self.at += digits.len();
        match hex_character(digits) {
            Some(character) if self.peek() == Some(';') => {
                self.at += 1;
                Ok(character)
            }
            _ => {
                let message = "`\\x` needs a character's code and a semicolon, as in `\\x41;`";
                Err(self.error(message, start))
            }
        }
    }
}
