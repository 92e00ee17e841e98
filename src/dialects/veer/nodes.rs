//! The tree of a template, with its includes in place and its Python parsed.

use crate::python::syntax::{Expression, Names, Suite};
use crate::runtime::stack::grow;
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;

pub(super) enum Node {
    Text(String, Span),
    Placeholder(Expression, Span),
    PossibleCall(PossibleCall),
    Suite(Suite),
    /// So many of the nodes that follow come from the file that is included here.
    Include(usize, Span),
    If {
        branches: Vec<Branch>,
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

/// A `${f(x)}` typed in the REPL. It is a placeholder if an earlier input has defined `f`.
pub(super) struct PossibleCall {
    pub name: String,
    pub call: Expression,
    /// What it is otherwise.
    pub as_text: Vec<Node>,
    pub span: Span,
}

/// An `%if` or an `%elif`.
pub(super) struct Branch {
    pub test: Expression,
    pub body: Vec<Node>,
}

/// A `%function` or a `%block`.
pub(super) struct Function {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Vec<Node>,
    pub is_block: bool,
    pub span: Span,
}

/// The names of the one scope that the nodes make up.
pub(super) fn own_names(nodes: &[Node]) -> Names {
    let mut names = Names::default();
    add_names(&mut names, nodes);
    names
}

/// The names of every scope in the nodes.
pub(super) fn all_names(nodes: &[Node]) -> Names {
    let mut names = Names::deep();
    add_names(&mut names, nodes);
    names
}

fn add_names(names: &mut Names, nodes: &[Node]) {
    for node in nodes {
        grow(|| node.add_names(names));
    }
}

impl Node {
    fn add_names(&self, names: &mut Names) {
        match self {
            Node::Text(..) | Node::Include(..) | Node::Break | Node::Continue => {}
            Node::Placeholder(value, _) | Node::Return(value) => names.visit_expr(&value.tree),
            Node::PossibleCall(PossibleCall { call, as_text, .. }) => {
                names.visit_expr(&call.tree);
                add_names(names, as_text);
            }
            Node::Suite(suite) => names.visit_suite(&suite.statements),
            Node::If { branches, otherwise } => {
                for Branch { test, body } in branches {
                    names.visit_expr(&test.tree);
                    add_names(names, body);
                }
                add_names(names, otherwise);
            }
            Node::For { head, body, otherwise } => {
                names.visit_body(&head.statements);
                add_names(names, body);
                add_names(names, otherwise);
            }
            Node::While { test, body, .. } => {
                names.visit_expr(&test.tree);
                add_names(names, body);
            }
            Node::Function(function) => {
                names.define(&function.name);
                if names.is_deep {
                    add_names(names, &function.body);
                }
            }
        }
    }
}
