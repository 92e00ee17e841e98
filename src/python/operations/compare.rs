//! Truth, comparison and membership.

use super::iteration::Cursor;
use super::operators::try_operator_method;
use super::quick;
use super::subscripts::optional_length;
use crate::python::arguments::PyStr;
use crate::python::charges::{nested, scan, skim};
use crate::python::fail;
use crate::python::modules::re::Pattern;
use crate::python::types::bytes::{self, Buffer, is_bytes_like};
use crate::python::types::classes::{
    Instance, call_special, has_specials, is_subclass, plain, special,
};
use crate::python::types::dicts::{Part, View};
use crate::python::types::functions::Bound;
use crate::python::types::numbers::Number;
use crate::python::types::ranges::Range;
use crate::python::types::sets::{Set, is_set_like};
use crate::python::types::slices::Slice;
use crate::python::types::{dicts, sets, type_name, type_of};
use crate::runtime::{Inline, Map, Opaque, Primitive, Result, Value, Vector, Vm, primitive};
use std::cmp::Ordering;
use std::rc::Rc;

/// Comparing fewer bytes than this counts no steps.
const SHORT_TEXT: usize = 256;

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
    fn symbol(self) -> &'static str {
        match self {
            Equal => "==",
            NotEqual => "!=",
            Less => "<",
            LessOrEqual => "<=",
            Greater => ">",
            GreaterOrEqual => ">=",
        }
    }

    fn method(self) -> &'static str {
        match self {
            Equal => "__eq__",
            NotEqual => "__ne__",
            Less => "__lt__",
            LessOrEqual => "__le__",
            Greater => "__gt__",
            GreaterOrEqual => "__ge__",
        }
    }

    /// The same question with the operands swapped.
    fn mirrored(self) -> Comparison {
        match self {
            Equal | NotEqual => self,
            Less => Greater,
            LessOrEqual => GreaterOrEqual,
            Greater => Less,
            GreaterOrEqual => LessOrEqual,
        }
    }

    fn is_equality(self) -> bool {
        matches!(self, Equal | NotEqual)
    }

    /// `None` is the order of things that are neither equal nor ranked.
    fn accepts(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == NotEqual };
        match self {
            Equal => order.is_eq(),
            NotEqual => order.is_ne(),
            Less => order.is_lt(),
            LessOrEqual => order.is_le(),
            Greater => order.is_gt(),
            GreaterOrEqual => order.is_ge(),
        }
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
        Value::Bytes(bytes) => !bytes.get().is_empty(),
        Value::Object(_) => return object_truth(vm, value),
        _ => true,
    })
}

fn object_truth(vm: &mut Vm, value: &Value) -> Result<bool> {
    if let Some(verdict) = call_special(vm, value, "__bool__", &[])? {
        return match verdict {
            Value::True | Value::False => Ok(verdict.is_true()),
            _ => fail!(TypeError, "__bool__ should return bool, returned {}", type_name(&verdict)),
        };
    }
    if let Some(length) = optional_length(vm, value)? {
        return truth(vm, &length);
    }
    match plain(value) {
        Value::Object(_) => Ok(true),
        number => truth(vm, number),
    }
}

/// Equal strings count as one object, as CPython's interned ones do.
fn is_identical(left: &Value, right: &Value) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Str(left), Value::Str(right)) => left.same_text(right),
        (Value::Tuple(left), Value::Tuple(right)) if left.len() + right.len() == 0 => true,
        _ => left.same(right),
    })
}

/// Equality as containers see it: a value equals itself.
#[inline]
pub(crate) fn equal(vm: &mut Vm, left: &Value, right: &Value) -> Result<bool> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) if right.text().len() < SHORT_TEXT => {
            Ok(left.same_text(right))
        }
        _ => Ok(left.same(right) || holds(vm, Equal, left, right)?),
    }
}

/// The truth of a comparison.
#[inline]
pub(crate) fn holds(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Value,
    right: &Value,
) -> Result<bool> {
    if let Some(outcome) = compare_plainly(comparison, left, right) {
        return Ok(outcome.is_true());
    }
    let outcome = compare(vm, comparison, left, right)?;
    truth(vm, &outcome)
}

#[inline(always)]
fn compare_plainly(comparison: Comparison, left: &Value, right: &Value) -> Option<Value> {
    let order = match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Float(left), Value::Float(right)) => left.get().partial_cmp(&right.get())?,
        (Value::Str(left), Value::Str(right)) if right.text().len() < SHORT_TEXT => {
            left.text().cmp(&right.text())
        }
        (Value::Float(left), &Value::Int(right)) => {
            left.get().partial_cmp(&i32::try_from(right).ok()?.into())?
        }
        _ if comparison.is_equality() && go_by_identity(left, right) => {
            return Some((left.same(right) == (comparison == Equal)).into());
        }
        _ => return None,
    };
    Some(comparison.accepts(Some(order)).into())
}

