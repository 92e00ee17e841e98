//! Calls of small procedures, replaced by their bodies.
//!
//! A global's body stands behind a test that the global still holds that procedure, so redefining
//! it needs no undoing. Errors have the chain that the call would have given them.

use super::function::Jumps;
use super::variables::analyse;
use super::{Call, Compiler, Kind, Lambda, NodeId, Target, Tree, VarId};
use crate::runtime::{InlinedCall, Op, Register, Result, Slot, Value};
use smallvec::SmallVec;
use std::rc::Rc;

/// The most nodes that a body may have.
const MAX_NODES: usize = 20;

/// Bodies are put within bodies no deeper than this.
const MAX_DEPTH: usize = 3;

/// A global's small procedure, kept after the form that defined it is gone.
struct Kept {
    tree: Tree,
    lambda: NodeId,
    /// Of its code.
    serial: u32,
}

/// A procedure whose body can stand for a call.
pub(super) struct Small(Callee);

enum Callee {
    Local(NodeId),
    Global(Slot, Rc<Kept>),
}

/// What becomes of a call's value.
pub(super) enum Use<'a> {
    Value(Target),
    /// A jump if its truth is this.
    Branch(bool, &'a mut Jumps),
}

/// The calls in tail position, which would take their caller's frame.
fn tail_calls(tree: &Tree, body: NodeId) -> SmallVec<[NodeId; 4]> {
    let mut calls = SmallVec::new();
    let mut tails: SmallVec<[NodeId; 4]> = SmallVec::from_slice(&[body]);
    while let Some(tail) = tails.pop() {
        match &tree[tail].kind {
            Kind::If(_, yes, no) => tails.extend([*yes, *no]),
            Kind::Or(_, last) | Kind::Let(_, last) => tails.push(*last),
            Kind::Sequence(nodes) => tails.extend(nodes.last().copied()),
            Kind::Call(_) => calls.push(tail),
            _ => {}
        }
    }
    calls
}

/// Whether a body is short, and has neither procedures, loops nor assigned variables of its own.
fn is_short_and_plain(tree: &Tree, lambda: &Lambda, own_slot: Option<Slot>) -> bool {
    let is_fixed = |var: &VarId| !tree[*var].is_assigned;
    let mut pending: SmallVec<[NodeId; 16]> = SmallVec::from_slice(&[lambda.body]);
    for _ in 0..=MAX_NODES {
        let Some(node) = pending.pop() else {
            return !lambda.has_rest && lambda.parameters.iter().all(is_fixed);
        };
        let is_plain = match &tree[node].kind {
            Kind::Global(slot) => own_slot != Some(*slot),
            Kind::Local(var) => lambda.itself != Some(*var),
            Kind::Let(bindings, _) => bindings.iter().all(|(var, _)| is_fixed(var)),
            Kind::Call(nodes) | Kind::Sequence(nodes) => nodes.len() <= MAX_NODES,
            Kind::Constant(_) | Kind::If(..) | Kind::Or(..) => true,
            Kind::SetLocal(..) | Kind::SetGlobal(..) => true,
            _ => false,
        };
        if !is_plain {
            return false;
        }
        tree.visit_children(node, |child| pending.push(child));
    }
    false
}

