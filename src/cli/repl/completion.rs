//! What Tab offers: commands, their operands, bound names, and paths inside strings.

use super::commands::{self, COMMANDS, Operand};
use super::documentation::all_names;
use super::highlight::{self, Kind};
use super::session::Session;
use rustyline::completion::{FilenameCompleter, Pair};

/// Where the word before the cursor starts, and what may stand for it.
pub type Completions = (usize, Vec<Pair>);

/// `before` is the input up to the cursor.
pub fn complete(session: &Session, before: &str) -> rustyline::Result<Completions> {
    let line = before.trim_start();
    let word = last_word(before, highlight::ends_word).trim_start_matches(['$', '@', '~']);
    let command = commands::split(line).and_then(|(name, _)| commands::find(name).ok());
    let operand = command.map(|command| command.operand);
    let is_in_string =
        highlight::tokens(before).last().is_some_and(|token| token.kind == Kind::OpenString);
    let paths = || FilenameCompleter::new().complete_path(before, before.len());

    let names = match operand {
        _ if word.starts_with(':') && (word == line || operand == Some(Operand::Name)) => {
            COMMANDS.iter().map(|command| command.name().to_owned()).collect()
        }
        Some(Operand::Nothing) => Vec::new(),
        Some(Operand::Dialect) => session.dialects().names(),
        Some(Operand::Input) if word.starts_with("--") => vec!["--prelude".to_owned()],
        Some(Operand::Path) => return paths(),
        None | Some(Operand::Input) if !session.mode.is_lisp() => {
            return Ok(in_template(session, before));
        }
        _ if is_in_string => return paths(),
        _ if word.is_empty() => return Ok(indentation(before, "  ")),
        _ => all_names(&session.engine),
    };
    Ok(starting_with(word, names, before))
}

fn in_template(session: &Session, before: &str) -> Completions {
    let word = last_word(before, |next| !next.is_alphanumeric() && next != '_');
    if word.is_empty() {
        return indentation(before, "\t");
    }
    let mut names = session.data_keys();
    names.extend(session.engine.defined_names());
    starting_with(word, names, before)
}

fn last_word(text: &str, ends_word: fn(char) -> bool) -> &str {
    text.rsplit(ends_word).next().unwrap_or("")
}

/// The names that can stand for the word at the end of `before`.
fn starting_with(word: &str, names: Vec<String>, before: &str) -> Completions {
    let fitting = names.into_iter().filter(|name| name.starts_with(word));
    let pairs = fitting.map(|name| Pair { display: name.clone(), replacement: name });
    (before.len() - word.len(), pairs.collect())
}

/// With no word to complete, Tab indents.
fn indentation(before: &str, indent: &str) -> Completions {
    (before.len(), vec![Pair { display: String::new(), replacement: indent.to_owned() }])
}
