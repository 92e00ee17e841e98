//! Data files. Every format keeps the order of keys and the digits of large integers.

mod json;
mod sexp;
mod toml;
mod yaml;

use crate::error::ErrorKind;
use crate::runtime::notation::parse_number;
use crate::runtime::{Fault, Result, Value};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// A format of data files.
///
/// ```
/// use sigla::Format;
/// let data = Format::from_path("chip.YML").unwrap().parse("chip.YML", "base: 0x4000_0000")?;
/// assert_eq!(data.get("base").unwrap().as_i64(), Some(1 << 30));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.json`
    Json,
    /// `.yaml`, `.yml`
    Yaml,
    /// `.toml`
    Toml,
    /// `.sexp`: one s-expression as lexpr writes it. Association lists are maps.
    Sexp,
}

impl Format {
    /// The format that a file's extension stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Format::Json),
            "yaml" | "yml" => Some(Format::Yaml),
            "toml" => Some(Format::Toml),
            "sexp" => Some(Format::Sexp),
            _ => None,
        }
    }

    pub(crate) fn read(self, source: &Arc<Source>) -> Result<Value> {
        let data = match self {
            Format::Json => json::parse(source),
            Format::Yaml => yaml::parse(source),
            Format::Toml => toml::parse(source),
            Format::Sexp => sexp::parse(source),
        };
        data.map_err(|fault| fault.at(&source.span(0..0)))
    }
}

fn number(digits: &str, radix: u32) -> Result<Value> {
    parse_number(digits, radix)?
        .ok_or_else(|| Fault::new(ErrorKind::Syntax, format!("`{digits}` is not a number")))
}
