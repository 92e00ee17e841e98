//! Input ports: strings, files and standard input.

use super::control::bound_value;
use crate::error::ErrorKind;
use crate::runtime::cost::{scan, scan_bytes};
use crate::runtime::{Fault, Opaque, Primitive, Result, Value, Vm, heap};
use crate::source::Source;
use crate::syntax::Reader;
use std::cell::{Cell, RefCell};
use std::io::{BufRead, Read};
use std::path::Path;
use std::sync::Arc;

pub(super) struct InputPort {
    /// For standard input, the lines that have been fetched and not used up.
    source: RefCell<Arc<Source>>,
    offset: Cell<usize>,
    fold_case: Cell<bool>,
    is_console: bool,
    pub is_open: Cell<bool>,
    _charge: heap::Charge,
}

impl Opaque for InputPort {
    fn describe(&self) -> String {
        "input-port".to_owned()
    }
}

/// Standard input. What has been read is kept, for a run that is repeated to spell its fresh names.
#[derive(Default)]
pub(crate) struct Console {
    port: Value,
    lines: Vec<String>,
    next: usize,
    kept_bytes: usize,
}

impl Console {
    pub fn rewind(&mut self) {
        (self.port, self.next) = (Value::Nil, 0);
    }

    fn next_line(&mut self, most: usize) -> Result<String> {
        const MAX_KEPT: usize = 16 << 20;
        if let Some(line) = self.lines.get(self.next) {
            self.next += 1;
            return Ok(line.clone());
        }
        let mut line = String::new();
        std::io::stdin()
            .lock()
            .take(most as u64)
            .read_line(&mut line)
            .map_err(|error| Fault::io("standard input", &error))?;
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
    Value::object(InputPort {
        source: source.into(),
        offset: 0.into(),
        fold_case: false.into(),
        is_console,
        is_open: true.into(),
        _charge,
    })
}

fn current(vm: &mut Vm, _: &[Value]) -> Result<Value> {
    if vm.console.port.is_nil() {
        vm.console.port = new_port(Source::new("<stdin>", ""), true);
    }
    Ok(bound_value(vm, "current-input-port").unwrap_or_else(|| vm.console.port.clone()))
}

impl InputPort {
    /// Adds a line of standard input, and tells whether there was one.
    fn fetch(&self, vm: &mut Vm) -> Result<bool> {
        if !self.is_console || !vm.settings.allow_streams {
            return Ok(false);
        }
        vm.out.flush(None)?;
        let line = vm.console.next_line(vm.settings.limits.source_size)?;
        let text = self.source.borrow().text[self.offset.take()..].to_owned() + &line;
        vm.reserve(text.len())?;
        self.source.replace(Source::new("<stdin>", text));
        Ok(!line.is_empty())
    }

    /// Takes as many bytes as `measure` asks for, or all that is left if it can never tell.
    fn take(&self, vm: &mut Vm, measure: impl Fn(&str) -> Option<usize>) -> Result<String> {
        loop {
            let wanted = measure(&self.source.borrow().text[self.offset.get()..]);
            if wanted.is_some() || !self.fetch(vm)? {
                let rest = &self.source.borrow().text[self.offset.get()..];
                let taken = &rest[..wanted.unwrap_or(rest.len())];
                self.offset.set(self.offset.get() + taken.len());
                return scan_bytes(vm, taken.len()).map(|()| taken.to_owned());
            }
        }
    }

    fn next_character(&self, vm: &mut Vm, consume: bool) -> Result<Value> {
        let taken = self.take(vm, |rest| rest.chars().next().map(char::len_utf8))?;
        self.offset.set(self.offset.get() - if consume { 0 } else { taken.len() });
        Ok(taken.chars().next().map_or(Value::Eof, Value::from))
    }

