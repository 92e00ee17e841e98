//! Truth, comparison, membership and hashing.

use crate::python::arguments::{builtin, integer, scan, text};
use crate::python::fail;
use crate::python::operations::subscripts;
use crate::python::operations::subscripts::Slice;
use crate::python::types::classes::{call_special, plain, special};
use crate::python::types::dicts::{self, Part, View};
use crate::python::types::exceptions::nested;
use crate::python::types::functions::Bound;
use crate::python::types::iterators::Cursor;
use crate::python::types::numbers::Number;
use crate::python::types::ranges::Range;
use crate::python::types::sets::{self, Set};
use crate::python::types::type_name;
use crate::runtime::{Inline, Map, Primitive, Result, Value, Vector, Vm, hash_int};
use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
use Comparison::*;

impl Comparison {
    /// Its operator, its method, and the method of the mirrored comparison.
    fn names(self) -> [&'static str; 3] {
        match self {
            Equal => ["==", "__eq__", "__eq__"],
            NotEqual => ["!=", "__ne__", "__ne__"],
            Less => ["<", "__lt__", "__gt__"],
            LessOrEqual => ["<=", "__le__", "__ge__"],
            Greater => [">", "__gt__", "__lt__"],
            GreaterOrEqual => [">=", "__ge__", "__le__"],
        }
    }

    fn is_equality(self) -> bool {
        matches!(self, Equal | NotEqual)
    }

    /// `None` is the order of things that are neither equal nor ranked.
    fn holds(self, order: Option<Ordering>) -> bool {
        order.map_or(self == NotEqual, |order| match self {
            Equal => order.is_eq(),
            NotEqual => order.is_ne(),
            Less => order.is_lt(),
            LessOrEqual => order.is_le(),
            Greater => order.is_gt(),
            GreaterOrEqual => order.is_ge(),
        })
    }
}

#[inline]
pub(crate) fn truth(vm: &mut Vm, value: &Value) -> Result<bool> {
    Ok(match value {
        Value::False | Value::Null | Value::Void | Value::Int(0) => false,
        Value::Float(number) => number.get() != 0.0,
        Value::Str(text) => !text.text().is_empty(),
        Value::Vector(items) | Value::Tuple(items) => items.len() > 0,
        Value::Map(map) => map.len() > 0,
        Value::Object(_) => return object_truth(vm, value),
        _ => true,
    })
}

fn object_truth(vm: &mut Vm, value: &Value) -> Result<bool> {
    match call_special(vm, value, "__bool__", &[])? {
        Some(verdict @ (Value::True | Value::False)) => Ok(verdict.is_true()),
        Some(other) => {
            fail!(TypeError, "__bool__ should return bool, returned {}", type_name(&other))
        }
        None => match (subscripts::optional_length(vm, value)?, plain(value)) {
            (Some(length), _) => truth(vm, &length),
            (None, Value::Object(_)) => Ok(true),
            (None, number) => truth(vm, number),
        },
    }
}

/// `is`. Equal strings count as one object, as CPython's interned ones do.
fn identical(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => left.same_text(right),
        (Value::Tuple(left), Value::Tuple(right)) if left.len() + right.len() == 0 => true,
        _ => left.same(right),
    }
}

/// Equality as containers see it: a value equals itself.
#[inline]
pub(crate) fn equal(vm: &mut Vm, left: &Value, right: &Value) -> Result<bool> {
    Ok(left.same(right) || test(vm, Equal, left, right)?)
}

#[inline]
pub(crate) fn test(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Value,
    right: &Value,
) -> Result<bool> {
    if let (Value::Int(left), Value::Int(right)) = (left, right) {
        return Ok(comparison.holds(Some(left.cmp(right))));
    }
    let outcome = compare(vm, comparison, left, right)?;
    truth(vm, &outcome)
}

