//! Following a path at run time, and calling what it names.

use super::javascript::{exported, is_nothing};
use super::methods;
use crate::error::{ErrorKind, did_you_mean};
use crate::render;
use crate::runtime::{Fault, Inline, Primitive, Result, Value, Vm, wrong_argument_count};
use smallvec::SmallVec;
use std::cell::RefCell;

/// The object in which a name was last sought in vain, and that name: a warning suggests another.
#[derive(Default)]
struct LastMiss(RefCell<Option<(Value, Value)>>);

/// Gives a function that suggests a name for the step that has just failed, if that is in `path`.
pub(super) fn suggestion(
    vm: &mut Vm,
    path: Option<&Value>,
) -> impl FnOnce() -> Option<String> + use<> {
    let is_in_path = |name: &Value| Some(path?.text().ok()?.contains(&*name.text().ok()?));
    let miss =
        vm.run_state::<LastMiss>().0.take().filter(|(_, name)| is_in_path(name) != Some(false));
    move || {
        let (owner, name) = miss?;
        let name = name.text().ok()?;
        let of_turn =
            owner.as_map().and_then(|turn| turn.get_str("value")?.as_map()?.get_str(&name));
        of_turn
            .map(|_| format!("did you mean `value.{name}`?"))
            .or_else(|| did_you_mean(&name, owner.member_names()))
    }
}

fn member(owner: &Value, name: &Value) -> Result<Option<Value>> {
    let is_length = || name.text().is_ok_and(|name| *name == *"length");
    match owner {
        Value::Map(map) => Ok(map.get(name)),
        Value::Str(text) => Ok(is_length().then(|| text.count().into())),
        Value::Vector(items) => Ok(is_length().then(|| items.len().into())),
        _ => owner.as_host_object().map_or(Ok(None), |object| object.member(&name.text()?)),
    }
}

fn member_or_undefined(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    Ok(member(owner, name)?.unwrap_or_else(|| {
        vm.run_state::<LastMiss>().0.replace(Some((owner.clone(), name.clone())));
        Value::Undefined
    }))
}

/// One name of a path. From an array it gathers that member of every element.
pub(super) fn step(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    let Value::Vector(items) = owner else {
        return if is_nothing(owner) {
            Ok(owner.clone())
        } else {
            member_or_undefined(vm, owner, name)
        };
    };
    vm.spend(items.len())?;
    let mut gathered = Vec::new();
    for item in (0..).map_while(|at| items.get(at)) {
        match member(&item, name)? {
            Some(Value::Vector(inner)) => {
                vm.reserve((gathered.len() + inner.len()) * size_of::<Value>())?;
                gathered.extend_from_slice(&inner.items());
            }
            found => gathered.extend(found.filter(|found| !is_nothing(found))),
        }
    }
    Ok(if gathered.is_empty() { Value::Null } else { Value::new_vector(gathered) })
}

fn require_something(owner: &Value, name: &Value) -> Result<()> {
    if !is_nothing(owner) {
        return Ok(());
    }
    let nothing = if matches!(owner, Value::Null) { "null" } else { "undefined" };
    Err(Fault::new(
        ErrorKind::Type,
        format!("cannot read the property `{}` of {nothing}", name.text()?),
    )
    .hint("a step with `.` in place of `:` passes over what is missing"))
}

/// One name after `:`.
pub(super) fn property(vm: &mut Vm, owner: &Value, name: &Value) -> Result<Value> {
    require_something(owner, name)?;
    member_or_undefined(vm, owner, name)
}

type Arguments = SmallVec<[Value; 4]>;

/// Calls an object's own function, if it has one of that name.
pub(super) fn call_own(
    vm: &mut Vm,
    owner: &Value,
    name: &Value,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let arguments = || arguments.iter().map(exported).collect::<Arguments>();
    let result = match (owner.as_host_object(), owner.as_map().and_then(|map| map.get(name))) {
        (Some(object), _) => object.call_member(&name.text()?, &arguments()),
        (_, Some(function)) if function.is_procedure() => {
            vm.call(&function, &arguments()).map(Some)
        }
        _ => return Ok(None),
    };
    let name = name.text()?;
    result.map_err(|fault| fault.in_call_of(&name))
}

/// Calls the host's or a loaded function, if there is one of that name.
pub(super) fn call_loaded(vm: &mut Vm, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    let Some(function) = render::template_function(vm, name)? else { return Ok(None) };
    let arguments: Arguments = match (&function, arguments) {
        // The prelude's `safe` would print its argument as Lisp does.
        (Value::Primitive(_), [value]) if name == "safe" => {
            [super::javascript::shown(vm, value, None)?].into_iter().collect()
        }
        _ => arguments.iter().map(exported).collect(),
    };
    vm.call(&function, &arguments).map(Some).map_err(|fault| fault.in_call_of(name))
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

fn call(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[1].text()?;
    call_named(vm, &a[0], &a[1], &a[2..])?.ok_or_else(|| {
        not_a_function(&name)
            .hint("define it in a file given with `--load`")
            .maybe_hint(did_you_mean(&name, render::template_function_names(vm)))
    })
}

fn call_member(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[1].text()?;
    call_own(vm, &a[0], &a[1], &a[2..])?.ok_or_else(|| {
        let is_method = methods::NAMES.contains(&&*name);
        not_a_function(&name)
            .maybe_hint(is_method.then(|| format!("a method follows `:`, as in `value:{name}()`")))
    })
}

fn call_method(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    require_something(&a[0], &a[1])?;
    let name = a[1].text()?;
    let result = match call_own(vm, &a[0], &a[1], &a[2..])? {
        None => methods::call(vm, &a[0], &name, &a[2..])?,
        result => result,
    };
    result.ok_or_else(|| {
        Fault::new(ErrorKind::Type, format!("{:?} has no method `{name}`", a[0]))
            .maybe_hint(did_you_mean(&name, methods::NAMES))
    })
}

fn call_fresh(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    match (call_named(vm, &a[0], &"fresh".into(), &a[2..])?, &a[2..]) {
        (Some(result), _) => Ok(result),
        (None, [hint] | [hint, _]) => render::fresh(vm, &a[1], &hint.text()?, a.get(3)),
        (None, arguments) => Err(wrong_argument_count("`fresh`", 1, 2, arguments.len())),
    }
}

/// The context at a position in the list of those below, which ends in the root for ever.
pub(super) fn outer(below: &Value, position: usize, root: &Value) -> Value {
    below.items().nth(position).unwrap_or_else(|| root.clone())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(eft:step owner name)", "", |vm, a| step(vm, &a[0], &a[1]))
        .inline(Inline::Field),
    Primitive::new("(eft:property owner name)", "", |vm, a| property(vm, &a[0], &a[1]))
        .inline(Inline::Field),
    Primitive::new("(eft:outer below position root)", "", |_, a| {
        Ok(outer(&a[0], a[1].index()?, &a[2]))
    }),
    Primitive::new("(eft:call context name argument ...)", "", call),
    Primitive::new("(eft:call-member owner name argument ...)", "", call_member),
    Primitive::new("(eft:call-method owner name argument ...)", "", call_method),
    Primitive::new("(eft:call-fresh context activation argument ...)", "", call_fresh),
];
