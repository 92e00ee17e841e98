//! What iterators and named segments need at run time.

use super::javascript::{is_nothing, printed};
use crate::dialects::next_depth;
use crate::error::did_you_mean;
use crate::runtime::{
    Fault, Fields, MAX_TEMPLATE_DEPTH, Opaque, Primitive, Result, Str, Value, Vector, Vm, primitive,
};
use crate::source::Span;
use compact_str::CompactString;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The whole numbers from 0 that are below a bound.
struct Counter {
    next: Cell<i64>,
    bound: f64,
}

impl Opaque for Counter {
    fn describe(&self) -> String {
        "counter".to_owned()
    }

    fn next(&self, _: &mut Vm) -> Result<Option<Value>> {
        let number = self.next.get();
        self.next.set(number + 1);
        Ok(if (number as f64) < self.bound { Some(Value::Int(number)) } else { None })
    }
}

fn items(vm: &mut Vm, sequence: &Value) -> Result<Value> {
    Ok(match sequence {
        Value::Vector(_) | Value::Pair(_) => sequence.clone(),
        Value::Map(map) => Value::new_vector(map.entries().map(|(_, value)| value).collect()),
        _ if let Some(object) = sequence.as_host_object() => {
            let value = |name: String| Ok(object.member(&name)?.unwrap_or(Value::Undefined));
            Value::new_vector(object.member_names().into_iter().map(value).collect::<Result<_>>()?)
        }
        _ if let Some(bound) = sequence.as_f64() => {
            Value::object(Counter { next: Cell::new(0), bound })
        }
        // `items && items.list` and a missing list are the usual ways to say that there is nothing.
        Value::False | Value::Nil => Value::Nil,
        _ if is_nothing(sequence) => Value::Nil,
        _ => {
            vm.warn(&Span::NONE, || {
                Fault::runtime("this loop has no turns: it needs an array, an object or a number")
                    .hint(format!("it got {sequence:?}"))
            })?;
            Value::Nil
        }
    })
}

fn key(keys: &Rc<Vector>, index: usize) -> Result<Value> {
    Ok(keys.get(index).unwrap_or_else(|| index.into()))
}

fn turn(index: &Value, key: &Value, value: &Value) -> Result<Value> {
    thread_local! {
        static NAMES: [Rc<Str>; 3] = ["index", "key", "value"].map(Str::key);
    }
    let mut fields = Fields::with_capacity(3);
    for (name, value) in NAMES.with(Clone::clone).into_iter().zip([index, key, value]) {
        fields.push(name, value.copy());
    }
    Ok(Value::Map(fields.into_map()))
}

/// The procedures of the segments that this render has declared, by name.
#[derive(Default)]
struct Declared(RefCell<FxHashMap<CompactString, Value>>);

fn declare(vm: &mut Vm, name: &Value, procedure: &Value) -> Result<()> {
    let name = printed(vm, name)?;
    let Declared(declared) = &*vm.run_state();
    declared.borrow_mut().insert((&*name.text()?).into(), procedure.clone());
    Ok(())
}

fn named(vm: &mut Vm, name: &Value) -> Result<Value> {
    let name = printed(vm, name)?;
    let name = name.text()?;
    let Declared(declared) = &*vm.run_state();
    let declared = declared.borrow();
    if let Some(procedure) = declared.get(&*name) {
        return Ok(procedure.clone());
    }

    vm.warn(&Span::NONE, || {
        Fault::runtime(format!("no segment named `{name}` has been declared yet"))
            .maybe_hint(did_you_mean(&name, declared.keys()))
    })?;
    Ok(Value::False)
}

fn deeper(depth: usize) -> Result<Value> {
    next_depth(depth, MAX_TEMPLATE_DEPTH, || {
        let message = format!(
            "depth limit: named segments and partials are nested {MAX_TEMPLATE_DEPTH} deep"
        );
        Fault::limit(message).hint("look for one that renders itself without end")
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(eft:items sequence)",
        "What a loop goes over: an array's items, an object's values, or the numbers below one.",
        items
    ),
    primitive!(
        "(eft:keys sequence)",
        "The keys of an object. Other values have none.",
        |_, sequence| Ok(sequence.keys())
    ),
    primitive!("(eft:key keys index)", "The key at an index, or else the index.", key).direct(),
    primitive!("(eft:turn index key value)", "The context of one turn of a loop.", turn).direct(),
    primitive!("(eft:declare name procedure)", "Declares a named segment.", declare),
    primitive!(
        "(eft:named name)",
        "The procedure of a named segment, or `#f` with a warning.",
        named
    ),
    primitive!(
        "(eft:deeper depth)",
        "The depth of one more named segment or partial, within the limit.",
        deeper
    )
    .direct(),
];
