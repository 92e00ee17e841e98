//! The interpreter's outer loop: every case of every instruction that the inner loop leaves.

use super::calls::{Run, RunKind};
use super::interpret::Stop;
use super::map_walk::MapWalk;
use super::{Fallback, Frame, Op, Operand, Outcome, Vm};
use crate::error::ErrorKind;
use crate::runtime::cost::afford_text;
use crate::runtime::{Closure, Fault, Inline, Result, Str, Value};
use smallvec::SmallVec;
use std::rc::Rc;

impl Vm {
    /// The next key and value of a loop over a map. `state` starts with the sequence.
    fn next_entry(&mut self, state: &mut [Value]) -> Result<Option<(Value, Value)>> {
        let [sequence, ..] = state else { return Ok(None) };
        if let Value::Map(map) = sequence {
            self.spend(map.len())?;
            *sequence = Value::object(MapWalk::new(map));
        }
        match sequence.downcast::<MapWalk>() {
            Some(walk) => Ok(walk.next_entry()),
            None => Err(Fault::expected("a list, a vector or a map to loop over", sequence)),
        }
    }

    #[inline]
    pub(super) fn interpret_top(&mut self, run: &mut Run) -> Result<Stop> {
        let Some(frame) = self.frames.pop() else { return Ok(Stop::Returned(Value::Void)) };
        self.interpret(frame, &mut run.stack, run.frame_floor)
    }

    /// Goes on from a stop of the inner loop, until the run's first frame returns or it is
    /// suspended, or a fault leaves it.
    pub(super) fn go_on_after(&mut self, run: &mut Run, mut stop: Result<Stop>) -> Result<Value> {
        loop {
            let outcome = match stop {
                Ok(Stop::Returned(value)) => return Ok(value),
                Ok(Stop::Suspending(value)) if run.kind == RunKind::Coroutine => return Ok(value),
                Ok(Stop::Unhandled | Stop::Suspending(_)) => {
                    self.carry_out(run).and_then(|()| self.tend(run))
                }
                Ok(Stop::Grown) => self.tend(run),
                Err(fault) => Err(fault),
            };
            if let Err(fault) = outcome {
                self.recover(run, fault)?;
            }
            stop = self.interpret_top(run);
        }
    }

    /// Looks after the output and the memory.
    #[inline]
    fn tend(&mut self, run: &mut Run) -> Result<()> {
        // A primitive that has written much could not reach this run's writer.
        if self.out.needs_tending() || (run.writer.is_some() && self.out.has_a_chunk()) {
            self.out.tend(run.writer.as_deref_mut())?;
            self.checkpoint()?;
        }
        self.reserve(0)
    }

    fn jump(&mut self, target: u32) {
        if let Some(frame) = self.frames.last_mut() {
            frame.jump(target as usize);
        }
    }

