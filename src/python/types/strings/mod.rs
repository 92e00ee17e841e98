//! Strings, and their methods that trim, pad and replace.

mod cases;
mod searching;
mod splitting;
pub(crate) mod unicode;

pub(crate) use searching::Bounds;

use super::bytes::codecs;
use super::exceptions::{catching, unsupported};
use super::objects::CONTAINER_METHODS;
use super::{Type, dicts};
use crate::python::arguments::{
    Count, Given, Index, NotNone, PyStr, Scanned, Variadic, builtin, dict_entries, to_index,
};
use crate::python::charges::{allocate, scan};
use crate::python::fail;
use crate::python::format::fields::format_fields;
use crate::python::format::percent::format_percent;
use crate::python::format::spec::Spec;
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::repr::str_of;
use crate::python::operations::subscripts::get_item;
use crate::runtime::{Map, Primitive, Result, Str, Value, Vm};
use std::iter::repeat_n;
use std::rc::Rc;

pub(crate) static STR: Type = Type::new(
    builtin!("(str [object] [encoding] [errors])", construct),
    &[
        CONTAINER_METHODS,
        SEQUENCE_OPERATORS,
        cases::METHODS,
        searching::METHODS,
        METHODS,
        splitting::METHODS,
    ],
);

/// The end of a string from which a method works.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

fn construct(
    vm: &mut Vm,
    Given(value): Given<&Value>,
    encoding: Given<PyStr>,
    errors: Given<PyStr>,
) -> Result<Value> {
    match value {
        Some(value) if encoding.0.is_some() || errors.0.is_some() => {
            codecs::decode(vm, value, encoding, errors)
        }
        Some(value) => str_of(vm, value).map(Value::Str),
        None => Ok("".into()),
    }
}

/// The character that a string of one character has.
pub(crate) fn only_character(string: &Str) -> Option<char> {
    if string.count() == 1 { string.char_at(0) } else { None }
}

pub(crate) fn code_of(character: char) -> Value {
    Value::Int(u32::from(character).into())
}

pub(crate) fn character_of(vm: &mut Vm, code: &Value) -> Result<char> {
    character_numbered(to_index(vm, code)?)
}

pub(crate) fn character_numbered(code: i64) -> Result<char> {
    match code {
        0..0x11_0000 => char::from_u32(code as u32).ok_or_else(|| unsupported("lone surrogates")),
        _ => fail!(ValueError, "chr() arg not in range(0x110000)"),
    }
}

fn remove_prefix(text: Scanned, prefix: PyStr) -> Result<Value> {
    Ok(text.strip_prefix(&*prefix).map_or_else(|| text.to_value(), Value::from))
}

fn remove_suffix(text: Scanned, suffix: PyStr) -> Result<Value> {
    Ok(text.strip_suffix(&*suffix).map_or_else(|| text.to_value(), Value::from))
}

fn strip(
    vm: &mut Vm,
    text: &PyStr,
    NotNone(chosen): NotNone<PyStr>,
    sides: &[Side],
) -> Result<Value> {
    if let Some(chosen) = &chosen {
        // Each character may be sought among all the chosen ones.
        scan(vm, text.len().saturating_mul(chosen.len() / 256))?;
    }
    let is_stripped = |character| match &chosen {
        Some(chosen) => chosen.contains(character),
        None => unicode::is_space(character),
    };

    let mut rest: &str = text;
    for side in sides {
        rest = match side {
            Side::Left => rest.trim_start_matches(is_stripped),
            Side::Right => rest.trim_end_matches(is_stripped),
        };
    }
    Ok(if rest.len() == text.len() && !text.string.is_safe() {
        text.to_value()
    } else {
        rest.into()
    })
}

/// `align` is as in a format specification.
fn justify(
    vm: &mut Vm,
    text: PyStr,
    Count(width): Count,
    Given(fill): Given<PyStr>,
    align: char,
) -> Result<Value> {
    let Some(fill) = fill.map_or(Some(' '), |fill| only_character(fill.string)) else {
        return fail!(TypeError, "The fill character must be exactly one character long");
    };
    let spec = Spec { fill: Some(fill), align: Some(align), width, ..Spec::default() };
    spec.reserve(vm, false)?;

    // `center` puts an odd space on the left when the width is odd.
    let length = text.string.count();
    if align == '^' && width > length && width % 2 == 1 && length.is_multiple_of(2) {
        return Ok(spec.text(&format!("{fill}{}", &*text)).into());
    }
    scan(vm, text.len())?;
    Ok(spec.text(&text).into())
}

fn zero_fill(vm: &mut Vm, text: Scanned, Count(width): Count) -> Result<String> {
    let missing = width.saturating_sub(text.string.count());
    allocate(vm, missing)?;
    let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    Ok([sign, &"0".repeat(missing), digits].concat())
}

fn replace(
    vm: &mut Vm,
    text: Scanned,
    old: PyStr,
    new: PyStr,
    most: NotNone<Index>,
) -> Result<String> {
    let most = usize::try_from(most.or(-1)).unwrap_or(usize::MAX);
    if new.len() > old.len() {
        let count = text.matches(&*old).take(most).count();
        allocate(vm, count.saturating_mul(new.len()))?;
    }
    // A long search is worth preparing once.
    if old.is_empty() || (text.len() > searching::SHORT && old.len() > 1) {
        return Ok(text.replacen(&*old, &new, most));
    }

    let mut result = String::with_capacity(text.len());
    let mut rest: &str = &text;
    for _ in 0..most {
        let Some(at) = searching::first_place(rest, &old) else { break };
        result.extend([&rest[..at], &new]);
        rest = &rest[at + old.len()..];
    }
    Ok(result + rest)
}

