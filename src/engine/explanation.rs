//! Which template wrote which part of the output.

use super::template::Output;
use super::{Data, Template};
use crate::error::Error;
use crate::files::normalize;
use crate::runtime::Origin;
use crate::source::Place;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// A rendered text, with the origin of every piece of it.
///
/// ```
/// let template = sigla::Template::new(sigla::Dialect::Sigla, "#S{\n  first\n  n = ${+ 1 2}\n}")?;
/// let explanation = template.explain(&())?;
/// let pieces: Vec<_> = explanation.line(2).unwrap().iter().map(|piece| (piece.text(), piece.place().unwrap().line())).collect();
/// assert_eq!(pieces, [("n = ", 3), ("3", 3), ("\n", 3)]);
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explanation {
    text: String,
    lines: Vec<Vec<Piece>>,
}

/// A part of one line of output that has one origin. See [`Explanation`].
///
/// ```
/// let template = sigla::Template::new(sigla::Dialect::Sigla, "define (inner) #S{x}\n#S{${(inner)}}")?;
/// let explanation = template.explain(&())?;
/// let (label, call) = explanation.line(1).unwrap()[0].chain().next().unwrap();
/// assert_eq!((label, call.line()), ("in `inner`, called", 2));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Piece {
    text: String,
    place: Option<Place>,
    chain: Arc<[(String, Place)]>,
}

impl Piece {
    /// Its text, with the line end if it is the last of its line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The literal text or the insertion that wrote it.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The calls and includes that led there, innermost first.
    pub fn chain(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.chain.iter().map(|(label, place)| (label.as_str(), place))
    }
}

impl Template {
    /// Renders, and records where each piece comes from. It is slower than [`render`](Template::render).
    pub fn explain<D: Data + ?Sized>(&self, data: &D) -> Result<Explanation, Error> {
        self.run(data, Output::Explained, |vm| {
            let pieces = vm.out.origins.take().map(|origins| origins.pieces).unwrap_or_default();
            let text = vm.out.text();
            let mut lines = vec![Vec::new()];
            let ends = pieces.iter().skip(1).map(|next| next.start).chain([text.len()]);
            for (piece, end) in pieces.iter().zip(ends) {
                add_piece(&mut lines, text.get(piece.start..end).unwrap_or(""), &piece.origin);
            }
            lines.pop_if(|last| last.is_empty());
            Explanation { text: vm.out.take(), lines }
        })
    }
}

fn add_piece(lines: &mut Vec<Vec<Piece>>, text: &str, origin: &Origin) {
    let mut place = origin.place.clone();
    for part in text.split_inclusive('\n') {
        if let Some(line) = lines.last_mut() {
            line.push(Piece {
                text: part.to_owned(),
                place: place.clone(),
                chain: origin.chain.clone(),
            });
        }
        lines.extend(part.ends_with('\n').then(Vec::new));
        // The next line of a literal text is the next line of its source.
        if let Some(place) = place.as_mut().filter(|_| origin.is_literal)
            && let Some(newline) =
                place.text().find('\n').filter(|newline| newline + 1 < place.text().len())
        {
            place.start += newline as u32 + 1;
        }
    }
}

impl Explanation {
    /// The text, as `render` gives it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The pieces of a line, counted from 1.
    pub fn line(&self, number: usize) -> Option<&[Piece]> {
        self.lines.get(number.checked_sub(1)?).map(Vec::as_slice)
    }

    /// A version 3 source map, for the output file `file`, to be saved in `folder`.
    pub fn source_map(&self, file: &str, folder: impl AsRef<Path>) -> String {
        let (mut sources, mut mappings) = (Vec::<&Place>::new(), String::new());
        // The source, line and column of the previous segment: each is written as a difference.
        let mut previous = [0; 3];
        for line in &self.lines {
            let (mut column, mut previous_column) = (0, None);
            for piece in line {
                mappings.extend(previous_column.map(|_| ','));
                push_vlq(&mut mappings, column - previous_column.replace(column).unwrap_or(0));
                column += piece.text.encode_utf16().count() as i64;
                let Some(place) = &piece.place else { continue };
                let source = sources
                    .iter()
                    .position(|known| known.file() == place.file())
                    .unwrap_or(sources.len());
                sources.extend((source == sources.len()).then_some(place));
                let wide_characters = place
                    .line_text()
                    .chars()
                    .take(place.characters_before())
                    .filter(|character| character.len_utf16() > 1)
                    .count();
                for (old, new) in previous.iter_mut().zip([
                    source,
                    place.line() - 1,
                    place.column() - 1 + wide_characters,
                ]) {
                    push_vlq(&mut mappings, new as i64 - std::mem::replace(old, new as i64));
                }
            }
            mappings.push(';');
        }
        let names: Vec<_> = sources
            .iter()
            .map(|place| relative(Path::new(place.file()), folder.as_ref()))
            .collect();
        let texts: Vec<_> = sources.iter().map(|place| &place.source.text).collect();
        let map = serde_json::json!({
            "version": 3, "file": file, "sources": names, "sourcesContent": texts, "names": [], "mappings": mappings.trim_end_matches(';'),
        });
        format!("{map}\n")
    }
}

/// Base 64 with five bits a digit, lowest first, and the sign in the lowest bit.
fn push_vlq(text: &mut String, number: i64) {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut rest = number.unsigned_abs() << 1 | u64::from(number < 0);
    while rest >= 32 {
        text.push(DIGITS[32 + rest as usize % 32].into());
        rest /= 32;
    }
    text.push(DIGITS[rest as usize].into());
}

/// The way from `folder` to `path`, with `/` between its steps.
fn relative(path: &Path, folder: &Path) -> String {
    let [path, folder] = [path, folder]
        .map(|path| normalize(&std::path::absolute(Path::new(".").join(path)).unwrap_or_default()));
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let steps: PathBuf = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared))
        .collect();
    steps.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
