//! From Python's trees to forms.
//!
//! A template's global `x` is the Lisp variable `$x`, and a local is `$x.1`, numbered by the depth
//! of its scope. The names of a module or class body are the keys of a map. Names without `$`
//! are the translation's own.
//!
//! A dialect starts at [`embedding`].

mod annotations;
mod assignments;
mod calls;
mod comprehensions;
mod control;
mod definitions;
mod embedding;
mod exceptions;
mod expressions;
pub(crate) mod forms;
mod imports;
mod loop_variable;
mod namespaces;
mod patterns;
mod probes;
mod scope;
mod statements;
mod strings;
mod variables;

pub(crate) use control::Jump;
pub(crate) use embedding::{Template, TemplateFunction};
pub(crate) use loop_variable::LoopStyle;

use super::syntax::{Names, Origin, Suite};
use crate::runtime::{Fault, Result, Value};
use crate::source::Span;
use definitions::docstring;
use forms::{form, sequence, sym};
use ruff_python_ast::visitor::Visitor;
use ruff_text_size::Ranged;
use scope::{Assigned, Kind, Scope};
use std::rc::Rc;
use variables::Globals;

/// Translates one module or template, in the order of its text.
pub(crate) struct Translator {
    /// Of the Python that is being translated.
    origin: Option<Rc<Origin>>,
    /// Every name in the whole template or module.
    names: Names,
    /// Outermost first.
    scopes: Vec<Scope>,
    assigned: Assigned,
    globals: Globals,
    loop_style: LoopStyle,
    /// Set by a use of `loop` that needs the object.
    needs_loop_objects: bool,
    has_imports: bool,
    /// Of the innermost class around the code.
    class_name: Option<String>,
    /// What the qualified names of definitions start with here.
    qualifier: String,
    /// Whether this is a module of the standard library.
    is_standard: bool,
    keeps_annotations_as_text: bool,
    /// Whether a template has asked for its globals, and so keeps them in a map of its own.
    owns_globals: bool,
    temporaries: usize,
}

/// A procedure that takes the module's map of globals, and runs the module.
pub(super) fn module(suite: &Suite, is_standard: bool) -> Result<Value> {
    let mut names = Names::deep();
    names.visit_body(&suite.statements);

    let own_names = Names::of_body(&suite.statements);
    let mut translator = Translator::new(names, Scope::new(Kind::Module, own_names));
    translator.is_standard = is_standard;
    translator.keeps_annotations_as_text = is_standard;
    translator.enter(&suite.origin);

    let documenting = form!["py:store", sym("globals"), "__doc__", docstring(&suite.statements)];
    let body = sequence(vec![documenting, translator.body(&suite.statements)?]);
    let body = translator.with_fixed_builtins(body);
    Ok(form!["lambda", Value::list([sym("globals")]), body, Value::Void])
}

impl Translator {
    fn new(names: Names, outermost: Scope) -> Translator {
        Translator {
            origin: None,
            names,
            scopes: vec![outermost],
            assigned: Assigned::default(),
            globals: Globals::default(),
            loop_style: LoopStyle::Counters,
            needs_loop_objects: false,
            has_imports: false,
            class_name: None,
            qualifier: String::new(),
            is_standard: false,
            keeps_annotations_as_text: false,
            owns_globals: false,
            temporaries: 0,
        }
    }

    /// Says where the trees that come next were parsed from.
    pub fn enter(&mut self, origin: &Rc<Origin>) {
        self.origin = Some(origin.clone());
    }

    pub fn span(&self, node: &impl Ranged) -> Span {
        self.origin.as_ref().map_or(Span::NONE, |origin| origin.span(node.range()))
    }

    fn invalid(&self, message: impl Into<String>, node: &impl Ranged) -> Fault {
        Fault::syntax(message, &self.span(node))
    }

    /// A form that fails if it is ever run.
    fn unsupported(&self, construct: &str, node: &impl Ranged) -> Value {
        form![&self.span(node); "py:unsupported", construct]
    }

    /// A variable that no other part of the translation has.
    pub fn temporary(&mut self, role: &str) -> Value {
        self.temporaries += 1;
        sym(&format!("{role}-{}", self.temporaries))
    }
}
