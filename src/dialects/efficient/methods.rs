//! The JavaScript methods that may be called after `:`.

use super::javascript::{are_equal, format_number, is_space, join, position, printed, to_integer};
use crate::runtime::{Fault, Result, Str, Value, Vm};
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
    match (owner, owner.as_f64()) {
        (Value::Str(text), _) => of_string(vm, text, name, arguments),
        (Value::Vector(items), _) => of_array(vm, &items.items(), name, arguments),
        (_, Some(double)) if name == "toFixed" => {
            to_fixed(double, to_integer(vm, arguments.first())?.unwrap_or(0)).map(Some)
        }
        _ => Ok(None),
    }
}

fn given(arguments: &[Value]) -> Option<&Value> {
    arguments.first().filter(|first| !matches!(first, Value::Undefined))
}

fn slice_range(vm: &mut Vm, arguments: &[Value], length: usize) -> Result<Range<usize>> {
    let start = position(to_integer(vm, arguments.first())?.unwrap_or(0), length);
    Ok(start
        ..to_integer(vm, arguments.get(1))?.map_or(length, |end| position(end, length)).max(start))
}

fn search_result(name: &str, found: Option<usize>) -> Value {
    if name == "includes" {
        found.is_some().into()
    } else {
        found.map_or(Value::Int(-1), Value::from)
    }
}

fn of_string(vm: &mut Vm, string: &Str, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    let text = string.text();
    Ok(Some(match name {
        "toUpperCase" => text.to_uppercase().into(),
        "toLowerCase" => text.to_lowercase().into(),
        "trim" => text.trim_matches(is_space).into(),
        "slice" => (&*string.slice(slice_range(vm, arguments, string.count())?)).into(),
        "split" => split(vm, &text, arguments)?,
        "indexOf" | "includes" => {
            let sought = printed(vm, arguments.first().unwrap_or(&Value::Undefined))?;
            let start =
                position(to_integer(vm, arguments.get(1))?.unwrap_or(0).max(0), string.count());
            let rest = &text[string.offset(start)..];
            search_result(
                name,
                rest.find(&*sought.text()?).map(|at| start + rest[..at].chars().count()),
            )
        }
        _ => return Ok(None),
    }))
}

fn split(vm: &mut Vm, text: &str, arguments: &[Value]) -> Result<Value> {
    let most = to_integer(vm, arguments.get(1))?.map_or(usize::MAX, |most| most as u32 as usize);
    let separator = given(arguments).map(|separator| printed(vm, separator)).transpose()?;
    let separator = separator.as_ref().map(Value::text).transpose()?;
    let parts: Box<dyn Iterator<Item = &str>> = match separator.as_deref() {
        None => Box::new(std::iter::once(text)),
        Some("") => Box::new(text.split_inclusive(|_| true)),
        Some(separator) => Box::new(text.split(separator)),
    };
    let parts = parts.take(most).map(|part| vm.spend(1).map(|()| part.into()));
    parts.collect::<Result<_>>().map(Value::new_vector)
}

fn of_array(
    vm: &mut Vm,
    items: &[Value],
    name: &str,
    arguments: &[Value],
) -> Result<Option<Value>> {
    vm.spend(items.len())?;
    Ok(Some(match name {
        "slice" => Value::new_vector(items[slice_range(vm, arguments, items.len())?].to_vec()),
        "join" => {
            let separator = given(arguments)
                .map_or_else(|| Ok(",".into()), |separator| printed(vm, separator))?;
            let mut text = String::new();
            join(vm, items, &separator.text()?, &mut text)?;
            text.into()
        }
        "indexOf" | "includes" => {
            let sought = arguments.first().unwrap_or(&Value::Undefined);
            let is_nan = |value: &Value| value.as_f64().is_some_and(f64::is_nan);
            let is_it = |item: &Value| {
                are_equal(item, sought) || (name == "includes" && is_nan(item) && is_nan(sought))
            };
            let start = position(to_integer(vm, arguments.get(1))?.unwrap_or(0), items.len());
            search_result(name, items[start..].iter().position(is_it).map(|at| start + at))
        }
        _ => return Ok(None),
    }))
}

/// Rust rounds an exact half to even and JavaScript away from zero, so the digits are rounded here.
fn to_fixed(double: f64, places: i64) -> Result<Value> {
    /// Every double is exact with this many decimals.
    const ALL_PLACES: usize = 1074;
    let places = usize::try_from(places).ok().filter(|&places| places <= 100);
    let places = places.ok_or_else(|| Fault::runtime("`toFixed` takes from 0 to 100 digits"))?;
    if double.is_nan() || double.abs() >= 1e21 {
        return Ok(format_number(double).into());
    }
    let exact = format!("{:.ALL_PLACES$}", double.abs()).replace('.', "");
    let (kept, dropped) = exact.split_at(exact.len() - ALL_PLACES + places);
    let rounded =
        kept.parse::<num_bigint::BigUint>().unwrap_or_default() + u8::from(dropped >= "5");
    let digits = format!("{rounded:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    Ok([if double < 0.0 { "-" } else { "" }, whole, if places > 0 { "." } else { "" }, fraction]
        .concat()
        .into())
}
