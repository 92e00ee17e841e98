//! The procedures on numbers of any kind.

use super::arithmetic::{
    add, afford, compare, divide, exact_integer, float, is_inexact, multiply, power, subtract,
    whole,
};
use crate::runtime::cost::scan_bytes;
use crate::runtime::notation::{format_float, parse_number};
use crate::runtime::{Class, Fault, Inline, Primitive, Result, Text, Value, Vm, primitive};
use compact_str::CompactString;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

/// With one operand, the identity is the left one: `(- x)` is `(- 0 x)`.
#[inline]
pub(super) fn fold(
    vm: &mut Vm,
    numbers: &[Value],
    identity: i64,
    step: impl Fn(&mut Vm, &Value, &Value) -> Result<Value>,
) -> Result<Value> {
    match numbers {
        [] => Ok(Value::Int(identity)),
        [only] => step(vm, &Value::Int(identity), only),
        [first, second, more @ ..] => {
            let start = step(vm, first, second)?;
            more.iter().try_fold(start, |total, next| step(vm, &total, next))
        }
    }
}

fn difference(vm: &mut Vm, numbers: &[Value]) -> Result<Value> {
    match numbers {
        // Taking it from 0 would lose the sign of a zero.
        [Value::Float(only)] => Ok((-only.get()).into()),
        _ => fold(vm, numbers, 0, subtract),
    }
}

#[inline]
fn ordered(first: &Value, more: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    float(first)?;
    let mut previous = first;
    // It goes on after the answer is known, so that a value of the wrong type is always an error.
    let mut all_hold = true;
    for next in more {
        all_hold &= compare(previous, next)?.is_some_and(holds);
        previous = next;
    }
    Ok(all_hold.into())
}

fn is_number(value: &Value) -> Result<bool> {
    Ok(value.as_f64().is_some())
}

fn is_rational(value: &Value) -> Result<bool> {
    Ok(match value {
        Value::Float(number) => number.get().is_finite(),
        _ => matches!(value, Value::Int(_) | Value::Big(_)),
    })
}

fn is_integer(value: &Value) -> Result<bool> {
    Ok(is_number(value)? && whole(value).is_ok())
}

/// The number if it is a float, and `None` if it is exact.
fn as_inexact(number: &Value) -> Result<Option<f64>> {
    let nearest = float(number)?;
    Ok(if is_inexact(number) { Some(nearest) } else { None })
}

fn has_sign(number: &Value, sign: Ordering) -> Result<Value> {
    Ok((float(number)?.partial_cmp(&0.0) == Some(sign)).into())
}

/// The largest or the smallest. It is inexact if any of the numbers is.
fn extreme(first: &Value, more: &[Value], wanted: Ordering) -> Result<Value> {
    float(first)?;
    let mut best = first.clone();
    for next in more {
        match compare(next, &best)? {
            Some(order) if order == wanted => best = next.clone(),
            Some(_) => {}
            None => best = f64::NAN.into(),
        }
    }

    if is_inexact(first) || more.iter().any(is_inexact) {
        return Ok(float(&best)?.into());
    }
    Ok(best)
}

fn magnitude(vm: &mut Vm, number: &Value) -> Result<Value> {
    match number {
        Value::Float(number) => Ok(number.get().abs().into()),
        _ if float(number)? < 0.0 => subtract(vm, &Value::Int(0), number),
        _ => Ok(number.clone()),
    }
}

/// A number as a fraction in lowest terms.
struct Fraction {
    numerator: Value,
    denominator: Value,
}

fn fraction(number: &Value) -> Result<Fraction> {
    let Some(mut numerator) = as_inexact(number)? else {
        return Ok(Fraction { numerator: number.clone(), denominator: Value::Int(1) });
    };
    // A float's denominator is a power of two.
    let mut denominator = 1.0;
    while numerator.is_finite() && numerator.fract() != 0.0 {
        numerator *= 2.0;
        denominator *= 2.0;
    }
    Ok(Fraction { numerator: numerator.into(), denominator: denominator.into() })
}

fn rounded(number: &Value, round: fn(f64) -> f64) -> Result<Value> {
    Ok(match as_inexact(number)? {
        Some(inexact) => round(inexact).into(),
        None => number.clone(),
    })
}

fn exact(number: &Value) -> Result<BigInt> {
    float(number)?;
    let integer =
        whole(number).map_err(|fault| fault.hint("there are no rationals: round it first"))?;
    Ok(integer.into_owned())
}

