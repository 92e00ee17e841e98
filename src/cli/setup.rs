//! From the common flags to options, engines and templates.

use super::arguments::{Common, Escape, Newline};
use super::outputs::Stdout;
use super::report::{self, Failure, Outcome};
use sigla::unstable::CsvOptions;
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
            None | Some(Escape::None) => options,
            Some(Escape::Html) => options.escape(sigla::Escape::Html),
            Some(Escape::Xml) => options.escape(sigla::Escape::Xml),
        })
    }

    /// Adds the `--load` scripts, and what a file of this dialect in `folder` may read.
    pub fn equip(&self, options: Options, dialect: Dialect, folder: &Path) -> Outcome<Options> {
        Ok(self.with_access(self.with_libraries(options)?, dialect, folder))
    }

    pub fn with_libraries(&self, mut options: Options) -> Outcome<Options> {
        for path in &self.load {
            let (name, text) = read(&options, path)?;
            options = options.add_library(&name, text);
        }
        Ok(options)
    }

    /// Allows what a file of this dialect in `folder` may read.
    pub fn with_access(&self, mut options: Options, dialect: Dialect, folder: &Path) -> Options {
        if !self.sandbox && !self.load.is_empty() {
            options = options.allow_file_ports();
        }
        match dialect {
            Dialect::Sigla if self.sandbox => options,
            Dialect::Sigla => options.allow_files(),
            _ => options.allow_reading(".").allow_reading(folder),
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

    /// The dialect of a template: `--dialect`, else by its extension.
    pub fn dialect_of(&self, path: &Path) -> Outcome<Dialect> {
        match self.dialect {
            Some(dialect) => Ok(dialect),
            None => unstable::dialect_of_file(path).map_err(usage),
        }
    }

    /// An engine for scripts, which has the data and prints to standard output.
    pub fn engine(&self, mut options: Options) -> Outcome<Engine> {
        let data = self.read_data(&mut options)?;
        let options = self.equip(options, Dialect::Sigla, Path::new("."))?;
        let mut engine = Engine::with_options(unstable::protect_inputs(options));
        engine.set_data(&data)?;
        engine.print_to(Stdout::default());
        engine.set_unbuffered(std::io::stdout().is_terminal());
        Ok(engine)
    }
}
