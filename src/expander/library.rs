//! Libraries, `import`, `include` and `cond-expand`.

use super::core::Core;
use super::modules::Exports;
use super::prelude::Prelude;
use super::scope::Meaning;
use super::{Binding, Expander};
use crate::error::{ErrorKind, did_you_mean};
use crate::runtime::notation::brief;
use crate::runtime::{Fault, ModuleId, Result, Symbol, Value};
use crate::source::Source;
use crate::syntax::{Reader, read_script};
use std::path::Path;
use std::sync::Arc;

/// The libraries that the prelude stands for. Their names need no import.
const SCHEME_LIBRARIES: [&str; 16] = [
    "base",
    "case-lambda",
    "char",
    "complex",
    "cxr",
    "eval",
    "file",
    "inexact",
    "lazy",
    "load",
    "process-context",
    "read",
    "repl",
    "time",
    "write",
    "r5rs",
];
const SRFI_LIBRARIES: [&str; 13] =
    ["0", "1", "6", "8", "9", "11", "16", "23", "30", "39", "46", "62", "87"];

/// Words that have no binding, but that libraries export and programs import by name.
const AUXILIARY: [&str; 6] = ["else", "=>", "_", "...", "unquote", "unquote-splicing"];

pub(crate) fn features() -> [&'static str; 6] {
    ["r7rs", "sigla", "full-unicode", "ieee-float", std::env::consts::FAMILY, std::env::consts::OS]
}

/// What an import set names. The whole prelude is not listed until something needs its names.
enum Names {
    Prelude,
    Listed(Vec<(Symbol, Binding)>),
}

impl Names {
    fn into_list(self, prelude: Prelude) -> Vec<(Symbol, Binding)> {
        match self {
            Names::Listed(list) => list,
            Names::Prelude => prelude
                .public_names()
                .into_iter()
                .chain(AUXILIARY)
                .map(Symbol::new)
                .map(|name| (name.clone(), Binding::Prelude(name)))
                .collect(),
        }
    }
}

fn is_standard(path: &str) -> bool {
    match path.split_once('/') {
        Some(("scheme", name)) => SCHEME_LIBRARIES.contains(&name),
        Some(("srfi", number)) => SRFI_LIBRARIES.contains(&number),
        _ => path == "sigla",
    }
}

/// The head's name and the operands of a declaration or requirement.
fn clause(form: &Value) -> Option<(Symbol, Vec<Value>)> {
    let mut parts = form.to_vec().ok()?;
    let head = parts.first()?.as_symbol()?.clone();
    parts.remove(0);
    Some((head, parts))
}

