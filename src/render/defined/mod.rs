//! Dialects that are written in sigla. A dialect's procedure runs as a macro's would, on a source
//! in place of a use.

mod places;
mod running;
mod sources;

use super::{Baseline, DialectRef, rendering, rendering_mut};
use crate::error::ErrorKind;
use crate::expander::prelude::{self, Library, keyword_symbol, prelude_file};
use crate::expander::{self, MAIN, NameFilter, PRELUDE, modules};
use crate::runtime::notation::brief;
use crate::runtime::{Fault, Journal, Map, ModuleId, Opaque, Primitive, Result, Symbol, Value};
use crate::runtime::{Vm, primitive};
use crate::source::{Source, Span};
use sources::SourceValue;
use std::rc::Rc;
use std::sync::Arc;

const ALL_PRIMITIVES: &[&[Primitive]] =
    &[PRIMITIVES, sources::PRIMITIVES, places::PRIMITIVES, running::PRIMITIVES];
const FILES: &[(&str, &str)] = &[prelude_file!("dialects.sgl")];
static NAMES: NameFilter = NameFilter::new(ALL_PRIMITIVES, FILES);

/// `define-dialect`, and the tools for parsers.
pub(crate) static LIBRARY: Library = Library::filtered(ALL_PRIMITIVES, FILES, &NAMES);

/// A procedure that takes more steps than this for its source has surely failed to advance.
const MAX_STEPS: u64 = 50_000_000;
const MAX_STEPS_PER_BYTE: u64 = 10_000;

/// What other threads can know of a defined dialect.
pub(crate) struct Declaration {
    pub name: String,
    /// In lower case, with their dots.
    pub extensions: Vec<String>,
}

/// What `define-dialect` makes.
#[derive(Clone)]
pub(super) struct Definition {
    pub declaration: Arc<Declaration>,
    procedure: Value,
    /// The top level that its templates see.
    pub module: ModuleId,
    /// Whether it was made while the host's libraries ran, and so is the same in every thread.
    pub is_from_libraries: bool,
}

impl Opaque for Definition {
    fn describe(&self) -> String {
        format!("dialect {}", self.declaration.name)
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.procedure);
    }
}

/// The dialects that one VM has defined.
pub(super) struct Registry {
    /// A map, so that the journal takes back what a render adds.
    by_name: Rc<Map>,
    /// The files that the host's libraries have used, once they have run.
    pub library_files: Option<Vec<Arc<Source>>>,
    /// Set when any data file is read, since a cached template would not notice it change.
    pub has_read_data: bool,
}

impl Default for Registry {
    fn default() -> Registry {
        Registry { by_name: Map::new(), library_files: None, has_read_data: false }
    }
}

impl Registry {
    pub fn declarations(&self) -> Vec<Arc<Declaration>> {
        let declaration = |(_, value): (Value, Value)| {
            value.downcast::<Definition>().map(|found| found.declaration.clone())
        };
        self.by_name.entries().filter_map(declaration).collect()
    }
}

/// This VM's present definition of a dialect.
pub(super) fn definition(vm: &Vm, name: &str) -> Result<Definition> {
    let found = rendering(vm).defined.by_name.get_str(name);
    let definition = found.and_then(|found| found.downcast::<Definition>().cloned());
    let missing = || Fault::new(ErrorKind::NotFound, format!("no dialect `{name}` is defined"));
    definition.ok_or_else(missing)
}

fn is_plain_name(name: &str) -> bool {
    let is_allowed = |next: char| next.is_alphanumeric() || matches!(next, '-' | '_');
    !name.is_empty() && name.chars().all(is_allowed)
}

fn extension(given: &Value) -> Result<String> {
    let text = given.text()?.to_lowercase();
    match text.strip_prefix('.') {
        Some(steps) if steps.split('.').all(is_plain_name) => Ok(text),
        _ => Err(Fault::expected("an extension with its dot, such as \".tpl\"", given)),
    }
}

/// Fails if another dialect has the name, or would claim the same files.
fn check_is_free(vm: &Vm, new: &Declaration) -> Result<()> {
    let known = super::dialects(vm);
    if let Ok(DialectRef::BuiltIn(other)) = known.named(&new.name) {
        let message = format!("`{}` stands for the built-in dialect {}", new.name, other.name);
        return Err(Fault::runtime(message));
    }
    for extension in &new.extensions {
        let Ok(other) = known.of_path(format!("x{extension}").as_ref()) else { continue };
        if other.name() != new.name {
            let message = format!("`{extension}` belongs to the dialect {}", other.name());
            return Err(Fault::runtime(message));
        }
    }
    Ok(())
}

