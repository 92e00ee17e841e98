//! Calling procedures from Rust, and what all calls have in common.

use super::interpret::Stop;
use super::operands::move_down;
use super::{Frame, Vm};
use crate::error::ErrorKind;
use crate::runtime::notation::brief;
use crate::runtime::stack::{descend, level_if_room};
use crate::runtime::{Closure, Fault, Object, Primitive, Result, Value, heap};
use std::io::Write;
use std::rc::Rc;

/// What one call from Rust has for itself.
pub(super) struct Run<'a, 'w> {
    pub stack: Vec<Value>,
    /// How many frames and catches belong to the runs around this one.
    pub frame_floor: usize,
    pub catch_floor: usize,
    pub writer: Option<&'a mut (dyn Write + 'w)>,
    pub kind: RunKind,
    /// Made when a continuation needs to know whether this run has ended.
    pub identity: Option<Rc<()>>,
}

/// Who gets a run's result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RunKind {
    /// A primitive or a host, which goes on with it.
    Call,
    /// Whatever runs top-level forms one after another.
    Form,
    Coroutine,
}

/// How the inner loop is to call an object.
pub(super) enum Entry {
    /// By running this closure, whose arguments are in place.
    Ready(Rc<Closure>),
    /// Not at all: the closure needs more registers or depth than there is.
    Crowded,
    Native,
}

/// `name` is as the message shows it: in backticks, or in words.
pub(crate) fn wrong_argument_count(name: &str, min: usize, max: usize, given: usize) -> Fault {
    let wanted = match max {
        usize::MAX => format!("at least {min}"),
        _ if min == max => min.to_string(),
        _ => format!("{min} to {max}"),
    };
    let plural = if wanted == "1" || wanted == "at least 1" { "" } else { "s" };
    let message = format!("{name} takes {wanted} argument{plural}, but got {given}");
    Fault::new(ErrorKind::Type, message).naming(name.trim_matches('`'))
}

