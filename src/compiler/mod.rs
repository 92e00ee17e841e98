//! Core forms to bytecode.
//!
//! Variables live in registers, and closures copy what they capture. Only a variable that is both
//! captured and assigned, or used before its definition, is kept in a shared `Variable`.

mod calls;
mod control;
mod function;
mod inline;
mod tree;
mod variables;

pub(crate) use tree::{Kind, Lambda, NodeId, Tree, Var, VarId};

use crate::runtime::stack::grow;
use crate::runtime::{Closure, Op, Register, Result, Value, Vm};
use function::{Function, Header};
use variables::Home;

/// Compiles a top-level form into a procedure of no arguments.
pub(crate) fn compile(vm: &mut Vm, tree: &Tree, root: NodeId) -> Result<Value> {
    let homes = variables::analyse(tree, root);
    let mut compiler =
        Compiler { vm, tree, homes, function: Function::default(), outer: Vec::new() };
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

struct Compiler<'a> {
    vm: &'a mut Vm,
    tree: &'a Tree,
    homes: Vec<Home>,
    function: Function,
    /// The functions around the one being compiled, outermost first.
    outer: Vec<Function>,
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
                self.constant(&Value::Void, target);
            }
            &Kind::SetGlobal(slot, value) | &Kind::DefineGlobal(slot, value) => {
                let from = self.operand(value)?;
                let is_definition = matches!(tree[node].kind, Kind::DefineGlobal(..));
                self.emit_at(
                    if is_definition {
                        Op::DefineGlobal { from, slot }
                    } else {
                        Op::SetGlobal { from, slot }
                    },
                    node,
                );
                self.constant(&Value::Void, target);
            }
            Kind::If(test, yes, no) => self.conditional(*test, *yes, *no, target)?,
            Kind::Or(first, second) => self.either(*first, *second, target)?,
            Kind::Sequence(nodes) => match nodes.split_last() {
                Some((last, earlier)) => {
                    earlier.iter().try_for_each(|&step| self.compile(step, Target::Discard))?;
                    self.compile(*last, target)?;
                }
                None => self.constant(&Value::Void, target),
            },
            Kind::Lambda(lambda) => {
                self.produce(target, |this, to| this.closure(lambda, node, to))?
            }
            Kind::Let(bindings, body) => {
                bindings.iter().try_for_each(|&(var, value)| self.bind(var, value))?;
                self.compile(*body, target)?;
            }
            Kind::Scope(vars, body) => {
                vars.iter().for_each(|&var| self.declare(var));
                self.compile(*body, target)?;
            }
            Kind::NamedLet { name, lambda, arguments, is_loop: true } => {
                self.start_loop(*name, *lambda, arguments, target)?
            }
            Kind::NamedLet { name, lambda, arguments, .. } => {
                self.call_named_let(node, *name, *lambda, arguments, target)?
            }
            Kind::Call(nodes) => self.call(node, nodes, target)?,
            Kind::Block(label, body) => self.block(*label, *body, target)?,
            Kind::ReturnFrom(label, value) => self.return_from(node, *label, *value)?,
            Kind::ForItems { item, index, sequence, body } => {
                self.for_items(node, [*index, *item], *sequence, *body)?;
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
        let register =
            if let Target::Into(register) = target { register } else { self.function.allocate() };
        make(self, register)?;
        self.deliver(register, target);
        Ok(())
    }

    fn deliver(&mut self, from: Register, target: Target) {
        match target {
            Target::Into(to) if to != from => self.function.emit(Op::Move { to, from }),
            Target::Return => self.function.emit(Op::Return { from }),
            _ => {}
        }
    }

    fn constant(&mut self, value: &Value, target: Target) {
        let to = match target {
            Target::Discard => return,
            Target::Into(register) => register,
            Target::Return => self.function.allocate(),
        };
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
        self.own_register(node).map_or_else(|| self.temporary(node), Ok)
    }

    fn emit_at(&mut self, op: Op, node: NodeId) {
        self.function.emit_at(op, &self.tree[node].provenance, None);
    }

    fn closure(&mut self, lambda: &Lambda, node: NodeId, to: Register) -> Result<()> {
        self.outer.push(std::mem::take(&mut self.function));
        let has_fixed_arity = !lambda.has_rest;
        self.function.itself = lambda.itself.filter(|&var| !self.home(var).is_shared);
        self.function.parameters = has_fixed_arity.then(|| lambda.parameters.clone());
        for &parameter in &lambda.parameters {
            let register = self.function.allocate();
            self.settle(parameter, register);
        }
        self.compile(lambda.body, Target::Return)?;
        let function = std::mem::replace(&mut self.function, self.outer.pop().unwrap_or_default());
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
