//! Finding, decoding and replacing files; what may be read, and what was read.
//!
//! A source is sought among the host's texts, then from its loader, then on disk where allowed.

mod decode;
mod destination;
mod encodings;
mod paths;
mod ports;
mod replace;
mod settings;
mod spool;
mod system;

pub use destination::{Destination, Staged, Staging};
pub use paths::{FileId, real_path, relative_path};
pub use replace::Replacement;
pub use spool::{Content, Spool};
pub use system::Uninterrupted;

pub(crate) use decode::{Purpose, encoding_of};
pub(crate) use encodings::encoding_named;
pub(crate) use paths::{normalize, portable_name};
pub(crate) use ports::Change;
pub(crate) use replace::write_atomically;
pub(crate) use settings::{FileAccess, FileLog, FileSettings, MAX_SOURCE_SIZE, Writing};

use crate::error::{Error, ErrorKind};
use crate::source::Source;
use paths::is_under;
use rustc_hash::FxHashMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

type Result<T> = std::result::Result<T, Error>;

/// Misses are remembered only up to this many paths, since data can name any number of them.
const MAX_REMEMBERED: usize = 10_000;

/// A path that was asked for, and what was there.
#[derive(Clone)]
pub(crate) struct Lookup {
    pub path: String,
    pub found: Option<Arc<Source>>,
}

/// One VM's view of the files. Each source is read once, so a run sees one version of it.
pub(crate) struct Files {
    pub settings: Arc<FileSettings>,
    known: FxHashMap<String, Option<Arc<Source>>>,
    /// Changes whenever what is known is forgotten.
    pub generation: u64,
    /// While a template compiles, its lookups: they decide whether a cached copy is current.
    pub recorded: Option<Vec<Lookup>>,
    /// What scripts have done to files through ports.
    pub ports: ports::PortFiles,
}

impl Files {
    pub fn new(settings: Arc<FileSettings>) -> Files {
        Files {
            settings,
            known: FxHashMap::default(),
            generation: 0,
            recorded: None,
            ports: Default::default(),
        }
    }

    /// The source at `path`, or `None` if there is none. A file that may not be read is an error.
    pub fn find(&mut self, path: &Path) -> Result<Option<Arc<Source>>> {
        let name = path.to_string_lossy();
        let found = match self.known.get(&*name) {
            Some(found) => found.clone(),
            None => {
                let found = self.fetch(path, Purpose::Code)?;
                if found.is_some() || self.known.len() < MAX_REMEMBERED {
                    self.known.insert(name.to_string(), found.clone());
                }
                found
            }
        };
        if let Some(recorded) = &mut self.recorded {
            recorded.push(Lookup { path: name.into_owned(), found: found.clone() });
        }
        Ok(found)
    }

    /// The first of `paths` that exists.
    pub fn find_first(
        &mut self,
        paths: impl IntoIterator<Item = PathBuf>,
    ) -> Result<Option<Arc<Source>>> {
        for path in paths {
            let found = self.find(&path)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// `path` in the folder `beside`, else in the first search folder that has it.
    pub fn find_near(&mut self, beside: &Path, path: &str) -> Result<Option<Arc<Source>>> {
        let settings = self.settings.clone();
        let folders = std::iter::once(beside).chain(settings.folders.iter().map(PathBuf::as_path));
        self.find_first(folders.map(|folder| folder.join(path)))
    }

    /// Makes the next lookups read afresh.
    pub fn forget(&mut self) {
        self.known.clear();
        self.generation += 1;
    }

    /// Reads a whole file, with no check of access and no caching.
    pub fn read(&self, path: &Path) -> Result<Arc<Source>> {
        self.read_as(path, Purpose::Code)
    }

    pub fn read_as(&self, path: &Path, purpose: Purpose) -> Result<Arc<Source>> {
        let name = path.to_string_lossy();
        if let Some(content) = self.foreseen(path) {
            self.settings.log.note_read(path);
            return self.read_from(&name, content, purpose);
        }
        let file = std::fs::File::open(path).map_err(|error| {
            self.settings.log.note_miss(path);
            Error::io(&name, &error)
        })?;
        self.settings.log.note_read(path);
        self.read_from(&name, file, purpose)
    }

    fn foreseen(&self, path: &Path) -> Option<&[u8]> {
        if self.settings.foreseen.is_empty() {
            return None;
        }
        self.settings.foreseen.get(&real_path(path).ok()?).map(Vec::as_slice)
    }

    pub fn read_from(&self, name: &str, input: impl Read, purpose: Purpose) -> Result<Arc<Source>> {
        decode::decode(name, &self.read_bytes(name, input)?, self.settings.encoding, purpose)
    }

    pub fn read_bytes(&self, name: &str, input: impl Read) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let one_too_many = (self.settings.max_size as u64).saturating_add(1);
        input
            .take(one_too_many)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::io(name, &error))?;
        self.check_size(name, bytes.len())?;
        Ok(bytes)
    }

    pub fn check_size(&self, name: &str, bytes: usize) -> Result<()> {
        // Places hold 32-bit offsets, and decoding can triple the size.
        let most = self.settings.max_size.min(u32::MAX as usize / 3);
        if bytes > most {
            let message = format!("source size limit: {name} has more than {most} bytes");
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        Ok(())
    }

    /// As [`find`](Files::find), but the file is read afresh, and is not kept.
    pub fn fetch(&self, path: &Path, purpose: Purpose) -> Result<Option<Arc<Source>>> {
        let Some(source) = self.fetch_from_host(&portable_name(path))? else {
            return self.fetch_from_disk(path, purpose);
        };
        self.check_size(&source.name, source.text.len())?;
        Ok(Some(source))
    }

    fn fetch_from_host(&self, name: &str) -> Result<Option<Arc<Source>>> {
        if let Some(source) = self.settings.texts.get(name) {
            return Ok(Some(source.clone()));
        }
        let Some(loader) = &self.settings.loader else { return Ok(None) };
        Ok(loader(name)?.map(|text| Source::new(name, text)))
    }

    fn fetch_from_disk(&self, path: &Path, purpose: Purpose) -> Result<Option<Arc<Source>>> {
        let roots = match &self.settings.access {
            FileAccess::Under(roots) if roots.is_empty() => return Ok(None),
            FileAccess::Under(roots) => Some(roots),
            FileAccess::All => None,
        };
        if let Some(change) = self.ports.change_to(path) {
            return Ok(change.source(path));
        }
        if !path.is_file() && self.foreseen(path).is_none() {
            self.settings.log.note_miss(path);
            return Ok(None);
        }
        match roots {
            Some(roots) if !is_under(path, roots) => refuse(path, roots).map(|()| None),
            _ => self.read_as(path, purpose).map(Some),
        }
    }
}

/// Fails for a file outside the roots, unless it was only a guess. A bare name is also tried
/// against the working directory, which a host may not have offered: then the search goes on.
fn refuse(path: &Path, roots: &[PathBuf]) -> Result<()> {
    let is_bare =
        path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    let is_meant_for_a_root = roots.iter().any(|root| path.starts_with(root));
    if is_bare && !is_meant_for_a_root && !is_under(Path::new("."), roots) {
        return Ok(());
    }
    let message = format!("`{}` is outside the folders that may be read", path.display());
    Err(Error::of_kind(ErrorKind::Denied, message)
        .with_hint("allow its folder with `-I FOLDER`; a host calls `Options::add_folder`"))
}
