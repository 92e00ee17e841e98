//! `import`, and the sets of names that it takes.

use super::keywords::Core;
use super::library::{AUXILIARY, clause};
use super::prelude::Prelude;
use super::{Binding, Expander, modules_mut};
use crate::error::did_you_mean;
use crate::runtime::notation::brief;
use crate::runtime::{Result, Symbol, Value};

/// What an import set names. The whole prelude is not listed until something needs its names.
pub(super) enum Names {
    Prelude,
    Listed(Vec<(Symbol, Binding)>),
}

impl Names {
    fn into_list(self, prelude: Prelude) -> Vec<(Symbol, Binding)> {
        match self {
            Names::Listed(list) => list,
            Names::Prelude => {
                let names = prelude.public_names().into_iter().chain(AUXILIARY).map(Symbol::new);
                names.map(|name| (name.clone(), Binding::Prelude(name))).collect()
            }
        }
    }
}

/// A name on the two sides of an import or an export.
pub(super) struct Renaming {
    pub old: Symbol,
    pub new: Symbol,
}

/// What an import set does with the names that it lists.
#[derive(Clone, Copy, PartialEq)]
enum Selection {
    Only,
    Except,
    Rename,
}

impl Expander<'_> {
    pub(super) fn import(&mut self, sets: &[Value]) -> Result<()> {
        for set in sets {
            let Names::Listed(names) = self.import_set(set)? else { continue };
            for (name, binding) in names {
                // Left alone, the name means just that, and can be redefined for earlier code.
                if !matches!(&binding, Binding::Prelude(original) if *original == name) {
                    modules_mut(self.vm).bind(self.module, &name, binding, None);
                }
            }
        }
        Ok(())
    }

    fn import_set(&mut self, set: &Value) -> Result<Names> {
        let Some((head, operands)) = clause(set) else { return self.library(set) };
        let [inner @ Value::Pair(_), words @ ..] = operands.as_slice() else {
            return self.library(set);
        };
        match head.name() {
            "only" => self.select(Selection::Only, inner, words),
            "except" => self.select(Selection::Except, inner, words),
            "rename" => self.select(Selection::Rename, inner, words),
            "prefix" => self.add_prefix(inner, words, set),
            // R6RS's phases need no declaring, and `library` only guards a name.
            "for" => self.nested(|this| this.import_set(inner)),
            "%inside" => self.inside_of(inner),
            "library" if words.is_empty() => self.library(inner),
            _ => self.library(set),
        }
    }

    fn add_prefix(&mut self, inner: &Value, words: &[Value], set: &Value) -> Result<Names> {
        let names = self.nested(|this| this.import_set(inner))?;
        let [Value::Symbol(prefix)] = words else { return Err(self.malformed(Core::Import, set)) };

        let mut names = names.into_list(self.modules().prelude);
        for (name, _) in &mut names {
            *name = Symbol::new(&format!("{}{}", prefix.name(), name.name()));
        }
        self.modules_mut().has_renamed_imports = true;
        Ok(Names::Listed(names))
    }

    fn select(&mut self, selection: Selection, inner: &Value, words: &[Value]) -> Result<Names> {
        let names = self.nested(|this| this.import_set(inner))?;
        let prelude = self.modules().prelude;
        let is_prelude = matches!(names, Names::Prelude);
        let mut others = names.into_list(prelude);

        let mut chosen = Vec::new();
        for word in words {
            let Renaming { old, new } = match selection {
                Selection::Rename => self.renaming(word)?,
                Selection::Only | Selection::Except => self.same_name(word)?,
            };
            if let Some(at) = others.iter().position(|(name, _)| *name == old) {
                let (_, binding) = others.swap_remove(at);
                chosen.push((new, binding));
            } else if is_prelude && (prelude.has(&old) || selection == Selection::Except) {
                // Printed expansions import the prelude's internal names too.
                chosen.push((new, Binding::Prelude(old)));
            } else {
                let message = format!("{} has no `{}`", brief(inner), old.name());
                let hint = did_you_mean(old.name(), others.iter().map(|(name, _)| name.name()));
                return Err(self.error(message, word).maybe_hint(hint));
            }
        }

        Ok(Names::Listed(match selection {
            Selection::Only => chosen,
            Selection::Except => others,
            Selection::Rename => others.into_iter().chain(chosen).collect(),
        }))
    }

    /// `(old new)`
    pub(super) fn renaming(&mut self, form: &Value) -> Result<Renaming> {
        self.modules_mut().has_renamed_imports = true;
        let names = form.to_vec().unwrap_or_default();
        let [Value::Symbol(old), Value::Symbol(new)] = names.as_slice() else {
            return Err(self.error("expected an old name and a new one", form));
        };
        Ok(Renaming { old: old.clone(), new: new.with_marks(None) })
    }

    pub(super) fn same_name(&self, form: &Value) -> Result<Renaming> {
        let Value::Symbol(name) = form else { return Err(self.error("expected a name", form)) };
        Ok(Renaming { old: name.clone(), new: name.with_marks(None) })
    }
}
