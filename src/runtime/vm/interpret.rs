//! The interpreter's inner loop: the commonest case of each instruction, and nothing else.
//!
//! It keeps the running frame in local variables, and puts it back on the stack of frames whenever
//! anything else gets control. Every other case is left to `general.rs`, so that this loop stays
//! small enough for its state to live in machine registers.

use super::calls::Entry;
use super::map_walk::MapWalk;
use super::operands::{as_floats, is_filled, move_down, new_closure, plainly_equal};
use super::{Frame, Op, Site, Vm};
use crate::runtime::{Manner, Result, Value, Variable, heap};
use std::hint::cold_path;
use std::mem::ManuallyDrop;
use std::rc::Rc;

/// Why the inner loop has stopped.
pub(super) enum Stop {
    /// The frame above `floor` has returned this.
    Returned(Value),
    /// The top frame's previous instruction has not been carried out.
    Unhandled,
    /// It has been, but the output or the memory needs looking after.
    Grown,
    /// The previous instruction asks to suspend the run with this value.
    Suspending(Value),
}

impl Vm {
    #[inline(never)]
    pub(super) fn interpret(
        &mut self,
        mut frame: Frame,
        stack: &mut [Value],
        floor: usize,
    ) -> Result<Stop> {
        'frame: loop {
            let pc = frame.pc();
            let mut base = frame.base();
            let closure = frame.closure;
            let code = &*closure.code;
            let ops = code.current_ops();
            let mut next = ops[pc..].iter();
            let mut registers = &mut stack[base..];

            macro_rules! r {
                ($register:expr) => {
                    registers[*$register as usize]
                };
            }
            macro_rules! set {
                ($register:expr, $value:expr) => {{
                    // If a panic had to drop it, the value could not stay in machine registers.
                    let value = ManuallyDrop::new($value);
                    r!($register).set(ManuallyDrop::into_inner(value))
                }};
            }
            macro_rules! suspend {
                () => {
                    let pc = ops.len() - next.len();
                    self.frames.push(Frame::new(closure, pc, base))
                };
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        next = ops[*$target as usize..].iter();
                    }
                };
            }

            let stop = 'op: loop {
                macro_rules! unhandled {
                    () => {{
                        cold_path();
                        break 'op Stop::Unhandled;
                    }};
                }
                macro_rules! step {
                    () => {
                        self.budget.fuel -= 1;
                        if self.budget.fuel < 0 {
                            unhandled!()
                        }
                    };
                }
                macro_rules! wrote {
                    () => {
                        if self.out.needs_tending() {
                            cold_path();
                            break 'op Stop::Grown;
                        }
                    };
                }
                macro_rules! int {
                    ($register:expr) => {
                        if let Value::Int(number) = r!($register) { number } else { unhandled!() }
                    };
                }
                macro_rules! arithmetic {
                    ($to:expr, $left:expr, $right:expr, $operation:expr) => {{
                        let (left, right) = (int!($left), $right);
                        let Some(result) = $operation(left, right) else { unhandled!() };
                        r!($to).set_int(result)
                    }};
                }
                macro_rules! any_arithmetic {
                    ($to:expr, $left:expr, $operator:tt, $right:expr, $operation:expr) => {
                        if let (&Value::Int(left), &Value::Int(right)) = (&r!($left), $right) {
                            let Some(result) = $operation(left, right) else { unhandled!() };
                            r!($to).set_int(result)
                        } else {
                            let Some((left, right)) = as_floats(&r!($left), $right) else {
                                unhandled!()
                            };
                            set!($to, Value::from(left $operator right))
                        }
                    };
                }
                macro_rules! direct {
                    ($to:expr, $primitive:expr, $arguments:expr) => {{
                        match $primitive.call(self, $arguments) {
                            Ok(value) => set!($to, value),
                            Err(fault) => {
                                suspend!();
                                return Err(fault);
                            }
                        }
                        if heap::live() > self.budget.ceiling {
                            cold_path();
                            break 'op Stop::Grown;
                        }
                    }};
                }
                // A call of Rust's that may look at the running frame, or run others above it.
                macro_rules! framed {
                    ($to:expr, $call:expr) => {{
                        self.frames.push(Frame::new(closure.clone(), ops.len() - next.len(), base));
                        set!($to, $call?);
                        if heap::live() > self.budget.ceiling || self.out.has_a_chunk() {
                            cold_path();
                            return Ok(Stop::Grown);
                        }
                        self.frames.pop();
                    }};
                }
                macro_rules! quick {
                    ($slot:expr, $first:expr, $second:expr, $third:expr, $to:expr, $skip:expr) => {
                        if let Value::Primitive(primitive) = self.globals.values[*$slot as usize]
                            && let Some(quick) = primitive.quick
                            && let Some(value) = quick(self, $first, $second, $third)
                        {
                            set!($to, value);
                            next.nth(*$skip as usize - 1);
                            if heap::live() > self.budget.ceiling {
                                cold_path();
                                break 'op Stop::Grown;
                            }
                        }
                    };
                }
                macro_rules! primitive_in {
                    ($slot:expr) => {
                        match self.globals.values[*$slot as usize] {
                            Value::Primitive(primitive) => primitive,
                            _ => unhandled!(),
                        }
                    };
                }
                macro_rules! compare {
                    ($left:expr, $operator:tt, $right:expr, $when:expr, $target:expr) => {{
                        let (left, right) = (int!($left), $right);
                        jump_if!((left $operator right) == *$when, $target)
                    }};
                }
                macro_rules! load {
                    ($to:expr, $variable:expr) => {{
                        let Value::Variable(variable) = $variable else { unhandled!() };
                        let value = variable.get();
                        if matches!(value, Value::Unbound) {
                            unhandled!()
                        }
                        set!($to, value)
                    }};
                }
                macro_rules! check_depth {
                    () => {
                        if self.frames.len() + 1 >= self.budget.max_depth {
                            unhandled!()
                        }
                    };
                }
                // Within one closure, most of the loop's state stays as it is.
                macro_rules! recurse {
                    ($first:expr) => {{
                        check_depth!();
                        self.frames.push(Frame::new(closure.clone(), ops.len() - next.len(), base));
                        (next, base, registers) =
                            (ops.iter(), base + $first, &mut registers[$first..]);
                    }};
                }
                macro_rules! call {
                    ($procedure:expr, $at:expr, $count:expr, $tail:expr) => {{
                        step!();
                        let first = *$at as usize + 1;
                        let mut count = *$count as usize;
                        match $procedure {
                            Value::Closure(callee) => {
                                let callee = callee.clone();
                                if registers.len() < first + callee.code.registers as usize {
                                    unhandled!()
                                }
                                if callee.code.fixed_arity as usize != count {
                                    // An empty rest list takes no making.
                                    if !callee.code.has_rest
                                        || callee.code.required as usize != count
                                    {
                                        unhandled!()
                                    }
                                    registers[first + count].set(Value::Nil);
                                    count += 1;
                                }
                                match (*$tail, Rc::ptr_eq(&callee, &closure)) {
                                    (false, true) => recurse!(first),
                                    (true, true) => {
                                        move_down(registers, first, count);
                                        next = ops.iter();
                                    }
                                    (false, false) => {
                                        check_depth!();
                                        frame = Frame::new(callee, 0, base + first);
                                        suspend!();
                                        continue 'frame;
                                    }
                                    (true, false) => {
                                        frame = Frame::new(callee, 0, base);
                                        move_down(registers, first, count);
                                        continue 'frame;
                                    }
                                }
                            }
                            &Value::Primitive(primitive) if primitive.takes(count) => {
                                let arguments = &registers[first..first + count];
                                if primitive.is_direct {
                                    direct!($at, primitive, arguments)
                                } else {
                                    framed!($at, primitive.call(self, arguments))
                                }
                            }
                            Value::Object(object) => {
                                let arguments = &registers[first..first + count];
                                if let Some(value) = object.call_directly(arguments) {
                                    set!($at, value);
                                    continue 'op;
                                }
                                let object = object.clone();
                                match self.enter(&object, &mut registers[first..], count) {
                                    Entry::Ready(callee) => {
                                        frame = Frame::new(callee, 0, base + first);
                                        suspend!();
                                        continue 'frame;
                                    }
                                    Entry::Crowded => unhandled!(),
                                    Entry::Native => {
                                        let object = Value::Object(object);
                                        let arguments = &registers[first..first + count];
                                        framed!($at, self.call_native(&object, arguments))
                                    }
                                }
                            }
                            _ => unhandled!(),
                        }
                    }};
                }

                let Some(op) = next.next() else { unhandled!() };
                match op {
                    Op::Move { to, from } => set!(to, r!(from).copy()),
                    Op::Int { to, number } => r!(to).set_int(*number),
                    Op::Constant { to, index } => set!(to, code.constants[*index as usize].copy()),
                    Op::Global { to, slot } => match &self.globals.values[*slot as usize] {
                        Value::Unbound => unhandled!(),
                        value => set!(to, value.copy()),
                    },
                    Op::SetGlobal { from, slot } => {
                        match &mut self.globals.values[*slot as usize] {
                            Value::Unbound => unhandled!(),
                            value => value.set(r!(from).copy()),
                        }
                    }
                    Op::Captured { to, index } => {
                        set!(to, closure.captures[*index as usize].copy())
                    }
                    Op::ThisClosure { to } => set!(to, Value::Closure(closure.clone())),
                    Op::Closure { to, child } => set!(to, new_closure(&closure, *child, registers)),
                    Op::Share { register } => {
                        set!(
                            register,
                            Value::Variable(Variable::new(std::mem::take(&mut r!(register))))
                        )
                    }
                    Op::Load { to, variable, .. } => load!(to, &r!(variable)),
                    Op::LoadCaptured { to, index, .. } => {
                        load!(to, &closure.captures[*index as usize])
                    }
                    Op::Store { variable, from } => {
                        let Value::Variable(variable) = &r!(variable) else { unhandled!() };
                        variable.set(r!(from).copy());
                    }

                    Op::Jump { target } => jump_if!(true, target),
                    Op::Loop { target } => {
                        step!();
                        jump_if!(true, target);
                    }
                    Op::Branch { when, test, target } => {
                        jump_if!(r!(test).is_true() == *when, target)
                    }
                    Op::BranchUnchanged { slot, serial, target } => {
                        if let Value::Closure(present) = &self.globals.values[*slot as usize] {
                            jump_if!(present.code.serial == *serial, target)
                        }
                    }
                    Op::Next { state, to, target } => {
                        step!();
                        let Some([sequence, Value::Int(index)]) =
                            registers[*state as usize..].first_chunk_mut()
                        else {
                            unhandled!()
                        };
                        let next_item = match sequence {
                            Value::Vector(items) | Value::Tuple(items) => {
                                items.get((*index + 1) as usize)
                            }
                            Value::Pair(pair) => {
                                let (first, rest) = (pair.car(), pair.cdr());
                                sequence.set(rest);
                                Some(first)
                            }
                            Value::Nil => None,
                            Value::Object(items)
                                if let Some(item) = items.next_directly((*index + 1) as usize) =>
                            {
                                item
                            }
                            Value::Object(iterator) if !iterator.is::<MapWalk>() => {
                                let pc = ops.len() - next.len();
                                self.frames.push(Frame::new(closure.clone(), pc, base));
                                let found = iterator.next(self)?;
                                if heap::live() > self.budget.ceiling {
                                    cold_path();
                                    self.reserve(0)?;
                                }
                                self.frames.pop();
                                found
                            }
                            _ => unhandled!(),
                        };
                        if let Some(next_item) = next_item {
                            *index += 1;
                            set!(to, next_item);
                            jump_if!(true, target);
                        }
                    }
                    Op::Call { base: at, count, tail } => call!(&r!(at), at, count, tail),
                    Op::CallGlobal { base: at, count, slot, tail } => {
                        call!(&self.globals.values[*slot as usize], at, count, tail)
                    }
                    Op::CallSelf { base: at } => {
                        step!();
                        let first = *at as usize + 1;
                        if registers.len() < first + code.registers as usize {
                            unhandled!()
                        }
                        recurse!(first)
                    }
                    Op::Return { from } => {
                        let value = std::mem::take(&mut r!(from));
                        if self.frames.len() <= floor {
                            return Ok(Stop::Returned(value));
                        }
                        stack[base - 1].set(value);
                        let Some(caller) = self.frames.pop() else {
                            return Ok(Stop::Returned(Value::Void));
                        };
                        if !Rc::ptr_eq(&caller.closure, &closure) {
                            frame = caller;
                            continue 'frame;
                        }
                        base = caller.base();
                        (next, registers) = (ops[caller.pc()..].iter(), &mut stack[base..]);
                    }

                    Op::Add { to, left, right } => {
                        any_arithmetic!(to, left, +, &r!(right), i64::checked_add)
                    }
                    Op::AddInt { to, left, right } => {
                        arithmetic!(to, left, i64::from(*right), i64::checked_add)
                    }
                    Op::Subtract { to, left, right } => {
                        any_arithmetic!(to, left, -, &r!(right), i64::checked_sub)
                    }
                    Op::Multiply { to, left, right } => {
                        any_arithmetic!(to, left, *, &r!(right), i64::checked_mul)
                    }
                    Op::MultiplyInt { to, left, right } => {
                        any_arithmetic!(to, left, *, &Value::Int((*right).into()), i64::checked_mul)
                    }
                    Op::Quotient { to, left, right } => {
                        arithmetic!(to, left, int!(right), |a: i64, b: i64| (a >= 0 && b > 0)
                            .then(|| a / b))
                    }
                    Op::Remainder { to, left, right } => {
                        arithmetic!(to, left, int!(right), |a: i64, b: i64| (a >= 0 && b > 0)
                            .then(|| a % b))
                    }
                    Op::RemainderInt { to, left, right } => {
                        arithmetic!(to, left, i64::from(*right), |a: i64, b: i64| (a >= 0 && b > 0)
                            .then(|| a % b))
                    }
                    Op::Car { to, pair } => {
                        let Value::Pair(pair) = &r!(pair) else { unhandled!() };
                        set!(to, pair.car());
                    }
                    Op::Cdr { to, pair } => {
                        let Value::Pair(pair) = &r!(pair) else { unhandled!() };
                        set!(to, pair.cdr());
                    }
                    Op::Follow { to, pair, steps } => {
                        let Some(value) = r!(pair).follow(*steps) else { unhandled!() };
                        set!(to, value);
                    }
                    Op::Cons { to, car, cdr } => {
                        set!(to, Value::cons(r!(car).copy(), r!(cdr).copy()))
                    }
                    Op::Index { to, vector, index } => {
                        let (Value::Vector(items) | Value::Tuple(items), &Value::Int(index)) =
                            (&r!(vector), &r!(index))
                        else {
                            unhandled!()
                        };
                        let Some(item) =
                            usize::try_from(index).ok().and_then(|index| items.get(index))
                        else {
                            unhandled!()
                        };
                        set!(to, item);
                    }
                    Op::IndexInt { to, vector, index } => {
                        let (Value::Vector(items) | Value::Tuple(items)) = &r!(vector) else {
                            unhandled!()
                        };
                        let Some(item) = items.get(*index as usize) else { unhandled!() };
                        set!(to, item);
                    }
                    Op::SetIndex { vector, index, from } => {
                        let Value::Vector(items) = &r!(vector) else { unhandled!() };
                        let was_set = items.set(int!(index) as usize, r!(from).copy());
                        if !was_set {
                            unhandled!()
                        }
                    }
                    Op::Direct1 { to, first, slot } => {
                        direct!(to, primitive_in!(slot), std::slice::from_ref(&r!(first)))
                    }
                    Op::Direct2 { to, first, second, slot } => {
                        let (first, second) = (*first as usize, *second as usize);
                        if second == first + 1 {
                            direct!(to, primitive_in!(slot), &registers[first..=second])
                        } else {
                            let arguments = [registers[first].copy(), registers[second].copy()];
                            direct!(to, primitive_in!(slot), &arguments);
                            let [first, second] = arguments;
                            first.discard();
                            second.discard();
                        }
                    }
                    Op::Quick { skipped, to, operands: [first, second, third], slot } => {
                        quick!(slot, &r!(first), &r!(second), &r!(third), to, skipped)
                    }
                    Op::QuickConstant { skipped, to, operands: [first, second, third], slot } => {
                        let third = &code.constants[*third as usize];
                        quick!(slot, &r!(first), &r!(second), third, to, skipped)
                    }
                    Op::QuickConstants { skipped, to, operands: [first, second, third], slot } => {
                        let second = &code.constants[*second as usize];
                        let third = &code.constants[*third as usize];
                        quick!(slot, &r!(first), second, third, to, skipped)
                    }
                    Op::Field { to, map, key } => {
                        let (Value::Map(map), Value::Str(key)) =
                            (&r!(map), &code.constants[*key as usize])
                        else {
                            unhandled!()
                        };
                        let Some(value) = map.with_field(
                            key,
                            #[inline(always)]
                            |value| value.copy(),
                        ) else {
                            unhandled!()
                        };
                        set!(to, value);
                    }
                    Op::BranchLess { when, left, right, target } => {
                        let is_less = match (&r!(left), &r!(right)) {
                            (Value::Int(left), Value::Int(right)) => left < right,
                            // With NaN, one order is not the negation of another.
                            (left, right) => match as_floats(left, right) {
                                Some((left, right)) if !(left - right).is_nan() => left < right,
                                _ => unhandled!(),
                            },
                        };
                        jump_if!(is_less == *when, target)
                    }
                    Op::BranchLessInt { when, left, right, target } => {
                        compare!(left, <, i64::from(*right), when, target)
                    }
                    Op::BranchNumberEqual { when, left, right, target } => {
                        compare!(left, ==, int!(right), when, target)
                    }
                    Op::BranchEqualInt { when, left, right, target } => {
                        compare!(left, ==, i64::from(*right), when, target)
                    }
                    Op::BranchEqual { when, left, right, target } => {
                        let Some(equal) = plainly_equal(&r!(left), &r!(right)) else {
                            unhandled!()
                        };
                        jump_if!(equal == *when, target);
                    }
                    Op::BranchEqualConstant { when, left, index, target } => {
                        let Some(equal) =
                            plainly_equal(&r!(left), &code.constants[*index as usize])
                        else {
                            unhandled!()
                        };
                        jump_if!(equal == *when, target);
                    }
                    Op::BranchSame { when, left, right, target } => {
                        jump_if!(r!(left).same(&r!(right)) == *when, target)
                    }
                    Op::BranchSameConstant { when, left, index, target } => {
                        jump_if!(r!(left).same(&code.constants[*index as usize]) == *when, target)
                    }
                    Op::BranchBoolean { when, test, target } => match r!(test) {
                        Value::True => jump_if!(*when, target),
                        Value::False => jump_if!(!*when, target),
                        _ => unhandled!(),
                    },
                    Op::BranchFilled { when, test, target } => {
                        let Some(is_filled) = is_filled(&r!(test)) else { unhandled!() };
                        jump_if!(is_filled == *when, target)
                    }
                    Op::BranchOrdinary { when, test, target } => match r!(test) {
                        Value::Null | Value::Undefined | Value::Closure(_) => unhandled!(),
                        _ => jump_if!(*when, target),
                    },
                    Op::BranchIs { when, singleton, test, target } => {
                        jump_if!((r!(test).singleton() == *singleton) == *when, target)
                    }
                    Op::BranchPair { when, test, target } => {
                        jump_if!(matches!(r!(test), Value::Pair(_)) == *when, target)
                    }
                    Op::BranchClass { when, class, test, target } => {
                        jump_if!(class.has(&r!(test)) == *when, target)
                    }
                    Op::BranchInserted { when, map, key, target } => {
                        let inserted = match (&r!(map), &code.constants[*key as usize]) {
                            (Value::Map(map), Value::Str(key)) => map
                                .with_field(key, |value| self.out.try_insert(value, Manner::Html)),
                            _ => None,
                        };
                        if inserted == Some(false) {
                            unhandled!()
                        }
                        jump_if!(inserted.is_some() == *when, target);
                        wrote!();
                    }
                    Op::Literal { start, length } => {
                        let (start, length) = (*start as usize, *length as usize);
                        if !self.out.try_write_literal(&code.text.as_bytes()[start..], length) {
                            cold_path();
                            if self.out.origins.is_some() {
                                unhandled!()
                            }
                            self.out.write(&code.text[start..start + length]);
                            wrote!();
                        }
                    }
                    Op::Insert { from, manner } => {
                        if !self.out.try_insert(&r!(from), *manner) {
                            unhandled!()
                        }
                        wrote!();
                    }
                    Op::InsertField { map, key, manner } => {
                        if let (Value::Map(map), Value::Str(key)) =
                            (&r!(map), &code.constants[*key as usize])
                            && map.with_field(key, |value| self.out.try_insert(value, *manner))
                                == Some(true)
                        {
                            next.nth(1);
                            wrote!();
                        }
                    }
                    Op::Suspend { from, .. } => {
                        let value = r!(from).copy();
                        suspend!();
                        return Ok(Stop::Suspending(value));
                    }
                    Op::DefineGlobal { .. }
                    | Op::Apply { .. }
                    | Op::Try { .. }
                    | Op::Escape { .. }
                    | Op::EndCatch
                    | Op::Redefined => unhandled!(),
                }
            };
            let pc = ops.len() - next.len();
            let call = match (&stop, code.site_before(pc)) {
                (Stop::Unhandled, Some(Site { fallback: Some(call), .. }))
                    if self.budget.fuel >= 0 =>
                {
                    call
                }
                _ => {
                    suspend!();
                    return Ok(stop);
                }
            };

            // Python's operators fall back too often to leave the loop for it.
            if let Some(pc) = self.fall_back_quickly(call, &code.constants, registers, pc) {
                frame = Frame::new(closure, pc, base);
                continue;
            }
            self.frames.push(Frame::new(closure.clone(), pc, base));
            self.fall_back(call, &closure, registers)?;
            let is_grown = heap::live() > self.budget.ceiling;
            if is_grown || self.out.needs_tending() || self.out.has_a_chunk() {
                return Ok(Stop::Grown);
            }
            let Some(top) = self.frames.pop() else { return Ok(Stop::Returned(Value::Void)) };
            frame = top;
        }
    }
}
