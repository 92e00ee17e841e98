//! The procedures on numbers.

use super::arithmetic::{
    Rounding, add, afford, afford_common_divisor, compare, divide, divide_whole, exact_integer,
    float, like, multiply, power, subtract, whole,
};
use crate::runtime::cost::{made, scan};
use crate::runtime::notation::{format_float, parse_number};
use crate::runtime::{Fault, Inline, Primitive, Result, Value, Vm};
use compact_str::CompactString;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::cmp::Ordering;

/// With one operand, the identity is the left one: `(- x)` is `(- 0 x)`.
#[inline]
fn fold(
    vm: &mut Vm,
    a: &[Value],
    identity: i64,
    step: impl Fn(&mut Vm, &Value, &Value) -> Result<Value>,
) -> Result<Value> {
    match a {
        [] => Ok(Value::Int(identity)),
        [only] => step(vm, &Value::Int(identity), only),
        [first, second, more @ ..] => {
            let start = step(vm, first, second)?;
            more.iter().try_fold(start, |total, next| step(vm, &total, next))
        }
    }
}

#[inline]
fn ordered(a: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    float(&a[0])?;
    a.windows(2)
        .try_fold(true, |all, pair| Ok(compare(&pair[0], &pair[1])?.is_some_and(holds) && all))
        .map(Value::from)
}

fn sign_is(value: &Value, sign: Ordering) -> Result<Value> {
    Ok((float(value)?.partial_cmp(&0.0) == Some(sign)).into())
}

fn extreme(a: &[Value], wanted: Ordering) -> Result<Value> {
    let pick = |best: &Value, next: &Value| {
        Ok(compare(next, best)?
            .map_or(f64::NAN.into(), |order| if order == wanted { next } else { best }.clone()))
    };
    let best =
        a.iter().try_fold(a[0].clone(), |best, next| -> Result<Value> { pick(&best, next) })?;
    if a.iter().any(|number| matches!(number, Value::Float(_))) {
        float(&best).map(Value::from)
    } else {
        Ok(best)
    }
}

fn is_odd(value: &Value) -> Result<bool> {
    if let Value::Int(number) = value { Ok(number & 1 == 1) } else { Ok(whole(value)?.is_odd()) }
}

fn rounded(value: &Value, round: fn(f64) -> f64) -> Result<Value> {
    float(value).map(
        |number| if let Value::Float(_) = value { round(number).into() } else { value.clone() },
    )
}

fn real(a: &[Value], function: fn(f64) -> f64) -> Result<Value> {
    Ok(function(float(&a[0])?).into())
}