impl Compiler<'_> {
    /// Whether a node is a procedure whose body can stand for its calls.
    fn is_small(&self, node: NodeId, own_slot: Option<Slot>) -> bool {
        let Some(lambda) = self.tree.lambda(node) else { return false };
        !self.tree.is_for_image
            && is_short_and_plain(self.tree, lambda, own_slot)
            && tail_calls(self.tree, lambda.body).iter().all(|&call| self.is_traceable(call))
    }

    /// Whether a tail call leaves a chain that a body in place can give too.
    fn is_traceable(&self, node: NodeId) -> bool {
        let Kind::Call(nodes) = &self.tree[node].kind else { return false };
        let call = Call::new(nodes);
        let keeps_frame = match self.tree[call.procedure].kind {
            Kind::Global(slot) => match self.vm.globals.values[slot as usize] {
                Value::Primitive(_) | Value::Object(_) => true,
                _ => self.keeps_frame(slot, node),
            },
            _ => false,
        };
        keeps_frame || self.small_callee(call).is_some()
    }

    /// Notes the value that a local variable has just been given for good.
    pub(super) fn note_local_definition(&mut self, var: VarId, value: NodeId) {
        let is_fixed = !self.tree[var].is_assigned && !self.home(var).is_shared;
        if is_fixed && self.is_small(value, None) {
            self.homes[var.0 as usize].small = Some(value);
        }
    }

    /// Notes a global's definition, whose value has just been compiled.
    pub(super) fn note_global_definition(&mut self, slot: Slot, value: NodeId) {
        let mut kept = None;
        if self.is_small(value, Some(slot))
            && let Some((tree, lambda)) = self.tree.closed_copy(value)
            && let Some(serial) = self.function.last_childs_serial()
        {
            kept = Some(Rc::new(Kept { tree, lambda, serial }) as Rc<_>);
        }
        self.vm.globals.info[slot as usize].small = kept;
    }

    /// The small procedure that a call is of, if it has the right number of arguments.
    pub(super) fn small_callee(&self, call: Call) -> Option<Small> {
        if self.tree.is_for_image || self.function.inlined_depth >= MAX_DEPTH {
            return None;
        }
        let fits = |tree: &Tree, lambda: NodeId| {
            tree.lambda(lambda).is_some_and(|own| own.parameters.len() == call.arguments.len())
        };
        match self.tree[self.resolve(call.procedure)].kind {
            Kind::Local(var) => {
                let lambda = self.home(var).small.filter(|&lambda| fits(self.tree, lambda))?;
                Some(Small(Callee::Local(lambda)))
            }
            Kind::Global(slot) => {
                let global = &self.vm.globals.info[slot as usize];
                let kept = global.small.clone()?.downcast::<Kept>().ok()?;
                let is_likely = !global.is_assigned && fits(&kept.tree, kept.lambda);
                if is_likely { Some(Small(Callee::Global(slot, kept))) } else { None }
            }
            _ => None,
        }
    }

    pub(super) fn put_in_place(
        &mut self,
        Small(callee): Small,
        node: NodeId,
        call: Call,
        mut purpose: Use,
    ) -> Result<()> {
        let mut arguments: SmallVec<[Register; 4]> = SmallVec::new();
        for &argument in call.arguments {
            let may_change = matches!(
                self.tree[self.resolve(argument)].kind,
                Kind::Local(var) if self.tree[var].is_assigned
            );
            let register =
                if may_change { self.temporary(argument) } else { self.operand(argument) };
            arguments.push(register?);
        }

        let is_last = matches!(purpose, Use::Value(Target::Return));
        match callee {
            Callee::Local(lambda) => {
                let link = self.link_for(node, self.tree.lambda(lambda), is_last);
                self.body_in_place(lambda, &arguments, link, purpose)
            }
            Callee::Global(slot, kept) => {
                let test = Op::BranchUnchanged { slot, serial: kept.serial, target: 0 };
                let to_body = self.function.emit_jump(test);
                self.real_call(node, slot, &arguments, &mut purpose);
                let to_end = self.jump_unless_returned(purpose.target());

                self.function.land([to_body]);
                let link = self.link_for(node, kept.tree.lambda(kept.lambda), is_last);
                self.within(&kept, |inner| {
                    inner.body_in_place(kept.lambda, &arguments, link, purpose)
                })?;
                self.function.land(to_end);
                Ok(())
            }
        }
    }

    /// What stands for the callee's frame in a chain. A tail call takes its caller's place.
    fn link_for(&self, node: NodeId, lambda: Option<&Lambda>, is_last: bool) -> InlinedCall {
        let name = lambda.and_then(|lambda| lambda.name.clone());
        match &self.function.inlined {
            Some(caller) if self.tail_calls.contains(&node) => {
                InlinedCall { name, call: caller.call.clone(), outer: caller.outer.clone() }
            }
            None if is_last => InlinedCall { name, call: None, outer: None },
            outer => {
                let call = Some(self.tree[node].provenance.clone());
                InlinedCall { name, call, outer: outer.clone() }
            }
        }
    }

    /// The call, for when the global has been given another value.
    fn real_call(&mut self, node: NodeId, slot: Slot, arguments: &[Register], purpose: &mut Use) {
        let base = self.function.allocate();
        for &argument in arguments {
            let register = self.function.allocate();
            self.deliver(argument, Target::Into(register));
        }
        let tail = purpose.target() == Target::Return;
        self.emit_at(Op::CallGlobal { base, count: arguments.len() as u32, slot, tail }, node);
        match purpose {
            Use::Value(target) => self.deliver(base, *target),
            Use::Branch(when, jumps) => jumps.push(self.function.emit_jump(Op::Branch {
                when: *when,
                test: base,
                target: 0,
            })),
        }
        self.function.free = base;
    }

    /// Goes on with the same function, from a kept procedure's tree.
    fn within(
        &mut self,
        kept: &Kept,
        work: impl FnOnce(&mut Compiler) -> Result<()>,
    ) -> Result<()> {
        let mut inner = Compiler {
            vm: self.vm,
            tree: &kept.tree,
            homes: analyse(&kept.tree, kept.lambda),
            function: std::mem::take(&mut self.function),
            outer: Vec::new(),
            tail_calls: SmallVec::new(),
        };
        let own = inner.function.itself.take();
        let result = work(&mut inner);
        self.function = inner.function;
        self.function.itself = own;
        result
    }

    fn body_in_place(
        &mut self,
        lambda: NodeId,
        arguments: &[Register],
        link: InlinedCall,
        purpose: Use,
    ) -> Result<()> {
        let Some(lambda) = self.tree.lambda(lambda) else { return Ok(()) };
        for (&parameter, &register) in lambda.parameters.iter().zip(arguments) {
            self.settle(parameter, register);
        }
        let outer_link = self.function.inlined.replace(Rc::new(link));
        let outer_tails =
            std::mem::replace(&mut self.tail_calls, tail_calls(self.tree, lambda.body));
        self.function.inlined_depth += 1;

        let result = match purpose {
            Use::Value(target) => self.compile(lambda.body, target),
            Use::Branch(when, jumps) => self.branch(lambda.body, when, jumps),
        };

        self.function.inlined_depth -= 1;
        self.tail_calls = outer_tails;
        self.function.inlined = outer_link;
        result
    }
}

impl Use<'_> {
    fn target(&self) -> Target {
        match self {
            Use::Value(target) => *target,
            Use::Branch(..) => Target::Discard,
        }
    }
}
