//! The methods that look for a part of a string.

use super::Side;
use crate::python::arguments::{Index, NotNone, PyStr, Scanned, builtin};
use crate::python::charges::scan;
use crate::python::fail;
use crate::python::operations::subscripts::clamp;
use crate::python::types::classes::plain;
use crate::runtime::{Parameter, Primitive, Result, Str, Value, Vm};
use std::cell::Ref;

/// The two optional parameters `start` and `end`, which count characters as a slice's do.
pub(crate) struct Bounds {
    pub start: i64,
    pub end: i64,
}

impl<'a> Parameter<'a> for Bounds {
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Bounds> {
        let start = NotNone::<Index>::take(vm, rest)?.or(0);
        let end = NotNone::<Index>::take(vm, rest)?.or(i64::MAX);
        Ok(Bounds { start, end })
    }
}

/// The stretch of a string between two bounds.
struct Window<'a> {
    text: Ref<'a, str>,
    /// How many characters come before it.
    start: usize,
}

/// `None` if the bounds cross, or the start is beyond the end of the string.
fn window(string: &Str, bounds: Bounds) -> Option<Window<'_>> {
    if bounds.start == 0 && bounds.end == i64::MAX {
        return Some(Window { text: string.text(), start: 0 });
    }
    let length = string.count();
    let start = clamp(bounds.start, length);
    let end = clamp(bounds.end, length);
    if start > end || bounds.start > length as i64 {
        return None;
    }
    Some(Window { text: string.slice(start..end), start })
}

fn search(
    vm: &mut Vm,
    text: PyStr,
    part: PyStr,
    bounds: Bounds,
    side: Side,
) -> Result<Option<usize>> {
    let Some(Window { text, start }) = window(text.string, bounds) else { return Ok(None) };
    let found = match side {
        Side::Left => first_place(&text, &part),
        Side::Right => text.rfind(&*part),
    };
    let passed = match found {
        Some(offset) if side == Side::Left => offset,
        _ => text.len(),
    };
    scan(vm, passed)?;
    Ok(found.map(|offset| start + text[..offset].chars().count()))
}

fn find(vm: &mut Vm, text: PyStr, part: PyStr, bounds: Bounds, side: Side) -> Result<Value> {
    Ok(search(vm, text, part, bounds, side)?.map_or(Value::Int(-1), Value::from))
}

fn index(vm: &mut Vm, text: PyStr, part: PyStr, bounds: Bounds, side: Side) -> Result<Value> {
    match search(vm, text, part, bounds, side)? {
        Some(position) => Ok(position.into()),
        None => fail!(ValueError, "substring not found"),
    }
}

fn count(text: Scanned, part: PyStr, bounds: Bounds) -> Result<usize> {
    Ok(window(text.string, bounds).map_or(0, |window| window.text.matches(&*part).count()))
}

/// `affixes` is a string or a tuple of them.
fn has_affix(text: PyStr, affixes: &Value, bounds: Bounds, side: Side) -> Result<Value> {
    let window = window(text.string, bounds);
    let fits = |affix: &Value| -> Result<bool> {
        let affix = PyStr::of(affix)?;
        Ok(window.as_ref().is_some_and(|window| match side {
            Side::Left => window.text.starts_with(&*affix),
            Side::Right => window.text.ends_with(&*affix),
        }))
    };

    let Value::Tuple(several) = plain(affixes) else { return Ok(fits(plain(affixes))?.into()) };
    for affix in several.items().iter() {
        if fits(affix)? {
            return Ok(Value::True);
        }
    }
    Ok(Value::False)
}

pub(super) const METHODS: &[Primitive] = &[
    builtin!("(find self sub [start] [end])", |vm, text: PyStr, part: PyStr, bounds: Bounds| {
        find(vm, text, part, bounds, Side::Left)
    }),
    builtin!("(rfind self sub [start] [end])", |vm, text: PyStr, part: PyStr, bounds: Bounds| {
        find(vm, text, part, bounds, Side::Right)
    }),
    builtin!("(index self sub [start] [end])", |vm, text: PyStr, part: PyStr, bounds: Bounds| {
        index(vm, text, part, bounds, Side::Left)
    }),
    builtin!("(rindex self sub [start] [end])", |vm, text: PyStr, part: PyStr, bounds: Bounds| {
        index(vm, text, part, bounds, Side::Right)
    }),
    builtin!("(count self sub [start] [end])", count),
    builtin!("(startswith self prefix [start] [end])", |_, text: PyStr, prefix, bounds: Bounds| {
        has_affix(text, prefix, bounds, Side::Left)
    }),
    builtin!("(endswith self suffix [start] [end])", |_, text: PyStr, suffix, bounds: Bounds| {
        has_affix(text, suffix, bounds, Side::Right)
    }),
];

/// In a text of up to so many bytes, preparing a search costs more than it saves.
pub(super) const SHORT: usize = 64;

/// The offset at which a part first stands.
pub(super) fn first_place(text: &str, part: &str) -> Option<usize> {
    match *part.as_bytes() {
        [only] => memchr::memchr(only, text.as_bytes()),
        [first, ..] if text.len() <= SHORT => {
            let mut starts = memchr::memchr_iter(first, text.as_bytes());
            starts.find(|&at| text.as_bytes()[at..].starts_with(part.as_bytes()))
        }
        _ => text.find(part),
    }
}
