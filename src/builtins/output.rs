//! Output ports, and what all ports have in common.

use super::control::bound_value;
use super::input::InputPort;
use super::strings::slice;
use crate::files::{Replacement, write_atomically};
use crate::runtime::cost::made;
use crate::runtime::notation::{Style, print};
use crate::runtime::{Fault, Opaque, Primitive, Result, Value, Vm, heap};
use std::cell::{Cell, RefCell};
use std::path::Path;

enum Destination {
    /// The VM's sink.
    Output,
    Diagnostics,
    String,
    /// The text is gathered, and replaces the file when the port is flushed or closed.
    File(String),
}

struct OutputPort {
    destination: Destination,
    text: RefCell<String>,
    is_open: Cell<bool>,
    charge: heap::Charge,
}

impl Opaque for OutputPort {
    fn describe(&self) -> String {
        "output-port".to_owned()
    }
}

/// The ports that the VM keeps.
#[derive(Default)]
pub(crate) struct Ports {
    output: Value,
    diagnostics: Value,
    open_files: Vec<Value>,
}

fn new_port(destination: Destination) -> Value {
    Value::object(OutputPort {
        destination,
        text: RefCell::default(),
        is_open: true.into(),
        charge: heap::Charge::default(),
    })
}

fn standard(port: &mut Value, destination: Destination) -> Value {
    if port.is_nil() {
        *port = new_port(destination);
    }
    port.clone()
}

fn current(vm: &mut Vm, _: &[Value]) -> Result<Value> {
    Ok(bound_value(vm, "current-output-port")
        .unwrap_or_else(|| standard(&mut vm.ports.output, Destination::Output)))
}

#[inline]
fn open_port(port: &Value) -> Result<&OutputPort> {
    port.downcast::<OutputPort>()
        .filter(|port| port.is_open.get())
        .ok_or_else(|| Fault::expected("an open output port", port))
}

/// Writes to the port given, or else the current one.
#[inline]
pub(super) fn write(vm: &mut Vm, port: Option<&Value>, text: &str) -> Result<Value> {
    let Some(port) = port else {
        return match bound_value(vm, "current-output-port") {
            None => vm.print(text).map(|()| Value::Void),
            bound => write(vm, bound.as_ref(), text),
        };
    };
    let port = open_port(port)?;
    match port.destination {
        Destination::Output => vm.print(text)?,
        Destination::Diagnostics => vm.print_diagnostic(text)?,
        _ => {
            let mut gathered = port.text.borrow_mut();
            gathered.push_str(text);
            port.charge.set(gathered.len());
        }
    }
    Ok(Value::Void)
}

fn write_value(vm: &mut Vm, a: &[Value], style: Style) -> Result<Value> {
    match &a[0] {
        Value::Str(text) if style == Style::Display => write(vm, a.get(1), &text.text()),
        Value::Int(number) => write(vm, a.get(1), itoa::Buffer::new().format(*number)),
        value => print(vm, value, style).and_then(|text| write(vm, a.get(1), &text)),
    }
}

fn flush(vm: &mut Vm, port: &OutputPort) -> Result<()> {
    match &port.destination {
        Destination::Output => vm.out.flush(None),
        Destination::File(path) if !vm.withhold(&port.text.borrow()) => {
            write_atomically(Path::new(path), port.text.borrow().as_bytes())
        }
        _ => Ok(()),
    }
}

fn close(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if let Some(port) = a[0].downcast::<InputPort>() {
        port.is_open.set(false);
        return Ok(Value::Void);
    }
    let port = a[0].downcast::<OutputPort>().ok_or_else(|| Fault::expected("a port", &a[0]))?;
    vm.ports.open_files.retain(|other| !other.same(&a[0]));
    if port.is_open.replace(false) {
        flush(vm, port)?;
    }
    Ok(Value::Void)
}

fn close_if(vm: &mut Vm, a: &[Value], is_right_kind: bool, wanted: &str) -> Result<Value> {
    if is_right_kind { close(vm, a) } else { Err(Fault::expected(wanted, &a[0])) }
}

fn open_file(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[0].text()?.to_owned();
    vm.files.check_unrestricted(&path)?;
    // This fails now if the file cannot be written later.
    Replacement::new(&path)?;
    let port = new_port(Destination::File(path));
    vm.ports.open_files.push(port.clone());
    Ok(port)
}

