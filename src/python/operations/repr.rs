//! `str()` and `repr()`, and inserting a value into the output.

use super::calls::builtin_name;
use super::iteration::collect;
use crate::python::arguments::PyStr;
use crate::python::charges::{allocate, nested};
use crate::python::format::digits::shortest_text;
use crate::python::format::spec::format_value;
use crate::python::modules::re::{Match, Pattern};
use crate::python::types::bytes::{self, Buffer, ByteArray};
use crate::python::types::classes::{Class, call_special, class_of, plain};
use crate::python::types::dicts::View;
use crate::python::types::functions::{Bound, Function};
use crate::python::types::module::Module;
use crate::python::types::ranges::Range;
use crate::python::types::sets::Set;
use crate::python::types::slices::Slice;
use crate::python::types::strings::unicode;
use crate::python::types::{as_type, integers, is, type_name};
use crate::python::{ELLIPSIS, NOT_IMPLEMENTED, fail};
use crate::runtime::{Inline, Primitive, Result, Str, Text, Value, Vm, primitive};
use crate::source::Span;
use num_bigint::Sign;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;

/// The containers being printed, so that a circular one prints as `[...]`.
#[derive(Default)]
struct Printing(RefCell<FxHashSet<usize>>);

pub(crate) fn str_of(vm: &mut Vm, value: &Value) -> Result<Rc<Str>> {
    match value {
        Value::Str(text) => return Ok(text.clone()),
        Value::Int(number) => return Ok(Str::new(itoa::Buffer::new().format(*number).into())),
        Value::Float(number) => return Ok(Str::new(shortest_text(number.get()).into())),
        _ => {}
    }
    if let Some(own) = call_special(vm, value, "__str__", &[])? {
        return Ok(PyStr::of(&own)?.string.clone());
    }
    match plain(value) {
        Value::Str(text) => Ok(text.clone()),
        _ => Ok(Str::new(repr(vm, value)?.into())),
    }
}

pub(crate) fn repr(vm: &mut Vm, value: &Value) -> Result<String> {
    match call_special(vm, value, "__repr__", &[])? {
        Some(own) => Ok(PyStr::of(&own)?.to_owned()),
        None => builtin_repr(vm, value),
    }
}

pub(crate) fn builtin_repr(vm: &mut Vm, value: &Value) -> Result<String> {
    let inner = plain(value);
    Ok(match inner {
        Value::Null | Value::Void => "None".to_owned(),
        Value::True => "True".to_owned(),
        Value::False => "False".to_owned(),
        Value::Int(number) => itoa::Buffer::new().format(*number).to_owned(),
        Value::Big(number) => {
            let sign = if number.sign() == Sign::Minus { "-" } else { "" };
            format!("{sign}{}", integers::digits(number, 10)?)
        }
        Value::Float(number) => shortest_text(number.get()),
        Value::Str(text) => {
            allocate(vm, text.text().len())?;
            quote(&text.text())
        }
        _ if let Some(content) = Buffer::try_of(inner) => {
            allocate(vm, 4 * content.len())?;
            match bytes::quote(&content) {
                quoted if !is::<ByteArray>(inner) => quoted,
                // A bytearray escapes apostrophes even between double quotes.
                quoted if quoted.ends_with('"') => {
                    format!("{}({})", type_name(value), quoted.replace('\'', "\\'"))
                }
                quoted => format!("{}({quoted})", type_name(value)),
            }
        }
        _ if let Some(pattern) = inner.downcast::<Pattern>() => pattern.repr(vm)?,
        _ if let Some(found) = inner.downcast::<Match>() => found.repr(vm)?,
        Value::Vector(_) => container(vm, inner, "[", "]")?,
        Value::Tuple(items) if items.len() == 1 => container(vm, inner, "(", ",)")?,
        Value::Tuple(_) => container(vm, inner, "(", ")")?,
        Value::Map(_) => container(vm, inner, "{", "}")?,
        _ if let Some(set) = inner.downcast::<Set>() => match type_name(value) {
            name if set.members.map()?.len() == 0 => name + "()",
            name if name == "set" => container(vm, inner, "{", "}")?,
            name => container(vm, inner, &(name + "({"), "})")?,
        },
        _ if is::<View>(inner) => container(vm, inner, &(type_name(inner) + "(["), "])")?,
        _ if let Some(slice) = inner.downcast::<Slice>() => {
            container(vm, &slice.bounds(), "slice(", ")")?
        }
        _ => describe(inner),
    })
}

/// Addresses are left out, so that output is the same on every run.
fn describe(value: &Value) -> String {
    match value {
        _ if value.same(&NOT_IMPLEMENTED) => "NotImplemented".to_owned(),
        _ if value.same(&ELLIPSIS) => "Ellipsis".to_owned(),
        _ if let Some(Range { start, stop, step }) = value.downcast() => match step {
            1 => format!("range({start}, {stop})"),
            _ => format!("range({start}, {stop}, {step})"),
        },
        _ if let Some(class) = value.downcast::<Class>() => {
            format!("<class '{}'>", class.full_name())
        }
        _ if let Some(builtin) = as_type(value) => match builtin.module() {
            "builtins" => format!("<class '{}'>", builtin.name()),
            module => format!("<class '{module}.{}'>", builtin.name()),
        },
        _ if let Some(class) = class_of(value) => format!("<{} object>", class.full_name()),
        _ if let Some(function) = value.downcast::<Function>() => {
            format!("<function {}>", function.name())
        }
        _ if let Some(module) = value.downcast::<Module>() => format!("<module '{}'>", module.name),
        _ if is::<Bound>(value) => "<bound method>".to_owned(),
        _ if let Some(host) = value.as_host_object() => format!("<{}>", host.describe()),
        Value::Primitive(function) => format!("<built-in function {}>", builtin_name(function)),
        _ => format!("<{} object>", type_name(value)),
    }
}

