//! Putting marks on the names that a macro writes. `scope.rs` tells what a mark means.
//!
//! The names of one use may be written in several places: in the macro, and in helpers that stand
//! elsewhere. Their marks have one identity, so that a `t` from one place binds a `t` from
//! another. Each has its own environment, in which a name that nothing binds is looked up.

use crate::runtime::{Env, Mark, Symbol};
use smallvec::SmallVec;
use std::rc::Rc;

/// Marks the names that one expansion introduces.
pub(crate) struct Renamer {
    /// Where the names are written.
    pub(super) env: Env,
    /// `None` while resting.
    step: Option<u32>,
    /// The new mark for each mark that the template's names had already. Mostly they had none.
    marks: SmallVec<[Rc<Mark>; 2]>,
    /// The macro's name as the caller wrote it, for `inject`.
    pub keyword: Symbol,
}

impl Renamer {
    #[inline]
    pub fn new(env: Env, step: u32, keyword: &Symbol) -> Renamer {
        Renamer { env, step: Some(step), marks: SmallVec::new(), keyword: keyword.clone() }
    }

    /// For syntax that is made while no macro is expanding. Its marks only note the environment,
    /// and leave the identifiers as they were, until the use of some macro wakes them.
    pub(super) fn resting(env: Env) -> Renamer {
        Renamer { env, step: None, marks: SmallVec::new(), keyword: Symbol::new("syntax") }
    }

    #[inline]
    pub fn rename(&mut self, name: &Symbol) -> Symbol {
        let previous = name.marks();
        let fits = |mark: &&Rc<Mark>| {
            mark.previous.as_ref().map(Rc::as_ptr) == previous.map(Rc::as_ptr)
                && mark.env == self.env
        };
        let mark = match self.marks.iter().find(fits) {
            Some(known) => known.clone(),
            None => self.new_mark(previous),
        };
        name.with_marks(Some(mark))
    }

    #[inline]
    fn new_mark(&mut self, previous: Option<&Rc<Mark>>) -> Rc<Mark> {
        let below = Mark::identity_of(previous);
        let twin =
            self.marks.iter().find(|mark| Mark::identity_of(mark.previous.as_ref()) == below);
        // Binding one mark of an identity binds the others, so no lookup may skip those.
        let (identity, binds) = match twin {
            _ if self.step.is_none() => (below, true),
            Some(twin) => {
                twin.binds.set(true);
                (twin.identity, true)
            }
            None => (Mark::new_identity(), false),
        };

        let mark = Rc::new(Mark {
            env: self.env,
            step: self.step.unwrap_or(0),
            previous: previous.cloned(),
            binds: binds.into(),
            identity,
        });
        self.marks.push(mark.clone());
        mark
    }

    /// Runs `rename` for names that are written in `env`.
    pub(super) fn writing_in<T>(&mut self, env: Env, rename: impl FnOnce(&mut Self) -> T) -> T {
        let own = std::mem::replace(&mut self.env, env);
        let result = rename(self);
        self.env = own;
        result
    }

    /// A name with a resting mark, as if it had been written for this use.
    pub(super) fn wake(&mut self, name: &Symbol) -> Option<Symbol> {
        let mark = name.marks()?;
        if mark.identity != Mark::identity_of(mark.previous.as_ref()) {
            return None;
        }
        let written = name.with_marks(mark.previous.clone());
        Some(self.writing_in(mark.env, |renamer| renamer.rename(&written)))
    }
}
