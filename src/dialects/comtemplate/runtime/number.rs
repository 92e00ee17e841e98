//! Numbers, which print as they were written.

use crate::runtime::notation::{Style, print_at_most};
use crate::runtime::{Opaque, Primitive, Str, Value, primitive};
use std::rc::Rc;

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
    if text.len() <= MAX_DIGITS
        && let Ok(exact) = text.parse::<num_bigint::BigInt>()
    {
        return exact.into();
    }
    text.parse().unwrap_or(f64::NAN).into()
}

/// The value of a literal, if it prints as that literal.
pub(crate) fn plain_number(text: &str) -> Option<Value> {
    let number = parse(text);
    if digits(&number)? == text { Some(number) } else { None }
}

pub(super) static PRIMITIVES: &[Primitive] = &[primitive!(
    "(ctp:number digits)",
    "A number that prints with exactly these digits.",
    |_, digits: &Rc<Str>| Ok(Value::object(Written(Value::Str(digits.clone()))))
)];
