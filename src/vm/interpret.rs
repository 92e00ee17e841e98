//! The interpreter loop. It handles each instruction's commonest case and hands the rest on.

use super::calls::Run;
use super::{Capture, EQUAL, Frame, GREATER, LESS, Op, Vm};
use crate::error::{ErrorKind, Fault, Result};
use crate::value::{Closure, Value, Variable};

/// Integers up to this size print alike in every dialect, even where numbers are doubles.
const MAX_PLAIN_INT: u64 = 1 << 53;

#[inline(always)]
fn outcome(left: i64, right: i64) -> u8 {
    if left < right {
        LESS
    } else if left == right {
        EQUAL
    } else {
        GREATER
    }
}

#[inline(always)]
fn plainly_equal(left: &Value, right: &Value) -> Option<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left == right),
        (Value::Str(left), Value::Str(right)) => Some(left.same_text(right)),
        _ => None,
    }
}

#[inline(always)]
fn copy(value: &Value) -> Value {
    if let Value::Int(number) = *value { Value::Int(number) } else { value.clone() }
}

#[cold]
fn used_early(name: &Value) -> Fault {
    let name = name.as_symbol().map_or("", |symbol| symbol.name());
    Fault::new(ErrorKind::Unbound, format!("`{name}` is used before its definition has run"))
}