    /// Carries out the top frame's previous instruction.
    fn carry_out(&mut self, run: &mut Run) -> Result<()> {
        let Some(frame) = self.frames.last() else { return Ok(()) };
        let closure = frame.closure.clone();
        let pc = frame.pc();
        let base = frame.base();
        let code = &*closure.code;
        let at = |register: u32| base + register as usize;
        if self.budget.fuel < 0 {
            self.pause(run, at(code.registers))?;
            // The step has been counted, and will be again.
            self.budget.fuel += 1;
            self.jump(pc as u32 - 1);
            return self.end_turn_if_due();
        }
        if let Some(call) = code.site_before(pc).and_then(|site| site.fallback.as_ref()) {
            return self.fall_back(call, &closure, &mut run.stack[base..]);
        }
        match code.current_ops()[pc - 1] {
            Op::Global { to, slot } => run.stack[at(to)] = self.global(slot)?,
            Op::SetGlobal { from, slot } => {
                self.global(slot)?;
                self.globals.values[slot as usize] = run.stack[at(from)].clone();
            }
            Op::DefineGlobal { from, slot } => {
                self.globals.values[slot as usize] = run.stack[at(from)].clone()
            }
            Op::Load { name, .. } | Op::LoadCaptured { name, .. } => {
                let name =
                    code.constants[name as usize].as_symbol().map_or("", |symbol| symbol.name());
                return Err(Fault::new(
                    ErrorKind::Unbound,
                    format!("`{name}` is used before its definition has run"),
                ));
            }
            Op::Next { state, to, target } => {
                let next = self.next_entry(&mut run.stack[at(state)..])?;
                if let Some((index, item)) = next {
                    run.stack[at(state + 1)] = index;
                    run.stack[at(to)] = item;
                    self.jump(target);
                }
            }
            Op::Call { base, count, tail } => {
                let procedure = std::mem::take(&mut run.stack[at(base)]);
                self.start_call(run, procedure, at(base), count as usize, tail)?;
            }
            Op::CallGlobal { base, count, slot, tail } => {
                let procedure = self.global(slot)?;
                self.start_call(run, procedure, at(base), count as usize, tail)?;
            }
            Op::CallSelf { base } => self.push_frame(
                &mut run.stack,
                closure.clone(),
                at(base) + 1,
                code.required as usize,
            )?,
            Op::Apply { base, tail } => {
                let count = self.spread(&mut run.stack, at(base) + 1)?;
                let procedure = std::mem::take(&mut run.stack[at(base)]);
                self.start_call(run, procedure, at(base), count, tail)?;
            }
            Op::Try { to, target } => self.push_catch(None, to, target),
            Op::Escape { to, target } => {
                self.escapes += 1;
                self.push_catch(Some(self.escapes), to, target);
                run.stack[at(to)] = Value::Int(self.escapes);
            }
            Op::EndCatch => {
                self.pop_catch(run, true);
            }
            other => return Err(Fault::runtime(format!("the bytecode is damaged at {other:?}"))),
        }
        Ok(())
    }

    /// Calls with the `count` arguments above `result`. Only a closure can take over the running
    /// frame.
    fn start_call(
        &mut self,
        run: &mut Run,
        procedure: Value,
        result: usize,
        count: usize,
        tail: bool,
    ) -> Result<()> {
        let first = result + 1;
        match procedure {
            Value::Closure(callee) if tail => {
                self.prepare_registers(&mut run.stack, &callee, first, count)?;
                if let Some(frame) = self.frames.last_mut() {
                    let count = callee.code.required as usize + usize::from(callee.code.has_rest);
                    (0..count).for_each(|at| run.stack.swap(frame.base() + at, first + at));
                    *frame = Frame::new(callee, 0, frame.base());
                }
                Ok(())
            }
            Value::Closure(callee) => self.push_frame(&mut run.stack, callee, first, count),
            Value::Object(object)
                if let Some(callee) =
                    self.redirection(&object, &mut run.stack, first, count)? =>
            {
                let count = callee.code.required as usize;
                self.push_frame(&mut run.stack, callee, first, count)
            }
            native => {
                let value = self.call_native(&native, &run.stack[first..first + count])?;
                run.stack[result].set(value);
                Ok(())
            }
        }
    }

    /// Replaces the list at `first` by its items, and tells how many there are.
    fn spread(&mut self, stack: &mut Vec<Value>, first: usize) -> Result<usize> {
        let list = std::mem::take(&mut stack[first]);
        let count =
            list.list_length().ok_or_else(|| Fault::expected("a list of arguments", &list))?;
        self.spend(count + 1)?;
        self.grow_stack(stack, first + count)?;
        stack[first..].iter_mut().zip(list.items()).for_each(|(register, item)| register.set(item));
        Ok(count)
    }

    /// Tries the quick case of an inlined primitive. If that has a result, tells where to go on
    /// from `pc`.
    #[inline(never)]
    pub(super) fn fall_back_quickly(
        &self,
        call: &Fallback,
        constants: &[Value],
        registers: &mut [Value],
        pc: usize,
    ) -> Option<usize> {
        let Value::Primitive(primitive) = self.globals.values[call.slot as usize] else {
            return None;
        };
        let quick = primitive.quick?;
        let operand = |operand: Operand| match operand {
            Operand::Register(register) => &registers[register as usize],
            Operand::Constant(index) => &constants[index as usize],
        };
        let value = match (&call.arguments[..], primitive.min_arguments) {
            (&[only], 1) => quick(self, operand(only), &Value::Void, &Value::Void),
            (&[first, second], 2) => quick(self, operand(first), operand(second), &Value::Void),
            _ => None,
        }?;
        match call.outcome {
            Outcome::Branch { when, target } if value.is_true() == when => {
                return Some(target as usize);
            }
            Outcome::Store(register) => registers[register as usize].set(value),
            _ => value.discard(),
        }
        Some(pc)
    }

