//! The part of `os.path` that is not written in Python.

use crate::files::FileAccess;
use crate::python::arguments::builtin;
use crate::python::fail;
use crate::runtime::{Primitive, Result, Value, Vm};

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

pub(super) const FUNCTIONS: &[Primitive] = &[builtin!("(_working_directory)", working_directory)];
