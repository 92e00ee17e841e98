//! Iteration, and the lazy built-in iterators.

use crate::python::arguments::{builtin, given, integer, not_none, with_keywords};
use crate::python::fail;
use crate::python::operations::compare::{equal, truth};
use crate::python::operations::operators::{Operator, binary};
use crate::python::operations::subscripts;
use crate::python::tuple;
use crate::python::types::classes::{call_special, plain, special};
use crate::python::types::dicts::{Part, View};
use crate::python::types::exceptions::{catching, error_with, nested};
use crate::python::types::functions::{Arguments, call};
use crate::python::types::ranges::{Range, wide_value};
use crate::python::types::sets::Set;
use crate::python::types::type_name;
use crate::runtime::{Epoch, Fault, Opaque, Primitive, Result, Tracked, Value, Variable, Vm};
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

type Step = fn(&mut Vm, &Iter) -> Result<Option<Value>>;

/// How far an iterator has come, in a way that the journal can put back.
///
/// Nearly every iterator ends in the render that made it, so only one that is older than the open
/// journal pays for an allocation.
struct Position {
    own: Cell<usize>,
    made: Epoch,
    /// Takes the place of `own`.
    tracked: OnceCell<Rc<Tracked<usize>>>,
}

impl Position {
    const FINISHED: usize = usize::MAX;

    fn new() -> Position {
        Position { own: Cell::new(0), made: Epoch::now(), tracked: OnceCell::new() }
    }

    #[inline]
    fn get(&self) -> usize {
        match self.tracked.get() {
            Some(tracked) => *tracked.get(),
            None => self.own.get(),
        }
    }

    #[inline]
    fn set(&self, position: usize) {
        if self.made.is_old() || self.tracked.get().is_some() {
            self.set_tracked(position);
        } else {
            self.own.set(position);
        }
    }

    #[cold]
    fn set_tracked(&self, position: usize) {
        let track = || self.made.clone().stamping(|| Tracked::new(self.own.get()));
        *self.tracked.get_or_init(track).edit() = position;
    }

    /// Moves on, and tells where it was. One that has finished meanwhile stays so.
    #[inline]
    fn advance(&self, distance: usize) -> usize {
        let before = self.get();
        self.set(before.saturating_add(distance));
        before
    }

    fn finish(&self) {
        self.set(Position::FINISHED);
    }

    #[inline]
    fn is_finished(&self) -> bool {
        self.get() == Position::FINISHED
    }
}

/// Every built-in iterator. What `parts` and `position` mean is up to `step`.
pub(crate) struct Iter {
    step: Step,
    parts: SmallVec<[Value; 2]>,
    position: Position,
    pub is_generator: bool,
    is_endless: bool,
}

impl Iter {
    fn new(step: Step, parts: impl IntoIterator<Item = Value>) -> Iter {
        let parts = parts.into_iter().collect();
        Iter { step, parts, position: Position::new(), is_generator: false, is_endless: false }
    }

    fn advance(&self) -> usize {
        self.position.advance(1)
    }

    fn state(&self, at: usize) -> Result<&std::rc::Rc<Variable>> {
        match &self.parts[at] {
            Value::Variable(state) => Ok(state),
            other => Err(Fault::expected("an iterator's state", other)),
        }
    }
}

impl Opaque for Iter {
    fn describe(&self) -> String {
        "iterator".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.parts.iter().for_each(visit);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        if self.position.is_finished() {
            return Ok(None);
        }
        let item = (self.step)(vm, self);
        if matches!(item, Ok(None)) || (item.is_err() && self.is_generator) {
            self.position.finish();
        }
        item
    }
}

fn iterator(step: Step, parts: impl IntoIterator<Item = Value>) -> Value {
    Value::object(Iter::new(step, parts))
}

fn variable(value: Value) -> Value {
    Value::Variable(Variable::new(value))
}

fn step_sequence(_: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    Ok(match &state.parts[0] {
        Value::Vector(items) | Value::Tuple(items) => items.get(state.advance()),
        Value::Str(text) => text.text()[state.position.get()..].chars().next().map(|next| {
            state.position.set(state.position.get() + next.len_utf8());
            (*next.encode_utf8(&mut [0; 4])).into()
        }),
        other => other.downcast::<Range>().and_then(|range| {
            let number = range.at(state.advance() as i128);
            (if range.step > 0 { number < range.stop } else { number > range.stop })
                .then(|| wide_value(number))
        }),
    })
}

