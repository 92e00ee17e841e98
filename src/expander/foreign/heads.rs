//! What a name makes of the form that it starts: a macro's use, a keyword's form, or a call.

use super::fit::{Found, fit};
use super::language::{Role, Space};
use super::tree::NodeId;
use super::unfold::{Action, Mode, Unfolder};
use crate::expander::macros::Keyword;
use crate::expander::scope::{Locals, Meaning};
use crate::expander::{Head, Macro};
use crate::runtime::{Env, Result, Symbol, Value};
use std::rc::Rc;

/// The forms by which a program defines macros of its own.
const MACRO_DEFINERS: [&str; 4] =
    ["define-syntax", "define-syntax-rule", "define-template", "define-hygienic-template"];

/// Scheme's other ways to do so. Left alone, they would pass for calls.
const MACRO_BINDERS: [&str; 2] = ["let-syntax", "letrec-syntax"];

pub(super) enum Kind {
    MacroUse(Rc<Macro>, Symbol),
    MacroDefinition,
    Shaped(Symbol),
    /// Or no list at all.
    Call,
}

impl Unfolder<'_, '_> {
    pub(super) fn kind_of(&mut self, form: &Value, space: Space) -> Result<Kind> {
        if self.mode == Mode::Scheme {
            return self.kind_in_scheme(form);
        }
        if let Value::Symbol(name) = form {
            return Ok(match self.meaning_in(space, space, name) {
                Meaning::Macro(used) if used.takes_bare_name() => {
                    Kind::MacroUse(used, name.clone())
                }
                _ => Kind::Call,
            });
        }
        let Some(Value::Symbol(head)) = form.items().next() else { return Ok(Kind::Call) };
        Ok(match self.meaning_in(space, self.language.head_space(space), &head) {
            Meaning::Local(_) => Kind::Call,
            Meaning::Macro(definition) => Kind::MacroUse(definition, head),
            _ if !self.language.shapes_of(&head).is_empty() => Kind::Shaped(head),
            _ if self.mode == Mode::Program && MACRO_DEFINERS.contains(&head.name()) => {
                Kind::MacroDefinition
            }
            _ if self.mode == Mode::Program && MACRO_BINDERS.contains(&head.name()) => {
                let message = format!("`{}` cannot define a program's macros", head.name());
                let hint = "use `define-syntax` in a form that has a scope";
                return Err(self.expander.error(message, form).hint(hint));
            }
            _ => Kind::Call,
        })
    }

    /// What a name means in the code of `space`, where the variables of `variables` hide macros.
    fn meaning_in(&self, space: Space, variables: Space, name: &Symbol) -> Meaning {
        let env = self.expander.env();
        let own = match variables {
            Space::ORDINARY => self.expander.resolve(name, env),
            other => self.others[other].resolve(self.expander.modules(), name, env),
        };
        let is_all_ordinary = space == Space::ORDINARY && variables == Space::ORDINARY;
        if is_all_ordinary || matches!(own, Meaning::Local(_)) {
            return own;
        }

        let macro_name = self.macro_name_in(space, name);
        match self.expander.resolve(&macro_name, env) {
            Meaning::Local(_) => self.expander.resolve(&macro_name, Env { depth: 0, ..env }),
            other => other,
        }
    }

    /// Each namespace has its own macros: among types, `vec` uses the macro `vec:type`.
    fn macro_name_in(&self, space: Space, name: &Symbol) -> Symbol {
        let Some(suffix) = self.language.name_of(space) else { return name.clone() };
        let spelling = format!("{}:{suffix}", name.name());
        Symbol::at(&spelling, name.span().clone()).with_marks(name.marks().cloned())
    }

