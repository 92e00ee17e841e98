//! What the files of a folder turn out to be to each other, once their templates have run.

use super::walk::File;
use crate::cli::outputs::Maker;
use crate::cli::settle::Attempt;
use sigla::Error;
use sigla::unstable::{FileId, detailed, real_path};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// Which jobs have read each file of the folder.
struct Readers(Vec<Vec<usize>>);

impl Readers {
    fn of(files: &[File], attempts: &[Attempt]) -> Readers {
        let mut by_path: HashMap<&Path, Vec<usize>> = HashMap::new();
        for (at, attempt) in attempts.iter().enumerate() {
            for (_, real) in &attempt.read {
                by_path.entry(real).or_default().push(at);
            }
        }
        let of_file = |file: &File| {
            let real = real_path(&file.input).unwrap_or_default();
            by_path.get(&*real).cloned().unwrap_or_default()
        };
        Readers(files.iter().map(of_file).collect())
    }

    /// Whether another has read a file, and is not read by it in turn.
    fn is_included(&self, at: usize) -> bool {
        self.0[at].iter().any(|&other| !self.0[other].contains(&at))
    }
}

/// Whether a template could be an include, since its dialect does not mark those by extension.
fn may_be_include(file: &File) -> bool {
    file.dialect.as_ref().is_some_and(|dialect| dialect.include_extension().is_none())
}

/// The text of each template that has failed. It may have stopped before one of its includes.
fn failed_texts<'a>(files: &'a [File], attempts: &[Attempt]) -> Vec<(&'a PathBuf, String)> {
    let failed = files.iter().zip(attempts).filter(|(_, attempt)| attempt.outputs.is_err());
    let text_of = |file: &'a File| {
        let bytes = std::fs::read(&file.input).ok()?;
        Some((&file.input, String::from_utf8_lossy(&bytes).replace('\0', "")))
    };
    failed.filter_map(|(file, _)| text_of(file)).collect()
}

/// A template that has failed, and that names this file as an include would.
fn failed_includer<'a>(file: &File, failed: &[(&'a PathBuf, String)]) -> Option<&'a PathBuf> {
    let name = file.input.file_name()?.to_string_lossy();
    let stem = name.split('.').next()?;
    let names_it = |text: &str| {
        text.match_indices(stem).any(|(at, _)| {
            text[..at].ends_with(['"', '\'', '/'])
                && text[at + stem.len()..].starts_with(['"', '\'', '.'])
        })
    };
    let is_candidate = may_be_include(file) && failed.iter().all(|(path, _)| **path != file.input);
    failed.iter().find(|(_, text)| is_candidate && names_it(text)).map(|(path, _)| *path)
}

/// The files that make nothing: includes, and stale copies of a template's output.
pub(super) fn find_idle(files: &[File], attempts: &[Attempt]) -> Vec<bool> {
    let readers = Readers::of(files, attempts);
    let failed = failed_texts(files, attempts);
    let mut rendered = HashSet::new();
    let mut is_idle = Vec::new();
    for (at, file) in files.iter().enumerate() {
        if file.dialect.is_none() {
            is_idle.push(rendered.contains(&file.output));
            continue;
        }
        let is_include = may_be_include(file) && readers.is_included(at);
        let is_in_doubt = failed_includer(file, &failed).is_some();
        if !is_include {
            rendered.insert(&file.output);
        }
        is_idle.push(is_include || is_in_doubt);
    }
    is_idle
}

/// What the user may not expect of the files that make nothing.
pub(super) fn warnings(files: &[File], attempts: &[Attempt], is_idle: &[bool]) -> Vec<Error> {
    let readers = Readers::of(files, attempts);
    let failed = failed_texts(files, attempts);
    let mut warnings = Vec::new();
    for (at, file) in files.iter().enumerate().filter(|&(at, _)| is_idle[at]) {
        let shown = file.input.display();
        let other_reader = readers.0[at].iter().find(|&&other| files[other].output != file.output);
        match (&file.dialect, other_reader, failed_includer(file, &failed)) {
            (Some(_), None, Some(includer)) => warnings.push(Error::new(format!(
                "{shown} is not rendered, since it may be an include of {}",
                includer.display()
            ))),
            (None, Some(&reader), _) if FileId::of(&file.input) != FileId::of(&file.output) => {
                let reader = files[reader].input.display();
                let message =
                    format!("{reader} reads {shown}, which this run does not bring up to date");
                let hint = format!("read {} instead", file.output.display());
                warnings.push(detailed(Error::new(message), None, Some(&hint)));
            }
            _ => {}
        }
    }
    warnings
}

/// The files that more than one job would make.
pub(super) fn contested(attempts: &[Attempt], is_idle: &[bool]) -> HashSet<FileId> {
    let active = attempts.iter().zip(is_idle).filter(|(_, is_idle)| !**is_idle);
    let outputs = active.flat_map(|(attempt, _)| attempt.outputs.iter().flatten());
    let mut claimed = HashSet::new();
    let mut contested = HashSet::new();
    // A library may write the same through a port for each template.
    for output in outputs.filter(|output| !matches!(output.maker, Maker::Port)) {
        contested.extend(claimed.replace(FileId::of(&output.path)));
    }
    contested
}
