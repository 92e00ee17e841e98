//! Exceptions. One that a primitive raises is only a class name and an argument until it is caught.

use super::classes::{Class, Instance, call_special, is_subclass};
use super::descriptors::Property;
use super::{is, type_name, type_of};
use crate::error::ErrorKind;
use crate::python::arguments::{Variadic, builtin};
use crate::python::charges::nested;
use crate::python::operations::attributes::{get_attribute, set_attribute};
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::iteration::collect;
use crate::python::operations::repr::{repr, str_of};
use crate::python::{fail, tuple};
use crate::runtime::{Condition, Fault, Map, Primitive, Result, Signal, Value, Vm, primitive};
use std::rc::Rc;

/// Each built-in exception with its base.
const HIERARCHY: &[(&str, &str)] = &[
    ("BaseException", ""),
    ("Exception", "BaseException"),
    ("KeyboardInterrupt", "BaseException"),
    ("SystemExit", "BaseException"),
    ("ArithmeticError", "Exception"),
    ("AssertionError", "Exception"),
    ("AttributeError", "Exception"),
    ("DeprecationWarning", "Warning"),
    ("EOFError", "Exception"),
    ("FileNotFoundError", "OSError"),
    ("FloatingPointError", "ArithmeticError"),
    ("ImportError", "Exception"),
    ("IndexError", "LookupError"),
    ("KeyError", "LookupError"),
    ("LookupError", "Exception"),
    ("MemoryError", "Exception"),
    ("ModuleNotFoundError", "ImportError"),
    ("NameError", "Exception"),
    ("NotImplementedError", "RuntimeError"),
    ("OSError", "Exception"),
    ("OverflowError", "ArithmeticError"),
    ("RecursionError", "RuntimeError"),
    ("RuntimeError", "Exception"),
    ("StopIteration", "Exception"),
    ("SyntaxError", "Exception"),
    ("TypeError", "Exception"),
    ("UnboundLocalError", "NameError"),
    ("UnicodeError", "ValueError"),
    ("UserWarning", "Warning"),
    ("ValueError", "Exception"),
    ("Warning", "Exception"),
    ("ZeroDivisionError", "ArithmeticError"),
];

pub(crate) fn exception_names() -> impl Iterator<Item = &'static str> {
    HIERARCHY.iter().map(|&(name, _)| name)
}

/// The fault that raises a built-in exception with a message.
#[cold]
pub(crate) fn error(class: &str, message: String) -> Fault {
    error_with(class, &message, message.as_str().into())
}

