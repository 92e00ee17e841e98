//! The layout of an error report.
//!
//! REPL transcripts hold reports and are compared with them, so the layout is a stored format.

use super::{Details, ErrorKind};
use crate::source::Place;
use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown on each side of the place's start.
const CONTEXT: usize = 100;

/// A place of more lines than this shows only its first two and its last.
const MAX_LINES: usize = 4;

/// What a line of a report is for, so that a terminal can colour it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineRole {
    /// The severity and the message.
    Headline,
    /// A file and line: that of an excerpt, or of a step in the chain.
    Location,
    /// A line of the user's text.
    Source,
    /// The marks under it.
    Underline,
    /// Something to try.
    Hint,
}

pub(crate) fn render(details: &Details) -> String {
    let lines: Vec<String> = lines(details).into_iter().map(|(_, line)| line).collect();
    lines.join("\n")
}

pub(crate) fn lines(details: &Details) -> Vec<(LineRole, String)> {
    let main = details.place.iter().map(|place| ("", place));
    let related = details.related.iter().map(|(label, place)| (label.as_str(), place));
    let excerpts: Vec<(&str, &Place)> = main.chain(related).collect();
    let digits = excerpts.iter().map(|(_, place)| place.line().to_string().len()).max();
    let mut report = Report { lines: Vec::new(), gutter: " ".repeat(digits.unwrap_or(1)) };

    let severity = if details.kind == ErrorKind::Warning { "warning" } else { "error" };
    report.lines.push((LineRole::Headline, format!("{severity}: {}", details.message)));
    for (label, place) in excerpts {
        report.add_excerpt(place, label);
    }
    for (label, place) in &details.chain {
        report.add(LineRole::Location, &format!(" = {label} at {place}"));
    }
    if let Some(hint) = &details.hint {
        let line_break = format!("\n{}     ", report.gutter);
        report.add(LineRole::Hint, &format!(" = hint: {}", hint.replace('\n', &line_break)));
    }
    report.lines
}

struct Report {
    lines: Vec<(LineRole, String)>,
    /// Blanks as wide as the widest number of a line on which an excerpt starts.
    gutter: String,
}

impl Report {
    fn add(&mut self, role: LineRole, text: &str) {
        self.lines.push((role, format!("{}{text}", self.gutter)));
    }

    fn add_excerpt(&mut self, place: &Place, label: &str) {
        self.add(LineRole::Location, &format!("--> {place}"));
        self.add_line(place, self.gutter.len(), '^', label);

        let later: Vec<Place> = place.later_lines().collect();
        let Some(last) = later.last() else { return };
        let digits = last.line().to_string().len().max(self.gutter.len());
        if later.len() < MAX_LINES {
            for part in &later {
                self.add_line(part, digits, '~', "");
            }
        } else {
            self.add_line(&later[0], digits, '~', "");
            self.lines.push((LineRole::Source, format!("{:digits$} | …", "")));
            self.add_line(last, digits, '~', "");
        }
    }

    /// Adds the line on which `place` starts, and marks the part of it that the place covers.
    fn add_line(&mut self, place: &Place, digits: usize, mark: char, label: &str) {
        let line = place.line_text();
        let column = place.characters_before();
        let skipped = column.saturating_sub(CONTEXT);
        let shown = |from: usize, count: usize| printable(line.chars().skip(from).take(count));

        let cut_before = if skipped > 0 { "…" } else { "" };
        let cut_after = if line.chars().nth(column + CONTEXT).is_some() { "…" } else { "" };
        let before = format!("{cut_before}{}", shown(skipped, column - skipped));
        let source = format!("{before}{}{cut_after}", shown(column, CONTEXT));
        self.lines.push((LineRole::Source, format!("{:>digits$} | {source}", place.line())));

        let marked = shown(column, place.text().chars().take(CONTEXT).count());
        let marks = mark.to_string().repeat(marked.width().max(1));
        let underline = format!("{:digits$} | {}{marks} {label}", "", " ".repeat(before.width()));
        self.lines.push((LineRole::Underline, underline.trim_end().to_owned()));
    }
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
