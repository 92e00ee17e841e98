//! Lengths, indices and slices.

use crate::python::ELLIPSIS;
use crate::python::arguments::{allocate, builtin, given, index, integer, scan, wrong_type};
use crate::python::fail;
use crate::python::opaque;
use crate::python::tuple;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::dicts::{self, View};
use crate::python::types::iterators::collect;
use crate::python::types::ranges::{Range, wide, wide_value};
use crate::python::types::sets::Set;
use crate::python::types::type_name;
use crate::runtime::{Inline, Primitive, Result, Str, Value, Vector, Vm};
use std::rc::Rc;

pub(crate) struct Slice {
    pub start: Value,
    pub stop: Value,
    pub step: Value,
}
opaque!(Slice, "slice", start, stop, step);

impl Slice {
    /// The positions that it picks from a sequence of this length.
    fn positions(&self, vm: &mut Vm, length: i128) -> Result<Range> {
        let mut read = |bound: &Value| match bound {
            Value::Null => Ok(None),
            _ => integer(vm, bound).map(|bound| Some(wide(&bound))),
        };
        let (start, stop, step) =
            (read(&self.start)?, read(&self.stop)?, read(&self.step)?.unwrap_or(1));
        let (lowest, highest) = if step < 0 { (-1, length - 1) } else { (0, length) };
        let fit =
            |bound: i128| (if bound < 0 { bound + length } else { bound }).clamp(lowest, highest);
        let (first, last) = if step < 0 { (highest, lowest) } else { (lowest, highest) };
        match step {
            0 => fail!(ValueError, "slice step cannot be zero"),
            _ => Ok(Range { start: start.map_or(first, fit), stop: stop.map_or(last, fit), step }),
        }
    }

    pub fn bounds(&self) -> Value {
        tuple([&self.start, &self.stop, &self.step].map(Value::clone))
    }

    pub fn attribute(&self, name: &str) -> Option<Value> {
        let at = ["start", "stop", "step"].iter().position(|known| *known == name)?;
        Some([&self.start, &self.stop, &self.step][at].clone())
    }
}

fn each(positions: Range) -> impl Iterator<Item = usize> {
    (0..positions.len()).map(move |at| positions.at(at) as usize)
}

pub(crate) fn construct_slice(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let [first, second, step] = [0, 1, 2].map(|at| given(a, at).cloned().unwrap_or(Value::Null));
    let (start, stop) = if a.len() == 1 { (second, first) } else { (first, second) };
    Ok(Value::object(Slice { start, stop, step }))
}

pub(crate) const SLICE_METHODS: &[Primitive] = &[builtin("(indices self length)", |vm, a| {
    let Some(slice) = a[0].downcast::<Slice>() else { return wrong_type("a slice", &a[0]) };
    let length = index(vm, &a[1])?.max(0);
    let Range { start, stop, step } = slice.positions(vm, length.into())?;
    Ok(tuple([start, stop, step].map(wide_value)))
})];

pub(crate) fn optional_length(vm: &mut Vm, value: &Value) -> Result<Option<Value>> {
    if let Some(length) = call_special(vm, value, "__len__", &[])? {
        return match index(vm, &length)? {
            ..0 => fail!(ValueError, "__len__() should return >= 0"),
            length => Ok(Some(length.into())),
        };
    }
    Ok(match plain(value) {
        Value::Str(text) => Some(text.count().into()),
        Value::Vector(items) | Value::Tuple(items) => Some(items.len().into()),
        Value::Map(map) => Some(map.len().into()),
        other if let Some(range) = other.downcast::<Range>() => Some(wide_value(range.len())),
        other if let Some(set) = other.downcast::<Set>() => Some(set.members.map()?.len().into()),
        other if let Some(view) = other.downcast::<View>() => Some(view.dict.map()?.len().into()),
        _ => None,
    })
}

pub(crate) fn length(vm: &mut Vm, value: &Value) -> Result<Value> {
    match optional_length(vm, value)? {
        Some(Value::Big(_)) => fail!(OverflowError, "the length does not fit an index"),
        Some(length) => Ok(length),
        None => fail!(TypeError, "object of type '{}' has no len()", type_name(value)),
    }
}

/// A position that counts from the end if it is negative, if it is within the length.
pub(crate) fn within(position: i64, length: usize) -> Option<usize> {
    let position = if position < 0 { position + length as i64 } else { position };
    usize::try_from(position).ok().filter(|&position| position < length)
}

/// `length` is asked only after the key's own code has run.
fn position(vm: &mut Vm, owner: &Value, key: &Value, length: impl Fn() -> usize) -> Result<usize> {
    let wanted = index(vm, key)?;
    match (within(wanted, length()), owner) {
        (Some(position), _) => Ok(position),
        (None, Value::Str(_)) => fail!(IndexError, "string index out of range"),
        (None, _) => fail!(IndexError, "{} index out of range", type_name(owner)),
    }
}

pub(crate) fn item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    match call_special(vm, owner, "__getitem__", std::slice::from_ref(key))? {
        Some(value) => Ok(value),
        None => builtin_item(vm, owner, key),
    }
}

