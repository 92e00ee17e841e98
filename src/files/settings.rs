//! Where the host lets sources come from, and the log of what was read.

use super::FileId;
use crate::error::Error;
use crate::source::Source;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) type Loader = dyn Fn(&str) -> Result<Option<String>, Error> + Send + Sync;

/// The default bound on one script, template or data file.
pub(crate) const MAX_SOURCE_SIZE: usize = 256 << 20;

/// Which files on disk templates, includes and libraries may be read from.
#[derive(Clone)]
pub(crate) enum FileAccess {
    Under(Vec<PathBuf>),
    All,
}

/// What becomes of what scripts write through ports.
#[derive(Clone)]
pub(crate) enum Writing {
    /// It goes to disk at once, unless it would replace or delete one of these files.
    Sparing(Vec<FileId>),
    /// It is kept for the host to write.
    Held,
    /// It is kept, and no cache is written either.
    Never,
}

/// The host's choices about files. They are shared between threads and never change in a run.
#[derive(Clone)]
pub(crate) struct FileSettings {
    pub access: FileAccess,
    /// Whether scripts may open, create and delete any file.
    pub allows_ports: bool,
    pub writing: Writing,
    /// By real path: the content that files are about to be given, which is read in their place.
    pub foreseen: Arc<HashMap<PathBuf, Vec<u8>>>,
    /// The search path: `-I`.
    pub folders: Vec<PathBuf>,
    /// Sources that the host gave by name.
    pub texts: im::HashMap<String, Arc<Source>>,
    pub loader: Option<Arc<Loader>>,
    /// For files that have no byte-order mark.
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub max_size: usize,
    pub log: FileLog,
}

impl Default for FileSettings {
    fn default() -> FileSettings {
        FileSettings {
            access: FileAccess::Under(Vec::new()),
            allows_ports: false,
            writing: Writing::Sparing(Vec::new()),
            foreseen: Arc::default(),
            folders: Vec::new(),
            texts: im::HashMap::new(),
            loader: None,
            encoding: None,
            max_size: MAX_SOURCE_SIZE,
            log: FileLog::default(),
        }
    }
}

/// The files on disk that were read, and the paths that were tried in vain. Clones share one log.
#[derive(Clone, Default)]
pub(crate) struct FileLog(Arc<Mutex<Paths>>);

#[derive(Default)]
struct Paths {
    read: BTreeSet<PathBuf>,
    missed: BTreeSet<PathBuf>,
    /// For each miss, the nearest folder that exists. A new file there might be the one.
    awaiting: BTreeSet<PathBuf>,
}

impl FileLog {
    fn paths(&self) -> MutexGuard<'_, Paths> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_read(&self, path: &Path) {
        const MAX_SPELLINGS: usize = 2_000;
        // Data can spell one file's path in any number of ways.
        let is_odd = path.components().any(|step| step == std::path::Component::ParentDir);
        let real = if is_odd && self.paths().read.len() > MAX_SPELLINGS {
            path.canonicalize().ok()
        } else {
            None
        };
        self.paths().read.insert(real.unwrap_or_else(|| path.to_owned()));
    }

    pub fn note_miss(&self, path: &Path) {
        const MAX_MISSES: usize = 1_000;
        let folder = path.ancestors().skip(1).find(|folder| Path::new(".").join(folder).is_dir());
        let folder = folder.map(|folder| Path::new(".").join(folder).canonicalize());
        let mut paths = self.paths();
        paths.awaiting.extend(folder.and_then(Result::ok));
        if paths.missed.len() < MAX_MISSES {
            paths.missed.insert(path.to_owned());
        }
    }

    pub fn read(&self) -> Vec<PathBuf> {
        self.paths().read.iter().cloned().collect()
    }

    pub fn awaiting(&self) -> Vec<PathBuf> {
        self.paths().awaiting.iter().cloned().collect()
    }

    pub fn missed(&self) -> Vec<PathBuf> {
        self.paths().missed.iter().cloned().collect()
    }
}
