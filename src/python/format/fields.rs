//! `str.format` and `str.format_map`.

use super::USUAL_GROWTH;
use super::spec::{push_formatted, take_any};
use crate::python::charges::scan;
use crate::python::fail;
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::repr::convert_to_text;
use crate::python::operations::subscripts::get_item;
use crate::runtime::{Result, Value, Vm};

/// A field's specification may have fields in it, but theirs may not.
const MAX_LEVELS: usize = 2;

/// Fills the fields of one format string.
struct Formatter<'a> {
    positional: &'a [Value],
    named: &'a Value,
    /// How many fields have been numbered automatically.
    automatic: usize,
    has_numbered: bool,
}

pub(crate) fn format_fields(
    vm: &mut Vm,
    template: &str,
    positional: &[Value],
    named: &Value,
) -> Result<Value> {
    let mut formatter = Formatter { positional, named, automatic: 0, has_numbered: false };
    formatter.expand(vm, template, MAX_LEVELS).map(Value::from)
}

/// The length of a field's name, in which brackets may hold any character.
fn name_length(field: &str) -> usize {
    let mut is_in_brackets = false;
    for (at, byte) in field.bytes().enumerate() {
        match byte {
            b'[' => is_in_brackets = true,
            b']' => is_in_brackets = false,
            b'!' | b':' | b'{' | b'}' if !is_in_brackets => return at,
            _ => {}
        }
    }
    field.len()
}

fn first_brace(text: &str) -> Option<usize> {
    text.bytes().position(|byte| matches!(byte, b'{' | b'}'))
}

/// The offset of the brace that closes one which is open already.
fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'{' => depth += 1,
            b'}' if depth == 0 => return Some(at),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// Parts a field's name before its next attribute or subscript.
fn split_step(path: &str) -> (&str, &str) {
    path.split_at(path.bytes().position(|byte| matches!(byte, b'.' | b'[')).unwrap_or(path.len()))
}

fn as_number(key: &str) -> Option<usize> {
    if key.starts_with('+') { None } else { key.parse().ok() }
}

impl Formatter<'_> {
    fn expand(&mut self, vm: &mut Vm, mut rest: &str, levels: usize) -> Result<String> {
        let mut result = String::with_capacity(rest.len() + USUAL_GROWTH);
        while let Some(at) = first_brace(rest) {
            result += &rest[..at];
            let (brace, after) = rest[at..].split_at(1);
            if after.as_bytes().first() == brace.as_bytes().first() {
                result += brace;
                rest = &after[1..];
                continue;
            }

            let (name, after) = after.split_at(name_length(after));
            let ("{", Some(end)) = (brace, closing_brace(after)) else {
                return fail!(ValueError, "Single '{brace}' encountered in format string");
            };
            let before = result.len();
            self.push_field(vm, &mut result, name, &after[..end], levels)?;
            scan(vm, result.len() - before)?;
            vm.reserve(result.len())?;
            rest = &after[end + 1..];
        }
        Ok(result + rest)
    }

    /// `suffix` is the conversion and the specification.
    fn push_field(
        &mut self,
        vm: &mut Vm,
        text: &mut String,
        name: &str,
        suffix: &str,
        levels: usize,
    ) -> Result<()> {
        let mut rest = suffix;
        let mut conversion = None;
        if let Some(after) = suffix.strip_prefix('!') {
            rest = after;
            conversion = Some(take_any(&mut rest).unwrap_or('}'));
        }
        if levels == 0 || !(rest.is_empty() || rest.starts_with(':')) {
            return fail!(ValueError, "invalid field '{name}{suffix}' in format string");
        }

        let mut value = self.value(vm, name)?;
        if let Some(conversion) = conversion {
            value = convert_to_text(vm, &value, conversion)?;
        }
        let spec = rest.strip_prefix(':').unwrap_or("");
        if first_brace(spec).is_none() {
            return push_formatted(vm, text, &value, spec);
        }
        let spec = self.expand(vm, spec, levels - 1)?;
        push_formatted(vm, text, &value, &spec)
    }

    fn value(&mut self, vm: &mut Vm, name: &str) -> Result<Value> {
        let (first, mut path) = split_step(name);
        let mut value = self.argument(vm, first)?;
        while !path.is_empty() {
            if let Some(after) = path.strip_prefix('.') {
                let (attribute, after) = split_step(after);
                value = get_attribute(vm, &value, &attribute.into())?;
                path = after;
            } else if let Some(inside) = path.strip_prefix('[')
                && let Some((key, after)) = inside.split_once(']')
            {
                let key = as_number(key).map_or_else(|| key.into(), Value::from);
                value = get_item(vm, &value, &key)?;
                path = after;
            } else {
                return fail!(ValueError, "invalid field name '{name}' in format string");
            }
        }
        Ok(value)
    }

    /// By its name, by its number, or the next one if the key is empty.
    fn argument(&mut self, vm: &mut Vm, key: &str) -> Result<Value> {
        let position = if key.is_empty() {
            self.automatic += 1;
            self.automatic - 1
        } else if let Some(number) = as_number(key) {
            self.has_numbered = true;
            number
        } else {
            let known = self.named.as_map().and_then(|named| named.get_str(key));
            return known.map_or_else(|| get_item(vm, self.named, &key.into()), Ok);
        };

        if self.has_numbered && self.automatic > 0 {
            return fail!(
                ValueError,
                "cannot mix automatic field numbering and manual field specification"
            );
        }
        match self.positional.get(position) {
            Some(value) => Ok(value.clone()),
            None => fail!(
                IndexError,
                "Replacement index {position} out of range for positional args tuple"
            ),
        }
    }
}
