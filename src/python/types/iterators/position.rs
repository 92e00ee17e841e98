//! The part of an iterator that changes.

use crate::runtime::{Epoch, Tracked};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// How far an iterator has come, in a way that the journal can put back.
///
/// Nearly every iterator ends in the render that made it, so only one that is older than the open
/// journal pays for an allocation.
pub(super) struct Position {
    own: Cell<usize>,
    made: Epoch,
    /// Takes the place of `own`.
    tracked: OnceCell<Rc<Tracked<usize>>>,
}

impl Position {
    const FINISHED: usize = usize::MAX;

    pub fn new() -> Position {
        Position { own: Cell::new(0), made: Epoch::now(), tracked: OnceCell::new() }
    }

    #[inline]
    pub fn get(&self) -> usize {
        match self.tracked.get() {
            Some(tracked) => *tracked.get(),
            None => self.own.get(),
        }
    }

    #[inline]
    pub fn set(&self, position: usize) {
        if self.made.is_old() || self.tracked.get().is_some() {
            self.set_tracked(position);
        } else {
            self.own.set(position);
        }
    }

    #[cold]
    fn set_tracked(&self, position: usize) {
        let track = || self.made.clone().stamping(|| Tracked::new(self.own.get()));
        *self.tracked.get_or_init(track).edit() = position;
    }

    /// Moves on, and tells where it was. One that has finished meanwhile stays so.
    #[inline]
    pub fn advance(&self, distance: usize) -> usize {
        let before = self.get();
        self.set(before.saturating_add(distance));
        before
    }

    pub fn finish(&self) {
        self.set(Position::FINISHED);
    }

    #[inline]
    pub fn is_finished(&self) -> bool {
        self.get() == Position::FINISHED
    }
}
