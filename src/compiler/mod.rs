//! Core forms to bytecode.
//!
//! Variables live in registers, and closures copy what they capture. Only a variable that is both
//! captured and assigned, or used before its definition, is kept in a shared `Variable`. Where a
//! continuation may copy the registers, every assigned variable is.

mod calls;
mod control;
mod copy;
mod function;
mod inline;
mod small;
mod tree;
mod variables;

pub(crate) use tree::{Kind, Lambda, NodeId, Tree, Var, VarId};

use crate::runtime::stack::grow;
use crate::runtime::{Closure, Op, Register, Result, Value, Vm};
use function::{Function, Header};
use smallvec::SmallVec;
use tree::Call;
use variables::Home;

/// Compiles a top-level form into a procedure of no arguments.
pub(crate) fn compile(vm: &mut Vm, tree: &Tree, root: NodeId) -> Result<Value> {
    let homes = variables::analyse(tree, root);
    let mut compiler = Compiler {
        vm,
        tree,
        homes,
        function: Function::default(),
        outer: Vec::new(),
        tail_calls: SmallVec::new(),
    };

    // No tail call here, so that an error's chain reaches the top-level form.
    let result = compiler.temporary(root)?;
    compiler.deliver(result, Target::Return);
    let code = compiler.function.finish(compiler.vm, Default::default());
    Ok(Value::Closure(Closure::new(code, Default::default())))
}

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Discard,
    /// A register that holds nothing live, so the code may use it meanwhile.
    Into(Register),
    Return,
}

/// Writes the bytecode for one tree.
struct Compiler<'a> {
    vm: &'a mut Vm,
    tree: &'a Tree,
    /// By `VarId`.
    homes: Vec<Home>,
    function: Function,
    /// The functions around the one being compiled, outermost first.
    outer: Vec<Function>,
    /// Those of the small procedure whose body is being put in place of a call.
    tail_calls: SmallVec<[NodeId; 4]>,
}

