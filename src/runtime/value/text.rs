//! Strings: UTF-8, indexed by character.

use super::landmarks::Landmarks;
use super::{Epoch, Value, heap};
use compact_str::CompactString;
use std::cell::{Cell, Ref, RefCell};
use std::hash::Hasher;
use std::ops::Range;
use std::rc::Rc;

const UNCOUNTED: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    /// Marked as needing no escaping.
    Safe,
    /// Shared between unrelated maps and programs, and so never changed.
    Key,
}

/// A string, with what has been learnt about it.
pub(crate) struct Str {
    text: RefCell<CompactString>,
    characters: Cell<u32>,
    /// Zero until it is needed.
    hash: Cell<u64>,
    /// Made when a long text that is not ASCII is first indexed.
    landmarks: Cell<Option<Box<Landmarks>>>,
    kind: Kind,
    /// The position at which a map last had it as a key. That is where the next is looked at first.
    pub(super) last_position: Cell<u8>,
    /// A number that a higher layer has found for this text, or zero. A change forgets it.
    pub memo: Cell<u16>,
    epoch: Epoch,
}

/// The hash of a string, never zero. The same on every run.
#[inline]
pub(crate) fn hash_str(text: &str) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish().max(1)
}

/// The shared keys whose hashes end alike.
type KeySet = [Option<Rc<Str>>; 4];

/// A slot that is empty, else one whose key nothing else holds, else the last.
fn least_needed(set: &mut KeySet) -> &mut Option<Rc<Str>> {
    let is_unused = |slot: &Option<_>| slot.as_ref().is_some_and(|key| Rc::strong_count(key) == 1);
    let free = set.iter().position(Option::is_none).or_else(|| set.iter().position(is_unused));
    &mut set[free.unwrap_or(set.len() - 1)]
}

impl Str {
    #[inline]
    pub fn new(text: CompactString) -> Rc<Str> {
        Str::with_safety(text, false)
    }

    #[inline]
    pub fn with_safety(text: CompactString, safe: bool) -> Rc<Str> {
        heap::charge(heap::size_of::<Str>() + text.len());
        Rc::new(Str {
            text: RefCell::new(text),
            characters: Cell::new(UNCOUNTED),
            hash: Cell::new(0),
            landmarks: Cell::new(None),
            kind: if safe { Kind::Safe } else { Kind::Plain },
            last_position: Cell::new(0),
            memo: Cell::new(0),
            epoch: Epoch::now(),
        })
    }

    /// A string for use as a map's key. The same text mostly gives the very same string, so that
    /// looking a field up is comparing addresses. The table has a fixed size, and forgets.
    pub fn key(text: &str) -> Rc<Str> {
        const SETS: usize = 512;
        const LONGEST: usize = 64;
        thread_local! {
            static KEYS: RefCell<Vec<KeySet>> = RefCell::new(vec![KeySet::default(); SETS]);
        }
        let hash = hash_str(text);
        let make = || {
            let mut key = Str::new(text.into());
            if let Some(unique) = Rc::get_mut(&mut key) {
                unique.kind = Kind::Key;
                unique.hash.set(hash);
            }
            key
        };
        if text.len() > LONGEST {
            return make();
        }
        let shared = KEYS.try_with(|keys| {
            let set = &mut keys.borrow_mut()[hash as usize % SETS];
            let is_it = |known: &&Rc<Str>| known.hash.get() == hash && *known.text() == *text;
            match set.iter().flatten().find(is_it) {
                Some(known) => known.clone(),
                None => least_needed(set).insert(make()).clone(),
            }
        });
        shared.unwrap_or_else(|_| make())
    }

    pub fn is_key(&self) -> bool {
        self.kind == Kind::Key
    }

