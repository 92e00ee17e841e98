//! `--manifest`: the record of a run's outputs, by which the next run removes those that are gone.
//!
//! ```text
//! sigla manifest 1
//! folder gen/inc
//! file 0123456789abcdef0123456789abcdef gen/inc/a.h
//! ```
//!
//! Paths start from the manifest's folder, with `%XX` for `%`, a control character, a last blank or
//! a byte that is not UTF-8. A folder is listed if a run made it. A file's digest is the start of
//! the SHA-256 of its path as written, a zero byte and its content, so a line vouches for no other
//! file.

use super::{Batch, Body, Maker, Output, Plan};
use crate::cli::report::Outcome;
use crate::cli::setup::folder_of;
use sha2::{Digest, Sha256};
use sigla::Error;
use sigla::unstable::{detailed, io_error, real_path, relative_path};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

const HEADER: &str = "sigla manifest ";
const VERSION: &str = "1";

/// By path as written.
#[derive(Default)]
pub struct Entries {
    files: BTreeMap<String, String>,
    folders: BTreeSet<String>,
}

pub struct Manifest {
    path: PathBuf,
    /// The real path of its folder.
    base: PathBuf,
    old: Entries,
    new: Entries,
}

/// What is left to do once a run's own outputs are known.
pub struct Update {
    /// The files to remove, and the manifest itself.
    pub outputs: Vec<Output>,
    pub warnings: Vec<Error>,
    /// To be removed afterwards if they are empty, innermost first.
    pub spare_folders: Vec<PathBuf>,
}

fn encode(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                MAIN_SEPARATOR => text.push('/'),
                '%' | '\0'..' ' | '\x7f' => {
                    text.push_str(&format!("%{:02X}", u32::from(character)))
                }
                _ => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("%{byte:02X}")));
    }
    // An editor may trim the line.
    text.strip_suffix(' ').map(|rest| format!("{rest}%20")).unwrap_or(text)
}

fn decode(text: &str) -> Option<PathBuf> {
    let mut parts = text.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.as_bytes());
    }
    cfg_select! {
        unix => {
            use std::os::unix::ffi::OsStringExt;
            Some(std::ffi::OsString::from_vec(bytes).into())
        }
        _ => String::from_utf8(bytes).ok().map(PathBuf::from)
    }
}

fn digest(name: &str, mut content: impl Read) -> io::Result<String> {
    let mut hasher = Sha256::new_with_prefix(format!("{name}\0"));
    let mut chunk = vec![0; 64 << 10];
    loop {
        let length = content.read(&mut chunk)?;
        if length == 0 {
            return Ok(hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect());
        }
        hasher.update(&chunk[..length]);
    }
}

fn parse(name: &str, text: &str) -> Result<Entries, Error> {
    let mut entries = Entries::default();
    let mut lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    let Some((first, _)) = lines.next() else { return Ok(entries) };
    let refusal = |problem: &str, hint: &str| {
        detailed(Error::new(problem).at(name, 1, first), None, Some(hint))
    };
    match first.trim_end().strip_prefix(HEADER) {
        Some(VERSION) => {}
        Some(_) => {
            return Err(refusal(
                "this manifest is from a later sigla",
                "use that, or delete the file",
            ));
        }
        None => {
            return Err(refusal(
                "this is not a manifest, so it is left alone",
                "give `--manifest` another path",
            ));
        }
    }

    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let file = line.strip_prefix("file ").and_then(|rest| rest.split_once(' '));
        match (file, line.strip_prefix("folder ")) {
            (Some((digest, path)), _) if decode(path).is_some() => {
                entries.files.insert(path.to_owned(), digest.to_owned());
            }
            (_, Some(path)) if decode(path).is_some() => {
                entries.folders.insert(path.to_owned());
            }
            _ => {
                let error =
                    Error::new("this line of the manifest is damaged").at(name, number, line);
                return Err(detailed(error, None, Some("delete the line, or the whole file")));
            }
        }
    }
    Ok(entries)
}

impl Manifest {
    pub fn is_one(text: &[u8]) -> bool {
        text.starts_with(HEADER.as_bytes())
    }

    /// Reads what the last run has recorded, if anything.
    pub fn open(path: &Path) -> Outcome<Manifest> {
        let name = path.to_string_lossy();
        let bytes = match std::fs::metadata(path) {
            Ok(file) if file.is_file() => {
                std::fs::read(path).map_err(|error| io_error(&name, &error))?
            }
            _ => Vec::new(),
        };
        Ok(Manifest {
            path: path.to_owned(),
            base: real_path(folder_of(path))?,
            old: parse(&name, &String::from_utf8_lossy(&bytes))?,
            new: Entries::default(),
        })
    }

