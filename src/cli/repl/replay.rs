//! `repl --replay`: typing a transcript's inputs again, and comparing what comes back.
//!
//! An input is a line that starts with a prompt. Its output follows it, and then any number of
//! blank lines and `;` comments. Blanks at the end of a line do not count. A report may stand there
//! with only the first line of each place.

use super::screen::Screen;
use super::session::{CONTINUATION_PROMPT, Session};
use crate::cli::arguments::Common;
use crate::cli::report::{self, Outcome};
use crate::cli::setup::{folder_of, read};
use sigla::Error;
use sigla::unstable::Dialects;
use std::path::Path;

/// The names that a prompt can have: those of the built-in dialects, and of any other that an
/// input chooses.
fn prompt_names(common: &Common, lines: &[&str]) -> Vec<String> {
    let mut names = Dialects::built_in().names();
    names.extend(common.dialect.clone());
    let choices = lines.iter().filter_map(|line| line.split_once("> :dialect "));
    names.extend(choices.map(|(_, name)| name.trim().to_owned()));
    names
}

/// What was typed on this line, if it starts with a prompt.
fn typed<'a>(line: &'a str, names: &[String]) -> Option<&'a str> {
    let (name, rest) = line.split_once('>')?;
    let is_prompt = names.iter().any(|known| known == name)
        || CONTINUATION_PROMPT.strip_suffix("> ") == Some(name);
    match rest {
        _ if !is_prompt => None,
        "" => Some(""),
        _ => rest.strip_prefix(' '),
    }
}

fn is_remark(line: &str) -> bool {
    line.trim().is_empty() || line.starts_with(';')
}

/// What a line of a report's excerpt has after its gutter, if that has no line number.
fn marks(line: &str) -> Option<&str> {
    Some(line.trim_start().strip_prefix("| ")?.trim())
}

/// The lines, less those that show the later lines of a place.
fn first_lines_of_places<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    for &line in lines {
        match marks(line) {
            Some("…") => {}
            Some(marks) if marks.starts_with('~') => {
                kept.pop();
            }
            _ => kept.push(line),
        }
    }
    kept
}

fn count_same(printed: &[&str], written: &[&str]) -> usize {
    printed.iter().zip(written).take_while(|(a, b)| a.trim_end() == b.trim_end()).count()
}

/// The lines between two inputs as they should be: what was printed, then the remarks that were
/// there.
fn with_remarks(printed: &str, written: &[&str]) -> String {
    let mut printed: Vec<&str> = printed.lines().collect();
    let short = first_lines_of_places(&printed);
    if count_same(&printed, written) < printed.len() && count_same(&short, written) == short.len() {
        printed = short;
    }
    let others = &written[count_same(&printed, written)..];
    let remarks = others.iter().rev().take_while(|line| is_remark(line)).count();
    joined(&printed) + &joined(&others[others.len() - remarks..])
}

fn joined(lines: &[&str]) -> String {
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

pub fn run(common: &Common, path: &Path) -> Outcome {
    let options = common.options()?;
    let (name, text) = read(&options, path)?;
    let lines: Vec<&str> = text.lines().collect();
    let names = prompt_names(common, &lines);
    let inputs: Vec<usize> =
        (0..lines.len()).filter(|&at| typed(lines[at], &names).is_some()).collect();
    let Some(&first) = inputs.first() else {
        let message = format!("{name} has no input: no line starts with `sigla> `");
        return Err(Error::new(message).into());
    };

    let folder = folder_of(path);
    let screen = Screen::recording();
    let mut session = Session::new(common, options.add_folder(folder), screen.clone(), folder)?;
    session.engine.set_unbuffered(true);
    let mut replayed = with_remarks(&screen.take_record(), &lines[..first]);
    for (&at, end) in inputs.iter().zip(inputs[1..].iter().copied().chain([lines.len()])) {
        let input = typed(lines[at], &names).unwrap_or_default();
        replayed += &joined(&[&(session.prompt() + input)]);
        let mut flow = session.take_line(input);
        if flow.is_continue() && end == lines.len() {
            flow = session.finish();
        }
        replayed += &with_remarks(&screen.take_record(), &lines[at + 1..end]);
        if flow.is_break() {
            break;
        }
    }

    let expected = joined(&lines);
    if replayed == expected {
        return report::print(&replayed);
    }
    report::print(&report::diff(&name, &expected, "replayed", &replayed))?;
    Err(Error::new(format!("the replay differs from {name}")).into())
}
