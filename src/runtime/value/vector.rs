//! Vectors, bytevectors and shared variables.

use super::heap::{self, Charge};
use super::{Epoch, cycles};
use super::{Value, pair::copy_of};
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

/// A sequence that can be indexed, and changed in place.
pub(crate) struct Vector {
    pub(super) items: RefCell<Vec<Value>>,
    pub(super) epoch: Epoch,
    charge: Charge,
}

fn footprint(items: &Vec<Value>) -> usize {
    heap::size_of::<Vector>() + items.capacity() * size_of::<Value>()
}

impl Vector {
    #[inline]
    pub fn new(items: Vec<Value>) -> Rc<Vector> {
        Rc::new(Vector {
            charge: Charge::new(footprint(&items)),
            epoch: Epoch::now(),
            items: RefCell::new(items),
        })
    }

    /// The items. Do not run user code while holding them: it may change the vector.
    #[inline]
    pub fn items(&self) -> Ref<'_, [Value]> {
        Ref::map(self.items.borrow(), Vec::as_slice)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items.borrow().len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Value> {
        Some(self.items.borrow().get(index)?.copy())
    }

    /// Replaces an item, and tells whether there is one at the index.
    #[inline]
    pub fn set(self: &Rc<Self>, index: usize, value: Value) -> bool {
        if index >= self.len() {
            return false;
        }
        self.before_change();
        cycles::vector_storing(self, &value);
        let old = std::mem::replace(&mut self.items.borrow_mut()[index], value);
        old.discard();
        true
    }

    #[cfg(feature = "veer")]
    #[inline]
    pub fn push(self: &Rc<Self>, value: Value) {
        self.before_change();
        cycles::vector_storing(self, &value);
        let mut items = self.items.borrow_mut();
        items.push(value);
        self.charge.set(footprint(&items));
    }

    /// Whether a journal would note a change to it.
    #[inline]
    pub fn is_old(&self) -> bool {
        self.epoch.is_old()
    }

    /// The items, to change them.
    #[inline]
    pub fn edit(self: &Rc<Self>) -> VectorEdit<'_> {
        self.before_change();
        cycles::vector_changing(self);
        VectorEdit { items: self.items.borrow_mut(), charge: &self.charge }
    }

    /// As [`edit`](Vector::edit), for a change that keeps the length.
    #[inline(always)]
    pub fn items_mut(self: &Rc<Self>) -> RefMut<'_, [Value]> {
        self.before_change();
        cycles::vector_changing(self);
        RefMut::map(self.items.borrow_mut(), Vec::as_mut_slice)
    }

    #[inline(always)]
    fn before_change(self: &Rc<Self>) {
        self.epoch.before_change(|| {
            let vector = self.clone();
            let items = self.items.borrow().clone();
            move |epoch| {
                vector.restore(items);
                vector.epoch.set(epoch);
            }
        });
    }

    pub(super) fn restore(&self, items: Vec<Value>) {
        self.charge.set(footprint(&items));
        self.items.replace(items);
    }
}

impl Drop for Vector {
    fn drop(&mut self) {
        for mut item in std::mem::take(self.items.get_mut()) {
            heap::drop_child(&mut item);
            // What is left needs no call of the drop code.
            std::mem::forget(item);
        }
    }
}

/// A vector's items while they change. Their new size is counted when it is dropped.
pub(crate) struct VectorEdit<'a> {
    items: RefMut<'a, Vec<Value>>,
    charge: &'a Charge,
}

impl Deref for VectorEdit<'_> {
    type Target = Vec<Value>;
    fn deref(&self) -> &Vec<Value> {
        &self.items
    }
}

impl DerefMut for VectorEdit<'_> {
    fn deref_mut(&mut self) -> &mut Vec<Value> {
        &mut self.items
    }
}

impl Drop for VectorEdit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.charge.set(footprint(&self.items));
    }
}

/// A bytevector. Its length never changes.
pub(crate) struct Bytes {
    bytes: RefCell<Box<[u8]>>,
    epoch: Epoch,
    _charge: Charge,
}

impl Bytes {
    pub fn get(&self) -> Ref<'_, [u8]> {
        Ref::map(self.bytes.borrow(), |bytes| &**bytes)
    }

    pub fn edit(self: &Rc<Self>) -> RefMut<'_, [u8]> {
        self.epoch.before_change(|| {
            let owner = self.clone();
            let bytes = self.bytes.borrow().clone();
            move |epoch| {
                owner.bytes.replace(bytes);
                owner.epoch.set(epoch);
            }
        });
        RefMut::map(self.bytes.borrow_mut(), |bytes| &mut **bytes)
    }
}

/// One changeable slot.
pub(crate) struct Variable {
    pub(super) value: Cell<Value>,
    epoch: Epoch,
}

impl Variable {
    #[inline]
    pub fn new(value: Value) -> Rc<Variable> {
        heap::charge(heap::size_of::<Variable>());
        Rc::new(Variable { value: Cell::new(value), epoch: Epoch::now() })
    }

    #[inline(always)]
    pub fn get(&self) -> Value {
        copy_of(&self.value)
    }

    #[inline]
    pub fn set(self: &Rc<Self>, value: Value) {
        self.epoch.before_change(|| {
            let variable = self.clone();
            let old = self.get();
            move |epoch| {
                variable.value.set(old);
                variable.epoch.set(epoch);
            }
        });
        cycles::variable_changing(self, &value);
        self.value.replace(value).discard();
    }
}

impl Drop for Variable {
    fn drop(&mut self) {
        heap::release(heap::size_of::<Variable>());
        heap::drop_child(self.value.get_mut());
    }
}

impl Value {
    #[inline]
    pub fn new_vector(items: Vec<Value>) -> Value {
        Value::Vector(Vector::new(items))
    }

    pub fn new_bytes(bytes: Vec<u8>) -> Value {
        let _charge = Charge::new(heap::size_of::<Bytes>() + bytes.len());
        Value::Bytes(Rc::new(Bytes {
            bytes: RefCell::new(bytes.into()),
            epoch: Epoch::now(),
            _charge,
        }))
    }

    /// What `(values items…)` returns.
    pub fn values(mut items: Vec<Value>) -> Value {
        if items.len() == 1 { items.swap_remove(0) } else { Value::Values(Vector::new(items)) }
    }
}
