//! comtemplate in the REPL: definitions are kept as text, and put after each later input.

use crate::render::{Composed, Earlier, Typing};

pub(super) const TYPING: Typing = Typing { compose, ..Typing::LINES };

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn defined_names(text: &str) -> Vec<&str> {
    let headers = text.lines().filter_map(|line| line.split_once("::="));
    let headers = headers.map(|(header, _)| header.trim().trim_start_matches('@'));
    headers.filter_map(|header| header.split(|character| !is_in_word(character)).next()).collect()
}

fn compose(typed: &str, earlier: &Earlier) -> Composed {
    if !typed.contains("::=") {
        return Composed::new(as_main(typed, earlier.data_keys) + &earlier.definitions.concat());
    }
    // A name cannot be defined twice, so the earlier definition goes.
    let names = defined_names(typed);
    let is_kept = |text: &&String| !defined_names(text).iter().any(|name| names.contains(name));
    let mut kept: Vec<String> = earlier.definitions.iter().filter(is_kept).cloned().collect();

    let mut composed = Composed::new(format!("{typed}\n{}", kept.concat()));
    composed.own_part = Some(typed.to_owned());
    if !names.contains(&"main") {
        kept.push(format!("{}\n", typed.trim()));
        composed.is_silent = true;
        composed.definitions = Some(kept);
    }
    composed
}

/// A file has only definitions, so plain text becomes `main`, with the data's keys as parameters.
fn as_main(typed: &str, data_keys: &[String]) -> String {
    let is_mentioned = |key: &&str| {
        let mut words = typed.split(|next| !is_in_word(next));
        key.starts_with(char::is_alphabetic) && words.any(|word| word == *key)
    };
    let parameters: Vec<&str> = data_keys.iter().map(String::as_str).filter(is_mentioned).collect();
    format!("main({}) ::= {{{typed}}}\n", parameters.join(", "))
}
