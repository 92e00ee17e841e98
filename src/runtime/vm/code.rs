//! Bytecode for a register machine.
//!
//! A call's arguments sit in consecutive registers just above the one that receives its result, and
//! become the callee's first registers.

use crate::runtime::{Class, Manner, Symbol, Value};
use crate::source::Span;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cell::OnceCell;
use std::rc::Rc;

pub(crate) type Register = u32;
/// A position in the VM's table of globals.
pub(crate) type Slot = u32;

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Op {
    Move { to: Register, from: Register },
    Int { to: Register, number: i64 },
    Constant { to: Register, index: u32 },
    Global { to: Register, slot: Slot },
    SetGlobal { from: Register, slot: Slot },
    DefineGlobal { from: Register, slot: Slot },
    Captured { to: Register, index: u32 },
    ThisClosure { to: Register },
    Closure { to: Register, child: u32 },
    /// Wraps the register's value in a `Variable`.
    Share { register: Register },
    /// Reads a `Variable`. `name` is the constant to report if its definition has not run.
    Load { to: Register, variable: Register, name: u32 },
    LoadCaptured { to: Register, index: u32, name: u32 },
    Store { variable: Register, from: Register },

    Jump { target: u32 },
    /// A jump backwards, which counts as a step.
    Loop { target: u32 },
    /// Jumps if the value's truth is `when`.
    Branch { when: bool, test: Register, target: u32 },
    /// Jumps if the global holds a procedure whose code has this serial number.
    BranchUnchanged { slot: Slot, serial: u32, target: u32 },
    /// `state` holds a sequence, and the one above it an index. If there is another item, puts it
    /// in `to` and jumps.
    Next { state: Register, to: Register, target: u32 },
    /// Calls the procedure in `base`. A `Return` follows a tail call, for when that is no closure.
    Call { base: Register, count: u32, tail: bool },
    CallGlobal { base: Register, count: u32, slot: Slot, tail: bool },
    /// Calls the running closure, with the right number of arguments.
    CallSelf { base: Register },
    /// Calls the procedure in `base` with the items of the list above it.
    Apply { base: Register, tail: bool },
    Return { from: Register },
    /// Until `EndCatch`, an error jumps to `target` with its condition in `to`.
    Try { to: Register, target: u32 },
    /// Puts a token in `to`. Until `EndCatch`, an escape with it jumps to `target` with its value
    /// there.
    Escape { to: Register, target: u32 },
    EndCatch,
    /// Does the work of the `Field` and `Insert` that follow, and skips them, if it can.
    InsertField { map: Register, key: u32, manner: Manner },
    /// Tries a primitive's [quick case](crate::runtime::Primitive::quick), and if that has a
    /// result skips the instructions that call it.
    Quick { skipped: u8, to: u16, operands: [u16; 3], slot: Slot },
    /// As `Quick`, but the last operand is a constant.
    QuickConstant { skipped: u8, to: u16, operands: [u16; 3], slot: Slot },
    /// As `Quick`, but the last two operands are constants.
    QuickConstants { skipped: u8, to: u16, operands: [u16; 3], slot: Slot },

    // Each of the rest is a primitive's commonest case. In any other, its site has the call to
    // make.
    Add { to: Register, left: Register, right: Register },
    AddInt { to: Register, left: Register, right: i32 },
    Subtract { to: Register, left: Register, right: Register },
    Multiply { to: Register, left: Register, right: Register },
    MultiplyInt { to: Register, left: Register, right: i32 },
    Quotient { to: Register, left: Register, right: Register },
    Remainder { to: Register, left: Register, right: Register },
    RemainderInt { to: Register, left: Register, right: i32 },
    Car { to: Register, pair: Register },
    Cdr { to: Register, pair: Register },
    Follow { to: Register, pair: Register, steps: u8 },
    Cons { to: Register, car: Register, cdr: Register },
    Index { to: Register, vector: Register, index: Register },
    IndexInt { to: Register, vector: Register, index: u32 },
    SetIndex { vector: Register, index: Register, from: Register },
    /// Calls a primitive that [is direct](crate::runtime::Primitive::is_direct).
    Direct1 { to: Register, first: Register, slot: Slot },
    Direct2 { to: u16, first: u16, second: u16, slot: Slot },
    Field { to: Register, map: Register, key: u32 },
    BranchLess { when: bool, left: Register, right: Register, target: u32 },
    BranchLessInt { when: bool, left: Register, right: i32, target: u32 },
    BranchNumberEqual { when: bool, left: Register, right: Register, target: u32 },
    BranchEqualInt { when: bool, left: Register, right: i32, target: u32 },
    BranchEqual { when: bool, left: Register, right: Register, target: u32 },
    BranchEqualConstant { when: bool, left: Register, index: u32, target: u32 },
    BranchSame { when: bool, left: Register, right: Register, target: u32 },
    BranchSameConstant { when: bool, left: Register, index: u32, target: u32 },
    BranchBoolean { when: bool, test: Register, target: u32 },
    BranchFilled { when: bool, test: Register, target: u32 },
    BranchOrdinary { when: bool, test: Register, target: u32 },
    BranchIs { when: bool, singleton: u8, test: Register, target: u32 },
    BranchPair { when: bool, test: Register, target: u32 },
    BranchClass { when: bool, class: Class, test: Register, target: u32 },
    BranchInserted { when: bool, map: Register, key: u32, target: u32 },
    /// Writes a range of the code's literal text.
    Literal { start: u32, length: u32 },
    Insert { from: Register, manner: Manner },
    Suspend { to: Register, from: Register },
    /// Stands in for one of the above once its primitive's name has been given another meaning.
    Redefined,
}

