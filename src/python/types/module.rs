//! Modules, as values.

use super::Type;
use super::exceptions::unsupported;
use super::omitted::Omitted;
use crate::python::arguments::{Given, PyStr, builtin, wrong_type};
use crate::python::modules::standard;
use crate::python::opaque;
use crate::python::operations::attributes::namespace_of;
use crate::runtime::{Map, Primitive, Result, Str, Value};
use std::rc::Rc;

pub(crate) static MODULE: Type = Type::new(builtin!("(module name [doc])", construct), &[METHODS]);

/// Where a module comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Provider {
    User,
    /// Veer's standard library.
    Standard,
    /// CPython has it, and Veer only its name.
    Nobody,
}

pub(crate) struct Module {
    pub name: String,
    /// A map.
    pub globals: Value,
    pub provider: Provider,
}
opaque!(Module, "module", globals);

impl Module {
    pub fn create(name: &str, provider: Provider) -> (Value, Rc<Map>) {
        let globals = Map::from_entries([
            (Value::Str(Str::key("__name__")), name.into()),
            (Value::Str(Str::key("__doc__")), Value::Null),
        ]);
        let module =
            Module { name: name.to_owned(), globals: Value::Map(globals.clone()), provider };
        (Value::object(module), globals)
    }

    /// The built-ins that a module never binds were looked up once, when it was run.
    pub fn check_replaceable(&self, name: &PyStr) -> Result<()> {
        match self.globals.map()?.get_str("__builtins__") {
            Some(Value::Map(used)) if used.field(name.string).is_some() => {
                Err(unsupported(&format!("replacing `{}` within another module", &**name)))
            }
            _ => Ok(()),
        }
    }

    /// What stands in for a name that only CPython's module has.
    pub fn omitted(&self, name: &str) -> Option<Value> {
        let is_omitted = match self.provider {
            Provider::User => false,
            Provider::Standard => standard::omits(&self.name, name),
            Provider::Nobody => true,
        };
        if is_omitted { Some(Omitted::named(&format!("{}.{name}", self.name))) } else { None }
    }
}

fn construct(name: PyStr, doc: Given<&Value>) -> Result<Value> {
    let (module, globals) = Module::create(&name, Provider::User);
    globals.insert("__doc__".into(), doc.or_none());
    Ok(module)
}

/// For an instance of a subclass.
fn initialize(module: &Value, name: PyStr, doc: Given<&Value>) -> Result<Value> {
    let Some(globals) = namespace_of(module) else { return wrong_type("a module", module) };
    globals.insert("__name__".into(), name.to_value());
    globals.insert("__doc__".into(), doc.or_none());
    Ok(Value::Null)
}

const METHODS: &[Primitive] = &[builtin!("(__init__ self name [doc])", initialize)];
