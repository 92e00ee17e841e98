//! Forms to and from `lexpr::Value`.
//!
//! lexpr has only plain symbols, so a gensym travels as the symbol `name/N#UUID`. That keeps it
//! distinct from all others, in any engine and as text; printed by sigla it is `name/N` again.

use crate::error::ErrorKind;
use crate::runtime::notation::{brief, parse_number};
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Symbol, Value};
use crate::source::Span;
use lexpr::Value as Lexpr;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use uuid::Uuid;

/// lexpr drops and prints by recursion, so what it is given must not nest deeper than this.
const MAX_DEPTH: usize = 1_000;
const MAX_PARTS: usize = 50_000_000;

fn symbol_from(text: &str) -> Symbol {
    if let Some((name, identity)) = text.rsplit_once('#')
        && let Ok(identity) = Uuid::try_parse(identity)
    {
        return Symbol::with_identity(name, identity);
    }
    Symbol::new(text)
}

fn symbol_to_lexpr(symbol: &Symbol) -> Lexpr {
    let name = symbol.name();
    if let Some(identity) = symbol.identity() {
        Lexpr::symbol(format!("{name}#{}", identity.simple()))
    } else if let Some(keyword) = name.strip_prefix("#:") {
        Lexpr::keyword(keyword)
    } else {
        Lexpr::symbol(name)
    }
}

pub(crate) fn from_lexpr(form: &Lexpr) -> Value {
    match form {
        Lexpr::Nil => Value::Null,
        Lexpr::Null => Value::Nil,
        Lexpr::Bool(truth) => (*truth).into(),
        Lexpr::Number(number) => match (number.as_i64(), number.as_u64()) {
            (Some(small), _) => Value::Int(small),
            (_, Some(large)) => BigInt::from(large).into(),
            _ => number.as_f64().unwrap_or(f64::NAN).into(),
        },
        Lexpr::Char(character) => (*character).into(),
        Lexpr::String(text) => (**text).into(),
        Lexpr::Symbol(name) => match parse_number(name, 10) {
            Ok(Some(big @ Value::Big(_))) => big,
            _ => symbol_from(name).into(),
        },
        Lexpr::Keyword(name) => Value::sym(&format!("#:{name}")),
        Lexpr::Bytes(bytes) => Value::new_bytes(bytes.to_vec()),
        Lexpr::Vector(items) => grow(|| Value::new_vector(items.iter().map(from_lexpr).collect())),
        Lexpr::Cons(first) => grow(|| {
            let tail = first.iter().last().map_or(Value::Nil, |last| from_lexpr(last.cdr()));
            Value::list_with(first.iter().map(|pair| from_lexpr(pair.car())), tail, &Span::NONE)
        }),
    }
}

/// A map becomes an association list, and an integer beyond 64 bits the symbol of its digits.
pub(crate) fn to_lexpr(form: &Value) -> Result<Lexpr> {
    convert(form, 0, &mut 0)
}

/// `parts` counts all that has been converted so far.
fn convert(form: &Value, depth: usize, parts: &mut usize) -> Result<Lexpr> {
    *parts += 1;
    if depth > MAX_DEPTH || *parts > MAX_PARTS {
        return Err(Fault::limit(format!(
            "depth limit: a lexpr value may nest {MAX_DEPTH} deep and have {MAX_PARTS} parts"
        )));
    }

    let mut convert_all = |items: &mut dyn Iterator<Item = Value>| {
        grow(|| items.map(|item| convert(&item, depth + 1, parts)).collect::<Result<Vec<_>>>())
    };
    Ok(match form {
        Value::Nil => Lexpr::Null,
        Value::Null | Value::Void | Value::Undefined => Lexpr::Nil,
        Value::True | Value::False => form.is_true().into(),
        Value::Int(number) => (*number).into(),
        Value::Big(number) => {
            number.to_u64().map_or_else(|| Lexpr::symbol(number.to_string()), Lexpr::from)
        }
        Value::Float(number) => number.get().into(),
        Value::Char(character) => character.get().into(),
        Value::Str(text) => (*text.text()).into(),
        Value::Symbol(symbol) => symbol_to_lexpr(symbol),
        Value::Bytes(bytes) => Lexpr::bytes(&*bytes.get()),
        Value::Vector(items) | Value::Tuple(items) => {
            Lexpr::vector(convert_all(&mut items.items().iter().cloned())?)
        }
        Value::Map(map) => {
            let mut pairs = map.entries().map(|(key, value)| Value::cons(key, value));
            Lexpr::list(convert_all(&mut pairs)?)
        }
        Value::Pair(_) => {
            let mut walk = form.items();
            let items = convert_all(&mut walk)?;
            if walk.rest.as_pair().is_some() {
                return Err(Fault::runtime("a circular list has no lexpr value"));
            }
            Lexpr::append(items, convert(&walk.rest, depth + 1, parts)?)
        }
        _ => {
            return Err(Fault::new(ErrorKind::Type, format!("{} has no lexpr value", brief(form))));
        }
    })
}