/// The square root rounded down, and what is left.
fn integer_root(vm: &mut Vm, integer: &Value) -> Result<[BigInt; 2]> {
    let number = match exact_integer(integer) {
        Ok(number) if !number.is_negative() => number,
        _ => return Err(Fault::expected("an exact integer that is not negative", integer)),
    };
    afford(vm, number.bits() * 4)?;

    let root = number.sqrt();
    let rest = &*number - &root * &root;
    Ok([root, rest])
}

fn square_root(vm: &mut Vm, number: &Value) -> Result<Value> {
    let nearest = float(number)?;
    if nearest < 0.0 || is_inexact(number) {
        return Ok(nearest.sqrt().into());
    }

    let [root, rest] = integer_root(vm, number)?;
    Ok(if rest.is_zero() {
        root.into()
    } else if nearest.is_finite() {
        nearest.sqrt().into()
    } else {
        root.to_f64().unwrap_or(nearest).into()
    })
}

fn real(number: &Value, function: fn(f64) -> f64) -> Result<Value> {
    Ok(function(float(number)?).into())
}

fn logarithm(number: &Value, base: Option<&Value>) -> Result<f64> {
    let number = float(number)?;
    Ok(match base.map(float).transpose()? {
        None => number.ln(),
        Some(2.0) => number.log2(),
        Some(10.0) => number.log10(),
        Some(base) => number.log(base),
    })
}

fn arc_tangent(y: &Value, x: Option<&Value>) -> Result<f64> {
    let y = float(y)?;
    Ok(match x {
        Some(x) => y.atan2(float(x)?),
        None => y.atan(),
    })
}

fn checked_radix(given: Option<&Value>) -> Result<u32> {
    match given {
        None => Ok(10),
        Some(&Value::Int(radix @ 2..=36)) => Ok(radix as u32),
        Some(other) => Err(Fault::expected("a radix from 2 to 36", other)),
    }
}

fn to_digits(vm: &mut Vm, number: &Value, radix: Option<&Value>) -> Result<Value> {
    Ok(match (number, checked_radix(radix)?) {
        (Value::Int(number), 10) => CompactString::from(itoa::Buffer::new().format(*number)).into(),
        (Value::Float(number), 10) => format_float(number.get()).into(),
        (number, radix) => {
            let number = exact_integer(number)?;
            afford(vm, number.bits())?;
            number.to_str_radix(radix).into()
        }
    })
}