/// Whether the two are sure to be equal only if they are one.
#[inline(never)]
fn go_by_identity(left: &Value, right: &Value) -> bool {
    let is_only_itself = |value: &Value| match value.downcast::<Instance>() {
        Some(instance) => {
            let has = |method| special(value, method).is_some();
            instance.payload().is_nil() && !has("__eq__") && !has("__ne__")
        }
        None => matches!(value, Value::Null),
    };
    let has_no_say = |value: &Value| !matches!(value, Value::Object(_) | Value::Void);
    match (is_only_itself(left), is_only_itself(right)) {
        (true, true) => true,
        (true, false) => has_no_say(right),
        (false, true) => has_no_say(left),
        (false, false) => false,
    }
}

fn compare(vm: &mut Vm, comparison: Comparison, left: &Value, right: &Value) -> Result<Value> {
    if (has_specials(left) || has_specials(right))
        && let Some(outcome) = compare_instances(vm, comparison, left, right)?
    {
        return Ok(outcome);
    }
    if let Some(outcome) = compare_builtin(vm, comparison, plain(left), plain(right))? {
        return Ok(outcome.into());
    }

    let symbol = comparison.symbol();
    let left = type_name(left);
    let right = type_name(right);
    fail!(TypeError, "'{symbol}' not supported between instances of '{left}' and '{right}'")
}

/// The left operand is asked first, unless the right one's class is derived from its class.
fn compare_instances(
    vm: &mut Vm,
    comparison: Comparison,
    left: &Value,
    right: &Value,
) -> Result<Option<Value>> {
    let mut questions = [(comparison, left, right), (comparison.mirrored(), right, left)];
    let left_class = type_of(left);
    let right_class = type_of(right);
    if !left_class.same(&right_class) && is_subclass(&right_class, &left_class) {
        questions.reverse();
    }
    for (comparison, receiver, other) in questions {
        let outcome = compare_by_method(vm, comparison, receiver, other)?;
        if outcome.is_some() {
            return Ok(outcome);
        }
    }
    Ok(None)
}

/// A class without `__ne__` has the opposite of its `__eq__`.
#[inline]
fn compare_by_method(
    vm: &mut Vm,
    comparison: Comparison,
    receiver: &Value,
    other: &Value,
) -> Result<Option<Value>> {
    if comparison != NotEqual || special(receiver, "__ne__").is_some() {
        return try_operator_method(vm, receiver, comparison.method(), other);
    }
    let Some(is_equal) = try_operator_method(vm, receiver, "__eq__", other)? else {
        return Ok(None);
    };
    Ok(Some((!truth(vm, &is_equal)?).into()))
}

fn both<'v, T: Opaque>(left: &'v Value, right: &'v Value) -> Option<(&'v T, &'v T)> {
    Some((left.downcast()?, right.downcast()?))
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
            skim(vm, left.text().len().min(right.text().len()))?;
            Some(left.text().cmp(&right.text()))
        }
        (Value::Vector(left), Value::Vector(right)) | (Value::Tuple(left), Value::Tuple(right)) => {
            return nested(vm, |vm| compare_sequences(vm, comparison, left, right)).map(Some);
        }
        _ if let (Some(left), Some(right)) = (Number::of(left), Number::of(right)) => {
            left.compare(right)
        }
        _ if let (Some(left), Some(right)) = (Buffer::try_of(left), Buffer::try_of(right)) => {
            skim(vm, left.len().min(right.len()))?;
            Some(left[..].cmp(&right[..]))
        }
        _ if is_set_like(left) && is_set_like(right) => {
            nested(vm, |vm| sets::inclusion(vm, left, right))?
        }
        _ if comparison.is_equality() => {
            let is_equal = equal_unranked(vm, left, right)?;
            return Ok(Some(is_equal == (comparison == Equal)));
        }
        _ => return Ok(None),
    };
    Ok(Some(comparison.accepts(order)))
}

