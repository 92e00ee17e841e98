//! Procedure calls.

use super::small::Use;
use super::variables::Loop;
use super::{Call, Compiler, Kind, NodeId, Target, VarId};
use crate::runtime::{Inline, Lazy, ModuleId, Op, Operand, Outcome, Register, Result, Slot, Value};
use smallvec::SmallVec;

/// The prelude's procedures that R7RS requires to call on in tail position.
const TAIL_TRANSPARENT: [&str; 5] =
    ["apply", "call-with-values", "call/cc", "call-with-current-continuation", "eval"];

/// `None` if a number is too large for the instruction.
fn quick_instruction(slot: Slot, given: &[Operand], result: Register, skipped: u8) -> Option<Op> {
    // The last operand stands for the missing ones too.
    let last = given.last()?;
    let padded = [0, 1, 2].map(|at| *given.get(at).unwrap_or(last));
    let mut operands = [0; 3];
    for (short, Operand::Register(number) | Operand::Constant(number)) in
        operands.iter_mut().zip(padded)
    {
        *short = number.try_into().ok()?;
    }
    let to = result.try_into().ok()?;
    Some(match padded {
        [_, Operand::Constant(_), _] => Op::QuickConstants { skipped, to, operands, slot },
        [_, _, Operand::Constant(_)] => Op::QuickConstant { skipped, to, operands, slot },
        _ => Op::Quick { skipped, to, operands, slot },
    })
}

