//! Reading files, folders and the environment, as far as the host allows.

use crate::files::{Entry, FileAccess};
use crate::python::arguments::{PyStr, builtin};
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::types::exceptions::error_of;
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use std::path::Path;

/// What one look at the disk costs.
const STEPS_PER_ACCESS: usize = 200;

fn entry_at(vm: &mut Vm, path: &str) -> Result<Option<Entry>> {
    vm.spend(STEPS_PER_ACCESS)?;
    if path.is_empty() { Ok(None) } else { Ok(vm.files.entry_at(Path::new(path))?) }
}

/// Raises the `OSError` for a path that has not the kind of entry that is wanted.
fn refuse<T>(vm: &mut Vm, path: &str, found: Option<Entry>) -> Result<T> {
    let (number, reason) = match found {
        None => (2, "No such file or directory"),
        Some(Entry::File) => (20, "Not a directory"),
        Some(Entry::Folder) => (21, "Is a directory"),
    };
    Err(error_of(vm, "OSError", &[Value::Int(number), reason.into(), path.into()]))
}

fn read(vm: &mut Vm, path: PyStr) -> Result<Value> {
    let found = entry_at(vm, &path)?;
    if found != Some(Entry::File) {
        return refuse(vm, &path, found);
    }
    let content = vm.files.content_of(Path::new(&*path))?;
    allocate(vm, content.len())?;
    Ok(Value::new_bytes(content))
}

fn list(vm: &mut Vm, path: PyStr) -> Result<Value> {
    let found = entry_at(vm, &path)?;
    if found != Some(Entry::Folder) {
        return refuse(vm, &path, found);
    }
    let names = vm.files.names_in(Path::new(&*path))?;
    vm.spend(names.len() * 10)?;
    Ok(Value::new_vector(names.into_iter().map(Value::from).collect()))
}

fn kind(vm: &mut Vm, path: PyStr) -> Result<Value> {
    Ok(match entry_at(vm, &path)? {
        None => Value::Null,
        Some(Entry::File) => "file".into(),
        Some(Entry::Folder) => "folder".into(),
    })
}

fn is_link(vm: &mut Vm, path: PyStr) -> Result<bool> {
    vm.spend(STEPS_PER_ACCESS)?;
    Ok(vm.files.is_link(Path::new(&*path)))
}

fn real_path(vm: &mut Vm, path: PyStr) -> Result<Value> {
    vm.spend(STEPS_PER_ACCESS)?;
    let real = vm.files.resolved(Path::new(&*path));
    Ok(real.map_or(Value::Null, |real| real.to_string_lossy().as_ref().into()))
}

fn working_directory(vm: &mut Vm) -> Result<Value> {
    // A host that offers no files does not show where it runs either.
    if matches!(&vm.files.settings.access, FileAccess::Under(roots) if roots.is_empty()) {
        return Ok("/".into());
    }
    match std::env::current_dir() {
        Ok(directory) => Ok(directory.to_string_lossy().as_ref().into()),
        Err(reason) => fail!(OSError, "{reason}"),
    }
}

fn environment(vm: &mut Vm) -> Result<Value> {
    let variables = crate::builtins::environment(vm).into_iter();
    Ok(Value::Map(Map::from_entries(variables.map(|(name, value)| (name.into(), value.into())))))
}

pub(super) const READING: &[Primitive] = &[builtin!("(_read path)", read)];

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_list path)", list),
    builtin!("(_environment)", environment),
    builtin!("(getcwd)", working_directory),
];

pub(super) const PATH_FUNCTIONS: &[Primitive] = &[
    builtin!("(_read path)", read),
    builtin!("(_kind path)", kind),
    builtin!("(_is_link path)", is_link),
    builtin!("(_real_path path)", real_path),
    builtin!("(_working_directory)", working_directory),
];
