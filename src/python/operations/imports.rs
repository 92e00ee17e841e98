//! Importing: the user's `.py` files, and the standard library.
//!
//! A file of the user's hides a standard module of its name, but only from the user's own code.

use super::attributes::set_attribute;
use super::attributes::{attribute_names, get_attribute, namespace_of, optional_attribute};
use super::iteration::collect;
use crate::error::{did_you_mean, setting};
use crate::python::arguments::PyStr;
use crate::python::modules::standard::{self, StandardModule};
use crate::python::types::exceptions::error;
use crate::python::types::is;
use crate::python::types::module::{Module, Provider};
use crate::python::{MODULE_DIALECT, fail};
use crate::render;
use crate::render::Role;
use crate::runtime::{Fault, Map, Primitive, Result, Str, Text, Value, Vector, Vm, primitive};
use crate::source::Source;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Finding a module takes one level of recursion for each part of its name.
const MAX_NAME_PARTS: usize = 64;

/// The global by which the library's modules are told from the user's.
const STANDARD_MARK: &str = "__standard__";

/// What one render has imported. Being maps, they forget a module whose import is undone.
pub(crate) struct Imports {
    /// The path of the rendered template.
    pub template: OnceCell<String>,
    /// `sys.path`
    search_path: OnceCell<Rc<Vector>>,
    /// `sys.modules`
    pub modules: Rc<Map>,
    pub standard: Rc<Map>,
    /// The first module that is left out, and whose names were all asked for.
    starred_in_vain: OnceCell<String>,
}

impl Default for Imports {
    fn default() -> Imports {
        Imports {
            template: OnceCell::new(),
            search_path: OnceCell::new(),
            modules: Map::new(),
            standard: Map::new(),
            starred_in_vain: OnceCell::new(),
        }
    }
}

pub(crate) fn search_path(vm: &mut Vm) -> Rc<Vector> {
    let imports = vm.run_state::<Imports>();
    let initial = || {
        let template = Path::new(imports.template.get().map_or("", String::as_str));
        let beside = template.parent().unwrap_or(Path::new(""));
        let mut folders = vec![beside.to_owned(), beside.join("pylib")];
        folders.extend(vm.files.settings.folders.iter().cloned());
        Vector::new(folders.iter().map(|folder| text_of(folder)).collect())
    };
    imports.search_path.get_or_init(initial).clone()
}

fn text_of(path: &Path) -> Value {
    path.to_string_lossy().as_ref().into()
}

fn globals_of(module: &Value) -> Result<Rc<Map>> {
    namespace_of(module).ok_or_else(|| Fault::expected("a module", module))
}

/// `stem` is the module's path within one of the folders, without an extension.
fn source_in(vm: &mut Vm, folders: &Vector, stem: &str) -> Result<Option<Arc<Source>>> {
    let mut paths = Vec::new();
    for folder in folders.items().iter().filter_map(Value::as_str) {
        let folder = vm.files.shortest_path(Path::new(&*folder.text()));
        paths.extend([folder.join(stem).join("__init__.py"), folder.join(format!("{stem}.py"))]);
    }
    Ok(vm.files.find_first(paths)?)
}

fn users_source(vm: &mut Vm, name: &str, package: Option<&Value>) -> Result<Option<Arc<Source>>> {
    let own_folders = package.and_then(namespace_of).and_then(|own| own.get_str("__path__"));
    if let Some(Value::Vector(folders)) = own_folders {
        let found = source_in(vm, &folders, name.rsplit('.').next().unwrap_or(name))?;
        if found.is_some() {
            return Ok(found);
        }
    }
    let folders = search_path(vm);
    source_in(vm, &folders, &name.replace('.', "/"))
}

/// Runs a module's file. It is in the registry meanwhile, so that a circular import finds it.
fn run(vm: &mut Vm, registry: &Rc<Map>, module: &Value, source: &Arc<Source>) -> Result<Value> {
    let globals = globals_of(module)?;
    let name = globals.get_str("__name__").unwrap_or_default();
    let body = render::load_procedure(vm, &MODULE_DIALECT, source, Role::Nested)?;

    registry.insert(name.clone(), module.clone());
    let outcome = vm.within_file(&source.name, |vm| vm.call(&body, &[Value::Map(globals)]));
    if let Err(fault) = outcome {
        registry.remove(&name);
        return Err(fault);
    }
    // A module may have put something else in its own place.
    Ok(registry.get(&name).unwrap_or(module.clone()))
}

/// `__file__`. It is absolute for a file on disk, since code finds its own data from there.
pub(crate) fn file_path(vm: &Vm, name: &str) -> PathBuf {
    match std::path::absolute(name) {
        Ok(absolute) if vm.files.is_on_disk(Path::new(name)) => absolute,
        _ => PathBuf::from(name),
    }
}