fn compare(vm: &mut Vm, comparison: Comparison, left: &Value, right: &Value) -> Result<Value> {
    let [operator, method, mirrored] = comparison.names();
    for (receiver, method, other) in [(left, method, right), (right, mirrored, left)] {
        let negates = comparison == NotEqual && special(receiver, method).is_none();
        let method = if negates { "__eq__" } else { method };
        match call_special(vm, receiver, method, std::slice::from_ref(other))? {
            None | Some(Value::Eof) => {}
            Some(outcome) if negates => return Ok((!truth(vm, &outcome)?).into()),
            Some(outcome) => return Ok(outcome),
        }
    }
    match compare_builtin(vm, comparison, plain(left), plain(right))? {
        Some(outcome) => Ok(outcome.into()),
        None => {
            let (left, right) = (type_name(left), type_name(right));
            fail!(
                TypeError,
                "'{operator}' not supported between instances of '{left}' and '{right}'"
            )
        }
    }
}

/// `None` if the two cannot be ranked.
pub(crate) fn compare_builtin(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Value,
    right: &Value,
) -> Result<Option<bool>> {
    let order = match (left, right) {
        (Value::Str(left), Value::Str(right)) => {
            scan(vm, left.text().len().min(right.text().len()) / 16)?;
            Some(left.text().cmp(&right.text()))
        }
        (Value::Vector(left), Value::Vector(right)) | (Value::Tuple(left), Value::Tuple(right)) => {
            return nested(vm, |vm| compare_sequences(vm, comparison, left, right)).map(Some);
        }
        _ if let (Some(left), Some(right)) = (Number::of(left), Number::of(right)) => {
            left.compare(right)
        }
        _ if sets::is_set_like(left) && sets::is_set_like(right) => {
            nested(vm, |vm| sets::inclusion(vm, left, right))?
        }
        _ if !comparison.is_equality() => return Ok(None),
        (Value::Map(left), Value::Map(right)) => {
            nested(vm, |vm| equal_dicts(vm, left, right))?.then_some(Ordering::Equal)
        }
        _ if let (Some(left), Some(right)) =
            (left.downcast::<Range>(), right.downcast::<Range>()) =>
        {
            (left.essence() == right.essence()).then_some(Ordering::Equal)
        }
        _ if let (Some(left), Some(right)) =
            (left.downcast::<Bound>(), right.downcast::<Bound>()) =>
        {
            (left.function.same(&right.function) && left.receiver.same(&right.receiver))
                .then_some(Ordering::Equal)
        }
        _ if let (Some(left), Some(right)) =
            (left.downcast::<Slice>(), right.downcast::<Slice>()) =>
        {
            return compare_builtin(vm, comparison, &left.bounds(), &right.bounds());
        }
        _ => left.same(right).then_some(Ordering::Equal),
    };
    Ok(Some(comparison.holds(order)))
}

fn compare_sequences(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Vector,
    right: &Vector,
) -> Result<bool> {
    if comparison.is_equality() && left.len() != right.len() {
        return Ok(comparison == NotEqual);
    }
    let mut at = 0;
    while let (Some(left), Some(right)) = (left.get(at), right.get(at)) {
        vm.spend(1)?;
        if !equal(vm, &left, &right)? {
            return if comparison.is_equality() {
                Ok(comparison == NotEqual)
            } else {
                test(vm, comparison, &left, &right)
            };
        }
        at += 1;
    }
    Ok(comparison.holds(Some(left.len().cmp(&right.len()))))
}

fn equal_dicts(vm: &mut Vm, left: &Rc<Map>, right: &Rc<Map>) -> Result<bool> {
    left.entries().try_fold(left.len() == right.len(), |so_far, (key, value)| {
        vm.spend(1)?;
        Ok(so_far && has_entry(vm, right, &key, &value)?)
    })
}

fn has_entry(vm: &mut Vm, map: &Map, key: &Value, value: &Value) -> Result<bool> {
    dicts::get(vm, map, key)?.map_or(Ok(false), |found| equal(vm, value, &found))
}

