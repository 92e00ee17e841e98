//! TOML. Dates and times become strings.

use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Str, Value};
use crate::source::Source;
use std::sync::Arc;
use toml::de::{DeArray, DeTable, DeValue};

pub(super) fn parse(source: &Arc<Source>) -> Result<Value> {
    let document = DeTable::parse(&source.text).map_err(|error| {
        let span = source.span(error.span().unwrap_or_default());
        Fault::syntax(format!("invalid TOML: {}", error.message()), &span)
    })?;
    table(document.get_ref())
}

fn table(table: &DeTable) -> Result<Value> {
    let mut entries = Vec::with_capacity(table.len());
    for (key, item) in table {
        let key = Value::Str(Str::key(key.get_ref()));
        entries.push((key, value(item.get_ref())?));
    }
    Ok(Value::Map(Map::from_entries(entries)))
}

fn array(items: &DeArray) -> Result<Value> {
    let items = items.iter().map(|item| value(item.get_ref())).collect::<Result<_>>()?;
    Ok(Value::new_vector(items))
}

fn value(item: &DeValue) -> Result<Value> {
    match item {
        DeValue::String(text) => Ok((**text).into()),
        DeValue::Integer(integer) => super::number(integer.as_str(), integer.radix()),
        DeValue::Float(float) => Ok(float.as_str().parse().unwrap_or(f64::NAN).into()),
        DeValue::Boolean(truth) => Ok((*truth).into()),
        DeValue::Datetime(moment) => Ok(moment.to_string().into()),
        DeValue::Array(items) => descend(|| array(items)),
        DeValue::Table(inner) => descend(|| table(inner)),
    }
}
