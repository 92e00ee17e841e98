//! What may be read. The answer never depends on whether something exists outside of that.

use super::paths::is_under;
use super::{FileAccess, Files, Result};
use crate::error::{Error, ErrorKind, setting};
use crate::source::Source;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// Whether a path lies in one of the roots, and gets there through no folder that may be secret.
pub(super) fn stays_within(path: &Path, roots: &[PathBuf]) -> bool {
    let is_known = |folder: &Path| {
        let folder = Path::new(".").join(folder);
        let leads_to =
            |inner: &Path| is_under(&Path::new(".").join(inner), std::slice::from_ref(&folder));
        is_under(&folder, roots)
            || leads_to(Path::new(""))
            || roots.iter().any(|root| leads_to(root))
    };
    // The host's own spelling of a root may go anywhere.
    let mut turns = path.ancestors().take_while(|way| !roots.iter().any(|root| root == way));
    let is_open = |way: &Path| !way.ends_with("..") || way.parent().is_some_and(is_known);
    is_under(path, roots) && turns.all(is_open)
}

/// Fails for a file outside the roots, unless it was only a guess. A bare name is also tried
/// against the working directory, which a host may not have offered: then the search goes on.
pub(super) fn refuse(path: &Path, roots: &[PathBuf]) -> Result<()> {
    let is_meant_for_a_root = roots.iter().any(|root| path.starts_with(root));
    if is_bare(path) && !is_meant_for_a_root && !is_under(Path::new("."), roots) {
        return Ok(());
    }
    let message = format!("`{}` is outside the folders that may be read", path.display());
    let hint = format!("allow its folder with {}", setting("`-I FOLDER`", "`Options::add_folder`"));
    Err(Error::of_kind(ErrorKind::Denied, message).with_hint(hint))
}

/// Whether it is relative and only goes down.
pub(super) fn is_bare(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

impl Files {
    /// Whether the disk may be asked about a path. One that is plainly out of bounds is an error.
    pub(super) fn may_read(&self, path: &Path) -> Result<bool> {
        match &self.settings.access {
            FileAccess::All => Ok(true),
            FileAccess::Under(roots) if roots.is_empty() => Ok(false),
            FileAccess::Under(roots) if stays_within(path, roots) => Ok(true),
            FileAccess::Under(roots) => refuse(path, roots).map(|()| false),
        }
    }

    /// The first of `paths` at which `find` finds something. A path that may not be read is passed
    /// over, and is the error if nothing is found, unless it was only one guess among others.
    pub fn search(
        &mut self,
        paths: impl IntoIterator<Item = PathBuf>,
        find: impl Fn(&mut Files, &Path) -> Result<Option<Arc<Source>>>,
    ) -> Result<Option<Arc<Source>>> {
        let mut refusals = Vec::new();
        let mut has_looked = false;
        for path in paths {
            match find(self, &path) {
                Ok(None) => has_looked = true,
                Err(error) if error.kind() == ErrorKind::Denied => refusals.push((path, error)),
                found => return found,
            }
        }
        let refusal = refusals.into_iter().find(|(path, _)| !has_looked || self.breaks_out(path));
        refusal.map_or(Ok(None), |(_, error)| Err(error))
    }

    /// Whether a path that is refused has gone up, or has left a root through a link.
    fn breaks_out(&self, path: &Path) -> bool {
        let FileAccess::Under(roots) = &self.settings.access else { return true };
        path.is_relative()
            || path.components().any(|part| part == Component::ParentDir)
            || roots.iter().any(|root| path.starts_with(root))
    }
}
