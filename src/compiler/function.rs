//! The bytecode of one procedure while it is being written.

use super::{Target, VarId};
use crate::runtime::{
    Capture, Code, Fallback, InlinedCall, LITERAL_PADDING, Manner, NO_SITE, Op, Outcome,
    Provenance, Register, Site, Symbol, Value, Vm,
};
use crate::source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// The positions of jumps whose target is not known yet.
pub(super) type Jumps = SmallVec<[usize; 4]>;

/// A `%block` that is being compiled.
pub(super) struct Block {
    pub label: VarId,
    pub target: Target,
    pub open_catches: usize,
    pub exits: Jumps,
}

/// How a procedure is called, and what it is called.
#[derive(Default)]
pub(super) struct Header {
    pub required: u32,
    pub has_rest: bool,
    pub name: Option<Symbol>,
    pub span: Span,
}

/// A procedure's [`Code`] so far, and what is open in it.
#[derive(Default)]
pub(super) struct Function {
    ops: Vec<Op>,
    site_of: Vec<u32>,
    sites: Vec<Site>,
    constants: Vec<Value>,
    children: Vec<Rc<Code>>,
    pub text: String,
    /// The lowest register that is not in use, and the highest that it has been.
    pub free: Register,
    registers: Register,
    pub captures: Vec<Capture>,
    pub captured: FxHashMap<VarId, u32>,
    /// The variable that is sure to hold this very procedure.
    pub itself: Option<VarId>,
    /// `None` if it takes a rest list.
    pub parameters: Option<Vec<VarId>>,
    pub blocks: Vec<Block>,
    pub open_catches: usize,
    pub assigns_registers: bool,
    /// The call whose procedure's body is being put in its place, and how many are open.
    pub inlined: Option<Rc<InlinedCall>>,
    pub inlined_depth: usize,
}

impl Function {
    pub fn allocate(&mut self) -> Register {
        self.free += 1;
        self.registers = self.registers.max(self.free);
        self.free - 1
    }

    pub fn here(&self) -> u32 {
        self.ops.len() as u32
    }

    pub fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.site_of.push(NO_SITE);
    }

    /// Emits an instruction that can fail or call.
    pub fn emit_at(&mut self, op: Op, provenance: &Provenance, fallback: Option<Fallback>) {
        self.ops.push(op);
        self.site_of.push(self.sites.len() as u32);
        self.sites.push(Site {
            provenance: provenance.clone(),
            fallback,
            inlined: self.inlined.clone(),
        });
    }

    /// Emits a jump, to be aimed later.
    pub fn emit_jump(&mut self, op: Op) -> usize {
        self.emit(op);
        self.ops.len() - 1
    }

    /// The last instruction's result is about to be inserted. A `Field` gets a shortcut before it.
    pub fn fuse_field_and_insert(&mut self, manner: Manner) {
        if let Some(&Op::Field { map, key, .. }) = self.ops.last() {
            let at = self.ops.len() - 1;
            self.ops.insert(at, Op::InsertField { map, key, manner });
            self.site_of.insert(at, NO_SITE);
        }
    }

    /// Aims jumps at the next instruction.
    pub fn land(&mut self, jumps: impl IntoIterator<Item = usize>) {
        let here = self.here();
        for jump in jumps {
            if let Some(target) = self.ops[jump].target_mut() {
                *target = here;
            }
            if let Some(site) = self.sites.get_mut(self.site_of[jump] as usize)
                && let Some(fallback) = &mut site.fallback
                && let Outcome::Branch { target, .. } = &mut fallback.outcome
            {
                *target = here;
            }
        }
    }

    pub fn constant(&mut self, value: &Value) -> u32 {
        const SEARCHED: usize = 8;
        if value.is_immediate()
            && let Some(index) =
                self.constants.iter().take(SEARCHED).position(|known| known.same(value))
        {
            return index as u32;
        }
        self.constants.push(value.clone());
        self.constants.len() as u32 - 1
    }

    pub fn add_child(&mut self, child: Rc<Code>) -> u32 {
        self.children.push(child);
        self.children.len() as u32 - 1
    }

    pub fn last_childs_serial(&self) -> Option<u32> {
        self.children.last().map(|child| child.serial)
    }

    /// Returns at once where the code would first jump to a `Return`, or move the result for it.
    fn hasten_returns(&mut self) {
        for at in (0..self.ops.len()).rev() {
            let next = match self.ops[at] {
                Op::Jump { target } => target as usize,
                _ => at + 1,
            };
            let Some(&Op::Return { from: result }) = self.ops.get(next) else { continue };
            match self.ops[at] {
                Op::Jump { .. } => self.ops[at] = Op::Return { from: result },
                Op::Move { to, from } if to == result => self.ops[at] = Op::Return { from },
                _ => {}
            }
        }
    }

    pub fn finish(mut self, vm: &mut Vm, header: Header) -> Rc<Code> {
        self.hasten_returns();
        if !self.text.is_empty() {
            self.text.extend(std::iter::repeat_n(' ', LITERAL_PADDING));
        }
        vm.adopt(Code {
            ops: self.ops.into(),
            uninlined: Default::default(),
            serial: 0,
            fixed_arity: 0,
            required: header.required,
            has_rest: header.has_rest,
            registers: self.registers,
            assigns_registers: self.assigns_registers,
            constants: self.constants.into(),
            text: self.text.into(),
            children: self.children.into(),
            captures: self.captures.into(),
            site_of: self.site_of.into(),
            sites: self.sites.into(),
            name: header.name,
            span: header.span,
        })
    }
}