    fn kind_in_scheme(&mut self, form: &Value) -> Result<Kind> {
        if let Some((definition, keyword)) = self.expander.macro_used_by(form)? {
            return Ok(Kind::MacroUse(definition, keyword));
        }
        let Some(Value::Symbol(head)) = form.items().next() else { return Ok(Kind::Call) };
        let is_core = matches!(self.expander.meaning(&head)?, Meaning::Core(_));
        let has_shape = is_core && !self.language.shapes_of(&head).is_empty();
        Ok(if has_shape { Kind::Shaped(head) } else { Kind::Call })
    }

    /// Makes a name a variable in the scope or layer at `depth`, and so no macro's or keyword's.
    pub(super) fn hide_macros(&mut self, name: &Symbol, space: Space, depth: u32) {
        // The user's top-level names are never changed, so they must leave the keywords alone.
        let is_users_top_level = self.is_at_shared_top_level() && name.marks().is_none();
        let is_ignored = match self.mode {
            Mode::Scheme => false,
            Mode::Form => is_users_top_level,
            Mode::Program => is_users_top_level && !self.language.shapes_of(name).is_empty(),
        };
        if is_ignored {
            return;
        }
        let variable = Meaning::Local(self.expander.new_var(name));
        match space {
            Space::ORDINARY => self.expander.locals.bind_at(depth, name, variable),
            other => self.others[other].bind_at(depth, name, variable),
        }
    }

    /// Lets the names that a form hoists hide macros ahead of it, where it is plain to see.
    pub(super) fn foresee(&mut self, node: NodeId) -> Result<()> {
        if !self.language.has_hoists {
            return Ok(());
        }
        let form = self.form(node);
        let Kind::Shaped(keyword) = self.kind_of(&form, Space::ORDINARY)? else { return Ok(()) };
        let shapes = self.language.shapes_of(&keyword);
        let fit = fit(self.expander, self.language, &self.written, shapes, &form)?;
        let Ok(fit) = fit else { return Ok(()) };

        let mut lists = vec![(form, fit.whole)];
        while let Some((list, index)) = lists.pop() {
            let found = fit.lists[index].iter().take_while(|found| !matches!(found, Found::Dot));
            let found = found.filter(|found| matches!(found, Found::Part(..) | Found::List(_)));
            for (found, item) in found.zip(list.items_and_tail().0) {
                match (*found, item) {
                    (Found::List(inner), item) => lists.push((item, inner)),
                    (Found::Part(Role::Hoist | Role::Lift, space), Value::Symbol(name))
                        if !name.same_identifier(&keyword) =>
                    {
                        self.hide_macros(&name, space, self.scope_depth());
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The macro's own code is sigla's, so the program's variables are hidden from it.
    pub(super) fn define_macro(&mut self, node: NodeId) -> Result<()> {
        if !self.result.tree.nodes[node].is_removable {
            let message = "a macro cannot be defined here, since its definition leaves no form";
            let hint = "define it at the top level, or among the `body ...` or `expr ...` of a \
                        keyword's shape";
            return Err(self.expander.error(message, &self.form(node)).hint(hint));
        }

        let mut blank = Locals::default();
        (0..self.expander.locals.depth()).for_each(|_| blank.open());
        let locals = std::mem::replace(&mut self.expander.locals, blank);
        let keyword = self.macro_defined_by(&self.form(node));
        self.expander.locals = locals;

        let Keyword { name, meaning, .. } = keyword?;
        let depth = self.scope_depth();
        self.expander.locals.bind_at(depth, &name, meaning);
        if let Some(scope) = self.open_scopes.last_mut() {
            scope.has_new_macro = true;
        }
        self.result.actions.push(Action::MacroDefinition(name));
        self.result.tree.nodes[node].is_removed = true;
        Ok(())
    }

    fn macro_defined_by(&mut self, form: &Value) -> Result<Keyword> {
        match self.expander.expand_head(form.clone())? {
            (definition, Head::Core(core)) if core.defines_macro() => {
                self.expander.macro_definition(core, &definition)
            }
            _ => Err(self.expander.error("this does not define a macro", form)),
        }
    }
}
