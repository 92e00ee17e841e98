//! Paths as text, and where they really lead.

use std::ffi::OsString;
use std::io;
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

/// The absolute path that `path` leads to, with `..` and symbolic links resolved. It need not
/// exist. A link that stands for an open descriptor is not followed to the file behind it.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    fn last_first(path: &Path) -> impl Iterator<Item = OsString> {
        path.components().rev().map(|step| step.as_os_str().to_owned())
    }
    let mut steps: Vec<OsString> =
        last_first(&std::path::absolute(Path::new(".").join(path))?).collect();
    let mut real = PathBuf::new();
    let mut links = 0;
    while let Some(step) = steps.pop() {
        if step == ".." {
            real.pop();
            continue;
        }
        if step != "." {
            real.push(step);
        }
        if steps.is_empty() && descriptor_at(&real).is_some() {
            break;
        }
        let Ok(target) = real.read_link() else { continue };
        links += 1;
        if links > MAX_LINKS {
            return Err(io::Error::other("its symbolic links go round in a circle"));
        }
        real.pop();
        steps.extend(last_first(&target));
    }
    Ok(real)
}

/// The number of the open descriptor that a real path names, as `/dev/stdout` does.
pub(super) fn descriptor_at(real: &Path) -> Option<i32> {
    let folder = real.parent()?;
    let is_of_descriptors =
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    if is_of_descriptors { real.file_name()?.to_str()?.parse().ok() } else { None }
}

/// The way from one absolute folder to a path.
pub fn relative_path(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

/// Whether `path` really lies in one of `roots`.
pub(super) fn is_under(path: &Path, roots: &[PathBuf]) -> bool {
    let Ok(real) = path.canonicalize().or_else(|_| real_path(path)) else { return false };
    let mut real_roots = roots.iter().flat_map(|root| Path::new(".").join(root).canonicalize());
    real_roots.any(|root| real.starts_with(root))
}

/// What two paths have in common if they name one file, through whatever links.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FileId {
    /// A file that exists.
    Inode {
        /// Of its file system.
        device: u64,
        /// Within that.
        number: u64,
    },
    /// One that does not, or any on a system without inodes: its real path.
    Path(PathBuf),
}

impl FileId {
    /// Of the file that `path` leads to.
    pub fn of(path: &Path) -> FileId {
        let existing = path.metadata().ok().and_then(|metadata| FileId::of_existing(&metadata));
        existing
            .unwrap_or_else(|| FileId::Path(real_path(path).unwrap_or_else(|_| path.to_owned())))
    }

    /// Of a file that has been looked at, where the system can tell.
    pub fn of_existing(metadata: &std::fs::Metadata) -> Option<FileId> {
        cfg_select! {
            unix => {
                use std::os::unix::fs::MetadataExt;
                Some(FileId::Inode { device: metadata.dev(), number: metadata.ino() })
            }
            _ => {
                let _ = metadata;
                None
            }
        }
    }
}
