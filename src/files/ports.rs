//! The files that scripts open, write and delete for themselves.
//!
//! A render may run more than once, and each pass must find the world as the first did. So what is
//! read is kept for the later passes, and changes can be held back. A script sees its own changes,
//! held back or not.

use super::{Files, Replacement, Result, normalize, write_atomically};
use crate::error::{Error, ErrorKind};
use crate::source::Source;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Reads are kept for later passes until they have taken so many bytes.
const MAX_KEPT: usize = 16 << 20;

/// What a script has done to a file.
pub(crate) enum Change {
    Written(String),
    Deleted,
}

impl Change {
    pub(super) fn source(&self, path: &Path) -> Option<Arc<Source>> {
        match self {
            Change::Written(text) => Some(Source::new(path.to_string_lossy(), text.as_str())),
            Change::Deleted => None,
        }
    }
}

/// What a script has learnt from the disk.
#[derive(Clone)]
enum Seen {
    Content(Result<Arc<Source>>),
    Existence(bool),
}

#[derive(Default)]
pub(crate) struct PortFiles {
    /// Set in a pass that will be repeated. Its changes stay in `changes`.
    pub is_tentative: bool,
    /// By absolute path.
    changes: BTreeMap<PathBuf, Change>,
    seen: Vec<(PathBuf, Seen)>,
    seen_bytes: usize,
    /// How much of `seen` this pass has gone through.
    next_seen: usize,
    is_repeating: bool,
}

fn absolute(path: &Path) -> PathBuf {
    normalize(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

fn not_found(path: &Path) -> Error {
    Error::io(&path.to_string_lossy(), &io::ErrorKind::NotFound.into())
}

impl PortFiles {
    /// Starts a run or a render, and forgets what was before.
    #[inline]
    pub fn reset(&mut self) {
        if self.is_tentative || self.is_repeating || !self.seen.is_empty() {
            *self = PortFiles::default();
        }
    }

    /// Goes back to the start of the run, for another pass.
    pub fn rewind(&mut self) {
        self.changes.clear();
        self.is_tentative = false;
        self.next_seen = 0;
        self.is_repeating = true;
    }

    /// The texts that have been held back.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.changes.values().filter_map(|change| match change {
            Change::Written(text) => Some(text.as_str()),
            Change::Deleted => None,
        })
    }

    pub(super) fn change_to(&self, path: &Path) -> Option<&Change> {
        if self.changes.is_empty() {
            return None;
        }
        self.changes.get(&absolute(path))
    }

    /// What an earlier pass saw at this point, if it asked about the same path.
    fn recall(&mut self, path: &Path) -> Option<Seen> {
        let (known, seen) = self.seen.get(self.next_seen)?;
        if known != path {
            return None;
        }
        self.next_seen += 1;
        Some(seen.clone())
    }

    fn remember(&mut self, path: &Path, seen: Seen) {
        self.seen_bytes += size_of::<(PathBuf, Seen)>() + path.as_os_str().len();
        if let Seen::Content(Ok(source)) = &seen {
            self.seen_bytes += source.text.len();
        }
        if !self.is_repeating && self.seen_bytes <= MAX_KEPT {
            self.seen.push((path.to_owned(), seen));
            self.next_seen = self.seen.len();
        }
    }
}

impl Files {
    fn check_ports_are_allowed(&self, path: &Path) -> Result<()> {
        if self.settings.allows_ports {
            return Ok(());
        }
        let message = format!("access to the file `{}` is not allowed", path.display());
        Err(Error::of_kind(ErrorKind::Denied, message).with_hint(
            "only `--load` and main scripts open files, and not under `--sandbox`; \
             a host calls `Options::allow_files`",
        ))
    }

    /// The text for an input port.
    pub fn open(&mut self, path: &Path) -> Result<Arc<Source>> {
        self.check_ports_are_allowed(path)?;
        if let Some(change) = self.ports.change_to(path) {
            return change.source(path).ok_or_else(|| not_found(path));
        }
        let recalled = self.ports.recall(path);
        if let Some(Seen::Content(content)) = recalled {
            return content;
        }
        let content = self.read(path);
        self.ports.remember(path, Seen::Content(content.clone()));
        content
    }

    pub fn exists(&mut self, path: &Path) -> Result<bool> {
        self.check_ports_are_allowed(path)?;
        if let Some(change) = self.ports.change_to(path) {
            return Ok(matches!(change, Change::Written(_)));
        }
        let recalled = self.ports.recall(path);
        if let Some(Seen::Existence(exists)) = recalled {
            return Ok(exists);
        }
        let exists = path.exists();
        self.ports.remember(path, Seen::Existence(exists));
        Ok(exists)
    }

    /// Fails now if the file cannot be written later.
    pub fn check_writable(&self, path: &Path) -> Result<()> {
        self.check_ports_are_allowed(path)?;
        if !self.ports.is_tentative {
            Replacement::new(path)?;
        }
        Ok(())
    }

    pub fn write(&mut self, path: &Path, text: &str) -> Result<()> {
        if !self.ports.is_tentative {
            return write_atomically(path, text.as_bytes());
        }
        self.ports.changes.insert(absolute(path), Change::Written(text.to_owned()));
        Ok(())
    }

    pub fn delete(&mut self, path: &Path) -> Result<()> {
        self.check_ports_are_allowed(path)?;
        if self.ports.is_tentative {
            self.ports.changes.insert(absolute(path), Change::Deleted);
            return Ok(());
        }
        let removed = std::fs::remove_file(path);
        match removed {
            // An earlier pass has deleted it already.
            Err(error) if error.kind() == io::ErrorKind::NotFound && self.ports.is_repeating => {
                Ok(())
            }
            _ => removed.map_err(|error| Error::io(&path.to_string_lossy(), &error)),
        }
    }
}
