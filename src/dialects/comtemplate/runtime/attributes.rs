//! `value.name` and `value.name(arguments)`.

use super::collections::{List, is_map, member, member_names, to_map};
use super::flat::Flat;
use super::functions::{call_method, call_on};
use super::indent::indent;
use super::text::{Printer, Text, printed};
use super::unresolved::{
    Attempt, Stop, carry, is_resolved, kind, null, require, unresolved, wrong_type,
};
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::{Fault, Inline, Map, Primitive, Result, Str, Value, Vm};
use crate::source::Span;

const OF_LISTS: [&str; 8] =
    ["size", "first", "last", "rest", "trunc", "item", "strip", "separated"];
const OF_MAPS: [&str; 4] = ["size", "keys", "values", "entries"];
const OF_ALL: [&str; 5] = ["equals", "empty", "trim", "compress", "indent"];

fn first_argument<'a>(vm: &Vm, name: &str, arguments: &'a [Value]) -> Attempt<&'a Value> {
    arguments.first().ok_or_else(|| {
        Stop::Unresolved(unresolved(vm, &name.into(), &Value::Nil, |_, name, _| {
            Fault::new(ErrorKind::Type, format!("`{name}` needs an argument"))
        }))
    })
}

/// The attributes of a list that take no time: `Some(None)` where it is too short to have one.
fn end_of_list(list: &List, name: &str) -> Option<Option<Value>> {
    Some(match name {
        "size" => Some(list.len().into()),
        "first" => list.get(0),
        "last" => list.len().checked_sub(1).and_then(|last| list.get(last)),
        "rest" => list.without(1, 0),
        "trunc" => list.without(0, 1),
        _ => return None,
    })
}

fn of_list(vm: &mut Vm, list: &List, name: &str, arguments: &[Value]) -> Attempt<Option<Value>> {
    let too_short = |vm: &Vm, wanted: &str| {
        unresolved(vm, &wanted.into(), &list.len().into(), |_, wanted, size| {
            Fault::runtime(format!("a list of size {size:?} has no `{wanted}`"))
        })
    };
    Ok(Some(match name {
        "item" => match first_argument(vm, name, arguments)? {
            &Value::Int(index) => {
                let item = usize::try_from(index).ok().and_then(|index| list.get(index));
                item.unwrap_or_else(|| too_short(vm, &format!("item({index})")))
            }
            other => wrong_type(vm, "`item` needs an integer", other),
        },
        "strip" => {
            vm.spend(list.len())?;
            Value::new_vector(list.items().filter(is_resolved).collect())
        }
        "separated" => {
            let (separator, mut flat) = (first_argument(vm, name, arguments)?, Flat::default());
            require(vm, separator)?;
            let span = if vm.out.origins.is_some() { vm.current_span() } else { Span::NONE };
            for (at, item) in list.items().enumerate() {
                (at > 0)
                    .then_some(separator)
                    .into_iter()
                    .chain([&item])
                    .try_for_each(|value| flat.print(vm, value, &span))?;
            }
            flat.into_text()
        }
        _ => {
            return Ok(
                end_of_list(list, name).map(|found| found.unwrap_or_else(|| too_short(vm, name)))
            );
        }
    }))
}

fn of_map(vm: &mut Vm, owner: &Value, name: &str) -> Result<Option<Value>> {
    let part: fn((Value, Value)) -> Value = match name {
        "size" => return Ok(Some(size_of_map(owner).into())),
        "keys" => |(key, _)| key,
        "values" => |(_, value)| value,
        "entries" => |entry| Value::Map(Map::from_entries([entry])),
        _ => return Ok(None),
    };
    vm.spend(size_of_map(owner))?;
    Ok(to_map(owner)?.map(|map| Value::new_vector(map.entries().map(part).collect())))
}

fn size_of_map(owner: &Value) -> usize {
    owner.as_map().map_or_else(|| member_names(owner).len(), |map| map.len())
}

fn tidy(vm: &mut Vm, value: &Value, compresses: bool) -> Attempt<Value> {
    if value.as_str().is_none() && value.downcast::<Text>().is_none() {
        return Ok(value.clone());
    }
    let mut flat = Flat::of(vm, value)?;
    flat.trim();
    if compresses {
        flat.compress();
    }
    Ok(match value.as_str() {
        Some(string) => Value::Str(Str::with_safety(flat.into_string().into(), string.is_safe())),
        None => flat.into_text(),
    })
}

