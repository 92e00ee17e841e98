//! Veer in the REPL.

use crate::render::{Composed, Earlier, Typing};

pub(super) const TYPING: Typing = Typing { goes_on, compose, keeps_variables: true };

fn is_statement(line: &str) -> bool {
    line.trim_start().starts_with("%%")
}

/// As at Python's own prompt, a compound statement goes on until a line of another kind.
fn goes_on(typed: &str) -> bool {
    typed.split('\n').all(is_statement) && typed.lines().any(|line| line.trim_end().ends_with(':'))
}

/// An input that only defines something prints nothing, not even the blank line that ended it.
fn compose(typed: &str, _: &Earlier) -> Composed {
    let trimmed = typed.trim();
    let is_function = trimmed.starts_with("%function") && trimmed.ends_with("%end");
    let is_definition = is_function || trimmed.lines().all(is_statement);
    Composed::new(format!("{}\n", if is_definition { trimmed } else { typed }))
}
