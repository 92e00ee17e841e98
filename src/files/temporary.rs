//! Files that are removed unless they are put in place.

use super::system;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use uuid::Uuid;

/// Only its owner can read and write it.
const PRIVATE: u32 = 0o600;

/// The name of a file, which is removed when this is dropped.
pub(super) struct Temporary(Option<PathBuf>);

impl Temporary {
    /// Makes a file with a name that nobody can foresee. The umask applies to `mode`.
    pub fn create(folder: &Path, mode: u32) -> io::Result<(File, Temporary)> {
        let path = folder.join(format!(".sigla-{}.tmp", Uuid::new_v4().simple()));
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        system::set_mode(&mut options, mode);
        Ok((options.open(&path)?, Temporary(Some(path))))
    }

    pub fn path(&self) -> &Path {
        self.0.as_deref().unwrap_or(Path::new(""))
    }

    pub fn rename(&mut self, to: &Path) -> io::Result<()> {
        fs::rename(self.path(), to)?;
        self.0 = None;
        Ok(())
    }

    /// Leaves the file where it is.
    pub fn keep(mut self) -> PathBuf {
        self.0.take().unwrap_or_default()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Some(path) = &self.0 {
            // There is nobody to tell, and the file does no harm.
            let _ = fs::remove_file(path);
        }
    }
}

/// A file that lasts only while it is open.
pub(super) fn nameless_file(folder: &Path) -> io::Result<File> {
    let (file, _name) = Temporary::create(folder, PRIVATE)?;
    Ok(file)
}
