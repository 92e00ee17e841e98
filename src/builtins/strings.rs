//! Strings. Indices count characters.

use super::bounds::{Bounds, checked_index};
use super::characters::{comparisons, in_order};
use super::lists::list_of;
use crate::runtime::cost::{afford_list, afford_text, made, scan, scan_bytes, scan_shortest};
use crate::runtime::{
    Class, Escape, Fault, Inline, Primitive, Result, Str, Text, Value, Vector, Vm, primitive,
};
use compact_str::CompactString;
use std::cmp::Ordering;
use std::rc::Rc;

fn from_characters(characters: impl Iterator<Item = Value>) -> Result<Value> {
    let text = characters.map(|character| character.char()).collect::<Result<CompactString>>()?;
    Ok(text.into())
}

fn repeat(vm: &mut Vm, text: &str, times: usize) -> Result<String> {
    afford_text(vm, text.len().saturating_mul(times))?;
    Ok(text.repeat(times))
}

fn make_string(vm: &mut Vm, length: usize, fill: Option<char>) -> Result<String> {
    repeat(vm, fill.unwrap_or(' ').encode_utf8(&mut [0; 4]), length)
}

fn character_at(string: &Rc<Str>, index: i64) -> Result<Value> {
    let index = checked_index(index, string.count())?;
    Ok(string.char_at(index).map_or(Value::Void, Value::from))
}

fn copy(vm: &mut Vm, string: &Rc<Str>, bounds: Bounds) -> Result<Value> {
    made(vm, Value::from(&*bounds.of_string(string)?))
}

fn overwrite(vm: &mut Vm, string: &Rc<Str>, at: usize, replacement: &str) -> Result<()> {
    if string.is_key() {
        let fault = Fault::runtime("a key of the data cannot be changed");
        return Err(fault.hint("change a `string-copy` of it"));
    }
    let count = replacement.chars().count();
    let length = string.count();
    if at.saturating_add(count) > length {
        let message = format!("{count} characters do not fit at index {at} of {length}");
        return Err(Fault::runtime(message));
    }

    string.overwrite(at, replacement);
    scan_bytes(vm, replacement.len())
}

fn set_character(vm: &mut Vm, string: &Rc<Str>, index: i64, character: char) -> Result<()> {
    let index = checked_index(index, string.count())?;
    overwrite(vm, string, index, character.encode_utf8(&mut [0; 4]))
}

fn copy_into(vm: &mut Vm, to: &Rc<Str>, at: usize, from: &Rc<Str>, bounds: Bounds) -> Result<()> {
    // It is copied out first, since the two strings may be one.
    let replacement = bounds.of_string(from)?.to_owned();
    overwrite(vm, to, at, &replacement)
}

fn fill(vm: &mut Vm, string: &Rc<Str>, character: char, bounds: Bounds) -> Result<()> {
    let range = bounds.within(string.count())?;
    overwrite(vm, string, range.start, &character.to_string().repeat(range.len()))
}

fn join(vm: &mut Vm, parts: &[Value], separator: &str) -> Result<Value> {
    let mut bytes = 0usize;
    for part in parts {
        bytes = bytes.saturating_add(part.text()?.len() + separator.len());
    }
    afford_text(vm, bytes)?;
    vm.spend(parts.len() / 4)?;

    let mut joined = CompactString::with_capacity(bytes);
    for (at, part) in parts.iter().enumerate() {
        if at > 0 && !separator.is_empty() {
            joined.push_str(separator);
        }
        joined.push_str(&part.text()?);
    }

    // Text that is escaped already stays so, if nothing that needs escaping has been added.
    let escape = &vm.settings.output.escape;
    let needs_none = |text: &str| escape.apply(text).len() == text.len();
    let stays_safe = |part: &Rc<Str>| part.is_safe() || needs_none(&part.text());
    let is_safe = *escape != Escape::None
        && needs_none(separator)
        && parts.iter().filter_map(Value::as_str).all(stays_safe);
    let is_mixed = *escape != Escape::None && !is_safe;
    let joined = Str::with_safety(joined, is_safe);
    if is_mixed {
        let parts = parts.iter().filter_map(Value::as_str);
        vm.out.safe_stretches.note_join(&joined, parts, separator.len());
    }
    Ok(Value::Str(joined))
}

fn join_list(vm: &mut Vm, parts: &Value, separator: Option<&Value>) -> Result<Value> {
    let parts = parts.to_vec()?;
    match separator {
        Some(separator) => join(vm, &parts, &piece(separator)?),
        None => join(vm, &parts, " "),
    }
}

/// A string, or a character as a string.
fn piece(value: &Value) -> Result<String> {
    match value {
        Value::Char(character) => Ok(character.get().into()),
        _ => Ok(value.text()?.to_owned()),
    }
}