    /// Makes the call that an inlined primitive stands for.
    #[inline(never)]
    pub(super) fn fall_back(
        &mut self,
        call: &Fallback,
        closure: &Closure,
        registers: &mut [Value],
    ) -> Result<()> {
        let has_appended = self.append_in_place(call, registers)?;
        if has_appended {
            return Ok(());
        }
        let operand = |operand: &Operand| match *operand {
            Operand::Register(register) => registers[register as usize].copy(),
            Operand::Constant(index) => closure.code.constants[index as usize].copy(),
        };
        let procedure = match self.globals.values[call.slot as usize] {
            Value::Primitive(primitive) => Value::Primitive(primitive),
            _ => self.global(call.slot)?,
        };
        let mut apply = |arguments: &[Value]| match procedure {
            Value::Primitive(primitive) => self.call_primitive(primitive, arguments),
            _ => self.call(&procedure, arguments),
        };
        let value = match &call.arguments[..] {
            [only] => apply(&[operand(only)]),
            [first, second] => apply(&[operand(first), operand(second)]),
            more => apply(&more.iter().map(operand).collect::<SmallVec<[Value; 6]>>()),
        }?;
        self.deliver(call.outcome, value, registers);
        Ok(())
    }

    /// Does with the result of a call what the top frame wants done.
    #[inline]
    pub(super) fn deliver(&mut self, outcome: Outcome, value: Value, registers: &mut [Value]) {
        match outcome {
            Outcome::Branch { when, target } if value.is_true() == when => self.jump(target),
            Outcome::Store(register) => registers[register as usize].set(value),
            _ => value.discard(),
        }
    }

    /// Joins two strings without a copy if nothing needs the first again, as in `text += more`.
    /// Tells whether it did.
    #[inline]
    fn append_in_place(&mut self, call: &Fallback, registers: &mut [Value]) -> Result<bool> {
        let (&Outcome::Store(to), &[Operand::Register(left), Operand::Register(right)]) =
            (&call.outcome, &call.arguments[..])
        else {
            return Ok(false);
        };
        let [to, left, right, spare] = [to, left, right, call.spare].map(|at| at as usize);
        let (Value::Str(text), Value::Str(more)) = (&registers[left], &registers[right]) else {
            return Ok(false);
        };
        let joins = matches!(self.globals.values[call.slot as usize],
            Value::Primitive(primitive) if primitive.inline == Inline::AddOrJoin);
        if !joins || (left != to && left < spare) || Rc::ptr_eq(text, more) {
            return Ok(false);
        }

        let mut text = text.clone();
        let more = more.clone();
        registers[left].set(Value::Nil);
        forget_copies(&text, &mut registers[to..=to]);
        forget_copies(&text, &mut registers[spare..]);
        if Rc::strong_count(&text) > 1 {
            self.stacks.clear();
        }
        let Some(unshared) = Rc::get_mut(&mut text) else {
            registers[left] = Value::Str(text);
            return Ok(false);
        };
        afford_text(self, more.text().len())?;
        unshared.append(&more.text());
        registers[to].set(Value::Str(text));
        Ok(true)
    }

    /// The work between two slices of steps. `top` is the end of the running frame's registers.
    #[cold]
    fn pause(&mut self, run: &mut Run, top: usize) -> Result<()> {
        // Returning does not clear registers; what they still hold is let go here.
        const CLEARED: usize = 64;
        let needed = top + self.widest_frame as usize;
        if run.stack.len() > 2 * needed + 16 * CLEARED {
            run.stack.truncate(needed);
        }
        run.stack.iter_mut().skip(top).take(CLEARED).for_each(|stale| stale.set(Value::Nil));
        self.checkpoint()
    }
}

/// Clears those of the registers that hold a text. The search is never longer than the copy that
/// it may save.
#[inline]
fn forget_copies(text: &Rc<Str>, spare: &mut [Value]) {
    let searched = text.text().len() / size_of::<Value>();
    for register in spare.iter_mut().take(searched) {
        if Rc::strong_count(text) == 1 {
            return;
        }
        if register.as_str().is_some_and(|copy| Rc::ptr_eq(copy, text)) {
            register.set(Value::Nil);
        }
    }
}
