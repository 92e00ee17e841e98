//! Core forms: what the expander makes and the compiler takes. Every name in them is resolved.

use crate::runtime::{Expansion, Provenance, Slot, Symbol, Value, heap};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// A node of a [`Tree`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct NodeId(u32);

/// A variable of a [`Tree`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct VarId(pub u32);

/// A local variable, and what the expander has seen of its uses.
#[derive(Clone)]
pub(crate) struct Var {
    pub name: Symbol,
    pub references: u32,
    pub is_assigned: bool,
    /// Whether something may refer to it before its definition has run.
    pub is_used_early: bool,
    /// While expanding: whether a reference met now can only run after the definition.
    pub is_ready: bool,
    /// While expanding: how many expanders' bodies it is within. It exists only in that phase.
    pub phase: u32,
    /// The use of a verbatim template whose own literal name this is.
    pub literal_of: Option<Rc<Expansion>>,
    /// For a pattern variable of `syntax-case`: how many ellipses it stands under.
    pub ellipses: Option<u32>,
}

/// A procedure. With `has_rest`, its last parameter takes the remaining arguments as a list.
pub(crate) struct Lambda {
    pub parameters: Vec<VarId>,
    pub has_rest: bool,
    pub body: NodeId,
    pub name: Option<Symbol>,
    /// The local variable that it is the value of, by which it may call itself.
    pub itself: Option<VarId>,
}

/// The core forms.
pub(crate) enum Kind {
    Constant(Value),
    Local(VarId),
    Global(Slot),
    SetLocal(VarId, NodeId),
    SetGlobal(Slot, NodeId),
    /// Gives a variable of the enclosing `Scope` its first value.
    DefineLocal(VarId, NodeId),
    DefineGlobal(Slot, NodeId),
    If(NodeId, NodeId, NodeId),
    Or(NodeId, NodeId),
    Sequence(Vec<NodeId>),
    Lambda(Box<Lambda>),
    Let(Vec<(VarId, NodeId)>, NodeId),
    /// A body with definitions.
    Scope(Vec<VarId>, NodeId),
    /// `is_loop`: the name is only ever called in tail position, so no procedure is made.
    NamedLet {
        name: VarId,
        lambda: NodeId,
        arguments: Vec<NodeId>,
        is_loop: bool,
    },
    /// The procedure, then its arguments.
    Call(Vec<NodeId>),
    Block(VarId, NodeId),
    ReturnFrom(VarId, NodeId),
    ForItems {
        item: VarId,
        index: VarId,
        sequence: NodeId,
        body: NodeId,
    },
    Try {
        body: NodeId,
        condition: VarId,
        handler: NodeId,
    },
    Escape(VarId, NodeId),
}

/// The nodes of a [`Kind::Call`], by name.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub procedure: NodeId,
    pub arguments: &'a [NodeId],
}

impl Call<'_> {
    #[inline]
    pub fn new(nodes: &[NodeId]) -> Call<'_> {
        let (&procedure, arguments) = nodes.split_first().expect("a call has a procedure");
        Call { procedure, arguments }
    }
}

/// A core form, and where it came from.
pub(crate) struct Node {
    pub kind: Kind,
    pub provenance: Provenance,
}

/// The nodes and variables of one top-level form.
#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    pub vars: Vec<Var>,
    /// Whether the program has `call/cc`, so that one call's frame may go on more than once.
    pub may_be_re_entered: bool,
    /// Whether its code may be saved apart from this VM, which a body in place of a call cannot be.
    pub is_for_image: bool,
    charge: heap::Charge,
}

