//! `reg.name`: a name with dots that no variable has reads a field of the variable it starts with.

use super::Expander;
use super::modules::{free_variable, is_written};
use super::scope::Meaning;
use crate::compiler::NodeId;
use crate::runtime::{Result, Symbol, Value};

/// Within one top-level form, this many are searched for definitions.
const MAX_SCANNED: usize = 1_000;

/// The variable's name and the fields' names.
fn split(name: &Symbol) -> Option<(&str, &str)> {
    let has_empty_part = || name.name().split('.').any(str::is_empty);
    name.name().split_once('.').filter(|_| !name.is_gensym() && !has_empty_part())
}

impl Expander<'_> {
    /// The reading of fields that an unbound name stands for, if it does.
    #[cold]
    pub(super) fn field_reference(
        &mut self,
        name: &Symbol,
        free: &Meaning,
    ) -> Result<Option<NodeId>> {
        let Meaning::Free(whole, module) = free else { return Ok(None) };
        let Some((start, fields)) = split(name) else { return Ok(None) };
        if is_written(self.vm, whole, *module) || self.modules().prelude.has(whole) {
            return Ok(None);
        }

        // It has the same marks, so it means what it would if it were written alone there.
        let variable = Symbol::at(start, name.span().clone()).with_marks(name.marks().cloned());
        let meaning = self.meaning(&variable)?;
        let is_variable = match &meaning {
            Meaning::Local(_) | Meaning::Global(_) => true,
            Meaning::Free(free, module) => {
                self.upcoming.contains_key(&free.name_id()) || is_written(self.vm, free, *module)
            }
            Meaning::Macro(_) | Meaning::Core(_) => false,
        };
        if !is_variable {
            return Ok(None);
        }

        let outer = self.context.provenance.span.clone();
        self.context.provenance.span = name.span().or(&outer).clone();
        let mut node = self.reference(&variable, meaning)?;
        for field in fields.split('.') {
            let key = self.constant(field.into());
            node = self.prelude_call("field-ref", [node, key])?;
        }
        self.context.provenance.span = outer;
        Ok(Some(node))
    }

    /// Notes the names with dots that a top-level form is going to define, so that code before it
    /// does not take them for fields.
    pub(super) fn note_dotted_definitions(&mut self, form: &Value) {
        let mut pending = vec![form.clone()];
        // A form may be circular.
        for _ in 0..MAX_SCANNED {
            let Some(form) = pending.pop() else { return };
            let mut items = form.items();
            let Some(Value::Symbol(keyword)) = items.next() else { continue };
            let names = match (keyword.name(), items.next()) {
                ("begin", _) => {
                    pending.extend(form.items().skip(1).take(MAX_SCANNED - pending.len()));
                    continue;
                }
                ("define", Some(header)) => header.items().next().unwrap_or(header),
                ("define-values", Some(names)) => names,
                ("define-record-type", _) => form.clone(),
                _ => continue,
            };
            // A form that cannot be walked fails when it is expanded.
            let _ = names.visit_symbols(|name| {
                if split(name).is_some() && name.marks().is_none() {
                    let slot = free_variable(self.vm, name, self.module);
                    self.vm.globals.prepare_write(slot);
                }
            });
        }
    }
}
