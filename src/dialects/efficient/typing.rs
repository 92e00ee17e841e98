//! efficient in the REPL: a named segment is kept as text, and put before each later input.

use crate::render::{Composed, Earlier, Typing};

pub(super) const TYPING: Typing = Typing { compose, ..Typing::LINES };

fn compose(typed: &str, earlier: &Earlier) -> Composed {
    let before = earlier.definitions.concat();
    let trimmed = typed.trim();
    let is_definition = trimmed.starts_with("{#{") && trimmed.ends_with("{#{/}}");
    if !is_definition {
        return Composed::new(format!("{before}{typed}\n"));
    }
    // Without a line end, it prints nothing.
    let definitions = [earlier.definitions, &[trimmed.to_owned()]].concat();
    Composed { definitions: Some(definitions), ..Composed::new(before + trimmed) }
}