pub(crate) fn contains(vm: &mut Vm, container: &Value, item: &Value) -> Result<bool> {
    if let Some(verdict) = call_special(vm, container, "__contains__", std::slice::from_ref(item))?
    {
        return truth(vm, &verdict);
    }
    match (plain(container), plain(item)) {
        (Value::Str(whole), _) => {
            scan(vm, whole.text().len())?;
            return Ok(whole.text().contains(&*text(item)?));
        }
        (Value::Map(map), _) => return Ok(dicts::get(vm, map, item)?.is_some()),
        (inner, _) if let Some(set) = inner.downcast::<Set>() => return set.has(vm, item),
        (inner, Value::Int(_) | Value::Big(_)) if let Some(range) = inner.downcast::<Range>() => {
            return Ok(range.position(plain(item)).is_some());
        }
        (inner, item_value) if let Some(view) = inner.downcast::<View>() => {
            match (view.part, item_value) {
                (Part::Keys, _) => return contains(vm, &view.dict, item),
                (Part::Items, Value::Tuple(pair)) if let [key, value] = &*pair.items() => {
                    return has_entry(vm, view.dict.map()?, key, value);
                }
                _ => {}
            }
        }
        _ => {}
    }
    let mut items = Cursor::new(vm, container)?;
    while let Some(next) = items.next(vm)? {
        if equal(vm, &next, item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Equal values have equal hashes. For strings and small integers it is the hash that data has.
pub(crate) fn hash(vm: &mut Vm, value: &Value) -> Result<u64> {
    match special(value, "__hash__") {
        Some(Value::Null) => fail!(TypeError, "unhashable type: '{}'", type_name(value)),
        Some(_) => {
            let own = call_special(vm, value, "__hash__", &[])?.unwrap_or_default();
            Ok(integer(vm, &own)?.hash())
        }
        None => builtin_hash(vm, plain(value)),
    }
}

pub(crate) fn builtin_hash(vm: &mut Vm, value: &Value) -> Result<u64> {
    Ok(match value {
        Value::True | Value::False => hash_int(value.is_true().into()),
        Value::Float(number) if number.get().fract() == 0.0 => {
            crate::python::types::floats::truncate(number.get())?.hash()
        }
        Value::Tuple(items) => nested(vm, |vm| {
            scan(vm, items.len())?;
            items
                .items()
                .iter()
                .try_fold(1, |sum, item| Ok(hash_int((sum ^ hash(vm, item)?) as i64)))
        })?,
        _ if let Some(set) = value.downcast::<Set>().filter(|set| set.is_frozen) => {
            nested(vm, |vm| {
                set.items()?
                    .into_iter()
                    .try_fold(0, |sum: u64, item| Ok(sum.wrapping_add(hash(vm, &item)?)))
            })?
        }
        _ if let Some(range) = value.downcast::<Range>() => hash_int(range.essence().0 as i64),
        _ if let Some(method) = value.downcast::<Bound>() => method.function.hash(),
        _ if matches!(value, Value::Vector(_) | Value::Map(_)) || sets::is_set_like(value) => {
            return fail!(TypeError, "unhashable type: '{}'", type_name(value));
        }
        _ => value.hash(),
    })
}

macro_rules! comparisons {
    ($($operator:literal $comparison:ident $inline:ident),*) => {
        pub(crate) const PRIMITIVES: &[Primitive] = &[
            $(builtin(concat!("(py:", $operator, " left right)"), |vm, a| {
                compare(vm, $comparison, &a[0], &a[1])
            }),
            builtin(concat!("(py:", $operator, "? left right)"), |vm, a| {
                test(vm, $comparison, &a[0], &a[1]).map(Value::from)
            })
            .inline(Inline::$inline),)*
            builtin("(py:true? value)", |vm, a| truth(vm, &a[0]).map(Value::from)).inline(Inline::Truth),
            builtin("(py:is? left right)", |_, a| Ok(identical(&a[0], &a[1]).into())),
            builtin("(py:in? item container)", |vm, a| contains(vm, &a[1], &a[0]).map(Value::from)),
        ];
    };
}

comparisons!(
    "==" Equal Equal, "!=" NotEqual NotEqual, "<" Less Less, "<=" LessOrEqual LessOrEqual,
    ">" Greater Greater, ">=" GreaterOrEqual GreaterOrEqual
);
