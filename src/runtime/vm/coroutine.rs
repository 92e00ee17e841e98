//! Calls that can be suspended and resumed.
//!
//! A coroutine is a run of its own. `Op::Suspend` suspends it, and so does a primitive that fails
//! with [`Coroutine::suspension`]: its registers, frames and catches are then moved off the VM, not
//! copied. When it is resumed, that primitive's call gets the answer, or fails with it.
//!
//! Most coroutines are one frame that goes from one `Op::Suspend` to the next within the inner
//! loop. Those run on their registers where they are, and nothing is moved but the frame.

use super::calls::{Run, RunKind, with_spare_registers};
use super::control::Catch;
use super::interpret::Stop;
use super::{Dynamic, Frame, Op, Register, Vm};
use crate::runtime::stack::{descend, level_if_room};
use crate::runtime::{Fault, Opaque, Result, Signal, Value, Vector, heap};
use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

/// The token of the escape that suspends the innermost coroutine.
pub(super) const SUSPENSION: i64 = -2;

/// A call that runs only while it is being resumed. Its state is borrowed meanwhile.
pub(crate) struct Coroutine(RefCell<State>);

enum State {
    Fresh { procedure: Value, arguments: Vec<Value> },
    Suspended(Box<Suspended>),
    Done,
}

/// It is emptied when the coroutine is resumed, and filled again when that is suspended.
struct Suspended {
    /// A vector, so that a cycle through the registers can be found and broken.
    registers: Rc<Vector>,
    /// Its innermost frame, and those around that.
    top: Option<Frame>,
    frames: Vec<Frame>,
    /// Their frames are counted from the coroutine's first.
    catches: Vec<Catch>,
    /// Which register gets the answer.
    waiting: usize,
    /// The handlers, extents and parameters, each only if the coroutine has changed them.
    dynamic: [Option<Value>; 3],
    /// Whether it has nothing but its top frame and its registers.
    is_simple: bool,
    identity: Option<Rc<()>>,
    charge: heap::Charge,
}

impl Suspended {
    fn new(registers: Vec<Value>, top: Option<Frame>) -> Box<Suspended> {
        Box::new(Suspended {
            registers: Vector::new(registers),
            top,
            frames: Vec::new(),
            catches: Vec::new(),
            waiting: 0,
            dynamic: [None, None, None],
            is_simple: true,
            identity: None,
            charge: heap::Charge::default(),
        })
    }
}

/// Why a coroutine has stopped.
pub(crate) enum Resumed {
    Suspended(Value),
    /// A coroutine that had ended before gives `Void`.
    Returned(Value),
}

impl Coroutine {
    pub fn new(procedure: &Value, arguments: &[Value]) -> Coroutine {
        let state = match procedure {
            // It waits before its first instruction, and no frame has the answer's register.
            Value::Closure(closure) if closure.code.fixed_arity as usize == arguments.len() => {
                let length = with_spare_registers(closure.code.registers as usize + 1);
                let mut registers = Vec::with_capacity(length);
                registers.push(Value::Nil);
                registers.extend(arguments.iter().map(Value::copy));
                registers.resize_with(length, Value::default);
                State::Suspended(Suspended::new(registers, Some(Frame::new(closure.clone(), 0, 1))))
            }
            _ => State::Fresh { procedure: procedure.clone(), arguments: arguments.to_vec() },
        };
        Coroutine(RefCell::new(state))
    }

    /// The fault by which a primitive suspends the coroutine that has called it.
    pub fn suspension(value: Value) -> Fault {
        Fault::runtime("").with_signal(Signal::Escape { token: SUSPENSION, value })
    }
}

pub(super) fn cannot_suspend() -> Fault {
    Fault::runtime("a generator can yield only while it runs, and not from within a call from Rust")
}

impl Opaque for Coroutine {
    fn describe(&self) -> String {
        "coroutine".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        match self.0.try_borrow().as_deref() {
            Ok(State::Fresh { procedure, arguments }) => {
                std::iter::once(procedure).chain(arguments).for_each(visit);
            }
            Ok(State::Suspended(suspended)) => {
                visit(&Value::Vector(suspended.registers.clone()));
                suspended.dynamic.iter().flatten().for_each(&mut *visit);
                suspended.catches.iter().for_each(|catch| catch.trace(visit));
                for frame in suspended.frames.iter().chain(&suspended.top) {
                    visit(&Value::Closure(frame.closure.clone()));
                }
            }
            _ => {}
        }
    }
}

impl Dynamic {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.handlers.is_nil() && self.winders.is_nil() && self.parameters.is_nil()
    }

    fn parts(&mut self) -> [&mut Value; 3] {
        [&mut self.handlers, &mut self.winders, &mut self.parameters]
    }
}

