//! Continuations that outlast their `call/cc`.
//!
//! While a `call/cc` has not returned, its continuation is *open*: the frames below it stand still
//! on the stack, and jumping there is an escape. Only when it closes, and something still holds it,
//! are those frames copied. The copy is a [`Segment`] that reaches down to the next open
//! continuation and holds that one in turn, so no frame is copied twice for nested continuations.
//! Re-entry puts back the segments above the nearest one that is still open.

use super::calls::{Run, RunKind};
use super::control::Catch;
use super::{Frame, Vm};
use crate::runtime::{Fault, Opaque, Result, Signal, Unfinished, Value, heap};
use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

/// The token of an escape whose value is a pair of a closed continuation and the value for it.
pub(super) const RE_ENTRY: i64 = -1;

/// Copying so many bytes counts as one step.
const BYTES_PER_STEP: usize = 128;

struct Continuation {
    /// That of its catch.
    token: i64,
    is_open: Cell<bool>,
    /// Whether its frames have run on from here.
    has_gone_on: Cell<bool>,
    segment: OnceCell<Segment>,
}

/// A stretch of a run's stacks. Its frames are counted from the run's first.
struct Segment {
    below: Below,
    first_frame: usize,
    frames: Vec<Frame>,
    first_register: usize,
    registers: Vec<Value>,
    /// The last is the continuation's own.
    catches: Vec<Catch>,
    /// All the texts that it lies in.
    texts: Vec<Unfinished>,
    bytes: usize,
    _charge: heap::Charge,
}

enum Below {
    Continuation(Value),
    Start(Start),
}

/// The run that a segment is the bottom of.
#[derive(Clone)]
struct Start {
    identity: Weak<()>,
    kind: RunKind,
    frame_floor: usize,
}

impl Start {
    /// When a top-level form has ended, a later one can take its place.
    fn is_in(&self, run: &Run) -> bool {
        match self.identity.upgrade() {
            Some(identity) => run.identity.as_ref().is_some_and(|own| Rc::ptr_eq(own, &identity)),
            None => run.kind == RunKind::Form && run.frame_floor == self.frame_floor,
        }
    }
}

/// What stays of the stacks when a continuation is entered.
enum Base {
    Catch(i64),
    Start(Start),
}

impl Opaque for Continuation {
    fn describe(&self) -> String {
        "continuation".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        let Some(segment) = self.segment.get() else { return };
        if let Below::Continuation(below) = &segment.below {
            visit(below);
        }
        segment.frames.iter().for_each(|frame| visit(&Value::Closure(frame.closure.clone())));
        segment.registers.iter().for_each(&mut *visit);
        segment.catches.iter().for_each(|catch| catch.trace(visit));
    }
}

fn as_continuation(value: &Value) -> Result<&Continuation> {
    value.downcast().ok_or_else(|| Fault::expected("a continuation", value))
}

/// The closed continuations from `value` down, and what the last of them stands on.
fn closed_chain(mut value: &Value) -> Result<(Vec<(&Value, &Segment)>, Base)> {
    let mut chain = Vec::new();
    loop {
        let continuation = as_continuation(value)?;
        let segment = match continuation.segment.get() {
            Some(segment) if !continuation.is_open.get() => segment,
            _ => return Ok((chain, Base::Catch(continuation.token))),
        };
        chain.push((value, segment));
        match &segment.below {
            Below::Continuation(below) => value = below,
            Below::Start(start) => return Ok((chain, Base::Start(start.clone()))),
        }
    }
}

fn cannot_enter(reason: &str) -> Fault {
    Fault::runtime(format!("this continuation cannot be re-entered: {reason}"))
}

fn has_returned() -> Fault {
    cannot_enter("it leads back into a call from Rust that has returned")
        .hint("macros, `eval`, `render` and the tests of `member` and `assoc` are called that way")
}

/// Lets go of what calls that have ended left in the registers from `first` on.
fn clear_stale(stack: &mut [Value], first: usize) {
    const STRETCH: usize = 32;
    for stretch in stack.get_mut(first..).unwrap_or_default().chunks_mut(STRETCH) {
        if stretch.iter().all(Value::is_nil) {
            return;
        }
        stretch.fill(Value::Nil);
    }
}

