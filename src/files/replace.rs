//! Replacing one file.

use super::{Content, Destination, Result, Spool, Staging, Uninterrupted};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The new content of a file. The file is untouched until [`commit`](Replacement::commit), and
/// keeps its mode, owner and links. With the feature `file-attributes` it keeps its extended
/// attributes and access lists too, on Linux.
///
/// ```
/// use std::io::Write;
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("out.txt");
/// for is_first in [true, false] {
///     let mut file = sigla::Replacement::new(&path)?;
///     file.write_all(b"text")?;
///     assert_eq!(file.commit()?, is_first);
/// }
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Replacement {
    path: PathBuf,
    content: Spool,
}

impl std::fmt::Debug for Replacement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Replacement").field("path", &self.path).finish_non_exhaustive()
    }
}

impl Replacement {
    /// Starts a new content for `path`, whose folder must exist. A symbolic link is followed.
    pub fn new(path: impl AsRef<Path>) -> Result<Replacement> {
        let path = path.as_ref();
        Destination::new(path)?.check_folder()?;
        Ok(Replacement { path: path.to_owned(), content: Spool::new(path) })
    }

    /// Puts the new content in place, unless the file has it already. Tells whether it wrote.
    pub fn commit(mut self) -> Result<bool> {
        replace(&Destination::new(&self.path)?, self.content.content()?)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.content.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.content.flush()
    }
}

fn replace(destination: &Destination, content: &mut dyn Content) -> Result<bool> {
    if destination.is_stream() {
        destination.send(content)?;
        return Ok(true);
    }
    let is_current = destination.holds(content)?;
    if !is_current {
        let _signals_wait = Uninterrupted::begin();
        destination.stage(content, &Staging::default())?.commit()?;
    }
    Ok(!is_current)
}

pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(&Destination::new(path)?, &mut io::Cursor::new(bytes)).map(drop)
}
