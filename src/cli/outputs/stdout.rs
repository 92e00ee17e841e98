//! Standard output, whose reader may go away as `head` does.

use std::io::{self, ErrorKind, Write};

/// After the reader has gone, a run may write this much more before it is taken for endless.
const MAX_UNREAD: usize = 8 << 20;

/// Lets a run go on without a reader, since it may have files to write at its end.
#[derive(Default)]
pub struct Stdout {
    /// The bytes since the reader went.
    unread: Option<usize>,
}

impl Stdout {
    fn attempt(&mut self, bytes: usize, send: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        if self.unread.is_none() {
            match send() {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
                sent => return sent,
            }
        }
        let unread = self.unread.get_or_insert(0);
        if *unread > MAX_UNREAD {
            return Err(ErrorKind::BrokenPipe.into());
        }
        *unread += bytes;
        Ok(())
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(bytes.len(), || io::stdout().write_all(bytes))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.unread.is_some() { Ok(()) } else { self.attempt(0, || io::stdout().flush()) }
    }
}
