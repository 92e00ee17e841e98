//! Hygiene: what a name means.
//!
//! Each expansion of a hygienic macro puts one new mark on the names that the macro itself
//! wrote, and leaves the caller's forms alone, so a step costs the size of the template. A mark
//! remembers the environment of the macro's definition. Two rules do the rest:
//!
//! 1. A binding binds a name *with its marks*. So the `t` of `(let ((t a)) b)` in a template binds
//!    no `t` that the caller passed as `b`.
//! 2. A marked name that nothing binds loses its last mark, and is looked up again where that
//!    mark's macro was defined. So the template's `let` is the `let` that its author saw.
//!
//! Expansion is depth-first and a macro is only used within its own scope. The environment of its
//! definition is therefore a prefix of the open scopes, and a number describes it: [`Env`].
//!
//! `renamer.rs` makes the marks.

use super::keywords::Core;
use super::{Binding, Expander, Macro, Modules, PRELUDE, prelude};
use crate::compiler::{Var, VarId};
use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Env, Identifier, IdentifierKey, ModuleId, Result, Slot, Symbol, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::hash_map::Entry;
use std::rc::Rc;

/// What a name stands for at some place in the program.
#[derive(Clone)]
pub(super) enum Meaning {
    Local(VarId),
    Global(Slot),
    Macro(Rc<Macro>),
    Core(Core),
    /// The program has not bound it in this module: it is the prelude's, or is yet to be defined.
    Free(Symbol, ModuleId),
}

impl Meaning {
    pub fn is_same(&self, other: &Meaning) -> bool {
        match (self, other) {
            (Meaning::Local(a), Meaning::Local(b)) => a == b,
            (Meaning::Global(a), Meaning::Global(b)) => a == b,
            (Meaning::Macro(a), Meaning::Macro(b)) => Rc::ptr_eq(a, b),
            (Meaning::Core(a), Meaning::Core(b)) => a == b,
            (Meaning::Free(a, _), Meaning::Free(b, _)) => a == b,
            _ => false,
        }
    }
}

/// What a scope has bound a name to.
pub(super) struct Local {
    /// The depth of that scope.
    pub depth: u32,
    pub meaning: Meaning,
}

/// One identifier's bindings, outermost first.
type Shadowed = SmallVec<[Local; 1]>;

/// The open local scopes.
#[derive(Default)]
pub(super) struct Locals {
    bindings: FxHashMap<IdentifierKey, Shadowed>,
    /// What has been bound, in order, and how much of that came before each open scope.
    bound: Vec<Symbol>,
    scope_starts: Vec<usize>,
}

impl Locals {
    pub fn depth(&self) -> u32 {
        self.scope_starts.len() as u32
    }

    pub fn open(&mut self) {
        self.scope_starts.push(self.bound.len());
    }

    pub fn close(&mut self) {
        let start = self.scope_starts.pop().unwrap_or(0);
        for name in self.bound.drain(start..) {
            if let Entry::Occupied(mut stack) = self.bindings.entry(name.identifier_key()) {
                stack.get_mut().pop();
                if stack.get().is_empty() {
                    stack.remove();
                }
            }
        }
    }

    /// Binds in the innermost scope.
    pub fn bind(&mut self, name: &Symbol, meaning: Meaning) {
        self.bind_at(self.depth(), name, meaning);
    }

    /// Binds as if in the scope at `depth`, which must close together with the innermost.
    #[inline]
    pub fn bind_at(&mut self, depth: u32, name: &Symbol, meaning: Meaning) {
        name.note_bound();
        self.bindings.entry(name.identifier_key()).or_default().push(Local { depth, meaning });
        self.bound.push(name.clone());
    }

    /// The innermost binding no deeper than `depth`.
    #[inline]
    pub fn find(&self, identifier: IdentifierKey, depth: u32) -> Option<&Local> {
        if depth == 0 {
            return None;
        }
        self.bindings.get(&identifier)?.iter().rev().find(|local| local.depth <= depth)
    }

    /// The two rules.
    #[inline]
    pub fn resolve(&self, modules: &Modules, name: &Symbol, mut env: Env) -> Meaning {
        let mut marks = name.marks();
        loop {
            if name.was_ever_bound() && marks.is_none_or(|mark| mark.binds.get()) {
                let identifier = name.key_with_marks(marks);
                if let Some(local) = self.find(identifier, env.depth) {
                    return local.meaning.clone();
                }
                match modules.binding(env.module, identifier) {
                    Some(Binding::Variable(slot)) => return Meaning::Global(*slot),
                    Some(Binding::Macro(definition)) => return Meaning::Macro(definition.clone()),
                    Some(Binding::Prelude(original)) => {
                        return Meaning::Free(original.clone(), PRELUDE);
                    }
                    None => {}
                }
            }

            let Some(mark) = marks else { return Meaning::Free(name.clone(), env.module) };
            // A macro that was local to a transformer's body has outlived its scopes.
            env = Env { module: mark.env.module, depth: mark.env.depth.min(env.depth) };
            marks = mark.previous.as_ref();
        }
    }

    pub fn in_innermost_scope(&self, name: &Symbol) -> Option<&Meaning> {
        let local = self.find(name.identifier_key(), self.depth())?;
        if local.depth == self.depth() { Some(&local.meaning) } else { None }
    }
}

