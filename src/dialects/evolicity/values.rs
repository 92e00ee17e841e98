//! Printing, comparing and looping over values.

use super::paths::{is_object, suggestion};
use crate::error::ErrorKind;
use crate::runtime::{
    Fault, Inline, Opaque, Primitive, Result, Str, Text, Value, Vector, Vm, primitive,
};
use crate::source::Span;
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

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

/// `hint` names a loop variable that is like the path's first name.
fn insert(vm: &mut Vm, value: &Value, path: Text, hint: Option<Text>) -> Result<()> {
    let text = match value {
        Value::Str(text) => return vm.insert_string(text, &Span::NONE),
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
            vm.warn(&Span::NONE, || {
                let hint = hint.as_deref().map(str::to_owned).or_else(nearest);
                Fault::runtime(format!("`${path}` is undefined")).maybe_hint(hint)
            })?;
            format!("(${path} undefined)")
        }
        other => {
            let message = format!("`${path}` is {}, which cannot be printed", kind(other));
            let hint = "print its parts, or loop over it with `#foreach`";
            return Err(Fault::new(ErrorKind::Type, message).hint(hint));
        }
    };
    vm.insert_text(&text, &Span::NONE)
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
        _ => {
            // Large integers that differ may be the same double.
            let roughly = left.as_f64()?.partial_cmp(&right.as_f64()?)?;
            Some(roughly.then_with(|| exact(left).cmp(&exact(right))))
        }
    }
}

fn are_ordered(left: &Value, right: &Value, accept: fn(Ordering) -> bool) -> Result<Value> {
    Ok(compare(left, right).is_some_and(accept).into())
}

fn are_equal(left: &Value, right: &Value) -> bool {
    matches!((left, right), (Value::True, Value::True) | (Value::False, Value::False))
        || compare(left, right).is_some_and(Ordering::is_eq)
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
        let name = self.names.borrow_mut().next();
        let (Some(name), Some(object)) = (name, self.object.as_host_object()) else {
            return Ok(None);
        };
        Ok(Some(object.member(&name)?.unwrap_or(Value::Undefined)))
    }
}

fn characters(vm: &mut Vm, text: &Str) -> Result<Value> {
    const BYTES_PER_STRING: usize = 100;
    vm.reserve(text.count() * BYTES_PER_STRING)?;
    vm.spend(text.count())?;
    let as_string = |character: char| (&*character.encode_utf8(&mut [0; 4])).into();
    Ok(Value::new_vector(text.text().chars().map(as_string).collect()))
}

fn items(vm: &mut Vm, sequence: &Value) -> Result<Value> {
    Ok(match sequence {
        Value::Vector(_) | Value::Pair(_) => sequence.clone(),
        Value::Map(map) => {
            vm.spend(map.len())?;
            Value::new_vector(map.entries().map(|(_, value)| value).collect())
        }
        Value::Str(text) => characters(vm, text)?,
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

fn key(keys: &Rc<Vector>, position: usize) -> Result<Value> {
    Ok(keys.get(position).unwrap_or(Value::Undefined))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(evol:insert value path [hint])",
        "Writes a value to the output. The path and the hint are for warnings.",
        insert
    )
    .inline(Inline::Insert),
    primitive!("(evol:true? value)", "Whether the value is the boolean true.", |_, value| {
        Ok(matches!(value, Value::True).into())
    })
    .inline(Inline::Truth),
    primitive!(
        "(evol:= left right)",
        "Whether two strings, numbers or booleans are equal.",
        |_, left, right| Ok(are_equal(left, right).into())
    )
    .inline(Inline::Equal),
    primitive!("(evol:/= left right)", "The opposite of `evol:=`.", |_, left, right| {
        Ok((!are_equal(left, right)).into())
    })
    .inline(Inline::NotEqual),
    primitive!("(evol:< left right)", "`<` of two strings or numbers.", |_, left, right| {
        are_ordered(left, right, Ordering::is_lt)
    })
    .inline(Inline::Less),
    primitive!("(evol:<= left right)", "`<=` of two strings or numbers.", |_, left, right| {
        are_ordered(left, right, Ordering::is_le)
    })
    .inline(Inline::LessOrEqual),
    primitive!("(evol:> left right)", "`>` of two strings or numbers.", |_, left, right| {
        are_ordered(left, right, Ordering::is_gt)
    })
    .inline(Inline::Greater),
    primitive!("(evol:>= left right)", "`>=` of two strings or numbers.", |_, left, right| {
        are_ordered(left, right, Ordering::is_ge)
    })
    .inline(Inline::GreaterOrEqual),
    primitive!(
        "(evol:items sequence)",
        "What a loop goes over: a list's items, an object's values or a string's characters.",
        items
    ),
    primitive!(
        "(evol:keys sequence)",
        "The keys of an object. Other values have none.",
        |_, sequence| Ok(sequence.keys())
    ),
    primitive!("(evol:key keys position)", "The key at a position, or undefined.", key)
        .inline(Inline::Index),
];
