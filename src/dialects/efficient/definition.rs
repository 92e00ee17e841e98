//! efficient, as the rest of sigla knows it.

use crate::render::{Dialect, DialectOption, Takes};

pub(crate) const PATH_PREFIX: &str = "path-prefix";
pub(crate) const EXTENSIONS: &str = "ext";
pub(crate) const IGNORE_SUSPICIOUS: &str = "ignore-suspicious";
/// The core modifiers that the host has removed. It has no flag.
pub(crate) const REMOVED_MODIFIERS: &str = "removed-modifiers";

pub(crate) static DIALECT: Dialect = Dialect {
    options: &[
        DialectOption {
            name: PATH_PREFIX,
            alias: Some("path"),
            takes: Takes::Folders("PREFIX=DIR"),
            help: "efficient: seek the partials PREFIX/… in DIR",
        },
        DialectOption {
            name: EXTENSIONS,
            alias: None,
            takes: Takes::List("LIST"),
            help: "efficient: the extensions to try on a partial's name \
                   [default: .eft,.eft.html,.html]",
        },
        DialectOption {
            name: IGNORE_SUSPICIOUS,
            alias: None,
            takes: Takes::Nothing,
            help: "efficient: copy text that looks like a mistyped segment",
        },
    ],
    #[cfg(feature = "efficient")]
    language: Some(&super::LANGUAGE),
    ..Dialect::new("efficient", &[".eft", ".eft.html"])
};
