//! The data of a render, in the two spellings that dialects and scripts use. See [`Spelling`].

use super::escaping::DataStrings;
use super::{rendering, rendering_mut};
use crate::expander::define_global;
use crate::runtime::{Copies, Epoch, Lazy, Map, ModuleId, Result, Slot, Spelling, Value, Vm};
use crate::runtime::{to_data, to_lisp};
use std::rc::Rc;

/// Data as a host gives it.
pub(crate) enum Data {
    /// The host's own `Value`, which has vectors and may come again.
    Lasting(Value),
    /// Made for one render.
    Passing(Value, Spelling),
}

/// The data of the template that is running. A spelling that is missing is made on request.
#[derive(Default)]
pub(super) struct Current {
    with_vectors: Option<Value>,
    with_lists: Option<Value>,
    /// A flat record that another template has passed on. It is copied for whatever may change it.
    original: Option<Value>,
    /// Whether another template has passed it on.
    is_nested: bool,
    strings_to_escape: Option<Rc<DataStrings>>,
}

#[derive(Default)]
pub(super) struct Spellings {
    current: Current,
    /// The host's last `Value` that a script rendered, and its copy with lists, for the next time.
    last: Option<(Value, Value)>,
    is_lasting: bool,
    copies: Copies,
}

impl Spellings {
    /// They are sought when they are first needed.
    pub fn strings_to_escape(&mut self) -> &mut Option<Rc<DataStrings>> {
        &mut self.current.strings_to_escape
    }

    #[inline]
    pub fn forget_copies(&mut self) {
        self.copies.clear();
    }

    #[inline]
    pub fn forget_current(&mut self) {
        self.current = Current::default();
    }
}

/// `null` stands for an empty map.
#[inline]
pub(crate) fn set_data(vm: &mut Vm, data: Data) {
    let spellings = &mut rendering_mut(vm).data;
    spellings.forget_current();
    spellings.is_lasting = matches!(data, Data::Lasting(_));
    match data {
        Data::Lasting(Value::Null) | Data::Passing(Value::Null, _) => {}
        Data::Passing(data, Spelling::Lists) => spellings.current.with_lists = Some(data),
        Data::Lasting(data) | Data::Passing(data, Spelling::Vectors) => {
            if let Some((known, copy)) = &spellings.last
                && known.same(&data)
            {
                spellings.current.with_lists = Some(copy.copy());
            }
            spellings.current.with_vectors = Some(data);
        }
    }
}

/// The data of a template that is rendered by another: a copy of what is given, or else the same.
#[inline]
pub(super) fn for_nested(vm: &mut Vm, given: Option<&Value>, takes_lists: bool) -> Result<Current> {
    let mut data = Current { is_nested: true, ..Current::default() };
    match given {
        // A flat record is the same in both spellings.
        Some(given @ Value::Map(record)) if record.is_flat() => {
            data.original = Some(given.copy());
            if takes_lists {
                data.with_lists = Some(Value::Map(record.copy()));
            }
        }
        Some(given) => data.with_vectors = Some(pass_on(vm, given, Spelling::Vectors)?),
        None => data.with_vectors = Some(template_data(vm)?),
    }
    Ok(data)
}

/// Runs another template, with data of its own.
#[inline]
pub(super) fn with_data(
    vm: &mut Vm,
    inner: Current,
    run: impl FnOnce(&mut Vm) -> Result<Value>,
) -> Result<Value> {
    let outer = std::mem::replace(&mut rendering_mut(vm).data.current, inner);
    let result = run(vm);
    vm.then(result, |vm, result| {
        rendering_mut(vm).data.current = outer;
        result
    })
}

/// The data as the dialects see it.
#[inline]
pub(crate) fn template_data(vm: &mut Vm) -> Result<Value> {
    let current = &mut rendering_mut(vm).data.current;
    if let Some(known) = &current.with_vectors {
        return Ok(known.copy());
    }
    current.spell_with_vectors()
}

/// The same for a dialect's procedure, which only reads the fields of its argument.
#[inline]
pub(super) fn data_to_read(vm: &mut Vm) -> Result<Value> {
    let current = &mut rendering_mut(vm).data.current;
    match current.with_vectors.as_ref().or(current.original.as_ref()) {
        Some(known) => Ok(known.copy()),
        None => current.spell_with_vectors(),
    }
}

impl Current {
    #[cold]
    fn spell_with_vectors(&mut self) -> Result<Value> {
        let source = self.original.as_ref().or(self.with_lists.as_ref());
        let data = Epoch::of_data().stamping(|| match source {
            Some(source) => to_data(source),
            None => Ok(Value::Map(Map::new())),
        })?;
        self.with_vectors = Some(data.clone());
        Ok(data)
    }
}

/// The data as scripts see it, if it needs no converting.
#[inline]
pub(super) fn ready_lisp_data(vm: &Vm) -> Option<Value> {
    rendering(vm).data.current.with_lists.clone()
}

/// The data as scripts see it.
pub(super) fn lisp_data(vm: &mut Vm) -> Result<Value> {
    if let Some(ready) = ready_lisp_data(vm) {
        return Ok(ready);
    }
    let vectors = template_data(vm)?;
    let spellings = &mut rendering_mut(vm).data;
    if spellings.current.is_nested {
        return spellings.copies.convert(&vectors, Spelling::Lists);
    }
    let lists = Epoch::of_data().stamping(|| to_lisp(&vectors))?;
    spellings.current.with_lists = Some(lists.clone());
    if spellings.is_lasting {
        spellings.last = Some((vectors, lists.clone()));
    }
    Ok(lists)
}

/// A copy of an argument in the spelling of the code that gets it. Data is copied only once.
#[inline]
pub(super) fn pass_on(vm: &mut Vm, value: &Value, spelling: Spelling) -> Result<Value> {
    if matches!(value, Value::Str(_) | Value::Int(_)) {
        return Ok(value.clone());
    }
    if let Value::Map(record) = value
        && record.is_flat()
    {
        return Ok(Value::Map(record.copy()));
    }
    rendering_mut(vm).data.copies.convert(value, spelling)
}

/// Gives a module the variable `data`, which is converted when it is first read.
pub(crate) fn define_data(vm: &mut Vm, module: ModuleId) -> Slot {
    let slot = define_global(vm, module, "data", Value::Unbound);
    vm.globals.info[slot as usize].lazy = Lazy::Computed(|vm, _| lisp_data(vm));
    slot
}