pub(crate) fn builtin_item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => match dicts::get(vm, map, key)? {
            Some(value) => Ok(value),
            None => call_special(vm, owner, "__missing__", std::slice::from_ref(key))?
                .ok_or_else(|| dicts::missing_key(vm, map, key)),
        },
        (Value::Vector(items) | Value::Tuple(items), None) => {
            Ok(items.get(position(vm, owner, key, || items.len())?).unwrap_or_default())
        }
        (Value::Vector(items), Some(slice)) => {
            sequence_slice(vm, items, slice).map(Value::new_vector)
        }
        (Value::Tuple(items), Some(slice)) => sequence_slice(vm, items, slice).map(tuple),
        (Value::Str(text), None) => {
            let at = position(vm, owner, key, || text.count())?;
            Ok((*text.slice(at..at + 1)).into())
        }
        (Value::Str(text), Some(slice)) => string_slice(vm, text, slice),
        (other, _) if let Some(range) = other.downcast::<Range>() => range_item(vm, range, key),
        _ if let (Some(host), Value::Str(name)) = (owner.as_host_object(), key) => host
            .member(&name.text())?
            .ok_or_else(|| dicts::missing_key(vm, &crate::runtime::Map::new(), key)),
        _ => fail!(TypeError, "'{}' object is not subscriptable", type_name(owner)),
    }
}

fn sequence_slice(vm: &mut Vm, items: &Vector, slice: &Slice) -> Result<Vec<Value>> {
    let positions = slice.positions(vm, items.len() as i128)?;
    allocate(vm, positions.len() as usize * size_of::<Value>())?;
    Ok(each(positions).filter_map(|at| items.get(at)).collect())
}

fn string_slice(vm: &mut Vm, text: &Str, slice: &Slice) -> Result<Value> {
    let positions = slice.positions(vm, text.count() as i128)?;
    scan(vm, positions.len() as usize)?;
    Ok(match positions.step {
        1 => (*text.slice(positions.start as usize..positions.stop as usize)).into(),
        _ => each(positions).filter_map(|at| text.char_at(at)).collect::<String>().into(),
    })
}

fn range_item(vm: &mut Vm, range: &Range, key: &Value) -> Result<Value> {
    if let Some(slice) = key.downcast::<Slice>() {
        let Range { start, stop, step } = slice.positions(vm, range.len())?;
        let bounds = [Some(range.at(start)), Some(range.at(stop)), range.step.checked_mul(step)];
        return Range::checked(bounds).map(Value::object);
    }
    let wanted = wide(&integer(vm, key)?);
    match if wanted < 0 { wanted + range.len() } else { wanted } {
        at if (0..range.len()).contains(&at) => Ok(wide_value(range.at(at))),
        _ => fail!(IndexError, "range object index out of range"),
    }
}

fn assign_slice(vm: &mut Vm, items: &Rc<Vector>, slice: &Slice, values: &Value) -> Result<()> {
    let values = collect(vm, values)?;
    let positions = slice.positions(vm, items.len() as i128)?;
    scan(vm, items.len())?;
    let mut items = items.edit();
    if positions.step == 1 {
        let start = (positions.start as usize).min(items.len());
        let stop = (positions.stop as usize).clamp(start, items.len());
        items.splice(start..stop, values);
    } else if positions.len() == values.len() as i128 {
        each(positions).zip(values).for_each(|(at, value)| {
            items.get_mut(at).into_iter().for_each(|slot| slot.set(value.clone()))
        });
    } else {
        let (given, size) = (values.len(), positions.len());
        return fail!(
            ValueError,
            "attempt to assign sequence of size {given} to extended slice of size {size}"
        );
    }
    Ok(())
}

pub(crate) fn set_item(vm: &mut Vm, owner: &Value, key: &Value, value: Value) -> Result<Value> {
    if matches!(owner, Value::Object(_))
        && call_special(vm, owner, "__setitem__", &[key.clone(), value.clone()])?.is_some()
    {
        return Ok(Value::Null);
    }
    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => dicts::put(vm, map, key, value)?,
        (Value::Vector(items), Some(slice)) => assign_slice(vm, items, slice, &value)?,
        (Value::Vector(items), None) => {
            let at = position(vm, owner, key, || items.len())?;
            items.edit()[at] = value;
        }
        _ => {
            return fail!(
                TypeError,
                "'{}' object does not support item assignment",
                type_name(owner)
            );
        }
    }
    Ok(Value::Null)
}

pub(crate) fn delete_item(vm: &mut Vm, owner: &Value, key: &Value) -> Result<Value> {
    if call_special(vm, owner, "__delitem__", std::slice::from_ref(key))?.is_some() {
        return Ok(Value::Null);
    }
    match (plain(owner), key.downcast::<Slice>()) {
        (Value::Map(map), _) => {
            drop(dicts::remove(vm, map, key)?.ok_or_else(|| dicts::missing_key(vm, map, key))?)
        }
        (Value::Vector(items), Some(slice)) => {
            let (doomed, mut places) = (slice.positions(vm, items.len() as i128)?, 0_i64..);
            scan(vm, items.len())?;
            items
                .edit()
                .retain(|_| places.next().is_some_and(|at| doomed.position(&at.into()).is_none()));
        }
        (Value::Vector(items), None) => {
            let at = position(vm, owner, key, || items.len())?;
            items.edit().remove(at);
            scan(vm, (items.len() - at) / 16)?;
        }
        _ => {
            return fail!(
                TypeError,
                "'{}' object does not support item deletion",
                type_name(owner)
            );
        }
    }
    Ok(Value::Null)
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:item object key)", |vm, a| item(vm, &a[0], &a[1])).inline(Inline::Field),
    builtin("(py:set-item! value object key)", |vm, a| set_item(vm, &a[1], &a[2], a[0].clone())),
    builtin("(py:delete-item! object key)", |vm, a| delete_item(vm, &a[0], &a[1])),
    builtin("(py:slice start stop step)", construct_slice),
    builtin("(py:ellipsis)", |_, _| Ok(ELLIPSIS)),
];
