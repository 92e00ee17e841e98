//! Following a path at run time, and calling what it names.

use super::javascript::{exported, is_nothing, shown};
use super::methods;
use crate::error::{ErrorKind, did_you_mean, setting};
use crate::render;
use crate::runtime::{Fault, Inline, Primitive, Result, Str, Value, Vector, Vm, primitive};
use smallvec::SmallVec;
use std::cell::RefCell;

/// The last name that was sought in vain, kept so that a warning can suggest another.
#[derive(Default)]
struct LastMiss(RefCell<Option<Miss>>);

struct Miss {
    owner: Value,
    name: Value,
}

impl Miss {
    fn hint(&self, path: Option<&str>) -> Option<String> {
        let name = self.name.text().ok()?;
        if path.is_some_and(|path| !path.contains(&*name)) {
            return None;
        }
        if let Value::Map(turn) = &self.owner
            && let Some(Value::Map(item)) = turn.get_str("value")
            && item.get_str(&name).is_some()
        {
            return Some(format!("did you mean `value.{name}`?"));
        }
        did_you_mean(&name, self.owner.member_names())
    }
}

/// Gives a function that suggests a name for the step that has just failed, if that is in `path`.
pub(super) fn suggestion<'p>(
    vm: &mut Vm,
    path: Option<&'p str>,
) -> impl FnOnce() -> Option<String> + use<'p> {
    let miss = vm.run_state::<LastMiss>().0.take();
    move || miss?.hint(path)
}

fn member(owner: &Value, name: &Value) -> Result<Option<Value>> {
    let is_length = || name.text().is_ok_and(|name| *name == *"length");
    match owner {
        Value::Map(map) => Ok(map.get(name)),
        Value::Str(text) if is_length() => Ok(Some(text.count().into())),
        Value::Vector(items) if is_length() => Ok(Some(items.len().into())),
        _ => owner.as_host_object().map_or(Ok(None), |object| object.member(&name.text()?)),
    }
}

fn member_or_undefined(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    if let Some(found) = member(owner, name)? {
        return Ok(found);
    }
    let miss = Miss { owner: owner.clone(), name: name.clone() };
    vm.run_state::<LastMiss>().0.replace(Some(miss));
    Ok(Value::Undefined)
}

pub(super) fn step(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    match owner {
        Value::Vector(items) => gather(vm, items, name),
        _ if is_nothing(owner) => Ok(owner.clone()),
        _ => member_or_undefined(vm, owner, name),
    }
}

/// One member of every element. Those that are arrays are spliced in.
fn gather(vm: &mut Vm, items: &Vector, name: &Value) -> Result<Value> {
    vm.spend(items.len())?;
    let mut gathered = Vec::new();
    for item in (0..).map_while(|at| items.get(at)) {
        match member(&item, name)? {
            Some(Value::Vector(inner)) => {
                vm.reserve((gathered.len() + inner.len()) * size_of::<Value>())?;
                gathered.extend_from_slice(&inner.items());
            }
            Some(found) if !is_nothing(&found) => gathered.push(found),
            _ => {}
        }
    }
    Ok(if gathered.is_empty() { Value::Null } else { Value::new_vector(gathered) })
}

fn require_something(owner: &Value, name: &Value) -> Result<()> {
    if !is_nothing(owner) {
        return Ok(());
    }
    let nothing = if matches!(owner, Value::Null) { "null" } else { "undefined" };
    let message = format!("cannot read the property `{}` of {nothing}", name.text()?);
    let hint = "a step with `.` in place of `:` passes over what is missing";
    Err(Fault::new(ErrorKind::Type, message).hint(hint))
}

pub(super) fn property(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    require_something(owner, name)?;
    member_or_undefined(vm, owner, name)
}

fn all_exported(arguments: &[Value]) -> SmallVec<[Value; 4]> {
    arguments.iter().map(exported).collect()
}