/// Two coroutines that pass their continuations back and forth would otherwise keep them all,
/// each in a frame of the next. `frames` start at `first_frame`, and `registers` with theirs.
fn forget_used_continuations(
    frames: &[Frame],
    catches: &[Catch],
    first_frame: usize,
    registers: &mut [Value],
) {
    let is_continuation = |value: &Value| value.downcast::<Continuation>().is_some();
    let first_register = frames.first().map_or(0, Frame::base);
    for (index, (frame, callee)) in frames.iter().zip(frames.iter().skip(1)).enumerate() {
        let own = &mut registers[frame.base() - first_register..callee.base() - first_register];
        let Some((result, variables)) = own.split_last_mut() else { continue };
        *result = Value::Nil;

        let has_catch = || {
            catches.binary_search_by_key(&(first_frame + index + 1), |catch| catch.frames).is_ok()
        };
        for (register, value) in (0..).zip(variables) {
            if let Value::Closure(closure) = value
                && closure.captures.iter().any(is_continuation)
                && !has_catch()
                && !frame.closure.code.may_read(frame.pc(), register)
            {
                *value = Value::Nil;
            }
        }
    }
}

impl Vm {
    /// Makes the innermost escape point a continuation, and gives that.
    pub fn open_continuation(&mut self) -> Result<Value> {
        let Some(Catch { token: Some(token), continuation, .. }) = self.catches.last_mut() else {
            return Err(Fault::runtime("no `%escape` is running"));
        };
        let opened = || {
            Value::object(Continuation {
                token: *token,
                is_open: true.into(),
                has_gone_on: false.into(),
                segment: OnceCell::new(),
            })
        };
        Ok(continuation.get_or_insert_with(opened).clone())
    }

    /// To be called when a continuation's catch has been popped. It drops the frames above that.
    pub(super) fn close_continuation(
        &mut self,
        run: &mut Run,
        value: &Value,
        catch: &Catch,
        goes_on: bool,
    ) {
        let (Value::Object(object), Ok(continuation)) = (value, as_continuation(value)) else {
            return;
        };
        continuation.is_open.set(false);
        continuation.has_gone_on.update(|earlier| earlier || goes_on);

        self.frames.truncate(catch.frames);
        let Some(base) = self.frames.last().map(Frame::base) else { return };
        clear_stale(&mut run.stack, base + catch.to as usize + 1);
        if Rc::strong_count(object) > 1 {
            continuation.segment.get_or_init(|| self.copy_segment(run, catch, base));
        }
    }

    /// `own` is the catch of the top frame, whose registers start at `top`.
    fn copy_segment(&mut self, run: &mut Run, own: &Catch, top: usize) -> Segment {
        let floor = run.frame_floor;
        let in_run = &self.catches[run.catch_floor..];
        let nearest = in_run.iter().enumerate().rev().find_map(|(at, catch)| {
            Some((Below::Continuation(catch.continuation.clone()?), catch.frames - 1, at + 1))
        });
        let (below, first_frame, first_catch) = nearest.unwrap_or_else(|| {
            let identity = Rc::downgrade(run.identity.get_or_insert_default());
            (Below::Start(Start { identity, kind: run.kind, frame_floor: floor }), floor, 0)
        });

        let relative = |catch: &Catch| Catch { frames: catch.frames - floor, ..catch.clone() };
        let catches: Vec<_> = in_run[first_catch..].iter().chain([own]).map(relative).collect();
        let frames: Vec<_> = self.frames.range(first_frame..own.frames).cloned().collect();
        let first_register = frames.first().map_or(top, Frame::base);
        let mut registers = run.stack[first_register..top].to_vec();
        forget_used_continuations(&frames, &catches, first_frame - floor, &mut registers);

        let texts = self.out.unfinished(own.output_depth);
        let bytes = size_of_val(&*frames)
            + size_of_val(&*registers)
            + size_of_val(&*catches)
            + texts.iter().map(|layer| size_of_val(layer) + layer.text.len()).sum::<usize>();
        self.budget.fuel -= (bytes / BYTES_PER_STEP) as i64;
        Segment {
            below,
            first_frame: first_frame - floor,
            frames,
            first_register,
            registers,
            catches,
            texts,
            bytes,
            _charge: heap::Charge::new(bytes),
        }
    }

