//! The part of the `math` module that is not written in Python.

use crate::builtins::afford_common_divisor;
use crate::python::arguments::{builtin, given, index};
use crate::python::fail;
use crate::python::tuple;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::floats;
use crate::python::types::integers;
use crate::python::types::iterators::collect;
use crate::python::types::numbers::real;
use crate::runtime::{Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::f64::consts::LN_2;

fn domain_error<T>() -> Result<T> {
    fail!(ValueError, "math domain error")
}

/// Turns a result that is out of the domain or range into Python's error.
fn checked(result: f64, arguments: &[f64], can_overflow: bool) -> Result<Value> {
    let is_new_infinity =
        result.is_infinite() && arguments.iter().all(|argument| argument.is_finite());
    match result {
        _ if is_new_infinity && can_overflow => fail!(OverflowError, "math range error"),
        _ if is_new_infinity
            || (result.is_nan() && !arguments.iter().any(|argument| argument.is_nan())) =>
        {
            domain_error()
        }
        _ => Ok(result.into()),
    }
}

fn unary(vm: &mut Vm, a: &[Value], function: fn(f64) -> f64, can_overflow: bool) -> Result<Value> {
    let argument = real(vm, &a[0])?;
    checked(function(argument), &[argument], can_overflow)
}

fn binary(vm: &mut Vm, a: &[Value], function: fn(f64, f64) -> f64) -> Result<Value> {
    let (left, right) = (real(vm, &a[0])?, real(vm, &a[1])?);
    checked(function(left, right), &[left, right], left != 0.0)
}

fn to_integer(vm: &mut Vm, a: &[Value], method: &str, round: fn(f64) -> f64) -> Result<Value> {
    match (call_special(vm, &a[0], method, &[])?, plain(&a[0])) {
        (Some(own), _) => Ok(own),
        (None, whole @ (Value::Int(_) | Value::Big(_))) => Ok(whole.clone()),
        _ => floats::truncate(round(real(vm, &a[0])?)),
    }
}

/// It takes integers beyond the range of floats too.
fn logarithm(vm: &mut Vm, value: &Value, function: fn(f64) -> f64) -> Result<f64> {
    if let Value::Big(big) = value
        && big.is_positive()
        && big.bits() > 1023
    {
        let mantissa = floats::scale((&***big >> (big.bits() - 64)).to_f64().unwrap_or(1.0), -64);
        return Ok(function(mantissa) + function(2.0) * big.bits() as f64);
    }
    let number = real(vm, value)?;
    if number <= 0.0 { domain_error() } else { Ok(function(number)) }
}

fn log(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let natural = logarithm(vm, &a[0], f64::ln)?;
    match given(a, 1).map(|base| logarithm(vm, base, f64::ln)).transpose()? {
        Some(0.0) => fail!(ZeroDivisionError, "float division by zero"),
        base => Ok((natural / base.unwrap_or(1.0)).into()),
    }
}

/// Beyond this, the 1 in `x² ± 1` is lost. The formulas below are those of the GNU C library.
const LARGE: f64 = (1 << 28) as f64;

fn asinh(number: f64) -> f64 {
    let (x, square) = (number.abs(), number * number);
    let magnitude = match x {
        _ if x > LARGE => x.ln() + LN_2,
        _ if x > 2.0 => (2.0 * x + 1.0 / ((square + 1.0).sqrt() + x)).ln(),
        _ => (x + square / (1.0 + (1.0 + square).sqrt())).ln_1p(),
    };
    magnitude.copysign(number)
}

fn acosh(x: f64) -> f64 {
    match x - 1.0 {
        ..0.0 => f64::NAN,
        _ if x >= LARGE => x.ln() + LN_2,
        _ if x > 2.0 => (2.0 * x - 1.0 / (x + (x * x - 1.0).sqrt())).ln(),
        excess => (excess + (2.0 * excess + excess * excess).sqrt()).ln_1p(),
    }
}

fn atanh(number: f64) -> f64 {
    let (x, twice) = (number.abs(), 2.0 * number.abs());
    let ratio = if x < 0.5 { twice + twice * x / (1.0 - x) } else { twice / (1.0 - x) };
    (0.5 * ratio.ln_1p()).copysign(number)
}

/// Every finite float is a whole number of these: `2**-SMALLEST`.
const SMALLEST: usize = 1074;

fn in_smallest_units(number: f64) -> BigInt {
    let (numerator, denominator) = floats::ratio(number);
    (numerator << SMALLEST) / denominator
}

fn exact_sum(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let terms =
        collect(vm, &a[0])?.iter().map(|term| real(vm, term)).collect::<Result<Vec<_>>>()?;
    if terms.iter().any(|term| !term.is_finite()) {
        return checked(terms.iter().sum(), &terms, true);
    }
    integers::divide(
        &terms.into_iter().map(in_smallest_units).sum(),
        &(BigInt::from(1) << SMALLEST),
    )
    .map(Value::from)
}

/// Computed exactly and rounded once.
fn hypotenuse(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let sides = a.iter().map(|side| real(vm, side)).collect::<Result<Vec<_>>>()?;
    if sides.iter().any(|side| !side.is_finite()) {
        return Ok(sides.into_iter().fold(0.0, f64::hypot).into());
    }
    let squares: BigInt = sides.into_iter().map(|side| in_smallest_units(side).pow(2)).sum();
    integers::divide(&(squares << 256_u32).sqrt(), &(BigInt::from(1) << (SMALLEST + 128)))
        .map(Value::from)
}

/// The product of `count` integers from `top` downwards.
fn falling_product(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    fn product(top: &BigInt, count: u64) -> BigInt {
        match count {
            0 => 1.into(),
            1 => top.clone(),
            _ => product(top, count / 2) * product(&(top - count / 2), count - count / 2),
        }
    }
    let (top, count) = (integers::big(vm, &a[0])?, index(vm, &a[1])?.unsigned_abs());
    integers::allow_bits(vm, top.bits().max(1).saturating_mul(count))?;
    Ok(product(&top, count).into())
}

fn fold_integers(
    vm: &mut Vm,
    a: &[Value],
    start: u8,
    combine: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value> {
    let mut result = BigInt::from(start);
    for value in a {
        let next = integers::big(vm, value)?;
        afford_common_divisor(vm, result.bits(), next.bits())?;
        integers::allow_bits(vm, result.bits() + next.bits())?;
        result = combine(&result, &next);
    }
    Ok(result.into())
}

macro_rules! functions {
    ([$($name:literal $function:expr, $can_overflow:literal;)*] $($others:expr,)*) => {
        pub(crate) const FUNCTIONS: &[Primitive] = &[
            $(builtin(concat!("(", $name, " x)"), |vm, a| unary(vm, a, $function, $can_overflow)),)*
            $($others,)*
        ];
    };
}

functions! {
    [
        "sqrt" f64::sqrt, false; "cbrt" f64::cbrt, false; "fabs" f64::abs, false;
        "exp" f64::exp, true; "exp2" f64::exp2, true; "expm1" f64::exp_m1, true; "log1p" f64::ln_1p, false;
        "sin" f64::sin, false; "cos" f64::cos, false; "tan" f64::tan, false;
        "asin" f64::asin, false; "acos" f64::acos, false; "atan" f64::atan, false;
        "sinh" f64::sinh, true; "cosh" f64::cosh, true; "tanh" f64::tanh, false;
        "asinh" asinh, false; "acosh" acosh, false; "atanh" atanh, false;
        "erf" libm::erf, false; "erfc" libm::erfc, false;
        "gamma" libm::tgamma, true; "lgamma" libm::lgamma, true;
    ]
    builtin("(floor x)", |vm, a| to_integer(vm, a, "__floor__", f64::floor)),
    builtin("(ceil x)", |vm, a| to_integer(vm, a, "__ceil__", f64::ceil)),
    builtin("(trunc x)", |vm, a| to_integer(vm, a, "__trunc__", f64::trunc)),
    builtin("(log x [base])", log),
    builtin("(log2 x)", |vm, a| logarithm(vm, &a[0], f64::log2).map(Value::from)),
    builtin("(log10 x)", |vm, a| logarithm(vm, &a[0], f64::log10).map(Value::from)),
    builtin("(pow x y)", |vm, a| binary(vm, a, f64::powf)),
    builtin("(atan2 y x)", |vm, a| binary(vm, a, f64::atan2)),
    builtin("(copysign x y)", |vm, a| binary(vm, a, f64::copysign)),
    builtin("(fmod x y)", |vm, a| binary(vm, a, |left, right| left % right)),
    builtin("(remainder x y)", |vm, a| binary(vm, a, libm::remainder)),
    builtin("(nextafter x y)", |vm, a| Ok(libm::nextafter(real(vm, &a[0])?, real(vm, &a[1])?).into())),
    builtin("(isnan x)", |vm, a| Ok(real(vm, &a[0])?.is_nan().into())),
    builtin("(isinf x)", |vm, a| Ok(real(vm, &a[0])?.is_infinite().into())),
    builtin("(isfinite x)", |vm, a| Ok(real(vm, &a[0])?.is_finite().into())),
    builtin("(modf x)", |vm, a| Ok(tuple(<[f64; 2]>::from(libm::modf(real(vm, &a[0])?)).map(Value::from)))),
    builtin("(frexp x)", |vm, a| {
        let (mantissa, exponent) = libm::frexp(real(vm, &a[0])?);
        Ok(tuple([mantissa.into(), Value::Int(exponent.into())]))
    }),
    builtin("(ldexp x i)", |vm, a| {
        let number = real(vm, &a[0])?;
        checked(floats::scale(number, index(vm, &a[1])?), &[number], true)
    }),
    builtin("(fsum iterable)", exact_sum),
    builtin("(hypot coordinate ...)", hypotenuse),
    builtin("(gcd integer ...)", |vm, a| fold_integers(vm, a, 0, Integer::gcd)),
    builtin("(lcm integer ...)", |vm, a| fold_integers(vm, a, 1, Integer::lcm)),
    builtin("(isqrt n)", |vm, a| match integers::big(vm, &a[0])? {
        negative if negative.is_negative() => fail!(ValueError, "isqrt() argument must be nonnegative"),
        // Newton's method divides a few dozen times.
        number => integers::allow_products(vm, number.bits(), 32).map(|()| number.sqrt().into()),
    }),
    builtin("(_falling_product top count)", falling_product),
}
