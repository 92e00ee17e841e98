//! What the `sigla` command needs beyond the API. It may change in any release.

#[cfg(feature = "data-formats")]
mod data;
mod dialects;
mod making;
mod regions;
mod typed_text;

pub use crate::error::audience::address_the_commands_user;
pub use crate::error::report::LineRole;
pub use crate::files::{Content, Destination, FileId, Spool, Staged, Staging, Uninterrupted};
pub use crate::files::{real_path, relative_path};
pub use crate::render::{DialectOption, Takes};
pub use dialects::{AnyDialect, Dialects};
pub use making::*;
pub use regions::{Region, render_regions};
pub use typed_text::TypedText;
#[cfg(feature = "data-formats")]
pub use {crate::data::formats::CsvOptions, data::*};

use super::{Engine, Forms, Options, Value};
use crate::error::{Error, ErrorKind, report};
use crate::files::{Files, encoding_of};
use crate::render::Names;
use crate::source::Place;
use encoding_rs::Encoding;
use std::path::Path;
use std::sync::Arc;

/// The options of all dialects.
pub fn dialect_options() -> impl Iterator<Item = &'static DialectOption> {
    super::dialects::definitions().iter().flat_map(|dialect| dialect.options)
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

/// Runs a form as one input of a session. Its fresh names clash neither with what it prints nor
/// with those of earlier inputs.
pub fn run_input(engine: &mut Engine, code: impl Into<Forms>) -> Result<Value, Error> {
    engine.run_code(&code.into(), Names::Continued)
}
