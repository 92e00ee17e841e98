//! `#S{ … }`: literal text with insertions. It reads as `(text-template part …)`.

use super::Reader;
use crate::runtime::{Result, Value};
use std::ops::Range;

/// A stretch of one line, with the bytes that it was read from.
enum Part {
    Text(String, Range<usize>),
    Insertion { form: Value, is_splice: bool, written: Range<usize> },
}

/// A line of the body: its leading blanks, what follows them, and where it ends.
#[derive(Default)]
struct Line {
    blanks: Range<usize>,
    parts: Vec<Part>,
    newline: Option<Range<usize>>,
}

impl Line {
    fn push(&mut self, character: char, written: Range<usize>) {
        match self.parts.last_mut() {
            Some(Part::Text(text, range)) => {
                text.push(character);
                range.end = written.end;
            }
            _ => self.parts.push(Part::Text(character.into(), written)),
        }
    }
}

impl Reader<'_> {
    pub(super) fn text_template(&mut self, start: usize, chosen: &str) -> Result<Value> {
        let sigil = chosen.chars().next().unwrap_or('$');
        if chosen.chars().count() > 1 || sigil == '\\' || !self.text[..self.at].ends_with('{') {
            return Err(
                self.error("a text template opens as `#S{`, or with one sigil, as `#S%{`", start)
            );
        }

        let mut lines = self.body_lines(start..self.at, sigil)?;
        if lines.len() > 1 {
            self.remove_margin(&mut lines);
        }
        let parts = self.forms_of(lines);
        Ok(Value::form("text-template", parts, &self.span_from(start)))
    }

    fn new_line(&mut self) -> Line {
        let start = self.at;
        self.at = self.text.len() - self.rest().trim_start_matches([' ', '\t']).len();
        Line { blanks: start..self.at, ..Line::default() }
    }

    fn body_lines(&mut self, opening: Range<usize>, sigil: char) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        let mut line = self.new_line();
        let mut open_braces = 0usize;
        loop {
            let start = self.at;
            let Some(mut next) = self.peek() else {
                return Err(self
                    .unclosed("text template", opening)
                    .hint("write `\\{` for a brace that has no partner"));
            };
            self.at += next.len_utf8();

            match next {
                '\\' => {
                    if let Some(escaped) = self.peek()
                        && (escaped == sigil || matches!(escaped, '{' | '}' | '\\'))
                    {
                        self.at += escaped.len_utf8();
                        next = escaped;
                    }
                }
                _ if next == sigil
                    && (self.rest().starts_with('{') || self.rest().starts_with("@{")) =>
                {
                    line.parts.push(self.insertion(start)?);
                    continue;
                }
                '\r' | '\n' if next == '\n' || self.peek() == Some('\n') => {
                    if next == '\r' {
                        self.at += 1;
                    }
                    line.newline = Some(start..self.at);
                    lines.push(std::mem::replace(&mut line, self.new_line()));
                    continue;
                }
                '{' => open_braces += 1,
                '}' if open_braces == 0 => break,
                '}' => open_braces -= 1,
                _ => {}
            }
            line.push(next, start..self.at);
        }
        lines.push(line);
        Ok(lines)
    }

    fn insertion(&mut self, start: usize) -> Result<Part> {
        let is_splice = self.take('@');
        self.at += 1;
        let mut forms = self.lines(Some(start..self.at))?;
        let form = match forms.len() {
            0 => return Err(self.error("this insertion is empty", start)),
            1 => forms.swap_remove(0),
            _ => self.block(forms, start),
        };
        Ok(Part::Insertion { form, is_splice, written: start..self.at })
    }

    /// Drops blanks after the opening and before the closing, and the margin that the lines share.
    fn remove_margin(&self, lines: &mut Vec<Line>) {
        // The opening's own line has no margin.
        let starts_with_text = lines.first().is_some_and(|first| !first.parts.is_empty());
        let own_lines = if starts_with_text {
            &mut lines[1..]
        } else {
            lines.remove(0);
            &mut lines[..]
        };

        let with_text = own_lines.iter().filter(|line| !line.parts.is_empty());
        let indents = with_text.map(|line| &self.text[line.blanks.clone()]);
        let shared =
            |a: &str, b: &str| a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
        let margin = indents.reduce(|a, b| &a[..shared(a, b)]).map_or(0, str::len);

        for line in own_lines {
            line.blanks.start =
                if line.parts.is_empty() { line.blanks.end } else { line.blanks.start + margin };
        }
    }

    fn forms_of(&self, lines: Vec<Line>) -> Vec<Value> {
        let mut forms = Vec::new();
        let mut literal = Literal::default();
        for line in lines {
            let indent = &self.text[line.blanks.clone()];
            let stands_alone =
                line.newline.is_some() && matches!(line.parts[..], [Part::Insertion { .. }]);
            if !stands_alone {
                literal.add(indent, line.blanks);
            }
            for part in line.parts {
                match part {
                    Part::Text(text, written) => literal.add(&text, written),
                    Part::Insertion { form, is_splice, written } => {
                        literal.flush(self, &mut forms);
                        let span = self.source.span(written);
                        let form = if is_splice {
                            Value::form("%text-splice", [form], &span)
                        } else {
                            form
                        };
                        let keyword = if stands_alone { "%text-lines" } else { "%text-insert" };
                        forms.push(Value::form(keyword, [form, indent.into()], &span));
                    }
                }
            }
            if !stands_alone && let Some(newline) = line.newline {
                literal.add("\n", newline);
            }
        }
        literal.flush(self, &mut forms);
        forms
    }
}

/// The text between two insertions.
#[derive(Default)]
struct Literal {
    text: String,
    written: Range<usize>,
}

impl Literal {
    fn add(&mut self, text: &str, written: Range<usize>) {
        if self.text.is_empty() {
            self.written.start = written.start;
        }
        self.written.end = written.end;
        self.text.push_str(text);
    }

    /// Adds the form for the text so far, if there is any, and starts anew.
    fn flush(&mut self, reader: &Reader, forms: &mut Vec<Value>) {
        let Literal { text, written } = std::mem::take(self);
        if text.is_empty() {
            return;
        }
        let keyword = if text.contains('\n') { "%text-literal" } else { "%text-word" };
        forms.push(Value::form(keyword, [text.into()], &reader.source.span(written)));
    }
}
