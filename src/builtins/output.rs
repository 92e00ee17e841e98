//! Output ports: the sink, standard error, strings and files.

use super::bounds::Bounds;
use super::parameters::bound_value;
use super::ports::ports;
use crate::error::ErrorKind;
use crate::runtime::cost::made;
use crate::runtime::notation::{Style, print};
use crate::runtime::{
    Epoch, Escape, Fault, Opaque, Primitive, Result, Str, Text, Tracked, Value, Vm, heap, primitive,
};
use crate::source::Span;
use std::path::{Path, PathBuf};
use std::rc::Rc;

enum Destination {
    /// The VM's sink.
    Output,
    Diagnostics,
    String,
    /// The text is gathered, and replaces the file when the port is flushed or closed.
    File(PathBuf),
}

#[derive(Clone, Default)]
struct Content {
    text: String,
    is_closed: bool,
}

struct OutputPort {
    destination: Destination,
    content: Rc<Tracked<Content>>,
    charge: heap::Charge,
}

impl Opaque for OutputPort {
    fn describe(&self) -> String {
        "output-port".to_owned()
    }
}

fn new_port(destination: Destination) -> Value {
    let content = Tracked::new(Content::default());
    Value::object(OutputPort { destination, content, charge: heap::Charge::default() })
}

fn standard(port: &mut Option<Value>, destination: Destination) -> Value {
    port.get_or_insert_with(|| Epoch::of_data().stamping(|| new_port(destination))).clone()
}

fn current(vm: &mut Vm) -> Result<Value> {
    let bound = bound_value(vm, "current-output-port");
    Ok(bound.unwrap_or_else(|| standard(&mut ports(vm).output, Destination::Output)))
}

fn current_for_errors(vm: &mut Vm) -> Result<Value> {
    let bound = bound_value(vm, "current-error-port");
    Ok(bound.unwrap_or_else(|| standard(&mut ports(vm).diagnostics, Destination::Diagnostics)))
}

pub(super) fn is_port(value: &Value) -> bool {
    value.downcast::<OutputPort>().is_some()
}

#[inline]
fn as_open_port(value: &Value) -> Option<&OutputPort> {
    value.downcast::<OutputPort>().filter(|port| !port.content.get().is_closed)
}

#[inline]
fn open_port(value: &Value) -> Result<&OutputPort> {
    as_open_port(value).ok_or_else(|| Fault::expected("an open output port", value))
}

/// Writes to the port given, or else the current one.
#[inline]
fn write(vm: &mut Vm, port: Option<&Value>, text: &str) -> Result<Value> {
    let Some(port) = port else {
        return match bound_value(vm, "current-output-port") {
            None => vm.print(text).map(Value::from),
            bound => write(vm, bound.as_ref(), text),
        };
    };
    let port = open_port(port)?;
    match port.destination {
        Destination::Output => vm.print(text)?,
        Destination::Diagnostics => vm.print_diagnostic(text)?,
        Destination::String | Destination::File(_) => {
            let gathered = &mut port.content.edit().text;
            gathered.push_str(text);
            port.charge.set(gathered.len());
        }
    }
    Ok(Value::Void)
}

/// Writes a part of a string. Data is escaped on its way to the output, however it gets there.
fn write_part(vm: &mut Vm, port: Option<&Value>, string: &Rc<Str>, part: &str) -> Result<Value> {
    if vm.settings.output.escape == Escape::None {
        return write(vm, port, part);
    }
    let port = given_or_current(vm, port)?;
    let is_output = matches!(open_port(&port)?.destination, Destination::Output);
    let must_escape = is_output && vm.is_unescaped_data(string)?;
    let text =
        if must_escape { vm.escaped_string(string, part, &Span::NONE)? } else { part.into() };
    write(vm, Some(&port), &text)
}

/// Writes a text that was made of values, among which may be data.
pub(super) fn write_formatted(vm: &mut Vm, port: Option<&Value>, text: String) -> Result<Value> {
    if vm.settings.output.escape == Escape::None {
        return write(vm, port, &text);
    }
    let text = Str::new(text.into());
    write_part(vm, port, &text, &text.text())
}

fn write_value(vm: &mut Vm, value: &Value, port: Option<&Value>, style: Style) -> Result<Value> {
    match value {
        Value::Str(text) if style == Style::Display => write_part(vm, port, text, &text.text()),
        Value::Int(number) => write(vm, port, itoa::Buffer::new().format(*number)),
        Value::Str(_) | Value::Pair(_) | Value::Vector(_) | Value::Map(_) => {
            let text = print(vm, value, style)?;
            write_formatted(vm, port, text)
        }
        _ => {
            let text = print(vm, value, style)?;
            write(vm, port, &text)
        }
    }
}

fn write_string(
    vm: &mut Vm,
    string: &Rc<Str>,
    port: Option<&Value>,
    bounds: Bounds,
) -> Result<Value> {
    write_part(vm, port, string, &bounds.of_string(string)?)
}

