//! Taking the items of any iterable.

use crate::python::arguments::Given;
use crate::python::fail;
use crate::python::types::bytes::is_bytes_like;
use crate::python::types::classes::{call_special, plain, special};
use crate::python::types::dicts::{Part, View};
use crate::python::types::exceptions::{catching, error_with};
use crate::python::types::generators::{self, Generator};
use crate::python::types::iterators::{Feed, Iter, Sink, is_endless};
use crate::python::types::ranges::Range;
use crate::python::types::sets::Set;
use crate::python::types::tuples::join_items;
use crate::python::types::{is, type_name};
use crate::runtime::{Fault, Primitive, Result, Value, Vector, Vm, primitive};

fn is_builtin_iterator(value: &Value) -> bool {
    is::<Iter>(value) || is::<Generator>(value)
}

/// Python's `iter`: a built-in iterator, or an instance that has `__next__`.
pub(crate) fn iter(vm: &mut Vm, value: &Value) -> Result<Value> {
    if let Some(own) = call_special(vm, value, "__iter__", &[])? {
        if !is_builtin_iterator(&own) && special(&own, "__next__").is_none() {
            return fail!(TypeError, "iter() returned non-iterator of type '{}'", type_name(&own));
        }
        return Ok(own);
    }

    let inner = plain(value);
    let feed = match inner {
        Value::Vector(_) | Value::Tuple(_) => Feed::Sequence(inner.clone()),
        Value::Str(text) => Feed::Text(text.clone()),
        Value::Map(_) => entries(inner, Part::Keys)?,
        _ if let Some(range) = inner.downcast::<Range>() => Feed::Range(*range),
        _ if is_builtin_iterator(inner) => return Ok(inner.clone()),
        _ if let Some(view) = inner.downcast::<View>() => entries(&view.dict, view.part)?,
        _ if let Some(set) = inner.downcast::<Set>() => entries(&set.members, Part::Keys)?,
        _ if is_bytes_like(inner) => Feed::Indexed(inner.clone()),
        _ if inner.as_host_object().is_some() => Feed::Sequence(inner.keys()),
        _ if special(value, "__getitem__").is_some() => Feed::Indexed(value.clone()),
        _ => return fail!(TypeError, "'{}' object is not iterable", type_name(value)),
    };
    Ok(feed.into_iterator())
}

fn entries(map: &Value, part: Part) -> Result<Feed> {
    Ok(Feed::Entries { map: map.clone(), length: map.map()?.len(), part })
}

/// The next item of what [`iter`] gave.
#[inline]
pub(crate) fn next_item(vm: &mut Vm, iterator: &Value) -> Result<Option<Value>> {
    match iterator {
        Value::Object(builtin) if builtin.is::<Iter>() || builtin.is::<Generator>() => {
            vm.spend(1)?;
            builtin.next(vm)
        }
        _ => next_of_instance(vm, iterator),
    }
}

/// As [`next_item`], but a generator expression passes over the items that the sink takes.
pub(crate) fn next_item_past(vm: &mut Vm, iterator: &Value, sink: &Sink) -> Result<Option<Value>> {
    match as_generator_expression(iterator) {
        Some(generator) => generator.next_past(vm, sink),
        None => next_item(vm, iterator),
    }
}

#[inline]
fn as_generator_expression(value: &Value) -> Option<&Iter> {
    value.downcast::<Iter>().filter(|iterator| iterator.is_generator())
}

#[inline(never)]
fn next_of_instance(vm: &mut Vm, iterator: &Value) -> Result<Option<Value>> {
    if special(iterator, "__next__").is_none() {
        return fail!(TypeError, "'{}' object is not an iterator", type_name(iterator));
    }
    let item = call_special(vm, iterator, "__next__", &[]);
    Ok(catching(vm, "StopIteration", item)?.flatten())
}

