//! The REPL.

use super::arguments::Repl;
use super::report::{self, Outcome};
use rustyline::error::ReadlineError;
use sigla::{Error, ErrorKind, Forms};

pub fn run(arguments: &Repl) -> Outcome {
    let mut engine = arguments.common.engine(arguments.common.options()?)?;
    let mut editor = rustyline::DefaultEditor::new().map_err(|error| Error::new(error.to_string()))?;
    let mut input = String::new();
    loop {
        match editor.readline(if input.is_empty() { "sigla> " } else { "  ...> " }) {
            Ok(line) => input.extend([&line, "\n"]),
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(_) => return Ok(()),
        }
        if engine.read(&input).is_err_and(|error| error.kind() == ErrorKind::Incomplete) {
            continue;
        }
        match engine.eval(Forms::named("<repl>", std::mem::take(&mut input))) {
            Ok(value) if value.is_void() => {}
            Ok(value) => report::print(&(value.pretty(80) + "\n"))?,
            Err(error) if matches!(error.kind(), ErrorKind::Exit(_)) => return Err(error.into()),
            Err(error) => report::show(&error),
        }
    }
}
