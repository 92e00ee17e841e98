//! Calls of primitives that become single instructions. See [`Inline`].

use super::function::Jumps;
use super::{Compiler, Kind, NodeId, Target};
use crate::runtime::{Fallback, Inline, Op, Operand, Outcome, Register, Result, Slot, Value};
use smallvec::SmallVec;

type Operands = SmallVec<[Operand; 2]>;

/// A call that can be inlined.
struct Inlined {
    inline: Inline,
    slot: Slot,
    /// How many of the arguments the instruction itself reads.
    arity: usize,
}

impl Compiler<'_> {
    fn constant_of(&self, node: NodeId) -> Option<&Value> {
        if let Kind::Constant(value) = &self.tree[self.resolve(node)].kind {
            Some(value)
        } else {
            None
        }
    }

    fn small_int(&self, node: NodeId) -> Option<i32> {
        let &Value::Int(number) = self.constant_of(node)? else { return None };
        i32::try_from(number).ok().filter(|&small| small != i32::MIN && small != i32::MAX)
    }

    fn inlined(&self, nodes: &[NodeId]) -> Option<Inlined> {
        use Inline::*;
        let Kind::Global(slot) = self.tree[nodes[0]].kind else { return Option::None };
        let inline = self.vm.globals.info[slot as usize].inline;
        let arity = match inline {
            None | Apply => return Option::None,
            Key if !matches!(self.constant_of(*nodes.get(2)?), Some(Value::Str(_))) => {
                return Option::None;
            }
            Truth | Ordinary | Not | IsZero | IsNil | IsPair | Car | Cdr | Insert | InsertLine
            | Literal => 1,
            _ => 2,
        };
        let Value::Primitive(primitive) = self.vm.globals.values[slot as usize] else {
            return Option::None;
        };
        let count = nodes.len() - 1;
        // A variadic primitive's further arguments take part in its result.
        let most =
            if primitive.max_arguments == usize::MAX { arity } else { primitive.max_arguments };
        (arity.max(primitive.min_arguments)..=most).contains(&count).then_some(Inlined {
            inline: match inline {
                Key => Field,
                AddOrJoin => Add,
                other => other,
            },
            slot,
            arity,
        })
    }

    /// Whether a call becomes one instruction, which writes its result after reading all it needs.
    pub(super) fn is_inlined_value(&self, nodes: &[NodeId]) -> bool {
        use Inline::*;
        self.inlined(nodes).is_some_and(|call| {
            matches!(
                call.inline,
                Add | Subtract | Multiply | Quotient | Remainder | Car | Cdr | Cons | Index | Field
            )
        })
    }

    /// Evaluates the arguments in order. The first `in_registers` are put in registers even if constant.
    fn operands(
        &mut self,
        arguments: &[NodeId],
        in_registers: usize,
    ) -> Result<(Operands, [Register; 2])> {
        let (mut operands, mut registers) = (Operands::new(), [0; 2]);
        for (at, &argument) in arguments.iter().enumerate() {
            if let Some(value) = self.constant_of(argument).filter(|_| at >= in_registers).cloned()
            {
                operands.push(Operand::Constant(self.function.constant(&value)));
                continue;
            }
            let may_change = matches!(self.tree[self.resolve(argument)].kind,
                Kind::Local(var) if self.tree[var].is_assigned && self.may_mention(&arguments[at + 1..], var));
            let register =
                if may_change { self.temporary(argument)? } else { self.operand(argument)? };
            operands.push(Operand::Register(register));
            registers.get_mut(at).into_iter().for_each(|slot| *slot = register);
        }
        Ok((operands, registers))
    }

    fn emit_inlined(
        &mut self,
        op: Op,
        node: NodeId,
        slot: Slot,
        arguments: Operands,
        outcome: Outcome,
    ) {
        self.function.emit_at(
            op,
            &self.tree[node].provenance,
            Some(Fallback { slot, arguments, outcome }),
        );
    }

    /// Compiles a call as one instruction if it can, and tells whether it did.
    pub(super) fn inline_value(
        &mut self,
        node: NodeId,
        nodes: &[NodeId],
        target: Target,
    ) -> Result<bool> {
        let Some(call) = self.inlined(nodes) else { return Ok(false) };
        if matches!(call.inline, Inline::Insert | Inline::InsertLine | Inline::Literal) {
            return self.inline_output(node, &call, &nodes[1..], target);
        } else if !self.is_inlined_value(nodes) {
            return Ok(false);
        }
        let second = nodes.get(2).filter(|_| call.arity == 2);
        let small = second
            .and_then(|&node| self.small_int(node))
            .filter(|_| matches!(call.inline, Inline::Add | Inline::Subtract | Inline::Multiply));
        let has_key = call.inline == Inline::Field
            && matches!(second.and_then(|&node| self.constant_of(node)), Some(Value::Str(_)));
        let (operands, [left, right]) =
            self.operands(&nodes[1..], if small.is_some() || has_key { 1 } else { call.arity })?;
        self.produce(target, |this, to| {
            let op = match (call.inline, small, operands.get(1)) {
                (Inline::Add, Some(right), _) => Op::AddInt { to, left, right },
                (Inline::Subtract, Some(right), _) => Op::AddInt { to, left, right: -right },
                (Inline::Multiply, Some(right), _) => Op::MultiplyInt { to, left, right },
                (Inline::Add, ..) => Op::Add { to, left, right },
                (Inline::Subtract, ..) => Op::Subtract { to, left, right },
                (Inline::Multiply, ..) => Op::Multiply { to, left, right },
                (Inline::Quotient, ..) => Op::Quotient { to, left, right },
                (Inline::Remainder, ..) => Op::Remainder { to, left, right },
                (Inline::Car, ..) => Op::Car { to, pair: left },
                (Inline::Cdr, ..) => Op::Cdr { to, pair: left },
                (Inline::Cons, ..) => Op::Cons { to, car: left, cdr: right },
                (_, _, Some(&Operand::Constant(key))) => Op::Field { to, map: left, key },
                _ => Op::Index { to, vector: left, index: right },
            };
            this.emit_inlined(op, node, call.slot, operands, Outcome::Store(to));
            Ok(())
        })?;
        Ok(true)
    }

    fn inline_output(
        &mut self,
        node: NodeId,
        call: &Inlined,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<bool> {
        let (op, operands) = if call.inline != Inline::Literal {
            let (operands, [from, _]) = self.operands(arguments, 1)?;
            // Only a temporary may be left unset, and only a call's own last instruction has no jump to its end.
            if matches!(&self.tree[self.resolve(arguments[0])].kind, Kind::Call(nodes) if self.is_inlined_value(nodes))
                && arguments[1..].iter().all(|&other| self.constant_of(other).is_some())
            {
                self.function.fuse_field_and_insert(call.inline == Inline::InsertLine);
            }
            (Op::Insert { from, one_line: call.inline == Inline::InsertLine }, operands)
        } else {
            let Some(Value::Str(text)) = self.constant_of(arguments[0]).cloned() else {
                return Ok(false);
            };
            let start = self.function.text.len() as u32;
            self.function.text.push_str(&text.text());
            (
                Op::Literal { start, length: text.text().len() as u32 },
                self.operands(arguments, 0)?.0,
            )
        };
        self.emit_inlined(op, node, call.slot, operands, Outcome::Discard);
        self.constant(&Value::Void, target);
        Ok(true)
    }

    /// Compiles a test as one instruction that jumps if its truth is `when`, and tells whether it could.
    pub(super) fn inline_branch(
        &mut self,
        node: NodeId,
        nodes: &[NodeId],
        when: bool,
        jumps: &mut Jumps,
    ) -> Result<bool> {
        use Inline::*;
        let Some(call) = self.inlined(nodes).filter(|call| {
            !self.is_inlined_value(nodes) && !matches!(call.inline, Insert | InsertLine | Literal)
        }) else {
            return Ok(false);
        };
        // The prelude's names are never redefined, so its negations need leave no trace.
        if call.inline == Not
            && self.vm.globals.info[call.slot as usize].module == crate::runtime::ModuleId::PRELUDE
        {
            return self.branch(nodes[1], !when, jumps).map(|()| true);
        }
        let second = nodes.get(2).filter(|_| call.arity == 2);
        let small = if call.inline == IsZero {
            Some(0)
        } else {
            second.and_then(|&node| self.small_int(node)).filter(|_| call.inline != Same)
        };
        let singleton = second
            .and_then(|&node| self.constant_of(node))
            .map(Value::singleton)
            .filter(|&code| code != Value::NO_SINGLETON);
        let takes_constant = small.is_some() || matches!(call.inline, Equal | NotEqual | Same);
        let (operands, [left, right]) =
            self.operands(&nodes[1..], if takes_constant { 1 } else { call.arity })?;
        let (target, when_equal) = (0, when == (call.inline != NotEqual));
        // Among integers, every order is `<` with its operands swapped or its outcome negated.
        let op = match (call.inline, small, operands.get(1)) {
            (Less, Some(right), _) => Op::BranchLessInt { when, left, right, target },
            (LessOrEqual, Some(right), _) => {
                Op::BranchLessInt { when, left, right: right + 1, target }
            }
            (Greater, Some(right), _) => {
                Op::BranchLessInt { when: !when, left, right: right + 1, target }
            }
            (GreaterOrEqual, Some(right), _) => {
                Op::BranchLessInt { when: !when, left, right, target }
            }
            (_, Some(right), _) => Op::BranchEqualInt { when: when_equal, left, right, target },
            (Less, ..) => Op::BranchLess { when, left, right, target },
            (LessOrEqual, ..) => Op::BranchLess { when: !when, left: right, right: left, target },
            (Greater, ..) => Op::BranchLess { when, left: right, right: left, target },
            (GreaterOrEqual, ..) => Op::BranchLess { when: !when, left, right, target },
            (Equal | NotEqual, _, Some(&Operand::Constant(index))) => {
                Op::BranchEqualConstant { when: when_equal, left, index, target }
            }
            (Equal | NotEqual, ..) => Op::BranchEqual { when: when_equal, left, right, target },
            (Same, ..) if let Some(singleton) = singleton => {
                Op::BranchIs { when, singleton, test: left, target }
            }
            (Same, _, Some(&Operand::Constant(index))) => {
                Op::BranchSameConstant { when, left, index, target }
            }
            (Same, ..) => Op::BranchSame { when, left, right, target },
            (Truth, ..) => Op::BranchBoolean { when, test: left, target },
            (Ordinary, ..) => Op::BranchOrdinary { when, test: left, target },
            (Not, ..) => Op::Branch { when: !when, test: left, target },
            (IsNil, ..) => {
                Op::BranchIs { when, singleton: Value::Nil.singleton(), test: left, target }
            }
            (IsPair, ..) => Op::BranchPair { when, test: left, target },
            _ => Op::BranchNumberEqual { when, left, right, target },
        };
        jumps.push(self.function.here() as usize);
        self.emit_inlined(op, node, call.slot, operands, Outcome::Branch { when, target });
        Ok(true)
    }
}
