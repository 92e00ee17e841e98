//! Indenting the lines of an input as they are typed.

use super::commands::{self, Operand};
use super::highlight;
use rustyline::{Cmd, ConditionalEventHandler, Event, EventContext, RepeatCount};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const STEP: usize = 2;

/// Handles Enter for the line editor, which wants handlers that any thread could run.
pub struct Indenter {
    /// In a dialect's text, blanks are the user's business.
    pub is_lisp: Arc<AtomicBool>,
}

/// The indentation of the line in which the innermost bracket of code that is open was opened.
fn indentation_of_opening(input: &str) -> Option<usize> {
    if let Some((name, _)) = commands::split(input) {
        let operand = commands::find(name).ok()?.operand;
        if !matches!(operand, Operand::Form | Operand::Input) {
            return None;
        }
    }
    let opening = highlight::open_code_bracket(input)?;
    let line = input[..opening].rsplit('\n').next()?;
    Some(line.len() - line.trim_start_matches(' ').len())
}

/// The indentation for a line after this input, if the input is open code.
fn next_indentation(input: &str) -> Option<usize> {
    // A command is the way out of an input that was opened by mistake.
    let has_later_command = input.lines().skip(1).any(|line| commands::split(line).is_some());
    if has_later_command { None } else { Some(indentation_of_opening(input)? + STEP) }
}

impl ConditionalEventHandler for Indenter {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let (before, after) = context.line().split_at(context.pos());
        let is_whole = !after.is_empty() && highlight::open_code_bracket(context.line()).is_none();
        if is_whole || !self.is_lisp.load(Ordering::Relaxed) {
            return None;
        }
        Some(Cmd::Insert(1, format!("\n{}", " ".repeat(next_indentation(before)?))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_indented_from_the_one_that_opened_its_bracket() {
        assert_eq!(next_indentation("define (f) {"), Some(2));
        assert_eq!(next_indentation("define (f) {\n  (when x"), Some(4));
        assert_eq!(next_indentation("define (f) {\n  (when x\n    y) ; ("), Some(2));
        assert_eq!(next_indentation(":step (a"), Some(2));
        for not_code in ["(f)", "(f \"text", "(f #S{text", "(f #| comment", ":doc ("] {
            assert_eq!(next_indentation(not_code), None, "{not_code}");
        }
    }
}
