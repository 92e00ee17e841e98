//! The lazy built-in iterators, generator expressions among them.

mod position;
mod sink;

pub(crate) use sink::Sink;

use super::Type;
use super::changing::Changing;
use super::dicts::Part;
use super::exceptions::catching;
use super::generators::GENERATOR;
use super::ranges::Range;
use crate::python::arguments::builtin;
use crate::python::charges::{Level, nested};
use crate::python::modules::re::Scan;
use crate::python::operations::calls::{Arguments, call};
use crate::python::operations::compare::{equal, truth};
use crate::python::operations::iteration::{
    items_of_iterator, iter, next_item, next_item_past, next_or_stop,
};
use crate::python::operations::operators::{Operator, binary};
use crate::python::operations::subscripts::get_item;
use crate::python::{fail, tuple};
use crate::runtime::{Closure, Fault, Map, Opaque, Primitive, Result, Str, Value, Vm, primitive};
use position::Position;
use smallvec::SmallVec;
use std::rc::Rc;

pub(crate) static ITERATOR: Type = Type::sealed("(iterator)", &[METHODS]);

pub(crate) type Iterators = SmallVec<[Value; 2]>;

/// Where an iterator's items come from. A field named `iterator` holds what [`iter`] gave.
pub(crate) enum Feed {
    /// A list or a tuple.
    Sequence(Value),
    /// The position counts bytes.
    Text(Rc<Str>),
    Range(Range),
    /// Of a dict or a set, which must keep its length.
    Entries {
        map: Value,
        length: usize,
        part: Part,
    },
    /// Bytes, or an object's `__getitem__`, from 0 until it raises an `IndexError`.
    Indexed(Value),
    /// A sequence's items, from its end.
    Reversed {
        sequence: Value,
        length: usize,
    },
    /// An instance that has `__next__`.
    Instance(Value),
    /// An object of a standard module's, whose items `Opaque::next` gives.
    Native(Value),
    /// The built-in `zip`.
    Zip {
        iterators: Iterators,
        is_strict: bool,
    },
    /// The built-in `map`.
    Map {
        function: Value,
        iterators: Iterators,
    },
    /// The built-in `filter`.
    Filter {
        test: Value,
        iterator: Value,
    },
    /// The built-in `enumerate`.
    Enumerate {
        start: Value,
        iterator: Value,
    },
    /// `turns` takes the iterator and a [`Sink`]. It loops until it has an item, or gives `Void`.
    Generator {
        iterator: Value,
        turns: Rc<Closure>,
    },
    /// The items of each item. `inner` is `#f` before the first.
    Flatten {
        iterator: Value,
        inner: Changing,
    },
    /// A function's results, until one equals the sentinel.
    UntilEqual {
        function: Value,
        sentinel: Value,
    },
    /// `finditer`
    Matches(Box<Scan>),
    /// `itertools.count`
    Count {
        upcoming: Changing,
        step: Value,
    },
    /// `itertools.islice`. The position counts the items that have been taken.
    Slice {
        iterator: Value,
        start: usize,
        stop: usize,
        step: usize,
    },
    /// One item, again and again.
    Forever(Value),
}

impl Feed {
    pub fn into_iterator(self) -> Value {
        Value::object(Iter { is_endless: self.is_endless(), feed: self, position: Position::new() })
    }

    fn is_endless(&self) -> bool {
        match self {
            Feed::Count { .. } | Feed::Forever(_) => true,
            Feed::Zip { iterators, .. } | Feed::Map { iterators, .. } => {
                !iterators.is_empty() && iterators.iter().all(is_endless)
            }
            Feed::Filter { iterator, .. }
            | Feed::Slice { iterator, stop: usize::MAX, .. }
            | Feed::Enumerate { iterator, .. }
            | Feed::Generator { iterator, .. }
            | Feed::Flatten { iterator, .. } => is_endless(iterator),
            _ => false,
        }
    }
}

/// Whether it is known never to end.
pub(crate) fn is_endless(iterator: &Value) -> bool {
    iterator.downcast::<Iter>().is_some_and(|iterator| iterator.is_endless)
}

/// Every built-in iterator. Once it has ended, it stays so.
pub(crate) struct Iter {
    feed: Feed,
    position: Position,
    is_endless: bool,
}

impl Opaque for Iter {
    fn describe(&self) -> String {
        "iterator".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        match &self.feed {
            Feed::Text(_) | Feed::Range(_) => {}
            Feed::Sequence(only)
            | Feed::Entries { map: only, .. }
            | Feed::Indexed(only)
            | Feed::Reversed { sequence: only, .. }
            | Feed::Instance(only)
            | Feed::Native(only)
            | Feed::Slice { iterator: only, .. }
            | Feed::Forever(only) => visit(only),
            Feed::Matches(scan) => visit(scan.string()),
            Feed::Zip { iterators, .. } => iterators.iter().for_each(visit),
            Feed::Map { function, iterators } => {
                visit(function);
                iterators.iter().for_each(visit);
            }
            Feed::Filter { test: first, iterator: second }
            | Feed::Enumerate { start: first, iterator: second }
            | Feed::UntilEqual { function: first, sentinel: second } => {
                visit(first);
                visit(second);
            }
            Feed::Generator { iterator, turns } => {
                visit(iterator);
                visit(&Value::Closure(turns.clone()));
            }
            Feed::Flatten { iterator: fixed, inner: changing }
            | Feed::Count { step: fixed, upcoming: changing } => {
                visit(fixed);
                changing.trace(visit);
            }
        }
    }

