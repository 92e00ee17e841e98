//! Hjson: JSON whose quotes, commas and outer braces may be left out, with comments.
//!
//! It is read by hand, since the crates for it misread values without quotes that start like a
//! number or a keyword, such as `0x10`, `3 bits` and `nullable`.

use super::reading::{Member, Reading};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Str, Value};

const PUNCTUATION: [char; 6] = ['{', '}', '[', ']', ',', ':'];

struct Parser<'a, 'b> {
    reading: &'a mut Reading<'b>,
    text: &'b str,
    at: usize,
}

pub(super) fn parse(reading: &mut Reading) -> Result<Value> {
    let text = reading.source.text.as_str();
    let mut parser = Parser { reading, text, at: 0 };
    parser.skip_blanks()?;
    let data = if parser.has_bare_members() { parser.members(None)? } else { parser.value()? };
    parser.skip_blanks()?;
    if !parser.rest().is_empty() {
        return Err(parser.invalid("there is more after the value"));
    }
    Ok(data)
}

/// Whether JSON takes this for a number.
fn is_number(text: &str) -> bool {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let magnitude = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = magnitude.split_once(['e', 'E']).unwrap_or((magnitude, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    digits(whole)
        && (whole == "0" || !whole.starts_with('0'))
        && digits(fraction)
        && digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
}

fn starts_comment(text: &str) -> bool {
    ["#", "//", "/*"].iter().any(|mark| text.starts_with(mark))
}

impl<'b> Parser<'_, 'b> {
    fn rest(&self) -> &'b str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'b str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    fn invalid_at(&self, at: usize, problem: &str) -> Fault {
        Fault::syntax(format!("invalid Hjson: {problem}"), &self.reading.span_at(at))
    }

    fn invalid(&self, problem: &str) -> Fault {
        self.invalid_at(self.at, problem)
    }

    /// Whether the file is an object without braces.
    fn has_bare_members(&self) -> bool {
        let rest = self.rest();
        let is_one_string = rest.starts_with("'''") || !rest.contains(':');
        rest.is_empty() || !(rest.starts_with(['{', '[']) || is_one_string)
    }

    /// Skips comments too.
    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.at = self.text.len() - self.rest().trim_ascii_start().len();
            if let Some(comment) = self.rest().strip_prefix("/*") {
                let length = comment.find("*/");
                self.at += 4 + length.ok_or_else(|| self.invalid("this comment is not closed"))?;
            } else if starts_comment(self.rest()) {
                self.at += self.rest_of_line().len();
            } else {
                return Ok(());
            }
        }
    }

    fn skip_separator(&mut self) -> Result<()> {
        self.skip_blanks()?;
        if self.rest().starts_with(',') {
            self.at += 1;
        }
        self.skip_blanks()
    }

    fn value(&mut self) -> Result<Value> {
        let start = self.at;
        let value = match self.rest().chars().next() {
            None => Err(self.invalid("a value is missing")),
            Some('{') => descend(|| self.members(Some(start))),
            Some('[') => descend(|| self.array()),
            Some('\'') if self.rest().starts_with("'''") => self.long_string().map(Value::from),
            Some(quote @ ('"' | '\'')) => self.string(quote).map(Value::from),
            Some(first) if PUNCTUATION.contains(&first) => {
                Err(self.invalid(&format!("expected a value, found `{first}`")))
            }
            Some(_) => self.bare_value(),
        };
        value.map_err(|fault| fault.at(&self.reading.span_at(start)))
    }

    fn not_closed(&self, start: usize) -> Fault {
        self.invalid_at(start, "this bracket is not closed")
            .hint("a string without quotes takes the rest of its line, with any bracket there")
    }

    fn array(&mut self) -> Result<Value> {
        let start = self.at;
        self.at += 1;
        self.skip_blanks()?;
        let mut items = Vec::new();
        while !self.rest().starts_with(']') {
            if self.rest().is_empty() {
                return Err(self.not_closed(start));
            }
            items.push(self.value()?);
            self.reading.reserve(size_of_val(items.as_slice()))?;
            self.skip_separator()?;
        }
        self.at += 1;
        Ok(Value::new_vector(items))
    }

    /// `brace` is where the object opens, if it has braces.
    fn members(&mut self, brace: Option<usize>) -> Result<Value> {
        self.at += usize::from(brace.is_some());
        self.skip_blanks()?;
        let mut members = Vec::new();
        loop {
            match (self.rest().chars().next(), brace) {
                (None, None) => break,
                (None, Some(start)) => return Err(self.not_closed(start)),
                (Some('}'), Some(_)) => {
                    self.at += 1;
                    break;
                }
                _ => members.push(self.member()?),
            }
            self.skip_separator()?;
        }
        self.reading.object(&members)
    }

    fn member(&mut self) -> Result<Member> {
        let at = self.at;
        let key = match self.rest().chars().next() {
            Some(quote @ ('"' | '\'')) => self.string(quote)?,
            _ => self.bare_key()?.to_owned(),
        };
        self.skip_blanks()?;
        if !self.rest().starts_with(':') {
            let fault = self.invalid_at(at, "expected `:` after this key");
            return Err(fault.hint("a key with a blank in it needs quotes"));
        }
        self.at += 1;
        self.skip_blanks()?;
        Ok(Member { key: Value::Str(Str::key(&key)), value: self.value()?, at })
    }

    fn bare_key(&mut self) -> Result<&'b str> {
        let ends_key = |next: char| next.is_ascii_whitespace() || PUNCTUATION.contains(&next);
        let key = self.rest().split(ends_key).next().unwrap_or_default();
        if key.is_empty() {
            return Err(self.invalid("expected a key"));
        }
        self.at += key.len();
        Ok(key)
    }

    /// A number or a keyword, if nothing else follows it; otherwise the rest of the line.
    fn bare_value(&mut self) -> Result<Value> {
        let rest = self.rest();
        let ends_word = |&at: &usize| {
            rest[at..].starts_with([',', ']', '}', '\n']) || starts_comment(&rest[at..])
        };
        let length = rest.char_indices().map(|(at, _)| at).find(ends_word).unwrap_or(rest.len());
        let value = match rest[..length].trim_ascii_end() {
            "true" => Value::True,
            "false" => Value::False,
            "null" => Value::Null,
            word if is_number(word) => super::number(word, 10)?,
            _ => {
                let line = self.rest_of_line();
                self.at += line.len();
                return Ok(line.trim_ascii_end().into());
            }
        };
        self.at += length;
        Ok(value)
    }

    fn string(&mut self, quote: char) -> Result<String> {
        let start = self.at;
        self.at += 1;
        let mut text = String::new();
        loop {
            let next = self.rest().chars().next().filter(|&next| next != '\n');
            let next = next.ok_or_else(|| self.invalid_at(start, "this string is not closed"))?;
            self.at += next.len_utf8();
            match next {
                '\\' => self.escape(&mut text)?,
                _ if next == quote => return Ok(text),
                _ => text.push(next),
            }
        }
    }

    /// Adds what follows a backslash.
    fn escape(&mut self, text: &mut String) -> Result<()> {
        let backslash = self.at - 1;
        text.push(match self.rest().chars().next() {
            Some('u') => return self.unicode_escapes(text, backslash),
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some(same @ ('"' | '\'' | '\\' | '/')) => same,
            _ => return Err(self.invalid_at(backslash, "this is no escape")),
        });
        self.at += 1;
        Ok(())
    }

    /// A run of `\uXXXX` is UTF-16.
    fn unicode_escapes(&mut self, text: &mut String, start: usize) -> Result<()> {
        self.at = start;
        let mut units = Vec::new();
        while let Some(escape) = self.rest().strip_prefix("\\u") {
            let digits = escape.get(..4).filter(|digits| !digits.starts_with('+'));
            let unit = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
            units.push(unit.ok_or_else(|| self.invalid("expected four hex digits"))?);
            self.at += "\\uXXXX".len();
        }
        let decoded = String::from_utf16(&units);
        text.push_str(&decoded.map_err(|_| self.invalid_at(start, "this is half a character"))?);
        Ok(())
    }

    /// Between `'''`. Its lines lose as much indentation as the opening quotes have.
    fn long_string(&mut self) -> Result<String> {
        let body = self.rest()[3..].split_once("'''").map(|(body, _)| body);
        let body = body.ok_or_else(|| self.invalid("this string is not closed"))?;
        let before = self.text[..self.at].chars().rev().take_while(|&earlier| earlier != '\n');
        let margin = if body.contains('\n') { before.count() } else { 0 };
        self.at += body.len() + 6;

        let body = body.replace('\r', "");
        let mut lines = body.split('\n');
        let first = lines.next().map(str::trim_ascii_start).filter(|line| !line.is_empty());
        let later = lines.map(|line| {
            let blanks = line.len() - line.trim_ascii_start().len();
            &line[blanks.min(margin)..]
        });
        let text = first.into_iter().chain(later).collect::<Vec<_>>().join("\n");
        Ok(text.strip_suffix('\n').unwrap_or(&text).to_owned())
    }
}
