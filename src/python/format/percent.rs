//! Formatting with `%`.

use super::USUAL_GROWTH;
use super::spec::{Spec, take, take_any, take_number};
use crate::python::arguments::{to_index, to_integer, to_real};
use crate::python::charges::scan;
use crate::python::fail;
use crate::python::operations::repr::convert_to_text;
use crate::python::operations::subscripts::get_item;
use crate::python::types::bytes::{Buffer, from_latin1, like, to_latin1};
use crate::python::types::classes::{call_special, plain, special};
use crate::python::types::integers::int_of;
use crate::python::types::is;
use crate::python::types::numbers::Number;
use crate::python::types::ranges::Range;
use crate::python::types::strings::{character_of, only_character};
use crate::runtime::{Result, Value, Vm};

/// The values that have not been formatted yet.
type Unused = smallvec::IntoIter<[Value; 6]>;

fn unused_of(values: &[Value]) -> Unused {
    values.iter().map(Value::copy).collect::<smallvec::SmallVec<_>>().into_iter()
}

fn next_argument(unused: &mut Unused) -> Result<Value> {
    match unused.next() {
        Some(value) => Ok(value),
        None => fail!(TypeError, "not enough arguments for format string"),
    }
}

/// CPython lets a format leave such an operand unused.
fn may_be_mapping(operand: &Value) -> bool {
    matches!(plain(operand), Value::Map(_) | Value::Vector(_))
        || is::<Range>(operand)
        || special(operand, "__getitem__").is_some()
}

/// What is being formatted. Bytes are handled as the text whose characters have their codes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Medium {
    Text,
    Bytes,
}

pub(crate) fn format_percent(vm: &mut Vm, template: &str, operand: &Value) -> Result<Value> {
    fill(vm, template, operand, Medium::Text).map(Value::from)
}

pub(crate) fn format_percent_bytes(
    vm: &mut Vm,
    template: &Value,
    operand: &Value,
) -> Result<Value> {
    let text = to_latin1(&Buffer::of(template)?);
    Ok(like(template, from_latin1(&fill(vm, &text, operand, Medium::Bytes)?)))
}

fn fill(vm: &mut Vm, mut rest: &str, operand: &Value, medium: Medium) -> Result<String> {
    let mut unused = match plain(operand) {
        Value::Tuple(items) => unused_of(&items.items()),
        _ => unused_of(std::slice::from_ref(operand)),
    };

    scan(vm, rest.len())?;
    let mut result = String::with_capacity(rest.len() + USUAL_GROWTH);
    while let Some(at) = rest.bytes().position(|byte| byte == b'%') {
        result += &rest[..at];
        rest = &rest[at + 1..];
        if let Some(after) = rest.strip_prefix('%') {
            result.push('%');
            rest = after;
            continue;
        }
        if let Some(inside) = rest.strip_prefix('(') {
            let Some((key, after)) = inside.split_once(')') else {
                return fail!(ValueError, "incomplete format key");
            };
            let key = match medium {
                Medium::Text => key.into(),
                Medium::Bytes => Value::new_bytes(from_latin1(key)),
            };
            unused = unused_of(&[get_item(vm, operand, &key)?]);
            rest = after;
        }

        let spec = take_spec(vm, &mut rest, &mut unused)?;
        let value = next_argument(&mut unused)?;
        let before = result.len();
        match medium {
            Medium::Text => convert(vm, &mut result, spec, &value)?,
            Medium::Bytes => convert_for_bytes(vm, &mut result, spec, &value)?,
        }
        scan(vm, result.len() - before)?;
        vm.reserve(result.len())?;
    }

    if unused.len() > 0 && !may_be_mapping(operand) {
        return fail!(TypeError, "not all arguments converted during string formatting");
    }
    Ok(result + rest)
}

