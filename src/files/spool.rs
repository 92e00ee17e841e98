//! Content that waits to be written.

use super::temporary::nameless_file;
use std::env::temp_dir;
use std::fs::File;
use std::io::{self, BufWriter, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// Up to this many bytes stay in memory.
const MAX_IN_MEMORY: usize = 1 << 20;

/// Bytes that can be read more than once.
pub trait Content: Read + Seek {}

impl<T: Read + Seek> Content for T {}

/// Takes any amount of content. What does not fit in memory goes to a file that has no name, so
/// nobody else can read it and nothing is left of it however the process ends.
pub struct Spool {
    destination: PathBuf,
    memory: Cursor<Vec<u8>>,
    file: Option<BufWriter<File>>,
}

impl Spool {
    /// For content that is meant for this path.
    pub fn new(destination: &Path) -> Spool {
        Spool { destination: destination.to_owned(), memory: Cursor::default(), file: None }
    }

    /// All that has been written.
    pub fn content(&mut self) -> io::Result<&mut dyn Content> {
        match &mut self.file {
            Some(file) => {
                file.flush()?;
                Ok(file.get_mut())
            }
            None => Ok(&mut self.memory),
        }
    }

    /// The destination's disk is the one that is sure to have room.
    fn open_file(&self) -> io::Result<File> {
        let real = super::real_path(&self.destination)?;
        let is_special = real.metadata().is_ok_and(|metadata| !metadata.is_file());
        match real.ancestors().skip(1).find(|folder| folder.is_dir()) {
            Some(folder) if !is_special => {
                nameless_file(folder).or_else(|_| nameless_file(&temp_dir()))
            }
            _ => nameless_file(&temp_dir()),
        }
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.file.is_none() && self.memory.get_ref().len() + bytes.len() > MAX_IN_MEMORY {
            let mut file = BufWriter::new(self.open_file()?);
            file.write_all(std::mem::take(&mut self.memory).get_ref())?;
            self.file = Some(file);
        }
        match &mut self.file {
            Some(file) => file.write(bytes),
            None => self.memory.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), Write::flush)
    }
}
