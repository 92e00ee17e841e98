//! Compiled templates.
//!
//! Values belong to one thread, so a [`Template`] holds its code as an [`Image`], which each thread
//! that renders it loads into a VM of its own.

use super::data::{Data, convert};
use super::instances::{Instance, Shared};
use super::{Dialect, Options};
use crate::error::{Error, ErrorKind};
use crate::render::{self, Changes, DialectRef, Image, Job, Loaded, Names, Role};
use crate::runtime::{self, Vm};
use crate::source::Source;
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

type Result<T> = std::result::Result<T, Error>;

/// A set of templates with common options, found by name and compiled once. It is `Send + Sync`.
///
/// ```
/// use sigla::{Options, Templates};
/// let templates = Templates::with_options(
///     Options::new()
///         .add_template("page.sgl", r#"#S{[${render "part.sgl"}]}"#)
///         .add_template("part.sgl", r#"#S{${length data} items}"#),
/// );
/// assert_eq!(templates.get("page.sgl")?.render(&[7, 8, 9])?, "[3 items]");
/// # Ok::<(), sigla::Error>(())
/// ```
pub struct Templates {
    shared: Arc<Shared>,
    by_name: Mutex<HashMap<String, Template>>,
}

impl Default for Templates {
    fn default() -> Templates {
        Templates::with_options(Options::new())
    }
}

impl Templates {
    /// The options say where templates come from: texts by name, a loader, or folders.
    pub fn with_options(options: Options) -> Templates {
        Templates { shared: Shared::new(options.into_configuration()), by_name: Mutex::default() }
    }

    /// The template of this name, in the dialect of its extension. It is compiled on the first request.
    pub fn get(&self, name: &str) -> Result<Template> {
        let known = || self.by_name.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(template) = known().get(name) {
            return Ok(template.clone());
        }
        let found = self.shared.with_instance(|Instance { renderer, .. }| {
            Ok(renderer.vm.files.find_near(Path::new(""), name)?)
        })?;
        let missing =
            || Error::of_kind(ErrorKind::NotFound, format!("there is no template `{name}`"));
        let source = found.ok_or_else(missing)?;
        let dialect = self.dialects()?.of_path(Path::new(name))?;
        let template = self.compile_source(dialect, Source::new(&source.name, &source.text))?;
        Ok(known().entry(name.to_owned()).or_insert(template).clone())
    }

    /// Compiles a text. Errors call it `name`, and its relative paths start from the folder in `name`.
    pub fn compile(
        &self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> Result<Template> {
        self.compile_source(dialect.reference(), Source::new(name, text))
    }

    /// As [`compile`](Templates::compile), in the dialect of this name, which one of the options'
    /// libraries may define.
    ///
    /// ```
    /// use sigla::{Options, Templates};
    /// let shout = r#"(define-dialect (shout source) (".shout")
    ///                  (list #T{ write-text $(string-upcase (source-text source)) }))"#;
    /// let templates = Templates::with_options(Options::new().add_library("shout.sgl", shout));
    /// assert_eq!(templates.compile_in("shout", "t", "hello")?.render(&())?, "HELLO");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    pub fn compile_in(
        &self,
        dialect: &str,
        name: &str,
        text: impl Into<String>,
    ) -> Result<Template> {
        self.compile_source(self.dialects()?.named(dialect)?, Source::new(name, text))
    }

    fn dialects(&self) -> runtime::Result<render::Dialects> {
        self.shared.with_instance(|Instance { renderer, .. }| Ok(render::dialects(&renderer.vm)))
    }

    /// Compiles a text that has been cut out of the file `name`, so that places are the file's:
    /// it starts at `line`, and each of its lines at `column`.
    pub fn compile_excerpt(
        &self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
        line: usize,
        column: usize,
    ) -> Result<Template> {
        self.compile_source(dialect.reference(), Source::excerpt(name, text.into(), line, column))
    }

    pub(super) fn compile_source(
        &self,
        dialect: DialectRef,
        source: Arc<Source>,
    ) -> Result<Template> {
        let (image, warnings) = self.shared.with_instance(|Instance { renderer, .. }| {
            let loaded =
                renderer.evaluate(|vm| render::load(vm, &dialect, &source, Role::Main, None));
            let warnings = std::mem::take(&mut renderer.vm.diagnostics.warnings);
            Ok((loaded?.image(), warnings))
        })?;
        let shared = self.shared.clone();
        Ok(Template(Arc::new(Compiled { shared, dialect, source, image, warnings })))
    }

    /// Forgets every file and compiled template, so that later requests read them afresh.
    /// Templates that were handed out earlier stay as they are.
    pub fn clear_cache(&mut self) {
        self.shared = Shared::new(self.shared.configuration.clone());
        self.by_name = Mutex::default();
    }
}

struct Compiled {
    shared: Arc<Shared>,
    dialect: DialectRef,
    source: Arc<Source>,
    /// Scripts have none: each thread compiles them for itself.
    image: Option<Arc<Image>>,
    warnings: Vec<Error>,
}

