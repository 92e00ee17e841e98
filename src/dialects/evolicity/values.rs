//! Printing, comparing and looping over values.

use super::paths::{is_object, suggestion};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Inline, Opaque, Primitive, Result, Value, Vm};
use crate::source::Span;
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use std::cell::RefCell;
use std::cmp::Ordering;

/// A value's type in Evolicity's words, with its article.
pub(super) fn kind(value: &Value) -> &'static str {
    match value {
        Value::Str(_) => "a string",
        Value::Int(_) | Value::Big(_) | Value::Float(_) => "a number",
        Value::True | Value::False => "a boolean",
        Value::Null | Value::Void => "null",
        Value::Undefined => "undefined",
        Value::Vector(_) | Value::Pair(_) | Value::Nil => "a list",
        _ if value.is_procedure() => "a function",
        _ => "an object",
    }
}

fn insert(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[1].text()?;
    let text = match &a[0] {
        Value::Str(text) => return vm.insert_string(text, &Span::NONE).map(|()| Value::Void),
        Value::True => "True".to_owned(),
        Value::False => "False".to_owned(),
        Value::Int(number) => number.to_string(),
        Value::Big(number) => number.to_string(),
        Value::Float(number) => number.get().to_string(),
        // A host's function that returns nothing.
        Value::Void => String::new(),
        Value::Null => {
            vm.warn(&Span::NONE, || Fault::runtime(format!("`${path}` is null")))?;
            format!("${{{path}}}")
        }
        Value::Undefined => {
            let nearest = suggestion(vm, &path);
            let of_loops = || a.get(2)?.text().ok().map(|hint| hint.to_owned());
            vm.warn(&Span::NONE, || {
                Fault::runtime(format!("`${path}` is undefined"))
                    .maybe_hint(of_loops().or_else(nearest))
            })?;
            format!("(${path} undefined)")
        }
        other => {
            let message = format!("`${path}` is {}, which cannot be printed", kind(other));
            return Err(Fault::new(ErrorKind::Type, message)
                .hint("print its parts, or loop over it with `#foreach`"));
        }
    };
    vm.insert_text(&text, &Span::NONE).map(|()| Value::Void)
}

fn exact(value: &Value) -> Option<BigInt> {
    match value {
        Value::Int(number) => Some((*number).into()),
        Value::Big(number) => Some(BigInt::clone(number)),
        _ => BigInt::from_f64(value.as_f64()?),
    }
}

fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Str(left), Value::Str(right)) => Some(left.text().cmp(&right.text())),
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => left.get().partial_cmp(&right.get()),
        // Large integers that differ may be the same double.
        _ => Some(
            left.as_f64()?
                .partial_cmp(&right.as_f64()?)?
                .then_with(|| exact(left).cmp(&exact(right))),
        ),
    }
}

fn is_ordered(a: &[Value], accept: fn(Ordering) -> bool) -> Result<Value> {
    Ok(compare(&a[0], &a[1]).is_some_and(accept).into())
}

fn are_equal(a: &[Value]) -> bool {
    matches!(a, [Value::True, Value::True] | [Value::False, Value::False])
        || compare(&a[0], &a[1]).is_some_and(Ordering::is_eq)
}

/// The values of a host's object. Each getter runs when its turn comes.
struct Members {
    object: Value,
    names: RefCell<std::vec::IntoIter<String>>,
}

impl Opaque for Members {
    fn describe(&self) -> String {
        "members".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.object);
    }

    fn next(&self, _: &mut Vm) -> Result<Option<Value>> {
        let Some((name, object)) = self.names.borrow_mut().next().zip(self.object.as_host_object())
        else {
            return Ok(None);
        };
        Ok(Some(object.member(&name)?.unwrap_or(Value::Undefined)))
    }
}

fn items(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    const BYTES_PER_STRING: usize = 100;
    Ok(match &a[0] {
        Value::Vector(_) | Value::Pair(_) => a[0].clone(),
        Value::Map(map) => {
            vm.spend(map.len())?;
            Value::new_vector(map.entries().map(|(_, value)| value).collect())
        }
        Value::Str(text) => {
            vm.reserve(text.count() * BYTES_PER_STRING)?;
            vm.spend(text.count())?;
            Value::new_vector(
                text.text().chars().map(|one| (&*one.encode_utf8(&mut [0; 4])).into()).collect(),
            )
        }
        object if is_object(object) => Value::object(Members {
            object: object.clone(),
            names: object.member_names().into_iter().into(),
        }),
        // A missing list is the usual way to say that there is nothing.
        Value::Null | Value::Undefined | Value::Nil => Value::Nil,
        other => {
            vm.warn(&Span::NONE, || {
                Fault::runtime(format!("this loop is over {}, so it has no turns", kind(other)))
            })?;
            Value::Nil
        }
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(evol:insert value path [hint])", "", insert).inline(Inline::Insert),
    Primitive::new("(evol:true? value)", "", |_, a| Ok(matches!(a[0], Value::True).into()))
        .inline(Inline::Truth),
    Primitive::new("(evol:= left right)", "", |_, a| Ok(are_equal(a).into())).inline(Inline::Equal),
    Primitive::new("(evol:/= left right)", "", |_, a| Ok((!are_equal(a)).into()))
        .inline(Inline::NotEqual),
    Primitive::new("(evol:< left right)", "", |_, a| is_ordered(a, Ordering::is_lt))
        .inline(Inline::Less),
    Primitive::new("(evol:<= left right)", "", |_, a| is_ordered(a, Ordering::is_le))
        .inline(Inline::LessOrEqual),
    Primitive::new("(evol:> left right)", "", |_, a| is_ordered(a, Ordering::is_gt))
        .inline(Inline::Greater),
    Primitive::new("(evol:>= left right)", "", |_, a| is_ordered(a, Ordering::is_ge))
        .inline(Inline::GreaterOrEqual),
    Primitive::new("(evol:items sequence)", "", items),
    Primitive::new("(evol:keys sequence)", "", |_, a| Ok(a[0].keys())),
    Primitive::new("(evol:key keys position)", "", |_, a| {
        Ok(a[0].vector()?.get(a[1].index()?).unwrap_or(Value::Undefined))
    })
    .inline(Inline::Index),
];
