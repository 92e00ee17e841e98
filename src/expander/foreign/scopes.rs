//! The open scopes of every namespace.

use super::language::Space;
use crate::expander::scope::Locals;
use std::ops::{Index, IndexMut};

/// A scope opens and closes in all namespaces at once.
pub(super) struct Scopes(Vec<Locals>);

impl Scopes {
    pub fn new(spaces: usize) -> Scopes {
        Scopes(std::iter::repeat_with(Locals::default).take(spaces).collect())
    }

    pub fn depth(&self) -> u32 {
        self[Space::ORDINARY].depth()
    }

    pub fn open(&mut self) {
        self.0.iter_mut().for_each(Locals::open);
    }

    pub fn close(&mut self) {
        self.0.iter_mut().for_each(Locals::close);
    }
}

impl Index<Space> for Scopes {
    type Output = Locals;

    fn index(&self, space: Space) -> &Locals {
        &self.0[space.0]
    }
}

impl IndexMut<Space> for Scopes {
    fn index_mut(&mut self, space: Space) -> &mut Locals {
        &mut self.0[space.0]
    }
}
