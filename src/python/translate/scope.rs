//! Python's scopes: where a name lives, and whether a read of it can fail.

use super::{Translator, bind, form, sym};
use crate::error::did_you_mean;
use crate::python::syntax::Names;
use crate::runtime::{Result, Value};
use crate::source::Span;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Template,
    Module,
    /// A `%function` or `%block`, where a local that is not yet assigned reads the global.
    TemplateFunction,
    Def,
    Lambda,
    Class,
    Comprehension,
    Generator,
}

/// A construct that `break`, `continue` or `return` has to know about.
#[derive(Default)]
pub(crate) struct Control {
    /// A `finally` or `with`, as opposed to a loop.
    pub is_cleanup: bool,
    pub has_break: bool,
    pub has_continue: bool,
    pub has_return: bool,
}

/// The variables from which a template loop's `loop` is read.
pub(crate) struct LoopVariables {
    pub items: Value,
    pub item: Value,
    pub index: Value,
    pub object: Value,
    pub looks_ahead: bool,
}

pub(crate) struct Scope {
    pub kind: Kind,
    pub names: Names,
    pub parameters: Vec<String>,
    pub controls: Vec<Control>,
    pub loops: Vec<LoopVariables>,
    /// The variable that holds the `%function` which this one replaces.
    pub prior: Option<Value>,
    pub open_handlers: usize,
    pub has_return: bool,
    pub uses_fresh: bool,
}

impl Scope {
    pub fn new(kind: Kind, names: Names) -> Scope {
        Scope {
            kind,
            names,
            parameters: Vec::new(),
            controls: Vec::new(),
            loops: Vec::new(),
            prior: None,
            open_handlers: 0,
            has_return: false,
            uses_fresh: false,
        }
    }

    pub fn with_parameters(mut self, parameters: Vec<String>) -> Scope {
        self.names.bound.extend(parameters.iter().cloned());
        Scope { parameters, ..self }
    }

    pub fn owns(&self, name: &str) -> bool {
        self.names.bound.contains(name) && !self.names.nonlocals.contains(name)
    }
}

/// The variables that are sure to have a value at the point being translated.
#[derive(Default)]
pub(crate) struct Assigned {
    all: FxHashSet<String>,
    in_order: Vec<String>,
}

impl Assigned {
    pub fn add(&mut self, variable: String) {
        if self.all.insert(variable.clone()) {
            self.in_order.push(variable);
        }
    }
}

pub(crate) fn variable_name(name: &str, depth: usize) -> String {
    if depth == 0 { format!("${name}") } else { format!("${name}.{depth}") }
}

impl Translator {
    pub(crate) fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    /// Translates code that may not run, and tells what it is sure to assign if it does.
    pub(crate) fn branch<T>(
        &mut self,
        part: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<String>)> {
        let before = self.assigned.in_order.len();
        let result = part(self)?;
        let added = self.assigned.in_order.split_off(before);
        for variable in &added {
            self.assigned.all.remove(variable);
        }
        Ok((result, added))
    }

    pub(crate) fn maybe<T>(&mut self, part: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.branch(part).map(|(result, _)| result)
    }