    #[inline(always)]
    pub fn text(&self) -> Ref<'_, str> {
        Ref::map(self.text.borrow(), CompactString::as_str)
    }

    #[inline]
    pub fn is_safe(&self) -> bool {
        self.kind == Kind::Safe
    }

    #[inline(always)]
    pub fn hash(&self) -> u64 {
        match self.hash.get() {
            0 => self.find_hash(),
            known => known,
        }
    }

    #[inline(never)]
    fn find_hash(&self) -> u64 {
        self.hash.set(hash_str(&self.text()));
        self.hash.get()
    }

    #[inline]
    pub fn same_text(self: &Rc<Self>, other: &Rc<Str>) -> bool {
        Rc::ptr_eq(self, other) || *self.text() == *other.text()
    }

    /// The length in characters.
    #[inline]
    pub fn count(&self) -> usize {
        match self.characters.get() {
            UNCOUNTED => self.find_count(),
            known => known as usize,
        }
    }

    fn find_count(&self) -> usize {
        let text = self.text();
        let count = if text.is_ascii() { text.len() } else { text.chars().count() };
        self.characters.set(count.try_into().unwrap_or(UNCOUNTED));
        count
    }

    /// The byte offset of a character, or of the end for an index beyond it.
    #[inline]
    pub fn offset(&self, index: usize) -> usize {
        let count = self.count();
        let text = self.text();
        if count == text.len() || index >= count {
            return if index < count { index } else { text.len() };
        }
        self.with_landmarks(|landmarks| landmarks.offset(&text, index))
    }

    /// How many characters come before a byte offset.
    #[cfg(feature = "veer")]
    #[inline]
    pub fn index_at(&self, offset: usize) -> usize {
        let count = self.count();
        let text = self.text();
        if count == text.len() {
            return offset;
        }
        self.with_landmarks(|landmarks| landmarks.index(&text, offset))
    }

    fn with_landmarks<T>(&self, work: impl FnOnce(&mut Landmarks) -> T) -> T {
        const LONGEST_WITHOUT: usize = 64;
        let mut landmarks = match self.landmarks.take() {
            Some(known) => known,
            None if self.text().len() <= LONGEST_WITHOUT => return work(&mut Landmarks::default()),
            None => Box::default(),
        };
        let result = work(&mut landmarks);
        self.landmarks.set(Some(landmarks));
        result
    }

    #[inline]
    pub fn char_at(&self, index: usize) -> Option<char> {
        let offset = self.offset(index);
        self.text()[offset..].chars().next()
    }

    /// A range of characters, cut to fit.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Ref<'_, str> {
        let bytes = self.offset(range.start)..self.offset(range.end.max(range.start));
        Ref::map(self.text(), |text| &text[bytes])
    }

    /// Lengthens a string that nothing else refers to.
    pub fn append(&mut self, more: &str) {
        heap::charge(more.len());
        self.text.get_mut().push_str(more);
        if self.characters.get() != UNCOUNTED {
            let count = self.count() + more.chars().count();
            self.characters.set(count.try_into().unwrap_or(UNCOUNTED));
        }
        self.hash.set(0);
        self.memo.set(0);
        self.kind = Kind::Plain;
    }

    /// Overwrites as many characters as `replacement` has, from `index` on. They must exist.
    pub fn overwrite(self: &Rc<Self>, index: usize, replacement: &str) {
        self.epoch.before_change(|| {
            let string = self.clone();
            let old = self.text.borrow().clone();
            move |epoch| {
                string.replace_characters(0, &old);
                string.epoch.set(epoch);
            }
        });
        self.replace_characters(index, replacement);
    }

    fn replace_characters(&self, index: usize, replacement: &str) {
        let end = self.offset(index + replacement.chars().count());
        let start = self.offset(index);
        heap::charge(replacement.len().wrapping_sub(end - start));
        self.text.borrow_mut().replace_range(start..end, replacement);
        self.hash.set(0);
        self.memo.set(0);
        self.with_landmarks(|landmarks| landmarks.forget_after(index, start));
    }
}

impl Drop for Str {
    #[inline]
    fn drop(&mut self) {
        heap::release(heap::size_of::<Str>() + self.text.get_mut().len());
    }
}

impl Value {
    /// The value as a key of data: see [`Str::key`].
    pub fn into_key(self) -> Value {
        self.as_str().map(|text| Value::Str(Str::key(&text.text()))).unwrap_or(self)
    }

    /// A string that `--escape` leaves alone.
    pub fn safe_text(text: &str) -> Value {
        Value::Str(Str::with_safety(text.into(), true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_count_characters_in_any_order() {
        let text = Str::new("aé€𝄞z".into());
        let found: Vec<_> = [3, 1, 4, 0, 5, 2].map(|index| text.char_at(index)).into();
        assert_eq!(found, [Some('𝄞'), Some('é'), Some('z'), Some('a'), None, Some('€')]);
        text.overwrite(1, "e𝄞");
        assert_eq!(&*text.slice(1..4), "e𝄞𝄞");
    }
}
