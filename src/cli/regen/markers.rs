//! The three markers of a region, and telling them from text that only mentions them.

/// What opens a generator, closes it, and ends its output.
#[derive(Clone)]
pub struct Markers {
    pub open: String,
    pub close: String,
    pub end: String,
}

impl std::str::FromStr for Markers {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Markers, &'static str> {
        let [open, close, end] = text.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("expected three markers with blanks between them");
        };
        if !text.is_ascii() {
            return Err("markers are ASCII, so that they are the same in every encoding");
        }
        if open.contains(end) || close.contains(open) || close.contains(end) {
            return Err("the markers could not be told apart");
        }
        Ok(Markers { open: open.to_owned(), close: close.to_owned(), end: end.to_owned() })
    }
}

/// A line, parted at a marker.
#[derive(Clone, Copy)]
pub struct Marked<'a> {
    pub before: &'a str,
    pub after: &'a str,
}

pub fn has_words(text: &str) -> bool {
    text.contains(char::is_alphanumeric)
}

impl<'a> Marked<'a> {
    /// The line at its marker, unless that stands in quotes.
    pub fn find(line: &'a str, marker: &str) -> Option<Marked<'a>> {
        let (before, after) = line.split_once(marker)?;
        let marked = Marked { before, after };
        if marked.is_quoted() { None } else { Some(marked) }
    }

    fn is_quoted(self) -> bool {
        let is_within =
            |quote: char| self.before.matches(quote).count() % 2 == 1 && self.after.contains(quote);
        let is_between =
            |open: &str, close: &str| self.before.ends_with(open) && self.after.contains(close);
        // Alone at the start of a line, a quote is a comment mark: in Vim, Basic and Python.
        let is_in_a_sentence = has_words(self.before);
        let is_a_string = is_between("\"", "\"") || is_between("'", "'");
        let backtick_runs = self.before.split(|c: char| c != '`').filter(|run| !run.is_empty());
        let is_in_a_code_span = backtick_runs.count() % 2 == 1 && self.after.contains('`');
        is_in_a_code_span
            || [("“", "”"), ("‘", "’"), ("«", "»"), ("<code>", "</code>")]
                .iter()
                .any(|(open, close)| is_between(open, close))
            || (is_in_a_sentence
                && (is_a_string || (is_within('"') && !self.before.ends_with("\" "))))
    }

    /// The comment mark that stands before the marker, without any code before that.
    pub fn mark(self) -> &'a str {
        let before = self.before.trim();
        let last = before.rsplit([' ', '\t']).next().unwrap_or("");
        if has_words(before) && !has_words(last) { last } else { before }
    }

    /// Whether a region's first and last marker are clearly in comments, and not in running text.
    pub fn are_comments(open: Marked, end: Marked) -> bool {
        let has_same_mark = open.before.trim() == end.before.trim();
        let opens_a_comment = !has_words(open.before)
            || open.before.contains(['/', '#', '%', '<'])
            || !has_words(open.mark());
        let ends_alone = !has_words(end.after) && (has_same_mark || !has_words(end.before));
        ends_alone && (has_same_mark || opens_a_comment)
    }
}
