//! Importing: the built-in modules, and the user's `.py` files.

use super::attributes::{attribute_names, get_attribute, namespace_of, optional_attribute};
use super::iteration::collect;
use crate::error::{did_you_mean, setting};
use crate::python::types::exceptions::{error, unsupported};
use crate::python::types::module::Module;
use crate::python::{MODULE_DIALECT, fail, modules};
use crate::render;
use crate::render::Role;
use crate::runtime::{Fault, Map, Primitive, Result, Text, Value, Vm, primitive};
use crate::source::Source;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Finding a module takes one level of recursion for each part of its name.
const MAX_NAME_PARTS: usize = 64;

/// What one render has imported.
struct Imports {
    /// Of the rendered template.
    folder: OnceCell<PathBuf>,
    /// By name. Being a map, it forgets a module whose import is undone.
    modules: Rc<Map>,
}

impl Default for Imports {
    fn default() -> Imports {
        Imports { folder: OnceCell::new(), modules: Map::new() }
    }
}

fn source_of(vm: &mut Vm, name: &str) -> Result<Option<Arc<Source>>> {
    if let Some(builtin) = modules::find(name) {
        return Ok(Some(builtin.source()));
    }

    let beside = vm.run_state::<Imports>().folder.get().cloned().unwrap_or_default();
    let mut folders = vec![beside.clone(), beside.join("pylib")];
    folders.extend(vm.files.settings.folders.iter().cloned());
    let stem = name.replace('.', "/");
    let files_in = |folder: PathBuf| {
        [folder.join(&stem).join("__init__.py"), folder.join(format!("{stem}.py"))]
    };
    Ok(vm.files.find_first(folders.into_iter().flat_map(files_in))?)
}

/// Makes a module known before it runs, so that a circular import finds it.
fn register(vm: &mut Vm, name: &str, package: &str, is_builtin: bool) -> Value {
    let globals = Map::new();
    globals.insert("__name__".into(), name.into());
    globals.insert("__package__".into(), package.into());
    if let Some(builtin) = modules::find(name) {
        for function in builtin.functions {
            globals.insert(function.name.into(), Value::Primitive(function));
        }
    }

    let globals = Value::Map(globals);
    let module = Value::object(Module { name: name.to_owned(), globals, is_builtin });
    vm.run_state::<Imports>().modules.insert(name.into(), module.clone());
    module
}

fn globals_of(module: &Value) -> Result<Rc<Map>> {
    namespace_of(module).ok_or_else(|| Fault::expected("a module", module))
}

/// A folder without `__init__.py` is a package too, once a module has been found in it.
fn package(vm: &mut Vm, name: &str) -> Result<Value> {
    if let Some(found) = find(vm, name)? {
        return Ok(found);
    }
    let Some((outer_name, own_name)) = name.rsplit_once('.') else {
        return Ok(register(vm, name, name, false));
    };

    let outer = package(vm, outer_name)?;
    let module = register(vm, name, name, false);
    globals_of(&outer)?.insert(own_name.into(), module.clone());
    Ok(module)
}

/// The module, run if this is its first import in the render.
fn find(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let imports = vm.run_state::<Imports>();
    if let Some(module) = imports.modules.get_str(name) {
        return Ok(Some(module));
    }
    let Some(source) = source_of(vm, name)? else { return Ok(None) };
    let (outer_name, own_name) = name.rsplit_once('.').unwrap_or(("", name));
    if outer_name.is_empty() {
        return run(vm, name, outer_name, &source).map(Some);
    }

    let outer = package(vm, outer_name)?;
    if let Some(imported_by_package) = imports.modules.get_str(name) {
        return Ok(Some(imported_by_package));
    }
    let module = run(vm, name, outer_name, &source)?;
    globals_of(&outer)?.insert(own_name.into(), module.clone());
    Ok(Some(module))
}

fn run(vm: &mut Vm, name: &str, outer_name: &str, source: &Arc<Source>) -> Result<Value> {
    let body = render::load_procedure(vm, &MODULE_DIALECT, source, Role::Nested)?;
    let package = if source.name.ends_with("__init__.py") { name } else { outer_name };
    let module = register(vm, name, package, source.is_prelude);
    let globals = globals_of(&module)?;
    globals.insert("__file__".into(), source.name.as_str().into());

    let outcome = vm.within_file(&source.name, |vm| vm.call(&body, &[Value::Map(globals)]));
    if let Err(fault) = outcome {
        vm.run_state::<Imports>().modules.remove(&name.into());
        return Err(fault);
    }
    Ok(module)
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
    let package = package.text()?;
    match package.rsplitn(dots, '.').nth(dots - 1) {
        None | Some("") => {
            fail!(ImportError, "the relative import of '{name}' has no parent package")
        }
        Some(base) if own.is_empty() => Ok(base.to_owned()),
        Some(base) => Ok(format!("{base}.{own}")),
    }
}

fn import(vm: &mut Vm, name: &str, importer: &Value) -> Result<Value> {
    if let Value::Str(path) = importer {
        let folder = || Path::new(&*path.text()).parent().unwrap_or(Path::new("")).to_owned();
        vm.run_state::<Imports>().folder.get_or_init(folder);
    }
    let name = absolute_name(name, importer)?;
    if name.split('.').count() > MAX_NAME_PARTS {
        return Err(no_module(&name));
    }
    find(vm, &name)?.ok_or_else(|| no_module(&name))
}

fn no_module(name: &str) -> Fault {
    let package = name.split('.').next().unwrap_or("");
    let fault = if modules::is_standard(package) {
        unsupported(&format!("the module '{name}'"))
    } else {
        error("ModuleNotFoundError", format!("No module named '{name}'"))
    };

    let hint = did_you_mean(name, modules::names()).unwrap_or_else(|| {
        let builtin = modules::names().collect::<Vec<_>>().join(", ");
        let folder = setting("a `-I` folder", "a folder of `Options::add_folder`");
        let places = format!("beside the template, in `pylib/` or in {folder}");
        format!("Veer has {builtin}, and `.py` files {places}")
    });
    fault.hint(hint)
}

/// The name may be that of a module within a package, which need have no file of its own.
fn import_from(vm: &mut Vm, module: String, importer: &Value, key: &Value) -> Result<Value> {
    let name = key.text()?;
    let attempt = import(vm, &module, importer);
    if let Ok(found) = &attempt
        && let Some(value) = optional_attribute(vm, found, key)?
    {
        return Ok(value);
    }

    let dot = if module.ends_with('.') { "" } else { "." };
    let inner_name = absolute_name(&format!("{module}{dot}{name}"), importer)?;
    if let Some(inner) = find(vm, &inner_name)? {
        return Ok(inner);
    }

    let found = attempt?;
    let fault = match found.downcast() {
        Some(Module { is_builtin: true, .. }) => unsupported(&format!("`{module}.{name}`")),
        _ => error("ImportError", format!("cannot import name '{name}' from '{module}'")),
    };
    Err(fault.maybe_hint(did_you_mean(&name, attribute_names(&found))))
}

fn import_all(vm: &mut Vm, module: &Value, namespace: &Rc<Map>) -> Result<Value> {
    let globals = globals_of(module)?;
    let names = match globals.get_str("__all__") {
        Some(listed) => collect(vm, &listed)?,
        None => {
            let public = globals.names().into_iter().filter(|name| !name.starts_with('_'));
            public.map(Value::from).collect()
        }
    };

    for name in names {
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
    primitive!(
        "(py:import-all module namespace)",
        "Copies a module's public names into a map, and gives that.",
        import_all
    ),
];
