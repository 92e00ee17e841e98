//! Veer, as the rest of sigla knows it.

use crate::render::{Dialect, DialectOption, Takes};

pub(crate) const SIGIL: &str = "sigil";

pub(crate) static DIALECT: Dialect = Dialect {
    include_extension: Some(".vti"),
    output_path_key: Some("output_path"),
    options: &[DialectOption {
        name: SIGIL,
        alias: None,
        takes: Takes::Text("CHAR", check_sigil),
        help: "Veer: the character to use in place of %",
    }],
    #[cfg(feature = "veer")]
    language: Some(&super::LANGUAGE),
    ..Dialect::new("veer", &[".vtl", ".vti"])
};

fn check_sigil(text: &str) -> Result<(), &'static str> {
    match text.parse::<char>() {
        Ok(sigil) if !sigil.is_alphanumeric() && !sigil.is_whitespace() => Ok(()),
        _ => Err("expected one character that is no letter, digit or space"),
    }
}
