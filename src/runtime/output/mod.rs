//! The one sink that all text goes through: it buffers, indents, captures and streams.

mod buffer;
mod escape;
mod origins;

pub use escape::Escape;
pub(crate) use origins::{Origin, Origins};

use crate::runtime::{Fault, Result, Settings, Str, Value};
use std::io::Write;
use std::rc::Rc;

/// The sink is looked after each time it has grown by this much.
const CHUNK: usize = 64 << 10;

/// Literal text is followed by this many spare bytes, so that a short piece is copied in one move.
pub(crate) const LITERAL_PADDING: usize = 32;

/// The line ends of the output.
///
/// ```
/// use sigla::{Dialect, Newline, Options, Templates};
/// let templates = Templates::with_options(Options::new().newline(Newline::CrLf));
/// assert_eq!(templates.compile(Dialect::Sigla, "t", r#""a\n""#)?.render(&())?, "a\r\n");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Newline {
    /// `\n`
    Lf,
    /// `\r\n`
    CrLf,
}

impl Newline {
    pub(crate) fn apply(self, text: &str) -> String {
        let unified = text.replace("\r\n", "\n");
        if self == Newline::CrLf { unified.replace('\n', "\r\n") } else { unified }
    }
}

/// How a stretch of output is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// It is taken out again as a string. The layers around it do not apply within.
    Capture,
    /// It starts in mid-line. Its later lines get the prefix, unless they are empty.
    Hanging,
    /// It is whole lines: it ends in a newline unless it is empty. Lines with text get the prefix.
    Lines,
    /// As `Lines`, but empty lines get the prefix too.
    AllLines,
}

struct Layer {
    layout: Layout,
    prefix: Option<Rc<Str>>,
    /// The position in the whole output at which it was opened.
    start: u64,
    /// The sink's state around it.
    outer_prefixes: usize,
    outer_capture: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Sink {
    /// UTF-8.
    buffer: buffer::Buffer,
    /// Whether an insertion can simply be written: nothing escapes it, indents it or records it.
    pub is_plain: bool,
    /// Up to this length, a short piece can be added with nothing else to check.
    quick_end: usize,
    /// The buffer's length at which the VM must call [`Sink::tend`].
    threshold: usize,
    layers: Vec<Layer>,
    /// The prefixed layers inside the innermost capture, and where that capture starts in the buffer.
    prefixes: usize,
    capture: Option<usize>,
    /// Bytes that have left the buffer, and how their last line began: its blanks, then `x` for any text.
    flushed: u64,
    flushed_line: String,
    limit: u64,
    escape: Escape,
    indent_insertions: bool,
    newline: Option<Newline>,
    /// Where text goes when it leaves the buffer, if the sink owns that place.
    pub writer: Option<Box<dyn Write>>,
    /// Whether what a script prints is passed on at once, as a terminal wants.
    pub is_unbuffered: bool,
    /// Set while the text so far may still change.
    pub is_held: bool,
    /// How many of the coming bytes an earlier pass of this render has already written.
    already_written: u64,
    pub origins: Option<Box<Origins>>,
}

impl Sink {
    pub fn new(settings: &Settings) -> Sink {
        let mut sink = Sink {
            limit: settings.limits.output,
            escape: settings.escape,
            indent_insertions: settings.indent,
            newline: settings.newline,
            ..Sink::default()
        };
        sink.reset();
        sink
    }

    /// Forgets all text, to start a run.
    #[inline]
    pub fn reset(&mut self) {
        self.buffer.clear();
        self.layers.clear();
        self.flushed_line.clear();
        (self.prefixes, self.capture, self.flushed, self.already_written, self.is_held) =
            (0, None, 0, 0, false);
        self.threshold = self.limit.min(CHUNK as u64) as usize;
        self.is_plain =
            self.escape == Escape::None && !self.indent_insertions && self.origins.is_none();
        self.review_quick_end();
    }

    #[inline(always)]
    pub fn needs_tending(&self) -> bool {
        self.buffer.len() > self.threshold
    }

