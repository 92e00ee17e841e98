//! `import`, and `from … import`.

use super::Translator;
use super::forms::{bind, form, sequence, sym};
use super::scope::Kind;
use crate::runtime::{Result, Value};
use crate::source::Span;
use ruff_python_ast as ast;

impl Translator {
    /// Modules are sought beside the template, so a template's imports pass its path along.
    fn importer(&mut self) -> Value {
        self.has_imports = true;
        sym(if self.outermost_kind() == Kind::Module { "globals" } else { "template" })
    }

    fn module_value(&mut self, name: &str, span: &Span) -> Value {
        form![span; "py:import", name, self.importer()]
    }

    pub(super) fn import(&mut self, import: &ast::StmtImport) -> Value {
        sequence(import.names.iter().map(|alias| self.import_one(alias)).collect())
    }

    fn import_one(&mut self, alias: &ast::Alias) -> Value {
        let span = &self.span(alias);
        let module = self.module_value(&alias.name, span);
        if let Some(name) = &alias.asname {
            return self.write(name, module);
        }
        let Some((package, _)) = alias.name.split_once('.') else {
            return self.write(&alias.name, module);
        };
        let value = self.module_value(package, span);
        form!["begin", module, self.write(package, value)]
    }

    pub(super) fn import_from(
        &mut self,
        import: &ast::StmtImportFrom,
        span: &Span,
    ) -> Result<Value> {
        let module = ".".repeat(import.level as usize) + import.module.as_deref().unwrap_or("");
        if module == "__future__" {
            let asks_for_text = import.names.iter().any(|alias| &alias.name == "annotations");
            self.keeps_annotations_as_text |= asks_for_text;
            return Ok(Value::Void);
        }

        let mut forms = Vec::new();
        for alias in &import.names {
            if alias.name.as_str() != "*" {
                forms.push(self.import_name(&module, alias));
            } else if self.depth() == 0 {
                forms.push(self.import_all(&module, span));
            } else {
                return Err(self.invalid("`import *` can stand only at the top level", alias));
            }
        }
        Ok(sequence(forms))
    }

    fn import_name(&mut self, module: &str, alias: &ast::Alias) -> Value {
        let span = &self.span(alias);
        let value = form![span; "py:import-from", module, self.importer(), alias.name.as_str()];
        self.write(alias.asname.as_ref().unwrap_or(&alias.name), value)
    }

    fn import_all(&mut self, module: &str, span: &Span) -> Value {
        let module = self.module_value(module, span);
        if self.outermost_kind() != Kind::Template {
            return form![span; "py:import-all", module, sym("globals")];
        }

        // A template's globals are variables, so each name that it reads is offered to the module.
        let mut forms = Vec::new();
        for name in self.names.read.clone() {
            let exported = form!["py:lookup", sym("exports"), name.as_str()];
            let value = form!["py:or-else", exported, self.slot(&name)];
            forms.push(self.set_slot(&name, value));
        }
        let exports = form![span; "py:import-all", module, form!["py:dict"]];
        bind([(sym("exports"), exports)], sequence(forms))
    }
}
