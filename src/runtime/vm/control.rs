//! Leaving the normal path: errors, their handlers, and escapes to continuations.

use super::calls::{Run, RunKind};
use super::continuation::RE_ENTRY;
use super::coroutine::{self, SUSPENSION};
use super::{Register, Vm};
use crate::runtime::{Fault, Opaque, Result, Signal, Value};
use std::rc::Rc;

/// The dynamic environment. Each part is a list, innermost first, that the prelude maintains.
#[derive(Clone, Default)]
pub(crate) struct Dynamic {
    pub handlers: Value,
    /// The `dynamic-wind` extents that control is within.
    pub winders: Value,
    /// Pairs of a parameter and its value.
    pub parameters: Value,
}

/// A place that an error or an escape may jump to.
#[derive(Clone)]
pub(super) struct Catch {
    /// The escape that it waits for; `None` waits for errors.
    pub token: Option<i64>,
    /// How many frames there are up to its own.
    pub frames: usize,
    pub to: Register,
    pub target: u32,
    pub dynamic: Dynamic,
    pub output_depth: usize,
    /// If a `call/cc` has made it: the object that outlasts it.
    pub continuation: Option<Value>,
}

impl Catch {
    pub fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        let Dynamic { handlers, winders, parameters } = &self.dynamic;
        [handlers, winders, parameters].into_iter().chain(&self.continuation).for_each(visit);
    }
}

/// A fault as a value: an error object.
pub(crate) struct Condition(pub Fault);

impl Opaque for Condition {
    fn describe(&self) -> String {
        format!("error {}", self.0.message())
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        match self.0.signal() {
            Signal::Irritants(message, irritants) => {
                [message, irritants].into_iter().for_each(visit)
            }
            Signal::Raised(value) | Signal::Escape { value, .. } => visit(value),
            Signal::None => {}
        }
    }
}

impl Vm {
    pub(super) fn push_catch(&mut self, token: Option<i64>, to: Register, target: u32) {
        self.catches.push(Catch {
            token,
            frames: self.frames.len(),
            to,
            target,
            dynamic: self.dynamic.clone(),
            output_depth: self.out.depth(),
            continuation: None,
        });
    }

    /// Whether an error would meet a handler of the running program.
    #[cfg(feature = "veer")]
    pub fn is_catching(&self) -> bool {
        !self.catches.is_empty()
    }

    /// Whether the form that made this escape token is still running.
    pub(super) fn can_escape(&self, token: i64) -> bool {
        self.catches.iter().rev().any(|catch| catch.token == Some(token))
    }

    /// The continuation of the `call/cc` that the running one is a tail call of. The two are one,
    /// and sharing it lets a loop through `call/cc` run in constant space.
    pub fn same_continuation(&self) -> Option<Value> {
        let catch = self.catches.last().filter(|catch| catch.frames + 1 == self.frames.len())?;
        let caller = self.frames.range(0..catch.frames).next_back()?;
        let is_tail_call = Rc::ptr_eq(&caller.closure, &self.frames.last()?.closure);
        if is_tail_call { catch.continuation.clone() } else { None }
    }

    /// Sets the run up to go on after a fault, or gives the fault back.
    pub(super) fn recover(&mut self, run: &mut Run, fault: Fault) -> Result<()> {
        if let &Signal::Escape { token, ref value } = fault.signal() {
            let value = value.clone();
            return match (token, self.find_catch(run, Some(token))) {
                (RE_ENTRY, _) => self.re_enter(run, &value, fault),
                (SUSPENSION, _) if run.kind != RunKind::Coroutine => {
                    self.recover(run, coroutine::cannot_suspend())
                }
                (_, Some(at)) => {
                    self.jump_to_catch(run, at, value);
                    Ok(())
                }
                (_, None) => Err(fault),
            };
        }
        let fault = self.add_trace(fault);
        if !fault.is_catchable() {
            return Err(fault);
        }
        // Scheme's handlers run where the error is, before anything is unwound.
        if !self.dynamic.handlers.is_nil() {
            return self.call_raise(run, fault);
        }
        let Some(at) = self.find_catch(run, None) else { return Err(fault) };
        self.jump_to_catch(run, at, Value::object(Condition(fault)));
        Ok(())
    }

    pub(super) fn find_catch(&self, run: &Run, token: Option<i64>) -> Option<usize> {
        (run.catch_floor..self.catches.len()).rfind(|&at| self.catches[at].token == token)
    }

    /// Drops the catches from `floor` on, innermost first.
    #[inline]
    pub(super) fn leave_catches(&mut self, run: &mut Run, floor: usize) {
        while self.catches.len() > floor {
            self.pop_catch(run, false);
        }
    }

    /// `goes_on` tells whether the catch's frame is to run next.
    pub(super) fn pop_catch(&mut self, run: &mut Run, goes_on: bool) -> Option<Catch> {
        let mut catch = self.catches.pop()?;
        if let Some(continuation) = catch.continuation.take() {
            self.close_continuation(run, &continuation, &catch, goes_on);
        }
        Some(catch)
    }

    pub(super) fn jump_to_catch(&mut self, run: &mut Run, at: usize, value: Value) {
        self.leave_catches(run, at + 1);
        let Some(catch) = self.pop_catch(run, true) else { return };
        self.frames.truncate(catch.frames);
        self.out.unwind(catch.output_depth);
        self.dynamic = catch.dynamic;
        if let Some(frame) = self.frames.last_mut() {
            frame.jump(catch.target as usize);
            run.stack[frame.base() + catch.to as usize] = value;
        }
    }

    fn call_raise(&mut self, run: &mut Run, fault: Fault) -> Result<()> {
        let Value::Closure(raise) = (self.hooks.raise)(self)? else { return Err(fault) };
        let Some(frame) = self.frames.last() else { return Err(fault) };
        let base = frame.base() + frame.closure.code.registers as usize + 1;
        self.grow_stack(&mut run.stack, base + 1)?;
        run.stack[base] = Value::object(Condition(fault));
        self.push_frame(&mut run.stack, raise, base, 1)
    }

    /// Calls `work` with no handlers installed, so that errors come back to the caller as faults.
    pub fn without_handlers<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let handlers = std::mem::take(&mut self.dynamic.handlers);
        let result = work(self);
        self.dynamic.handlers = handlers;
        result
    }

    /// Drops the handlers, extents and parameters that a failure has left, without running
    /// anything.
    pub fn forget_dynamic_state(&mut self) {
        self.dynamic = Dynamic::default();
    }

    /// Cleans up after a run that failed.
    pub(super) fn abandon(&mut self, fault: &Fault) {
        self.dynamic.handlers = Value::Nil;
        if fault.is_catchable() && !self.dynamic.winders.is_nil() {
            // The first error is the one to report, whatever the `after` thunks do.
            let _ = (self.hooks.unwind)(self);
        }
        self.forget_dynamic_state();
        self.out.unwind(0);
    }
}
