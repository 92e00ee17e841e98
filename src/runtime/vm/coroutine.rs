//! Calls that can be suspended and resumed.
//!
//! A coroutine is a run of its own. To suspend it, a primitive fails with
//! [`Coroutine::suspension`]: its registers, frames and catches are then moved off the VM, not
//! copied. When it is resumed, that primitive's call gets the answer, or fails with it.

use super::calls::{Run, RunKind};
use super::control::Catch;
use super::{Dynamic, Frame, Op, Register, Vm};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Opaque, Result, Signal, Value, heap};
use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

/// The token of the escape that suspends the innermost coroutine.
pub(super) const SUSPENSION: i64 = -2;

/// A call that runs only while it is being resumed.
pub(crate) struct Coroutine(RefCell<State>);

enum State {
    Fresh { procedure: Value, arguments: Vec<Value> },
    Suspended(Box<Suspended>),
    Running,
    Done,
}

struct Suspended {
    /// A vector, so that a cycle through the registers can be found and broken.
    registers: Value,
    frames: Vec<Frame>,
    /// Their frames are counted from the coroutine's first.
    catches: Vec<Catch>,
    /// Which register gets the answer.
    waiting: usize,
    /// The handlers, extents and parameters, each only if the coroutine has changed them.
    dynamic: [Option<Value>; 3],
    identity: Option<Rc<()>>,
    _charge: heap::Charge,
}

/// Why a coroutine has stopped.
pub(crate) enum Resumed {
    Suspended(Value),
    /// A coroutine that had ended before gives `Void`.
    Returned(Value),
}

impl Coroutine {
    pub fn new(procedure: Value, arguments: Vec<Value>) -> Coroutine {
        Coroutine(RefCell::new(State::Fresh { procedure, arguments }))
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
                visit(&suspended.registers);
                suspended.dynamic.iter().flatten().for_each(&mut *visit);
                suspended.catches.iter().for_each(|catch| catch.trace(visit));
                for frame in &suspended.frames {
                    visit(&Value::Closure(frame.closure.clone()));
                }
            }
            _ => {}
        }
    }
}

impl Dynamic {
    fn parts(&mut self) -> [&mut Value; 3] {
        [&mut self.handlers, &mut self.winders, &mut self.parameters]
    }
}

impl Vm {
    /// Runs a coroutine until it is suspended or ends. The first answer only starts it.
    pub fn resume(&mut self, coroutine: &Coroutine, answer: Result<Value>) -> Result<Resumed> {
        let state = coroutine.0.replace(State::Running);
        if matches!(state, State::Running) {
            return Err(Fault::runtime("this generator is running already"));
        }
        let mut run = Run {
            stack: Vec::new(),
            frame_floor: self.frames.len(),
            catch_floor: self.catches.len(),
            writer: None,
            kind: RunKind::Coroutine,
            identity: None,
        };
        let outer = self.dynamic.clone();
        let output_depth = self.out.depth();

        let outcome = descend(|| self.run_from(&mut run, state, answer));

        let yielded = match outcome.as_ref().map_err(Fault::signal) {
            Err(Signal::Escape { token: SUSPENSION, value }) => value.clone(),
            _ => {
                coroutine.0.replace(State::Done);
                self.end_run(run);
                return outcome.map(Resumed::Returned);
            }
        };
        match self.waiting_register(output_depth) {
            Ok(waiting) => {
                coroutine.0.replace(State::Suspended(self.suspend(run, waiting, outer)));
                Ok(Resumed::Suspended(yielded))
            }
            Err(fault) => {
                coroutine.0.replace(State::Done);
                let fault = self.add_trace(fault);
                self.end_run(run);
                Err(fault)
            }
        }
    }

    fn run_from(&mut self, run: &mut Run, state: State, answer: Result<Value>) -> Result<Value> {
        self.spend(1)?;
        match state {
            State::Fresh { procedure, arguments } => match (answer?, &procedure) {
                (_, Value::Closure(closure)) => self.run_closure(run, closure, &arguments),
                _ => self.call(&procedure, &arguments),
            },
            State::Suspended(suspended) => {
                let waiting = suspended.waiting;
                self.bring_back(run, *suspended)?;
                match answer {
                    Ok(value) => run.stack[waiting].set(value),
                    Err(fault) => self.recover(run, fault)?,
                }
                self.go_on(run)
            }
            State::Running | State::Done => answer.map(|_| Value::Void),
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
        match frame.closure.code.current_ops().get(frame.pc().wrapping_sub(1)) {
            Some(Op::Call { base, .. } | Op::CallGlobal { base, .. } | Op::Apply { base, .. }) => {
                Ok(*base)
            }
            _ => Err(cannot_suspend()),
        }
    }

    /// Takes a run off the VM, and puts back the dynamic environment from `outer`.
    fn suspend(&mut self, run: Run, waiting: usize, outer: Dynamic) -> Box<Suspended> {
        let frames = self.frames.split_off(run.frame_floor);
        let mut catches = self.catches.split_off(run.catch_floor);
        for catch in &mut catches {
            catch.frames -= run.frame_floor;
        }

        let mut own = mem::replace(&mut self.dynamic, outer);
        let mut dynamic = [None, None, None];
        for ((kept, own), outer) in dynamic.iter_mut().zip(own.parts()).zip(self.dynamic.parts()) {
            if !own.same(outer) {
                *kept = Some(mem::take(own));
            }
        }

        // Changing a vector is what has it examined for cycles.
        let registers = Value::new_vector(Vec::new());
        if let Value::Vector(vector) = &registers {
            *vector.edit() = run.stack;
        }
        let _charge = heap::Charge::new(size_of_val(&*frames) + size_of_val(&*catches));
        let identity = run.identity;
        Box::new(Suspended { registers, frames, catches, waiting, dynamic, identity, _charge })
    }

    fn bring_back(&mut self, run: &mut Run, suspended: Suspended) -> Result<()> {
        if self.frames.len() + suspended.frames.len() > self.budget.max_depth {
            return Err(self.too_deep());
        }
        self.spend(suspended.frames.len() / 4)?;
        run.stack = mem::take(&mut *suspended.registers.vector()?.edit());
        run.identity = suspended.identity;
        suspended.frames.into_iter().for_each(|frame| self.frames.push(frame));
        for mut catch in suspended.catches {
            catch.frames += run.frame_floor;
            catch.output_depth = self.out.depth();
            self.catches.push(catch);
        }
        for (part, own) in self.dynamic.parts().into_iter().zip(suspended.dynamic) {
            if let Some(own) = own {
                *part = own;
            }
        }
        Ok(())
    }
}
