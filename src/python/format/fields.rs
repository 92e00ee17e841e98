//! `str.format` and `str.format_map`.

use crate::python::arguments::{allocate, split_keywords, text};
use crate::python::fail;
use crate::python::format::spec;
use crate::python::operations::attributes::attribute;
use crate::python::operations::repr;
use crate::python::operations::subscripts;
use crate::runtime::{Map, Result, Value, Vm};

struct Formatter<'a> {
    positional: &'a [Value],
    named: &'a Value,
    /// How many fields have been numbered automatically.
    automatic: usize,
    has_numbered: bool,
}

pub(crate) fn format(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (positional, keywords) = split_keywords(&a[1..]);
    run(vm, &a[0], positional, &Value::Map(Map::from_entries(keywords)))
}

pub(crate) fn run(
    vm: &mut Vm,
    template: &Value,
    positional: &[Value],
    named: &Value,
) -> Result<Value> {
    let mut formatter = Formatter { positional, named, automatic: 0, has_numbered: false };
    formatter.expand(vm, &text(template)?, 2).map(Value::from)
}

/// The length of a field's name, in which brackets may hold any character.
fn name_length(field: &str) -> usize {
    let mut in_brackets = false;
    let ends = |next| {
        in_brackets = next == '[' || (in_brackets && next != ']');
        !in_brackets && matches!(next, '!' | ':' | '{' | '}')
    };
    field.find(ends).unwrap_or(field.len())
}

impl Formatter<'_> {
    fn expand(&mut self, vm: &mut Vm, mut rest: &str, levels: usize) -> Result<String> {
        let mut result = String::new();
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            result += &rest[..at];
            if let Some(after) = after.strip_prefix(brace) {
                result += brace;
                rest = after;
                continue;
            }
            let (name, after) = after.split_at(name_length(after));
            let mut depth = 1;
            let end = after.find(|next| {
                depth += i32::from(next == '{') - i32::from(next == '}');
                depth == 0
            });
            let Some(end) = end.filter(|_| brace == "{") else {
                return fail!(ValueError, "Single '{brace}' encountered in format string");
            };
            let field = self.field(vm, name, &after[..end], levels)?;
            allocate(vm, field.text()?.len())?;
            vm.reserve(result.len())?;
            result += &field.text()?;
            rest = &after[end + 1..];
        }
        Ok(result + rest)
    }

    /// `suffix` is the conversion and the spec.
    fn field(&mut self, vm: &mut Vm, name: &str, suffix: &str, levels: usize) -> Result<Value> {
        let mut after = suffix.strip_prefix('!').unwrap_or(suffix).chars();
        let conversion = suffix.starts_with('!').then(|| after.next().unwrap_or('}'));
        let spec = after.as_str().strip_prefix(':').or(after.as_str().is_empty().then_some(""));
        let Some(spec) = spec.filter(|_| levels > 0) else {
            return fail!(ValueError, "invalid field '{name}{suffix}' in format string");
        };
        let mut value = self.value(vm, name)?;
        if let Some(conversion) = conversion {
            value = repr::convert(vm, &value, conversion)?;
        }
        let spec = self.expand(vm, spec, levels - 1)?;
        spec::format(vm, &value, &spec)
    }

    fn value(&mut self, vm: &mut Vm, name: &str) -> Result<Value> {
        let split = |path: &str| path.find(['.', '[']).unwrap_or(path.len());
        let number = |key: &str| key.parse::<usize>().ok().filter(|_| !key.starts_with('+'));
        let (first, mut path) = name.split_at(split(name));
        self.automatic += usize::from(first.is_empty());
        self.has_numbered |= number(first).is_some();
        if self.has_numbered && self.automatic > 0 {
            return fail!(
                ValueError,
                "cannot mix automatic field numbering and manual field specification"
            );
        }
        let mut value = match number(first).or(first.is_empty().then(|| self.automatic - 1)) {
            Some(at) if at < self.positional.len() => self.positional[at].clone(),
            Some(at) => {
                return fail!(
                    IndexError,
                    "Replacement index {at} out of range for positional args tuple"
                );
            }
            None => subscripts::item(vm, self.named, &first.into())?,
        };
        while !path.is_empty() {
            if let Some(after) = path.strip_prefix('.') {
                value = attribute(vm, &value, &after[..split(after)].into())?;
                path = &after[split(after)..];
            } else if let Some((key, after)) =
                path.strip_prefix('[').and_then(|inside| inside.split_once(']'))
            {
                value = subscripts::item(
                    vm,
                    &value,
                    &number(key).map_or_else(|| key.into(), Value::from),
                )?;
                path = after;
            } else {
                return fail!(ValueError, "invalid field name '{name}' in format string");
            }
        }
        Ok(value)
    }
}
