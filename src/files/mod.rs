//! Finding, decoding and replacing files; what may be read, and what was read.
//!
//! A source is sought among the host's texts, then from its loader, then on disk where allowed.

mod access;
#[cfg(feature = "veer")]
mod browsing;
mod decode;
mod destination;
mod encodings;
mod paths;
mod ports;
mod replace;
mod settings;
mod spool;
mod store;
mod system;
mod temporary;

pub use destination::{Destination, Staged, Staging};
pub use paths::{FileId, real_path, relative_path};
pub use replace::Replacement;
pub use spool::{Content, Spool};
pub use system::Uninterrupted;

#[cfg(feature = "veer")]
pub(crate) use browsing::Entry;
pub(crate) use decode::{Purpose, encoding_of};
pub(crate) use encodings::encoding_named;
pub(crate) use paths::{normalize, portable_name};
pub(crate) use ports::Change;
pub(crate) use replace::write_atomically;
pub(crate) use settings::{FileAccess, FileLog, FileSettings, MAX_SOURCE_SIZE, Writing};
pub(crate) use store::Store;

use crate::error::{Error, ErrorKind, in_host};
use crate::source::Source;
use rustc_hash::FxHashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

type Result<T> = std::result::Result<T, Error>;

/// Beyond this many paths, only what no store has is remembered: data can name any number.
const MAX_REMEMBERED: usize = 2_000;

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
    /// What the other threads of a set of templates have read. A VM that writes files leaves it.
    pub store: Option<Arc<Store>>,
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
            store: None,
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
                let found = match &self.store {
                    Some(store) => store.source_or_miss(self, path)?,
                    None => self.fetch(path, Purpose::Code)?,
                };
                let is_only_here = found.is_some() && self.store.is_none();
                if is_only_here || self.known.len() < MAX_REMEMBERED {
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
        self.search(paths, Files::find)
    }

    /// `path` in the folder `beside`, else in the first search folder that has it.
    pub fn find_near(&mut self, beside: &Path, path: &str) -> Result<Option<Arc<Source>>> {
        self.find_first(self.candidates(beside, path))
    }

    /// `path` in the folder `beside`, and in each search folder.
    pub fn candidates(&self, beside: &Path, path: &str) -> Vec<PathBuf> {
        let searched = self.settings.folders.iter().map(PathBuf::as_path);
        std::iter::once(beside).chain(searched).map(|folder| folder.join(path)).collect()
    }

    /// As [`find`](Files::find), but a miss is not kept.
    pub fn find_unless_missing(&mut self, path: &Path) -> Result<Option<Arc<Source>>> {
        match &self.store {
            Some(store) => store.source(self, path),
            None => self.fetch(path, Purpose::Code),
        }
    }

    /// Makes the next lookups read afresh, or ask the store.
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
        let from_host = self.fetch_from_host(&portable_name(path))?;
        if from_host.is_some() || !self.may_read(path)? {
            return Ok(from_host);
        }
        self.fetch_from_disk(path, purpose)
    }

    /// The loader gets only names that it can safely join to a folder of its own.
    fn fetch_from_host(&self, name: &str) -> Result<Option<Arc<Source>>> {
        let source = match (self.settings.texts.get(name), &self.settings.loader) {
            (Some(source), _) => source.clone(),
            (None, Some(loader)) if access::is_bare(Path::new(name)) && !name.is_empty() => {
                let Some(text) = in_host(|| loader(name))?? else { return Ok(None) };
                Source::new(name, text)
            }
            _ => return Ok(None),
        };
        self.check_size(&source.name, source.text.len())?;
        Ok(Some(source))
    }

    /// For a path that may be read.
    fn fetch_from_disk(&self, path: &Path, purpose: Purpose) -> Result<Option<Arc<Source>>> {
        if let Some(change) = self.ports.change_to(path) {
            return Ok(change.source(path));
        }
        if !path.is_file() && self.foreseen(path).is_none() {
            self.settings.log.note_miss(path);
            return Ok(None);
        }
        self.read_as(path, purpose).map(Some)
    }
}
