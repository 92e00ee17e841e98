//! Following a path at run time: variables, members, built-ins and calls.

use super::values::kind;
use crate::error::did_you_mean;
use crate::render;
use crate::runtime::{Fault, Inline, Map, Opaque, Primitive, Result, Str, Value, Vm, primitive};
use crate::source::Span;
use std::cell::RefCell;

const BUILT_INS: [&str; 4] = ["count", "is_empty", "lower", "upper"];

/// A context with loop variables in front of it, where a copy would be impossible or slow.
struct Extended {
    variables: Value,
    context: Value,
}

impl Opaque for Extended {
    fn describe(&self) -> String {
        "context".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.variables);
        visit(&self.context);
    }

    fn has_members(&self) -> bool {
        true
    }

    fn member(&self, name: &str) -> Result<Option<Value>> {
        if let Some(variable) = self.variables.map()?.get_str(name) {
            return Ok(Some(variable));
        }
        match self.context.as_host_object() {
            Some(object) => object.member(name),
            None => Ok(self.context.as_map().and_then(|map| map.get_str(name))),
        }
    }

    fn call_member(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.context.as_host_object().map_or(Ok(None), |object| object.call_member(name, arguments))
    }

    fn member_names(&self) -> Vec<String> {
        let mut names = self.context.member_names();
        for name in self.variables.member_names() {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}

fn extend(context: &Value, names_and_values: &[Value]) -> Result<Value> {
    const MOST_COPIED: usize = 64;
    let (pairs, _) = names_and_values.as_chunks();
    let added = pairs.iter().map(|[name, value]| (name.clone(), value.clone()));
    if let Value::Map(map) = context
        && map.len() <= MOST_COPIED
    {
        return Ok(Value::Map(Map::from_entries(map.entries().chain(added))));
    }

    Ok(Value::object(match context.downcast() {
        Some(Extended { variables, context }) => Extended {
            variables: Value::Map(Map::from_entries(variables.map()?.entries().chain(added))),
            context: context.clone(),
        },
        None => {
            Extended { variables: Value::Map(Map::from_entries(added)), context: context.clone() }
        }
    }))
}

pub(super) fn is_object(value: &Value) -> bool {
    value.as_map().is_some() || value.as_host_object().is_some()
}

/// The last name that was sought in vain, kept so that a warning can suggest another.
#[derive(Default)]
struct LastMiss(RefCell<Option<Miss>>);

struct Miss {
    owner: Value,
    name: Value,
    /// Whether it starts its path, and so might have been a function's.
    is_first: bool,
}

fn miss(vm: &mut Vm, owner: &Value, name: &Value, is_first: bool) -> Value {
    let miss = Miss { owner: owner.clone(), name: name.clone(), is_first };
    vm.run_state::<LastMiss>().0.replace(Some(miss));
    Value::Undefined
}

/// Gives a function that suggests a name for the step at which `path` has just failed.
pub(super) fn suggestion(vm: &mut Vm, path: &str) -> impl FnOnce() -> Option<String> + use<> {
    let is_in_path =
        |miss: &Miss| miss.name.text().is_ok_and(|name| path.split('.').any(|step| *step == *name));
    let miss = vm.run_state::<LastMiss>().0.take().filter(is_in_path);
    let others = match &miss {
        Some(Miss { is_first: true, .. }) => render::template_function_names(vm),
        _ => BUILT_INS.map(str::to_owned).into(),
    };
    move || {
        let Miss { owner, name, .. } = miss?;
        did_you_mean(&name.text().ok()?, owner.member_names().into_iter().chain(others))
    }
}

/// An object's own member. A host's function is called with no arguments.
fn member(owner: &Value, name: &Value) -> Result<Option<Value>> {
    let Some(object) = owner.as_host_object() else {
        return Ok(owner.as_map().and_then(|map| map.get(name)));
    };
    let name = name.text()?;
    let found = match object.member(&name) {
        Ok(None) => object.call_member(&name, &[]),
        found => found,
    };
    found.map_err(|fault| fault.in_call_of(&name))
}

/// The members that every string, list and object has, at the end of a path.
fn built_in(owner: &Value, name: &str) -> Option<Value> {
    let count = || match owner {
        Value::Str(text) => Some(text.count()),
        Value::Vector(items) => Some(items.len()),
        Value::Map(map) => Some(map.len()),
        _ => owner.as_host_object().map(|object| object.member_names().len()),
    };
    match name {
        "count" => count().map(Value::from),
        "is_empty" => count().map(|count| (count == 0).into()),
        _ if is_object(owner) => None,
        "lower" if count().is_some() => Some(Value::Int(1)),
        "upper" => count().map(Value::from),
        _ => None,
    }
}

fn step(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    match member(owner, name)? {
        Some(found) => Ok(found),
        None => without_member(vm, owner, name),
    }
}

fn last_step(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    let text = name.text()?;
    match member(owner, name)?.or_else(|| built_in(owner, &text)) {
        Some(found) => Ok(found),
        None => without_member(vm, owner, name),
    }
}

/// What a step gives that finds nothing. A value that can have no members stands for itself.
fn without_member(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    match owner {
        Value::Null | Value::Undefined => Ok(owner.clone()),
        Value::Vector(_) | Value::Map(_) | Value::Object(_) => Ok(miss(vm, owner, name, false)),
        _ => {
            let name = name.text()?;
            vm.warn(&Span::NONE, || dropped_step(owner, &name))?;
            Ok(owner.clone())
        }
    }
}

fn dropped_step(owner: &Value, name: &str) -> Fault {
    let hint = did_you_mean(name, BUILT_INS).unwrap_or_else(|| {
        format!(
            "to print `.{name}` as text, end the path before it with braces: `${{name}}.{name}`"
        )
    });
    Fault::runtime(format!("`.{name}` is dropped: {} has no members", kind(owner))).hint(hint)
}

fn call_function(
    vm: &mut Vm,
    function: Option<Value>,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let Some(function) = function else { return Ok(None) };
    let name = name.text()?;
    match (&function, arguments) {
        // The prelude's functions all take arguments, so `$safe` and `$render` are ordinary names.
        (Value::Primitive(_), []) => Ok(None),
        // Only a string needs marking, and `safe` would print any other value as Lisp does.
        (Value::Primitive(safe), [value]) if safe.name == "safe" && value.as_str().is_none() => {
            Ok(Some(value.clone()))
        }
        _ => render::call_function(vm, &function, &name, arguments).map(Some),
    }
}

fn find_variable(vm: &mut Vm, context: &Value, name: &Value) -> Result<Option<Value>> {
    if let Some(found) = member(context, name)? {
        return Ok(Some(found));
    }
    let function = render::template_function(vm, &name.text()?)?;
    call_function(vm, function, name, &[])
}

fn variable(vm: &mut Vm, context: &Value, name: &Value) -> Result<Value> {
    let found = find_variable(vm, context, name)?;
    Ok(found.unwrap_or_else(|| miss(vm, context, name, true)))
}

fn of_current(vm: &mut Vm, context: &Value, name: &Value) -> Result<Value> {
    let found = match find_variable(vm, context, name)? {
        None => built_in(context, &name.text()?),
        found => found,
    };
    Ok(found.unwrap_or_else(|| miss(vm, context, name, true)))
}

fn standard(context: &Value, name: &Value, value: &Value) -> Result<Value> {
    Ok(member(context, name)?.unwrap_or_else(|| value.clone()))
}

fn call_value(vm: &mut Vm, value: &Value, arguments: &[Value]) -> Result<Value> {
    if value.is_procedure() {
        return vm.call(value, arguments);
    }
    if !matches!(value, Value::Null | Value::Undefined) {
        let kind = kind(value);
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("the arguments are dropped: this is {kind}, not a function"))
        })?;
    }
    Ok(value.clone())
}

