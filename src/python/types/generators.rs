//! Generators: calls of functions that `yield`. Each runs as one of the VM's coroutines.

use super::changing::Changing;
use super::exceptions::{Handling, error};
use super::exceptions::{catching, error_with, exception_of, fault_raising, is_a, new_exception};
use super::iterators::Iter;
use super::{Type, is};
use crate::python::arguments::{Given, NotNone, builtin, wrong_type};
use crate::python::charges::nested;
use crate::python::operations::attributes::{get_attribute, optional_attribute};
use crate::python::operations::calls::call;
use crate::python::operations::iteration::{iter, next_item};
use crate::python::{fail, opaque};
use crate::runtime::{
    Coroutine, Fault, Inline, Opaque, Primitive, Result, Resumed, Value, Vm, primitive,
};
use std::cell::Cell;

pub(crate) static GENERATOR: Type = Type::sealed("(generator)", &[METHODS]);

pub(crate) struct Generator {
    coroutine: Coroutine,
    /// The iterator of the `yield from` that it is in, or `#f`. That is asked directly.
    delegate: Changing,
    has_started: Cell<bool>,
    is_running: Cell<bool>,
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
        self.delegate.trace(visit);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        Ok(match self.resume(vm, Ok(Value::Null))? {
            Resumed::Suspended(item) => Some(item),
            Resumed::Returned(_) => None,
        })
    }
}

impl Generator {
    /// Runs it to its next `yield`. The last one gives `answer`, or raises it.
    fn resume(&self, vm: &mut Vm, answer: Result<Value>) -> Result<Resumed> {
        let was_running = self.is_running.replace(true);
        if was_running {
            return fail!(ValueError, "generator already executing");
        }
        self.has_started.set(true);
        let outcome = self.run(vm, answer);
        self.is_running.set(false);
        outcome
    }

    fn run(&self, vm: &mut Vm, mut answer: Result<Value>) -> Result<Resumed> {
        loop {
            let delegate = self.delegate.get();
            if delegate.is_true() {
                answer = match nested(vm, |vm| forward(vm, &delegate, answer)) {
                    Ok(Resumed::Returned(Value::Void)) => Ok(Value::Null),
                    Ok(Resumed::Returned(result)) => Ok(result),
                    Ok(yielded) => return Ok(yielded),
                    Err(fault) => Err(fault),
                };
                self.delegate.set(Value::False);
            }

            match Handling::keep(vm, |vm| vm.resume(&self.coroutine, answer)) {
                Ok(Resumed::Suspended(item)) => match item.downcast() {
                    Some(Delegation(inner)) => self.delegate.set(inner.clone()),
                    None => return Ok(Resumed::Suspended(item)),
                },
                Ok(returned) => return Ok(returned),
                Err(fault) => return Err(without_stop(vm, fault)),
            }
            answer = Ok(Value::Null);
        }
    }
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

fn start(procedure: &Value, arguments: &[Value]) -> Result<Value> {
    Ok(Value::object(Generator {
        coroutine: Coroutine::new(procedure.clone(), arguments.to_vec()),
        delegate: Changing::new(Value::False),
        has_started: Cell::new(false),
        is_running: Cell::new(false),
    }))
}

fn delegation(vm: &mut Vm, iterable: &Value) -> Result<Value> {
    Ok(Value::object(Delegation(iter(vm, iterable)?)))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:start-generator procedure argument ...)",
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