    /// A link at the end of the path is not followed: what it leads to is the user's to remove.
    fn name_of(&self, path: &Path) -> Outcome<String> {
        let real = real_path(folder_of(path))?.join(path.file_name().unwrap_or_default());
        Ok(encode(&relative_path(&real, &self.base)))
    }

    /// The file or folder that has this name, unless a link has come between.
    fn path_of(&self, name: &str) -> Option<PathBuf> {
        let path = folder_of(&self.path).join(decode(name)?);
        let real = real_path(&self.base.join(decode(name)?)).ok()?;
        if encode(&relative_path(&real, &self.base)) != name {
            return None;
        }
        // Messages are shorter with the path as the user would write it.
        let is_same = real_path(&path).is_ok_and(|short| short == real);
        Some(if is_same { path.strip_prefix(".").unwrap_or(&path).to_owned() } else { real })
    }

    /// What the manifest will say of a batch. To be asked before the batch is written.
    pub fn entries_of(&self, batch: &mut Batch) -> Outcome<Entries> {
        let mut entries = Entries::default();
        for file in &mut batch.outputs {
            if file.is_removal() || file.destination.is_stream() {
                continue;
            }
            let name = self.name_of(&file.output.path)?;
            let digest = file.output.body.with_content(|content| {
                content.rewind()?;
                Ok(digest(&name, content)?)
            })?;
            entries.files.insert(name, digest);
            // The folders around the manifest never become empty.
            let folders = file.missing_folders().filter(|folder| !self.base.starts_with(folder));
            entries
                .folders
                .extend(folders.map(|folder| encode(&relative_path(folder, &self.base))));
        }
        Ok(entries)
    }

    /// Warnings for the files that a batch would change, and that have been edited since the last
    /// run.
    pub fn edits_lost_by(&self, entries: &Entries) -> Vec<Error> {
        let warning = |(name, new): (&String, &String)| {
            let (recorded, path) = (self.old.files.get(name)?, self.path_of(name)?);
            let now = std::fs::File::open(&path).and_then(|file| digest(name, file)).ok()?;
            if now == *recorded || now == *new {
                return None;
            }
            let error = Error::new(format!("{} has been edited since it was made", path.display()));
            Some(detailed(error, None, Some("a run replaces it, unless `--strict` is given")))
        };
        entries.files.iter().filter_map(warning).collect()
    }

    pub fn record(&mut self, mut entries: Entries) {
        self.new.files.append(&mut entries.files);
        self.new.folders.append(&mut entries.folders);
    }

    /// After a run that is not `complete`, what was not made may still be wanted, and stays listed.
    pub fn update(mut self, plan: &Plan, is_complete: bool) -> Update {
        let mut update =
            Update { outputs: Vec::new(), warnings: Vec::new(), spare_folders: Vec::new() };
        let old = std::mem::take(&mut self.old);
        for (name, digest) in old.files {
            if !is_complete {
                self.new.files.entry(name).or_insert(digest);
            } else if !self.new.files.contains_key(&name) {
                self.dispose_of(&name, &digest, plan, &mut update);
            }
        }
        for name in old.folders.into_iter().rev() {
            let start = format!("{name}/");
            let next_file = self.new.files.range(start.clone()..).next();
            if next_file.is_some_and(|(file, _)| file.starts_with(&start)) {
                self.new.folders.insert(name);
            } else {
                update.spare_folders.extend(self.path_of(&name));
            }
        }

        let mut text = format!("{HEADER}{VERSION}\n");
        text.extend(self.new.folders.iter().map(|name| format!("folder {name}\n")));
        text.extend(self.new.files.iter().map(|(name, digest)| format!("file {digest} {name}\n")));
        let body = Body::Bytes(text.into_bytes());
        update.outputs.push(Output::new(self.path, body, Maker::Flag("--manifest")));
        update
    }

    /// Has a file that is no longer made removed, if it is still just what was written.
    fn dispose_of(&self, name: &str, recorded: &str, plan: &Plan, update: &mut Update) {
        let Some(path) = self.path_of(name) else { return };
        if !path.is_file() || plan.is_output(&path) {
            return;
        }
        let now = std::fs::File::open(&path).and_then(|file| digest(name, file));
        let reason = if plan.is_input(&path) {
            "this run reads it"
        } else if !now.is_ok_and(|now| now == recorded) {
            "it has been edited"
        } else {
            return update.outputs.push(Output::new(
                path,
                Body::Nothing,
                Maker::File(self.path.clone()),
            ));
        };
        let message = format!("{} is no longer made, but stays because {reason}", path.display());
        update.warnings.push(Error::new(message));
    }
}
