//! `JSON.stringify`.

use super::javascript::{format_number, printed};
use crate::runtime::stack::descend;
use crate::runtime::{Map, Result, Value, Vm};
use std::rc::Rc;

const MAX_INDENT: usize = 10;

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

pub(super) fn stringify(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if is_omitted(&a[0]) {
        return super::javascript::shown(vm, &Value::Undefined, None);
    }
    let keys = a.get(1).and_then(Value::as_vector).map(|keys| {
        let keys = keys.items();
        let usable = keys.iter().filter(|key| key.as_str().is_some() || key.as_f64().is_some());
        usable
            .map(|key| Ok((printed(vm, key)?, Value::True)))
            .collect::<Result<Vec<_>>>()
            .map(Map::from_entries)
    });
    let indent = match a.get(2) {
        Some(Value::Str(text)) => text.slice(0..MAX_INDENT).to_owned(),
        width => " ".repeat(
            width.and_then(Value::as_f64).map_or(0, |width| width as usize).min(MAX_INDENT),
        ),
    };
    let mut writer = Writer { keys: keys.transpose()?, vm, indent, out: String::new() };
    writer.value(&a[0], 0)?;
    crate::runtime::cost::scan_bytes(writer.vm, writer.out.len()).map(|()| writer.out.into())
}

impl Writer<'_> {
    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        self.vm.spend(1)?;
        self.vm.reserve(self.out.len())?;
        match value {
            Value::Str(text) => {
                self.out.push_str(&serde_json::Value::from(&*text.text()).to_string())
            }
            Value::True => self.out.push_str("true"),
            Value::False => self.out.push_str("false"),
            Value::Vector(items) => {
                let items = items.items().iter().map(|item| (None, item.clone())).collect();
                self.container(['[', ']'], items, depth)?;
            }
            _ if value.as_map().is_some() || value.as_host_object().is_some() => {
                let members = self.members(value)?;
                self.container(['{', '}'], members, depth)?;
            }
            _ => {
                let finite = value.as_f64().filter(|double| double.is_finite());
                self.out.push_str(&finite.map_or_else(|| "null".to_owned(), format_number));
            }
        }
        Ok(())
    }

    fn members(&mut self, object: &Value) -> Result<Vec<(Option<Value>, Value)>> {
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
                members.push((Some(printed(self.vm, &key)?), value));
            }
        }
        Ok(members)
    }

    fn container(
        &mut self,
        [open, close]: [char; 2],
        parts: Vec<(Option<Value>, Value)>,
        depth: usize,
    ) -> Result<()> {
        self.out.push(open);
        for (at, (key, value)) in parts.iter().enumerate() {
            self.out.extend((at > 0).then_some(','));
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
