//! Freeing cycles.
//!
//! Only a change to an existing container can close a cycle, so changed containers are kept on a
//! list of suspects. [`collect`] counts the references within everything that the suspects reach:
//! whatever has no more references than those, and is not reached from something that has, is
//! garbage.

use super::map::Table;
use super::pair::peek;
use super::{Map, Pair, Value, Variable, Vector};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

/// The fewest suspects that are worth a collection in mid-run.
const MIN_BATCH: usize = 4096;

/// Each new suspect pays for following this many references of what is alive once more.
const EDGES_PER_SUSPECT: usize = 4;

/// A container is a suspect exactly while a weak reference to it exists.
enum Suspect {
    Pair(Weak<Pair>),
    Vector(Weak<Vector>),
    Map(Weak<Map>),
    Variable(Weak<Variable>),
}

thread_local! {
    static SUSPECTS: RefCell<Vec<Suspect>> = const { RefCell::new(Vec::new()) };
    static SUSPECT_COUNT: Cell<usize> = const { Cell::new(0) };
    static NEXT_COLLECTION: Cell<usize> = const { Cell::new(MIN_BATCH) };
}

#[inline]
fn suspect<T>(container: &Rc<T>, kind: fn(Weak<T>) -> Suspect) {
    if Rc::weak_count(container) == 0 {
        SUSPECTS.with_borrow_mut(|suspects| suspects.push(kind(Rc::downgrade(container))));
        SUSPECT_COUNT.set(SUSPECT_COUNT.get() + 1);
    }
}

pub(super) fn pair_changing(pair: &Rc<Pair>, stored: &Value) {
    if counted(stored).is_some() {
        suspect(pair, Suspect::Pair);
    }
}

#[inline]
pub(super) fn variable_changing(variable: &Rc<Variable>, stored: &Value) {
    if counted(stored).is_some() {
        suspect(variable, Suspect::Variable);
    }
}

#[inline]
pub(super) fn vector_storing(vector: &Rc<Vector>, stored: &Value) {
    if counted(stored).is_some() {
        suspect(vector, Suspect::Vector);
    }
}

#[inline]
pub(super) fn vector_changing(vector: &Rc<Vector>) {
    suspect(vector, Suspect::Vector);
}

#[inline]
pub(super) fn map_storing(map: &Rc<Map>, key: &Value, stored: &Value) {
    if counted(stored).is_some() || counted(key).is_some() {
        suspect(map, Suspect::Map);
    }
}

/// The address and reference count of a value that can hold others.
#[inline]
fn counted(value: &Value) -> Option<(usize, usize)> {
    fn of<T>(inner: &Rc<T>) -> Option<(usize, usize)> {
        Some((Rc::as_ptr(inner) as usize, Rc::strong_count(inner)))
    }
    match value {
        Value::Pair(inner) => of(inner),
        Value::Vector(inner)
        | Value::Tuple(inner)
        | Value::Record(inner)
        | Value::Values(inner) => of(inner),
        Value::Map(inner) => of(inner),
        Value::Variable(inner) => of(inner),
        Value::Closure(inner) => of(inner),
        Value::Object(inner) => of(inner),
        _ => None,
    }
}

impl Value {
    /// The address of a value that can hold others, to notice when it comes round again.
    #[inline]
    pub fn container_id(&self) -> Option<usize> {
        counted(self).map(|(address, _)| address)
    }

    /// Whether this container is held from more places than its parent and this handle.
    pub fn may_be_shared(&self) -> bool {
        counted(self).is_some_and(|(_, references)| references > 2)
    }
}

/// A container that is being changed shows no children, which keeps them alive.
fn visit_children(value: &Value, visit: &mut dyn FnMut(&Value)) {
    match value {
        Value::Pair(pair) => pair.visit(visit),
        Value::Vector(inner)
        | Value::Tuple(inner)
        | Value::Record(inner)
        | Value::Values(inner) => {
            inner.items.try_borrow().iter().flat_map(|items| items.iter()).for_each(visit);
        }
        Value::Map(map) => {
            for entry in map.table.try_borrow().iter().flat_map(|table| &table.entries) {
                visit(&entry.key);
                visit(&entry.value);
            }
        }
        Value::Variable(variable) => peek(&variable.value, visit),
        Value::Closure(closure) => closure.captures.iter().for_each(visit),
        Value::Object(object) => object.trace(visit),
        _ => {}
    }
}

impl Suspect {
    fn is_alive(&self) -> bool {
        let references = match self {
            Suspect::Pair(weak) => weak.strong_count(),
            Suspect::Vector(weak) => weak.strong_count(),
            Suspect::Map(weak) => weak.strong_count(),
            Suspect::Variable(weak) => weak.strong_count(),
        };
        references > 0
    }

    fn upgrade(&self) -> Option<Value> {
        match self {
            Suspect::Pair(weak) => weak.upgrade().map(Value::Pair),
            Suspect::Vector(weak) => weak.upgrade().map(Value::Vector),
            Suspect::Map(weak) => weak.upgrade().map(Value::Map),
            Suspect::Variable(weak) => weak.upgrade().map(Value::Variable),
        }
    }
}