/// Equality for the types that have no order.
fn equal_unranked(vm: &mut Vm, left: &Value, right: &Value) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Map(left), Value::Map(right)) => nested(vm, |vm| equal_dicts(vm, left, right))?,
        _ if let Some((left, right)) = both::<Range>(left, right) => left.has_same_items(right),
        _ if let Some((left, right)) = both::<Pattern>(left, right) => left.is_like(right),
        _ if let Some((left, right)) = both::<Bound>(left, right) => {
            left.function.same(&right.function) && left.receiver.same(&right.receiver)
        }
        _ if let Some((left, right)) = both::<Slice>(left, right) => {
            equal(vm, &left.bounds(), &right.bounds())?
        }
        _ => left.same(right),
    })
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
        if equal(vm, &left, &right)? {
            at += 1;
        } else if comparison.is_equality() {
            return Ok(comparison == NotEqual);
        } else {
            return holds(vm, comparison, &left, &right);
        }
    }
    Ok(comparison.accepts(Some(left.len().cmp(&right.len()))))
}

fn equal_dicts(vm: &mut Vm, left: &Rc<Map>, right: &Rc<Map>) -> Result<bool> {
    let mut is_equal = left.len() == right.len();
    for (key, value) in left.entries() {
        vm.spend(1)?;
        if is_equal {
            is_equal = has_entry(vm, right, &key, &value)?;
        }
    }
    Ok(is_equal)
}

fn has_entry(vm: &mut Vm, map: &Map, key: &Value, value: &Value) -> Result<bool> {
    match dicts::get(vm, map, key)? {
        Some(found) => equal(vm, value, &found),
        None => Ok(false),
    }
}

pub(crate) fn contains(vm: &mut Vm, container: &Value, item: &Value) -> Result<bool> {
    if let Some(verdict) = call_special(vm, container, "__contains__", std::slice::from_ref(item))?
    {
        return truth(vm, &verdict);
    }
    let inner = plain(container);
    match (inner, plain(item)) {
        (Value::Str(whole), _) => {
            scan(vm, whole.text().len())?;
            let part = PyStr::of(item)?;
            Ok(match *part.as_bytes() {
                [only] => whole.text().as_bytes().contains(&only),
                _ => whole.text().contains(&*part),
            })
        }
        (Value::Map(map), _) => Ok(dicts::get(vm, map, item)?.is_some()),
        _ if is_bytes_like(inner) => bytes::contains(vm, inner, item),
        _ if let Some(set) = inner.downcast::<Set>() => set.has(vm, item),
        (_, number @ (Value::Int(_) | Value::Big(_)))
            if let Some(range) = inner.downcast::<Range>() =>
        {
            Ok(range.position(number).is_some())
        }
        _ if let Some(View { dict, part: Part::Keys, .. }) = inner.downcast() => {
            contains(vm, dict, item)
        }
        (_, Value::Tuple(pair))
            if let Some(View { dict, part: Part::Items, .. }) = inner.downcast()
                && let [key, value] = &*pair.items() =>
        {
            has_entry(vm, dict.map()?, key, value)
        }
        _ => has_equal_item(vm, container, item),
    }
}

fn has_equal_item(vm: &mut Vm, iterable: &Value, wanted: &Value) -> Result<bool> {
    let mut items = Cursor::new(vm, iterable)?;
    while let Some(item) = items.next(vm)? {
        if equal(vm, &item, wanted)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Defines two primitives for each comparison: one for its value, and one for its truth.
macro_rules! comparisons {
    ($($symbol:literal $comparison:ident),*) => {
        &[$(
            primitive!(
                concat!("(py:", $symbol, " left right)"),
                concat!("`left ", $symbol, " right`"),
                |vm, left, right| compare(vm, $comparison, left, right),
            )
            .quick(|_, left, right, _| compare_plainly($comparison, left, right)),
            primitive!(
                concat!("(py:", $symbol, "? left right)"),
                concat!("Whether `left ", $symbol, " right` is true."),
                |vm, left, right| holds(vm, $comparison, left, right).map(Value::from),
            )
            .inline(Inline::$comparison)
            .quick(|_, left, right, _| compare_plainly($comparison, left, right)),
        )*]
    };
}

pub(crate) const COMPARISONS: &[Primitive] = comparisons!(
    "==" Equal, "!=" NotEqual, "<" Less, "<=" LessOrEqual, ">" Greater, ">=" GreaterOrEqual
);

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!("(py:true? value)", "Whether Python takes the value for true.", truth)
        .inline(Inline::Filled)
        .quick(quick::truth),
    primitive!("(py:is? left right)", "`left is right`", is_identical).direct(),
    primitive!("(py:in? item container)", "`item in container`", |vm, item, container| {
        contains(vm, container, item).map(Value::from)
    })
    .quick(quick::is_in),
];
