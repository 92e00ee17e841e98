//! Where R6RS spells or means something otherwise than R7RS.

use super::core::LetBinding;
use super::keywords::Core;
use super::prelude::keyword_symbol;
use super::{Expander, names_under};
use crate::runtime::{Result, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether a form is `(library name (export …) …)`. The word is no keyword anywhere else.
pub(super) fn is_r6rs_library(form: &Value) -> bool {
    let starts_with =
        |form: &Value, word| form.items().next().is_some_and(|head| head.is_symbol_named(word));
    starts_with(form, "library")
        && form.items().nth(2).is_some_and(|exports| starts_with(&exports, "export"))
}

/// R6RS writes `(rename (old new) …)` for what R7RS writes `(rename old new) …`.
pub(super) fn single_exports(export: &Value) -> Vec<Value> {
    let Value::Pair(pair) = export else { return vec![export.clone()] };
    if pair.cdr().items().any(|part| part.as_pair().is_none()) {
        return vec![export.clone()];
    }
    let single = |names: Value| Value::cons_at(pair.car(), names, export.span().clone());
    pair.cdr().items().map(single).collect()
}

impl Expander<'_> {
    pub(super) fn define_r6rs_library(&mut self, form: &Value) -> Result<()> {
        self.note_dynamic()?;
        let parts = form.to_vec().unwrap_or_default();
        let [_, name, exports, imports, body @ ..] = parts.as_slice() else {
            let fault = self.error("malformed `library`", form);
            return Err(
                fault.hint("it is written (library name (export ...) (import ...) body ...)")
            );
        };
        let body = Value::form("begin", body.iter().cloned(), form.span());
        self.add_library(name, &[exports.clone(), imports.clone(), body])
    }

    pub(super) fn follows_r6rs(&self) -> bool {
        self.modules().module(self.module).follows_r6rs
    }

    /// R6RS's `let-syntax` leaves its definitions to the body around it. So it becomes a `begin`,
    /// in which its macros are defined under names that nothing outside has.
    pub(super) fn spliced_let_syntax(&mut self, core: Core, form: &Value) -> Result<Value> {
        let operands = self.operands(core, form)?;
        let [bindings, body @ ..] = operands.as_slice() else {
            return Err(self.malformed(core, form));
        };
        let bindings = self.binding_list(core, bindings)?;
        let mut private = FxHashMap::default();
        for binding in &bindings {
            let name = self.identifier(&binding.name)?;
            private.insert(name.identifier_key(), self.vm.gensym(name.hint()).beside(name));
        }

        let quoted = names_under(form, &["quote"]);
        let quoted: FxHashSet<_> = quoted.iter().map(Symbol::occurrence_id).collect();
        let renamed = |form: &Value| {
            form.map_symbols(&mut |name| {
                let own = private.get(&name.identifier_key())?;
                if quoted.contains(&name.occurrence_id()) { None } else { Some(own.clone().into()) }
            })
        };

        let mut forms = vec![keyword_symbol("begin")];
        for LetBinding { name, value } in &bindings {
            let value = if core == Core::LetrecSyntax { renamed(value)? } else { value.clone() };
            forms.push(Value::list([keyword_symbol("define-syntax"), renamed(name)?, value]));
        }
        for form in body {
            forms.push(renamed(form)?);
        }
        Ok(Value::list_at(forms, form.span()))
    }
}
