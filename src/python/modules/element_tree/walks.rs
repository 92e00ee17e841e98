//! `iter` and `itertext`.

use super::{Part, has_tag, part, text_if_any};
use crate::python::arguments::{NotNone, sequence_items};
use crate::python::types::iterators::Feed;
use crate::runtime::{Opaque, Result, Value, Vector, Vm};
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
        while let [outer @ .., element, children, Value::Int(position)] = &mut open[..] {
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
                open.extend([child, Value::True, Value::Int(0)]);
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
        Ok(None)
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
