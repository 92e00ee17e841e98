//! Running one file from within another.

use super::Vm;
use crate::error::ErrorKind;
use crate::runtime::{Fault, Result};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// How deep templates may render, include or evaluate each other.
pub(crate) const MAX_TEMPLATE_DEPTH: usize = 1_000;

impl Vm {
    /// The file that a running script or template means by `path`: beside it, in a search folder,
    /// or in the working directory.
    pub fn find_from_here(&mut self, path: &str) -> Result<Arc<Source>> {
        let span = self.current_span();
        let beside = span.place().map_or(Path::new(""), |place| place.source.folder());
        let mut source = self.files.find_near(beside, path)?;
        if source.is_none() {
            source = self.files.find(Path::new(path))?;
        }
        source.ok_or_else(|| Fault::new(ErrorKind::NotFound, format!("there is no file `{path}`")))
    }

    /// Runs the file `name` from within another, unless too many are running.
    pub fn within_file<T>(
        &mut self,
        name: &str,
        run: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        if self.file_depth >= MAX_TEMPLATE_DEPTH {
            return Err(Fault::limit(format!(
                "depth limit: `{name}` is reached through {MAX_TEMPLATE_DEPTH} other files"
            )));
        }
        self.file_depth += 1;
        let result = run(self);
        self.file_depth -= 1;
        result
    }
}
