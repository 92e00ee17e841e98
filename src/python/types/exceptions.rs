//! Exceptions. One that a primitive raises is only a class name and an argument until it is caught.

use crate::error::ErrorKind;
use crate::python::arguments::{builtin, split_keywords};
use crate::python::fail;
use crate::python::operations::attributes::{attribute, new_property, set_attribute};
use crate::python::operations::compare::truth;
use crate::python::operations::repr::{repr, str_of};
use crate::python::tuple;
use crate::python::types::classes::{Class, Instance, call_special, is_subclass};
use crate::python::types::functions::call;
use crate::python::types::{type_name, type_of};
use crate::runtime::{Condition, Fault, Map, Primitive, Result, Signal, Value, Vm};
use std::cell::Cell;
use std::rc::Rc;

/// Each built-in exception with its base.
pub(crate) const HIERARCHY: &[(&str, &str)] = &[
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

/// How deep Python calls, and operations on nested data, may go before a `RecursionError`.
pub(crate) const MAX_RECURSION: usize = 5_000;

#[cold]
pub(crate) fn error(class: &str, message: String) -> Fault {
    error_with(class, &message, message.as_str().into())
}

/// `argument` is what the exception's `args` holds; `Void` for nothing.
#[cold]
pub(crate) fn error_with(class: &str, message: &str, argument: Value) -> Fault {
    report(class, message).with_signal(Signal::Raised(tuple([class.into(), argument])))
}

fn report(class: &str, message: &str) -> Fault {
    const LONGEST: usize = 10_000;
    let kind = match class {
        "TypeError" => ErrorKind::Type,
        "NameError" | "UnboundLocalError" => ErrorKind::Unbound,
        _ => ErrorKind::Runtime,
    };
    let message = &message[..message.floor_char_boundary(LONGEST)];
    Fault::new(
        kind,
        if message.is_empty() { class.to_owned() } else { format!("{class}: {message}") },
    )
}

/// No `except` clause catches this, so it cannot turn into a different result.
pub(crate) fn unsupported(what: &str) -> Fault {
    Fault::runtime(format!("Veer's Python does not support {what}"))
        .with_signal(Signal::Raised(Value::Void))
}

pub(crate) fn too_deep<T>() -> Result<T> {
    let message = format!("maximum recursion depth of {MAX_RECURSION} exceeded");
    Err(error("RecursionError", message).hint("look for a recursion that never ends"))
}

/// Runs one level of an operation on data that may be deep or circular.
pub(crate) fn nested<T>(vm: &mut Vm, level: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            DEPTH.set(self.0);
        }
    }
    let outer = Restore(DEPTH.replace(DEPTH.get() + 1));
    if outer.0 >= MAX_RECURSION {
        return too_deep();
    }
    vm.spend(1)?;
    crate::runtime::stack::grow(|| level(vm))
}

/// The classes that have been asked for, by name.
struct BuiltinClasses(Rc<Map>);

impl Default for BuiltinClasses {
    fn default() -> BuiltinClasses {
        BuiltinClasses(Map::new())
    }
}

pub(crate) fn exception_class(vm: &mut Vm, name: &str) -> Option<Value> {
    let &(name, base) = HIERARCHY.iter().find(|known| known.0 == name)?;
    let classes = vm.run_state::<BuiltinClasses>();
    if let Some(class) = classes.0.get_str(name) {
        return Some(class);
    }
    let mut members: Vec<(Value, Value)> = Vec::new();
    if base.is_empty() {
        members.extend(METHODS.iter().map(|method| (method.name.into(), Value::Primitive(method))));
        members.extend(
            ["__cause__", "__context__", "__traceback__"].map(|name| (name.into(), Value::Null)),
        );
    }
    if name == "StopIteration" {
        members
            .push(("value".into(), new_property(vm, &[Value::Primitive(&FIRST_ARGUMENT)]).ok()?));
    }
    let base = exception_class(vm, base).unwrap_or(Value::Null);
    let class = Class::builtin_exception(name, base, Map::from_entries(members));
    classes.0.insert(name.into(), class.clone());
    Some(class)
}

fn is_a(vm: &mut Vm, exception: &Value, class: &str) -> bool {
    exception_class(vm, class).is_some_and(|class| is_subclass(&type_of(exception), &class))
}

/// The exception that a fault stands for. One that is not Python's to handle is passed on.
fn exception_of(vm: &mut Vm, fault: &Fault) -> Result<Value> {
    let (class, argument) = match (fault.signal(), fault.kind()) {
        (Signal::Raised(raised), _) if raised.downcast::<Instance>().is_some() => {
            return Ok(raised.clone());
        }
        (Signal::Raised(Value::Tuple(parts)), _) if parts.len() == 2 => {
            (parts.items()[0].clone(), parts.items()[1].clone())
        }
        (Signal::Raised(Value::Void) | Signal::Escape { .. }, _) => return Err(fault.clone()),
        (_, ErrorKind::Type) => ("TypeError".into(), fault.message().into()),
        (_, ErrorKind::Runtime) => ("RuntimeError".into(), fault.message().into()),
        _ => return Err(fault.clone()),
    };
    let class = exception_class(vm, &class.text()?).ok_or_else(|| fault.clone())?;
    let arguments = if matches!(argument, Value::Void) { vec![] } else { vec![argument] };
    Instance::create(&class, Value::Nil, &arguments)
}

