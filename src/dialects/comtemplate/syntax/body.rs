//! The literal text of a `{…}` body: its tabs, and the line breaks at its two ends.

use super::Part;
use crate::source::Source;
use std::sync::Arc;

/// A position in the decoded text, and the source position that it came from.
struct Mark {
    decoded: usize,
    source: usize,
    /// Whether source lines were left out before it, so that a new piece must start.
    follows_gap: bool,
}

/// Text between two insertions, or the ends of the body.
pub(super) struct Literal {
    text: String,
    marks: Vec<Mark>,
}

fn line_break_before(text: &str) -> Option<&str> {
    text.strip_suffix("\r\n").or_else(|| text.strip_suffix(['\n', '\r']))
}

fn line_break_after(text: &str) -> Option<&str> {
    text.strip_prefix("\r\n").or_else(|| text.strip_prefix(['\n', '\r']))
}

impl Literal {
    pub fn new(source: usize) -> Literal {
        Literal {
            text: String::new(),
            marks: vec![Mark { decoded: 0, source, follows_gap: false }],
        }
    }

    /// `next` is the source position after the character.
    pub fn push(&mut self, character: char, next: usize) {
        match character {
            '\t' => self.text.push_str("    "),
            _ => self.text.push(character),
        }
        if character == '\n' {
            self.marks.push(Mark { decoded: self.text.len(), source: next, follows_gap: false });
        }
    }

    pub fn skip_lines(&mut self, next: usize) {
        self.marks.push(Mark { decoded: self.text.len(), source: next, follows_gap: true });
    }

    /// Appends its pieces, in each of which the lines are those of the source. `end` is its source position.
    pub fn finish(self, source: &Arc<Source>, end: usize, is_last: bool, parts: &mut Vec<Part>) {
        let is_first = parts.is_empty();
        let mut kept = self.text.as_str();
        kept = line_break_after(kept.trim_start_matches(' ')).filter(|_| is_first).unwrap_or(kept);
        let start = self.text.len() - kept.len();
        kept = line_break_before(kept.trim_end_matches(' ')).filter(|_| is_last).unwrap_or(kept);
        let stop = start + kept.len();

        let first =
            self.marks.iter().rfind(|mark| mark.decoded <= start).map_or(end, |mark| mark.source);
        let gaps = self
            .marks
            .iter()
            .filter(|mark| mark.follows_gap && (start..stop).contains(&mark.decoded));
        let mut from = (start, first);
        for to in gaps.map(|mark| (mark.decoded, mark.source)).chain([(stop, end)]) {
            if from.0 < to.0 {
                parts.push(Part::Literal(
                    self.text[from.0..to.0].to_owned(),
                    source.span(from.1..to.1),
                ));
            }
            from = to;
        }
    }
}
