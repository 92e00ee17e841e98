//! `str()` and `repr()`, and inserting a value into the output.

use crate::python::arguments::{allocate, builtin, string, text};
use crate::python::fail;
use crate::python::format::spec;
use crate::python::operations::imports::Module;
use crate::python::operations::subscripts::Slice;
use crate::python::types::classes::{Class, call_special, class_of, plain};
use crate::python::types::dicts::View;
use crate::python::types::exceptions::nested;
use crate::python::types::floats;
use crate::python::types::functions::{Bound, Function};
use crate::python::types::integers;
use crate::python::types::iterators::collect;
use crate::python::types::ranges::Range;
use crate::python::types::sets::Set;
use crate::python::types::strings::unicode;
use crate::python::types::{as_type, type_name};
use crate::runtime::{Inline, Primitive, Result, Str, Value, Vm};
use crate::source::Span;
use compact_str::CompactString;
use std::cell::RefCell;
use std::rc::Rc;

/// The containers being printed, so that a circular one prints as `[...]`.
#[derive(Default)]
struct Printing(RefCell<rustc_hash::FxHashSet<usize>>);

pub(crate) fn str_of(vm: &mut Vm, value: &Value) -> Result<Rc<Str>> {
    match (call_special(vm, value, "__str__", &[])?, plain(value)) {
        (Some(own), _) => string(&own).cloned(),
        (None, Value::Str(text)) => Ok(text.clone()),
        (None, _) => Ok(Str::new(repr(vm, value)?.into())),
    }
}

pub(crate) fn repr(vm: &mut Vm, value: &Value) -> Result<String> {
    match call_special(vm, value, "__repr__", &[])? {
        Some(own) => Ok(text(&own)?.to_owned()),
        None => builtin_repr(vm, value),
    }
}

pub(crate) fn builtin_repr(vm: &mut Vm, value: &Value) -> Result<String> {
    Ok(match plain(value) {
        Value::Null | Value::Void => "None".to_owned(),
        Value::True => "True".to_owned(),
        Value::False => "False".to_owned(),
        Value::Eof => "NotImplemented".to_owned(),
        Value::Nil => "Ellipsis".to_owned(),
        Value::Int(number) => itoa::Buffer::new().format(*number).to_owned(),
        Value::Big(number) => {
            (if number.sign() == num_bigint::Sign::Minus { "-" } else { "" }).to_owned()
                + &integers::digits(number, 10)?
        }
        Value::Float(number) => floats::shortest(number.get()),
        Value::Str(text) => allocate(vm, text.text().len()).map(|()| quote(&text.text()))?,
        inner @ Value::Vector(_) => container(vm, inner, "[", "]")?,
        inner @ Value::Tuple(items) => {
            container(vm, inner, "(", if items.len() == 1 { ",)" } else { ")" })?
        }
        inner @ Value::Map(_) => container(vm, inner, "{", "}")?,
        inner if let Some(set) = inner.downcast::<Set>() => {
            match (type_name(value), set.members.map()?.len()) {
                (name, 0) => name + "()",
                (name, _) if name == "set" => container(vm, inner, "{", "}")?,
                (name, _) => container(vm, inner, &(name + "({"), "})")?,
            }
        }
        inner if inner.downcast::<View>().is_some() => {
            container(vm, inner, &(type_name(inner) + "(["), "])")?
        }
        inner if let Some(slice) = inner.downcast::<Slice>() => {
            container(vm, &slice.bounds(), "slice(", ")")?
        }
        other => describe(other),
    })
}

