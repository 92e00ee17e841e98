//! Undoing what a render has changed in older objects.
//!
//! Whatever can change has an [`Epoch`], the time at which it was made. One that is older than the
//! open [`Journal`] is saved before its first change, and from then on counts as new.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

/// Each journal moves the clock by two. The tick between is for copies: see [`Epoch::of_copy`].
const TICKS: u64 = 2;

/// The times before which a change is counted, and before which it is saved too.
#[derive(Clone, Copy)]
struct Horizons {
    counted: u64,
    saved: u64,
}

/// How to put one object back.
struct Entry {
    made: u64,
    undo: Box<dyn FnOnce(Epoch)>,
}

thread_local! {
    static CLOCK: Cell<u64> = const { Cell::new(0) };
    static HORIZONS: Cell<Horizons> = const { Cell::new(Horizons { counted: 0, saved: 0 }) };
    static CHANGES: Cell<u64> = const { Cell::new(0) };
    static ENTRIES: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) };
    static ENTRY_COUNT: Cell<usize> = const { Cell::new(0) };
}

/// When an object was made, or first changed under the open journal.
#[derive(Clone)]
pub(crate) struct Epoch(Cell<u64>);

impl Epoch {
    #[inline(always)]
    pub fn now() -> Epoch {
        Epoch(Cell::new(CLOCK.get()))
    }

    /// Older than every journal: for what is made on demand but belongs to the host.
    pub fn of_data() -> Epoch {
        Epoch(Cell::new(0))
    }

    /// For a copy that is kept until something old changes. A change to it is counted, so that it
    /// is dropped, but not saved.
    pub fn of_copy() -> Epoch {
        Epoch(Cell::new(HORIZONS.get().counted.saturating_sub(1)))
    }

    /// Gives this epoch to all that `make` makes.
    pub fn stamping<T>(self, make: impl FnOnce() -> T) -> T {
        let now = CLOCK.replace(self.0.get());
        let made = make();
        CLOCK.set(now);
        made
    }

    /// Whether its object was there when the journal opened, and is as it was then.
    #[inline]
    pub fn is_old(&self) -> bool {
        self.0.get() < HORIZONS.get().counted
    }

    /// To be called before each change. `save` gives what puts the object back as it is now,
    /// with the epoch that it is then handed.
    #[inline]
    pub fn before_change<Undo: FnOnce(Epoch) + 'static>(&self, save: impl FnOnce() -> Undo) {
        if self.is_old() {
            self.before_first_change(save);
        }
    }

    #[cold]
    fn before_first_change<Undo: FnOnce(Epoch) + 'static>(&self, save: impl FnOnce() -> Undo) {
        let made = self.0.replace(CLOCK.get());
        CHANGES.set(CHANGES.get() + 1);
        if made < HORIZONS.get().saved {
            let entry = Entry { made, undo: Box::new(save()) };
            ENTRIES.with_borrow_mut(|entries| entries.push(entry));
            ENTRY_COUNT.set(ENTRY_COUNT.get() + 1);
        }
    }

    pub fn set(&self, epoch: Epoch) {
        self.0.set(epoch.0.get());
    }
}

/// State of Rust's own that a journal can put back. It must hold no values: cycles are not sought
/// here.
pub(crate) struct Tracked<T> {
    state: RefCell<T>,
    epoch: Epoch,
}

impl<T: Clone + 'static> Tracked<T> {
    pub fn new(state: T) -> Rc<Tracked<T>> {
        Rc::new(Tracked { state: RefCell::new(state), epoch: Epoch::now() })
    }

    #[inline]
    pub fn get(&self) -> Ref<'_, T> {
        self.state.borrow()
    }

    #[inline]
    pub fn edit(self: &Rc<Self>) -> RefMut<'_, T> {
        self.epoch.before_change(|| {
            let tracked = self.clone();
            let state = self.get().clone();
            move |epoch| {
                tracked.state.replace(state);
                tracked.epoch.set(epoch);
            }
        });
        self.state.borrow_mut()
    }
}

/// How many old objects have changed on this thread. While it stays the same, all are as they were.
#[inline]
pub(crate) fn change_count() -> u64 {
    CHANGES.get()
}

/// While this lives, changes to older objects are noted. Dropping it undoes them.
pub(crate) struct Journal {
    outer: Horizons,
    outer_entries: usize,
}

impl Journal {
    #[inline]
    pub fn open() -> Journal {
        Journal::with_saved_horizon(CLOCK.get() + 1)
    }

    /// A journal that only counts changes, for work that is never undone.
    pub fn counting() -> Journal {
        Journal::with_saved_horizon(HORIZONS.get().saved)
    }

    #[inline]
    fn with_saved_horizon(saved: u64) -> Journal {
        CLOCK.set(CLOCK.get() + TICKS);
        let outer = HORIZONS.replace(Horizons { counted: CLOCK.get(), saved });
        Journal { outer, outer_entries: ENTRY_COUNT.get() }
    }

    pub fn has_changes(&self) -> bool {
        ENTRY_COUNT.get() > self.outer_entries
    }

    /// Lets the changes stand, unless a journal around this one undoes them.
    pub fn commit(mut self) {
        let mut own = self.take_entries();
        own.retain(|entry| entry.made < self.outer.saved);
        self.outer_entries += own.len();
        ENTRY_COUNT.set(self.outer_entries);
        ENTRIES.with_borrow_mut(|entries| entries.append(&mut own));
    }

    fn take_entries(&self) -> Vec<Entry> {
        ENTRY_COUNT.set(self.outer_entries);
        ENTRIES.with_borrow_mut(|entries| entries.split_off(self.outer_entries))
    }

    #[cold]
    fn undo(&self) {
        for Entry { made, undo } in self.take_entries().into_iter().rev() {
            undo(Epoch(Cell::new(made)));
        }
        CHANGES.set(CHANGES.get() + 1);
    }
}

impl Drop for Journal {
    #[inline]
    fn drop(&mut self) {
        HORIZONS.set(self.outer);
        if self.has_changes() {
            self.undo();
        }
    }
}

/// The open journals of a render that has left its thread to others.
pub(crate) struct JournalsAside {
    horizons: Horizons,
    entries: Vec<Entry>,
}

impl JournalsAside {
    pub fn take() -> JournalsAside {
        ENTRY_COUNT.set(0);
        let horizons = HORIZONS.replace(Horizons { counted: 0, saved: 0 });
        JournalsAside { horizons, entries: ENTRIES.take() }
    }

    pub fn put_back(self) {
        HORIZONS.set(self.horizons);
        ENTRY_COUNT.set(self.entries.len());
        ENTRIES.set(self.entries);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::{Value, Vector};

    #[test]
    fn a_journal_puts_older_containers_back() {
        let old = Vector::new(vec![Value::Int(1)]);
        let journal = Journal::open();
        let new = Vector::new(Vec::new());
        old.edit().clear();
        new.edit().push(Value::Nil);
        drop(journal);
        assert_eq!((old.len(), new.len()), (1, 1));
    }

    #[test]
    fn committed_changes_stand_until_an_outer_journal_ends() {
        let old = Vector::new(Vec::new());
        let outer = Journal::open();
        let newer = Vector::new(Vec::new());
        let inner = Journal::open();
        old.edit().push(Value::Nil);
        newer.edit().push(Value::Nil);
        inner.commit();
        assert_eq!((old.len(), newer.len()), (1, 1));
        drop(outer);
        assert_eq!((old.len(), newer.len()), (0, 1));
    }
}
