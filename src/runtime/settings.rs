//! What the host has chosen and allowed. It is shared between threads and never changes in a run.

use crate::error::Error;
use crate::runtime::{Escape, Interrupt, Limits, Newline, Result, Value};
use crate::source::Source;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) type Loader = dyn Fn(&str) -> std::result::Result<Option<String>, Error> + Send + Sync;
type Reporter = dyn Fn(&Error) + Send + Sync;
pub(crate) type HostFunction =
    dyn Fn(&mut crate::runtime::Vm, &[Value]) -> Result<Value> + Send + Sync;

#[derive(Clone)]
pub(crate) enum FileAccess {
    /// Templates, includes and libraries may be read from these folders.
    Under(Vec<PathBuf>),
    All,
}

impl Default for FileAccess {
    fn default() -> FileAccess {
        FileAccess::Under(Vec::new())
    }
}

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub limits: Limits,
    pub interrupt: Interrupt,

    pub file_access: FileAccess,
    /// The search path: `-I`.
    pub folders: Vec<PathBuf>,
    /// Sources that the host gave by name.
    pub texts: im::HashMap<String, Arc<Source>>,
    pub loader: Option<Arc<Loader>>,
    /// For files that have no byte-order mark.
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub cache_folder: Option<PathBuf>,
    pub file_log: Arc<Mutex<FileLog>>,

    /// Whether scripts may open, create and delete any file.
    pub allow_file_ports: bool,
    pub allow_environment: bool,
    /// Whether scripts reach the process's standard input, output and error.
    pub allow_streams: bool,
    /// What `(command-line)` gives.
    pub arguments: Vec<String>,

    pub functions: BTreeMap<String, Arc<HostFunction>>,
    /// Scripts whose top-level functions templates may call: `--load`.
    pub libraries: Vec<Arc<Source>>,

    pub strict: bool,
    pub on_warning: Option<Arc<Reporter>>,
    pub escape: Escape,
    /// Whether a multi-line insertion keeps the indentation of its line in every dialect.
    pub indent: bool,
    pub newline: Option<Newline>,
    /// The language whose reserved words fresh identifiers avoid.
    pub target: Option<String>,
    /// Text around the output, whose identifiers are avoided too.
    pub surroundings: String,
    pub dialects: DialectSettings,
}

/// The options that single dialects have.
#[derive(Clone, Debug, Default)]
pub(crate) struct DialectSettings {
    /// comtemplate: the definition to render in place of `main`.
    pub entry: Option<String>,

    /// Veer: what stands in place of `%`.
    pub sigil: Option<char>,

    /// efficient: folders for partials whose names start with a prefix.
    pub path_prefixes: Vec<(String, PathBuf)>,
    /// efficient: the extensions to try in place of the usual ones.
    pub extensions: Option<Vec<String>>,
    /// efficient: text that looks like a mistyped segment is no error.
    pub ignore_suspicious: bool,
    /// efficient: core modifiers that the host has removed.
    pub removed_modifiers: BTreeSet<String>,
}

/// The files on disk that were read, and the paths that were tried in vain.
#[derive(Default)]
pub(crate) struct FileLog {
    pub read: BTreeSet<PathBuf>,
    pub missed: BTreeSet<PathBuf>,
}

impl Settings {
    pub fn note_read(&self, path: &Path) {
        self.file_log.lock().unwrap_or_else(PoisonError::into_inner).read.insert(path.to_owned());
    }

    pub fn note_miss(&self, path: &Path) {
        const MAX_MISSES: usize = 1_000;
        let mut log = self.file_log.lock().unwrap_or_else(PoisonError::into_inner);
        if log.missed.len() < MAX_MISSES {
            log.missed.insert(path.to_owned());
        }
    }
}