fn split(vm: &mut Vm, text: Text, separator: Option<&Value>) -> Result<Value> {
    scan_bytes(vm, text.len())?;
    let Some(given) = separator else { return list_of_parts(vm, text.split_whitespace()) };

    let separator = piece(given)?;
    scan_bytes(vm, separator.len())?;
    if separator.is_empty() {
        return Err(Fault::expected("a separator that is not empty", given));
    }
    list_of_parts(vm, text.split(&separator))
}

fn list_of_parts<'a>(vm: &mut Vm, parts: impl Iterator<Item = &'a str>) -> Result<Value> {
    let mut strings = Vec::new();
    for part in parts {
        afford_list(vm, 1)?;
        strings.push(Value::from(part));
    }
    Ok(list_of(strings.into_iter()))
}

fn to_list(vm: &mut Vm, string: &Rc<Str>, bounds: Bounds) -> Result<Value> {
    let text = bounds.of_string(string)?;
    afford_list(vm, text.len())?;
    Ok(list_of(text.chars().map(Value::from)))
}

fn from_list(vm: &mut Vm, characters: &Value) -> Result<Value> {
    let mut walk = characters.items();
    let text = from_characters(walk.by_ref())?;
    if walk.rest.is_nil() { made(vm, text) } else { Err(Fault::expected("a list", characters)) }
}

fn to_vector(vm: &mut Vm, string: &Rc<Str>, bounds: Bounds) -> Result<Value> {
    let text = bounds.of_string(string)?;
    afford_text(vm, text.len() * size_of::<Value>())?;
    Ok(Value::new_vector(text.chars().map(Value::from).collect()))
}

fn from_vector(vm: &mut Vm, characters: &Rc<Vector>, bounds: Bounds) -> Result<Value> {
    let range = bounds.within(characters.len())?;
    let text = from_characters(characters.items()[range].iter().cloned())?;
    made(vm, text)
}

/// Pays for one pass over the text, and gives what `change` makes of it.
#[inline]
fn changed(vm: &mut Vm, text: &str, change: impl FnOnce(&str) -> Value) -> Result<Value> {
    scan_bytes(vm, text.len())?;
    Ok(change(text))
}

fn uppercase(text: &str) -> Value {
    if !text.is_ascii() {
        return text.to_uppercase().into();
    }
    let mut upper = CompactString::new(text);
    upper.make_ascii_uppercase();
    upper.into()
}

fn foldcase(text: &str) -> String {
    text.to_uppercase().chars().flat_map(char::to_lowercase).collect()
}

fn position(vm: &mut Vm, string: &Rc<Str>, wanted: &Value) -> Result<Value> {
    if wanted.is_procedure() {
        return position_satisfying(vm, string, wanted);
    }
    let text = string.text();
    let part = piece(wanted)?;
    let offset = text.find(&part);
    scan_bytes(vm, offset.unwrap_or(text.len()) + part.len())?;
    Ok(offset.map_or(Value::False, |offset| text[..offset].chars().count().into()))
}

fn position_satisfying(vm: &mut Vm, string: &Str, predicate: &Value) -> Result<Value> {
    // The predicate may change the string.
    let characters: Vec<char> = string.text().chars().collect();
    scan_bytes(vm, string.text().len())?;

    for (index, character) in characters.into_iter().enumerate() {
        let verdict = vm.call(predicate, &[character.into()])?;
        if verdict.is_true() {
            return Ok(index.into());
        }
    }
    Ok(Value::False)
}

/// Pays for comparing two texts, which ends with the shorter.
fn scan_shorter(vm: &mut Vm, a: &str, b: &str) -> Result<()> {
    scan_bytes(vm, 2 * a.len().min(b.len()))
}

fn is_prefix(vm: &mut Vm, prefix: Text, text: Text) -> Result<bool> {
    scan_shorter(vm, &prefix, &text)?;
    Ok(text.starts_with(&*prefix))
}

fn is_suffix(vm: &mut Vm, suffix: Text, text: Text) -> Result<bool> {
    scan_shorter(vm, &suffix, &text)?;
    Ok(text.ends_with(&*suffix))
}

fn replace(vm: &mut Vm, text: Text, old: &Value, new: &Value) -> Result<String> {
    let old = piece(old)?;
    let new = piece(new)?;
    let added = text.matches(&old).count().saturating_mul(new.len());
    afford_text(vm, added.saturating_add(text.len()))?;
    Ok(text.replace(&old, &new))
}

/// What a string lacks of a width.
fn padding(vm: &mut Vm, string: &Str, width: usize, fill: Option<char>) -> Result<String> {
    scan_bytes(vm, string.text().len())?;
    make_string(vm, width.saturating_sub(string.count()), fill)
}

fn pad_left(vm: &mut Vm, string: &Rc<Str>, width: usize, fill: Option<char>) -> Result<String> {
    Ok(padding(vm, string, width, fill)? + &string.text())
}

fn pad_right(vm: &mut Vm, string: &Rc<Str>, width: usize, fill: Option<char>) -> Result<String> {
    let padding = padding(vm, string, width, fill)?;
    Ok(string.text().to_owned() + &padding)
}