fn take_spec(vm: &mut Vm, rest: &mut &str, unused: &mut Unused) -> Result<Spec> {
    let mut spec = Spec::default();
    while let Some(flag) = take(rest, b"-+ #0") {
        match flag {
            '-' => spec.align = Some('<'),
            '#' => spec.is_alternate = true,
            '0' => spec.pads_with_zeros = true,
            // A plus outranks a space.
            sign => spec.sign = spec.sign.max(Some(sign)),
        }
    }

    let width = take_amount(vm, rest, unused)?;
    spec.width = width.unsigned_abs() as usize;
    if width < 0 {
        spec.align = Some('<');
    }
    spec.pads_with_zeros &= spec.align.is_none();
    if let Some(after) = rest.strip_prefix('.') {
        *rest = after;
        spec.precision = Some(take_amount(vm, rest, unused)?.max(0) as usize);
    }

    // C's length modifiers mean nothing.
    take(rest, b"hlL");
    spec.kind = take_any(rest);
    if spec.kind.is_none() { fail!(ValueError, "incomplete format") } else { Ok(spec) }
}

/// A width or a precision. `*` takes it from the arguments.
fn take_amount(vm: &mut Vm, rest: &mut &str, unused: &mut Unused) -> Result<i64> {
    match take(rest, b"*") {
        Some(_) => to_index(vm, &next_argument(unused)?),
        None => Ok(take_number(rest).unwrap_or(0).try_into().unwrap_or(i64::MAX)),
    }
}

fn convert_for_bytes(vm: &mut Vm, text: &mut String, spec: Spec, value: &Value) -> Result<()> {
    let (kind, content) = match spec.kind {
        Some('s' | 'b') => {
            let own = call_special(vm, value, "__bytes__", &[])?;
            ('s', Buffer::of(own.as_ref().unwrap_or(value))?.to_vec())
        }
        Some('c') if let Some(content) = Buffer::try_of(value) => ('c', content.to_vec()),
        Some('c') => match u8::try_from(to_index(vm, value)?) {
            Ok(byte) => ('c', vec![byte]),
            Err(_) => return fail!(OverflowError, "%c arg not in range(256)"),
        },
        Some('r') => return convert(vm, text, Spec { kind: Some('a'), ..spec }, value),
        _ => return convert(vm, text, spec, value),
    };
    convert(vm, text, Spec { kind: Some(kind), ..spec }, &to_latin1(&content).into())
}

fn convert(vm: &mut Vm, text: &mut String, spec: Spec, value: &Value) -> Result<()> {
    let kind = spec.kind.unwrap_or('s');
    spec.reserve(vm, !matches!(kind, 's' | 'r' | 'a' | 'c'))?;

    let textual = Spec { align: spec.align.or(Some('>')), pads_with_zeros: false, ..spec };
    match (kind, value) {
        ('s', Value::Str(own)) => textual.push_text(text, &own.text()),
        ('s', Value::Int(number)) => textual.push_text(text, itoa::Buffer::new().format(*number)),
        ('s' | 'r' | 'a', _) => textual.push_text(text, &convert_to_text(vm, value, kind)?.text()?),
        ('c', _) => {
            let character = match plain(value).as_str().and_then(|own| only_character(own)) {
                Some(only) => only,
                None => character_of(vm, value)?,
            };
            Spec { precision: None, ..textual }.push_text(text, character.encode_utf8(&mut [0; 4]));
        }
        ('e' | 'E' | 'f' | 'F' | 'g' | 'G', _) => spec.push_float(text, to_real(vm, value)?),
        ('d' | 'i' | 'u' | 'o' | 'x' | 'X', _) => {
            let whole = whole_of(vm, kind, value)?;
            spec.push_integer(text, Number::of(&whole).unwrap_or(Number::Int(0)))?;
        }
        _ => return fail!(ValueError, "unsupported format character '{kind}'"),
    }
    Ok(())
}

/// Only the decimal kinds take a float.
fn whole_of(vm: &mut Vm, kind: char, value: &Value) -> Result<Value> {
    match (kind, value) {
        (_, Value::Int(_)) => Ok(value.copy()),
        ('d' | 'i' | 'u', _)
            if plain(value).as_str().is_none() && Buffer::try_of(value).is_none() =>
        {
            int_of(vm, value)
        }
        _ => to_integer(vm, value),
    }
}
