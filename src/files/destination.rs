//! Putting content at a path in two steps, so that many files can change together or not at all.
//!
//! Staging writes the whole content to a temporary file, which is all that is likely to fail.
//! Committing renames that over the old file. Where a rename would lose the old file's owner or its
//! other names, the content is copied into the old file instead.

use super::paths::{descriptor_at, real_path};
use super::temporary::Temporary;
use super::{Content, Result, system};
use crate::error::Error;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A path to be written, and what is there now.
pub struct Destination {
    given: PathBuf,
    real: PathBuf,
    old: Option<Metadata>,
}

/// How a file is to be made.
#[derive(Clone, Default)]
pub struct Staging {
    /// A new file is as private, and as executable, as this one.
    pub model: Option<Metadata>,
    /// Whether it cannot be made again, and so must be on the disk before it replaces anything.
    pub is_precious: bool,
}

/// Content that is ready to take a file's place. Dropping it leaves nothing behind.
pub struct Staged {
    given: PathBuf,
    real: PathBuf,
    temporary: Temporary,
    is_copied_in: bool,
}

fn failure(path: &Path, error: &io::Error) -> Error {
    Error::io(&format!("cannot write {}", path.display()), error)
}

impl Destination {
    /// Follows symbolic links, also to a file that does not exist yet.
    pub fn new(path: &Path) -> Result<Destination> {
        let real = real_path(path).map_err(|error| failure(path, &error))?;
        let old = match real.metadata() {
            Ok(old) => Some(old),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => None,
            Err(error) => return Err(failure(path, &error)),
        };
        let ends_as_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if ends_as_a_folder || old.as_ref().is_some_and(Metadata::is_dir) {
            return Err(failure(path, &io::ErrorKind::IsADirectory.into()));
        }
        Ok(Destination { given: path.to_owned(), real, old })
    }

    /// Where it really is.
    pub fn real(&self) -> &Path {
        &self.real
    }

    /// Whether there is a file already.
    pub fn exists(&self) -> bool {
        self.old.is_some()
    }

    /// Whether it is a device, a pipe or an open descriptor, which is written to and not replaced.
    pub fn is_stream(&self) -> bool {
        descriptor_at(&self.real).is_some() || self.old.as_ref().is_some_and(|old| !old.is_file())
    }

    fn folder(&self) -> &Path {
        self.real.parent().unwrap_or(Path::new("."))
    }

    pub(super) fn check_folder(&self) -> Result<()> {
        if self.folder().is_dir() {
            return Ok(());
        }
        Err(failure(&self.given, &io::ErrorKind::NotFound.into()))
    }

    /// Whether the file has this content already.
    pub fn holds(&self, content: &mut dyn Content) -> Result<bool> {
        let Some(old) = &self.old else { return Ok(false) };
        let length =
            content.seek(SeekFrom::End(0)).map_err(|error| failure(&self.given, &error))?;
        if self.is_stream() || old.len() != length {
            return Ok(false);
        }
        // One that cannot be read may still be replaced.
        Ok(File::open(&self.real).and_then(|old| is_same(old, content)).unwrap_or(false))
    }

    /// Writes to a destination that [is a stream](Destination::is_stream).
    pub fn send(&self, content: &mut dyn Content) -> Result<()> {
        let mut send = || {
            let mut stream: Box<dyn Write> = match descriptor_at(&self.real) {
                Some(number) => system::open_descriptor(&self.real, number)?,
                None => Box::new(File::options().write(true).open(&self.real)?),
            };
            content.rewind()?;
            io::copy(content, &mut stream)?;
            stream.flush()
        };
        send().map_err(|error| failure(&self.given, &error))
    }

    /// Does all that can be done without changing the file. Its folder must exist.
    pub fn stage(&self, content: &mut dyn Content, staging: &Staging) -> Result<Staged> {
        self.try_stage(content, staging).map_err(|error| failure(&self.given, &error))
    }

    fn try_stage(&self, content: &mut dyn Content, staging: &Staging) -> io::Result<Staged> {
        let ((mut file, temporary), is_beside) = self.temporary_file(staging)?;
        content.rewind()?;
        io::copy(content, &mut file)?;
        if staging.is_precious {
            file.sync_data()?;
        }

        let mut is_copied_in = false;
        if let Some(old) = &self.old {
            is_copied_in = !is_beside || system::has_other_names(old);
            if !is_copied_in {
                is_copied_in = system::adopt_attributes(&file, &self.real, old).is_err();
            }
        }
        if is_copied_in {
            File::options().write(true).open(&self.real).map_err(|error| {
                let why = "and a new file in its place would not have its owner and links";
                io::Error::new(error.kind(), format!("{}, {why}", error.kind()))
            })?;
        }
        Ok(Staged { given: self.given.clone(), real: self.real.clone(), temporary, is_copied_in })
    }

    /// The file, and whether it is in the destination's own folder.
    fn temporary_file(&self, staging: &Staging) -> io::Result<((File, Temporary), bool)> {
        let mode = system::first_mode(self.old.as_ref(), staging.model.as_ref());
        match Temporary::create(self.folder(), mode) {
            Ok(beside) => Ok((beside, true)),
            Err(error) if self.exists() && error.kind() == io::ErrorKind::PermissionDenied => {
                Ok((Temporary::create(&std::env::temp_dir(), mode)?, false))
            }
            Err(error) => Err(error.kind().into()),
        }
    }
}

impl Staged {
    /// Puts the content in place.
    pub fn commit(self) -> Result<()> {
        let Staged { given, real, mut temporary, is_copied_in } = self;
        if !is_copied_in {
            let renamed = temporary.rename(&real);
            let Err(refusal) = renamed else { return Ok(()) };
            // A file that is a mount point can be written, though not replaced.
            if refusal.kind() != io::ErrorKind::ResourceBusy {
                return Err(failure(&given, &refusal));
            }
        }
        let Err(error) = copy_into(temporary.path(), &real) else { return Ok(()) };
        let hint = format!("its new content is in {}", temporary.keep().display());
        Err(failure(&given, &error).with_hint(hint))
    }
}

fn copy_into(from: &Path, to: &Path) -> io::Result<()> {
    let mut new = File::open(from)?;
    let mut old = File::options().write(true).open(to)?;
    let before = old.metadata()?;

    // What makes it longer is written first, so that a full disk finds the old content whole.
    new.seek(SeekFrom::Start(before.len()))?;
    old.seek(SeekFrom::Start(before.len()))?;
    let lengthened = io::copy(&mut new, &mut old);
    if let Err(error) = lengthened {
        old.set_len(before.len())?;
        return Err(error);
    }
    new.rewind()?;
    old.rewind()?;
    let length = io::copy(&mut new, &mut old)?;
    old.set_len(length)?;

    // Writing clears the set-id bits.
    if old.metadata()?.permissions() != before.permissions() {
        old.set_permissions(before.permissions())?;
    }
    old.sync_data()
}

/// Compares two contents of one length.
fn is_same(old: File, new: &mut dyn Content) -> io::Result<bool> {
    let mut old = BufReader::with_capacity(64 << 10, old);
    let mut expected = Vec::new();
    new.rewind()?;
    loop {
        let chunk = old.fill_buf()?;
        expected.resize(chunk.len(), 0);
        new.read_exact(&mut expected)?;
        if chunk.is_empty() || chunk != expected {
            return Ok(chunk.is_empty());
        }
        old.consume(expected.len());
    }
}
