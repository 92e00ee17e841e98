//! Following a path at run time: variables, members, built-ins and calls.

use crate::error::did_you_mean;
use crate::render;
use crate::runtime::{
    Fault, Inline, Map, Opaque, Primitive, Result, Value, Vm, wrong_argument_count,
};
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
        let own = |owner: &Value| owner.as_map().and_then(|map| map.get_str(name));
        match (own(&self.variables), self.context.as_host_object()) {
            (None, Some(object)) => object.member(name),
            (variable, _) => Ok(variable.or_else(|| own(&self.context))),
        }
    }

    fn call_member(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.context.as_host_object().map_or(Ok(None), |object| object.call_member(name, arguments))
    }

    fn member_names(&self) -> Vec<String> {
        let (mut names, mut added) = (self.context.member_names(), self.variables.member_names());
        added.retain(|name| !names.contains(name));
        names.append(&mut added);
        names
    }
}

fn extend(_: &mut Vm, a: &[Value]) -> Result<Value> {
    const MOST_COPIED: usize = 64;
    let added = a[1..].chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()));
    let (earlier, context) = match (&a[0], a[0].downcast::<Extended>()) {
        (Value::Map(map), _) if map.len() <= MOST_COPIED => {
            return Ok(Value::Map(Map::from_entries(map.entries().chain(added))));
        }
        (_, Some(extended)) => (extended.variables.as_map(), &extended.context),
        (context, None) => (None, context),
    };
    let variables =
        Map::from_entries(earlier.into_iter().flat_map(|map| map.entries()).chain(added));
    Ok(Value::object(Extended { variables: Value::Map(variables), context: context.clone() }))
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
    is_first: bool,
}

fn miss(vm: &mut Vm, owner: &Value, name: &Value, is_first: bool) -> Value {
    vm.run_state::<LastMiss>().0.replace(Some(Miss {
        owner: owner.clone(),
        name: name.clone(),
        is_first,
    }));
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

fn in_call_of(name: &Value, fault: Fault) -> Fault {
    fault.in_call_of(name.text().as_deref().unwrap_or(""))
}

/// An object's own member. A host's function is called with no arguments.
fn member(owner: &Value, name: &Value) -> Result<Option<Value>> {
    let Some(object) = owner.as_host_object() else {
        return Ok(owner.as_map().and_then(|map| map.get(name)));
    };
    let text = name.text()?;
    let found =
        object.member(&text).transpose().or_else(|| object.call_member(&text, &[]).transpose());
    found.transpose().map_err(|fault| in_call_of(name, fault))
}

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
        "lower" if !is_object(owner) => count().map(|_| Value::Int(1)),
        "upper" if !is_object(owner) => count().map(Value::from),
        _ => None,
    }
}

fn step(vm: &mut Vm, owner: &Value, name: &Value, is_last: bool) -> Result<Value> {
    let text = name.text()?;
    if let Some(found) = member(owner, name)?.or_else(|| built_in(owner, &text).filter(|_| is_last))
    {
        return Ok(found);
    }
    match owner {
        Value::Null | Value::Undefined => Ok(owner.clone()),
        Value::Vector(_) | Value::Map(_) | Value::Object(_) => Ok(miss(vm, owner, name, false)),
        _ => {
            vm.warn(&Span::NONE, || {
                Fault::runtime(format!("`.{text}` is dropped: {} has no members", super::values::kind(owner)))
                    .hint(format!(
                        "to print `.{text}` as text, end the path before it with braces: `${{name}}.{text}`"
                    ))
                    .maybe_hint(did_you_mean(&text, BUILT_INS))
            })?;
            Ok(owner.clone())
        }
    }
}

fn call_function(vm: &mut Vm, name: &Value, arguments: &[Value]) -> Result<Option<Value>> {
    let Some(function) = render::template_function(vm, &name.text()?)? else { return Ok(None) };
    match (&function, arguments) {
        // The prelude's functions all take arguments, so `$safe` and `$render` are ordinary names.
        (Value::Primitive(_), []) => Ok(None),
        // Only a string needs marking, and `safe` would print any other value as Lisp does.
        (Value::Primitive(safe), [value]) if safe.name == "safe" && value.as_str().is_none() => {
            Ok(Some(value.clone()))
        }
        _ => vm.call(&function, arguments).map(Some).map_err(|fault| in_call_of(name, fault)),
    }
}