impl Drop for Compiled {
    fn drop(&mut self) {
        self.source.release();
    }
}

/// A compiled template of any dialect. It is `Send + Sync` and cheap to clone, and its renders share no state.
///
/// ```
/// use sigla::{Dialect, Template};
/// #[derive(serde::Serialize)]
/// struct Port { name: &'static str, width: u32 }
///
/// let template = Template::new(Dialect::Sigla, r#"#S{wire [${- (map-ref data "width") 1}:0] ${map-ref data "name"};}"#)?;
/// assert_eq!(template.render(&Port { name: "bus", width: 8 })?, "wire [7:0] bus;");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone)]
pub struct Template(Arc<Compiled>);

impl std::fmt::Debug for Template {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Compiled { dialect, source, .. } = &*self.0;
        match dialect.name().parse::<Dialect>() {
            Ok(built_in) => write!(f, "Template({built_in:?}, {:?})", source.name),
            Err(_) => write!(f, "Template({}, {:?})", dialect.name(), source.name),
        }
    }
}

impl Template {
    /// Compiles a text with the default options. For other options, see [`Templates`].
    pub fn new(dialect: Dialect, text: impl Into<String>) -> Result<Template> {
        static DEFAULT: LazyLock<Templates> = LazyLock::new(Templates::default);
        DEFAULT.compile(dialect, "<template>", text)
    }

    /// The text for some data.
    #[inline]
    pub fn render<D: Data + ?Sized>(&self, data: &D) -> Result<String> {
        self.run(data, Output::Text(None), |vm| vm.out.take())
    }

    /// The text, and the warnings of compiling and of this render, unless [`Options::on_warning`] has taken them.
    pub fn render_with_warnings<D: Data + ?Sized>(&self, data: &D) -> Result<(String, Vec<Error>)> {
        self.run(data, Output::Text(None), |vm| (vm.out.take(), self.take_warnings(vm)))
    }

    pub(super) fn take_warnings(&self, vm: &mut Vm) -> Vec<Error> {
        let mut warnings = self.0.warnings.clone();
        warnings.append(&mut vm.diagnostics.warnings);
        warnings
    }

    /// Writes the text as it is made, in large pieces. After an error, some of it may have been written.
    pub fn render_to<D: Data + ?Sized>(&self, data: &D, mut writer: impl Write) -> Result<()> {
        self.run(data, Output::Text(Some(&mut writer)), |_| ())?;
        Ok(writer.flush()?)
    }

    /// Renders, and has `finish` take the result from the VM.
    #[inline]
    pub(super) fn run<D: Data + ?Sized, T>(
        &self,
        data: &D,
        output: Output,
        finish: impl FnOnce(&mut Vm) -> T,
    ) -> Result<T> {
        let Compiled { shared, dialect, source, image, .. } = &*self.0;
        let result = shared.with_instance(|Instance { renderer, baseline, .. }| {
            if let Output::Explained = output {
                renderer.vm.out.origins = Some(Box::default());
            }
            render::want_files(&mut renderer.vm, !matches!(output, Output::Text(_)));
            let job =
                Job { name: &source.name, changes: Changes::Undone(baseline), names: Names::Own };
            let begin = |vm: &mut Vm| {
                let template = render::load(vm, dialect, source, Role::Main, image.as_ref())?;
                let data = vm.uncounted(|| convert(data, template.spelling()))?;
                render::set_data(vm, Some(data));
                let writer = match output {
                    Output::Text(writer) | Output::WithFiles(writer) => writer,
                    Output::Explained => None,
                };
                Ok(Rendering { template, writer })
            };
            let result = renderer.render(job, begin, Rendering::write, |vm, rendering, ()| {
                rendering.end(vm)?;
                Ok(finish(vm))
            });

            render::set_data(&mut renderer.vm, None);
            render::want_files(&mut renderer.vm, false);
            renderer.vm.out.origins = None;
            renderer.vm.diagnostics.warnings.clear();
            result
        });
        Ok(result?)
    }
}

/// What is wanted of a render. Its text is streamed to a writer, or else stays in the sink.
pub(super) enum Output<'a> {
    Text(Option<&'a mut dyn Write>),
    WithFiles(Option<&'a mut dyn Write>),
    /// The text and the files, with the origin of each piece.
    Explained,
}

/// A template on its way to its writer.
struct Rendering<'a> {
    template: Loaded,
    writer: Option<&'a mut dyn Write>,
}

impl Rendering<'_> {
    #[inline]
    fn write(vm: &mut Vm, this: &mut Rendering) -> runtime::Result<()> {
        this.template.write(vm, this.writer.as_deref_mut())
    }

    #[inline]
    fn end(self, vm: &mut Vm) -> runtime::Result<()> {
        vm.out.check_limit(0)?;
        if self.writer.is_some() { vm.out.flush(self.writer) } else { Ok(()) }
    }
}