fn is_empty(vm: &mut Vm, value: &Value) -> Attempt<bool> {
    Ok(match List::of(value) {
        Some(list) => list.len() == 0,
        None if is_map(value) => size_of_map(value) == 0,
        None => printed(vm, value)?.text()?.is_empty(),
    })
}

fn print_alike(vm: &mut Vm, left: &Value, right: &Value) -> Attempt<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(left == right),
        _ => Ok(printed(vm, left)?.equal(&printed(vm, right)?)),
    }
}

fn built_in(vm: &mut Vm, value: &Value, name: &str, arguments: &[Value]) -> Attempt<Option<Value>> {
    Ok(Some(match name {
        "equals" => {
            let other = first_argument(vm, name, arguments)?;
            print_alike(vm, value, other)?.into()
        }
        "empty" => is_empty(vm, value)?.into(),
        "trim" | "compress" => tidy(vm, value, name == "compress")?,
        "indent" => value.downcast().map_or_else(|| Ok(value.clone()), |text| indent(vm, text))?,
        "not" if matches!(value, Value::True | Value::False) => (!value.is_true()).into(),
        _ if is_map(value) => return Ok(of_map(vm, value, name)?),
        _ => return List::of(value).map_or(Ok(None), |list| of_list(vm, &list, name, arguments)),
    }))
}

fn no_attribute(_: &Vm, name: &str, owner: &Value) -> Fault {
    let own: &[&str] = match List::of(owner) {
        Some(_) => &OF_LISTS,
        None if is_map(owner) => &OF_MAPS,
        None => &[],
    };
    let keys = member_names(owner);
    let nearest = did_you_mean(
        name,
        keys.iter().map(String::as_str).chain(own.iter().copied()).chain(OF_ALL),
    );
    Fault::new(ErrorKind::Unbound, format!("{} has no attribute `{name}`", kind(owner)))
        .maybe_hint(nearest)
}

/// It may give null, which the caller makes unresolved.
fn attribute(vm: &mut Vm, owner: &Value, name: &Value, arguments: &[Value]) -> Attempt<Value> {
    require(vm, owner)?;
    let text = name.text()?;
    if !arguments.is_empty()
        && let Some(result) = call_method(vm, owner, &text, arguments)?
    {
        return Ok(result);
    }
    if let Some(own) = member(owner, name)? {
        return Ok(own);
    }
    if arguments.is_empty()
        && let Some(result) = call_method(vm, owner, &text, arguments)?
    {
        return Ok(result);
    }
    let found = match built_in(vm, owner, &text, arguments)? {
        None => call_on(vm, owner, name, arguments)?,
        found => found,
    };
    Ok(found.unwrap_or_else(|| unresolved(vm, name, owner, no_attribute)))
}

fn computed(vm: &mut Vm, owner: &Value, name: &Value) -> Attempt<Value> {
    require(vm, owner)?;
    let name = printed(vm, name)?;
    let value = attribute(vm, owner, &name, &[])?;
    Ok(if matches!(value, Value::Null) { null(vm, &name) } else { value })
}

/// An attribute that costs nothing and cannot fail, or else `Undefined`.
fn peek(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = a[1].text()?;
    let found = match List::of(&a[0]) {
        Some(list) => end_of_list(&list, &name).flatten(),
        None => a[0].as_map().and_then(|map| map.get(&a[1])),
    };
    Ok(found.unwrap_or(Value::Undefined))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(ctp:attribute owner name)", "", |vm, a| {
        carry(attribute(vm, &a[0], &a[1], &[]))
    })
    .inline(Inline::Field),
    Primitive::new("(ctp:function owner name argument ...)", "", |vm, a| match a {
        // The commonest call of all, since it is the language's only comparison.
        [owner @ Value::Int(_), name, other @ Value::Int(_)]
        | [owner @ Value::Str(_), name, other @ Value::Str(_)]
            if &*name.text()? == "equals" =>
        {
            Ok(owner.equal(other).into())
        }
        _ => carry(attribute(vm, &a[0], &a[1], &a[2..])),
    }),
    Primitive::new("(ctp:computed owner name)", "", |vm, a| carry(computed(vm, &a[0], &a[1]))),
    Primitive::new("(ctp:peek owner name)", "", peek).inline(Inline::Field),
];
