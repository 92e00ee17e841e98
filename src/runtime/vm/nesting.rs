//! Running one file from within another.

use super::{Answer, Vm};
use crate::error::{Error, ErrorKind};
use crate::files::{Files, Purpose};
use crate::runtime::{Fault, Result};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

/// How deep templates may render, include or evaluate each other.
pub(crate) const MAX_TEMPLATE_DEPTH: usize = 1_000;

type Finder = fn(&mut Files, &Path) -> std::result::Result<Option<Arc<Source>>, Error>;

impl Vm {
    /// The file that a running script or template means by `path`: beside it, in a search folder,
    /// or in the working directory.
    pub fn find_from_here(&mut self, path: &str) -> Result<Arc<Source>> {
        self.seek_from_here(path, Files::find)
    }

    /// As [`find_from_here`](Vm::find_from_here), for a file of data.
    pub fn find_data_from_here(&mut self, path: &str) -> Result<Arc<Source>> {
        self.seek_from_here(path, |files, path| files.fetch(path, Purpose::Data))
    }

    fn seek_from_here(&mut self, path: &str, find: Finder) -> Result<Arc<Source>> {
        let span = self.current_span();
        let beside = span.place().map_or(Path::new(""), |place| place.source.folder());
        let mut paths = self.files.candidates(beside, path);
        paths.push(path.into());
        let missing = || Fault::new(ErrorKind::NotFound, format!("there is no file `{path}`"));
        self.files.search(paths, find)?.ok_or_else(missing)
    }

    /// Runs the file `name` from within another, unless too many are running.
    pub fn within_file<T: Answer>(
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
        self.then(result, |vm, result| {
            vm.file_depth -= 1;
            result
        })
    }
}
