//! Calls that can be suspended and resumed.
//!
//! A coroutine is a run of its own. `Op::Suspend` suspends it, and so does a primitive that fails
//! with [`Coroutine::suspension`]: its registers, frames and catches are then moved off the VM, not
//! copied. When it is resumed, that primitive's call gets the answer, or fails with it.

use super::calls::{Run, RunKind};
use super::control::Catch;
use super::{Dynamic, Frame, Op, Register, Vm};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Opaque, Result, Signal, Value, Vector, heap};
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

/// It is emptied when the coroutine is resumed, and filled again when that is suspended.
struct Suspended {
    /// A vector, so that a cycle through the registers can be found and broken.
    registers: Rc<Vector>,
    frames: Vec<Frame>,
    /// Their frames are counted from the coroutine's first.
    catches: Vec<Catch>,
    /// Which register gets the answer.
    waiting: usize,
    /// The handlers, extents and parameters, each only if the coroutine has changed them.
    dynamic: [Option<Value>; 3],
    identity: Option<Rc<()>>,
    charge: heap::Charge,
}

impl Suspended {
    fn empty() -> Box<Suspended> {
        Box::new(Suspended {
            registers: Vector::new(Vec::new()),
            frames: Vec::new(),
            catches: Vec::new(),
            waiting: 0,
            dynamic: [None, None, None],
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
                visit(&Value::Vector(suspended.registers.clone()));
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
        let mut state = coroutine.0.replace(State::Running);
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
        let Dynamic { handlers, winders, parameters } = &self.dynamic;
        let outer = Dynamic {
            handlers: handlers.copy(),
            winders: winders.copy(),
            parameters: parameters.copy(),
        };
        let output_depth = self.out.depth();

        let outcome = descend(|| self.run_from(&mut run, &mut state, answer));

        let yielded = match &outcome {
            Ok(value) if self.frames.len() > run.frame_floor => value.copy(),
            Err(fault) if let Signal::Escape { token: SUSPENSION, value } = fault.signal() => {
                value.clone()
            }
            _ => {
                coroutine.0.replace(State::Done);
                self.end_run(run);
                return outcome.map(Resumed::Returned);
            }
        };
        match self.waiting_register(output_depth) {
            Ok(waiting) => {
                let mut suspended = match state {
                    State::Suspended(emptied) => emptied,
                    _ => Suspended::empty(),
                };
                suspended.waiting = waiting;
                self.suspend(run, outer, &mut suspended);
                coroutine.0.replace(State::Suspended(suspended));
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
                self.bring_back(run, suspended)?;
                match answer {
                    Ok(value) => run.stack[suspended.waiting].set(value),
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

        // Changing a vector is what has it examined for cycles.
        *kept.registers.edit() = run.stack;
        kept.charge.set(size_of_val(&*kept.frames) + size_of_val(&*kept.catches));
        kept.identity = run.identity;
    }

    fn bring_back(&mut self, run: &mut Run, suspended: &mut Suspended) -> Result<()> {
        if self.frames.len() + suspended.frames.len() > self.budget.max_depth {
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
        suspended.frames.drain(..).for_each(|frame| self.frames.push(frame));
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
