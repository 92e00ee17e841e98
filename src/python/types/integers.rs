//! Integers of any size, and booleans.

use super::bytes::{Buffer, bytes_of_iterable, to_latin1};
use super::classes::{call_special, plain};
use super::strings::unicode;
use super::{Type, floats};
use crate::builtins::afford_common_divisor;
use crate::python::arguments::{
    Given, Index, PyStr, Truth, Variadic, Whole, builtin, to_integer, wrong_type,
};
use crate::python::charges::allocate;
use crate::python::operations::calls::call;
use crate::python::operations::compare::truth;
use crate::python::operations::operators::Operator::{self, *};
use crate::python::operations::operators::{NUMBER_METHODS, OPERATOR_METHODS};
use crate::python::operations::repr::quote;
use crate::python::{fail, tuple};
use crate::runtime::{Fault, Primitive, Result, Value, Vm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

pub(crate) static INT: Type = Type::new(
    builtin!("(int [x] [base])", construct),
    &[OPERATOR_METHODS, NUMBER_METHODS, METHODS],
);

pub(crate) static BOOL: Type = Type::new(
    builtin!("(bool [x])", |_, value: Option<Truth>| Ok(matches!(value, Some(Truth(true))).into())),
    &[OPERATOR_METHODS, NUMBER_METHODS, METHODS],
);

/// One operation on larger integers would run for long, and cannot be interrupted.
const MAX_BITS: u64 = 1 << 23;

/// CPython's bound on converting between integers and decimal text.
const MAX_DIGITS: usize = 4300;

/// Fails unless a result of this many bits may be made.
pub(crate) fn allow_bits(vm: &mut Vm, bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        let message = format!("memory limit: an integer would have more than {MAX_BITS} bits");
        return Err(Fault::limit(message));
    }
    vm.spend(bits as usize / 64)
}

/// Pays for multiplying or dividing integers of this size so many times, which is more than linear.
pub(crate) fn allow_products(vm: &mut Vm, bits: u64, times: usize) -> Result<()> {
    let words = bits as usize / 64;
    vm.spend(times * words * words.isqrt() / 8)
}

/// `None` where 64 bits do not do, or the operation fails.
#[inline]
pub(crate) fn operate_small(operator: Operator, left: i64, right: i64) -> Option<Value> {
    let divides = right != 0 && left != i64::MIN;
    Some(Value::Int(match operator {
        Add => left.checked_add(right)?,
        Subtract => left.checked_sub(right)?,
        Multiply => left.checked_mul(right)?,
        FloorDivide if divides => Integer::div_floor(&left, &right),
        Modulo if divides => left.mod_floor(&right),
        Divide if divides && left.unsigned_abs().max(right.unsigned_abs()) < 1 << 53 => {
            return Some((left as f64 / right as f64).into());
        }
        Power => left.checked_pow(right.try_into().ok()?)?,
        ShiftLeft if (0..64).contains(&right) => (i128::from(left) << right).try_into().ok()?,
        ShiftRight if right >= 0 => left >> right.min(63),
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
        _ => return None,
    }))
}

/// Pays for an operation, and fails if its result would be too large.
fn allow(vm: &mut Vm, operator: Operator, left: &BigInt, right: &BigInt) -> Result<()> {
    let amount = right.to_u64().unwrap_or(u64::MAX);
    let bits = match operator {
        Multiply => left.bits() + right.bits(),
        Power if left.bits() > 1 => (left.bits() - 1).saturating_mul(amount),
        ShiftLeft if !left.is_zero() && !right.is_negative() => left.bits().saturating_add(amount),
        _ => left.bits().max(right.bits()),
    };
    allow_bits(vm, bits)?;

    match operator {
        Power => allow_products(vm, bits, 1),
        Multiply | FloorDivide | Modulo | DivMod => {
            allow_products(vm, left.bits().min(right.bits()), 2)
        }
        _ => Ok(()),
    }
}