/// Where in its run's stack a frame that has stopped at an `Op::Suspend` wants the answer.
#[inline(always)]
fn answer_register(frame: &Frame) -> Option<usize> {
    match frame.closure.code.ops.get(frame.pc().wrapping_sub(1))? {
        Op::Suspend { to, .. } => Some(frame.base() + *to as usize),
        _ => None,
    }
}

/// How the VM was when a coroutine was resumed.
struct Surroundings {
    frame_floor: usize,
    dynamic: Dynamic,
    output_depth: usize,
}

impl Vm {
    /// Runs a coroutine until it is suspended or ends. The first answer only starts it.
    #[inline(always)]
    pub fn resume(&mut self, coroutine: &Coroutine, answer: Result<Value>) -> Result<Resumed> {
        let Ok(mut state) = coroutine.0.try_borrow_mut() else {
            return Err(Fault::runtime("this generator is running already"));
        };
        let Some(_level) = level_if_room() else { return self.resume_deeper(&mut state, answer) };
        match answer {
            Ok(answer) => self.resume_in_place(&mut state, answer),
            thrown => self.resume_as_run(&mut state, thrown),
        }
    }

    #[cold]
    fn resume_deeper(&mut self, state: &mut State, answer: Result<Value>) -> Result<Resumed> {
        descend(|| self.resume_as_run(state, answer))
    }

    #[inline(always)]
    fn resume_in_place(&mut self, state: &mut State, answer: Value) -> Result<Resumed> {
        let frame_floor = self.frames.len();
        let is_unhindered =
            self.budget.fuel > 0 && frame_floor < self.budget.max_depth && self.dynamic.is_empty();
        let kept = match state {
            State::Suspended(kept)
                if is_unhindered && kept.is_simple && !kept.registers.is_old() =>
            {
                &mut **kept
            }
            _ => return self.resume_as_run(state, Ok(answer)),
        };
        let Some(frame) = kept.top.take() else { return Ok(Resumed::Returned(Value::Void)) };
        self.budget.fuel -= 1;
        let output_depth = self.out.depth();

        // Changing a vector is what has it examined for cycles.
        let mut registers = kept.registers.items_mut();
        registers[kept.waiting].set(answer);
        let stop = self.interpret(frame, &mut registers, frame_floor);

        let is_simple = self.frames.len() == frame_floor + 1
            && self.dynamic.is_empty()
            && self.out.depth() == output_depth;
        match stop {
            Ok(Stop::Suspending(value)) if is_simple => {
                if let Some(top) = self.frames.pop() {
                    kept.waiting = answer_register(&top).unwrap_or_default();
                    kept.top = Some(top);
                }
                Ok(Resumed::Suspended(value))
            }
            Ok(Stop::Returned(value)) => {
                drop(registers);
                *state = State::Done;
                Ok(Resumed::Returned(value))
            }
            stop => {
                drop(registers);
                let stack = mem::take(&mut *kept.registers.edit());
                let outer = Surroundings { frame_floor, dynamic: Dynamic::default(), output_depth };
                self.go_on_as_run(state, stack, outer, stop)
            }
        }
    }

    #[inline(never)]
    fn go_on_as_run(
        &mut self,
        state: &mut State,
        stack: Vec<Value>,
        outer: Surroundings,
        stop: Result<Stop>,
    ) -> Result<Resumed> {
        let mut run = self.run_above(outer.frame_floor, stack, RunKind::Coroutine);
        let outcome = self.go_on_after(&mut run, stop);
        self.put_away(state, run, outer, outcome)
    }

    #[inline(never)]
    fn resume_as_run(&mut self, state: &mut State, answer: Result<Value>) -> Result<Resumed> {
        let outer = Surroundings {
            frame_floor: self.frames.len(),
            dynamic: self.dynamic.clone(),
            output_depth: self.out.depth(),
        };
        let mut run = self.run_above(outer.frame_floor, Vec::new(), RunKind::Coroutine);
        let outcome = self.run_from(&mut run, state, answer);
        self.put_away(state, run, outer, outcome)
    }

    /// Suspends or ends a coroutine's run that has stopped.
    fn put_away(
        &mut self,
        state: &mut State,
        run: Run,
        outer: Surroundings,
        outcome: Result<Value>,
    ) -> Result<Resumed> {
        let emptied = mem::replace(state, State::Done);
        let yielded = match &outcome {
            Ok(value) if self.frames.len() > run.frame_floor => value.copy(),
            Err(fault) if let Signal::Escape { token: SUSPENSION, value } = fault.signal() => {
                value.clone()
            }
            _ => {
                self.end_run(run);
                return outcome.map(Resumed::Returned);
            }
        };
        match self.waiting_register(outer.output_depth) {
            Ok(waiting) => {
                let mut suspended = match emptied {
                    State::Suspended(emptied) => emptied,
                    _ => Suspended::new(Vec::new(), None),
                };
                suspended.waiting = waiting;
                self.suspend(run, outer.dynamic, &mut suspended);
                *state = State::Suspended(suspended);
                Ok(Resumed::Suspended(yielded))
            }
            Err(fault) => {
                let fault = self.add_trace(fault);
                self.end_run(run);
                Err(fault)
            }
        }
    }

