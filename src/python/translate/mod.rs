//! From a template's nodes and Python's trees to forms.
//!
//! A template's global `x` is the Lisp variable `$x`, and a local is `$x.1`, numbered by the depth
//! of its scope. The names of a module or class body are the keys of a map. Names without `$`
//! are the translation's own.

mod calls;
mod definitions;
mod exceptions;
mod expressions;
pub(crate) mod scope;
mod statements;

use super::syntax::{Names, Origin, Suite};
use crate::runtime::{Fault, Result, Value};
use crate::source::Span;
use ruff_python_ast::visitor::Visitor;
use ruff_text_size::Ranged;
use scope::{Assigned, Kind, Scope};
use std::collections::BTreeMap;
use std::rc::Rc;

/// `form![span; "head", part, …]`, where a part is anything that converts to a value.
macro_rules! form {
    ($span:expr; $head:expr $(, $part:expr)*) => {
        Value::form($head, [$(Value::from($part)),*], $span)
    };
    ($head:expr $(, $part:expr)*) => {
        form![&crate::source::Span::NONE; $head $(, $part)*]
    };
}
pub(crate) use form;

pub(crate) struct Translator {
    /// Of the Python that is being translated.
    pub origin: Option<Rc<Origin>>,
    /// Every name in the whole template or module.
    pub names: Names,
    /// Outermost first.
    pub scopes: Vec<Scope>,
    pub assigned: Assigned,
    /// The template's globals, and whether each may be read before it is assigned.
    pub globals: BTreeMap<String, bool>,
    /// For a name that the template never binds, the hint that names a similar global.
    pub near_globals: BTreeMap<String, Option<String>>,
    /// Whether `loop` is an object in a variable, rather than read off the loop's own counters.
    pub has_loop_objects: bool,
    /// Set by a use of `loop` that needs the object.
    pub needs_loop_objects: bool,
    pub has_imports: bool,
    /// Of the innermost class around the code.
    pub class_name: Option<String>,
    pub temporaries: usize,
}

/// A procedure that takes the module's map of globals, and runs the module.
pub(crate) fn module(suite: &Suite) -> Result<Value> {
    let mut names = Names::deep();
    names.visit_body(&suite.statements);
    let mut translator = Translator::new(names, Kind::Module);
    translator.origin = Some(suite.origin.clone());
    let body = translator.body(&suite.statements)?;
    Ok(form!["lambda", Value::list([sym("globals")]), body, Value::Void])
}

pub(crate) fn sym(name: &str) -> Value {
    Value::sym(name)
}

pub(crate) fn quoted(name: &str) -> Value {
    form!["quote", sym(name)]
}

/// The forms that a `begin` groups, or else the form itself.
pub(crate) fn steps(form: Value) -> Vec<Value> {
    let is_sequence = form.as_pair().is_some_and(|pair| pair.car().is_symbol_named("begin"));
    if is_sequence { form.items().skip(1).collect() } else { vec![form] }
}

/// The forms in order, as one.
pub(crate) fn sequence(forms: Vec<Value>) -> Value {
    let mut forms: Vec<_> =
        forms.into_iter().filter(|form| !matches!(form, Value::Void)).flat_map(steps).collect();
    match forms.len() {
        0 => Value::Void,
        1 => forms.swap_remove(0),
        _ => Value::form("begin", forms, &Span::NONE),
    }
}

pub(crate) fn with_body(
    head: &str,
    leading: impl IntoIterator<Item = Value>,
    body: Value,
    span: &Span,
) -> Value {
    Value::form(head, leading.into_iter().chain(steps(body)), span)
}

pub(crate) fn bind(bindings: impl IntoIterator<Item = (Value, Value)>, body: Value) -> Value {
    let bindings =
        Value::list(bindings.into_iter().map(|(name, value)| Value::list([name, value])));
    if bindings.is_nil() { body } else { with_body("let", [bindings], body, &Span::NONE) }
}

pub(crate) fn block(label: &str, body: Value) -> Value {
    with_body("%block", [sym(label)], body, &Span::NONE)
}

pub(crate) fn conditional(test: Value, yes: Value, no: Value) -> Value {
    if matches!(no, Value::Void) { form!["if", test, yes] } else { form!["if", test, yes, no] }
}

impl Translator {
    pub(crate) fn new(names: Names, outermost: Kind) -> Translator {
        Translator {
            origin: None,
            names,
            scopes: vec![Scope::new(outermost, Names::default())],
            assigned: Assigned::default(),
            globals: BTreeMap::new(),
            near_globals: BTreeMap::new(),
            has_loop_objects: false,
            needs_loop_objects: false,
            has_imports: false,
            class_name: None,
            temporaries: 0,
        }
    }

    pub(crate) fn span(&self, node: &impl Ranged) -> Span {
        self.origin.as_ref().map_or(Span::NONE, |origin| origin.span(node.range()))
    }

    pub(crate) fn invalid(&self, message: impl Into<String>, node: &impl Ranged) -> Fault {
        Fault::syntax(message, &self.span(node))
    }

    pub(crate) fn unsupported(&self, construct: &str, node: &impl Ranged) -> Fault {
        self.invalid(format!("Veer's Python does not support {construct}"), node)
    }

    pub(crate) fn temporary(&mut self, role: &str) -> Value {
        self.temporaries += 1;
        sym(&format!("{role}-{}", self.temporaries))
    }
}
