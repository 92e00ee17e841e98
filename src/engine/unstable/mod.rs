//! What the `sigla` command needs beyond the API. It may change in any release.

mod regions;
mod typed_text;

pub use crate::error::report::LineRole;
pub use crate::render::{DialectOption, Takes};
pub use regions::{Region, render_regions};
pub use typed_text::TypedText;

use super::{Dialect, Engine, Forms, Options, Value, dialects};
use crate::error::{Error, report};
use crate::render::Names;
use std::path::Path;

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

/// The lines of an error's report, each with what it is for.
pub fn report_lines(error: &Error) -> Vec<(LineRole, String)> {
    report::lines(&error.0)
}

/// Runs a form as one input of a session. Its fresh names clash neither with what it prints nor
/// with those of earlier inputs.
pub fn run_input(engine: &mut Engine, code: impl Into<Forms>) -> Result<Value, Error> {
    engine.run_code(&code.into(), Names::Continued)
}
