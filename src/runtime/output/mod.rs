//! The one sink that all text goes through: it buffers, indents, captures and streams.

mod buffer;
mod escape;
mod insertion;
mod layers;
mod mixed;
mod newline;
mod origins;
mod stream;
mod unfinished;

pub use escape::Escape;
pub use newline::Newline;

pub(crate) use insertion::Manner;
pub(crate) use layers::Layout;
pub(crate) use origins::{Origin, Origins, Piece};

use super::{Fault, OutputSettings, Result, Settings, Str, Value};
pub(crate) use unfinished::Unfinished;

use buffer::Buffer;
use compact_str::CompactString;
use layers::Layers;
use std::io::Write;
use std::rc::Rc;
use stream::{Flushed, LineOpening, Replay};

/// The sink is looked after each time it has grown by this much.
const CHUNK: usize = 64 << 10;

/// Literal text is followed by this many spare bytes, so that a short piece is copied in one move.
pub(crate) const LITERAL_PADDING: usize = 32;

/// The output of a run, from the time that it is written until it has left.
#[derive(Default)]
pub(crate) struct Sink {
    /// UTF-8.
    buffer: Buffer,
    /// Whether an insertion can simply be written: nothing escapes it, indents it or records it.
    pub is_plain: bool,
    /// Up to this length, a short piece can be added with nothing else to check.
    quick_end: usize,
    /// The buffer's length at which the VM must call [`Sink::tend`].
    threshold: usize,
    layers: Layers,
    flushed: Flushed,
    replay: Replay,
    settings: OutputSettings,
    pub(super) limit: u64,
    /// Where text goes when it leaves the buffer, if the sink owns that place.
    pub writer: Option<Box<dyn Write>>,
    /// Whether what a script prints is passed on at once, as a terminal wants.
    pub is_unbuffered: bool,
    pub origins: Option<Box<Origins>>,
    pub safe_stretches: mixed::SafeStretches,
}

/// Only whole characters are ever written, so the check cannot fail.
#[inline]
fn as_text(bytes: &[u8]) -> &str {
    simdutf8::basic::from_utf8(bytes).unwrap_or_default()
}

impl Sink {
    pub fn new(settings: &Settings) -> Sink {
        let mut sink =
            Sink { settings: settings.output, limit: settings.limits.output, ..Sink::default() };
        sink.reset();
        sink
    }

    /// Forgets all text, to start a run.
    #[inline]
    pub fn reset(&mut self) {
        self.buffer.clear();
        self.layers.clear();
        self.flushed = Flushed::default();
        self.replay = Replay::default();
        self.threshold = self.limit.min(CHUNK as u64) as usize;
        self.is_plain = self.settings.escape == Escape::None
            && !self.settings.indents
            && self.origins.is_none();
        self.review_quick_end();
    }

    #[inline(always)]
    pub fn needs_tending(&self) -> bool {
        self.buffer.len() > self.threshold
    }

    /// Whether there is enough text to pass on, and nothing keeps it here.
    #[inline(always)]
    pub fn has_a_chunk(&self) -> bool {
        self.buffer.len() >= CHUNK && self.can_flush()
    }

    #[inline]
    fn can_flush(&self) -> bool {
        !self.replay.is_held && self.layers.effect.capture.is_none() && self.origins.is_none()
    }

    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// How many bytes have left the buffer.
    pub fn flushed(&self) -> u64 {
        self.flushed.bytes
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.flushed.bytes + self.buffer.len() as u64
    }

    #[inline]
    fn review_quick_end(&mut self) {
        let is_quick = self.origins.is_none() && self.layers.effect.prefixes == 0;
        self.quick_end = if is_quick { self.threshold.saturating_sub(LITERAL_PADDING) } else { 0 };
    }

    /// Writes the start of a text that ends in `LITERAL_PADDING` spare bytes, if that is quick and
    /// needs no tending after.
    #[inline(always)]
    pub fn try_write_literal(&mut self, padded: &[u8], length: usize) -> bool {
        if length > LITERAL_PADDING || self.buffer.len() >= self.quick_end {
            return false;
        }
        let Some(chunk) = padded.first_chunk::<LITERAL_PADDING>() else { return false };
        self.buffer.try_push_start_of(chunk, length)
    }

    /// Writes text, indented by the open layers.
    #[inline]
    pub fn write(&mut self, text: &str) {
        if self.layers.effect.prefixes == 0 {
            self.buffer.push(text.as_bytes());
        } else {
            self.write_indented(text);
        }
    }

