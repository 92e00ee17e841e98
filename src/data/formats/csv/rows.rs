//! From the text of a table to rows of cells: finding the separator, and checking the quotes.

use crate::data::formats::reading::Reading;
use crate::runtime::{Fault, Result};
use csv::{ReaderBuilder, StringRecord};
use std::ops::Range;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The separator is told from this many rows.
const SAMPLE: usize = 100;

/// A row with at least one cell that is not blank.
pub(super) struct Row {
    pub cells: StringRecord,
    /// In the source.
    pub range: Range<usize>,
}

/// One way to read a table.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    text: &'a str,
    /// Where the table starts in the text.
    start: usize,
    pub separator: u8,
    comment: Option<u8>,
    has_quoting: bool,
}

/// How well a separator fits the first rows. A greater one fits better.
#[derive(PartialEq, PartialOrd)]
struct Fit {
    has_columns: bool,
    /// How many rows have the commonest number of cells.
    regular_rows: usize,
}

impl<'a> Layout<'a> {
    /// `usual` is the separator that the file's extension suggests.
    pub fn detect(reading: &mut Reading<'a>, usual: u8) -> Layout<'a> {
        let text = reading.source.text.as_str();
        let start = text.split_inclusive('\n').take(reading.csv.skip).map(str::len).sum();
        let comment = reading.csv.comment;
        let mut layout = Layout { text, start, separator: usual, comment, has_quoting: true };

        // Excel may name the separator on a line of its own.
        let first_line = text[start..].split_inclusive('\n').next().unwrap_or_default();
        let named = match first_line.trim_end_matches(['\r', '\n']).trim_matches('"').as_bytes() {
            &[b's', b'e', b'p', b'=', separator] => Some(separator),
            _ => None,
        };
        if named.is_some() {
            layout.start += first_line.len();
        }
        layout.separator = match reading.csv.separator.or(named) {
            Some(given) => given,
            None => layout.likeliest_separator(reading),
        };

        // Many programs write tabs and never quote, so a quote there may be text.
        if layout.separator == b'\t' && layout.rows().any(|row| layout.has_stray_quote(&row)) {
            layout.has_quoting = false;
        }
        layout
    }

    fn likeliest_separator(self, reading: &mut Reading) -> u8 {
        let mut best = self;
        for separator in SEPARATORS {
            let other = Layout { separator, ..self };
            if other.fit() > best.fit() {
                best = other;
            }
        }
        let is_as_good = |&separator: &u8| {
            let fit = Layout { separator, ..self }.fit();
            separator != best.separator && fit.has_columns && fit == best.fit()
        };
        if let Some(rival) = SEPARATORS.into_iter().find(is_as_good) {
            let [taken, rival] = [best.separator, rival].map(char::from);
            let message = format!("{taken:?} is taken for the separator, but {rival:?} fits too");
            let fault = Fault::syntax(message, &reading.span_at(self.start));
            reading.warn(|_| fault.hint_for_command("name it with `--csv-separator`"));
        }
        best.separator
    }

    fn fit(self) -> Fit {
        let rows: Vec<Row> = self.rows().take(SAMPLE).collect();
        let clean = rows.iter().filter(|row| !self.has_stray_quote(row) || self.separator == b'\t');
        let widths: Vec<usize> = clean.map(|row| row.cells.len()).collect();
        let count = |width: usize| widths.iter().filter(|&&other| other == width).count();
        let regular_rows = widths.iter().filter(|&&width| width > 1).map(|&width| count(width));
        let regular_rows = regular_rows.max().unwrap_or(0);
        // In a file of one column, a cell may happen to hold a separator.
        let starts_with_columns = widths.first().is_some_and(|&width| width > 1);
        let has_columns = starts_with_columns || (regular_rows > 1 && regular_rows >= count(1));
        Fit { has_columns, regular_rows: if has_columns { regular_rows } else { 0 } }
    }

    pub fn rows(self) -> impl Iterator<Item = Row> {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator);
        builder.comment(self.comment).quoting(self.has_quoting);
        let mut reader = builder.from_reader(&self.text.as_bytes()[self.start..]);

        let all = std::iter::from_fn(move || {
            let mut cells = StringRecord::new();
            let from = self.start + reader.position().byte() as usize;
            // The text is UTF-8 and in memory, so reading it cannot fail.
            let has_row = reader.read_record(&mut cells).unwrap_or(false);
            let to = self.start + reader.position().byte() as usize;
            if has_row { Some(Row { cells, range: self.own_lines(from..to) }) } else { None }
        });
        all.filter(|row| row.cells.iter().any(|cell| !cell.trim().is_empty()))
    }

    /// A row's range, without the empty lines and comments that were skipped before it.
    fn own_lines(self, range: Range<usize>) -> Range<usize> {
        let is_skipped = |line: &&str| {
            line.trim_matches(['\r', '\n']).is_empty() || line.bytes().next() == self.comment
        };
        let text = self.text[range.clone()].trim_end_matches(['\r', '\n']);
        let skipped: usize = text.split_inclusive('\n').take_while(is_skipped).map(str::len).sum();
        range.start + skipped..range.start + text.len()
    }

    /// The parser passes over a quote that is left open, or closed in the middle of a cell.
    fn has_stray_quote(self, row: &Row) -> bool {
        let mut rest = &self.text[row.range.clone()];
        if !self.has_quoting || !rest.contains('"') {
            return false;
        }
        for cell in &row.cells {
            let after = if rest.starts_with('"') {
                // Blanks after the closing quote are taken for a part of the cell.
                let quoted = |inner: &str| {
                    format!("\"{}\"{}", inner.replace('"', "\"\""), &cell[inner.len()..])
                };
                let trimmed = quoted(cell.trim_end_matches(' '));
                rest.strip_prefix(&quoted(cell)).or_else(|| rest.strip_prefix(&trimmed))
            } else {
                rest.strip_prefix(cell)
            };
            let Some(after) = after else { return true };
            rest = after.strip_prefix(char::from(self.separator)).unwrap_or(after);
        }
        false
    }

    pub fn check_quotes(self, row: &Row, reading: &Reading) -> Result<()> {
        if !self.has_stray_quote(row) {
            return Ok(());
        }
        let message = "a quote in this row is not closed at the end of its cell";
        let fault = Fault::syntax(message, &reading.span_at(row.range.start));
        Err(fault.hint("within a quoted cell, a quote is written twice"))
    }
}
