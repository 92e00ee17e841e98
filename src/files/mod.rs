//! Finding sources by path: among the host's texts, from its loader, then on disk where allowed.

mod decode;
mod replace;

pub use replace::Replacement;
pub(crate) use replace::write_atomically;

use crate::error::ErrorKind;
use crate::runtime::{Fault, FileAccess, Result, Settings};
use crate::source::Source;
use decode::decode;
use rustc_hash::FxHashMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// A path that was asked for, and what was there.
#[derive(Clone)]
pub(crate) struct Lookup {
    pub path: String,
    pub found: Option<Arc<Source>>,
}

/// One VM's view of the sources. Each is read once, so a run sees one version of it.
pub(crate) struct Files {
    settings: Arc<Settings>,
    known: FxHashMap<String, Option<Arc<Source>>>,
    /// While a template compiles, its lookups: they decide whether a cached copy is current.
    pub recorded: Option<Vec<Lookup>>,
}

/// Misses are remembered only up to this many paths, since data can name any number of them.
const MAX_REMEMBERED: usize = 10_000;

impl Files {
    pub fn new(settings: Arc<Settings>) -> Files {
        Files { settings, known: FxHashMap::default(), recorded: None }
    }

    /// The source at `path`, or `None` if there is none. A file that may not be read is an error.
    pub fn find(&mut self, path: &Path) -> Result<Option<Arc<Source>>> {
        let name = path.to_string_lossy();
        let found = match self.known.get(&*name) {
            Some(found) => found.clone(),
            None => {
                let found = self.fetch(path)?;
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
            if let Some(source) = self.find(&path)? {
                return Ok(Some(source));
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
    }

    /// Fails unless the host allows scripts to open, create and delete files.
    pub fn check_unrestricted(&self, path: &str) -> Result<()> {
        if self.settings.allow_file_ports {
            return Ok(());
        }
        Err(Fault::new(ErrorKind::Denied, format!("access to the file `{path}` is not allowed"))
            .hint("only `--load` and main scripts open files, and not under `--sandbox`; a host calls `Options::allow_files`"))
    }

    /// Reads a whole file, with no check of access and no caching.
    pub fn read(&self, path: &Path) -> Result<Arc<Source>> {
        let name = path.to_string_lossy();
        let file = std::fs::File::open(path).map_err(|error| Fault::io(&name, &error))?;
        self.settings.note_read(path);
        self.read_from(&name, file)
    }

    pub fn read_from(&self, name: &str, input: impl Read) -> Result<Arc<Source>> {
        let mut bytes = Vec::new();
        let most = self.settings.limits.source_size as u64;
        let read = input.take(most.saturating_add(1)).read_to_end(&mut bytes);
        self.check_size(name, read.map_err(|error| Fault::io(name, &error))?)?;
        decode(name, &bytes, self.settings.encoding)
    }

    pub fn check_size(&self, name: &str, bytes: usize) -> Result<()> {
        // Places hold 32-bit offsets, and decoding can triple the size.
        let most = self.settings.limits.source_size.min(u32::MAX as usize / 3);
        if bytes > most {
            return Err(Fault::limit(format!(
                "source size limit: {name} has more than {most} bytes"
            )));
        }
        Ok(())
    }

    fn fetch(&self, path: &Path) -> Result<Option<Arc<Source>>> {
        let name = normalize(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        if let Some(source) = self.settings.texts.get(&name) {
            self.check_size(&name, source.text.len())?;
            return Ok(Some(source.clone()));
        }
        if let Some(loader) = &self.settings.loader
            && let Some(text) = loader(&name)?
        {
            self.check_size(&name, text.len())?;
            return Ok(Some(Source::new(name, text)));
        }
        let inside_roots = match &self.settings.file_access {
            FileAccess::All => true,
            FileAccess::Under(roots) if roots.is_empty() => return Ok(None),
            FileAccess::Under(roots) => is_under(path, roots),
        };
        if !path.is_file() {
            self.settings.note_miss(path);
            return Ok(None);
        }
        if inside_roots {
            return self.read(path).map(Some);
        }
        // A bare name is also tried against the working directory, which a host may not have
        // offered: that is a miss, and the search goes on.
        let is_bare =
            path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        let FileAccess::Under(roots) = &self.settings.file_access else { return Ok(None) };
        if is_bare
            && !is_under(Path::new("."), roots)
            && !roots.iter().any(|root| path.starts_with(root))
        {
            return Ok(None);
        }
        Err(Fault::new(
            ErrorKind::Denied,
            format!("`{}` is outside the folders that may be read", path.display()),
        )
        .hint("allow its folder with `-I FOLDER`; a host calls `Options::add_folder`"))
    }
}

/// Whether `path` really lies in one of `roots`, with `..` and symbolic links resolved.
fn is_under(path: &Path, roots: &[PathBuf]) -> bool {
    let Ok(real) = path.canonicalize() else { return false };
    roots.iter().any(|root| {
        Path::new(".").join(root).canonicalize().is_ok_and(|root| real.starts_with(root))
    })
}

/// Removes `.` and resolves `..` in the text of a path, without asking the disk.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            _ => normal.push(part),
        }
    }
    normal
}
