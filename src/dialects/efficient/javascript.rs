//! JavaScript's values, and the conversions between them.
//!
//! Every number is a double. A whole one that a double holds exactly is kept as an `Int`, which the
//! VM prints and compares without a call.

use super::paths::suggestion;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Inline, Parameter, Primitive, Result, Text, Value, Vm, primitive};
use crate::source::Span;
use num_bigint::BigInt;
use num_traits::FromPrimitive;

const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// An argument that is undefined if it is left out.
#[derive(Clone, Copy)]
pub(super) struct Maybe<'a>(pub &'a Value);

impl<'a> Parameter<'a> for Maybe<'a> {
    #[inline]
    fn take(_: &mut Vm, rest: &mut &'a [Value]) -> Result<Self> {
        Ok(Maybe(rest.split_off_first().unwrap_or(&Value::Undefined)))
    }
}

pub(super) fn number(double: f64) -> Value {
    let whole = double as i64;
    let is_exact = double.abs() < EXACT_BELOW && (whole as f64).to_bits() == double.to_bits();
    if is_exact { Value::Int(whole) } else { double.into() }
}

/// A value as a function gets it: a whole number is an exact integer.
pub(super) fn exported(value: &Value) -> Value {
    match value.as_f64() {
        Some(double) if double.fract() == 0.0 && double.abs() < EXACT_BELOW => {
            Value::Int(double as i64)
        }
        Some(double) if double.fract() == 0.0 => {
            BigInt::from_f64(double).map_or(Value::Undefined, Value::from)
        }
        _ => value.clone(),
    }
}

pub(super) fn is_nothing(value: &Value) -> bool {
    matches!(value, Value::Null | Value::Undefined | Value::Void)
}

pub(super) fn is_space(character: char) -> bool {
    character == '\u{feff}' || (character.is_whitespace() && character != '\u{85}')
}

pub(super) fn format_number(double: f64) -> String {
    if double == 0.0 {
        "0".to_owned()
    } else if double.is_infinite() {
        if double > 0.0 { "Infinity" } else { "-Infinity" }.to_owned()
    } else if double.abs() >= 1e21 {
        format!("{double:e}").replace('e', "e+")
    } else if double.abs() < 1e-6 {
        format!("{double:e}")
    } else {
        double.to_string()
    }
}

/// Appends the printed items of an array, with `separator` between them.
pub(super) fn join(vm: &mut Vm, items: &[Value], separator: &str, out: &mut String) -> Result<()> {
    for (at, item) in items.iter().enumerate() {
        vm.spend(1)?;
        vm.reserve(out.len())?;
        if at > 0 {
            out.push_str(separator);
        }
        match item {
            Value::Vector(inner) => descend(|| join(vm, &inner.items(), ",", out))?,
            _ if is_nothing(item) => {}
            _ => out.push_str(&printed(vm, item)?.text()?),
        }
    }
    Ok(())
}

/// A value's printed form, as a string.
pub(super) fn printed(vm: &mut Vm, value: &Value) -> Result<Value> {
    Ok(match value {
        Value::Str(_) => value.clone(),
        Value::Null => "null".into(),
        Value::Undefined | Value::Void => "undefined".into(),
        Value::True => "true".into(),
        Value::False => "false".into(),
        Value::Int(whole) if (*whole as f64).abs() < EXACT_BELOW => {
            itoa::Buffer::new().format(*whole).into()
        }
        Value::Vector(items) => {
            let mut text = String::new();
            join(vm, &items.items(), ",", &mut text)?;
            text.into()
        }
        _ if let Some(double) = value.as_f64() => format_number(double).into(),
        _ => "[object Object]".into(),
    })
}

/// As [`printed`], with a warning where that is unlikely to be meant. `path` gave the value.
pub(super) fn shown(vm: &mut Vm, value: &Value, path: Option<&str>) -> Result<Value> {
    let subject = || path.map_or_else(|| "a value here".to_owned(), |path| format!("`{path}`"));
    match value {
        Value::Undefined => {
            let nearest = suggestion(vm, path);
            vm.warn(&Span::NONE, || {
                Fault::runtime(format!("{} is undefined", subject())).maybe_hint(nearest())
            })?;
        }
        Value::Map(_) | Value::Object(_) => vm.warn(&Span::NONE, || {
            Fault::runtime(format!("{} is an object, which prints as `[object Object]`", subject()))
                .hint("print its members, or use the modifier `json`")
        })?,
        _ => {}
    }
    printed(vm, value)
}

fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim_matches(is_space);
    let radix = match text.get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o" | "0O") => 8,
        Some("0b" | "0B") => 2,
        _ if text.is_empty() => return Some(0.0),
        // Rust would read `inf` and `nan` too.
        _ if text.ends_with("Infinity") || !text.contains(['n', 'N']) => return text.parse().ok(),
        _ => return None,
    };

    let digits = &text[2..];
    let mut number = 0.0;
    for digit in digits.chars() {
        number = number * f64::from(radix) + f64::from(digit.to_digit(radix)?);
    }
    if digits.is_empty() { None } else { Some(number) }
}

#[inline]
pub(super) fn to_number(vm: &mut Vm, value: &Value) -> Result<f64> {
    Ok(match value {
        Value::Null | Value::False => 0.0,
        Value::True => 1.0,
        Value::Str(_) | Value::Vector(_) => {
            parse_number(&printed(vm, value)?.text()?).unwrap_or(f64::NAN)
        }
        _ => value.as_f64().unwrap_or(f64::NAN),
    })
}

/// An argument as a whole number, unless it is undefined.
pub(super) fn to_integer(vm: &mut Vm, Maybe(argument): Maybe) -> Result<Option<i64>> {
    match argument {
        Value::Undefined => Ok(None),
        _ => Ok(Some(to_number(vm, argument)? as i64)),
    }
}

/// A position among `length` items. A negative one counts from the end.
pub(super) fn position(index: i64, length: usize) -> usize {
    let distance = usize::try_from(index.unsigned_abs()).unwrap_or(usize::MAX);
    if index < 0 { length.saturating_sub(distance) } else { distance.min(length) }
}

fn is_truthy(value: &Value) -> bool {
    match value {
        Value::Str(text) => !text.text().is_empty(),
        Value::False => false,
        _ => value.as_f64().map_or(!is_nothing(value), |double| double != 0.0 && !double.is_nan()),
    }
}

fn insert(vm: &mut Vm, value: &Value, path: Option<Text>) -> Result<()> {
    let text = shown(vm, value, path.as_deref())?;
    vm.insert_string(text.str()?, &Span::NONE)
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(eft:insert value [path])",
        "Writes a value to the output. The path is for warnings.",
        insert
    )
    .inline(Inline::Insert),
    primitive!("(eft:printed value)", "JavaScript's `String(value)`.", printed),
    primitive!("(eft:true? value)", "Whether the value is truthy.", |_, value| {
        Ok(is_truthy(value).into())
    }),
    primitive!(
        "(eft:double value)",
        "A number as a double holds it, or else the value.",
        |_, value| { Ok(value.as_f64().map_or_else(|| value.clone(), number)) }
    ),
];