#[inline]
fn compare_exact(vm: &mut Vm, strings: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    scan_shortest(vm, strings)?;
    in_order(strings, Value::text, |a, b| str::cmp(a, b), holds)
}

fn compare_folded(vm: &mut Vm, strings: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    scan(vm, strings)?;
    in_order(strings, |string| Ok(foldcase(&string.text()?)), String::cmp, holds)
}

pub(super) static COMPARISONS: &[Primitive] = comparisons!("string", compare_exact, compare_folded);

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(string? value)", "Whether the value is a string.", |_, value| {
        Ok(value.as_str().is_some().into())
    })
    .inline(Inline::Is(Class::String)),
    primitive!("(string char ...)", "A string of the characters.", |_, characters: &[Value]| {
        from_characters(characters.iter().cloned())
    }),
    primitive!(
        "(make-string length [char])",
        "A string that has one character so many times.",
        make_string
    ),
    primitive!("(string-length text)", "The number of characters.", |_, string: &Rc<Str>| {
        Ok(string.count().into())
    }),
    primitive!("(string-null? text)", "Whether the string is empty.", |_, text: Text| {
        Ok(text.is_empty().into())
    }),
    primitive!("(string-ref text index)", "The character at an index, from 0.", character_at)
        .direct(),
    primitive!(
        "(string-set! text index char)",
        "Changes the character at an index.",
        set_character
    ),
    primitive!(
        "(substring text start [end])",
        "A new string of the characters from `start` up to `end`.",
        copy
    ),
    primitive!("(string-copy text [start] [end])", "A new string of the same characters.", copy),
    primitive!(
        "(string-copy! to at from [start] [end])",
        "Overwrites characters of `to` with those of `from`.",
        copy_into
    ),
    primitive!(
        "(string-fill! text char [start] [end])",
        "Overwrites the characters with one.",
        fill
    ),
    primitive!(
        "(string-append text ...)",
        "A new string of all the characters.",
        |vm, parts: &[Value]| join(vm, parts, "")
    ),
    primitive!(
        "(string-join texts [separator])",
        "The strings of a list with a separator between them, which is a space unless given.",
        join_list
    ),
    primitive!(
        "(string-split text [separator])",
        "The list of parts between the separators, or else between runs of white space.",
        split
    ),
    primitive!("(string->list text [start] [end])", "The list of characters.", to_list),
    primitive!("(list->string chars)", "A string of the list's characters.", from_list),
    primitive!("(string->vector text [start] [end])", "The vector of characters.", to_vector),
    primitive!(
        "(vector->string chars [start] [end])",
        "A string of the vector's characters.",
        from_vector
    ),
    primitive!("(string-upcase text)", "The string in upper case.", |vm, text: Text| {
        changed(vm, &text, uppercase)
    }),
    primitive!("(string-downcase text)", "The string in lower case.", |vm, text: Text| {
        changed(vm, &text, |text| text.to_lowercase().into())
    }),
    primitive!("(string-foldcase text)", "The string with its case folded.", |vm, text: Text| {
        changed(vm, &text, |text| foldcase(text).into())
    }),
    primitive!(
        "(string-reverse text)",
        "The characters in the opposite order.",
        |vm, text: Text| changed(vm, &text, |text| String::from_iter(text.chars().rev()).into())
    ),
    primitive!(
        "(string-index text wanted)",
        "The index of the first character that is the one wanted, or satisfies a predicate; \
         or `#f`.",
        position,
    ),
    primitive!(
        "(string-contains text part)",
        "The index at which the part first occurs, or `#f`.",
        position
    ),
    primitive!(
        "(string-prefix? prefix text)",
        "Whether the text starts with the prefix.",
        is_prefix
    ),
    primitive!("(string-suffix? suffix text)", "Whether the text ends with the suffix.", is_suffix),
    primitive!(
        "(string-replace text old new)",
        "The text with `new` in place of each `old`.",
        replace
    ),
    primitive!(
        "(string-trim text)",
        "The text without white space at either end.",
        |vm, text: Text| changed(vm, &text, |text| text.trim().into())
    ),
    primitive!(
        "(string-trim-left text)",
        "The text without white space at its start.",
        |vm, text: Text| changed(vm, &text, |text| text.trim_start().into())
    ),
    primitive!(
        "(string-trim-right text)",
        "The text without white space at its end.",
        |vm, text: Text| changed(vm, &text, |text| text.trim_end().into())
    ),
    primitive!(
        "(string-pad-left text width [char])",
        "The text, padded on the left to a width. It is never cut.",
        pad_left
    ),
    primitive!(
        "(string-pad-right text width [char])",
        "The text, padded on the right to a width. It is never cut.",
        pad_right
    ),
    primitive!(
        "(string-repeat text times)",
        "The text so many times over.",
        |vm, text: Text, times: usize| Ok(repeat(vm, &text, times)?.into())
    ),
];
