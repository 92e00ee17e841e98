//! A field of an object that changes.

use crate::runtime::{Value, Variable};

/// Holds its value in a variable, where the journal can put it back and cycles are found.
pub(crate) struct Changing(Value);

impl Changing {
    pub fn new(value: Value) -> Changing {
        Changing(Value::Variable(Variable::new(value)))
    }

    #[inline]
    pub fn get(&self) -> Value {
        match &self.0 {
            Value::Variable(variable) => variable.get(),
            _ => Value::Undefined,
        }
    }

    #[inline]
    pub fn set(&self, value: Value) {
        if let Value::Variable(variable) = &self.0 {
            variable.set(value);
        }
    }

    /// For the `trace` of the object that has it.
    pub fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }
}
