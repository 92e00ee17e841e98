//! Formatting with `%`.

use crate::python::arguments::{index, integer, scan};
use crate::python::fail;
use crate::python::format::spec::{Spec, take, take_number};
use crate::python::modules::builtins;
use crate::python::operations::repr;
use crate::python::operations::subscripts;
use crate::python::types::classes::{plain, special};
use crate::python::types::integers;
use crate::python::types::numbers::{Number, real};
use crate::runtime::{Result, Value, Vm};
use compact_str::CompactString;

type Arguments = std::vec::IntoIter<Value>;

fn next_argument(arguments: &mut Arguments) -> Result<Value> {
    arguments.next().map_or_else(|| fail!(TypeError, "not enough arguments for format string"), Ok)
}

pub(crate) fn format(vm: &mut Vm, mut rest: &str, operand: &Value) -> Result<Value> {
    let mut arguments = match plain(operand) {
        Value::Tuple(items) => items.items().to_vec().into_iter(),
        _ => vec![operand.clone()].into_iter(),
    };
    let is_mapping = matches!(plain(operand), Value::Map(_) | Value::Vector(_))
        || operand.downcast::<crate::python::types::ranges::Range>().is_some()
        || special(operand, "__getitem__").is_some();
    let mut result = CompactString::default();
    while let Some((before, after)) = rest.split_once('%') {
        result += before;
        rest = after;
        if take(&mut rest, b"%").is_some() {
            result.push('%');
            continue;
        } else if take(&mut rest, b"(").is_some() {
            let Some((key, after)) = rest.split_once(')') else {
                return fail!(ValueError, "incomplete format key");
            };
            arguments = vec![subscripts::item(vm, operand, &key.into())?].into_iter();
            rest = after;
        }
        let spec = read_spec(vm, &mut rest, &mut arguments)?;
        let piece = convert(vm, spec, &next_argument(&mut arguments)?)?;
        scan(vm, piece.len())?;
        vm.reserve(result.len() + piece.len())?;
        result += &piece;
    }
    if arguments.len() > 0 && !is_mapping {
        return fail!(TypeError, "not all arguments converted during string formatting");
    }
    Ok((result + rest).into())
}

fn read_spec(vm: &mut Vm, rest: &mut &str, arguments: &mut Arguments) -> Result<Spec> {
    let mut spec = Spec::default();
    while let Some(flag) = take(rest, b"-+ #0") {
        match flag {
            '-' => spec.align = Some('<'),
            '#' => spec.is_alternate = true,
            '0' => spec.pads_with_zeros = true,
            sign => spec.sign = spec.sign.max(Some(sign)),
        }
    }
    let mut amount = |rest: &mut &str| match take(rest, b"*") {
        Some(_) => index(vm, &next_argument(arguments)?),
        None => Ok(take_number(rest).unwrap_or(0).try_into().unwrap_or(i64::MAX)),
    };
    let width = amount(rest)?;
    spec.width = width.unsigned_abs() as usize;
    spec.align = spec.align.or((width < 0).then_some('<'));
    spec.pads_with_zeros &= spec.align.is_none();
    if take(rest, b".").is_some() {
        spec.precision = Some(amount(rest)?.max(0) as usize);
    }
    take(rest, b"hlL");
    let mut characters = rest.chars();
    spec.kind = characters.next();
    *rest = characters.as_str();
    if spec.kind.is_none() { fail!(ValueError, "incomplete format") } else { Ok(spec) }
}

fn convert(vm: &mut Vm, spec: Spec, value: &Value) -> Result<CompactString> {
    let kind = spec.kind.unwrap_or('s');
    spec.reserve(vm, !matches!(kind, 's' | 'r' | 'a' | 'c'))?;
    let textual = Spec { align: spec.align.or(Some('>')), pads_with_zeros: false, ..spec };
    Ok(match kind {
        's' | 'r' | 'a' => textual.text(&repr::convert(vm, value, kind)?.text()?),
        'c' => {
            let only = plain(value)
                .as_str()
                .filter(|text| text.count() == 1)
                .and_then(|text| text.char_at(0));
            let character = only.map_or_else(|| builtins::character(vm, value), Ok)?;
            Spec { precision: None, ..textual }.text(character.encode_utf8(&mut [0; 4]))
        }
        'e' | 'E' | 'f' | 'F' | 'g' | 'G' => spec.float(real(vm, value)?),
        'd' | 'i' | 'u' | 'o' | 'x' | 'X' => {
            let truncates = matches!(kind, 'd' | 'i' | 'u') && plain(value).as_str().is_none();
            let whole = if truncates {
                integers::construct(vm, std::slice::from_ref(value))?
            } else {
                integer(vm, value)?
            };
            let number = Number::of(&whole).unwrap_or(Number::Int(0));
            let (prefix, mut digits) = spec.digits(number)?;
            digits.insert_str(
                0,
                &"0".repeat(spec.precision.unwrap_or(0).saturating_sub(digits.len())),
            );
            spec.number(number.is_negative(), prefix, &digits, 0)
        }
        _ => return fail!(ValueError, "unsupported format character '{kind}'"),
    })
}
