//! Finding globals, and the errors for names that have no value.

use super::calls::call;
use super::imports::star_import_hint;
use super::repr::repr;
use super::subscripts::set_item;
use crate::error::did_you_mean;
use crate::python::arguments::{Dict, PyStr, dict_entries};
use crate::python::fail;
use crate::python::modules::builtins;
use crate::python::types::classes::{plain, special};
use crate::python::types::dicts;
use crate::python::types::exceptions::error;
use crate::render;
use crate::runtime::{Fault, Inline, Map, Opaque, Primitive, Result, Symbol, Value, Vm, primitive};
use std::rc::Rc;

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
            [hint] => render::fresh(vm, &self.0, &PyStr::of(hint)?, None),
            [hint, key] => {
                let key = as_key(vm, key)?;
                render::fresh(vm, &self.0, &PyStr::of(hint)?, Some(&key))
            }
            _ => fail!(TypeError, "fresh() takes a hint and an optional key"),
        }
    }
}

/// Keys are alike if their `repr` is. A string or an integer needs none made.
fn as_key(vm: &mut Vm, key: &Value) -> Result<Value> {
    match plain(key) {
        own @ (Value::Str(_) | Value::Int(_)) if special(key, "__repr__").is_none() => {
            Ok(own.copy())
        }
        _ => Ok(Value::list([repr(vm, key)?.into()])),
    }
}

/// What a name means when neither the data nor the program has it.
fn provided(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    match (language_name(vm, name)?, name) {
        (None, "data") => render::template_data(vm).map(Some),
        (None, _) => render::template_callable(vm, name),
        (found, _) => Ok(found),
    }
}

pub(crate) fn is_provided(vm: &mut Vm, name: &str) -> Result<bool> {
    Ok(name == "fresh" || provided(vm, name)?.is_some())
}

/// As [`provided`], less what a template may take to be undefined: the tools, and `data`.
fn language_name(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    match render::template_function(vm, name)? {
        None => builtins::find(vm, name),
        found => Ok(found),
    }
}

/// `known` is the data or a module's globals.
fn undefined(vm: &mut Vm, name: &str, known: &Value) -> Fault {
    let mut names = known.member_names();
    names.extend(render::template_function_names(vm));
    names.extend(builtins::names().map(str::to_owned));
    let hint = star_import_hint(vm).or_else(|| did_you_mean(name, names));
    error("NameError", format!("name '{name}' is not defined")).maybe_hint(hint)
}

fn probed_global(vm: &mut Vm, data: &Value, name: &Value) -> Result<Value> {
    let default = language_name(vm, &name.text()?)?.unwrap_or(Value::Undefined);
    template_global(vm, data, name, Some(&default))
}

fn template_global(
    vm: &mut Vm,
    data: &Value,
    key: &Value,
    default: Option<&Value>,
) -> Result<Value> {
    let name = key.text()?;
    let datum = match data {
        Value::Map(data) => data.get(key),
        _ if let Some(host) = data.as_host_object() => host.member(&name)?,
        _ => None,
    };
    match datum.or_else(|| default.cloned()) {
        Some(value) => Ok(value),
        None => Ok(provided(vm, &name)?.unwrap_or(Value::Undefined)),
    }
}

fn module_global(vm: &mut Vm, globals: &Value, key: &Value) -> Result<Value> {
    let name = key.text()?;
    if let Some(value) = globals.map()?.get(key) {
        return Ok(value);
    }
    match builtins::find(vm, &name)? {
        Some(value) => Ok(value),
        None => provided(vm, &name)?.ok_or_else(|| undefined(vm, &name, globals)),
    }
}

/// The data is asked for anew, since it may have changed since a function was typed.
fn prompt_global(
    vm: &mut Vm,
    globals: &Rc<Map>,
    key: &Value,
    default: &Value,
    hint: &Value,
) -> Result<Value> {
    if let Some(value) = globals.get(key) {
        return Ok(value);
    }
    let data = render::template_data(vm)?;
    let default = if matches!(default, Value::Undefined) { None } else { Some(default) };
    let value = template_global(vm, &data, key, default)?;
    if !matches!(value, Value::Undefined) {
        return Ok(value);
    }

    let name = key.text()?;
    let hint = text_if_any(hint).or_else(|| did_you_mean(&name, globals.names()));
    Err(undefined(vm, &name, &data).maybe_hint(hint))
}

fn text_if_any(value: &Value) -> Option<String> {
    value.as_str().map(|text| text.text().to_owned())
}

fn lookup(Dict(namespace): Dict, name: &Value) -> Result<Value> {
    Ok(namespace.get(name).unwrap_or(Value::Undefined))
}

