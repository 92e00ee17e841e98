//! YAML 1.2, with merge keys, binary integers, and underscores between digits.

mod surrogates;

use super::Reading;
use crate::error::ErrorKind;
use crate::runtime::notation::{brief, parse_number};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Value};
use crate::source::Span;
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput, Tag};

/// Aliases may repeat this many bytes' worth of values, and a hundred times the file's own size.
const MAX_REPEATED: usize = 64 << 20;
const NODE_SIZE: usize = size_of::<Value>();

/// Builds values from the parser's events.
struct Builder<'a> {
    reading: &'a Reading<'a>,
    events: Parser<'a, StrInput<'a>>,
    /// Where the latest event starts.
    at: Marker,
    anchors: FxHashMap<usize, Anchored>,
    /// The bytes that the values so far would take with every alias written out.
    size: usize,
}

/// A value that aliases may repeat.
struct Anchored {
    value: Value,
    size: usize,
}

/// A key and its value, in a mapping that is being read.
struct Entry {
    key: Value,
    value: Value,
    /// Where the key is written. `None` if it was merged in by `<<`.
    at: Option<Marker>,
}

/// Several documents are a list. An empty one counts for nothing.
pub(super) fn parse(reading: &Reading) -> Result<Value> {
    let text = surrogates::joined(&reading.source.text);
    let events = Parser::new_from_str(&text);
    let mut builder =
        Builder { reading, events, at: Marker::default(), anchors: FxHashMap::default(), size: 0 };

    let mut documents = Vec::new();
    loop {
        match builder.next()? {
            Event::StreamEnd => break,
            Event::DocumentStart(_) => {}
            _ => continue,
        }
        let event = builder.next()?;
        let document = builder.node(event).map_err(|fault| fault.at(&builder.span()))?;
        if !matches!(document, Value::Null) {
            documents.push(document);
        }
    }
    Ok(match documents.as_slice() {
        [] => Value::Map(Map::new()),
        [only] => only.clone(),
        _ => Value::new_vector(documents),
    })
}

impl<'a> Builder<'a> {
    fn span_at(&self, at: Marker) -> Span {
        self.reading.span_at(self.reading.offset_of(at.line().saturating_sub(1), at.col()))
    }

    fn span(&self) -> Span {
        self.span_at(self.at)
    }

    fn next(&mut self) -> Result<Event<'a>> {
        match self.events.next() {
            Some(Ok((event, span))) => {
                self.at = span.start;
                Ok(event)
            }
            Some(Err(error)) => Err(Fault::syntax(
                format!("invalid YAML: {}", error.info()),
                &self.span_at(*error.marker()),
            )),
            None => Ok(Event::StreamEnd),
        }
    }

    fn node(&mut self, event: Event) -> Result<Value> {
        let size_before = self.size;
        self.size += NODE_SIZE;
        let (value, anchor) = match event {
            Event::Alias(anchor) => return self.alias(anchor),
            Event::Scalar(text, style, anchor, tag) => {
                self.size += text.len();
                (scalar(&text, style, tag.as_deref())?, anchor)
            }
            Event::SequenceStart(anchor, tag) => {
                kind_of(tag.as_deref(), &["seq", "omap", "pairs"])?;
                (descend(|| self.sequence())?, anchor)
            }
            Event::MappingStart(anchor, tag) => {
                kind_of(tag.as_deref(), &["map", "set"])?;
                (descend(|| self.mapping())?, anchor)
            }
            _ => return Err(Fault::new(ErrorKind::Syntax, "invalid YAML: a value is missing")),
        };

        self.reading.check_memory()?;
        if anchor != 0 {
            let size = self.size - size_before;
            self.anchors.insert(anchor, Anchored { value: value.clone(), size });
        }
        Ok(value)
    }

    fn alias(&mut self, anchor: usize) -> Result<Value> {
        let Anchored { value, size } = self.anchors.get(&anchor).ok_or_else(|| {
            Fault::new(ErrorKind::Syntax, "this alias stands within its own anchor")
        })?;

        let most = MAX_REPEATED + 100 * self.reading.source.text.len();
        self.size += size;
        if self.size > most {
            return Err(Fault::limit(format!(
                "memory limit: the aliases of this file stand for more than {most} bytes"
            )));
        }
        Ok(value.clone())
    }

    fn sequence(&mut self) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(Value::new_vector(items)),
                event => items.push(self.node(event)?),
            }
        }
    }

    fn mapping(&mut self) -> Result<Value> {
        let mut entries = Vec::new();
        loop {
            let event = self.next()?;
            if event == Event::MappingEnd {
                return self.map_of(entries);
            }
            let at = self.at;
            let is_merge = is_merge_key(&event);
            let key = self.node(event)?;
            let event = self.next()?;
            let value = self.node(event)?;

            if is_merge {
                merge(&value, &mut entries).map_err(|fault| fault.at(&self.span_at(at)))?;
            } else {
                entries.push(Entry { key: key.into_key(), value, at: Some(at) });
            }
        }
    }

    /// The map's own keys win over merged ones, and earlier merges over later ones.
    fn map_of(&self, entries: Vec<Entry>) -> Result<Value> {
        let written = || entries.iter().filter(|entry| entry.at.is_some());
        let own =
            Map::from_entries(written().map(|entry| (entry.key.clone(), entry.value.clone())));
        if own.len() < written().count() {
            self.refuse_repeated_key(&entries)?;
        }
        if own.len() == entries.len() {
            return Ok(Value::Map(own));
        }

        let merged = Map::new();
        for Entry { key, value, .. } in entries {
            let winner = merged.get(&key).or_else(|| own.get(&key)).unwrap_or(value);
            merged.insert(key, winner);
        }
        Ok(Value::Map(merged))
    }

    fn refuse_repeated_key(&self, entries: &[Entry]) -> Result<()> {
        let seen = Map::new();
        for Entry { key, at, .. } in entries {
            let Some(at) = at else { continue };
            if seen.get(key).is_some() {
                let message = format!("the key {} is given twice", brief(key));
                return Err(Fault::syntax(message, &self.span_at(*at)));
            }
            seen.insert(key.clone(), Value::Nil);
        }
        Ok(())
    }
}