fn entries(map: &Value, part: Part) -> Result<Value> {
    let step: Step = |_, state| {
        let (map, mut cursor) = (state.parts[0].map()?, state.position.get());
        if map.len() != state.parts[1].index()? {
            return fail!(RuntimeError, "dictionary or set changed size during iteration");
        }
        let entry = map.next_entry(&mut cursor);
        state.position.set(cursor);
        let part = [Part::Keys, Part::Values, Part::Items][state.parts[2].index()?];
        Ok(entry.map(|entry| part.of(entry)))
    };
    Ok(iterator(step, [map.clone(), map.map()?.len().into(), (part as usize).into()]))
}

/// Python's `iter`: a built-in iterator, or an instance that has `__next__`.
pub(crate) fn iter(vm: &mut Vm, value: &Value) -> Result<Value> {
    if let Some(own) = call_special(vm, value, "__iter__", &[])? {
        return match own.downcast::<Iter>().is_some() || special(&own, "__next__").is_some() {
            true => Ok(own),
            false => fail!(TypeError, "iter() returned non-iterator of type '{}'", type_name(&own)),
        };
    }
    match plain(value) {
        inner @ (Value::Vector(_) | Value::Tuple(_) | Value::Str(_)) => {
            Ok(iterator(step_sequence, [inner.clone()]))
        }
        inner @ Value::Map(_) => entries(inner, Part::Keys),
        inner if inner.downcast::<Range>().is_some() => {
            Ok(iterator(step_sequence, [inner.clone()]))
        }
        inner if inner.downcast::<Iter>().is_some() => Ok(inner.clone()),
        inner if let Some(view) = inner.downcast::<View>() => entries(&view.dict, view.part),
        inner if let Some(set) = inner.downcast::<Set>() => entries(&set.members, Part::Keys),
        inner if let Some(host) = inner.as_host_object() => {
            let names: Vec<_> = host.member_names().into_iter().map(Value::from).collect();
            Ok(iterator(step_sequence, [tuple(names)]))
        }
        _ if special(value, "__getitem__").is_some() => Ok(iterator(
            |vm, state| {
                let item = subscripts::item(vm, &state.parts[0], &state.advance().into());
                catching(vm, "IndexError", item)
            },
            [value.clone()],
        )),
        _ => fail!(TypeError, "'{}' object is not iterable", type_name(value)),
    }
}

/// The next item of what [`iter`] gave.
pub(crate) fn next(vm: &mut Vm, iterator: &Value) -> Result<Option<Value>> {
    match iterator.downcast::<Iter>() {
        Some(builtin) => nested(vm, |vm| builtin.next(vm)),
        None if special(iterator, "__next__").is_some() => {
            let item = call_special(vm, iterator, "__next__", &[]);
            Ok(catching(vm, "StopIteration", item)?.flatten())
        }
        None => fail!(TypeError, "'{}' object is not an iterator", type_name(iterator)),
    }
}

/// Something that `for-items` can loop over.
#[inline]
pub(crate) fn items(vm: &mut Vm, value: &Value) -> Result<Value> {
    if matches!(value, Value::Vector(_) | Value::Tuple(_)) {
        return Ok(value.clone());
    }
    let source = iter(vm, value)?;
    Ok(match source.downcast::<Iter>() {
        Some(_) => source,
        None => iterator(|vm, state| next(vm, &state.parts[0]), [source]),
    })
}

/// A loop over an iterable from Rust, which counts its steps.
pub(crate) struct Cursor {
    source: Value,
    position: usize,
}

impl Cursor {
    pub fn new(vm: &mut Vm, iterable: &Value) -> Result<Cursor> {
        let is_indexed = matches!(iterable, Value::Vector(_) | Value::Tuple(_));
        Ok(Cursor {
            source: if is_indexed { iterable.clone() } else { iter(vm, iterable)? },
            position: 0,
        })
    }

    /// For a loop that is going to take every item.
    pub fn to_the_end(vm: &mut Vm, iterable: &Value) -> Result<Cursor> {
        let cursor = Cursor::new(vm, iterable)?;
        if is_endless(&cursor.source) {
            return Err(Fault::limit(
                "step limit: this takes every item of an iterator that never ends",
            ));
        }
        Ok(cursor)
    }

