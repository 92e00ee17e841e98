//! TOML. Dates and times become strings.

use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Str, Value};
use crate::source::Source;
use std::sync::Arc;
use toml::de::{DeTable, DeValue};

pub(super) fn parse(source: &Arc<Source>) -> Result<Value> {
    let invalid = |error: toml::de::Error| {
        Fault::syntax(
            format!("invalid TOML: {}", error.message()),
            &source.span(error.span().unwrap_or_default()),
        )
    };
    table(DeTable::parse(&source.text).map_err(invalid)?.get_ref())
}

fn table(table: &DeTable) -> Result<Value> {
    let entries = table
        .iter()
        .map(|(key, item)| Ok((Value::Str(Str::key(key.get_ref())), value(item.get_ref())?)));
    Ok(Value::Map(Map::from_entries(entries.collect::<Result<Vec<_>>>()?)))
}

fn value(item: &DeValue) -> Result<Value> {
    match item {
        DeValue::String(text) => Ok((**text).into()),
        DeValue::Integer(integer) => super::number(integer.as_str(), integer.radix()),
        DeValue::Float(float) => Ok(float.as_str().parse().unwrap_or(f64::NAN).into()),
        DeValue::Boolean(truth) => Ok((*truth).into()),
        DeValue::Datetime(moment) => Ok(moment.to_string().into()),
        DeValue::Array(items) => descend(|| {
            items
                .iter()
                .map(|item| value(item.get_ref()))
                .collect::<Result<_>>()
                .map(Value::new_vector)
        }),
        DeValue::Table(inner) => descend(|| table(inner)),
    }
}