fn on_integers(
    vm: &mut Vm,
    a: &[Value],
    identity: i64,
    step: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value> {
    let total = a.iter().try_fold(BigInt::from(identity), |total, next| {
        let next = whole(next)?;
        afford_common_divisor(vm, total.bits(), next.bits())?;
        afford(vm, total.bits() + next.bits()).map(|()| step(&total, &next))
    });
    Ok(like(a, total?))
}

fn bitwise(
    vm: &mut Vm,
    a: &[Value],
    identity: i64,
    small: fn(i64, i64) -> i64,
    big: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value> {
    fold(vm, a, identity, |vm, a, b| match (a, b) {
        (&Value::Int(a), &Value::Int(b)) => Ok(Value::Int(small(a, b))),
        _ => made(vm, big(&*exact_integer(a)?, &*exact_integer(b)?).into()),
    })
}

fn shift(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (number, count) = (exact_integer(&a[0])?, a[1].int()?);
    afford(vm, number.bits().saturating_add_signed(count))?;
    Ok(if count < 0 { &*number >> count.unsigned_abs() } else { &*number << count }.into())
}

fn integer_root(vm: &mut Vm, value: &Value) -> Result<[BigInt; 2]> {
    let number = exact_integer(value).ok().filter(|number| !number.is_negative());
    let number =
        number.ok_or_else(|| Fault::expected("an exact integer that is not negative", value))?;
    afford(vm, number.bits() * 4)?;
    let root = number.sqrt();
    let rest = &*number - &root * &root;
    Ok([root, rest])
}

fn sqrt(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let number = float(&a[0])?;
    if number < 0.0 || matches!(a[0], Value::Float(_)) {
        return Ok(number.sqrt().into());
    }
    let [root, rest] = integer_root(vm, &a[0])?;
    Ok(if rest.bits() == 0 {
        root.into()
    } else if number.is_finite() {
        number.sqrt().into()
    } else {
        root.to_f64().unwrap_or(number).into()
    })
}

/// The numerator and denominator of a number, of which a float's are exact powers of two apart.
fn fraction(value: &Value) -> Result<[Value; 2]> {
    let (mut top, mut bottom) = (float(value)?, 1.0);
    if !matches!(value, Value::Float(_)) {
        return Ok([value.clone(), Value::Int(1)]);
    }
    while top.is_finite() && top.fract() != 0.0 {
        (top, bottom) = (top * 2.0, bottom * 2.0);
    }
    Ok([top.into(), bottom.into()])
}

fn radix(given: Option<&Value>) -> Result<u32> {
    match given {
        None => Ok(10),
        Some(&Value::Int(radix @ 2..=36)) => Ok(radix as u32),
        Some(other) => Err(Fault::expected("a radix from 2 to 36", other)),
    }
}

fn number_to_string(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(match (&a[0], radix(a.get(1))?) {
        (Value::Int(number), 10) => CompactString::from(itoa::Buffer::new().format(*number)).into(),
        (Value::Float(number), 10) => format_float(number.get()).into(),
        (number, radix) => {
            let number = exact_integer(number)?;
            afford(vm, number.bits())?;
            number.to_str_radix(radix).into()
        }
    })
}

fn exact(_: &mut Vm, a: &[Value]) -> Result<Value> {
    float(&a[0])?;
    whole(&a[0])
        .map(|number| number.into_owned().into())
        .map_err(|fault| fault.hint("there are no rationals: round it first"))
}

fn is_number(_: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(a[0].as_f64().is_some().into())
}

fn quotient(vm: &mut Vm, a: &[Value], rounding: Rounding) -> Result<Value> {
    divide_whole(vm, a, rounding).map(|[quotient, _]| quotient)
}

fn remainder(vm: &mut Vm, a: &[Value], rounding: Rounding) -> Result<Value> {
    divide_whole(vm, a, rounding).map(|[_, remainder]| remainder)
}

fn is_special(value: &Value, test: fn(f64) -> bool) -> Result<bool> {
    float(value).map(|number| matches!(value, Value::Float(_)) && test(number))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(+ number ...)", "The sum.", |vm, a| fold(vm, a, 0, add)).inline(Inline::Add),
    Primitive::new(
        "(- number more ...)",
        "The first less the others, or the negation of one.",
        |vm, a| match a {
            [Value::Float(only)] => Ok((-only.get()).into()),
            _ => fold(vm, a, 0, subtract),
        },
    )
    .inline(Inline::Subtract),
    Primitive::new("(* number ...)", "The product.", |vm, a| fold(vm, a, 1, multiply))
        .inline(Inline::Multiply),
    Primitive::new(
        "(/ number more ...)",
        "The first divided by the others. A quotient that is not whole is a float.",
        |vm, a| fold(vm, a, 1, divide),
    ),
    Primitive::new("(= number more ...)", "Whether the numbers are equal.", |_, a| {
        ordered(a, Ordering::is_eq)
    })
    .inline(Inline::NumberEqual),
    Primitive::new("(< number more ...)", "Whether the numbers rise.", |_, a| {
        ordered(a, Ordering::is_lt)
    })
    .inline(Inline::Less),
    Primitive::new("(> number more ...)", "Whether the numbers fall.", |_, a| {
        ordered(a, Ordering::is_gt)
    })
    .inline(Inline::Greater),
    Primitive::new("(<= number more ...)", "Whether the numbers never fall.", |_, a| {
        ordered(a, Ordering::is_le)
    })
    .inline(Inline::LessOrEqual),
    Primitive::new("(>= number more ...)", "Whether the numbers never rise.", |_, a| {
        ordered(a, Ordering::is_ge)
    })
    .inline(Inline::GreaterOrEqual),
    Primitive::new("(number? value)", "Whether the value is a number.", is_number),
    Primitive::new("(complex? value)", "The same as `number?`.", is_number),
    Primitive::new("(real? value)", "The same as `number?`.", is_number),
    Primitive::new("(rational? value)", "Whether the value is a finite number.", |_, a| {
        Ok(is_special(&a[0], |x| !x.is_finite()).is_ok_and(|special| !special).into())
    }),
    Primitive::new(
        "(integer? value)",
        "Whether the value is a whole number, exact or not.",
        |_, a| Ok((a[0].as_f64().is_some() && whole(&a[0]).is_ok()).into()),
    ),
    Primitive::new("(exact-integer? value)", "Whether the value is an exact integer.", |_, a| {
        Ok(matches!(a[0], Value::Int(_) | Value::Big(_)).into())
    }),
    Primitive::new("(exact? number)", "Whether the number is not a float.", |_, a| {
        Ok((!is_special(&a[0], |_| true)?).into())
    }),
    Primitive::new("(inexact? number)", "Whether the number is a float.", |_, a| {
        Ok(is_special(&a[0], |_| true)?.into())
    }),
    Primitive::new("(nan? number)", "Whether the number is `+nan.0`.", |_, a| {
        Ok(is_special(&a[0], f64::is_nan)?.into())
    }),
    Primitive::new("(infinite? number)", "Whether the number is `+inf.0` or `-inf.0`.", |_, a| {
        Ok(is_special(&a[0], f64::is_infinite)?.into())
    }),
    Primitive::new(
        "(finite? number)",
        "Whether the number is neither infinite nor `+nan.0`.",
        |_, a| Ok((!is_special(&a[0], |x| !x.is_finite())?).into()),
    ),
    Primitive::new("(zero? number)", "Whether the number is zero.", |_, a| {
        sign_is(&a[0], Ordering::Equal)
    })
    .inline(Inline::IsZero),
    Primitive::new("(positive? number)", "Whether the number is above zero.", |_, a| {
        sign_is(&a[0], Ordering::Greater)
    }),
    Primitive::new("(negative? number)", "Whether the number is below zero.", |_, a| {
        sign_is(&a[0], Ordering::Less)
    }),
    Primitive::new("(odd? integer)", "Whether the integer is odd.", |_, a| {
        Ok(is_odd(&a[0])?.into())
    }),
    Primitive::new("(even? integer)", "Whether the integer is even.", |_, a| {
        Ok((!is_odd(&a[0])?).into())
    }),
    Primitive::new("(max number more ...)", "The largest.", |_, a| extreme(a, Ordering::Greater)),
    Primitive::new("(min number more ...)", "The smallest.", |_, a| extreme(a, Ordering::Less)),
    Primitive::new("(abs number)", "The number without its sign.", |vm, a| match &a[0] {
        Value::Float(number) => Ok(number.get().abs().into()),
        number if float(number)? < 0.0 => subtract(vm, &Value::Int(0), number),
        number => Ok(number.clone()),
    }),
    Primitive::new("(quotient n d)", "The quotient, rounded towards zero.", |vm, a| {
        quotient(vm, a, Rounding::Truncate)
    })
    .inline(Inline::Quotient),
    Primitive::new("(remainder n d)", "The remainder, with the sign of `n`.", |vm, a| {
        remainder(vm, a, Rounding::Truncate)
    })
    .inline(Inline::Remainder),
    Primitive::new("(modulo n d)", "The remainder, with the sign of `d`.", |vm, a| {
        remainder(vm, a, Rounding::Floor)
    })
    .inline(Inline::Remainder),
    Primitive::new("(truncate-quotient n d)", "The same as `quotient`.", |vm, a| {
        quotient(vm, a, Rounding::Truncate)
    })
    .inline(Inline::Quotient),
    Primitive::new("(truncate-remainder n d)", "The same as `remainder`.", |vm, a| {
        remainder(vm, a, Rounding::Truncate)
    })
    .inline(Inline::Remainder),
    Primitive::new("(floor-quotient n d)", "The quotient, rounded down.", |vm, a| {
        quotient(vm, a, Rounding::Floor)
    })
    .inline(Inline::Quotient),
    Primitive::new("(floor-remainder n d)", "The same as `modulo`.", |vm, a| {
        remainder(vm, a, Rounding::Floor)
    })
    .inline(Inline::Remainder),
    Primitive::new(
        "(floor/ n d)",
        "Two values: `floor-quotient` and `floor-remainder`.",
        |vm, a| Ok(Value::values(divide_whole(vm, a, Rounding::Floor)?.into())),
    ),
    Primitive::new("(truncate/ n d)", "Two values: `quotient` and `remainder`.", |vm, a| {
        Ok(Value::values(divide_whole(vm, a, Rounding::Truncate)?.into()))
    }),
    Primitive::new("(gcd integer ...)", "The greatest common divisor.", |vm, a| {
        on_integers(vm, a, 0, Integer::gcd)
    }),
    Primitive::new("(lcm integer ...)", "The least common multiple.", |vm, a| {
        on_integers(vm, a, 1, Integer::lcm)
    }),
    Primitive::new(
        "(numerator number)",
        "The top of the number as a fraction in lowest terms.",
        |_, a| fraction(&a[0]).map(|[top, _]| top),
    ),
    Primitive::new(
        "(denominator number)",
        "The bottom of the number as a fraction in lowest terms.",
        |_, a| fraction(&a[0]).map(|[_, bottom]| bottom),
    ),
    Primitive::new("(floor number)", "The number rounded down.", |_, a| rounded(&a[0], f64::floor)),
    Primitive::new("(ceiling number)", "The number rounded up.", |_, a| rounded(&a[0], f64::ceil)),
    Primitive::new("(truncate number)", "The number rounded towards zero.", |_, a| {
        rounded(&a[0], f64::trunc)
    }),
    Primitive::new("(round number)", "The nearest whole number; of two, the even one.", |_, a| {
        rounded(&a[0], f64::round_ties_even)
    }),
    Primitive::new("(exact number)", "A whole number as an exact integer.", exact),
    Primitive::new("(inexact->exact number)", "The same as `exact`.", exact),
    Primitive::new("(inexact number)", "The nearest float.", |_, a| real(a, |x| x)),
    Primitive::new("(exact->inexact number)", "The same as `inexact`.", |_, a| real(a, |x| x)),
    Primitive::new("(square number)", "The number times itself.", |vm, a| {
        multiply(vm, &a[0], &a[0])
    }),
    Primitive::new("(sqrt number)", "The square root, exact if it can be.", sqrt),
    Primitive::new(
        "(exact-integer-sqrt integer)",
        "Two values: the root rounded down, and what is left.",
        |vm, a| Ok(Value::values(integer_root(vm, &a[0])?.map(Value::from).into())),
    ),
    Primitive::new("(expt base exponent)", "The base to the power of the exponent.", |vm, a| {
        power(vm, &a[0], &a[1])
    }),
    Primitive::new("(exp number)", "e to the power of the number.", |_, a| real(a, f64::exp)),
    Primitive::new(
        "(log number [base])",
        "The logarithm, natural unless a base is given.",
        |_, a| match a.get(1).map(float).transpose()? {
            None => real(a, f64::ln),
            Some(2.0) => real(a, f64::log2),
            Some(10.0) => real(a, f64::log10),
            Some(base) => Ok(float(&a[0])?.log(base).into()),
        },
    ),
    Primitive::new("(sin radians)", "The sine.", |_, a| real(a, f64::sin)),
    Primitive::new("(cos radians)", "The cosine.", |_, a| real(a, f64::cos)),
    Primitive::new("(tan radians)", "The tangent.", |_, a| real(a, f64::tan)),
    Primitive::new("(asin number)", "The arc sine.", |_, a| real(a, f64::asin)),
    Primitive::new("(acos number)", "The arc cosine.", |_, a| real(a, f64::acos)),
    Primitive::new(
        "(atan y [x])",
        "The arc tangent of `y`, or the angle of the point `x`, `y`.",
        |_, a| match a.get(1) {
            None => real(a, f64::atan),
            Some(x) => Ok(float(&a[0])?.atan2(float(x)?).into()),
        },
    ),
    Primitive::new("(bitwise-and integer ...)", "The bits that all have.", |vm, a| {
        bitwise(vm, a, -1, |a, b| a & b, |a, b| a & b)
    }),
    Primitive::new("(bitwise-ior integer ...)", "The bits that any has.", |vm, a| {
        bitwise(vm, a, 0, |a, b| a | b, |a, b| a | b)
    }),
    Primitive::new(
        "(bitwise-xor integer ...)",
        "The bits that an odd number of them have.",
        |vm, a| bitwise(vm, a, 0, |a, b| a ^ b, |a, b| a ^ b),
    ),
    Primitive::new("(bitwise-not integer)", "The integer with every bit flipped.", |vm, a| {
        scan(vm, a)?;
        Ok((!&*exact_integer(&a[0])?).into())
    }),
    Primitive::new(
        "(arithmetic-shift integer count)",
        "The integer shifted left, or right for a negative count.",
        shift,
    ),
    Primitive::new("(number->string number [radix])", "The number's digits.", number_to_string),
    Primitive::new(
        "(string->number text [radix])",
        "The number that the text spells, or `#f`.",
        |vm, a| {
            scan(vm, a)?;
            Ok(parse_number(&a[0].text()?, radix(a.get(1))?)?.unwrap_or(Value::False))
        },
    ),
];
