//! A dialect as a value: all that the rest of sigla knows of a template language.

use super::keys::KeyReader;
use super::{DialectOption, Typing, rendering};
use crate::error::ErrorKind;
use crate::expander::prelude::Library;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// What a source is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// To be rendered: its form is a procedure that takes the data and writes the text.
    Main,
    /// To be used by another template of its dialect, which knows what to do with its form's value.
    Nested,
    /// As `Main`, for text typed in the REPL. The procedure also takes a map, which is the same for
    /// every input. Only a dialect whose [`Typing`] keeps variables is asked for this.
    Typed,
}

pub(crate) struct Dialect {
    pub name: &'static str,
    /// With their dots, the usual one first. A rendered file's name loses the first step of its
    /// extension: `x.eft.html` makes `x.html`.
    pub extensions: &'static [&'static str],
    /// If it marks its includes by extension: that one. Otherwise a folder render takes for an
    /// include what another template has read.
    pub include_extension: Option<&'static str>,
    /// The key under which a folder render tells a template the path of its output.
    pub output_path_key: Option<&'static str>,
    pub options: &'static [DialectOption],
    /// `None` for scripts, and where the build lacks the dialect's feature.
    pub language: Option<&'static Language>,
}

/// The part of a dialect that is code.
pub(crate) struct Language {
    /// What gives its forms their meaning.
    pub libraries: &'static [&'static Library],
    /// Gives the one expression that a source stands for. It must print and read back.
    pub parse: fn(&mut Vm, &Arc<Source>, Role) -> Result<Value>,
    pub typing: Typing,
    pub key_readers: &'static [KeyReader],
}

/// A script as a template: it runs, and its last value is the text.
pub(crate) static SCRIPT: Dialect = Dialect::new("sigla", &[".sgl", ".scm", ".idio", ".sld"]);

impl Dialect {
    /// A dialect that has nothing more yet.
    pub const fn new(name: &'static str, extensions: &'static [&'static str]) -> Dialect {
        Dialect {
            name,
            extensions,
            include_extension: None,
            output_path_key: None,
            options: &[],
            language: None,
        }
    }

    pub fn is_script(&self) -> bool {
        std::ptr::eq(self, &SCRIPT)
    }

    /// Tells dialects apart.
    pub(super) fn address(&'static self) -> usize {
        std::ptr::from_ref(self) as usize
    }

    pub fn parse(&self, vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
        let Some(language) = self.language else {
            let message = format!("this build of sigla lacks the `{}` feature", self.name);
            return Err(Fault::new(ErrorKind::NotFound, message));
        };
        (language.parse)(vm, source, role)
    }
}

/// The dialect that a file's extension stands for, in any letter case, or the error that says so.
pub(crate) fn dialect_of_path(
    dialects: &[&'static Dialect],
    path: &Path,
) -> Result<&'static Dialect> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let claims = |dialect: &Dialect| dialect.extensions.iter().any(|own| name.ends_with(own));
    if let Some(dialect) = dialects.iter().find(|dialect| claims(dialect)) {
        return Ok(dialect);
    }
    let usual: Vec<&str> = dialects.iter().map(|dialect| dialect.extensions[0]).collect();
    let (last, others) = usual.split_last().unwrap_or((&"", &[]));
    let message = format!("the extension of `{}` does not tell its dialect", path.display());
    let hint = format!("use {} or {last}, or name the dialect with `--dialect`", others.join(", "));
    Err(Fault::new(ErrorKind::NotFound, message).hint(hint))
}

pub(crate) fn dialect_of_file(vm: &Vm, name: &str) -> Result<&'static Dialect> {
    dialect_of_path(rendering(vm).dialects, Path::new(name))
}