impl Compiler<'_> {
    pub(super) fn call(&mut self, node: NodeId, call: Call, target: Target) -> Result<()> {
        let was_inlined = self.inline_value(node, call, target)?;
        if was_inlined {
            return Ok(());
        }

        if let Some(callee) = self.small_callee(call) {
            return self.put_in_place(callee, node, call, Use::Value(target));
        }
        if let Some(slot) = self.quick_primitive(call) {
            return self.call_quickly(node, slot, call.arguments, target);
        }
        if let Some(slot) = self.direct_primitive(call) {
            return self.call_directly(node, slot, call.arguments, target);
        }

        let procedure = self.resolve(call.procedure);
        let arguments = call.arguments;
        let count = arguments.len() as u32;
        let tail = target == Target::Return;
        let base = self.call_base(target);
        let op = match self.tree[procedure].kind {
            Kind::Local(var) if let Some(Loop { start, lambda }) = self.home(var).as_loop => {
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
                if self.vm.globals.info[slot as usize].inline == Inline::Apply
                    && let &[applied, list] = arguments =>
            {
                self.compile(applied, Target::Into(base))?;
                return self.finish_call(Op::Apply { base, tail }, node, &[list], base, target);
            }
            Kind::Global(slot) => {
                // A name that means nothing is the first thing to report, and at its own place.
                if self.is_undefined(slot) {
                    self.compile(procedure, Target::Into(base))?;
                }
                Op::CallGlobal { base, count, slot, tail: tail && !self.keeps_frame(slot, node) }
            }
            _ => {
                self.compile(procedure, Target::Into(base))?;
                Op::Call { base, count, tail }
            }
        };
        self.finish_call(op, node, arguments, base, target)
    }

    /// The global of a call's primitive, if that has a quick case.
    pub(super) fn quick_primitive(&self, call: Call) -> Option<Slot> {
        let Kind::Global(slot) = self.tree[call.procedure].kind else { return None };
        let Value::Primitive(primitive) = self.vm.globals.values[slot as usize] else {
            return None;
        };
        let count = call.arguments.len();
        let fits = count == primitive.min_arguments && count <= 3;
        let is_certain = self.vm.globals.info[slot as usize].module == ModuleId::PRELUDE;
        if primitive.quick.is_some() && is_certain && fits { Some(slot) } else { None }
    }

    /// The quick case, and after it the call that it skips.
    fn call_quickly(
        &mut self,
        node: NodeId,
        slot: Slot,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<()> {
        // Only the last operands of the instruction can be constants.
        let last_computed = arguments.iter().rposition(|&node| self.constant_of(node).is_none());
        let (operands, _) = self.operands(arguments, last_computed.unwrap_or(0) + 1)?;
        let base = self.function.allocate();
        let result = if let Target::Into(register) = target { register } else { base };

        let mut call = SmallVec::<[Op; 3]>::new();
        for operand in &operands {
            let to = self.function.allocate();
            call.push(match *operand {
                Operand::Register(from) => Op::Move { to, from },
                Operand::Constant(index) => Op::Constant { to, index },
            });
        }
        let skipped = call.len() as u8 + 1 + u8::from(result != base);
        if let Some(op) = quick_instruction(slot, &operands, result, skipped) {
            self.function.emit(op);
        }

        call.into_iter().for_each(|op| self.function.emit(op));
        let count = arguments.len() as u32;
        self.emit_at(Op::CallGlobal { base, count, slot, tail: false }, node);
        self.deliver(base, Target::Into(result));
        self.deliver(result, target);
        Ok(())
    }

    /// The global of a call's primitive, if that can be called with no frame.
    pub(super) fn direct_primitive(&self, call: Call) -> Option<Slot> {
        let Kind::Global(slot) = self.tree[call.procedure].kind else { return None };
        let Value::Primitive(primitive) = self.vm.globals.values[slot as usize] else {
            return None;
        };
        let count = call.arguments.len();
        let fits =
            (primitive.min_arguments.max(1)..=primitive.max_arguments.min(2)).contains(&count);
        // The arguments and the result may take three more registers.
        let has_short_registers = self.function.free + 3 <= u16::MAX.into();
        let is_certain = !self.vm.globals.info[slot as usize].is_written;
        if primitive.is_direct && is_certain && fits && has_short_registers {
            Some(slot)
        } else {
            None
        }
    }

    fn call_directly(
        &mut self,
        node: NodeId,
        slot: Slot,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<()> {
        let (operands, [first, second, _]) = self.operands(arguments, arguments.len())?;
        self.produce(target, |this, to| {
            let op = match arguments {
                [_] => Op::Direct1 { to, first, slot },
                _ => {
                    Op::Direct2 { to: to as u16, first: first as u16, second: second as u16, slot }
                }
            };
            this.emit_inlined(op, node, slot, operands, Outcome::Store(to));
            Ok(())
        })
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

        let base = self.function.allocate();
        let home = self.home(name);
        self.function.emit(if home.is_shared {
            Op::Load { to: base, variable: home.register, name: 0 }
        } else {
            Op::Move { to: base, from: home.register }
        });

        let op = Op::Call { base, count: arguments.len() as u32, tail: target == Target::Return };
        self.finish_call(op, node, arguments, base, target)
    }

    /// The register for a call's result: the target itself if no register above it is in use.
    fn call_base(&mut self, target: Target) -> Register {
        match target {
            Target::Into(register) if register + 1 == self.function.free => register,
            _ => self.function.allocate(),
        }
    }

    /// Puts the arguments in the registers after `base`, and makes the call.
    fn finish_call(
        &mut self,
        op: Op,
        node: NodeId,
        arguments: &[NodeId],
        base: Register,
        target: Target,
    ) -> Result<()> {
        for &argument in arguments {
            self.temporary(argument)?;
        }
        self.emit_at(op, node);
        self.deliver(base, target);
        Ok(())
    }

    /// The running function's parameters, if `var` is that function and it takes `count` arguments.
    fn own_parameters(&self, var: VarId, count: usize) -> Option<Vec<VarId>> {
        let parameters = self.function.parameters.as_ref()?;
        let is_own = self.function.itself == Some(var) && parameters.len() == count;
        if is_own { Some(parameters.clone()) } else { None }
    }

    /// Whether a global has no value, and nothing so far would give it one.
    fn is_undefined(&self, slot: Slot) -> bool {
        let global = &self.vm.globals.info[slot as usize];
        matches!(self.vm.globals.values[slot as usize], Value::Unbound)
            && matches!(global.lazy, Lazy::No)
            && !global.is_written
    }

    /// The user's call of a prelude procedure is no tail call, so that its errors have a place.
    pub(super) fn keeps_frame(&self, slot: Slot, call: NodeId) -> bool {
        let global = &self.vm.globals.info[slot as usize];
        matches!(global.lazy, Lazy::Computed(_) | Lazy::CopyOf(_))
            && !global.is_written
            && self.tree[call].provenance.span.user_place().is_some()
            && !TAIL_TRANSPARENT.contains(&global.name.name())
    }
}
