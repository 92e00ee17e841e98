//! Making flat text. It stays in pieces only as far as `--escape` or the record of origins needs.

use super::text::{Part, Printer, Text};
use super::unresolved::Attempt;
use crate::runtime::cost::scan_bytes;
use crate::runtime::{Escape, Result, Value, Vm};
use crate::source::Span;

/// Where a piece comes from, which decides whether it is escaped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Literal,
    Data,
    /// Data that is marked as needing no escaping.
    SafeData,
}

impl Source {
    pub fn of(string: &Value, is_literal: bool) -> Source {
        match string.as_str() {
            _ if is_literal => Source::Literal,
            Some(string) if string.is_safe() => Source::SafeData,
            _ => Source::Data,
        }
    }
}

pub(super) struct Piece {
    pub text: String,
    pub source: Source,
    pub span: Span,
}

/// Text that has lost its structure.
#[derive(Default)]
pub(super) struct Flat {
    pub pieces: Vec<Piece>,
    bytes: usize,
}

/// What is left of a literal's place after its first line.
pub(super) fn next_line(span: &Span) -> Span {
    let rest = span.place().and_then(|place| {
        let start = place.start as usize + place.text().find('\n')? + 1;
        Some(place.source.span(start..place.end as usize))
    });
    rest.unwrap_or_else(|| span.clone())
}

impl Printer for Flat {
    fn string(&mut self, vm: &mut Vm, string: &Value, is_literal: bool, span: &Span) -> Result<()> {
        self.push(vm, &string.text()?, Source::of(string, is_literal), span)
    }
}

impl Flat {
    pub fn of(vm: &mut Vm, value: &Value) -> Attempt<Flat> {
        let mut flat = Flat::default();
        flat.print(vm, value, &Span::NONE)?;
        Ok(flat)
    }

    pub fn push(&mut self, vm: &mut Vm, text: &str, source: Source, span: &Span) -> Result<()> {
        let tells_apart = vm.settings.output.escape != Escape::None || vm.out.origins.is_some();
        let source = if tells_apart { source } else { Source::Literal };
        self.bytes += text.len();
        vm.reserve(self.bytes + self.pieces.len() * size_of::<Piece>())?;
        scan_bytes(vm, text.len())?;

        let is_unplaced = |span: &Span| span.place().is_none();
        match self.pieces.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if last.source == source && is_unplaced(&last.span) && is_unplaced(span) => {
                last.text.push_str(text)
            }
            _ => self.pieces.push(Piece { text: text.to_owned(), source, span: span.clone() }),
        }
        Ok(())
    }

    pub fn trim(&mut self) {
        for piece in &mut self.pieces {
            let blank = piece.text.len() - piece.text.trim_start_matches(is_space).len();
            if piece.source == Source::Literal {
                for _ in piece.text[..blank].matches('\n') {
                    piece.span = next_line(&piece.span);
                }
            }
            piece.text.drain(..blank);
            if !piece.text.is_empty() {
                break;
            }
        }

        for piece in self.pieces.iter_mut().rev() {
            piece.text.truncate(piece.text.trim_end_matches(is_space).len());
            if !piece.text.is_empty() {
                break;
            }
        }
    }

    /// Makes each run of white space one space.
    pub fn compress(&mut self) {
        let mut follows_space = false;
        for piece in &mut self.pieces {
            let mut kept = String::new();
            for character in piece.text.chars() {
                if !is_space(character) {
                    kept.push(character);
                } else if !follows_space {
                    kept.push(' ');
                }
                follows_space = is_space(character);
            }
            piece.text = kept;
        }
    }

    pub fn into_string(self) -> String {
        self.pieces.into_iter().map(|piece| piece.text).collect()
    }

    pub fn into_text(self) -> Value {
        let part = |Piece { text, source, span }| {
            let value = if source == Source::SafeData {
                Value::safe_text(&text)
            } else {
                Value::from(text)
            };
            Part { value, is_literal: source == Source::Literal, span }.into_value()
        };
        Text::value(self.pieces.into_iter().map(part).collect(), true)
    }
}

fn is_space(character: char) -> bool {
    character.is_ascii_whitespace() || character == '\u{b}'
}