    fn datum(&self, vm: &mut Vm) -> Result<Value> {
        loop {
            let source = self.source.borrow().clone();
            let mut reader = Reader::new(&source, self.offset.get());
            (reader.with_spans, reader.fold_case) = (false, self.fold_case.get());
            let datum = reader.datum();
            let wants_more = datum
                .as_ref()
                .map_or_else(|fault| fault.kind() == ErrorKind::Incomplete, Option::is_none);
            let used = reader.at - self.offset.get();
            vm.spend(used / 4)?;
            if !wants_more || !self.fetch(vm)? {
                self.offset.set(self.offset.get() + used);
                self.fold_case.set(reader.fold_case);
                return Ok(datum?.unwrap_or(Value::Eof));
            }
        }
    }
}

/// Runs `read` on the port given, or else the current one.
fn with_port(
    vm: &mut Vm,
    given: Option<&Value>,
    read: impl FnOnce(&mut Vm, &InputPort) -> Result<Value>,
) -> Result<Value> {
    let port = given.cloned().map_or_else(|| current(vm, &[]), Ok)?;
    let open = port.downcast::<InputPort>().filter(|port| port.is_open.get());
    read(vm, open.ok_or_else(|| Fault::expected("an open input port", &port))?)
}

fn read_line(vm: &mut Vm, port: &InputPort) -> Result<Value> {
    let line = port.take(vm, |rest| {
        rest.find(['\n', '\r']).map(|end| end + if rest[end..].starts_with("\r\n") { 2 } else { 1 })
    })?;
    Ok(if line.is_empty() { Value::Eof } else { line.trim_end_matches(['\n', '\r']).into() })
}

fn read_string(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let count = a[0].index()?;
    with_port(vm, a.get(1), |vm, port| {
        let text = port.take(vm, |rest| {
            rest.char_indices().map(|(at, _)| at).chain([rest.len()]).nth(count)
        })?;
        Ok(if text.is_empty() && count > 0 { Value::Eof } else { text.into() })
    })
}

fn open_file(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[0].text()?;
    vm.files.check_unrestricted(&path)?;
    Ok(new_port(vm.files.read(Path::new(&*path))?, false))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(current-input-port)",
        "The port that reading uses by default. It is a parameter.",
        current,
    ),
    Primitive::new("(open-input-string text)", "A port that reads the string.", |vm, a| {
        scan(vm, a)?;
        Ok(new_port(Source::new("<string>", &*a[0].text()?), false))
    }),
    Primitive::new("(open-input-file path)", "A port that reads the file.", open_file),
    Primitive::new("(read [port])", "The next datum, or the end-of-file object.", |vm, a| {
        with_port(vm, a.first(), |vm, port| port.datum(vm))
    }),
    Primitive::new(
        "(read-char [port])",
        "The next character, or the end-of-file object.",
        |vm, a| with_port(vm, a.first(), |vm, port| port.next_character(vm, true)),
    ),
    Primitive::new(
        "(peek-char [port])",
        "The next character, which is left to be read.",
        |vm, a| with_port(vm, a.first(), |vm, port| port.next_character(vm, false)),
    ),
    Primitive::new(
        "(read-line [port])",
        "The next line without its end, or the end-of-file object.",
        |vm, a| with_port(vm, a.first(), read_line),
    ),
    Primitive::new(
        "(read-string count [port])",
        "Up to so many characters, or the end-of-file object.",
        read_string,
    ),
    Primitive::new(
        "(char-ready? [port])",
        "Whether a character can be read without waiting.",
        |vm, a| {
            with_port(vm, a.first(), |_, port| {
                Ok((!port.is_console || port.offset.get() < port.source.borrow().text.len()).into())
            })
        },
    ),
    Primitive::new("(eof-object)", "The end-of-file object.", |_, _| Ok(Value::Eof)),
    Primitive::new(
        "(eof-object? value)",
        "Whether the value is the end-of-file object.",
        |_, a| Ok(matches!(a[0], Value::Eof).into()),
    ),
];
