//! Which keys of the data a template reads, as far as its forms tell.

use crate::runtime::{Result, Value, Vm};
use std::collections::BTreeSet;

/// A form that reads a key, as in `(map-ref data "name")`.
pub(crate) struct KeyReader {
    pub head: &'static str,
    /// The variable that holds the data.
    pub data: &'static str,
    /// Whether a name has a meaning of its own, which only hides where the data has that key.
    pub is_provided: fn(&mut Vm, &str) -> Result<bool>,
}

impl KeyReader {
    pub const fn new(head: &'static str, data: &'static str) -> KeyReader {
        KeyReader { head, data, is_provided: |_, _| Ok(false) }
    }

    fn key_in(&self, form: &Value) -> Option<String> {
        let mut items = form.items();
        let (head, owner, key) = (items.next()?, items.next()?, items.next()?);
        if !head.is_symbol_named(self.head) || !owner.is_symbol_named(self.data) {
            return None;
        }
        match key.items().collect::<Vec<_>>().as_slice() {
            [quote, Value::Symbol(name)] if quote.is_symbol_named("quote") => {
                Some(name.name().to_owned())
            }
            _ => Some(key.as_str()?.text().to_owned()),
        }
    }
}

pub(crate) static OF_SCRIPTS: &[KeyReader] = &[
    KeyReader::new("field-ref", "data"),
    KeyReader::new("map-get", "data"),
    KeyReader::new("map-has?", "data"),
    KeyReader::new("map-ref", "data"),
];

/// Their templates' forms bind `data` themselves.
pub(crate) static OF_DEFINED: &[KeyReader] = &[
    KeyReader::new("field-get", "data"),
    KeyReader::new("field-ref", "data"),
    KeyReader::new("map-get", "data"),
    KeyReader::new("map-ref", "data"),
];

/// Whether an expanded form gives `data` another meaning.
fn hides_data(form: &Value) -> bool {
    let mut items = form.items();
    let (Some(head), Some(names)) = (items.next(), items.next()) else { return false };
    let is_data = |name: Value| name.is_symbol_named("data");
    if head.is_symbol_named("let") {
        return names.items().filter_map(|binding| binding.items().next()).any(is_data);
    }
    let has_parameters = head.is_symbol_named("lambda") || head.is_symbol_named("define");
    has_parameters && names.items().any(is_data)
}

pub(crate) fn keys_read(
    vm: &mut Vm,
    forms: Vec<Value>,
    readers: &[KeyReader],
) -> Result<BTreeSet<String>> {
    let data = super::template_data(vm)?;
    let mut keys = BTreeSet::new();
    let mut pending = forms;
    let is_script = std::ptr::eq(readers, OF_SCRIPTS);
    while let Some(form) = pending.pop() {
        if is_script && hides_data(&form) {
            continue;
        }
        for reader in readers {
            let Some(key) = reader.key_in(&form) else { continue };
            let is_in_data = data.as_map().is_some_and(|data| data.get_str(&key).is_some());
            if is_in_data || !(reader.is_provided)(vm, &key)? {
                keys.insert(key);
            }
        }
        // Only quoted data can be circular.
        if !form.items().next().is_some_and(|head| head.is_symbol_named("quote")) {
            pending.extend(form.items());
        }
    }
    Ok(keys)
}
