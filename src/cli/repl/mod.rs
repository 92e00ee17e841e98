//! The REPL. One [`Session`] takes lines from a terminal, from a pipe or from a transcript.

mod commands;
mod completion;
mod documentation;
mod highlight;
mod indentation;
mod replay;
mod screen;
mod session;
mod terminal;
mod typed_text;

use super::arguments::Repl;
use super::report::Outcome;
use screen::Screen;
use session::Session;
use sigla::Error;
use std::io::{BufRead, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;

pub fn run(arguments: &Repl) -> Outcome {
    let Repl { replay, common } = arguments;
    match replay {
        Some(transcript) => replay::run(common, transcript),
        None if std::io::stdin().is_terminal() => terminal::run(common),
        None => run_piped(Session::new(common, common.options()?, Screen::piped(), Path::new(""))?),
    }
}

fn run_piped(mut session: Session) -> Outcome {
    loop {
        // The lock is not held across an evaluation, which may read the next lines itself.
        let mut line = Vec::new();
        std::io::stdin().lock().read_until(b'\n', &mut line)?;
        if line.is_empty() {
            return session.finish().break_value().unwrap_or(Ok(()));
        }
        let flow = match std::str::from_utf8(&line) {
            Ok(line) => session
                .take_line(line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r'])),
            Err(_) => {
                session.discard_pending();
                session.settle(Err(Error::new("a line of the input is not UTF-8").into()))
            }
        };
        if let ControlFlow::Break(outcome) = flow {
            return outcome;
        }
    }
}
