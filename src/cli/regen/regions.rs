//! Finding the regions of a file, and the code of their generators.

use super::checksum::Recorded;
use super::document::Document;
use super::markers::{Marked, Markers, has_words};
use sigla::Error;
use sigla::unstable::{AnyDialect, Dialects};
use std::ops::Range;

/// Its lines are counted from 0.
pub struct Region {
    /// The lines of its first two markers, which may be one line.
    pub open: usize,
    pub close: usize,
    /// The line of its end marker.
    pub end: usize,
    pub checksum: Recorded,
    /// Whether its markers are clearly meant as such, and are no example or running text.
    pub is_evident: bool,
}

impl Region {
    pub fn output(&self) -> Range<usize> {
        self.close + 1..self.end
    }
}

pub struct Generator {
    /// `None` if its marker names none.
    pub dialect: Option<AnyDialect>,
    pub code: String,
    /// Where the code starts in the file, from 1.
    pub line: usize,
    pub column: usize,
}

pub struct Scanner<'a> {
    name: &'a str,
    document: &'a Document,
    markers: &'a Markers,
    /// Without their ends.
    lines: Vec<String>,
}

fn blanks(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The blanks that all lines start with. A tab is not taken for a blank: a line that starts with
/// one keeps it, unless all do.
fn margin<'a>(lines: &[&'a str]) -> &'a str {
    let mut starts: Vec<&str> =
        lines.iter().filter(|line| !line.trim().is_empty()).map(|line| blanks(line)).collect();
    if !starts.iter().all(|start| start.starts_with('\t')) {
        starts.retain(|start| !start.starts_with('\t'));
    }
    let common =
        |a: &'a str, b: &str| &a[..a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()];
    starts.into_iter().reduce(common).unwrap_or("")
}

impl<'a> Scanner<'a> {
    pub fn new(name: &'a str, document: &'a Document, markers: &'a Markers) -> Scanner<'a> {
        let lines = (0..document.lines.len()).map(|at| document.text(at).0).collect();
        Scanner { name, document, markers, lines }
    }

    pub fn error(&self, line: usize, message: impl Into<String>) -> Error {
        Error::new(message).at(self.name, line + 1, &self.lines[line])
    }

    fn opening(&self, line: usize) -> Option<Marked<'_>> {
        // The end marker may start as the first one does.
        let is_end = self.markers.end.contains(&self.markers.open) && self.ending(line).is_some();
        if is_end { None } else { Marked::find(&self.lines[line], &self.markers.open) }
    }

