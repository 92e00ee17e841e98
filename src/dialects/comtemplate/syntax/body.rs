//! The literal text of a `{…}` body: its tabs, and the line breaks at its two ends.

use super::Part;
use crate::source::Source;
use std::ops::Range;
use std::sync::Arc;

/// A position in the decoded text, and the source position that it came from.
#[derive(Clone, Copy)]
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

/// The ends of a text that are a body's too, and so lose a line break.
#[derive(Clone, Copy)]
pub(super) struct Trims {
    pub start: bool,
    pub end: bool,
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

    /// The stretch of the text without a line break that opens or closes the body.
    fn kept(&self, trims: Trims) -> Range<usize> {
        let mut kept = self.text.as_str();
        if trims.start {
            kept = line_break_after(kept.trim_start_matches(' ')).unwrap_or(kept);
        }
        let start = self.text.len() - kept.len();
        if trims.end {
            kept = line_break_before(kept.trim_end_matches(' ')).unwrap_or(kept);
        }
        start..start + kept.len()
    }

    /// Appends its pieces, in each of which the lines are those of the source. It ends at the
    /// source position `end`.
    pub fn finish(self, source: &Arc<Source>, end: usize, trims: Trims, parts: &mut Vec<Part>) {
        let kept = self.kept(trims);
        let before = self.marks.iter().rfind(|mark| mark.decoded <= kept.start);
        let first = Mark {
            decoded: kept.start,
            source: before.map_or(end, |mark| mark.source),
            follows_gap: false,
        };
        let gaps =
            self.marks.iter().filter(|mark| mark.follows_gap && kept.contains(&mark.decoded));
        let last = Mark { decoded: kept.end, source: end, follows_gap: false };

        let mut from = first;
        for &to in gaps.chain([&last]) {
            let text = &self.text[from.decoded..to.decoded];
            if !text.is_empty() {
                parts.push(Part::Literal(text.to_owned(), source.span(from.source..to.source)));
            }
            from = to;
        }
    }
}
