//! Writing outputs that belong together, or comparing them with their files.

use super::{Body, Maker, Output};
use crate::cli::report::{self, Outcome};
use sigla::Error;
use sigla::unstable::{Destination, Staged, Uninterrupted, detailed, io_error};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A diff is made only of files up to this size.
const MAX_COMPARED: u64 = 32 << 20;

pub struct Admitted {
    pub output: Output,
    pub destination: Destination,
}

/// Outputs that a [`Plan`](super::Plan) has admitted.
#[derive(Default)]
pub struct Batch {
    pub outputs: Vec<Admitted>,
}

/// The folders that have been made, outermost first. Unless they are kept, they go again.
#[derive(Default)]
struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    fn make_for(&mut self, admitted: &Admitted) -> Outcome {
        let missing: Vec<&Path> = admitted.missing_folders().collect();
        for (at, folder) in missing.into_iter().enumerate().rev() {
            let made = folder_builder(admitted.output.folder_models.get(at)).create(folder);
            match made {
                Ok(()) => self.0.push(folder.to_owned()),
                // Another job of the same build has been quicker.
                Err(_) if folder.is_dir() => {}
                Err(error) => {
                    let action = format!("cannot make the folder {}", folder.display());
                    return Err(io_error(&action, &error).into());
                }
            }
        }
        Ok(())
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        for folder in self.0.iter().rev() {
            // One that is not empty is in use, and stays.
            let _ = fs::remove_dir(folder);
        }
    }
}

#[cfg(unix)]
fn folder_builder(model: Option<&PathBuf>) -> fs::DirBuilder {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    let mut builder = fs::DirBuilder::new();
    if let Some(model) = model.and_then(|model| model.metadata().ok()) {
        builder.mode(model.mode() & 0o777 | 0o700);
    }
    builder
}

#[cfg(not(unix))]
fn folder_builder(_: Option<&PathBuf>) -> fs::DirBuilder {
    fs::DirBuilder::new()
}

impl Admitted {
    pub fn is_removal(&self) -> bool {
        matches!(self.output.body, Body::Nothing)
    }

    /// Innermost first.
    pub fn missing_folders(&self) -> impl Iterator<Item = &Path> {
        self.destination.real().ancestors().skip(1).take_while(|folder| !folder.is_dir())
    }

    fn is_current(&mut self) -> Outcome<bool> {
        if self.is_removal() {
            return Ok(self.output.path.symlink_metadata().is_err());
        }
        self.output.body.with_content(|content| Ok(self.destination.holds(content)?))
    }

    /// Fails if a file that is rewritten in place has been saved since it was read.
    fn check_original(&self) -> Outcome {
        let Output { path, original: Some(original), .. } = &self.output else { return Ok(()) };
        if fs::read(path).is_ok_and(|now| now == *original) {
            return Ok(());
        }
        let message =
            format!("{} has changed since it was read, and is left as it is", path.display());
        Err(detailed(Error::new(message), None, Some("run the command again")).into())
    }

    fn stage(&mut self) -> Outcome<Staged> {
        let Output { body, staging, .. } = &mut self.output;
        body.with_content(|content| Ok(self.destination.stage(content, staging)?))
    }

    /// What is made from an executable file is executable too, for those who may read it.
    #[cfg(unix)]
    fn pass_on_execution(&self) -> Outcome {
        use std::os::unix::fs::{MetadataExt, PermissionsExt};
        let Some(model) = &self.output.staging.model else { return Ok(()) };
        let mode = self.destination.real().metadata()?.mode();
        let wanted = model.mode() & 0o111 & (mode >> 2);
        if mode & wanted != wanted {
            fs::set_permissions(self.destination.real(), PermissionsExt::from_mode(mode | wanted))?;
        }
        Ok(())
    }

    #[cfg(not(unix))]
    fn pass_on_execution(&self) -> Outcome {
        Ok(())
    }

    /// Prints how the file differs, and fails if it does.
    fn compare(&mut self) -> Outcome {
        let is_depfile = matches!(self.output.maker, Maker::Flag(super::depfile::FLAG));
        if is_depfile || self.destination.is_stream() || self.is_current()? {
            return Ok(());
        }
        let name = self.output.path.display().to_string();
        if self.is_removal() {
            return Err(
                Error::new(format!("{name} is no longer made, and would be removed")).into()
            );
        }

        let mut old = Vec::new();
        if let Ok(file) = fs::File::open(&self.output.path) {
            file.take(MAX_COMPARED).read_to_end(&mut old)?;
        }
        let new = self.output.body.bytes(MAX_COMPARED)?;
        if old.len().max(new.len()) < MAX_COMPARED as usize {
            let [old, new] = [&old, &new].map(|bytes| String::from_utf8_lossy(bytes));
            report::print(&report::diff(&name, &old, "generated", &new))?;
        }
        let state = if self.destination.exists() { "stale" } else { "missing" };
        Err(Error::new(format!("{name} is {state}")).into())
    }
}

impl Batch {
    pub fn append(&mut self, mut other: Batch) {
        self.outputs.append(&mut other.outputs);
    }

    /// Writes, or with `check` prints how the files differ and fails if any does.
    pub fn deliver(mut self, check: bool) -> Outcome {
        if check {
            return report::for_all(&mut self.outputs, Admitted::compare);
        }
        // A stream may keep its writer waiting, so it is not written while signals wait too.
        let is_sent = |one: &Admitted| one.destination.is_stream() && !one.is_removal();
        let (streams, mut files): (Vec<_>, Vec<_>) = self.outputs.into_iter().partition(is_sent);
        write_files(&mut files)?;
        for Admitted { mut output, destination } in streams {
            output.body.with_content(|content| Ok(destination.send(content)?))?;
        }
        Ok(())
    }
}

fn write_files(files: &mut [Admitted]) -> Outcome {
    let mut changing = Vec::new();
    for (at, file) in files.iter_mut().enumerate() {
        let is_current = file.is_current()?;
        if !is_current {
            changing.push(at);
        }
    }
    let (removed, written): (Vec<usize>, Vec<usize>) =
        changing.into_iter().partition(|&at| files[at].is_removal());

    // These are dropped last to first: temporary files, then their folders, and then signals
    // arrive.
    let _signals_wait = Uninterrupted::begin();
    let mut folders = NewFolders::default();
    let mut staged = Vec::new();
    for &at in &written {
        folders.make_for(&files[at])?;
        staged.push(files[at].stage()?);
    }
    written.iter().try_for_each(|&at| files[at].check_original())?;

    for file in staged {
        file.commit()?;
    }
    folders.0.clear();
    for at in removed {
        let path = &files[at].output.path;
        fs::remove_file(path)
            .map_err(|error| io_error(&format!("cannot remove {}", path.display()), &error))?;
    }
    files.iter().try_for_each(Admitted::pass_on_execution)
}
