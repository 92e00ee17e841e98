//! Maps that keep their keys in insertion order.
//!
//! Keys are compared with `equal?`. A dialect with other rules uses the `_by` methods, with a hash
//! that agrees with [`Value::hash`] on strings and small integers, the keys that data has.

use super::heap::{self, Charge};
use super::{Epoch, cycles};
use super::{Str, Value, hash_str};
use hashbrown::HashTable;
use std::cell::RefCell;
use std::rc::Rc;

/// Up to this many entries are searched by scanning their hashes.
const MAX_SCANNED: usize = 8;

#[derive(Clone)]
pub(super) struct Entry {
    hash: u64,
    /// `Unbound` once the entry is removed.
    pub key: Value,
    pub value: Value,
}

impl Entry {
    fn is_live(&self) -> bool {
        !matches!(self.key, Value::Unbound)
    }
}

#[derive(Clone, Default)]
pub(super) struct Table {
    pub entries: Vec<Entry>,
    /// Positions in `entries`, for a map too large to scan.
    index: Option<Box<HashTable<u32>>>,
    removed: u32,
    /// How many removed entries there are before the first live one.
    leading_gap: u32,
}

impl Table {
    #[inline(always)]
    fn position(&self, hash: u64, mut is_key: impl FnMut(&Value) -> bool) -> Option<usize> {
        let mut is_wanted = |entry: &Entry| entry.is_live() && is_key(&entry.key);
        let Some(index) = &self.index else {
            for (at, entry) in self.entries.iter().enumerate() {
                if entry.hash == hash && is_wanted(entry) {
                    return Some(at);
                }
            }
            return None;
        };
        let found = index.find(hash, |&at| {
            let entry = &self.entries[at as usize];
            entry.hash == hash && is_wanted(entry)
        });
        found.map(|&at| at as usize)
    }

    #[inline(always)]
    fn position_named(&self, name: &Rc<Str>) -> Option<usize> {
        let likely = usize::from(name.last_position.get());
        match self.entries.get(likely) {
            Some(Entry { key: Value::Str(key), .. }) if Rc::ptr_eq(key, name) => Some(likely),
            _ => self.seek_name(name),
        }
    }

    #[inline(never)]
    fn seek_name(&self, name: &Rc<Str>) -> Option<usize> {
        let is_name = |key: &Value| key.as_str().is_some_and(|key| key.same_text(name));
        let found = self.position(name.hash(), is_name)?;
        name.last_position.set(found as u8);
        Some(found)
    }

    #[inline]
    fn insert(
        &mut self,
        hash: u64,
        key: Value,
        value: Value,
        same: impl Fn(&Value, &Value) -> bool,
    ) {
        if let Some(at) = self.position(hash, |other| same(&key, other)) {
            self.entries[at].value = value;
            return;
        }
        self.push(hash, key, value);
    }

    /// For a key that it lacks.
    #[inline]
    fn push(&mut self, hash: u64, key: Value, value: Value) {
        let entries = &mut self.entries;
        entries.push(Entry { hash, key, value });
        match &mut self.index {
            Some(index) => {
                index
                    .insert_unique(hash, entries.len() as u32 - 1, |&at| entries[at as usize].hash);
            }
            None if entries.len() > MAX_SCANNED => self.rebuild(),
            None => {}
        }
    }

    fn remove(&mut self, at: usize) -> Value {
        let entry = &mut self.entries[at];
        if let Some(index) = &mut self.index
            && let Ok(found) = index.find_entry(entry.hash, |&other| other as usize == at)
        {
            found.remove();
        }
        entry.key = Value::Unbound;
        let value = std::mem::take(&mut entry.value);
        self.removed += 1;

        while self.entries.last().is_some_and(|last| !last.is_live()) {
            self.entries.pop();
            self.removed -= 1;
        }
        let known_gap = self.entries.len().min(self.leading_gap as usize);
        let more = self.entries[known_gap..].iter().take_while(|entry| !entry.is_live()).count();
        self.leading_gap = (known_gap + more) as u32;
        if self.removed as usize * 2 > self.entries.len() {
            self.rebuild();
        }
        value
    }

    fn rebuild(&mut self) {
        self.entries.retain(Entry::is_live);
        self.removed = 0;
        self.leading_gap = 0;
        self.index = None;
        let entries = &self.entries;
        if entries.len() > MAX_SCANNED {
            let mut index = HashTable::with_capacity(entries.len());
            for (at, entry) in entries.iter().enumerate() {
                index.insert_unique(entry.hash, at as u32, |&at| entries[at as usize].hash);
            }
            self.index = Some(Box::new(index));
        }
    }

    fn footprint(&self) -> usize {
        heap::size_of::<Map>() + self.entries.capacity() * (size_of::<Entry>() + size_of::<u64>())
    }
}