    fn next_directly(&self, _turn: usize) -> Option<Option<Value>> {
        if self.is_direct() { Some(self.next_direct()) } else { None }
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        if self.is_direct() { Ok(self.next_direct()) } else { self.next_past(vm, &Sink::NONE) }
    }
}

impl Iter {
    /// Whether a step needs no VM and cannot fail.
    #[inline(always)]
    fn is_direct(&self) -> bool {
        matches!(self.feed, Feed::Sequence(_) | Feed::Range(_) | Feed::Text(_))
    }

    #[inline(never)]
    fn next_direct(&self) -> Option<Value> {
        let position = &self.position;
        let item = match &self.feed {
            _ if position.is_finished() => return None,
            Feed::Sequence(Value::Vector(items) | Value::Tuple(items)) => {
                items.get(position.advance(1))
            }
            Feed::Range(range) => range.get(position.advance(1)),
            Feed::Text(text) => next_character(&text.text(), position),
            _ => None,
        };
        if item.is_none() {
            position.finish();
        }
        item
    }

    pub fn is_generator(&self) -> bool {
        matches!(self.feed, Feed::Generator { .. } | Feed::Flatten { .. })
    }

    /// The next item. A generator expression passes over those that the sink takes.
    #[inline(never)]
    pub fn next_past(&self, vm: &mut Vm, sink: &Sink) -> Result<Option<Value>> {
        if self.position.is_finished() {
            return Ok(None);
        }
        let item = match &self.feed {
            Feed::Generator { iterator, turns } => next_generated(vm, iterator, turns, sink),
            Feed::Entries { map, length, part } => {
                next_entry(map.map()?, *length, *part, &self.position)
            }
            _ => self.nested_step(vm, sink),
        };
        if matches!(item, Ok(None)) || (item.is_err() && self.is_generator()) {
            self.position.finish();
        }
        item
    }

    pub fn finish(&self) {
        self.position.finish();
    }

    pub fn own_type(&self) -> &'static Type {
        if self.is_generator() { &GENERATOR } else { &ITERATOR }
    }

    #[inline(never)]
    fn nested_step(&self, vm: &mut Vm, sink: &Sink) -> Result<Option<Value>> {
        nested(vm, |vm| self.step(vm, sink))
    }

    #[inline]
    fn step(&self, vm: &mut Vm, sink: &Sink) -> Result<Option<Value>> {
        let position = &self.position;
        match &self.feed {
            Feed::Sequence(_) | Feed::Text(_) | Feed::Range(_) => Ok(self.next_direct()),
            Feed::Entries { .. } | Feed::Generator { .. } => self.next_past(vm, sink),
            Feed::Indexed(object) => item_if_any(vm, object, position.advance(1)),
            Feed::Reversed { sequence, length } => {
                let taken = position.advance(1) + 1;
                let Some(at) = length.checked_sub(taken) else { return Ok(None) };
                item_if_any(vm, sequence, at)
            }
            Feed::Instance(instance) => next_item(vm, instance),
            Feed::Native(Value::Object(object)) => object.next(vm),
            Feed::Native(_) => Ok(None),
            Feed::Zip { iterators, is_strict } => next_zipped(vm, iterators, *is_strict),
            Feed::Map { function, iterators } => next_mapped(vm, function, iterators),
            Feed::Filter { test, iterator } => next_filtered(vm, test, iterator),
            Feed::Enumerate { start, iterator } => {
                let Some(item) = next_item(vm, iterator)? else { return Ok(None) };
                let number = binary(vm, Operator::Add, start, &position.advance(1).into())?;
                Ok(Some(tuple([number, item])))
            }
            Feed::Flatten { iterator, inner } => next_flattened(vm, iterator, inner, sink),
            Feed::UntilEqual { function, sentinel } => {
                let item = call(vm, function, &[])?;
                Ok(if equal(vm, &item, sentinel)? { None } else { Some(item) })
            }
            Feed::Matches(scan) => scan.next(vm),
            Feed::Count { upcoming, step } => {
                let item = upcoming.get();
                upcoming.set(binary(vm, Operator::Add, &item, step)?);
                Ok(Some(item))
            }
            &Feed::Slice { ref iterator, start, stop, step } => {
                while position.get() < stop.max(start) {
                    let Some(item) = next_item(vm, iterator)? else { break };
                    let at = position.advance(1);
                    if at >= start && (at - start).is_multiple_of(step) {
                        return Ok(Some(item));
                    }
                }
                Ok(None)
            }
            Feed::Forever(item) => Ok(Some(item.clone())),
        }
    }
}

