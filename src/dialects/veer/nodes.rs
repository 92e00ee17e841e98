//! The tree of a template, with its includes in place and its Python parsed.

use crate::python::syntax::{Expression, Suite};
use crate::source::Span;

pub(crate) enum Node {
    Text(String, Span),
    Placeholder(Expression, Span),
    Suite(Suite),
    /// So many of the nodes that follow come from the file that is included here.
    Include(usize, Span),
    If {
        branches: Vec<(Expression, Vec<Node>)>,
        otherwise: Vec<Node>,
    },
    /// `head` is one Python `for` statement, of which the target and the items count.
    For {
        head: Suite,
        body: Vec<Node>,
        otherwise: Vec<Node>,
    },
    While {
        test: Expression,
        body: Vec<Node>,
        tests_first: bool,
    },
    Break,
    Continue,
    Return(Expression),
    Function(Function),
}

/// A `%function` or a `%block`.
pub(crate) struct Function {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Vec<Node>,
    pub is_block: bool,
    pub span: Span,
}
