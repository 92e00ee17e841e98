//! Calls of primitives that become single instructions. See [`Inline`].

use super::function::Jumps;
use super::{Call, Compiler, Kind, NodeId, Target};
use crate::runtime::{
    Fallback, Inline, Manner, ModuleId, Op, Operand, Outcome, Register, Result, Slot, Value,
};
use smallvec::SmallVec;

/// All the arguments of a call, for when the primitive must be called after all.
type Operands = SmallVec<[Operand; 2]>;

/// A call that can be inlined.
struct Inlined {
    inline: Inline,
    slot: Slot,
    /// The arguments that the instruction itself reads.
    first: NodeId,
    second: Option<NodeId>,
}

/// What the instruction for a call does.
#[derive(PartialEq)]
enum Effect {
    Value,
    Store,
    Output,
    Branch,
}

impl Inlined {
    fn arity(&self) -> usize {
        match self.inline {
            Inline::SetIndex => 3,
            _ => 1 + usize::from(self.second.is_some()),
        }
    }

    fn effect(&self) -> Effect {
        use Inline::*;
        match self.inline {
            Add | Subtract | Multiply | Quotient | Remainder => Effect::Value,
            Car | Cdr | Follow(_) | Cons | Index | Field | Suspend => Effect::Value,
            SetIndex => Effect::Store,
            Insert | InsertLine | InsertHtml | Literal => Effect::Output,
            _ => Effect::Branch,
        }
    }
}

fn is_unary(inline: Inline) -> bool {
    use Inline::*;
    let is_test =
        matches!(inline, Truth | Filled | Ordinary | Not | IsZero | IsNil | IsPair | Is(_));
    let is_output = matches!(inline, Insert | InsertLine | InsertHtml | Literal);
    is_test || is_output || matches!(inline, Car | Cdr | Follow(_) | Suspend)
}

