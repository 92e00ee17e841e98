//! What a host chooses and allows.

use super::function::{Function, erase};
use crate::error::{Error, ErrorKind};
use crate::files::{Files, normalize};
use crate::render::reserved;
use crate::runtime::{Escape, Fault, FileAccess, Interrupt, Limits, Newline, Settings};
use crate::source::Source;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};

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
pub struct Options(pub(super) Settings);

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Options {
        change(&mut self.0);
        self
    }

    /// Sets the bounds on each evaluation or render.
    pub fn limits(self, limits: Limits) -> Options {
        self.with(|settings| settings.limits = limits)
    }

    /// Lets this handle stop evaluations and renders.
    pub fn interrupt(self, interrupt: &Interrupt) -> Options {
        self.with(|settings| settings.interrupt = interrupt.clone())
    }

    /// Makes a text available by name, as if it were a file: a template, an include or a library.
    pub fn add_template(self, name: &str, text: impl Into<String>) -> Options {
        let name =
            normalize(Path::new(name)).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        self.with(|settings| drop(settings.texts.insert(name.clone(), Source::new(name, text))))
    }

    /// Asks `loader` for each name that [`add_template`](Options::add_template) has not given, before any folder.
    pub fn loader(
        self,
        loader: impl Fn(&str) -> Result<Option<String>, Error> + Send + Sync + 'static,
    ) -> Options {
        self.with(|settings| settings.loader = Some(Arc::new(loader)))
    }

    /// Searches a folder for templates, includes and libraries, and allows reading those under it.
    pub fn add_folder(self, folder: impl Into<PathBuf>) -> Options {
        let folder = folder.into();
        self.allow_reading(&folder).with(|settings| settings.folders.push(folder))
    }

    /// Allows reading templates, includes and libraries under a folder, without searching it.
    pub fn allow_reading(self, folder: impl Into<PathBuf>) -> Options {
        self.with(|settings| {
            if let FileAccess::Under(roots) = &mut settings.file_access {
                roots.push(folder.into());
            }
        })
    }

    /// Allows scripts to open, write and delete any file. What may be included or rendered stays as it is.
    pub fn allow_file_ports(self) -> Options {
        self.with(|settings| settings.allow_file_ports = true)
    }

    /// Allows reading, including, writing and deleting any file that the process can.
    pub fn allow_files(self) -> Options {
        self.allow_file_ports().with(|settings| settings.file_access = FileAccess::All)
    }

    /// Allows scripts to read environment variables.
    pub fn allow_environment(self) -> Options {
        self.with(|settings| settings.allow_environment = true)
    }

    /// Allows reading standard input and writing standard error.
    pub fn allow_streams(self) -> Options {
        self.with(|settings| settings.allow_streams = true)
    }

    /// Sets what `(command-line)` gives.
    pub fn arguments(self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Options {
        self.with(|settings| settings.arguments = arguments.into_iter().map(Into::into).collect())
    }

    /// Names the encoding of files that have no byte-order mark, by its WHATWG label.
    pub fn encoding(self, label: &str) -> Result<Options, Error> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(
            label.replace("latin-", "latin").as_bytes(),
        );
        let unknown = || {
            Fault::new(ErrorKind::Encoding, format!("`{label}` is not an encoding"))
                .hint("try windows-1252, latin1, shift_jis or utf-16le")
        };
        encoding
            .ok_or_else(|| unknown().into_error())
            .map(|encoding| self.with(|settings| settings.encoding = Some(encoding)))
    }

    /// Keeps compiled templates as `.evc` files in this folder.
    pub fn cache_folder(self, folder: impl Into<PathBuf>) -> Options {
        self.with(|settings| settings.cache_folder = Some(folder.into()))
    }

    /// Makes a Rust function callable from scripts and from every dialect.
    pub fn add_function<Arguments>(
        self,
        name: &str,
        function: impl Function<Arguments>,
    ) -> Options {
        self.with(|settings| {
            drop(settings.functions.insert(name.to_owned(), erase(name, function)))
        })
    }

    /// Runs a script first, so that its macros serve scripts and its functions serve every dialect.
    pub fn add_library(self, name: &str, text: impl Into<String>) -> Options {
        self.with(|settings| settings.libraries.push(Source::new(name, text)))
    }

    /// Makes every warning an error.
    pub fn strict(self, strict: bool) -> Options {
        self.with(|settings| settings.strict = strict)
    }

    /// Passes each warning to `report` as it arises, instead of keeping it.
    pub fn on_warning(self, report: impl Fn(&Error) + Send + Sync + 'static) -> Options {
        self.with(|settings| settings.on_warning = Some(Arc::new(report)))
    }

    /// Escapes every inserted value that is not marked safe.
    pub fn escape(self, escape: Escape) -> Options {
        self.with(|settings| settings.escape = escape)
    }

    /// Makes a multi-line insertion keep the indentation of its line, in every dialect.
    pub fn indent(self, indent: bool) -> Options {
        self.with(|settings| settings.indent = indent)
    }

    /// Sets the output's line ends. By default they are left as they are.
    pub fn newline(self, newline: Newline) -> Options {
        self.with(|settings| settings.newline = Some(newline))
    }

    /// Names the language, or its extension, whose reserved words fresh identifiers avoid.
    /// By default it is told by the template's inner extension, as in `regs.vhd.vtl`.
    pub fn target(self, language: &str) -> Result<Options, Error> {
        reserved::of_language(language)
            .ok_or_else(|| Fault::new(ErrorKind::NotFound, reserved::unknown_language(language)))?;
        Ok(self.with(|settings| settings.target = Some(language.to_owned())))
    }

    /// Makes fresh identifiers avoid those of a text too: the rest of a file that the output goes into.
    pub fn avoid_names_in(self, text: &str) -> Options {
        self.with(|settings| settings.surroundings.extend([text, "\n"]))
    }

    /// comtemplate: renders this definition in place of `main`.
    pub fn entry(self, name: &str) -> Options {
        self.with(|settings| settings.dialects.entry = Some(name.to_owned()))
    }

    /// Veer: uses this character in place of `%`.
    pub fn sigil(self, sigil: char) -> Options {
        self.with(|settings| settings.dialects.sigil = Some(sigil))
    }

    /// efficient: seeks the partial `prefix/name` as `name` in a folder, and allows reading there.
    /// The prefix `*` serves all other names.
    pub fn path_prefix(self, prefix: &str, folder: impl Into<PathBuf>) -> Options {
        let folder = folder.into();
        self.allow_reading(&folder)
            .with(|settings| settings.dialects.path_prefixes.push((prefix.to_owned(), folder)))
    }

    /// efficient: tries these extensions on a partial's name, in place of `.eft`, `.eft.html` and `.html`.
    pub fn extensions(self, extensions: impl IntoIterator<Item = impl Into<String>>) -> Options {
        self.with(|settings| {
            settings.dialects.extensions = Some(extensions.into_iter().map(Into::into).collect())
        })
    }

    /// efficient: copies text that looks like a mistyped segment, which is otherwise an error.
    pub fn ignore_suspicious(self, ignore: bool) -> Options {
        self.with(|settings| settings.dialects.ignore_suspicious = ignore)
    }

    /// efficient: removes a modifier, core or added. A function added later may take its name.
    pub fn remove_modifier(self, name: &str) -> Options {
        self.with(|settings| {
            settings.functions.remove(name);
            settings.dialects.removed_modifiers.insert(name.to_owned());
        })
    }

    /// Reads a file as sources are read: within the size limit, and decoded. The host may read any file.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        Ok(Files::new(Arc::new(self.0.clone())).read(path.as_ref())?.text.clone())
    }

    /// As [`read_file`](Options::read_file), from a stream that errors call `name`.
    pub fn read_stream(&self, name: &str, input: impl Read) -> Result<String, Error> {
        Ok(Files::new(Arc::new(self.0.clone())).read_from(name, input)?.text.clone())
    }

    /// The files that have been read under these options or their clones: what a build depends on.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.0
            .file_log
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .read
            .iter()
            .cloned()
            .collect()
    }

    /// The paths that were sought and did not exist. A file put there could change the output.
    pub fn files_missed(&self) -> Vec<PathBuf> {
        self.0
            .file_log
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .missed
            .iter()
            .cloned()
            .collect()
    }
}