/// Addresses are left out, so that output is the same on every run.
fn describe(value: &Value) -> String {
    match value {
        _ if let Some(Range { start, stop, step: 1 }) = value.downcast() => {
            format!("range({start}, {stop})")
        }
        _ if let Some(Range { start, stop, step }) = value.downcast() => {
            format!("range({start}, {stop}, {step})")
        }
        _ if let Some(class) = value.downcast::<Class>() => {
            format!("<class '{}'>", class.qualified_name())
        }
        _ if let Some(builtin) = as_type(value) => format!("<class '{}'>", builtin.name()),
        _ if let Some(class) = class_of(value) => format!("<{} object>", class.qualified_name()),
        _ if let Some(function) = value.downcast::<Function>() => {
            format!("<function {}>", function.name())
        }
        _ if let Some(module) = value.downcast::<Module>() => format!("<module '{}'>", module.name),
        _ if value.downcast::<Bound>().is_some() => "<bound method>".to_owned(),
        _ if let Some(host) = value.as_host_object() => {
            format!("<{}>", host.describe())
        }
        Value::Primitive(function) => format!("<built-in function {}>", function.name),
        _ => format!("<{} object>", type_name(value)),
    }
}

fn container(vm: &mut Vm, value: &Value, opening: &str, closing: &str) -> Result<String> {
    let (printing, id) = (vm.run_state::<Printing>(), value.container_id().unwrap_or(0));
    if !printing.0.borrow_mut().insert(id) {
        return Ok(format!("{opening}...{}", closing.trim_start_matches(',')));
    }
    let shown = nested(vm, |vm| {
        let mut shown = opening.to_owned();
        let parts = match value {
            Value::Map(map) => map.entries().flat_map(<[Value; 2]>::from).collect(),
            _ => collect(vm, value)?,
        };
        for (at, part) in parts.iter().enumerate() {
            shown += if at == 0 {
                ""
            } else if at % 2 == 1 && value.as_map().is_some() {
                ": "
            } else {
                ", "
            };
            shown += &repr(vm, part)?;
            vm.reserve(2 * shown.len())?;
        }
        allocate(vm, shown.len()).map(|()| shown + closing)
    });
    printing.0.borrow_mut().remove(&id);
    shown
}

fn push_escape(text: &mut String, character: char) {
    *text += &match u32::from(character) {
        code @ ..0x100 => format!("\\x{code:02x}"),
        code @ ..0x1_0000 => format!("\\u{code:04x}"),
        code => format!("\\U{code:08x}"),
    };
}

pub(crate) fn quote(text: &str) -> String {
    let mark = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let mut quoted = String::from(mark);
    for character in text.chars() {
        match character {
            '\n' => quoted += "\\n",
            '\r' => quoted += "\\r",
            '\t' => quoted += "\\t",
            _ if character == mark || character == '\\' => quoted.extend(['\\', character]),
            _ if unicode::is_printable(character) => quoted.push(character),
            _ => push_escape(&mut quoted, character),
        }
    }
    quoted.push(mark);
    quoted
}

/// `!s`, `!r` or `!a`.
pub(crate) fn convert(vm: &mut Vm, value: &Value, conversion: char) -> Result<Value> {
    match conversion {
        's' => str_of(vm, value).map(Value::Str),
        'r' => repr(vm, value).map(Value::from),
        'a' => {
            let mut ascii = String::new();
            repr(vm, value)?.chars().for_each(|next| {
                if next.is_ascii() { ascii.push(next) } else { push_escape(&mut ascii, next) }
            });
            Ok(ascii.into())
        }
        _ => fail!(ValueError, "Unknown conversion specifier {conversion}"),
    }
}

pub(crate) fn concatenate(vm: &mut Vm, parts: &[Value]) -> Result<Value> {
    let length = parts.iter().filter_map(Value::as_str).map(|part| part.text().len()).sum();
    allocate(vm, length)?;
    let mut whole = CompactString::with_capacity(length);
    parts.iter().try_for_each(|part| text(part).map(|part| whole.push_str(&part)))?;
    Ok(whole.into())
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:insert value)", |vm, a| {
        let text = str_of(vm, &a[0])?;
        vm.insert_string(&text, &Span::NONE).map(|()| Value::Void)
    })
    .inline(Inline::Insert),
    builtin("(py:convert value conversion)", |vm, a| convert(vm, &a[0], a[1].char()?)),
    builtin("(py:format value spec)", |vm, a| spec::format(vm, &a[0], &a[1].text()?)),
    builtin("(py:concatenate text ...)", concatenate),
];
