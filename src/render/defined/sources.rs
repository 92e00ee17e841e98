//! A source as a value, and scanning it. Offsets count characters, as a string's indices do.

use crate::error::ErrorKind;
use crate::expander::prelude::keyword_symbol;
use crate::runtime::cost::{afford_text, scan_bytes};
use crate::runtime::{Fault, Map, Opaque, Primitive, Result, Str, Text, Value, Vm, primitive};
use crate::source::Source;
use crate::syntax::Reader;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

const BLANKS: [char; 2] = [' ', '\t'];

pub(super) struct SourceValue {
    source: Arc<Source>,
    /// The same text, which knows its characters' offsets.
    text: Rc<Str>,
}

impl Opaque for SourceValue {
    fn describe(&self) -> String {
        format!("source {}", self.source.name)
    }
}

/// One position, in both units.
#[derive(Clone, Copy)]
struct Position {
    index: usize,
    byte: usize,
}

impl SourceValue {
    pub fn new(source: &Arc<Source>) -> SourceValue {
        SourceValue { source: source.clone(), text: Str::key(&source.text) }
    }

    fn of(value: &Value) -> Result<&SourceValue> {
        value.downcast().ok_or_else(|| Fault::expected("a source", value))
    }

    fn position(&self, index: usize) -> Result<Position> {
        let length = self.text.count();
        if index > length {
            let message = format!("the offset {index} is past the source's end, at {length}");
            return Err(Fault::runtime(message));
        }
        Ok(Position { index, byte: self.text.offset(index) })
    }

    fn bytes(&self, start: usize, end: usize) -> Result<Range<usize>> {
        if start > end {
            return Err(Fault::runtime(format!("the start {start} is after the end {end}")));
        }
        Ok(self.position(start)?.byte..self.position(end)?.byte)
    }

    /// The position of a byte that is near a known one.
    fn reach(&self, known: Position, byte: usize) -> Position {
        let count = |bytes: Range<usize>| self.source.text[bytes].chars().count();
        match byte >= known.byte {
            true => Position { index: known.index + count(known.byte..byte), byte },
            false => Position { index: known.index - count(byte..known.byte), byte },
        }
    }

    /// Where `wanted` first stands between `start` and the byte `end`.
    fn find(
        &self,
        vm: &mut Vm,
        wanted: &str,
        start: Position,
        end: usize,
    ) -> Result<Option<Position>> {
        let found = self.source.text[start.byte..end].find(wanted);
        scan_bytes(vm, wanted.len() + found.unwrap_or(end - start.byte))?;
        Ok(found.map(|ahead| self.reach(start, start.byte + ahead)))
    }

    fn line_start(&self, at: Position) -> Option<usize> {
        let before = self.source.text[..at.byte].trim_end_matches(BLANKS);
        let is_clear = before.is_empty() || before.ends_with('\n');
        if is_clear { Some(self.reach(at, before.len()).index) } else { None }
    }

    fn line_end(&self, at: Position) -> Option<usize> {
        let text = &self.source.text;
        let after = text[at.byte..].trim_start_matches(BLANKS);
        let next_line = match after {
            "" => after,
            _ => after.strip_prefix("\r\n").or(after.strip_prefix('\n'))?,
        };
        Some(self.reach(at, text.len() - next_line.len()).index)
    }
}

fn or_false(offset: Option<usize>) -> Value {
    offset.map_or(Value::False, Value::from)
}

fn place(source: &Value, start: usize, end: usize) -> Result<Value> {
    let source = SourceValue::of(source)?;
    Ok(Value::object(source.source.span(source.bytes(start, end)?)))
}

fn find(
    vm: &mut Vm,
    source: &Value,
    text: Text,
    start: usize,
    end: Option<usize>,
) -> Result<Value> {
    let source = SourceValue::of(source)?;
    let first = source.position(start)?;
    // Seeking the byte of a far end would cost more than most searches, so a bound stands for it.
    let most_bytes = end.map_or(usize::MAX, |end| end.saturating_sub(start).saturating_mul(4));
    let bound = source.source.text.floor_char_boundary(first.byte.saturating_add(most_bytes));
    let found = source.find(vm, &text, first, bound)?;
    let fits = |at: &usize| end.is_none_or(|end| at + text.chars().count() <= end);
    Ok(or_false(found.map(|found| found.index).filter(fits)))
}

