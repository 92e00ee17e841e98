//! JSON, with comments and trailing commas as in `tsconfig.json`; and JSON Lines.

use super::reading::{Member, Reading};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Str, Value};
use jiter::{Jiter, JiterError, Peek};

/// Builds values straight from jiter's tokens, with no tree between.
struct Parser<'a, 'b> {
    reading: &'a mut Reading<'b>,
    text: &'a [u8],
    /// Where `text` starts in the source.
    start: usize,
    json: Jiter<'a>,
    /// The members of the objects that are open, outermost first.
    members: Vec<Member>,
}

pub(super) fn parse(reading: &mut Reading) -> Result<Value> {
    let text = reading.source.text.as_bytes();
    // Most files are plain JSON, and need not be copied.
    let plain = parse_strictly(reading);
    if plain.is_ok() {
        return plain;
    }
    reading.warnings.clear();
    document(reading, &without_extras(text), 0).map_err(|fault| {
        let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let has_a_value_a_line = first_line.len() < text.trim_ascii_end().len()
            && document(reading, first_line, 0).is_ok();
        if has_a_value_a_line { fault.hint("name JSON Lines `.jsonl`") } else { fault }
    })
}

/// With no comments and no trailing commas.
pub(crate) fn parse_strictly(reading: &mut Reading) -> Result<Value> {
    document(reading, reading.source.text.as_bytes(), 0)
}

pub(super) fn parse_lines(reading: &mut Reading) -> Result<Value> {
    let mut values = Vec::new();
    let mut start = 0;
    for line in reading.source.text.as_bytes().split_inclusive(|&byte| byte == b'\n') {
        if !line.trim_ascii().is_empty() {
            let value = document(reading, line.trim_ascii_end(), start);
            values
                .push(value.map_err(|fault| fault.hint("in JSON Lines, each line is one value"))?);
            reading.reserve(size_of_val(values.as_slice()))?;
        }
        start += line.len();
    }
    Ok(Value::new_vector(values))
}

fn document(reading: &mut Reading, text: &[u8], start: usize) -> Result<Value> {
    let mut parser = Parser { reading, text, start, json: Jiter::new(text), members: Vec::new() };
    let data = parser.value()?;
    parser.json.finish().map_err(|error| invalid(parser.reading, start, &error))?;
    Ok(data)
}

/// The text with blanks in place of its comments and trailing commas, so that all else keeps its
/// offset.
fn without_extras(text: &[u8]) -> Vec<u8> {
    let mut plain = text.to_vec();
    // The last two tokens, by their first bytes, and where the last one is.
    let (mut before_last, mut last, mut last_at) = (b' ', b' ', 0);
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        if let Some(length) = comment_length(&text[at..]) {
            plain[at..at + length].fill(b' ');
            at += length;
            continue;
        }
        if matches!(byte, b']' | b'}') && last == b',' && !b"[{,".contains(&before_last) {
            plain[last_at] = b' ';
        }
        if !byte.is_ascii_whitespace() {
            (before_last, last) = (last, byte);
            last_at = at;
        }
        at += if byte == b'"' { string_length(&text[at..]) } else { 1 };
    }
    plain
}

fn comment_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'/', b'/', ..] => Some(text.iter().take_while(|&&byte| byte != b'\n').count()),
        [b'/', b'*', rest @ ..] => Some(4 + rest.windows(2).position(|pair| pair == b"*/")?),
        _ => None,
    }
}

/// With its quotes.
fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at
}

fn invalid(reading: &Reading, start: usize, error: &JiterError) -> Fault {
    let message = format!("invalid JSON: {}", error.error_type);
    Fault::syntax(message, &reading.span_at(start + error.index))
}

impl Parser<'_, '_> {
    fn value(&mut self) -> Result<Value> {
        let next = self.json.peek().map_err(|error| invalid(self.reading, self.start, &error))?;
        let at = self.start + self.json.current_index();
        let value = match next {
            Peek::Array => descend(|| self.array()),
            Peek::Object => descend(|| self.object()),
            _ => self.scalar(next),
        };
        value.map_err(|fault| fault.at(&self.reading.span_at(at)))
    }

    fn scalar(&mut self, next: Peek) -> Result<Value> {
        let invalid = |error| invalid(self.reading, self.start, &error);
        match next {
            Peek::Null => {
                self.json.known_null().map_err(invalid)?;
                Ok(Value::Null)
            }
            Peek::True | Peek::False => Ok(self.json.known_bool(next).map_err(invalid)?.into()),
            Peek::String => Ok(self.json.known_str().map_err(invalid)?.into()),
            _ => {
                let digits = self.json.known_number_bytes(next).map_err(invalid)?;
                super::number(&String::from_utf8_lossy(digits), 10)
            }
        }
    }

    fn array(&mut self) -> Result<Value> {
        let mut items = Vec::new();
        let mut next = self.json.known_array();
        while next.map_err(|error| invalid(self.reading, self.start, &error))?.is_some() {
            items.push(self.value()?);
            self.reading.reserve(size_of_val(items.as_slice()))?;
            next = self.json.array_step();
        }
        Ok(Value::new_vector(items))
    }

    fn object(&mut self) -> Result<Value> {
        let first = self.members.len();
        loop {
            let before_key = self.json.current_index();
            let is_first = self.members.len() == first;
            let key = if is_first { self.json.known_object() } else { self.json.next_key() };
            let Some(key) = key.map_err(|error| invalid(self.reading, self.start, &error))? else {
                break;
            };
            let key = Value::Str(Str::key(key));
            let gap = self.text[before_key..].iter().take_while(|&&byte| byte != b'"').count();
            let value = self.value()?;
            self.members.push(Member { key, value, at: self.start + before_key + gap });
        }
        let object = self.reading.object(&self.members[first..]);
        self.members.truncate(first);
        object
    }
}
