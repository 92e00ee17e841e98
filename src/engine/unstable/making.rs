//! Renders whose every output the command plans before it writes any.

use crate::engine::template::Output;
use crate::engine::{Explanation, Options, OutputFile, Template, Value};
use crate::error::Error;
use crate::files::{Change, FileId, FileLog, Writing};
use crate::runtime::Vm;
use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

/// What a render has made beside its text.
#[derive(Default)]
pub struct Made {
    /// By `emit-file`.
    pub files: Vec<OutputFile>,
    /// Through file ports: each path, and its text or `None` if it was deleted.
    pub changes: Vec<(PathBuf, Option<String>)>,
}

impl Made {
    pub(super) fn take(vm: &mut Vm) -> Made {
        let text = |change: &Change| match change {
            Change::Written(text) => Some(text.clone()),
            Change::Deleted => None,
        };
        let changes = vm.files.ports.held().map(|(path, change)| (path.to_owned(), text(change)));
        Made { changes: changes.collect(), files: OutputFile::take_all(vm) }
    }
}

/// Renders to a writer.
pub fn make(template: &Template, data: &Value, text: &mut dyn Write) -> Result<Made, Error> {
    template.run(data, Output::WithFiles(Some(text)), |vm| Ok(Made::take(vm)))
}

/// Renders, and records where each piece comes from.
pub fn make_explained(template: &Template, data: &Value) -> Result<(Explanation, Made), Error> {
    template.run(data, Output::Explained, |vm| {
        let (explanation, files) = Explanation::take(vm)?;
        Ok((explanation, Made { files, ..Made::take(vm) }))
    })
}

/// Makes `(exit 0)` end the template that it is in, whose text is then what it has written.
pub fn end_templates_at_exit(mut options: Options) -> Options {
    options.render.exit_ends_template = true;
    options
}

/// Keeps what scripts write through ports for [`Made`]. With `is_trial`, no cache is written
/// either.
pub fn hold_writes(mut options: Options, is_trial: bool) -> Options {
    options.files.writing = if is_trial { Writing::Never } else { Writing::Held };
    options
}

/// Refuses to let scripts replace or delete the files that have been read so far.
pub fn protect_inputs(mut options: Options) -> Options {
    let read = options.files_read();
    let files = read.iter().filter(|path| path.is_file());
    options.files.writing = Writing::Sparing(files.map(|path| FileId::of(path)).collect());
    options
}

/// Has the files at these real paths read as if they had this content already.
pub fn foresee(mut options: Options, files: Arc<HashMap<PathBuf, Vec<u8>>>) -> Options {
    options.files.foreseen = files;
    options
}

/// Starts a new log of the files that are read, apart from the one that clones share.
pub fn log_apart(mut options: Options) -> Options {
    options.files.log = FileLog::default();
    options
}
