//! From the common flags to options, engines and templates.

use super::arguments::{Common, Escape, Newline};
use super::report::{self, Failure, Outcome};
use sigla::{Dialect, Engine, Error, Limits, Options};
use std::io::IsTerminal;
use std::path::Path;

const DEFAULT_MEMORY: u64 = 2 << 30;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name by which errors know a file, and its text.
pub fn read(options: &Options, path: &Path) -> Outcome<(String, String)> {
    Ok(if is_stdin(path) {
        ("<stdin>".to_owned(), options.read_stream("<stdin>", std::io::stdin())?)
    } else {
        (path.to_string_lossy().into_owned(), options.read_file(path)?)
    })
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn usage(error: Error) -> Failure {
    Failure::Usage(
        [Some(error.message()), error.hint()].into_iter().flatten().collect::<Vec<_>>().join("; "),
    )
}

impl Common {
    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        if !self.sandbox {
            (limits.steps, limits.output, limits.memory) =
                (u64::MAX, u64::MAX, DEFAULT_MEMORY as usize);
        }
        let size = |given: Option<u64>, default: usize| {
            given.map_or(default, |given| usize::try_from(given).unwrap_or(usize::MAX))
        };
        limits.steps = self.max_steps.unwrap_or(limits.steps);
        limits.output = self.max_output.unwrap_or(limits.output);
        limits.depth = size(self.max_depth, limits.depth);
        limits.memory = size(self.max_memory, limits.memory);
        limits.source_size = size(self.max_source, limits.source_size);
        limits
    }

    /// What the flags ask for, before any file is read. Nothing may be read yet but under `-I`.
    pub fn options(&self) -> Outcome<Options> {
        let mut options =
            Options::new().limits(self.limits()).strict(self.strict).on_warning(report::show);
        options = options.indent(self.indent).ignore_suspicious(self.ignore_suspicious);
        options = self.folders.iter().fold(options, Options::add_folder);
        options = self
            .path_prefix
            .iter()
            .fold(options, |options, (prefix, folder)| options.path_prefix(prefix, folder));
        options = self.cache_dir.iter().fold(options, Options::cache_folder);
        options = self.entry.as_deref().into_iter().fold(options, Options::entry);
        options = self.sigil.into_iter().fold(options, Options::sigil);
        options = self
            .encoding
            .as_deref()
            .into_iter()
            .try_fold(options, Options::encoding)
            .map_err(usage)?;
        options =
            self.target.as_deref().into_iter().try_fold(options, Options::target).map_err(usage)?;
        if !self.ext.is_empty() {
            options = options.extensions(&self.ext);
        }
        if !self.sandbox {
            options = options.allow_streams().allow_environment();
        }
        options = match self.newline {
            None => options,
            Some(Newline::Lf) => options.newline(sigla::Newline::Lf),
            Some(Newline::Crlf) => options.newline(sigla::Newline::CrLf),
        };
        Ok(match self.escape {
            None | Some(Escape::None) => options,
            Some(Escape::Html) => options.escape(sigla::Escape::Html),
            Some(Escape::Xml) => options.escape(sigla::Escape::Xml),
        })
    }

    /// Adds the `--load` scripts, and what a file of this dialect in `folder` may read.
    pub fn equip(&self, mut options: Options, dialect: Dialect, folder: &Path) -> Outcome<Options> {
        for path in &self.load {
            let (name, text) = read(&options, path)?;
            options = options.add_library(&name, text);
            if !self.sandbox {
                options = options.allow_file_ports();
            }
        }
        Ok(match dialect {
            Dialect::Sigla if self.sandbox => options,
            Dialect::Sigla => options.allow_files(),
            _ => options.allow_reading(".").allow_reading(folder),
        })
    }

    /// Lets an output file's extension tell the target language, unless `--target` has.
    pub fn aimed_at(&self, options: Options, output: &Path) -> Options {
        let extension = output
            .extension()
            .and_then(|extension| extension.to_str())
            .filter(|_| self.target.is_none());
        extension.and_then(|extension| options.clone().target(extension).ok()).unwrap_or(options)
    }

    /// The dialect of a template: `--dialect`, else by its extension.
    pub fn dialect_of(&self, path: &Path) -> Outcome<Dialect> {
        self.dialect.or_else(|| Dialect::from_path(path)).ok_or_else(|| {
            let known = "use .sgl, .evol, .eft, .ctp or .vtl, or name it with `--dialect`";
            Failure::Usage(format!(
                "the extension of `{}` does not tell its dialect; {known}",
                path.display()
            ))
        })
    }

    /// An engine for scripts, which has the data and prints to standard output.
    pub fn engine(&self, options: Options) -> Outcome<Engine> {
        let data = self.read_data(&options)?;
        let mut engine =
            Engine::with_options(self.equip(options, Dialect::Sigla, Path::new("."))?);
        engine.set_data(&data)?;
        engine.print_to(std::io::stdout());
        engine.set_unbuffered(std::io::stdout().is_terminal());
        Ok(engine)
    }
}
