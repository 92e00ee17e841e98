//! Writing a file so that it is always either the old one or the new one.

use super::Result;
use crate::error::Error;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// The new content of a file. The file is untouched until [`commit`](Replacement::commit).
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
    content: BufWriter<NamedTempFile>,
}

impl Replacement {
    /// Starts a new content for `path`, whose folder must exist. A symbolic link is followed.
    pub fn new(path: impl AsRef<Path>) -> std::result::Result<Replacement, Error> {
        let given = path.as_ref();
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(failure(given, &io::ErrorKind::IsADirectory.into()));
        }
        let mut builder = tempfile::Builder::new();
        builder.prefix(".sigla-").suffix(".tmp");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let created =
            match (&existing, path.parent().filter(|folder| !folder.as_os_str().is_empty())) {
                (Some(special), _) if !special.is_file() => builder.tempfile(),
                (_, folder) => builder.tempfile_in(folder.unwrap_or(Path::new("."))),
            };
        let content = created.map_err(|error| failure(given, &error.kind().into()))?;
        Ok(Replacement { path, content: BufWriter::new(content) })
    }

    /// Puts the new content in place, unless the file has it already. Tells whether it wrote.
    pub fn commit(self) -> std::result::Result<bool, Error> {
        let Replacement { path, content } = self;
        let replace = || {
            let mut content = content.into_inner().map_err(io::IntoInnerError::into_error)?;
            content.rewind()?;
            match fs::metadata(&path) {
                // A device or a pipe cannot be replaced, only written to.
                Ok(old) if !old.is_file() => {
                    return io::copy(&mut content, &mut File::create(&path)?).map(|_| true);
                }
                Ok(old)
                    if old.len() == content.as_file().metadata()?.len()
                        && is_same(File::open(&path)?, &mut content)? =>
                {
                    return Ok(false);
                }
                Ok(old) => content.as_file().set_permissions(old.permissions())?,
                Err(_) => {}
            }
            content.persist(&path).map(|_| true).map_err(|failure| failure.error)
        };
        replace().map_err(|error| failure(&path, &error))
    }
}

fn failure(path: &Path, error: &io::Error) -> Error {
    Error::io(&format!("cannot write {}", path.display()), error)
}

fn is_same(old: impl Read, new: impl Read) -> io::Result<bool> {
    let (mut old, mut new) = (BufReader::new(old), BufReader::new(new));
    let mut expected = Vec::new();
    loop {
        let chunk = io::BufRead::fill_buf(&mut old)?;
        expected.resize(chunk.len(), 0);
        new.read_exact(&mut expected)?;
        if chunk.is_empty() || chunk != expected {
            return Ok(chunk.is_empty());
        }
        io::BufRead::consume(&mut old, expected.len());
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

pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = Replacement::new(path)?;
    file.write_all(bytes).map_err(|error| failure(path, &error))?;
    file.commit().map(drop)
}