    fn ending(&self, line: usize) -> Option<Marked<'_>> {
        Marked::find(&self.lines[line], &self.markers.end)
    }

    pub fn regions(&self) -> Result<Vec<Region>, Error> {
        let Markers { close: close_marker, end: end_marker, .. } = self.markers;
        let mut regions = Vec::new();
        let mut is_fenced = false;
        let mut line = 0;
        while line < self.lines.len() {
            let Some(opening) = self.opening(line) else {
                if self.ending(line).is_some() {
                    return Err(self.error(line, format!("this `{end_marker}` closes no region")));
                }
                is_fenced ^= ["```", "~~~"]
                    .iter()
                    .any(|fence| self.lines[line].trim_start().starts_with(fence));
                line += 1;
                continue;
            };

            let ending = (line + 1..self.lines.len()).find_map(|at| Some((at, self.ending(at)?)));
            let unended =
                || self.error(line, format!("this region needs a line with `{end_marker}`"));
            let (end, ending) = ending.ok_or_else(unended)?;
            let checksum = Recorded::find(&self.document.lines, end, end_marker);
            let close = match opening.after.contains(close_marker) {
                true => line,
                false => self.closing_line(line, opening, end, &checksum)?,
            };
            if (close + 1..end).any(|at| self.opening(at).is_some()) {
                return Err(unended());
            }

            let is_example = self.is_markdown() && (is_fenced || blanks(opening.before).len() >= 4);
            let is_evident = !is_example && Marked::are_comments(opening, ending);
            regions.push(Region { open: line, close, end, checksum, is_evident });
            line = end + 1;
        }
        Ok(regions)
    }

    fn is_markdown(&self) -> bool {
        let name = self.name.to_lowercase();
        [".md", ".markdown", ".mdx"].iter().any(|extension| name.ends_with(extension))
    }

    /// The line that ends a generator. Code and output may hold the marker too, so it has only
    /// comment marks before it, and what follows it is what the checksum vouches for. Without that,
    /// it is the first that closes no bracket of the code's.
    fn closing_line(
        &self,
        open: usize,
        opening: Marked,
        end: usize,
        checksum: &Recorded,
    ) -> Result<usize, Error> {
        let marker = &self.markers.close;
        let marks_of = |at: usize| Some(self.lines[at].split_once(marker)?.0.trim());
        let is_comment =
            |marks: &str| marks == opening.mark() || !(has_words(marks) || marks.contains('['));
        let mut candidates: Vec<usize> =
            (open + 1..end).filter(|&at| marks_of(at).is_some_and(is_comment)).collect();
        let vouched =
            candidates.iter().find(|&&at| checksum.matches(&self.document.lines, at + 1..end));
        if let Some(&vouched) = vouched {
            return Ok(vouched);
        }

        // Where the lines start with the first marker's comment mark, the generator ends with them.
        let mark = opening.mark();
        let is_marked = |at: &usize| {
            self.lines[*at].trim().is_empty() || self.lines[*at].trim_start().starts_with(mark)
        };
        let comment_end = (open + 1..end).find(|at| !is_marked(at)).unwrap_or(end);
        if candidates.first().is_some_and(|&first| first < comment_end) {
            candidates.retain(|&at| at < comment_end);
        }
        match (self.first_balanced(open, &candidates), &candidates[..]) {
            (Some(at), _) | (None, &[at]) => Ok(at),
            (None, &[.., last]) if last + 1 == end => Ok(last),
            (None, []) => {
                Err(self.error(open, format!("this generator needs a line with `{marker}`")))
            }
            (None, _) => Err(self.error(
                open,
                format!(
                    "more than one line with `{marker}` could end this generator: \
                     delete its old output"
                ),
            )),
        }
    }

    fn first_balanced(&self, open: usize, candidates: &[usize]) -> Option<usize> {
        let mut depth = 0;
        for at in open + 1..=*candidates.last()? {
            if depth <= 0 && candidates.binary_search(&at).is_ok() {
                return Some(at);
            }
            depth += self.lines[at].matches('[').count() as isize;
            depth -= self.lines[at].matches(']').count() as isize;
        }
        None
    }

    /// The text of the file that is written by hand, with the code that shares a line with a
    /// marker.
    pub fn text_around(&self, regions: &[Region]) -> String {
        let Markers { open, close, end } = self.markers;
        let mut parts: Vec<&str> = Vec::new();
        let mut next = 0;
        for region in regions {
            parts.extend(self.lines[next..region.open].iter().map(String::as_str));
            parts.extend(self.lines[region.open].split(open).next());
            parts.extend(self.lines[region.close].rsplit(close).next());
            let (before, after) = self.lines[region.end].split_once(end).unwrap_or_default();
            let after = match region.checksum {
                Recorded::Absent(_) => after,
                _ => after.split_once(')').map_or(after, |(_, rest)| rest),
            };
            parts.extend([before, after]);
            next = region.end + 1;
        }
        parts.extend(self.lines[next..].iter().map(String::as_str));
        parts.join("\n")
    }

    pub fn generator(&self, region: &Region, dialects: &Dialects) -> Result<Generator, Error> {
        let &Region { open, close, .. } = region;
        if let Some(invalid) = (open..=close).find(|&at| !self.document.text(at).1) {
            let message = "this line of the generator is not valid in the file's encoding: \
                           name that with `--encoding`";
            return Err(self.error(invalid, message));
        }
        let (before, after) = self.lines[open].split_once(&self.markers.open).unwrap_or_default();
        if open == close {
            return Ok(self.one_line_generator(open, after, dialects));
        }

        // Where each line is a comment of its own, the marker's line shows how they end.
        let after = after.trim();
        let suffix = after.rsplit(' ').next().filter(|last| !has_words(last)).unwrap_or("");
        let words: Vec<&str> = after[..after.len() - suffix.len()].split_whitespace().collect();
        let named = words.first().map(|word| dialects.named(word)).transpose();
        let dialect = named.map_err(|unknown| match dialects.failure() {
            Some(failure) => failure.clone(),
            None => self.error(open, unknown.message()),
        })?;
        if words.len() > 1 {
            let message = "a generator of several lines starts on the line after its marker";
            return Err(self.error(open, message));
        }

        let mark = self.mark_of_body(region, Marked { before, after })?;
        let bare = |line: &'_ str| -> Range<usize> {
            let start = line.find(mark).map_or(line.len(), |at| at + mark.len());
            match line[start..].trim_end().strip_suffix(suffix) {
                Some(rest) if !suffix.is_empty() => start..start + rest.trim_end().len(),
                _ => start..line.len(),
            }
        };
        let body = &self.lines[open + 1..close];
        let lines: Vec<&str> = body.iter().map(|line| &line[bare(line)]).collect();
        let margin = margin(&lines);
        let code = lines.iter().flat_map(|line| match line.strip_prefix(margin) {
            Some(rest) => [rest, "\n"],
            None if line.trim().is_empty() => ["", "\n"],
            None => [line, "\n"],
        });

        let first = body.iter().find(|line| !line.trim().is_empty());
        let marks = first.map_or(0, |line| line[..bare(line).start].chars().count());
        Ok(Generator {
            dialect,
            code: code.collect(),
            line: open + 2,
            column: marks + margin.len() + 1,
        })
    }

    fn one_line_generator(&self, at: usize, after: &str, dialects: &Dialects) -> Generator {
        let all = after.rsplit_once(&self.markers.close).map_or(after, |(code, _)| code);
        let (word, rest) = all.trim_start().split_once(' ').unwrap_or((all.trim(), ""));
        let dialect = dialects.starting_line(word);
        let code = if dialect.is_some() { rest } else { all.trim_start() };

        let line = &self.lines[at];
        let start = line.len() - after.len() + all.len() - code.len();
        let column = line[..start].chars().count() + 1;
        Generator { dialect, code: code.trim_end().to_owned(), line: at + 1, column }
    }

    /// The comment mark that each line of a generator starts with. Behind `/*` they may have ` * `
    /// or nothing: the closing marker's line shows which.
    fn mark_of_body<'s>(&'s self, region: &Region, opening: Marked<'s>) -> Result<&'s str, Error> {
        let closing =
            self.lines[region.close].split(&self.markers.close).next().unwrap_or("").trim();
        let body: Vec<usize> = (region.open + 1..region.close)
            .filter(|&at| !self.lines[at].trim().is_empty())
            .collect();
        let has = |at: usize, mark: &str| self.lines[at].trim_start().starts_with(mark);

        for mark in [opening.before.trim(), opening.mark(), closing] {
            if !mark.is_empty() && body.iter().all(|&at| has(at, mark)) {
                return Ok(mark);
            }
        }
        let unmarked = body.iter().find(|&&at| !has(at, closing));
        match unmarked {
            Some(&at) if body.iter().any(|&at| has(at, closing)) => Err(self.error(
                at,
                format!("this line lacks the `{closing}` that the generator's others have"),
            )),
            _ => Ok(""),
        }
    }
}
