//! The methods and attributes of the built-in exceptions.

use super::{arguments_of, exception_class};
use crate::python::arguments::{PyStr, Variadic, builtin, wrong_type};
use crate::python::charges::nested;
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::repr::{repr, str_of};
use crate::python::operations::subscripts::get_item;
use crate::python::types::classes::{Class, Instance};
use crate::python::types::type_name;
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use std::rc::Rc;

/// The subclass of `OSError` for each error number that has one.
const OS_ERRORS: [(i64, &str); 18] = [
    (1, "PermissionError"),
    (2, "FileNotFoundError"),
    (3, "ProcessLookupError"),
    (4, "InterruptedError"),
    (10, "ChildProcessError"),
    (11, "BlockingIOError"),
    (13, "PermissionError"),
    (17, "FileExistsError"),
    (20, "NotADirectoryError"),
    (21, "IsADirectoryError"),
    (32, "BrokenPipeError"),
    (103, "ConnectionAbortedError"),
    (104, "ConnectionResetError"),
    (108, "BrokenPipeError"),
    (110, "TimeoutError"),
    (111, "ConnectionRefusedError"),
    (114, "BlockingIOError"),
    (115, "BlockingIOError"),
];

const UNICODE_FIELDS: [&str; 5] = ["encoding", "object", "start", "end", "reason"];
const SYNTAX_FIELDS: [&str; 6] =
    ["filename", "lineno", "offset", "text", "end_lineno", "end_offset"];

/// A member that reads as the exception's first argument, until the attribute is set.
pub(crate) struct FirstArgument;
opaque!(FirstArgument, "attribute");

impl FirstArgument {
    pub fn get(vm: &mut Vm, exception: &Value) -> Result<Value> {
        Ok(arguments_of(vm, exception)?.into_iter().next().unwrap_or(Value::Null))
    }
}

pub(super) fn members_of(class: &str) -> Rc<Map> {
    let (methods, unset, first): (&'static [Primitive], &[&str], &[&str]) = match class {
        "BaseException" => (BASE, &["__cause__", "__context__", "__traceback__"], &[]),
        "StopIteration" => (&[], &[], &["value"]),
        "SystemExit" => (&[], &[], &["code"]),
        "KeyError" => (KEY_ERROR, &[], &[]),
        "AttributeError" | "NameError" => (WITH_KEYWORDS, &["name", "obj"], &[]),
        "ImportError" => (WITH_KEYWORDS, &["name", "path"], &["msg"]),
        "OSError" => (OS_ERROR, &["errno", "strerror", "filename", "filename2"], &[]),
        "SyntaxError" => (SYNTAX_ERROR, &SYNTAX_FIELDS, &["msg"]),
        "UnicodeDecodeError" | "UnicodeEncodeError" => (UNICODE_ERROR, &UNICODE_FIELDS, &[]),
        _ => (&[], &[], &[]),
    };

    let members = Map::new();
    members.insert("__module__".into(), "builtins".into());
    members.insert("__doc__".into(), Value::Null);
    if class == "BaseException" {
        members.insert("__suppress_context__".into(), Value::False);
    }
    for method in methods {
        members.insert(method.name.into(), Value::Primitive(method));
    }
    for &name in unset {
        members.insert(name.into(), Value::Null);
    }
    for &name in first {
        members.insert(name.into(), Value::object(FirstArgument));
    }
    members
}

pub(super) fn attributes_of(exception: &Value) -> Result<Rc<Map>> {
    match exception.downcast::<Instance>() {
        Some(instance) => Ok(instance.attributes()),
        None => wrong_type("an exception", exception),
    }
}

fn set_fields(exception: &Value, names: &[&str], values: &[Value]) -> Result<Value> {
    let attributes = attributes_of(exception)?;
    for (&name, value) in names.iter().zip(values) {
        attributes.insert(name.into(), value.clone());
    }
    Ok(Value::Null)
}

fn field(vm: &mut Vm, exception: &Value, name: &str) -> Result<Option<Value>> {
    let value = get_attribute(vm, exception, &name.into())?;
    Ok(if matches!(value, Value::Null) { None } else { Some(value) })
}

fn text_of(vm: &mut Vm, value: &Value) -> Result<String> {
    Ok(nested(vm, |vm| str_of(vm, value))?.text().to_owned())
}

fn initialize(exception: &Value, arguments: Variadic) -> Result<Value> {
    if !arguments.keywords.is_empty() {
        return fail!(TypeError, "{}() takes no keyword arguments", type_name(exception));
    }
    set_fields(exception, &["args"], &[tuple(arguments.positional)])
}

fn initialize_with_keywords(exception: &Value, arguments: Variadic) -> Result<Value> {
    arguments.named(&type_name(exception), ["name", "obj", "path"])?;
    let attributes = attributes_of(exception)?;
    for (name, value) in arguments.keywords {
        attributes.insert(name, value);
    }
    set_fields(exception, &["args"], &[tuple(arguments.positional)])
}

fn to_str(vm: &mut Vm, exception: &Value) -> Result<String> {
    match &arguments_of(vm, exception)?[..] {
        [] => Ok(String::new()),
        [message] => text_of(vm, message),
        several => repr(vm, &tuple(several)),
    }
}

fn to_repr(vm: &mut Vm, exception: &Value) -> Result<String> {
    let arguments = Value::new_vector(arguments_of(vm, exception)?);
    let bracketed = repr(vm, &arguments)?;
    Ok(format!("{}({})", type_name(exception), &bracketed[1..bracketed.len() - 1]))
}

