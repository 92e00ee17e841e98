//! The parts of `collections` that are written in Rust.

use crate::python::arguments::{Dict, builtin, dict_entries};
use crate::python::operations::iteration::Cursor;
use crate::python::operations::operators::{Operator, binary};
use crate::python::types::classes::special;
use crate::python::types::dicts::{self, ORDERED_ITEMS, ORDERED_KEYS, ORDERED_VALUES, Part, view};
use crate::runtime::{Primitive, Result, Value, Vm};

/// Adds a step to the count of each item, unless the counter has its own way to read or to write.
/// Tells whether it did.
fn count_plainly(vm: &mut Vm, counter: &Value, iterable: &Value, step: &Value) -> Result<bool> {
    if special(counter, "get").is_some() || special(counter, "__setitem__").is_some() {
        return Ok(false);
    }
    let counts = dict_entries(counter)?;
    let mut items = Cursor::new(vm, iterable)?;
    while let Some(item) = items.next(vm)? {
        let old = dicts::get(vm, counts, &item)?.unwrap_or(Value::Int(0));
        let new = binary(vm, Operator::Add, &old, step)?;
        dicts::put(vm, counts, &item, new)?;
    }
    Ok(true)
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_count_plainly counter iterable step)", count_plainly),
    builtin!("(_keys self)", |_, dict: Dict| view(dict, Part::Keys, &ORDERED_KEYS)),
    builtin!("(_values self)", |_, dict: Dict| view(dict, Part::Values, &ORDERED_VALUES)),
    builtin!("(_items self)", |_, dict: Dict| view(dict, Part::Items, &ORDERED_ITEMS)),
];