fn check_right_operand(operator: Operator, right: &BigInt) -> Result<()> {
    match operator {
        Divide if right.is_zero() => fail!(ZeroDivisionError, "division by zero"),
        Modulo if right.is_zero() => fail!(ZeroDivisionError, "integer modulo by zero"),
        FloorDivide | DivMod if right.is_zero() => {
            fail!(ZeroDivisionError, "integer division or modulo by zero")
        }
        ShiftLeft | ShiftRight if right.is_negative() => fail!(ValueError, "negative shift count"),
        _ => Ok(()),
    }
}

/// `None` if integers lack the operator. The exponent of `Power` is not negative.
pub(crate) fn operate(
    vm: &mut Vm,
    operator: Operator,
    left: BigInt,
    right: BigInt,
) -> Result<Option<Value>> {
    allow(vm, operator, &left, &right)?;
    check_right_operand(operator, &right)?;

    let shift = right.to_u64().unwrap_or(u64::MAX);
    let result = match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide => return Ok(Some(divide(&left, &right)?.into())),
        FloorDivide => left.div_floor(&right),
        Modulo => left.mod_floor(&right),
        DivMod => {
            let (quotient, remainder) = left.div_mod_floor(&right);
            return Ok(Some(tuple([quotient.into(), remainder.into()])));
        }
        // Only 0, 1 and -1 get here with a huge exponent, and for them its parity decides.
        Power => left.pow(right.to_u32().unwrap_or(2 + u32::from(right.is_odd()))),
        ShiftLeft if left.is_zero() => left,
        ShiftLeft => left << shift,
        ShiftRight => &left >> shift.min(left.bits()),
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
        MatrixMultiply => return Ok(None),
    };
    Ok(Some(result.into()))
}

/// The quotient, rounded once. It is taken to 64 bits and more, with a last bit for any remainder.
pub(crate) fn divide(left: &BigInt, right: &BigInt) -> Result<f64> {
    let shift = 66 - (left.bits() as i64 - right.bits() as i64);
    let dividend = left.abs() << shift.max(0);
    let divisor = right.abs() << (-shift).max(0);
    let (quotient, remainder) = dividend.div_rem(&divisor);
    let quotient = quotient | BigInt::from(u8::from(!remainder.is_zero()));

    let magnitude = floats::scale(quotient.to_f64().unwrap_or(f64::INFINITY), -shift);
    if magnitude.is_infinite() {
        return fail!(OverflowError, "integer division result too large for a float");
    }
    Ok(if left.is_negative() == right.is_negative() { magnitude } else { -magnitude })
}

/// To a negative number of digits, with halves to even. With `has_fraction`, the number is a little
/// further from 0 than it says.
pub(crate) fn round(number: &BigInt, digits: i64, has_fraction: bool) -> BigInt {
    if digits.unsigned_abs() > number.bits() / 3 + 1 {
        return BigInt::zero();
    }
    let unit = BigInt::from(10).pow(digits.unsigned_abs() as u32);
    let (units, rest) = number.abs().div_rem(&unit);
    let order = (rest * 2_u8).cmp(&unit);
    let goes_up = order.is_gt() || (order.is_eq() && (has_fraction || units.is_odd()));
    (units + u8::from(goes_up)) * unit * number.signum()
}

pub(crate) fn modular_power(
    vm: &mut Vm,
    mut base: BigInt,
    exponent: BigInt,
    modulus: BigInt,
) -> Result<BigInt> {
    if modulus.is_zero() {
        return fail!(ValueError, "pow() 3rd argument cannot be 0");
    }
    let work = (modulus.bits() / 64 + 1).pow(2).saturating_mul(exponent.bits());
    if work > 1 << 31 {
        return Err(Fault::limit("step limit: this modular power would take too long"));
    }
    vm.spend(work as usize / 16)?;

    if exponent.is_negative() {
        afford_common_divisor(vm, base.bits(), modulus.bits())?;
        let Some(inverse) = base.modinv(&modulus.abs()) else {
            return fail!(ValueError, "base is not invertible for the given modulus");
        };
        base = inverse;
    }
    Ok(base.modpow(&exponent.abs(), &modulus))
}