fn container(vm: &mut Vm, value: &Value, opening: &str, closing: &str) -> Result<String> {
    let Printing(printing) = &*vm.run_state();
    let id = value.container_id().unwrap_or(0);
    let is_new = printing.borrow_mut().insert(id);
    if !is_new {
        return Ok(format!("{opening}...{}", closing.trim_start_matches(',')));
    }

    let shown = nested(vm, |vm| with_items(vm, opening, value));
    printing.borrow_mut().remove(&id);
    Ok(shown? + closing)
}

/// The opening bracket, and then the items or entries.
fn with_items(vm: &mut Vm, opening: &str, container: &Value) -> Result<String> {
    let is_dict = container.as_map().is_some();
    let parts = match container {
        Value::Map(map) => map.entries().flat_map(|(key, value)| [key, value]).collect(),
        _ => collect(vm, container)?,
    };

    let mut shown = opening.to_owned();
    for (at, part) in parts.iter().enumerate() {
        if at > 0 {
            shown += if is_dict && at % 2 == 1 { ": " } else { ", " };
        }
        shown += &repr(vm, part)?;
        vm.reserve(2 * shown.len())?;
    }
    allocate(vm, shown.len())?;
    Ok(shown)
}

pub(crate) fn push_escape(text: &mut String, character: char) {
    *text += &match u32::from(character) {
        code @ ..0x100 => format!("\\x{code:02x}"),
        code @ ..0x1_0000 => format!("\\u{code:04x}"),
        code => format!("\\U{code:08x}"),
    };
}

pub(crate) fn quote(text: &str) -> String {
    quote_showing(text, unicode::is_printable)
}

/// Beyond printable ASCII, only the characters that `is_shown` accepts are left unescaped.
pub(crate) fn quote_showing(text: &str, is_shown: fn(char) -> bool) -> String {
    let mark = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push(mark);
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'\\' | b'\'' | b'"');
    let (plain, rest) = text.split_at(text.bytes().take_while(is_plain).count());
    quoted += plain;
    for character in rest.chars() {
        match character {
            '\n' => quoted += "\\n",
            '\r' => quoted += "\\r",
            '\t' => quoted += "\\t",
            _ if character == mark || character == '\\' => quoted.extend(['\\', character]),
            ' '..='~' => quoted.push(character),
            _ if is_shown(character) => quoted.push(character),
            _ => push_escape(&mut quoted, character),
        }
    }
    quoted.push(mark);
    quoted
}

fn ascii(vm: &mut Vm, value: &Value) -> Result<String> {
    let mut ascii = String::new();
    for character in repr(vm, value)?.chars() {
        if character.is_ascii() {
            ascii.push(character);
        } else {
            push_escape(&mut ascii, character);
        }
    }
    Ok(ascii)
}

/// `!s`, `!r` or `!a`.
pub(crate) fn convert_to_text(vm: &mut Vm, value: &Value, conversion: char) -> Result<Value> {
    match conversion {
        's' => str_of(vm, value).map(Value::Str),
        'r' => repr(vm, value).map(Value::from),
        'a' => ascii(vm, value).map(Value::from),
        _ => fail!(ValueError, "Unknown conversion specifier {conversion}"),
    }
}

/// The parts are strings, and integers that stand for their digits.
pub(crate) fn concatenate(vm: &mut Vm, parts: &[Value]) -> Result<Value> {
    const USUAL_DIGITS: usize = 8;
    let room_for = |part: &Value| part.as_str().map_or(USUAL_DIGITS, |text| text.text().len());
    let room = parts.iter().map(room_for).sum();
    allocate(vm, room)?;

    let mut whole = String::with_capacity(room);
    for part in parts {
        match part {
            Value::Int(number) => whole.push_str(itoa::Buffer::new().format(*number)),
            _ => whole.push_str(&PyStr::of(part)?),
        }
    }
    Ok(whole.into())
}

fn insert(vm: &mut Vm, value: &Value) -> Result<()> {
    let text = str_of(vm, value)?;
    vm.insert_string(&text, &Span::NONE)
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:insert value)", "Writes `str(value)` to the output.", insert)
        .inline(Inline::Insert),
    primitive!("(py:str value)", "`str(value)`", |vm, value| str_of(vm, value).map(Value::Str))
        .quick(super::quick::text),
    primitive!(
        "(py:convert value conversion)",
        "The text that `!s`, `!r` or `!a` makes.",
        convert_to_text
    ),
    primitive!("(py:format value spec)", "`format(value, spec)`", |vm, value, spec: Text| {
        format_value(vm, value, &spec)
    })
    .quick(super::quick::format),
    primitive!(
        "(py:field value)",
        "`format(value)`, or an integer itself, as `py:concatenate` takes it.",
        |vm, value| format_value(vm, value, "")
    )
    .quick(super::quick::field),
    primitive!("(py:concatenate part ...)", "The strings and integers as one string.", concatenate),
];
