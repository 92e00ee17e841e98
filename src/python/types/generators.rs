//! Generators: calls of functions that `yield`. Each runs as one of the VM's coroutines.

use super::changing::Changing;
use super::exceptions::{Handling, error};
use super::exceptions::{catching, error_with, exception_of, fault_raising, is_a, new_exception};
use super::iterators::Iter;
use super::{Type, is};
use crate::python::arguments::{Given, NotNone, builtin, wrong_type};
use crate::python::charges::{Level, nested};
use crate::python::operations::attributes::{get_attribute, optional_attribute};
use crate::python::operations::calls::call;
use crate::python::operations::iteration::{iter, next_item};
use crate::python::{fail, opaque};
use crate::runtime::stack::grow;
use crate::runtime::{
    Coroutine, Epoch, Fault, Inline, Opaque, Primitive, Result, Resumed, Value, Vm, primitive,
};
use std::cell::{Cell, OnceCell};

pub(crate) static GENERATOR: Type = Type::sealed("(generator)", &[METHODS]);

pub(crate) struct Generator {
    coroutine: Coroutine,
    /// The iterator of the `yield from` that it is in, or `#f`. That is asked directly. Most
    /// generators never have one.
    delegate: OnceCell<Changing>,
    made: Epoch,
    has_started: Cell<bool>,
    is_running: Cell<bool>,
    /// Whether it has an `except` clause, in the middle of which it could stop.
    may_handle: bool,
}

/// What `yield from` suspends with: the iterator.
struct Delegation(Value);
opaque!(Delegation, "yield from", 0);

impl Opaque for Generator {
    fn describe(&self) -> String {
        "generator".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.coroutine.trace(visit);
        if let Some(delegate) = self.delegate.get() {
            delegate.trace(visit);
        }
    }

    #[inline]
    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let _level = Level::open()?;
        Ok(match self.advance(vm)? {
            Resumed::Suspended(item) => Some(item),
            Resumed::Returned(_) => None,
        })
    }
}

impl Generator {
    /// Runs it to its next `yield`. The last one gives `answer`, or raises it.
    fn resume(&self, vm: &mut Vm, answer: Result<Value>) -> Result<Resumed> {
        self.running(|| self.run(vm, answer))
    }

    #[inline(always)]
    fn running(&self, work: impl FnOnce() -> Result<Resumed>) -> Result<Resumed> {
        let was_running = self.is_running.replace(true);
        if was_running {
            return already_running();
        }
        self.has_started.set(true);
        let outcome = work();
        self.is_running.set(false);
        outcome
    }

    /// As [`resume`](Generator::resume) with `None`, which is nearly always the answer.
    #[inline(always)]
    fn advance(&self, vm: &mut Vm) -> Result<Resumed> {
        self.running(
            #[inline(always)]
            || match self.delegate.get() {
                Some(delegate) => self.advance_delegate(vm, delegate),
                None if self.may_handle => self.run(vm, Ok(Value::Null)),
                None => self.advance_body(vm),
            },
        )
    }

    #[inline(always)]
    fn advance_body(&self, vm: &mut Vm) -> Result<Resumed> {
        match vm.resume(&self.coroutine, Ok(Value::Null)) {
            Ok(Resumed::Suspended(item)) if is::<Delegation>(&item) => self.delegate_to(vm, &item),
            Err(fault) => Err(without_stop(vm, fault)),
            outcome => outcome,
        }
    }

    /// An item passes through here once for each `yield from` that it is within.
    #[inline(never)]
    fn advance_delegate(&self, vm: &mut Vm, delegate: &Changing) -> Result<Resumed> {
        let iterator = delegate.get();
        let Some(inner) = iterator.downcast::<Generator>() else {
            return self.run(vm, Ok(Value::Null));
        };
        let outcome = inner.advance_within(vm);
        iterator.discard();
        if matches!(outcome, Ok(Resumed::Suspended(_))) {
            return outcome;
        }
        delegate.set(Value::False);
        self.run(vm, result_of(outcome))
    }