    #[inline(always)]
    pub fn has_a_chunk(&self) -> bool {
        self.buffer.len() >= CHUNK
    }

    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    pub fn flushed(&self) -> u64 {
        self.flushed
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    #[inline(always)]
    fn append(&mut self, text: &str) {
        self.buffer.push(text.as_bytes());
    }

    #[inline]
    fn review_quick_end(&mut self) {
        let is_quick = self.is_plain && self.prefixes == 0;
        self.quick_end = if is_quick { self.threshold.saturating_sub(LITERAL_PADDING) } else { 0 };
    }

    /// Writes the start of a text that ends in `LITERAL_PADDING` spare bytes, if that is quick and
    /// needs no tending after.
    #[inline(always)]
    pub fn try_write_literal(&mut self, padded: &[u8], length: usize) -> bool {
        let chunk = padded.first_chunk::<LITERAL_PADDING>().filter(|_| length <= LITERAL_PADDING);
        self.buffer.len() < self.quick_end
            && chunk.is_some_and(|chunk| self.buffer.try_push_start_of(chunk, length))
    }

    /// Inserts a string, or an integer that prints alike in every dialect, unless something must
    /// escape, indent or record it. With `one_line`, a string must have no newline.
    #[inline(never)]
    pub fn try_insert(&mut self, value: &Value, one_line: bool) -> bool {
        /// Larger ones print differently where numbers are doubles.
        const MAX_PLAIN_INT: u64 = 1 << 53;
        if let Value::Int(number @ 0..100_000_000) = *value
            && self.buffer.len() < self.quick_end
            && let (digits, length) = buffer::digits(number as u64)
            && self.buffer.try_push_start_of(&digits, length)
        {
            return true;
        }
        match value {
            _ if !self.is_plain => false,
            Value::Str(text) => self.try_write_string(text, one_line),
            Value::Int(number) => {
                number.unsigned_abs() < MAX_PLAIN_INT && self.write_any_int(*number)
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn try_write_string(&mut self, string: &Str, one_line: bool) -> bool {
        let text = string.text();
        let is_allowed = !one_line || !text.bytes().any(|byte| byte == b'\n');
        if is_allowed {
            self.write(&text);
        }
        is_allowed
    }

    #[inline(never)]
    fn write_any_int(&mut self, number: i64) -> bool {
        self.write(itoa::Buffer::new().format(number));
        true
    }

    /// Writes text, indented by the open layers.
    #[inline]
    pub fn write(&mut self, text: &str) {
        if self.prefixes == 0 { self.append(text) } else { self.write_indented(text) }
    }

    fn write_indented(&mut self, text: &str) {
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let (line, after) = rest.split_at(
                rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1),
            );
            if self.is_at_line_start() {
                self.write_prefixes(matches!(line, b"\n" | b"\r\n"));
            }
            self.buffer.push(line);
            rest = after;
        }
    }

    fn write_prefixes(&mut self, line_is_empty: bool) {
        let position = self.position();
        let inside_capture = self.layers.iter().rposition(|layer| layer.layout == Layout::Capture);
        for layer in &self.layers[inside_capture.map_or(0, |at| at + 1)..] {
            let applies = match layer.layout {
                Layout::AllLines => true,
                Layout::Hanging => !line_is_empty && position > layer.start,
                _ => !line_is_empty,
            };
            if let Some(prefix) = layer.prefix.as_ref().filter(|_| applies) {
                self.buffer.push(prefix.text().as_bytes());
            }
        }
    }

    #[inline]
    fn is_at_line_start(&self) -> bool {
        match self.buffer[self.capture.unwrap_or(0)..].last() {
            Some(&last) => last == b'\n',
            None => self.capture.is_some() || self.flushed_line.is_empty(),
        }
    }

    /// Writes a value's text: escaped unless it is safe, and indented if the host asked for that.
    pub fn insert(&mut self, text: &str, is_safe: bool) {
        let escaped = if is_safe { text.into() } else { self.escape.apply(text) };
        self.write(&escaped);
    }

    /// Under `--indent`, opens the layer for inserting `text` here, and tells whether it did.
    pub fn open_insertion(&mut self, text: &str) -> bool {
        if !self.indent_insertions || !text.contains('\n') {
            return false;
        }
        let line = self.line_opening();
        let blanks = line.trim_end_matches('x');
        // The open layers write their own part of the indentation.
        let layers = self.layers.iter().rev().take_while(|layer| layer.layout != Layout::Capture);
        let written_by_layers: usize =
            layers.filter_map(|layer| Some(layer.prefix.as_ref()?.text().len())).sum();
        self.open(
            Layout::Hanging,
            Some(&Str::new(blanks.get(written_by_layers..).unwrap_or("").into())),
        );
        true
    }

    /// The blanks that start the current line, then `x` if it has more.
    fn line_opening(&self) -> String {
        let text = &self.buffer[self.capture.unwrap_or(0)..];
        let newline = text.iter().rposition(|&byte| byte == b'\n');
        let mut opening = if newline.is_none() && self.capture.is_none() {
            self.flushed_line.clone()
        } else {
            String::new()
        };
        for &byte in &text[newline.map_or(0, |at| at + 1)..] {
            if opening.ends_with('x') {
                break;
            }
            opening.push(if matches!(byte, b' ' | b'\t') { byte.into() } else { 'x' });
        }
        opening
    }

    #[inline(always)]
    pub fn open(&mut self, layout: Layout, prefix: Option<&Rc<Str>>) {
        let prefix = prefix.filter(|prefix| !prefix.text().is_empty()).cloned();
        let (outer_prefixes, outer_capture) = (self.prefixes, self.capture);
        self.prefixes += usize::from(prefix.is_some());
        self.layers.push(Layer {
            layout,
            prefix,
            start: self.position(),
            outer_prefixes,
            outer_capture,
        });
        if layout == Layout::Capture {
            (self.prefixes, self.capture) = (0, Some(self.buffer.len()));
        }
        self.review_quick_end();
    }

    /// Closes the innermost layer. A capture gives its text, which is safe since it was escaped.
    #[inline]
    pub fn close(&mut self) -> Value {
        let Some(&Layer { layout, start, .. }) = self.layers.last() else { return Value::Void };
        let mut result = Value::Void;
        match (layout, self.capture) {
            (Layout::Capture, Some(from)) => {
                let text =
                    compact_str::CompactString::from_utf8(&self.buffer[from..]).unwrap_or_default();
                let text = Str::with_safety(text, true);
                if let Some(origins) = &mut self.origins {
                    origins.move_into(&text, from);
                }
                result = Value::Str(text);
            }
            (Layout::Lines | Layout::AllLines, _)
                if self.position() > start && !self.is_at_line_start() =>
            {
                self.append("\n")
            }
            _ => {}
        }
        self.unwind(self.layers.len() - 1);
        result
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    /// Drops the layers above `depth`, and the text of the captures among them.
    #[inline]
    pub fn unwind(&mut self, depth: usize) {
        while self.layers.len() > depth
            && let Some(layer) = self.layers.pop()
        {
            if let (Layout::Capture, Some(from)) = (layer.layout, self.capture) {
                self.buffer.truncate(from);
                self.origins.iter_mut().for_each(|origins| origins.truncate(from));
            }
            (self.prefixes, self.capture) = (layer.outer_prefixes, layer.outer_capture);
        }
        self.review_quick_end();
    }

    /// Checks the output limit, and passes the text on if it has somewhere to go.
    pub fn tend(&mut self, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        if self.position() > self.limit {
            return Err(Fault::limit(format!(
                "output limit: more than {} bytes were written",
                self.limit
            ))
            .hint("raise it with `--max-output`"));
        }
        if self.has_a_chunk() {
            // A `\r` waits for the `\n` that may follow it.
            let waiting = if self.buffer.ends_with(b"\r") { "\r" } else { "" };
            self.buffer.truncate(self.buffer.len() - waiting.len());
            self.flush(writer)?;
            self.append(waiting);
        }
        let room = (self.limit - self.position()).min(CHUNK as u64);
        self.threshold = self.buffer.len() + room as usize;
        self.review_quick_end();
        Ok(())
    }

    /// Passes all finished text on to `writer`, or else to the sink's own.
    pub fn flush(&mut self, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        if self.is_held
            || self.capture.is_some()
            || self.origins.is_some()
            || (writer.is_none() && self.writer.is_none())
        {
            return Ok(());
        }
        self.flushed_line = self.line_opening();
        let repeated =
            self.already_written.saturating_sub(self.flushed).min(self.buffer.len() as u64);
        let text = &self.buffer[repeated as usize..];
        let converted = self.newline.map(|newline| newline.apply(&String::from_utf8_lossy(text)));
        let text = converted.as_ref().map_or(text, String::as_bytes);
        let written = match (writer, &mut self.writer) {
            (Some(writer), _) => writer.write_all(text),
            (None, Some(own)) => own.write_all(text).and_then(|()| own.flush()),
            (None, None) => Ok(()),
        };
        self.flushed = self.position();
        self.threshold = self.threshold.saturating_sub(self.buffer.len());
        self.buffer.clear();
        self.review_quick_end();
        written.map_err(|error| Fault::io("writing the output", &error))
    }

    /// The text in the buffer, as it was written.
    pub fn text(&self) -> &str {
        std::str::from_utf8(&self.buffer).unwrap_or_default()
    }

    /// Goes back to an earlier position, to write it all again. What has left is not sent twice.
    pub fn rewind(&mut self, position: u64) {
        self.already_written = self.already_written.max(self.flushed);
        self.flushed = self.flushed.min(position);
        self.buffer.truncate((position - self.flushed) as usize);
        self.origins.iter_mut().for_each(|origins| origins.truncate(self.buffer.len()));
        self.threshold = self.buffer.len();
        self.review_quick_end();
    }

    /// Takes the text out of the buffer, with the line ends that the host chose.
    #[inline]
    pub fn take(&mut self) -> String {
        let text = match self.newline {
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
    fn integers_of_every_length_are_written_whole() {
        for number in [0, 7, 10, 99_999_999, 100_000_000, -1, (1 << 53) - 1] {
            let mut sink = Sink::new(&Settings::default());
            sink.write("=");
            assert!(sink.try_insert(&Value::Int(number), false));
            assert_eq!(sink.take(), format!("={number}"));
        }
    }
}
