//! Making sure that no output replaces an input or another output.

use super::batch::{Admitted, Batch};
use super::{Body, Maker, Output};
use crate::cli::report::{Failure, Outcome};
use sigla::Error;
use sigla::unstable::{Destination, FileId, detailed, real_path};
use std::collections::HashMap;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// An output that has been admitted.
#[derive(Clone)]
struct Claim {
    path: PathBuf,
    maker: Maker,
    /// For a port's file. A library writes the same for each template that loads it.
    text: Option<Vec<u8>>,
}

/// The outputs that have been admitted, and the folders that they need.
#[derive(Default)]
struct Claims {
    files: HashMap<FileId, Claim>,
    new_folders: HashMap<FileId, Claim>,
}

/// What one run reads, and all that it is going to write.
pub struct Plan {
    inputs: HashSet<FileId>,
    /// Files that were looked for in vain. The next run would read them, if this one made them.
    sought: HashSet<FileId>,
    claims: Claims,
}

fn refusal(maker: &Maker, message: String) -> Failure {
    match maker {
        Maker::Flag(_) => Failure::Usage(message),
        Maker::Call { place, .. } => detailed(Error::new(message), place.as_ref(), None).into(),
        Maker::File(_) | Maker::Port | Maker::Printing => Error::new(message).into(),
    }
}

/// The file that a standard stream has been redirected to.
#[cfg(unix)]
fn file_behind(stream: impl std::os::fd::AsFd) -> Option<FileId> {
    let file = std::fs::File::from(stream.as_fd().try_clone_to_owned().ok()?);
    FileId::of_existing(&file.metadata().ok()?)
}

#[cfg(not(unix))]
fn file_behind<S>(_: S) -> Option<FileId> {
    None
}

impl Plan {
    pub fn new<P: AsRef<Path>>(inputs: impl IntoIterator<Item = P>) -> Plan {
        let inputs = inputs.into_iter().map(|path| FileId::of(path.as_ref()));
        let inputs = inputs.chain(file_behind(std::io::stdin())).collect();
        Plan { inputs, sought: HashSet::new(), claims: Claims::default() }
    }

    /// Also keeps outputs from the paths at which the run has looked for an input.
    pub fn avoiding<'a>(mut self, missed: impl IntoIterator<Item = &'a PathBuf>) -> Plan {
        let missed: HashSet<&PathBuf> = missed.into_iter().collect();
        self.sought.extend(missed.into_iter().map(|path| FileId::of(path)));
        self
    }

    /// Also keeps outputs from replacing the file that the run has printed to.
    pub fn printing(mut self) -> Plan {
        let claim = Claim { path: "standard output".into(), maker: Maker::Printing, text: None };
        self.claims.files.extend(file_behind(std::io::stdout()).map(|id| (id, claim)));
        self
    }

    pub fn is_input(&self, path: &Path) -> bool {
        self.inputs.contains(&FileId::of(path))
    }

    pub fn is_output(&self, path: &Path) -> bool {
        self.claims.files.contains_key(&FileId::of(path))
    }

    /// Admits all of the outputs, or none.
    pub fn admit(&mut self, outputs: Vec<Output>) -> Outcome<Batch> {
        let mut own = Claims::default();
        let mut batch = Batch::default();
        for output in outputs {
            let destination =
                Destination::new(&output.path).map_err(|error| match &output.maker {
                    Maker::Call { place, .. } => detailed(error, place.as_ref(), None),
                    _ => error,
                })?;
            check_folder(&output, &destination)?;
            let is_new = destination.is_stream() || self.claim(&output, &destination, &mut own)?;
            if is_new {
                batch.outputs.push(Admitted { output, destination });
            }
        }
        self.claims.files.extend(own.files);
        self.claims.new_folders.extend(own.new_folders);
        Ok(batch)
    }

    /// Adds an output to `own`, and tells whether it is more than a repetition.
    fn claim(&self, output: &Output, destination: &Destination, own: &mut Claims) -> Outcome<bool> {
        let Output { path, maker, .. } = output;
        let shown = path.display();
        let id = FileId::of(destination.real());
        if self.inputs.contains(&id) && output.original.is_none() {
            let fate = if let Body::Nothing = output.body { "deleted" } else { "replaced" };
            let message = format!("{shown} is an input, and would be {fate} by {maker}");
            return Err(refusal(maker, message));
        }

        if self.sought.contains(&id) && !matches!(maker, Maker::Port) {
            let message =
                format!("{shown} is looked for as an input, and would be made by {maker}");
            return Err(refusal(maker, message));
        }

        let text = match (maker, &output.body) {
            (Maker::Port, Body::Bytes(text)) => Some(text.clone()),
            (Maker::Port, _) => Some(Vec::new()),
            _ => None,
        };
        let file = |id: &FileId| self.claims.files.get(id).or(own.files.get(id));
        if let Some(other) = file(&id) {
            if text.is_some() && other.text == text {
                return Ok(false);
            }
            let mut problem = format!("both make {shown}");
            if other.path != *path {
                problem += &format!(", which is also {}", other.path.display());
            }
            return Err(collision(other, output, &problem));
        }
        if let Some(other) = self.claims.new_folders.get(&id).or(own.new_folders.get(&id)) {
            let problem =
                format!("make {} and {shown}, which cannot both be", other.path.display());
            return Err(collision(other, output, &problem));
        }

        let mut new_folders = Vec::new();
        for folder in destination.real().ancestors().skip(1).take_while(|folder| !folder.is_dir()) {
            let id = FileId::of(folder);
            if let Some(other) = file(&id) {
                let problem =
                    format!("make {} and {shown}, which cannot both be", other.path.display());
                return Err(collision(other, output, &problem));
            }
            if folder.exists() {
                let message = format!("cannot write {shown}: {} is not a folder", folder.display());
                return Err(Error::new(message).into());
            }
            new_folders.push(id);
        }

        let claim = Claim { path: path.clone(), maker: maker.clone(), text: None };
        own.new_folders.extend(new_folders.into_iter().map(|id| (id, claim.clone())));
        own.files.insert(id, Claim { text, ..claim });
        Ok(true)
    }
}

/// It is wrong usage only if flags alone have caused it.
fn collision(earlier: &Claim, output: &Output, problem: &str) -> Failure {
    let message = format!("{} and {} {problem}", earlier.maker, output.maker);
    match output.maker {
        Maker::Flag(_) => refusal(&earlier.maker, message),
        _ => refusal(&output.maker, message),
    }
}

/// An emitted file stays under its folder, through symbolic links too.
fn check_folder(output: &Output, destination: &Destination) -> Outcome {
    let Maker::Call { folder, .. } = &output.maker else { return Ok(()) };
    if destination.real().starts_with(real_path(folder)?) {
        return Ok(());
    }
    let shown = output.path.display();
    let real = destination.real().display();
    Err(refusal(&output.maker, format!("{shown} leads out of the output folder, to {real}")))
}
