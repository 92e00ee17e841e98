//! A dialect as a value: all that the rest of sigla knows of a template language.

use super::keys::KeyReader;
use super::{DialectOption, Typing};
use crate::error::ErrorKind;
use crate::expander::prelude::Library;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::Source;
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
    /// Whether a folder render copies its files unless it is asked for, as it did before the
    /// dialect existed.
    pub is_opt_in: bool,
    /// Whether its templates take any value for their data, as those of a defined dialect do.
    pub is_written_in_sigla: bool,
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
            is_opt_in: false,
            is_written_in_sigla: false,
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
