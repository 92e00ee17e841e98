//! The part of `copy` that goes over plain data.

use super::builtins::id;
use crate::python::arguments::{builtin, dict_entries};
use crate::python::charges::nested;
use crate::python::operations::calls::call;
use crate::python::tuple;
use crate::python::types::classes::Instance;
use crate::python::types::{dicts, is};
use crate::runtime::{Map, Primitive, Result, Value, Vector, Vm};
use std::rc::Rc;

struct Copier<'a> {
    /// The copies so far, by their originals' `id`.
    memo: &'a Value,
    /// A function of a value and the memo, for all that is no plain list, dict or tuple.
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

impl Copier<'_> {
    fn copy(&self, vm: &mut Vm, value: &Value) -> Result<Value> {
        if value.container_id().is_none() {
            return Ok(value.clone());
        }
        if let Some(known) = dict_entries(self.memo)?.get(&id(value)?) {
            return Ok(known);
        }
        nested(vm, |vm| self.copy_container(vm, value))
    }

    fn remember(&self, original: &Value, copy: Value) -> Result<Value> {
        dict_entries(self.memo)?.insert(id(original)?, copy.clone());
        self.originals.edit().push(original.clone());
        Ok(copy)
    }

    fn copy_items(&self, vm: &mut Vm, items: &Vector) -> Result<Vec<Value>> {
        vm.spend(items.len())?;
        (0..).map_while(|at| items.get(at)).map(|item| self.copy(vm, &item)).collect()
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
                let copy = self.remember(value, Value::Map(Map::new()))?;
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
            _ => self
                .remember(value, call(vm, self.copy_other, &[value.clone(), self.memo.clone()])?),
        }
    }
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_deep_copy value memo copy_other)", deep_copy),
    builtin!("(_is_instance value)", |_, value| Ok(is::<Instance>(value).into())),
];
