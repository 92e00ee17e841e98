//! Strings. Indices count characters.

use super::characters::{comparisons, in_order};
use super::lists::list_of;
use super::vectors::{checked_index, range};
use crate::runtime::cost::{afford_list, afford_text, made, scan, scan_bytes, scan_shortest};
use crate::runtime::{Escape, Fault, Primitive, Result, Str, Value, Vm};
use compact_str::CompactString;
use std::cell::Ref;
use std::cmp::Ordering;

/// The string `a[0]`, from the optional start `a[1]` to the optional end `a[2]`.
#[inline]
pub(super) fn slice<'a>(string: &'a Value, bounds: &[Value]) -> Result<Ref<'a, str>> {
    let string = string.str()?;
    Ok(if bounds.is_empty() { string.text() } else { string.slice(range(bounds, string.count())?) })
}

fn copy(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    made(vm, (*slice(&a[0], &a[1..])?).into())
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

fn from_characters(characters: impl Iterator<Item = Value>) -> Result<Value> {
    characters.map(|character| character.char()).collect::<Result<CompactString>>().map(Value::from)
}

fn list_to_string(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut walk = a[0].items();
    let text = from_characters(walk.by_ref())?;
    if walk.rest.is_nil() { made(vm, text) } else { Err(Fault::expected("a list", &a[0])) }
}

fn join(vm: &mut Vm, parts: &[Value], separator: &str) -> Result<Value> {
    let bytes = parts.iter().try_fold(0usize, |bytes, part| {
        part.text().map(|text| bytes.saturating_add(text.len() + separator.len()))
    })?;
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
    let needs_none = |text: &str| vm.settings.output.escape.apply(text).len() == text.len();
    let is_safe = vm.settings.output.escape != Escape::None
        && needs_none(separator)
        && parts
            .iter()
            .filter_map(Value::as_str)
            .all(|part| part.is_safe() || needs_none(&part.text()));
    Ok(Value::Str(Str::with_safety(joined, is_safe)))
}

/// A string, or a character as a string.
fn piece(value: &Value) -> Result<String> {
    value.char().map(String::from).or_else(|_| value.text().map(|text| text.to_owned()))
}

fn repeat(vm: &mut Vm, text: &str, times: usize) -> Result<String> {
    afford_text(vm, text.len().saturating_mul(times)).map(|()| text.repeat(times))
}

fn pad(vm: &mut Vm, a: &[Value], on_left: bool) -> Result<Value> {
    let missing = a[1].index()?.saturating_sub(a[0].str()?.count());
    scan(vm, &a[..1])?;
    let (padding, text) =
        (repeat(vm, &a.get(2).map_or(Ok(' '), Value::char)?.to_string(), missing)?, a[0].text()?);
    Ok(if on_left { padding + &text } else { text.to_owned() + &padding }.into())
}

fn split(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    scan(vm, a)?;
    let (text, separator) = (a[0].text()?, a.get(1).map(piece).transpose()?);
    let parts: Box<dyn Iterator<Item = &str>> = match &separator {
        None => Box::new(text.split_whitespace()),
        Some(separator) if separator.is_empty() => {
            return Err(Fault::expected("a separator that is not empty", &a[1]));
        }
        Some(separator) => Box::new(text.split(separator.as_str())),
    };
    let parts = parts
        .map(|part| afford_list(vm, 1).map(|()| part.into()))
        .collect::<Result<Vec<Value>>>()?;
    Ok(list_of(parts.into_iter()))
}

fn position(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let text = a[0].text()?;
    let found = if a[1].is_procedure() {
        let characters: Vec<char> = text.chars().collect();
        scan_bytes(vm, text.len())?;
        drop(text);
        let mut tests =
            characters.into_iter().map(|character| vm.call(&a[1], &[character.into()])).enumerate();
        tests
            .find(|(_, outcome)| !matches!(outcome, Ok(Value::False)))
            .map(|(at, outcome)| outcome.map(|_| at))
            .transpose()?
    } else {
        let part = piece(&a[1])?;
        let offset = text.find(&part);
        scan_bytes(vm, offset.unwrap_or(text.len()) + part.len())?;
        offset.map(|offset| text[..offset].chars().count())
    };
    Ok(found.map_or(Value::False, Value::from))
}

fn replace(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (text, old, new) = (a[0].text()?, piece(&a[1])?, piece(&a[2])?);
    afford_text(
        vm,
        text.matches(&old).count().saturating_mul(new.len()).saturating_add(text.len()),
    )?;
    Ok(text.replace(&old, &new).into())
}

fn overwrite(vm: &mut Vm, string: &Value, at: &Value, replacement: &str) -> Result<Value> {
    let (string, count) = (string.str()?, replacement.chars().count());
    if string.is_key() {
        return Err(Fault::runtime("a key of the data cannot be changed")
            .hint("change a `string-copy` of it"));
    } else if at.index()?.saturating_add(count) > string.count() {
        return Err(Fault::runtime(format!(
            "{count} characters do not fit at index {} of {}",
            at.index()?,
            string.count()
        )));
    }
    string.overwrite(at.index()?, replacement);
    scan_bytes(vm, replacement.len()).map(|()| Value::Void)
}

pub(super) static COMPARISONS: &[Primitive] = comparisons!(
    "string",
    |vm, a, holds| scan_shortest(vm, a).and_then(|()| in_order(
        a,
        Value::text,
        |a, b| (**a).cmp(&**b),
        holds
    )),
    |vm, a, holds| {
        scan(vm, a)
            .and_then(|()| in_order(a, |value| Ok(foldcase(&value.text()?)), String::cmp, holds))
    }
);

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(string? value)", "Whether the value is a string.", |_, a| {
        Ok(a[0].as_str().is_some().into())
    }),
    Primitive::new("(string char ...)", "A string of the characters.", |_, a| {
        from_characters(a.iter().cloned())
    }),
    Primitive::new(
        "(make-string length [char])",
        "A string that has one character so many times.",
        |vm, a| {
            repeat(vm, &a.get(1).map_or(Ok(' '), Value::char)?.to_string(), a[0].index()?)
                .map(Value::from)
        },
    ),
    Primitive::new("(string-length text)", "The number of characters.", |_, a| {
        Ok(a[0].str()?.count().into())
    }),
    Primitive::new("(string-null? text)", "Whether the string is empty.", |_, a| {
        Ok(a[0].text()?.is_empty().into())
    }),
    Primitive::new("(string-ref text index)", "The character at an index, from 0.", |_, a| {
        let string = a[0].str()?;
        Ok(string.char_at(checked_index(&a[1], string.count())?).map_or(Value::Void, Value::from))
    }),
    Primitive::new(
        "(string-set! text index char)",
        "Changes the character at an index.",
        |vm, a| {
            checked_index(&a[1], a[0].str()?.count())?;
            overwrite(vm, &a[0], &a[1], a[2].char()?.encode_utf8(&mut [0; 4]))
        },
    ),
    Primitive::new(
        "(substring text start [end])",
        "A new string of the characters from `start` up to `end`.",
        copy,
    ),
    Primitive::new(
        "(string-copy text [start] [end])",
        "A new string of the same characters.",
        copy,
    ),
    Primitive::new(
        "(string-copy! to at from [start] [end])",
        "Overwrites characters of `to` with those of `from`.",
        |vm, a| {
            let replacement = slice(&a[2], &a[3..])?.to_owned();
            overwrite(vm, &a[0], &a[1], &replacement)
        },
    ),
    Primitive::new(
        "(string-fill! text char [start] [end])",
        "Overwrites the characters with one.",
        |vm, a| {
            let range = range(&a[2..], a[0].str()?.count())?;
            overwrite(vm, &a[0], &range.start.into(), &a[1].char()?.to_string().repeat(range.len()))
        },
    ),
    Primitive::new("(string-append text ...)", "A new string of all the characters.", |vm, a| {
        join(vm, a, "")
    }),
    Primitive::new(
        "(string-join texts [separator])",
        "The strings of a list with a separator between them, which is a space unless given.",
        |vm, a| join(vm, &a[0].to_vec()?, &a.get(1).map_or(Ok(" ".to_owned()), piece)?),
    ),
    Primitive::new(
        "(string-split text [separator])",
        "The list of parts between the separators, or else between runs of white space.",
        split,
    ),
    Primitive::new("(string->list text [start] [end])", "The list of characters.", |vm, a| {
        let text = slice(&a[0], &a[1..])?;
        afford_list(vm, text.len())?;
        Ok(list_of(text.chars().map(Value::from)))
    }),
    Primitive::new("(list->string chars)", "A string of the list's characters.", list_to_string),
    Primitive::new("(string->vector text [start] [end])", "The vector of characters.", |vm, a| {
        let text = slice(&a[0], &a[1..])?;
        afford_text(vm, text.len() * size_of::<Value>())?;
        Ok(Value::new_vector(text.chars().map(Value::from).collect()))
    }),
    Primitive::new(
        "(vector->string chars [start] [end])",
        "A string of the vector's characters.",
        |vm, a| {
            let items = a[0].vector()?.items();
            from_characters(items[range(&a[1..], items.len())?].iter().cloned())
                .and_then(|text| made(vm, text))
        },
    ),
    Primitive::new("(string-upcase text)", "The string in upper case.", |vm, a| {
        scan(vm, a)?;
        Ok(uppercase(&a[0].text()?))
    }),
    Primitive::new("(string-downcase text)", "The string in lower case.", |vm, a| {
        scan(vm, a)?;
        Ok(a[0].text()?.to_lowercase().into())
    }),
    Primitive::new("(string-foldcase text)", "The string with its case folded.", |vm, a| {
        scan(vm, a)?;
        Ok(foldcase(&a[0].text()?).into())
    }),
    Primitive::new("(string-reverse text)", "The characters in the opposite order.", |vm, a| {
        scan(vm, a)?;
        Ok(a[0].text()?.chars().rev().collect::<String>().into())
    }),
    Primitive::new(
        "(string-index text wanted)",
        "The index of the first character that is the one wanted, or satisfies a predicate; or `#f`.",
        position,
    ),
    Primitive::new(
        "(string-contains text part)",
        "The index at which the part first occurs, or `#f`.",
        position,
    ),
    Primitive::new(
        "(string-prefix? prefix text)",
        "Whether the text starts with the prefix.",
        |vm, a| {
            scan_shortest(vm, a)?;
            Ok(a[1].text()?.starts_with(&*a[0].text()?).into())
        },
    ),
    Primitive::new(
        "(string-suffix? suffix text)",
        "Whether the text ends with the suffix.",
        |vm, a| {
            scan_shortest(vm, a)?;
            Ok(a[1].text()?.ends_with(&*a[0].text()?).into())
        },
    ),
    Primitive::new(
        "(string-replace text old new)",
        "The text with `new` in place of each `old`.",
        replace,
    ),
    Primitive::new("(string-trim text)", "The text without white space at either end.", |vm, a| {
        scan(vm, a)?;
        Ok(a[0].text()?.trim().into())
    }),
    Primitive::new(
        "(string-trim-left text)",
        "The text without white space at its start.",
        |vm, a| {
            scan(vm, a)?;
            Ok(a[0].text()?.trim_start().into())
        },
    ),
    Primitive::new(
        "(string-trim-right text)",
        "The text without white space at its end.",
        |vm, a| {
            scan(vm, a)?;
            Ok(a[0].text()?.trim_end().into())
        },
    ),
    Primitive::new(
        "(string-pad-left text width [char])",
        "The text, padded on the left to a width. It is never cut.",
        |vm, a| pad(vm, a, true),
    ),
    Primitive::new(
        "(string-pad-right text width [char])",
        "The text, padded on the right to a width. It is never cut.",
        |vm, a| pad(vm, a, false),
    ),
    Primitive::new("(string-repeat text times)", "The text so many times over.", |vm, a| {
        repeat(vm, &a[0].text()?, a[1].index()?).map(Value::from)
    }),
];
