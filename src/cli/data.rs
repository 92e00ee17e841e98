//! `--data` and `--set`.

use super::arguments::Common;
use super::report::{Failure, Outcome};
use super::setup::{is_stdin, read};
use sigla::{Error, Format, Options, Value};
use std::path::Path;

pub fn read_data_file(options: &Options, path: &Path) -> Outcome<Value> {
    let format = if is_stdin(path) { Some(Format::Json) } else { Format::from_path(path) };
    let unknown = || {
        Failure::Usage(format!(
            "the extension of `{}` does not tell its format; use .json, .yaml, .toml or .sexp",
            path.display()
        ))
    };
    let format = format.ok_or_else(unknown)?;
    let (name, text) = read(options, path)?;
    Ok(format.parse(&name, text)?)
}

impl Common {
    /// Whether reading the data a second time gives the same, as a pipe would not.
    pub fn can_read_data_again(&self) -> bool {
        self.data.iter().all(|path| !is_stdin(path) && path.is_file())
    }

    pub fn read_data(&self, options: &Options) -> Outcome<Value> {
        let mut data = Value::map::<&str>([]);
        for (at, path) in self.data.iter().enumerate() {
            let part = read_data_file(options, path)?;
            match part.entries() {
                None if self.data.len() > 1 => {
                    return Err(Error::new(format!(
                        "{} is not a map, so it cannot be merged with other data",
                        path.display()
                    ))
                    .into());
                }
                Some(entries) if at > 0 => {
                    entries.into_iter().for_each(|(key, value)| {
                        data.insert(&key.as_string().unwrap_or_else(|| key.to_string()), value)
                    });
                }
                _ => data = part,
            }
        }
        self.set.iter().try_fold(data, |data, (path, text)| {
            let value = Format::Json.parse("--set", text).unwrap_or_else(|_| text.as_str().into());
            with_value(Some(data), &path.split('.').collect::<Vec<_>>(), value)
                .map_err(|why| Failure::Usage(format!("`--set {path}`: {why}")))
        })
    }
}

/// `data` with `value` at the end of `path`. Missing maps are made, and a number indexes a list.
fn with_value(data: Option<Value>, path: &[&str], value: Value) -> Result<Value, String> {
    const MAX_STEPS: usize = 1_000;
    let Some((&step, rest)) = path.split_first() else { return Ok(value) };
    if step.is_empty() || rest.len() > MAX_STEPS {
        return Err("expected names with dots between them".to_owned());
    }
    let mut data = data.unwrap_or(Value::NULL);
    let Some(mut items) = data.items() else {
        data.insert(step, with_value(data.get(step), rest, value)?);
        return Ok(data);
    };
    let length = items.len();
    let item = step
        .parse()
        .ok()
        .and_then(|index: usize| items.get_mut(index))
        .ok_or_else(|| format!("`{step}` is no index of a list of {length}"))?;
    *item = with_value(Some(item.clone()), rest, value)?;
    Ok(items.into())
}
