//! JSON5, through serde.

use super::reading::{Member, Reading};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Str, Value};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

type Built<E> = std::result::Result<Value, E>;

/// On the way out of an error the parser scans the text again at each level, so these are few.
const MAX_DEPTH: usize = 1_000;

struct Builder<'a, 'b> {
    reading: &'a mut Reading<'b>,
    text: &'b str,
    /// serde tells no places. This is the end of the last string that was borrowed from the text.
    reached: usize,
    depth: usize,
    /// A fault of sigla's own, which serde's error cannot carry.
    fault: Option<Fault>,
}

pub(super) fn parse(reading: &mut Reading) -> Result<Value> {
    let text = reading.source.text.as_str();
    let mut builder = Builder { reading, text, reached: 0, depth: 0, fault: None };
    let mut parser = json5::Deserializer::from_str(text);
    let data = builder.deserialize(&mut parser).map_err(|error| builder.explain(&error))?;
    match parser.deserialize_any(End) {
        Err(error) if error.code() != Some(json5::ErrorCode::EofParsingValue) => {
            let fault = builder.explain(&error);
            Err(fault.with_message("invalid JSON5: there is more after the value".to_owned()))
        }
        _ => Ok(data),
    }
}

/// Takes no value.
struct End;

impl Visitor<'_> for End {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the end")
    }
}

impl Builder<'_, '_> {
    fn explain(&mut self, error: &json5::Error) -> Fault {
        let span = self.reading.span_at(match error.position() {
            Some(position) => self.reading.offset_of(position.line, position.column),
            None => self.text.trim_end().len(),
        });
        if let Some(fault) = self.fault.take() {
            return fault.at(&span);
        }
        let message = error.to_string();
        let problem = message.split(" at line ").next().unwrap_or_default();
        Fault::syntax(format!("invalid JSON5: {problem}"), &span)
    }

    fn fail<E: de::Error>(&mut self, fault: Fault) -> E {
        self.fault = Some(fault);
        E::custom("")
    }

    /// Reads a container one level deeper.
    fn nested<E: de::Error>(&mut self, read: impl FnOnce(&mut Self) -> Built<E>) -> Built<E> {
        if self.depth == MAX_DEPTH {
            let message = format!("depth limit: JSON5 nests deeper than {MAX_DEPTH} levels");
            return Err(self.fail(Fault::limit(message)));
        }
        self.depth += 1;
        let built = descend(|| Ok(read(self)));
        self.depth -= 1;
        built.map_err(|fault| self.fail(fault))?
    }

    /// The parser rounds an integer beyond 64 bits, so its digits are sought in the text.
    fn exact(&mut self, rounded: f64) -> Option<Value> {
        let rest = &self.text[self.reached..];
        let words = rest.split(|next: char| !next.is_ascii_alphanumeric() && !"+-.".contains(next));
        let numbers = words.filter_map(|word| Some((word, number_in(word)?)));
        let (word, number) =
            numbers.into_iter().find(|(_, found)| found.as_f64() == Some(rounded))?;
        self.reached = word.as_ptr().addr() - self.text.as_ptr().addr() + word.len();
        Some(number)
    }
}

fn number_in(word: &str) -> Option<Value> {
    let radix = if word.contains(['x', 'X']) { 16 } else { 10 };
    super::number(&word.replace(['x', 'X'], ""), radix).ok()
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Built<D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E: de::Error>(self) -> Built<E> {
        Ok(Value::Null)
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Built<E> {
        Ok(truth.into())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Built<E> {
        Ok(Value::Int(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Built<E> {
        Ok(num_bigint::BigInt::from(number).into())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Built<E> {
        let may_be_rounded = number.is_finite() && number.abs() >= i64::MAX as f64;
        let exact = if may_be_rounded { self.exact(number) } else { None };
        Ok(exact.unwrap_or(number.into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Built<E> {
        Ok(text.into())
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Built<E> {
        let start = text.as_ptr().addr().checked_sub(self.text.as_ptr().addr());
        let end = start.map(|start| start + text.len()).filter(|&end| end <= self.text.len());
        self.reached = end.unwrap_or(self.reached);
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Built<A::Error> {
        self.nested(|builder| {
            let mut items = Vec::new();
            while let Some(item) = sequence.next_element_seed(&mut *builder)? {
                items.push(item);
                let fits = builder.reading.reserve(size_of_val(items.as_slice()));
                fits.map_err(|fault| builder.fail::<A::Error>(fault))?;
            }
            Ok(Value::new_vector(items))
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Built<A::Error> {
        self.nested(|builder| {
            let mut members = Vec::new();
            while let Some(Value::Str(key)) = access.next_key_seed(&mut *builder)? {
                let at = builder.reached.saturating_sub(key.text().len());
                let value = access.next_value_seed(&mut *builder)?;
                members.push(Member { key: Value::Str(Str::key(&key.text())), value, at });
            }
            builder.reading.object(&members).map_err(|fault| builder.fail(fault))
        })
    }
}
