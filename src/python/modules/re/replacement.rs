//! Replacing matches, by a template or by what a function gives.

use super::patterns::allowance;
use super::subject::Subject;
use super::{Match, Pattern, invalid};
use crate::builtins::regex::{Groups, Invalid, Progress};
use crate::builtins::unicode::is_identifier;
use crate::python::arguments::{Given, Index};
use crate::python::charges::scan;
use crate::python::operations::calls::{call, is_callable};
use crate::python::types::bytes::{from_latin1, to_latin1};
use crate::python::{fail, tuple};
use crate::runtime::{Result, Value, Vm};

enum Piece {
    Text(Vec<u8>),
    Group(usize),
}

/// What an escape in a template stands for.
enum Escape {
    Character(char),
    Number(usize),
    Name(String),
    /// The backslash is text.
    None,
}

/// Takes what follows a backslash, or says what is wrong with it.
fn take_escape(rest: &mut &str) -> std::result::Result<Escape, String> {
    let octal = rest.bytes().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
    let decimal = rest.bytes().take(2).take_while(u8::is_ascii_digit).count();
    let (escape, length) = match rest.chars().next().ok_or("bad escape (end of pattern)")? {
        first if first == '0' || octal == 3 => {
            let code = u8::from_str_radix(&rest[..octal], 8);
            (Escape::Character(code.or(Err("octal escape value outside of range"))?.into()), octal)
        }
        '1'..='9' => (Escape::Number(rest[..decimal].parse().unwrap_or(0)), decimal),
        'g' => {
            let inside = rest.strip_prefix("g<").ok_or("missing <")?;
            let (name, _) = inside.split_once('>').ok_or("missing >, unterminated name")?;
            match name.parse() {
                Ok(number) => (Escape::Number(number), name.len() + 3),
                Err(_) if is_identifier(name) => (Escape::Name(name.to_owned()), name.len() + 3),
                Err(_) => return Err(format!("bad character in group name '{name}'")),
            }
        }
        '\\' => (Escape::Character('\\'), 1),
        // These stand for the codes from 7 on.
        letter if let Some(at) = "abtnvfr".find(letter) => {
            (Escape::Character(char::from(7 + at as u8)), 1)
        }
        letter if letter.is_ascii_alphabetic() => return Err(format!("bad escape \\{letter}")),
        _ => (Escape::None, 0),
    };
    *rest = &rest[length..];
    Ok(escape)
}

fn parse_template(vm: &mut Vm, pattern: &Pattern, template: &Value) -> Result<Vec<Piece>> {
    let text = match Subject::for_pattern(pattern, template)? {
        Subject::Text(text) => text.to_owned(),
        Subject::Bytes(content, _) => to_latin1(&content),
    };
    scan(vm, text.len())?;
    let piece = |text: &str| {
        Piece::Text(if pattern.is_for_text() {
            text.as_bytes().to_vec()
        } else {
            from_latin1(text)
        })
    };

    let mut pieces = Vec::new();
    let mut rest = text.as_str();
    while let Some((before, after)) = rest.split_once('\\') {
        pieces.push(piece(before));
        rest = after;
        let escape = take_escape(&mut rest).and_then(|escape| match escape {
            Escape::Number(number) if number > pattern.regex.group_count => {
                Err(format!("invalid group reference {number}"))
            }
            other => Ok(other),
        });
        pieces.push(match escape {
            Ok(Escape::Character(character)) => piece(character.encode_utf8(&mut [0; 4])),
            Ok(Escape::None) => piece("\\"),
            Ok(Escape::Number(number)) => Piece::Group(number),
            Ok(Escape::Name(name)) => match pattern.regex.group_named(&name) {
                Some(number) => Piece::Group(number),
                None => return fail!(IndexError, "unknown group name '{name}'"),
            },
            Err(message) => {
                let position = Some(text[..text.len() - after.len()].chars().count() - 1);
                return Err(invalid(vm, Invalid { message, position }, template));
            }
        });
    }
    pieces.push(piece(rest));
    Ok(pieces)
}

fn push_pieces(
    vm: &mut Vm,
    result: &mut Vec<u8>,
    pieces: &[Piece],
    subject: &[u8],
    groups: &Groups,
) -> Result<()> {
    for piece in pieces {
        result.extend_from_slice(match piece {
            Piece::Text(text) => text,
            Piece::Group(number) => {
                groups.get(*number).and_then(|range| subject.get(range)).unwrap_or_default()
            }
        });
        vm.reserve(result.len())?;
    }
    vm.spend(pieces.len() / 4)
}

fn finished(vm: &mut Vm, pattern: &Pattern, result: Vec<u8>) -> Result<Value> {
    scan(vm, result.len())?;
    if !pattern.is_for_text() {
        return Ok(Value::new_bytes(result));
    }
    // Every piece is text, and every offset lies between characters.
    Ok(String::from_utf8(result).unwrap_or_default().into())
}

pub(super) fn expand(vm: &mut Vm, found: &Match, template: &Value) -> Result<Value> {
    let pattern = Pattern::of(&found.pattern)?;
    let pieces = parse_template(vm, pattern, template)?;
    let mut result = Vec::new();
    push_pieces(vm, &mut result, &pieces, Subject::of(&found.string)?.bytes(), &found.groups)?;
    finished(vm, pattern, result)
}

/// The new text, and how many matches were replaced.
fn replace(
    vm: &mut Vm,
    compiled: &Value,
    replacement: &Value,
    string: &Value,
    most: usize,
) -> Result<(Value, usize)> {
    let pattern = Pattern::of(compiled)?;
    let pieces = if is_callable(replacement) {
        None
    } else {
        Some(parse_template(vm, pattern, replacement)?)
    };
    // The function might change a `bytearray`.
    let string = &match Subject::for_pattern(pattern, string)? {
        Subject::Text(text) => text.to_value(),
        Subject::Bytes(content, _) => Value::new_bytes(content.to_vec()),
    };
    let subject = Subject::of(string)?;
    let bytes = subject.bytes();

    let mut progress = Progress::starting_at(0);
    let mut result = Vec::new();
    let mut passed = 0;
    let mut count = 0;
    while count < most {
        let Some(groups) = progress.next(vm, &pattern.regex, bytes)? else { break };
        result.extend_from_slice(&bytes[passed..groups.whole().start]);
        passed = groups.whole().end;
        count += 1;
        if let Some(pieces) = &pieces {
            push_pieces(vm, &mut result, pieces, bytes, &groups)?;
            continue;
        }
        let found = Match::value(compiled, string, 0..bytes.len(), groups);
        match call(vm, replacement, &[found])? {
            Value::Null => {}
            text => result.extend_from_slice(Subject::for_pattern(pattern, &text)?.bytes()),
        }
        vm.reserve(result.len())?;
    }

    if count == 0 {
        return Ok((string.clone(), 0));
    }
    result.extend_from_slice(&bytes[passed..]);
    Ok((finished(vm, pattern, result)?, count))
}

pub(super) fn substitute(
    vm: &mut Vm,
    pattern: &Value,
    replacement: &Value,
    string: &Value,
    most: Given<Index>,
) -> Result<Value> {
    Ok(replace(vm, pattern, replacement, string, allowance(most))?.0)
}

pub(super) fn substitute_counting(
    vm: &mut Vm,
    pattern: &Value,
    replacement: &Value,
    string: &Value,
    most: Given<Index>,
) -> Result<Value> {
    let (text, count) = replace(vm, pattern, replacement, string, allowance(most))?;
    Ok(tuple([text, count.into()]))
}
