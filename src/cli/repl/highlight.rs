//! Colouring an input as it is typed. It is mostly unfinished, so this scans and never fails.

use crate::cli::style::{BOLD, FAINT, paint};
use std::ops::Range;

const BOLD_REVERSED: &str = "1;7";
const GREEN: &str = "32";
const YELLOW: &str = "33";
const MAGENTA: &str = "35";
const CYAN: &str = "36";

/// What a token is, as far as colours and brackets care.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    Opening,
    Closing,
    /// A string, or the literal text of `#S{ }`.
    Text,
    OpenString,
    Comment,
    Constant,
    Sigil,
    Word,
    Blank,
}

/// A stretch of the input. Together, its tokens cover it.
pub struct Token {
    pub kind: Kind,
    range: Range<usize>,
}

pub fn ends_word(character: char) -> bool {
    character.is_whitespace() || "()[]{}\";'`,".contains(character)
}

fn word_length(text: &str) -> usize {
    text.find(ends_word).unwrap_or(text.len())
}

/// The length of a text up to the first of `stops` that no backslash escapes.
fn length_until(text: &str, stops: &[char]) -> Option<usize> {
    let mut is_escaped = false;
    for (at, next) in text.char_indices() {
        if !is_escaped && stops.contains(&next) {
            return Some(at);
        }
        is_escaped = !is_escaped && next == '\\';
    }
    None
}

/// The kind and the length of the token at the start of some code.
fn code_token(rest: &str, first: char) -> (Kind, usize) {
    let is_number =
        || rest.trim_start_matches(['+', '-', '.']).starts_with(|next: char| next.is_ascii_digit());
    let is_template = || {
        (rest.starts_with("#T") || rest.starts_with("#S"))
            && rest[word_length(rest)..].starts_with(['{', '(', '['])
    };
    match first {
        '(' | '[' | '{' => (Kind::Opening, 1),
        ')' | ']' | '}' => (Kind::Closing, 1),
        '\'' | '`' | ',' | '$' | '@' => (Kind::Sigil, 1),
        ';' => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
        '"' => match length_until(&rest[1..], &['"']) {
            Some(length) => (Kind::Text, length + 2),
            None => (Kind::OpenString, rest.len()),
        },
        '|' if let Some(length) = length_until(&rest[1..], &['|', '\n']) => {
            (Kind::Word, length + 2)
        }
        '#' if rest.starts_with("#|") => {
            (Kind::Comment, rest[2..].find("|#").map_or(rest.len(), |at| at + 4))
        }
        '#' if rest.starts_with("#\\") => {
            let start = 2 + rest[2..].chars().next().map_or(0, char::len_utf8);
            (Kind::Constant, start + word_length(&rest[start..]))
        }
        '#' if rest[1..].starts_with(['\'', '`', ',']) => (Kind::Sigil, 2),
        '#' if is_template() => (Kind::Sigil, word_length(rest)),
        _ if first.is_whitespace() => (Kind::Blank, first.len_utf8()),
        _ if first == '#' || is_number() => (Kind::Constant, word_length(rest)),
        _ => (Kind::Word, word_length(rest)),
    }
}

/// The same within `#S{ }`, whose insertions start with `sigil`.
fn text_token(rest: &str, first: char, sigil: char) -> (Kind, usize) {
    let after = &rest[first.len_utf8()..];
    match first {
        '{' => (Kind::Opening, 1),
        '}' => (Kind::Closing, 1),
        _ if first != sigil => {
            (Kind::Text, length_until(rest, &['{', '}', sigil]).unwrap_or(rest.len()))
        }
        _ if after.starts_with("@{") => (Kind::Sigil, first.len_utf8() + 1),
        _ if after.starts_with('{') => (Kind::Sigil, first.len_utf8()),
        _ => (Kind::Text, first.len_utf8()),
    }
}

/// A place in an input, which may be longer by the time that the scan goes on.
#[derive(Default)]
pub struct Scanner {
    at: usize,
    /// For each open bracket: the insertion sigil if text is inside it, and `None` if code is.
    inside: Vec<Option<char>>,
    /// The previous token, if it is a sigil.
    prefix: Option<Range<usize>>,
}

impl Scanner {
    fn peek(&self, input: &str) -> Option<Token> {
        let rest = &input[self.at..];
        let first = rest.chars().next()?;
        let (kind, length) = match self.text_sigil() {
            Some(sigil) => text_token(rest, first, sigil),
            None => code_token(rest, first),
        };
        Some(Token { kind, range: self.at..self.at + length })
    }

