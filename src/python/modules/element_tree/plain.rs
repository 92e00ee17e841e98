//! Reading many elements of one class, whose attributes are just what each has stored.

use super::{KEYS, Part};
use crate::python::types::classes::{Class, Instance};
use crate::runtime::{Str, Value};
use std::rc::Rc;

/// It holds only as long as no Python code runs, since that may change the class.
pub(super) struct PlainClass {
    class: Value,
    tag: Rc<Str>,
    children: Rc<Str>,
}

impl PlainClass {
    /// The element's class, unless that computes tags or children, or has children to inherit.
    pub fn of(element: &Value) -> Option<PlainClass> {
        let own = element.downcast::<Instance>()?;
        let class = own.class.downcast::<Class>()?;
        let name = |part: Part| KEYS.with(|keys| keys[part as usize].clone());
        let tag = name(Part::Tag);
        let children = name(Part::Children);
        let inherits_none = matches!(class.member_named(&children)?, Value::Tuple(inherited) if inherited.len() == 0);
        let is_plain = inherits_none && class.leaves_alone(&tag) && class.leaves_alone(&children);
        if is_plain { Some(PlainClass { class: own.class.copy(), tag, children }) } else { None }
    }

    #[inline(always)]
    fn member<'a>(&self, element: &'a Value) -> Option<&'a Instance> {
        let own = element.downcast::<Instance>()?;
        match (&own.class, &self.class) {
            (Value::Object(class), Value::Object(known)) if Rc::ptr_eq(class, known) => Some(own),
            _ => None,
        }
    }

    /// Whether the element is of this class, and is sure to have another tag.
    #[inline(always)]
    pub fn lacks_tag(&self, element: &Value, tag: &Rc<Str>) -> bool {
        let Some(Value::Str(own)) = self.member(element).and_then(|own| own.field(&self.tag))
        else {
            return false;
        };
        own.hash() != tag.hash()
    }

    /// The children of an element of this class, or `Nil` if it has never had any.
    #[inline(always)]
    pub fn children(&self, element: &Value) -> Option<Value> {
        Some(self.member(element)?.field(&self.children).unwrap_or(Value::Nil))
    }
}
