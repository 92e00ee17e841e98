//! comtemplate, as the rest of sigla knows it.

use crate::render::{Dialect, DialectOption, Takes};

pub(crate) const ENTRY: &str = "entry";

pub(crate) static DIALECT: Dialect = Dialect {
    options: &[DialectOption {
        name: ENTRY,
        alias: None,
        takes: Takes::Text("NAME", |_| Ok(())),
        help: "comtemplate: the definition to render [default: main]",
    }],
    #[cfg(feature = "comtemplate")]
    language: Some(&super::LANGUAGE),
    ..Dialect::new("comtemplate", &[".ctp"])
};