fn from_digits(vm: &mut Vm, text: Text, radix: Option<&Value>) -> Result<Value> {
    scan_bytes(vm, text.len())?;
    Ok(parse_number(&text, checked_radix(radix)?)?.unwrap_or(Value::False))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(+ number ...)", "The sum.", |vm, numbers: &[Value]| fold(vm, numbers, 0, add))
        .inline(Inline::Add),
    primitive!(
        "(- number more ...)",
        "The first less the others, or the negation of one.",
        difference
    )
    .direct()
    .inline(Inline::Subtract),
    primitive!("(* number ...)", "The product.", |vm, numbers: &[Value]| {
        fold(vm, numbers, 1, multiply)
    })
    .inline(Inline::Multiply),
    primitive!(
        "(/ number more ...)",
        "The first divided by the others. A quotient that is not whole is a float.",
        |vm, numbers: &[Value]| fold(vm, numbers, 1, divide)
    )
    .direct(),
    primitive!(
        "(= number more ...)",
        "Whether the numbers are equal.",
        |_, first, more: &[Value]| ordered(first, more, Ordering::is_eq)
    )
    .inline(Inline::NumberEqual),
    primitive!("(< number more ...)", "Whether the numbers rise.", |_, first, more: &[Value]| {
        ordered(first, more, Ordering::is_lt)
    })
    .inline(Inline::Less),
    primitive!("(> number more ...)", "Whether the numbers fall.", |_, first, more: &[Value]| {
        ordered(first, more, Ordering::is_gt)
    })
    .inline(Inline::Greater),
    primitive!(
        "(<= number more ...)",
        "Whether the numbers never fall.",
        |_, first, more: &[Value]| ordered(first, more, Ordering::is_le)
    )
    .inline(Inline::LessOrEqual),
    primitive!(
        "(>= number more ...)",
        "Whether the numbers never rise.",
        |_, first, more: &[Value]| ordered(first, more, Ordering::is_ge)
    )
    .inline(Inline::GreaterOrEqual),
    primitive!("(number? value)", "Whether the value is a number.", is_number)
        .inline(Inline::Is(Class::Number))
        .direct(),
    primitive!("(complex? value)", "The same as `number?`.", is_number),
    primitive!("(real? value)", "The same as `number?`.", is_number),
    primitive!("(rational? value)", "Whether the value is a finite number.", is_rational),
    primitive!(
        "(integer? value)",
        "Whether the value is a whole number, exact or not.",
        is_integer
    )
    .direct(),
    primitive!("(exact-integer? value)", "Whether the value is an exact integer.", |_, value| {
        Ok(matches!(value, Value::Int(_) | Value::Big(_)).into())
    }),
    primitive!("(exact? number)", "Whether the number is not a float.", |_, number| {
        Ok(as_inexact(number)?.is_none().into())
    }),
    primitive!("(inexact? number)", "Whether the number is a float.", |_, number| {
        Ok(as_inexact(number)?.is_some().into())
    }),
    primitive!("(nan? number)", "Whether the number is `+nan.0`.", |_, number| {
        Ok(as_inexact(number)?.is_some_and(f64::is_nan).into())
    }),
    primitive!(
        "(infinite? number)",
        "Whether the number is `+inf.0` or `-inf.0`.",
        |_, number| Ok(as_inexact(number)?.is_some_and(f64::is_infinite).into())
    ),
    primitive!(
        "(finite? number)",
        "Whether the number is neither infinite nor `+nan.0`.",
        |_, number| Ok(as_inexact(number)?.is_none_or(f64::is_finite).into())
    ),
    primitive!("(zero? number)", "Whether the number is zero.", |_, number| {
        has_sign(number, Ordering::Equal)
    })
    .inline(Inline::IsZero),
    primitive!("(positive? number)", "Whether the number is above zero.", |_, number| {
        has_sign(number, Ordering::Greater)
    }),
    primitive!("(negative? number)", "Whether the number is below zero.", |_, number| {
        has_sign(number, Ordering::Less)
    }),
    primitive!("(max number more ...)", "The largest.", |_, first, more: &[Value]| {
        extreme(first, more, Ordering::Greater)
    }),
    primitive!("(min number more ...)", "The smallest.", |_, first, more: &[Value]| {
        extreme(first, more, Ordering::Less)
    }),
    primitive!("(abs number)", "The number without its sign.", magnitude).direct(),
    primitive!(
        "(numerator number)",
        "The top of the number as a fraction in lowest terms.",
        |_, number| Ok(fraction(number)?.numerator)
    ),
    primitive!(
        "(denominator number)",
        "The bottom of the number as a fraction in lowest terms.",
        |_, number| Ok(fraction(number)?.denominator)
    ),
    primitive!("(floor number)", "The number rounded down.", |_, number| {
        rounded(number, f64::floor)
    }),
    primitive!("(ceiling number)", "The number rounded up.", |_, number| {
        rounded(number, f64::ceil)
    }),
    primitive!("(truncate number)", "The number rounded towards zero.", |_, number| {
        rounded(number, f64::trunc)
    }),
    primitive!("(round number)", "The nearest whole number; of two, the even one.", |_, number| {
        rounded(number, f64::round_ties_even)
    }),
    primitive!("(exact number)", "A whole number as an exact integer.", exact).direct(),
    primitive!("(inexact->exact number)", "The same as `exact`.", exact),
    primitive!("(inexact number)", "The nearest float.", float).direct(),
    primitive!("(exact->inexact number)", "The same as `inexact`.", float).direct(),
    primitive!("(square number)", "The number times itself.", |vm, number| {
        multiply(vm, number, number)
    })
    .direct(),
    primitive!("(sqrt number)", "The square root, exact if it can be.", square_root).direct(),
    primitive!(
        "(exact-integer-sqrt integer)",
        "Two values: the root rounded down, and what is left.",
        |vm, integer| {
            let [root, rest] = integer_root(vm, integer)?;
            Ok(Value::values(vec![root.into(), rest.into()]))
        }
    ),
    primitive!("(expt base exponent)", "The base to the power of the exponent.", power),
    primitive!("(exp number)", "e to the power of the number.", |_, number| real(number, f64::exp)),
    primitive!("(log number [base])", "The logarithm, natural unless a base is given.", logarithm),
    primitive!("(sin radians)", "The sine.", |_, radians| real(radians, f64::sin)),
    primitive!("(cos radians)", "The cosine.", |_, radians| real(radians, f64::cos)),
    primitive!("(tan radians)", "The tangent.", |_, radians| real(radians, f64::tan)),
    primitive!("(asin number)", "The arc sine.", |_, number| real(number, f64::asin)),
    primitive!("(acos number)", "The arc cosine.", |_, number| real(number, f64::acos)),
    primitive!(
        "(atan y [x])",
        "The arc tangent of `y`, or the angle of the point `x`, `y`.",
        arc_tangent
    ),
    primitive!("(number->string number [radix])", "The number's digits.", to_digits),
    primitive!(
        "(string->number text [radix])",
        "The number that the text spells, or `#f`.",
        from_digits
    ),
];