fn add_note(exception: &Value, note: PyStr) -> Result<Value> {
    let attributes = attributes_of(exception)?;
    let notes = attributes.get_str("__notes__").unwrap_or(Value::new_vector(Vec::new()));
    notes.vector()?.edit().push(note.to_value());
    attributes.insert("__notes__".into(), notes);
    Ok(Value::Null)
}

static BASE: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", initialize),
    builtin!("(__str__ self)", to_str),
    builtin!("(__repr__ self)", to_repr),
    builtin!("(add_note self note)", add_note),
    builtin!("(with_traceback self traceback)", |_, exception, _traceback| Ok(exception.clone())),
];

static WITH_KEYWORDS: &[Primitive] =
    &[builtin!("(__init__ self keywords ...)", initialize_with_keywords)];

fn key_error_text(vm: &mut Vm, exception: &Value) -> Result<String> {
    match &arguments_of(vm, exception)?[..] {
        [key] => repr(vm, key),
        _ => to_str(vm, exception),
    }
}

static KEY_ERROR: &[Primitive] = &[builtin!("(__str__ self)", key_error_text)];

/// `OSError` itself gives the subclass that the error number stands for.
fn new_os_error(vm: &mut Vm, class: &Value, arguments: Variadic) -> Result<Value> {
    let is_general = class
        .downcast::<Class>()
        .is_some_and(|class| class.is_builtin && class.name() == "OSError");
    let mut class = class.clone();
    if let (true, [Value::Int(number), _, ..]) = (is_general, arguments.positional)
        && let Some((_, name)) = OS_ERRORS.iter().find(|(known, _)| known == number)
    {
        class = exception_class(vm, name)?.unwrap_or(class);
    }
    Ok(Instance::exception(&class, arguments.positional))
}

fn initialize_os_error(exception: &Value, arguments: Variadic) -> Result<Value> {
    let values = arguments.positional;
    initialize(exception, arguments)?;
    if !(2..=5).contains(&values.len()) {
        return Ok(Value::Null);
    }
    if values.get(2).is_some_and(|filename| !matches!(filename, Value::Null)) {
        set_fields(exception, &["args"], &[tuple(&values[..2])])?;
    }
    set_fields(exception, &["errno", "strerror", "filename", "winerror", "filename2"], values)
}

fn os_error_text(vm: &mut Vm, exception: &Value) -> Result<String> {
    let attributes = attributes_of(exception)?;
    let (Some(number), Some(message)) =
        (attributes.get_str("errno"), attributes.get_str("strerror"))
    else {
        return to_str(vm, exception);
    };
    let mut text = format!("[Errno {}] {}", text_of(vm, &number)?, text_of(vm, &message)?);
    for (name, separator) in [("filename", ": "), ("filename2", " -> ")] {
        let Some(filename) = field(vm, exception, name)? else { break };
        text += separator;
        text += &repr(vm, &filename)?;
    }
    Ok(text)
}

static OS_ERROR: &[Primitive] = &[
    builtin!("(__new__ class keywords ...)", new_os_error),
    builtin!("(__init__ self keywords ...)", initialize_os_error),
    builtin!("(__str__ self)", os_error_text),
];

fn initialize_syntax_error(exception: &Value, arguments: Variadic) -> Result<Value> {
    if let [_, Value::Tuple(details)] = arguments.positional {
        set_fields(exception, &SYNTAX_FIELDS, &details.items())?;
    }
    initialize(exception, arguments)
}

fn syntax_error_text(vm: &mut Vm, exception: &Value) -> Result<String> {
    let message = field(vm, exception, "msg")?.unwrap_or(Value::Null);
    let message = text_of(vm, &message)?;
    let mut place = Vec::new();
    if let Some(Value::Str(path)) = field(vm, exception, "filename")? {
        place.extend(path.text().rsplit('/').next().map(str::to_owned));
    }
    if let Some(Value::Int(line)) = field(vm, exception, "lineno")? {
        place.push(format!("line {line}"));
    }
    Ok(if place.is_empty() { message } else { format!("{message} ({})", place.join(", ")) })
}

static SYNTAX_ERROR: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", initialize_syntax_error),
    builtin!("(__str__ self)", syntax_error_text),
];

fn initialize_unicode_error(exception: &Value, arguments: Variadic) -> Result<Value> {
    let given = arguments.positional.len();
    if given != UNICODE_FIELDS.len() {
        return fail!(TypeError, "function takes exactly 5 arguments ({given} given)");
    }
    set_fields(exception, &UNICODE_FIELDS, arguments.positional)?;
    initialize(exception, arguments)
}

fn unicode_error_text(vm: &mut Vm, exception: &Value) -> Result<String> {
    let [encoding, object, Value::Int(start), Value::Int(end), reason] =
        &arguments_of(vm, exception)?[..]
    else {
        return to_str(vm, exception);
    };
    let last = end.saturating_sub(1);
    let problem = match object {
        Value::Str(_) if *start != last => format!("encode characters in position {start}-{last}"),
        _ if *start != last => format!("decode bytes in position {start}-{last}"),
        _ => match get_item(vm, object, &Value::Int(*start))? {
            Value::Int(byte) => format!("decode byte 0x{byte:02x} in position {start}"),
            character => {
                let mut escape = String::new();
                for character in PyStr::of(&character)?.chars() {
                    crate::python::operations::repr::push_escape(&mut escape, character);
                }
                format!("encode character '{escape}' in position {start}")
            }
        },
    };
    Ok(format!("'{}' codec can't {problem}: {}", text_of(vm, encoding)?, text_of(vm, reason)?))
}

static UNICODE_ERROR: &[Primitive] = &[
    builtin!("(__init__ self keywords ...)", initialize_unicode_error),
    builtin!("(__str__ self)", unicode_error_text),
];