/// Calls an object's own member, if it has one of this name.
fn call_own(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let found = match owner.as_host_object() {
        Some(object) => {
            let name = name.text()?;
            let result = object.call_member(&name, arguments);
            if let Some(result) = result.map_err(|fault| fault.in_call_of(&name))? {
                return Ok(Some(result));
            }
            object.member(&name)?
        }
        None => owner.as_map().and_then(|map| map.get(name)),
    };
    let Some(member) = found else { return Ok(None) };
    call_value(vm, &member, arguments).map(Some)
}

fn call_variable(
    vm: &mut Vm,
    context: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    if let Some(result) = call_own(vm, context, name, arguments)? {
        return Ok(Some(result));
    }
    let function = render::template_callable(vm, &name.text()?)?;
    call_function(vm, function, name, arguments)
}

fn call(vm: &mut Vm, context: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    let result = call_variable(vm, context, name, arguments)?;
    Ok(result.unwrap_or_else(|| miss(vm, context, name, true)))
}

fn call_member(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    if let Some(result) = call_own(vm, owner, name, arguments)? {
        return Ok(result);
    }
    let value = last_step(vm, owner, name)?;
    call_value(vm, &value, arguments)
}

fn call_fresh(
    vm: &mut Vm,
    context: &Value,
    activation: &Value,
    arguments: &[Value],
) -> Result<Value> {
    match call_variable(vm, context, &Value::Str(Str::key("fresh")), arguments)? {
        Some(result) => Ok(result),
        None => render::call_fresh(vm, activation, arguments),
    }
}

fn cursor(item: &Value, index: &Value, key: &Value) -> Result<Value> {
    let fields = [("item", item), ("cursor_index", index), ("key", key)];
    let defined = fields.into_iter().filter(|(_, value)| !matches!(value, Value::Undefined));
    Ok(Value::Map(Map::from_entries(defined.map(|(name, value)| (name.into(), value.clone())))))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(evol:variable context name)",
        "`$name`: the context's member, or a function's result, or undefined.",
        variable
    )
    .inline(Inline::Field),
    primitive!(
        "(evol:of-current context name)",
        "`$current.name`: as `evol:variable`, or a built-in of the context.",
        of_current
    )
    .inline(Inline::Field),
    primitive!(
        "(evol:standard context name value)",
        "The context's member, or else the value.",
        standard
    ),
    primitive!(
        "(evol:has? context name)",
        "Whether the context has this member.",
        |_, context, name| { Ok(member(context, name)?.is_some().into()) }
    ),
    primitive!("(evol:step owner name)", "One step within a path.", step).inline(Inline::Field),
    primitive!(
        "(evol:last-step owner name)",
        "The last step of a path, which may be a built-in such as `count`.",
        last_step
    )
    .inline(Inline::Field),
    primitive!(
        "(evol:call context name argument ...)",
        "`@name (…)`: calls the context's member, or a function.",
        call
    ),
    primitive!(
        "(evol:call-member owner name argument ...)",
        "Calls the last step of a path.",
        call_member
    ),
    primitive!(
        "(evol:call-value value argument ...)",
        "Calls a function. Any other value stands for itself, with a warning.",
        call_value
    ),
    primitive!(
        "(evol:call-fresh context activation argument ...)",
        "`@fresh (…)`: a fresh name, unless the context or the host has its own `fresh`.",
        call_fresh
    ),
    primitive!("(evol:cursor item index key)", "The cursor of one turn of `#across`.", cursor),
    primitive!(
        "(evol:extend context name-or-value ...)",
        "The context with more members, given as names and values in turn.",
        extend
    ),
];
