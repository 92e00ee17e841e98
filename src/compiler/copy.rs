//! Copying a small procedure out of its form's tree.

use super::{Kind, Lambda, NodeId, Tree, Var, VarId};

struct Copier<'a> {
    from: &'a Tree,
    to: Tree,
    /// The original of each of the copy's variables.
    bound: Vec<VarId>,
}

impl Tree {
    /// A tree of this node alone, and the node there. `None` if it uses a variable from outside, or
    /// a form that no small procedure has.
    pub(super) fn closed_copy(&self, node: NodeId) -> Option<(Tree, NodeId)> {
        let mut copier = Copier { from: self, to: Tree::default(), bound: Vec::new() };
        let root = copier.node(node)?;
        copier.to.shrink();
        Some((copier.to, root))
    }
}

impl Copier<'_> {
    fn bind(&mut self, var: VarId) -> VarId {
        self.bound.push(var);
        self.to.add_var(Var { literal_of: None, ..self.from[var].clone() })
    }

    fn nodes(&mut self, nodes: &[NodeId]) -> Option<Vec<NodeId>> {
        nodes.iter().map(|&node| self.node(node)).collect()
    }

    fn node(&mut self, node: NodeId) -> Option<NodeId> {
        let kind = match &self.from[node].kind {
            Kind::Constant(value) => Kind::Constant(value.clone()),
            Kind::Local(var) => {
                Kind::Local(VarId(self.bound.iter().position(|known| known == var)? as u32))
            }
            Kind::Global(slot) => Kind::Global(*slot),
            Kind::SetGlobal(slot, value) => Kind::SetGlobal(*slot, self.node(*value)?),
            Kind::If(test, yes, no) => {
                Kind::If(self.node(*test)?, self.node(*yes)?, self.node(*no)?)
            }
            Kind::Or(first, second) => Kind::Or(self.node(*first)?, self.node(*second)?),
            Kind::Sequence(nodes) => Kind::Sequence(self.nodes(nodes)?),
            Kind::Call(nodes) => Kind::Call(self.nodes(nodes)?),
            Kind::Let(bindings, body) => {
                let mut copies = Vec::new();
                for &(var, value) in bindings {
                    copies.push((self.bind(var), self.node(value)?));
                }
                Kind::Let(copies, self.node(*body)?)
            }
            Kind::Lambda(lambda) => Kind::Lambda(Box::new(Lambda {
                parameters: lambda.parameters.iter().map(|&var| self.bind(var)).collect(),
                has_rest: lambda.has_rest,
                body: self.node(lambda.body)?,
                name: lambda.name.clone(),
                itself: None,
            })),
            _ => return None,
        };
        Some(self.to.add(kind, self.from[node].provenance.clone()))
    }
}