    #[inline(always)]
    fn advance_within(&self, vm: &mut Vm) -> Result<Resumed> {
        vm.spend(1)?;
        let level = Level::open()?;
        match self.delegate.get() {
            Some(further) if !level.should_check_stack() => {
                self.running(|| self.advance_delegate(vm, further))
            }
            _ => self.advance_with_room(vm),
        }
    }

    #[inline(never)]
    fn advance_with_room(&self, vm: &mut Vm) -> Result<Resumed> {
        grow(|| self.advance(vm))
    }

    #[inline(never)]
    fn delegate_to(&self, vm: &mut Vm, delegation: &Value) -> Result<Resumed> {
        self.start_delegating(delegation);
        self.run(vm, Ok(Value::Null))
    }

    fn start_delegating(&self, delegation: &Value) {
        let Some(Delegation(inner)) = delegation.downcast() else { return };
        // To the journal, the variable is as old as the generator.
        let make = || self.made.clone().stamping(|| Changing::new(Value::False));
        self.delegate.get_or_init(make).set(inner.copy());
    }

    #[inline(never)]
    fn run(&self, vm: &mut Vm, mut answer: Result<Value>) -> Result<Resumed> {
        loop {
            if let Some(delegate) = self.delegate.get()
                && let inner @ Value::Object(_) = delegate.get()
            {
                let outcome = nested(vm, |vm| forward(vm, &inner, answer));
                if matches!(outcome, Ok(Resumed::Suspended(_))) {
                    return outcome;
                }
                answer = result_of(outcome);
                delegate.set(Value::False);
            }

            match self.run_body(vm, answer) {
                Ok(Resumed::Suspended(item)) if is::<Delegation>(&item) => {
                    self.start_delegating(&item)
                }
                Err(fault) => return Err(without_stop(vm, fault)),
                outcome => return outcome,
            }
            answer = Ok(Value::Null);
        }
    }

    fn run_body(&self, vm: &mut Vm, answer: Result<Value>) -> Result<Resumed> {
        let outer = if self.may_handle { Some(Handling::current(vm)) } else { None };
        let outcome = vm.resume(&self.coroutine, answer);
        if let Some(outer) = outer {
            Handling::replace(vm, &outer)?;
        }
        outcome
    }
}

#[cold]
fn already_running() -> Result<Resumed> {
    fail!(ValueError, "generator already executing")
}

/// The value of a `yield from` whose iterator has ended.
fn result_of(outcome: Result<Resumed>) -> Result<Value> {
    Ok(match outcome? {
        Resumed::Returned(Value::Void) => Value::Null,
        Resumed::Returned(result) | Resumed::Suspended(result) => result,
    })
}

/// A `StopIteration` that leaves a generator's body would end the caller's loop unnoticed.
fn without_stop(vm: &mut Vm, fault: Fault) -> Fault {
    match exception_of(vm, &fault) {
        Ok(exception) if is_a(&exception, "StopIteration") => {
            error("RuntimeError", "generator raised StopIteration".to_owned())
        }
        _ => fault,
    }
}

/// Passes what a generator was sent or thrown on to the iterator that it yields from.
fn forward(vm: &mut Vm, iterator: &Value, answer: Result<Value>) -> Result<Resumed> {
    let (method, argument) = match answer {
        Ok(sent) if let Some(inner) = iterator.downcast::<Generator>() => {
            return inner.resume(vm, Ok(sent));
        }
        Ok(Value::Null) if is::<Iter>(iterator) => {
            let item = next_item(vm, iterator)?;
            return Ok(item.map_or(Resumed::Returned(Value::Null), Resumed::Suspended));
        }
        Ok(Value::Null) => (get_attribute(vm, iterator, &"__next__".into())?, None),
        Ok(sent) => (get_attribute(vm, iterator, &"send".into())?, Some(sent)),
        Err(fault) => {
            let exception = exception_of(vm, &fault)?;
            let is_closing = is_a(&exception, "GeneratorExit");
            let name = if is_closing { "close" } else { "throw" };
            let Some(method) = optional_attribute(vm, iterator, &name.into())? else {
                return Err(fault);
            };
            if is_closing {
                call(vm, &method, &[])?;
                return Err(fault);
            }
            (method, Some(exception))
        }
    };

    let fault = match call(vm, &method, argument.as_slice()) {
        Ok(item) => return Ok(Resumed::Suspended(item)),
        Err(fault) => fault,
    };
    let exception = exception_of(vm, &fault)?;
    if !is_a(&exception, "StopIteration") {
        return Err(fault);
    }
    get_attribute(vm, &exception, &"value".into()).map(Resumed::Returned)
}

