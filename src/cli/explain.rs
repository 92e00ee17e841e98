//! `explain`.

use super::arguments::Explain;
use super::outputs::Plan;
use super::render::{prepare, source_map};
use super::report::{self, Outcome};
use sigla::unstable::{self, detailed};
use sigla::{Error, Explanation, Piece};
use std::path::Path;

/// An error lists no more than this many emitted files.
const MAX_LISTED: usize = 10;

pub fn run(arguments: &Explain) -> Outcome {
    let Explain { template: path, common, .. } = arguments;
    let mut options = unstable::hold_writes(common.options()?, true);
    if let Some(output) = &arguments.output {
        options = common.aimed_at(options, output);
    }
    let (template, data) = prepare(common, options.clone(), path)?;
    let whole = template.explain(&data)?;
    let explanation = match &arguments.file {
        Some(file) => emitted(&whole, file, common.out_dir.as_deref())?,
        None => &whole,
    };

    if let Some(map) = &arguments.source_map {
        let unnamed = path.with_extension("");
        let output = arguments.file.as_ref().or(arguments.output.as_ref()).unwrap_or(&unnamed);
        let outputs = vec![source_map(explanation, output, map)];
        Plan::new(options.files_read()).admit(outputs)?.deliver(false)?;
    }
    let Some(number) = arguments.line else { return Ok(()) };
    let Some(pieces) = explanation.line(number) else {
        let lines = explanation.text().lines().count();
        let error = Error::new(format!("the output has no line {number}: it has {lines}"));
        return Err(detailed(error, None, list_files(explanation).as_deref()).into());
    };
    report::print(&describe(number, pieces))
}

/// The emitted file that `path` names, by itself or from outside the output folder.
fn emitted<'a>(
    whole: &'a Explanation,
    path: &Path,
    folder: Option<&Path>,
) -> Outcome<&'a Explanation> {
    let short = path.strip_prefix(".").unwrap_or(path);
    let inside = folder.and_then(|folder| path.strip_prefix(folder).ok());
    for wanted in [Some(short), inside].into_iter().flatten() {
        if let Some((_, found)) = whole.files().find(|(own, _)| Path::new(own) == wanted) {
            return Ok(found);
        }
    }
    let error = Error::new(format!("the template does not emit {}", path.display()));
    Err(detailed(error, None, list_files(whole).as_deref()).into())
}

fn list_files(explanation: &Explanation) -> Option<String> {
    let mut paths: Vec<&str> = explanation.files().map(|(path, _)| path).collect();
    if paths.len() > MAX_LISTED {
        paths.truncate(MAX_LISTED);
        paths.push("…");
    }
    if paths.is_empty() { None } else { Some(format!("`--file` may be {}", paths.join(", "))) }
}

fn describe(number: usize, pieces: &[Piece]) -> String {
    let text = |piece: &Piece| piece.text().trim_end_matches(['\r', '\n']).to_owned();
    let place = |piece: &Piece| piece.place().map_or("(no place)".to_owned(), ToString::to_string);
    // A bare line end is of interest only where it is the whole line.
    let is_shown = |piece: &&Piece| pieces.len() == 1 || !text(piece).is_empty();
    let shown: Vec<&Piece> = pieces.iter().filter(is_shown).collect();
    let width = shown.iter().map(|piece| place(piece).chars().count()).max().unwrap_or(0);

    let mut lines = vec![format!("{number} | {}", pieces.iter().map(text).collect::<String>())];
    for run in shown.chunk_by(|a, b| a.chain().eq(b.chain())) {
        lines.extend(run.iter().map(|piece| format!("{:width$}  {:?}", place(piece), text(piece))));
        lines.extend(run[0].chain().map(|(label, place)| format!("    {label} at {place}")));
    }
    lines.join("\n") + "\n"
}