/// `None` in place of an exception of this built-in class.
pub(crate) fn catching<T>(vm: &mut Vm, class: &str, result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(fault) => {
            let exception = exception_of(vm, &fault)?;
            if is_a(vm, &exception, class) { Ok(None) } else { Err(fault) }
        }
    }
}

fn raise(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let exception =
        if a[0].downcast::<Class>().is_some() { call(vm, &a[0], &[])? } else { a[0].clone() };
    if !is_a(vm, &exception, "BaseException") {
        return fail!(TypeError, "exceptions must derive from BaseException");
    }
    if let Some(cause) = a.get(1) {
        set_attribute(vm, &exception, &"__cause__".into(), cause.clone())?;
    }
    let message = str_of(vm, &exception)?;
    Err(report(&type_name(&exception), &message.text()).with_signal(Signal::Raised(exception)))
}

/// A bare `raise` keeps the error's place, and whatever the handler has changed in the exception.
fn raise_again(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let message = report(&type_name(&a[1]), &str_of(vm, &a[1])?.text()).message().to_owned();
    Err(fault_of(&a[0])?.clone().with_message(message).with_signal(Signal::Raised(a[1].clone())))
}

fn fault_of(error: &Value) -> Result<&Fault> {
    error
        .downcast::<Condition>()
        .map(|condition| &condition.0)
        .ok_or_else(|| Fault::expected("an error object", error))
}

fn assertion_failed(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let Some(message) = a.first() else {
        return Err(error_with("AssertionError", "", Value::Void));
    };
    Err(error_with("AssertionError", &str_of(vm, message)?.text(), message.clone()))
}

fn exit(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let failure = a[1].downcast::<Condition>().map(|condition| &condition.0);
    let details = match failure.map(|fault| exception_of(vm, fault)).transpose()? {
        Some(exception) => [type_of(&exception), exception, Value::Null],
        None => [Value::Null, Value::Null, Value::Null],
    };
    let Some(verdict) = call_special(vm, &a[0], "__exit__", &details)? else {
        return fail!(TypeError, "'{}' object has no __exit__ method", type_name(&a[0]));
    };
    match failure {
        Some(fault) if !truth(vm, &verdict)? => Err(fault.clone()),
        _ => Ok(Value::Void),
    }
}

fn arguments_of(vm: &mut Vm, exception: &Value) -> Result<Vec<Value>> {
    let arguments = attribute(vm, exception, &"args".into())?;
    crate::python::types::iterators::collect(vm, &arguments)
}

static FIRST_ARGUMENT: Primitive = builtin("(value self)", |vm, a| {
    Ok(arguments_of(vm, &a[0])?.into_iter().next().unwrap_or(Value::Null))
});

static METHODS: &[Primitive] = &[
    builtin("(__init__ self keywords ...)", |vm, a| match split_keywords(&a[1..]) {
        (arguments, keywords) if keywords.is_empty() => {
            set_attribute(vm, &a[0], &"args".into(), tuple(arguments))
        }
        _ => fail!(TypeError, "{}() takes no keyword arguments", type_name(&a[0])),
    }),
    builtin("(__str__ self)", |vm, a| match &arguments_of(vm, &a[0])?[..] {
        [] => Ok("".into()),
        [key] if is_a(vm, &a[0], "KeyError") => Ok(repr(vm, key)?.into()),
        [message] => nested(vm, |vm| str_of(vm, message)).map(Value::Str),
        several => Ok(repr(vm, &tuple(several))?.into()),
    }),
    builtin("(__repr__ self)", |vm, a| {
        let arguments = Value::new_vector(arguments_of(vm, &a[0])?);
        let shown = repr(vm, &arguments)?;
        Ok(format!("{}({})", type_name(&a[0]), &shown[1..shown.len() - 1]).into())
    }),
    builtin("(with_traceback self traceback)", |_, a| Ok(a[0].clone())),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:raise exception [cause])", raise),
    builtin("(py:assertion-failed [message])", assertion_failed),
    builtin("(py:exception error)", |vm, a| exception_of(vm, fault_of(&a[0])?)),
    builtin("(py:raise-again error exception)", raise_again),
    builtin("(py:resume outcome)", |_, a| {
        a[0].downcast::<Condition>().map_or(Ok(Value::Void), |condition| Err(condition.0.clone()))
    }),
    builtin("(py:exit manager outcome)", exit),
];