fn expand_tabs(vm: &mut Vm, text: Scanned, Given(size): Given<Count>) -> Result<String> {
    if !text.contains('\t') {
        return Ok(text.to_owned());
    }
    let size = size.map_or(8, |Count(size)| size);
    allocate(vm, text.matches('\t').count().saturating_mul(size))?;

    let mut result = String::new();
    let mut column = 0_usize;
    for character in text.chars() {
        if character == '\t' {
            let width = column.checked_rem(size).map_or(0, |past| size - past);
            result.extend(repeat_n(' ', width));
            column += width;
        } else {
            result.push(character);
            column = if matches!(character, '\n' | '\r') { 0 } else { column + 1 };
        }
    }
    Ok(result)
}

fn make_translation(
    vm: &mut Vm,
    from: &Value,
    Given(to): Given<PyStr>,
    Given(removed): Given<PyStr>,
) -> Result<Value> {
    let Some(to) = to else { return translation_of_dict(vm, dict_entries(from)?) };
    let from = PyStr::of(from)?;
    if from.string.count() != to.string.count() {
        return fail!(ValueError, "the first two maketrans arguments must have equal length");
    }

    let table = Map::new();
    for (old, new) in from.chars().zip(to.chars()) {
        table.insert(code_of(old), code_of(new));
    }
    for character in removed.as_deref().unwrap_or("").chars() {
        table.insert(code_of(character), Value::Null);
    }
    Ok(Value::Map(table))
}

fn translation_of_dict(vm: &mut Vm, dict: &Rc<Map>) -> Result<Value> {
    let table = Map::new();
    for (mut key, value) in dict.entries() {
        if let Value::Str(name) = &key {
            let Some(character) = only_character(name) else {
                return fail!(ValueError, "string keys in translate table must be of length 1");
            };
            key = code_of(character);
        }
        dicts::put(vm, &table, &key, value)?;
    }
    Ok(Value::Map(table))
}

fn translate(vm: &mut Vm, text: Scanned, table: &Value) -> Result<String> {
    let mut result = String::new();
    for character in text.chars() {
        let replacement = match table {
            Value::Map(table) => dicts::get(vm, table, &code_of(character))?,
            _ => {
                let item = get_item(vm, table, &code_of(character));
                catching(vm, "LookupError", item)?
            }
        };
        match replacement {
            None => result.push(character),
            Some(Value::Null) => {}
            Some(Value::Str(text)) => result += &text.text(),
            Some(code) => result.push(character_of(vm, &code)?),
        }
        vm.reserve(result.len())?;
    }
    Ok(result)
}

fn encode(vm: &mut Vm, text: PyStr, encoding: Given<PyStr>, errors: Given<PyStr>) -> Result<Value> {
    codecs::encode(vm, &text, encoding, errors).map(Value::new_bytes)
}

const METHODS: &[Primitive] = &[
    builtin!("(encode self [encoding] [errors])", encode),
    builtin!("(__mod__ self values)", |vm, template: PyStr, values| {
        format_percent(vm, &template, values)
    }),
    builtin!("(removeprefix self prefix)", remove_prefix),
    builtin!("(removesuffix self suffix)", remove_suffix),
    builtin!("(strip self [chars])", |vm, text: Scanned, chosen: NotNone<PyStr>| {
        strip(vm, &text, chosen, &[Side::Left, Side::Right])
    }),
    builtin!("(lstrip self [chars])", |vm, text: Scanned, chosen: NotNone<PyStr>| {
        strip(vm, &text, chosen, &[Side::Left])
    }),
    builtin!("(rstrip self [chars])", |vm, text: Scanned, chosen: NotNone<PyStr>| {
        strip(vm, &text, chosen, &[Side::Right])
    }),
    builtin!("(ljust self width [fillchar])", |vm, text: PyStr, width: Count, fill: Given<_>| {
        justify(vm, text, width, fill, '<')
    }),
    builtin!("(rjust self width [fillchar])", |vm, text: PyStr, width: Count, fill: Given<_>| {
        justify(vm, text, width, fill, '>')
    }),
    builtin!("(center self width [fillchar])", |vm, text: PyStr, width: Count, fill: Given<_>| {
        justify(vm, text, width, fill, '^')
    }),
    builtin!("(zfill self width)", zero_fill),
    builtin!("(replace self old new [count])", replace),
    builtin!("(expandtabs self [tabsize])", expand_tabs),
    builtin!("(maketrans from [to] [removed])", make_translation),
    builtin!("(translate self table)", translate),
    builtin!("(format self keywords ...)", |vm, template: PyStr, values: Variadic| {
        let named = Value::Map(Map::from_entries(values.keywords));
        format_fields(vm, &template, values.positional, &named)
    }),
    builtin!("(format_map self mapping)", |vm, template: PyStr, mapping| {
        format_fields(vm, &template, &[], mapping)
    }),
];
