//! What the readers of all formats share: the source, the options, the limit and the warnings.

use crate::runtime::notation::brief;
use crate::runtime::{Fault, Map, Result, Value, heap};
use crate::source::{Source, Span};
use std::sync::Arc;

/// A file that repeats one mistake on every line is told of the first so many.
const MAX_WARNINGS: usize = 10;

/// How to read CSV and TSV.
#[derive(Clone, Default)]
pub struct CsvOptions {
    /// Whether the first row is data. Each row is then a list.
    pub has_no_header: bool,
    /// It is detected if it is not given.
    pub separator: Option<u8>,
    /// Lines that start with this are skipped.
    pub comment: Option<u8>,
    /// How many lines there are above the table.
    pub skip: usize,
}

impl CsvOptions {
    /// The byte for a separator or a comment mark as a user names it.
    pub fn mark(text: &str) -> std::result::Result<u8, &'static str> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(b'\t'),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
            _ => Err("expected one ASCII character, or `tab`"),
        }
    }
}

/// The reading of one data file.
pub(crate) struct Reading<'a> {
    pub source: &'a Arc<Source>,
    pub csv: CsvOptions,
    /// Each has its place.
    pub warnings: Vec<Fault>,
    /// The thread's count of live bytes above which the data is too large.
    ceiling: usize,
}

/// A key and its value, with the offset of the key.
pub(super) struct Member {
    pub key: Value,
    pub value: Value,
    pub at: usize,
}

impl<'a> Reading<'a> {
    /// The values may take `room` bytes.
    pub fn new(source: &'a Arc<Source>, room: usize) -> Reading<'a> {
        let ceiling = heap::live().saturating_add(room);
        Reading { source, csv: CsvOptions::default(), warnings: Vec::new(), ceiling }
    }

    pub(super) fn span_at(&self, offset: usize) -> Span {
        self.source.span(offset..offset + 1)
    }

    /// The offset of a line and a column in characters, which both count from 0.
    pub(super) fn offset_of(&self, line: usize, column: usize) -> usize {
        let text = &self.source.text;
        let line_start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        line_start + text[line_start..].chars().take(column).map(char::len_utf8).sum::<usize>()
    }

    pub(super) fn warn(&mut self, describe: impl FnOnce(&Reading) -> Fault) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(describe(self));
        }
    }

    #[inline]
    pub(super) fn check_memory(&self) -> Result<()> {
        self.reserve(0)
    }

    /// Fails unless `bytes` more would fit the memory limit.
    #[inline]
    pub(super) fn reserve(&self, bytes: usize) -> Result<()> {
        if heap::live().saturating_add(bytes) <= self.ceiling {
            return Ok(());
        }
        let message = format!("memory limit: the data of {} is too large", self.source.name);
        Err(Fault::limit(message).raised_by("`--max-memory`", "`Limits::memory`"))
    }

    /// The map of an object's members. The last value of a repeated key wins, with a warning.
    pub(super) fn object(&mut self, members: &[Member]) -> Result<Value> {
        let entries = members.iter().map(|member| (member.key.clone(), member.value.clone()));
        let map = Map::from_entries(entries);
        if map.len() < members.len() {
            self.warn_of_repeated_keys(members);
        }
        self.check_memory()?;
        Ok(Value::Map(map))
    }

    #[cold]
    fn warn_of_repeated_keys(&mut self, members: &[Member]) {
        let seen = Map::new();
        for Member { key, at, .. } in members {
            if seen.get(key).is_some() {
                let message = format!("the key {} is given twice; the last value wins", brief(key));
                self.warn(|reading| Fault::syntax(message, &reading.span_at(*at)));
            }
            seen.insert(key.clone(), Value::Nil);
        }
    }
}
