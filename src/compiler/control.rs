//! Conditionals, loops and non-local exits.

use super::function::{Block, Jumps};
use super::small::Use;
use super::variables::Loop;
use super::{Call, Compiler, Kind, NodeId, Target, VarId};
use crate::error::ErrorKind;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Op, Register, Result, Value};

impl Compiler<'_> {
    /// The truth of a node that is a constant.
    fn known_truth(&self, node: NodeId) -> Option<bool> {
        self.constant_of(node).map(Value::is_true)
    }

    /// Emits code that jumps if the test's truth is `when`, and otherwise goes on.
    pub(super) fn branch(&mut self, test: NodeId, when: bool, jumps: &mut Jumps) -> Result<()> {
        let free = self.function.free;
        let result = grow(|| self.branch_on(self.resolve(test), when, jumps));
        self.function.free = free;
        result
    }

    fn branch_on(&mut self, test: NodeId, when: bool, jumps: &mut Jumps) -> Result<()> {
        let tree = self.tree;
        match tree[test].kind {
            Kind::Constant(ref value) if value.is_true() == when => {
                jumps.push(self.function.emit_jump(Op::Jump { target: 0 }))
            }
            Kind::Constant(_) => {}
            Kind::Or(first, second) => {
                self.branch_on_both(first, true, true, second, when, jumps)?
            }
            Kind::If(first, yes, no) => match (self.known_truth(yes), self.known_truth(no)) {
                (Some(yes), Some(no)) if yes != no => self.branch(first, when == yes, jumps)?,
                (_, Some(outcome)) => {
                    self.branch_on_both(first, false, outcome, yes, when, jumps)?
                }
                (Some(outcome), _) => self.branch_on_both(first, true, outcome, no, when, jumps)?,
                _ => self.branch_on_value(test, when, jumps)?,
            },
            Kind::Let(ref bindings, body) => {
                self.bind_all(bindings, body)?;
                self.branch(body, when, jumps)?;
            }
            Kind::Call(ref nodes) if let Some(callee) = self.small_callee(Call::new(nodes)) => {
                self.put_in_place(callee, test, Call::new(nodes), Use::Branch(when, jumps))?
            }
            Kind::Call(ref nodes) => {
                let was_inlined = self.inline_branch(test, Call::new(nodes), when, jumps)?;
                if !was_inlined {
                    self.branch_on_value(test, when, jumps)?;
                }
            }
            _ => self.branch_on_value(test, when, jumps)?,
        }
        Ok(())
    }

    fn branch_on_value(&mut self, test: NodeId, when: bool, jumps: &mut Jumps) -> Result<()> {
        let test = self.operand(test)?;
        jumps.push(self.function.emit_jump(Op::Branch { when, test, target: 0 }));
        Ok(())
    }

    /// A test that is `outcome` if `first` is `decisive`, and otherwise whatever `second` is.
    fn branch_on_both(
        &mut self,
        first: NodeId,
        decisive: bool,
        outcome: bool,
        second: NodeId,
        when: bool,
        jumps: &mut Jumps,
    ) -> Result<()> {
        let mut past = Jumps::new();
        self.branch(first, decisive, if outcome == when { jumps } else { &mut past })?;
        self.branch(second, when, jumps)?;
        self.function.land(past);
        Ok(())
    }

    pub(super) fn jump_unless_returned(&mut self, target: Target) -> Jumps {
        let mut jumps = Jumps::new();
        if target != Target::Return {
            jumps.push(self.function.emit_jump(Op::Jump { target: 0 }));
        }
        jumps
    }

    pub(super) fn conditional(
        &mut self,
        test: NodeId,
        yes: NodeId,
        no: NodeId,
        target: Target,
    ) -> Result<()> {
        let mut to_no = Jumps::new();
        self.branch(test, false, &mut to_no)?;
        self.compile(yes, target)?;
        let has_no_code = target == Target::Discard && self.known_truth(no).is_some();
        let to_end = if has_no_code { Jumps::new() } else { self.jump_unless_returned(target) };

        self.function.land(to_no);
        self.compile(no, target)?;
        self.function.land(to_end);
        Ok(())
    }

    pub(super) fn either(&mut self, first: NodeId, second: NodeId, target: Target) -> Result<()> {
        let mut past = Jumps::new();
        match target {
            Target::Discard => self.branch(first, true, &mut past)?,
            Target::Into(test) => {
                self.compile(first, target)?;
                past.push(self.function.emit_jump(Op::Branch { when: true, test, target: 0 }));
            }
            Target::Return => {
                let free = self.function.free;
                let test = self.operand(first)?;
                let to_second =
                    self.function.emit_jump(Op::Branch { when: false, test, target: 0 });
                self.deliver(test, target);
                self.function.land([to_second]);
                self.function.free = free;
            }
        }
        self.compile(second, target)?;
        self.function.land(past);
        Ok(())
    }

    pub(super) fn start_loop(
        &mut self,
        name: VarId,
        lambda: NodeId,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<()> {
        let Some(procedure) = self.tree.lambda(lambda) else { return Ok(()) };
        let mut registers = Vec::with_capacity(arguments.len());
        for &argument in arguments {
            registers.push(self.temporary(argument)?);
        }

        self.homes[name.0 as usize].as_loop = Some(Loop { start: self.function.here(), lambda });
        for (&var, register) in procedure.parameters.iter().zip(registers) {
            self.settle(var, register);
        }
        self.compile(procedure.body, target)
    }

    /// Gives the variables of a loop their next values, and jumps back to its start.
    pub(super) fn repeat(
        &mut self,
        call: NodeId,
        vars: &[VarId],
        arguments: &[NodeId],
        start: u32,
    ) -> Result<()> {
        let mut delayed = Vec::new();
        for (at, (&var, &argument)) in vars.iter().zip(arguments).enumerate() {
            let to = self.home(var).register;
            let is_unchanged =
                self.own_register(argument) == Some(to) && !self.tree[var].is_assigned;
            if is_unchanged {
                continue;
            }
            if self.may_mention(&arguments[at + 1..], var) {
                delayed.push(Op::Move { to, from: self.temporary(argument)? });
            } else {
                self.overwrite(to, argument)?;
            }
        }

        for op in delayed {
            self.function.emit(op);
        }
        self.emit_at(Op::Loop { target: start }, call);
        Ok(())
    }

    pub(super) fn for_items(
        &mut self,
        node: NodeId,
        item: VarId,
        index: VarId,
        sequence: NodeId,
        body: NodeId,
    ) -> Result<()> {
        // `Next` finds the index in the register after the sequence's.
        let state = self.temporary(sequence)?;
        let index_register = self.function.allocate();
        let to =
            self.register_assigned_first(item, body).unwrap_or_else(|| self.function.allocate());
        self.function.emit(Op::Int { to: index_register, number: -1 });
        let to_test = self.function.emit_jump(Op::Jump { target: 0 });

        let start = self.function.here();
        self.settle_apart(index, index_register);
        self.settle_apart(item, to);
        self.compile(body, Target::Discard)?;

        self.function.land([to_test]);
        self.emit_at(Op::Next { state, to, target: start }, node);
        Ok(())
    }

    /// The register of the variable that a loop's body starts by giving its item to, if that is
    /// the item's only use. The loop can put it there itself.
    fn register_assigned_first(&self, item: VarId, body: NodeId) -> Option<Register> {
        if self.tree[item].references != 1 || self.tree[item].is_assigned {
            return None;
        }
        let mut first = body;
        loop {
            first = match self.tree[first].kind {
                Kind::Sequence(ref steps) => *steps.first()?,
                Kind::Block(_, inner) => inner,
                Kind::SetLocal(var, value) => {
                    let is_item = matches!(self.tree[value].kind, Kind::Local(own) if own == item);
                    return if is_item { self.register_of(var) } else { None };
                }
                _ => return None,
            };
        }
    }

    /// As `settle`, but a variable that is assigned gets a copy, so that the loop is not disturbed.
    fn settle_apart(&mut self, var: VarId, register: Register) {
        if !self.tree[var].is_assigned {
            return self.settle(var, register);
        }
        let copy = self.function.allocate();
        self.deliver(register, Target::Into(copy));
        self.settle(var, copy);
    }

    pub(super) fn block(&mut self, label: VarId, body: NodeId, target: Target) -> Result<()> {
        self.function.blocks.push(Block {
            label,
            target,
            open_catches: self.function.open_catches,
            exits: Jumps::new(),
        });
        self.compile(body, target)?;
        let block = self.function.blocks.pop();
        self.function.land(block.map(|block| block.exits).unwrap_or_default());
        Ok(())
    }

    pub(super) fn return_from(&mut self, node: NodeId, label: VarId, value: NodeId) -> Result<()> {
        let Some(at) = self.function.blocks.iter().rposition(|block| block.label == label) else {
            let message =
                format!("`{}` is not a block of this procedure", self.tree[label].name.name());
            return Err(
                Fault::new(ErrorKind::Expansion, message).at(&self.tree[node].provenance.span)
            );
        };

        let Block { target, open_catches, .. } = self.function.blocks[at];
        if open_catches == self.function.open_catches {
            self.compile(value, target)?;
        } else {
            let from = self.operand(value)?;
            for _ in open_catches..self.function.open_catches {
                self.function.emit(Op::EndCatch);
            }
            self.deliver(from, target);
        }
        let exit = self.jump_unless_returned(target);
        self.function.blocks[at].exits.extend(exit);
        Ok(())
    }

    /// Puts `body` between the instruction `catch` and its end, and gives the former's position.
    fn protected(
        &mut self,
        catch: Op,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<usize> {
        let catch = self.function.emit_jump(catch);
        self.function.open_catches += 1;
        body(self)?;
        self.function.open_catches -= 1;
        self.function.emit(Op::EndCatch);
        Ok(catch)
    }

    pub(super) fn try_catch(
        &mut self,
        body: NodeId,
        condition: VarId,
        handler: NodeId,
        target: Target,
    ) -> Result<()> {
        let to = self.function.allocate();
        let body_target = if target == Target::Return { Target::Into(to) } else { target };
        let to_handler =
            self.protected(Op::Try { to, target: 0 }, |this| this.compile(body, body_target))?;
        if target == Target::Return {
            self.deliver(to, target);
        }
        let to_end = self.jump_unless_returned(target);

        self.function.land([to_handler]);
        self.settle(condition, to);
        self.compile(handler, target)?;
        self.function.land(to_end);
        Ok(())
    }

    pub(super) fn escape_point(
        &mut self,
        token: VarId,
        body: NodeId,
        result: Register,
    ) -> Result<()> {
        let to_end = self.protected(Op::Escape { to: result, target: 0 }, |this| {
            let register = this.function.allocate();
            this.deliver(result, Target::Into(register));
            this.settle(token, register);
            this.compile(body, Target::Into(result))
        })?;
        self.function.land([to_end]);
        Ok(())
    }
}
