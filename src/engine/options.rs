//! What a host chooses and allows.

use super::dialects;
use super::function::{Function, erase};
use crate::dialects::{comtemplate, efficient, veer};
use crate::error::{Error, ErrorKind};
use crate::files::{FileAccess, FileSettings, Files, Purpose, encoding_named, portable_name};
use crate::render::{Choice, Configuration, RenderSettings, Target};
use crate::runtime::{Escape, Interrupt, Limits, Newline, Settings};
use crate::source::Source;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The options of an [`Engine`](crate::Engine) or of [`Templates`](crate::Templates).
///
/// By default scripts and templates touch no file, environment variable or standard stream.
///
/// ```
/// use sigla::{Options, Templates};
/// let options = Options::new()
///     .add_function("shout", |text: String| text.to_uppercase())
///     .add_template("hello.sgl", r#"#S{Hello, ${shout "world"}!}"#);
/// assert_eq!(Templates::with_options(options).get("hello.sgl")?.render(&())?, "Hello, WORLD!");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(super) run: Settings,
    pub(super) files: FileSettings,
    pub(super) render: RenderSettings,
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("limits", &self.run.limits)
            .field("folders", &self.files.folders)
            .field("functions", &self.render.functions.keys())
            .finish_non_exhaustive()
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    pub(super) fn into_configuration(self) -> Configuration {
        Configuration {
            run: Arc::new(self.run),
            files: Arc::new(self.files),
            render: Arc::new(self.render),
            dialects: dialects::definitions(),
            prelude: dialects::prelude(),
        }
    }

    /// Adds a named folder to a dialect's option, and allows reading there.
    pub(super) fn choose_folder(
        mut self,
        option: &'static str,
        name: &str,
        folder: PathBuf,
    ) -> Options {
        self.render.choices.add(option, Choice { text: name.to_owned(), folder: folder.clone() });
        self.allow_reading(folder)
    }

    /// Sets the bounds on each evaluation or render.
    pub fn limits(mut self, limits: Limits) -> Options {
        self.run.limits = limits;
        self.files.max_size = limits.source_size;
        self
    }

    /// Lets this handle stop evaluations and renders.
    pub fn interrupt(mut self, interrupt: &Interrupt) -> Options {
        self.run.interrupt = interrupt.clone();
        self
    }

    /// Makes a text available by name, as if it were a file: a template, an include or a library.
    pub fn add_template(mut self, name: &str, text: impl Into<String>) -> Options {
        let name = portable_name(Path::new(name));
        self.files.texts.insert(name.clone(), Source::new(name, text));
        self
    }

    /// Asks `loader` for each name that [`add_template`](Options::add_template) has not given,
    /// before any folder. A name is relative, has `/` between its steps, and has no `.` or `..`.
    pub fn loader(
        mut self,
        loader: impl Fn(&str) -> Result<Option<String>, Error> + Send + Sync + 'static,
    ) -> Options {
        self.files.loader = Some(Arc::new(loader));
        self
    }

    /// Searches a folder for templates, includes and libraries, and allows reading those under it.
    pub fn add_folder(mut self, folder: impl Into<PathBuf>) -> Options {
        let folder = folder.into();
        self.files.folders.push(folder.clone());
        self.allow_reading(folder)
    }

    /// Allows reading templates, includes and libraries under a folder, without searching it.
    pub fn allow_reading(mut self, folder: impl Into<PathBuf>) -> Options {
        if let FileAccess::Under(roots) = &mut self.files.access {
            roots.push(folder.into());
        }
        self
    }

    /// Allows scripts to open, write and delete any file. What may be included or rendered stays as
    /// it is.
    pub fn allow_file_ports(mut self) -> Options {
        self.files.allows_ports = true;
        self
    }

    /// Allows reading, including, writing and deleting any file that the process can.
    pub fn allow_files(mut self) -> Options {
        self.files.access = FileAccess::All;
        self.allow_file_ports()
    }

    /// Allows scripts to read environment variables.
    pub fn allow_environment(mut self) -> Options {
        self.run.process.allows_environment = true;
        self
    }

    /// Allows reading standard input and writing standard error.
    pub fn allow_streams(mut self) -> Options {
        self.run.process.allows_streams = true;
        self
    }

    /// Sets what `(command-line)` gives.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Options {
        self.run.process.arguments = arguments.into_iter().map(Into::into).collect();
        self
    }

    /// Names the encoding of files that have no byte-order mark, by its WHATWG label.
    pub fn encoding(mut self, label: &str) -> Result<Options, Error> {
        self.files.encoding = encoding_named(label);
        if self.files.encoding.is_none() {
            return Err(Error::of_kind(
                ErrorKind::Encoding,
                format!("`{label}` is not an encoding"),
            )
            .with_hint("try windows-1252, latin1, shift_jis or utf-16le"));
        }
        Ok(self)
    }

    /// Keeps compiled templates as `.evc` files in this folder.
    pub fn cache_folder(mut self, folder: impl Into<PathBuf>) -> Options {
        self.render.cache_folder = Some(folder.into());
        self
    }

    /// Makes a Rust function callable from scripts and from every dialect.
    pub fn add_function<Arguments>(
        mut self,
        name: &str,
        function: impl Function<Arguments>,
    ) -> Options {
        self.render.functions.insert(name.to_owned(), erase(name, function));
        self
    }

    /// Runs a script first, so that its macros serve scripts and its functions serve every dialect.
    pub fn add_library(mut self, name: &str, text: impl Into<String>) -> Options {
        self.render.libraries.push(Source::new(name, text));
        self
    }

    /// Makes every warning an error.
    pub fn strict(mut self, strict: bool) -> Options {
        self.run.warnings.are_errors = strict;
        self
    }

    /// Passes each warning to `report` as it arises, instead of keeping it.
    pub fn on_warning(mut self, report: impl Fn(&Error) + Send + Sync + 'static) -> Options {
        self.run.warnings.reporter = Some(Arc::new(report));
        self
    }

    /// Escapes every inserted value that is not marked safe.
    pub fn escape(mut self, escape: Escape) -> Options {
        self.run.output.escape = escape;
        self.run.output.has_chosen_escape = true;
        self
    }

    /// Makes a multi-line insertion keep the indentation of its line, in every dialect.
    pub fn indent(mut self, indent: bool) -> Options {
        self.run.output.indents = indent;
        self
    }

    /// Sets the output's line ends. By default they are left as they are.
    pub fn newline(mut self, newline: Newline) -> Options {
        self.run.output.newline = Some(newline);
        self
    }

    /// Names the language, or its extension, in which fresh identifiers must be legal.
    /// By default it is told by the template's inner extension, as in `regs.vhd.vtl`.
    pub fn target(mut self, language: &str) -> Result<Options, Error> {
        self.render.target = Some(Target::chosen(language)?);
        Ok(self)
    }

    /// Makes fresh identifiers avoid those of a text too: the rest of a file that the output goes
    /// into.
    pub fn avoid_names_in(mut self, text: &str) -> Options {
        self.render.surroundings.extend([text, "\n"]);
        self
    }

    /// comtemplate: renders this definition in place of `main`.
    pub fn entry(mut self, name: &str) -> Options {
        self.render.choices.set(comtemplate::ENTRY, [name.to_owned()]);
        self
    }

    /// Veer: uses this character in place of `%`.
    pub fn sigil(mut self, sigil: char) -> Options {
        self.render.choices.set(veer::SIGIL, [sigil.to_string()]);
        self
    }

    /// efficient: seeks the partial `prefix/name` as `name` in a folder, and allows reading there.
    /// The prefix `*` serves all other names.
    pub fn path_prefix(self, prefix: &str, folder: impl Into<PathBuf>) -> Options {
        self.choose_folder(efficient::PATH_PREFIX, prefix, folder.into())
    }

    /// efficient: tries these extensions on a partial's name, in place of `.eft`, `.eft.html` and
    /// `.html`.
    pub fn extensions(
        mut self,
        extensions: impl IntoIterator<Item = impl Into<String>>,
    ) -> Options {
        self.render.choices.set(efficient::EXTENSIONS, extensions.into_iter().map(Into::into));
        self
    }

    /// efficient: copies text that looks like a mistyped segment, which is otherwise an error.
    pub fn ignore_suspicious(mut self, ignore: bool) -> Options {
        if ignore {
            self.render.choices.set(efficient::IGNORE_SUSPICIOUS, []);
        } else {
            self.render.choices.unset(efficient::IGNORE_SUSPICIOUS);
        }
        self
    }

    /// efficient: removes a modifier, core or added. A function added later may take its name.
    pub fn remove_modifier(mut self, name: &str) -> Options {
        self.render.functions.remove(name);
        self.render.choices.add(efficient::REMOVED_MODIFIERS, name.to_owned().into());
        self
    }

    /// Reads a file as sources are read: within the size limit, and decoded. The host may read any
    /// file.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        Ok(Files::new(Arc::new(self.files.clone())).read(path.as_ref())?.text.clone())
    }

    /// As [`read_file`](Options::read_file), from a stream that errors call `name`.
    pub fn read_stream(&self, name: &str, input: impl Read) -> Result<String, Error> {
        Ok(Files::new(Arc::new(self.files.clone()))
            .read_from(name, input, Purpose::Code)?
            .text
            .clone())
    }

    /// The files that have been read under these options or their clones: what a build depends on.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.files.log.read()
    }

    /// The paths that were sought and did not exist. A file put there could change the output.
    pub fn files_missed(&self) -> Vec<PathBuf> {
        self.files.log.missed()
    }

    /// What a `build.rs` gives to `cargo::rerun-if-changed`: the files that have been read, and
    /// the folders in which a file was sought in vain. All of them exist.
    ///
    /// A folder that holds the build's own `OUT_DIR` is left out, since it changes with every
    /// build. So keep templates in a folder of their own.
    pub fn paths_to_watch(&self) -> Vec<PathBuf> {
        let output =
            std::env::var_os("OUT_DIR").and_then(|path| Path::new(&path).canonicalize().ok());
        let mut folders = self.files.log.awaiting();
        let mut paths = self.files_read();
        folders.extend(
            paths.extract_if(.., |path| path.is_dir()).flat_map(|path| path.canonicalize()),
        );
        folders.retain(|folder| !output.as_ref().is_some_and(|output| output.starts_with(folder)));
        paths.extend(folders);
        paths.retain(|path| path.exists());
        paths
    }
}