fn too_many_digits<T>() -> Result<T> {
    fail!(ValueError, "Exceeds the limit ({MAX_DIGITS} digits) for integer string conversion")
}

/// The digits of an integer's magnitude.
pub(crate) fn digits(number: &BigInt, radix: u32) -> Result<String> {
    if radix == 10 && number.bits() as usize > 4 * MAX_DIGITS {
        return too_many_digits();
    }
    let digits = number.magnitude().to_str_radix(radix);
    if radix == 10 && digits.len() > MAX_DIGITS { too_many_digits() } else { Ok(digits) }
}

/// A number's text without its sign and prefix.
struct Numeral<'t> {
    digits: &'t str,
    radix: u32,
}

impl Numeral<'_> {
    /// The base 0 lets the prefix decide.
    fn new(unsigned: &str, base: u32) -> Numeral<'_> {
        for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if (base == 0 || base == radix)
                && let Some(digits) = unsigned.strip_prefix(prefix)
            {
                return Numeral { digits: digits.strip_prefix('_').unwrap_or(digits), radix };
            }
        }
        Numeral { digits: unsigned, radix: if base == 0 { 10 } else { base } }
    }

    fn is_valid(&self) -> bool {
        let is_digit = |digit: char| digit.is_digit(self.radix);
        self.digits.split('_').all(|group| !group.is_empty() && group.chars().all(is_digit))
    }

    fn has_leading_zero(&self) -> bool {
        self.digits.starts_with('0') && !self.digits.trim_matches(['0', '_']).is_empty()
    }
}

/// As `int(text, base)`.
pub(crate) fn parse_int(text: &str, base: u32) -> Result<Value> {
    if base == 10
        && let Ok(small) = text.parse()
    {
        return Ok(Value::Int(small));
    }
    let invalid =
        || fail!(ValueError, "invalid literal for int() with base {base}: {}", quote(text));
    let trimmed = text.trim_matches(unicode::is_space);
    let lowered = unicode::with_ascii_digits(trimmed).to_ascii_lowercase();
    let numeral = Numeral::new(lowered.strip_prefix(['+', '-']).unwrap_or(&lowered), base);

    if !numeral.is_valid() {
        return invalid();
    }
    if !numeral.radix.is_power_of_two() && numeral.digits.len() > MAX_DIGITS {
        return too_many_digits();
    }
    // Python 2 took these for octal.
    if base == 0 && numeral.radix == 10 && numeral.has_leading_zero() {
        return invalid();
    }

    match BigInt::parse_bytes(numeral.digits.as_bytes(), numeral.radix) {
        Some(magnitude) if lowered.starts_with('-') => Ok((-magnitude).into()),
        Some(magnitude) => Ok(magnitude.into()),
        None => invalid(),
    }
}

/// As `int(value)`.
pub(crate) fn int_of(vm: &mut Vm, value: &Value) -> Result<Value> {
    if let Some(own) = call_special(vm, value, "__int__", &[])? {
        return to_integer(vm, &own);
    }
    match plain(value) {
        Value::Str(text) => parse_int(&text.text(), 10),
        _ if let Some(digits) = Buffer::try_of(value) => parse_int(&to_latin1(&digits), 10),
        Value::Float(real) => floats::truncate(real.get()),
        Value::Null | Value::Vector(_) | Value::Map(_) => wrong_type("a string or a number", value),
        _ => to_integer(vm, value),
    }
}

fn construct(vm: &mut Vm, Given(value): Given<&Value>, Given(base): Given<Index>) -> Result<Value> {
    let value = value.unwrap_or(&Value::Int(0));
    match base {
        None => int_of(vm, value),
        Some(Index(base @ (0 | 2..=36))) => match Buffer::try_of(value) {
            Some(digits) => parse_int(&to_latin1(&digits), base as u32),
            None => parse_int(&PyStr::of(value)?, base as u32),
        },
        Some(_) => fail!(ValueError, "int() base must be >= 2 and <= 36, or 0"),
    }
}