impl Vm {
    /// Calls any procedure. A primitive may do so: the depth of such calls is limited.
    #[inline]
    pub fn call(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value> {
        self.call_as(RunKind::Call, procedure, arguments)
    }

    #[inline]
    fn call_as(&mut self, kind: RunKind, procedure: &Value, arguments: &[Value]) -> Result<Value> {
        match procedure {
            Value::Closure(closure) if closure.code.fixed_arity as usize == arguments.len() => {
                self.call_exactly(kind, closure, arguments)
            }
            _ => self.start_run(procedure, arguments, None, kind),
        }
    }

    fn call_exactly(
        &mut self,
        kind: RunKind,
        closure: &Rc<Closure>,
        arguments: &[Value],
    ) -> Result<Value> {
        self.run_filling(kind, closure, |parameters| {
            for (parameter, argument) in parameters.iter_mut().zip(arguments) {
                parameter.set(argument.copy());
            }
            Ok(())
        })
    }

    /// Calls a closure that has no rest list. `fill` puts the arguments in its first registers.
    #[inline(always)]
    pub fn call_filling(
        &mut self,
        closure: &Rc<Closure>,
        fill: impl FnOnce(&mut [Value]) -> Result<()>,
    ) -> Result<Value> {
        self.run_filling(RunKind::Call, closure, fill)
    }

    #[inline(always)]
    fn run_filling(
        &mut self,
        kind: RunKind,
        closure: &Rc<Closure>,
        fill: impl FnOnce(&mut [Value]) -> Result<()>,
    ) -> Result<Value> {
        self.spend(1)?;
        let frame_floor = self.frames.len();
        if frame_floor >= self.budget.max_depth {
            return Err(self.too_deep());
        }
        let mut stack = self.stacks.take();
        self.grow_stack(&mut stack, closure.code.registers as usize + 1)?;
        fill(&mut stack[1..])?;

        // Most such calls end without leaving the inner loop, and need no more of a run.
        let frame = Frame::new(closure.clone(), 0, 1);
        let Some(_level) = level_if_room() else { return self.call_deeper(kind, frame, stack) };
        match self.interpret(frame, &mut stack, frame_floor) {
            Ok(Stop::Returned(value)) => {
                self.stacks.give_back(stack);
                Ok(value)
            }
            stop => self.finish_call(kind, stack, frame_floor, stop),
        }
    }

    #[cold]
    fn call_deeper(&mut self, kind: RunKind, frame: Frame, mut stack: Vec<Value>) -> Result<Value> {
        descend(|| {
            let frame_floor = self.frames.len();
            let stop = self.interpret(frame, &mut stack, frame_floor);
            self.finish_call(kind, stack, frame_floor, stop)
        })
    }

    #[inline(never)]
    fn finish_call(
        &mut self,
        kind: RunKind,
        stack: Vec<Value>,
        frame_floor: usize,
        stop: Result<Stop>,
    ) -> Result<Value> {
        let mut run = self.run_above(frame_floor, stack, kind);
        let result = self.go_on_after(&mut run, stop);
        self.end_run(run);
        result
    }

    /// Runs a top-level form or a template, passing the output on to `writer` as it grows.
    /// It may pause, as [`call_pausing`](Vm::call_pausing) does.
    #[inline]
    pub fn call_streaming(
        &mut self,
        procedure: &Value,
        arguments: &[Value],
        writer: Option<&mut (dyn Write + '_)>,
    ) -> Result<Value> {
        match writer {
            Some(_) => self.start_run(procedure, arguments, writer, RunKind::Form),
            None if self.can_pause() => self.start_pausing_run(procedure, arguments, RunKind::Form),
            None => self.call_as(RunKind::Form, procedure, arguments),
        }
    }

    fn start_run(
        &mut self,
        procedure: &Value,
        arguments: &[Value],
        writer: Option<&mut (dyn Write + '_)>,
        kind: RunKind,
    ) -> Result<Value> {
        descend(|| {
            self.spend(1)?;
            let Value::Closure(closure) = procedure else {
                return self.call_native(procedure, arguments);
            };
            let mut run = self.new_run(writer, kind);
            let result = self.run_closure(&mut run, closure, arguments);
            self.end_run(run);
            result
        })
    }

    #[inline]
    pub(super) fn new_run<'a, 'w>(
        &mut self,
        writer: Option<&'a mut (dyn Write + 'w)>,
        kind: RunKind,
    ) -> Run<'a, 'w> {
        let stack = self.stacks.take();
        Run { writer, ..self.run_above(self.frames.len(), stack, kind) }
    }

    /// A run that has no catches yet.
    #[inline]
    pub(super) fn run_above<'a, 'w>(
        &self,
        frame_floor: usize,
        stack: Vec<Value>,
        kind: RunKind,
    ) -> Run<'a, 'w> {
        let catch_floor = self.catches.len();
        Run { stack, frame_floor, catch_floor, writer: None, kind, identity: None }
    }

    #[inline]
    pub(super) fn end_run(&mut self, mut run: Run) {
        let floor = run.catch_floor;
        self.leave_catches(&mut run, floor);
        self.frames.truncate(run.frame_floor);
        self.stacks.give_back(run.stack);
    }

    #[inline]
    pub(super) fn run_closure(
        &mut self,
        run: &mut Run,
        closure: &Rc<Closure>,
        arguments: &[Value],
    ) -> Result<Value> {
        self.grow_stack(
            &mut run.stack,
            (closure.code.registers as usize).max(arguments.len()) + 1,
        )?;
        for (register, argument) in run.stack[1..].iter_mut().zip(arguments) {
            register.set(argument.copy());
        }
        self.push_frame(&mut run.stack, closure.clone(), 1, arguments.len())?;
        self.go_on(run)
    }

    /// Runs until the run's first frame returns, or a fault leaves it.
    #[inline]
    pub(super) fn go_on(&mut self, run: &mut Run) -> Result<Value> {
        let stop = self.interpret_top(run);
        self.go_on_after(run, stop)
    }

    /// `registers` start with the `count` arguments. The calling frame is not among the frames.
    #[inline(never)]
    pub(super) fn enter(&self, object: &Object, registers: &mut [Value], count: usize) -> Entry {
        let (arguments, spare) = registers.split_at_mut(count);
        let Some(closure) = object.redirect(self, arguments, spare) else { return Entry::Native };
        let is_too_deep = self.frames.len() + 1 >= self.budget.max_depth;
        if is_too_deep || spare.len() < closure.code.registers as usize {
            return Entry::Crowded;
        }
        move_down(registers, count, closure.code.required as usize);
        Entry::Ready(closure)
    }

    /// As [`enter`](Vm::enter), with room made as needed. The arguments start at `first`.
    pub(super) fn redirection(
        &mut self,
        object: &Object,
        stack: &mut Vec<Value>,
        first: usize,
        count: usize,
    ) -> Result<Option<Rc<Closure>>> {
        loop {
            let (arguments, spare) = stack[first..].split_at_mut(count);
            let Some(closure) = object.redirect(self, arguments, spare) else { return Ok(None) };
            let needed = closure.code.registers as usize;
            if spare.len() >= needed {
                move_down(&mut stack[first..], count, closure.code.required as usize);
                return Ok(Some(closure));
            }
            self.grow_stack(stack, first + count + needed)?;
        }
    }

    /// Calls something that is not a closure.
    #[inline]
    pub(super) fn call_native(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value> {
        match procedure {
            Value::Primitive(primitive) => self.call_primitive(primitive, arguments),
            Value::Object(object) if object.is_callable() => {
                let value = object.call(self, arguments)?;
                self.reserve(0).map(|()| value)
            }
            _ => Err(Fault::new(
                ErrorKind::Type,
                format!("{} is not a procedure, so it cannot be called", brief(procedure)),
            )),
        }
    }

    #[inline(always)]
    pub(super) fn call_primitive(
        &mut self,
        primitive: &Primitive,
        arguments: &[Value],
    ) -> Result<Value> {
        if !primitive.takes(arguments.len()) {
            return Err(wrong_primitive_call(primitive, arguments.len()));
        }
        let value = primitive.call(self, arguments)?;
        if heap::live() > self.budget.ceiling {
            self.reserve(0)?;
        }
        Ok(value)
    }

    /// Checks the `count` arguments at `base`, gathers the rest list and makes room for the
    /// registers.
    pub(super) fn prepare_registers(
        &mut self,
        stack: &mut Vec<Value>,
        closure: &Closure,
        base: usize,
        count: usize,
    ) -> Result<()> {
        let code = &closure.code;
        let required = code.required as usize;
        if count < required || (count > required && !code.has_rest) {
            let name = code
                .name
                .as_ref()
                .map_or_else(|| "this procedure".to_owned(), |name| format!("`{}`", name.name()));
            let max = if code.has_rest { usize::MAX } else { required };
            return Err(wrong_argument_count(&name, required, max, count)
                .related("defined here", &code.span));
        }
        self.grow_stack(stack, base + code.registers as usize)?;
        if code.has_rest {
            let extra = stack[base + required..base + count].iter_mut().map(std::mem::take);
            stack[base + required] = extra.rfold(Value::Nil, |rest, item| Value::cons(item, rest));
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn grow_stack(&mut self, stack: &mut Vec<Value>, length: usize) -> Result<()> {
        if stack.len() < length { self.lengthen_stack(stack, length) } else { Ok(()) }
    }

    fn lengthen_stack(&mut self, stack: &mut Vec<Value>, needed: usize) -> Result<()> {
        let length = with_spare_registers(needed);
        if length > stack.capacity() {
            let fits_a_frame = length <= u32::MAX as usize;
            self.reserve(if fits_a_frame { length * size_of::<Value>() } else { usize::MAX })?;
        }
        stack.resize_with(length, Value::default);
        Ok(())
    }

    pub(super) fn push_frame(
        &mut self,
        stack: &mut Vec<Value>,
        closure: Rc<Closure>,
        base: usize,
        count: usize,
    ) -> Result<()> {
        if self.frames.len() >= self.budget.max_depth {
            return Err(self.too_deep());
        }
        self.prepare_registers(stack, &closure, base, count)?;
        self.frames.push(Frame::new(closure, 0, base));
        Ok(())
    }
}

/// The inner loop leaves every call that needs more registers to the outer one.
pub(super) fn with_spare_registers(needed: usize) -> usize {
    needed + 8 + needed / 16
}

#[cold]
fn wrong_primitive_call(primitive: &Primitive, given: usize) -> Fault {
    wrong_argument_count(
        &format!("`{}`", primitive.name),
        primitive.min_arguments,
        primitive.max_arguments,
        given,
    )
    .hint(format!("it is called as {}", primitive.signature))
}

impl Primitive {
    #[inline(always)]
    pub(super) fn takes(&self, count: usize) -> bool {
        (self.min_arguments..=self.max_arguments).contains(&count)
    }

    /// It must take that many arguments.
    #[inline(always)]
    pub(super) fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        (self.function)(vm, arguments).map_err(|fault| self.blame(fault))
    }

    /// Names the primitive in its own error, if it is one that users call by that name.
    #[cold]
    fn blame(&self, fault: Fault) -> Fault {
        let is_own = fault.place().is_none()
            && !fault.is_traced()
            && matches!(fault.signal(), crate::runtime::Signal::None);
        if is_own
            && matches!(fault.kind(), ErrorKind::Type | ErrorKind::Runtime)
            && !self.name.contains(['%', ':'])
        {
            let message = format!("{}: {}", self.name, fault.message());
            return fault.with_message(message);
        }
        fault
    }
}