fn is_merge_key(event: &Event) -> bool {
    match event {
        Event::Scalar(_, _, _, Some(tag)) => written(tag) == "!!merge",
        Event::Scalar(text, style, _, None) => text == "<<" && *style == ScalarStyle::Plain,
        _ => false,
    }
}

/// A tag in its short form.
fn written(tag: &Tag) -> String {
    format!("{}{}", tag.handle, tag.suffix).replacen("tag:yaml.org,2002:", "!!", 1)
}

/// Adds the entries of what follows `<<`: a map, or a sequence of maps.
fn merge(source: &Value, entries: &mut Vec<Entry>) -> Result<()> {
    let maps = match source {
        Value::Vector(maps) => maps.items().to_vec(),
        _ => vec![source.clone()],
    };
    for map in maps {
        entries.extend(map.map()?.entries().map(|(key, value)| Entry { key, value, at: None }));
    }
    Ok(())
}

/// The type that a tag asks for, among `kinds`. The lone `!` asks for the first of them.
/// Any other tag stands for something that this reader would not do, such as `!include`.
fn kind_of(tag: Option<&Tag>, kinds: &[&'static str]) -> Result<Option<&'static str>> {
    let Some(tag) = tag else { return Ok(None) };
    let written = written(tag);
    match kinds.iter().find(|&&kind| written == "!" || written.strip_prefix("!!") == Some(kind)) {
        Some(kind) => Ok(Some(kind)),
        None => {
            Err(Fault::new(ErrorKind::Syntax, format!("the tag `{written}` has no meaning here"))
                .hint("remove the tag, or put the value in quotes if the `!` is part of it"))
        }
    }
}

fn scalar(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Value> {
    const KINDS: [&str; 9] =
        ["str", "timestamp", "binary", "merge", "value", "int", "float", "bool", "null"];
    let kind = kind_of(tag, &KINDS)?;
    let is_text = match kind {
        Some(kind) => !matches!(kind, "int" | "float" | "bool" | "null"),
        None => style != ScalarStyle::Plain,
    };
    if is_text {
        return Ok(text.into());
    }

    let value = plain_scalar(text)?;
    match (kind, &value) {
        (Some("float"), _) if let Some(number) = value.as_f64() => Ok(number.into()),
        (None, _)
        | (Some("int"), Value::Int(_) | Value::Big(_))
        | (Some("bool"), Value::True | Value::False)
        | (Some("null"), Value::Null) => Ok(value),
        (Some(kind), _) => {
            Err(Fault::new(ErrorKind::Syntax, format!("`{text}` is not a valid `!!{kind}`")))
        }
    }
}

fn plain_scalar(text: &str) -> Result<Value> {
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => Value::True,
        "false" | "False" | "FALSE" => Value::False,
        ".nan" | ".NaN" | ".NAN" => f64::NAN.into(),
        _ => number(text)?.unwrap_or_else(|| text.into()),
    })
}

fn number(text: &str) -> Result<Option<Value>> {
    let (sign, magnitude) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    if matches!(magnitude, ".inf" | ".Inf" | ".INF") {
        return Ok(Some(if sign == "-" { f64::NEG_INFINITY } else { f64::INFINITY }.into()));
    }

    let (digits, radix) = match magnitude.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (magnitude, 10),
    };
    let could_be_number = digits.starts_with(|first: char| first.is_digit(radix) || first == '.')
        && digits.chars().all(|next| next.is_digit(radix) || "._eE+-".contains(next))
        && has_underscores_only_between_digits(digits, radix);
    if !could_be_number {
        return Ok(None);
    }
    parse_number(&format!("{sign}{}", digits.replace('_', "")), radix)
}

fn has_underscores_only_between_digits(digits: &str, radix: u32) -> bool {
    let is_digit = |next: char| next.is_digit(radix) || next == '_';
    let is_between_digits =
        |at: usize| digits[..at].ends_with(is_digit) && digits[at + 1..].starts_with(is_digit);
    digits.match_indices('_').all(|(at, _)| is_between_digits(at))
}
