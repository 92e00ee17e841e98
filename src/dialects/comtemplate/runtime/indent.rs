//! `indent`: each body loses its margin, and gains the indentation of the line that it starts on.

use super::flat::{Flat, Piece, Source, next_line};
use super::text::Text;
use super::unresolved::{Attempt, deeper};
use crate::runtime::{Result, Value, Vm};
use crate::source::Span;

const LINE_BREAKS: [char; 2] = ['\n', '\r'];

/// Lays text out into flat text.
struct Layout<'v> {
    vm: &'v mut Vm,
    out: Flat,
    /// The number of spaces on the output line, while it has nothing else.
    blank: Option<usize>,
}

pub(super) fn indent(vm: &mut Vm, text: &Text) -> Attempt<Value> {
    let mut layout = Layout { vm, out: Flat::default(), blank: Some(0) };
    layout.text(text, 0, &Span::NONE)?;
    Ok(layout.out.into_text())
}

/// The fewest leading spaces among a body's lines that hold anything.
fn margin(body: &Text, starts_a_line: bool) -> Result<usize> {
    let mut margin = Margin { fewest: None, leading: if starts_a_line { Some(0) } else { None } };
    for part in body.parts() {
        if !part.is_literal {
            margin.end_leading();
            continue;
        }
        for byte in part.value.text()?.bytes() {
            match byte {
                b' ' => margin.leading = margin.leading.map(|spaces| spaces + 1),
                b'\n' | b'\r' => margin.leading = Some(0),
                _ => margin.end_leading(),
            }
        }
    }
    Ok(margin.fewest.unwrap_or(0))
}

/// A margin that is being measured.
struct Margin {
    fewest: Option<usize>,
    /// The spaces on the present line, while it has nothing else.
    leading: Option<usize>,
}

impl Margin {
    fn end_leading(&mut self) {
        if let Some(spaces) = self.leading {
            self.fewest = Some(self.fewest.map_or(spaces, |fewest| fewest.min(spaces)));
            self.leading = None;
        }
    }
}

/// Splits off the first line with its line break, if it has one.
fn first_line(text: &str) -> Option<(&str, &str)> {
    let at = text.find(LINE_BREAKS)?;
    Some(text.split_at(at + if text[at..].starts_with("\r\n") { 2 } else { 1 }))
}

impl Layout<'_> {
    fn write(&mut self, text: &str, source: Source, span: &Span) -> Result<()> {
        let mut line = text;
        if let Some((_, last)) = text.rsplit_once(LINE_BREAKS) {
            self.blank = Some(0);
            line = last;
        }
        self.blank = match self.blank {
            Some(spaces) if line.bytes().all(|byte| byte == b' ') => Some(spaces + line.len()),
            _ => None,
        };
        self.out.push(self.vm, text, source, span)
    }

    fn text(&mut self, text: &Text, outer_prefix: usize, span: &Span) -> Attempt<()> {
        let prefix = self.blank.unwrap_or(outer_prefix);
        let margin = if text.is_flat { 0 } else { margin(text, self.blank.is_some())? };
        // How many more spaces the present line of this body loses.
        let mut to_drop = if self.blank.is_some() { margin } else { 0 };

        for part in text.parts() {
            self.vm.spend(1)?;
            let mut span = part.span.or(span).clone();
            if !part.is_literal && !text.is_flat {
                to_drop = 0;
                self.inserted(&part.value, prefix, &span)?;
                continue;
            }

            let string = part.value.text()?;
            let source = Source::of(&part.value, part.is_literal);
            let mut rest = &*string;
            loop {
                let dropped = rest.bytes().take(to_drop).take_while(|&byte| byte == b' ').count();
                rest = &rest[dropped..];
                to_drop = if rest.is_empty() { to_drop - dropped } else { 0 };

                let Some((line, after)) = first_line(rest) else { break };
                self.write(line, source, &span)?;
                if part.is_literal {
                    span = next_line(&span);
                }
                self.write(&" ".repeat(prefix), source, &span)?;
                rest = after;
                to_drop = margin;
            }
            self.write(rest, source, &span)?;
        }
        Ok(())
    }

    fn inserted(&mut self, value: &Value, prefix: usize, span: &Span) -> Attempt<()> {
        if let Some(text) = value.downcast::<Text>() {
            return deeper(|| self.text(text, prefix, span));
        }
        if let Some(string) = value.as_str() {
            return Ok(self.write(&string.text(), Source::of(value, false), span)?);
        }
        for Piece { text, source, span: own } in Flat::of(self.vm, value)?.pieces {
            self.write(&text, source, own.or(span))?;
        }
        Ok(())
    }
}
