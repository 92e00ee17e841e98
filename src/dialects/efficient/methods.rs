//! The JavaScript methods that may be called after `:`.

use super::javascript::{Maybe, format_number, is_space, join, position, printed, to_integer};
use super::operators::are_equal;
use crate::runtime::{Fault, Parameter, Result, Str, Value, Vm};
use std::ops::Range;

pub(super) const NAMES: [&str; 9] = [
    "toUpperCase",
    "toLowerCase",
    "trim",
    "split",
    "slice",
    "indexOf",
    "includes",
    "join",
    "toFixed",
];

/// The method's result, if the value has it.
pub(super) fn call(
    vm: &mut Vm,
    owner: &Value,
    name: &str,
    arguments: &[Value],
) -> Result<Option<Value>> {
    // No method has more than two parameters.
    let rest = &mut &*arguments;
    let first = Maybe::take(vm, rest)?;
    let second = Maybe::take(vm, rest)?;
    match owner {
        Value::Str(text) => of_string(vm, text, name, first, second),
        Value::Vector(items) => of_array(vm, &items.items(), name, first, second),
        _ => match owner.as_f64() {
            Some(double) if name == "toFixed" => to_fixed(vm, double, first).map(Some),
            _ => Ok(None),
        },
    }
}

fn of_string(
    vm: &mut Vm,
    string: &Str,
    name: &str,
    first: Maybe,
    second: Maybe,
) -> Result<Option<Value>> {
    let text = string.text();
    Ok(Some(match name {
        "toUpperCase" => text.to_uppercase().into(),
        "toLowerCase" => text.to_lowercase().into(),
        "trim" => text.trim_matches(is_space).into(),
        "slice" => (&*string.slice(slice_range(vm, string.count(), first, second)?)).into(),
        "split" => split(vm, &text, first, second)?,
        "indexOf" => as_index(find_part(vm, string, first, second)?),
        "includes" => find_part(vm, string, first, second)?.is_some().into(),
        _ => return Ok(None),
    }))
}

fn of_array(
    vm: &mut Vm,
    items: &[Value],
    name: &str,
    first: Maybe,
    second: Maybe,
) -> Result<Option<Value>> {
    vm.spend(items.len())?;
    Ok(Some(match name {
        "slice" => Value::new_vector(items[slice_range(vm, items.len(), first, second)?].to_vec()),
        "join" => join_items(vm, items, first)?,
        "indexOf" => as_index(find_item(vm, items, first, second, are_equal)?),
        "includes" => find_item(vm, items, first, second, are_equal_or_nan)?.is_some().into(),
        _ => return Ok(None),
    }))
}

fn slice_range(vm: &mut Vm, length: usize, start: Maybe, end: Maybe) -> Result<Range<usize>> {
    let start = position(to_integer(vm, start)?.unwrap_or(0), length);
    let end = to_integer(vm, end)?.map_or(length, |end| position(end, length));
    Ok(start..end.max(start))
}

fn as_index(found: Option<usize>) -> Value {
    found.map_or(Value::Int(-1), Value::from)
}

fn find_part(
    vm: &mut Vm,
    string: &Str,
    Maybe(sought): Maybe,
    start: Maybe,
) -> Result<Option<usize>> {
    let sought = printed(vm, sought)?;
    let start = position(to_integer(vm, start)?.unwrap_or(0).max(0), string.count());
    let rest = &string.text()[string.offset(start)..];
    Ok(rest.find(&*sought.text()?).map(|at| start + rest[..at].chars().count()))
}

fn find_item(
    vm: &mut Vm,
    items: &[Value],
    Maybe(sought): Maybe,
    start: Maybe,
    are_same: fn(&Value, &Value) -> bool,
) -> Result<Option<usize>> {
    let start = position(to_integer(vm, start)?.unwrap_or(0), items.len());
    Ok((start..items.len()).find(|&at| are_same(&items[at], sought)))
}

fn are_equal_or_nan(left: &Value, right: &Value) -> bool {
    let is_nan = |value: &Value| value.as_f64().is_some_and(f64::is_nan);
    are_equal(left, right) || (is_nan(left) && is_nan(right))
}

fn split(vm: &mut Vm, text: &str, Maybe(separator): Maybe, most: Maybe) -> Result<Value> {
    let most = to_integer(vm, most)?.map_or(usize::MAX, |most| most as u32 as usize);
    if matches!(separator, Value::Undefined) {
        return strings(vm, std::iter::once(text).take(most));
    }
    match &*printed(vm, separator)?.text()? {
        "" => strings(vm, text.split_inclusive(|_| true).take(most)),
        separator => strings(vm, text.split(separator).take(most)),
    }
}

/// An array of the parts, at a step for each.
fn strings<'t>(vm: &mut Vm, parts: impl Iterator<Item = &'t str>) -> Result<Value> {
    let mut items = Vec::new();
    for part in parts {
        vm.spend(1)?;
        items.push(part.into());
    }
    Ok(Value::new_vector(items))
}

fn join_items(vm: &mut Vm, items: &[Value], Maybe(separator): Maybe) -> Result<Value> {
    let separator = match separator {
        Value::Undefined => ",".into(),
        _ => printed(vm, separator)?,
    };
    let mut text = String::new();
    join(vm, items, &separator.text()?, &mut text)?;
    Ok(text.into())
}

/// Rust rounds an exact half to even and JavaScript away from zero, so the digits are rounded here.
fn to_fixed(vm: &mut Vm, double: f64, places: Maybe) -> Result<Value> {
    /// Every double is exact with this many decimals.
    const ALL_PLACES: usize = 1074;
    let places = match to_integer(vm, places)?.unwrap_or(0) {
        places @ 0..=100 => places as usize,
        _ => return Err(Fault::runtime("`toFixed` takes from 0 to 100 digits").naming("toFixed")),
    };
    if double.is_nan() || double.abs() >= 1e21 {
        return Ok(format_number(double).into());
    }

    let exact = format!("{:.ALL_PLACES$}", double.abs()).replace('.', "");
    let (kept, dropped) = exact.split_at(exact.len() - ALL_PLACES + places);
    let rounded =
        kept.parse::<num_bigint::BigUint>().unwrap_or_default() + u8::from(dropped >= "5");

    let digits = format!("{rounded:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if double < 0.0 { "-" } else { "" };
    let point = if places > 0 { "." } else { "" };
    Ok([sign, whole, point, fraction].concat().into())
}
