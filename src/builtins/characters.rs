//! Characters, symbols and booleans.

use crate::runtime::cost::{made, scan_bytes};
use crate::runtime::notation::{Style, print};
use crate::runtime::{Class, Fault, Inline, Primitive, Result, Symbol, Text, Value, Vm, primitive};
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
    let code = u32::from(character);
    let zero = ZEROS.into_iter().find(|&zero| (zero..zero + 10).contains(&code))?;
    Some((code - zero).into())
}

fn from_code_point(code: &Value) -> Result<char> {
    let character = u32::try_from(code.int()?).ok().and_then(char::from_u32);
    character.ok_or_else(|| Fault::expected("a character's code point", code))
}

/// Whether each value's key stands to the next one's in an order for which `holds` is true.
#[inline]
pub(super) fn in_order<'a, K>(
    values: &'a [Value],
    key: impl Fn(&'a Value) -> Result<K>,
    compare: impl Fn(&K, &K) -> Ordering,
    holds: fn(Ordering) -> bool,
) -> Result<Value> {
    let [first, others @ ..] = values else { return Ok(Value::True) };
    let mut previous = key(first)?;
    // It goes on after the answer is known, so that a value of the wrong type is always an error.
    let mut all_hold = true;
    for value in others {
        let next = key(value)?;
        all_hold &= holds(compare(&previous, &next));
        previous = next;
    }
    Ok(all_hold.into())
}

/// Five comparisons, as they are and with case folded, made from `$exact` and `$folded`.
macro_rules! comparisons {
    ($type:literal, $exact:path, $folded:path) => {
        comparisons! {
            @ $type, $exact, $folded,
            "=" is_eq "are equal",
            "<" is_lt "rise",
            ">" is_gt "fall",
            "<=" is_le "never fall",
            ">=" is_ge "never rise"
        }
    };
    (@ $type:literal, $exact:path, $folded:path, $($sign:literal $holds:ident $verb:literal),*) => {
        &[$(
            primitive!(
                concat!("(", $type, $sign, "? a b ...)"),
                concat!("Whether they ", $verb, ", by code point."),
                |vm, values: &[Value]| $exact(vm, values, Ordering::$holds),
            )
            .direct(),
            primitive!(
                concat!("(", $type, "-ci", $sign, "? a b ...)"),
                concat!("Whether they ", $verb, ", with case folded."),
                |vm, values: &[Value]| $folded(vm, values, Ordering::$holds),
            ),
        )*]
    };
}
pub(super) use comparisons;

#[inline]
fn compare_exact(_: &mut Vm, characters: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    in_order(characters, Value::char, char::cmp, holds)
}

fn compare_folded(_: &mut Vm, characters: &[Value], holds: fn(Ordering) -> bool) -> Result<Value> {
    in_order(characters, |value| value.char().map(foldcase), char::cmp, holds)
}

pub(super) static COMPARISONS: &[Primitive] = comparisons!("char", compare_exact, compare_folded);

fn are_same_symbols(symbols: &[Value]) -> Result<Value> {
    in_order(symbols, |value| Ok(value.symbol()?.name_id()), usize::cmp, Ordering::is_eq)
}

fn append_symbols(vm: &mut Vm, parts: &[Value]) -> Result<Value> {
    let mut name = String::new();
    for part in parts {
        vm.reserve(name.len())?;
        name += &print(vm, part, Style::Display)?;
    }
    Ok(Value::sym(&name))
}

fn boolean(value: &Value) -> Result<bool> {
    match value {
        Value::True => Ok(true),
        Value::False => Ok(false),
        _ => Err(Fault::expected("a boolean", value)),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(char? value)", "Whether the value is a character.", |_, value| {
        Ok(matches!(value, Value::Char(_)).into())
    })
    .inline(Inline::Is(Class::Char)),
    primitive!("(char->integer char)", "The character's code point.", |_, character: char| {
        Ok(Value::Int(u32::from(character).into()))
    }),
    primitive!("(integer->char code)", "The character that has this code point.", from_code_point)
        .direct(),
    primitive!("(char-upcase char)", "The character in upper case.", |_, character: char| {
        Ok(upcase(character).into())
    }),
    primitive!("(char-downcase char)", "The character in lower case.", |_, character: char| {
        Ok(downcase(character).into())
    }),
    primitive!(
        "(char-foldcase char)",
        "The character with its case folded.",
        |_, character: char| Ok(foldcase(character).into())
    ),
    primitive!(
        "(char-alphabetic? char)",
        "Whether the character is a letter.",
        |_, character: char| Ok(character.is_alphabetic().into())
    ),
    primitive!(
        "(char-numeric? char)",
        "Whether the character is a decimal digit.",
        |_, character: char| Ok(digit_value(character).is_some().into())
    ),
    primitive!(
        "(char-whitespace? char)",
        "Whether the character is white space.",
        |_, character: char| Ok(character.is_whitespace().into())
    ),
    primitive!(
        "(char-upper-case? char)",
        "Whether the character is in upper case.",
        |_, character: char| Ok(character.is_uppercase().into())
    ),
    primitive!(
        "(char-lower-case? char)",
        "Whether the character is in lower case.",
        |_, character: char| Ok(character.is_lowercase().into())
    ),
    primitive!(
        "(digit-value char)",
        "The value of a decimal digit, or `#f`.",
        |_, digit: char| Ok(digit_value(digit).map_or(Value::False, Value::Int))
    ),
    primitive!("(symbol? value)", "Whether the value is a symbol.", |_, value| {
        Ok(value.as_symbol().is_some().into())
    })
    .inline(Inline::Is(Class::Symbol)),
    primitive!("(symbol=? a b ...)", "Whether the symbols are the same.", are_same_symbols),
    primitive!("(symbol->string symbol)", "The symbol's name.", |vm, symbol: &Symbol| {
        made(vm, symbol.name().into())
    })
    .direct(),
    primitive!("(string->symbol name)", "The symbol of this name.", |vm, name: Text| {
        scan_bytes(vm, name.len())?;
        Ok(Value::sym(&name))
    })
    .direct(),
    primitive!(
        "(symbol-append part ...)",
        "The symbol that joins the names of symbols, strings and numbers.",
        append_symbols
    ),
    primitive!("(boolean? value)", "Whether the value is `#t` or `#f`.", |_, value| {
        Ok(matches!(value, Value::True | Value::False).into())
    })
    .inline(Inline::Is(Class::Boolean)),
    primitive!(
        "(boolean=? a b ...)",
        "Whether the booleans are the same.",
        |_, booleans: &[Value]| in_order(booleans, boolean, bool::cmp, Ordering::is_eq)
    ),
    primitive!(
        "(null-value? value)",
        "Whether the value is data's `null`, which is written `#!null`.",
        |_, value| Ok(matches!(value, Value::Null).into())
    ),
];
