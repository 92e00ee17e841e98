//! The part of `itertools` that the rest is written with.

use crate::python::arguments::{Count, NotNone, builtin};
use crate::python::operations::iteration::iter;
use crate::python::types::changing::Changing;
use crate::python::types::iterators::Feed;
use crate::runtime::{Primitive, Result, Value, Vm};

fn count(NotNone(start): NotNone<&Value>, NotNone(step): NotNone<&Value>) -> Result<Value> {
    let upcoming = Changing::new(start.cloned().unwrap_or(Value::Int(0)));
    let step = step.cloned().unwrap_or(Value::Int(1));
    Ok(Feed::Count { upcoming, step }.into_iterator())
}

fn slice(
    vm: &mut Vm,
    iterable: &Value,
    Count(start): Count,
    NotNone(stop): NotNone<Count>,
    Count(step): Count,
) -> Result<Value> {
    let stop = stop.map_or(usize::MAX, |Count(stop)| stop);
    Ok(Feed::Slice { iterator: iter(vm, iterable)?, start, stop, step }.into_iterator())
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_slice iterable start stop step)", slice),
    builtin!("(count [start] [step])", count),
    builtin!("(_forever object)", |_, item| Ok(Feed::Forever(item.clone()).into_iterator())),
];
