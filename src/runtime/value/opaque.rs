//! Values of types that the core does not know: ports, a dialect's own objects, the host's.

use super::{Closure, Value, heap};
use crate::runtime::{Fault, Result, Vm};
use std::any::{Any, TypeId};
use std::rc::Rc;

/// What the core asks of a type that it does not know.
pub(crate) trait Opaque: Any {
    /// It prints as `#<description>`.
    fn describe(&self) -> String;

    /// Shows every value that it owns, once each, so that cycles through it are freed. State
    /// that changes belongs in a `Variable`, `Vector` or `Map`: cycles are found and broken there.
    fn trace(&self, _visit: &mut dyn FnMut(&Value)) {}

    fn is_callable(&self) -> bool {
        false
    }

    fn call(&self, _vm: &mut Vm, _arguments: &[Value]) -> Result<Value> {
        Err(Fault::runtime(format!("#<{}> cannot be called", self.describe())))
    }

    /// What [`call`](Opaque::call) gives, in the cases that need no VM and cannot fail.
    fn call_directly(&self, _arguments: &[Value]) -> Option<Value> {
        None
    }

    /// The closure whose call [`call`](Opaque::call) comes down to, if it does no more and the
    /// arguments fit. The VM then makes that call itself, within the same run.
    ///
    /// The closure's own arguments are put at the start of `spare`, unless that is shorter than
    /// its frame. The VM then makes room, and asks again.
    fn redirect(
        &self,
        _vm: &Vm,
        _arguments: &[Value],
        _spare: &mut [Value],
    ) -> Option<Rc<Closure>> {
        None
    }

    /// What `for-items` gets at a turn, in the cases that need no VM and cannot fail.
    fn next_directly(&self, _turn: usize) -> Option<Option<Value>> {
        None
    }

    /// The next item, for `for-items`.
    fn next(&self, _vm: &mut Vm) -> Result<Option<Value>> {
        Err(Fault::runtime(format!("#<{}> has no items", self.describe())))
    }

    /// Whether this is a host's object, which dialects treat as a record with the members below.
    fn has_members(&self) -> bool {
        false
    }

    /// Runs the getter `name`, if there is one.
    fn member(&self, _name: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Calls the method `name`, if there is one.
    fn call_member(&self, _name: &str, _arguments: &[Value]) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The getters that a loop over the object visits. Of a record's type, its fields.
    fn member_names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// An [`Opaque`] behind a thin pointer.
pub(crate) enum Object {
    Boxed {
        /// Kept here, so that asking for another type takes no call.
        kind: TypeId,
        contents: Box<dyn Opaque>,
    },
    #[cfg(feature = "veer")]
    Instance(super::Instance),
}

impl Object {
    #[inline(always)]
    pub fn is<T: Opaque>(&self) -> bool {
        match self {
            Object::Boxed { kind, .. } => *kind == TypeId::of::<T>(),
            #[cfg(feature = "veer")]
            Object::Instance(_) => TypeId::of::<super::Instance>() == TypeId::of::<T>(),
        }
    }

    #[inline(always)]
    fn downcast<T: Opaque>(&self) -> Option<&T> {
        match self {
            Object::Boxed { contents, .. } if self.is::<T>() => {
                (&**contents as &dyn Any).downcast_ref()
            }
            Object::Boxed { .. } => None,
            #[cfg(feature = "veer")]
            Object::Instance(instance) => (instance as &dyn Any).downcast_ref(),
        }
    }
}

impl std::ops::Deref for Object {
    type Target = dyn Opaque;

    #[inline(always)]
    fn deref(&self) -> &dyn Opaque {
        match self {
            Object::Boxed { contents, .. } => &**contents,
            #[cfg(feature = "veer")]
            Object::Instance(instance) => instance,
        }
    }
}

/// What stands in for an object's contents while they are dropped.
struct Dropped;

impl Opaque for Dropped {
    fn describe(&self) -> String {
        String::new()
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        match self {
            Object::Boxed { contents, .. } => {
                heap::release(heap::size_of::<Object>() + size_of_val(&**contents));
                let contents = std::mem::replace(contents, Box::new(Dropped));
                // Objects may hold objects directly, to any depth.
                crate::runtime::stack::grow(|| drop(contents));
            }
            #[cfg(feature = "veer")]
            Object::Instance(_) => heap::release(heap::size_of::<Object>()),
        }
    }
}

#[cfg(feature = "veer")]
impl From<super::Instance> for Value {
    #[inline]
    fn from(instance: super::Instance) -> Value {
        heap::charge(heap::size_of::<Object>());
        Value::Object(Rc::new(Object::Instance(instance)))
    }
}

impl Value {
    #[inline]
    pub fn object<T: Opaque>(contents: T) -> Value {
        heap::charge(heap::size_of::<Object>() + size_of_val(&contents));
        let contents = Box::new(contents);
        Value::Object(Rc::new(Object::Boxed { kind: TypeId::of::<T>(), contents }))
    }

    #[inline(always)]
    pub fn downcast<T: Opaque>(&self) -> Option<&T> {
        let Value::Object(object) = self else { return None };
        object.downcast()
    }

    /// The names of a map's or a host's object's members.
    pub fn member_names(&self) -> Vec<String> {
        let of_host = || self.as_host_object().map(Opaque::member_names).unwrap_or_default();
        self.as_map().map_or_else(of_host, |map| map.names())
    }

    /// The keys of a map or a host's object, as a vector. Other values have none.
    pub fn keys(&self) -> Value {
        Value::new_vector(match self {
            Value::Map(map) => map.entries().map(|(key, _)| key).collect(),
            other => other.member_names().into_iter().map(Value::from).collect(),
        })
    }

    /// The host's object, if this is one.
    pub fn as_host_object(&self) -> Option<&dyn Opaque> {
        match self {
            Value::Object(object) if object.has_members() => Some(&***object),
            _ => None,
        }
    }
}

/// A place as a value: what `(current-place)` gives.
impl Opaque for crate::source::Span {
    fn describe(&self) -> String {
        self.place().map_or_else(|| "place".to_owned(), |place| format!("place {place}"))
    }
}
