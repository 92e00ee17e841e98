//! JavaScript's conversions and operators.
//!
//! Every number is a double. A whole one that a double holds exactly is kept as an `Int`, which the
//! VM prints and compares without a call.

use crate::runtime::cost::scan_bytes;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Inline, Primitive, Result, Value, Vm};
use crate::source::Span;
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use std::cmp::Ordering;

const EXACT_BELOW: f64 = (1u64 << 53) as f64;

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
        out.push_str(if at > 0 { separator } else { "" });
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
        _ => value
            .as_f64()
            .map_or_else(|| "[object Object]".into(), |double| format_number(double).into()),
    })
}

/// As [`printed`], with a warning where that is unlikely to be meant. `path` is what gave the value.
pub(super) fn shown(vm: &mut Vm, value: &Value, path: Option<&Value>) -> Result<Value> {
    let subject = || {
        let path = path.and_then(Value::as_str);
        path.map_or_else(|| "a value here".to_owned(), |path| format!("`{}`", path.text()))
    };
    match value {
        Value::Undefined => {
            let nearest = super::paths::suggestion(vm, path);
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
    let add_digit =
        |sum: f64, digit: char| Some(sum * f64::from(radix) + f64::from(digit.to_digit(radix)?));
    text[2..].chars().try_fold(0.0, add_digit).filter(|_| text.len() > 2)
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

/// An optional argument as a whole number, or `None` if it is missing or undefined.
pub(super) fn to_integer(vm: &mut Vm, argument: Option<&Value>) -> Result<Option<i64>> {
    let given = argument.filter(|argument| !matches!(argument, Value::Undefined));
    given.map(|argument| Ok(to_number(vm, argument)? as i64)).transpose()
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

/// `===`
pub(super) fn are_equal(left: &Value, right: &Value) -> bool {
    match (left, right, left.as_f64().zip(right.as_f64())) {
        (.., Some((left, right))) => left == right,
        (Value::Str(left), Value::Str(right), _) => left.same_text(right),
        _ => left.same(right),
    }
}

fn converts_to_text(value: &Value) -> bool {
    matches!(value, Value::Str(_) | Value::Vector(_) | Value::Map(_) | Value::Object(_))
}

fn is_ordered(vm: &mut Vm, a: &[Value], accept: fn(Ordering) -> bool) -> Result<Value> {
    let order = if a.iter().all(converts_to_text) {
        let (left, right) = (printed(vm, &a[0])?, printed(vm, &a[1])?);
        Some(left.text()?.encode_utf16().cmp(right.text()?.encode_utf16()))
    } else {
        to_number(vm, &a[0])?.partial_cmp(&to_number(vm, &a[1])?)
    };
    Ok(order.is_some_and(accept).into())
}

#[inline]
fn arithmetic(vm: &mut Vm, a: &[Value], operation: impl Fn(f64, f64) -> f64) -> Result<Value> {
    Ok(number(operation(to_number(vm, &a[0])?, to_number(vm, &a[1])?)))
}

fn add(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if !a.iter().any(converts_to_text) {
        return arithmetic(vm, a, |left, right| left + right);
    }
    let (left, right) = (shown(vm, &a[0], None)?, shown(vm, &a[1], None)?);
    let sum = [&*left.text()?, &*right.text()?].concat();
    scan_bytes(vm, sum.len()).map(|()| sum.into())
}

fn bitwise(vm: &mut Vm, a: &[Value], operation: fn(i32, i32) -> i32) -> Result<Value> {
    let wrapped = |double: f64| (double % (1u64 << 32) as f64) as i64 as i32;
    arithmetic(vm, a, |left, right| operation(wrapped(left), wrapped(right)).into())
}

fn insert(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let text = shown(vm, &a[0], a.get(1))?;
    vm.insert_string(text.str()?, &Span::NONE).map(|()| Value::Void)
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(eft:insert value [path])", "", insert).inline(Inline::Insert),
    Primitive::new("(eft:printed value)", "", |vm, a| printed(vm, &a[0])),
    Primitive::new("(eft:true? value)", "", |_, a| Ok(is_truthy(&a[0]).into())),
    Primitive::new("(eft:double value)", "", |_, a| {
        Ok(a[0].as_f64().map_or_else(|| a[0].clone(), number))
    }),
    Primitive::new("(eft:= left right)", "", |_, a| Ok(are_equal(&a[0], &a[1]).into()))
        .inline(Inline::Equal),
    Primitive::new("(eft:!= left right)", "", |_, a| Ok((!are_equal(&a[0], &a[1])).into()))
        .inline(Inline::NotEqual),
    Primitive::new("(eft:< left right)", "", |vm, a| is_ordered(vm, a, Ordering::is_lt))
        .inline(Inline::Less),
    Primitive::new("(eft:<= left right)", "", |vm, a| is_ordered(vm, a, Ordering::is_le))
        .inline(Inline::LessOrEqual),
    Primitive::new("(eft:> left right)", "", |vm, a| is_ordered(vm, a, Ordering::is_gt))
        .inline(Inline::Greater),
    Primitive::new("(eft:>= left right)", "", |vm, a| is_ordered(vm, a, Ordering::is_ge))
        .inline(Inline::GreaterOrEqual),
    Primitive::new("(eft:+ left right)", "", add),
    Primitive::new("(eft:- left right)", "", |vm, a| arithmetic(vm, a, |left, right| left - right)),
    Primitive::new("(eft:* left right)", "", |vm, a| arithmetic(vm, a, |left, right| left * right)),
    Primitive::new("(eft:/ left right)", "", |vm, a| arithmetic(vm, a, |left, right| left / right)),
    Primitive::new("(eft:% left right)", "", |vm, a| arithmetic(vm, a, |left, right| left % right)),
    Primitive::new("(eft:bit-and left right)", "", |vm, a| {
        bitwise(vm, a, |left, right| left & right)
    }),
    Primitive::new("(eft:bit-or left right)", "", |vm, a| {
        bitwise(vm, a, |left, right| left | right)
    }),
    Primitive::new("(eft:bit-xor left right)", "", |vm, a| {
        bitwise(vm, a, |left, right| left ^ right)
    }),
];
