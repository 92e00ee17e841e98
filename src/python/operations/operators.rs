//! The arithmetic operators, on every type that has them.

use super::calls::call;
use super::compare::truth;
use super::imports::standard_member;
use super::repr::concatenate;
use crate::python::arguments::{List, NotNone, builtin, to_count, to_real};
use crate::python::charges::allocate;
use crate::python::format::percent::{format_percent, format_percent_bytes};
use crate::python::types::bytes::{self, Buffer, ByteArray, is_bytes_like};
use crate::python::types::classes::{
    call_special, has_specials, is_class, is_subclass, plain, special,
};
use crate::python::types::dicts::{Entry, View};
use crate::python::types::numbers::{Number, round_number};
use crate::python::types::sets::{Members, Operation, Set, is_set_like};
use crate::python::types::tuples::join_items;
use crate::python::types::{dicts, integers, is, lists, sets, type_name, type_of};
use crate::python::{NOT_IMPLEMENTED, fail, tuple};
use crate::runtime::{Inline, Primitive, Result, Value, Vm, primitive};
use compact_str::CompactString;

/// How an operator is written, and the special methods that a class defines it by.
struct Names {
    symbol: &'static str,
    method: &'static str,
    reflected: &'static str,
    in_place: &'static str,
}

/// Defines each operator with its primitives, plain and augmented, and with its methods.
macro_rules! operators {
    ($($operator:ident $name:literal $symbol:literal $stem:literal $inline:ident;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Operator { $($operator),* }

        impl Operator {
            fn names(self) -> Names {
                match self {
                    $($operator => Names {
                        symbol: $symbol,
                        method: concat!("__", $stem, "__"),
                        reflected: concat!("__r", $stem, "__"),
                        in_place: concat!("__i", $stem, "__"),
                    }),*
                }
            }
        }

        /// As methods of numbers and sets, for `reduce(int.__xor__, …)` and for `super()`.
        pub(crate) const OPERATOR_METHODS: &[Primitive] = &[$(
            builtin!(concat!("(__", $stem, "__ self other)"), |vm, left, right| {
                binary(vm, $operator, plain(left), plain(right))
            }),
            builtin!(concat!("(__r", $stem, "__ self other)"), |vm, right, left| {
                binary(vm, $operator, plain(left), plain(right))
            }),
        )*];

        pub(crate) const BINARY_PRIMITIVES: &[Primitive] = &[$(
            primitive!(
                concat!("(py:", $name, " left right)"),
                concat!("Python's `", $symbol, "`."),
                |vm, left, right| binary(vm, $operator, left, right),
            )
            .inline(Inline::$inline)
            .quick(|_, left, right, _| on_small_values($operator, left, right)),
            primitive!(
                concat!("(py:", $name, "= left right)"),
                concat!("Python's `", $symbol, "`, in place if the left operand can change."),
                |vm, left, right| augmented(vm, $operator, left, right),
            )
            .inline(Inline::$inline)
            .quick(|_, left, right, _| on_small_values($operator, left, right)),
        )*];
    };
}

// The variant, the primitive's name, the symbol, the methods' stem, and what the VM inlines.
operators! {
    Add "+" "+" "add" AddOrJoin;
    Subtract "-" "-" "sub" Subtract;
    Multiply "*" "*" "mul" Multiply;
    Divide "/" "/" "truediv" None;
    FloorDivide "//" "//" "floordiv" Quotient;
    Modulo "%" "%" "mod" Remainder;
    DivMod "divmod" "divmod()" "divmod" None;
    Power "**" "**" "pow" None;
    ShiftLeft "<<" "<<" "lshift" None;
    ShiftRight ">>" ">>" "rshift" None;
    And "bit-and" "&" "and" None;
    Or "bit-or" "|" "or" None;
    Xor "bit-xor" "^" "xor" None;
    MatrixMultiply "matmul" "@" "matmul" None;
}
use Operator::*;

impl Operator {
    fn on_sets(self) -> Option<Operation> {
        match self {
            Or => Some(Operation::Union),
            And => Some(Operation::Intersection),
            Subtract => Some(Operation::Difference),
            Xor => Some(Operation::SymmetricDifference),
            _ => None,
        }
    }
}

pub(crate) const SEQUENCE_OPERATORS: &[Primitive] = &[
    builtin!("(__add__ self other)", |vm, left, right| binary(vm, Add, plain(left), plain(right))),
    builtin!("(__mul__ self times)", |vm, sequence, times| {
        binary(vm, Multiply, plain(sequence), plain(times))
    }),
];

pub(crate) const NUMBER_METHODS: &[Primitive] = &[
    builtin!("(__neg__ self)", |vm, number| binary(vm, Multiply, plain(number), &Value::Int(-1))),
    builtin!("(__pos__ self)", |vm, number| binary(vm, Multiply, plain(number), &Value::Int(1))),
    builtin!("(__abs__ self)", |vm, number| absolute(vm, plain(number))),
    builtin!("(__bool__ self)", |vm, number| Ok(truth(vm, plain(number))?.into())),
    builtin!("(__int__ self)", |vm, number| integers::int_of(vm, plain(number))),
    builtin!("(__float__ self)", |vm, number| Ok(to_real(vm, plain(number))?.into())),
    builtin!("(__round__ self [ndigits])", |vm, number, digits: NotNone<&Value>| {
        round_number(vm, plain(number), digits)
    }),
];

pub(crate) const UNARY_PRIMITIVES: &[Primitive] = &[
    primitive!("(py:negative operand)", "`-operand`", |vm, operand| {
        unary(vm, operand, "__neg__", |number| Some(number.negated()))
    })
    .quick(super::quick::negative),
    primitive!("(py:positive operand)", "`+operand`", |vm, operand| {
        unary(vm, operand, "__pos__", |number| Some(number.value()))
    }),
    primitive!("(py:invert operand)", "`~operand`", |vm, operand| {
        unary(vm, operand, "__invert__", |number| number.inverted())
    }),
];

fn unary(
    vm: &mut Vm,
    operand: &Value,
    method: &str,
    on_number: fn(Number) -> Option<Value>,
) -> Result<Value> {
    if let Some(result) = call_special(vm, operand, method, &[])? {
        return Ok(result);
    }
    match Number::of(plain(operand)).and_then(on_number) {
        Some(result) => Ok(result),
        None => fail!(TypeError, "bad operand type for {method}: '{}'", type_name(operand)),
    }
}

pub(crate) fn absolute(vm: &mut Vm, operand: &Value) -> Result<Value> {
    unary(vm, operand, "__abs__", |number| {
        Some(if number.is_negative() { number.negated() } else { number.value() })
    })
}

/// The result of an operator's method, unless there is none or it gives `NotImplemented`.
#[inline]
pub(crate) fn try_operator_method(
    vm: &mut Vm,
    receiver: &Value,
    method: &str,
    other: &Value,
) -> Result<Option<Value>> {
    let result = call_special(vm, receiver, method, std::slice::from_ref(other))?;
    Ok(result.filter(|result| !result.same(&NOT_IMPLEMENTED)))
}

#[inline]
pub(crate) fn binary(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Value> {
    match (operator, left, right) {
        _ if let Some(result) = on_small_numbers(operator, left, right) => Ok(result),
        (Add, Value::Str(_), Value::Str(_)) => concatenate(vm, &[left.copy(), right.copy()]),
        (Modulo, Value::Str(template), _) => format_percent(vm, &template.text(), right),
        _ => dispatch(vm, operator, left, right),
    }
}

#[inline(always)]
fn on_small_values(operator: Operator, left: &Value, right: &Value) -> Option<Value> {
    match (operator, left, right) {
        (Add, Value::Str(left), Value::Str(right)) => join_if_short(&left.text(), &right.text()),
        _ => on_small_numbers(operator, left, right),
    }
}

fn join_if_short(left: &str, right: &str) -> Option<Value> {
    const LONGEST: usize = 128;
    let length = left.len() + right.len();
    if length > LONGEST {
        return None;
    }
    let mut joined = CompactString::with_capacity(length);
    joined.push_str(left);
    joined.push_str(right);
    Some(joined.into())
}

#[inline(always)]
pub(crate) fn on_small_numbers(operator: Operator, left: &Value, right: &Value) -> Option<Value> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => integers::operate_small(operator, *left, *right),
        (Value::Float(left), Value::Float(right)) => on_floats(operator, left.get(), right.get()),
        (Value::Float(left), Value::Int(right)) => on_floats(operator, left.get(), *right as f64),
        (Value::Int(left), Value::Float(right)) => on_floats(operator, *left as f64, right.get()),
        _ => None,
    }
}

