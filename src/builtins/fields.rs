//! What `reg.name` reads: a field of a map, a record or a host's object.

use super::records;
use crate::error::{did_you_mean, setting};
use crate::runtime::notation::brief;
use crate::runtime::{Fault, Inline, Primitive, Result, Value, primitive, to_lisp};

pub(crate) fn field(owner: &Value, name: &str) -> Result<Option<Value>> {
    let number = name.parse::<i64>().ok();
    let index = name.parse::<usize>().ok();
    Ok(match (owner, index) {
        (Value::Map(map), _) => {
            let by_name = map.get_str(name).or_else(|| map.get(&Value::sym(name)));
            by_name.or_else(|| map.get(&Value::Int(number?)))
        }
        (Value::Record(record), _) => records::field(record, name),
        (Value::Vector(items), Some(index)) => items.get(index),
        (Value::Nil | Value::Pair(_), Some(index)) => owner.to_vec()?.get(index).cloned(),
        _ if let Some(object) = owner.as_host_object() => {
            object.member(name)?.as_ref().map(to_lisp).transpose()?
        }
        _ => None,
    })
}

fn field_ref(owner: &Value, name: &Value) -> Result<Value> {
    let name = match name {
        Value::Symbol(name) => name.name().to_owned(),
        _ => name.text()?.to_owned(),
    };
    field(owner, &name)?.ok_or_else(|| {
        let names = match owner {
            Value::Record(record) => records::field_names(record),
            _ => owner.member_names(),
        };
        let hint = did_you_mean(&name, &names).or_else(|| match names.as_slice() {
            [] if owner.as_pair().is_some() => Some(format!(
                "a list's items have numbers{}",
                setting("; `--data NAME=FILE` names a whole file", "")
            )),
            [] => None,
            _ => Some(format!("it has {}", names[..names.len().min(20)].join(", "))),
        });
        Fault::runtime(format!("there is no field `{name}` in {}", brief(owner))).maybe_hint(hint)
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[primitive!(
    "(field-ref owner name)",
    "What `owner.name` reads as: a field of a map, a record or a host's object, or a numbered \
     item.",
    field_ref,
)
.direct()
.inline(Inline::Key)];
