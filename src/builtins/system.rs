//! The world outside, as far as the host allows.

use crate::runtime::{Fault, Primitive, Result, Value, Vm};
use std::time::{Duration, SystemTime};

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// In the order of their names. A host that has not allowed them shows none.
fn environment(vm: &Vm) -> Vec<(String, String)> {
    let all = vm.settings.allow_environment.then(std::env::vars_os).into_iter().flatten();
    let mut variables: Vec<_> = all
        .map(|(name, value)| {
            (name.to_string_lossy().into_owned(), value.to_string_lossy().into_owned())
        })
        .collect();
    variables.sort();
    variables
}

fn delete_file(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[0].text()?;
    vm.files.check_unrestricted(&path)?;
    match std::fs::remove_file(&*path) {
        // The first pass of a repeated run has deleted it already.
        Err(error) if !vm.rendering.is_repeating => Err(Fault::io(&path, &error)),
        _ => Ok(Value::Void),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(command-line)",
        "The list of the script's name and its arguments.",
        |vm, _| Ok(Value::list(vm.settings.arguments.iter().map(|word| word.as_str().into()))),
    ),
    Primitive::new("(get-environment-variable name)", "The variable's value, or `#f`.", |vm, a| {
        let name = a[0].text()?;
        Ok(environment(vm)
            .into_iter()
            .find(|variable| variable.0 == *name)
            .map_or(Value::False, |variable| variable.1.into()))
    }),
    Primitive::new(
        "(get-environment-variables)",
        "The list of pairs of a variable's name and its value.",
        |vm, _| {
            Ok(Value::list(
                environment(vm)
                    .into_iter()
                    .map(|(name, value)| Value::cons(name.into(), value.into())),
            ))
        },
    ),
    Primitive::new("(file-exists? path)", "Whether the file exists.", |vm, a| {
        vm.files.check_unrestricted(&a[0].text()?)?;
        Ok(std::path::Path::new(&*a[0].text()?).exists().into())
    }),
    Primitive::new("(delete-file path)", "Deletes a file.", delete_file),
    Primitive::new("(current-second)", "The seconds since 1970, as a float.", |_, _| {
        Ok(now().as_secs_f64().into())
    }),
    Primitive::new("(current-jiffy)", "The time in jiffies, for measuring intervals.", |_, _| {
        Ok(Value::Int(now().as_micros() as i64))
    }),
    Primitive::new("(jiffies-per-second)", "A million.", |_, _| Ok(Value::Int(1_000_000))),
];