impl Op {
    pub fn target_mut(&mut self) -> Option<&mut u32> {
        use Op::*;
        match self {
            Jump { target }
            | Loop { target }
            | Branch { target, .. }
            | BranchUnchanged { target, .. }
            | Next { target, .. }
            | Try { target, .. }
            | Escape { target, .. }
            | BranchLess { target, .. }
            | BranchLessInt { target, .. }
            | BranchNumberEqual { target, .. }
            | BranchEqualInt { target, .. }
            | BranchEqual { target, .. }
            | BranchEqualConstant { target, .. }
            | BranchSame { target, .. }
            | BranchSameConstant { target, .. }
            | BranchBoolean { target, .. }
            | BranchFilled { target, .. }
            | BranchOrdinary { target, .. }
            | BranchIs { target, .. }
            | BranchClass { target, .. }
            | BranchInserted { target, .. }
            | BranchPair { target, .. } => Some(target),
            _ => None,
        }
    }

    pub fn slot_mut(&mut self) -> Option<&mut Slot> {
        use Op::*;
        match self {
            Global { slot, .. }
            | SetGlobal { slot, .. }
            | DefineGlobal { slot, .. }
            | Quick { slot, .. }
            | QuickConstant { slot, .. }
            | QuickConstants { slot, .. }
            | Direct1 { slot, .. }
            | Direct2 { slot, .. }
            | CallGlobal { slot, .. } => Some(slot),
            _ => None,
        }
    }
}

/// Where a new closure finds a value to capture.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Capture {
    Register(Register),
    Captured(u32),
    ThisClosure,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Operand {
    Register(Register),
    Constant(u32),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Outcome {
    Discard,
    Store(Register),
    Branch { when: bool, target: u32 },
}

/// The call that an inlined primitive stands for.
#[derive(Clone)]
pub(crate) struct Fallback {
    pub slot: Slot,
    pub arguments: SmallVec<[Operand; 2]>,
    pub outcome: Outcome,
    /// The registers from this one on hold nothing that is needed after the call.
    pub spare: Register,
}

/// A use of one of the user's macros, and the uses whose results it stood in.
pub(crate) struct Expansion {
    pub name: Symbol,
    pub call: Span,
    pub outer: Option<Rc<Expansion>>,
    /// The length of the chain, which is kept short.
    pub links: u32,
    pub kind: ExpansionKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ExpansionKind {
    Hygienic,
    /// A `define-hygienic-template`. The names of the functions that it calls may clash.
    HygienicTemplate,
    /// A `define-template`, whose names may clash with the caller's.
    Verbatim,
    /// Not a macro: a dialect has put another file's forms here.
    Include,
}

/// Where code came from: the nearest form that the user wrote, and the expansions around it.
#[derive(Clone, Default)]
pub(crate) struct Provenance {
    pub span: Span,
    pub expansion: Option<Rc<Expansion>>,
}

/// A call whose procedure's body has been put in its place. It stands for the missing frame.
pub(crate) struct InlinedCall {
    pub name: Option<Symbol>,
    /// `None` for a tail call, which would have taken its caller's frame.
    pub call: Option<Provenance>,
    pub outer: Option<Rc<InlinedCall>>,
}

/// What is known about an instruction that can fail.
pub(crate) struct Site {
    pub provenance: Provenance,
    pub fallback: Option<Fallback>,
    pub inlined: Option<Rc<InlinedCall>>,
}

pub(crate) const NO_SITE: u32 = u32::MAX;

/// One compiled `lambda`.
#[derive(Default)]
pub(crate) struct Code {
    pub ops: Box<[Op]>,
    pub uninlined: OnceCell<Box<[Op]>>,
    /// Tells it from the other code of its VM.
    pub serial: u32,
    /// `required`, or a number that no call has if there is a rest list.
    pub fixed_arity: u32,
    pub required: u32,
    pub has_rest: bool,
    pub registers: u32,
    /// Whether it assigns a variable that lives in a register, which a copy would split.
    pub assigns_registers: bool,
    pub constants: Box<[Value]>,
    /// All the literal text that it writes, then `LITERAL_PADDING` spare bytes.
    pub text: Box<str>,
    pub children: Box<[Rc<Code>]>,
    pub captures: Box<[Capture]>,
    /// For each instruction, its position in `sites`, or `NO_SITE`.
    pub site_of: Box<[u32]>,
    pub sites: Box<[Site]>,
    pub name: Option<Symbol>,
    pub span: Span,
}

impl Code {
    /// The site of the instruction before `pc`.
    #[inline]
    pub fn site_before(&self, pc: usize) -> Option<&Site> {
        self.sites.get(*self.site_of.get(pc.checked_sub(1)?)? as usize)
    }

    #[inline(always)]
    pub fn current_ops(&self) -> &[Op] {
        self.uninlined.get().unwrap_or(&self.ops)
    }

    /// Makes every inlined primitive a real call from now on, since one's name has a new meaning.
    pub fn stop_inlining(&self) {
        let uninlined = |(&op, next)| match op {
            Op::InsertField { .. } => Op::Jump { target: next as u32 },
            _ if self.site_before(next).is_some_and(|site| site.fallback.is_some()) => {
                Op::Redefined
            }
            _ => op,
        };
        self.uninlined.get_or_init(|| self.ops.iter().zip(1..).map(uninlined).collect());
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if !self.children.is_empty() {
            crate::runtime::stack::grow(|| self.children = Box::default());
        }
    }
}