    /// Translates the body of a scope and declares its variables. Gives its parameters too.
    pub(crate) fn in_scope(
        &mut self,
        scope: Scope,
        body: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<(Value, Value)> {
        let depth = self.scopes.len();
        let variable = |name: &String| sym(&variable_name(name, depth));
        let parameters = scope.parameters.clone();
        self.scopes.push(scope);
        let mut body = self.maybe(|this| {
            parameters.iter().for_each(|name| this.note_assigned(name, depth));
            body(this)
        })?;
        let scope = self.scopes.remove(depth);
        if scope.uses_fresh {
            body = bind([(sym("activation"), form!["make-activation"])], body);
        }
        let locals = scope.names.bound.iter().filter(|name| {
            scope.kind != Kind::Class && scope.owns(name) && !scope.parameters.contains(name)
        });
        let body = bind(locals.map(|name| (variable(name), Value::Undefined)), body);
        Ok((Value::list(parameters.iter().map(variable)), body))
    }

    /// The depth of the scope that has `name`, looking outwards from the depth `from`.
    pub(crate) fn home(&self, name: &str, from: usize) -> usize {
        for depth in (1..=from).rev() {
            let scope = &self.scopes[depth];
            if scope.kind == Kind::Class && depth + 1 < self.scopes.len() {
                continue;
            } else if scope.names.globals.contains(name) {
                return 0;
            } else if scope.owns(name) {
                return depth;
            }
        }
        0
    }

    fn note_assigned(&mut self, name: &str, depth: usize) {
        if !self.names.deleted.contains(name) {
            self.assigned.add(variable_name(name, depth));
        }
    }

    pub(crate) fn read(&mut self, name: &str, span: &Span) -> Value {
        self.needs_loop_objects |= name == "loop";
        self.read_from(name, self.scopes.len() - 1, span)
    }

    fn read_from(&mut self, name: &str, from: usize, span: &Span) -> Value {
        let depth = self.home(name, from);
        if depth == 0 {
            return self.read_global(name, span);
        }
        let variable = variable_name(name, depth);
        match self.scopes[depth].kind {
            Kind::Class => {
                let own = form!["py:lookup", sym("namespace"), self.member(name)];
                form!["py:or-else", own, self.read_from(name, depth - 1, span)]
            }
            _ if self.assigned.all.contains(&variable) => sym(&variable),
            Kind::TemplateFunction => {
                form!["py:or-else", sym(&variable), self.read_global(name, span)]
            }
            _ => form![span; "py:local", sym(&variable)],
        }
    }

    fn read_global(&mut self, name: &str, span: &Span) -> Value {
        if name == "prior"
            && let Some(prior) = self.scopes.get(1).and_then(|scope| scope.prior.clone())
        {
            return prior;
        }
        let variable = variable_name(name, 0);
        let in_module = self.scopes[0].kind == Kind::Module;
        if !in_module && self.assigned.all.contains(&variable) {
            return sym(&variable);
        }
        self.globals.insert(name.to_owned(), true);
        if name == "fresh" {
            let own =
                if in_module { form!["py:lookup", sym("globals"), name] } else { sym(&variable) };
            return form!["py:or-else", own, form!["py:fresh", self.activation()]];
        } else if in_module {
            return form![span; "py:module-ref", sym("globals"), name];
        }
        let hint = self.suggestion(name);
        Value::form("py:ref", std::iter::once(sym(&variable)).chain(hint.map(Value::from)), span)
    }

    /// Only the translation knows the template's own names, so it looks among them in advance.
    fn suggestion(&mut self, name: &str) -> Option<String> {
        const MOST_SEARCHED: usize = 200;
        if self.names.bound.contains(name) {
            return None;
        }
        let among = |scopes: &[Scope]| {
            did_you_mean(
                name,
                scopes.iter().flat_map(|scope| &scope.names.bound).take(MOST_SEARCHED),
            )
        };
        let (outermost, inner) = self.scopes.split_at(1);
        among(inner).or_else(|| {
            self.near_globals.entry(name.to_owned()).or_insert_with(|| among(outermost)).clone()
        })
    }

    fn activation(&mut self) -> Value {
        let is_call = |scope: &&mut Scope| {
            matches!(scope.kind, Kind::Def | Kind::Lambda | Kind::TemplateFunction)
        };
        self.scopes.iter_mut().rfind(is_call).map_or(Value::False, |scope| {
            scope.uses_fresh = true;
            sym("activation")
        })
    }

    /// Takes a name's value away, which uncovers a built-in of that name.
    pub(crate) fn unbind(&mut self, name: &str) -> Value {
        let is_global = self.scopes[self.home(name, self.scopes.len() - 1)].kind == Kind::Template;
        self.write(name, if is_global { form!["py:global", false, name] } else { Value::Undefined })
    }

    pub(crate) fn write(&mut self, name: &str, value: Value) -> Value {
        self.needs_loop_objects |= name == "loop";
        let depth = self.home(name, self.scopes.len() - 1);
        match self.scopes[depth].kind {
            Kind::Module => form!["py:store", sym("globals"), name, value],
            Kind::Class => form!["py:store", sym("namespace"), self.member(name), value],
            _ => {
                self.note_assigned(name, depth);
                form!["set!", self.variable(name), value]
            }
        }
    }

    /// The Lisp variable of a name, whether or not it has a value.
    pub(crate) fn variable(&mut self, name: &str) -> Value {
        let depth = self.home(name, self.scopes.len() - 1);
        if depth == 0 {
            self.globals.entry(name.to_owned()).or_default();
        }
        sym(&variable_name(name, depth))
    }
}
