//! Splitting a template into text and tags.

use super::expression::{Cursor, Expression, Modifier, Path};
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
}

pub(super) enum Token<'a> {
    Text(&'a str),
    Output(Head<'a>),
    Open { kind: char, head: Head<'a>, is_closed: bool },
    Next { kind: char, test: Option<Expression<'a>>, modifiers: Vec<Modifier<'a>> },
    Close { kind: char },
}

fn head<'a>(cursor: &mut Cursor<'a>, may_close: bool) -> Option<(Head<'a>, bool)> {
    let context = cursor.context();
    let expression = cursor.expression()?;
    let is_closed = may_close && cursor.token("/").is_some();
    Some((Head { context, expression, modifiers: cursor.modifiers()? }, is_closed))
}

fn tag<'a>(cursor: &mut Cursor<'a>) -> Option<Token<'a>> {
    cursor.exactly("{")?;
    let types = cursor.take_while(|byte| TYPES.contains(&byte)).as_bytes();
    cursor.exactly("{")?;
    let kind = match *types {
        [] => return head(cursor, false).map(|(head, _)| Token::Output(head)),
        [kind] => char::from(kind),
        [first, second] if first == second => {
            cursor.skip_space();
            let test =
                if cursor.rest().starts_with('}') { None } else { Some(cursor.expression()?) };
            return Some(Token::Next { kind: first.into(), test, modifiers: cursor.modifiers()? });
        }
        _ => return None,
    };
    let bare = if cursor.token("/").is_some() {
        Token::Close { kind }
    } else if cursor.token("|").is_some() {
        Token::Next { kind, test: None, modifiers: Vec::new() }
    } else {
        return head(cursor, true).map(|(head, is_closed)| Token::Open { kind, head, is_closed });
    };
    cursor.modifiers().filter(Vec::is_empty).map(|_| bare)
}

/// The stretch of a text that looks like a segment.
fn suspicious(text: &str) -> Option<Range<usize>> {
    let (start, inside) = text.match_indices('{').find_map(|(start, _)| {
        let types = text[start + 1..]
            .bytes()
            .take(2)
            .take_while(|byte| SUSPICIOUS_TYPES.contains(byte))
            .count();
        text[start + 1 + types..].starts_with('{').then_some((start, start + types + 2))
    })?;
    let after_one = inside + text[inside..].chars().next()?.len_utf8();
    text[after_one..].match_indices('}').nth(1).map(|(end, _)| start..after_one + end + 1)
}

pub(super) fn scan(
    source: &Arc<Source>,
    ignore_suspicious: bool,
) -> Result<Vec<(Token<'_>, Span)>> {
    let text = source.text.as_str();
    let mut tokens = Vec::new();
    let add_text = |tokens: &mut Vec<_>, range: Range<usize>| {
        if let Some(found) = suspicious(&text[range.clone()]).filter(|_| !ignore_suspicious) {
            let span = source.span(range.start + found.start..range.start + found.end);
            return Err(Fault::syntax("this looks like a segment, but is not a valid one", &span).hint(
                "write `{{\"{{\"}}` for literal braces, or allow such text with `--ignore-suspicious`",
            ));
        }
        tokens.extend(
            (!range.is_empty()).then(|| (Token::Text(&text[range.clone()]), source.span(range))),
        );
        Ok(())
    };
    // Failed attempts are read again as text. Bounding their total keeps the time linear.
    let mut rereading_left = 32 * text.len() + (1 << 20);
    let (mut text_start, mut at) = (0, 0);
    while let Some(start) = text[at..].find('{').map(|found| at + found) {
        let mut cursor = Cursor::new(text, start);
        if let Some(token) = tag(&mut cursor) {
            add_text(&mut tokens, text_start..start)?;
            tokens.push((token, source.span(start..cursor.at)));
            (text_start, at) = (cursor.at, cursor.at);
            continue;
        }
        let too_many = || Fault::limit("step limit: too many segments begin here and never end");
        let left = rereading_left.checked_sub(cursor.at - start).ok_or_else(too_many);
        rereading_left = cursor
            .fault
            .map_or(left, Err)
            .map_err(|fault| fault.at(&source.span(start..start + 2)))?;
        at = start + 1;
    }
    add_text(&mut tokens, text_start..text.len())?;
    Ok(tokens)
}