fn flush(vm: &mut Vm, port: &OutputPort) -> Result<()> {
    match &port.destination {
        Destination::Output => vm.out.flush(None),
        Destination::File(path) => {
            let is_stream = vm.files.write(path, &port.content.get().text)?;
            if is_stream {
                port.content.edit().text.clear();
            }
            vm.reserve(0)
        }
        Destination::Diagnostics | Destination::String => Ok(()),
    }
}

fn given_or_current(vm: &mut Vm, given: Option<&Value>) -> Result<Value> {
    match given {
        Some(given) => Ok(given.clone()),
        None => current(vm),
    }
}

fn flush_given_or_current(vm: &mut Vm, given: Option<&Value>) -> Result<()> {
    let port = given_or_current(vm, given)?;
    flush(vm, open_port(&port)?)
}

pub(super) fn close(vm: &mut Vm, value: &Value) -> Result<()> {
    let port = value.downcast::<OutputPort>();
    let port = port.ok_or_else(|| Fault::expected("an output port", value))?;
    ports(vm).open_files.retain(|other| !other.same(value));
    if port.content.get().is_closed {
        return Ok(());
    }
    port.content.edit().is_closed = true;
    flush(vm, port)
}

fn open_file(vm: &mut Vm, path: Text) -> Result<Value> {
    let path = Path::new(&*path);
    vm.files.check_writable(path)?;
    let port = new_port(Destination::File(path.to_owned()));
    ports(vm).open_files.push(port.clone());
    Ok(port)
}

fn gathered_string(vm: &mut Vm, port: &Value) -> Result<Value> {
    match port.downcast() {
        Some(OutputPort { destination: Destination::String, content, .. }) => {
            made(vm, content.get().text.as_str().into())
        }
        _ => Err(Fault::expected("a string port", port)),
    }
}

/// Ends a run. Files that are still open are written only if it went well.
#[inline]
pub(crate) fn finish_files<T>(vm: &mut Vm, outcome: Result<T>) -> Result<T> {
    if !ports(vm).open_files.is_empty() {
        finish_open_files(vm, outcome.as_ref().err().map(Fault::kind))?;
    }
    outcome
}

#[cold]
fn finish_open_files(vm: &mut Vm, failure: Option<ErrorKind>) -> Result<()> {
    let files = std::mem::take(&mut ports(vm).open_files);
    if matches!(failure, None | Some(ErrorKind::Exit(_))) {
        for port in files.iter().filter_map(Value::downcast::<OutputPort>) {
            flush(vm, port)?;
        }
    }
    Ok(())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(current-output-port)",
        "The port that writing uses by default. It is a parameter.",
        current,
    ),
    primitive!(
        "(current-error-port)",
        "The port for messages: standard error. It is a parameter.",
        current_for_errors,
    ),
    primitive!("(open-output-string)", "A port that gathers a string.", |_| {
        Ok(new_port(Destination::String))
    }),
    primitive!("(get-output-string port)", "What a string port has gathered.", gathered_string),
    primitive!(
        "(open-output-file path)",
        "A port whose text replaces the file when it is flushed or closed, \
         or the script ends well.",
        open_file,
    ),
    primitive!(
        "(display value [port])",
        "Writes a value for people: strings and characters as they are.",
        |vm, value, port: Option<&Value>| write_value(vm, value, port, Style::Display),
    ),
    primitive!(
        "(write value [port])",
        "Writes a value so that it reads back. Cycles get datum labels.",
        |vm, value, port: Option<&Value>| write_value(vm, value, port, Style::Write),
    ),
    primitive!(
        "(write-shared value [port])",
        "As `write`, with labels for all that occurs twice.",
        |vm, value, port: Option<&Value>| write_value(vm, value, port, Style::WriteShared),
    ),
    primitive!(
        "(write-simple value [port])",
        "The same as `write`.",
        |vm, value, port: Option<&Value>| write_value(vm, value, port, Style::Write),
    ),
    primitive!(
        "(write-char char [port])",
        "Writes a character.",
        |vm, character: char, port: Option<&Value>| {
            write(vm, port, character.encode_utf8(&mut [0; 4]))
        },
    ),
    primitive!("(write-string text [port] [start] [end])", "Writes a string.", write_string,),
    primitive!("(newline [port])", "Writes a line end.", |vm, port: Option<&Value>| {
        write(vm, port, "\n")
    }),
    primitive!(
        "(flush-output-port [port])",
        "Sends on what a port has buffered.",
        flush_given_or_current,
    ),
    primitive!("(close-output-port port)", "Closes an output port.", close),
    primitive!("(output-port? value)", "Whether the value is an output port.", |_, value| {
        Ok(is_port(value).into())
    }),
    primitive!("(output-port-open? port)", "Whether the port can be written.", |_, port| {
        Ok(as_open_port(port).is_some().into())
    }),
];
