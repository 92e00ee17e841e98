//! Calling by a name that is known only at run time: functions, `apply` and the entry.

use super::collections::{List, host, is_map};
use super::effects;
use super::number::{self, Written};
use super::text::{Text, is_textual, printed};
use super::unresolved::{Attempt, Stop, carry, deeper, null, require, unresolved, wrong_type};
use crate::error::{ErrorKind, did_you_mean, setting};
use crate::render;
use crate::runtime::{Condition, Fault, Map, Primitive, Result, Str, Symbol, Value, Vm, primitive};
use smallvec::SmallVec;
use std::rc::Rc;

/// A value as functions know it: text is a string. Within a collection, null stays null.
fn exported(vm: &mut Vm, value: &Value) -> Attempt<Value> {
    if matches!(value, Value::Str(_) | Value::Int(_) | Value::Null) {
        return Ok(value.clone());
    }
    require(vm, value)?;
    vm.spend(1)?;
    Ok(match value {
        Value::Map(map) => {
            let entries =
                map.entries().map(|(key, value)| Ok((key, deeper(|| exported(vm, &value))?)));
            Value::Map(Map::from_entries(entries.collect::<Attempt<Vec<_>>>()?))
        }
        _ if let Some(list) = List::of(value) => {
            let items = list.items().map(|item| deeper(|| exported(vm, &item)));
            Value::new_vector(items.collect::<Attempt<_>>()?)
        }
        _ if let Some(Written(digits)) = value.downcast() => number::parse(&digits.text()?),
        _ if value.downcast::<Text>().is_some() => printed(vm, value)?,
        _ => value.clone(),
    })
}

fn all_exported(vm: &mut Vm, arguments: &[Value]) -> Attempt<SmallVec<[Value; 4]>> {
    let mut values = SmallVec::new();
    for argument in arguments {
        values.push(exported(vm, argument)?);
    }
    Ok(values)
}

fn call(vm: &mut Vm, function: &Value, name: &Value, arguments: &[Value]) -> Attempt<Value> {
    effects::note();
    let text = name.text()?;
    let arguments = match (function, arguments) {
        // The prelude's `safe` would print its argument as Lisp does.
        (Value::Primitive(_), [value]) if *text == *"safe" => {
            SmallVec::from_iter([printed(vm, value)?])
        }
        _ => all_exported(vm, arguments)?,
    };

    let result = render::call_function(vm, function, &text, &arguments);
    let name = name.clone();
    Ok(vm.then(result, move |vm, result| match result? {
        Value::Null | Value::Undefined | Value::Void => Ok(null(vm, &name)),
        result => Ok(result),
    })?)
}

/// Calls a method of a host's object, if it has one of that name.
pub(super) fn call_method(
    vm: &mut Vm,
    owner: &Value,
    name: &str,
    arguments: &[Value],
) -> Attempt<Option<Value>> {
    let Some(object) = host(owner) else { return Ok(None) };
    let arguments = all_exported(vm, arguments)?;
    Ok(object.call_member(name, &arguments).map_err(|fault| fault.in_call_of(name))?)
}

