//! The part of `copy` that goes over plain data.

use super::builtins::id;
use crate::python::arguments::{builtin, dict_entries};
use crate::python::charges::nested;
use crate::python::operations::calls::call;
use crate::python::tuple;
use crate::python::types::classes::{Class, Instance, Name, new_instance};
use crate::python::types::{dicts, is};
use crate::runtime::{Fields, Primitive, Result, Value, Vector, Vm};
use std::rc::Rc;

struct Copier<'a> {
    /// The copies so far, by their originals' `id`.
    memo: &'a Value,
    /// A function of a value and the memo, for all that is no plain list, dict, tuple or instance.
    copy_other: &'a Value,
    /// No original may be freed meanwhile, or another could get its `id`.
    originals: Rc<Vector>,
}

fn deep_copy(vm: &mut Vm, value: &Value, memo: &Value, copy_other: &Value) -> Result<Value> {
    let key = id(memo)?;
    let originals = match dict_entries(memo)?.get(&key) {
        Some(Value::Vector(originals)) => originals,
        _ => Vector::new(Vec::new()),
    };
    dict_entries(memo)?.insert(key, Value::Vector(originals.clone()));
    Copier { memo, copy_other, originals }.copy(vm, value)
}

/// An instance that is no more than its attributes, and has no say in how it is copied.
fn plain_instance(value: &Value) -> Option<&Instance> {
    const HOOKS: [&str; 8] = [
        "__copy__",
        "__deepcopy__",
        "__reduce__",
        "__reduce_ex__",
        "__getstate__",
        "__setstate__",
        "__getattr__",
        "__getattribute__",
    ];
    let instance = value.downcast::<Instance>()?;
    let class = instance.class.downcast::<Class>()?;
    let is_special =
        |(name, _): (Value, Value)| name.as_str().is_none_or(|name| name.text().starts_with("__"));
    let is_plain = instance.payload().is_nil()
        && !class.is_exception
        && !is::<Class>(&class.metaclass)
        && HOOKS.iter().all(|hook| class.member(Name::new(hook)).is_none())
        && !instance.attributes().entries().any(is_special);
    if is_plain { Some(instance) } else { None }
}

fn give_attributes(vm: &mut Vm, instance: &Value, attributes: &Value) -> Result<()> {
    let Some(instance) = instance.downcast::<Instance>() else { return Ok(()) };
    let own = instance.attributes();
    for (name, value) in dict_entries(attributes)?.entries() {
        vm.spend(1)?;
        dicts::put(vm, &own, &name, value)?;
    }
    Ok(())
}

/// A shallow copy of a [`plain_instance`], or `None` for any other value.
fn copy_plain_instance(vm: &mut Vm, value: &Value) -> Result<Value> {
    let Some(original) = plain_instance(value) else { return Ok(Value::Null) };
    let copy = new_instance(vm, &original.class, &[], &[])?;
    give_attributes(vm, &copy, &Value::Map(original.attributes()))?;
    Ok(copy)
}

impl Copier<'_> {
    #[inline]
    fn copy(&self, vm: &mut Vm, value: &Value) -> Result<Value> {
        if value.container_id().is_none() { Ok(value.copy()) } else { self.copy_once(vm, value) }
    }

    fn copy_once(&self, vm: &mut Vm, value: &Value) -> Result<Value> {
        if let Some(known) = dicts::get(vm, dict_entries(self.memo)?, &id(value)?)? {
            return Ok(known);
        }
        nested(vm, |vm| self.copy_container(vm, value))
    }

    fn remember(&self, original: &Value, copy: Value) -> Result<Value> {
        dict_entries(self.memo)?.insert(id(original)?, copy.clone());
        self.originals.push(original.copy());
        Ok(copy)
    }

    fn copy_items(&self, vm: &mut Vm, items: &Vector) -> Result<Vec<Value>> {
        vm.spend(items.len())?;
        let mut copies = Vec::with_capacity(items.len());
        while let Some(item) = items.get(copies.len()) {
            copies.push(self.copy(vm, &item)?);
        }
        Ok(copies)
    }

    fn copy_container(&self, vm: &mut Vm, value: &Value) -> Result<Value> {
        match value {
            Value::Vector(items) => {
                let copy = self.remember(value, Value::new_vector(Vec::new()))?;
                let items = self.copy_items(vm, items)?;
                *copy.vector()?.edit() = items;
                Ok(copy)
            }
            Value::Map(entries) => {
                let empty = Fields::with_capacity(entries.len()).into_map();
                let copy = self.remember(value, Value::Map(empty))?;
                vm.spend(entries.len())?;
                for (key, entry) in entries.entries() {
                    let key = self.copy(vm, &key)?;
                    let entry = self.copy(vm, &entry)?;
                    dicts::put(vm, copy.map()?, &key, entry)?;
                }
                Ok(copy)
            }
            Value::Tuple(items) => {
                let copies = self.copy_items(vm, items)?;
                let is_unchanged =
                    items.items().iter().zip(&copies).all(|(old, new)| old.same(new));
                // A cycle through the tuple has copied it meanwhile.
                match dict_entries(self.memo)?.get(&id(value)?) {
                    Some(known) => Ok(known),
                    None if is_unchanged => self.remember(value, value.clone()),
                    None => self.remember(value, tuple(copies)),
                }
            }
            _ if let Some(original) = plain_instance(value) => {
                let copy = self.remember(value, new_instance(vm, &original.class, &[], &[])?)?;
                let attributes = self.copy(vm, &Value::Map(original.attributes()))?;
                give_attributes(vm, &copy, &attributes)?;
                Ok(copy)
            }
            _ => {
                let copy = call(vm, self.copy_other, &[value.clone(), self.memo.clone()])?;
                self.remember(value, copy)
            }
        }
    }
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_deep_copy value memo copy_other)", deep_copy),
    builtin!("(_copy_plain_instance value)", copy_plain_instance),
    builtin!("(_is_instance value)", |_, value| Ok(is::<Instance>(value).into())),
];
