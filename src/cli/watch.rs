//! `--watch`. Files are polled, which works alike for every file system and every editor's way of saving.

use super::arguments::Render;
use super::report::{self, Failure, Outcome};
use sigla::Options;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(150);

/// The time and size of a file or folder, if it exists.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &PathBuf) -> Stamp {
    std::fs::metadata(path)
        .ok()
        .and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}

/// Does the job now, and again whenever a file that it read or sought has changed.
pub fn repeat(arguments: &Render, job: impl Fn(&Options, &mut Vec<PathBuf>) -> Outcome) -> Outcome {
    let common = &arguments.common;
    let named = || common.data.iter().chain(&common.load).chain([&arguments.template]).cloned();
    let mut watched: BTreeMap<PathBuf, Stamp> = named().map(|path| (path, None)).collect();
    loop {
        // Stamps are taken before the job, so that a change during it counts.
        watched.iter_mut().for_each(|(path, known)| *known = stamp(path));
        let (options, mut inputs, start) = (common.options()?, Vec::new(), SystemTime::now());
        let went_well = match job(&options, &mut inputs) {
            Err(usage @ Failure::Usage(_)) => return Err(usage),
            outcome => report::succeeded(outcome),
        };
        inputs.extend(named().chain(options.files_read()).chain(options.files_missed()));
        // A failed job may not have reached all that it depends on.
        let before = if went_well { std::mem::take(&mut watched) } else { watched.clone() };
        for path in inputs {
            let unless_changed_meanwhile = || {
                stamp(&path).filter(|(modified, _)| !(start..SystemTime::now()).contains(modified))
            };
            let known = before.get(&path).copied().unwrap_or_else(unless_changed_meanwhile);
            watched.insert(path, known);
        }
        report::tell(&format!(
            "{} {}; watching for changes",
            if went_well { "rendered" } else { "could not render" },
            arguments.template.display()
        ));
        while watched.iter().all(|(path, known)| stamp(path) == *known) {
            std::thread::sleep(INTERVAL);
        }
        // The editor may not have finished saving.
        std::thread::sleep(INTERVAL / 3);
    }
}
