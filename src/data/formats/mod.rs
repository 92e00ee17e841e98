//! Data files. Every format keeps the order of keys and the digits of large integers.

#[cfg(feature = "csv")]
mod csv;
#[cfg(feature = "hjson")]
mod hjson;
mod json;
#[cfg(feature = "json5")]
mod json5;
mod reading;
mod sexp;
mod toml;
#[cfg(feature = "xml")]
pub(crate) mod xml;
mod yaml;

pub use reading::CsvOptions;

pub(crate) use json::parse_strictly as parse_strict_json;
pub(crate) use reading::Reading;

use crate::error::ErrorKind;
use crate::runtime::notation::parse_number;
use crate::runtime::{Fault, Result, Value};
use std::path::Path;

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
    /// `.json`, `.jsonc`: comments and trailing commas are allowed.
    Json,
    /// `.yaml`, `.yml`: several documents are a list.
    Yaml,
    /// `.toml`
    Toml,
    /// `.sexp`: one s-expression as lexpr writes it. Association lists are maps.
    Sexp,
    /// `.jsonl`, `.ndjson`: a list of the lines' values.
    JsonLines,
    /// `.json5`, with the feature `json5`.
    Json5,
    /// `.hjson`, with the feature `hjson`.
    Hjson,
    /// `.xml`, `.svd`, `.xsd`, with the feature `xml`: the root element.
    Xml,
    /// `.csv`, with the feature `csv`: a list of maps keyed by the header.
    Csv,
    /// `.tsv`, `.tab`: as [`Csv`](Format::Csv), but a tab is the likeliest separator.
    Tsv,
}

/// Each format's extensions. The first is its name.
const EXTENSIONS: [(Format, &[&str]); 10] = [
    (Format::Json, &["json", "jsonc"]),
    (Format::Yaml, &["yaml", "yml"]),
    (Format::Toml, &["toml"]),
    (Format::Xml, &["xml", "svd", "xsd"]),
    (Format::Csv, &["csv"]),
    (Format::Tsv, &["tsv", "tab"]),
    (Format::JsonLines, &["jsonl", "ndjson"]),
    (Format::Json5, &["json5"]),
    (Format::Hjson, &["hjson"]),
    (Format::Sexp, &["sexp"]),
];

impl Format {
    /// The format that a file's extension stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        Format::named(path.as_ref().extension()?.to_str()?)
    }

    pub(crate) fn named(name: &str) -> Option<Format> {
        let name = name.to_ascii_lowercase();
        let (format, _) = EXTENSIONS.iter().find(|(_, known)| known.contains(&name.as_str()))?;
        Some(*format)
    }

    /// The names of all formats, for a message.
    pub(crate) fn names() -> String {
        EXTENSIONS.map(|(_, extensions)| extensions[0]).join(", ")
    }

    pub(crate) fn read(self, reading: &mut Reading) -> Result<Value> {
        let data = match self {
            Format::Json => json::parse(reading),
            Format::JsonLines => json::parse_lines(reading),
            Format::Yaml => yaml::parse(reading),
            Format::Toml => toml::parse(reading.source),
            Format::Sexp => sexp::parse(reading.source),
            #[cfg(feature = "json5")]
            Format::Json5 => json5::parse(reading),
            #[cfg(feature = "hjson")]
            Format::Hjson => hjson::parse(reading),
            #[cfg(feature = "xml")]
            Format::Xml => xml::parse(reading),
            #[cfg(feature = "csv")]
            Format::Csv => csv::parse(reading, b','),
            #[cfg(feature = "csv")]
            Format::Tsv => csv::parse(reading, b'\t'),
            #[allow(unreachable_patterns, reason = "it is reached where a feature is off")]
            _ => Err(self.missing_feature()),
        };
        let data = data.and_then(|data| reading.check_memory().map(|()| data));
        data.map_err(|fault| with_invisible_cause(fault.at(&reading.source.span(0..0))))
    }

    fn missing_feature(self) -> Fault {
        let feature = match self {
            Format::Tsv => "csv".to_owned(),
            _ => format!("{self:?}").to_lowercase(),
        };
        let message = format!("this build of sigla lacks the `{feature}` feature");
        Fault::new(ErrorKind::NotFound, message)
    }
}

fn number(digits: &str, radix: u32) -> Result<Value> {
    parse_number(digits, radix)?
        .ok_or_else(|| Fault::new(ErrorKind::Syntax, format!("`{digits}` is not a number")))
}

/// Points out a no-break space on the line of a syntax error, or on the one before it.
fn with_invisible_cause(fault: Fault) -> Fault {
    let Some(place) = fault.place().filter(|_| fault.kind() == ErrorKind::Syntax).cloned() else {
        return fault;
    };
    let (text, at) = (&place.source.text, place.start as usize);
    let start = text[..at].rmatch_indices('\n').nth(1).map_or(0, |(newline, _)| newline + 1);
    let end = text[at..].find('\n').map_or(text.len(), |ahead| at + ahead);
    let Some(ahead) = text[start..end].find('\u{a0}') else { return fault };
    let span = place.source.span(start + ahead..start + ahead + '\u{a0}'.len_utf8());
    fault.related("this is a no-break space, which is no blank", &span)
}
