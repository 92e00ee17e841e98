//! Whether code will still read a register.

use super::{Capture, Code, Op, Operand, Register};

impl Code {
    fn reads(&self, pc: usize, register: Register) -> bool {
        let is_among = |first: Register, count: u32| (first..first + count).contains(&register);
        // An inlined primitive reads what the call that it stands for would.
        if let Some(call) = self.site_before(pc + 1).and_then(|site| site.fallback.as_ref()) {
            let is_it =
                |operand: &Operand| matches!(*operand, Operand::Register(own) if own == register);
            return call.arguments.iter().any(is_it);
        }
        match self.ops[pc] {
            Op::Move { from, .. }
            | Op::SetGlobal { from, .. }
            | Op::DefineGlobal { from, .. }
            | Op::Return { from }
            | Op::Share { register: from }
            | Op::Load { variable: from, .. }
            | Op::Branch { test: from, .. } => from == register,
            Op::Store { variable, from } => variable == register || from == register,
            Op::Closure { child, .. } => {
                self.children[child as usize].captures.contains(&Capture::Register(register))
            }
            Op::Next { state, .. } => is_among(state, 2),
            Op::Call { base, count, .. } => is_among(base, count + 1),
            Op::CallGlobal { base, count, .. } => is_among(base + 1, count),
            Op::CallSelf { base } => is_among(base + 1, self.required),
            Op::Apply { base, .. } => is_among(base, 2),
            Op::Int { .. }
            | Op::Constant { .. }
            | Op::Global { .. }
            | Op::Captured { .. }
            | Op::ThisClosure { .. }
            | Op::LoadCaptured { .. }
            | Op::Jump { .. }
            | Op::Loop { .. }
            | Op::Try { .. }
            | Op::Escape { .. }
            | Op::EndCatch => false,
            _ => true,
        }
    }

    /// Whether some way on from `pc` may read the register before it is overwritten. The catches
    /// that are open at `pc` are not followed.
    pub(super) fn may_read(&self, pc: usize, register: Register) -> bool {
        let mut is_seen = vec![false; self.ops.len()];
        let mut pending = vec![pc];
        while let Some(pc) = pending.pop() {
            if is_seen.get(pc) != Some(&false) {
                continue;
            }
            is_seen[pc] = true;
            if self.reads(pc, register) {
                return true;
            }

            let mut op = self.ops[pc];
            pending.extend(op.target_mut().map(|target| *target as usize));
            match op {
                Op::Jump { .. } | Op::Loop { .. } | Op::Return { .. } => {}
                Op::Move { to, .. }
                | Op::Call { base: to, .. }
                | Op::CallGlobal { base: to, .. }
                    if to == register => {}
                _ => pending.push(pc + 1),
            }
        }
        false
    }
}
