//! Reading and writing names.

use super::Translator;
use super::forms::{bind, form, key, sequence, sym};
use super::scope::{Kind, Scope, variable_name};
use crate::error::did_you_mean;
use crate::python::modules::builtins::find_fixed;
use crate::python::syntax::mangled;
use crate::runtime::{Primitive, Value};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

/// What is known of a template's globals.
#[derive(Default)]
pub(super) struct Globals {
    /// Those that need a Lisp variable.
    pub variables: BTreeMap<String, Global>,
    /// The values of those that the data may lack.
    pub defaults: BTreeMap<&'static str, Value>,
    /// The names that a `try` tests for being undefined.
    pub probed: BTreeSet<String>,
    /// The built-ins that a module reads and never binds.
    fixed_builtins: std::collections::BTreeSet<String>,
    /// For a name that the template never binds, the hint that names a similar global.
    hints: BTreeMap<String, Option<String>>,
}

#[derive(Default)]
pub(super) struct Global {
    /// Whether it may be read before it is assigned, and so starts as the data's value.
    pub may_be_read_first: bool,
}

/// The hint that names one of the scopes' own names that is like `name`.
fn similar_name(name: &str, scopes: &[Scope]) -> Option<String> {
    const MOST_SEARCHED: usize = 200;
    did_you_mean(name, scopes.iter().flat_map(|scope| &scope.names.bound).take(MOST_SEARCHED))
}

