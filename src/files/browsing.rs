//! Looking at files and folders as a program's own `open` and listings do.
//!
//! The same things may be seen as may be rendered, and all that is seen is logged. A folder that
//! is listed counts as read, since its entries decide the result.

use super::access::stays_within;
use super::paths::is_under;
use super::{FileAccess, Files, Result, portable_name, real_path};
use crate::error::Error;
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    File,
    Folder,
}

impl Files {
    fn may_see(&self, path: &Path) -> bool {
        match &self.settings.access {
            FileAccess::Under(roots) => stays_within(path, roots),
            FileAccess::All => true,
        }
    }

    /// Whether it is on the way to a folder that may be read. Its existence is no secret then.
    fn leads_to_a_root(&self, path: &Path) -> bool {
        let FileAccess::Under(roots) = &self.settings.access else { return false };
        let leads_to = |root: &PathBuf| is_under(&Path::new(".").join(root), &[path.to_owned()]);
        let goes_up = path.components().any(|step| step == Component::ParentDir);
        let only_goes_up = path.components().all(|step| step == Component::ParentDir);
        (!goes_up || only_goes_up) && roots.iter().any(leads_to)
    }

    /// The path from the working directory, if it lies there and the host has not named it in
    /// full. That keeps messages and depfiles the same wherever a project is.
    pub fn shortest_path(&self, path: &Path) -> PathBuf {
        let settings = &self.settings;
        let roots = match &settings.access {
            FileAccess::Under(roots) => &roots[..],
            FileAccess::All => &settings.folders,
        };
        let is_hosts = !settings.texts.is_empty()
            || settings.loader.is_some()
            || roots.iter().any(|root| root.is_absolute() && path.starts_with(root));
        if is_hosts || path.is_relative() {
            return path.to_owned();
        }
        match std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()) {
            Some(within) if within.as_os_str().is_empty() => PathBuf::from("."),
            Some(within) => within.to_owned(),
            None => path.to_owned(),
        }
    }

    /// Whether a source of this name comes from the disk, and not from the host.
    pub fn is_on_disk(&self, path: &Path) -> bool {
        let is_hosts = !matches!(self.fetch_from_host(&portable_name(path)), Ok(None));
        !is_hosts && self.may_see(path) && path.is_file()
    }

    /// The names that the host's texts have within a folder.
    fn hosts_names_in(&self, folder: &Path) -> BTreeSet<String> {
        let folder = portable_name(folder);
        let first_step = |name: &String| {
            let step = Path::new(name).strip_prefix(&folder).ok()?.iter().next()?;
            Some(step.to_string_lossy().into_owned()).filter(|step| step != "/" && step != "..")
        };
        self.settings.texts.keys().filter_map(first_step).collect()
    }

    pub fn entry_at(&self, path: &Path) -> Result<Option<Entry>> {
        if self.fetch_from_host(&portable_name(path))?.is_some() {
            return Ok(Some(Entry::File));
        }
        if !self.hosts_names_in(path).is_empty() || (path.is_dir() && self.leads_to_a_root(path)) {
            return Ok(Some(Entry::Folder));
        }

        let path = &self.shortest_path(path);
        if !self.may_read(path)? {
            return Ok(None);
        }
        let entry = match self.ports.change_to(path) {
            Some(change) => change.source(path).map(|_| Entry::File),
            None if path.is_file() || self.foreseen(path).is_some() => Some(Entry::File),
            None if path.is_dir() => Some(Entry::Folder),
            None => None,
        };
        if entry.is_none() {
            self.settings.log.note_miss(path);
        }
        Ok(entry)
    }

    /// Of what [`entry_at`](Files::entry_at) has found to be a file.
    pub fn content_of(&self, path: &Path) -> Result<Vec<u8>> {
        let changed = self.ports.change_to(path).and_then(|change| change.source(path));
        if let Some(source) = self.fetch_from_host(&portable_name(path))?.or(changed) {
            return self.read_bytes(&source.name, source.text.as_bytes());
        }
        let path = &self.shortest_path(path);
        let name = path.to_string_lossy();
        self.settings.log.note_read(path);
        if let Some(content) = self.foreseen(path) {
            return self.read_bytes(&name, content);
        }
        let file = std::fs::File::open(path).map_err(|error| Error::io(&name, &error))?;
        self.read_bytes(&name, file)
    }

    /// In order, for what [`entry_at`](Files::entry_at) has found to be a folder.
    pub fn names_in(&self, folder: &Path) -> Result<BTreeSet<String>> {
        let mut names = self.hosts_names_in(folder);
        let folder = &self.shortest_path(folder);
        let is_readable =
            if names.is_empty() { self.may_read(folder)? } else { self.may_see(folder) };
        if !is_readable || !folder.is_dir() {
            return Ok(names);
        }

        self.settings.log.note_read(folder);
        let failed = |error| Error::io(&folder.to_string_lossy(), &error);
        for entry in folder.read_dir().map_err(failed)? {
            names.insert(entry.map_err(failed)?.file_name().to_string_lossy().into_owned());
        }
        Ok(names)
    }

    pub fn is_link(&self, path: &Path) -> bool {
        path.parent().is_some_and(|folder| self.may_see(&Path::new(".").join(folder)))
            && path.is_symlink()
    }

    /// The path with its links followed, unless it leads out of what may be seen.
    pub fn resolved(&self, path: &Path) -> Option<PathBuf> {
        if self.may_see(path) || self.leads_to_a_root(path) { real_path(path).ok() } else { None }
    }
}
