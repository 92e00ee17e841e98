//! Telling a shape's literal word from a variable that is spelt like it.
//!
//! Text reads as the host's parser would read it, so a word is a word whatever variables there are.
//! Only a macro can put a variable in a word's place, by moving it there from another's text.

use crate::runtime::{Symbol, Value};
use rustc_hash::FxHashSet;

/// The lists and vectors of the program as it was written, by their addresses. The rest of a list
/// is not among them, since a macro may make a list of its own from the rest of its operands.
#[derive(Default)]
pub(super) struct WrittenLists(FxHashSet<usize>);

impl WrittenLists {
    /// The program must outlive the result.
    pub fn of(program: &Value) -> WrittenLists {
        let mut lists = FxHashSet::default();
        let mut pending = vec![program.clone()];
        while let Some(form) = pending.pop() {
            let Some(address) = form.container_id() else { continue };
            let is_new = lists.insert(address);
            if is_new {
                let (items, tail) = form.items_and_tail();
                pending.extend(items);
                pending.push(tail);
            }
        }
        WrittenLists(lists)
    }

    pub fn contains(&self, list: &Value) -> bool {
        list.container_id().is_some_and(|address| self.0.contains(&address))
    }

    /// Whether `name` was written in `list`, which is part of `form`, rather than moved there.
    pub fn is_in_place(&self, name: &Symbol, list: &Value, form: &Value) -> bool {
        match form.items().next() {
            _ if self.contains(list) => true,
            Some(Value::Symbol(head)) => name.key_with_marks(head.marks()) == name.identifier_key(),
            _ => false,
        }
    }
}
