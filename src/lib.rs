//! A hygienic Lisp macro expander for generating code, with five text-template languages on top.
//!
//! [`Engine`] evaluates and expands forms. [`Template`] renders text from data, in any [`Dialect`].
//! Neither touches a file, an environment variable or a standard stream unless its [`Options`]
//! allow it.
//!
//! ```
//! let mut engine = sigla::Engine::new();
//! engine.eval("define-hygienic-template (square e) { #T{ let ((t $e)) (* t t) } }")?;
//! assert_eq!(engine.expand("(square (+ t 1))")?.to_string(), "(let ((t/1 (+ t 1))) (* t/1 t/1))");
//!
//! let text = "#S{${text-for (n) data #S{<${n}>}}}";
//! let template = sigla::Template::new(sigla::Dialect::Sigla, text)?;
//! assert_eq!(template.render(&[1, 2, 3])?, "<1><2><3>");
//! # Ok::<(), sigla::Error>(())
//! ```

#![forbid(unsafe_code)]
#![deny(missing_docs)]
// The core has services that only some dialects use.
#![cfg_attr(not(feature = "default"), allow(dead_code, unused_imports))]

mod builtins;
mod compiler;
mod data;
mod dialects;
mod engine;
mod error;
mod expander;
mod files;
#[cfg(feature = "veer")]
mod python;
mod render;
mod runtime;
mod source;
mod syntax;

#[cfg(feature = "data-formats")]
pub use data::formats::Format;
pub use engine::*;
pub use error::{Error, ErrorKind};
pub use files::Replacement;
pub use lexpr;
pub use runtime::{Escape, Interrupt, Limits, Newline};
pub use source::Place;

/// The Rust blocks of the README and the manual, as doctests.
#[cfg(all(
    doctest,
    feature = "evolicity",
    feature = "efficient",
    feature = "comtemplate",
    feature = "veer"
))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
#[allow(
    rustdoc::invalid_codeblock_attributes,
    reason = "`file=` marks the blocks that the tests write"
)]
struct Manual;
