//! Built-ins by name.

use super::classes::Name;
use crate::runtime::{Primitive, Str, hash_str};
use hashbrown::HashTable;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU16, Ordering};

/// The entries of all tables are numbered in one series, in which zero is none.
static NEXT_NUMBER: AtomicU16 = AtomicU16::new(1);

/// The index is made on first use.
pub(crate) struct Table {
    groups: &'static [&'static [Primitive]],
    index: OnceLock<Index>,
}

struct Index {
    entries: Vec<&'static Primitive>,
    first_number: u16,
    positions: HashTable<u16>,
}

impl Index {
    fn new(entries: Vec<&'static Primitive>) -> Index {
        let hash_at = |&at: &u16| hash_str(entries[usize::from(at)].name);
        let count = entries.len() as u16;
        let mut positions = HashTable::with_capacity(entries.len());
        for at in 0..count {
            positions.insert_unique(hash_at(&at), at, hash_at);
        }
        Index { entries, first_number: NEXT_NUMBER.fetch_add(count, Ordering::Relaxed), positions }
    }

    #[inline]
    fn position(&self, name: Name) -> Option<u16> {
        self.positions.find(name.hash, |&at| name.is(self.entries[usize::from(at)].name)).copied()
    }

    #[inline(never)]
    fn find_and_note(&self, name: &Str) -> Option<&'static Primitive> {
        let at = self.position(Name { text: &name.text(), hash: name.hash() })?;
        name.memo.set(self.first_number + at);
        Some(self.entries[usize::from(at)])
    }
}

impl Table {
    pub const fn new(groups: &'static [&'static [Primitive]]) -> Table {
        Table { groups, index: OnceLock::new() }
    }

    pub(super) const fn set_groups(&mut self, groups: &'static [&'static [Primitive]]) {
        self.groups = groups;
    }

    pub fn entries(&self) -> impl Iterator<Item = &'static Primitive> {
        self.groups.iter().copied().flatten()
    }

    #[inline(always)]
    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self.entries().collect()))
    }

    #[inline]
    pub fn get(&self, name: Name) -> Option<&'static Primitive> {
        let index = self.index();
        index.position(name).map(|at| index.entries[usize::from(at)])
    }

    /// The string keeps the number of the entry that it last named, which spares the next search.
    #[inline(always)]
    pub fn get_named(&self, name: &Str) -> Option<&'static Primitive> {
        let index = self.index();
        match index.entries.get(usize::from(name.memo.get().wrapping_sub(index.first_number))) {
            Some(known) => Some(known),
            None => index.find_and_note(name),
        }
    }
}
