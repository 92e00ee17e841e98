//! CSV and TSV: a list of maps keyed by the header. Cells stay text.
//!
//! Where a table could be read in two ways, it is refused with the option that settles it.

mod rows;

use super::reading::Reading;
use crate::error::setting;
use crate::runtime::{Fault, Fields, Result, Str, Value};
use rows::{Layout, Row};
use rustc_hash::FxHashSet;
use std::rc::Rc;

struct Header {
    row: Row,
    /// `None` for a column without a name, which must be empty.
    names: Vec<Option<Rc<Str>>>,
    /// Whether it has blanks around its separators, which are then no part of any cell.
    is_padded: bool,
}

pub(super) fn parse(reading: &mut Reading, usual_separator: u8) -> Result<Value> {
    let layout = Layout::detect(reading, usual_separator);
    let mut header = None;
    let mut records = Vec::new();
    for row in layout.rows() {
        layout.check_quotes(&row, reading)?;
        if reading.csv.has_no_header {
            records.push(Value::new_vector(row.cells.iter().map(Value::from).collect()));
        } else if let Some(header) = &header {
            records.push(record(header, &row, records.is_empty(), reading)?);
        } else {
            warn_of_comment(&row, reading);
            header = Some(Header::new(row, reading)?);
        }
        reading.check_memory()?;
    }
    Ok(Value::new_vector(records))
}

fn fault_in(row: &Row, message: String, reading: &Reading) -> Fault {
    Fault::syntax(message, &reading.source.span(row.range.clone()))
}

/// A comment with as many separators as the header has would otherwise pass for it.
fn warn_of_comment(header: &Row, reading: &mut Reading) {
    let first = header.cells.get(0).unwrap_or_default();
    if header.cells.len() > 1 && (first.starts_with("# ") || first.starts_with("// ")) {
        reading.warn(|reading| {
            let message = "this line looks like a comment, but is taken for the header".to_owned();
            fault_in(header, message, reading)
                .hint_for_command("skip comments with `--csv-comment CHAR`")
        });
    }
}

/// The parser knows no blanks before a quote, so such a cell still has its quotes.
fn unpadded(cell: &str) -> String {
    let trimmed = cell.trim_matches([' ', '\t']);
    match trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !cell.starts_with('"') => inner.replace("\"\"", "\""),
        _ => trimmed.to_owned(),
    }
}

impl Header {
    fn new(row: Row, reading: &Reading) -> Result<Header> {
        let mut seen = FxHashSet::default();
        let mut names = Vec::new();
        for cell in &row.cells {
            let name = unpadded(cell).trim().to_owned();
            let is_new = name.is_empty() || seen.insert(name.clone());
            if !is_new {
                let message = format!("the header has the column {name:?} twice");
                return Err(fault_in(&row, message, reading).hint_for_command(
                    "rename one, or read the rows as lists with `--csv-no-header`",
                ));
            }
            names.push(if name.is_empty() { None } else { Some(Str::key(&name)) });
        }
        // Data frames are saved with no name over their index.
        if let [first @ None, others @ ..] = names.as_mut_slice()
            && others.iter().all(Option::is_some)
        {
            *first = Some(Str::key(""));
        }

        let mut later_cells = row.cells.iter().skip(1).filter(|cell| !cell.is_empty()).peekable();
        let is_padded =
            later_cells.peek().is_some() && later_cells.all(|cell| cell.starts_with(' '));
        Ok(Header { row, names, is_padded })
    }

    fn width(&self) -> usize {
        self.names.iter().rposition(Option::is_some).map_or(0, |last| last + 1)
    }

    /// For a cell that has no column.
    fn misfit(&self, row: &Row, column: usize, is_first_row: bool, reading: &Reading) -> Fault {
        let width = self.width();
        if is_first_row && self.names.iter().flatten().count() == 1 {
            let message = "this line looks like a title or a comment above the header".to_owned();
            return fault_in(&self.row, message, reading).hint_for_command(
                "skip lines with `--csv-skip N` or `--csv-comment CHAR`; \
                 if it is the header of one column, name another `--csv-separator`",
            );
        }
        let message = if column < width {
            format!("this row has text in column {}, which has no name in the header", column + 1)
        } else {
            format!("this row has {} cells, but the header has {width}", row.cells.len())
        };
        let hint = if row.cells.iter().any(|cell| cell.starts_with(" \"")) {
            "a quote protects a separator only if no blank comes before it"
        } else {
            setting(
                "put quotes around a cell that holds the separator; \
                 skip a title with `--csv-skip N`",
                "put quotes around a cell that holds the separator",
            )
        };
        let header = reading.source.span(self.row.range.clone());
        fault_in(row, message, reading).related("the header", &header).hint(hint)
    }
}

fn record(header: &Header, row: &Row, is_first: bool, reading: &mut Reading) -> Result<Value> {
    let has_no_column = |(column, cell): (usize, &str)| {
        !cell.trim().is_empty() && header.names.get(column).is_none_or(Option::is_none)
    };
    if let Some(column) = row.cells.iter().enumerate().position(has_no_column) {
        return Err(header.misfit(row, column, is_first, reading));
    }
    if row.cells.len() < header.width() {
        reading.warn(|reading| {
            let (count, width) = (row.cells.len(), header.width());
            let message = format!("this row has {count} of {width} cells; the rest are empty");
            fault_in(row, message, reading)
                .hint_for_command("skip comments with `--csv-comment CHAR`")
        });
    }

    let mut fields = Fields::with_capacity(header.names.len());
    let mut repeats_header = header.width() > 1;
    for (column, name) in header.names.iter().enumerate() {
        let Some(name) = name else { continue };
        let cell = row.cells.get(column).unwrap_or_default();
        repeats_header &= cell.trim() == &*name.text();
        fields
            .push(name.clone(), if header.is_padded { unpadded(cell).into() } else { cell.into() });
    }
    if repeats_header {
        reading.warn(|reading| fault_in(row, "this row repeats the header".to_owned(), reading));
    }
    Ok(Value::Map(fields.into_map()))
}
