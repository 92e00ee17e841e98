//! Building forms.

use crate::runtime::Value;
use crate::source::Span;

/// `form![span; "head", part, …]`, where a part is anything that converts to a value.
macro_rules! form {
    ($span:expr; $head:expr $(, $part:expr)*) => {
        Value::form($head, [$(Value::from($part)),*], $span)
    };
    ($head:expr $(, $part:expr)*) => {
        form![&crate::source::Span::NONE; $head $(, $part)*]
    };
}
pub(crate) use form;

pub(crate) fn sym(name: &str) -> Value {
    Value::sym(name)
}

pub(super) fn quoted(name: &str) -> Value {
    form!["quote", sym(name)]
}

pub(super) fn has_head(form: &Value, head: &str) -> bool {
    form.as_pair().is_some_and(|pair| pair.car().is_symbol_named(head))
}

/// The forms that a `begin` groups, or else the form itself.
fn steps(form: Value) -> Vec<Value> {
    if has_head(&form, "begin") { form.items().skip(1).collect() } else { vec![form] }
}

/// The forms in order, as one. `Void` stands for no form.
pub(crate) fn sequence(forms: Vec<Value>) -> Value {
    let present = forms.into_iter().filter(|form| !matches!(form, Value::Void));
    let mut forms: Vec<_> = present.flat_map(steps).collect();
    match forms.len() {
        0 => Value::Void,
        1 => forms.swap_remove(0),
        _ => Value::form("begin", forms, &Span::NONE),
    }
}

/// A form whose last parts are a body, which needs no `begin` there.
pub(crate) fn with_body(
    head: &str,
    leading: impl IntoIterator<Item = Value>,
    body: Value,
    span: &Span,
) -> Value {
    Value::form(head, leading.into_iter().chain(steps(body)), span)
}

/// A `let` of variables and their values.
pub(crate) fn bind(bindings: impl IntoIterator<Item = (Value, Value)>, body: Value) -> Value {
    let bindings = bindings.into_iter().map(|(name, value)| Value::list([name, value]));
    let bindings = Value::list(bindings);
    if bindings.is_nil() { body } else { with_body("let", [bindings], body, &Span::NONE) }
}

/// A body that `%return-from` can leave.
pub(crate) fn block(label: &str, body: Value) -> Value {
    with_body("%block", [sym(label)], body, &Span::NONE)
}

pub(crate) fn conditional(test: Value, yes: Value, no: Value) -> Value {
    if matches!(no, Value::Void) { form!["if", test, yes] } else { form!["if", test, yes, no] }
}

/// One branch of a choice.
pub(super) struct Case {
    pub test: Value,
    pub body: Value,
}

/// Runs the first case whose test holds.
pub(super) fn choice(cases: Vec<Case>, otherwise: Value) -> Value {
    cases.into_iter().rfold(otherwise, |later, case| conditional(case.test, case.body, later))
}

/// A name as a string that its other uses share, so that maps find it by its address.
pub(super) fn key(name: &str) -> Value {
    Value::Str(crate::runtime::Str::key(name))
}
