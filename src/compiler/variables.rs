//! Where each variable lives, and the code that reads and writes it.

use super::{Call, Compiler, Kind, NodeId, Target, Tree, Var, VarId};
use crate::runtime::{Capture, Op, Register, Result, Value};
use smallvec::SmallVec;

/// Where a variable lives.
#[derive(Clone, Copy, Default)]
pub(super) struct Home {
    /// Whether its register holds a `Variable` rather than the value.
    pub is_shared: bool,
    /// How many functions are around the one that binds it.
    level: usize,
    pub register: Register,
    /// A constant or another variable that it merely names.
    alias: Option<NodeId>,
    /// Set if it is the name of a loop.
    pub as_loop: Option<Loop>,
    /// The procedure that it holds, if that is small enough to stand for its calls.
    pub small: Option<NodeId>,
}

/// A named `let` that is compiled to jumps.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    /// The position of its first instruction.
    pub start: u32,
    /// The lambda that has its variables.
    pub lambda: NodeId,
}

/// Finds the variables that must be shared.
pub(super) fn analyse(tree: &Tree, root: NodeId) -> Vec<Home> {
    let is_shared = |var: &Var| var.is_used_early || (var.is_assigned && tree.may_be_re_entered);
    let new_home = |var: &Var| Home { is_shared: is_shared(var), ..Home::default() };
    let mut homes: Vec<Home> = tree.vars.iter().map(new_home).collect();
    if !tree.vars.iter().any(|var| var.is_assigned) {
        return homes;
    }

    let mut pending = vec![(root, 0)];
    while let Some((node, mut level)) = pending.pop() {
        let mut bind = |vars: &[VarId], level| {
            for var in vars {
                homes[var.0 as usize].level = level;
            }
        };
        match &tree[node].kind {
            Kind::Lambda(lambda) => {
                level += 1;
                bind(&lambda.parameters, level);
            }
            // A loop's body runs in the function around it.
            Kind::NamedLet { lambda, arguments, is_loop: true, .. } => {
                if let Some(lambda) = tree.lambda(*lambda) {
                    bind(&lambda.parameters, level);
                    pending.extend(arguments.iter().map(|&argument| (argument, level)));
                    pending.push((lambda.body, level));
                }
                continue;
            }
            Kind::Let(bindings, _) => {
                for &(var, _) in bindings {
                    bind(&[var], level);
                }
            }
            Kind::Scope(vars, _) => bind(vars, level),
            Kind::NamedLet { name: var, .. }
            | Kind::Try { condition: var, .. }
            | Kind::Escape(var, _) => bind(&[*var], level),
            Kind::ForItems { item, index, .. } => bind(&[*item, *index], level),
            Kind::Local(var) | Kind::SetLocal(var, _) => {
                let home = &mut homes[var.0 as usize];
                home.is_shared |= tree[*var].is_assigned && home.level != level;
            }
            _ => {}
        }
        tree.visit_children(node, |child| pending.push((child, level)));
    }
    homes
}

