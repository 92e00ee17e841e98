//! A file as it was written. Expressions refer to each other by position, so none is dropped
//! recursively.

mod body;
mod grammar;
mod lexer;

pub(super) use grammar::{parse_file, parse_main_file};

use crate::runtime::Value;
use crate::source::{Source, Span};
use std::sync::Arc;

/// A position among a file's nodes.
pub(super) type NodeId = usize;

/// An expression.
pub(super) struct Node {
    pub kind: Kind,
    pub span: Span,
}

pub(super) enum Kind {
    /// A string or a boolean.
    Constant(Value),
    /// As written, less any `+`.
    Number(String),
    Body(Vec<Part>),
    List(Vec<NodeId>),
    Map(Vec<Entry>),
    /// `name`
    Local(String),
    /// `@name`
    Context(String),
    Call(String, Vec<Argument>),
    /// `base.name(arguments)`. Its span is the name's.
    Attribute {
        base: NodeId,
        name: String,
        arguments: Vec<NodeId>,
    },
    /// `base.(name)`
    Computed {
        base: NodeId,
        name: NodeId,
    },
    /// `value?`
    Exists(NodeId),
    /// `value ?: fallback`, and `value!` with `false` as the fallback.
    Fallback(NodeId, NodeId),
    /// `left ~ right`
    Concatenation(NodeId, NodeId),
}

/// `key=value`
pub(super) struct Entry {
    pub key: String,
    pub value: NodeId,
}

/// A part of a `{…}` body.
pub(super) enum Part {
    Literal(String, Span),
    Insertion(NodeId, Span),
}

pub(super) struct Argument {
    pub name: Option<String>,
    pub value: NodeId,
}

pub(super) struct Parameter {
    pub name: String,
    pub required_type: Option<String>,
    pub default: Option<NodeId>,
    pub span: Span,
}

/// `name`, `@name(…)` or `name(…)`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value,
    Object,
    Template,
}

/// `head ::= body`
pub(super) struct Definition {
    pub name: String,
    pub sort: Sort,
    pub parameters: Vec<Parameter>,
    pub body: NodeId,
    pub span: Span,
}

pub(super) struct Import {
    /// Whether it starts with a dot.
    pub is_relative: bool,
    pub package: Vec<String>,
    /// `None` for `*`.
    pub name: Option<String>,
    pub span: Span,
}

/// A parsed file, with the nodes that its definitions refer to.
pub(super) struct File {
    pub source: Arc<Source>,
    pub imports: Vec<Import>,
    pub definitions: Vec<Definition>,
    pub nodes: Vec<Node>,
}