impl Tree {
    #[inline]
    pub fn add(&mut self, kind: Kind, provenance: Provenance) -> NodeId {
        if self.nodes.len() == self.nodes.capacity() {
            self.nodes.reserve(self.nodes.len().max(32));
            self.charge.set(self.nodes.capacity() * (size_of::<Node>() + size_of::<Var>()));
        }
        self.nodes.push(Node { kind, provenance });
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Gives up its spare room.
    pub(super) fn shrink(&mut self) {
        self.nodes.shrink_to_fit();
        self.charge.set(self.nodes.len() * (size_of::<Node>() + size_of::<Var>()));
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.vars.clear();
    }

    pub fn add_var(&mut self, var: Var) -> VarId {
        self.vars.push(var);
        VarId(self.vars.len() as u32 - 1)
    }

    pub fn lambda(&self, node: NodeId) -> Option<&Lambda> {
        if let Kind::Lambda(lambda) = &self[node].kind { Some(lambda) } else { None }
    }

    /// Visits the nodes directly within `node`, in the order in which they run.
    pub fn visit_children(&self, node: NodeId, mut visit: impl FnMut(NodeId)) {
        use Kind::*;
        match &self[node].kind {
            Constant(_) | Local(_) | Global(_) => {}
            SetLocal(_, inner)
            | SetGlobal(_, inner)
            | DefineLocal(_, inner)
            | DefineGlobal(_, inner) => visit(*inner),
            Scope(_, inner) | Block(_, inner) | ReturnFrom(_, inner) | Escape(_, inner) => {
                visit(*inner)
            }
            Lambda(lambda) => visit(lambda.body),
            If(test, yes, no) => {
                visit(*test);
                visit(*yes);
                visit(*no);
            }
            Or(first, second)
            | ForItems { sequence: first, body: second, .. }
            | Try { body: first, handler: second, .. } => {
                visit(*first);
                visit(*second);
            }
            Sequence(nodes) | Call(nodes) => nodes.iter().copied().for_each(visit),
            Let(bindings, body) => {
                for &(_, value) in bindings {
                    visit(value);
                }
                visit(*body);
            }
            NamedLet { lambda, arguments, .. } => {
                for &argument in arguments {
                    visit(argument);
                }
                visit(*lambda);
            }
        }
    }

    /// Visits `root` and every node within it.
    pub fn visit_all(&self, root: NodeId, mut visit: impl FnMut(NodeId)) {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            visit(node);
            self.visit_children(node, |child| pending.push(child));
        }
    }

    /// The top-level variables that the code reads or assigns.
    pub fn globals_in(&self, root: NodeId) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.visit_all(root, |node| {
            if let Kind::Global(slot) | Kind::SetGlobal(slot, _) = self[node].kind {
                slots.push(slot);
            }
        });
        slots
    }

    /// Whether every reference to `name` is a tail call of `body`, with `count` arguments.
    pub fn is_loop(&self, name: VarId, count: usize, body: NodeId) -> bool {
        let mut tail_calls = 0;
        let mut tails = vec![body];
        while tail_calls < self[name].references {
            let Some(tail) = tails.pop() else { break };
            match &self[tail].kind {
                Kind::If(_, yes, no) => tails.extend([*yes, *no]),
                Kind::Or(_, last)
                | Kind::Let(_, last)
                | Kind::Scope(_, last)
                | Kind::Block(_, last) => tails.push(*last),
                Kind::Sequence(nodes) => tails.extend(nodes.last()),
                Kind::NamedLet { lambda, is_loop: true, .. } => {
                    if let Some(inner) = self.lambda(*lambda) {
                        tails.push(inner.body);
                    }
                }
                Kind::Call(nodes) => {
                    let call = Call::new(nodes);
                    let calls_name =
                        matches!(self[call.procedure].kind, Kind::Local(var) if var == name);
                    if calls_name && call.arguments.len() == count {
                        tail_calls += 1;
                    }
                }
                _ => {}
            }
        }
        tail_calls == self[name].references && !self[name].is_assigned
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0 as usize]
    }
}

impl Index<VarId> for Tree {
    type Output = Var;
    fn index(&self, var: VarId) -> &Var {
        &self.vars[var.0 as usize]
    }
}

impl IndexMut<VarId> for Tree {
    fn index_mut(&mut self, var: VarId) -> &mut Var {
        &mut self.vars[var.0 as usize]
    }
}
