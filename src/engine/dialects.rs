//! The one list of the built-in dialects.

use crate::builtins;
use crate::dialects::{comtemplate, efficient, evolicity, mustache, veer};
use crate::error::Error;
use crate::expander::prelude::{Library, Prelude};
use crate::render::{self, DialectRef, defined};
use std::path::Path;
use std::sync::LazyLock;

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
    /// `.mustache`
    Mustache,
}

/// In the order of the variants.
static ALL: [(Dialect, &render::Dialect); 6] = [
    (Dialect::Sigla, &render::SCRIPT),
    (Dialect::Evolicity, &evolicity::DIALECT),
    (Dialect::Efficient, &efficient::DIALECT),
    (Dialect::Comtemplate, &comtemplate::DIALECT),
    (Dialect::Veer, &veer::DIALECT),
    (Dialect::Mustache, &mustache::DIALECT),
];

pub(super) fn definitions() -> &'static [&'static render::Dialect] {
    static DEFINITIONS: LazyLock<Vec<&render::Dialect>> =
        LazyLock::new(|| ALL.iter().map(|&(_, definition)| definition).collect());
    &DEFINITIONS
}

pub(super) fn built_in() -> render::Dialects {
    render::Dialects { built_in: definitions(), defined: Vec::new() }
}

/// The language's own libraries, and those of its dialects.
pub(super) fn prelude() -> Prelude {
    static LIBRARIES: LazyLock<Vec<&Library>> = LazyLock::new(|| {
        let languages = definitions().iter().filter_map(|dialect| dialect.language);
        let of_dialects = languages.flat_map(|language| language.libraries.iter().copied());
        let own = [&builtins::LIBRARY, &render::LIBRARY, &builtins::EXTRAS, &defined::LIBRARY];
        of_dialects.chain(own).collect()
    });
    Prelude(&LIBRARIES)
}

impl Dialect {
    /// The dialect that a file's extension stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Dialect> {
        built_in().of_path(path.as_ref()).ok().map(|found| Dialect::of(&found))
    }

    /// The variant for one of [`built_in`].
    fn of(found: &DialectRef) -> Dialect {
        let entry = ALL.iter().find(|(_, known)| known.name == found.name());
        entry.map_or(Dialect::Sigla, |&(dialect, _)| dialect)
    }

    pub(super) fn reference(self) -> DialectRef {
        DialectRef::BuiltIn(ALL[self as usize].1)
    }
}

impl std::fmt::Display for Dialect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.reference().name())
    }
}

/// Takes a dialect's name or its extension.
impl std::str::FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Dialect, Error> {
        Ok(Dialect::of(&built_in().named(name)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Symbol;

    #[test]
    fn the_list_is_in_the_order_of_the_variants() {
        for (at, (dialect, _)) in ALL.iter().enumerate() {
            assert_eq!(*dialect as usize, at);
        }
    }

    #[test]
    fn every_definition_loads_and_refers_only_to_what_exists() {
        let vm = &mut crate::Engine::new().renderer.vm;
        let first = vm.globals.info.len();
        for name in prelude().all_names() {
            Prelude::force(vm, name).unwrap_or_else(|fault| panic!("{name}: {fault:?}"));
        }
        let names = vm.globals.info[first..].iter().map(|global| global.name.name());
        let missing: Vec<_> = names.filter(|name| !prelude().has(&Symbol::new(name))).collect();
        assert_eq!(missing, [""; 0]);
    }

    #[test]
    fn no_name_is_defined_twice() {
        let mut names = prelude().all_names();
        names.sort_unstable();
        assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
    }

    #[test]
    fn every_public_name_is_documented() {
        let mut undocumented = prelude().public_names();
        undocumented.retain(|name| prelude().documentation(name).unwrap().text.is_empty());
        assert_eq!(undocumented, [""; 0]);
    }
}
