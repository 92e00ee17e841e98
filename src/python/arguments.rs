//! Tables of built-in functions, and reading their arguments.
//!
//! An optional argument that is skipped over by keywords is `Void`. A built-in whose signature ends
//! in `keywords ...` gets its keyword arguments as a last [`Keywords`] argument.

use crate::python::fail;
use crate::python::opaque;
use crate::python::types::classes::{call_special, plain};
use crate::python::types::type_name;
use crate::runtime::{Map, Primitive, Result, Str, Value, Vector, Vm};
use rustc_hash::FxHashMap;
use std::cell::Ref;
use std::rc::Rc;
use std::sync::OnceLock;

pub(crate) const fn builtin(
    signature: &'static str,
    body: fn(&mut Vm, &[Value]) -> Result<Value>,
) -> Primitive {
    Primitive::new(signature, "", body)
}

/// Built-ins by name. The index is made on first use.
pub(crate) struct Table {
    groups: &'static [&'static [Primitive]],
    index: OnceLock<FxHashMap<&'static str, &'static Primitive>>,
}

impl Table {
    pub const fn new(groups: &'static [&'static [Primitive]]) -> Table {
        Table { groups, index: OnceLock::new() }
    }

    pub fn entries(&self) -> impl Iterator<Item = &'static Primitive> {
        self.groups.iter().copied().flatten()
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<&'static Primitive> {
        let index =
            self.index.get_or_init(|| self.entries().map(|entry| (entry.name, entry)).collect());
        index.get(name).copied()
    }
}

pub(crate) struct Keywords(pub Value);
opaque!(Keywords, "keyword arguments", 0);

/// The positional and the keyword arguments of a built-in that takes any.
pub(crate) fn split_keywords(arguments: &[Value]) -> (&[Value], Vec<(Value, Value)>) {
    match arguments.split_last().map(|(last, rest)| (last.downcast(), rest)) {
        Some((Some(Keywords(Value::Map(keywords))), rest)) => (rest, keywords.entries().collect()),
        _ => (arguments, Vec::new()),
    }
}

/// The positional arguments, and the values of the only keywords that `function` takes.
pub(crate) fn with_keywords<'a, const N: usize>(
    function: &str,
    arguments: &'a [Value],
    names: [&str; N],
) -> Result<(&'a [Value], [Option<Value>; N])> {
    let (positional, keywords) = split_keywords(arguments);
    let mut values = [const { None }; N];
    for (name, value) in keywords {
        let name = name.text()?;
        match names.iter().position(|known| *known == &*name) {
            Some(at) => values[at] = Some(value),
            None => {
                return fail!(
                    TypeError,
                    "{function}() got an unexpected keyword argument '{name}'"
                );
            }
        }
    }
    Ok((positional, values))
}

pub(crate) fn given(arguments: &[Value], at: usize) -> Option<&Value> {
    arguments.get(at).filter(|value| !matches!(value, Value::Void))
}

pub(crate) fn not_none(arguments: &[Value], at: usize) -> Option<&Value> {
    given(arguments, at).filter(|value| !matches!(value, Value::Null))
}

pub(crate) fn wrong_type<T>(wanted: &str, found: &Value) -> Result<T> {
    fail!(TypeError, "expected {wanted}, not '{}'", type_name(found))
}

#[inline]
pub(crate) fn string(value: &Value) -> Result<&Rc<Str>> {
    plain(value).as_str().map_or_else(|| wrong_type("a str", value), Ok)
}

#[inline]
pub(crate) fn text(value: &Value) -> Result<Ref<'_, str>> {
    Ok(string(value)?.text())
}

pub(crate) fn list(value: &Value) -> Result<&Rc<Vector>> {
    plain(value).as_vector().map_or_else(|| wrong_type("a list", value), Ok)
}

pub(crate) fn dict(value: &Value) -> Result<&Rc<Map>> {
    plain(value).as_map().map_or_else(|| wrong_type("a dict", value), Ok)
}

/// An `Int` or a `Big`, for anything that Python accepts as an index.
pub(crate) fn integer(vm: &mut Vm, value: &Value) -> Result<Value> {
    match plain(value) {
        whole @ (Value::Int(_) | Value::Big(_)) => Ok(whole.clone()),
        truth @ (Value::True | Value::False) => Ok(Value::Int(truth.is_true().into())),
        _ => match call_special(vm, value, "__index__", &[])? {
            Some(whole @ (Value::Int(_) | Value::Big(_))) => Ok(whole),
            _ => wrong_type("an integer", value),
        },
    }
}

/// An index or a count. One beyond 64 bits becomes the nearest that is not.
#[inline]
pub(crate) fn index(vm: &mut Vm, value: &Value) -> Result<i64> {
    if let Value::Int(small) = value {
        return Ok(*small);
    }
    match integer(vm, value)? {
        Value::Big(big) => {
            Ok(if big.sign() == num_bigint::Sign::Minus { -i64::MAX } else { i64::MAX })
        }
        small => small.int(),
    }
}

pub(crate) fn index_or(vm: &mut Vm, arguments: &[Value], at: usize, default: i64) -> Result<i64> {
    not_none(arguments, at).map_or(Ok(default), |value| index(vm, value))
}

/// A width or a number of repeats: a negative one is zero.
pub(crate) fn count(vm: &mut Vm, value: &Value) -> Result<usize> {
    Ok(usize::try_from(index(vm, value)?.max(0)).unwrap_or(usize::MAX))
}

/// Counts a pass over this many bytes or items against the step limit.
#[inline]
pub(crate) fn scan(vm: &mut Vm, size: usize) -> Result<()> {
    vm.spend(size / 16)
}

/// Fails unless a result of this many bytes may be made.
#[inline]
pub(crate) fn allocate(vm: &mut Vm, bytes: usize) -> Result<()> {
    vm.reserve(bytes)?;
    scan(vm, bytes)
}
