//! The files that scripts open, write and delete for themselves.
//!
//! A render may run more than once, and each pass must find the world as the first did. So what is
//! read is kept for the later passes, and changes can be held back. A script sees its own changes,
//! held back or not.

use super::{Destination, FileId, Files, Result, Writing, real_path, write_atomically};
use crate::error::{Error, ErrorKind, setting};
use crate::source::Source;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Reads are kept for later passes until they have taken so many bytes.
const MAX_KEPT: usize = 16 << 20;

/// What a script has done to a file.
#[derive(Clone)]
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

/// By real path: the path that the script gave, and what it did.
type Changes = BTreeMap<PathBuf, (PathBuf, Change)>;

#[derive(Default)]
pub(crate) struct PortFiles {
    /// Set in a pass that will be repeated. Its changes are held, whatever the host has chosen.
    pub is_tentative: bool,
    held: Changes,
    held_bytes: usize,
    /// What was held when the libraries had been loaded. Each pass starts from this.
    settled: Changes,
    seen: Vec<(PathBuf, Seen)>,
    seen_bytes: usize,
    /// How much of `seen` this pass has gone through.
    next_seen: usize,
    is_repeating: bool,
}

fn key(path: &Path) -> PathBuf {
    real_path(path).unwrap_or_else(|_| path.to_owned())
}

fn not_found(path: &Path) -> Error {
    Error::io(&path.to_string_lossy(), &io::ErrorKind::NotFound.into())
}

impl PortFiles {
    /// Starts a run or a render, and forgets what was before.
    #[inline]
    pub fn reset(&mut self) {
        if !self.held.is_empty() || self.is_tentative || self.is_repeating || !self.seen.is_empty()
        {
            self.keep_only_settled();
        }
    }

    #[cold]
    fn keep_only_settled(&mut self) {
        let settled = std::mem::take(&mut self.settled);
        *self = PortFiles { held: settled.clone(), settled, ..PortFiles::default() };
    }

    /// Makes the changes so far a part of every later run.
    pub fn settle(&mut self) {
        self.settled.clone_from(&self.held);
    }

    /// Goes back to the start of the run, for another pass.
    pub fn rewind(&mut self) {
        self.held.clone_from(&self.settled);
        self.held_bytes = 0;
        self.is_tentative = false;
        self.next_seen = 0;
        self.is_repeating = true;
    }

    /// The changes that have been held back.
    pub fn held(&self) -> impl Iterator<Item = (&Path, &Change)> {
        self.held.values().map(|(path, change)| (path.as_path(), change))
    }

    /// The bytes of their texts.
    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    fn hold(&mut self, path: &Path, change: Change) {
        let size = |change: &Change| match change {
            Change::Written(text) => size_of::<(PathBuf, PathBuf, Change)>() + text.len(),
            Change::Deleted => 0,
        };
        self.held_bytes += size(&change);
        let earlier = self.held.insert(key(path), (path.to_owned(), change));
        let freed = earlier.map_or(0, |(_, earlier)| size(&earlier));
        self.held_bytes = self.held_bytes.saturating_sub(freed);
    }

    pub(super) fn change_to(&self, path: &Path) -> Option<&Change> {
        if self.held.is_empty() {
            return None;
        }
        self.held.get(&key(path)).map(|(_, change)| change)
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
        Err(Error::of_kind(ErrorKind::Denied, message).with_hint(setting(
            "only `--load` and main scripts open files, and not under `--sandbox`",
            "allow it with `Options::allow_file_ports`",
        )))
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
        let exists = path.exists() || self.foreseen(path).is_some();
        self.ports.remember(path, Seen::Existence(exists));
        Ok(exists)
    }

    fn holds_changes(&self) -> bool {
        self.ports.is_tentative || !matches!(self.settings.writing, Writing::Sparing(_))
    }

    fn check_is_no_input(&self, path: &Path) -> Result<()> {
        match &self.settings.writing {
            Writing::Sparing(inputs)
                if !inputs.is_empty() && inputs.contains(&FileId::of(path)) =>
            {
                let message = format!("{} is an input, and would be replaced", path.display());
                Err(Error::of_kind(ErrorKind::Denied, message))
            }
            _ => Ok(()),
        }
    }

    /// Fails now if the file is sure not to be written later.
    pub fn check_writable(&self, path: &Path) -> Result<()> {
        self.check_ports_are_allowed(path)?;
        self.check_is_no_input(path)?;
        Destination::new(path)?.check_folder()
    }

    /// Gives a file this text. Tells whether it is a stream, which adds it to what it has had.
    pub fn write(&mut self, path: &Path, text: &str) -> Result<bool> {
        let is_stream = Destination::new(path)?.is_stream();
        self.store = None;
        if !self.holds_changes() {
            write_atomically(path, text.as_bytes())?;
            return Ok(is_stream);
        }
        let text = match self.ports.change_to(path) {
            Some(Change::Written(earlier)) if is_stream => format!("{earlier}{text}"),
            _ => text.to_owned(),
        };
        self.ports.hold(path, Change::Written(text));
        Ok(is_stream)
    }

    pub fn delete(&mut self, path: &Path) -> Result<()> {
        self.check_ports_are_allowed(path)?;
        self.check_is_no_input(path)?;
        let exists = self.exists(path)? || path.is_symlink();
        if !exists {
            return Err(not_found(path));
        }
        self.store = None;
        if self.holds_changes() {
            self.ports.hold(path, Change::Deleted);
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
