//! The methods that split and join strings.

use super::Side;
use super::searching::first_place;
use super::unicode::{is_line_break, is_space};
use crate::python::arguments::{Given, Index, NotNone, PyStr, Scanned, Truth, builtin};
use crate::python::charges::allocate;
use crate::python::operations::iteration::collect;
use crate::python::types::classes::plain;
use crate::python::types::omitted::refuse_if_omitted;
use crate::python::types::type_name;
use crate::python::{fail, tuple};
use crate::runtime::{Primitive, Result, Value, Vm};

/// Pays a step for each.
fn strings<'t>(vm: &mut Vm, parts: impl Iterator<Item = &'t str>) -> Result<Vec<Value>> {
    let mut values = Vec::new();
    for part in parts {
        vm.spend(1)?;
        values.push(part.into());
    }
    Ok(values)
}

/// The separator is an ASCII character.
fn split_at_byte(text: &str, separator: u8, cuts: usize) -> impl Iterator<Item = &str> {
    let mut start = 0;
    let ends = memchr::memchr_iter(separator, text.as_bytes()).take(cuts).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

fn check_separator(separator: &str) -> Result<()> {
    if separator.is_empty() { fail!(ValueError, "empty separator") } else { Ok(()) }
}

/// The words of a text from one side. Once the cuts are used up, the rest is one word.
struct Words<'t> {
    rest: &'t str,
    cuts: usize,
    side: Side,
}

impl<'t> Iterator for Words<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let text = match self.side {
            Side::Left => self.rest.trim_start_matches(is_space),
            Side::Right => self.rest.trim_end_matches(is_space),
        };
        if text.is_empty() {
            return None;
        }

        let cut = match self.side {
            _ if self.cuts == 0 => None,
            Side::Left => text.split_once(is_space),
            Side::Right => text.rsplit_once(is_space).map(|(before, word)| (word, before)),
        };
        let (word, rest) = cut.unwrap_or((text, ""));
        self.rest = rest;
        self.cuts = self.cuts.saturating_sub(1);
        Some(word)
    }
}

fn split(
    vm: &mut Vm,
    text: Scanned,
    NotNone(separator): NotNone<PyStr>,
    most: NotNone<Index>,
    side: Side,
) -> Result<Value> {
    let cuts = usize::try_from(most.or(-1)).unwrap_or(usize::MAX - 1);
    let mut parts = match separator.as_deref() {
        None => strings(vm, Words { rest: &text, cuts, side })?,
        Some(separator) => {
            check_separator(separator)?;
            match side {
                // Seeking one character takes no preparing.
                Side::Left if let [only] = *separator.as_bytes() => {
                    strings(vm, split_at_byte(&text, only, cuts))?
                }
                Side::Left => strings(vm, text.splitn(cuts + 1, separator))?,
                Side::Right => strings(vm, text.rsplitn(cuts + 1, separator))?,
            }
        }
    };
    if side == Side::Right {
        parts.reverse();
    }
    Ok(Value::new_vector(parts))
}

fn line_length(text: &str) -> usize {
    let printable = text.bytes().take_while(|byte| (b' '..0x80).contains(byte)).count();
    text[printable..].find(is_line_break).map_or(text.len(), |more| printable + more)
}

fn split_lines(vm: &mut Vm, text: Scanned, Given(keeps_ends): Given<Truth>) -> Result<Value> {
    let keeps_ends = matches!(keeps_ends, Some(Truth(true)));
    let mut lines = Vec::new();
    let mut rest: &str = &text;
    while !rest.is_empty() {
        let end = line_length(rest);
        let next = if rest[end..].starts_with("\r\n") {
            end + 2
        } else {
            end + rest[end..].chars().next().map_or(0, char::len_utf8)
        };

        vm.spend(1)?;
        lines.push(rest[..if keeps_ends { next } else { end }].into());
        rest = &rest[next..];
    }
    Ok(Value::new_vector(lines))
}

fn partition(text: &str, separator: &str, side: Side) -> Result<Value> {
    check_separator(separator)?;
    let halves = match side {
        Side::Left => {
            first_place(text, separator).map(|at| (&text[..at], &text[at + separator.len()..]))
        }
        Side::Right => text.rsplit_once(separator),
    };
    let parts = match (halves, side) {
        (Some((before, after)), _) => [before, separator, after],
        (None, Side::Left) => [text, "", ""],
        (None, Side::Right) => ["", "", text],
    };
    Ok(tuple(parts.map(Value::from)))
}

fn join(vm: &mut Vm, separator: PyStr, iterable: &Value) -> Result<String> {
    match iterable {
        Value::Vector(items) | Value::Tuple(items) => join_all(vm, &separator, &items.items()),
        _ => {
            let items = collect(vm, iterable)?;
            join_all(vm, &separator, &items)
        }
    }
}

fn join_all(vm: &mut Vm, separator: &str, items: &[Value]) -> Result<String> {
    vm.spend(items.len())?;
    let mut length = 0_usize;
    for (at, item) in items.iter().enumerate() {
        let Value::Str(part) = plain(item) else {
            refuse_if_omitted(item)?;
            let found = type_name(item);
            return fail!(TypeError, "sequence item {at}: expected str instance, {found} found");
        };
        length = length.saturating_add(part.text().len() + separator.len());
    }
    allocate(vm, length)?;

    let mut joined = String::with_capacity(length);
    for (at, item) in items.iter().enumerate() {
        if at > 0 && !separator.is_empty() {
            joined.push_str(separator);
        }
        joined.push_str(&PyStr::of(item)?);
    }
    Ok(joined)
}

pub(super) const METHODS: &[Primitive] = &[
    builtin!(
        "(split self [sep] [maxsplit])",
        |vm, text: Scanned, sep: NotNone<_>, most: NotNone<_>| {
            split(vm, text, sep, most, Side::Left)
        }
    ),
    builtin!(
        "(rsplit self [sep] [maxsplit])",
        |vm, text: Scanned, sep: NotNone<_>, most: NotNone<_>| {
            split(vm, text, sep, most, Side::Right)
        }
    ),
    builtin!("(splitlines self [keepends])", split_lines),
    builtin!("(partition self sep)", |_, text: Scanned, separator: PyStr| {
        partition(&text, &separator, Side::Left)
    }),
    builtin!("(rpartition self sep)", |_, text: Scanned, separator: PyStr| {
        partition(&text, &separator, Side::Right)
    }),
    builtin!("(join self iterable)", join),
];
