//! The one way in which commands write.
//!
//! A command first computes every [`Output`]. A [`Plan`] admits them if none replaces an input or
//! another output, which gives a [`Batch`]. Only then is anything written, all of a batch or none.
//! `--check` is the same without the last step.

mod batch;
pub mod depfile;
mod manifest;
mod plan;
mod stdout;

pub use batch::Batch;
pub use manifest::Manifest;
pub use plan::Plan;
pub use stdout::Stdout;

use super::report::Outcome;
use sigla::unstable::{Content, Made, Spool, Staging, io_error};
use sigla::{Engine, Options, Place};
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

/// What is to be at a path.
pub enum Body {
    Bytes(Vec<u8>),
    Spooled(Spool),
    CopyOf(PathBuf),
    /// The file is to be removed.
    Nothing,
}

/// What an output comes from.
#[derive(Clone)]
pub enum Maker {
    /// A flag names its path, so a path that cannot be is wrong usage.
    Flag(&'static str),
    /// A file in a folder, or one with regions.
    File(PathBuf),
    /// `emit-file`, whose paths must stay in a folder.
    Call { place: Option<Place>, folder: PathBuf },
    /// A script's file port.
    Port,
    /// Standard output.
    Printing,
}

pub struct Output {
    pub path: PathBuf,
    pub body: Body,
    pub maker: Maker,
    pub staging: Staging,
    /// The folders that new folders around it are as private as, innermost first.
    pub folder_models: Vec<PathBuf>,
    /// For a file that is rewritten in place: what it must still hold.
    pub original: Option<Vec<u8>>,
}

impl Output {
    pub fn new(path: impl Into<PathBuf>, body: Body, maker: Maker) -> Output {
        Output {
            path: path.into(),
            body,
            maker,
            staging: Staging::default(),
            folder_models: Vec::new(),
            original: None,
        }
    }

    /// The files that a render has emitted under `folder`, and those that it has changed through
    /// ports.
    pub fn of_render(made: Made, folder: &Path) -> Vec<Output> {
        let mut outputs = Vec::new();
        for file in made.files {
            let maker = Maker::Call { place: file.place, folder: folder.to_owned() };
            let path = folder.join(file.path);
            let path = path.strip_prefix(".").unwrap_or(&path);
            outputs.push(Output::new(path, Body::Bytes(file.text.into_bytes()), maker));
        }
        for (path, text) in made.changes {
            let body = text.map_or(Body::Nothing, |text| Body::Bytes(text.into_bytes()));
            outputs.push(Output::new(path, body, Maker::Port));
        }
        outputs
    }
}

/// Writes the files that an engine's scripts have emitted, under `--out-dir`.
pub fn write_emitted(engine: &mut Engine, folder: Option<&Path>, options: &Options) -> Outcome {
    let made = Made { files: engine.take_files(), changes: Vec::new() };
    if made.files.is_empty() {
        return Ok(());
    }
    let outputs = Output::of_render(made, folder.unwrap_or(Path::new(".")));
    Plan::new(options.files_read()).printing().admit(outputs)?.deliver(false)
}

impl Body {
    /// Has `read` go over the content, as often as it likes.
    pub fn with_content<T>(
        &mut self,
        read: impl FnOnce(&mut dyn Content) -> Outcome<T>,
    ) -> Outcome<T> {
        match self {
            Body::Bytes(bytes) => read(&mut Cursor::new(bytes)),
            Body::Spooled(spool) => read(spool.content()?),
            Body::CopyOf(path) => {
                let unreadable =
                    |error| io_error(&format!("cannot copy {}", path.display()), &error);
                read(&mut File::open(&path).map_err(unreadable)?)
            }
            Body::Nothing => read(&mut Cursor::new([])),
        }
    }

    /// The first so many bytes of the content.
    pub fn bytes(&mut self, most: u64) -> Outcome<Vec<u8>> {
        self.with_content(|content| {
            let mut bytes = Vec::new();
            content.rewind()?;
            content.take(most).read_to_end(&mut bytes)?;
            Ok(bytes)
        })
    }
}

impl std::fmt::Display for Maker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Maker::Flag(flag) => write!(f, "`{flag}`"),
            Maker::File(path) => write!(f, "{}", path.display()),
            Maker::Call { place: Some(place), .. } => write!(f, "the call at {place}"),
            Maker::Call { place: None, .. } => write!(f, "a call of `emit-file`"),
            Maker::Printing => write!(f, "the printed text"),
            Maker::Port => write!(f, "a script's file port"),
        }
    }
}