/// As [`Generator::resume`], for a generator expression too.
fn resume(vm: &mut Vm, generator: &Value, answer: Result<Value>) -> Result<Resumed> {
    if let Some(generator) = generator.downcast::<Generator>() {
        return generator.resume(vm, answer);
    }
    let Some(expression) = generator.downcast::<Iter>() else {
        return wrong_type("a generator", generator);
    };
    if let Err(fault) = answer {
        expression.finish();
        return Err(fault);
    }
    Ok(next_item(vm, generator)?.map_or(Resumed::Returned(Value::Null), Resumed::Suspended))
}

fn item_or_stop(outcome: Resumed) -> Result<Value> {
    match outcome {
        Resumed::Suspended(item) => Ok(item),
        Resumed::Returned(Value::Null) => Err(error_with("StopIteration", "", Value::Void)),
        Resumed::Returned(result) => Err(error_with("StopIteration", "", result)),
    }
}

pub(crate) fn send(vm: &mut Vm, generator: &Value, value: &Value) -> Result<Value> {
    let is_fresh = generator.downcast::<Generator>().is_some_and(|own| !own.has_started.get());
    if is_fresh && !matches!(value, Value::Null) {
        return fail!(TypeError, "can't send non-None value to a just-started generator");
    }
    item_or_stop(resume(vm, generator, Ok(value.clone()))?)
}

fn throw(
    vm: &mut Vm,
    generator: &Value,
    raised: &Value,
    NotNone(value): NotNone<&Value>,
    _traceback: Given<&Value>,
) -> Result<Value> {
    let exception = match value {
        Some(value) if is_a(value, "BaseException") => value.clone(),
        Some(value) => call(vm, raised, std::slice::from_ref(value))?,
        None => raised.clone(),
    };
    let fault = fault_raising(vm, &exception)?;
    item_or_stop(resume(vm, generator, Err(fault))?)
}

fn close(vm: &mut Vm, generator: &Value) -> Result<Value> {
    let exit = new_exception(vm, "GeneratorExit", &[])?;
    let fault = fault_raising(vm, &exit)?;
    let outcome = resume(vm, generator, Err(fault));
    match catching(vm, "GeneratorExit", outcome)? {
        Some(Resumed::Suspended(_)) => fail!(RuntimeError, "generator ignored GeneratorExit"),
        _ => Ok(Value::Null),
    }
}

const METHODS: &[Primitive] = &[
    builtin!("(__next__ self)", |vm, generator| send(vm, generator, &Value::Null)),
    builtin!("(__iter__ self)", |_, generator| Ok(generator.clone())),
    builtin!("(send self value)", send),
    builtin!("(throw self type [value] [traceback])", throw),
    builtin!("(close self)", close),
];

fn start(procedure: &Value, may_handle: bool, arguments: &[Value]) -> Result<Value> {
    Ok(Value::object(Generator {
        coroutine: Coroutine::new(procedure, arguments),
        delegate: OnceCell::new(),
        made: Epoch::now(),
        may_handle,
        has_started: Cell::new(false),
        is_running: Cell::new(false),
    }))
}

fn delegation(vm: &mut Vm, iterable: &Value) -> Result<Value> {
    Ok(Value::object(Delegation(iter(vm, iterable)?)))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:start-generator procedure has-except-clause argument ...)",
        "A generator that makes this call, in which `py:yield` may be used.",
        start
    ),
    primitive!("(py:yield item)", "`yield item`", |_vm, item| {
        Err(Coroutine::suspension(item.clone()))
    })
    .inline(Inline::Suspend),
    primitive!(
        "(py:delegation iterable)",
        "What is yielded for `yield from iterable`.",
        delegation
    ),
];
