//! `--escape`, for text that a script prints or gives as its value without inserting it.
//!
//! Such text is the script's own, and is left alone, unless its markup must have come from data.

use super::data::template_data;
use super::{rendering, rendering_mut};
use crate::runtime::{Escape, Fault, Result, Str, Value, Vm};
use crate::source::Span;
use crate::syntax::read_script;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The strings of the data that need escaping, by address.
pub(super) type DataStrings = FxHashMap<usize, Rc<Str>>;

fn visit_atoms(root: &Value, mut visit: impl FnMut(&Value)) {
    let mut seen = FxHashSet::default();
    let mut pending = vec![root.clone()];
    while let Some(value) = pending.pop() {
        let Some(address) = value.container_id() else {
            visit(&value);
            continue;
        };
        let is_new = seen.insert(address);
        match &value {
            _ if !is_new => {}
            Value::Pair(pair) => pending.extend([pair.car(), pair.cdr()]),
            Value::Vector(items) | Value::Tuple(items) => pending.extend_from_slice(&items.items()),
            Value::Map(map) => pending.extend(map.entries().flat_map(|(key, value)| [key, value])),
            _ => {}
        }
    }
}

fn data_strings(vm: &mut Vm) -> Result<Rc<DataStrings>> {
    if let Some(known) = rendering_mut(vm).data.strings_to_escape() {
        return Ok(known.clone());
    }
    let mut strings = DataStrings::default();
    visit_atoms(&template_data(vm)?, |atom| {
        if let Value::Str(text) = atom
            && !text.is_safe()
            && text.text().contains(Escape::MARKUP)
        {
            strings.insert(Rc::as_ptr(text) as usize, text.clone());
        }
    });
    Ok(rendering_mut(vm).data.strings_to_escape().insert(Rc::new(strings)).clone())
}

/// Whether a string that needs escaping is one of the data's own.
pub(super) fn is_data(vm: &mut Vm, text: &Rc<Str>) -> Result<bool> {
    Ok(data_strings(vm)?.contains_key(&(Rc::as_ptr(text) as usize)))
}

/// The characters of markup that a script may have written itself.
pub(super) struct OwnMarkup(BTreeSet<char>);

impl OwnMarkup {
    pub fn of(vm: &Vm, forms: &[Value]) -> Result<OwnMarkup> {
        let mut own = OwnMarkup(BTreeSet::new());
        if vm.settings.output.escape == Escape::None {
            return Ok(own);
        }
        own.add(forms);
        for library in &rendering(vm).settings.libraries {
            own.add(&read_script(library)?);
        }
        Ok(own)
    }

    fn add(&mut self, forms: &[Value]) {
        /// With these, text can come from code that is not seen here, or be made with markup in it.
        const UNKNOWN: [&str; 7] =
            ["include", "include-ci", "import", "load", "render", "write", "form->string"];
        visit_atoms(&Value::list(forms.iter().cloned()), |atom| match atom {
            Value::Str(text) => self.0.extend(text.text().chars().filter(is_markup)),
            Value::Char(character) if is_markup(&character.get()) => {
                self.0.insert(character.get());
            }
            Value::Symbol(name) if UNKNOWN.contains(&name.name()) => self.0.extend(Escape::MARKUP),
            _ => {}
        });
    }

    /// Writes the string that a script has given as its value, which is not marked safe.
    pub fn write(&self, vm: &mut Vm, string: &Rc<Str>) -> Result<()> {
        let text = string.text();
        if vm.settings.output.escape == Escape::None || !text.contains(Escape::MARKUP) {
            return vm.print(&text);
        }
        let may_be_own = text.chars().any(|character| self.0.contains(&character));
        if !may_be_own || is_data(vm, string)? {
            let escaped = vm.escaped_string(string, &text, &Span::NONE)?;
            return vm.print(&escaped);
        }

        let strings = data_strings(vm)?;
        vm.spend(strings.len().saturating_mul(1 + text.len() / 1024))?;
        if strings.values().any(|data| text.contains(&*data.text())) {
            vm.warn(&Span::NONE, || {
                Fault::runtime("the script's value has data in it that is not escaped")
                    .hint("put the text together with `#S{ }`, or mark it with `safe`")
            })?;
        }
        vm.print(&text)
    }
}

fn is_markup(character: &char) -> bool {
    Escape::MARKUP.contains(character)
}