fn run_users(vm: &mut Vm, name: &str, source: &Arc<Source>) -> Result<Value> {
    let (module, globals) = Module::create(name, Provider::User);
    let path = file_path(vm, &source.name);
    globals.insert("__file__".into(), text_of(&path));

    let mut package = name.rsplit_once('.').map_or("", |(outer, _)| outer);
    if path.ends_with("__init__.py") {
        package = name;
        let folder = text_of(path.parent().unwrap_or(&path));
        globals.insert("__path__".into(), Value::new_vector(vec![folder]));
    }
    globals.insert("__package__".into(), package.into());
    let registry = vm.run_state::<Imports>().modules.clone();
    run(vm, &registry, &module, source)
}

fn run_standard(vm: &mut Vm, known: &'static StandardModule) -> Result<Value> {
    let (module, globals) = Module::create(known.name, Provider::Standard);
    globals.insert(STANDARD_MARK.into(), Value::True);
    for function in known.functions() {
        globals.insert(Value::Str(Str::key(function.name)), Value::Primitive(function));
    }
    let registry = vm.run_state::<Imports>().standard.clone();
    run(vm, &registry, &module, &known.source())
}

/// The standard module of this name, or what stands in for it, if CPython has one.
fn find_standard(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let registry = vm.run_state::<Imports>().standard.clone();
    if let Some(module) = registry.get_str(name) {
        return Ok(Some(module));
    }
    let known = standard::find(name);
    if known.is_none() && !standard::is_omitted(name) {
        return Ok(None);
    }

    let (outer_name, own_name) = name.rsplit_once('.').unwrap_or(("", name));
    let outer = find_standard(vm, outer_name)?;
    let module = match (registry.get_str(name), known) {
        (Some(imported_by_package), _) => imported_by_package,
        (None, Some(known)) if known.name != name => standard_module(vm, known.name)?,
        (None, Some(known)) => run_standard(vm, known)?,
        (None, None) => Module::create(name, Provider::Nobody).0,
    };
    registry.insert(name.into(), module.clone());
    if let Some(outer) = outer {
        globals_of(&outer)?.insert(own_name.into(), module.clone());
    }
    Ok(Some(module))
}

fn standard_module(vm: &mut Vm, name: &str) -> Result<Value> {
    find_standard(vm, name)?.ok_or_else(|| no_module(name))
}

/// For a built-in that is written in Python.
pub(crate) fn standard_member(vm: &mut Vm, module: &str, name: &str) -> Result<Value> {
    let module = standard_module(vm, module)?;
    get_attribute(vm, &module, &name.into())
}

/// A folder without `__init__.py` is a package too, once a module has been found in it.
fn package(vm: &mut Vm, name: &str) -> Result<Value> {
    if let Some(found) = find(vm, name)? {
        return Ok(found);
    }
    let (module, globals) = Module::create(name, Provider::User);
    globals.insert("__package__".into(), name.into());
    if let Some((outer_name, own_name)) = name.rsplit_once('.') {
        let outer = package(vm, outer_name)?;
        set_attribute(vm, &outer, &own_name.into(), &module)?;
    }
    vm.run_state::<Imports>().modules.insert(name.into(), module.clone());
    Ok(module)
}

/// The module that the user's code means, run if this is its first import in the render.
fn find(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let modules = vm.run_state::<Imports>().modules.clone();
    if let Some(module) = modules.get_str(name) {
        return Ok(Some(module));
    }
    let within = name.rsplit_once('.');
    let outer = match within {
        Some((outer_name, _)) => find(vm, outer_name)?,
        None => None,
    };
    if let Some(imported_by_package) = modules.get_str(name) {
        return Ok(Some(imported_by_package));
    }

    let can_be_hidden = standard::can_be_hidden(name);
    let source = if can_be_hidden { users_source(vm, name, outer.as_ref())? } else { None };
    let Some(source) = source else {
        let found = find_standard(vm, name)?;
        if let Some(module) = &found {
            modules.insert(name.into(), module.clone());
        }
        return Ok(found);
    };

    let Some((outer_name, own_name)) = within else {
        return run_users(vm, name, &source).map(Some);
    };
    let outer = package(vm, outer_name)?;
    let module = run_users(vm, name, &source)?;
    set_attribute(vm, &outer, &own_name.into(), &module)?;
    Ok(Some(module))
}

/// The full name that a name with leading dots has for this importer.
fn absolute_name(name: &str, importer: &Value) -> Result<String> {
    let own = name.trim_start_matches('.');
    let dots = name.len() - own.len();
    if dots == 0 {
        return Ok(name.to_owned());
    }

    let package = importer.as_map().and_then(|globals| globals.get_str("__package__"));
    let package = package.unwrap_or("".into());
    let package = PyStr::of(&package)?;
    match package.rsplitn(dots, '.').nth(dots - 1) {
        None | Some("") => {
            fail!(ImportError, "the relative import of '{name}' has no parent package")
        }
        Some(base) if own.is_empty() => Ok(base.to_owned()),
        Some(base) => Ok(format!("{base}.{own}")),
    }
}

