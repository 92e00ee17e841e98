//! Instances of a language's own classes. There are so many that each lies within its object.

use super::{Map, Opaque, Str, Value, Variable};
use std::cell::OnceCell;
use std::rc::Rc;

/// Attributes, and a class that only the language understands.
pub(crate) struct Instance {
    pub class: Value,
    attributes: Rc<Map>,
    /// Holds a map that takes the place of `attributes`.
    assigned: OnceCell<Rc<Variable>>,
    payload: Value,
}

impl Opaque for Instance {
    fn describe(&self) -> String {
        "Python object".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.class);
        visit(&Value::Map(self.attributes.clone()));
        visit(&self.payload);
        if let Some(assigned) = self.assigned.get() {
            visit(&Value::Variable(assigned.clone()));
        }
    }
}

impl Instance {
    #[inline]
    pub fn new(class: &Value, attributes: Rc<Map>, payload: Value) -> Instance {
        Instance { class: class.copy(), attributes, assigned: OnceCell::new(), payload }
    }

    pub fn attributes(&self) -> Rc<Map> {
        match self.assigned.get().map(|assigned| assigned.get()) {
            Some(Value::Map(assigned)) => assigned,
            _ => self.attributes.clone(),
        }
    }

    pub fn replace_attributes(&self, attributes: Rc<Map>) {
        self.assigned.get_or_init(|| Variable::new(Value::Null)).set(Value::Map(attributes));
    }

    #[inline(always)]
    fn with_attributes<T>(&self, work: impl FnOnce(&Rc<Map>) -> T) -> T {
        match self.assigned.get() {
            None => work(&self.attributes),
            Some(_) => self.with_assigned(work),
        }
    }

    #[cold]
    #[inline(never)]
    fn with_assigned<T>(&self, work: impl FnOnce(&Rc<Map>) -> T) -> T {
        work(&self.attributes())
    }

    #[inline]
    pub fn attribute_count(&self) -> usize {
        self.with_attributes(|attributes| attributes.len())
    }

    #[inline(always)]
    pub fn field(&self, name: &Rc<Str>) -> Option<Value> {
        self.with_attributes(
            #[inline(always)]
            |attributes| attributes.with_field(name, Value::copy),
        )
    }

    #[inline(always)]
    pub fn has_field(&self, name: &Rc<Str>) -> bool {
        self.with_attributes(|attributes| attributes.has_field(name))
    }

    #[inline]
    pub fn set_field(&self, name: &Rc<Str>, value: Value) {
        self.with_attributes(|attributes| attributes.set_field(name, value));
    }

    /// For a subclass of a built-in type, the value that it is. Otherwise `Nil`.
    #[inline]
    pub fn payload(&self) -> &Value {
        &self.payload
    }
}