fn define(
    vm: &mut Vm,
    name: &Symbol,
    place: &Value,
    procedure: &Value,
    extensions: &[Value],
) -> Result<Value> {
    if !is_plain_name(name.name()) {
        return Err(Fault::expected("a name of letters, digits, - and _", &name.clone().into()));
    }
    if !procedure.is_procedure() {
        return Err(Fault::expected("a procedure that takes a source", procedure));
    }
    let extensions = extensions.iter().map(extension).collect::<Result<_>>()?;
    let home = name.marks().map_or(MAIN, |mark| mark.env.module);
    let definition = Definition {
        declaration: Arc::new(Declaration { name: name.name().to_owned(), extensions }),
        procedure: procedure.clone(),
        module: if modules(vm).is_library(home) { MAIN } else { home },
        is_from_libraries: rendering(vm).defined.library_files.is_none(),
    };
    // The prelude's are in the list of built-in dialects already.
    if home == PRELUDE {
        return Ok(Value::object(definition));
    }

    check_is_free(vm, &definition.declaration)?;
    if let Some(place) = place.downcast::<Span>().and_then(Span::place) {
        place.source.note_defines_dialect();
    }
    rendering_mut(vm).templates.recent.clear();
    let definition = Value::object(definition);
    rendering(vm).defined.by_name.insert(name.name().into(), definition.clone());
    Ok(definition)
}

/// Calls a dialect's procedure. Nothing that it changes lasts, since a cache may stand in for it.
fn forms_of(vm: &mut Vm, definition: &Definition, source: &Arc<Source>) -> Result<Vec<Value>> {
    source.note_in_defined_dialect();
    let before = Baseline::take(vm);
    let journal = Journal::open();
    let argument = Value::object(SourceValue::new(source));
    let most_steps = MAX_STEPS + MAX_STEPS_PER_BYTE * source.text.len() as u64;
    let mut result = Value::Nil;
    let printed = vm.capture(|vm| {
        let call =
            |vm: &mut Vm| vm.without_handlers(|vm| vm.call(&definition.procedure, &[argument]));
        result = vm.with_step_cap(most_steps, call)?;
        Ok(())
    });
    drop(journal);
    before.restore_variables(vm);

    let printed = printed.map_err(|fault| match fault.place() {
        Some(place) if Arc::ptr_eq(&place.source, source) => fault,
        Some(_) => fault.related("while reading this template", &source.span(0..0)),
        None => fault.at(&source.span(0..0)),
    })?;
    // What it prints is no part of the text, which a cache would have to know.
    vm.print_diagnostic(&printed.text()?)?;
    as_forms(result, &definition.declaration.name).map_err(|fault| fault.at(&source.span(0..0)))
}

/// A list of forms, or one form.
fn as_forms(result: Value, dialect: &str) -> Result<Vec<Value>> {
    let wrong = |found: &Value| {
        let found = brief(found);
        let message = format!("the dialect {dialect} must give a list of forms, but gave {found}");
        Fault::new(ErrorKind::Type, message)
    };
    let forms = result.to_vec().map_err(|_| wrong(&result))?;
    if let Some(Value::Symbol(_)) = forms.first() {
        return Ok(vec![result]);
    }
    match forms.iter().find(|form| form.as_str().is_some()) {
        Some(text) => Err(wrong(text).hint("text is written by a form such as `(write-text …)`")),
        None => Ok(forms),
    }
}

/// The form of the procedure that takes the data, with lists, and writes a template's text.
pub(super) fn parse(vm: &mut Vm, definition: &Definition, source: &Arc<Source>) -> Result<Value> {
    let keyword = Symbol::new(&definition.declaration.name);
    expander::as_macro_use(vm, definition.module, &keyword, |vm| {
        let forms = forms_of(vm, definition, source)?;
        // The template's own expressions and the procedure's `#T` blocks both see `data`.
        let data = Symbol::new("data");
        let alias = Value::list([expander::renamed(vm, &data).into(), data.clone().into()]);
        let start = [keyword_symbol("let"), Value::list([alias])];
        let items = start.into_iter().chain(forms).chain([Value::Void]);
        let body = Value::list_at(items, &source.span(0..0));
        // With a place it is the user's procedure, so each call has fresh names of its own.
        let procedure = [keyword_symbol("lambda"), Value::list([data.into()]), body];
        Ok(Value::list_at(procedure, &source.span(0..0)))
    })
}

/// As [`parse`], for a dialect that the prelude defines. Its forms are plain, so that they print.
#[cfg_attr(not(feature = "mustache"), expect(dead_code))]
pub(crate) fn parse_by_prelude(vm: &mut Vm, name: &str, source: &Arc<Source>) -> Result<Value> {
    let value = prelude::value(vm, name)?;
    let definition = value.downcast().ok_or_else(|| Fault::expected("a dialect", &value))?;
    let forms = forms_of(vm, definition, source)?;
    let parameters = Value::list([Value::sym("data")]);
    Ok(Value::form("lambda", [parameters].into_iter().chain(forms), &Span::NONE))
}

/// Runs the host's libraries, and notes what the dialects that they define are made of.
pub(super) fn noting_libraries(vm: &mut Vm, run: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
    rendering_mut(vm).defined.library_files = None;
    let outer = vm.files.recorded.replace(Vec::new());
    let result = run(vm);
    let lookups = std::mem::replace(&mut vm.files.recorded, outer).unwrap_or_default();
    let found = lookups.into_iter().filter_map(|lookup| lookup.found);
    rendering_mut(vm).defined.library_files = Some(found.collect());
    result
}

const PRIMITIVES: &[Primitive] = &[primitive!(
    "(%define-dialect name place procedure extension ...)",
    "Makes a dialect, and lets it claim its files. The name is syntax, which tells its module.",
    define
)];
