//! The layout of an error report.

use super::{Details, ErrorKind};
use crate::source::Place;
use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown on each side of the place's start.
const CONTEXT: usize = 100;

pub(crate) fn render(details: &Details) -> String {
    let severity = if details.kind == ErrorKind::Warning { "warning" } else { "error" };
    let excerpts = details.place.iter().chain(details.related.iter().map(|(_, place)| place));
    let gutter =
        " ".repeat(excerpts.map(|place| place.line().to_string().len()).max().unwrap_or(1));
    let mut lines = vec![format!("{severity}: {}", details.message)];
    lines.extend(details.place.iter().map(|place| excerpt(place, "", &gutter)));
    lines.extend(details.related.iter().map(|(label, place)| excerpt(place, label, &gutter)));
    lines.extend(
        details.chain.iter().map(|(label, place)| format!("{gutter} = {label} at {place}")),
    );
    let hint_break = format!("\n{gutter}     ");
    lines.extend(
        details
            .hint
            .iter()
            .map(|hint| format!("{gutter} = hint: {}", hint.replace('\n', &hint_break))),
    );
    lines.join("\n")
}

fn excerpt(place: &Place, label: &str, gutter: &str) -> String {
    let line = place.line_text();
    let column = place.characters_before();
    let skipped = column.saturating_sub(CONTEXT);
    let shown = |from: usize, count: usize| printable(line.chars().skip(from).take(count));
    let before =
        format!("{}{}", if skipped > 0 { "…" } else { "" }, shown(skipped, column - skipped));
    let marked = shown(column, place.text().chars().take(CONTEXT).count());
    let cut = if line.chars().nth(column + CONTEXT).is_some() { "…" } else { "" };
    let underline =
        format!("{}{} {label}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)));
    format!(
        "{gutter}--> {place}\n{:>width$} | {before}{}{cut}\n{gutter} | {}",
        place.line(),
        shown(column, CONTEXT),
        underline.trim_end(),
        width = gutter.len()
    )
}

/// Keeps the underline in step with the line, and control characters away from the terminal.
fn printable(characters: impl Iterator<Item = char>) -> String {
    let mut text = String::new();
    for character in characters {
        match character {
            '\t' => text.push_str("    "),
            _ if character.is_control() => text.push('\u{fffd}'),
            _ => text.push(character),
        }
    }
    text
}
