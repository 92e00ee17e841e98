//! Source texts and positions in them.

mod widths;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use widths::{Width, Widths};

/// For an excerpt: what stands before it in its file.
#[derive(Clone, Copy, Default)]
struct Margins {
    lines: usize,
    /// Before each of its lines.
    columns: usize,
}

/// A named text. Line ends are as they were saved; the byte-order mark is gone.
pub(crate) struct Source {
    /// The path by which it was opened, or the name that the host gave it.
    pub name: String,
    pub text: String,
    /// Prelude code is left out of error reports.
    pub is_prelude: bool,
    margins: Margins,
    line_starts: OnceLock<Vec<u32>>,
    widths: Widths,
    is_released: AtomicBool,
    defines_dialect: AtomicBool,
    is_in_defined_dialect: AtomicBool,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Source::with_role(name.into(), text.into(), false, Margins::default())
    }

    /// A part of a file, whose lines start at `column` from `line` on.
    pub fn excerpt(name: &str, text: String, line: usize, column: usize) -> Arc<Source> {
        let margins = Margins { lines: line.saturating_sub(1), columns: column.saturating_sub(1) };
        Source::with_role(name.to_owned(), text, false, margins)
    }

    /// Another text in this one's place.
    pub fn with_text(&self, text: String) -> Arc<Source> {
        Source::with_role(self.name.clone(), text, self.is_prelude, self.margins)
    }

    pub fn prelude(name: &str, text: &str) -> Arc<Source> {
        Source::with_role(name.to_owned(), text.to_owned(), true, Margins::default())
    }

    fn with_role(
        name: String,
        mut text: String,
        is_prelude: bool,
        margins: Margins,
    ) -> Arc<Source> {
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Arc::new(Source {
            name,
            text,
            is_prelude,
            margins,
            line_starts: OnceLock::new(),
            widths: Widths::default(),
            is_released: false.into(),
            defines_dialect: false.into(),
            is_in_defined_dialect: false.into(),
        })
    }

    /// Tells every thread that code compiled from this source need not be kept.
    pub fn release(&self) {
        self.is_released.store(true, Ordering::Relaxed);
    }

    pub fn is_released(&self) -> bool {
        self.is_released.load(Ordering::Relaxed)
    }

    /// From now on its places give way to those of templates: see [`Place::gives_way_to`].
    pub fn note_defines_dialect(&self) {
        self.defines_dialect.store(true, Ordering::Relaxed);
    }

    pub fn defines_dialect(&self) -> bool {
        self.defines_dialect.load(Ordering::Relaxed)
    }

    pub fn note_in_defined_dialect(&self) {
        self.is_in_defined_dialect.store(true, Ordering::Relaxed);
    }

    /// Whether it is a template in a dialect that is written in sigla.
    pub fn is_in_defined_dialect(&self) -> bool {
        self.is_in_defined_dialect.load(Ordering::Relaxed)
    }

    /// The folder against which this source's relative paths are resolved.
    pub fn folder(&self) -> &Path {
        Path::new(&self.name).parent().unwrap_or(Path::new(""))
    }

    /// The span of a range of bytes.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span::from(Place::new(self, range))
    }

    /// The line of a byte, from 1, and the bytes of that line without its line end.
    fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let starts = self.line_starts.get_or_init(|| {
            let after_newlines = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_newlines).collect()
        });
        let line = starts.partition_point(|&start| start as usize <= offset);
        let start = starts[line - 1] as usize;
        let end = starts.get(line).map_or(self.text.len(), |&next| next as usize);
        let length = self.text[start..end].trim_end_matches(['\n', '\r']).len();
        (line, start..start + length)
    }
}

/// A stretch of a script or template. It prints as `file:line:column`.
///
/// ```
/// let error = sigla::Engine::new().eval("(list 1 missing)").unwrap_err();
/// let place = error.place().unwrap();
/// assert_eq!((place.line(), place.column(), place.text()), (1, 9, "missing"));
/// ```
#[derive(Clone)]
pub struct Place {
    pub(crate) source: Arc<Source>,
    pub(crate) start: u32,
    pub(crate) end: u32,
    expansions: Option<Expansions>,
}