fn bit_length(Whole(number): Whole) -> Result<usize> {
    Ok(number.bits() as usize)
}

fn bit_count(Whole(number): Whole) -> Result<usize> {
    Ok(number.magnitude().count_ones() as usize)
}

/// The arguments of `to_bytes` and `from_bytes`.
struct Layout<'a> {
    /// The length, or the bytes.
    first: Option<&'a Value>,
    is_little_endian: bool,
    is_signed: bool,
}

impl<'a> Layout<'a> {
    fn of(vm: &mut Vm, function: &str, first: &str, given: &'a Variadic) -> Result<Layout<'a>> {
        let [named, order, signed] = given.named(function, [first, "byteorder", "signed"])?;
        if given.positional.len() > 2 {
            return fail!(TypeError, "{function}() takes at most 2 positional arguments");
        }
        let order = given.positional.get(1).or(order).map(PyStr::of).transpose()?;
        let is_little_endian = match order.as_deref() {
            None | Some("big") => false,
            Some("little") => true,
            Some(_) => return fail!(ValueError, "byteorder must be either 'little' or 'big'"),
        };
        let is_signed = truth(vm, signed.unwrap_or(&Value::False))?;
        Ok(Layout { first: given.positional.first().or(named), is_little_endian, is_signed })
    }
}

fn to_bytes(vm: &mut Vm, Whole(number): Whole, arguments: Variadic) -> Result<Value> {
    let layout = Layout::of(vm, "to_bytes", "length", &arguments)?;
    let Ok(length) = to_integer(vm, layout.first.unwrap_or(&Value::Int(1)))?.index() else {
        return fail!(ValueError, "length argument must be non-negative");
    };
    allocate(vm, length)?;
    let mut bytes = match number.is_negative() {
        _ if number.is_zero() => Vec::new(),
        // CPython lets -1 have no bytes.
        true if layout.is_signed && length == 0 && number == (-1).into() => Vec::new(),
        _ if layout.is_signed => number.to_signed_bytes_le(),
        false => number.magnitude().to_bytes_le(),
        true => return fail!(OverflowError, "can't convert negative int to unsigned"),
    };
    if bytes.len() > length {
        return fail!(OverflowError, "int too big to convert");
    }
    bytes.resize(length, if number.is_negative() { 0xFF } else { 0 });
    if !layout.is_little_endian {
        bytes.reverse();
    }
    Ok(Value::new_bytes(bytes))
}

fn from_bytes(vm: &mut Vm, class: &Value, arguments: Variadic) -> Result<Value> {
    let layout = Layout::of(vm, "from_bytes", "bytes", &arguments)?;
    let mut bytes = bytes_of_iterable(vm, layout.first.unwrap_or(&Value::Null))?;
    allow_bits(vm, 8 * bytes.len() as u64)?;
    if !layout.is_little_endian {
        bytes.reverse();
    }
    if !layout.is_signed {
        bytes.push(0);
    }
    call(vm, class, &[BigInt::from_signed_bytes_le(&bytes).into()])
}

const METHODS: &[Primitive] = &[
    builtin!("(to_bytes self keywords ...)", to_bytes),
    builtin!("(from_bytes cls keywords ...)", from_bytes),
    builtin!("(__invert__ self)", |_, number: Whole| Ok((!number.0).into())),
    builtin!("(bit_length self)", bit_length),
    builtin!("(bit_count self)", bit_count),
    builtin!("(as_integer_ratio self)", |vm, number| {
        Ok(tuple([to_integer(vm, number)?, Value::Int(1)]))
    }),
    builtin!("(conjugate self)", to_integer),
    builtin!("(__index__ self)", |vm, number| to_integer(vm, plain(number))),
];
