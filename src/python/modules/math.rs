//! The part of the `math` module that is not written in Python.

use crate::builtins::afford_common_divisor;
use crate::python::arguments::{Given, Index, Real, Whole, builtin, to_big, to_real};
use crate::python::operations::iteration::collect;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::floats::Ratio;
use crate::python::types::numbers::Number;
use crate::python::types::{floats, integers};
use crate::python::{fail, tuple};
use crate::runtime::{Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::f64::consts::LN_2;

fn domain_error<T>() -> Result<T> {
    fail!(ValueError, "math domain error")
}

/// What it means when a function of finite arguments gives an infinity.
#[derive(Clone, Copy)]
enum Infinity {
    Overflow,
    Pole,
}
use Infinity::*;

/// Turns a result that is out of the domain or range into Python's error.
fn checked(result: f64, arguments: &[f64], infinity: Infinity) -> Result<Value> {
    if result.is_infinite() && arguments.iter().all(|argument| argument.is_finite()) {
        return match infinity {
            Overflow => fail!(OverflowError, "math range error"),
            Pole => domain_error(),
        };
    }
    if result.is_nan() && !arguments.iter().any(|argument| argument.is_nan()) {
        return domain_error();
    }
    Ok(result.into())
}

fn of_one(Real(x): Real, function: fn(f64) -> f64, infinity: Infinity) -> Result<Value> {
    checked(function(x), &[x], infinity)
}

fn of_two(Real(x): Real, Real(y): Real, function: fn(f64, f64) -> f64) -> Result<Value> {
    checked(function(x, y), &[x, y], if x == 0.0 { Pole } else { Overflow })
}

fn to_whole(vm: &mut Vm, value: &Value, method: &str, round: fn(f64) -> f64) -> Result<Value> {
    if let Some(own) = call_special(vm, value, method, &[])? {
        return Ok(own);
    }
    match plain(value) {
        whole @ (Value::Int(_) | Value::Big(_)) => Ok(whole.clone()),
        _ => floats::truncate(round(to_real(vm, value)?)),
    }
}

/// It takes integers beyond the range of floats too.
fn logarithm(vm: &mut Vm, value: &Value, function: fn(f64) -> f64) -> Result<f64> {
    if let Some(Number::Big(big)) = Number::of(value)
        && big.is_positive()
        && big.bits() > 1023
    {
        let leading_bits = big >> (big.bits() - 64);
        let mantissa = floats::scale(leading_bits.to_f64().unwrap_or(1.0), -64);
        return Ok(function(mantissa) + function(2.0) * big.bits() as f64);
    }
    let number = to_real(vm, value)?;
    if number <= 0.0 { domain_error() } else { Ok(function(number)) }
}

fn log(vm: &mut Vm, value: &Value, Given(base): Given<&Value>) -> Result<f64> {
    let natural = logarithm(vm, value, f64::ln)?;
    let Some(base) = base else { return Ok(natural) };
    match logarithm(vm, base, f64::ln)? {
        0.0 => fail!(ZeroDivisionError, "float division by zero"),
        of_base => Ok(natural / of_base),
    }
}

/// Beyond this, the 1 in `x² ± 1` is lost. The formulas below are those of the GNU C library.
const LARGE: f64 = (1 << 28) as f64;

fn asinh(number: f64) -> f64 {
    let x = number.abs();
    let square = x * x;
    let magnitude = if x > LARGE {
        x.ln() + LN_2
    } else if x > 2.0 {
        (2.0 * x + 1.0 / ((square + 1.0).sqrt() + x)).ln()
    } else {
        (x + square / (1.0 + (1.0 + square).sqrt())).ln_1p()
    };
    magnitude.copysign(number)
}

fn acosh(x: f64) -> f64 {
    if x < 1.0 {
        f64::NAN
    } else if x >= LARGE {
        x.ln() + LN_2
    } else if x > 2.0 {
        (2.0 * x - 1.0 / (x + (x * x - 1.0).sqrt())).ln()
    } else {
        let excess = x - 1.0;
        (excess + (2.0 * excess + excess * excess).sqrt()).ln_1p()
    }
}

fn atanh(number: f64) -> f64 {
    let x = number.abs();
    let twice = 2.0 * x;
    let ratio = if x < 0.5 { twice + twice * x / (1.0 - x) } else { twice / (1.0 - x) };
    (0.5 * ratio.ln_1p()).copysign(number)
}

fn next_after(Real(x): Real, Real(towards): Real) -> Result<f64> {
    Ok(libm::nextafter(x, towards))
}

fn is_such(Real(x): Real, test: fn(f64) -> bool) -> Result<Value> {
    Ok(test(x).into())
}

fn modf(Real(x): Real) -> Result<Value> {
    let (fraction, whole) = libm::modf(x);
    Ok(tuple([fraction.into(), whole.into()]))
}

fn frexp(Real(x): Real) -> Result<Value> {
    let (mantissa, exponent) = libm::frexp(x);
    Ok(tuple([mantissa.into(), Value::Int(exponent.into())]))
}

fn ldexp(Real(x): Real, Index(exponent): Index) -> Result<Value> {
    checked(floats::scale(x, exponent), &[x], Overflow)
}

/// Every finite float is a whole number of these: `2**-SMALLEST`.
const SMALLEST: usize = 1074;

fn in_smallest_units(number: f64) -> BigInt {
    let Ratio { numerator, denominator } = Ratio::of(number);
    (numerator << SMALLEST) / denominator
}

fn reals(vm: &mut Vm, values: &[Value]) -> Result<Vec<f64>> {
    values.iter().map(|value| to_real(vm, value)).collect()
}

fn exact_sum(vm: &mut Vm, iterable: &Value) -> Result<Value> {
    let terms = collect(vm, iterable)?;
    let terms = reals(vm, &terms)?;
    if terms.iter().any(|term| !term.is_finite()) {
        return checked(terms.iter().sum(), &terms, Overflow);
    }
    let units = terms.into_iter().map(in_smallest_units).sum();
    integers::divide(&units, &(BigInt::from(1) << SMALLEST)).map(Value::from)
}

/// Computed exactly and rounded once.
fn hypotenuse(vm: &mut Vm, sides: &[Value]) -> Result<f64> {
    const SPARE_BITS: usize = 128;
    let sides = reals(vm, sides)?;
    if sides.iter().any(|side| !side.is_finite()) {
        return Ok(sides.into_iter().fold(0.0, f64::hypot));
    }
    let squares: BigInt = sides.into_iter().map(|side| in_smallest_units(side).pow(2)).sum();
    let root = (squares << (2 * SPARE_BITS)).sqrt();
    integers::divide(&root, &(BigInt::from(1) << (SMALLEST + SPARE_BITS)))
}

/// The product of `count` integers from `top` downwards.
fn falling_product(vm: &mut Vm, Whole(top): Whole, Index(count): Index) -> Result<BigInt> {
    let count = count.unsigned_abs();
    integers::allow_bits(vm, top.bits().max(1).saturating_mul(count))?;
    Ok(product_by_halves(&top, count))
}

fn product_by_halves(top: &BigInt, count: u64) -> BigInt {
    let half = count / 2;
    match count {
        0 => 1.into(),
        1 => top.clone(),
        _ => product_by_halves(top, half) * product_by_halves(&(top - half), count - half),
    }
}

fn fold_integers(
    vm: &mut Vm,
    values: &[Value],
    start: u8,
    combine: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value> {
    let mut result = BigInt::from(start);
    for value in values {
        let next = to_big(vm, value)?;
        afford_common_divisor(vm, result.bits(), next.bits())?;
        integers::allow_bits(vm, result.bits() + next.bits())?;
        result = combine(&result, &next);
    }
    Ok(result.into())
}

fn integer_root(vm: &mut Vm, Whole(number): Whole) -> Result<BigInt> {
    if number.is_negative() {
        return fail!(ValueError, "isqrt() argument must be nonnegative");
    }
    // Newton's method divides a few dozen times.
    integers::allow_products(vm, number.bits(), 32)?;
    Ok(number.sqrt())
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(sqrt x)", |_, x: Real| of_one(x, f64::sqrt, Pole)),
    builtin!("(cbrt x)", |_, x: Real| of_one(x, f64::cbrt, Pole)),
    builtin!("(fabs x)", |_, x: Real| of_one(x, f64::abs, Pole)),
    builtin!("(exp x)", |_, x: Real| of_one(x, f64::exp, Overflow)),
    builtin!("(exp2 x)", |_, x: Real| of_one(x, f64::exp2, Overflow)),
    builtin!("(expm1 x)", |_, x: Real| of_one(x, f64::exp_m1, Overflow)),
    builtin!("(log1p x)", |_, x: Real| of_one(x, f64::ln_1p, Pole)),
    builtin!("(sin x)", |_, x: Real| of_one(x, f64::sin, Pole)),
    builtin!("(cos x)", |_, x: Real| of_one(x, f64::cos, Pole)),
    builtin!("(tan x)", |_, x: Real| of_one(x, f64::tan, Pole)),
    builtin!("(asin x)", |_, x: Real| of_one(x, f64::asin, Pole)),
    builtin!("(acos x)", |_, x: Real| of_one(x, f64::acos, Pole)),
    builtin!("(atan x)", |_, x: Real| of_one(x, f64::atan, Pole)),
    builtin!("(sinh x)", |_, x: Real| of_one(x, f64::sinh, Overflow)),
    builtin!("(cosh x)", |_, x: Real| of_one(x, f64::cosh, Overflow)),
    builtin!("(tanh x)", |_, x: Real| of_one(x, f64::tanh, Pole)),
    builtin!("(asinh x)", |_, x: Real| of_one(x, asinh, Pole)),
    builtin!("(acosh x)", |_, x: Real| of_one(x, acosh, Pole)),
    builtin!("(atanh x)", |_, x: Real| of_one(x, atanh, Pole)),
    builtin!("(erf x)", |_, x: Real| of_one(x, libm::erf, Pole)),
    builtin!("(erfc x)", |_, x: Real| of_one(x, libm::erfc, Pole)),
    builtin!("(gamma x)", |_, x: Real| of_one(x, libm::tgamma, Overflow)),
    builtin!("(lgamma x)", |_, x: Real| of_one(x, libm::lgamma, Overflow)),
    builtin!("(floor x)", |vm, x| to_whole(vm, x, "__floor__", f64::floor)),
    builtin!("(ceil x)", |vm, x| to_whole(vm, x, "__ceil__", f64::ceil)),
    builtin!("(trunc x)", |vm, x| to_whole(vm, x, "__trunc__", f64::trunc)),
    builtin!("(log x [base])", log),
    builtin!("(log2 x)", |vm, x| logarithm(vm, x, f64::log2).map(Value::from)),
    builtin!("(log10 x)", |vm, x| logarithm(vm, x, f64::log10).map(Value::from)),
    builtin!("(pow x y)", |_, x: Real, y: Real| of_two(x, y, f64::powf)),
    builtin!("(atan2 y x)", |_, y: Real, x: Real| of_two(y, x, f64::atan2)),
    builtin!("(copysign x y)", |_, x: Real, y: Real| of_two(x, y, f64::copysign)),
    builtin!("(fmod x y)", |_, x: Real, y: Real| of_two(x, y, std::ops::Rem::rem)),
    builtin!("(remainder x y)", |_, x: Real, y: Real| of_two(x, y, libm::remainder)),
    builtin!("(nextafter x y)", next_after),
    builtin!("(isnan x)", |_, x: Real| is_such(x, f64::is_nan)),
    builtin!("(isinf x)", |_, x: Real| is_such(x, f64::is_infinite)),
    builtin!("(isfinite x)", |_, x: Real| is_such(x, f64::is_finite)),
    builtin!("(modf x)", modf),
    builtin!("(frexp x)", frexp),
    builtin!("(ldexp x i)", ldexp),
    builtin!("(fsum iterable)", exact_sum),
    builtin!("(hypot coordinate ...)", hypotenuse),
    builtin!("(gcd integer ...)", |vm, all: &[Value]| fold_integers(vm, all, 0, Integer::gcd)),
    builtin!("(lcm integer ...)", |vm, all: &[Value]| fold_integers(vm, all, 1, Integer::lcm)),
    builtin!("(isqrt n)", integer_root),
    builtin!("(_falling_product top count)", falling_product),
];
