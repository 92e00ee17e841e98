//! `explain`.

use super::arguments::Explain;
use super::destination::write;
use super::render::{prepare, source_map};
use super::report::{self, Outcome};
use sigla::{Error, Piece};

pub fn run(arguments: &Explain) -> Outcome {
    let Explain { template: path, common, .. } = arguments;
    let (template, data) = prepare(common, common.options()?, path)?;
    let explanation = template.explain(&data)?;
    if let Some(map) = &arguments.source_map {
        write(map, source_map(&explanation, &path.with_extension(""), map).as_bytes())?;
    }
    let Some(number) = arguments.line else { return Ok(()) };
    let missing = || {
        Error::new(format!(
            "the output has no line {number}: it has {}",
            explanation.text().lines().count()
        ))
    };
    report::print(&describe(number, explanation.line(number).ok_or_else(missing)?))
}

fn describe(number: usize, pieces: &[Piece]) -> String {
    let text = |piece: &Piece| piece.text().trim_end_matches(['\r', '\n']).to_owned();
    let mut lines = vec![format!("{number} | {}", pieces.iter().map(text).collect::<String>())];
    // A bare line end is of interest only where it is the whole line.
    let shown: Vec<&Piece> =
        pieces.iter().filter(|piece| pieces.len() == 1 || !text(piece).is_empty()).collect();
    let place =
        |piece: &Piece| piece.place().map_or_else(|| "(no place)".to_owned(), ToString::to_string);
    let width = shown.iter().map(|piece| place(piece).chars().count()).max().unwrap_or(0);
    for run in shown.chunk_by(|a, b| a.chain().eq(b.chain())) {
        lines.extend(run.iter().map(|piece| format!("{:width$}  {:?}", place(piece), text(piece))));
        lines.extend(run[0].chain().map(|(label, place)| format!("    {label} at {place}")));
    }
    lines.join("\n") + "\n"
}
