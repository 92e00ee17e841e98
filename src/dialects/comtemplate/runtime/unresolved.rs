//! Unresolved values: failures that are carried along, and become errors only in the output.

use super::collections::List;
use super::number::digits;
use super::text::Text;
use crate::error::ErrorKind;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Opaque, Primitive, Result, Str, Value, Vm, primitive};
use crate::source::Span;
use std::rc::Rc;

/// Words the error from a name and the value in which it was sought. Most are guarded, and never
/// worded.
pub(super) type Explanation = fn(&Vm, &str, &Value) -> Fault;

/// A failure as a value, with what it takes to word it.
pub(super) struct Unresolved {
    span: Span,
    name: Value,
    subject: Value,
    explanation: Explanation,
}

impl Opaque for Unresolved {
    fn describe(&self) -> String {
        "unresolved".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.subject);
    }
}

/// An unresolved value that arises at the running place.
pub(super) fn unresolved(
    vm: &Vm,
    name: &Value,
    subject: &Value,
    explanation: Explanation,
) -> Value {
    Value::object(Unresolved {
        span: vm.current_span(),
        name: name.clone(),
        subject: subject.clone(),
        explanation,
    })
}

/// What a null in the data stands for.
pub(super) fn null(vm: &Vm, name: &Value) -> Value {
    unresolved(vm, name, &Value::Nil, |_, name, _| {
        let subject =
            if name.is_empty() { "a part of this value".to_owned() } else { format!("`{name}`") };
        Fault::runtime(format!("{subject} is null")).hint("give it a default with `?:`")
    })
}

/// `need` is a clause such as "`for` needs a list". What is unresolved already stays as it is.
pub(super) fn wrong_type(vm: &Vm, need: &str, found: &Value) -> Value {
    if found.downcast::<Unresolved>().is_some() {
        return found.clone();
    }
    unresolved(vm, &need.into(), found, |_, need, found| {
        Fault::new(ErrorKind::Type, format!("{need}, but got {}", kind(found)))
    })
}

pub(super) fn is_resolved(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Undefined | Value::Void)
        && value.downcast::<Unresolved>().is_none()
}

/// A value's type in comtemplate's words, with its article.
pub(super) fn kind(value: &Value) -> &'static str {
    match value {
        Value::Str(_) => "a string",
        Value::True | Value::False => "a boolean",
        Value::Map(_) => "a map",
        _ if !is_resolved(value) => "null",
        _ if List::of(value).is_some() => "a list",
        _ if value.downcast::<Text>().is_some() => "text",
        _ if digits(value).is_some() => "a number",
        _ => "an object",
    }
}

/// Why an operation gave up: it met an unresolved value, which is then its result, or it failed.
pub(super) enum Stop {
    Unresolved(Value),
    Failed(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Failed(fault)
    }
}

pub(super) type Attempt<T> = std::result::Result<T, Stop>;

pub(super) fn require(vm: &Vm, value: &Value) -> Attempt<()> {
    match value {
        _ if is_resolved(value) => Ok(()),
        Value::Object(_) => Err(Stop::Unresolved(value.clone())),
        _ => Err(Stop::Unresolved(null(vm, &"".into()))),
    }
}

/// One level of a recursion over a value.
pub(super) fn deeper<T>(level: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    descend(|| Ok(level()))?
}

/// An attempt's result as a value.
pub(super) fn carry(attempt: Attempt<Value>) -> Result<Value> {
    match attempt {
        Ok(value) | Err(Stop::Unresolved(value)) => Ok(value),
        Err(Stop::Failed(fault)) => Err(fault),
    }
}

/// An attempt's result in the output, where an unresolved value is an error.
pub(super) fn insist<T>(vm: &Vm, attempt: Attempt<T>) -> Result<T> {
    let value = match attempt {
        Ok(result) => return Ok(result),
        Err(Stop::Failed(fault)) => return Err(fault),
        Err(Stop::Unresolved(value)) => value,
    };
    let Some(Unresolved { span, name, subject, explanation }) = value.downcast() else {
        return Err(Fault::runtime("this value is unresolved"));
    };
    Err(explanation(vm, &name.text()?, subject).at(span))
}

/// A message with the hint that the compiler has prepared, if it has one.
fn prepared(_: &Vm, message: &str, hint: &Value) -> Fault {
    Fault::new(ErrorKind::Unbound, message)
        .maybe_hint(hint.as_str().map(|hint| hint.text().to_owned()))
}

fn unbound(_: &Vm, name: &str, _: &Value) -> Fault {
    Fault::new(ErrorKind::Unbound, format!("the parameter `{name}` got no argument")).hint(
        "pass one, or give the parameter a default; the entry takes its arguments from the data",
    )
}

fn with_message(vm: &mut Vm, message: &Value, hint: Option<&Value>) -> Result<Value> {
    Ok(unresolved(vm, message, hint.unwrap_or(&Value::False), prepared))
}

fn warn(vm: &mut Vm, message: &Rc<Str>, hint: Option<&Value>) -> Result<()> {
    let warning = prepared(vm, &message.text(), hint.unwrap_or(&Value::False));
    vm.warn(&Span::NONE, || warning)
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(ctp:unresolved message [hint])",
        "An unresolved value with this error.",
        with_message
    ),
    primitive!(
        "(ctp:unbound name)",
        "The value of a parameter without an argument.",
        |vm, name| { Ok(unresolved(vm, name, &Value::Nil, unbound)) }
    ),
    primitive!("(ctp:null name)", "The value of a null in the data.", |vm, name| Ok(null(
        vm, name
    ))),
    primitive!(
        "(ctp:wrong-type need found)",
        "The value of an operation that needed another type.",
        |vm, need: &Rc<Str>, found| Ok(wrong_type(vm, &need.text(), found))
    ),
    primitive!("(ctp:resolved? value)", "`value?`", |_, value| Ok(is_resolved(value).into())),
    primitive!("(ctp:warn message [hint])", "Gives a warning at the running place.", warn),
];
