//! A loop over a map, in which the index of each value is its key.

use crate::runtime::{Map, Opaque, Value};
use std::cell::Cell;

pub(super) struct MapWalk {
    /// A copy, so that the loop may change the map itself.
    entries: Value,
    cursor: Cell<usize>,
}

impl MapWalk {
    pub fn new(map: &Map) -> MapWalk {
        MapWalk { entries: Value::Map(map.copy()), cursor: Cell::new(0) }
    }

    pub fn next_entry(&self) -> Option<(Value, Value)> {
        let mut cursor = self.cursor.get();
        let entry = self.entries.as_map()?.next_entry(&mut cursor);
        self.cursor.set(cursor);
        entry
    }
}

impl Opaque for MapWalk {
    fn describe(&self) -> String {
        "loop over a map".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.entries);
    }
}
