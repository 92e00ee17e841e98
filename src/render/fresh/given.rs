//! The names that have been handed out, so that one request gets one name.

use super::{new_name, state};
use crate::runtime::{Answer, Epoch, Map, Result, Str, Symbol, Value, Vm};
use crate::runtime::{hash_int, hash_str, wrong_argument_count};
use std::rc::Rc;

#[derive(Clone, Default)]
pub(in crate::render) struct Given {
    gensyms: Option<Rc<Map>>,
    /// To code outside every function of the running template.
    outermost: Option<Rc<Map>>,
}

impl Given {
    /// The same maps, from which the journal takes back what a pass adds.
    pub(super) fn lasting(&mut self) -> Given {
        let old_map = || Epoch::of_data().stamping(Map::new);
        self.gensyms.get_or_insert_with(old_map);
        self.outermost.get_or_insert_with(old_map);
        self.clone()
    }
}

/// The identifier for `hint` and `key` in an activation: a map, or `#f` for the template's own.
pub(crate) fn fresh(
    vm: &mut Vm,
    activation: &Value,
    hint: &str,
    key: Option<&Value>,
) -> Result<Value> {
    let known = match activation {
        Value::Map(own) => own.clone(),
        _ => state(vm).given.outermost.get_or_insert_with(Map::new).clone(),
    };
    let hash = hash_int((hash_str(hint) ^ key.map_or(0, Value::hash)) as i64);
    if let Some(name) = known.get_by(hash, |request| is_request(request, hint, key)) {
        return Ok(name);
    }
    let name = Value::from(new_name(vm, hint)?);
    known.insert_by(hash, request(hint, key), name.clone(), |_, _| false);
    Ok(name)
}

/// What an activation knows a name by: the hint alone, or in a pair with the key.
fn request(hint: &str, key: Option<&Value>) -> Value {
    let hint = Value::Str(Str::key(hint));
    match key {
        Some(key) => Value::cons(hint, key.clone()),
        None => hint,
    }
}

/// Whether [`request`] would make the same again.
fn is_request(known: &Value, hint: &str, key: Option<&Value>) -> bool {
    let is_hint = |value: &Value| value.as_str().is_some_and(|text| *text.text() == *hint);
    match (known, key) {
        (Value::Pair(pair), Some(key)) => pair.with_car(is_hint) && pair.cdr().equal(key),
        (_, Some(_)) => false,
        (_, None) => is_hint(known),
    }
}

/// What a dialect's `fresh` gives for a hint and an optional key.
pub(crate) fn call_fresh(vm: &mut Vm, activation: &Value, arguments: &[Value]) -> Result<Value> {
    match arguments {
        [hint] => fresh(vm, activation, &hint.text()?, None),
        [hint, key] => fresh(vm, activation, &hint.text()?, Some(key)),
        _ => Err(wrong_argument_count("`fresh`", 1, 2, arguments.len())),
    }
}

/// The identifier that stands for a gensym in text.
pub(in crate::render) fn spell_gensym(vm: &mut Vm, gensym: &Symbol) -> Result<Value> {
    let known = state(vm).given.gensyms.get_or_insert_with(Map::new).clone();
    let request = Value::from(gensym.clone());
    if let Some(name) = known.get(&request) {
        return Ok(name);
    }
    let name = Value::from(new_name(vm, gensym.hint())?);
    known.insert(request, name.clone());
    Ok(name)
}

/// Runs `work` as a new activation of a template.
#[inline]
pub(crate) fn with_own_activation<T: Answer>(
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<T>,
) -> Result<T> {
    let outer = state(vm).given.outermost.take();
    let result = work(vm);
    vm.then(result, |vm, result| {
        state(vm).given.outermost = outer;
        result
    })
}