    fn run_from(
        &mut self,
        run: &mut Run,
        state: &mut State,
        answer: Result<Value>,
    ) -> Result<Value> {
        self.spend(1)?;
        match state {
            State::Fresh { procedure, arguments } => {
                answer?;
                let arguments = mem::take(arguments);
                let Value::Closure(closure) = procedure else {
                    return self.call(procedure, &arguments);
                };
                self.run_closure(run, closure, &arguments)
            }
            State::Suspended(suspended) => {
                let has_started = suspended.top.as_ref().is_some_and(|top| top.pc() > 0);
                if answer.is_err() && !has_started {
                    return answer;
                }
                self.bring_back(run, suspended)?;
                match answer {
                    Ok(value) => run.stack[suspended.waiting].set(value),
                    Err(fault) => self.recover(run, fault)?,
                }
                self.go_on(run)
            }
            State::Done => answer.map(|_| Value::Void),
        }
    }

    /// The register for the result of the call that the top frame is making.
    fn waiting_register(&self, output_depth: usize) -> Result<usize> {
        if self.out.depth() != output_depth {
            return Err(Fault::runtime("a generator cannot yield in the middle of a text"));
        }
        let frame = self.frames.last().ok_or_else(cannot_suspend)?;
        Ok(frame.base() + self.result_register()? as usize)
    }

    /// The same, counted from the frame's first register.
    pub(super) fn result_register(&self) -> Result<Register> {
        let frame = self.frames.last().ok_or_else(cannot_suspend)?;
        match frame.closure.code.ops.get(frame.pc().wrapping_sub(1)) {
            Some(Op::Suspend { to, .. }) => Ok(*to),
            Some(Op::Call { base, .. } | Op::CallGlobal { base, .. } | Op::Apply { base, .. }) => {
                Ok(*base)
            }
            _ => Err(cannot_suspend()),
        }
    }

    /// Takes a run off the VM, and puts back the dynamic environment from `outer`.
    fn suspend(&mut self, run: Run, outer: Dynamic, kept: &mut Suspended) {
        kept.top = self.frames.pop();
        self.frames.move_above(run.frame_floor, &mut kept.frames);
        if self.catches.len() > run.catch_floor {
            kept.catches = self.catches.split_off(run.catch_floor);
            kept.catches.iter_mut().for_each(|catch| catch.frames -= run.frame_floor);
        }

        let mut own = mem::replace(&mut self.dynamic, outer);
        let parts = own.parts().into_iter().zip(self.dynamic.parts());
        for (changed, (own, outer)) in kept.dynamic.iter_mut().zip(parts) {
            if !own.same(outer) {
                *changed = Some(mem::take(own));
            }
        }

        *kept.registers.edit() = run.stack;
        kept.charge.set(size_of_val(&*kept.frames) + size_of_val(&*kept.catches));
        kept.identity = run.identity;
        kept.is_simple = kept.frames.is_empty()
            && kept.catches.is_empty()
            && kept.dynamic.iter().all(Option::is_none)
            && kept.identity.is_none();
    }

    fn bring_back(&mut self, run: &mut Run, suspended: &mut Suspended) -> Result<()> {
        if self.frames.len() + suspended.frames.len() >= self.budget.max_depth {
            return Err(self.too_deep());
        }
        self.spend(suspended.frames.len() / 4)?;
        let is_journalled = suspended.registers.is_old();
        run.stack = mem::take(&mut *suspended.registers.edit());
        if is_journalled {
            // The journal would put back registers that no longer suit the frames.
            suspended.registers = Vector::new(Vec::new());
        }
        run.identity = suspended.identity.take();
        for frame in suspended.frames.drain(..).chain(suspended.top.take()) {
            self.frames.push(frame);
        }
        for mut catch in mem::take(&mut suspended.catches) {
            catch.frames += run.frame_floor;
            catch.output_depth = self.out.depth();
            self.catches.push(catch);
        }
        for (part, own) in self.dynamic.parts().into_iter().zip(&mut suspended.dynamic) {
            if let Some(own) = own.take() {
                *part = own;
            }
        }
        Ok(())
    }
}
