//! Characters, symbols and booleans.

use crate::runtime::cost::{made, scan};
use crate::runtime::{Fault, Primitive, Result, Value};
use std::cmp::Ordering;

/// The mapping of one character to one: those that would become several stay as they are.
fn single(character: char, mut mapped: impl ExactSizeIterator<Item = char>) -> char {
    if mapped.len() == 1 { mapped.next().unwrap_or(character) } else { character }
}

#[inline]
fn upcase(character: char) -> char {
    if character.is_ascii() {
        character.to_ascii_uppercase()
    } else {
        single(character, character.to_uppercase())
    }
}

fn downcase(character: char) -> char {
    single(character, character.to_lowercase())
}

fn foldcase(character: char) -> char {
    downcase(upcase(character))
}

/// Unicode lays each script's decimal digits out in a run from zero to nine. These are the zeros.
const ZEROS: [u32; 37] = [
    0x30, 0x660, 0x6F0, 0x7C0, 0x966, 0x9E6, 0xA66, 0xAE6, 0xB66, 0xBE6, 0xC66, 0xCE6, 0xD66,
    0xDE6, 0xE50, 0xED0, 0xF20, 0x1040, 0x1090, 0x17E0, 0x1810, 0x1946, 0x19D0, 0x1A80, 0x1A90,
    0x1B50, 0x1BB0, 0x1C40, 0x1C50, 0xA620, 0xA8D0, 0xA900, 0xA9D0, 0xA9F0, 0xAA50, 0xABF0, 0xFF10,
];

fn digit_value(character: char) -> Option<i64> {
    ZEROS
        .iter()
        .find_map(|zero| u32::from(character).checked_sub(*zero).filter(|value| *value < 10))
        .map(i64::from)
}

/// Whether each value's key stands to the next one's in an order for which `holds` is true.
#[inline]
pub(super) fn in_order<'a, K>(
    values: &'a [Value],
    key: impl Fn(&'a Value) -> Result<K>,
    compare: impl Fn(&K, &K) -> Ordering,
    holds: fn(Ordering) -> bool,
) -> Result<Value> {
    let (mut previous, mut all) = (key(&values[0])?, true);
    for value in &values[1..] {
        let next = key(value)?;
        all &= holds(compare(&previous, &next));
        previous = next;
    }
    Ok(all.into())
}

/// Five comparisons, as they are and with case folded, made from `$exact` and `$folded`.
macro_rules! comparisons {
    ($type:literal, $exact:expr, $folded:expr) => {
        comparisons!(@ $type, $exact, $folded, "=" is_eq "are equal", "<" is_lt "rise", ">" is_gt "fall", "<=" is_le "never fall", ">=" is_ge "never rise")
    };
    (@ $type:literal, $exact:expr, $folded:expr, $($sign:literal $holds:ident $meaning:literal),*) => {
        &[$(
            Primitive::new(concat!("(", $type, $sign, "? a b ...)"), concat!("Whether they ", $meaning, ", by code point."), |vm, a| $exact(vm, a, Ordering::$holds)),
            Primitive::new(concat!("(", $type, "-ci", $sign, "? a b ...)"), concat!("Whether they ", $meaning, ", with case folded."), |vm, a| $folded(vm, a, Ordering::$holds)),
        )*]
    };
}
pub(super) use comparisons;

pub(super) static COMPARISONS: &[Primitive] = comparisons!(
    "char",
    |_, a, holds| in_order(a, Value::char, char::cmp, holds),
    |_, a, holds| in_order(a, |value| value.char().map(foldcase), char::cmp, holds)
);

fn boolean(value: &Value) -> Result<bool> {
    matches!(value, Value::True | Value::False)
        .then(|| value.is_true())
        .ok_or_else(|| Fault::expected("a boolean", value))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(char? value)", "Whether the value is a character.", |_, a| {
        Ok(matches!(a[0], Value::Char(_)).into())
    }),
    Primitive::new("(char->integer char)", "The character's code point.", |_, a| {
        Ok(Value::Int(u32::from(a[0].char()?).into()))
    }),
    Primitive::new("(integer->char code)", "The character that has this code point.", |_, a| {
        u32::try_from(a[0].int()?)
            .ok()
            .and_then(char::from_u32)
            .map(Value::from)
            .ok_or_else(|| Fault::expected("a character's code point", &a[0]))
    }),
    Primitive::new("(char-upcase char)", "The character in upper case.", |_, a| {
        Ok(upcase(a[0].char()?).into())
    }),
    Primitive::new("(char-downcase char)", "The character in lower case.", |_, a| {
        Ok(downcase(a[0].char()?).into())
    }),
    Primitive::new("(char-foldcase char)", "The character with its case folded.", |_, a| {
        Ok(foldcase(a[0].char()?).into())
    }),
    Primitive::new("(char-alphabetic? char)", "Whether the character is a letter.", |_, a| {
        Ok(a[0].char()?.is_alphabetic().into())
    }),
    Primitive::new("(char-numeric? char)", "Whether the character is a decimal digit.", |_, a| {
        Ok(digit_value(a[0].char()?).is_some().into())
    }),
    Primitive::new("(char-whitespace? char)", "Whether the character is white space.", |_, a| {
        Ok(a[0].char()?.is_whitespace().into())
    }),
    Primitive::new("(char-upper-case? char)", "Whether the character is in upper case.", |_, a| {
        Ok(a[0].char()?.is_uppercase().into())
    }),
    Primitive::new("(char-lower-case? char)", "Whether the character is in lower case.", |_, a| {
        Ok(a[0].char()?.is_lowercase().into())
    }),
    Primitive::new("(digit-value char)", "The value of a decimal digit, or `#f`.", |_, a| {
        Ok(digit_value(a[0].char()?).map_or(Value::False, Value::Int))
    }),
    Primitive::new("(symbol? value)", "Whether the value is a symbol.", |_, a| {
        Ok(a[0].as_symbol().is_some().into())
    }),
    Primitive::new("(symbol=? a b ...)", "Whether the symbols are the same.", |_, a| {
        in_order(a, |value| Ok(value.symbol()?.name_id()), usize::cmp, Ordering::is_eq)
    }),
    Primitive::new("(symbol->string symbol)", "The symbol's name.", |vm, a| {
        made(vm, a[0].symbol()?.name().into())
    }),
    Primitive::new("(string->symbol name)", "The symbol of this name.", |vm, a| {
        scan(vm, a)?;
        Ok(Value::sym(&a[0].text()?))
    }),
    Primitive::new(
        "(symbol-append part ...)",
        "The symbol that joins the names of symbols, strings and numbers.",
        |vm, a| {
            let joined = a.iter().try_fold(String::new(), |joined, part| {
                vm.reserve(joined.len())?;
                crate::runtime::notation::print(vm, part, crate::runtime::notation::Style::Display)
                    .map(|part| joined + &part)
            });
            Ok(Value::sym(&joined?))
        },
    ),
    Primitive::new("(boolean? value)", "Whether the value is `#t` or `#f`.", |_, a| {
        Ok(matches!(a[0], Value::True | Value::False).into())
    }),
    Primitive::new("(boolean=? a b ...)", "Whether the booleans are the same.", |_, a| {
        in_order(a, boolean, bool::cmp, Ordering::is_eq)
    }),
    Primitive::new(
        "(null-value? value)",
        "Whether the value is data's `null`, which is written `#!null`.",
        |_, a| Ok(matches!(a[0], Value::Null).into()),
    ),
];