impl Translator {
    pub fn read(&mut self, name: &str, span: &Span) -> Value {
        self.needs_loop_objects |= name == "loop";
        self.read_from(name, self.depth(), span)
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
            _ if self.assigned.has(&variable) => sym(&variable),
            Kind::TemplateFunction => {
                form!["py:or-else", sym(&variable), self.read_global(name, span)]
            }
            _ => form![span; "py:local", sym(&variable)],
        }
    }

    fn read_global(&mut self, name: &str, span: &Span) -> Value {
        if name == "__class__" && self.class_name.is_some() {
            return sym("class");
        }
        if name == "prior"
            && let Some(Scope { prior: Some(prior), .. }) = self.scopes.get(1)
        {
            return prior.clone();
        }
        match self.outermost_kind() {
            Kind::Module if name == "fresh" => {
                self.or_fresh(form!["py:lookup", sym("globals"), name])
            }
            Kind::Module if self.fixed_builtin(name).is_some() => {
                self.globals.fixed_builtins.insert(name.to_owned());
                sym(&variable_name(name, 0))
            }
            Kind::Module => form![span; "py:module-ref", sym("globals"), name],
            Kind::Prompt => self.read_prompt_global(name, span),
            _ => self.read_template_global(name, span),
        }
    }

    /// The built-in that a name is sure to mean in a module, which nothing there rebinds.
    pub(super) fn fixed_builtin(&self, name: &str) -> Option<&'static Primitive> {
        let own = &self.scopes[0].names;
        let is_open = self.names.has_star_import || self.names.calls_globals || own.calls_locals;
        // Others often replace the first two from outside, and `math` has its own `pow`.
        let may_change = matches!(name, "print" | "open" | "pow")
            || own.bound.contains(name)
            || self.names.globals.contains(name);
        let is_module = self.outermost_kind() == Kind::Module;
        if !is_module || is_open || may_change || self.home(name, self.depth()) > 0 {
            return None;
        }
        find_fixed(name)
    }

    /// Looks up the built-ins of a module's body once, before it.
    pub(super) fn with_fixed_builtins(&self, body: Value) -> Value {
        let mut bindings = Vec::new();
        let mut entries = Vec::new();
        for name in &self.globals.fixed_builtins {
            let variable = sym(&variable_name(name, 0));
            bindings.push((variable.clone(), form!["py:builtin", name.as_str()]));
            entries.extend([name.as_str().into(), variable]);
        }
        let used = Value::form("py:dict", entries, &Span::NONE);
        bind(
            bindings,
            sequence(vec![form!["py:store", sym("globals"), "__builtins__", used], body]),
        )
    }

    fn read_prompt_global(&mut self, name: &str, span: &Span) -> Value {
        if name == "fresh" {
            return self.or_fresh(form!["py:lookup", sym("globals"), name]);
        }
        let default = self.globals.defaults.get(name).cloned().unwrap_or(Value::Undefined);
        let hint = self.suggestion(name).map_or(Value::False, Value::from);
        form![span; "py:prompt-ref", sym("globals"), name, default, hint]
    }

    fn read_template_global(&mut self, name: &str, span: &Span) -> Value {
        let variable = variable_name(name, 0);
        if self.assigned.has(&variable) {
            return sym(&variable);
        }

        self.globals.variables.insert(name.to_owned(), Global { may_be_read_first: true });
        if name == "fresh" {
            return self.or_fresh(sym(&variable));
        }
        match self.suggestion(name) {
            Some(hint) => form![span; "py:ref", sym(&variable), hint],
            None => form![span; "py:ref", sym(&variable)],
        }
    }

    /// Only the translation knows the template's own names, so it looks among them in advance.
    fn suggestion(&mut self, name: &str) -> Option<String> {
        if self.names.bound.contains(name) {
            return None;
        }
        let (outermost, inner) = self.scopes.split_at(1);
        if let Some(hint) = similar_name(name, inner) {
            return Some(hint);
        }
        let known = self.globals.hints.entry(name.to_owned());
        known.or_insert_with(|| similar_name(name, outermost)).clone()
    }

    /// The program's own `fresh` if it has one, and otherwise that of the running call.
    fn or_fresh(&mut self, own: Value) -> Value {
        let is_call = |kind| matches!(kind, Kind::Def | Kind::Lambda | Kind::TemplateFunction);
        let activation = match self.scopes.iter_mut().rfind(|scope| is_call(scope.kind)) {
            Some(scope) => {
                scope.uses_fresh = true;
                sym("activation")
            }
            None => Value::False,
        };
        form!["py:or-else", own, form!["py:fresh", activation]]
    }

    /// Takes a name's value away, which uncovers a built-in of that name.
    pub(super) fn unbind(&mut self, name: &str) -> Value {
        let uncovered = match self.scopes[self.home(name, self.depth())].kind {
            Kind::Template => form!["py:global", false, name],
            _ => Value::Undefined,
        };
        self.write(name, uncovered)
    }

    pub fn write(&mut self, name: &str, value: Value) -> Value {
        self.needs_loop_objects |= name == "loop";
        let depth = self.home(name, self.depth());
        if self.scopes[depth].kind != Kind::Class {
            self.note_assigned(name, depth);
        }
        self.set_slot(name, value)
    }

    /// What a name holds in its own scope. That is `#!undefined` if it has no value there.
    pub fn slot(&mut self, name: &str) -> Value {
        let depth = self.home(name, self.depth());
        match self.scopes[depth].kind {
            Kind::Module | Kind::Prompt => form!["py:lookup", sym("globals"), name],
            Kind::Class => form!["py:lookup", sym("namespace"), self.member(name)],
            _ => self.variable(name, depth),
        }
    }

    /// As [`write`](Self::write), for a value that may be `#!undefined`.
    pub(super) fn set_slot(&mut self, name: &str, value: Value) -> Value {
        let depth = self.home(name, self.depth());
        match self.scopes[depth].kind {
            Kind::Module | Kind::Prompt => form!["py:store", sym("globals"), key(name), value],
            Kind::Class => form!["py:store", sym("namespace"), self.member(name), value],
            _ => form!["set!", self.variable(name, depth), value],
        }
    }

    fn variable(&mut self, name: &str, depth: usize) -> Value {
        if depth == 0 {
            self.globals.variables.entry(name.to_owned()).or_default();
        }
        sym(&variable_name(name, depth))
    }

    /// An attribute's name. Within a class, one such as `__x` is private to it.
    pub(super) fn member(&self, name: &str) -> Value {
        key(&mangled(self.class_name.as_deref().unwrap_or(""), name))
    }
}
