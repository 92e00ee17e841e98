//! Raising and catching. An exception that a primitive raises is only a class name and an argument
//! until it is caught.

mod hierarchy;
mod methods;

pub(crate) use hierarchy::{exception_class, exception_names};
pub(crate) use methods::FirstArgument;

use super::classes::{Class, Instance, call_special, class_of, special};
use super::omitted::refuse_if_omitted;
use super::{is, type_name, type_of};
use crate::error::ErrorKind;
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::repr::str_of;
use crate::python::{fail, tuple};
use crate::runtime::{
    Condition, Fault, Primitive, Result, Signal, Str, Text, Value, Vm, primitive,
};
use std::cell::RefCell;

/// The fault that raises a built-in exception with a message.
#[cold]
pub(crate) fn error(class: &str, message: String) -> Fault {
    error_with(class, &message, message.as_str().into())
}

/// `argument` is what the exception's `args` holds; `Void` for nothing, and `Values` for several.
#[cold]
pub(crate) fn error_with(class: &str, message: &str, argument: Value) -> Fault {
    report(class, message).with_signal(Signal::Raised(tuple([class.into(), argument])))
}

/// The fault that raises what calling a built-in exception class with these arguments gives.
#[cold]
pub(crate) fn error_of(vm: &mut Vm, class: &str, arguments: &[Value]) -> Fault {
    let exception = new_exception(vm, class, arguments);
    let (Ok(fault) | Err(fault)) = exception.and_then(|exception| fault_raising(vm, &exception));
    fault
}

/// What the user sees if nothing catches the exception.
fn report(class: &str, message: &str) -> Fault {
    const LONGEST: usize = 10_000;
    let kind = match class {
        "TypeError" => ErrorKind::Type,
        "NameError" | "UnboundLocalError" => ErrorKind::Unbound,
        _ => ErrorKind::Runtime,
    };
    match &message[..message.floor_char_boundary(LONGEST)] {
        "" => Fault::new(kind, class),
        message => Fault::new(kind, format!("{class}: {message}")),
    }
}

/// An exception whose text cannot be made is raised all the same.
fn report_of(vm: &mut Vm, exception: &Value) -> Result<Fault> {
    let class = type_name(exception);
    match str_of(vm, exception) {
        Ok(message) => Ok(report(&class, &message.text())),
        Err(fault) if fault.is_catchable() => Ok(report(&class, "")),
        Err(fault) => Err(fault),
    }
}

/// No `except` clause catches this, so it cannot turn into a different result.
pub(crate) fn unsupported(what: &str) -> Fault {
    Fault::runtime(format!("Veer's Python does not support {what}"))
        .with_signal(Signal::Raised(Value::Void))
}

/// Whether a spelling hint is worth its time. A program that catches its errors may raise many.
pub(crate) fn wants_hint(vm: &mut Vm) -> bool {
    const ALWAYS_GIVEN: usize = 20;
    #[derive(Default)]
    struct Hints(std::cell::Cell<usize>);

    let Hints(given) = &*vm.run_state();
    given.update(|given| given + 1);
    given.get() <= ALWAYS_GIVEN || !vm.is_catching()
}

/// Whether it is an instance of the built-in exception class of this name.
pub(crate) fn is_a(exception: &Value, class: &str) -> bool {
    let name = Value::Str(Str::key(class));
    class_of(exception).is_some_and(|own| own.derives_from_builtin(&name))
}

/// The exception that a fault stands for. One that is not Python's to handle is passed on.
pub(crate) fn exception_of(vm: &mut Vm, fault: &Fault) -> Result<Value> {
    let (class, argument) = match (fault.signal(), fault.kind()) {
        (Signal::Raised(raised), _) if is::<Instance>(raised) => return Ok(raised.clone()),
        (Signal::Raised(Value::Tuple(parts)), _) if let [class, argument] = &*parts.items() => {
            (class.clone(), argument.clone())
        }
        (Signal::Raised(Value::Void) | Signal::Escape { .. }, _) => return Err(fault.clone()),
        (_, ErrorKind::Type) => ("TypeError".into(), fault.message().into()),
        (_, ErrorKind::Runtime) => ("RuntimeError".into(), fault.message().into()),
        _ => return Err(fault.clone()),
    };
    let class = exception_class(vm, &class.text()?)?.ok_or_else(|| fault.clone())?;
    let exception = match argument {
        Value::Void => Instance::exception(&class, &[]),
        Value::Values(several) => Instance::exception(&class, &several.items()),
        _ => Instance::exception(&class, &[argument]),
    };
    note_context(vm, &exception)?;
    Ok(exception)
}

