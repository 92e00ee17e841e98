//! `wrap` and `align`, which measure text in the columns that it takes on a screen.

use super::{items_of, word};
use crate::runtime::cost::afford_text;
use crate::runtime::{Fault, Result, Value, Vm};
use unicode_width::UnicodeWidthStr;

/// Text that was escaped already stays so.
fn as_safe_as(original: &Value, text: String) -> Value {
    match original {
        Value::Str(original) if original.is_safe() => Value::safe_text(&text),
        _ => text.into(),
    }
}

/// A line keeps its indentation on each line that it is broken into. A word is never broken.
pub(super) fn wrap(vm: &mut Vm, text: &Value, width: &Value) -> Result<Value> {
    let is_width = |width: &f64| *width >= 1.0 && width.fract() == 0.0;
    let most = width.as_f64().filter(is_width);
    let most = most.ok_or_else(|| Fault::expected("a width of at least 1", width))? as usize;

    let mut wrapped = String::new();
    for line in word(vm, text)?.split_inclusive('\n') {
        let content = line.trim_ascii_end();
        let words = content.trim_ascii_start();
        let margin = &content[..content.len() - words.len()];
        wrapped += margin;
        let mut column = margin.width();
        let mut gap = "";
        for (word, blanks) in words_and_gaps(words) {
            if !gap.is_empty() && column + gap.width() + word.width() > most {
                wrapped.push('\n');
                gap = margin;
                column = 0;
                vm.reserve(wrapped.len())?;
            }
            wrapped.extend([gap, word]);
            column += gap.width() + word.width();
            gap = blanks;
        }
        if line.ends_with('\n') {
            wrapped.push('\n');
        }
    }
    afford_text(vm, wrapped.len())?;
    Ok(as_safe_as(text, wrapped))
}

/// Each word, with the blanks after it.
fn words_and_gaps(mut rest: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let (word, after) = rest.split_at(rest.find([' ', '\t']).unwrap_or(rest.len()));
        rest = after.trim_start_matches([' ', '\t']);
        if word.is_empty() { None } else { Some((word, &after[..after.len() - rest.len()])) }
    })
}

pub(super) fn align(vm: &mut Vm, rows: &Value, separator: Option<&Value>) -> Result<Value> {
    let separator = separator.map(|separator| word(vm, separator)).transpose()?;
    let Some(items) = items_of(vm, rows)? else {
        let text = word(vm, rows)?;
        let lines = text.split('\n').map(|line| cells_of_line(line, separator.as_deref()));
        let aligned = table(vm, &lines.collect::<Vec<_>>(), " ")?;
        return Ok(as_safe_as(rows, aligned));
    };

    let mut all_cells = Vec::new();
    let mut has_lists = false;
    for row in &items {
        let Some(cells) = items_of(vm, row)? else {
            all_cells.push(cells_of_line(&word(vm, row)?, separator.as_deref()));
            continue;
        };
        has_lists = true;
        let texts = cells.iter().map(|cell| cell_text(vm, cell));
        all_cells.push(texts.collect::<Result<_>>()?);
    }
    let between = separator.as_deref().filter(|_| has_lists).unwrap_or(" ");
    table(vm, &all_cells, between).map(Value::from)
}

/// Each language has its own way to write a boolean or a list, so those are not guessed at.
fn cell_text(vm: &mut Vm, cell: &Value) -> Result<String> {
    match cell {
        Value::Null | Value::Void => Ok(String::new()),
        _ => word(vm, cell).map_err(|fault| fault.hint("`to_literal` makes text of any value")),
    }
}

/// Where the operator starts whose last part is at `at`, so that `+=` is not split at its `=`.
fn start_of_operator(line: &str, at: usize) -> usize {
    if !line[at..].starts_with('=') {
        return at;
    }
    let is_operator = |character: char| "+-*/%&|^<>=!:?~".contains(character);
    line[..at].trim_end_matches(is_operator).len()
}

/// A line's indentation belongs to its first cell, and a separator to the cell after it.
fn cells_of_line(line: &str, separator: Option<&str>) -> Vec<String> {
    let (margin, content) = line.split_at(line.len() - line.trim_ascii_start().len());
    let find = |separator| Some(start_of_operator(content, content.find(separator)?));
    let mut cells: Vec<String> = match separator.map(find) {
        None => content.split('\t').map(str::to_owned).collect(),
        Some(None | Some(0)) => vec![content.to_owned()],
        Some(Some(at)) => vec![content[..at].trim_ascii_end().to_owned(), content[at..].to_owned()],
    };
    cells[0].insert_str(0, margin);
    cells
}

/// A row's last cell is not padded, and does not widen its column.
fn table(vm: &mut Vm, rows: &[Vec<String>], between: &str) -> Result<String> {
    let mut widths: Vec<usize> = Vec::new();
    for (_, padded) in rows.iter().filter_map(|row| row.split_last()) {
        widths.resize(widths.len().max(padded.len()), 0);
        for (width, cell) in widths.iter_mut().zip(padded) {
            *width = cell.width().max(*width);
        }
    }

    let mut lines = Vec::new();
    let mut size = 0;
    for row in rows {
        let mut line = String::new();
        let (last, padded) = row.split_last().map_or(("", &[][..]), |(last, rest)| (last, rest));
        for (cell, width) in padded.iter().zip(&widths) {
            vm.reserve(size + line.len() + width + between.len())?;
            line.extend([cell, &" ".repeat(width - cell.width()), between]);
        }
        line += last;
        if last.is_empty() {
            line.truncate(line.trim_end_matches(' ').len());
        }
        size += line.len();
        afford_text(vm, line.len())?;
        lines.push(line);
    }
    Ok(lines.join("\n"))
}
