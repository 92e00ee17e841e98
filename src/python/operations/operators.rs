//! The arithmetic operators, on every type that has them.

use crate::python::arguments::{allocate, builtin, count};
use crate::python::fail;
use crate::python::format::percent;
use crate::python::tuple;
use crate::python::types::classes::{
    call_special, class_of, is_class, is_subclass, plain, special,
};
use crate::python::types::dicts;
use crate::python::types::dicts::View;
use crate::python::types::integers;
use crate::python::types::lists;
use crate::python::types::numbers::{self, Number};
use crate::python::types::sets::{self, Operation, Set};
use crate::python::types::{type_name, type_of};
use crate::runtime::{Inline, Primitive, Result, Value, Vm};

/// Defines each operator with its primitives, plain and augmented, and the stem of its methods.
macro_rules! operators {
    ($($operator:ident $name:literal $symbol:literal $stem:literal $inline:ident;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Operator { $($operator),* }

        impl Operator {
            /// Its symbol, and its plain, reflected and augmented methods.
            fn names(self) -> [&'static str; 4] {
                match self {
                    $(Operator::$operator => [
                        $symbol,
                        concat!("__", $stem, "__"),
                        concat!("__r", $stem, "__"),
                        concat!("__i", $stem, "__"),
                    ]),*
                }
            }
        }

        /// The operators as methods of numbers and sets, for `reduce(int.__xor__, …)` and for `super()`.
        pub(crate) const METHODS: &[Primitive] = &[$(
            builtin(concat!("(__", $stem, "__ self other)"), |vm, a| as_method(vm, Operator::$operator, a)),
        )*];

        pub(crate) const PRIMITIVES: &[Primitive] = &[
            $(builtin(concat!("(py:", $name, " left right)"), |vm, a| binary(vm, $operator, &a[0], &a[1]))
                .inline(Inline::$inline),
            builtin(concat!("(py:", $name, "= left right)"), |vm, a| augmented(vm, Operator::$operator, a))
                .inline(Inline::$inline),)*
            builtin("(py:negative operand)", |vm, a| unary(vm, &a[0], "__neg__", |x| Some(x.negated()))),
            builtin("(py:positive operand)", |vm, a| unary(vm, &a[0], "__pos__", |x| Some(x.value()))),
            builtin("(py:invert operand)", |vm, a| unary(vm, &a[0], "__invert__", |x| x.inverted())),
        ];
    };
}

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

fn unary(
    vm: &mut Vm,
    operand: &Value,
    method: &str,
    on_number: fn(Number) -> Option<Value>,
) -> Result<Value> {
    match call_special(vm, operand, method, &[])?
        .or_else(|| Number::of(plain(operand)).and_then(on_number))
    {
        Some(result) => Ok(result),
        None => fail!(TypeError, "bad operand type for {method}: '{}'", type_name(operand)),
    }
}

fn as_method(vm: &mut Vm, operator: Operator, a: &[Value]) -> Result<Value> {
    binary(vm, operator, plain(&a[0]), plain(&a[1]))
}

pub(crate) const SEQUENCE_METHODS: &[Primitive] = &[
    builtin("(__add__ self other)", |vm, a| as_method(vm, Add, a)),
    builtin("(__mul__ self times)", |vm, a| as_method(vm, Multiply, a)),
];

pub(crate) fn absolute(vm: &mut Vm, operand: &Value) -> Result<Value> {
    unary(vm, operand, "__abs__", |number| {
        Some(if number.is_negative() { number.negated() } else { number.value() })
    })
}

/// The result of an operator's method, unless there is none or it gives `NotImplemented`.
fn try_method(vm: &mut Vm, receiver: &Value, method: &str, other: &Value) -> Result<Option<Value>> {
    let result = call_special(vm, receiver, method, std::slice::from_ref(other))?;
    Ok(result.filter(|result| !result.same(&crate::python::NOT_IMPLEMENTED)))
}

#[inline]
pub(crate) fn binary(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Value> {
    if let (Value::Int(left), Value::Int(right)) = (left, right)
        && let Some(result) = integers::operate_small(operator, *left, *right)
    {
        return Ok(result);
    }
    dispatch(vm, operator, left, right)
}

fn dispatch(vm: &mut Vm, operator: Operator, left: &Value, right: &Value) -> Result<Value> {
    let [symbol, method, reflected, _] = operator.names();
    let formats = operator == Modulo && left.as_str().is_some();
    if !formats && (class_of(left).is_some() || class_of(right).is_some()) {
        let (left_class, right_class) = (type_of(left), type_of(right));
        let mut attempts = vec![(left, method, right)];
        if !left_class.same(&right_class) {
            attempts.insert(
                usize::from(!is_subclass(&right_class, &left_class)),
                (right, reflected, left),
            );
        }
        for (receiver, method, other) in attempts {
            if let Some(result) = try_method(vm, receiver, method, other)? {
                return Ok(result);
            }
        }
    }
    let result = match (Number::of(plain(left)), Number::of(plain(right))) {
        _ if operator == Modulo
            && let Value::Str(text) = plain(left) =>
        {
            Some(percent::format(vm, &text.text(), right)?)
        }
        (Some(first), Some(second)) => {
            numbers::operate(vm, operator, first, second)?.map(|result| {
                let are_booleans =
                    [left, right].iter().all(|side| matches!(side, Value::True | Value::False));
                if are_booleans && matches!(operator, And | Or | Xor) {
                    (!result.same(&Value::Int(0))).into()
                } else {
                    result
                }
            })
        }
        _ => on_containers(vm, operator, plain(left), plain(right))?,
    };
    result.map_or_else(
        || {
            fail!(
                TypeError,
                "unsupported operand type(s) for {symbol}: '{}' and '{}'",
                type_name(left),
                type_name(right)
            )
        },
        Ok,
    )
}

fn repeat(vm: &mut Vm, sequence: &Value, times: &Value) -> Result<Value> {
    let times = count(vm, times)?;
    match sequence {
        Value::Vector(items) => lists::concatenate(vm, &[items], times).map(Value::new_vector),
        Value::Tuple(items) => lists::concatenate(vm, &[items], times).map(tuple),
        _ => {
            let text = sequence.text()?;
            allocate(vm, text.len().saturating_mul(times)).map(|()| text.repeat(times).into())
        }
    }
}

fn on_containers(
    vm: &mut Vm,
    operator: Operator,
    left: &Value,
    right: &Value,
) -> Result<Option<Value>> {
    let is_view = |side: &Value| side.downcast::<View>().is_some() && sets::is_set_like(side);
    let are_sets =
        is_view(left) || is_view(right) || (sets::is_set_like(left) && sets::is_set_like(right));
    Ok(Some(match (operator, left, right) {
        (Add, Value::Str(_), Value::Str(_)) => {
            crate::python::operations::repr::concatenate(vm, &[left.clone(), right.clone()])?
        }
        (Add, Value::Vector(left), Value::Vector(right)) => {
            Value::new_vector(lists::concatenate(vm, &[left, right], 1)?)
        }
        (Add, Value::Tuple(left), Value::Tuple(right)) => {
            tuple(lists::concatenate(vm, &[left, right], 1)?)
        }
        (Multiply, Value::Str(_) | Value::Vector(_) | Value::Tuple(_), _) => {
            repeat(vm, left, right)?
        }
        (Multiply, _, Value::Str(_) | Value::Vector(_) | Value::Tuple(_)) => {
            repeat(vm, right, left)?
        }
        (Or, Value::Map(left), Value::Map(_)) => {
            allocate(vm, left.len() * size_of::<(Value, Value)>())?;
            let merged = left.copy();
            dicts::merge(vm, &merged, right).map(|()| Value::Map(merged))?
        }
        // A union of types serves `isinstance` as a tuple does.
        (Or, _, _) if is_class(left) || is_class(right) => tuple(
            [left, right]
                .map(|side| if matches!(side, Value::Null) { type_of(side) } else { side.clone() }),
        ),
        _ if are_sets && let Some(operation) = operator.on_sets() => {
            sets::combine(vm, operation, &[left.clone(), right.clone()])?
        }
        _ => return Ok(None),
    }))
}

fn augmented(vm: &mut Vm, operator: Operator, a: &[Value]) -> Result<Value> {
    let ([_, method, _, in_place], left, right) = (operator.names(), &a[0], &a[1]);
    if let Some(result) = try_method(vm, left, in_place, right)? {
        return Ok(result);
    }
    let is_mutable_set = plain(left).downcast::<Set>().is_some_and(|set| !set.is_frozen);
    match (operator, plain(left)) {
        _ if special(left, method).is_some() => return binary(vm, operator, left, right),
        (Add, Value::Vector(_)) => drop(lists::extend(vm, a)?),
        (Multiply, Value::Vector(items)) => {
            let times = count(vm, right)?;
            lists::replace_items(left, lists::concatenate(vm, &[items], times)?)?;
        }
        (Or, Value::Map(map)) => dicts::merge(vm, map, right)?,
        _ if is_mutable_set
            && sets::is_set_like(plain(right))
            && let Some(operation) = operator.on_sets() =>
        {
            sets::update(vm, operation, a)?;
        }
        _ => return binary(vm, operator, left, right),
    }
    Ok(left.clone())
}