#[inline(always)]
fn on_floats(operator: Operator, left: f64, right: f64) -> Option<Value> {
    match operator {
        Add => Some((left + right).into()),
        Subtract => Some((left - right).into()),
        Multiply => Some((left * right).into()),
        Divide if right != 0.0 => Some((left / right).into()),
        _ => None,
    }
}

fn dispatch(vm: &mut Vm, operator: Operator, left: &Value, right: &Value) -> Result<Value> {
    let is_formatting = operator == Modulo && matches!(left, Value::Str(_) | Value::Bytes(_));
    let has_instance = has_specials(left) || has_specials(right);
    let mut result = None;
    if has_instance && !is_formatting {
        result = on_instances(vm, operator, left, right)?;
    }
    if result.is_none() {
        result = on_builtins(vm, operator, left, right)?;
    }
    if let Some(result) = result {
        return Ok(result);
    }

    let symbol = operator.names().symbol;
    let left = type_name(left);
    let right = type_name(right);
    fail!(TypeError, "unsupported operand type(s) for {symbol}: '{left}' and '{right}'")
}

/// The left operand is asked first, unless the right one's class is derived from its class.
fn on_instances(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Option<Value>> {
    let Names { method, reflected, .. } = operator.names();
    let ask_left = |vm: &mut Vm| try_operator_method(vm, left, method, right);
    let ask_right = |vm: &mut Vm| try_operator_method(vm, right, reflected, left);

    let left_class = type_of(left);
    let right_class = type_of(right);
    if left_class.same(&right_class) {
        ask_left(vm)
    } else if is_subclass(&right_class, &left_class) {
        let result = ask_right(vm)?;
        if result.is_some() { Ok(result) } else { ask_left(vm) }
    } else {
        let result = ask_left(vm)?;
        if result.is_some() { Ok(result) } else { ask_right(vm) }
    }
}

#[inline]
fn on_builtins(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Option<Value>> {
    if let (Modulo, Value::Str(template)) = (operator, plain(left)) {
        return format_percent(vm, &template.text(), right).map(Some);
    }
    if operator == Modulo && is_bytes_like(plain(left)) {
        return format_percent_bytes(vm, left, right).map(Some);
    }
    if let (Value::True | Value::False, Value::True | Value::False) = (left, right)
        && let Some(result) = on_booleans(operator, left.is_true(), right.is_true())
    {
        return Ok(Some(result.into()));
    }
    match (Number::of(plain(left)), Number::of(plain(right))) {
        (Some(left), Some(right)) => left.operate(vm, operator, right),
        _ => on_containers(vm, operator, plain(left), plain(right)),
    }
}

/// For the operators that keep booleans as booleans.
fn on_booleans(operator: Operator, left: bool, right: bool) -> Option<bool> {
    match operator {
        And => Some(left & right),
        Or => Some(left | right),
        Xor => Some(left ^ right),
        _ => None,
    }
}

fn on_containers(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Option<Value>> {
    let is_view = |side: &Value| is::<View>(side) && is_set_like(side);
    let are_sets = is_view(left) || is_view(right) || (is_set_like(left) && is_set_like(right));

    Ok(Some(match (operator, left, right) {
        (Add, Value::Str(_), Value::Str(_)) => concatenate(vm, &[left.clone(), right.clone()])?,
        (Add, Value::Vector(left), Value::Vector(right)) => {
            Value::new_vector(join_items(vm, &[left, right], 1)?)
        }
        (Add, Value::Tuple(left), Value::Tuple(right)) => tuple(join_items(vm, &[left, right], 1)?),
        (Multiply, Value::Str(_) | Value::Vector(_) | Value::Tuple(_), _) => {
            repeat(vm, left, right)?
        }
        (Multiply, _, Value::Str(_) | Value::Vector(_) | Value::Tuple(_)) => {
            repeat(vm, right, left)?
        }
        (Add, ..)
            if let (Some(first), Some(second)) = (Buffer::try_of(left), Buffer::try_of(right)) =>
        {
            allocate(vm, first.len() + second.len())?;
            bytes::like(left, [&first[..], &second[..]].concat())
        }
        (Multiply, ..) if is_bytes_like(left) => repeat(vm, left, right)?,
        (Multiply, ..) if is_bytes_like(right) => repeat(vm, right, left)?,
        (Or, Value::Map(left), Value::Map(_)) => {
            allocate(vm, left.len() * size_of::<Entry>())?;
            let merged = left.copy();
            dicts::merge(vm, &merged, right)?;
            Value::Map(merged)
        }
        (Or, _, _) if is_class(left) || is_class(right) => {
            let unite = standard_member(vm, "types", "_union")?;
            match call(vm, &unite, &[left.clone(), right.clone()])? {
                refusal if refusal.same(&NOT_IMPLEMENTED) => return Ok(None),
                union => union,
            }
        }
        _ if are_sets && let Some(operation) = operator.on_sets() => {
            sets::combine(vm, operation, left, std::slice::from_ref(right))?
        }
        _ => return Ok(None),
    }))
}

fn repeat(vm: &mut Vm, sequence: &Value, times: &Value) -> Result<Value> {
    let times = to_count(vm, times)?;
    match sequence {
        Value::Vector(items) => join_items(vm, &[items], times).map(Value::new_vector),
        Value::Tuple(items) => join_items(vm, &[items], times).map(tuple),
        _ if let Some(content) = Buffer::try_of(sequence) => {
            allocate(vm, content.len().saturating_mul(times))?;
            Ok(bytes::like(sequence, content.repeat(times)))
        }
        _ => {
            let text = sequence.text()?;
            allocate(vm, text.len().saturating_mul(times))?;
            Ok(text.repeat(times).into())
        }
    }
}

fn augmented(vm: &mut Vm, operator: Operator, left: &Value, right: &Value) -> Result<Value> {
    if matches!(left, Value::Str(_) | Value::Int(_) | Value::Float(_)) {
        return binary(vm, operator, left, right);
    }
    let Names { method, in_place, .. } = operator.names();
    if let Some(result) = try_operator_method(vm, left, in_place, right)? {
        return Ok(result);
    }
    if special(left, method).is_some() {
        return binary(vm, operator, left, right);
    }

    match (operator, plain(left)) {
        (Add, Value::Vector(items)) => {
            lists::extend(vm, List(items), right)?;
        }
        (Multiply, Value::Vector(items)) => {
            let times = to_count(vm, right)?;
            let repeated = join_items(vm, &[items], times)?;
            *items.edit() = repeated;
        }
        (Add, inner)
            if let Some(array) = inner.downcast()
                && is_bytes_like(plain(right)) =>
        {
            ByteArray::extend(vm, array, right)?;
        }
        (Multiply, inner) if let Some(array) = inner.downcast::<ByteArray>() => {
            let repeated = Buffer::of(&repeat(vm, inner, right)?)?.to_vec();
            array.change(|content| *content = repeated);
        }
        (Or, Value::Map(map)) => dicts::merge(vm, map, right)?,
        (_, inner)
            if let Some(Set { members, is_frozen: false }) = inner.downcast()
                && is_set_like(plain(right))
                && let Some(operation) = operator.on_sets() =>
        {
            sets::update(vm, operation, Members(members.map()?), std::slice::from_ref(right))?;
        }
        _ => return binary(vm, operator, left, right),
    }
    Ok(left.clone())
}
