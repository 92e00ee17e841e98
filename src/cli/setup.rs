//! From the common flags to options, engines and templates.

use super::arguments::{Common, Escape, Newline};
use super::outputs::Stdout;
use super::report::{self, Failure, Outcome};
use sigla::unstable::{AnyDialect, CsvOptions, Dialects};
use sigla::{Dialect, Engine, Error, Limits, Options, unstable};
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

/// Why a dialect is unknown: the libraries have failed, or else the usage is wrong.
fn unknown(dialects: &Dialects, error: Error) -> Failure {
    match dialects.failure() {
        Some(failure) => failure.clone().into(),
        None => usage(error),
    }
}

impl Common {
    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        if !self.sandbox {
            limits.steps = u64::MAX;
            limits.output = u64::MAX;
            limits.memory = DEFAULT_MEMORY as usize;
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
        if self.load.is_empty() {
            self.chosen_dialect(&Dialects::built_in())?;
        }
        let mut options = unstable::end_templates_at_exit(Options::new())
            .limits(self.limits())
            .strict(self.strict)
            .on_warning(report::show)
            .indent(self.indent);
        for folder in &self.folders {
            options = options.add_folder(folder);
        }
        options = self.dialect_flags.apply(options);
        let csv = CsvOptions {
            has_no_header: self.csv_no_header,
            separator: self.csv_separator,
            comment: self.csv_comment,
            skip: self.csv_skip.unwrap_or(0),
        };
        options = unstable::read_tables_as(options, csv);
        if let Some(folder) = &self.cache_dir {
            options = options.cache_folder(folder);
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label).map_err(usage)?;
        }
        if let Some(language) = &self.target {
            options = options.target(language).map_err(usage)?;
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
            None => options,
            Some(Escape::None) => options.escape(sigla::Escape::None),
            Some(Escape::Html) => options.escape(sigla::Escape::Html),
            Some(Escape::Xml) => options.escape(sigla::Escape::Xml),
        })
    }

    /// Adds the `--load` scripts, and what a script may read.
    pub fn for_scripts(&self, options: Options) -> Outcome<Options> {
        let options = self.with_libraries(options)?;
        Ok(self.with_access(options, &Dialect::Sigla.into(), Path::new(".")))
    }

    pub fn with_libraries(&self, mut options: Options) -> Outcome<Options> {
        for path in &self.load {
            let (name, text) = read(&options, path)?;
            options = options.add_library(&name, text);
        }
        Ok(options)
    }

    /// Allows what a file of this dialect in `folder` may read.
    pub fn with_access(
        &self,
        mut options: Options,
        dialect: &AnyDialect,
        folder: &Path,
    ) -> Options {
        if !self.sandbox && !self.load.is_empty() {
            options = options.allow_file_ports();
        }
        match dialect.is_script() {
            true if self.sandbox => options,
            true => options.allow_files(),
            false => options.allow_reading(".").allow_reading(folder),
        }
    }

    /// Lets an output file's extension tell the target language, unless `--target` has.
    pub fn aimed_at(&self, options: Options, output: &Path) -> Options {
        match output.extension().and_then(|extension| extension.to_str()) {
            Some(extension) if self.target.is_none() => {
                options.clone().target(extension).unwrap_or(options)
            }
            _ => options,
        }
    }

    /// Shows a warning of the command's own, or under `--strict` fails with it.
    pub fn warn(&self, warning: Error) -> Outcome {
        let warning = unstable::as_warning(warning, self.strict);
        if self.strict {
            return Err(warning.into());
        }
        report::show(&warning);
        Ok(())
    }

    /// The dialects for templates in `folder`, with those that the options' libraries define.
    pub fn dialects(&self, options: &Options, folder: &Path) -> Dialects {
        let mut options = options.clone().allow_reading(".").allow_reading(folder);
        if !self.sandbox {
            options = options.allow_file_ports();
        }
        Dialects::of_libraries(options)
    }

    /// What `--dialect` names.
    pub fn chosen_dialect(&self, dialects: &Dialects) -> Outcome<Option<AnyDialect>> {
        let chosen = self.dialect.as_ref().map(|name| dialects.named(name));
        chosen.transpose().map_err(|error| unknown(dialects, error))
    }

    /// The dialect of a template: `--dialect`, else by its extension. The options' libraries are
    /// asked only if it is no built-in one.
    pub fn dialect_of(&self, options: &Options, path: &Path) -> Outcome<AnyDialect> {
        let among = |dialects: Dialects| match self.chosen_dialect(&dialects)? {
            Some(dialect) => Ok(dialect),
            None => dialects.of_file(path).map_err(|error| unknown(&dialects, error)),
        };
        among(Dialects::built_in()).or_else(|_| among(self.dialects(options, folder_of(path))))
    }

    /// An engine for scripts, which has the data and prints to standard output.
    pub fn engine(&self, mut options: Options) -> Outcome<Engine> {
        let data = self.read_data(&mut options)?;
        let options = self.for_scripts(options)?;
        let mut engine = Engine::with_options(unstable::protect_inputs(options));
        engine.set_data(&data)?;
        engine.print_to(Stdout::default());
        engine.set_unbuffered(std::io::stdout().is_terminal());
        Ok(engine)
    }
}