fn variable(vm: &mut Vm, context: &Value, name: &Value) -> Result<Option<Value>> {
    member(context, name)?.map_or_else(|| call_function(vm, name, &[]), |found| Ok(Some(found)))
}

/// Calls a value that a path has led to. Any but a function stands for itself.
fn call_value(vm: &mut Vm, value: Value, arguments: &[Value]) -> Result<Value> {
    if value.is_procedure() {
        return vm.call(&value, arguments);
    } else if !matches!(value, Value::Null | Value::Undefined) {
        let kind = super::values::kind(&value);
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("the arguments are dropped: this is {kind}, not a function"))
        })?;
    }
    Ok(value)
}

fn call_own(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let found = match owner.as_host_object() {
        Some(object) => {
            match object
                .call_member(&name.text()?, arguments)
                .map_err(|fault| in_call_of(name, fault))?
            {
                Some(result) => return Ok(Some(result)),
                None => object.member(&name.text()?)?,
            }
        }
        None => owner.as_map().and_then(|map| map.get(name)),
    };
    found.map(|value| call_value(vm, value, arguments)).transpose()
}

fn call_variable(
    vm: &mut Vm,
    context: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    call_own(vm, context, name, arguments)?
        .map_or_else(|| call_function(vm, name, arguments), |found| Ok(Some(found)))
}

fn call_member(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if let Some(result) = call_own(vm, &a[0], &a[1], &a[2..])? {
        return Ok(result);
    }
    let value = step(vm, &a[0], &a[1], true)?;
    call_value(vm, value, &a[2..])
}

fn call_fresh(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    match (call_variable(vm, &a[0], &"fresh".into(), &a[2..])?, &a[2..]) {
        (Some(result), _) => Ok(result),
        (None, [hint] | [hint, _]) => render::fresh(vm, &a[1], &hint.text()?, a.get(3)),
        (None, arguments) => Err(wrong_argument_count("`fresh`", 1, 2, arguments.len())),
    }
}

fn cursor(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let fields = ["item", "cursor_index", "key"].into_iter().zip(a);
    let defined = fields.filter(|(_, value)| !matches!(value, Value::Undefined));
    Ok(Value::Map(Map::from_entries(defined.map(|(name, value)| (name.into(), value.clone())))))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(evol:variable context name)", "", |vm, a| {
        Ok(variable(vm, &a[0], &a[1])?.unwrap_or_else(|| miss(vm, &a[0], &a[1], true)))
    })
    .inline(Inline::Field),
    Primitive::new("(evol:of-current context name)", "", |vm, a| {
        let (found, name) = (variable(vm, &a[0], &a[1])?, a[1].text()?);
        Ok(found.or_else(|| built_in(&a[0], &name)).unwrap_or_else(|| miss(vm, &a[0], &a[1], true)))
    })
    .inline(Inline::Field),
    Primitive::new("(evol:standard context name value)", "", |_, a| {
        Ok(member(&a[0], &a[1])?.unwrap_or_else(|| a[2].clone()))
    }),
    Primitive::new("(evol:has? context name)", "", |_, a| {
        Ok(member(&a[0], &a[1])?.is_some().into())
    }),
    Primitive::new("(evol:step owner name)", "", |vm, a| step(vm, &a[0], &a[1], false))
        .inline(Inline::Field),
    Primitive::new("(evol:last-step owner name)", "", |vm, a| step(vm, &a[0], &a[1], true))
        .inline(Inline::Field),
    Primitive::new("(evol:call context name argument ...)", "", |vm, a| {
        Ok(call_variable(vm, &a[0], &a[1], &a[2..])?
            .unwrap_or_else(|| miss(vm, &a[0], &a[1], true)))
    }),
    Primitive::new("(evol:call-member owner name argument ...)", "", call_member),
    Primitive::new("(evol:call-value value argument ...)", "", |vm, a| {
        call_value(vm, a[0].clone(), &a[1..])
    }),
    Primitive::new("(evol:call-fresh context activation argument ...)", "", call_fresh),
    Primitive::new("(evol:cursor item index key)", "", cursor),
    Primitive::new("(evol:extend context name-or-value ...)", "", extend),
];