impl Vm {
    /// Runs the top frame until the run's first frame returns, or until a fault.
    pub(super) fn interpret(&mut self, run: &mut Run) -> Result<Value> {
        'frame: while let Some(frame) = self.frames.last() {
            let closure = frame.closure.clone();
            let (mut pc, mut base) = (frame.pc as usize, frame.base as usize);
            let code = &*closure.code;
            let ops = &*code.ops;
            let mut registers = &mut run.stack[base..];

            macro_rules! r {
                ($register:expr) => {
                    registers[$register as usize]
                };
            }
            macro_rules! set {
                ($register:expr, $value:expr) => {{
                    let value = $value;
                    r!($register).set(value)
                }};
            }
            macro_rules! save_pc {
                () => {
                    if let Some(frame) = self.frames.last_mut() {
                        frame.pc = pc as u32;
                    }
                };
            }
            macro_rules! step {
                () => {
                    self.budget.fuel -= 1;
                    if self.budget.fuel < 0 {
                        save_pc!();
                        self.pause(run, base + code.registers as usize)?;
                        registers = &mut run.stack[base..];
                    }
                };
            }
            // A primitive that has written much could not reach this run's writer.
            macro_rules! pass_output_on {
                () => {
                    if self.out.has_a_chunk() && run.writer.is_some() {
                        self.out.tend(run.writer.as_deref_mut())?;
                    }
                };
            }
            macro_rules! fall_back {
                () => {{
                    save_pc!();
                    pc = self.fall_back(&closure, registers, pc)?;
                    pass_output_on!();
                }};
            }
            macro_rules! tend_output {
                () => {
                    if self.out.needs_tending() {
                        save_pc!();
                        self.tend_output(run.writer.as_deref_mut())?;
                    }
                };
            }
            macro_rules! arithmetic {
                ($to:expr, $left:expr, $right:expr, $operation:expr) => {
                    if let (&Value::Int(left), &Value::Int(right)) = (&r!($left), $right)
                        && let Some(result) = $operation(left, right)
                    {
                        set!($to, Value::Int(result))
                    } else {
                        fall_back!()
                    }
                };
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        pc = $target as usize;
                    }
                };
            }
            macro_rules! load {
                ($to:expr, $variable:expr, $name:expr) => {
                    if let Value::Variable(variable) = $variable {
                        let value = variable.get();
                        if matches!(value, Value::Unbound) {
                            save_pc!();
                            return Err(used_early(&code.constants[$name as usize]));
                        }
                        set!($to, value)
                    }
                };
            }
            macro_rules! return_value {
                ($value:expr) => {{
                    let value = $value;
                    self.frames.pop();
                    if self.frames.len() == run.frame_floor {
                        return Ok(value);
                    }
                    run.stack[base - 1].set(value);
                    match self.frames.last() {
                        Some(caller) if std::rc::Rc::ptr_eq(&caller.closure, &closure) => {
                            (pc, base) = (caller.pc as usize, caller.base as usize);
                            registers = &mut run.stack[base..];
                        }
                        _ => continue 'frame,
                    }
                }};
            }
            macro_rules! finish_native {
                ($result:expr, $at:expr, $tail:expr) => {{
                    let value = $result?;
                    pass_output_on!();
                    if $tail { return_value!(value) } else { r!($at).set(value) }
                }};
            }
            macro_rules! call {
                ($procedure:expr, $at:expr, $count:expr, $tail:expr) => {{
                    let (first, count) = ($at as usize + 1, $count as usize);
                    save_pc!();
                    match $procedure {
                        Value::Closure(callee) => {
                            let callee = callee.clone();
                            let is_simple = callee.code.required as usize == count && !callee.code.has_rest;
                            let mut count = count;
                            if !is_simple || registers.len() < first + callee.code.registers as usize {
                                self.prepare_registers(&mut run.stack, &callee, base + first, count)?;
                                count = callee.code.required as usize + usize::from(callee.code.has_rest);
                                registers = &mut run.stack[base..];
                            }
                            if !$tail {
                                if self.frames.len() >= self.budget.max_depth {
                                    return Err(self.too_deep());
                                }
                                self.frames.push(Frame {
                                    closure: callee,
                                    pc: 0,
                                    base: (base + first) as u32,
                                });
                            } else if let Some(frame) = self.frames.last_mut() {
                                for at in 0..count {
                                    set!(at, std::mem::take(&mut registers[first + at]));
                                }
                                (frame.closure, frame.pc) = (callee, 0);
                            }
                            continue 'frame;
                        }
                        &Value::Primitive(primitive) => {
                            finish_native!(
                                self.call_primitive(primitive, &registers[first..first + count]),
                                $at,
                                $tail
                            )
                        }
                        other => {
                            let other = other.clone();
                            finish_native!(
                                self.call_native(&other, &registers[first..first + count]),
                                $at,
                                $tail
                            )
                        }
                    }
                }};
            }

            loop {
                let op = ops[pc].get();
                pc += 1;
                match op {
                    Op::Move { to, from } => set!(to, copy(&r!(from))),
                    Op::Int { to, number } => set!(to, Value::Int(number)),
                    Op::Constant { to, index } => set!(to, code.constants[index as usize].clone()),
                    Op::Global { to, slot } => match &self.globals.values[slot as usize] {
                        Value::Unbound => {
                            save_pc!();
                            set!(to, self.global(slot)?)
                        }
                        value => set!(to, copy(value)),
                    },
                    Op::SetGlobal { from, slot } => {
                        if matches!(self.globals.values[slot as usize], Value::Unbound) {
                            save_pc!();
                            self.global(slot)?;
                        }
                        self.globals.values[slot as usize].set(copy(&r!(from)));
                    }
                    Op::DefineGlobal { from, slot } => self.globals.values[slot as usize] = r!(from).clone(),
                    Op::Captured { to, index } => set!(to, copy(&closure.captures[index as usize])),
                    Op::ThisClosure { to } => set!(to, Value::Closure(closure.clone())),
                    Op::Closure { to, child } => {
                        let child = &code.children[child as usize];
                        let mut captures = smallvec::SmallVec::with_capacity(child.captures.len());
                        for capture in &child.captures {
                            captures.push(match *capture {
                                Capture::Register(register) => copy(&r!(register)),
                                Capture::Captured(index) => copy(&closure.captures[index as usize]),
                                Capture::ThisClosure => Value::Closure(closure.clone()),
                            });
                        }
                        set!(to, Value::Closure(Closure::new(child.clone(), captures)));
                    }
                    Op::Share { register } => {
                        set!(register, Value::Variable(Variable::new(std::mem::take(&mut r!(register)))))
                    }
                    Op::Load { to, variable, name } => load!(to, &r!(variable), name),
                    Op::LoadCaptured { to, index, name } => {
                        load!(to, &closure.captures[index as usize], name)
                    }
                    Op::Store { variable, from } => {
                        if let Value::Variable(variable) = &r!(variable) {
                            variable.set(copy(&r!(from)));
                        }
                    }

                    Op::Jump { target } => pc = target as usize,
                    Op::Loop { target } => {
                        step!();
                        pc = target as usize;
                    }
                    Op::Branch { when, test, target } => jump_if!(r!(test).is_true() == when, target),
                    Op::Next { state, target } => {
                        step!();
                        let state = &mut registers[state as usize..state as usize + 3];
                        let index = if let Value::Int(previous) = state[1] { previous + 1 } else { 0 };
                        state[1].set(Value::Int(index));
                        if let Value::Vector(items) | Value::Tuple(items) = &state[0] {
                            if let Some(item) = items.get(index as usize) {
                                state[2].set(item);
                                pc = target as usize;
                            }
                        } else {
                            save_pc!();
                            jump_if!(self.next_item(state)?, target);
                        }
                    }
                    Op::Call { base: at, count, tail } => {
                        step!();
                        call!(&r!(at), at, count, tail)
                    }
                    Op::CallGlobal { base: at, count, slot, tail } => {
                        step!();
                        if matches!(self.globals.values[slot as usize], Value::Unbound) {
                            save_pc!();
                            self.global(slot)?;
                        }
                        call!(&self.globals.values[slot as usize], at, count, tail)
                    }
                    Op::CallSelf { base: at } => {
                        save_pc!();
                        if self.frames.len() >= self.budget.max_depth {
                            return Err(self.too_deep());
                        }
                        (pc, base) = (0, base + at as usize + 1);
                        self.grow_stack(&mut run.stack, base + code.registers as usize)?;
                        self.frames.push(Frame { closure: closure.clone(), pc: 0, base: base as u32 });
                        registers = &mut run.stack[base..];
                        step!();
                    }
                    Op::Apply { base: at, tail } => {
                        save_pc!();
                        let count = self.spread(&mut run.stack, base + at as usize + 1)?;
                        registers = &mut run.stack[base..];
                        call!(&r!(at), at, count, tail)
                    }
                    Op::Return { from } => return_value!(std::mem::take(&mut r!(from))),
                    Op::Try { to, target } => self.push_catch(None, to, target),
                    Op::Escape { to, target } => {
                        self.escapes += 1;
                        self.push_catch(Some(self.escapes), to, target);
                        set!(to, Value::Int(self.escapes));
                    }
                    Op::EndCatch => drop(self.catches.pop()),

                    Op::Add { to, left, right } => arithmetic!(to, left, &r!(right), i64::checked_add),
                    Op::AddInt { to, left, right } => {
                        arithmetic!(to, left, &Value::Int(right.into()), i64::checked_add)
                    }
                    Op::Subtract { to, left, right } => arithmetic!(to, left, &r!(right), i64::checked_sub),
                    Op::Multiply { to, left, right } => arithmetic!(to, left, &r!(right), i64::checked_mul),
                    Op::MultiplyInt { to, left, right } => {
                        arithmetic!(to, left, &Value::Int(right.into()), i64::checked_mul)
                    }
                    Op::Quotient { to, left, right } => {
                        arithmetic!(to, left, &r!(right), |a: i64, b: i64| (a >= 0 && b > 0).then(|| a / b))
                    }
                    Op::Remainder { to, left, right } => {
                        arithmetic!(to, left, &r!(right), |a: i64, b: i64| (a >= 0 && b > 0).then(|| a % b))
                    }
                    Op::Car { to, pair } => match &r!(pair) {
                        Value::Pair(pair) => set!(to, pair.car()),
                        _ => fall_back!(),
                    },
                    Op::Cdr { to, pair } => match &r!(pair) {
                        Value::Pair(pair) => set!(to, pair.cdr()),
                        _ => fall_back!(),
                    },
                    Op::Cons { to, car, cdr } => set!(to, Value::cons(copy(&r!(car)), r!(cdr).clone())),
                    Op::Index { to, vector, index } => {
                        if let (Value::Vector(items), &Value::Int(index)) = (&r!(vector), &r!(index))
                            && let Some(item) = usize::try_from(index).ok().and_then(|index| items.get(index))
                        {
                            set!(to, item)
                        } else {
                            fall_back!()
                        }
                    }
                    Op::Field { to, map, key } => {
                        if let (Value::Map(map), Value::Str(key)) = (&r!(map), &code.constants[key as usize])
                            && let Some(value) = map.field(key)
                        {
                            set!(to, value)
                        } else {
                            fall_back!()
                        }
                    }
                    Op::Compare { mask, left, right, target } => match (&r!(left), &r!(right)) {
                        (&Value::Int(left), &Value::Int(right)) => {
                            jump_if!(mask & outcome(left, right) != 0, target)
                        }
                        _ => fall_back!(),
                    },
                    Op::CompareInt { mask, left, right, target } => match r!(left) {
                        Value::Int(left) => jump_if!(mask & outcome(left, right.into()) != 0, target),
                        _ => fall_back!(),
                    },
                    Op::BranchEqual { when, left, right, target } => {
                        match plainly_equal(&r!(left), &r!(right)) {
                            Some(equal) => jump_if!(equal == when, target),
                            None => fall_back!(),
                        }
                    }
                    Op::BranchEqualConstant { when, left, index, target } => {
                        match plainly_equal(&r!(left), &code.constants[index as usize]) {
                            Some(equal) => jump_if!(equal == when, target),
                            None => fall_back!(),
                        }
                    }
                    Op::BranchSame { when, left, right, target } => {
                        jump_if!(r!(left).same(&r!(right)) == when, target)
                    }
                    Op::BranchSameConstant { when, left, index, target } => {
                        jump_if!(r!(left).same(&code.constants[index as usize]) == when, target);
                    }
                    Op::BranchBoolean { when, test, target } => match r!(test) {
                        Value::True => jump_if!(when, target),
                        Value::False => jump_if!(!when, target),
                        _ => fall_back!(),
                    },
                    Op::BranchNil { when, test, target } => jump_if!(r!(test).is_nil() == when, target),
                    Op::BranchPair { when, test, target } => {
                        jump_if!(matches!(r!(test), Value::Pair(_)) == when, target)
                    }
                    Op::Literal { start, length } => {
                        if self.out.is_plain {
                            self.out.append_literal(&code.text.as_bytes()[start as usize..], length as usize);
                        } else {
                            fall_back!();
                        }
                        tend_output!();
                    }
                    Op::Insert { from, one_line } => {
                        match &r!(from) {
                            Value::Str(text) if self.out.is_plain && !(one_line && text.has_newline()) => {
                                self.out.append(&text.text())
                            }
                            &Value::Int(number)
                                if self.out.is_plain && number.unsigned_abs() < MAX_PLAIN_INT =>
                            {
                                self.out.append_int(number)
                            }
                            _ => fall_back!(),
                        }
                        tend_output!();
                    }
                    Op::Redefined => fall_back!(),
                }
            }
        }
        Ok(Value::Void)
    }
}
