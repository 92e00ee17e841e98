//! Which dialect a name or a file stands for, among the built-in ones and the defined ones.

use super::defined::{self, Declaration};
use super::{Dialect, Role, rendering};
use crate::error::{ErrorKind, setting};
use crate::expander::PRELUDE;
use crate::runtime::{Fault, ModuleId, Result, Value, Vm};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// A dialect of either kind. Any thread can use it: a defined one is found again by its name.
#[derive(Clone)]
pub(crate) enum DialectRef {
    BuiltIn(&'static Dialect),
    Defined(Arc<Declaration>),
}

impl DialectRef {
    pub fn name(&self) -> &str {
        match self {
            DialectRef::BuiltIn(dialect) => dialect.name,
            DialectRef::Defined(declaration) => &declaration.name,
        }
    }

    pub fn extensions(&self) -> Vec<&str> {
        match self {
            DialectRef::BuiltIn(dialect) => dialect.extensions.to_vec(),
            DialectRef::Defined(defined) => defined.extensions.iter().map(String::as_str).collect(),
        }
    }

    pub fn built_in(&self) -> Option<&'static Dialect> {
        if let DialectRef::BuiltIn(dialect) = self { Some(dialect) } else { None }
    }

    pub fn is_script(&self) -> bool {
        self.built_in().is_some_and(Dialect::is_script)
    }

    /// The expression that a source stands for, and the module whose names it uses.
    pub(super) fn parse(
        &self,
        vm: &mut Vm,
        source: &Arc<Source>,
        role: Role,
    ) -> Result<(Value, ModuleId)> {
        match self {
            DialectRef::BuiltIn(dialect) => Ok((dialect.parse(vm, source, role)?, PRELUDE)),
            DialectRef::Defined(declaration) => {
                let definition = defined::definition(vm, &declaration.name)?;
                Ok((defined::parse(vm, &definition, source)?, definition.module))
            }
        }
    }

    fn claims(&self, file_name: &str) -> bool {
        match self {
            DialectRef::BuiltIn(own) => own.extensions.iter().any(|end| file_name.ends_with(end)),
            DialectRef::Defined(own) => own.extensions.iter().any(|end| file_name.ends_with(end)),
        }
    }
}

/// The dialects that are known at one moment.
#[derive(Clone)]
pub(crate) struct Dialects {
    pub built_in: &'static [&'static Dialect],
    pub defined: Vec<Arc<Declaration>>,
}

impl Dialects {
    pub fn all(&self) -> impl Iterator<Item = DialectRef> {
        let built_in = self.built_in.iter().map(|&dialect| DialectRef::BuiltIn(dialect));
        built_in.chain(self.defined.iter().cloned().map(DialectRef::Defined))
    }

    fn claiming(&self, file_name: &str) -> Option<DialectRef> {
        let file_name = file_name.to_lowercase();
        self.all().find(|dialect| dialect.claims(&file_name))
    }

    /// The dialect that a file's extension stands for, in any letter case.
    pub fn of_path(&self, path: &Path) -> Result<DialectRef> {
        let claimer = self.claiming(&path.file_name().unwrap_or_default().to_string_lossy());
        claimer.ok_or_else(|| {
            let first = |dialect: DialectRef| dialect.extensions().first().map(|&own| own.into());
            let mut usual: Vec<String> = self.all().filter_map(first).collect();
            let last = usual.pop().unwrap_or_default();
            let others = usual.join(", ");
            let message =
                format!("the extension of `{}` does not tell its dialect", path.display());
            let option = setting("`--dialect`", "`Templates::compile`");
            let hint = format!("use {others} or {last}, or name the dialect with {option}");
            Fault::new(ErrorKind::NotFound, message).hint(hint)
        })
    }

    /// The dialect with this name or extension.
    pub fn named(&self, name: &str) -> Result<DialectRef> {
        let by_name = self.all().find(|dialect| dialect.name().eq_ignore_ascii_case(name));
        by_name.or_else(|| self.claiming(&format!("x.{name}"))).ok_or_else(|| {
            let known: Vec<String> = self.all().map(|dialect| dialect.name().to_owned()).collect();
            let message = format!("`{name}` is not one of the dialects: {}", known.join(", "));
            Fault::new(ErrorKind::NotFound, message)
        })
    }
}

pub(crate) fn dialects(vm: &Vm) -> Dialects {
    let state = rendering(vm);
    Dialects { built_in: state.dialects, defined: state.defined.declarations() }
}

pub(crate) fn dialect_of_file(vm: &Vm, name: &str) -> Result<DialectRef> {
    dialects(vm).of_path(Path::new(name))
}
