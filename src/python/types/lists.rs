//! Lists.

use super::objects::{CONTAINER_METHODS, MUTABLE_METHODS};
use super::sorting::sorted_items;
use super::tuples::join_items;
use super::{Type, tuples};
use crate::python::arguments::{Index, List, NotNone, Sequence, Variadic, builtin, list_items};
use crate::python::charges::{scan, skim};
use crate::python::fail;
use crate::python::operations::iteration::{collect, collect_optional};
use crate::python::operations::operators::SEQUENCE_OPERATORS;
use crate::python::operations::quick;
use crate::python::operations::subscripts::{clamp, within};
use crate::runtime::{Primitive, Result, Value, Vm, primitive};

pub(crate) static LIST: Type = Type::new(
    builtin!("(list [iterable])", |vm, iterable: Option<&Value>| {
        collect_optional(vm, iterable).map(Value::new_vector)
    }),
    &[CONTAINER_METHODS, MUTABLE_METHODS, SEQUENCE_OPERATORS, tuples::SEARCHES, METHODS],
);

fn initialize(vm: &mut Vm, list: List, iterable: Option<&Value>) -> Result<Value> {
    let items = collect_optional(vm, iterable)?;
    *list.0.edit() = items;
    Ok(Value::Null)
}

fn append(List(items): List, item: &Value) -> Result<Value> {
    items.push(item.copy());
    Ok(Value::Null)
}

pub(crate) fn extend(vm: &mut Vm, List(items): List, iterable: &Value) -> Result<Value> {
    let more = collect(vm, iterable)?;
    items.edit().extend(more);
    Ok(Value::Null)
}

fn insert(vm: &mut Vm, List(items): List, Index(wanted): Index, item: &Value) -> Result<Value> {
    let at = clamp(wanted, items.len());
    items.edit().insert(at, item.clone());
    skim(vm, items.len() - at)?;
    Ok(Value::Null)
}

fn pop(vm: &mut Vm, List(items): List, wanted: NotNone<Index>) -> Result<Value> {
    if items.len() == 0 {
        return fail!(IndexError, "pop from empty list");
    }
    let Some(at) = within(wanted.or(-1), items.len()) else {
        return fail!(IndexError, "pop index out of range");
    };
    skim(vm, items.len() - at)?;
    Ok(items.edit().remove(at))
}

fn remove(vm: &mut Vm, List(items): List, value: &Value) -> Result<Value> {
    let at = tuples::index_of(vm, Sequence(items), value, NotNone(None), NotNone(None))?;
    pop(vm, List(items), NotNone(Some(Index(at as i64))))?;
    Ok(Value::Null)
}

fn clear(List(items): List) -> Result<Value> {
    *items.edit() = Vec::new();
    Ok(Value::Null)
}

fn copy(vm: &mut Vm, List(items): List) -> Result<Value> {
    join_items(vm, &[items], 1).map(Value::new_vector)
}

fn reverse(vm: &mut Vm, List(items): List) -> Result<Value> {
    items.edit().reverse();
    scan(vm, items.len())?;
    Ok(Value::Null)
}

fn sort(vm: &mut Vm, list: &Value, options: Variadic) -> Result<Value> {
    let sorted = sorted_items(vm, "sort", list, options)?;
    *list_items(list)?.edit() = sorted;
    Ok(Value::Null)
}

const METHODS: &[Primitive] = &[
    builtin!("(__init__ self [iterable])", initialize),
    builtin!("(append self object)", append).direct(),
    builtin!("(extend self iterable)", extend),
    builtin!("(__iadd__ self iterable)", |vm, list, iterable| {
        extend(vm, List(list_items(list)?), iterable)?;
        Ok(list.clone())
    }),
    builtin!("(pop self [index])", pop),
    builtin!("(clear self)", clear),
    builtin!("(copy self)", copy),
    builtin!("(sort self keywords ...)", sort),
    builtin!("(reverse self)", reverse),
    builtin!("(insert self index object)", insert),
    builtin!("(remove self value)", remove),
];

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:list item ...)", "A new list.", |_, items: &[Value]| {
        Ok(Value::new_vector(items.iter().map(Value::copy).collect()))
    }),
    primitive!("(py:append! list item)", "Adds an item to the end of a list.", append)
        .quick(quick::append),
];
