//! The sources that one set of templates has read. Its threads share them, and so always agree.

use super::{Files, Purpose, Result, portable_name, real_path};
use crate::source::Source;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// No more misses are kept than this, since data can name any number of paths.
const MAX_MISSES: usize = 2_000;

/// The same for all spellings of a path, such as `a`, `./a` and `b/../a`.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    name: String,
    /// `None` for a source that the host has given.
    real: Option<PathBuf>,
}

#[derive(Default)]
struct Contents {
    found: HashMap<Key, Arc<Source>>,
    missing: HashSet<PathBuf>,
}

#[derive(Default)]
pub(crate) struct Store(Mutex<Contents>);

impl Store {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The source that is kept under `key`, or else what `fetch` gives. No lock is held for that.
    fn get_or_fetch(
        &self,
        key: Key,
        fetch: impl FnOnce() -> Result<Option<Arc<Source>>>,
    ) -> Result<Option<Arc<Source>>> {
        if let Some(known) = self.contents().found.get(&key) {
            return Ok(Some(known.clone()));
        }
        let fetched = fetch()?;
        Ok(fetched.map(|source| self.contents().found.entry(key).or_insert(source).clone()))
    }

    /// The source at a path as it was first seen, or as it is now if it has not been seen.
    pub(super) fn source(&self, files: &Files, path: &Path) -> Result<Option<Arc<Source>>> {
        let name = portable_name(path);
        let hosts_key = Key { name: name.clone(), real: None };
        let from_host = self.get_or_fetch(hosts_key, || files.fetch_from_host(&name))?;
        if from_host.is_some() || !files.may_read(path)? {
            return Ok(from_host);
        }
        let key = Key { name, real: Some(real_path(path).unwrap_or_default()) };
        self.get_or_fetch(key, || files.fetch_from_disk(path, Purpose::Code))
    }

    /// As [`source`](Store::source), and a path that was missing stays so.
    pub(super) fn source_or_miss(&self, files: &Files, path: &Path) -> Result<Option<Arc<Source>>> {
        if self.contents().missing.contains(path) {
            return Ok(None);
        }
        let source = self.source(files, path)?;
        let mut contents = self.contents();
        if source.is_none() && contents.missing.len() < MAX_MISSES {
            contents.missing.insert(path.to_owned());
        }
        Ok(source)
    }

    /// Whether `files` would now find anything else than this has.
    pub fn is_outdated(&self, files: &Files) -> bool {
        let contents = self.contents();
        let found =
            contents.found.values().map(|known| (known.name.clone().into(), Some(known.clone())));
        let missing = contents.missing.iter().map(|path| (path.clone(), None));
        let seen: Vec<(PathBuf, Option<Arc<Source>>)> = found.chain(missing).collect();
        drop(contents);

        seen.iter().any(|(path, then)| match files.fetch(path, Purpose::Code) {
            Ok(now) => now.as_ref().map(|now| &now.text) != then.as_ref().map(|then| &then.text),
            Err(_) => true,
        })
    }
}
