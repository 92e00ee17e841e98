//! JSON.

use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Str, Value};
use crate::source::Source;
use jiter::{Jiter, JiterError, Peek};
use std::sync::Arc;

struct Parser<'a> {
    source: &'a Arc<Source>,
    json: Jiter<'a>,
}

fn invalid(source: &Arc<Source>, error: &JiterError) -> Fault {
    Fault::syntax(
        format!("invalid JSON: {}", error.error_type),
        &source.span(error.index..error.index + 1),
    )
}

pub(super) fn parse(source: &Arc<Source>) -> Result<Value> {
    let mut parser = Parser { source, json: Jiter::new(source.text.as_bytes()) };
    let data = parser.value()?;
    parser.json.finish().map_err(|error| invalid(source, &error))?;
    Ok(data)
}

impl Parser<'_> {
    fn value(&mut self) -> Result<Value> {
        let source = self.source;
        let invalid = |error| invalid(source, &error);
        let (next, start) = (self.json.peek().map_err(invalid)?, self.json.current_index());
        let value = match next {
            Peek::Null => self.json.known_null().map(|()| Value::Null).map_err(invalid),
            Peek::True | Peek::False => {
                self.json.known_bool(next).map(Value::from).map_err(invalid)
            }
            Peek::String => self.json.known_str().map(Value::from).map_err(invalid),
            Peek::Array => descend(|| {
                let (mut items, mut next) = (Vec::new(), self.json.known_array().map_err(invalid)?);
                while next.is_some() {
                    items.push(self.value()?);
                    next = self.json.array_step().map_err(invalid)?;
                }
                Ok(Value::new_vector(items))
            }),
            Peek::Object => descend(|| self.object()),
            _ => super::number(
                &String::from_utf8_lossy(self.json.known_number_bytes(next).map_err(invalid)?),
                10,
            ),
        };
        value.map_err(|fault| fault.at(&source.span(start..start + 1)))
    }

    fn object(&mut self) -> Result<Value> {
        let mut entries = Vec::new();
        loop {
            let key =
                if entries.is_empty() { self.json.known_object() } else { self.json.next_key() };
            let Some(key) = key.map_err(|error| invalid(self.source, &error))? else {
                return Ok(Value::Map(Map::from_entries(entries)));
            };
            let key = Value::Str(Str::key(key));
            entries.push((key, self.value()?));
        }
    }
}