    fn write_indented(&mut self, text: &str) {
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1);
            let line = &rest[..length];
            rest = &rest[length..];
            if self.is_at_line_start() {
                let is_empty = matches!(line, b"\n" | b"\r\n");
                for prefix in self.layers.prefixes(self.position(), is_empty) {
                    self.buffer.push(prefix.text().as_bytes());
                }
            }
            self.buffer.push(line);
        }
    }

    /// The buffered text of the innermost capture, or else all of it.
    #[inline]
    fn visible_text(&self) -> &[u8] {
        &self.buffer[self.layers.effect.capture.unwrap_or(0)..]
    }

    #[inline]
    pub fn is_at_line_start(&self) -> bool {
        match self.visible_text().last() {
            Some(&last) => last == b'\n',
            None => self.layers.effect.capture.is_some() || self.flushed.last_line.is_empty(),
        }
    }

    fn line_opening(&self) -> LineOpening {
        let text = self.visible_text();
        let mut opening = LineOpening::default();
        if let Some(newline) = memchr::memrchr(b'\n', text) {
            opening.extend(&text[newline + 1..]);
            return opening;
        }
        if self.layers.effect.capture.is_none() {
            opening = self.flushed.last_line.clone();
        } else if let Some(before) = self.layers.line_before_capture() {
            opening.extend(before.text().as_bytes());
        }
        opening.extend(text);
        opening
    }

    /// Opens a capture whose text is going to be written here, so insertions keep this line's
    /// indentation.
    pub fn open_capture_in_place(&mut self) {
        if !self.settings.indents {
            return self.open(Layout::Capture, None);
        }
        let line = self.line_opening().stand_in(self.layers.width());
        self.open(Layout::Capture, Some(&Str::new(line.into())));
    }

    /// Under `--indent`, opens the layer for inserting `text` here, and tells whether it did.
    pub fn open_insertion(&mut self, text: &str) -> bool {
        if !self.settings.indents || !insertion::has_newline(text) {
            return false;
        }
        // The open layers write their own part of the indentation.
        let blanks = self.line_opening().blanks;
        let own_blanks = blanks.get(self.layers.width()..).unwrap_or("");
        self.open(Layout::Hanging, Some(&Str::new(own_blanks.into())));
        true
    }

    #[inline(always)]
    pub fn open(&mut self, layout: Layout, prefix: Option<&Rc<Str>>) {
        self.layers.push(layout, prefix, self.position(), self.buffer.len());
        self.review_quick_end();
    }

    /// Closes the innermost layer. A capture gives its text, which is safe since it was escaped.
    #[inline]
    pub fn close(&mut self) -> Value {
        let Some(layer) = self.layers.innermost() else { return Value::Void };
        let mut result = Value::Void;
        match layer.layout {
            Layout::Capture => result = Value::Str(self.captured_text()),
            Layout::Lines | Layout::AllLines => {
                if self.position() > layer.start && !self.is_at_line_start() {
                    self.buffer.push(b"\n");
                }
            }
            Layout::Hanging => {}
        }
        self.unwind(self.depth() - 1);
        result
    }

    #[inline]
    fn captured_text(&mut self) -> Rc<Str> {
        let text = CompactString::from(as_text(self.visible_text()));
        let text = Str::with_safety(text, true);
        if let Some(origins) = &mut self.origins {
            origins.move_into(&text, self.layers.effect.capture.unwrap_or(0));
        }
        text
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.layers.depth()
    }

    /// Drops the layers above `depth`, and the text of the captures among them.
    #[inline]
    pub fn unwind(&mut self, depth: usize) {
        while self.layers.depth() > depth {
            let capture = self.layers.pop();
            if let Some(start) = capture {
                self.truncate(start);
            }
        }
        self.review_quick_end();
    }

    #[inline]
    fn truncate(&mut self, length: usize) {
        self.buffer.truncate(length);
        if let Some(origins) = &mut self.origins {
            origins.truncate(length);
        }
    }

    /// Fails if the text so far and so many bytes `elsewhere` are more than the output limit.
    #[inline]
    pub fn check_limit(&self, elsewhere: u64) -> Result<()> {
        if self.position().saturating_add(elsewhere) > self.limit {
            let message = format!("output limit: more than {} bytes were written", self.limit);
            return Err(Fault::limit(message).raised_by("`--max-output`", "`Limits::output`"));
        }
        Ok(())
    }

    /// Checks the output limit, and passes the text on if it has somewhere to go.
    pub fn tend(&mut self, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        self.check_limit(0)?;
        if self.has_a_chunk() {
            // A `\r` waits for the `\n` that may follow it.
            let waiting: &[u8] = if self.buffer.ends_with(b"\r") { b"\r" } else { b"" };
            self.buffer.truncate(self.buffer.len() - waiting.len());
            self.flush(writer)?;
            self.buffer.push(waiting);
        }
        let room = (self.limit - self.position()).min(CHUNK as u64);
        self.threshold = self.buffer.len() + room as usize;
        self.review_quick_end();
        Ok(())
    }

    /// Passes all finished text on to `writer`, or else to the sink's own.
    pub fn flush(&mut self, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        if !self.can_flush() || (writer.is_none() && self.writer.is_none()) {
            return Ok(());
        }
        let repeated = self.replay.written.saturating_sub(self.flushed.bytes);
        let text = &self.buffer[repeated.min(self.buffer.len() as u64) as usize..];
        let converted =
            self.settings.newline.map(|newline| newline.apply(&String::from_utf8_lossy(text)));
        let text = converted.as_ref().map_or(text, String::as_bytes);
        let written = match (writer, &mut self.writer) {
            (Some(writer), _) => writer.write_all(text),
            (None, Some(own)) => own.write_all(text).and_then(|()| own.flush()),
            (None, None) => Ok(()),
        };

        self.flushed = Flushed { bytes: self.position(), last_line: self.line_opening() };
        self.threshold = self.threshold.saturating_sub(self.buffer.len());
        self.buffer.clear();
        self.review_quick_end();
        written.map_err(|error| Fault::io("writing the output", &error))
    }

    /// The text in the buffer, as it was written.
    pub fn text(&self) -> &str {
        as_text(&self.buffer)
    }

    /// Keeps all text in the buffer, or lets it leave again.
    pub fn set_held(&mut self, is_held: bool) {
        self.replay.is_held = is_held;
    }

    /// Goes back to an earlier position, to write it all again. What has left is not sent twice.
    pub fn rewind(&mut self, position: u64) {
        self.unwind(0);
        self.replay.written = self.replay.written.max(self.flushed.bytes);
        if self.flushed.bytes > position {
            self.flushed = Flushed { bytes: position, ..Flushed::default() };
        }
        self.truncate((position - self.flushed.bytes) as usize);
        self.threshold = self.buffer.len();
        self.review_quick_end();
    }

    /// Takes the text out of the buffer, with the line ends that the host chose.
    #[inline]
    pub fn take(&mut self) -> String {
        let text = match self.settings.newline {
            Some(newline) => newline.apply(self.text()),
            None => self.text().to_owned(),
        };
        self.buffer.clear();
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn laid_out(before: &str, layout: Layout, text: &str) -> String {
        let mut sink = Sink::new(&Settings::default());
        sink.write(before);
        sink.open(layout, Some(&Str::new("> ".into())));
        sink.write(text);
        sink.close();
        sink.write("|");
        sink.take()
    }

    #[test]
    fn layouts_differ_on_first_empty_and_last_lines() {
        assert_eq!(laid_out("x = ", Layout::Hanging, "a\n\nb"), "x = a\n\n> b|");
        assert_eq!(laid_out("", Layout::Lines, "a\n\nb"), "> a\n\n> b\n|");
        assert_eq!(laid_out("", Layout::AllLines, "a\n\nb\n"), "> a\n> \n> b\n|");
        assert_eq!(laid_out("", Layout::Lines, ""), "|");
        assert_eq!(laid_out("x", Layout::Capture, "a\nb"), "x|");
    }

    #[test]
    fn strings_of_every_length_are_written_whole() {
        let letters: String = ('a'..='z').chain('A'..='Z').collect();
        for length in 0..letters.len() {
            let mut sink = Sink::new(&Settings::default());
            sink.write("=");
            assert!(sink.try_insert(&letters[..length].into(), Manner::Usual));
            assert_eq!(sink.take(), format!("={}", &letters[..length]));
        }
    }

    #[test]
    fn integers_of_every_length_are_written_whole() {
        for number in [0, 7, 10, 99_999_999, 100_000_000, -1, (1 << 53) - 1] {
            let mut sink = Sink::new(&Settings::default());
            sink.write("=");
            assert!(sink.try_insert(&Value::Int(number), Manner::Usual));
            assert_eq!(sink.take(), format!("={number}"));
        }
    }
}