impl Compiler<'_> {
    /// A constant that fits an instruction, even if it is negated or one is added.
    fn small_int(&self, node: NodeId) -> Option<i32> {
        let &Value::Int(number) = self.constant_of(node)? else { return None };
        i32::try_from(number).ok().filter(|&small| small != i32::MIN && small != i32::MAX)
    }

    fn is_constant_string(&self, node: NodeId) -> bool {
        matches!(self.constant_of(node), Some(Value::Str(_)))
    }

    /// The instructions for a key know only vectors and constant names. A quick case knows more.
    fn suits_quick_case(&self, call: Call, key: NodeId) -> bool {
        let is_position = self.small_int(key).is_some_and(|index| index >= 0);
        !is_position && !self.is_constant_string(key) && self.quick_primitive(call).is_some()
    }

    fn inlined(&self, call: Call) -> Option<Inlined> {
        let Kind::Global(slot) = self.tree[call.procedure].kind else { return None };
        let inline = match (self.vm.globals.info[slot as usize].inline, call.arguments) {
            (Inline::Key, &[_, key, ..]) if self.is_constant_string(key) => Inline::Field,
            (Inline::Field, &[_, key, ..]) if self.suits_quick_case(call, key) => return None,
            (Inline::InsertHtmlField, &[_, key]) if !self.is_constant_string(key) => return None,
            (Inline::None | Inline::Apply | Inline::Key, _) => return None,
            (Inline::AddOrJoin, _) => Inline::Add,
            (other, _) => other,
        };
        let inlined = match *call.arguments {
            [first, ..] if is_unary(inline) => Inlined { inline, slot, first, second: None },
            [first, second, ..] => Inlined { inline, slot, first, second: Some(second) },
            _ => return None,
        };

        let Value::Primitive(primitive) = self.vm.globals.values[slot as usize] else {
            return None;
        };
        // A variadic primitive's further arguments take part in its result.
        let is_variadic = primitive.max_arguments == usize::MAX;
        let most = if is_variadic { inlined.arity() } else { primitive.max_arguments };
        let fits = (primitive.min_arguments..=most).contains(&call.arguments.len());
        if fits { Some(inlined) } else { None }
    }

    /// Whether a call becomes one instruction, which writes its result after reading all it needs.
    pub(super) fn is_inlined_value(&self, call: Call) -> bool {
        self.inlined(call).is_some_and(|inlined| inlined.effect() == Effect::Value)
    }

    /// Evaluates the arguments in order, and also gives the registers of the first three.
    /// The first `in_registers` are put in registers even if they are constant.
    pub(super) fn operands(
        &mut self,
        arguments: &[NodeId],
        in_registers: usize,
    ) -> Result<(Operands, [Register; 3])> {
        let mut operands = Operands::new();
        let mut registers = [0; 3];
        for (at, &argument) in arguments.iter().enumerate() {
            if at >= in_registers
                && let Some(value) = self.constant_of(argument).cloned()
            {
                operands.push(Operand::Constant(self.function.constant(&value)));
                continue;
            }

            let may_change = match self.tree[self.resolve(argument)].kind {
                Kind::Local(var) if self.tree[var].is_assigned => {
                    self.is_unsteady(var, &arguments[at + 1..])
                }
                _ => false,
            };
            let register =
                if may_change { self.temporary(argument)? } else { self.operand(argument)? };
            operands.push(Operand::Register(register));
            if at < registers.len() {
                registers[at] = register;
            }
        }
        Ok((operands, registers))
    }

    pub(super) fn emit_inlined(
        &mut self,
        op: Op,
        node: NodeId,
        slot: Slot,
        arguments: Operands,
        outcome: Outcome,
    ) {
        let fallback = Fallback { slot, arguments, outcome, spare: self.function.free };
        self.function.emit_at(op, &self.tree[node].provenance, Some(fallback));
    }

    /// Compiles a call as one instruction if it can, and tells whether it did.
    pub(super) fn inline_value(
        &mut self,
        node: NodeId,
        call: Call,
        target: Target,
    ) -> Result<bool> {
        let Some(inlined) = self.inlined(call) else { return Ok(false) };
        match inlined.effect() {
            Effect::Value => self.inline_operation(node, &inlined, call.arguments, target)?,
            Effect::Output if inlined.inline == Inline::Literal => {
                let Some(Value::Str(text)) = self.constant_of(inlined.first).cloned() else {
                    return Ok(false);
                };
                self.inline_literal(node, &inlined, call.arguments, &text.text())?;
                self.constant(&Value::Void, target);
            }
            Effect::Output => {
                self.inline_insertion(node, &inlined, call.arguments)?;
                self.constant(&Value::Void, target);
            }
            Effect::Store => {
                let (operands, [vector, index, from]) = self.operands(call.arguments, 3)?;
                let op = Op::SetIndex { vector, index, from };
                self.emit_inlined(op, node, inlined.slot, operands, Outcome::Discard);
                self.constant(&Value::Void, target);
            }
            Effect::Branch => return Ok(false),
        }
        Ok(true)
    }

    fn inline_operation(
        &mut self,
        node: NodeId,
        call: &Inlined,
        arguments: &[NodeId],
        target: Target,
    ) -> Result<()> {
        let small = match (call.inline, call.second) {
            (
                Inline::Add | Inline::Subtract | Inline::Multiply | Inline::Remainder,
                Some(second),
            ) => self.small_int(second),
            (Inline::Index | Inline::Field, Some(second)) => {
                self.small_int(second).filter(|&index| index >= 0)
            }
            _ => None,
        };
        let has_key = call.inline == Inline::Field
            && call.second.is_some_and(|key| self.is_constant_string(key));
        let in_registers = if small.is_some() || has_key { 1 } else { call.arity() };
        let spare = self.function.free;
        let (operands, [left, right, _]) = self.operands(arguments, in_registers)?;

        self.produce(target, |this, to| {
            let op = match (call.inline, small, operands.get(1)) {
                (Inline::Add, Some(right), _) => Op::AddInt { to, left, right },
                (Inline::Subtract, Some(right), _) => Op::AddInt { to, left, right: -right },
                (Inline::Multiply, Some(right), _) => Op::MultiplyInt { to, left, right },
                (Inline::Remainder, Some(right), _) => Op::RemainderInt { to, left, right },
                (Inline::Add, ..) => Op::Add { to, left, right },
                (Inline::Subtract, ..) => Op::Subtract { to, left, right },
                (Inline::Multiply, ..) => Op::Multiply { to, left, right },
                (Inline::Quotient, ..) => Op::Quotient { to, left, right },
                (Inline::Remainder, ..) => Op::Remainder { to, left, right },
                (Inline::Suspend, ..) => Op::Suspend { to, from: left },
                (Inline::Car, ..) => Op::Car { to, pair: left },
                (Inline::Cdr, ..) => Op::Cdr { to, pair: left },
                (Inline::Follow(steps), ..) => Op::Follow { to, pair: left, steps },
                (Inline::Index | Inline::Field, Some(index), _) => {
                    Op::IndexInt { to, vector: left, index: index as u32 }
                }
                (Inline::Cons, ..) => Op::Cons { to, car: left, cdr: right },
                (_, _, Some(&Operand::Constant(key))) => Op::Field { to, map: left, key },
                _ => Op::Index { to, vector: left, index: right },
            };
            let outcome = Outcome::Store(to);
            let fallback = Fallback { slot: call.slot, arguments: operands, outcome, spare };
            this.function.emit_at(op, &this.tree[node].provenance, Some(fallback));
            Ok(())
        })
    }

    fn inline_literal(
        &mut self,
        node: NodeId,
        call: &Inlined,
        arguments: &[NodeId],
        text: &str,
    ) -> Result<()> {
        let op = Op::Literal { start: self.function.text.len() as u32, length: text.len() as u32 };
        self.function.text.push_str(text);
        let (operands, _) = self.operands(arguments, 0)?;
        self.emit_inlined(op, node, call.slot, operands, Outcome::Discard);
        Ok(())
    }

    fn inline_insertion(
        &mut self,
        node: NodeId,
        call: &Inlined,
        arguments: &[NodeId],
    ) -> Result<()> {
        let manner = match call.inline {
            Inline::InsertLine => Manner::OneLine,
            Inline::InsertHtml => Manner::Html,
            _ => Manner::Usual,
        };
        let (operands, [from, ..]) = self.operands(arguments, 1)?;

        // The shortcut leaves its register unset, so that must be a temporary. And only a call's
        // own last instruction has no jump to its end.
        if let Kind::Call(nodes) = &self.tree[self.resolve(call.first)].kind
            && self.is_inlined_value(Call::new(nodes))
            && arguments.iter().skip(1).all(|&other| self.constant_of(other).is_some())
        {
            self.function.fuse_field_and_insert(manner);
        }
        self.emit_inlined(Op::Insert { from, manner }, node, call.slot, operands, Outcome::Discard);
        Ok(())
    }

    /// Compiles a test as one instruction that jumps if its truth is `when`, if it can. Tells
    /// whether it did.
    pub(super) fn inline_branch(
        &mut self,
        node: NodeId,
        call: Call,
        when: bool,
        jumps: &mut Jumps,
    ) -> Result<bool> {
        let Some(inlined) = self.inlined(call) else { return Ok(false) };
        if inlined.effect() != Effect::Branch {
            return Ok(false);
        }

        // The prelude's names are never redefined, so its negations need leave no trace.
        let is_preludes = self.vm.globals.info[inlined.slot as usize].module == ModuleId::PRELUDE;
        if inlined.inline == Inline::Not && is_preludes {
            self.branch(inlined.first, !when, jumps)?;
        } else {
            jumps.push(self.inline_test(node, &inlined, call.arguments, when)?);
        }
        Ok(true)
    }

    /// Gives the position of the jump.
    fn inline_test(
        &mut self,
        node: NodeId,
        call: &Inlined,
        arguments: &[NodeId],
        when: bool,
    ) -> Result<usize> {
        use Inline::*;
        let small = match call.inline {
            IsZero => Some(0),
            Same => Option::None,
            _ => call.second.and_then(|second| self.small_int(second)),
        };
        let constant = call.second.and_then(|second| self.constant_of(second));
        let singleton = constant.map(Value::singleton).filter(|&code| code != Value::NO_SINGLETON);
        let takes_constant =
            small.is_some() || matches!(call.inline, Equal | NotEqual | Same | InsertHtmlField);
        let in_registers = if takes_constant { 1 } else { call.arity() };
        let (operands, [left, right, _]) = self.operands(arguments, in_registers)?;

        // The jump is aimed later.
        let target = 0;
        let when_equal = if call.inline == NotEqual { !when } else { when };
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
            (InsertHtmlField, _, Some(&Operand::Constant(key))) => {
                Op::BranchInserted { when, map: left, key, target }
            }
            (Truth, ..) => Op::BranchBoolean { when, test: left, target },
            (Filled, ..) => Op::BranchFilled { when, test: left, target },
            (Ordinary, ..) => Op::BranchOrdinary { when, test: left, target },
            (Not, ..) => Op::Branch { when: !when, test: left, target },
            (IsNil, ..) => {
                Op::BranchIs { when, singleton: Value::Nil.singleton(), test: left, target }
            }
            (Is(class), ..) => Op::BranchClass { when, class, test: left, target },
            (IsPair, ..) => Op::BranchPair { when, test: left, target },
            _ => Op::BranchNumberEqual { when, left, right, target },
        };

        let position = self.function.here() as usize;
        self.emit_inlined(op, node, call.slot, operands, Outcome::Branch { when, target });
        Ok(position)
    }
}
