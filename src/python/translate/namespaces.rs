//! `globals()`, `locals()` and `vars()`, whose results only the translation knows.

use super::Translator;
use super::forms::{form, sym};
use super::scope::{Kind, variable_name};
use crate::runtime::Value;
use crate::source::Span;

impl Translator {
    /// A call without arguments of one of these names, which may have been given another meaning.
    pub(super) fn namespace_call(&mut self, name: &str, span: &Span) -> Value {
        let namespace = if name == "globals" { sym("globals") } else { self.locals() };
        let function = self.read(name, span);
        form![span; "py:namespace", function, name, namespace]
    }

    fn locals(&mut self) -> Value {
        let depth = self.depth();
        let scope = &self.scopes[depth];
        match scope.kind {
            Kind::Template | Kind::Module | Kind::Prompt => return sym("globals"),
            Kind::Class => return sym("namespace"),
            _ => {}
        }

        let plain = scope.parameters.iter().filter(|name| !scope.starred.contains(name));
        let own = scope.names.in_order.iter().filter(|name| !scope.parameters.contains(name));
        let outer = scope.names.read.iter().filter(|name| !scope.names.bound.contains(*name));
        let mut parts = Vec::new();
        for name in plain.chain(&scope.starred).chain(own).chain(outer) {
            let home = self.home(name, depth);
            if home > 0 {
                parts.extend([name.as_str().into(), sym(&variable_name(name, home))]);
            }
        }
        Value::form("py:locals", parts, &Span::NONE)
    }
}
