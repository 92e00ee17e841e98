//! Writing to the output from primitives, with the origin of each piece where that is wanted.

use super::Vm;
use crate::runtime::{Escape, Fault, Layout, Origin, Result, Str, Value};
use crate::source::Span;
use std::borrow::Cow;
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

    /// Inserts a string. It may be marked safe, and if it was captured it keeps its pieces'
    /// origins.
    #[inline]
    pub fn insert_string(&mut self, string: &Rc<Str>, span: &Span) -> Result<()> {
        let text = string.text();
        let Some(pieces) = self.out.origins.as_ref().and_then(|origins| origins.pieces_of(string))
        else {
            if self.out.is_plain || string.is_safe() {
                return self.insert(&text, true, span);
            }
            let escaped = self.escaped_string(string, &text, span)?;
            return self.insert(&escaped, true, span);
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
            let text = if is_safe { text.into() } else { self.escaped_at(text, span)? };
            self.begin_piece(span, false);
            let has_layer = self.out.open_insertion(&text);
            self.out.write(&text);
            if has_layer {
                self.out.close();
            }
        }
        self.tend_if_needed()
    }

    /// The `text` of a string that is not marked safe, as `--escape` has it.
    #[inline]
    pub fn escaped_string<'a>(
        &mut self,
        string: &Rc<Str>,
        text: &'a str,
        span: &Span,
    ) -> Result<Cow<'a, str>> {
        let stretches = self.out.safe_stretches.of(string).to_vec();
        if stretches.is_empty() {
            return self.escaped_at(text, span);
        }
        let mut escaped = String::new();
        let mut done = 0;
        for stretch in stretches {
            // The string may have been changed since it was joined.
            let Some(before) = text.get(done..stretch.start) else { break };
            let Some(safe) = text.get(stretch.clone()) else { break };
            escaped += &self.escaped_at(before, span)?;
            escaped += safe;
            done = stretch.end;
        }
        Ok((escaped + &self.escaped_at(&text[done..], span)?).into())
    }

    #[inline]
    fn escaped_at<'a>(&mut self, text: &'a str, span: &Span) -> Result<Cow<'a, str>> {
        let escape = self.settings.output.escape;
        if let Some(character) = escape.forbidden(text) {
            self.warn(span, || {
                let code = u32::from(character);
                Fault::runtime(format!(
                    "XML cannot hold the character U+{code:04X}, escaped or not"
                ))
                .hint("remove it from the value, or encode the value")
            })?;
        }
        Ok(escape.apply(text))
    }

    /// Whether a string that a script prints is one that `--escape` must still be applied to.
    #[inline]
    pub fn is_unescaped_data(&mut self, string: &Rc<Str>) -> Result<bool> {
        let is_plain = self.settings.output.escape == Escape::None
            || string.is_safe()
            || !string.text().contains(Escape::MARKUP);
        if is_plain { Ok(false) } else { (self.hooks.is_data)(self, string) }
    }

    /// What `write` writes to the output, as a string instead.
    pub fn capture(&mut self, write: impl FnOnce(&mut Vm) -> Result<()>) -> Result<Value> {
        let layers = self.out.depth();
        self.out.open(Layout::Capture, None);
        let written = write(self);
        self.then(written, move |vm, written| {
            let text = written.map(|()| vm.out.close());
            vm.out.unwind(layers);
            text
        })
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
        let place = span.or(&self.current_span()).user_place().cloned();
        if let Some(place) = &place {
            chain.retain(|(_, link)| link != place && !link.gives_way_to(place));
        }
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