/// The namespace of an `Enum` is an object that watches what is stored.
fn store(vm: &mut Vm, namespace: &Value, name: &Value, value: &Value) -> Result<()> {
    match namespace {
        _ if matches!(value, Value::Undefined) => drop(dict_entries(namespace)?.remove(name)),
        Value::Map(names) => names.insert(name.clone(), value.clone()),
        _ => drop(set_item(vm, namespace, name, value)?),
    }
    Ok(())
}

fn annotate(Dict(namespace): Dict, name: &Value, annotation: &Value) -> Result<()> {
    let key = Value::from("__annotations__");
    let annotations = namespace.get(&key).unwrap_or_else(|| Value::Map(Map::new()));
    dict_entries(&annotations)?.insert(name.clone(), annotation.clone());
    namespace.insert(key, annotations);
    Ok(())
}

fn locals(names_and_values: &[Value]) -> Result<Value> {
    let (pairs, _) = names_and_values.as_chunks();
    let defined = pairs.iter().filter(|[_, value]| !matches!(value, Value::Undefined));
    Ok(Value::Map(Map::from_entries(defined.map(|[name, value]| (name.clone(), value.clone())))))
}

fn namespace(vm: &mut Vm, function: &Value, name: PyStr, namespace: &Value) -> Result<Value> {
    let is_builtin = builtins::find(vm, &name)?.is_some_and(|builtin| builtin.same(function));
    if is_builtin { Ok(namespace.clone()) } else { call(vm, function, &[]) }
}

fn new_globals(vm: &mut Vm, data: &Value, defaults: &Rc<Map>) -> Result<Value> {
    let globals = defaults.copy();
    if data.as_map().is_some() || data.as_host_object().is_some() {
        dicts::merge(vm, &globals, data)?;
    }
    Ok(Value::Map(globals))
}

fn builtin(vm: &mut Vm, name: PyStr) -> Result<Value> {
    Ok(builtins::find(vm, &name)?.unwrap_or(Value::Undefined))
}

/// The Python name of a Lisp variable.
fn python_name(variable: &Symbol) -> &str {
    variable.name().trim_start_matches('$').split('.').next().unwrap_or("")
}

fn unbound(vm: &mut Vm, variable: &Symbol, hint: Option<&Value>) -> Result<Value> {
    let data = render::template_data(vm)?;
    Err(undefined(vm, python_name(variable), &data).maybe_hint(hint.and_then(text_if_any)))
}

fn unbound_local(variable: &Symbol) -> Result<Value> {
    let name = python_name(variable);
    fail!(UnboundLocalError, "the local variable '{name}' is read before it has a value")
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:global data name [default])",
        "What a template's global starts as: data, the default, a function, or `#!undefined`.",
        template_global
    )
    .inline(Inline::Field),
    primitive!(
        "(py:probed-global data name)",
        "As `py:global`, for a name that the template expects to be undefined at times.",
        probed_global
    ),
    primitive!(
        "(py:module-ref globals name)",
        "A module's global, or a `NameError`.",
        module_global
    )
    .inline(Inline::Field),
    primitive!(
        "(py:prompt-ref globals name default hint)",
        "A global that was assigned at a prompt, else as `py:global`, else a `NameError`.",
        prompt_global
    )
    .inline(Inline::Field),
    primitive!("(py:lookup namespace name)", "A name's value in a map, or `#!undefined`.", lookup)
        .inline(Inline::Field),
    primitive!(
        "(py:store namespace name value)",
        "Sets a name in a map. `#!undefined` removes it.",
        store
    ),
    primitive!("(py:builtin name)", "One of Python's built-in functions and types.", builtin),
    primitive!("(py:annotate! namespace name annotation)", "Adds to `__annotations__`.", annotate),
    primitive!("(py:locals name-or-value ...)", "A dict of the names that have values.", locals),
    primitive!(
        "(py:namespace function name namespace)",
        "The namespace, if the function is the built-in of that name. Otherwise it is called.",
        namespace
    ),
    primitive!(
        "(py:new-globals data defaults)",
        "The globals of a template that keeps them in a map.",
        new_globals
    ),
    primitive!("(py:unbound variable [hint])", "Raises the `NameError` for a global.", unbound),
    primitive!("(py:unbound-local variable)", "Raises an `UnboundLocalError`.", unbound_local),
    primitive!(
        "(py:fresh activation)",
        "The function `fresh` of an activation. `#f` is the template's own.",
        |_, activation| Ok(Value::object(Fresh(activation.clone())))
    ),
];
