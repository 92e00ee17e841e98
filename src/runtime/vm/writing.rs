//! Writing to the output from primitives, with the origin of each piece where that is wanted.

use super::Vm;
use crate::runtime::{Origin, Result, Str};
use crate::source::Span;
use std::rc::Rc;

impl Vm {
    /// Writes a template's own text, which is never escaped. `span` is where that text stands;
    /// without one, the running instruction's place is used.
    #[inline]
    pub fn write_literal(&mut self, text: &str, span: &Span) -> Result<()> {
        self.begin_piece(span, true);
        self.out.write(text);
        self.tend_if_needed()
    }

    /// Inserts the text of a value: `--escape` and `--indent` apply.
    #[inline]
    pub fn insert_text(&mut self, text: &str, span: &Span) -> Result<()> {
        self.insert(text, false, span)
    }

    /// Inserts a string. It may be marked safe, and if it was captured it keeps its pieces' origins.
    #[inline]
    pub fn insert_string(&mut self, string: &Rc<Str>, span: &Span) -> Result<()> {
        let text = string.text();
        let Some(pieces) = self.out.origins.as_ref().and_then(|origins| origins.pieces_of(string))
        else {
            return self.insert(&text, string.is_safe(), span);
        };
        let has_layer = self.out.open_insertion(&text);
        let ends = pieces.iter().skip(1).map(|next| next.start).chain([text.len()]);
        for (piece, end) in pieces.iter().zip(ends) {
            self.record(piece.origin.clone());
            self.out.write(text.get(piece.start..end).unwrap_or(""));
        }
        if has_layer {
            self.out.close();
        }
        self.tend_if_needed()
    }

    #[inline]
    fn insert(&mut self, text: &str, is_safe: bool, span: &Span) -> Result<()> {
        if self.out.is_plain {
            self.out.write(text);
        } else {
            self.begin_piece(span, false);
            let has_layer = self.out.open_insertion(text);
            self.out.insert(text, is_safe);
            if has_layer {
                self.out.close();
            }
        }
        self.tend_if_needed()
    }

    /// Writes what a script prints: as it is, and credited to the running place.
    pub fn print(&mut self, text: &str) -> Result<()> {
        self.begin_piece(&Span::NONE, false);
        self.out.write(text);
        if self.out.is_unbuffered {
            self.out.flush(None)?;
        }
        self.tend_if_needed()
    }

    #[inline]
    fn begin_piece(&mut self, span: &Span, is_literal: bool) {
        if self.out.origins.is_some() {
            self.record(self.origin(span, is_literal));
        }
    }

    /// The origin of what is written now: `span`, or else the running place.
    pub fn origin(&self, span: &Span, is_literal: bool) -> Origin {
        let mut chain = Vec::new();
        self.visit_chain(&mut |label, place| chain.push((label, place.clone())));
        let running = chain.first().map(|(_, place)| place);
        let place = span.user_place().or(running).cloned();
        chain.retain(|(_, link)| Some(link) != place.as_ref());
        Origin { place, chain: chain.into(), is_literal }
    }

    fn record(&mut self, origin: Origin) {
        let start = self.out.buffered();
        if let Some(origins) = &mut self.out.origins {
            origins.begin_piece(start, origin);
        }
    }

    #[inline]
    fn tend_if_needed(&mut self) -> Result<()> {
        if !self.out.needs_tending() {
            return Ok(());
        }
        self.out.tend(None)?;
        self.checkpoint()
    }
}
