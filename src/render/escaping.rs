//! `--escape`, for text that a script prints or gives as its value without inserting it.
//!
//! Such text is the script's own, and is left alone, unless its markup must have come from data.

use super::data::template_data;
use super::{rendering, rendering_mut};
use crate::runtime::{Escape, Fault, Result, Str, Value, Vm};
use crate::source::Span;
use crate::syntax::read_script;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};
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

fn visit_strings_to_escape(root: &Value, mut visit: impl FnMut(&Rc<Str>)) {
    visit_atoms(root, |atom| {
        if let Value::Str(text) = atom
            && !text.is_safe()
            && text.text().contains(Escape::MARKUP)
        {
            visit(text);
        }
    });
}

fn data_strings(vm: &mut Vm) -> Result<Rc<DataStrings>> {
    if let Some(known) = rendering_mut(vm).data.strings_to_escape() {
        return Ok(known.clone());
    }
    let mut strings = DataStrings::default();
    visit_strings_to_escape(&template_data(vm)?, |text| {
        strings.insert(Rc::as_ptr(text) as usize, text.clone());
    });
    Ok(rendering_mut(vm).data.strings_to_escape().insert(Rc::new(strings)).clone())
}

/// The state of `--escape` in a render.
#[derive(Default)]
pub(super) struct Escaping {
    /// Of the script that is being rendered.
    own_markup: Option<Rc<OwnMarkup>>,
    /// The bytes that have been searched for data.
    searched: usize,
    /// The latest strings with markup that the host's functions gave.
    from_host: VecDeque<Rc<Str>>,
}

/// What a host's function gives may be data too, so printing it unescaped gets the same warning.
#[inline]
pub(super) fn note_hosts_result(vm: &mut Vm, result: &Value) {
    const KEPT: usize = 256;
    let Escaping { own_markup: Some(_), from_host, .. } = &mut rendering_mut(vm).escaping else {
        return;
    };
    visit_strings_to_escape(result, |text| {
        if from_host.len() == KEPT {
            from_host.pop_front();
        }
        from_host.push_back(text.clone());
    });
}

/// Runs a script that may have written this markup. It has none if nothing is escaped.
#[inline]
pub(super) fn with_own_markup(
    vm: &mut Vm,
    markup: &Option<Rc<OwnMarkup>>,
    run: impl FnOnce(&mut Vm) -> Result<()>,
) -> Result<()> {
    if markup.is_none() {
        return run(vm);
    }
    let inner = Escaping { own_markup: markup.clone(), ..Escaping::default() };
    let outer = std::mem::replace(&mut rendering_mut(vm).escaping, inner);
    let result = run(vm);
    vm.then(result, |vm, result| {
        rendering_mut(vm).escaping = outer;
        result
    })
}

/// Whether the markup in a string that a script prints must have come from data. If only some of it
/// may have, that is a warning.
pub(super) fn is_data(vm: &mut Vm, string: &Rc<Str>) -> Result<bool> {
    let strings = data_strings(vm)?;
    let own = rendering(vm).escaping.own_markup.as_ref();
    let is_foreign = own.is_some_and(|own| !string.text().contains(|next| own.0.contains(&next)));
    if is_foreign || strings.contains_key(&(Rc::as_ptr(string) as usize)) {
        return Ok(true);
    }
    warn_of_data_in(vm, &string.text())?;
    Ok(false)
}

/// For text that a script prints, and that is left as it is.
fn warn_of_data_in(vm: &mut Vm, text: &str) -> Result<()> {
    /// The search is given up after so many bytes, which keeps a long script from slowing down.
    const MAX_SEARCHED: usize = 64 << 20;
    let strings = data_strings(vm)?;
    let Escaping { searched, from_host, .. } = &mut rendering_mut(vm).escaping;
    let count = strings.len() + from_host.len();
    *searched = searched.saturating_add(count.saturating_mul(16 + text.len()));
    let mut candidates = strings.values().chain(from_host.iter());
    if *searched > MAX_SEARCHED || !candidates.any(|data| text.contains(&*data.text())) {
        return Ok(());
    }
    vm.warn(&Span::NONE, || {
        Fault::runtime("the script's text has data in it that is not escaped")
            .hint("put the text together with `#S{ }`, or mark it with `safe`")
    })
}

/// The characters of markup that a script may have written itself.
pub(super) struct OwnMarkup(BTreeSet<char>);

impl OwnMarkup {
    /// `None` if nothing is escaped.
    pub fn of(vm: &Vm, forms: &[Value]) -> Result<Option<Rc<OwnMarkup>>> {
        if vm.settings.output.escape == Escape::None {
            return Ok(None);
        }
        let mut own = OwnMarkup(BTreeSet::new());
        own.add(forms);
        for library in &rendering(vm).settings.libraries {
            own.add(&read_script(library)?);
        }
        Ok(Some(Rc::new(own)))
    }

    fn add(&mut self, forms: &[Value]) {
        /// With these, text can come from code that is not seen here, or be made with markup in it.
        const UNKNOWN: [&str; 12] = [
            "call-with-input-file",
            "form->string",
            "import",
            "include",
            "include-ci",
            "integer->char",
            "load",
            "open-input-file",
            "read-text",
            "render",
            "with-input-from-file",
            "write",
        ];
        let is_tag = |name: &str| {
            name.len() > 2 && name.starts_with(['<', '&']) && name.ends_with(['>', ';'])
        };
        visit_atoms(&Value::list(forms.iter().cloned()), |atom| match atom {
            Value::Symbol(name) if is_tag(name.name()) => {
                self.0.extend(name.name().chars().filter(is_markup))
            }
            Value::Str(text) => self.0.extend(text.text().chars().filter(is_markup)),
            Value::Char(character) if is_markup(&character.get()) => {
                self.0.insert(character.get());
            }
            Value::Symbol(name) if UNKNOWN.contains(&name.name()) => self.0.extend(Escape::MARKUP),
            _ => {}
        });
    }
}

/// Writes the string that a script has given as its value, which is not marked safe.
pub(super) fn write_last_value(vm: &mut Vm, string: &Rc<Str>) -> Result<()> {
    let text = string.text();
    if !vm.is_unescaped_data(string)? {
        return vm.print(&text);
    }
    let escaped = vm.escaped_string(string, &text, &Span::NONE)?;
    vm.print(&escaped)
}

fn is_markup(character: &char) -> bool {
    Escape::MARKUP.contains(character)
}
