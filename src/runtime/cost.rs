//! What primitives pay for work that grows with their data, so that the step limit bounds time.

use crate::runtime::{Pair, Result, Value, Vm, heap};

/// So many bytes of text count as one step.
const BYTES_PER_STEP: usize = 64;

/// Pays for going over this many bytes.
#[inline]
pub(crate) fn scan_bytes(vm: &mut Vm, bytes: usize) -> Result<()> {
    vm.spend(bytes / BYTES_PER_STEP)
}

/// Checks that a text of this many bytes is within the limits.
pub(crate) fn afford_text(vm: &mut Vm, bytes: usize) -> Result<()> {
    vm.reserve(bytes)?;
    scan_bytes(vm, bytes)
}

/// Checks that a list of `length` new pairs is within the limits.
pub(crate) fn afford_list(vm: &mut Vm, length: usize) -> Result<()> {
    vm.reserve(length.saturating_mul(heap::size_of::<Pair>()))?;
    vm.spend(length)
}

/// The bytes of a value's own text, digits or items. The items' contents do not count.
#[inline]
fn own_bytes(value: &Value) -> usize {
    match value {
        Value::Str(text) => text.text().len(),
        Value::Big(number) => number.bits() as usize / 8,
        Value::Bytes(bytes) => bytes.get().len(),
        Value::Vector(items) => items.len() * size_of::<Value>(),
        Value::Map(map) => map.len() * BYTES_PER_STEP,
        Value::Pair(_) => value.items().count() * size_of::<Value>(),
        _ => 0,
    }
}

/// Pays for going over each of the values once.
#[inline]
pub(crate) fn scan(vm: &mut Vm, values: &[Value]) -> Result<()> {
    values.iter().try_for_each(|value| scan_bytes(vm, own_bytes(value)))
}

/// Pays for comparing values, which ends with the shortest.
#[inline]
pub(crate) fn scan_shortest(vm: &mut Vm, values: &[Value]) -> Result<()> {
    scan_bytes(vm, values.iter().map(own_bytes).min().unwrap_or(0) * values.len())
}

/// Pays for having made a value, and gives it.
#[inline]
pub(crate) fn made(vm: &mut Vm, value: Value) -> Result<Value> {
    scan_bytes(vm, own_bytes(&value)).map(|()| value)
}

/// `equal?`, paying for the parts that it compares.
#[inline]
pub(crate) fn equal(vm: &mut Vm, a: &Value, b: &Value) -> Result<bool> {
    let mut bytes = 0;
    let is_equal = a.equal_counting(b, &mut bytes);
    scan_bytes(vm, bytes).map(|()| is_equal)
}
