//! An expanded program, with a node for each part. Unlike a value, a node always has a place.

use crate::runtime::Value;
use crate::source::Span;
use std::ops::Range;

pub(crate) type NodeId = usize;

pub(crate) struct Node {
    pub form: Value,
    pub span: Span,
    /// If it has been taken apart: its items, and perhaps then its tail.
    pub(super) parts: Option<Range<NodeId>>,
    pub(super) has_tail: bool,
    /// A macro's definition leaves nothing in the program.
    pub(super) is_removed: bool,
    /// Whether its list means the same with an item fewer, as a sequence of statements does.
    pub(super) is_removable: bool,
    /// Whether a macro has put it where it is.
    pub(super) is_moved: bool,
}

impl Node {
    pub(super) fn new(form: Value, span: Span) -> Node {
        Node {
            form,
            span,
            parts: None,
            has_tail: false,
            is_removed: false,
            is_removable: false,
            is_moved: false,
        }
    }
}

/// A node's parts come after it. The first is the list of the top-level forms.
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    pub const ROOT: NodeId = 0;

    /// The top-level forms.
    pub fn forms(&self) -> impl Iterator<Item = Value> {
        self.nodes[Tree::ROOT].form.items()
    }

    /// The items of a list or a vector, and what stands after its dot.
    pub fn parts(&self, mut node: NodeId) -> (Vec<NodeId>, Option<NodeId>) {
        let mut items = Vec::new();
        loop {
            let (own, tail) = self.own_parts(node);
            items.extend(own);
            let Some(tail) = tail else { return (items, None) };
            match &self.nodes[tail] {
                Node { form: Value::Nil, .. } => return (items, None),
                Node { form: Value::Pair(_), parts: Some(_), .. } => node = tail,
                _ => return (items, Some(tail)),
            }
        }
    }

    fn own_parts(&self, node: NodeId) -> (Vec<NodeId>, Option<NodeId>) {
        let mut parts = self.nodes[node].parts.clone().unwrap_or_default();
        let tail = if self.nodes[node].has_tail { parts.next_back() } else { None };
        (parts.filter(|&part| !self.nodes[part].is_removed).collect(), tail)
    }

    /// Makes the form of each node that was taken apart from what its parts have become.
    pub(in crate::expander) fn rebuild(&mut self) {
        for node in (0..self.nodes.len()).rev() {
            if self.nodes[node].parts.is_some() {
                self.nodes[node].form = self.rebuilt(node);
            }
        }
    }

    fn rebuilt(&self, node: NodeId) -> Value {
        let (items, tail) = self.own_parts(node);
        let items = items.into_iter().map(|item| &self.nodes[item]);
        if let Value::Vector(_) = self.nodes[node].form {
            return Value::new_vector(items.map(|item| item.form.clone()).collect());
        }

        let mut list = tail.map_or(Value::Nil, |tail| self.nodes[tail].form.clone());
        for (index, item) in items.enumerate().rev() {
            // The later pairs have room for the places of literals, which a script can then blame.
            let span = match item.form {
                _ if index == 0 => self.nodes[node].span.clone(),
                Value::Pair(_) | Value::Symbol(_) => Span::NONE,
                _ => item.span.clone(),
            };
            list = Value::cons_at(item.form.clone(), list, span);
        }
        list
    }
}
