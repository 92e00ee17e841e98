//! `--watch`. Files are polled, which works alike for every file system and every editor's way of
//! saving.

use super::arguments::Render;
use super::bookkeeping::Run;
use super::report::{self, Failure, Outcome};
use sigla::unstable::real_path;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(150);

/// What tells that a path has changed.
#[derive(Clone, PartialEq)]
enum Stamp {
    Missing,
    File {
        modified: Option<SystemTime>,
        size: u64,
    },
    /// The real paths of what is in it. Its time would change with each file that a run replaces.
    Folder(BTreeSet<PathBuf>),
    /// It has changed while it was being read.
    Unknown,
}

impl Stamp {
    fn of(path: &Path) -> Stamp {
        let Ok(metadata) = path.metadata() else { return Stamp::Missing };
        if !metadata.is_dir() {
            return Stamp::File { modified: metadata.modified().ok(), size: metadata.len() };
        }
        let entries = real_path(path).and_then(std::fs::read_dir).into_iter().flatten().flatten();
        Stamp::Folder(entries.map(|entry| entry.path()).collect())
    }

    /// For a path that was first met in the run that began at `start`.
    fn unless_changed_since(path: &Path, start: SystemTime) -> Stamp {
        match Stamp::of(path) {
            Stamp::File { modified: Some(time), .. }
                if (start..SystemTime::now()).contains(&time) =>
            {
                Stamp::Unknown
            }
            stamp => stamp,
        }
    }

    /// What the runs themselves make and remove does not count.
    fn differs(&self, path: &Path, own: &BTreeSet<PathBuf>) -> bool {
        match (self, Stamp::of(path)) {
            (Stamp::Folder(then), Stamp::Folder(now)) => {
                then.symmetric_difference(&now).any(|entry| !own.contains(entry))
            }
            (then, now) => *then != now,
        }
    }
}

/// The real paths of the outputs, and of the folders around them.
fn own_paths(arguments: &Render, outputs: &[PathBuf]) -> BTreeSet<PathBuf> {
    let real = outputs.iter().chain(&arguments.common.cache_dir).flat_map(|path| real_path(path));
    let mut own = BTreeSet::new();
    for path in real {
        own.extend(path.ancestors().map(Path::to_owned));
    }
    own
}

/// Does the job now, and again whenever a file that it read or sought has changed.
pub fn repeat(arguments: &Render, job: impl Fn(&mut Run) -> Outcome) -> Outcome {
    let common = &arguments.common;
    let named = || {
        let data = common.data_files().map(|file| file.path.to_owned());
        data.chain(common.load.iter().chain([&arguments.template]).cloned())
    };
    let mut watched: BTreeMap<PathBuf, Stamp> =
        named().map(|path| (path, Stamp::Unknown)).collect();
    loop {
        // Stamps are taken before the job, so that a change during it counts.
        for (path, known) in &mut watched {
            *known = Stamp::of(path);
        }
        let start = SystemTime::now();
        let mut run = Run::default();
        let went_well = match job(&mut run) {
            Err(usage @ Failure::Usage(_)) => return Err(usage),
            outcome => report::succeeded(outcome),
        };

        // A failed job may not have reached all that it depends on.
        let before = if went_well { std::mem::take(&mut watched) } else { watched.clone() };
        for path in run.inputs.into_iter().chain(run.missed).chain(named()) {
            let known = before.get(&path).cloned();
            let known = known.unwrap_or_else(|| Stamp::unless_changed_since(&path, start));
            watched.insert(path, known);
        }
        let own = own_paths(arguments, &run.outputs);
        watched.retain(|path, _| {
            path.is_dir() || !real_path(path).is_ok_and(|real| own.contains(&real))
        });

        let outcome = if went_well { "rendered" } else { "could not render" };
        report::tell(&format!("{outcome} {}; watching for changes", arguments.template.display()));
        while !watched.iter().any(|(path, known)| known.differs(path, &own)) {
            std::thread::sleep(INTERVAL);
        }
        // The editor may not have finished saving.
        std::thread::sleep(INTERVAL / 3);
    }
}