fn tag(vm: &mut Vm, source: &Value, from: usize, open: Text, close: Text) -> Result<Value> {
    let source = SourceValue::of(source)?;
    if open.is_empty() || close.is_empty() {
        return Err(Fault::runtime("a tag's delimiters cannot be empty"));
    }
    let text = &source.source.text;
    let Some(start) = source.find(vm, &open, source.position(from)?, text.len())? else {
        return Ok(Value::False);
    };
    let inside_start = source.reach(start, start.byte + open.len());
    let Some(inside_end) = source.find(vm, &close, inside_start, text.len())? else {
        let message = format!("this `{open}` is never closed by `{close}`");
        return Err(Fault::incomplete(message, &source.source.span(start.byte..inside_start.byte)));
    };
    let end = source.reach(inside_end, inside_end.byte + close.len());

    let line_start = source.line_start(start);
    let line_end = source.line_end(end);
    let whole_line = line_start.zip(line_end);
    let (before, after) = whole_line.unwrap_or((start.index, end.index));
    let fields: [(&str, Value); 11] = [
        ("text", text[inside_start.byte..inside_end.byte].trim().into()),
        ("place", Value::object(source.source.span(start.byte..end.byte))),
        ("start", start.index.into()),
        ("end", end.index.into()),
        ("inside-start", inside_start.index.into()),
        ("inside-end", inside_end.index.into()),
        ("line-start", or_false(line_start)),
        ("line-end", or_false(line_end)),
        ("alone?", whole_line.is_some().into()),
        ("before", before.into()),
        ("after", after.into()),
    ];
    Ok(Value::Map(Map::from_entries(fields.map(|(key, value)| (Value::Str(Str::key(key)), value)))))
}

fn literal(vm: &mut Vm, source: &Value, start: usize, end: usize) -> Result<Value> {
    let source = SourceValue::of(source)?;
    let bytes = source.bytes(start, end)?;
    afford_text(vm, bytes.len())?;
    let text = Value::from(&source.source.text[bytes.clone()]);
    Ok(Value::list_at([keyword_symbol("write-text"), text], &source.source.span(bytes)))
}

fn read(vm: &mut Vm, source: &Value, start: usize) -> Result<Value> {
    let source = SourceValue::of(source)?;
    let start = source.position(start)?;
    let mut reader = Reader::new(&source.source, start.byte);
    let Some(form) = reader.datum()? else {
        let span = source.source.span(start.byte..start.byte);
        return Err(Fault::incomplete("expected an expression, found the end of the file", &span));
    };
    scan_bytes(vm, reader.at - start.byte)?;
    Ok(Value::cons(form, source.reach(start, reader.at).index.into()))
}

fn read_between(vm: &mut Vm, source: &Value, start: usize, end: usize) -> Result<Value> {
    let source = SourceValue::of(source)?;
    let bytes = source.bytes(start, end)?;
    scan_bytes(vm, bytes.len())?;
    let mut reader = Reader::new(&source.source, bytes.start).ending_at(bytes.end);
    let mut items = Vec::new();
    loop {
        match reader.datum() {
            Ok(Some(item)) => items.push(item),
            Ok(None) => break,
            // More lines after `end` would not mend it.
            Err(fault) => return Err(fault.with_kind(ErrorKind::Syntax)),
        }
    }

    let written = &source.source.text[bytes.clone()];
    let first = bytes.end - written.trim_start().len();
    let span = source.source.span(first..first + written.trim().len());
    match items.len() {
        0 => Err(Fault::syntax("expected an expression", &span)),
        1 => Ok(items.swap_remove(0)),
        _ => Ok(Value::list_at(items, &span)),
    }
}

pub(super) const PRIMITIVES: &[Primitive] = &[
    primitive!("(source-name source)", "The path or name of a source.", |_, source| {
        Ok(SourceValue::of(source)?.source.name.as_str().into())
    }),
    primitive!("(source-text source)", "A source's text. Offsets are its indices.", |_, source| {
        Ok(Value::Str(SourceValue::of(source)?.text.clone()))
    }),
    primitive!("(source-place source start end)", "The place between two offsets.", place),
    primitive!(
        "(source-find source text start [end])",
        "The offset at which the text next stands, or `#f`.",
        find
    ),
    primitive!(
        "(source-tag source start open close)",
        "The next tag with these delimiters, as a map of its `text`, `place` and offsets; or `#f`.",
        tag
    ),
    primitive!(
        "(source-line-start source offset)",
        "Where the offset's line starts, if only blanks come before it there; else `#f`.",
        |_, source, offset: usize| {
            let source = SourceValue::of(source)?;
            Ok(or_false(source.line_start(source.position(offset)?)))
        }
    ),
    primitive!(
        "(source-line-end source offset)",
        "Where the next line starts, if only blanks follow the offset on its own; else `#f`.",
        |_, source, offset: usize| {
            let source = SourceValue::of(source)?;
            Ok(or_false(source.line_end(source.position(offset)?)))
        }
    ),
    primitive!(
        "(source-literal source start end)",
        "The form that writes the text between two offsets, as the template's own.",
        literal
    ),
    primitive!(
        "(source-read source start)",
        "The pair of the next datum and the offset after it.",
        read
    ),
    primitive!(
        "(source-read-between source start end)",
        "The expression between two offsets. Several items make a call, as in `${ }`.",
        read_between
    ),
];
