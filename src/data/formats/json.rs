//! JSON.

use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Str, Value};
use crate::source::Source;
use jiter::{Jiter, JiterError, Peek};
use std::sync::Arc;

/// Builds values straight from jiter's tokens, with no tree between.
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
        let next = self.json.peek().map_err(|error| invalid(self.source, &error))?;
        let start = self.json.current_index();
        let value = match next {
            Peek::Array => descend(|| self.array()),
            Peek::Object => descend(|| self.object()),
            _ => self.scalar(next),
        };
        value.map_err(|fault| fault.at(&self.source.span(start..start + 1)))
    }

    fn scalar(&mut self, next: Peek) -> Result<Value> {
        let invalid = |error| invalid(self.source, &error);
        match next {
            Peek::Null => {
                self.json.known_null().map_err(invalid)?;
                Ok(Value::Null)
            }
            Peek::True | Peek::False => Ok(self.json.known_bool(next).map_err(invalid)?.into()),
            Peek::String => Ok(self.json.known_str().map_err(invalid)?.into()),
            _ => {
                let digits = self.json.known_number_bytes(next).map_err(invalid)?;
                super::number(&String::from_utf8_lossy(digits), 10)
            }
        }
    }

    fn array(&mut self) -> Result<Value> {
        let invalid = |error| invalid(self.source, &error);
        let mut items = Vec::new();
        let mut next = self.json.known_array().map_err(invalid)?;
        while next.is_some() {
            items.push(self.value()?);
            next = self.json.array_step().map_err(invalid)?;
        }
        Ok(Value::new_vector(items))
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
