//! Libraries, `include` and `cond-expand`.

use super::import::{Names, Renaming};
use super::keywords::Core;
use super::modules::{Exports, Module};
use super::program::Unit;
use super::r6rs::single_exports;
use super::scope::Meaning;
use super::{Binding, Expander};
use crate::error::{ErrorKind, folder_setting};
use crate::runtime::notation::brief;
use crate::runtime::{Fault, ModuleId, Result, Symbol, Value};
use crate::source::{Source, Span};
use crate::syntax::{Reader, read_script};
use std::path::PathBuf;
use std::sync::Arc;

/// The libraries that the prelude stands for. Their names need no import.
const SCHEME_LIBRARIES: [&str; 15] = [
    "base",
    "case-lambda",
    "char",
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
const SRFI_LIBRARIES: [&str; 18] = [
    "0", "1", "6", "8", "9", "11", "16", "23", "27", "30", "39", "46", "62", "69", "87", "95",
    "139", "151",
];

/// Words that have no binding, but that libraries export and programs import by name.
pub(crate) const AUXILIARY: [&str; 8] =
    ["else", "=>", "_", "...", "unquote", "unquote-splicing", "unsyntax", "unsyntax-splicing"];

pub(crate) fn features() -> impl Iterator<Item = String> {
    use std::env::consts::{FAMILY, OS};
    let own = ["r7rs", "sigla", "full-unicode", "ieee-float", FAMILY, OS].map(str::to_owned);
    own.into_iter().chain(SRFI_LIBRARIES.iter().map(|number| format!("srfi-{number}")))
}

/// What the declarations of a library come to.
#[derive(Default)]
struct Declared {
    imports: Vec<Value>,
    exports: Vec<Value>,
    body: Vec<Value>,
}

/// Whether the prelude has what the library of this path has.
fn is_standard(path: &str) -> bool {
    match path.split('/').collect::<Vec<_>>()[..] {
        ["scheme", name] => SCHEME_LIBRARIES.contains(&name),
        ["srfi", number] => SRFI_LIBRARIES.contains(&number),
        // R6RS writes `(srfi :1 lists)`.
        ["srfi", number, ..] => {
            number.strip_prefix(':').is_some_and(|number| SRFI_LIBRARIES.contains(&number))
        }
        ["sigla"] | ["rnrs", "syntax-case"] => true,
        _ => false,
    }
}

/// Whether the prelude stands in for a library, if only with a part of it.
fn is_importable(path: &str) -> bool {
    is_standard(path) || path == "scheme/complex" || path.split('/').next() == Some("rnrs")
}

/// The head's name and the operands of a declaration or requirement.
pub(super) fn clause(form: &Value) -> Option<(Symbol, Vec<Value>)> {
    let pair = form.as_pair()?;
    let Value::Symbol(head) = pair.car() else { return None };
    Some((head, pair.cdr().to_vec().ok()?))
}

impl Expander<'_> {
    /// `a/b` for `(a b)`.
    fn library_path(&self, name: &Value) -> Result<String> {
        let part = |part: &Value| match part {
            Value::Symbol(word) => Some(word.name().to_owned()),
            Value::Int(number) => Some(number.to_string()),
            _ => None,
        };
        let mut parts = name.to_vec().unwrap_or_default();
        // R6RS's version is a list at the end.
        parts.pop_if(|last| matches!(last, Value::Nil | Value::Pair(_)));
        match parts.iter().map(part).collect::<Option<Vec<_>>>() {
            Some(words) if !words.is_empty() => Ok(words.join("/")),
            _ => Err(self.error(format!("{} is not a library's name", brief(name)), name)),
        }
    }

    /// A file beside the one being expanded, beside the script, or in a search folder.
    fn find_file(&mut self, path: &str, form: &Value) -> Result<Option<Arc<Source>>> {
        let mut candidates = Vec::new();
        if let Some(here) = form.span().or(&self.context.provenance.span).place() {
            candidates.push(here.source.folder().join(path));
        }
        if let Some(folder) = &self.modules().script_folder {
            candidates.push(folder.join(path));
        }
        candidates.extend(self.vm.files.settings.folders.iter().map(|folder| folder.join(path)));
        candidates.push(PathBuf::from(path));

        self.vm.files.find_first(candidates).map_err(|error| self.locate(error.into(), form))
    }

    fn library_file(&mut self, path: &str, name: &Value) -> Result<Option<Arc<Source>>> {
        for extension in ["sld", "sgl", "sls"] {
            let found = self.find_file(&format!("{path}.{extension}"), name)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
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
            let Some(source) = self.find_file(&path, form)? else {
                let message = format!("there is no file `{path}` to include");
                return Err(self.locate(Fault::new(ErrorKind::NotFound, message), form));
            };

            let mut reader = Reader::new(&source, 0);
            reader.fold_case = fold_case;
            forms.extend(reader.script().map_err(|fault| fault.via("included", form.span()))?);
        }
        Ok(forms)
    }

    pub(super) fn chosen_clause(&mut self, clauses: &[Value]) -> Result<Vec<Value>> {
        for clause in clauses {
            let parts = clause.to_vec().unwrap_or_default();
            let [requirement, forms @ ..] = parts.as_slice() else {
                return Err(self.malformed(Core::CondExpand, clause));
            };
            if self.is_fulfilled(requirement)? {
                return Ok(forms.to_vec());
            }
        }
        Ok(Vec::new())
    }

    fn is_fulfilled(&mut self, requirement: &Value) -> Result<bool> {
        if let Value::Symbol(feature) = requirement {
            return Ok(feature.name() == "else" || features().any(|own| own == feature.name()));
        }
        let (head, parts) =
            clause(requirement).ok_or_else(|| self.malformed(Core::CondExpand, requirement))?;
        if let ("library", [name]) = (head.name(), &parts[..]) {
            let path = self.library_path(name)?;
            return Ok(is_standard(&path)
                || self.modules().libraries.contains_key(&path)
                || self.library_file(&path, name)?.is_some());
        }

        let mut outcomes = Vec::new();
        for part in &parts {
            outcomes.push(self.nested(|this| this.is_fulfilled(part))?);
        }
        match (head.name(), &outcomes[..]) {
            ("and", _) => Ok(!outcomes.contains(&false)),
            ("or", _) => Ok(outcomes.contains(&true)),
            ("not", [outcome]) => Ok(!outcome),
            _ => Err(self.malformed(Core::CondExpand, requirement)),
        }
    }

    /// The exports of a library, which is loaded if need be.
    pub(super) fn library(&mut self, name: &Value) -> Result<Names> {
        let path = self.library_path(name)?;
        // The user's own copy of a SRFI wins over the prelude's.
        let may_be_file =
            !is_importable(&path) || path.starts_with("srfi") || path.starts_with("rnrs");
        if may_be_file && !self.modules().libraries.contains_key(&path) {
            self.load_library(&path, name)?;
        }

        match self.modules().libraries.get(&path) {
            Some(Some(exports)) => Ok(Names::Listed(exports.to_vec())),
            Some(None) => {
                Err(self.error(format!("the library {} imports itself", brief(name)), name))
            }
            None if is_importable(&path) => {
                let module = self.module;
                self.modules_mut().module_mut(module).follows_r6rs |= path.starts_with("rnrs");
                Ok(Names::Prelude)
            }
            None => {
                let fault =
                    Fault::new(ErrorKind::NotFound, format!("there is no library {}", brief(name)));
                Err(self.locate(fault, name).hint(format!(
                    "put it in `{path}.sld` or `{path}.sgl`, beside the script or under {}",
                    folder_setting()
                )))
            }
        }
    }

    /// All the top-level names of a library, exported or not. Printed expansions import those.
    pub(super) fn inside_of(&self, name: &Value) -> Result<Names> {
        let state = self.modules();
        let is_it = |module: &Module| module.library.as_ref().is_some_and(|own| own.equal(name));
        let Some(module) = state.modules.iter().rposition(is_it) else {
            return Err(self.error(format!("there is no library {}", brief(name)), name));
        };
        let definitions = state.definitions(ModuleId(module as u32)).into_iter();
        Ok(Names::Listed(
            definitions.map(|own| (own.name.0.clone(), own.binding.clone())).collect(),
        ))
    }

    /// Runs the library's file, if there is one.
    fn load_library(&mut self, path: &str, name: &Value) -> Result<()> {
        let Some(source) = self.library_file(path, name)? else { return Ok(()) };
        self.note_dynamic()?;

        let module = self.modules_mut().add();
        self.modules_mut().libraries.insert(path.to_owned(), None);
        let loaded = read_script(&source)
            .and_then(|forms| self.in_module(module, |this| this.script(forms)));
        let libraries = &mut self.modules_mut().libraries;
        let is_defined = matches!(libraries.get(path), Some(Some(_)));
        if !is_defined {
            libraries.remove(path);
        }

        loaded.map_err(|fault| fault.via("imported", name.span()))?;
        if !is_defined {
            let message = format!("{} does not define the library {}", source.name, brief(name));
            return Err(self.error(message, name));
        }
        Ok(())
    }

    fn in_module<T>(
        &mut self,
        module: ModuleId,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer_module = std::mem::replace(&mut self.module, module);
        let outer_upcoming = std::mem::take(&mut self.upcoming);
        let result = self.nested(expand);
        self.module = outer_module;
        self.upcoming = outer_upcoming;
        result
    }

    pub(super) fn define_library(&mut self, form: &Value) -> Result<()> {
        self.note_dynamic()?;
        let operands = self.operands(Core::DefineLibrary, form)?;
        let [name, declarations @ ..] = operands.as_slice() else {
            return Err(self.malformed(Core::DefineLibrary, form));
        };
        self.add_library(name, declarations)
    }

    pub(super) fn add_library(&mut self, name: &Value, declarations: &[Value]) -> Result<()> {
        let path = self.library_path(name)?;
        let module = self.modules_mut().add();
        let mut declared = Declared::default();
        let exports = self.in_module(module, |this| {
            this.declare_all(declarations, &mut declared)?;
            this.note_upcoming(&declared.body);
            this.toplevel(declared.body.clone())?;
            declared.exports.iter().map(|export| this.export(export)).collect::<Result<Exports>>()
        })?;
        self.modules_mut().libraries.insert(path, Some(exports));
        self.modules_mut().module_mut(module).library = Some(name.clone());

        let Declared { imports, exports, body } = declared;
        let parts = [("export", exports), ("import", imports), ("begin", body)];
        let parts = parts.map(|(head, operands)| Value::form(head, operands, &Span::NONE));
        let operands = std::iter::once(name.clone()).chain(parts);
        self.keep(Unit::Declaration(Value::form("define-library", operands, &Span::NONE)));
        Ok(())
    }

    fn declare_all(&mut self, declarations: &[Value], declared: &mut Declared) -> Result<()> {
        for declaration in declarations {
            self.nested(|this| this.declare_one(declaration, declared))?;
        }
        Ok(())
    }

    fn declare_one(&mut self, declaration: &Value, declared: &mut Declared) -> Result<()> {
        let Some((head, operands)) = clause(declaration) else {
            return Err(self.malformed(Core::DefineLibrary, declaration));
        };
        match head.name() {
            "import" => {
                self.import(&operands)?;
                declared.imports.extend(operands);
            }
            "export" => declared.exports.extend(operands.iter().flat_map(single_exports)),
            "begin" => declared.body.extend(operands),
            "include" => declared.body.extend(self.included(&operands, false, declaration)?),
            "include-ci" => declared.body.extend(self.included(&operands, true, declaration)?),
            "cond-expand" => {
                let chosen = self.chosen_clause(&operands)?;
                self.declare_all(&chosen, declared)?;
            }
            "include-library-declarations" => {
                let included = self.included(&operands, false, declaration)?;
                self.declare_all(&included, declared)?;
            }
            _ => return Err(self.malformed(Core::DefineLibrary, declaration)),
        }
        Ok(())
    }

    fn export(&mut self, export: &Value) -> Result<(Symbol, Binding)> {
        let Renaming { old: inside, new: outside } = match export {
            Value::Pair(pair) if pair.car().is_symbol_named("rename") => {
                self.renaming(&pair.cdr())?
            }
            _ => self.same_name(export)?,
        };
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
