//! Splitting a template into text and tags.

use super::expression::{Cursor, Expression, Modifier, Path};
use crate::error::setting;
use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use std::ops::Range;
use std::sync::Arc;

const TYPES: &[u8] = b"?@&#+>";

/// What a mistyped segment may have between its first two braces.
const SUSPICIOUS_TYPES: &[u8] = b"?@&#+>*!%$=^~";

/// What an output segment or an opening tag holds.
pub(super) struct Head<'a> {
    pub context: Option<Path<'a>>,
    pub expression: Expression<'a>,
    pub modifiers: Vec<Modifier<'a>>,
    /// Whether it ends in `/`, and so has no body.
    pub is_closed: bool,
}

/// A stretch of text, or a tag. `kind` is the character that gives a segment its type.
pub(super) enum Token<'a> {
    Text(&'a str),
    Output(Head<'a>),
    Open { kind: char, head: Head<'a> },
    Next { kind: char, test: Option<Expression<'a>>, modifiers: Vec<Modifier<'a>> },
    Close { kind: char },
}

/// A token, and where it stands.
pub(super) struct Located<'a> {
    pub token: Token<'a>,
    pub span: Span,
}

fn head<'a>(cursor: &mut Cursor<'a>, may_close: bool) -> Option<Head<'a>> {
    let context = cursor.context();
    let expression = cursor.expression()?;
    let is_closed = may_close && cursor.sees("/");
    if is_closed {
        cursor.token("/")?;
    }
    Some(Head { context, expression, modifiers: cursor.modifiers()?, is_closed })
}

fn tag<'a>(cursor: &mut Cursor<'a>) -> Option<Token<'a>> {
    cursor.exactly("{")?;
    let types = cursor.take_while(|byte| TYPES.contains(&byte)).as_bytes();
    cursor.exactly("{")?;
    match *types {
        [] => head(cursor, false).map(Token::Output),
        [kind] => typed_tag(cursor, kind.into()),
        [first, second] if first == second => {
            let test = if cursor.sees("}") { None } else { Some(cursor.expression()?) };
            Some(Token::Next { kind: first.into(), test, modifiers: cursor.modifiers()? })
        }
        _ => None,
    }
}

fn typed_tag<'a>(cursor: &mut Cursor<'a>, kind: char) -> Option<Token<'a>> {
    let bare = if cursor.sees("/") {
        Token::Close { kind }
    } else if cursor.sees("|") {
        Token::Next { kind, test: None, modifiers: Vec::new() }
    } else {
        return Some(Token::Open { kind, head: head(cursor, true)? });
    };
    cursor.at += 1;
    let modifiers = cursor.modifiers()?;
    if modifiers.is_empty() { Some(bare) } else { None }
}

/// The first stretch of a text that looks like a segment.
fn suspicious(text: &str) -> Option<Range<usize>> {
    for (start, _) in text.match_indices('{') {
        let after = &text[start + 1..];
        let types =
            after.bytes().take(2).take_while(|byte| SUSPICIOUS_TYPES.contains(byte)).count();
        let Some(inside) = after[types..].strip_prefix('{') else { continue };

        let content_end = text.len() - inside.len() + inside.chars().next()?.len_utf8();
        let (second_closer, _) = text[content_end..].match_indices('}').nth(1)?;
        return Some(start..content_end + second_closer + 1);
    }
    None
}

/// Gathers the tokens of one source.
struct Scanner<'a> {
    source: &'a Arc<Source>,
    ignores_suspicious: bool,
    tokens: Vec<Located<'a>>,
}

impl Scanner<'_> {
    fn add_text(&mut self, range: Range<usize>) -> Result<()> {
        let text = &self.source.text[range.clone()];
        if !self.ignores_suspicious
            && let Some(found) = suspicious(text)
        {
            let span = self.source.span(range.start + found.start..range.start + found.end);
            let fault = Fault::syntax("this looks like a segment, but is not a valid one", &span);
            let advice = "write `{{\"{{\"}}` for literal braces, or allow such text with";
            let option = setting("`--ignore-suspicious`", "`Options::ignore_suspicious`");
            return Err(fault.hint(format!("{advice} {option}")));
        }
        if !text.is_empty() {
            self.tokens.push(Located { token: Token::Text(text), span: self.source.span(range) });
        }
        Ok(())
    }
}

pub(super) fn scan(source: &Arc<Source>, ignores_suspicious: bool) -> Result<Vec<Located<'_>>> {
    let text = source.text.as_str();
    let mut scanner = Scanner { source, ignores_suspicious, tokens: Vec::new() };
    // Failed attempts are read again as text. Bounding their total keeps the time linear.
    let most_reread = 32 * text.len() + (1 << 20);
    let mut reread = 0;

    let mut text_start = 0;
    let mut at = 0;
    while let Some(ahead) = text[at..].find('{') {
        let start = at + ahead;
        let mut cursor = Cursor::new(text, start);
        if let Some(token) = tag(&mut cursor) {
            scanner.add_text(text_start..start)?;
            scanner.tokens.push(Located { token, span: source.span(start..cursor.at) });
            text_start = cursor.at;
            at = cursor.at;
            continue;
        }

        if let Some(fault) = cursor.fault {
            return Err(fault.at(&source.span(start..start + 2)));
        }
        reread += cursor.at - start;
        if reread > most_reread {
            let fault = Fault::limit("step limit: too many segments begin here and never end");
            return Err(fault.at(&source.span(start..start + 2)));
        }
        at = start + 1;
    }
    scanner.add_text(text_start..text.len())?;
    Ok(scanner.tokens)
}
