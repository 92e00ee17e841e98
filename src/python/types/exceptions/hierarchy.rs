//! The built-in exception classes. A render makes each when it first needs it.

use super::methods::members_of;
use crate::python::operations::imports::standard_member;
use crate::python::types::classes::Class;
use crate::python::types::objects::OBJECT;
use crate::runtime::{Map, Result, Value, Vm};
use std::rc::Rc;

/// Each class that has subclasses, with those.
const SUBCLASSES: &[(&str, &[&str])] = &[
    ("object", &["BaseException"]),
    ("BaseException", &["Exception", "GeneratorExit", "KeyboardInterrupt", "SystemExit"]),
    (
        "Exception",
        &[
            "ArithmeticError",
            "AssertionError",
            "AttributeError",
            "BufferError",
            "EOFError",
            "ImportError",
            "LookupError",
            "MemoryError",
            "NameError",
            "OSError",
            "ReferenceError",
            "RuntimeError",
            "StopAsyncIteration",
            "StopIteration",
            "SyntaxError",
            "SystemError",
            "TypeError",
            "ValueError",
            "Warning",
        ],
    ),
    ("ArithmeticError", &["FloatingPointError", "OverflowError", "ZeroDivisionError"]),
    ("ImportError", &["ModuleNotFoundError"]),
    ("LookupError", &["IndexError", "KeyError"]),
    ("NameError", &["UnboundLocalError"]),
    (
        "OSError",
        &[
            "BlockingIOError",
            "ChildProcessError",
            "ConnectionError",
            "FileExistsError",
            "FileNotFoundError",
            "InterruptedError",
            "IsADirectoryError",
            "NotADirectoryError",
            "PermissionError",
            "ProcessLookupError",
            "TimeoutError",
        ],
    ),
    (
        "ConnectionError",
        &[
            "BrokenPipeError",
            "ConnectionAbortedError",
            "ConnectionRefusedError",
            "ConnectionResetError",
        ],
    ),
    ("RuntimeError", &["NotImplementedError", "RecursionError"]),
    ("SyntaxError", &["IndentationError"]),
    ("IndentationError", &["TabError"]),
    ("ValueError", &["UnicodeError"]),
    ("UnicodeError", &["UnicodeDecodeError", "UnicodeEncodeError", "UnicodeTranslateError"]),
    (
        "Warning",
        &[
            "BytesWarning",
            "DeprecationWarning",
            "EncodingWarning",
            "FutureWarning",
            "ImportWarning",
            "PendingDeprecationWarning",
            "ResourceWarning",
            "RuntimeWarning",
            "SyntaxWarning",
            "UnicodeWarning",
            "UserWarning",
        ],
    ),
];

/// These are written in Python.
const GROUPS: [&str; 2] = ["BaseExceptionGroup", "ExceptionGroup"];

const OTHER_NAMES_OF_OS_ERROR: [&str; 2] = ["EnvironmentError", "IOError"];

pub(crate) fn exception_names() -> impl Iterator<Item = &'static str> {
    let classes = SUBCLASSES.iter().flat_map(|(_, subclasses)| subclasses.iter().copied());
    classes.chain(GROUPS).chain(OTHER_NAMES_OF_OS_ERROR)
}

/// The classes that have been asked for, by name.
struct Made(Rc<Map>);

impl Default for Made {
    fn default() -> Made {
        Made(Map::new())
    }
}

pub(crate) fn exception_class(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let may_be_one = name.starts_with(|first: char| first.is_ascii_uppercase());
    if !may_be_one {
        return Ok(None);
    }
    let Made(classes) = &*vm.run_state();
    if let Some(class) = classes.get_str(name) {
        return Ok(Some(class));
    }
    if OTHER_NAMES_OF_OS_ERROR.contains(&name) {
        return exception_class(vm, "OSError");
    }
    if GROUPS.contains(&name) {
        return standard_member(vm, "_exception_groups", name).map(Some);
    }
    let Some((base, _)) = SUBCLASSES.iter().find(|(_, names)| names.contains(&name)) else {
        return Ok(None);
    };

    let base = exception_class(vm, base)?.unwrap_or(OBJECT.value());
    let class = Class::builtin_exception(vm, name, vec![base], members_of(name))?;
    classes.insert(name.into(), class.clone());
    Ok(Some(class))
}
