//! `--data` and `--set`.

use super::arguments::Common;
use super::report::{Failure, Outcome};
use super::setup::is_stdin;
use sigla::{Error, Format, Options, Value, unstable};
use std::path::Path;

/// Data, and the warnings about it.
type Warned = (Value, Vec<Error>);

/// What follows one `--data`.
pub struct DataFile<'a> {
    /// The key to bind the file's content to. Without one, its own keys are merged in.
    pub name: Option<&'a str>,
    pub path: &'a Path,
}

impl DataFile<'_> {
    /// `NAME=FILE`, unless the whole is a path that exists.
    pub fn of(argument: &Path) -> DataFile<'_> {
        let parts = argument.to_str().and_then(|text| text.split_once('='));
        match parts {
            Some((name, path)) if is_name(name) && !path.is_empty() && !argument.exists() => {
                DataFile { name: Some(name), path: Path::new(path) }
            }
            _ => DataFile { name: None, path: argument },
        }
    }

    fn format(&self, fallback: Option<Format>) -> Outcome<Format> {
        let path = self.path;
        let format = Format::from_path(path).or(fallback);
        let format = if is_stdin(path) { format.or(Some(Format::Json)) } else { format };
        format.ok_or_else(|| {
            Failure::Usage(format!(
                "the extension of `{}` does not tell its format; \
                 name one of {} with `--data-format`",
                path.display(),
                unstable::format_names(),
            ))
        })
    }

    /// A later file is meant to replace some keys, but hardly the whole of an earlier file.
    fn warning_if_it_replaces(&self, earlier: &Value) -> Option<Error> {
        let is_xml = Format::from_path(self.path) == Some(Format::Xml);
        let key = self.name.or(if is_xml { Some("children") } else { None })?;
        earlier.get(key)?;
        let shown = self.path.display();
        let warning = Error::new(format!("{shown} replaces the `{key}` of earlier data"));
        let hint = "give each file a name of its own, with `--data NAME=FILE`";
        Some(unstable::detailed(warning, None, Some(hint)))
    }

    /// Its data, under its name if it has one. `fallback` is for an unknown extension.
    pub fn read(&self, options: &mut Options, fallback: Option<Format>) -> Outcome<Warned> {
        let format = self.format(fallback)?;
        let path = Some(self.path).filter(|path| !is_stdin(path));
        let (data, warnings) = unstable::read_data(options, path, format)?;
        match self.name {
            Some(name) => Ok((Value::map([(name, data)]), warnings)),
            None => Ok((data, warnings)),
        }
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && !text.contains(std::path::is_separator)
}

impl Common {
    pub fn data_files(&self) -> impl Iterator<Item = DataFile<'_>> {
        self.data.iter().map(|argument| DataFile::of(argument))
    }

    /// Whether reading the data a second time gives the same, as a pipe would not.
    pub fn can_read_data_again(&self) -> bool {
        self.data_files().all(|file| !is_stdin(file.path) && file.path.is_file())
    }

    /// All the data. It counts towards the memory limit of `options`.
    pub fn read_data(&self, options: &mut Options) -> Outcome<Value> {
        let (data, warnings) = self.gather_data(options)?;
        warnings.into_iter().try_for_each(|warning| self.warn(warning))?;
        Ok(data)
    }

    /// The same for another thread, with nothing said or counted twice.
    pub fn read_data_again(&self, options: &Options) -> Outcome<Value> {
        Ok(self.gather_data(&mut options.clone())?.0)
    }

    fn gather_data(&self, options: &mut Options) -> Outcome<Warned> {
        let mut data = Value::map::<&str>([]);
        let mut warnings = Vec::new();
        for file in self.data_files() {
            let (part, more) = file.read(options, self.data_format)?;
            warnings.extend(more);
            if self.data.len() == 1 {
                data = part;
            } else {
                warnings.extend(file.warning_if_it_replaces(&data));
                merge(&data, &part, file.path)?;
            }
        }
        for (path, text) in &self.set {
            let steps: Vec<&str> = path.split('.').collect();
            data = with_value(data, &steps, value_of(text))
                .map_err(|why| Failure::Usage(format!("`--set {path}`: {why}")))?;
        }
        Ok((data, warnings))
    }
}

fn merge(data: &Value, part: &Value, path: &Path) -> Outcome {
    let Some(entries) = part.entries() else {
        let shown = path.display();
        let error =
            Error::new(format!("{shown} is not a map, so it cannot be merged with other data"));
        let hint = format!("give it a name, as in `--data items={shown}`");
        return Err(unstable::detailed(error, None, Some(&hint)).into());
    };
    for (key, value) in entries {
        unstable::put(data, key, value);
    }
    Ok(())
}

/// What follows `=` in `--set`: JSON in the strict sense, so that `1 // 2` stays a string.
fn value_of(text: &str) -> Value {
    unstable::parse_strict_json(text).unwrap_or_else(|| text.into())
}

/// `data` with `value` at the end of `path`. Missing maps are made, and a number indexes a list.
fn with_value(data: Value, path: &[&str], value: Value) -> Result<Value, String> {
    const MAX_STEPS: usize = 1_000;
    let Some((&step, rest)) = path.split_first() else { return Ok(value) };
    if step.is_empty() || rest.len() > MAX_STEPS {
        return Err("expected names with dots between them".to_owned());
    }

    if let Some(mut items) = data.items() {
        let length = items.len();
        let item = step.parse().ok().and_then(|index: usize| items.get_mut(index));
        let item = item.ok_or_else(|| format!("`{step}` is no index of a list of {length}"))?;
        *item = with_value(item.clone(), rest, value)?;
        return Ok(items.into());
    }

    // It is copied, since a YAML alias may share it.
    let entries = data.entries().unwrap_or_default();
    let copy = Value::map::<&str>([]);
    for (key, value) in &entries {
        unstable::put(&copy, key.clone(), value.clone());
    }
    let (key, old) = entry_for(entries, step).unwrap_or((step.into(), Value::NULL));
    unstable::put(&copy, key, with_value(old, rest, value)?);
    Ok(copy)
}

/// The entry whose key is this string, or else the one whose key is written like it, such as `200`.
fn entry_for(entries: Vec<(Value, Value)>, step: &str) -> Option<(Value, Value)> {
    let is_string = |(key, _): &&(Value, Value)| key.as_string().is_some_and(|key| key == step);
    let written = value_of(step).to_string();
    let is_alike =
        |(key, _): &&(Value, Value)| key.as_string().is_none() && key.to_string() == written;
    entries.iter().find(is_string).or_else(|| entries.iter().find(is_alike)).cloned()
}
