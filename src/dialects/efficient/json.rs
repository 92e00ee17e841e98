//! `JSON.stringify`.

use super::javascript::{Maybe, format_number, printed, shown};
use crate::data::json_string;
use crate::runtime::cost::scan_bytes;
use crate::runtime::stack::descend;
use crate::runtime::{Map, Result, Value, Vm};
use std::rc::Rc;

const MAX_INDENT: usize = 10;

/// An array's item or an object's member.
struct Part {
    key: Option<Value>,
    value: Value,
}

/// Writes one value, with the options of one call.
struct Writer<'v> {
    vm: &'v mut Vm,
    /// The only keys to write, in this order.
    keys: Option<Rc<Map>>,
    indent: String,
    out: String,
}

fn is_omitted(value: &Value) -> bool {
    matches!(value, Value::Undefined | Value::Void) || value.is_procedure()
}

pub(super) fn stringify(
    vm: &mut Vm,
    value: &Value,
    Maybe(keys): Maybe,
    Maybe(indent): Maybe,
) -> Result<Value> {
    if is_omitted(value) {
        return shown(vm, &Value::Undefined, None);
    }
    let keys = match keys {
        Value::Vector(keys) => Some(key_set(vm, &keys.items())?),
        _ => None,
    };
    let indent = match indent {
        Value::Str(text) => text.slice(0..MAX_INDENT).to_owned(),
        width => " ".repeat((width.as_f64().unwrap_or(0.0) as usize).min(MAX_INDENT)),
    };

    let mut writer = Writer { vm, keys, indent, out: String::new() };
    writer.value(value, 0)?;
    scan_bytes(writer.vm, writer.out.len())?;
    Ok(writer.out.into())
}

/// Only strings and numbers count.
fn key_set(vm: &mut Vm, keys: &[Value]) -> Result<Rc<Map>> {
    let set = Map::new();
    for key in keys {
        if key.as_str().is_some() || key.as_f64().is_some() {
            set.insert(printed(vm, key)?, Value::True);
        }
    }
    Ok(set)
}

impl Writer<'_> {
    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        self.vm.spend(1)?;
        self.vm.reserve(self.out.len())?;
        match value {
            Value::Str(text) => self.out.push_str(&json_string(&text.text())),
            Value::True => self.out.push_str("true"),
            Value::False => self.out.push_str("false"),
            Value::Vector(items) => {
                let items = items
                    .items()
                    .iter()
                    .map(|item| Part { key: None, value: item.clone() })
                    .collect();
                self.container(['[', ']'], items, depth)?;
            }
            _ if value.as_map().is_some() || value.as_host_object().is_some() => {
                let members = self.members(value)?;
                self.container(['{', '}'], members, depth)?;
            }
            _ => match value.as_f64() {
                Some(double) if double.is_finite() => self.out.push_str(&format_number(double)),
                _ => self.out.push_str("null"),
            },
        }
        Ok(())
    }

    fn members(&mut self, object: &Value) -> Result<Vec<Part>> {
        let keys: Vec<Value> = match self.keys.as_ref().or(object.as_map()) {
            Some(map) => map.entries().map(|(key, _)| key).collect(),
            None => object.member_names().into_iter().map(Value::from).collect(),
        };

        let mut members = Vec::new();
        for key in keys {
            let value = match object.as_host_object() {
                Some(host) => host.member(&key.text()?)?,
                None => object.map()?.get(&key),
            };
            if let Some(value) = value.filter(|value| !is_omitted(value)) {
                members.push(Part { key: Some(printed(self.vm, &key)?), value });
            }
        }
        Ok(members)
    }

    fn container(
        &mut self,
        [open, close]: [char; 2],
        parts: Vec<Part>,
        depth: usize,
    ) -> Result<()> {
        self.out.push(open);
        for (at, Part { key, value }) in parts.iter().enumerate() {
            if at > 0 {
                self.out.push(',');
            }
            self.new_line(depth + 1);
            if let Some(key) = key {
                self.value(key, depth)?;
                self.out.push_str(if self.indent.is_empty() { ":" } else { ": " });
            }
            descend(|| self.value(value, depth + 1))?;
        }
        if !parts.is_empty() {
            self.new_line(depth);
        }
        self.out.push(close);
        Ok(())
    }

    fn new_line(&mut self, depth: usize) {
        if !self.indent.is_empty() {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n(self.indent.as_str(), depth));
        }
    }
}
