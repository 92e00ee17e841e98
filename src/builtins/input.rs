//! Input ports: strings, files and standard input.

use super::parameters::bound_value;
use super::ports::ports;
use crate::error::ErrorKind;
use crate::runtime::cost::scan_bytes;
use crate::runtime::{Epoch, Fault, Opaque, Primitive, Result, Text, Tracked, Value, Vm};
use crate::runtime::{heap, primitive};
use crate::source::Source;
use crate::syntax::Reader;
use std::io::{BufRead, Read};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// How far a port has been read.
#[derive(Clone)]
struct Cursor {
    /// For standard input, the lines that have been fetched and not used up.
    source: Arc<Source>,
    offset: usize,
    fold_case: bool,
    is_closed: bool,
}

impl Cursor {
    fn rest(&self) -> &str {
        &self.source.text[self.offset..]
    }
}

struct InputPort {
    cursor: Rc<Tracked<Cursor>>,
    is_console: bool,
    _charge: heap::Charge,
}

impl Opaque for InputPort {
    fn describe(&self) -> String {
        "input-port".to_owned()
    }
}

/// Standard input. What a render has read is kept, for its later passes.
#[derive(Default)]
pub(super) struct Console {
    port: Option<Value>,
    lines: Vec<String>,
    next: usize,
    kept_bytes: usize,
}

/// Starts a render, which may want to read its input again.
#[inline]
pub(crate) fn mark_input(vm: &mut Vm) {
    let console = &mut ports(vm).console;
    if console.next > 0 {
        console.lines.drain(..console.next);
        console.next = 0;
        console.kept_bytes = 0;
    }
}

/// Goes back to the mark. The journal takes the port itself back.
pub(crate) fn rewind_input(vm: &mut Vm) {
    ports(vm).console.next = 0;
}

impl Console {
    fn next_line(&mut self, most: usize) -> Result<String> {
        const MAX_KEPT: usize = 16 << 20;
        if let Some(line) = self.lines.get(self.next) {
            self.next += 1;
            return Ok(line.clone());
        }
        let mut line = String::new();
        let mut input = std::io::stdin().lock().take(most as u64);
        input.read_line(&mut line).map_err(|error| Fault::io("standard input", &error))?;
        self.kept_bytes += line.len() + size_of::<String>();
        if self.kept_bytes <= MAX_KEPT {
            self.lines.push(line.clone());
            self.next += 1;
        }
        Ok(line)
    }
}

fn new_port(source: Arc<Source>, is_console: bool) -> Value {
    let _charge = heap::Charge::new(source.text.len());
    let cursor = Tracked::new(Cursor { source, offset: 0, fold_case: false, is_closed: false });
    Value::object(InputPort { cursor, is_console, _charge })
}

fn current(vm: &mut Vm) -> Result<Value> {
    if let Some(bound) = bound_value(vm, "current-input-port") {
        return Ok(bound);
    }
    let new_console = || Epoch::of_data().stamping(|| new_port(Source::new("<stdin>", ""), true));
    Ok(ports(vm).console.port.get_or_insert_with(new_console).clone())
}

impl InputPort {
    /// Adds a line of standard input, and tells whether there was one.
    fn fetch(&self, vm: &mut Vm) -> Result<bool> {
        if !self.is_console || !vm.settings.process.allows_streams {
            return Ok(false);
        }
        vm.out.flush(None)?;
        let most = vm.settings.limits.source_size;
        let line = ports(vm).console.next_line(most)?;

        let mut cursor = self.cursor.edit();
        let text = cursor.rest().to_owned() + &line;
        vm.reserve(text.len())?;
        cursor.source = Source::new("<stdin>", text);
        cursor.offset = 0;
        Ok(!line.is_empty())
    }

    /// As many bytes as `measure` asks for, or all that is left if it can never tell.
    fn peek(&self, vm: &mut Vm, measure: impl Fn(&str) -> Option<usize>) -> Result<String> {
        let mut has_more = true;
        loop {
            let cursor = self.cursor.get();
            let wanted = measure(cursor.rest());
            if wanted.is_some() || !has_more {
                let text = &cursor.rest()[..wanted.unwrap_or(cursor.rest().len())];
                scan_bytes(vm, text.len())?;
                return Ok(text.to_owned());
            }
            drop(cursor);
            has_more = self.fetch(vm)?;
        }
    }

    fn take(&self, vm: &mut Vm, measure: impl Fn(&str) -> Option<usize>) -> Result<String> {
        let text = self.peek(vm, measure)?;
        self.cursor.edit().offset += text.len();
        Ok(text)
    }

    fn datum(&self, vm: &mut Vm) -> Result<Value> {
        loop {
            let Cursor { source, offset, fold_case, .. } = self.cursor.get().clone();
            let mut reader = Reader::new(&source, offset);
            reader.with_spans = false;
            reader.fold_case = fold_case;
            let datum = reader.datum();
            let used = reader.at - offset;
            vm.spend(used / 4)?;

            let wants_more = match &datum {
                Ok(datum) => datum.is_none(),
                Err(fault) => fault.kind() == ErrorKind::Incomplete,
            };
            let has_more = if wants_more { self.fetch(vm)? } else { false };
            if !has_more {
                let mut cursor = self.cursor.edit();
                cursor.offset += used;
                cursor.fold_case = reader.fold_case;
                return Ok(datum?.unwrap_or(Value::Eof));
            }
        }
    }
}

