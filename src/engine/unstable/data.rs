//! Reading the data files that a command line names.

use crate::data::formats::{self, CsvOptions, Format, Reading};
use crate::engine::{Options, Value};
use crate::error::Error;
use crate::files::{Files, Purpose};
use crate::runtime::{self, Fault, heap};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// The format that has this name or extension.
pub fn format_named(name: &str) -> Option<Format> {
    Format::named(name)
}

/// The names of all formats, for a message.
pub fn format_names() -> String {
    Format::names()
}

/// Sets how tables are read, by [`read_data`] and by templates.
pub fn read_tables_as(mut options: Options, csv: CsvOptions) -> Options {
    options.render.csv = csv;
    options
}

/// The data in a file, or with `None` on standard input, and the warnings about it. From now on it
/// counts towards the memory limit of `options`.
pub fn read_data(
    options: &mut Options,
    path: Option<&Path>,
    format: Format,
) -> Result<(Value, Vec<Error>), Error> {
    let files = Files::new(Arc::new(options.files.clone()));
    let source = match path {
        Some(path) => files.read_as(path, Purpose::Data)?,
        None => files.read_from("<stdin>", std::io::stdin(), Purpose::Data)?,
    };

    let before = heap::live();
    let room = options.run.limits.memory.saturating_sub(options.run.data_size);
    let mut reading = Reading::new(&source, room);
    reading.csv = options.render.csv.clone();
    let data = format.read(&mut reading)?;
    options.run.data_size += heap::live().saturating_sub(before);
    Ok((Value(data), reading.warnings.into_iter().map(Fault::into_error).collect()))
}

/// The value of a text that is JSON with no comments and no trailing commas.
pub fn parse_strict_json(text: &str) -> Option<Value> {
    let source = Source::new("", text);
    formats::parse_strict_json(&mut Reading::new(&source, usize::MAX)).ok().map(Value)
}

/// Gives a key of any type a value. The map must be the caller's alone.
pub fn put(map: &Value, key: Value, value: Value) {
    if let runtime::Value::Map(map) = &map.0 {
        map.insert(key.0, value.0);
    }
}