/// `argument` is what the exception's `args` holds; `Void` for nothing.
#[cold]
pub(crate) fn error_with(class: &str, message: &str, argument: Value) -> Fault {
    report(class, message).with_signal(Signal::Raised(tuple([class.into(), argument])))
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

fn report_of(vm: &mut Vm, exception: &Value) -> Result<Fault> {
    let message = str_of(vm, exception)?;
    Ok(report(&type_name(exception), &message.text()))
}

/// No `except` clause catches this, so it cannot turn into a different result.
pub(crate) fn unsupported(what: &str) -> Fault {
    Fault::runtime(format!("Veer's Python does not support {what}"))
        .with_signal(Signal::Raised(Value::Void))
}

/// The classes that have been asked for, by name.
struct BuiltinClasses(Rc<Map>);

impl Default for BuiltinClasses {
    fn default() -> BuiltinClasses {
        BuiltinClasses(Map::new())
    }
}

pub(crate) fn exception_class(vm: &mut Vm, name: &str) -> Option<Value> {
    let (_, base) = HIERARCHY.iter().find(|(known, _)| *known == name)?;
    let BuiltinClasses(classes) = &*vm.run_state();
    if let Some(class) = classes.get_str(name) {
        return Some(class);
    }

    let base = exception_class(vm, base).unwrap_or(Value::Null);
    let class = Class::builtin_exception(name, base, own_members(name));
    classes.insert(name.into(), class.clone());
    Some(class)
}

fn own_members(class: &str) -> Rc<Map> {
    let members = Map::new();
    if class == "BaseException" {
        for method in METHODS {
            members.insert(method.name.into(), Value::Primitive(method));
        }
        for name in ["__cause__", "__context__", "__traceback__"] {
            members.insert(name.into(), Value::Null);
        }
    } else if class == "StopIteration" {
        let value = Property::read_only(Value::Primitive(&FIRST_ARGUMENT));
        members.insert("value".into(), Value::object(value));
    }
    members
}

fn is_a(vm: &mut Vm, exception: &Value, class: &str) -> bool {
    exception_class(vm, class).is_some_and(|class| is_subclass(&type_of(exception), &class))
}

/// The exception that a fault stands for. One that is not Python's to handle is passed on.
fn exception_of(vm: &mut Vm, fault: &Fault) -> Result<Value> {
    let exception = match (fault.signal(), fault.kind()) {
        (Signal::Raised(raised), _) if is::<Instance>(raised) => Some(raised.clone()),
        (Signal::Raised(Value::Tuple(parts)), _) if let [class, argument] = &*parts.items() => {
            new_exception(vm, &class.text()?, argument.clone())
        }
        (Signal::Raised(Value::Void) | Signal::Escape { .. }, _) => None,
        (_, ErrorKind::Type) => new_exception(vm, "TypeError", fault.message().into()),
        (_, ErrorKind::Runtime) => new_exception(vm, "RuntimeError", fault.message().into()),
        _ => None,
    };
    exception.ok_or_else(|| fault.clone())
}

fn new_exception(vm: &mut Vm, class: &str, argument: Value) -> Option<Value> {
    let class = exception_class(vm, class)?;
    Some(match argument {
        Value::Void => Instance::create(&class, None, &[]),
        _ => Instance::create(&class, None, &[argument]),
    })
}

/// Passes the fault on, unless it is an exception of this built-in class.
pub(crate) fn catch(vm: &mut Vm, class: &str, fault: Fault) -> Result<()> {
    let exception = exception_of(vm, &fault)?;
    if is_a(vm, &exception, class) { Ok(()) } else { Err(fault) }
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

fn raise(vm: &mut Vm, raised: &Value, cause: Option<&Value>) -> Result<Value> {
    let exception = if is::<Class>(raised) { call(vm, raised, &[])? } else { raised.clone() };
    if !is_a(vm, &exception, "BaseException") {
        return fail!(TypeError, "exceptions must derive from BaseException");
    }
    if let Some(cause) = cause {
        set_attribute(vm, &exception, &"__cause__".into(), cause)?;
    }
    Err(report_of(vm, &exception)?.with_signal(Signal::Raised(exception)))
}

/// A bare `raise` keeps the error's place, and whatever the handler has changed in the exception.
fn raise_again(vm: &mut Vm, error: &Value, exception: &Value) -> Result<Value> {
    let message = report_of(vm, exception)?.message().to_owned();
    let fault = fault_of(error)?.clone();
    Err(fault.with_message(message).with_signal(Signal::Raised(exception.clone())))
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

fn assertion_failed(vm: &mut Vm, message: Option<&Value>) -> Result<Value> {
    Err(match message {
        Some(message) => {
            error_with("AssertionError", &str_of(vm, message)?.text(), message.clone())
        }
        None => error_with("AssertionError", "", Value::Void),
    })
}

fn exit(vm: &mut Vm, manager: &Value, outcome: &Value) -> Result<()> {
    let failure = outcome.downcast().map(|Condition(fault)| fault);
    let details = match failure {
        Some(fault) => {
            let exception = exception_of(vm, fault)?;
            [type_of(&exception), exception, Value::Null]
        }
        None => [Value::Null, Value::Null, Value::Null],
    };

    let Some(verdict) = call_special(vm, manager, "__exit__", &details)? else {
        return fail!(TypeError, "'{}' object has no __exit__ method", type_name(manager));
    };
    let Some(fault) = failure else { return Ok(()) };
    let is_handled = truth(vm, &verdict)?;
    if is_handled { Ok(()) } else { Err(fault.clone()) }
}

fn arguments_of(vm: &mut Vm, exception: &Value) -> Result<Vec<Value>> {
    let arguments = get_attribute(vm, exception, &"args".into())?;
    collect(vm, &arguments)
}

fn initialize(vm: &mut Vm, exception: &Value, arguments: Variadic) -> Result<Value> {
    if !arguments.keywords.is_empty() {
        return fail!(TypeError, "{}() takes no keyword arguments", type_name(exception));
    }
    set_attribute(vm, exception, &"args".into(), &tuple(arguments.positional))
}

fn to_str(vm: &mut Vm, exception: &Value) -> Result<Value> {
    Ok(match &arguments_of(vm, exception)?[..] {
        [] => "".into(),
        [key] if is_a(vm, exception, "KeyError") => repr(vm, key)?.into(),
        [message] => Value::Str(nested(vm, |vm| str_of(vm, message))?),
        several => repr(vm, &tuple(several))?.into(),
    })
}

fn to_repr(vm: &mut Vm, exception: &Value) -> Result<String> {
    let arguments = Value::new_vector(arguments_of(vm, exception)?);
    let bracketed = repr(vm, &arguments)?;
    Ok(format!("{}({})", type_name(exception), &bracketed[1..bracketed.len() - 1]))
}

static FIRST_ARGUMENT: Primitive = builtin!("(value self)", |vm, exception| {
    Ok(arguments_of(vm, exception)?.into_iter().next().unwrap_or(Value::Null))
});

static METHODS: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", initialize),
    builtin!("(__str__ self)", to_str),
    builtin!("(__repr__ self)", to_repr),
    builtin!("(with_traceback self traceback)", |_, exception, _traceback| Ok(exception.clone())),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:raise exception [cause])",
        "Raises an exception, or a new one of an exception class.",
        raise
    ),
    primitive!("(py:assertion-failed [message])", "Raises an `AssertionError`.", assertion_failed),
    primitive!(
        "(py:exception error)",
        "The exception that an error object stands for. If it is not Python's, it is raised on.",
        |vm, error| exception_of(vm, fault_of(error)?),
    ),
    primitive!(
        "(py:raise-again error exception)",
        "Raises the exception that is being handled, from its first place.",
        raise_again
    ),
    primitive!("(py:resume outcome)", "Raises the outcome if it is an error object.", resume),
    primitive!(
        "(py:exit manager outcome)",
        "Calls `__exit__`, and raises the outcome if it is an error that was not handled there.",
        exit
    ),
];
