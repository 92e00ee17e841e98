//! Finding globals, and the errors for names that have no value.

use crate::error::did_you_mean;
use crate::python::arguments::{builtin, text};
use crate::python::fail;
use crate::python::modules::builtins;
use crate::python::operations::repr;
use crate::python::types::exceptions::{error, unsupported};
use crate::render;
use crate::runtime::{Fault, Inline, Opaque, Primitive, Result, Value, Vm};

/// CPython's built-ins that are left out on purpose.
const OMITTED: &[&str] = &[
    "open",
    "input",
    "eval",
    "exec",
    "compile",
    "globals",
    "locals",
    "bytes",
    "bytearray",
    "memoryview",
    "complex",
    "breakpoint",
    "help",
    "exit",
    "quit",
    "aiter",
    "anext",
    "__import__",
];

/// `fresh`, with the activation in which it was named.
struct Fresh(Value);

impl Opaque for Fresh {
    fn describe(&self) -> String {
        "procedure fresh".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0);
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        match arguments {
            [hint] => render::fresh(vm, &self.0, &text(hint)?, None),
            [hint, key] => {
                let key = repr::repr(vm, key)?.into();
                render::fresh(vm, &self.0, &text(hint)?, Some(&key))
            }
            _ => fail!(TypeError, "fresh() takes a hint and an optional key"),
        }
    }
}

/// What a name means when neither the data nor the program has it.
fn provided(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    Ok(render::template_function(vm, name)?.or_else(|| builtins::find(vm, name)))
}

fn global(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[1].text()?;
    let datum = match (&a[0], a[0].as_host_object()) {
        (Value::Map(data), _) => data.get(&a[1]),
        (_, Some(host)) => host.member(&name)?,
        _ => None,
    };
    match datum.or_else(|| a.get(2).cloned()) {
        Some(value) => Ok(value),
        None => Ok(provided(vm, &name)?.unwrap_or(Value::Undefined)),
    }
}

fn undefined(vm: &Vm, name: &str, known: &Value) -> Fault {
    if OMITTED.contains(&name) {
        return unsupported(&format!("the built-in `{name}`"));
    }
    let mut names = known.as_map().map(|known| known.names()).unwrap_or_default();
    names.extend(known.as_host_object().into_iter().flat_map(Opaque::member_names));
    names.extend(
        render::template_function_names(vm).into_iter().chain(builtins::names().map(str::to_owned)),
    );
    error("NameError", format!("name '{name}' is not defined"))
        .maybe_hint(did_you_mean(name, names))
}

/// The Python name of a Lisp variable.
fn python_name(variable: &Value) -> Result<&str> {
    Ok(variable.symbol()?.name().trim_start_matches('$').split('.').next().unwrap_or(""))
}

fn module_global(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[1].text()?;
    match a[0].map()?.get(&a[1]).or_else(|| builtins::find(vm, &name)) {
        Some(value) => Ok(value),
        None => provided(vm, &name)?.ok_or_else(|| undefined(vm, &name, &a[0])),
    }
}

/// The data is asked for anew, since it may have changed since a function was typed.
fn prompt_global(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let [globals, name, default, hint] = a else { return Ok(Value::Undefined) };
    if let Some(value) = globals.map()?.get(name) {
        return Ok(value);
    }
    let data = render::template_data(vm)?;
    let mut arguments = vec![data.clone(), name.clone()];
    if !matches!(default, Value::Undefined) {
        arguments.push(default.clone());
    }
    match global(vm, &arguments)? {
        Value::Undefined => {
            let name = name.text()?;
            let near = did_you_mean(&name, globals.member_names());
            let hint = hint.as_str().map(|hint| hint.text().to_owned());
            Err(undefined(vm, &name, &data).maybe_hint(hint.or(near)))
        }
        value => Ok(value),
    }
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:prompt-ref globals name default hint)", prompt_global).inline(Inline::Field),
    builtin("(py:global data name [default])", global).inline(Inline::Field),
    builtin("(py:module-ref globals name)", module_global).inline(Inline::Field),
    builtin("(py:lookup namespace name)", |_, a| {
        Ok(a[0].map()?.get(&a[1]).unwrap_or(Value::Undefined))
    })
    .inline(Inline::Field),
    builtin("(py:store namespace name value)", |_, a| {
        match &a[2] {
            Value::Undefined => drop(a[0].map()?.remove(&a[1])),
            value => a[0].map()?.insert(a[1].clone(), value.clone()),
        }
        Ok(Value::Void)
    }),
    builtin("(py:unbound variable [hint])", |vm, a| {
        let hint = a.get(1).and_then(Value::as_str).map(|hint| hint.text().to_owned());
        let data = render::template_data(vm)?;
        Err(undefined(vm, python_name(&a[0])?, &data).maybe_hint(hint))
    }),
    builtin("(py:unbound-local variable)", |_, a| {
        fail!(
            UnboundLocalError,
            "the local variable '{}' is read before it has a value",
            python_name(&a[0])?
        )
    }),
    builtin("(py:fresh activation)", |_, a| Ok(Value::object(Fresh(a[0].clone())))),
];