impl Expander<'_> {
    pub(super) fn env(&self) -> Env {
        Env { module: self.module, depth: self.locals.depth() }
    }

    #[inline]
    pub(super) fn resolve(&self, name: &Symbol, env: Env) -> Meaning {
        self.locals.resolve(self.modules(), name, env)
    }

    /// What a name means here, with the prelude's keywords looked up.
    #[inline]
    pub(super) fn meaning(&mut self, name: &Symbol) -> Result<Meaning> {
        let meaning = self.resolve(name, self.env());
        let Meaning::Free(name, module) = &meaning else { return Ok(meaning) };
        let Some(keyword) = prelude::keyword(self.vm, name)? else { return Ok(meaning) };

        // A procedure may call one that is defined further down, under a name such as `match`.
        let is_shadowed =
            *module == self.module && self.locals.depth() > 0 && self.is_upcoming(name);
        Ok(if is_shadowed { meaning } else { keyword })
    }

    fn is_upcoming(&self, name: &Symbol) -> bool {
        let Some(upcoming) = self.upcoming.get(&name.name_id()) else { return false };
        let prelude = self.modules().prelude;
        prelude.gives_way(name) || (upcoming.is_procedure && prelude.is_extension(name.name()))
    }

    /// Whether `name`, here, means what `literal` means in `env`. So `else` is recognised.
    #[inline(always)]
    pub(super) fn means_the_same(&self, name: &Symbol, literal: &Symbol, env: Env) -> bool {
        if !name.was_ever_bound() && !literal.was_ever_bound() {
            return name == literal;
        }
        (name == literal || self.modules().has_renamed_imports)
            && self.resolve_alike(name, literal, env)
    }

    fn resolve_alike(&self, name: &Symbol, literal: &Symbol, env: Env) -> bool {
        self.resolve(name, self.env()).is_same(&self.resolve(literal, env))
    }

    /// Whether a form is the standard keyword `word`, and not a variable of that name.
    pub(super) fn is_keyword(&self, form: &Value, word: &str) -> bool {
        let Value::Symbol(name) = form else { return false };
        if name.name() != word && !self.modules().has_renamed_imports {
            return false;
        }
        matches!(self.resolve(name, self.env()), Meaning::Free(free, _) if free.name() == word)
    }

    /// Runs `expand` in a new scope.
    #[inline]
    pub(super) fn in_scope<T>(&mut self, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.locals.open();
        let result = expand(self);
        self.locals.close();
        result
    }

    pub(super) fn new_var(&mut self, name: &Symbol) -> VarId {
        if let Some(log) = &mut self.modules_mut().step_log {
            log.note_use(name, name);
        }
        let literal_of = self.verbatim_author(name);
        self.tree.add_var(Var {
            name: name.clone(),
            references: 0,
            is_assigned: false,
            is_used_early: false,
            is_ready: true,
            phase: self.phase,
            literal_of,
            ellipses: None,
        })
    }

    /// Binds a new variable in the innermost scope.
    pub(super) fn bind_variable(&mut self, form: &Value) -> Result<VarId> {
        let name = self.identifier(form)?;
        if self.locals.in_innermost_scope(name).is_some() {
            return Err(self.error(format!("`{}` is bound twice here", name.name()), form));
        }
        let var = self.new_var(name);
        self.locals.bind(name, Meaning::Local(var));
        Ok(var)
    }

    pub(super) fn identifier<'f>(&self, form: &'f Value) -> Result<&'f Symbol> {
        match form {
            Value::Symbol(name) => Ok(name),
            _ => Err(self.error(format!("expected a name, found {}", brief(form)), form)),
        }
    }
}

impl Symbol {
    /// The key under which a module holds a binding of this symbol.
    pub(super) fn to_identifier(&self) -> Identifier {
        self.note_bound();
        Identifier(self.clone())
    }
}

/// The form with plain symbols in place of marked ones: what `quote` gives.
pub(crate) fn strip_marks(form: &Value) -> Result<Value> {
    form.map_symbols(&mut |name| {
        if name.marks().is_some() { Some(name.with_marks(None).into()) } else { None }
    })
}

impl Value {
    /// Replaces the symbols for which `replace` gives something. Unchanged parts are shared.
    pub(crate) fn map_symbols(
        &self,
        replace: &mut dyn FnMut(&Symbol) -> Option<Value>,
    ) -> Result<Value> {
        Ok(replaced(self, replace, &mut FxHashMap::default())?.unwrap_or_else(|| self.clone()))
    }

    /// Visits the symbols in a form. A shared part is visited once.
    pub(crate) fn visit_symbols(&self, mut visit: impl FnMut(&Symbol)) -> Result<()> {
        self.map_symbols(&mut |name| {
            visit(name);
            None
        })?;
        Ok(())
    }
}

/// `None` where nothing changes. `done` makes shared parts cost once, and cuts cycles short.
fn replaced(
    form: &Value,
    replace: &mut dyn FnMut(&Symbol) -> Option<Value>,
    done: &mut FxHashMap<usize, Option<Value>>,
) -> Result<Option<Value>> {
    let id = match form {
        Value::Symbol(name) => return Ok(replace(name)),
        Value::Pair(_) | Value::Vector(_) => form.container_id().unwrap_or(0),
        _ => return Ok(None),
    };
    if let Some(known) = done.get(&id) {
        return Ok(known.clone());
    }
    done.insert(id, None);

    // A list's tail is its last part.
    let mut parts = match form {
        Value::Vector(vector) => vector.items().to_vec(),
        _ => {
            let mut walk = form.items();
            let mut parts: Vec<Value> = walk.by_ref().collect();
            parts.push(walk.rest);
            parts
        }
    };
    let mut has_changed = false;
    for part in &mut parts {
        let new = descend(|| replaced(part, replace, done))?;
        if let Some(new) = new {
            *part = new;
            has_changed = true;
        }
    }
    if !has_changed {
        return Ok(None);
    }

    let result = match form {
        Value::Vector(_) => Value::new_vector(parts),
        _ => {
            let tail = parts.pop().unwrap_or_default();
            Value::list_with(parts, tail, form.span())
        }
    };
    done.insert(id, Some(result.clone()));
    Ok(Some(result))
}