fn try_import(vm: &mut Vm, name: &str, importer: &Value) -> Result<Option<Value>> {
    if let Value::Str(path) = importer {
        vm.run_state::<Imports>().template.get_or_init(|| path.text().to_owned());
    }
    let name = absolute_name(name, importer)?;
    if name.split('.').count() > MAX_NAME_PARTS {
        return Ok(None);
    }
    let is_standard = importer.as_map().is_some_and(|own| own.get_str(STANDARD_MARK).is_some());
    if is_standard { find_standard(vm, &name) } else { find(vm, &name) }
}

pub(crate) fn import(vm: &mut Vm, name: &str, importer: &Value) -> Result<Value> {
    match try_import(vm, name, importer)? {
        Some(module) => Ok(module),
        None => Err(no_module(&absolute_name(name, importer)?)),
    }
}

fn no_module(name: &str) -> Fault {
    let hint = did_you_mean(name, standard::names()).unwrap_or_else(|| {
        let folder = setting("a `-I` folder", "a folder of `Options::add_folder`");
        format!("a `.py` file is sought beside the template, in `pylib/` or in {folder}")
    });
    error("ModuleNotFoundError", format!("No module named '{name}'")).hint(hint)
}

/// The name may be that of a module within a package, which need have no file of its own.
fn import_from(vm: &mut Vm, module: String, importer: &Value, key: &Value) -> Result<Value> {
    let name = key.text()?;
    let found = try_import(vm, &module, importer)?;
    if let Some(found) = &found {
        let is_stand_in =
            found.downcast::<Module>().is_some_and(|m| m.provider == Provider::Nobody);
        let value = if is_stand_in {
            Some(get_attribute(vm, found, key)?)
        } else {
            optional_attribute(vm, found, key)?
        };
        if let Some(value) = value {
            return Ok(value);
        }
    }

    let dot = if module.ends_with('.') { "" } else { "." };
    if let Some(inner) = try_import(vm, &format!("{module}{dot}{name}"), importer)? {
        return Ok(inner);
    }
    let Some(found) = found else { return Err(no_module(&absolute_name(&module, importer)?)) };
    let fault = error("ImportError", format!("cannot import name '{name}' from '{module}'"));
    Err(fault.maybe_hint(did_you_mean(&name, attribute_names(&found))))
}

/// Why a name may be undefined, if a module that is left out was to give it.
pub(super) fn star_import_hint(vm: &mut Vm) -> Option<String> {
    let imports = vm.run_state::<Imports>();
    let module = imports.starred_in_vain.get()?;
    Some(format!("Veer's Python lacks `{module}`, so `from {module} import *` gave no names"))
}

fn import_all(vm: &mut Vm, module: &Value, namespace: &Rc<Map>) -> Result<Value> {
    if let Some(Module { name, provider: Provider::Nobody, .. }) = module.downcast() {
        vm.run_state::<Imports>().starred_in_vain.get_or_init(|| name.clone());
    }
    let globals = globals_of(module)?;
    let Some(listed) = globals.get_str("__all__") else {
        let is_standard = globals.get_str(STANDARD_MARK).is_some();
        for (name, value) in globals.entries() {
            let is_private = PyStr::of(&name)?.starts_with('_');
            let is_helper = is_standard && is::<Module>(&value) && &*name.text()? != "path";
            if !is_private && !is_helper {
                namespace.insert(name, value);
            }
        }
        return Ok(Value::Map(namespace.clone()));
    };

    for name in collect(vm, &listed)? {
        if globals.get_str("__path__").is_some() && globals.get(&name).is_none() {
            try_import(vm, &format!(".{}", &*PyStr::of(&name)?), &Value::Map(globals.clone()))?;
        }
        let value = get_attribute(vm, module, &name)?;
        namespace.insert(name, value);
    }
    Ok(Value::Map(namespace.clone()))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:import module importer)",
        "The module of this name. The importer is a template's path, or a module's globals.",
        |vm, name: Text, importer| import(vm, &name, importer)
    ),
    primitive!(
        "(py:import-from module importer name)",
        "What `from module import name` binds.",
        import_from
    ),
    primitive!("(py:file name)", "The `__file__` of a source.", |vm, name: Text| {
        Ok(text_of(&file_path(vm, &name)))
    }),
    primitive!(
        "(py:import-all module namespace)",
        "Copies a module's public names into a map, and gives that.",
        import_all
    ),
];
