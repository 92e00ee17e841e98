//! The world outside, as far as the host allows.

use crate::runtime::{Primitive, Result, Text, Value, Vm, primitive};
use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, SystemTime};

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// In the order of their names. A host that has not allowed them shows none.
pub(crate) fn environment(vm: &Vm) -> Vec<(String, String)> {
    if !vm.settings.process.allows_environment {
        return Vec::new();
    }
    let text = |text: OsString| text.to_string_lossy().into_owned();
    let mut variables: Vec<_> =
        std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect();
    variables.sort();
    variables
}

fn environment_variable(vm: &mut Vm, wanted: Text) -> Result<Value> {
    let found = environment(vm).into_iter().find(|(name, _)| *name == *wanted);
    Ok(found.map_or(Value::False, |(_, value)| value.into()))
}

fn environment_variables(vm: &mut Vm) -> Result<Value> {
    let variables = environment(vm).into_iter();
    Ok(Value::list(variables.map(|(name, value)| Value::cons(name.into(), value.into()))))
}

fn file_exists(vm: &mut Vm, path: Text) -> Result<bool> {
    Ok(vm.files.exists(Path::new(&*path))?)
}

fn delete_file(vm: &mut Vm, path: Text) -> Result<()> {
    Ok(vm.files.delete(Path::new(&*path))?)
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(command-line)", "The list of the script's name and its arguments.", |vm| {
        Ok(Value::list(vm.settings.process.arguments.iter().map(|word| word.as_str().into())))
    }),
    primitive!(
        "(get-environment-variable name)",
        "The variable's value, or `#f`.",
        environment_variable,
    ),
    primitive!(
        "(get-environment-variables)",
        "The list of pairs of a variable's name and its value.",
        environment_variables,
    ),
    primitive!("(file-exists? path)", "Whether the file exists.", file_exists),
    primitive!("(delete-file path)", "Deletes a file.", delete_file),
    primitive!("(current-second)", "The seconds since 1970, as a float.", |_| {
        Ok(now().as_secs_f64().into())
    }),
    primitive!("(current-jiffy)", "The time in jiffies, for measuring intervals.", |_| {
        Ok(Value::Int(now().as_micros() as i64))
    }),
    primitive!("(jiffies-per-second)", "A million.", |_| Ok(Value::Int(1_000_000))),
];
