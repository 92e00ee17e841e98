//! Evolicity, as the rest of sigla knows it.

use crate::render::Dialect;

pub(crate) static DIALECT: Dialect = Dialect {
    #[cfg(feature = "evolicity")]
    language: Some(&super::LANGUAGE),
    ..Dialect::new("evolicity", &[".evol"])
};
