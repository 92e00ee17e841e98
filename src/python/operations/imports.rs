//! Importing: the built-in modules, and the user's `.py` files.

use crate::error::did_you_mean;
use crate::expander::prelude::prelude_file;
use crate::python::arguments::builtin;
use crate::python::fail;
use crate::python::modules::math;
use crate::python::modules::re;
use crate::python::opaque;
use crate::python::operations::attributes::{attribute_names, namespace, optional_attribute};
use crate::python::types::exceptions::{error, unsupported};
use crate::python::types::iterators::{self, collect};
use crate::render::{self, Role};
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use crate::source::Source;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

/// A module's name, and the name and text of its file.
const WRITTEN_IN_PYTHON: [(&str, (&str, &str)); 13] = [
    ("collections", prelude_file!("python/collections.py")),
    ("copy", prelude_file!("python/copy.py")),
    ("functools", prelude_file!("python/functools.py")),
    ("itertools", prelude_file!("python/itertools.py")),
    ("json", prelude_file!("python/json.py")),
    ("math", prelude_file!("python/math.py")),
    ("operator", prelude_file!("python/operator.py")),
    ("os", prelude_file!("python/os.py")),
    ("os.path", prelude_file!("python/os_path.py")),
    ("re", prelude_file!("python/re.py")),
    ("string", prelude_file!("python/string.py")),
    ("textwrap", prelude_file!("python/textwrap.py")),
    ("typing", prelude_file!("python/typing.py")),
];

/// The commonest of CPython's other modules. A template must not catch their absence and go on.
const OMITTED: &str = "\
    abc argparse array ast asyncio base64 binascii bisect calendar cmath codecs configparser contextlib \
    csv ctypes dataclasses datetime decimal difflib enum fnmatch fractions getpass glob gzip hashlib \
    heapq html http importlib inspect io ipaddress keyword locale logging numbers pathlib pickle \
    platform pprint queue random secrets shlex shutil socket sqlite3 statistics struct subprocess sys \
    tempfile threading time tomllib traceback types unicodedata urllib uuid warnings weakref xml zipfile \
    zlib";

/// The primitives that a built-in module starts with.
fn native_part(module: &str) -> &'static [Primitive] {
    match module {
        "itertools" => iterators::TOOLS,
        "math" => math::FUNCTIONS,
        "re" => re::FUNCTIONS,
        "os.path" => PATH_FUNCTIONS,
        _ => &[],
    }
}

const PATH_FUNCTIONS: &[Primitive] = &[
    // A host that offers no files does not show where it runs either.
    builtin("(_working_directory)", |vm, _| {
        match (&vm.files.settings.access, std::env::current_dir()) {
            (crate::files::FileAccess::Under(roots), _) if roots.is_empty() => Ok("/".into()),
            (_, Ok(directory)) => Ok(directory.to_string_lossy().as_ref().into()),
            (_, Err(reason)) => fail!(OSError, "{reason}"),
        }
    }),
];

pub(crate) struct Module {
    pub name: String,
    pub globals: Value,
    pub is_builtin: bool,
}
opaque!(Module, "module", globals);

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

fn builtin_source(name: &str) -> Option<Arc<Source>> {
    static SOURCES: [OnceLock<Arc<Source>>; WRITTEN_IN_PYTHON.len()] =
        [const { OnceLock::new() }; _];
    let at = WRITTEN_IN_PYTHON.iter().position(|module| module.0 == name)?;
    let (file, text) = WRITTEN_IN_PYTHON[at].1;
    Some(SOURCES[at].get_or_init(|| Source::prelude(file, text)).clone())
}

fn user_source(vm: &mut Vm, name: &str) -> Result<Option<Arc<Source>>> {
    let beside = vm.run_state::<Imports>().folder.get().cloned().unwrap_or_default();
    let folders =
        [beside.clone(), beside.join("pylib")].into_iter().chain(vm.files.settings.folders.clone());
    let stem = name.replace('.', "/");
    Ok(vm.files.find_first(folders.flat_map(|folder| {
        [folder.join(&stem).join("__init__.py"), folder.join(format!("{stem}.py"))]
    }))?)
}

fn register(vm: &mut Vm, name: &str, package: &str, is_builtin: bool) -> Value {
    let natives =
        native_part(name).iter().map(|function| (function.name, Value::Primitive(function)));
    let entries =
        [("__name__", name.into()), ("__package__", package.into())].into_iter().chain(natives);
    let globals = Value::Map(Map::from_entries(entries.map(|(key, value)| (key.into(), value))));
    let module = Value::object(Module { name: name.to_owned(), globals, is_builtin });
    vm.run_state::<Imports>().modules.insert(name.into(), module.clone());
    module
}

fn globals_of(module: &Value) -> Value {
    namespace(module).map_or(Value::Null, Value::Map)
}

/// A folder without `__init__.py` is a package too, once a module has been found in it.
fn package(vm: &mut Vm, name: &str) -> Result<Value> {
    if let Some(found) = find(vm, name)? {
        return Ok(found);
    }
    let outer = name
        .rsplit_once('.')
        .map(|(outer, own)| package(vm, outer).map(|outer| (outer, own)))
        .transpose()?;
    let module = register(vm, name, name, false);
    if let Some((outer, own)) = outer {
        globals_of(&outer).map()?.insert(own.into(), module.clone());
    }
    Ok(module)
}

