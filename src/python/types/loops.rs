//! What a template's loop goes over, and the object that its body knows as `loop`.

use super::Type;
use super::changing::Changing;
use super::exceptions::catch;
use crate::python::operations::compare::truth;
use crate::python::operations::iteration::{items_of, next_item};
use crate::python::operations::quick;
use crate::python::operations::subscripts::optional_length;
use crate::python::{opaque, tuple};
use crate::runtime::{Opaque, Primitive, Result, Value, Vm, primitive};

pub(crate) static LOOP: Type = Type::sealed("(loop)", &[]);

/// An iterator that can tell whether another item follows.
struct Lookahead {
    iterator: Value,
    length: Value,
    /// The item fetched early: `Undefined` if there is none yet, `Void` at the end.
    ahead: Changing,
}

impl Lookahead {
    /// The next item, or `Void` at the end.
    fn fetch(&self, vm: &mut Vm) -> Result<Value> {
        match self.ahead.get() {
            Value::Undefined => Ok(next_item(vm, &self.iterator)?.unwrap_or(Value::Void)),
            fetched => Ok(fetched),
        }
    }

    fn is_at_end(&self, vm: &mut Vm) -> Result<bool> {
        let item = self.fetch(vm)?;
        let is_at_end = matches!(item, Value::Void);
        self.ahead.set(item);
        Ok(is_at_end)
    }
}

impl Opaque for Lookahead {
    fn describe(&self) -> String {
        "iterator".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.iterator);
        self.ahead.trace(visit);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let item = self.fetch(vm)?;
        self.ahead.set(Value::Undefined);
        Ok(if matches!(item, Value::Void) { None } else { Some(item) })
    }
}

/// One turn of a loop. A loop that goes by a test has `#f` for its items.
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
            "last" => is_last(vm, &self.items, self.index)?.into(),
            "value" => self.item.clone(),
            "length" => length(&self.items),
            "outer" | "loop" => self.outer.clone(),
            _ => return Ok(None),
        }))
    }
}

fn new_loop(items: &Value, index: usize, item: &Value, outer: &Value) -> Result<Value> {
    Ok(Value::object(Loop {
        items: items.clone(),
        index,
        item: item.clone(),
        outer: outer.clone(),
    }))
}

fn is_last(vm: &mut Vm, items: &Value, index: usize) -> Result<bool> {
    match items {
        Value::Vector(items) | Value::Tuple(items) => Ok(index + 1 >= items.len()),
        _ if let Some(iterator) = items.downcast::<Lookahead>() => iterator.is_at_end(vm),
        _ => Ok(false),
    }
}

fn length(items: &Value) -> Value {
    match items {
        Value::Vector(items) | Value::Tuple(items) => items.len().into(),
        _ => items.downcast::<Lookahead>().map_or(Value::Null, |iterator| iterator.length.clone()),
    }
}

fn items_or_none(vm: &mut Vm, iterable: &Value) -> Result<Value> {
    let fault = match items_of(vm, iterable) {
        Ok(items) => return Ok(items),
        Err(fault) => fault,
    };
    if truth(vm, iterable)? {
        return Err(fault);
    }
    catch(vm, "TypeError", fault)?;
    Ok(tuple([]))
}

fn loop_items(vm: &mut Vm, iterable: &Value) -> Result<Value> {
    let iterator = items_or_none(vm, iterable)?;
    if !matches!(iterator, Value::Object(_)) {
        return Ok(iterator);
    }
    let length = optional_length(vm, iterable)?.unwrap_or(Value::Null);
    Ok(Value::object(Lookahead { iterator, length, ahead: Changing::new(Value::Undefined) }))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:items-or-none iterable)",
        "As `py:items`, but a false value that is not iterable, such as `None`, has no items.",
        items_or_none
    )
    .quick(quick::items),
    primitive!(
        "(py:loop-items iterable)",
        "As `py:items-or-none`, for a loop that asks for its length or its last turn.",
        loop_items
    ),
    primitive!("(py:loop-last? items index)", "Whether no item follows this one.", is_last),
    primitive!(
        "(py:loop-length items)",
        "How many items there are, or `None` if that is not known.",
        |_, items| Ok(length(items))
    ),
    primitive!("(py:loop items index item outer)", "The `loop` object of one turn.", new_loop),
];
