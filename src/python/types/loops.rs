//! What a template's `%for` loops over, and its `loop` variable.

use crate::python::arguments::builtin;
use crate::python::opaque;
use crate::python::operations::compare::truth;
use crate::python::operations::subscripts;
use crate::python::tuple;
use crate::python::types::exceptions::catching;
use crate::python::types::iterators;
use crate::runtime::{Opaque, Primitive, Result, Value, Variable, Vm};

/// An iterator that can tell whether another item follows.
struct Lookahead {
    iterator: Value,
    length: Value,
    /// A variable with the item fetched early: `Undefined` if there is none yet, `Void` at the end.
    ahead: Value,
}

impl Lookahead {
    fn fetch(&self, vm: &mut Vm, keeps: bool) -> Result<Option<Value>> {
        let Value::Variable(ahead) = &self.ahead else { return Ok(None) };
        let item = match ahead.get() {
            Value::Undefined => iterators::next(vm, &self.iterator)?.unwrap_or(Value::Void),
            fetched => fetched,
        };
        ahead.set(if keeps { item.clone() } else { Value::Undefined });
        Ok(Some(item).filter(|item| !matches!(item, Value::Void)))
    }
}

impl Opaque for Lookahead {
    fn describe(&self) -> String {
        "iterator".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        [&self.iterator, &self.ahead].into_iter().for_each(visit);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        self.fetch(vm, false)
    }
}

/// One turn of a loop. A `%while` has `#f` for its items.
pub(crate) struct Loop {
    items: Value,
    index: usize,
    item: Value,
    outer: Value,
}
opaque!(Loop, "loop", items, item, outer);

impl Loop {
    pub const NAMES: [&str; 7] = ["i", "first", "last", "value", "length", "outer", "loop"];

    pub fn attribute(&self, vm: &mut Vm, name: &str) -> Result<Option<Value>> {
        Ok(Some(match name {
            "i" => self.index.into(),
            "first" => (self.index == 0).into(),
            "last" => is_last(vm, &self.items, self.index)?,
            "value" => self.item.clone(),
            "length" => length(&self.items),
            "outer" | "loop" => self.outer.clone(),
            _ => return Ok(None),
        }))
    }
}

fn is_last(vm: &mut Vm, items: &Value, index: usize) -> Result<Value> {
    Ok(Value::from(match (items, items.downcast::<Lookahead>()) {
        (Value::Vector(items) | Value::Tuple(items), _) => index + 1 >= items.len(),
        (_, Some(iterator)) => iterator.fetch(vm, true)?.is_none(),
        _ => false,
    }))
}

fn length(items: &Value) -> Value {
    match items {
        Value::Vector(items) | Value::Tuple(items) => items.len().into(),
        _ => items.downcast::<Lookahead>().map_or(Value::Null, |iterator| iterator.length.clone()),
    }
}

/// A false value that is not iterable, such as `None`, has no items.
fn items_or_none(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    match iterators::items(vm, &a[0]) {
        Err(fault) if !truth(vm, &a[0])? => {
            catching::<()>(vm, "TypeError", Err(fault)).map(|_| tuple([]))
        }
        items => items,
    }
}

fn loop_items(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let iterator = items_or_none(vm, a)?;
    if !matches!(iterator, Value::Object(_)) {
        return Ok(iterator);
    }
    let length = subscripts::optional_length(vm, &a[0])?.unwrap_or(Value::Null);
    Ok(Value::object(Lookahead {
        iterator,
        length,
        ahead: Value::Variable(Variable::new(Value::Undefined)),
    }))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:items-or-none iterable)", items_or_none),
    builtin("(py:loop-items iterable)", loop_items),
    builtin("(py:loop-last? items index)", |vm, a| is_last(vm, &a[0], a[1].index()?)),
    builtin("(py:loop-length items)", |_, a| Ok(length(&a[0]))),
    builtin("(py:loop items index item outer)", |_, a| {
        Ok(Value::object(Loop {
            items: a[0].clone(),
            index: a[1].index()?,
            item: a[2].clone(),
            outer: a[3].clone(),
        }))
    }),
];
