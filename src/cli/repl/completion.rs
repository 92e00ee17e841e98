//! What Tab offers: commands, their operands, bound names, and paths inside strings.

use super::commands::{self, COMMANDS, Operand};
use super::documentation::all_names;
use super::highlight::{self, Kind};
use super::session::Session;
use crate::cli::arguments::dialect_names;
use rustyline::completion::{FilenameCompleter, Pair};

/// Where the word before the cursor starts, and what may stand for it.
pub fn complete(session: &Session, before: &str) -> rustyline::Result<(usize, Vec<Pair>)> {
    let ending = |word: &str, names: Vec<String>| {
        let fitting = names.into_iter().filter(|name| name.starts_with(word));
        Ok((
            before.len() - word.len(),
            fitting.map(|name| Pair { display: name.clone(), replacement: name }).collect(),
        ))
    };
    let line = before.trim_start();
    let word = before
        .rsplit(highlight::ends_word)
        .next()
        .unwrap_or("")
        .trim_start_matches(['$', '@', '~']);
    let operand = commands::split(line)
        .and_then(|(name, _)| commands::find(name).ok())
        .map(|command| command.operand);
    let is_in_string =
        highlight::tokens(before).last().is_some_and(|token| token.kind == Kind::OpenString);
    match operand {
        _ if word.starts_with(':') && (word == line || operand == Some(Operand::Name)) => {
            ending(word, COMMANDS.iter().map(|command| command.name().to_owned()).collect())
        }
        Some(Operand::Nothing) => ending(word, Vec::new()),
        Some(Operand::Dialect) => ending(word, dialect_names()),
        Some(Operand::Input) if word.starts_with("--") => {
            ending(word, vec!["--prelude".to_owned()])
        }
        Some(Operand::Path) => FilenameCompleter::new().complete_path(before, before.len()),
        None | Some(Operand::Input) if !session.mode.is_lisp() => {
            let word = before
                .rsplit(|next: char| !next.is_alphanumeric() && next != '_')
                .next()
                .unwrap_or("");
            let names = session.data_keys().into_iter().chain(session.engine.defined_names());
            if word.is_empty() {
                Ok(indentation(before, "\t"))
            } else {
                ending(word, names.collect())
            }
        }
        _ if is_in_string => FilenameCompleter::new().complete_path(before, before.len()),
        _ if word.is_empty() => Ok(indentation(before, "  ")),
        _ => ending(word, all_names(&session.engine)),
    }
}

/// With no word to complete, Tab indents.
fn indentation(before: &str, indent: &str) -> (usize, Vec<Pair>) {
    (before.len(), vec![Pair { display: String::new(), replacement: indent.to_owned() }])
}
