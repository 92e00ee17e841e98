//! Which template wrote which part of the output.

use super::template::Output;
use super::{Data, OutputFile, Template};
use crate::error::Error;
use crate::render;
use crate::runtime::{self, Origin, Vm};
use crate::source::Place;
use std::sync::Arc;

/// A rendered text, with the origin of every piece of it.
///
/// ```
/// let template = sigla::Template::new(sigla::Dialect::Sigla, "#S{\n  first\n  n = ${+ 1 2}\n}")?;
/// let explanation = template.explain(&())?;
/// let line = explanation.line(2).unwrap().iter();
/// let pieces: Vec<_> = line.map(|piece| (piece.text(), piece.place().unwrap().line())).collect();
/// assert_eq!(pieces, [("n = ", 3), ("3", 3), ("\n", 3)]);
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explanation {
    text: String,
    pub(super) lines: Vec<Vec<Piece>>,
    files: Vec<(String, Explanation)>,
}

/// A part of one line of output that has one origin. See [`Explanation`].
///
/// ```
/// let script = "define (inner) #S{x}\n#S{${(inner)}}";
/// let template = sigla::Template::new(sigla::Dialect::Sigla, script)?;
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
    /// Renders, and records where each piece comes from. It is slower than
    /// [`render`](Template::render).
    pub fn explain<D: Data + ?Sized>(&self, data: &D) -> Result<Explanation, Error> {
        self.run(data, Output::Explained, |vm| Ok(Explanation::take(vm)?.0))
    }
}

/// About how many bytes the explanation of a text takes, with the allocator's share.
fn size_of_lines(text: &str, pieces: &[runtime::Piece]) -> usize {
    let lines = text.bytes().filter(|&byte| byte == b'\n').count() + 1;
    2 * text.len() + (pieces.len() + 2 * lines) * 2 * size_of::<Piece>()
}

/// The pieces of each line of a text.
fn lines_of(text: &str, pieces: &[runtime::Piece]) -> Vec<Vec<Piece>> {
    let mut lines = vec![Vec::new()];
    let ends = pieces.iter().skip(1).map(|next| next.start).chain([text.len()]);
    for (piece, end) in pieces.iter().zip(ends) {
        add_piece(&mut lines, text.get(piece.start..end).unwrap_or(""), &piece.origin);
    }
    lines.pop_if(|last| last.is_empty());
    lines
}

fn add_piece(lines: &mut Vec<Vec<Piece>>, text: &str, origin: &Origin) {
    let mut place = origin.place.clone();
    for part in text.split_inclusive('\n') {
        if let Some(line) = lines.last_mut() {
            let chain = origin.chain.clone();
            line.push(Piece { text: part.to_owned(), place: place.clone(), chain });
        }
        if part.ends_with('\n') {
            lines.push(Vec::new());
        }
        // The next line of a literal text is the next line of its source.
        if origin.is_literal
            && let Some(place) = &mut place
            && let Some(newline) = place.text().find('\n')
            && newline + 1 < place.text().len()
        {
            place.start += newline as u32 + 1;
        }
    }
}

impl Explanation {
    /// Takes the text and the files of a render that has recorded its origins.
    pub(super) fn take(vm: &mut Vm) -> runtime::Result<(Explanation, Vec<OutputFile>)> {
        let origins = vm.out.origins.take().unwrap_or_default();
        let all_emitted = render::take_files(vm);
        let of_files = all_emitted.iter().map(|file| size_of_lines(&file.text, &file.pieces));
        vm.reserve(size_of_lines(vm.out.text(), &origins.pieces) + of_files.sum::<usize>())?;

        let lines = lines_of(vm.out.text(), &origins.pieces);
        let mut explanation = Explanation { text: vm.out.take(), lines, files: Vec::new() };

        let mut files = Vec::new();
        for emitted in all_emitted {
            let lines = lines_of(&emitted.text, &emitted.pieces);
            let file = OutputFile::new(vm, emitted);
            let own = Explanation { text: file.text.clone(), lines, files: Vec::new() };
            explanation.files.push((file.path.clone(), own));
            files.push(file);
        }
        Ok((explanation, files))
    }

    /// The path and the explanation of each file that the render has emitted.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Explanation)> {
        self.files.iter().map(|(path, explanation)| (path.as_str(), explanation))
    }

    /// The text, as `render` gives it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The pieces of a line, counted from 1.
    pub fn line(&self, number: usize) -> Option<&[Piece]> {
        self.lines.get(number.checked_sub(1)?).map(Vec::as_slice)
    }
}