    fn text_sigil(&self) -> Option<char> {
        self.inside.last().copied().flatten()
    }

    fn pass(&mut self, token: &Token, input: &str) {
        let prefix = self.prefix.take();
        match (token.kind, prefix) {
            (Kind::Opening, Some(prefix)) => {
                let chosen = input[prefix].strip_prefix("#S");
                self.inside.push(chosen.map(|own| own.chars().next().unwrap_or('$')));
            }
            (Kind::Opening, None) => self.inside.push(self.text_sigil()),
            (Kind::Closing, _) => {
                self.inside.pop();
            }
            (Kind::Sigil, _) => self.prefix = Some(token.range.clone()),
            _ => {}
        }
        self.at = token.range.end;
    }

    /// Whether whole lines leave a bracket open. Their last token is not passed, since it may go
    /// on in the next line.
    pub fn is_in_brackets(&mut self, lines: &str) -> bool {
        while let Some(token) = self.peek(lines).filter(|token| token.range.end < lines.len()) {
            self.pass(&token, lines);
        }
        !self.inside.is_empty()
    }
}

pub fn tokens(input: &str) -> Vec<Token> {
    let mut scanner = Scanner::default();
    let mut tokens = Vec::new();
    while let Some(token) = scanner.peek(input) {
        scanner.pass(&token, input);
        tokens.push(token);
    }
    tokens
}

/// The offset of the innermost open bracket, if the input ends in code within it.
pub fn open_code_bracket(input: &str) -> Option<usize> {
    let mut scanner = Scanner::default();
    let mut open = Vec::new();
    while let Some(token) = scanner.peek(input) {
        let text = &input[token.range.clone()];
        match token.kind {
            Kind::Opening => open.push(token.range.start),
            Kind::Closing => {
                open.pop()?;
            }
            Kind::OpenString => return None,
            Kind::Comment if text.starts_with("#|") && !text.ends_with("|#") => return None,
            _ => {}
        }
        scanner.pass(&token, input);
    }
    if scanner.text_sigil().is_some() { None } else { open.pop() }
}

/// The offsets of the bracket that was just typed or is under the cursor, and of its partner.
fn matching_pair(tokens: &[Token], cursor: usize) -> Option<[usize; 2]> {
    let mut open = Vec::new();
    let mut pairs = Vec::new();
    for token in tokens {
        match token.kind {
            Kind::Opening => open.push(token.range.start),
            Kind::Closing => {
                let Some(start) = open.pop() else { continue };
                pairs.push([start, token.range.start]);
            }
            _ => {}
        }
    }

    let pair_at = |offset: usize| pairs.iter().find(|pair| pair.contains(&offset)).copied();
    pair_at(cursor).or_else(|| pair_at(cursor.checked_sub(1)?))
}

/// The input with terminal codes. Brackets are matched at the cursor, if there is one.
pub fn highlight(input: &str, cursor: Option<usize>, is_macro: impl Fn(&str) -> bool) -> String {
    let tokens = tokens(input);
    let pair = cursor.and_then(|cursor| matching_pair(&tokens, cursor));
    let coloured = |token: &Token| {
        let text = &input[token.range.clone()];
        let code = match token.kind {
            _ if pair.is_some_and(|pair| pair.contains(&token.range.start)) => BOLD_REVERSED,
            Kind::Text | Kind::OpenString => GREEN,
            Kind::Comment => FAINT,
            Kind::Constant => YELLOW,
            Kind::Sigil => CYAN,
            Kind::Word if token.range.start == 0 && text.starts_with(':') => BOLD,
            Kind::Word if text == ":=" || is_macro(text) => MAGENTA,
            _ => return text.to_owned(),
        };
        paint(code, text)
    };
    tokens.iter().map(coloured).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_characters_comments_and_text_do_not_count() {
        for input in [r#"(a ")\")" b)"#, r"(a #\) b)", "(a ; )\n b)", r#"(#S{ :) " \} ${f "}"} })"#]
        {
            assert_eq!(
                matching_pair(&tokens(input), input.len()),
                Some([0, input.len() - 1]),
                "{input}"
            );
        }
    }

    #[test]
    fn every_unfinished_input_is_covered_by_its_tokens() {
        let input = r#"é := #S§{a\§ §@{f #\é "\"" #|c|#} {§}} #T~{ ~x } ; ü"#;
        for (end, _) in input.char_indices() {
            let scanned: String =
                tokens(&input[..end]).into_iter().map(|token| &input[token.range]).collect();
            assert_eq!(scanned, input[..end]);
        }
    }
}
