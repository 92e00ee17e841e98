//! Pausing a whole render while it waits, so that its thread can run others.
//!
//! As with a coroutine, a primitive fails with a signal, and its call gets an answer later. But the
//! VM is the render's alone, so the frames stay where they are. What is lost is the Rust stack:
//! each function on it leaves the rest of its work with [`Vm::then`] as the signal passes.
//!
//! A function that does not take part calls back through [`Vm::call`], which nests one level
//! deeper. So a pause is possible exactly while the nesting is at the level that was last noted.

use super::calls::{Run, RunKind};
use super::{Outcome, Vm};
use crate::runtime::stack::{descend, nesting};
use crate::runtime::{Fault, JournalsAside, Result, Signal, Value, heap};
use std::mem;
use std::pin::Pin;
use std::task::Poll;

/// The token of the escape that pauses a render.
const PAUSE: i64 = -3;

/// A render that can pause lets others run after so many steps.
const TURN: u64 = 200_000;

/// It is ready when the render can go on.
pub(crate) type Wait = Pin<Box<dyn Future<Output = ()>>>;

type Rest = Box<dyn FnOnce(&mut Vm, Result<Value>) -> Result<Value>>;

#[derive(Default)]
pub(super) struct Pauses {
    /// The nesting at which the running code may pause.
    level: Option<usize>,
    wait: Option<Wait>,
    /// The count of steps at which the render last went on.
    turn_start: u64,
    /// Whether the pause is between two instructions, so that no call awaits an answer.
    is_between_turns: bool,
    /// Innermost first. Each gets the result of the one before.
    rests: Vec<Rest>,
}

/// A result that can be passed from one [`Rest`] to the next.
pub(crate) trait Answer: Into<Value> {
    fn of(value: Value) -> Self;
}

impl Answer for Value {
    fn of(value: Value) -> Value {
        value
    }
}

impl Answer for () {
    fn of(_: Value) {}
}

/// Whether this is no result yet, but the signal of a pause.
#[inline]
pub(crate) fn is_pause<T>(result: &Result<T>) -> bool {
    matches!(result, Err(fault) if matches!(fault.signal(), Signal::Escape { token: PAUSE, .. }))
}

/// What a render keeps of its thread's state while others run there.
struct Aside {
    journals: JournalsAside,
    live_bytes: usize,
}

impl Vm {
    #[inline]
    pub fn can_pause(&self) -> bool {
        self.pauses.level.is_some_and(|level| level == nesting())
    }

    /// Does `rest` with the result: now, or if that is a pause, when the real one has come.
    #[inline]
    pub fn then<T: Answer, U: Answer>(
        &mut self,
        result: Result<T>,
        rest: impl FnOnce(&mut Vm, Result<T>) -> Result<U> + 'static,
    ) -> Result<U> {
        if !is_pause(&result) {
            return rest(self, result);
        }
        self.pauses.rests.push(Box::new(|vm, result| rest(vm, result.map(T::of)).map(U::into)));
        result.map(|_| U::of(Value::Void))
    }

