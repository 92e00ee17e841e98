//! The text-template languages. Each is a parser that emits forms, a library in `prelude/` that
//! gives those forms their meaning, and primitives for its values. None imports another.

use crate::error::ErrorKind;
use crate::expander::prelude::Library;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

#[cfg(feature = "evolicity")]
mod evolicity;

#[cfg(feature = "efficient")]
mod efficient;

#[cfg(feature = "comtemplate")]
mod comtemplate;

#[cfg(feature = "veer")]
mod veer;

pub(crate) static LIBRARIES: &[&Library] = &[
    #[cfg(feature = "evolicity")]
    &evolicity::LIBRARY,
    #[cfg(feature = "efficient")]
    &efficient::LIBRARY,
    #[cfg(feature = "comtemplate")]
    &comtemplate::LIBRARY,
    #[cfg(feature = "veer")]
    &veer::LIBRARY,
];

/// The depth of one more nested call, or the fault if `depth` has reached the limit.
#[inline]
fn next_depth(depth: &Value, limit: usize, too_deep: impl FnOnce() -> Fault) -> Result<Value> {
    let depth = depth.index()?;
    if depth < limit { Ok((depth + 1).into()) } else { Err(too_deep()) }
}

/// A language in which a template is written.
///
/// ```
/// use sigla::Dialect;
/// assert_eq!(Dialect::from_path("regs.vhd.vtl"), Some(Dialect::Veer));
/// assert_eq!("evolicity".parse::<Dialect>()?, Dialect::Evolicity);
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// A script whose last value is the text: `.sgl`, `.scm`, `.idio`.
    Sigla,
    /// `.evol`
    Evolicity,
    /// `.eft`, `.eft.html`
    Efficient,
    /// `.ctp`
    Comtemplate,
    /// `.vtl`, `.vti`
    Veer,
}

const NAMES: [(Dialect, &str, &[&str]); 5] = [
    (Dialect::Sigla, "sigla", &[".sgl", ".scm", ".idio", ".sld"]),
    (Dialect::Evolicity, "evolicity", &[".evol"]),
    (Dialect::Efficient, "efficient", &[".eft", ".eft.html"]),
    (Dialect::Comtemplate, "comtemplate", &[".ctp"]),
    (Dialect::Veer, "veer", &[".vtl", ".vti"]),
];

impl Dialect {
    /// The dialect that a file's extension stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Dialect> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_lowercase();
        NAMES
            .iter()
            .find(|(_, _, extensions)| extensions.iter().any(|extension| name.ends_with(extension)))
            .map(|found| found.0)
    }

    pub(crate) fn of_file(name: &str) -> Result<Dialect> {
        Dialect::from_path(name).ok_or_else(|| {
            Fault::new(
                ErrorKind::NotFound,
                format!("the extension of `{name}` does not tell its dialect"),
            )
            .hint("use .sgl, .evol, .eft, .ctp or .vtl, or name the dialect with `--dialect`")
        })
    }
}

impl std::fmt::Display for Dialect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

/// Takes a dialect's name or its extension.
impl std::str::FromStr for Dialect {
    type Err = crate::Error;

    fn from_str(name: &str) -> std::result::Result<Dialect, crate::Error> {
        let named =
            NAMES.iter().find(|known| known.1.eq_ignore_ascii_case(name)).map(|found| found.0);
        named.or_else(|| Dialect::from_path(format!("x.{name}"))).ok_or_else(|| {
            let known = NAMES.map(|known| known.1).join(", ");
            Fault::new(ErrorKind::NotFound, format!("`{name}` is not one of the dialects: {known}"))
                .into_error()
        })
    }
}

/// What a source is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// To be rendered: its form is a procedure that takes the data and writes the text.
    Main,
    /// To be used by another template of its dialect, which knows what to do with its form's value.
    Nested,
}

/// The one expression that a template stands for. It can be printed and read back.
pub(crate) fn parse(
    vm: &mut Vm,
    dialect: Dialect,
    source: &Arc<Source>,
    role: Role,
) -> Result<Value> {
    match (dialect, vm, source, role) {
        #[cfg(feature = "evolicity")]
        (Dialect::Evolicity, vm, source, role) => evolicity::parse(vm, source, role),

        #[cfg(feature = "efficient")]
        (Dialect::Efficient, vm, source, role) => efficient::parse(vm, source, role),

        #[cfg(feature = "comtemplate")]
        (Dialect::Comtemplate, vm, source, _) => comtemplate::parse(vm, source),

        #[cfg(feature = "veer")]
        (Dialect::Veer, vm, source, role) => veer::parse(vm, source, role),

        _ => Err(Fault::new(
            ErrorKind::NotFound,
            format!("this build of sigla lacks the `{dialect}` feature"),
        )),
    }
}
