//! The warning for a template's name that is not renamed, and clashes with its caller's.

use super::Expander;
use super::scope::Meaning;
use crate::compiler::VarId;
use crate::runtime::{Env, Expansion, ExpansionKind, Fault, Result, Symbol};
use std::rc::Rc;

/// Whether `name` was written in the call, and so belongs to the caller.
fn is_argument(name: &Symbol, expansion: &Expansion) -> bool {
    match (name.span().place(), expansion.call.place()) {
        (Some(name), Some(call)) => call.contains(name),
        _ => false,
    }
}

/// Whether the caller wrote `name`, and not the template.
fn is_callers(name: &Symbol, expansion: &Expansion) -> bool {
    !name.is_literal() || is_argument(name, expansion)
}

impl Expander<'_> {
    /// The use of a template that put this name here of its own accord: a verbatim one, or else a
    /// hygienic one that had it from an ordinary function.
    #[inline]
    pub(super) fn verbatim_author(&self, name: &Symbol) -> Option<Rc<Expansion>> {
        if !name.is_literal() || name.is_gensym() {
            return None;
        }
        let author = |kind| {
            let innermost = self.context.provenance.expansion.clone();
            let mut chain = std::iter::successors(innermost, |expansion| expansion.outer.clone());
            chain.find(|expansion| expansion.kind == kind && !is_argument(name, expansion))
        };
        author(ExpansionKind::Verbatim).or_else(|| author(ExpansionKind::HygienicTemplate))
    }

    /// `name` refers to `var`, which a template has bound. Did the caller mean something else?
    pub(super) fn check_capture(&mut self, name: &Symbol, var: VarId) -> Result<()> {
        let Some(author) = self.tree[var].literal_of.clone() else { return Ok(()) };
        let binder = self.tree[var].name.clone();
        if is_callers(name, &author) && self.hides_callers_binding(&binder, &author) {
            self.warn_of_clash(&author, &binder, "captures", name)?;
        }
        Ok(())
    }

    /// Whether the template's `binder` has a name that meant something to the caller.
    fn hides_callers_binding(&self, binder: &Symbol, author: &Expansion) -> bool {
        let Some(local) = self.locals.find(binder.identifier_key(), self.locals.depth()) else {
            return false;
        };
        match self.resolve(binder, Env { module: self.module, depth: local.depth - 1 }) {
            Meaning::Local(outer) => is_callers(&self.tree[outer].name, author),
            Meaning::Free(free, _) => {
                let prelude = self.modules().prelude;
                (prelude.has(&free) && !prelude.gives_way(&free))
                    || self.upcoming.contains_key(&free.name_id())
            }
            _ => {
                let outer = self.modules().definition(self.module, binder.identifier_key());
                outer.is_none_or(|outer| !outer.name.0.is_literal())
            }
        }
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
        let template = author.name.name();
        let name = own.name();
        let remedy = match author.kind {
            ExpansionKind::Verbatim => "use `define-hygienic-template`",
            _ => "define its function with `define-template-helper`",
        };
        self.vm.warn(&author.call, || {
            Fault::runtime(format!(
                "the `{name}` of template `{template}` {verb} its caller's `{name}`"
            ))
            .related(format!("the template's `{name}`"), own.span())
            .related(format!("the caller's `{name}`"), callers.span())
            .hint(format!("make the name with `gensym '{name}`, or {remedy}"))
        })
    }
}
