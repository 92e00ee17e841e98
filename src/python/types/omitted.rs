//! What stands in for a part of Python that Veer leaves out.
//!
//! It can be imported, stored and passed on, so that code which never uses it runs. Any operation
//! on it is an error that names it, and that no `except` catches.

use super::exceptions::unsupported;
use super::module::{Module, Provider};
use crate::runtime::{Fault, Opaque, Result, Value, Vm};

/// Nothing in Veer is an instance of a class from these, so `isinstance` can say no.
const FOREIGN_CLASSES: [&str; 12] = [
    "argparse.",
    "array.",
    "asyncio.",
    "ctypes.",
    "datetime.",
    "decimal.",
    "fractions.",
    "ipaddress.",
    "subprocess.",
    "uuid.",
    "complex",
    "memoryview",
];

pub(crate) struct Omitted {
    /// As errors name it.
    what: String,
    /// With dots, if it has a name.
    path: Option<String>,
}

impl Omitted {
    pub fn value(what: String) -> Value {
        Value::object(Omitted { what, path: None })
    }

    pub fn named(path: &str) -> Value {
        let kind = if path.contains('.') { "" } else { "the built-in " };
        Value::object(Omitted { what: format!("{kind}`{path}`"), path: Some(path.to_owned()) })
    }

    pub fn refusal(&self) -> Fault {
        unsupported(&self.what)
    }

    /// Whether asking for this special method counts as using it. Being a member does not, nor does
    /// being a key, for a class or a function. A constant, though, may equal another key.
    pub fn refuses(&self, method: &str) -> bool {
        match method {
            "__hash__" => self.is_named_as_constant(),
            _ => !matches!(method, "__get__" | "__set__" | "__delete__" | "__set_name__"),
        }
    }

    fn is_named_as_constant(&self) -> bool {
        let own = self.path.as_deref().and_then(|path| path.rsplit('.').next());
        own.is_some_and(|own| own != "UUID" && !own.contains(char::is_lowercase))
    }

    pub fn has_no_instances(&self) -> bool {
        let path = self.path.as_deref().unwrap_or("");
        FOREIGN_CLASSES.iter().any(|start| path.starts_with(start))
    }

    pub fn attribute(&self, name: &str) -> Result<Value> {
        const LONGEST: usize = 200;
        match &self.path {
            Some(path) if path.len() < LONGEST => Ok(Omitted::named(&format!("{path}.{name}"))),
            _ => Err(self.refusal()),
        }
    }
}

impl Opaque for Omitted {
    fn describe(&self) -> String {
        format!("unsupported {}", self.what)
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, _: &mut Vm, _: &[Value]) -> Result<Value> {
        Err(self.refusal())
    }
}

#[inline]
pub(crate) fn refuse_if_omitted(value: &Value) -> Result<()> {
    match value.downcast::<Omitted>() {
        Some(omitted) => Err(omitted.refusal()),
        None => Ok(()),
    }
}

/// For what needs all the names of a value, which nobody knows of a module that is left out.
pub(crate) fn refuse_if_names_unknown(value: &Value) -> Result<()> {
    match value.downcast::<Module>() {
        Some(module) if module.provider == Provider::Nobody => {
            Err(unsupported(&format!("listing the names of `{}`", module.name)))
        }
        _ => refuse_if_omitted(value),
    }
}