    /// Runs work that calls primitives directly, and cannot be taken up again.
    #[inline]
    pub fn without_pausing<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        self.at_level(None, work)
    }

    #[inline]
    fn at_level<T>(&mut self, level: Option<usize>, work: impl FnOnce(&mut Vm) -> T) -> T {
        let outer = mem::replace(&mut self.pauses.level, level);
        let result = work(self);
        self.pauses.level = outer;
        result
    }

    /// As [`call`](Vm::call), for a caller that does all that follows by [`then`](Vm::then), as
    /// must those that have called it.
    #[inline]
    pub fn call_pausing(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value> {
        if self.can_pause() {
            self.start_pausing_run(procedure, arguments, RunKind::Call)
        } else {
            self.call(procedure, arguments)
        }
    }

    #[cold]
    pub(super) fn start_pausing_run(
        &mut self,
        procedure: &Value,
        arguments: &[Value],
        kind: RunKind,
    ) -> Result<Value> {
        descend(|| {
            self.spend(1)?;
            self.at_level(Some(nesting()), |vm| {
                let Value::Closure(closure) = procedure else {
                    return vm.call_native(procedure, arguments);
                };
                let mut run = vm.new_run(None, kind);
                let result = vm.run_closure(&mut run, closure, arguments);
                vm.end_or_keep(run, result)
            })
        })
    }

    fn end_or_keep(
        &mut self,
        mut run: Run<'static, 'static>,
        result: Result<Value>,
    ) -> Result<Value> {
        if !is_pause(&result) {
            self.end_run(run);
            return result;
        }
        self.then(result, |vm, answer| {
            let is_between_turns = mem::take(&mut vm.pauses.is_between_turns);
            let answered = match answer {
                Ok(_) if is_between_turns => Ok(()),
                Ok(value) => vm.answer_call(&mut run, value),
                Err(fault) => vm.recover(&mut run, fault),
            };
            let result = answered.and_then(|()| vm.go_on(&mut run));
            vm.end_or_keep(run, result)
        })
    }

    /// Gives the top frame the result of the call that it is making, which may have been inlined.
    fn answer_call(&mut self, run: &mut Run, value: Value) -> Result<()> {
        let Some(frame) = self.frames.last() else { return Ok(()) };
        let base = frame.base();
        let site = frame.closure.code.site_before(frame.pc());
        let inlined = site.and_then(|site| site.fallback.as_ref());
        match inlined.map(|call| call.outcome) {
            Some(outcome) => self.deliver(outcome, value, &mut run.stack[base..]),
            None => {
                let register = self.result_register()?;
                self.deliver(Outcome::Store(register), value, &mut run.stack[base..]);
            }
        }
        self.reserve(0)
    }

    fn pause_for(&mut self, wait: Wait) -> Fault {
        self.pauses.wait = Some(wait);
        Fault::runtime("").with_signal(Signal::Escape { token: PAUSE, value: Value::Void })
    }

    /// To be called between two instructions. It keeps a long render from holding up the others.
    pub(super) fn end_turn_if_due(&mut self) -> Result<()> {
        if !self.can_pause() || self.steps_taken() < self.pauses.turn_start + TURN {
            return Ok(());
        }
        self.pauses.is_between_turns = true;
        let mut has_waited = false;
        Err(self.pause_for(Box::pin(std::future::poll_fn(move |context| {
            if has_waited {
                return Poll::Ready(());
            }
            has_waited = true;
            context.waker().wake_by_ref();
            Poll::Pending
        }))))
    }

    /// Pauses until `wait` is ready. Where that cannot be, `block` must wait for it.
    pub fn wait_for(&mut self, wait: Wait, block: impl FnOnce(Wait)) -> Result<()> {
        if self.can_pause() {
            return Err(self.pause_for(wait));
        }
        let aside = self.step_aside();
        block(wait);
        self.step_back(aside);
        Ok(())
    }

    /// Runs work that may pause, to its end.
    pub async fn pausing(&mut self, work: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        self.pauses.turn_start = self.steps_taken();
        let mut result = self.at_level(Some(nesting()), work).map(Value::from);
        while let Some(wait) = self.pauses.wait.take() {
            let aside = self.step_aside();
            wait.await;
            self.step_back(aside);
            self.pauses.turn_start = self.steps_taken();
            result = self.at_level(Some(nesting()), Vm::do_the_rest);
        }
        result.map(drop)
    }

    fn do_the_rest(&mut self) -> Result<Value> {
        let mut rests = mem::take(&mut self.pauses.rests).into_iter();
        let mut result = Ok(Value::Void);
        while let Some(rest) = rests.next() {
            result = rest(self, result);
            if is_pause(&result) {
                self.pauses.rests.extend(rests);
                break;
            }
        }
        result
    }

    fn step_aside(&mut self) -> Aside {
        Aside { journals: JournalsAside::take(), live_bytes: heap::live() }
    }

    /// What the other renders have taken or freed meanwhile is not this one's.
    fn step_back(&mut self, aside: Aside) {
        aside.journals.put_back();
        let change = heap::live().wrapping_sub(aside.live_bytes) as isize;
        self.budget.ceiling = self.budget.ceiling.saturating_add_signed(change);
    }
}
