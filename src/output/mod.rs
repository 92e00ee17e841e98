//! The one sink that all text goes through: it buffers, indents, captures and streams.

mod escape;
mod origins;

pub use escape::Escape;
pub(crate) use origins::{Origin, Origins};

use crate::error::{Fault, Result};
use crate::settings::Settings;
use crate::value::{Str, Value};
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
    buffer: Vec<u8>,
    /// Whether an insertion can simply be written: nothing escapes it, indents it or records it.
    pub is_plain: bool,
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
        self.is_plain = self.escape == Escape::None && !self.indent_insertions && self.origins.is_none();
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
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Writes a range of a text that ends in `LITERAL_PADDING` spare bytes.
    #[inline(always)]
    pub fn write_literal(&mut self, padded: &str, start: usize, length: usize) {
        match padded.as_bytes()[start..].first_chunk::<LITERAL_PADDING>() {
            Some(chunk) if length <= LITERAL_PADDING && self.prefixes == 0 => {
                self.append_prefix_of(chunk, length)
            }
            _ => self.write_long(&padded[start..start + length]),
        }
    }

    #[inline(never)]
    fn write_long(&mut self, text: &str) {
        self.write(text);
    }

    /// A copy of fixed size is a few instructions, where one of any size is a call.
    #[inline(always)]
    fn append_prefix_of<const SIZE: usize>(&mut self, chunk: &[u8; SIZE], length: usize) {
        let end = self.buffer.len() + length;
        self.buffer.extend(*chunk);
        self.buffer.truncate(end);
    }

    #[inline(never)]
    pub fn write_int(&mut self, number: i64) {
        if !(0..100_000_000).contains(&number) || self.prefixes != 0 {
            return self.write(itoa::Buffer::new().format(number));
        }
        // The digits are gathered in one word, which is copied whole and cut to length.
        let (mut rest, mut digits, mut length) = (number as u32, 0u64, 0);
        loop {
            digits = digits << 8 | u64::from(b'0' + (rest % 10) as u8);
            (rest, length) = (rest / 10, length + 1);
            if rest == 0 {
                break;
            }
        }
        self.append_prefix_of(&digits.to_le_bytes(), length);
    }

    /// Writes text, indented by the open layers.
    #[inline]
    pub fn write(&mut self, text: &str) {
        if self.prefixes == 0 { self.append(text) } else { self.write_indented(text) }
    }

    fn write_indented(&mut self, text: &str) {
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let (line, after) =
                rest.split_at(rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1));
            if self.is_at_line_start() {
                self.write_prefixes(matches!(line, b"\n" | b"\r\n"));
            }
            self.buffer.extend_from_slice(line);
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
                self.buffer.extend_from_slice(prefix.text().as_bytes());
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
        self.open(Layout::Hanging, Some(&Str::new(blanks.get(written_by_layers..).unwrap_or("").into())));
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

    #[inline]
    pub fn open(&mut self, layout: Layout, prefix: Option<&Rc<Str>>) {
        let prefix = prefix.filter(|prefix| !prefix.text().is_empty()).cloned();
        let (outer_prefixes, outer_capture) = (self.prefixes, self.capture);
        self.prefixes += usize::from(prefix.is_some());
        self.layers.push(Layer { layout, prefix, start: self.position(), outer_prefixes, outer_capture });
        if layout == Layout::Capture {
            (self.prefixes, self.capture) = (0, Some(self.buffer.len()));
        }
    }

    /// Closes the innermost layer. A capture gives its text, which is safe since it was escaped.
    #[inline]
    pub fn close(&mut self) -> Value {
        let Some(&Layer { layout, start, .. }) = self.layers.last() else { return Value::Void };
        let mut result = Value::Void;
        match (layout, self.capture) {
            (Layout::Capture, Some(from)) => {
                let text = compact_str::CompactString::from_utf8(&self.buffer[from..]).unwrap_or_default();
                let text = Str::with_safety(text, true);
                if let Some(origins) = &mut self.origins {
                    origins.move_into(&text, from);
                }
                result = Value::Str(text);
            }
            (Layout::Lines | Layout::AllLines, _) if self.position() > start && !self.is_at_line_start() => {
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
    }

    /// Checks the output limit, and passes the text on if it has somewhere to go.
    pub fn tend(&mut self, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        if self.position() > self.limit {
            return Err(Fault::limit(format!("output limit: more than {} bytes were written", self.limit))
                .hint("raise it with `--max-output`"));
        }
        if self.has_a_chunk() {
            // A `\r` waits for the `\n` that may follow it.
            let waiting = self.buffer.pop_if(|last| *last == b'\r');
            self.flush(writer)?;
            self.buffer.extend(waiting);
        }
        let room = (self.limit - self.position()).min(CHUNK as u64);
        self.threshold = self.buffer.len() + room as usize;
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
        let repeated = self.already_written.saturating_sub(self.flushed).min(self.buffer.len() as u64);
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
    }

    /// Takes the text out of the buffer, with the line ends that the host chose.
    #[inline]
    pub fn take(&mut self) -> String {
        /// A buffer up to this size is copied and kept, so that the next render need not grow one.
        const KEPT: usize = 4 << 20;
        let text = match self.newline {
            Some(newline) => newline.apply(self.text()),
            None => self.text().to_owned(),
        };
        self.buffer.clear();
        self.buffer.shrink_to(KEPT);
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
        for number in [0, 7, 10, 99_999_999, 100_000_000, -1, i64::MIN] {
            let mut sink = Sink::new(&Settings::default());
            sink.write_int(number);
            assert_eq!(sink.take(), number.to_string());
        }
    }
}
