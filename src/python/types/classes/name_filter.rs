//! A quick way to tell that a class lacks a member, which is the answer to most look-ups.

use std::cell::Cell;

const WORDS: usize = 32;

/// A set of names' hashes that may also claim some that it was never given. It only grows, so it
/// stays right when members are removed or changes are undone.
#[derive(Default)]
pub(super) struct NameFilter([Cell<u64>; WORDS]);

impl NameFilter {
    #[inline(always)]
    fn word(&self, hash: u64) -> &Cell<u64> {
        &self.0[(hash >> 6) as usize % WORDS]
    }

    pub fn add(&self, hash: u64) {
        self.word(hash).update(|bits| bits | 1 << (hash % 64));
    }

    pub fn add_all(&self, other: &NameFilter) {
        for (own, more) in self.0.iter().zip(&other.0) {
            own.update(|bits| bits | more.get());
        }
    }

    #[inline(always)]
    pub fn may_have(&self, hash: u64) -> bool {
        self.word(hash).get() & 1 << (hash % 64) != 0
    }
}
