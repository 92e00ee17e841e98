//! Finding partials.

use super::javascript::printed;
use crate::error::ErrorKind;
use crate::render::{self, Choice, Role};
use crate::runtime::{Fault, Primitive, Result, Value, Vm, primitive};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};

const USUAL_EXTENSIONS: [&str; 3] = [".eft", ".eft.html", ".html"];

struct Partial {
    /// From which it was sought.
    folder: Value,
    procedure: Value,
}

/// The partials that this render has found, by name.
#[derive(Default)]
struct Found(RefCell<FxHashMap<String, Vec<Partial>>>);

/// The files that a partial's name may mean, in order.
fn candidates(vm: &Vm, beside: &Path, name: &str) -> Vec<PathBuf> {
    let prefixes = render::choices(vm).values(super::PATH_PREFIX);
    let under_prefix = prefixes.iter().filter_map(|Choice { text: prefix, folder }| {
        let rest = name.strip_prefix(prefix.trim_end_matches('/'))?.strip_prefix('/')?;
        Some((rest, folder))
    });
    if let Some((rest, folder)) = under_prefix.min_by_key(|(rest, _)| rest.len()) {
        return files_in(vm, &[folder], rest);
    }

    let default = prefixes.iter().rfind(|choice| choice.text == "*");
    let mut folders = vec![default.map_or(Path::new(""), |choice| &choice.folder)];
    folders.extend(vm.files.settings.folders.iter().map(PathBuf::as_path));
    folders.push(beside);
    files_in(vm, &folders, name)
}

/// In each folder: the name with each extension, and then as it is.
fn files_in(vm: &Vm, folders: &[&Path], name: &str) -> Vec<PathBuf> {
    let choices = render::choices(vm);
    let extensions: Vec<&str> = if choices.is_set(super::EXTENSIONS) {
        choices.values(super::EXTENSIONS).iter().flat_map(|list| list.text.split(',')).collect()
    } else {
        USUAL_EXTENSIONS.into()
    };

    let mut files = Vec::new();
    for folder in folders {
        for extension in &extensions {
            let extension = extension.trim().trim_start_matches('.');
            files.push(folder.join(format!("{name}.{extension}")));
        }
        files.push(folder.join(name));
    }
    files
}

fn not_found(name: &str, paths: &[PathBuf]) -> Fault {
    let mut tried = Vec::new();
    for path in paths {
        let path = path.display().to_string();
        if !tried.contains(&path) {
            tried.push(path);
        }
    }
    let fault = Fault::new(ErrorKind::NotFound, format!("there is no partial `{name}`"));
    fault.hint(format!("tried {}", tried.join(", ")))
}

fn partial(vm: &mut Vm, folder: &Value, name: &Value) -> Result<Value> {
    let name = printed(vm, name)?;
    let name = name.text()?;
    let Found(found) = &*vm.run_state();
    if let Some(namesakes) = found.borrow().get(&*name)
        && let Some(known) = namesakes.iter().find(|known| known.folder.equal(folder))
    {
        return Ok(known.procedure.clone());
    }

    let paths = candidates(vm, Path::new(&*folder.text()?), &name);
    let source = vm.files.find_first(paths.iter().cloned())?;
    let source = source.ok_or_else(|| not_found(&name, &paths))?;
    let procedure = render::load_procedure(vm, &super::DIALECT, &source, Role::Nested)?;

    let partial = Partial { folder: folder.clone(), procedure: procedure.clone() };
    found.borrow_mut().entry(name.to_owned()).or_default().push(partial);
    Ok(procedure)
}

pub(super) static PRIMITIVES: &[Primitive] = &[primitive!(
    "(eft:partial folder name)",
    "The procedure of the partial that a template in this folder means by the name.",
    partial
)];