    #[inline]
    pub fn next(&mut self, vm: &mut Vm) -> Result<Option<Value>> {
        let (Value::Vector(items) | Value::Tuple(items)) = &self.source else {
            return next(vm, &self.source);
        };
        self.position += 1;
        vm.spend(1).map(|()| items.get(self.position - 1))
    }
}

fn is_endless(iterator: &Value) -> bool {
    iterator.downcast::<Iter>().is_some_and(|iterator| iterator.is_endless)
}

pub(crate) fn collect(vm: &mut Vm, iterable: &Value) -> Result<Vec<Value>> {
    if let Value::Vector(items) | Value::Tuple(items) = iterable {
        return crate::python::types::lists::concatenate(vm, &[items], 1);
    } else if let Some(range) = iterable.downcast::<Range>() {
        vm.reserve(
            usize::try_from(range.len()).unwrap_or(usize::MAX).saturating_mul(size_of::<Value>()),
        )?;
    }
    let (mut cursor, mut items) = (Cursor::to_the_end(vm, iterable)?, Vec::new());
    while let Some(item) = cursor.next(vm)? {
        if items.len() == items.capacity() {
            vm.reserve(2 * size_of_val(&items[..]))?;
        }
        items.push(item);
    }
    Ok(items)
}

/// An iterator over `sources` side by side, which are its parts after `first`.
fn in_step(vm: &mut Vm, step: Step, first: Value, sources: &[Value]) -> Result<Value> {
    let sources = sources.iter().map(|source| iter(vm, source)).collect::<Result<Vec<_>>>()?;
    let is_endless = !sources.is_empty() && sources.iter().all(is_endless);
    Ok(Value::object(Iter { is_endless, ..Iter::new(step, std::iter::once(first).chain(sources)) }))
}

/// One item of each iterator, up to the first that has none.
fn next_of_each(vm: &mut Vm, iterators: &[Value]) -> Result<Arguments> {
    iterators.iter().map_while(|iterator| next(vm, iterator).transpose()).collect()
}

fn step_zip(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    let sources = &state.parts[1..];
    let items = next_of_each(vm, sources)?;
    if items.len() == sources.len() {
        return Ok((!items.is_empty()).then(|| tuple(&items[..])));
    } else if state.parts[0].is_true() {
        for other in &sources[1..] {
            if !items.is_empty() || next(vm, other)?.is_some() {
                return fail!(ValueError, "zip() arguments have different lengths");
            }
        }
    }
    Ok(None)
}

fn step_map(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    let items = next_of_each(vm, &state.parts[1..])?;
    (items.len() + 1 == state.parts.len()).then(|| call(vm, &state.parts[0], &items)).transpose()
}

fn step_filter(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    while let Some(item) = next(vm, &state.parts[1])? {
        let verdict = match &state.parts[0] {
            Value::Null => item.clone(),
            test => call(vm, test, std::slice::from_ref(&item))?,
        };
        if truth(vm, &verdict)? {
            return Ok(Some(item));
        }
    }
    Ok(None)
}

fn step_enumerate(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    let Some(item) = next(vm, &state.parts[1])? else { return Ok(None) };
    Ok(Some(tuple([binary(vm, Operator::Add, &state.parts[0], &state.advance().into())?, item])))
}

fn step_generator(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    while let Some(item) = next(vm, &state.parts[0])? {
        match vm.call(&state.parts[1], &[item])? {
            Value::Void => {}
            value => return Ok(Some(value)),
        }
    }
    Ok(None)
}

fn step_flatten(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    let current = state.state(1)?;
    loop {
        if current.get().is_true()
            && let Some(item) = next(vm, &current.get())?
        {
            return Ok(Some(item));
        }
        let Some(inner) = next(vm, &state.parts[0])? else { return Ok(None) };
        current.set(iter(vm, &inner)?);
    }
}

/// The first part is the iterator that it draws on.
fn generator(step: Step, parts: [Value; 2]) -> Value {
    Value::object(Iter {
        is_generator: true,
        is_endless: is_endless(&parts[0]),
        ..Iter::new(step, parts)
    })
}

