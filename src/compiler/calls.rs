//! Procedure calls.

use super::{Compiler, Kind, NodeId, Target, VarId};
use crate::runtime::{Inline, Lazy, Op, Register, Result, Slot, Value};

/// The prelude's procedures that R7RS requires to call on in tail position.
const TAIL_TRANSPARENT: [&str; 5] =
    ["apply", "call-with-values", "call/cc", "call-with-current-continuation", "eval"];

impl Compiler<'_> {
    pub(super) fn call(&mut self, node: NodeId, nodes: &[NodeId], target: Target) -> Result<()> {
        let (procedure, arguments) = (self.resolve(nodes[0]), &nodes[1..]);
        let (count, mut tail) = (arguments.len() as u32, target == Target::Return);
        if self.inline_value(node, nodes, target)? {
            return Ok(());
        }
        let base = self.call_base(target);
        let op = match self.tree[procedure].kind {
            Kind::Local(var) if let Some((start, lambda)) = self.home(var).loop_start => {
                let vars = self.tree.lambda(lambda).map_or(&[][..], |lambda| &lambda.parameters);
                return self.repeat(node, vars, arguments, start);
            }
            Kind::Local(var)
                if let Some(parameters) = self.own_parameters(var, arguments.len()) =>
            {
                if tail {
                    return self.repeat(node, &parameters, arguments, 0);
                }
                Op::CallSelf { base }
            }
            Kind::Global(slot)
                if self.vm.globals.info[slot as usize].inline == Inline::Apply && count == 2 =>
            {
                self.compile(arguments[0], Target::Into(base))?;
                self.temporary(arguments[1])?;
                self.finish_call(Op::Apply { base, tail }, node, base, target);
                return Ok(());
            }
            Kind::Global(slot) => {
                tail &= !self.keeps_frame(slot, node);
                Op::CallGlobal { base, count, slot, tail }
            }
            _ => {
                self.compile(procedure, Target::Into(base))?;
                Op::Call { base, count, tail }
            }
        };
        // A name that means nothing is the first thing to report, and at its own place.
        if let Op::CallGlobal { slot, .. } = op
            && matches!(self.vm.globals.values[slot as usize], Value::Unbound)
            && matches!(self.vm.globals.info[slot as usize].lazy, Lazy::No)
            && !self.vm.globals.info[slot as usize].is_written
        {
            self.compile(procedure, Target::Into(base))?;
        }
        arguments.iter().try_for_each(|&argument| self.temporary(argument).map(drop))?;
        self.finish_call(op, node, base, target);
        Ok(())
    }

    pub(super) fn call_named_let(
        &mut self,
        node: NodeId,
        name: VarId,
        lambda: NodeId,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<()> {
        self.declare(name);
        self.write_local(name, lambda)?;
        let (base, tail) = (self.function.allocate(), target == Target::Return);
        let home = self.home(name);
        self.function.emit(if home.is_shared {
            Op::Load { to: base, variable: home.register, name: 0 }
        } else {
            Op::Move { to: base, from: home.register }
        });
        arguments.iter().try_for_each(|&argument| self.temporary(argument).map(drop))?;
        self.finish_call(
            Op::Call { base, count: arguments.len() as u32, tail },
            node,
            base,
            target,
        );
        Ok(())
    }

    /// The register for a call's result: the target itself if no register above it is in use.
    fn call_base(&mut self, target: Target) -> Register {
        match target {
            Target::Into(register) if register + 1 == self.function.free => register,
            _ => self.function.allocate(),
        }
    }

    fn finish_call(&mut self, op: Op, node: NodeId, base: Register, target: Target) {
        self.emit_at(op, node);
        self.deliver(base, target);
    }

    /// The running function's parameters, if `var` is that function and it takes `count` arguments.
    fn own_parameters(&self, var: VarId, count: usize) -> Option<Vec<VarId>> {
        self.function
            .parameters
            .as_ref()
            .filter(|parameters| self.function.itself == Some(var) && parameters.len() == count)
            .cloned()
    }

    /// The user's call of a prelude procedure is no tail call, so that an error within has a place.
    fn keeps_frame(&self, slot: Slot, call: NodeId) -> bool {
        let global = &self.vm.globals.info[slot as usize];
        matches!(global.lazy, Lazy::Computed(_) | Lazy::CopyOf(_))
            && !global.is_written
            && self.tree[call].provenance.span.user_place().is_some()
            && !TAIL_TRANSPARENT.contains(&global.name.name())
    }
}
