//! Numbers, which print as they were written.

use crate::runtime::notation::{Style, print_at_most};
use crate::runtime::{Opaque, Primitive, Value};

/// A number whose value would print otherwise, such as `1.50`.
pub(super) struct Written(pub Value);

impl Opaque for Written {
    fn describe(&self) -> String {
        format!("number {:?}", self.0)
    }
}

/// The digits of any number.
pub(super) fn digits(value: &Value) -> Option<String> {
    match value {
        Value::Int(number) => Some(number.to_string()),
        Value::Big(_) | Value::Float(_) => Some(print_at_most(value, Style::Display, usize::MAX)),
        _ => Some(value.downcast::<Written>()?.0.text().ok()?.to_owned()),
    }
}

/// The value of a literal.
pub(super) fn parse(text: &str) -> Value {
    /// Longer integers are read as decimals, since reading them exactly takes quadratic time.
    const MAX_DIGITS: usize = 1_000;
    let exact = Some(text)
        .filter(|text| text.len() <= MAX_DIGITS)
        .and_then(|text| text.parse::<num_bigint::BigInt>().ok());
    exact.map_or_else(|| text.parse().unwrap_or(f64::NAN).into(), Value::from)
}

/// The value of a literal, if it prints as that literal.
pub(crate) fn plain_number(text: &str) -> Option<Value> {
    Some(parse(text)).filter(|number| digits(number).is_some_and(|digits| digits == text))
}

pub(super) static PRIMITIVES: &[Primitive] =
    &[Primitive::new("(ctp:number digits)", "", |_, a| {
        Ok(Value::object(Written(Value::Str(a[0].str()?.clone()))))
    })];