/// Calls an object's own function, if it has one of that name.
pub(super) fn call_own(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let result = if let Some(object) = owner.as_host_object() {
        object.call_member(&name.text()?, &all_exported(arguments))
    } else if let Some(function) = owner.as_map().and_then(|map| map.get(name))
        && function.is_procedure()
    {
        vm.call(&function, &all_exported(arguments)).map(Some)
    } else {
        return Ok(None);
    };
    let name = name.text()?;
    result.map_err(|fault| fault.in_call_of(&name))
}

/// Calls the host's or a loaded function, if there is one of that name. It may pause.
pub(super) fn call_loaded(vm: &mut Vm, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    let Some(function) = render::template_callable(vm, name)? else { return Ok(None) };
    let arguments = match (&function, arguments) {
        // The prelude's `safe` would print its argument as Lisp does.
        (Value::Primitive(_), [value]) if name == "safe" => {
            SmallVec::from_iter([shown(vm, value, None)?])
        }
        _ => all_exported(arguments),
    };
    render::call_function(vm, &function, name, &arguments).map(Some)
}

fn call_named(
    vm: &mut Vm,
    context: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    match call_own(vm, context, name, arguments)? {
        None => call_loaded(vm, &name.text()?, arguments),
        result => Ok(result),
    }
}

fn not_a_function(name: &str) -> Fault {
    Fault::new(ErrorKind::Unbound, format!("`{name}` is not a function"))
}

fn call(vm: &mut Vm, context: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    if let Some(result) = call_named(vm, context, name, arguments)? {
        return Ok(result);
    }
    let name = name.text()?;
    let hint =
        setting("define it in a file given with `--load`", "add it with `Options::add_function`");
    let fault = not_a_function(&name).hint(hint);
    Err(fault.maybe_hint(did_you_mean(&name, render::template_function_names(vm))))
}

fn call_member(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    if let Some(result) = call_own(vm, owner, name, arguments)? {
        return Ok(result);
    }
    let name = name.text()?;
    let mut fault = not_a_function(&name);
    if methods::NAMES.contains(&&*name) {
        fault = fault.hint(format!("a method follows `:`, as in `value:{name}()`"));
    }
    Err(fault)
}

fn call_method(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Result<Value> {
    require_something(owner, name)?;
    if let Some(result) = call_own(vm, owner, name, arguments)? {
        return Ok(result);
    }
    let name = name.text()?;
    methods::call(vm, owner, &name, arguments)?.ok_or_else(|| {
        let fault = Fault::new(ErrorKind::Type, format!("{owner:?} has no method `{name}`"));
        fault.maybe_hint(did_you_mean(&name, methods::NAMES)).naming(&name)
    })
}

fn call_fresh(
    vm: &mut Vm,
    context: &Value,
    activation: &Value,
    arguments: &[Value],
) -> Result<Value> {
    match call_named(vm, context, &Value::Str(Str::key("fresh")), arguments)? {
        Some(result) => Ok(result),
        None => render::call_fresh(vm, activation, arguments),
    }
}

/// The context at a position in the list of those below, which ends in the root for ever.
pub(super) fn outer(below: &Value, position: usize, root: &Value) -> Value {
    below.items().nth(position).unwrap_or_else(|| root.clone())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(eft:step owner name)",
        "One name of a path. From an array it gathers that member of every element.",
        step
    )
    .inline(Inline::Field),
    primitive!("(eft:property owner name)", "One name after `:`.", property).inline(Inline::Field),
    primitive!(
        "(eft:outer below position root)",
        "A context in the list of those below, or the root beyond its end.",
        |_, below, position: usize, root| Ok(outer(below, position, root))
    ),
    primitive!(
        "(eft:call context name argument ...)",
        "Calls the context's own function, or else the host's or a loaded one.",
        call
    ),
    primitive!(
        "(eft:call-member owner name argument ...)",
        "Calls an object's own function.",
        call_member
    ),
    primitive!(
        "(eft:call-method owner name argument ...)",
        "Calls an object's own function, or else one of JavaScript's methods.",
        call_method
    ),
    primitive!(
        "(eft:call-fresh context activation argument ...)",
        "A fresh name, unless the context or the host has its own `fresh`.",
        call_fresh
    ),
];