pub(super) fn is_port(value: &Value) -> bool {
    value.downcast::<InputPort>().is_some()
}

fn as_open_port(value: &Value) -> Option<&InputPort> {
    value.downcast::<InputPort>().filter(|port| !port.cursor.get().is_closed)
}

pub(super) fn close(value: &Value) -> Result<()> {
    let port = value.downcast::<InputPort>();
    port.ok_or_else(|| Fault::expected("an input port", value))?.cursor.edit().is_closed = true;
    Ok(())
}

/// Runs `read` on the port given, or else the current one.
fn with_port<T>(
    vm: &mut Vm,
    given: Option<&Value>,
    read: impl FnOnce(&mut Vm, &InputPort) -> Result<T>,
) -> Result<T> {
    let port = match given {
        Some(given) => given.clone(),
        None => current(vm)?,
    };
    read(vm, as_open_port(&port).ok_or_else(|| Fault::expected("an open input port", &port))?)
}

fn read(vm: &mut Vm, port: Option<&Value>) -> Result<Value> {
    with_port(vm, port, |vm, port| port.datum(vm))
}

fn one_character(rest: &str) -> Option<usize> {
    rest.chars().next().map(char::len_utf8)
}

fn read_char(vm: &mut Vm, port: Option<&Value>) -> Result<Value> {
    let text = with_port(vm, port, |vm, port| port.take(vm, one_character))?;
    Ok(text.chars().next().map_or(Value::Eof, Value::from))
}

fn peek_char(vm: &mut Vm, port: Option<&Value>) -> Result<Value> {
    let text = with_port(vm, port, |vm, port| port.peek(vm, one_character))?;
    Ok(text.chars().next().map_or(Value::Eof, Value::from))
}

fn read_line(vm: &mut Vm, port: Option<&Value>) -> Result<Value> {
    let one_line = |rest: &str| {
        let end = rest.find(['\n', '\r'])?;
        Some(if rest[end..].starts_with("\r\n") { end + 2 } else { end + 1 })
    };
    let line = with_port(vm, port, |vm, port| port.take(vm, one_line))?;
    Ok(if line.is_empty() { Value::Eof } else { line.trim_end_matches(['\n', '\r']).into() })
}

fn read_string(vm: &mut Vm, count: usize, port: Option<&Value>) -> Result<Value> {
    let so_many = |rest: &str| rest.char_indices().map(|(at, _)| at).chain([rest.len()]).nth(count);
    let text = with_port(vm, port, |vm, port| port.take(vm, so_many))?;
    Ok(if text.is_empty() && count > 0 { Value::Eof } else { text.into() })
}

fn is_ready(vm: &mut Vm, port: Option<&Value>) -> Result<bool> {
    with_port(vm, port, |_, port| Ok(!port.is_console || !port.cursor.get().rest().is_empty()))
}

fn open_string(vm: &mut Vm, text: Text) -> Result<Value> {
    scan_bytes(vm, text.len())?;
    Ok(new_port(Source::new("<string>", &*text), false))
}

fn open_file(vm: &mut Vm, path: Text) -> Result<Value> {
    Ok(new_port(vm.files.open(Path::new(&*path))?, false))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(current-input-port)",
        "The port that reading uses by default. It is a parameter.",
        current,
    ),
    primitive!("(open-input-string text)", "A port that reads the string.", open_string),
    primitive!("(open-input-file path)", "A port that reads the file.", open_file),
    primitive!("(read [port])", "The next datum, or the end-of-file object.", read),
    primitive!("(read-char [port])", "The next character, or the end-of-file object.", read_char),
    primitive!("(peek-char [port])", "The next character, which is left to be read.", peek_char),
    primitive!(
        "(read-line [port])",
        "The next line without its end, or the end-of-file object.",
        read_line,
    ),
    primitive!(
        "(read-string count [port])",
        "Up to so many characters, or the end-of-file object.",
        read_string,
    ),
    primitive!(
        "(char-ready? [port])",
        "Whether a character can be read without waiting.",
        is_ready
    ),
    primitive!("(close-input-port port)", "Closes an input port.", close),
    primitive!("(input-port? value)", "Whether the value is an input port.", |_, value| {
        Ok(is_port(value).into())
    }),
    primitive!("(input-port-open? port)", "Whether the port can be read.", |_, port| {
        Ok(as_open_port(port).is_some().into())
    }),
    primitive!("(eof-object)", "The end-of-file object.", |_| Ok(Value::Eof)),
    primitive!(
        "(eof-object? value)",
        "Whether the value is the end-of-file object.",
        |_, value| Ok(matches!(value, Value::Eof).into())
    ),
];
