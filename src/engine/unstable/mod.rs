//! What the `sigla` command needs beyond the API. It may change in any release.

#[cfg(feature = "data-formats")]
mod data;
mod making;
mod regions;
mod typed_text;

pub use crate::error::report::LineRole;
pub use crate::files::{Content, Destination, FileId, Spool, Staged, Staging, Uninterrupted};
pub use crate::files::{real_path, relative_path};
pub use crate::render::{DialectOption, Takes};
pub use making::*;
pub use regions::{Region, render_regions};
pub use typed_text::TypedText;
#[cfg(feature = "data-formats")]
pub use {crate::data::formats::CsvOptions, data::*};

use super::{Dialect, Engine, Forms, Options, Value, dialects};
use crate::error::{Error, ErrorKind, report};
use crate::files::{Files, encoding_of};
use crate::render::{Names, keys};
use crate::source::Place;
use encoding_rs::Encoding;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

/// Every dialect, scripts first.
pub fn all_dialects() -> impl Iterator<Item = Dialect> {
    dialects::ALL.iter().map(|&(dialect, _)| dialect)
}

/// The dialect that a file's extension stands for, or the error that lists the extensions.
pub fn dialect_of_file(path: &Path) -> Result<Dialect, Error> {
    Dialect::of_file(path)
}

/// What a folder render needs to know of a dialect.
pub struct FolderRules {
    /// With their dots.
    pub extensions: &'static [&'static str],
    /// The extension that marks an include, if the dialect has one.
    pub include_extension: Option<&'static str>,
    /// The key under which a template is told the path of its output.
    pub output_path_key: Option<&'static str>,
}

/// The rules for one dialect's files.
pub fn folder_rules(dialect: Dialect) -> FolderRules {
    let definition = dialect.definition();
    FolderRules {
        extensions: definition.extensions,
        include_extension: definition.include_extension,
        output_path_key: definition.output_path_key,
    }
}

/// The options of all dialects.
pub fn dialect_options() -> impl Iterator<Item = &'static DialectOption> {
    dialects::definitions().iter().flat_map(|dialect| dialect.options)
}

/// Sets a dialect's option from what followed its flag.
pub fn choose(mut options: Options, option: &DialectOption, values: &[String]) -> Options {
    let Takes::Folders(_) = option.takes else {
        options.render.choices.set(option.name, values.iter().cloned());
        return options;
    };
    for (name, folder) in values.iter().filter_map(|value| value.split_once('=')) {
        options = options.choose_folder(option.name, name, folder.into());
    }
    options
}

/// An error with a place and a hint, either of which may be missing.
pub fn detailed(mut error: Error, place: Option<&Place>, hint: Option<&str>) -> Error {
    error.0.place = place.cloned().or(error.0.place);
    error.0.hint = hint.map(str::to_owned).or(error.0.hint);
    error
}

/// An error as a warning, or if `strict` as the error that a warning becomes.
pub fn as_warning(mut error: Error, strict: bool) -> Error {
    error.0.kind = if strict { ErrorKind::Strict } else { ErrorKind::Warning };
    error
}

/// The system's error, after the path or the action that it is about.
pub fn io_error(subject: &str, cause: &std::io::Error) -> Error {
    Error::io(subject, cause)
}

/// The bytes of a file, within the limit on a source's size.
pub fn read_bytes(options: &Options, path: &Path) -> Result<Vec<u8>, Error> {
    let name = path.to_string_lossy();
    let file = std::fs::File::open(path).map_err(|error| Error::io(&name, &error))?;
    Files::new(Arc::new(options.files.clone())).read_bytes(&name, file)
}

/// The encoding that a file's bytes tell, by a byte-order mark or by UTF-16's zeros.
pub fn evident_encoding(name: &str, bytes: &[u8]) -> Result<Option<&'static Encoding>, Error> {
    Ok(encoding_of(name, bytes)?.map(|(encoding, _)| encoding))
}

/// The encoding that the options name for other files.
pub fn chosen_encoding(options: &Options) -> Option<&'static Encoding> {
    options.files.encoding
}

/// The lines of an error's report, each with what it is for.
pub fn report_lines(error: &Error) -> Vec<(LineRole, String)> {
    report::lines(&error.0)
}

/// The keys of the data that a template reads by name, in alphabetical order.
pub fn keys_read(
    engine: &mut Engine,
    dialect: Dialect,
    name: &str,
    text: &str,
) -> Result<BTreeSet<String>, Error> {
    let forms =
        engine.expand_template(dialect, name, text)?.into_iter().map(|form| form.0).collect();
    let language = dialect.definition().language;
    let readers = language.map_or(keys::OF_SCRIPTS, |language| language.key_readers);
    engine.run(|vm| keys::keys_read(vm, forms, readers))
}

/// Runs a form as one input of a session. Its fresh names clash neither with what it prints nor
/// with those of earlier inputs.
pub fn run_input(engine: &mut Engine, code: impl Into<Forms>) -> Result<Value, Error> {
    engine.run_code(&code.into(), Names::Continued)
}
