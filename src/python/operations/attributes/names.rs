//! Which attributes a value has, and the error for one that it lacks.

use super::namespace_of;
use crate::error::did_you_mean;
use crate::python::types::classes::{Class, class_of, plain};
use crate::python::types::exceptions::{error, unsupported, wants_hint};
use crate::python::types::loops::Loop;
use crate::python::types::module::Module;
use crate::python::types::{as_type, builtin_type, is, type_name};
use crate::runtime::{Fault, Result, Value, Vm};

/// The attributes that built-in types have in CPython alone.
const OMITTED: [(&str, &[&str]); 4] = [
    ("function", &["__globals__", "__closure__", "__builtins__"]),
    ("method", &["__globals__", "__closure__"]),
    ("generator", &["gi_code", "gi_frame", "gi_running", "gi_yieldfrom", "__name__"]),
    ("Pattern", &["scanner"]),
];

pub(crate) fn attribute_names(value: &Value) -> Vec<String> {
    let mut names = namespace_of(value).map(|own| own.names()).unwrap_or_default();
    match value.downcast::<Class>().or(class_of(value)) {
        Some(class) => names.extend(class.member_names()),
        None if is::<Module>(value) => {}
        None => {
            let builtin = as_type(value).unwrap_or(builtin_type(plain(value)));
            names.extend(builtin.method_names().map(str::to_owned));
        }
    }

    if let Some(host) = value.as_host_object() {
        names.extend(host.member_names());
    }
    if is::<Loop>(value) {
        names.extend(Loop::NAMES.map(str::to_owned));
    }
    names
}

/// Fails if the value would have the attribute in CPython.
pub(super) fn check_known(value: &Value, name: &str) -> Result<()> {
    let kind = builtin_type(value).name();
    if OMITTED.iter().any(|(owner, names)| *owner == kind && names.contains(&name)) {
        return Err(unsupported(&format!("`{name}` of a {kind}")));
    }
    Ok(())
}

#[cold]
pub(crate) fn missing(vm: &mut Vm, value: &Value, name: &str) -> Fault {
    if let Err(fault) = check_known(value, name) {
        return fault;
    }
    let hint = match value {
        Value::Map(dict) if dict.get_str(name).is_some() => {
            Some(format!("a dict's keys are read with brackets: `[\"{name}\"]`"))
        }
        _ if wants_hint(vm) => did_you_mean(name, attribute_names(value)),
        _ => None,
    };

    let owner = match value {
        _ if let Some(module) = value.downcast::<Module>() => format!("module '{}'", module.name),
        _ if let Some(class) = value.downcast::<Class>() => {
            format!("type object '{}'", class.name())
        }
        _ if let Some(builtin) = as_type(value) => format!("type object '{}'", builtin.name()),
        _ => format!("'{}' object", type_name(value)),
    };
    error("AttributeError", format!("{owner} has no attribute '{name}'")).maybe_hint(hint)
}
