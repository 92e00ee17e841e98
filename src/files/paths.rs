//! Paths as text, and where they really lead.

use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

/// Removes `.` and resolves `..` in the text of a path, without asking the disk.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => {
                normal.pop();
            }
            _ => normal.push(part),
        }
    }
    normal
}

/// The normal form of a path, with `/` between its steps on every system.
pub(crate) fn portable_name(path: &Path) -> String {
    normalize(path).to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// Whether `path` really lies in one of `roots`, with `..` and symbolic links resolved.
pub(super) fn is_under(path: &Path, roots: &[PathBuf]) -> bool {
    let Ok(real) = path.canonicalize() else { return false };
    let mut real_roots = roots.iter().flat_map(|root| Path::new(".").join(root).canonicalize());
    real_roots.any(|root| real.starts_with(root))
}
