//! The methods that split and join strings.

use crate::python::arguments::{allocate, builtin, given, index_or, not_none, text};
use crate::python::fail;
use crate::python::operations::compare::truth;
use crate::python::tuple;
use crate::python::types::iterators::collect;
use crate::python::types::strings::receiver;
use crate::python::types::strings::unicode::{is_line_break, is_space};
use crate::python::types::type_name;
use crate::runtime::{Primitive, Result, Value, Vm};
use std::cell::Ref;

fn strings<'t>(vm: &mut Vm, parts: impl Iterator<Item = &'t str>) -> Result<Vec<Value>> {
    parts.map(|part| vm.spend(1).map(|()| part.into())).collect()
}

fn separator(value: &Value) -> Result<Ref<'_, str>> {
    let separator = text(value)?;
    if separator.is_empty() { fail!(ValueError, "empty separator") } else { Ok(separator) }
}

/// At most `most` words from one end, and then the rest.
fn words(mut rest: &str, mut most: usize, from_end: bool) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = if from_end {
            rest.trim_end_matches(is_space)
        } else {
            rest.trim_start_matches(is_space)
        };
        let cut = match most {
            0 => None,
            _ if from_end => rest.rsplit_once(is_space).map(|(before, word)| (word, before)),
            _ => rest.split_once(is_space),
        };
        let word;
        (word, rest) = cut.unwrap_or((rest, ""));
        most = most.saturating_sub(1);
        Some(word).filter(|word| !word.is_empty())
    })
}

fn split(vm: &mut Vm, a: &[Value], from_end: bool) -> Result<Value> {
    let whole = receiver(vm, a)?;
    let most = usize::try_from(index_or(vm, a, 2, -1)?).unwrap_or(usize::MAX - 1);
    let mut parts = match not_none(a, 1).map(separator).transpose()? {
        None => strings(vm, words(&whole, most, from_end))?,
        Some(separator) if from_end => strings(vm, whole.rsplitn(most + 1, &*separator))?,
        Some(separator) => strings(vm, whole.splitn(most + 1, &*separator))?,
    };
    if from_end {
        parts.reverse();
    }
    Ok(Value::new_vector(parts))
}

fn split_lines(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (whole, keeps_ends) = (receiver(vm, a)?, truth(vm, given(a, 1).unwrap_or(&Value::False))?);
    let mut rest = &*whole;
    let lines = std::iter::from_fn(|| {
        let end = rest.find(is_line_break).unwrap_or(rest.len());
        let ending = if rest[end..].starts_with("\r\n") {
            2
        } else {
            rest[end..].chars().next().map_or(0, char::len_utf8)
        };
        let line = (!rest.is_empty()).then(|| &rest[..if keeps_ends { end + ending } else { end }]);
        rest = &rest[end + ending..];
        line
    });
    strings(vm, lines).map(Value::new_vector)
}

fn partition(vm: &mut Vm, a: &[Value], from_end: bool) -> Result<Value> {
    let (whole, separator) = (receiver(vm, a)?, separator(&a[1])?);
    let parts =
        match if from_end { whole.rsplit_once(&*separator) } else { whole.split_once(&*separator) }
        {
            Some((before, after)) => [before, &separator, after],
            None if from_end => ["", "", &whole],
            None => [&whole, "", ""],
        };
    Ok(tuple(parts.map(Value::from)))
}

fn join(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (separator, items) = (text(&a[0])?, collect(vm, &a[1])?);
    let mut length = 0_usize;
    for (at, item) in items.iter().enumerate() {
        let Ok(part) = text(item) else {
            return fail!(
                TypeError,
                "sequence item {at}: expected str instance, {} found",
                type_name(item)
            );
        };
        length = length.saturating_add(part.len() + separator.len());
    }
    allocate(vm, length)?;
    let mut joined = String::with_capacity(length);
    for (at, item) in items.iter().enumerate() {
        joined.extend([if at == 0 { "" } else { &*separator }, &*text(item)?]);
    }
    Ok(joined.into())
}

pub(crate) const METHODS: &[Primitive] = &[
    builtin("(split self [sep] [maxsplit])", |vm, a| split(vm, a, false)),
    builtin("(rsplit self [sep] [maxsplit])", |vm, a| split(vm, a, true)),
    builtin("(splitlines self [keepends])", split_lines),
    builtin("(partition self sep)", |vm, a| partition(vm, a, false)),
    builtin("(rpartition self sep)", |vm, a| partition(vm, a, true)),
    builtin("(join self iterable)", join),
];