impl Vm {
    /// Ends a run: files that are still open are written if it went well, and otherwise left as they were.
    #[inline]
    pub fn finish_files<T>(&mut self, outcome: Result<T>) -> Result<T> {
        if self.ports.open_files.is_empty() {
            return outcome;
        }
        let files = std::mem::take(&mut self.ports.open_files);
        if outcome
            .as_ref()
            .err()
            .is_none_or(|fault| matches!(fault.kind(), crate::ErrorKind::Exit(_)))
        {
            files
                .iter()
                .filter_map(Value::downcast::<OutputPort>)
                .try_for_each(|port| flush(self, port))?;
        }
        outcome
    }
}

fn is_input(value: &Value) -> bool {
    value.downcast::<InputPort>().is_some()
}

fn is_output(value: &Value) -> bool {
    value.downcast::<OutputPort>().is_some()
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(current-output-port)",
        "The port that writing uses by default. It is a parameter.",
        current,
    ),
    Primitive::new(
        "(current-error-port)",
        "The port for messages: standard error. It is a parameter.",
        |vm, _| {
            Ok(bound_value(vm, "current-error-port")
                .unwrap_or_else(|| standard(&mut vm.ports.diagnostics, Destination::Diagnostics)))
        },
    ),
    Primitive::new("(open-output-string)", "A port that gathers a string.", |_, _| {
        Ok(new_port(Destination::String))
    }),
    Primitive::new("(get-output-string port)", "What a string port has gathered.", |vm, a| {
        let port = a[0]
            .downcast::<OutputPort>()
            .filter(|port| matches!(port.destination, Destination::String));
        made(
            vm,
            port.ok_or_else(|| Fault::expected("a string port", &a[0]))?
                .text
                .borrow()
                .as_str()
                .into(),
        )
    }),
    Primitive::new(
        "(open-output-file path)",
        "A port whose text replaces the file when it is flushed or closed, or the script ends well.",
        open_file,
    ),
    Primitive::new(
        "(display value [port])",
        "Writes a value for people: strings and characters as they are.",
        |vm, a| write_value(vm, a, Style::Display),
    ),
    Primitive::new(
        "(write value [port])",
        "Writes a value so that it reads back. Cycles get datum labels.",
        |vm, a| write_value(vm, a, Style::Write),
    ),
    Primitive::new(
        "(write-shared value [port])",
        "As `write`, with labels for all that occurs twice.",
        |vm, a| write_value(vm, a, Style::WriteShared),
    ),
    Primitive::new("(write-simple value [port])", "The same as `write`.", |vm, a| {
        write_value(vm, a, Style::Write)
    }),
    Primitive::new("(write-char char [port])", "Writes a character.", |vm, a| {
        write(vm, a.get(1), a[0].char()?.encode_utf8(&mut [0; 4]))
    }),
    Primitive::new("(write-string text [port] [start] [end])", "Writes a string.", |vm, a| {
        write(vm, a.get(1), &slice(&a[0], a.get(2..).unwrap_or(&[]))?)
    }),
    Primitive::new("(newline [port])", "Writes a line end.", |vm, a| write(vm, a.first(), "\n")),
    Primitive::new("(flush-output-port [port])", "Sends on what a port has buffered.", |vm, a| {
        let port = a.first().cloned().map_or_else(|| current(vm, &[]), Ok)?;
        flush(vm, open_port(&port)?).map(|()| Value::Void)
    }),
    Primitive::new("(close-port port)", "Closes a port.", close),
    Primitive::new("(close-input-port port)", "Closes an input port.", |vm, a| {
        close_if(vm, a, is_input(&a[0]), "an input port")
    }),
    Primitive::new("(close-output-port port)", "Closes an output port.", |vm, a| {
        close_if(vm, a, is_output(&a[0]), "an output port")
    }),
    Primitive::new("(port? value)", "Whether the value is a port.", |_, a| {
        Ok((is_input(&a[0]) || is_output(&a[0])).into())
    }),
    Primitive::new("(textual-port? value)", "The same as `port?`.", |_, a| {
        Ok((is_input(&a[0]) || is_output(&a[0])).into())
    }),
    Primitive::new("(binary-port? value)", "Always `#f`: there are no binary ports.", |_, _| {
        Ok(Value::False)
    }),
    Primitive::new("(input-port? value)", "Whether the value is an input port.", |_, a| {
        Ok(is_input(&a[0]).into())
    }),
    Primitive::new("(output-port? value)", "Whether the value is an output port.", |_, a| {
        Ok(is_output(&a[0]).into())
    }),
    Primitive::new("(input-port-open? port)", "Whether the port can be read.", |_, a| {
        Ok(a[0].downcast::<InputPort>().is_some_and(|port| port.is_open.get()).into())
    }),
    Primitive::new("(output-port-open? port)", "Whether the port can be written.", |_, a| {
        Ok(a[0].downcast::<OutputPort>().is_some_and(|port| port.is_open.get()).into())
    }),
];
