//! Calling by a name that is known only at run time: functions, `apply` and the entry.

use super::collections::{List, host, is_map};
use super::effects;
use super::number::{self, Written};
use super::text::{Text, printed};
use super::unresolved::{Attempt, Stop, carry, deeper, null, require, unresolved, wrong_type};
use crate::error::{ErrorKind, did_you_mean};
use crate::render;
use crate::runtime::{Condition, Fault, Map, Primitive, Result, Value, Vm, wrong_argument_count};
use smallvec::SmallVec;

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
        _ if let Some(list) = List::of(value) => Value::new_vector(
            list.items().map(|item| deeper(|| exported(vm, &item))).collect::<Attempt<_>>()?,
        ),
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
            [printed(vm, value)?].into_iter().collect()
        }
        _ => all_exported(vm, arguments)?,
    };
    match vm.call(function, &arguments).map_err(|fault| fault.in_call_of(&text))? {
        Value::Null | Value::Undefined | Value::Void => Ok(null(vm, name)),
        result => Ok(result),
    }
}

/// Calls a method of a host's object, if it has one of that name.
pub(super) fn call_method(
    vm: &mut Vm,
    owner: &Value,
    name: &str,
    arguments: &[Value],
) -> Attempt<Option<Value>> {
    let Some(object) = host(owner) else { return Ok(None) };
    Ok(object
        .call_member(name, &all_exported(vm, arguments)?)
        .map_err(|fault| fault.in_call_of(name))?)
}

/// Calls a function as an attribute, if there is one. Like a built-in, it is unresolved on a wrong type.
pub(super) fn call_on(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Attempt<Option<Value>> {
    // On a map, `safe` and `render` are keys that it lacks.
    let applies = |function: &Value| !(matches!(function, Value::Primitive(_)) && is_map(owner));
    let Some(function) = render::template_function(vm, &name.text()?)?.filter(applies) else {
        return Ok(None);
    };
    let arguments: SmallVec<[Value; 4]> = [owner].into_iter().chain(arguments).cloned().collect();
    let layers = vm.out.depth();
    match call(vm, &function, name, &arguments) {
        Err(Stop::Failed(fault)) if fault.kind() == ErrorKind::Type => {
            vm.out.unwind(layers);
            Ok(Some(unresolved(vm, name, &Value::object(Condition(fault)), |_, name, failure| {
                failure
                    .downcast::<Condition>()
                    .map_or_else(|| Fault::runtime(name), |failure| failure.0.clone())
            })))
        }
        result => result.map(Some),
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
    match &arguments[..] {
        [hint] | [hint, _] => Ok(render::fresh(vm, activation, &hint.text()?, arguments.get(1))?),
        _ => Err(wrong_argument_count("`fresh`", 1, 2, arguments.len()).into()),
    }
}

/// The symbol of the name that `apply` is to call.
fn applied_name(vm: &mut Vm, name: &Value, arguments: &Value) -> Attempt<Value> {
    if name.as_str().is_none() && name.downcast::<Text>().is_none() {
        return Ok(wrong_type(vm, "`apply` needs a string or text as the name", name));
    } else if !is_map(arguments) {
        return Ok(wrong_type(vm, "`apply` needs a map of arguments", arguments));
    }
    Ok(Value::sym(&printed(vm, name)?.text()?))
}

fn not_applied(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(unresolved(vm, &a[0].symbol()?.name().into(), &Value::Nil, |_, name, _| {
        Fault::new(ErrorKind::Unbound, format!("`apply` finds no definition `{name}`"))
    }))
}

fn entry(vm: &Vm) -> &str {
    render::choices(vm).text(crate::dialects::comtemplate::ENTRY).unwrap_or("main")
}

fn no_entry(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut names =
        a[1..].iter().map(|name| Ok(name.text()?.to_owned())).collect::<Result<Vec<_>>>()?;
    names.dedup();
    let message = format!("{} has no definition `{}`", a[0].text()?, entry(vm));
    let choice =
        (!names.is_empty()).then(|| format!("choose one with `--entry`: {}", names.join(", ")));
    Err(Fault::new(ErrorKind::NotFound, message).maybe_hint(choice))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(ctp:find-function name)", "", |vm, a| {
        Ok(render::template_function(vm, &a[0].text()?)?.unwrap_or(Value::False))
    }),
    Primitive::new("(ctp:call-function function name argument ...)", "", |vm, a| {
        carry(call(vm, &a[0], &a[1], &a[2..]))
    }),
    Primitive::new("(ctp:no-template name nearest)", "", |vm, a| {
        Ok(unresolved(vm, &a[0], &a[1], no_template))
    }),
    Primitive::new("(ctp:fresh activation argument ...)", "", |vm, a| {
        carry(fresh(vm, &a[0], &a[1..]))
    }),
    Primitive::new("(ctp:applied-name name arguments)", "", |vm, a| {
        carry(applied_name(vm, &a[0], &a[1]))
    }),
    Primitive::new("(ctp:not-applied name)", "", not_applied),
    Primitive::new("(ctp:entry)", "", |vm, _| Ok(Value::sym(entry(vm)))),
    Primitive::new("(ctp:no-entry file name ...)", "", no_entry),
];
