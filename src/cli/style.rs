//! Colour and width: what a terminal allows, and what is made of it.

use sigla::unstable::{LineRole, report_lines};
use sigla::{Error, ErrorKind};
use std::io::IsTerminal;

pub const DEFAULT_WIDTH: usize = 80;

pub const BOLD: &str = "1";
pub const FAINT: &str = "2";
const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const BLUE: &str = "34";
const CYAN: &str = "36";

pub fn allows_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// The width of the terminal on standard output, if it is one.
fn terminal_width() -> Option<usize> {
    console::Term::stdout().size_checked().map(|(_, columns)| columns.into())
}

pub fn paint(code: &str, text: &str) -> String {
    format!("\x1b[{code}m{text}\x1b[0m")
}

/// How output is to look.
#[derive(Clone, Copy)]
pub struct Style {
    pub width: usize,
    pub colour: bool,
    /// Whether someone is there to press keys.
    pub is_interactive: bool,
}

impl Style {
    pub const PLAIN: Style = Style { width: DEFAULT_WIDTH, colour: false, is_interactive: false };

    pub fn of_standard_output() -> Style {
        let out = std::io::stdout();
        Style {
            width: terminal_width().unwrap_or(DEFAULT_WIDTH),
            colour: allows_colour(&out),
            is_interactive: out.is_terminal() && std::io::stdin().is_terminal(),
        }
    }

    pub fn paint(self, code: &str, text: &str) -> String {
        if self.colour { paint(code, text) } else { text.to_owned() }
    }

    /// Fills lines with the words of a text, after an indent.
    pub fn wrap(self, indent: usize, text: &str) -> String {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines
                .last_mut()
                .filter(|line| line.chars().count() + word.chars().count() < self.width)
            {
                Some(line) => line.extend([" ", word]),
                None => lines.push(format!("{:indent$}{word}", "")),
            }
        }
        lines.join("\n")
    }

    /// The text as one line that fits the width.
    pub fn clip(self, text: &str) -> String {
        if text.chars().count() <= self.width && !text.contains('\n') {
            return text.to_owned();
        }
        text.chars()
            .take_while(|&next| next != '\n')
            .take(self.width.saturating_sub(1))
            .chain(['…'])
            .collect()
    }
}

/// An error's report, with its headline, underlines and notes in colour.
pub fn coloured_report(error: &Error) -> String {
    let severity = if error.kind() == ErrorKind::Warning { YELLOW } else { RED };
    let coloured = |(role, line): (LineRole, String)| match role {
        LineRole::Headline | LineRole::Underline => paint(severity, &line),
        LineRole::Location => paint(BLUE, &line),
        LineRole::Hint => paint(CYAN, &line),
        LineRole::Source => line,
    };
    report_lines(error).into_iter().map(coloured).collect::<Vec<_>>().join("\n")
}
