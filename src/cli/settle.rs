//! Running several jobs so that one run is enough, where one job reads what another makes.
//!
//! Such a job is run again, and is shown the file as it is going to be. So what it reads in the end
//! is not the old file, which is therefore no input of the run.

use super::outputs::{Maker, Output};
use super::report::{self, Outcome};
use sigla::unstable::{self, real_path};
use sigla::{Error, Options};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// The content of files that are going to be written, by real path.
pub type Foreseen = Arc<HashMap<PathBuf, Vec<u8>>>;

/// One run of one job.
pub struct Attempt {
    pub outputs: Outcome<Vec<Output>>,
    /// Each path that it read, and its real path.
    pub read: Vec<(PathBuf, PathBuf)>,
    pub missed: Vec<PathBuf>,
    /// They are shown only if this attempt is the last.
    warnings: Vec<Error>,
    foreseen: Foreseen,
}

fn real(path: &Path) -> PathBuf {
    real_path(path).unwrap_or_else(|_| path.to_owned())
}

impl Attempt {
    /// Runs a job with options that keep its reading and its warnings apart.
    pub fn of(
        options: &Options,
        foreseen: &Foreseen,
        job: impl FnOnce(Options) -> Outcome<Vec<Output>>,
    ) -> Attempt {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let kept = warnings.clone();
        let options = unstable::foresee(unstable::log_apart(options.clone()), foreseen.clone())
            .on_warning(move |warning| {
                kept.lock().unwrap_or_else(PoisonError::into_inner).push(warning.clone());
            });
        let outputs = job(options.clone());

        let read = options.files_read().into_iter();
        Attempt {
            outputs,
            read: read.map(|path| (path.clone(), real(&path))).collect(),
            missed: options.files_missed(),
            warnings: std::mem::take(&mut warnings.lock().unwrap_or_else(PoisonError::into_inner)),
            foreseen: foreseen.clone(),
        }
    }

    /// Shows its warnings, and gives its outputs.
    pub fn finish(self) -> Outcome<Vec<Output>> {
        self.warnings.iter().for_each(report::show);
        self.outputs
    }

    /// The output that is the job's own file, and no side effect of it.
    fn main_output(&mut self) -> Option<&mut Output> {
        let first = self.outputs.as_mut().ok()?.first_mut()?;
        if let Maker::File(_) = first.maker { Some(first) } else { None }
    }

    fn has_seen(&self, path: &Path, content: &[u8]) -> bool {
        match self.foreseen.get(path) {
            Some(shown) => shown == content,
            None => std::fs::read(path).is_ok_and(|on_disk| on_disk == content),
        }
    }
}

/// Which job makes each file, by real path.
fn makers(attempts: &mut [Attempt], is_idle: &[bool]) -> HashMap<PathBuf, usize> {
    let mut makers = HashMap::new();
    for (at, attempt) in attempts.iter_mut().enumerate().filter(|&(at, _)| !is_idle[at]) {
        if let Some(output) = attempt.main_output() {
            makers.entry(real(&output.path)).or_insert(at);
        }
    }
    makers
}

/// The jobs that have read or sought each file that another job makes.
fn readers(
    attempts: &[Attempt],
    makers: &HashMap<PathBuf, usize>,
) -> BTreeMap<PathBuf, Vec<usize>> {
    let names: BTreeSet<_> = makers.keys().map(|path| path.file_name()).collect();
    let mut readers: BTreeMap<PathBuf, Vec<usize>> = BTreeMap::new();
    for (at, attempt) in attempts.iter().enumerate() {
        let missed = attempt.missed.iter().filter(|path| names.contains(&path.file_name()));
        let read = attempt.read.iter().map(|(_, real)| real.clone());
        for path in read.chain(missed.map(|path| real(path))) {
            if makers.get(&path).is_some_and(|&maker| maker != at) {
                readers.entry(path).or_default().push(at);
            }
        }
    }
    readers
}

/// The last attempt of each job, and what is known of them together.
pub struct Settled {
    pub attempts: Vec<Attempt>,
    /// Which jobs are not to be written.
    pub is_idle: Vec<bool>,
    /// What they have read, less what they have read from one another.
    pub inputs: Vec<PathBuf>,
}

/// `run` runs the jobs that have these numbers. `find_idle` tells which make nothing after all.
pub fn settle(
    count: usize,
    mut run: impl FnMut(&[usize], &Foreseen) -> Vec<Attempt>,
    find_idle: impl Fn(&[Attempt]) -> Vec<bool>,
) -> Settled {
    let mut attempts = run(&(0..count).collect::<Vec<_>>(), &Foreseen::default());
    let mut rounds = 0;
    loop {
        let is_idle = find_idle(&attempts);
        let makers = makers(&mut attempts, &is_idle);
        let mut foreseen = HashMap::new();
        let mut outdated = BTreeMap::new();
        for (path, readers) in readers(&attempts, &makers) {
            let Some(output) = attempts[makers[&path]].main_output() else { continue };
            let name = output.path.clone();
            // A file that cannot be copied fails by itself.
            let Ok(content) = output.body.bytes(u64::MAX) else { continue };
            let unaware = readers.into_iter().filter(|&at| !attempts[at].has_seen(&path, &content));
            outdated.extend(unaware.map(|at| (at, name.clone())));
            foreseen.insert(path, content);
        }

        // Without a circle, each round settles at least one more file.
        rounds += 1;
        if outdated.is_empty() || rounds > foreseen.len() + 1 {
            for (at, name) in outdated {
                let message =
                    format!("{} depends on itself, through a file that reads it", name.display());
                attempts[at].outputs = Err(Error::new(message).into());
                // What it has made of the other's unsettled text is wrong too.
                if let outputs @ Ok(_) = &mut attempts[makers[&real(&name)]].outputs {
                    *outputs = Err(report::Failure::Reported);
                }
            }
            let inputs = own_inputs(&attempts, &makers);
            return Settled { attempts, is_idle, inputs };
        }
        let again: Vec<usize> = outdated.into_keys().collect();
        for (&at, attempt) in again.iter().zip(run(&again, &Arc::new(foreseen))) {
            attempts[at] = attempt;
        }
    }
}

fn own_inputs(attempts: &[Attempt], makers: &HashMap<PathBuf, usize>) -> Vec<PathBuf> {
    let mut inputs = BTreeSet::new();
    for (at, attempt) in attempts.iter().enumerate() {
        let is_own = |real: &PathBuf| makers.get(real).is_none_or(|&maker| maker == at);
        inputs.extend(attempt.read.iter().filter(|(_, real)| is_own(real)).map(|(path, _)| path));
    }
    inputs.into_iter().cloned().collect()
}