/// Python's `next`.
pub(crate) fn next_or_stop(
    vm: &mut Vm,
    iterator: &Value,
    Given(default): Given<&Value>,
) -> Result<Value> {
    // These may stop with a value.
    if default.is_none() && is::<Generator>(iterator) {
        return generators::send(vm, iterator, &Value::Null);
    }
    if default.is_none()
        && let Some(item) = call_special(vm, iterator, "__next__", &[])?
    {
        return Ok(item);
    }
    let item = next_item(vm, iterator)?;
    item.or_else(|| default.cloned()).ok_or_else(|| error_with("StopIteration", "", Value::Void))
}

/// Something that `for-items` can loop over.
#[inline]
pub(crate) fn items_of(vm: &mut Vm, value: &Value) -> Result<Value> {
    if matches!(value, Value::Vector(_) | Value::Tuple(_)) {
        return Ok(value.clone());
    }
    iter(vm, value).map(items_of_iterator)
}

/// The same for what [`iter`] gave.
pub(crate) fn items_of_iterator(iterator: Value) -> Value {
    if is_builtin_iterator(&iterator) { iterator } else { Feed::Instance(iterator).into_iterator() }
}

/// A loop over an iterable from Rust, which counts its steps.
pub(crate) struct Cursor {
    /// A list, a tuple or an iterator.
    source: Value,
    position: usize,
}

impl Cursor {
    pub fn new(vm: &mut Vm, iterable: &Value) -> Result<Cursor> {
        let source = match iterable {
            Value::Vector(_) | Value::Tuple(_) => iterable.clone(),
            _ => iter(vm, iterable)?,
        };
        Ok(Cursor { source, position: 0 })
    }

    /// For a loop that is going to take every item.
    pub fn to_the_end(vm: &mut Vm, iterable: &Value) -> Result<Cursor> {
        let cursor = Cursor::new(vm, iterable)?;
        if is_endless(&cursor.source) {
            let message = "step limit: this takes every item of an iterator that never ends";
            return Err(Fault::limit(message));
        }
        Ok(cursor)
    }

    #[inline]
    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        let (Value::Vector(items) | Value::Tuple(items)) = &self.source else {
            return next_item(vm, &self.source);
        };
        vm.spend(1)?;
        let item = items.get(self.position);
        self.position += 1;
        Ok(item)
    }

    /// Whether a sink is of any use to it.
    pub fn takes_a_sink(&self) -> bool {
        as_generator_expression(&self.source).is_some()
    }

    /// As [`next_item_past`].
    #[inline]
    pub fn next_past(&mut self, vm: &mut Vm, sink: &Sink) -> Result<Option<Value>> {
        match self.source {
            Value::Object(_) => next_item_past(vm, &self.source, sink),
            _ => self.next(vm),
        }
    }
}

pub(crate) fn collect(vm: &mut Vm, iterable: &Value) -> Result<Vec<Value>> {
    if let Value::Vector(items) | Value::Tuple(items) = iterable {
        return join_items(vm, &[items], 1);
    }
    if let Some(range) = iterable.downcast::<Range>() {
        let length = usize::try_from(range.len()).unwrap_or(usize::MAX);
        vm.reserve(length.saturating_mul(size_of::<Value>()))?;
    }

    let mut cursor = Cursor::to_the_end(vm, iterable)?;
    if cursor.takes_a_sink() {
        let items = Vector::new(Vec::new());
        let sink = Sink::collecting(&items);
        while let Some(item) = cursor.next_past(vm, &sink)? {
            items.push(item);
        }
        return Ok(std::mem::take(&mut *items.edit()));
    }

    let mut items = Vec::new();
    while let Some(item) = cursor.next(vm)? {
        if items.len() == items.capacity() {
            vm.reserve(2 * size_of_val(&items[..]))?;
        }
        items.push(item);
    }
    Ok(items)
}

/// For a constructor, which makes an empty container if it is given nothing.
pub(crate) fn collect_optional(vm: &mut Vm, iterable: Option<&Value>) -> Result<Vec<Value>> {
    iterable.map_or(Ok(Vec::new()), |iterable| collect(vm, iterable))
}

pub(crate) const PRIMITIVES: &[Primitive] =
    &[primitive!("(py:items iterable)", "Something that `for-items` can loop over.", items_of)
        .quick(super::quick::items)];