/// Links an exception to the one whose `except` clause has raised it.
fn note_context(vm: &mut Vm, exception: &Value) -> Result<()> {
    let context = Handling::current(vm);
    if !matches!(context, Value::Null) && !context.same(exception) {
        methods::attributes_of(exception)?.insert("__context__".into(), context);
    }
    Ok(())
}

pub(crate) fn new_exception(vm: &mut Vm, class: &str, arguments: &[Value]) -> Result<Value> {
    let class = exception_class(vm, class)?.unwrap_or(Value::Null);
    call(vm, &class, arguments)
}

/// Passes the fault on, unless it is an exception of this built-in class.
pub(crate) fn catch(vm: &mut Vm, class: &str, fault: Fault) -> Result<()> {
    let exception = exception_of(vm, &fault)?;
    if is_a(&exception, class) { Ok(()) } else { Err(fault) }
}

/// `None` in place of an exception of this built-in class.
pub(crate) fn catching<T>(vm: &mut Vm, class: &str, result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(fault) => {
            catch(vm, class, fault)?;
            Ok(None)
        }
    }
}

/// The exception whose `except` clause is running.
#[derive(Default)]
pub(crate) struct Handling(RefCell<Option<Value>>);

impl Handling {
    /// Or `None`.
    pub fn current(vm: &mut Vm) -> Value {
        vm.run_state::<Handling>().0.borrow().clone().unwrap_or(Value::Null)
    }

    /// Gives the one before.
    pub fn replace(vm: &mut Vm, exception: &Value) -> Result<Value> {
        Ok(vm.run_state::<Handling>().0.replace(Some(exception.clone())).unwrap_or(Value::Null))
    }

    /// Runs what may say that another is being handled.
    fn keep<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
        let handling = vm.run_state::<Handling>();
        let before = handling.0.borrow().clone();
        let result = work(vm);
        handling.0.replace(before);
        result
    }
}

/// The exception itself, or a new one of an exception class.
fn instance_of(vm: &mut Vm, raised: &Value) -> Result<Value> {
    refuse_if_omitted(raised)?;
    let exception = if is::<Class>(raised) { call(vm, raised, &[])? } else { raised.clone() };
    if !is_a(&exception, "BaseException") {
        return fail!(TypeError, "exceptions must derive from BaseException");
    }
    Ok(exception)
}

pub(crate) fn fault_raising(vm: &mut Vm, raised: &Value) -> Result<Fault> {
    let exception = instance_of(vm, raised)?;
    Ok(report_of(vm, &exception)?.with_signal(Signal::Raised(exception)))
}

fn raise(vm: &mut Vm, raised: &Value, cause: Option<&Value>) -> Result<Value> {
    let exception = instance_of(vm, raised)?;
    let attributes = methods::attributes_of(&exception)?;
    if let Some(cause) = cause {
        let cause =
            if matches!(cause, Value::Null) { Value::Null } else { instance_of(vm, cause)? };
        attributes.insert("__cause__".into(), cause);
        attributes.insert("__suppress_context__".into(), Value::True);
    }
    note_context(vm, &exception)?;
    Err(fault_raising(vm, &exception)?)
}

/// A bare `raise` keeps the error's place, and whatever the handler has changed in the exception.
fn raise_again(vm: &mut Vm, error: &Value, exception: &Value) -> Result<Value> {
    let message = report_of(vm, exception)?.message().to_owned();
    let fault = fault_of(error)?.clone();
    Err(fault.with_message(message).with_signal(Signal::Raised(exception.clone())))
}

fn raise_current(vm: &mut Vm) -> Result<Value> {
    match Handling::current(vm) {
        Value::Null => fail!(RuntimeError, "No active exception to reraise"),
        exception => Err(fault_raising(vm, &exception)?),
    }
}

