//! Error objects. `prelude/control.sgl` builds `raise` and `guard` on these.

use crate::error::ErrorKind;
use crate::runtime::notation::{Style, brief, print_at_most};
use crate::runtime::{Condition, Fault, Primitive, Result, Signal, Value, primitive};

/// An error's message is cut at this many bytes.
const MAX_MESSAGE: usize = 10_000;
const MAX_IRRITANTS_SHOWN: usize = 100;

fn as_error(value: &Value) -> Option<&Fault> {
    value.downcast().map(|Condition(fault)| fault)
}

fn fault_of(error: &Value) -> Result<&Fault> {
    as_error(error).ok_or_else(|| Fault::expected("an error object", error))
}

fn error(message: &Value, irritants: &[Value]) -> Result<Value> {
    let mut heading = vec![message];
    let mut shown = irritants;
    // Many programs write `(error 'who "message" …)`.
    if message.as_str().is_none()
        && let [text @ Value::Str(_), others @ ..] = irritants
    {
        heading.push(text);
        shown = others;
    }

    heading.retain(|part| part.is_true());
    let display = |part| print_at_most(part, Style::Display, MAX_MESSAGE);
    let mut text = heading.into_iter().map(display).collect::<Vec<_>>().join(": ");
    for irritant in shown.iter().take(MAX_IRRITANTS_SHOWN) {
        text.push(' ');
        text.push_str(&brief(irritant));
    }

    let signal = Signal::Irritants(message.clone(), Value::list(irritants.iter().cloned()));
    Err(Fault::runtime(text).with_signal(signal))
}

fn message(error: &Value) -> Result<Value> {
    let fault = fault_of(error)?;
    match fault.signal() {
        Signal::Irritants(message, _) => Ok(message.clone()),
        _ => Ok(fault.message().into()),
    }
}

fn irritants(error: &Value) -> Result<Value> {
    match fault_of(error)?.signal() {
        Signal::Irritants(_, irritants) => Ok(irritants.clone()),
        _ => Ok(Value::Nil),
    }
}

fn is_read_error(value: &Value) -> Result<bool> {
    let kind = as_error(value).map(Fault::kind);
    Ok(matches!(kind, Some(ErrorKind::Syntax | ErrorKind::Incomplete)))
}

fn is_file_error(value: &Value) -> Result<bool> {
    use ErrorKind::{Denied, Encoding, Io, NotFound};
    let kind = as_error(value).map(Fault::kind);
    Ok(matches!(kind, Some(NotFound | Io | Denied | Encoding)))
}

fn fail(raised: &Value) -> Result<Value> {
    if let Some(fault) = as_error(raised) {
        return Err(fault.clone());
    }
    let fault = Fault::runtime(format!("uncaught exception: {}", brief(raised)));
    Err(fault.with_signal(Signal::Raised(raised.clone())))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(error message irritant ...)", "Raises an error object.", error),
    primitive!("(error-object? value)", "Whether the value is an error object.", |_, value| {
        Ok(as_error(value).is_some().into())
    }),
    primitive!("(error-object-message error)", "An error's message.", message),
    primitive!(
        "(error-object-irritants error)",
        "The list of values that `error` got after its message.",
        irritants
    ),
    primitive!(
        "(read-error? value)",
        "Whether the value is the error of text that does not read.",
        is_read_error
    ),
    primitive!(
        "(file-error? value)",
        "Whether the value is the error of a file that cannot be used.",
        is_file_error
    ),
    primitive!("(%fail raised)", "Fails with a raised value that no handler has taken.", fail),
    primitive!("(%handlers)", "The list of exception handlers, innermost first.", |vm| {
        Ok(vm.dynamic.handlers.clone())
    }),
    primitive!("(%set-handlers! list)", "Replaces what `%handlers` gives.", |vm, handlers| {
        vm.dynamic.handlers = handlers.clone();
        Ok(Value::Void)
    }),
];
