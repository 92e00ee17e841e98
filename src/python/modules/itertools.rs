//! The part of `itertools` that the rest is written with.

use crate::python::arguments::{NotNone, builtin};
use crate::python::types::changing::Changing;
use crate::python::types::iterators::Feed;
use crate::runtime::{Primitive, Result, Value};

fn count(NotNone(start): NotNone<&Value>, NotNone(step): NotNone<&Value>) -> Result<Value> {
    let upcoming = Changing::new(start.cloned().unwrap_or(Value::Int(0)));
    let step = step.cloned().unwrap_or(Value::Int(1));
    Ok(Feed::Count { upcoming, step }.into_iterator())
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(count [start] [step])", count),
    builtin!("(_forever object)", |_, item| Ok(Feed::Forever(item.clone()).into_iterator())),
];
