//! YAML 1.2, with merge keys, binary integers, and underscores between digits.

use crate::error::ErrorKind;
use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Value};
use crate::source::{Source, Span};
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput, Tag};
use std::sync::Arc;

/// Aliases may repeat this many bytes' worth of values in all, and a hundred times the file's own size.
const MAX_REPEATED: usize = 64 << 20;
const NODE_SIZE: usize = size_of::<Value>();

struct Builder<'a> {
    source: &'a Arc<Source>,
    events: Parser<'a, StrInput<'a>>,
    at: Marker,
    /// Each with its size when written out.
    anchors: FxHashMap<usize, (Value, usize)>,
    size: usize,
}

pub(super) fn parse(source: &Arc<Source>) -> Result<Value> {
    let events = Parser::new_from_str(&source.text);
    let mut builder =
        Builder { source, events, at: Marker::default(), anchors: FxHashMap::default(), size: 0 };
    let mut data = Value::Null;
    loop {
        match builder.next()? {
            Event::StreamEnd => {
                return Ok(if matches!(data, Value::Null) { Value::Map(Map::new()) } else { data });
            }
            Event::DocumentStart(_) => {
                let (start, event) = (builder.span(), builder.next()?);
                match builder.node(event).map_err(|fault| fault.at(&builder.span()))? {
                    Value::Null => {}
                    document if matches!(data, Value::Null) => data = document,
                    _ => {
                        return Err(Fault::syntax("a data file holds one YAML document", &start)
                            .hint("give each to `--data` in a file of its own"));
                    }
                }
            }
            _ => {}
        }
    }
}

impl<'a> Builder<'a> {
    fn span_at(&self, at: Marker) -> Span {
        let line_start: usize = self
            .source
            .text
            .split_inclusive('\n')
            .take(at.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let offset = line_start
            + self.source.text[line_start..]
                .chars()
                .take(at.col())
                .map(char::len_utf8)
                .sum::<usize>();
        self.source.span(offset..offset + 1)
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
        if anchor != 0 {
            self.anchors.insert(anchor, (value.clone(), self.size - size_before));
        }
        Ok(value)
    }

    fn alias(&mut self, anchor: usize) -> Result<Value> {
        let (value, size) = self.anchors.get(&anchor).ok_or_else(|| {
            Fault::new(ErrorKind::Syntax, "this alias stands within its own anchor")
        })?;
        let most = MAX_REPEATED + 100 * self.source.text.len();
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
        // Each entry has the place of its key, unless it was merged in.
        let mut entries = Vec::new();
        loop {
            let (event, at) = (self.next()?, self.at);
            if event == Event::MappingEnd {
                return self.map_of(entries);
            }
            let is_merge =
                matches!(&event, Event::Scalar(text, ScalarStyle::Plain, ..) if text == "<<");
            let key = self.node(event)?;
            let value = self.next().and_then(|event| self.node(event))?;
            if !is_merge {
                entries.push((key.into_key(), value, Some(at)));
                continue;
            }
            for merged in
                value.as_vector().map_or_else(|| vec![value.clone()], |maps| maps.items().to_vec())
            {
                entries.extend(
                    merged
                        .map()
                        .map_err(|fault| fault.at(&self.span_at(at)))?
                        .entries()
                        .map(|(key, value)| (key, value, None)),
                );
            }
        }
    }

    /// The map's own keys win over merged ones, and earlier merges over later ones.
    fn map_of(&self, entries: Vec<(Value, Value, Option<Marker>)>) -> Result<Value> {
        let own = || entries.iter().filter(|entry| entry.2.is_some());
        let map = Map::from_entries(own().map(|(key, value, _)| (key.clone(), value.clone())));
        if map.len() < own().count() {
            let seen = Map::new();
            let repeated = own().find(|(key, ..)| {
                (seen.get(key).is_some(), seen.insert(key.clone(), Value::Nil)).0
            });
            if let Some((key, _, Some(at))) = repeated {
                return Err(Fault::syntax(
                    format!("the key {} is given twice", brief(key)),
                    &self.span_at(*at),
                ));
            }
        } else if map.len() < entries.len() {
            let merged = Map::new();
            for (key, value, _) in entries {
                let winner = merged.get(&key).or_else(|| map.get(&key)).unwrap_or(value);
                merged.insert(key, winner);
            }
            return Ok(Value::Map(merged));
        }
        Ok(Value::Map(map))
    }
}

/// The type that a tag asks for, among `kinds`. The lone `!` asks for the first of them.
/// Any other tag stands for something that this reader would not do, such as `!include`.
fn kind_of(tag: Option<&Tag>, kinds: &[&'static str]) -> Result<Option<&'static str>> {
    let Some(tag) = tag else { return Ok(None) };
    let written =
        format!("{}{}", if tag.is_yaml_core_schema() { "!!" } else { &tag.handle }, tag.suffix);
    match kinds.iter().find(|&&kind| written == "!" || written.strip_prefix("!!") == Some(kind)) {
        Some(kind) => Ok(Some(kind)),
        None => {
            Err(Fault::new(ErrorKind::Syntax, format!("the tag `{written}` has no meaning here"))
                .hint("remove the tag, or put the value in quotes if the `!` is part of it"))
        }
    }
}

fn scalar(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Value> {
    let kind = kind_of(tag, &["str", "timestamp", "int", "float", "bool", "null"])?;
    if matches!(kind, Some("str" | "timestamp")) || (style != ScalarStyle::Plain && kind.is_none())
    {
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
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((magnitude.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((magnitude, 10));
    let could_be = digits.starts_with(|first: char| first.is_digit(radix) || first == '.')
        && !digits.ends_with('_')
        && !digits.contains('/');
    if could_be {
        crate::runtime::notation::parse_number(&format!("{sign}{}", digits.replace('_', "")), radix)
    } else {
        Ok(None)
    }
}