impl Compiler<'_> {
    fn compile(&mut self, node: NodeId, target: Target) -> Result<()> {
        let free = self.function.free;
        let result = grow(|| self.compile_node(self.resolve(node), target));
        self.function.free = free;
        result
    }

    fn compile_node(&mut self, node: NodeId, target: Target) -> Result<()> {
        let tree = self.tree;
        match &tree[node].kind {
            Kind::Constant(value) => self.constant(value, target),
            Kind::Local(var) => self.read_local(*var, node, target),
            Kind::Global(slot) => self.produce(target, |this, to| {
                this.emit_at(Op::Global { to, slot: *slot }, node);
                Ok(())
            })?,
            Kind::SetLocal(var, value) | Kind::DefineLocal(var, value) => {
                self.write_local(*var, *value)?;
                self.note_local_definition(*var, *value);
                self.constant(&Value::Void, target);
            }
            &Kind::SetGlobal(slot, value) | &Kind::DefineGlobal(slot, value) => {
                let from = self.operand(value)?;
                let is_definition = matches!(tree[node].kind, Kind::DefineGlobal(..));
                let op = if is_definition {
                    self.note_global_definition(slot, value);
                    Op::DefineGlobal { from, slot }
                } else {
                    Op::SetGlobal { from, slot }
                };
                self.emit_at(op, node);
                self.constant(&Value::Void, target);
            }
            Kind::If(test, yes, no) => self.conditional(*test, *yes, *no, target)?,
            Kind::Or(first, second) => self.either(*first, *second, target)?,
            Kind::Sequence(nodes) => match nodes.split_last() {
                Some((last, earlier)) => {
                    for &step in earlier {
                        self.compile(step, Target::Discard)?;
                    }
                    self.compile(*last, target)?;
                }
                None => self.constant(&Value::Void, target),
            },
            Kind::Lambda(lambda) => {
                self.produce(target, |this, to| this.closure(lambda, node, to))?
            }
            Kind::Let(bindings, body) => {
                self.bind_all(bindings, *body)?;
                self.compile(*body, target)?;
            }
            Kind::Scope(vars, body) => {
                for &var in vars {
                    self.declare(var);
                }
                self.compile(*body, target)?;
            }
            Kind::NamedLet { name, lambda, arguments, is_loop: true } => {
                self.start_loop(*name, *lambda, arguments, target)?
            }
            Kind::NamedLet { name, lambda, arguments, .. } => {
                self.call_named_let(node, *name, *lambda, arguments, target)?
            }
            Kind::Call(nodes) => self.call(node, Call::new(nodes), target)?,
            Kind::Block(label, body) => self.block(*label, *body, target)?,
            Kind::ReturnFrom(label, value) => self.return_from(node, *label, *value)?,
            Kind::ForItems { item, index, sequence, body } => {
                self.for_items(node, *item, *index, *sequence, *body)?;
                self.constant(&Value::Void, target);
            }
            Kind::Try { body, condition, handler } => {
                self.try_catch(*body, *condition, *handler, target)?
            }
            Kind::Escape(token, body) => {
                self.produce(target, |this, to| this.escape_point(*token, *body, to))?
            }
        }
        Ok(())
    }

    /// Has `make` put a value in a register, and sends it on to the target.
    fn produce(
        &mut self,
        target: Target,
        make: impl FnOnce(&mut Self, Register) -> Result<()>,
    ) -> Result<()> {
        let register = self.register_for(target);
        make(self, register)?;
        self.deliver(register, target);
        Ok(())
    }

    /// The target's own register, or else a new one.
    fn register_for(&mut self, target: Target) -> Register {
        match target {
            Target::Into(register) => register,
            Target::Discard | Target::Return => self.function.allocate(),
        }
    }

    fn deliver(&mut self, from: Register, target: Target) {
        match target {
            Target::Into(to) if to != from => self.function.emit(Op::Move { to, from }),
            Target::Return => self.function.emit(Op::Return { from }),
            _ => {}
        }
    }

    fn constant(&mut self, value: &Value, target: Target) {
        if target == Target::Discard {
            return;
        }
        let to = self.register_for(target);
        let op = match *value {
            Value::Int(number) => Op::Int { to, number },
            _ => Op::Constant { to, index: self.function.constant(value) },
        };
        self.function.emit(op);
        self.deliver(to, target);
    }

    /// Evaluates into a new register, which stays allocated.
    fn temporary(&mut self, node: NodeId) -> Result<Register> {
        let register = self.function.allocate();
        self.compile(node, Target::Into(register))?;
        Ok(register)
    }

    /// A register that holds the node's value: a variable's own, where possible.
    fn operand(&mut self, node: NodeId) -> Result<Register> {
        match self.own_register(node) {
            Some(register) => Ok(register),
            None => self.temporary(node),
        }
    }

    /// The value of a node that is a constant, or a name for one.
    fn constant_of(&self, node: NodeId) -> Option<&Value> {
        match &self.tree[self.resolve(node)].kind {
            Kind::Constant(value) => Some(value),
            _ => None,
        }
    }

    fn emit_at(&mut self, op: Op, node: NodeId) {
        self.function.emit_at(op, &self.tree[node].provenance, None);
    }

    fn closure(&mut self, lambda: &Lambda, node: NodeId, to: Register) -> Result<()> {
        self.outer.push(std::mem::take(&mut self.function));
        self.function.itself = lambda.itself.filter(|&var| !self.home(var).is_shared);
        if !lambda.has_rest {
            self.function.parameters = Some(lambda.parameters.clone());
        }
        for &parameter in &lambda.parameters {
            let register = self.function.allocate();
            self.settle(parameter, register);
        }
        self.compile(lambda.body, Target::Return)?;

        let outer = self.outer.pop().unwrap_or_default();
        let function = std::mem::replace(&mut self.function, outer);
        let header = Header {
            required: lambda.parameters.len() as u32 - u32::from(lambda.has_rest),
            has_rest: lambda.has_rest,
            name: lambda.name.clone(),
            span: self.tree[node].provenance.span.clone(),
        };
        let child = self.function.add_child(function.finish(self.vm, header));
        self.function.emit(Op::Closure { to, child });
        Ok(())
    }
}
