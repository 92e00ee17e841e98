//! The warning for a verbatim template whose own name clashes with its caller's.

use super::Expander;
use super::scope::Meaning;
use crate::compiler::VarId;
use crate::runtime::{Env, Expansion, ExpansionKind, Fault, Result, Symbol};
use std::rc::Rc;

/// Whether `name` was written in the call, and so belongs to the caller.
fn is_argument(name: &Symbol, expansion: &Expansion) -> bool {
    name.span().place().zip(expansion.call.place()).is_some_and(|(name, call)| call.contains(name))
}

impl Expander<'_> {
    /// The use of a verbatim template that put this name here of its own accord.
    #[inline]
    pub(super) fn verbatim_author(&self, name: &Symbol) -> Option<Rc<Expansion>> {
        let innermost = self
            .context
            .provenance
            .expansion
            .clone()
            .filter(|_| name.is_literal() && !name.is_gensym());
        let mut chain = std::iter::successors(innermost, |expansion| expansion.outer.clone());
        chain.find(|expansion| {
            expansion.kind == ExpansionKind::Verbatim && !is_argument(name, expansion)
        })
    }

    /// `name` refers to `var`, which a template has bound. Did the caller mean something else?
    pub(super) fn check_capture(&mut self, name: &Symbol, var: VarId) -> Result<()> {
        let Some(author) = self.tree[var]
            .literal_of
            .clone()
            .filter(|author| !name.is_literal() || is_argument(name, author))
        else {
            return Ok(());
        };
        let binder = self.tree[var].name.clone();
        let Some(&(depth, _)) = self.locals.find(binder.identifier_key(), self.locals.depth())
        else {
            return Ok(());
        };
        let is_hidden = match self.resolve(&binder, Env { module: self.module, depth: depth - 1 }) {
            Meaning::Local(outer) => {
                !self.tree[outer].name.is_literal() || is_argument(&self.tree[outer].name, &author)
            }
            Meaning::Free(free, _) => {
                self.modules().prelude.has(&free) || self.upcoming.contains_key(&free.name_id())
            }
            _ => self
                .modules()
                .definition(self.module, binder.identifier_key())
                .is_none_or(|outer| !outer.name.0.is_literal()),
        };
        if is_hidden { self.warn_of_clash(&author, &binder, "captures", name) } else { Ok(()) }
    }

    /// `name` is being defined in a scope where `earlier` was.
    pub(super) fn check_clobber(&mut self, name: &Symbol, earlier: &Symbol) -> Result<()> {
        match self.verbatim_author(name) {
            Some(author) if !earlier.is_literal() => {
                self.warn_of_clash(&author, name, "clobbers", earlier)
            }
            _ => Ok(()),
        }
    }

    fn warn_of_clash(
        &mut self,
        author: &Expansion,
        own: &Symbol,
        verb: &str,
        callers: &Symbol,
    ) -> Result<()> {
        let (template, name) = (author.name.name(), own.name());
        self.vm.warn(&author.call, || {
            Fault::runtime(format!(
                "the `{name}` of template `{template}` {verb} its caller's `{name}`"
            ))
            .related(format!("the template's `{name}`"), own.span())
            .related(format!("the caller's `{name}`"), callers.span())
            .hint(format!("make the name with `gensym '{name}`, or use `define-hygienic-template`"))
        })
    }
}