impl Compiler<'_> {
    pub(super) fn home(&self, var: VarId) -> Home {
        self.homes[var.0 as usize]
    }

    /// The node itself, or what it names if it is an alias.
    pub(super) fn resolve(&self, node: NodeId) -> NodeId {
        if let Kind::Local(var) = self.tree[node].kind {
            self.home(var).alias.unwrap_or(node)
        } else {
            node
        }
    }

    /// The register that holds the value of a node that is a plain variable of this function.
    pub(super) fn own_register(&self, node: NodeId) -> Option<Register> {
        let Kind::Local(var) = self.tree[self.resolve(node)].kind else { return None };
        self.register_of(var)
    }

    /// The same for a variable that is no alias.
    pub(super) fn register_of(&self, var: VarId) -> Option<Register> {
        let home = self.home(var);
        if home.level == self.outer.len() && !home.is_shared { Some(home.register) } else { None }
    }

    /// Makes a register that holds a new variable's value its home.
    pub(super) fn settle(&mut self, var: VarId, register: Register) {
        let home = &mut self.homes[var.0 as usize];
        home.register = register;
        home.alias = None;
        home.level = self.outer.len();
        if home.is_shared {
            self.function.emit(Op::Share { register });
        }
    }

    pub(super) fn bind_all(&mut self, bindings: &[(VarId, NodeId)], body: NodeId) -> Result<()> {
        let only_user = if bindings.len() == 1 { Some(body) } else { None };
        for &(var, value) in bindings {
            self.bind(var, value, only_user)?;
        }
        Ok(())
    }

    /// `lifetime` is all that runs while the variable exists, if that is known.
    fn bind(&mut self, var: VarId, value: NodeId, lifetime: Option<NodeId>) -> Result<()> {
        let value = self.resolve(value);
        let is_fixed = match self.tree[value].kind {
            Kind::Local(other) if self.home(other).is_shared => false,
            Kind::Local(other) if self.tree[other].is_assigned => {
                lifetime.is_some_and(|body| !self.is_unsteady(other, &[body]))
            }
            Kind::Local(_) | Kind::Constant(_) => true,
            _ => false,
        };
        if is_fixed && !self.tree[var].is_assigned {
            self.homes[var.0 as usize].alias = Some(value);
        } else {
            let register = self.temporary(value)?;
            self.settle(var, register);
            self.note_local_definition(var, value);
        }
        Ok(())
    }

    /// Makes room for a variable whose definition comes later.
    pub(super) fn declare(&mut self, var: VarId) {
        let register = self.function.allocate();
        if self.home(var).is_shared {
            self.constant(&Value::Unbound, Target::Into(register));
        }
        self.settle(var, register);
    }

    /// Where the running function finds a variable. The functions between capture it as needed.
    fn locate(&mut self, var: VarId) -> Capture {
        let (known_at, mut found) = self.innermost_holder(var);
        for level in known_at + 1..=self.outer.len() {
            let function = self.outer.get_mut(level).unwrap_or(&mut self.function);
            let index = function.captures.len() as u32;
            function.captures.push(found);
            function.captured.insert(var, index);
            found = Capture::Captured(index);
        }
        found
    }

    /// The level of the innermost function that has a variable already, and where it has it.
    fn innermost_holder(&self, var: VarId) -> (usize, Capture) {
        let home = self.home(var);
        for level in (home.level + 1..=self.outer.len()).rev() {
            let function = self.outer.get(level).unwrap_or(&self.function);
            if let Some(&index) = function.captured.get(&var) {
                return (level, Capture::Captured(index));
            }
            if function.itself == Some(var) {
                return (level, Capture::ThisClosure);
            }
        }
        (home.level, Capture::Register(home.register))
    }

    pub(super) fn read_local(&mut self, var: VarId, node: NodeId, target: Target) {
        if let Some(register) = self.own_register(node) {
            return self.deliver(register, target);
        }

        let to = self.register_for(target);
        // A shared variable may be read before its definition, and the error names it.
        let name = if self.home(var).is_shared {
            Some(self.function.constant(&self.tree[var].name.clone().into()))
        } else {
            None
        };
        let found = self.locate(var);
        match (found, name) {
            (Capture::Register(variable), Some(name)) => {
                self.emit_at(Op::Load { to, variable, name }, node)
            }
            (Capture::Captured(index), Some(name)) => {
                self.emit_at(Op::LoadCaptured { to, index, name }, node)
            }
            (Capture::Captured(index), None) => self.function.emit(Op::Captured { to, index }),
            _ => self.function.emit(Op::ThisClosure { to }),
        }
        self.deliver(to, target);
    }

    pub(super) fn write_local(&mut self, var: VarId, value: NodeId) -> Result<()> {
        let home = self.home(var);
        if !home.is_shared {
            self.function.assigns_registers |= self.tree[var].is_assigned;
            return self.overwrite(home.register, value);
        }
        let from = self.operand(value)?;
        let variable = match self.locate(var) {
            Capture::Captured(index) => {
                let to = self.function.allocate();
                self.function.emit(Op::Captured { to, index });
                to
            }
            _ => home.register,
        };
        self.function.emit(Op::Store { variable, from });
        Ok(())
    }

    /// Evaluates into a register that the expression itself may read.
    pub(super) fn overwrite(&mut self, register: Register, value: NodeId) -> Result<()> {
        let writes_last = match &self.tree[self.resolve(value)].kind {
            Kind::Constant(_) | Kind::Local(_) | Kind::Global(_) | Kind::Lambda(_) => true,
            Kind::Call(nodes) => {
                let call = Call::new(nodes);
                self.is_inlined_value(call)
                    || self.direct_primitive(call).is_some()
                    || self.quick_primitive(call).is_some()
            }
            _ => false,
        };
        if writes_last {
            return self.compile(value, Target::Into(register));
        }
        let from = self.temporary(value)?;
        self.deliver(from, Target::Into(register));
        self.function.free = from;
        Ok(())
    }

    /// Whether evaluating `nodes` may read or write `var`. Of much code it just says yes.
    pub(super) fn may_mention(&self, nodes: &[NodeId], var: VarId) -> bool {
        self.may_contain(nodes, |kind| match *kind {
            // A small procedure's body reads its free variables where it is put.
            Kind::Local(other) | Kind::SetLocal(other, _) => {
                other == var || self.home(other).small.is_some()
            }
            _ => false,
        })
    }

    /// Whether the variable's register cannot be relied on for its present value while `nodes`
    /// run. A loop assigns its variables too, and a procedure may outlast the nodes.
    pub(super) fn is_unsteady(&self, var: VarId, nodes: &[NodeId]) -> bool {
        self.may_contain(nodes, |kind| match *kind {
            Kind::SetLocal(other, _) | Kind::DefineLocal(other, _) => other == var,
            Kind::Local(other) => {
                let home = self.home(other);
                home.small.is_some()
                    || home.as_loop.is_some()
                    || self.function.itself == Some(other)
            }
            Kind::Lambda(_) => true,
            _ => false,
        })
    }

    fn may_contain(&self, nodes: &[NodeId], is_sought: impl Fn(&Kind) -> bool) -> bool {
        const EXAMINED: usize = 48;
        let mut pending: SmallVec<[NodeId; 16]> =
            nodes.iter().copied().take(EXAMINED + 1).collect();
        for _ in 0..EXAMINED {
            let Some(node) = pending.pop() else { return false };
            let node = self.resolve(node);
            if is_sought(&self.tree[node].kind) {
                return true;
            }
            self.tree.visit_children(node, |child| pending.push(child));
        }
        true
    }
}