/// The entries of a map that is being made from a struct, whose field names are all different.
pub(crate) struct Fields(Vec<Entry>);

impl Fields {
    #[inline]
    pub fn with_capacity(count: usize) -> Fields {
        Fields(Vec::with_capacity(count))
    }

    #[inline(always)]
    pub fn push(&mut self, name: Rc<Str>, value: Value) {
        self.0.push(Entry { hash: name.hash(), key: Value::Str(name), value });
    }

    /// For a name that it may have already. That takes a search through all.
    #[cfg(feature = "veer")]
    #[inline]
    pub fn set(&mut self, name: &Rc<Str>, value: Value) {
        let hash = name.hash();
        let is_name = |key: &Value| key.as_str().is_some_and(|key| key.same_text(name));
        match self.0.iter_mut().find(|entry| entry.hash == hash && is_name(&entry.key)) {
            Some(entry) => entry.value.set(value),
            None => self.push(name.clone(), value),
        }
    }

    #[inline]
    pub fn into_map(self) -> Rc<Map> {
        let mut table = Table { entries: self.0, index: None, removed: 0, leading_gap: 0 };
        if table.entries.len() > MAX_SCANNED {
            table.rebuild();
        }
        Map::with_table(table)
    }
}

/// The record of data, and every dialect's dictionary.
pub(crate) struct Map {
    pub(super) table: RefCell<Table>,
    pub(super) epoch: Epoch,
    charge: Charge,
}

impl Map {
    pub fn new() -> Rc<Map> {
        Map::with_table(Table::default())
    }

    /// A repeated key keeps its first position and its last value.
    #[inline]
    pub fn from_entries(entries: impl IntoIterator<Item = (Value, Value)>) -> Rc<Map> {
        let entries = entries.into_iter();
        let mut table =
            Table { entries: Vec::with_capacity(entries.size_hint().0), ..Table::default() };
        entries.for_each(|(key, value)| table.insert(key.hash(), key, value, Value::equal));
        Map::with_table(table)
    }

    #[inline]
    fn with_table(table: Table) -> Rc<Map> {
        Rc::new(Map {
            charge: Charge::new(table.footprint()),
            epoch: Epoch::now(),
            table: RefCell::new(table),
        })
    }

    /// A shallow copy.
    pub fn copy(&self) -> Rc<Map> {
        Map::with_table(self.table.borrow().clone())
    }

    #[inline]
    pub fn len(&self) -> usize {
        let table = self.table.borrow();
        table.entries.len() - table.removed as usize
    }

    pub fn get(&self, key: &Value) -> Option<Value> {
        match key {
            Value::Str(name) => self.field(name),
            _ => self.get_by(key.hash(), |other| key.equal(other)),
        }
    }

    /// The fastest lookup, above all for a name from [`Str::key`].
    #[inline]
    pub fn field(&self, name: &Rc<Str>) -> Option<Value> {
        self.with_field(name, Value::copy)
    }

    /// `look` must not change the map.
    #[inline(always)]
    pub fn with_field<T>(&self, name: &Rc<Str>, look: impl FnOnce(&Value) -> T) -> Option<T> {
        let table = self.table.borrow();
        let at = table.position_named(name)?;
        Some(look(&table.entries[at].value))
    }

    /// For a name that it is likely to lack.
    #[cfg(feature = "veer")]
    #[inline]
    pub fn has_field(&self, name: &Rc<Str>) -> bool {
        let is_name = |key: &Value| key.as_str().is_some_and(|key| key.same_text(name));
        self.table.borrow().position(name.hash(), is_name).is_some()
    }

    pub fn get_str(&self, name: &str) -> Option<Value> {
        self.get_by(hash_str(name), |key| key.as_str().is_some_and(|key| *key.text() == *name))
    }

    #[inline(always)]
    pub fn get_by(&self, hash: u64, is_key: impl FnMut(&Value) -> bool) -> Option<Value> {
        let table = self.table.borrow();
        table.position(hash, is_key).map(|at| table.entries[at].value.copy())
    }

    pub fn insert(self: &Rc<Self>, key: Value, value: Value) {
        self.insert_by(key.hash(), key, value, Value::equal);
    }

    /// `same` must not run user code.
    pub fn insert_by(
        self: &Rc<Self>,
        hash: u64,
        key: Value,
        value: Value,
        same: impl Fn(&Value, &Value) -> bool,
    ) {
        // Comparing keys may read this very map, so it happens before the table is borrowed to
        // write.
        let found = self.table.borrow().position(hash, |other| same(&key, other));
        self.store(found, hash, key, value);
    }