/// The name of each macro that has moved a form from its place, and its use, innermost first.
pub(crate) type Expansions = Arc<Vec<(String, Place)>>;

impl Place {
    pub(crate) fn new(source: &Arc<Source>, range: Range<usize>) -> Place {
        let start = source.text.floor_char_boundary(range.start);
        let end = source.text.floor_char_boundary(range.end).max(start);
        Place { source: source.clone(), start: start as u32, end: end as u32, expansions: None }
    }

    pub(crate) fn with_expansions(&self, expansions: Expansions) -> Place {
        Place { expansions: Some(expansions), ..self.clone() }
    }

    /// Its bytes in the text that was given, less a byte-order mark.
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// For a part of a [foreign program](crate::Engine::expand_program) that a macro has written:
    /// the name of each macro on its way there and the place of that use, innermost first. Of a
    /// long chain it has the innermost, and the nine outermost.
    pub fn expansions(&self) -> impl Iterator<Item = (&str, &Place)> {
        let links = self.expansions.iter().flat_map(|links| links.iter());
        links.map(|(name, call)| (name.as_str(), call))
    }

    /// The file's path, or the name under which the text was given.
    pub fn file(&self) -> &str {
        &self.source.name
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.source.line_at(self.start as usize).0 + self.source.margins.lines
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.characters_before() + 1 + self.source.margins.columns
    }

    /// How much of [`line_text`](Place::line_text) comes before this place.
    pub(crate) fn characters_before(&self) -> usize {
        self.width_before().characters
    }

    /// The column in UTF-16 units, from 0, as source maps have it.
    pub(crate) fn utf16_column(&self) -> usize {
        self.width_before().utf16_units + self.source.margins.columns
    }

    fn width_before(&self) -> Width {
        let (_, line) = self.source.line_at(self.start as usize);
        self.source.widths.of(&self.source.text, line.start..self.start as usize)
    }

    /// The text that stands at this place.
    pub fn text(&self) -> &str {
        &self.source.text[self.start as usize..self.end as usize]
    }

    /// The whole line on which this place starts.
    pub fn line_text(&self) -> &str {
        &self.source.text[self.source.line_at(self.start as usize).1]
    }

    /// Its part of each line after the first, without the blanks around it. Blank lines are left
    /// out.
    pub(crate) fn later_lines(&self) -> impl Iterator<Item = Place> {
        let text = self.text();
        let starts = text.match_indices('\n').map(|(newline, _)| newline + 1);
        starts.filter_map(move |start| {
            let line = text[start..].lines().next()?;
            let start = self.start as usize + start + line.len() - line.trim_start().len();
            let length = line.trim().len();
            if length == 0 { None } else { Some(Place::new(&self.source, start..start + length)) }
        })
    }

    /// Whether this is in a dialect's own code, and the other in a template that such code serves.
    /// The template's author did not write the former.
    pub(crate) fn gives_way_to(&self, other: &Place) -> bool {
        self.source.defines_dialect() && other.source.is_in_defined_dialect()
    }

    pub(crate) fn contains(&self, other: &Place) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
            && self.start <= other.start
            && other.end <= self.end
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Place) -> bool {
        self.contains(other) && other.contains(self)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Where a form was written, if it was: one word, cheap to clone.
#[derive(Clone, Default)]
pub(crate) struct Span(Option<Rc<Place>>);

impl Span {
    pub const NONE: Span = Span(None);

    pub fn place(&self) -> Option<&Place> {
        self.0.as_deref()
    }

    /// The place, unless it is in the prelude.
    pub fn user_place(&self) -> Option<&Place> {
        self.place().filter(|place| !place.source.is_prelude)
    }

    /// This span if the user wrote it, else `fallback`.
    pub fn or<'a>(&'a self, fallback: &'a Span) -> &'a Span {
        if self.user_place().is_some() { self } else { fallback }
    }
}

impl From<Place> for Span {
    fn from(place: Place) -> Span {
        Span(Some(Rc::new(place)))
    }
}