/// The module, run if this is its first import in the render.
fn find(vm: &mut Vm, name: &str) -> Result<Option<Value>> {
    let imports = vm.run_state::<Imports>();
    let known = || imports.modules.get_str(name);
    if let Some(module) = known() {
        return Ok(Some(module));
    }
    let Some(source) =
        builtin_source(name).map_or_else(|| user_source(vm, name), |own| Ok(Some(own)))?
    else {
        return Ok(None);
    };
    let (outer_name, own_name) = name.rsplit_once('.').unwrap_or(("", name));
    let outer = (!outer_name.is_empty()).then(|| package(vm, outer_name)).transpose()?;
    if let Some(imported_by_package) = known() {
        return Ok(Some(imported_by_package));
    }
    let body = render::load_procedure(vm, &crate::python::MODULE_DIALECT, &source, Role::Nested)?;
    let module = register(
        vm,
        name,
        if source.name.ends_with("__init__.py") { name } else { outer_name },
        source.is_prelude,
    );
    let globals = globals_of(&module);
    globals.map()?.insert("__file__".into(), source.name.as_str().into());
    let outcome = vm.within_file(&source.name, |vm| vm.call(&body, &[globals]));
    outcome.inspect_err(|_| drop(imports.modules.remove(&name.into())))?;
    if let Some(outer) = outer {
        globals_of(&outer).map()?.insert(own_name.into(), module.clone());
    }
    Ok(Some(module))
}

/// The full name that a name with leading dots has for this importer.
fn absolute_name(name: &str, importer: &Value) -> Result<String> {
    let own = name.trim_start_matches('.');
    let Some(ups) = (name.len() - own.len()).checked_sub(1) else { return Ok(name.to_owned()) };
    let package =
        importer.as_map().and_then(|globals| globals.get_str("__package__")).unwrap_or("".into());
    let package = package.text()?;
    match package.rsplitn(ups + 1, '.').nth(ups).filter(|base| !base.is_empty()) {
        Some(base) if own.is_empty() => Ok(base.to_owned()),
        Some(base) => Ok(format!("{base}.{own}")),
        None => fail!(ImportError, "the relative import of '{name}' has no parent package"),
    }
}

/// The importer is the template's path, or a module's globals.
fn import(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    const MAX_PARTS: usize = 64;
    if let Value::Str(path) = &a[1] {
        let folder = || Path::new(&*path.text()).parent().unwrap_or(Path::new("")).to_owned();
        vm.run_state::<Imports>().folder.get_or_init(folder);
    }
    let name = absolute_name(&a[0].text()?, &a[1])?;
    if name.split('.').count() <= MAX_PARTS
        && let Some(module) = find(vm, &name)?
    {
        return Ok(module);
    }
    let builtin = WRITTEN_IN_PYTHON.map(|module| module.0);
    let hint = did_you_mean(&name, builtin).unwrap_or_else(|| {
        format!(
            "Veer has {}, and `.py` files beside the template, in `pylib/` or in a `-I` folder",
            builtin.join(", ")
        )
    });
    let package = name.split('.').next().unwrap_or("");
    let fault = if OMITTED.split(' ').chain(builtin).any(|standard| standard == package) {
        unsupported(&format!("the module '{name}'"))
    } else {
        error("ModuleNotFoundError", format!("No module named '{name}'"))
    };
    Err(fault.hint(hint))
}

/// `from module import name`, where the name may be that of a module within a package.
fn import_from(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (module, name) = (a[0].text()?.to_owned(), a[2].text()?);
    let inner = format!("{module}{}{name}", if module.ends_with('.') { "" } else { "." });
    let attempt = import(vm, a);
    if let Ok(found) = &attempt
        && let Some(value) = optional_attribute(vm, found, &a[2])?
    {
        return Ok(value);
    }
    let inner = absolute_name(&inner, &a[1])?;
    if let Some(found) = find(vm, &inner)? {
        return Ok(found);
    }
    let found = attempt?;
    let fault = match found.downcast() {
        Some(Module { is_builtin: true, .. }) => unsupported(&format!("`{module}.{name}`")),
        _ => error("ImportError", format!("cannot import name '{name}' from '{module}'")),
    };
    Err(fault.maybe_hint(did_you_mean(&name, attribute_names(&found))))
}

/// Copies a module's public names into a map, and gives that.
fn import_all(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let globals = globals_of(&a[0]);
    let names = match globals.map()?.get_str("__all__") {
        Some(listed) => collect(vm, &listed)?,
        None => globals
            .map()?
            .names()
            .into_iter()
            .filter(|name| !name.starts_with('_'))
            .map(Value::from)
            .collect(),
    };
    for name in names {
        let value = crate::python::operations::attributes::attribute(vm, &a[0], &name)?;
        a[1].map()?.insert(name, value);
    }
    Ok(a[1].clone())
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:import module importer)", import),
    builtin("(py:import-from module importer name)", import_from),
    builtin("(py:import-all module namespace)", import_all),
];