fn next_character(text: &str, position: &Position) -> Option<Value> {
    let character = text[position.get()..].chars().next()?;
    position.advance(character.len_utf8());
    Some((*character.encode_utf8(&mut [0; 4])).into())
}

fn next_entry(map: &Map, length: usize, part: Part, position: &Position) -> Result<Option<Value>> {
    if map.len() != length {
        return fail!(RuntimeError, "dictionary or set changed size during iteration");
    }
    let mut cursor = position.get();
    let entry = map.next_entry(&mut cursor);
    position.set(cursor);
    Ok(entry.map(|entry| part.of(entry)))
}

fn item_if_any(vm: &mut Vm, sequence: &Value, at: usize) -> Result<Option<Value>> {
    let item = get_item(vm, sequence, &at.into());
    catching(vm, "IndexError", item)
}

fn next_zipped(vm: &mut Vm, iterators: &[Value], is_strict: bool) -> Result<Option<Value>> {
    let [_, others @ ..] = iterators else { return Ok(None) };
    let mut items = Vec::with_capacity(iterators.len());
    for iterator in iterators {
        let Some(item) = next_item(vm, iterator)? else { break };
        items.push(item);
    }
    if items.len() == iterators.len() {
        return Ok(Some(tuple(items)));
    }
    if !is_strict {
        return Ok(None);
    }

    let uneven = || fail!(ValueError, "zip() arguments have different lengths");
    if !items.is_empty() {
        return uneven();
    }
    for other in others {
        let surplus = next_item(vm, other)?;
        if surplus.is_some() {
            return uneven();
        }
    }
    Ok(None)
}

fn next_mapped(vm: &mut Vm, function: &Value, iterators: &[Value]) -> Result<Option<Value>> {
    let mut items = Arguments::new();
    for iterator in iterators {
        let Some(item) = next_item(vm, iterator)? else { return Ok(None) };
        items.push(item);
    }
    call(vm, function, &items).map(Some)
}

fn next_filtered(vm: &mut Vm, test: &Value, iterator: &Value) -> Result<Option<Value>> {
    while let Some(item) = next_item(vm, iterator)? {
        let verdict = match test {
            Value::Null => item.clone(),
            _ => call(vm, test, std::slice::from_ref(&item))?,
        };
        if truth(vm, &verdict)? {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

#[inline(always)]
fn next_generated(
    vm: &mut Vm,
    iterator: &Value,
    turns: &Rc<Closure>,
    sink: &Sink,
) -> Result<Option<Value>> {
    let _level = Level::open()?;
    let value = vm.call_filling(turns, |parameters| {
        parameters[0].set(iterator.copy());
        parameters[1].set(sink.0.copy());
        Ok(())
    })?;
    Ok(if matches!(value, Value::Void) { None } else { Some(value) })
}

fn next_flattened(
    vm: &mut Vm,
    outer: &Value,
    inner: &Changing,
    sink: &Sink,
) -> Result<Option<Value>> {
    loop {
        let current = inner.get();
        if current.is_true() {
            let item = next_item_past(vm, &current, sink)?;
            if item.is_some() {
                return Ok(item);
            }
        }
        let Some(iterable) = next_item(vm, outer)? else { return Ok(None) };
        inner.set(iter(vm, &iterable)?);
    }
}

const METHODS: &[Primitive] = &[
    builtin!("(__next__ self)", next_or_stop),
    builtin!("(__iter__ self)", |_, iterator| Ok(iterator.clone())),
];

fn generator(vm: &mut Vm, iterable: &Value, turns: &Value) -> Result<Value> {
    let turns = match turns {
        Value::Closure(closure) if closure.code.fixed_arity == 2 => closure.clone(),
        _ => return Err(Fault::expected("a `lambda` of two parameters", turns)),
    };
    let iterator = items_of_iterator(iter(vm, iterable)?);
    Ok(Feed::Generator { iterator, turns }.into_iterator())
}

fn flatten(iterator: &Value) -> Result<Value> {
    let inner = Changing::new(Value::False);
    Ok(Feed::Flatten { iterator: iterator.clone(), inner }.into_iterator())
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:generator iterable turns)",
        "A generator of what `turns` gives for the iterator and a sink, up to `#!void`.",
        generator
    ),
    primitive!(
        "(py:absorb! sink item)",
        "Offers a generator's item to the sink, and tells whether that took it.",
        |_, sink, item| Ok(sink::absorb(sink, item).into())
    )
    .quick(|_, sink, item, _| Some(sink::absorb(sink, item).into())),
    primitive!("(py:flatten iterator)", "A generator of the items of each item.", flatten),
];
