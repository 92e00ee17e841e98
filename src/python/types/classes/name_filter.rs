//! A quick way to tell that a class lacks a member, which is the answer to most look-ups.

use crate::python::types::{descriptors::Property, functions::Function, is};
use crate::runtime::{Value, hash_str};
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

    fn has_everything(&self) -> bool {
        self.0.iter().all(|word| word.get() == u64::MAX)
    }

    fn add_everything(&self) {
        self.0.iter().for_each(|word| word.set(u64::MAX));
    }

    #[inline(always)]
    pub fn may_have(&self, hash: u64) -> bool {
        self.word(hash).get() & 1 << (hash % 64) != 0
    }
}

/// What is known of the names that a class and its ancestors have.
#[derive(Default)]
pub(super) struct KnownNames {
    pub all: NameFilter,
    /// Those that may be more than an entry among an instance's attributes: descriptors', and
    /// every name once there is a hook that sees them all.
    pub guarded: NameFilter,
    /// Those of properties whose getters have to be called.
    pub computed: NameFilter,
}

impl KnownNames {
    pub fn new() -> KnownNames {
        let names = KnownNames::default();
        for special in ["__dict__", "__class__", "__bases__"] {
            names.guarded.add(hash_str(special));
        }
        names
    }

    /// Notes a member, and tells whether that is news.
    pub fn add(&self, hash: u64, member: &Value) -> bool {
        let is_new_hook = hash == hash_str("__getattribute__") && !self.guarded.has_everything();
        let is_guard = matches!(member, Value::Object(_)) && !is::<Function>(member);
        let is_computed = member.downcast::<Property>().is_some_and(|own| own.item.is_none());
        let is_known = self.all.may_have(hash)
            && (!is_guard || self.guarded.may_have(hash))
            && (!is_computed || self.computed.may_have(hash));
        self.all.add(hash);
        if is_computed {
            self.computed.add(hash);
        }
        if is_guard {
            self.guarded.add(hash);
        }
        if is_new_hook {
            self.guarded.add_everything();
        }
        is_new_hook || !is_known
    }

    pub fn inherit(&self, ancestor: &KnownNames) {
        self.all.add_all(&ancestor.all);
        self.guarded.add_all(&ancestor.guarded);
        self.computed.add_all(&ancestor.computed);
    }
}
