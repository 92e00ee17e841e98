//! Text as one comment of a target language.

use super::strings::is_hidden;
use crate::render::targets::Syntax::{self, *};

/// What ends a line in one language or another.
const LINE_ENDS: [char; 7] = ['\n', '\r', '\x0b', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'];

/// It has no line break at its end.
pub(super) fn comment(text: &str, syntax: Syntax) -> String {
    let text = text.replace("\r\n", "\n");
    let lines = text.trim_end().split(LINE_ENDS).map(|line| harmless(line, syntax));
    let lines: Vec<String> = lines.collect();
    let marked = |mark: &str| -> Vec<String> {
        lines.iter().map(|line| format!("{mark} {line}").trim_end().to_owned()).collect()
    };
    match (syntax, lines.as_slice()) {
        // `//` would not do in a macro, nor before a backslash at the end of a line.
        (C | Cpp, [line]) => format!("/* {line} */"),
        (C | Cpp, _) => format!("/*\n{}\n */", marked(" *").join("\n")),
        (Python | Shell, _) => marked("#").join("\n"),
        (Vhdl | Sql, _) => marked("--").join("\n"),
        _ => marked("//").join("\n"),
    }
}

/// A line with nothing in it that the language acts on.
fn harmless(line: &str, syntax: Syntax) -> String {
    let line = line.replace(|next: char| is_hidden(next) && next != '\t', " ");
    match syntax {
        C | Cpp => line.replace("??/", "?? /").replace("*/", "* /").replace("/*", "/ *"),
        Java => without_unicode_escapes(&line),
        // In a file's first lines, this would name its encoding.
        Python => line.replace("coding:", "coding :").replace("coding=", "coding ="),
        Vhdl => line.chars().map(latin_1_safe).collect(),
        _ => line,
    }
}

/// Java reads `\u` as an escape even in a comment, unless its backslash is the second of a pair.
fn without_unicode_escapes(line: &str) -> String {
    let mut safe = String::new();
    let mut is_escaping = false;
    for character in line.chars() {
        if character == 'u' && is_escaping {
            safe.push('\\');
        }
        is_escaping = character == '\\' && !is_escaping;
        safe.push(character);
    }
    safe
}

/// Before VHDL-2008, a comment is read as Latin-1 and may have none of its control characters.
fn latin_1_safe(character: char) -> String {
    let text = character.to_string();
    let has_control = text.bytes().any(|byte| (0x80..0xA0).contains(&byte));
    if has_control { format!("<U+{:04X}>", u32::from(character)) } else { text }
}
