//! Text as one string of a target language.
//!
//! A literal is one line wherever the language allows, so that indenting it or changing the file's
//! line ends cannot change its value.

use crate::render::targets::Syntax::{self, *};
use std::collections::BTreeSet;

/// Whether a character cannot be seen, or can break or reorder the line that it is on.
pub(super) fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{feff}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{fff0}'..='\u{fffb}' | '\u{fffe}' | '\u{ffff}')
}

/// `None` if the language has no string with these characters.
pub(super) fn string(text: &str, syntax: Syntax) -> Option<String> {
    match syntax {
        Shell => shell(text),
        Sql => Some(sql(text)),
        Vhdl => vhdl(text),
        _ => Some(with_backslashes(text, syntax)),
    }
}

fn with_backslashes(text: &str, syntax: Syntax) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        // These two may read their source in another encoding.
        let is_foreign = !character.is_ascii() && matches!(syntax, Java | Verilog);
        match character {
            '"' => literal += "\\\"",
            '\\' => literal += "\\\\",
            '\n' => literal += "\\n",
            '\t' => literal += "\\t",
            '\r' if syntax != Verilog => literal += "\\r",
            // Two in a row may start a trigraph.
            '?' if matches!(syntax, C | Cpp) && literal.ends_with('?') => literal += "\\?",
            _ if is_hidden(character) || is_foreign => literal += &escape(character, syntax),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// Each has a fixed length, so that a digit after it is no part of it.
fn escape(character: char, syntax: Syntax) -> String {
    let octal = || character.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect();
    match syntax {
        C | Cpp | Verilog => octal(),
        // Java replaces `\u000a` before it looks for the string's end.
        Java if character.is_ascii() => octal(),
        Rust => format!("\\u{{{:x}}}", u32::from(character)),
        _ => character
            .encode_utf16(&mut [0; 2])
            .iter()
            .map(|unit| format!("\\u{unit:04x}"))
            .collect(),
    }
}

fn single_quoted(text: &str, quote_within: &str) -> String {
    format!("'{}'", text.replace('\'', quote_within))
}

/// A command's output loses its last line breaks, so only those are written as they are.
fn shell(text: &str) -> Option<String> {
    if text.contains('\0') {
        return None;
    }
    let body = text.trim_end_matches('\n');
    if !body.contains(['\n', '\r']) {
        return Some(single_quoted(text, r"'\''"));
    }
    let escaped = body.replace('\\', r"\\").replace('\n', r"\n").replace('\r', r"\r");
    let mut word = format!("\"$(printf %b {})\"", single_quoted(&escaped, r"'\''"));
    if body.len() < text.len() {
        word += &single_quoted(&text[body.len()..], "");
    }
    Some(word)
}

/// SQL has no escapes. A chain of `||` would nest too deep for a long text, so a line break is
/// written as a token that is then replaced.
fn sql(text: &str) -> String {
    let breaks: BTreeSet<char> = text.chars().filter(|next| "\n\r\0".contains(*next)).collect();
    let is_unused = |mark: &String| !text.contains(mark.as_str());
    let mut marks = (0..).map(|n| if n == 0 { "~".to_owned() } else { format!("~{n}_") });
    let mark = marks.find(is_unused).unwrap_or_default();

    let mut literal = single_quoted(text, "''");
    for character in breaks.into_iter().rev() {
        let token = format!("{mark}{}", character.escape_debug().last().unwrap_or('n'));
        let replaced = literal.replace(character, &token);
        literal = format!("replace({replaced}, '{token}', char({}))", u32::from(character));
    }
    literal
}

/// VHDL's characters are those of Latin-1, and a file that is UTF-8 can hold only ASCII's.
fn vhdl(text: &str) -> Option<String> {
    let is_graphic = |character: char| matches!(character, ' '..='~');
    let mut parts = Vec::new();
    let mut rest = text;
    loop {
        let length = rest.find(|next| !is_graphic(next)).unwrap_or(rest.len());
        // The first part makes the whole a string, even if it is empty.
        if length > 0 || parts.is_empty() {
            parts.push(format!("\"{}\"", rest[..length].replace('"', "\"\"")));
        }
        let mut after = rest[length..].chars();
        let Some(character) = after.next() else { break };
        parts.push(format!("character'val({})", u8::try_from(character).ok()?));
        rest = after.as_str();
    }
    Some(if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(" & ")) })
}
