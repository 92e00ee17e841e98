//! What the files of `prelude/srfi/` cannot do in Lisp.

use super::arithmetic::exact_integer;
use crate::runtime::cost::scan;
use crate::runtime::{Epoch, Fault, Opaque, Primitive, Result, Tracked, Value, Vm, primitive};
use num_bigint::{BigInt, Sign};
use std::rc::Rc;
use std::slice;

/// A hash looks at no more parts of a value than this.
const HASHED_PARTS: usize = 32;

/// A SplitMix64 generator.
struct RandomSource(Rc<Tracked<u64>>);

impl Opaque for RandomSource {
    fn describe(&self) -> String {
        "random-source".to_owned()
    }
}

fn new_source() -> Result<Value> {
    Ok(Value::object(RandomSource(Tracked::new(0))))
}

fn state_of(source: &Value) -> Result<&Rc<Tracked<u64>>> {
    match source.downcast() {
        Some(RandomSource(state)) => Ok(state),
        None => Err(Fault::expected("a random source", source)),
    }
}

fn random_word(source: &Value) -> Result<i64> {
    let mut state = state_of(source)?.edit();
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mut bits = *state;
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    Ok(((bits ^ (bits >> 31)) >> 32) as i64)
}

fn set_state(source: &Value, state: i64) -> Result<()> {
    *state_of(source)?.edit() = state as u64;
    Ok(())
}

/// The integer, or if it is negative its complement, which has finitely many ones.
fn significant(vm: &mut Vm, integer: &Value) -> Result<BigInt> {
    scan(vm, slice::from_ref(integer))?;
    let integer = exact_integer(integer)?;
    Ok(if integer.sign() == Sign::Minus { !&*integer } else { integer.into_owned() })
}

/// Unlike a map's own hash it depends on no address, so it is the same in every run.
fn stable_hash(value: &Value) -> Result<i64> {
    let mut hash: u64 = 0;
    let mut pending = vec![value.clone()];
    for _ in 0..HASHED_PARTS {
        let Some(part) = pending.pop() else { break };
        match &part {
            Value::Pair(pair) => pending.extend([pair.cdr(), pair.car()]),
            Value::Vector(vector) => {
                pending.extend(vector.items().iter().take(HASHED_PARTS).cloned())
            }
            _ if part.container_id().is_some() => {}
            _ => hash = hash.rotate_left(5) ^ part.hash(),
        }
    }
    Ok((hash >> 2) as i64)
}

/// A value that is `equal?` for those that are `eqv?`, and that no change to this one alters.
fn identity(value: &Value) -> Result<Value> {
    let address = match value {
        Value::Str(text) => Some(Rc::as_ptr(text) as usize),
        Value::Bytes(bytes) => Some(Rc::as_ptr(bytes) as usize),
        _ => value.container_id(),
    };
    Ok(address.map_or_else(|| value.clone(), Value::from))
}

fn required_arguments(procedure: &Value) -> Result<usize> {
    Ok(match procedure {
        Value::Closure(closure) => closure.code.required as usize,
        Value::Primitive(primitive) => primitive.min_arguments,
        _ => 0,
    })
}

pub(super) const PRIMITIVES: &[Primitive] = &[
    primitive!("(%random-source)", "A new source of random numbers.", new_source),
    primitive!(
        "(%lasting-random-source)",
        "A new source that each render finds as the one before it did.",
        |_| Epoch::of_data().stamping(new_source)
    ),
    primitive!("(%random-source? value)", "Whether the value is a random source.", |_, value| {
        Ok(state_of(value).is_ok().into())
    }),
    primitive!("(%random-word source)", "The source's next 32 bits.", random_word),
    primitive!("(%random-state source)", "The source's state, as an integer.", |_, source| {
        Ok(Value::Int(*state_of(source)?.get() as i64))
    }),
    primitive!("(%set-random-state! source state)", "Sets the source's state.", set_state),
    primitive!("(%bit-count integer)", "How many bits differ from the sign.", |vm, integer| {
        Ok(Value::Int(significant(vm, integer)?.magnitude().count_ones() as i64))
    }),
    primitive!("(%bit-length integer)", "How many bits precede the sign.", |vm, integer| {
        Ok(Value::Int(significant(vm, integer)?.bits() as i64))
    }),
    primitive!("(%hash value)", "A hash that agrees with `equal?`.", stable_hash),
    primitive!("(%identity value)", "A map's key for the value, as `eqv?` sees it.", identity),
    primitive!(
        "(%required-arguments procedure)",
        "How many arguments the procedure needs.",
        required_arguments
    ),
];
