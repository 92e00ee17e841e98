//! Writing JSON.

use crate::python::arguments::{PyStr, to_count};
use crate::python::charges::{allocate, nested, scan};
use crate::python::fail;
use crate::python::format::digits::shortest_text;
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::iteration::collect;
use crate::python::operations::repr::builtin_repr;
use crate::python::types::classes::plain;
use crate::python::types::dicts::Entry;
use crate::python::types::sorting::sorted_order;
use crate::python::types::type_name;
use crate::runtime::{Map, Result, Value, Vm};
use std::fmt::Write;

/// The options are those of a `JSONEncoder`.
struct Writer {
    text: String,
    /// The containers around the value that is being written.
    open: Vec<Option<usize>>,
    depth: usize,
    indent: Option<String>,
    item_separator: String,
    key_separator: String,
    default: Value,
    ensures_ascii: bool,
    allows_nan: bool,
    sorts_keys: bool,
    skips_keys: bool,
}

pub(super) fn write(vm: &mut Vm, encoder: &Value, value: &Value) -> Result<String> {
    let option = |vm: &mut Vm, name: &str| get_attribute(vm, encoder, &name.into());
    let flag = |vm: &mut Vm, name: &str| option(vm, name).and_then(|flag| truth(vm, &flag));
    let indent = match option(vm, "indent")? {
        Value::Null => None,
        Value::Str(text) => Some(text.text().to_owned()),
        width => {
            let width = to_count(vm, &width)?;
            allocate(vm, width)?;
            Some(" ".repeat(width))
        }
    };
    let mut writer = Writer {
        text: String::new(),
        open: Vec::new(),
        depth: 0,
        indent,
        item_separator: PyStr::of(&option(vm, "item_separator")?)?.to_owned(),
        key_separator: PyStr::of(&option(vm, "key_separator")?)?.to_owned(),
        default: option(vm, "default")?,
        ensures_ascii: flag(vm, "ensure_ascii")?,
        allows_nan: flag(vm, "allow_nan")?,
        sorts_keys: flag(vm, "sort_keys")?,
        skips_keys: flag(vm, "skipkeys")?,
    };
    writer.value(vm, value)?;
    Ok(writer.text)
}

fn is_scalar(value: &Value) -> bool {
    use Value::*;
    matches!(value, Null | Void | True | False | Int(_) | Big(_) | Float(_))
}

impl Writer {
    fn value(&mut self, vm: &mut Vm, value: &Value) -> Result<()> {
        vm.spend(1)?;
        vm.reserve(self.text.len())?;
        match plain(value) {
            Value::Str(text) => self.string(vm, &text.text()),
            scalar if is_scalar(scalar) => self.scalar(vm, scalar),
            _ => nested(vm, |vm| self.container(vm, value)),
        }
    }

    fn scalar(&mut self, vm: &mut Vm, value: &Value) -> Result<()> {
        match value {
            Value::True => self.text += "true",
            Value::False => self.text += "false",
            Value::Int(number) => self.text += itoa::Buffer::new().format(*number),
            Value::Big(_) => self.text += &builtin_repr(vm, value)?,
            Value::Float(number) => match number.get() {
                finite if finite.is_finite() => self.text += &shortest_text(finite),
                _ if !self.allows_nan => {
                    return fail!(ValueError, "Out of range float values are not JSON compliant");
                }
                f64::INFINITY => self.text += "Infinity",
                f64::NEG_INFINITY => self.text += "-Infinity",
                _ => self.text += "NaN",
            },
            _ => self.text += "null",
        }
        Ok(())
    }

    fn string(&mut self, vm: &mut Vm, mut rest: &str) -> Result<()> {
        scan(vm, rest.len())?;
        let ensures_ascii = self.ensures_ascii;
        let is_escaped =
            |byte| matches!(byte, ..b' ' | b'"' | b'\\') || (byte > b'~' && ensures_ascii);
        self.text.push('"');
        while let Some(at) = rest.bytes().position(is_escaped) {
            self.text += &rest[..at];
            let mut characters = rest[at..].chars();
            self.escape(characters.next().unwrap_or_default());
            rest = characters.as_str();
        }
        self.text += rest;
        self.text.push('"');
        Ok(())
    }

    fn escape(&mut self, character: char) {
        let letter = match character {
            '"' | '\\' => character,
            '\x08' => 'b',
            '\x0c' => 'f',
            '\n' => 'n',
            '\r' => 'r',
            '\t' => 't',
            _ => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    write!(self.text, "\\u{unit:04x}").unwrap_or(());
                }
                return;
            }
        };
        self.text.extend(['\\', letter]);
    }

    fn container(&mut self, vm: &mut Vm, value: &Value) -> Result<()> {
        let id = value.container_id();
        scan(vm, self.open.len())?;
        if id.is_some() && self.open.contains(&id) {
            return fail!(ValueError, "Circular reference detected");
        }
        self.open.push(id);
        match plain(value) {
            Value::Vector(_) | Value::Tuple(_) => {
                let items = collect(vm, plain(value))?;
                self.series(vm, ['[', ']'], &items, Writer::value)?;
            }
            Value::Map(map) => {
                let entries = self.entries(vm, map)?;
                self.series(vm, ['{', '}'], &entries, Writer::member)?;
            }
            _ => {
                let substitute = call(vm, &self.default, std::slice::from_ref(value))?;
                self.value(vm, &substitute)?;
            }
        }
        self.open.pop();
        Ok(())
    }

    fn entries(&self, vm: &mut Vm, map: &Map) -> Result<Vec<Entry>> {
        let mut entries: Vec<_> = map.entries().collect();
        if self.sorts_keys {
            let keys: Vec<_> = entries.iter().map(|(key, _)| key.clone()).collect();
            let order = sorted_order(vm, &keys)?;
            entries = order.into_iter().map(|at| std::mem::take(&mut entries[at])).collect();
        }
        if self.skips_keys {
            entries.retain(|(key, _)| is_scalar(plain(key)) || plain(key).as_str().is_some());
        }
        Ok(entries)
    }

    fn member(&mut self, vm: &mut Vm, (key, value): &Entry) -> Result<()> {
        match plain(key) {
            Value::Str(name) => self.string(vm, &name.text())?,
            scalar if is_scalar(scalar) => {
                self.text.push('"');
                self.scalar(vm, scalar)?;
                self.text.push('"');
            }
            _ => {
                let found = type_name(key);
                return fail!(TypeError, "keys must be str, int, float, bool or None, not {found}");
            }
        }
        self.text += &self.key_separator;
        self.value(vm, value)
    }

    fn series<T>(
        &mut self,
        vm: &mut Vm,
        [opening, closing]: [char; 2],
        items: &[T],
        write: fn(&mut Writer, &mut Vm, &T) -> Result<()>,
    ) -> Result<()> {
        self.text.push(opening);
        self.depth += 1;
        for (at, item) in items.iter().enumerate() {
            if at > 0 {
                self.text += &self.item_separator;
            }
            self.new_line(vm)?;
            write(self, vm, item)?;
        }
        self.depth -= 1;
        if !items.is_empty() {
            self.new_line(vm)?;
        }
        self.text.push(closing);
        Ok(())
    }

    fn new_line(&mut self, vm: &mut Vm) -> Result<()> {
        let Some(indent) = &self.indent else { return Ok(()) };
        allocate(vm, self.depth * indent.len())?;
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(indent.as_str(), self.depth));
        Ok(())
    }
}
