//! The syntax of numbers.

use crate::runtime::{Fault, Result, Value};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Zero};

/// Reading digits takes quadratic time, and no limit is being counted meanwhile.
const MAX_DIGITS: usize = 200_000;

/// The number that `text` spells, if it spells one. A fraction that is not whole becomes a float,
/// even after `#e`.
pub(crate) fn parse_number(mut text: &str, mut radix: u32) -> Result<Option<Value>> {
    if let Ok(small) = i64::from_str_radix(text, radix) {
        return Ok(Some(Value::Int(small)));
    }
    if text.len() > MAX_DIGITS
        && text[text.ceil_char_boundary(4)..]
            .chars()
            .take(MAX_DIGITS / 2)
            .all(|digit| digit.is_ascii_hexdigit())
    {
        return Err(Fault::limit(format!(
            "source size limit: a number may have {MAX_DIGITS} digits"
        )));
    }
    let (mut exact, mut has_radix) = (None, false);
    while let [b'#', letter, ..] = text.as_bytes() {
        match letter.to_ascii_lowercase() {
            letter @ (b'e' | b'i') if exact.is_none() => exact = Some(letter == b'e'),
            b'b' if !has_radix => (radix, has_radix) = (2, true),
            b'o' if !has_radix => (radix, has_radix) = (8, true),
            b'd' if !has_radix => (radix, has_radix) = (10, true),
            b'x' if !has_radix => (radix, has_radix) = (16, true),
            _ => return Ok(None),
        }
        text = &text[2..];
    }
    let number = integer(text, radix)
        .map(Value::from)
        .or_else(|| fraction(text, radix))
        .or_else(|| decimal(text, radix));
    Ok(match (number, exact) {
        (Some(Value::Float(float)), Some(true)) => BigInt::from_f64(float.get()).map(|whole| {
            if float.get().fract() == 0.0 { whole.into() } else { Value::Float(float) }
        }),
        (Some(number), Some(false)) => number.as_f64().map(Value::from),
        (number, _) => number,
    })
}

fn integer(text: &str, radix: u32) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_integer =
        digits.len() <= MAX_DIGITS && digits.chars().all(|digit| digit.is_digit(radix));
    is_integer.then(|| BigInt::parse_bytes(text.as_bytes(), radix))?
}

fn fraction(text: &str, radix: u32) -> Option<Value> {
    let (top, bottom) =
        text.split_once('/').filter(|(_, bottom)| !bottom.starts_with(['+', '-']))?;
    let (top, bottom) =
        (integer(top, radix)?, integer(bottom, radix).filter(|bottom| !bottom.is_zero())?);
    if top.is_multiple_of(&bottom) {
        return Some((top / bottom).into());
    }
    Some((Value::from(top).as_f64()? / Value::from(bottom).as_f64()?).into())
}

fn decimal(text: &str, radix: u32) -> Option<Value> {
    let specials = [
        ("+inf.0", f64::INFINITY),
        ("-inf.0", f64::NEG_INFINITY),
        ("+nan.0", f64::NAN),
        ("-nan.0", f64::NAN),
    ];
    if let Some(&(_, special)) =
        specials.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(text))
    {
        return Some(special.into());
    }
    let is_decimal =
        radix == 10 && text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    is_decimal.then(|| text.parse::<f64>().ok())?.map(Value::from)
}
