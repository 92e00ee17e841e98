//! Walks through whole trees: `iter`, `itertext`, and the search for parents.

use super::plain::PlainClass;
use super::{Part, has_tag, part, text_if_any};
use crate::python::arguments::{NotNone, sequence_items};
use crate::python::tuple;
use crate::python::types::iterators::Feed;
use crate::runtime::{Opaque, Result, Str, Value, Vector, Vm};
use rustc_hash::FxHashSet;
use std::mem;
use std::rc::Rc;

/// A walk through a tree in the document's order. It sees what is changed ahead of it.
struct Walk {
    /// For each open element: itself, its children, and the position of the next of those. Until
    /// the element has been entered the children are `#f`, and until they have been read `#t`.
    open: Rc<Vector>,
    /// The tag of the elements that it gives, or `#f` if it gives the texts.
    tag: Value,
}

impl Walk {
    fn start(element: &Value, tag: Value) -> Result<Value> {
        const USUAL_DEPTH: usize = 3;
        let mut open = Vec::with_capacity(3 * USUAL_DEPTH);
        open.extend([element.copy(), Value::False, Value::Int(0)]);
        Ok(Feed::Native(Value::object(Walk { open: Vector::new(open), tag })).into_iterator())
    }

    fn advance(&self, vm: &mut Vm, open: &mut Vec<Value>) -> Result<Option<Value>> {
        loop {
            if let Value::Str(tag) = &self.tag {
                pass_other_tags(vm, open, tag)?;
            }
            let [outer @ .., element, children, Value::Int(position)] = &mut open[..] else {
                return Ok(None);
            };
            vm.spend(1)?;
            if matches!(children, Value::True) {
                children.set(part(vm, element, Part::Children)?);
            }
            let found = if matches!(children, Value::False) {
                children.set(Value::True);
                self.enter(vm, element)?
            } else if let Some(child) = sequence_items(children)?.get(*position as usize) {
                *position += 1;
                let found = self.enter(vm, &child)?;
                open_element(vm, open, child, Value::True)?;
                found
            } else {
                let has_tail = !self.tag.is_true() && !outer.is_empty();
                let tail = if has_tail { text_if_any(vm, element, Part::Tail)? } else { None };
                open.drain(open.len() - 3..).for_each(Value::discard);
                tail
            };
            if found.is_some() {
                return Ok(found);
            }
        }
    }

    /// What it gives at the start of an element.
    #[inline]
    fn enter(&self, vm: &mut Vm, element: &Value) -> Result<Option<Value>> {
        if !self.tag.is_true() {
            return text_if_any(vm, element, Part::Text);
        }
        Ok(if has_tag(vm, element, &self.tag)? { Some(element.copy()) } else { None })
    }
}

/// An element may contain itself, and then a walk goes ever deeper.
#[inline(always)]
fn open_element(vm: &mut Vm, open: &mut Vec<Value>, element: Value, children: Value) -> Result<()> {
    open.extend([element, children, Value::Int(0)]);
    vm.reserve(size_of_val(&open[..]))
}

/// Moves a walk on for as long as its elements are plain and have other tags, as most do.
fn pass_other_tags(vm: &mut Vm, open: &mut Vec<Value>, tag: &Rc<Str>) -> Result<()> {
    let [.., element, Value::Vector(_), _] = &open[..] else { return Ok(()) };
    let Some(class) = PlainClass::of(element) else { return Ok(()) };
    while let [.., Value::Vector(children), Value::Int(position)] = &mut open[..] {
        vm.spend(1)?;
        let Some(child) = children.get(*position as usize) else {
            open.drain(open.len() - 3..).for_each(Value::discard);
            continue;
        };
        if !class.lacks_tag(&child, tag) {
            break;
        }
        *position += 1;
        match class.children(&child) {
            Some(Value::Nil) => child.discard(),
            Some(inner @ Value::Vector(_)) => open_element(vm, open, child, inner)?,
            _ => open_element(vm, open, child, Value::True)?,
        }
    }
    Ok(())
}

impl Opaque for Walk {
    fn describe(&self) -> String {
        "walk through elements".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&Value::Vector(self.open.clone()));
        visit(&self.tag);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        // The user's code may run meanwhile, so the vector is not kept borrowed.
        let mut open = mem::take(&mut *self.open.edit());
        let found = self.advance(vm, &mut open);
        *self.open.edit() = open;
        found
    }
}

pub(super) fn elements(element: &Value, NotNone(tag): NotNone<&Value>) -> Result<Value> {
    let is_any = |tag: &&Value| tag.as_str().is_some_and(|text| &*text.text() == "*");
    Walk::start(element, tag.filter(|tag| !is_any(tag)).cloned().unwrap_or(Value::Null))
}

pub(super) fn texts(element: &Value) -> Result<Value> {
    Walk::start(element, Value::False)
}

/// A tuple of each of the elements that is under `root`, and its parent, in the parents' order.
pub(super) fn with_parents(vm: &mut Vm, elements: &Value, root: &Value) -> Result<Value> {
    let elements = sequence_items(elements)?;
    vm.spend(elements.len())?;
    let wanted: FxHashSet<_> = elements.items().iter().map(Value::container_id).collect();
    let mut class = PlainClass::of(root);
    let mut found = Vec::new();
    let mut pending = vec![root.copy()];
    while let Some(parent) = pending.pop() {
        let children = match class.as_ref().and_then(|class| class.children(&parent)) {
            Some(Value::Nil) => continue,
            Some(children) => children,
            None => {
                let children = part(vm, &parent, Part::Children)?;
                class = PlainClass::of(root);
                children
            }
        };
        let children = sequence_items(&children)?;
        vm.spend(1 + children.len())?;
        vm.reserve((pending.len() + children.len()) * size_of::<Value>())?;
        let children = children.items();
        for child in children.iter().filter(|child| wanted.contains(&child.container_id())) {
            found.push(tuple([child.copy(), parent.copy()]));
        }
        pending.extend(children.iter().rev().map(Value::copy));
    }
    Ok(Value::new_vector(found))
}
