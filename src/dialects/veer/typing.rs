//! Veer in the REPL.

use crate::render::{Composed, Earlier, Typing};

pub(super) const TYPING: Typing = Typing { goes_on, compose, keeps_variables: false };

fn is_statement(line: &str) -> bool {
    line.trim_start().starts_with("%%")
}

/// As at Python's own prompt, a compound statement goes on until a line of another kind.
fn goes_on(typed: &str) -> bool {
    typed.split('\n').all(is_statement) && typed.lines().any(|line| line.trim_end().ends_with(':'))
}

fn compose(typed: &str, earlier: &Earlier) -> Composed {
    let before = earlier.definitions.concat();
    let trimmed = typed.trim();
    let is_function = trimmed.starts_with("%function") && trimmed.ends_with("%end");
    if !is_function && !trimmed.lines().all(is_statement) {
        return Composed::new(format!("{before}{typed}\n"));
    }
    let definition = format!("{trimmed}\n");
    let template = before + &definition;
    let definitions = [earlier.definitions, &[definition]].concat();
    Composed { definitions: Some(definitions), ..Composed::new(template) }
}