    /// Fails if a continuation cannot be entered. That is asked before any extent is left.
    pub fn check_continuation(&mut self, value: &Value) -> Result<()> {
        let (chain, base) = closed_chain(value)?;
        self.spend(chain.len())?;
        match base {
            Base::Catch(token) if !self.can_escape(token) => {
                return Err(cannot_enter("it lies in a generator that is suspended"));
            }
            Base::Start(start)
                if start.kind != RunKind::Form && start.identity.strong_count() == 0 =>
            {
                return Err(has_returned());
            }
            _ => {}
        }

        for (value, segment) in chain {
            let assigning =
                segment.frames.iter().find(|frame| frame.closure.code.assigns_registers);
            if let Some(frame) = assigning
                && as_continuation(value)?.has_gone_on.get()
            {
                let reason = "it lies in a procedure that assigns its variables, and that was \
                              compiled before any `call/cc` had been read";
                return Err(cannot_enter(reason)
                    .related("defined here", &frame.closure.code.span)
                    .hint("define it again, or name `call/cc` in the script that loads it"));
            }
        }
        Ok(())
    }

    /// The fault by which a primitive gives `value` to a continuation.
    pub fn jump_to(&self, continuation: &Value, value: &Value) -> Fault {
        let value = value.clone();
        match as_continuation(continuation) {
            Ok(open) if open.is_open.get() => {
                Fault::runtime("").with_signal(Signal::Escape { token: open.token, value })
            }
            // The message is seen if no run takes it.
            Ok(_) => {
                let value = Value::cons(continuation.clone(), value);
                has_returned()
                    .at(&self.current_span())
                    .with_signal(Signal::Escape { token: RE_ENTRY, value })
            }
            Err(fault) => fault,
        }
    }

    /// Sets the run up to go on in a closed continuation, or gives the fault back if that belongs
    /// to a run further out.
    pub(super) fn re_enter(&mut self, run: &mut Run, jump: &Value, fault: Fault) -> Result<()> {
        let jump = jump.pair()?;
        let target = jump.car();
        let (chain, base) = closed_chain(&target)?;
        let kept_catches = match base {
            Base::Catch(token) => self.find_catch(run, Some(token)).ok_or(fault)? + 1,
            Base::Start(start) if start.is_in(run) => run.catch_floor,
            Base::Start(_) => return Err(fault),
        };

        self.leave_catches(run, kept_catches);
        if let Some((_, innermost)) = chain.first() {
            self.out.return_to(&innermost.texts);
        }
        for (value, segment) in chain.into_iter().rev() {
            self.put_back(run, value, segment)?;
        }
        self.jump_to_catch(run, self.catches.len() - 1, jump.cdr());
        Ok(())
    }

    fn put_back(&mut self, run: &mut Run, value: &Value, segment: &Segment) -> Result<()> {
        let top = segment.first_register + segment.registers.len();
        self.spend(1 + segment.bytes / BYTES_PER_STEP)?;
        self.grow_stack(&mut run.stack, top + self.widest_frame as usize)?;
        run.stack[segment.first_register..top].clone_from_slice(&segment.registers);

        let floor = run.frame_floor;
        self.frames.truncate(floor + segment.first_frame);
        segment.frames.iter().for_each(|frame| self.frames.push(frame.clone()));
        let absolute = |catch: &Catch| Catch { frames: catch.frames + floor, ..catch.clone() };
        self.catches.extend(segment.catches.iter().map(absolute));

        if let Some(own) = self.catches.last_mut() {
            own.continuation = Some(value.clone());
        }
        as_continuation(value)?.is_open.set(true);
        Ok(())
    }
}