    /// As [`insert_by`](Map::insert_by), unless `is_key` cannot tell for some key. Tells whether it
    /// did.
    #[cfg(feature = "veer")]
    #[inline]
    pub fn insert_if_sure(
        self: &Rc<Self>,
        hash: u64,
        key: &Value,
        value: &Value,
        is_key: impl Fn(&Value) -> Option<bool>,
    ) -> bool {
        let mut is_sure = true;
        let found = self.table.borrow().position(hash, |other| {
            let verdict = is_key(other);
            is_sure &= verdict.is_some();
            verdict == Some(true)
        });
        if is_sure {
            self.store(found, hash, key.copy(), value.copy());
        }
        is_sure
    }

    /// `found` is the key's position, if it has one.
    #[inline]
    fn store(self: &Rc<Self>, found: Option<usize>, hash: u64, key: Value, value: Value) {
        self.before_change();
        cycles::map_storing(self, &key, &value);
        let mut table = self.table.borrow_mut();
        match found {
            Some(at) => table.entries[at].value.set(value),
            None => {
                table.push(hash, key, value);
                self.charge.set(table.footprint());
            }
        }
    }

    #[cfg(feature = "veer")]
    #[inline]
    pub fn set_field(self: &Rc<Self>, name: &Rc<Str>, value: Value) {
        self.before_change();
        cycles::map_storing(self, &Value::Nil, &value);
        let mut table = self.table.borrow_mut();
        match table.position_named(name) {
            Some(at) => table.entries[at].value.set(value),
            None => {
                table.push(name.hash(), Value::Str(name.clone()), value);
                self.charge.set(table.footprint());
            }
        }
    }

    pub fn remove(self: &Rc<Self>, key: &Value) -> Option<Value> {
        self.remove_by(key.hash(), |other| key.equal(other))
    }

    pub fn remove_by(
        self: &Rc<Self>,
        hash: u64,
        is_key: impl FnMut(&Value) -> bool,
    ) -> Option<Value> {
        self.before_change();
        let at = self.table.borrow().position(hash, is_key)?;
        Some(self.table.borrow_mut().remove(at))
    }

    pub fn clear(self: &Rc<Self>) {
        self.before_change();
        self.restore(Table::default());
    }

    /// The key and value at `cursor`, which starts at 0 and is moved on. Safe while the map
    /// changes.
    #[inline]
    pub fn next_entry(&self, cursor: &mut usize) -> Option<(Value, Value)> {
        let table = self.table.borrow();
        *cursor = (table.leading_gap as usize).max(*cursor);
        loop {
            let entry = table.entries.get(*cursor)?;
            *cursor += 1;
            if entry.is_live() {
                return Some((entry.key.copy(), entry.value.copy()));
            }
        }
    }

    /// The newest entry. The table never ends in a removed one.
    pub fn last_entry(&self) -> Option<(Value, Value)> {
        self.table.borrow().entries.last().map(|entry| (entry.key.clone(), entry.value.clone()))
    }

    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        let mut cursor = 0;
        std::iter::from_fn(move || self.next_entry(&mut cursor))
    }

    /// Whether every key is a string and every value passes a test, which must not change the map.
    #[inline]
    pub fn has_only_fields(&self, test: impl Fn(&Value) -> bool) -> bool {
        let passes = |entry: &Entry| matches!(entry.key, Value::Str(_)) && test(&entry.value);
        self.table.borrow().entries.iter().all(passes)
    }

    /// The keys that are strings, for suggesting one.
    pub fn names(&self) -> Vec<String> {
        self.entries()
            .filter_map(|(key, _)| key.as_str().map(|name| name.text().to_owned()))
            .collect()
    }

    #[inline]
    fn before_change(self: &Rc<Self>) {
        self.epoch.before_change(|| {
            let map = self.clone();
            let table = self.table.borrow().clone();
            move |epoch| {
                map.restore(table);
                map.epoch.set(epoch);
            }
        });
    }

    pub(super) fn restore(&self, table: Table) {
        self.charge.set(table.footprint());
        self.table.replace(table);
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        for mut entry in std::mem::take(&mut self.table.get_mut().entries) {
            heap::drop_child(&mut entry.key);
            heap::drop_child(&mut entry.value);
            // What is left needs no call of the drop code.
            std::mem::forget(entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_survives_growth_and_removal() {
        let map = Map::from_entries((0..40).map(|n| (Value::Int(n), Value::Int(n * n))));
        for n in (0..40).filter(|n| n % 10 != 3) {
            assert!(map.remove(&Value::Int(n)).is_some());
        }
        map.insert(Value::Int(0), Value::Nil);
        let keys: Vec<_> = map.entries().map(|(key, _)| key.int().unwrap()).collect();
        assert_eq!(keys, [3, 13, 23, 33, 0]);
        assert_eq!(map.get(&Value::Int(23)).unwrap().int().unwrap(), 529);
    }
}