impl Expander<'_> {
    /// `a/b` for `(a b)`.
    fn library_path(&self, name: &Value) -> Result<String> {
        let part = |part: &Value| match part {
            Value::Symbol(word) => Some(word.name().to_owned()),
            Value::Int(number) => Some(number.to_string()),
            _ => None,
        };
        let parts = name
            .to_vec()
            .ok()
            .filter(|parts| !parts.is_empty())
            .and_then(|parts| parts.iter().map(part).collect::<Option<Vec<_>>>());
        parts
            .map(|parts| parts.join("/"))
            .ok_or_else(|| self.error(format!("{} is not a library's name", brief(name)), name))
    }

    /// A file beside the one being expanded, beside the script, or in a search folder.
    fn find_file(&mut self, path: &str, form: &Value) -> Result<Option<Arc<Source>>> {
        let here = form
            .span()
            .or(&self.context.provenance.span)
            .place()
            .map(|place| place.source.folder().to_owned());
        let script = self.modules().script_folder.clone();
        let folders = here
            .iter()
            .chain(&script)
            .chain(&self.vm.files.settings.folders)
            .map(|folder| folder.join(path));
        let candidates: Vec<_> = folders.chain([Path::new(path).to_owned()]).collect();
        self.vm.files.find_first(candidates).map_err(|error| self.locate(error.into(), form))
    }

    fn library_file(&mut self, path: &str, name: &Value) -> Result<Option<Arc<Source>>> {
        match self.find_file(&format!("{path}.sld"), name)? {
            None => self.find_file(&format!("{path}.sgl"), name),
            found => Ok(found),
        }
    }

    pub(super) fn included(
        &mut self,
        paths: &[Value],
        fold_case: bool,
        form: &Value,
    ) -> Result<Vec<Value>> {
        const MAX_NESTED_INCLUDES: u8 = 64;
        let mut forms = Vec::new();
        self.context.includes += 1;
        for path in paths {
            let path = path.text().map_err(|fault| self.locate(fault, form))?.to_owned();
            if self.context.includes > MAX_NESTED_INCLUDES {
                return Err(self.error(format!("`{path}` includes itself"), form));
            }
            let missing =
                Fault::new(ErrorKind::NotFound, format!("there is no file `{path}` to include"));
            let source = self.find_file(&path, form)?.ok_or_else(|| self.locate(missing, form))?;
            let mut reader = Reader::new(&source, 0);
            reader.fold_case = fold_case;
            forms.extend(reader.script().map_err(|fault| fault.via("included", form.span()))?);
        }
        Ok(forms)
    }

    pub(super) fn chosen_clause(&mut self, clauses: &[Value]) -> Result<Vec<Value>> {
        for clause in clauses {
            let mut parts = clause
                .to_vec()
                .ok()
                .filter(|parts| !parts.is_empty())
                .ok_or_else(|| self.malformed(Core::CondExpand, clause))?;
            if self.is_fulfilled(&parts.remove(0))? {
                return Ok(parts);
            }
        }
        Ok(Vec::new())
    }

    fn is_fulfilled(&mut self, requirement: &Value) -> Result<bool> {
        if let Value::Symbol(feature) = requirement {
            return Ok(feature.name() == "else" || features().contains(&feature.name()));
        }
        let (head, parts) =
            clause(requirement).ok_or_else(|| self.malformed(Core::CondExpand, requirement))?;
        if let ("library", [name]) = (head.name(), &parts[..]) {
            let path = self.library_path(name)?;
            return Ok(is_standard(&path)
                || self.modules().libraries.contains_key(&path)
                || self.library_file(&path, name)?.is_some());
        }
        let outcomes = parts
            .iter()
            .map(|part| self.nested(|this| this.is_fulfilled(part)))
            .collect::<Result<Vec<_>>>()?;
        match (head.name(), &outcomes[..]) {
            ("and", _) => Ok(!outcomes.contains(&false)),
            ("or", _) => Ok(outcomes.contains(&true)),
            ("not", [outcome]) => Ok(!outcome),
            _ => Err(self.malformed(Core::CondExpand, requirement)),
        }
    }

    pub(super) fn import(&mut self, set: &Value) -> Result<()> {
        let Names::Listed(names) = self.import_set(set)? else { return Ok(()) };
        for (name, binding) in names {
            // Left alone, the name means just that; and it can still be redefined for earlier code.
            if !matches!(&binding, Binding::Prelude(original) if *original == name) {
                super::modules_mut(self.vm).bind(self.module, &name, binding, None);
            }
        }
        Ok(())
    }

    fn import_set(&mut self, set: &Value) -> Result<Names> {
        let filter = clause(set).filter(|(head, parts)| {
            matches!(head.name(), "only" | "except" | "prefix" | "rename")
                && parts.first().is_some_and(|inner| inner.as_pair().is_some())
        });
        let Some((head, parts)) = filter else { return self.library(set) };
        let inner = self.nested(|this| this.import_set(&parts[0]))?;
        let is_prelude = matches!(inner, Names::Prelude);
        let mut names = inner.into_list(self.modules().prelude);
        if head.name() == "prefix" {
            let [_, Value::Symbol(prefix)] = &parts[..] else {
                return Err(self.malformed(Core::Import, set));
            };
            names.iter_mut().for_each(|(name, _)| {
                *name = Symbol::new(&format!("{}{}", prefix.name(), name.name()))
            });
            self.modules_mut().has_renamed_imports = true;
            return Ok(Names::Listed(names));
        }
        let mut chosen = Vec::new();
        for part in &parts[1..] {
            let (old, new) = self.renaming(part, head.name() == "rename")?;
            let binding = match names.iter().position(|(name, _)| *name == old) {
                Some(at) => names.swap_remove(at).1,
                // Printed expansions import the prelude's internal names too.
                None if is_prelude
                    && (self.modules().prelude.has(&old) || head.name() == "except") =>
                {
                    Binding::Prelude(old)
                }
                None => {
                    let hint = did_you_mean(old.name(), names.iter().map(|(name, _)| name.name()));
                    return Err(self
                        .error(format!("{} has no `{}`", brief(&parts[0]), old.name()), part)
                        .maybe_hint(hint));
                }
            };
            chosen.push((new, binding));
        }
        Ok(Names::Listed(match head.name() {
            "only" => chosen,
            "except" => names,
            _ => names.into_iter().chain(chosen).collect(),
        }))
    }

    /// The two names of `(old new)`, or one name twice.
    fn renaming(&mut self, form: &Value, is_pair: bool) -> Result<(Symbol, Symbol)> {
        self.modules_mut().has_renamed_imports |= is_pair;
        match &if is_pair {
            form.to_vec().unwrap_or_default()
        } else {
            vec![form.clone(), form.clone()]
        }[..]
        {
            [Value::Symbol(old), Value::Symbol(new)] => Ok((old.clone(), new.with_marks(None))),
            _ => Err(self.error(
                if is_pair { "expected an old name and a new one" } else { "expected a name" },
                form,
            )),
        }
    }

    fn library(&mut self, name: &Value) -> Result<Names> {
        let path = self.library_path(name)?;
        // The user's own copy of a SRFI wins over the prelude's.
        if !self.modules().libraries.contains_key(&path)
            && (!is_standard(&path) || path.starts_with("srfi"))
            && let Some(source) = self.library_file(&path, name)?
        {
            self.note_dynamic()?;
            let module = self.modules_mut().add();
            self.modules_mut().libraries.insert(path.clone(), None);
            let loaded = read_script(&source)
                .and_then(|forms| self.in_module(module, |this| this.script(forms)));
            self.modules_mut()
                .libraries
                .retain(|known, exports| exports.is_some() || *known != path);
            loaded.map_err(|fault| fault.via("imported", name.span()))?;
            if !self.modules().libraries.contains_key(&path) {
                return Err(self.error(
                    format!("{} does not define the library {}", source.name, brief(name)),
                    name,
                ));
            }
        }
        match self.modules().libraries.get(&path) {
            Some(Some(exports)) => Ok(Names::Listed(exports.to_vec())),
            Some(None) => {
                Err(self.error(format!("the library {} imports itself", brief(name)), name))
            }
            None if is_standard(&path) => Ok(Names::Prelude),
            None => {
                let fault =
                    Fault::new(ErrorKind::NotFound, format!("there is no library {}", brief(name)));
                Err(self.locate(fault, name).hint(format!(
                    "put it in `{path}.sld` or `{path}.sgl`, beside the script or under `-I`"
                )))
            }
        }
    }

    fn in_module<T>(
        &mut self,
        module: ModuleId,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer =
            (std::mem::replace(&mut self.module, module), std::mem::take(&mut self.upcoming));
        let result = self.nested(expand);
        (self.module, self.upcoming) = outer;
        result
    }

    pub(super) fn define_library(&mut self, form: &Value) -> Result<()> {
        self.note_dynamic()?;
        let parts = self.operands(Core::DefineLibrary, form)?;
        let (path, module) = (self.library_path(&parts[0])?, self.modules_mut().add());
        let exports = self.in_module(module, |this| {
            let (mut exports, mut body) = (Vec::new(), Vec::new());
            this.library_declarations(&parts[1..], &mut exports, &mut body)?;
            body.iter().for_each(|form| this.note_upcoming(form));
            this.toplevel(body)?;
            exports.iter().map(|export| this.export(export)).collect::<Result<Exports>>()
        })?;
        self.modules_mut().libraries.insert(path, Some(exports));
        Ok(())
    }

    fn library_declarations(
        &mut self,
        declarations: &[Value],
        exports: &mut Vec<Value>,
        body: &mut Vec<Value>,
    ) -> Result<()> {
        for declaration in declarations {
            let (head, parts) = clause(declaration)
                .ok_or_else(|| self.malformed(Core::DefineLibrary, declaration))?;
            self.nested(|this| {
                let inner = match head.name() {
                    "import" => return parts.iter().try_for_each(|set| this.import(set)),
                    "cond-expand" => this.chosen_clause(&parts)?,
                    "include-library-declarations" => this.included(&parts, false, declaration)?,
                    other => {
                        match other {
                            "export" => exports.extend(parts),
                            "begin" => body.extend(parts),
                            "include" | "include-ci" => body.extend(this.included(
                                &parts,
                                other == "include-ci",
                                declaration,
                            )?),
                            _ => return Err(this.malformed(Core::DefineLibrary, declaration)),
                        }
                        return Ok(());
                    }
                };
                this.library_declarations(&inner, exports, body)
            })?;
        }
        Ok(())
    }

    fn export(&mut self, export: &Value) -> Result<(Symbol, Binding)> {
        let renamed = export
            .as_pair()
            .filter(|pair| pair.car().is_symbol_named("rename"))
            .map(|pair| pair.cdr());
        let (inside, outside) =
            self.renaming(renamed.as_ref().unwrap_or(export), renamed.is_some())?;
        let binding = match self.resolve(&inside, self.env()) {
            Meaning::Global(slot) => Binding::Variable(slot),
            Meaning::Macro(definition) => Binding::Macro(definition),
            Meaning::Free(name, _)
                if self.modules().prelude.has(&name) || AUXILIARY.contains(&name.name()) =>
            {
                Binding::Prelude(name)
            }
            _ => {
                return Err(self.error(
                    format!("the library exports `{}`, but does not define it", inside.name()),
                    export,
                ));
            }
        };
        Ok((outside, binding))
    }
}
