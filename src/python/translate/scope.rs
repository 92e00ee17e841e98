//! Python's scopes: where a name lives, and whether it is sure to have a value.

use super::Translator;
use super::control::Control;
use super::forms::{bind, form, sym, with_body};
use super::loop_variable::LoopVariables;
use crate::python::syntax::Names;
use crate::runtime::{Result, Value};
use crate::source::Span;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Template,
    /// A template whose globals are in a map: an input at a prompt, or one that calls `globals`.
    Prompt,
    Module,
    /// A function that a template defines, where a local that is not yet assigned reads the global.
    TemplateFunction,
    Def,
    Lambda,
    Class,
    Comprehension,
    Generator,
}

/// A scope that is being translated: its names, and what its code has been seen to need.
pub(super) struct Scope {
    pub kind: Kind,
    pub names: Names,
    pub parameters: Vec<String>,
    /// Those of them that have stars.
    pub starred: Vec<String>,
    /// The loops and cleanups around the code, outermost first.
    pub controls: Vec<Control>,
    /// Those of the loops that are the template's.
    pub loops: Vec<LoopVariables>,
    /// What `prior` stands for in a template's function.
    pub prior: Option<Value>,
    pub open_handlers: usize,
    pub has_handler: bool,
    pub has_return: bool,
    pub uses_fresh: bool,
    /// Whether each clause of a generator expression declares its variables for one turn.
    pub is_declared_by_turn: bool,
}

impl Scope {
    pub fn new(kind: Kind, names: Names) -> Scope {
        Scope {
            kind,
            names,
            parameters: Vec::new(),
            starred: Vec::new(),
            controls: Vec::new(),
            loops: Vec::new(),
            prior: None,
            open_handlers: 0,
            has_handler: false,
            has_return: false,
            uses_fresh: false,
            is_declared_by_turn: false,
        }
    }

    pub fn with_parameters(mut self, parameters: Vec<String>) -> Scope {
        self.names.bound.extend(parameters.iter().cloned());
        Scope { parameters, ..self }
    }

    pub fn owns(&self, name: &str) -> bool {
        self.names.bound.contains(name) && !self.names.nonlocals.contains(name)
    }

    pub fn is_generator(&self) -> bool {
        self.names.has_yield && matches!(self.kind, Kind::Def | Kind::Lambda)
    }

    /// Whether a name needs a variable that is not a parameter.
    fn declares(&self, name: &String) -> bool {
        self.kind != Kind::Class
            && !self.is_declared_by_turn
            && self.owns(name)
            && !self.parameters.contains(name)
    }
}

/// The variables that are sure to have a value at the point being translated.
#[derive(Default)]
pub(super) struct Assigned {
    all: FxHashSet<String>,
    in_order: Vec<String>,
}

impl Assigned {
    pub fn has(&self, variable: &str) -> bool {
        self.all.contains(variable)
    }

    pub fn add(&mut self, variable: String) {
        if !self.has(&variable) {
            self.all.insert(variable.clone());
            self.in_order.push(variable);
        }
    }

    pub fn count(&self) -> usize {
        self.in_order.len()
    }

    /// Takes out the variables that were added after the first `count`.
    pub fn split_off(&mut self, count: usize) -> Vec<String> {
        let added = self.in_order.split_off(count);
        for variable in &added {
            self.all.remove(variable);
        }
        added
    }
}

/// A scope, translated.
pub(super) struct Code {
    /// A list of variables.
    parameters: Value,
    pub body: Value,
    is_generator: bool,
    has_handler: bool,
}

impl Code {
    /// The form that makes a Python function of it.
    pub fn function(self, name: &str, signature: &str, defaults: Vec<Value>, span: &Span) -> Value {
        // Reports drop leading `$`s, and two keep the procedure's name apart from every variable.
        let header = Value::cons(sym(&format!("$${name}")), self.parameters);
        let mut body = self.body;
        if self.is_generator {
            body =
                with_body("py:generating", [header.clone(), self.has_handler.into()], body, span);
        }
        with_body("py:def", [header, signature.into(), Value::list(defaults)], body, span)
    }
}

pub(super) fn variable_name(name: &str, depth: usize) -> String {
    if depth == 0 { format!("${name}") } else { format!("${name}.{depth}") }
}

impl Translator {
    /// Of the innermost scope. That of the globals is 0.
    pub(super) fn depth(&self) -> usize {
        self.scopes.len() - 1
    }

    pub(super) fn scope(&mut self) -> &mut Scope {
        let innermost = self.depth();
        &mut self.scopes[innermost]
    }

    pub(super) fn outermost_kind(&self) -> Kind {
        self.scopes[0].kind
    }

    /// Translates code that may not run, so that nothing counts on its assignments.
    pub fn maybe<T>(&mut self, part: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.assigned.count();
        let result = part(self)?;
        self.assigned.split_off(before);
        Ok(result)
    }

    /// Translates the body of a scope and declares its variables.
    pub(super) fn in_scope(
        &mut self,
        scope: Scope,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Code> {
        let depth = self.scopes.len();
        let parameters = scope.parameters.clone();
        self.scopes.push(scope);
        let mut body = self.maybe(|this| {
            for name in &parameters {
                this.note_assigned(name, depth);
            }
            body(this)
        })?;
        let scope = self.scopes.remove(depth);

        if scope.uses_fresh {
            body = bind([(sym("activation"), form!["make-activation"])], body);
        }
        let variable = |name: &String| sym(&variable_name(name, depth));
        let locals = scope.names.bound.iter().filter(|name| scope.declares(name));
        let body = bind(locals.map(|name| (variable(name), Value::Undefined)), body);
        let parameters = Value::list(parameters.iter().map(variable));
        Ok(Code {
            parameters,
            body,
            is_generator: scope.is_generator(),
            has_handler: scope.has_handler,
        })
    }

    /// The depth of the scope that has `name`, looking outwards from the depth `from`.
    pub(super) fn home(&self, name: &str, from: usize) -> usize {
        for depth in (1..=from).rev() {
            let scope = &self.scopes[depth];
            // A class's names are hidden from the scopes within it.
            if scope.kind == Kind::Class && depth < self.depth() {
                continue;
            }
            if scope.names.globals.contains(name) {
                return 0;
            }
            if scope.owns(name) {
                return depth;
            }
        }
        0
    }

    /// From here on, the name has a value in the scope at `depth`, unless some code deletes it.
    pub fn note_assigned(&mut self, name: &str, depth: usize) {
        if !self.names.deleted.contains(name) {
            self.assigned.add(variable_name(name, depth));
        }
    }
}