fn reversed(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if let Some(own) = call_special(vm, &a[0], "__reversed__", &[])? {
        return Ok(own);
    } else if let Some(range) = a[0].downcast::<Range>() {
        return iter(vm, &Value::object(range.reversed()));
    }
    let source = match plain(&a[0]) {
        Value::Vector(_) | Value::Tuple(_) | Value::Str(_) => a[0].clone(),
        inner if inner.as_map().is_some() || inner.downcast::<View>().is_some() => {
            tuple(collect(vm, inner)?)
        }
        _ if special(&a[0], "__getitem__").is_some() => a[0].clone(),
        _ => return fail!(TypeError, "'{}' object is not reversible", type_name(&a[0])),
    };
    let step: Step = |vm, state| {
        let Some(at) = state.parts[1].index()?.checked_sub(state.advance() + 1) else {
            return Ok(None);
        };
        let item = subscripts::item(vm, &state.parts[0], &at.into());
        catching(vm, "IndexError", item)
    };
    let length = subscripts::length(vm, &source)?;
    Ok(iterator(step, [source, length]))
}

fn next_or_stop(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    next(vm, &a[0])?
        .or_else(|| given(a, 1).cloned())
        .ok_or_else(|| error_with("StopIteration", "", Value::Void))
}

fn step_calls(vm: &mut Vm, state: &Iter) -> Result<Option<Value>> {
    let item = call(vm, &state.parts[0], &[])?;
    Ok((!equal(vm, &item, &state.parts[1])?).then_some(item))
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(__next__ self)", next_or_stop),
    builtin("(__iter__ self)", |_, a| Ok(a[0].clone())),
];

pub(crate) const BUILTINS: &[Primitive] = &[
    builtin("(iter object [sentinel])", |vm, a| {
        if a.len() > 1 { Ok(iterator(step_calls, a.to_vec())) } else { iter(vm, &a[0]) }
    }),
    builtin("(next iterator [default])", next_or_stop),
    builtin("(reversed sequence)", reversed),
    builtin("(map function iterable more ...)", |vm, a| {
        in_step(vm, step_map, a[0].clone(), &a[1..])
    }),
    builtin("(filter function iterable)", |vm, a| in_step(vm, step_filter, a[0].clone(), &a[1..])),
    builtin("(enumerate iterable [start])", |vm, a| {
        let start = integer(vm, given(a, 1).unwrap_or(&Value::Int(0)))?;
        in_step(vm, step_enumerate, start, &a[..1])
    }),
    builtin("(zip keywords ...)", |vm, a| {
        let (sources, [strict]) = with_keywords("zip", a, ["strict"])?;
        let is_strict = truth(vm, &strict.unwrap_or(Value::False))?;
        in_step(vm, step_zip, is_strict.into(), sources)
    }),
];

/// The part of `itertools` that the rest is written with.
pub(crate) const TOOLS: &[Primitive] = &[
    builtin("(count [start] [step])", |_, a| {
        let step: Step = |vm, state| {
            let current = state.state(0)?.get();
            state.state(0)?.set(binary(vm, Operator::Add, &current, &state.parts[1])?);
            Ok(Some(current))
        };
        let [start, increment] =
            [0_usize, 1].map(|at| not_none(a, at).cloned().unwrap_or(at.into()));
        Ok(Value::object(Iter {
            is_endless: true,
            ..Iter::new(step, [variable(start), increment])
        }))
    }),
    builtin("(_forever object)", |_, a| {
        let step: Step = |_, state| Ok(Some(state.parts[0].clone()));
        Ok(Value::object(Iter { is_endless: true, ..Iter::new(step, a.to_vec()) }))
    }),
    // Calls `step` for each item until it gives `end`, which is told by identity.
    builtin("(_until step end)", |_, a| {
        let step: Step = |vm, state| {
            Ok(Some(call(vm, &state.parts[0], &[])?).filter(|item| !item.same(&state.parts[1])))
        };
        Ok(iterator(step, a.to_vec()))
    }),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:items iterable)", |vm, a| items(vm, &a[0])),
    builtin("(py:generator iterable turn)", |vm, a| {
        Ok(generator(step_generator, [iter(vm, &a[0])?, a[1].clone()]))
    }),
    builtin("(py:flatten iterator)", |_, a| {
        Ok(generator(step_flatten, [a[0].clone(), variable(Value::False)]))
    }),
];