/// Calls a function as an attribute, if there is one. Like a built-in, it is unresolved on a wrong
/// type.
pub(super) fn call_on(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Attempt<Option<Value>> {
    // On a map, `safe` and `render` are keys that it lacks.
    let applies = |function: &Value| !(matches!(function, Value::Primitive(_)) && is_map(owner));
    let text = name.text()?.to_owned();
    // `x.align` may be meant to be unresolved, unlike `x.align(y)` or `text.snake_case`.
    let is_a_call = !arguments.is_empty() || (text.contains('_') && !is_map(owner));
    let function = match render::template_function(vm, &text)? {
        None if is_a_call => render::template_callable(vm, &text)?,
        found => found.filter(applies),
    };
    let Some(function) = function else { return Ok(None) };
    let arguments: SmallVec<[Value; 4]> = [owner].into_iter().chain(arguments).cloned().collect();
    let layers = vm.out.depth();
    let result = match call(vm, &function, name, &arguments) {
        Ok(value) => return Ok(Some(value)),
        Err(Stop::Failed(fault)) => Err(fault),
        Err(unresolved) => return Err(unresolved),
    };
    let name = name.clone();
    let value = vm.then(result, move |vm, result: Result<Value>| match result {
        Err(fault) if fault.kind() == ErrorKind::Type => {
            vm.out.unwind(layers);
            Ok(unresolved(vm, &name, &Value::object(Condition(fault)), kept_failure))
        }
        result => result,
    });
    Ok(Some(value?))
}

fn kept_failure(_: &Vm, name: &str, failure: &Value) -> Fault {
    match failure.downcast() {
        Some(Condition(fault)) => fault.clone(),
        None => Fault::runtime(name),
    }
}

fn no_template(vm: &Vm, name: &str, nearest: &Value) -> Fault {
    let nearest = nearest.as_str().map(|hint| hint.text().to_owned());
    Fault::new(ErrorKind::Unbound, format!("there is no template or function `{name}`"))
        .maybe_hint(nearest.or_else(|| did_you_mean(name, render::template_function_names(vm))))
}

fn fresh(vm: &mut Vm, activation: &Value, arguments: &[Value]) -> Attempt<Value> {
    if let Some(function) = render::template_function(vm, "fresh")? {
        return call(vm, &function, &"fresh".into(), arguments);
    }
    effects::note();
    let arguments = all_exported(vm, arguments)?;
    Ok(render::call_fresh(vm, activation, &arguments)?)
}

fn applied_name(vm: &mut Vm, name: &Value, arguments: &Value) -> Attempt<Value> {
    if !is_textual(name) {
        return Ok(wrong_type(vm, "`apply` needs a string or text as the name", name));
    }
    if !is_map(arguments) {
        return Ok(wrong_type(vm, "`apply` needs a map of arguments", arguments));
    }
    Ok(Value::sym(&printed(vm, name)?.text()?))
}

fn not_applied(vm: &mut Vm, name: &Symbol) -> Result<Value> {
    Ok(unresolved(vm, &name.name().into(), &Value::Nil, |_, name, _| {
        Fault::new(ErrorKind::Unbound, format!("`apply` finds no definition `{name}`"))
    }))
}

fn entry(vm: &Vm) -> &str {
    render::choices(vm).text(crate::dialects::comtemplate::ENTRY).unwrap_or("main")
}

fn no_entry(vm: &mut Vm, file: String, definitions: &[Value]) -> Result<Value> {
    let mut names = Vec::new();
    for name in definitions {
        names.push(name.text()?.to_owned());
    }
    names.dedup();

    let message = format!("{file} has no definition `{}`", entry(vm));
    let mut fault = Fault::new(ErrorKind::NotFound, message);
    if !names.is_empty() {
        let entry = setting("`--entry`", "`Options::entry`");
        fault = fault.hint(format!("choose one with {entry}: {}", names.join(", ")));
    }
    Err(fault)
}

fn find_function(vm: &mut Vm, name: &Rc<Str>) -> Result<Value> {
    Ok(render::template_callable(vm, &name.text())?.unwrap_or(Value::False))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(ctp:find-function name)",
        "The host's or a loaded function of this name, or `#f`.",
        find_function
    ),
    primitive!(
        "(ctp:call-function function name argument ...)",
        "Calls such a function, with text as strings.",
        |vm, function, name, arguments: &[Value]| carry(call(vm, function, name, arguments))
    ),
    primitive!(
        "(ctp:no-template name nearest)",
        "The unresolved value of a call of nothing. `nearest` is a hint, or `#f`.",
        |vm, name, nearest| Ok(unresolved(vm, name, nearest, no_template))
    ),
    primitive!(
        "(ctp:fresh activation argument ...)",
        "A fresh name, unless the host has its own `fresh`.",
        |vm, activation, arguments: &[Value]| carry(fresh(vm, activation, arguments))
    ),
    primitive!(
        "(ctp:applied-name name arguments)",
        "The symbol of the name that `apply` is to call, or an unresolved value.",
        |vm, name, arguments| carry(applied_name(vm, name, arguments))
    ),
    primitive!(
        "(ctp:not-applied name)",
        "The unresolved value of an `apply` that finds no definition.",
        not_applied
    ),
    primitive!("(ctp:entry)", "The name of the definition to render.", |vm| Ok(Value::sym(entry(
        vm
    )))),
    primitive!(
        "(ctp:no-entry file name ...)",
        "Fails, since the file has only these definitions and not the entry.",
        no_entry
    ),
];
