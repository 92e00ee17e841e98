//! `repl --replay`: typing a transcript's inputs again, and comparing what comes back.
//!
//! An input is a line that starts with a prompt. Its output follows it, and then any number of blank
//! lines and `;` comments. Blanks at the end of a line do not count.

use super::screen::Screen;
use super::session::{CONTINUATION_PROMPT, Session};
use crate::cli::arguments::Common;
use crate::cli::arguments::dialect_names;
use crate::cli::report::{self, Outcome};
use crate::cli::setup::{folder_of, read};
use sigla::Error;
use std::path::Path;

/// What was typed on this line, if it starts with a prompt.
fn typed(line: &str) -> Option<&str> {
    let (name, rest) = line.split_once('>')?;
    let is_prompt = dialect_names().iter().any(|known| known == name)
        || CONTINUATION_PROMPT.strip_suffix("> ") == Some(name);
    rest.strip_prefix(' ').or(rest.is_empty().then_some("")).filter(|_| is_prompt)
}

fn is_remark(line: &str) -> bool {
    line.trim().is_empty() || line.starts_with(';')
}

/// The lines between two inputs as they should be: what was printed, then the remarks that were there.
fn with_remarks<'a>(printed: &'a str, written: &[&'a str]) -> Vec<&'a str> {
    let printed: Vec<&str> = printed.lines().collect();
    let same =
        printed.iter().zip(written).take_while(|(a, b)| a.trim_end() == b.trim_end()).count();
    let remarks = written[same..].iter().rev().take_while(|line| is_remark(line)).count();
    [&printed[..], &written[written.len() - remarks..]].concat()
}

fn joined<S: AsRef<str>>(lines: &[S]) -> String {
    lines.iter().flat_map(|line| [line.as_ref().trim_end(), "\n"]).collect()
}

pub fn run(common: &Common, path: &Path) -> Outcome {
    let (options, folder) = (common.options()?, folder_of(path));
    let (name, text) = read(&options, path)?;
    let lines: Vec<&str> = text.lines().collect();
    let inputs: Vec<usize> = (0..lines.len()).filter(|&at| typed(lines[at]).is_some()).collect();
    let Some(&first) = inputs.first() else {
        return Err(
            Error::new(format!("{name} has no input: no line starts with `sigla> `")).into()
        );
    };
    let screen = Screen::recording();
    let mut session = Session::new(common, options.add_folder(folder), screen.clone(), folder)?;
    session.engine.set_unbuffered(true);
    let mut replayed = joined(&with_remarks(&screen.take_record(), &lines[..first]));
    for (&at, end) in inputs.iter().zip(inputs[1..].iter().copied().chain([lines.len()])) {
        let input = typed(lines[at]).unwrap_or_default();
        replayed += &joined(&[session.prompt() + input]);
        let mut flow = session.take_line(input);
        if flow.is_continue() && end == lines.len() {
            flow = session.finish();
        }
        replayed += &joined(&with_remarks(&screen.take_record(), &lines[at + 1..end]));
        if flow.is_break() {
            break;
        }
    }
    let expected = joined(&lines);
    if replayed == expected {
        return report::print(&replayed);
    }
    let diff = similar::TextDiff::configure()
        .timeout(std::time::Duration::from_secs(2))
        .diff_lines(&expected, &replayed);
    report::print(&diff.unified_diff().header(&name, &format!("{name} (replayed)")).to_string())?;
    Err(Error::new(format!("the replay differs from {name}")).into())
}