fn fault_of(error: &Value) -> Result<&Fault> {
    match error.downcast() {
        Some(Condition(fault)) => Ok(fault),
        None => Err(Fault::expected("an error object", error)),
    }
}

fn resume(outcome: &Value) -> Result<()> {
    match outcome.downcast() {
        Some(Condition(fault)) => Err(fault.clone()),
        None => Ok(()),
    }
}

/// A `finally` clause could end in a jump, and so swallow what no `except` may catch.
fn own_error(vm: &mut Vm, error: &Value) -> Result<Value> {
    let fault = fault_of(error)?;
    let exception = exception_of(vm, fault)?;
    if !matches!(fault.signal(), Signal::Raised(Value::Tuple(_))) {
        return Ok(error.clone());
    }
    // It is kept, since its context is known only until the clause around it ends.
    Ok(Value::object(Condition(fault.clone().with_signal(Signal::Raised(exception)))))
}

fn assertion_failed(vm: &mut Vm, message: Option<&Value>) -> Result<Value> {
    Err(match message {
        Some(message) => {
            error_with("AssertionError", &str_of(vm, message)?.text(), message.clone())
        }
        None => error_with("AssertionError", "", Value::Void),
    })
}

fn enter(vm: &mut Vm, manager: &Value) -> Result<Value> {
    if special(manager, "__enter__").is_none() || special(manager, "__exit__").is_none() {
        let name = type_name(manager);
        return fail!(TypeError, "'{name}' object does not support the context manager protocol");
    }
    Ok(call_special(vm, manager, "__enter__", &[])?.unwrap_or(Value::Null))
}

fn exit(vm: &mut Vm, manager: &Value, outcome: &Value) -> Result<()> {
    let Some(Condition(fault)) = outcome.downcast() else {
        call_special(vm, manager, "__exit__", &[Value::Null, Value::Null, Value::Null])?;
        return Ok(());
    };

    let exception = exception_of(vm, fault)?;
    let details = [type_of(&exception), exception.clone(), Value::Null];
    let verdict = Handling::keep(vm, |vm| {
        Handling::replace(vm, &exception)?;
        call_special(vm, manager, "__exit__", &details)
    })?;
    let is_handled = truth(vm, &verdict.unwrap_or(Value::Null))?;
    if is_handled {
        return Ok(());
    }
    Err(fault.clone().with_signal(Signal::Raised(exception)))
}

fn arguments_of(vm: &mut Vm, exception: &Value) -> Result<Vec<Value>> {
    let arguments = get_attribute(vm, exception, &Value::Str(Str::key("args")))?;
    crate::python::operations::iteration::collect(vm, &arguments)
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:raise exception [cause])",
        "Raises an exception, or a new one of an exception class.",
        raise
    ),
    primitive!("(py:assertion-failed [message])", "Raises an `AssertionError`.", assertion_failed),
    primitive!(
        "(py:unsupported what)",
        "Fails for a part of Python that is left out.",
        |_, what: Text| Err(unsupported(&what))
    ),
    primitive!(
        "(py:exception error)",
        "The exception that an error object stands for. If it is not Python's, it is raised on.",
        |vm, error| exception_of(vm, fault_of(error)?),
    ),
    primitive!(
        "(py:own-error error)",
        "Gives the error object. If it is not Python's, it is raised on.",
        own_error
    ),
    primitive!(
        "(py:handling exception)",
        "Says which exception is being handled, and gives the one before.",
        Handling::replace
    ),
    primitive!(
        "(py:raise-again error exception)",
        "Raises the exception that is being handled, from its first place.",
        raise_again
    ),
    primitive!("(py:raise-current)", "A bare `raise` outside its `except` clause.", raise_current),
    primitive!("(py:resume outcome)", "Raises the outcome if it is an error object.", resume),
    primitive!("(py:enter manager)", "Calls `__enter__`.", enter),
    primitive!(
        "(py:exit manager outcome)",
        "Calls `__exit__`, and raises the outcome if it is an error that was not handled there.",
        exit
    ),
];