/// Everything that the suspects reach, each with the number of references from within.
#[derive(Default)]
struct Graph {
    nodes: Vec<(Value, usize)>,
    /// Of the nodes that can be met again.
    positions: FxHashMap<usize, usize>,
    /// The children of each node in turn, and where those of each start.
    children: Vec<usize>,
    child_starts: Vec<usize>,
    /// How many values have been looked at.
    edges: usize,
}

impl Graph {
    fn add_suspect(&mut self, value: Value) {
        let Some(address) = value.container_id() else { return };
        self.positions.insert(address, self.nodes.len());
        // The graph's own handle is one reference from within.
        self.nodes.push((value, 1));
    }

    #[inline]
    fn add_child(&mut self, value: &Value) {
        self.edges += 1;
        let Some((address, references)) = counted(value) else { return };
        let new = self.nodes.len();
        let at = if references == 1 { new } else { *self.positions.entry(address).or_insert(new) };
        if at == new {
            self.nodes.push((value.copy(), 1));
        }
        self.nodes[at].1 += 1;
        self.children.push(at);
    }

    fn explore(&mut self) {
        while let Some((value, _)) = self.nodes.get(self.child_starts.len()) {
            self.child_starts.push(self.children.len());
            let value = value.copy();
            visit_children(&value, &mut |child| self.add_child(child));
            value.discard();
        }
        self.child_starts.push(self.children.len());
    }

    fn liveness(&self) -> Vec<bool> {
        let held_outside =
            |(value, within): &(Value, usize)| counted(value).is_some_and(|(_, all)| all > *within);
        let mut live: Vec<bool> = self.nodes.iter().map(held_outside).collect();
        let mut pending: Vec<usize> = (0..live.len()).filter(|&at| live[at]).collect();
        while let Some(at) = pending.pop() {
            for &child in &self.children[self.child_starts[at]..self.child_starts[at + 1]] {
                if !live[child] {
                    live[child] = true;
                    pending.push(child);
                }
            }
        }
        live
    }
}

/// How many containers have changed and may be in cycles.
#[inline]
pub(crate) fn suspect_count() -> usize {
    SUSPECT_COUNT.get()
}

/// Collects if enough has changed since the last time to pay for it.
#[inline]
pub(crate) fn collect_if_due() {
    if SUSPECT_COUNT.get() >= NEXT_COLLECTION.get() {
        collect_unless_freed();
    }
}

/// Most suspects are freed by counting, and then the few others can wait.
#[cold]
fn collect_unless_freed() {
    let left = SUSPECTS.with_borrow_mut(|suspects| {
        suspects.retain(Suspect::is_alive);
        suspects.len()
    });
    SUSPECT_COUNT.set(left);
    if left >= NEXT_COLLECTION.get() / 4 * 3 {
        collect(0);
    }
}

/// Frees the garbage cycles through all but the `skipped` oldest suspects.
pub(crate) fn collect(skipped: usize) {
    let take = |suspects: &RefCell<Vec<Suspect>>| {
        let mut suspects = suspects.borrow_mut();
        let skipped = skipped.min(suspects.len());
        suspects.split_off(skipped)
    };
    let Ok(mut examined) = SUSPECTS.try_with(take) else { return };

    let mut graph = Graph::default();
    graph.positions.reserve(examined.len());
    examined.iter().filter_map(Suspect::upgrade).for_each(|value| graph.add_suspect(value));
    graph.explore();
    let live = graph.liveness();

    for ((garbage, _), _) in graph.nodes.iter().zip(&live).filter(|(_, live)| !**live) {
        match garbage {
            Value::Pair(pair) => pair.clear(),
            Value::Vector(inner) | Value::Tuple(inner) | Value::Record(inner) => {
                inner.restore(Vec::new())
            }
            Value::Map(map) => map.restore(Table::default()),
            Value::Variable(variable) => drop(variable.value.take()),
            _ => {}
        }
    }

    let work = graph.edges + examined.len();
    let live_work = work * live.iter().filter(|live| **live).count() / live.len().max(1);
    drop(graph);
    examined.retain(Suspect::is_alive);
    SUSPECTS.with_borrow_mut(|suspects| {
        suspects.append(&mut examined);
        SUSPECT_COUNT.set(suspects.len());
        if skipped == 0 {
            NEXT_COLLECTION.set(suspects.len() * 2 + MIN_BATCH + live_work / EDGES_PER_SUSPECT);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::heap;
    use super::*;

    fn ring() -> Value {
        let vector = Vector::new(Vec::new());
        vector.edit().push(Value::list([Value::Int(7), Value::Vector(vector.clone())]));
        Value::Vector(vector)
    }

    #[test]
    fn a_cycle_is_freed_only_when_nothing_holds_it() {
        let before = heap::live();
        let kept = ring();
        let one_ring = heap::live();
        drop(ring());
        collect(0);
        assert_eq!(heap::live(), one_ring);
        assert_eq!(kept.vector().unwrap().len(), 1);
        drop(kept);
        collect(0);
        assert_eq!(heap::live(), before);
    }
}
