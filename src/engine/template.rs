//! Compiled templates.
//!
//! Values belong to one thread, so a [`Template`] holds its code as an [`Image`], which each thread
//! that renders it loads into a VM of its own.

use super::data::{Data, convert};
use super::instances::{Instance, Shared};
use super::{Dialect, Templates};
use crate::error::Error;
use crate::render::{self, Baseline, Changes, DialectRef, Image, Job, Loaded, Names, Role};
use crate::runtime::{self, Bounds, Interrupt, Limits, Vm};
use crate::source::Source;
use std::io::Write;
use std::sync::{Arc, LazyLock};

type Result<T> = std::result::Result<T, Error>;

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

/// A compiled template of any dialect. It is `Send + Sync` and cheap to clone, and its renders
/// share no state.
///
/// ```
/// use sigla::{Dialect, Template};
/// #[derive(serde::Serialize)]
/// struct Port { name: &'static str, width: u32 }
///
/// let text = r#"#S{wire [${- (map-ref data "width") 1}:0] ${map-ref data "name"};}"#;
/// let template = Template::new(Dialect::Sigla, text)?;
/// assert_eq!(template.render(&Port { name: "bus", width: 8 })?, "wire [7:0] bus;");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone)]
pub struct Template {
    compiled: Arc<Compiled>,
    bounds: Option<Arc<Bounds>>,
}

impl std::fmt::Debug for Template {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Compiled { dialect, source, .. } = &*self.compiled;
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

    pub(super) fn compile(
        shared: &Arc<Shared>,
        dialect: DialectRef,
        source: Arc<Source>,
    ) -> Result<Template> {
        let (image, warnings) = shared.with_instance(|Instance { renderer, .. }| {
            let image = renderer.evaluate(|vm| render::load_image(vm, &dialect, &source));
            let warnings = std::mem::take(&mut renderer.vm.diagnostics.warnings);
            Ok((image?, warnings))
        })?;
        let compiled = Compiled { shared: shared.clone(), dialect, source, image, warnings };
        Ok(Template { compiled: Arc::new(compiled), bounds: None })
    }

    /// The text for some data.
    #[inline]
    pub fn render<D: Data + ?Sized>(&self, data: &D) -> Result<String> {
        self.run(data, Output::Text(None), |vm| Ok(vm.out.take()))
    }

    /// The text, and the warnings of compiling and of this render, unless
    /// [`Options::on_warning`](crate::Options::on_warning) has taken them.
    pub fn render_with_warnings<D: Data + ?Sized>(&self, data: &D) -> Result<(String, Vec<Error>)> {
        self.run(data, Output::Text(None), |vm| Ok((vm.out.take(), self.take_warnings(vm))))
    }

    pub(super) fn take_warnings(&self, vm: &mut Vm) -> Vec<Error> {
        let mut warnings = self.compiled.warnings.clone();
        warnings.append(&mut vm.diagnostics.warnings);
        warnings
    }

    /// Writes the text as it is made, in large pieces. After an error, some of it may have been
    /// written.
    pub fn render_to<D: Data + ?Sized>(&self, data: &D, mut writer: impl Write) -> Result<()> {
        self.run(data, Output::Text(Some(&mut writer)), |_| Ok(()))?;
        Ok(writer.flush()?)
    }

    /// The same template, whose renders have these limits in place of the options'. It is as cheap
    /// as a clone. The limit on a source's size stays the options'.
    ///
    /// ```
    /// let template = sigla::Template::new(sigla::Dialect::Sigla, "(length (iota data))")?;
    /// let mut limits = sigla::Limits::default();
    /// limits.memory = 1 << 20;
    /// assert!(template.with_limits(limits).render(&100_000).is_err());
    /// assert_eq!(template.render(&100_000)?, "100000");
    /// # Ok::<(), sigla::Error>(())
    /// ```
    #[must_use]
    pub fn with_limits(&self, limits: Limits) -> Template {
        self.with_bounds(|bounds| bounds.limits = Some(limits))
    }

    /// The same template, whose renders this handle stops too.
    #[must_use]
    pub fn with_interrupt(&self, interrupt: &Interrupt) -> Template {
        self.with_bounds(|bounds| bounds.interrupts.push(interrupt.clone()))
    }

    fn with_bounds(&self, change: impl FnOnce(&mut Bounds)) -> Template {
        let mut bounds = self.bounds.as_deref().cloned().unwrap_or_default();
        change(&mut bounds);
        Template { compiled: self.compiled.clone(), bounds: Some(Arc::new(bounds)) }
    }

    /// Renders, and has `finish` take the result from the VM.
    #[inline]
    pub(super) fn run<D: Data + ?Sized, T>(
        &self,
        data: &D,
        output: Output,
        finish: impl FnOnce(&mut Vm) -> runtime::Result<T>,
    ) -> Result<T> {
        let mut instance = self.take_instance(&output)?;
        let Instance { renderer, baseline, .. } = &mut *instance;
        let result = renderer.render(
            self.job(baseline),
            |vm| Ok((self.begin(vm, data)?, output.writer())),
            |vm, (template, writer)| template.write(vm, writer.as_deref_mut()),
            |vm, (_, writer), ()| {
                end_text(vm, writer)?;
                finish(vm)
            },
        );
        self.give_back(instance);
        Ok(result?)
    }

    /// The text, of a render that pauses for async functions.
    pub(super) async fn render_pausing(&self, data: &impl Data) -> runtime::Result<String> {
        let mut instance = self.take_instance(&Output::Text(None))?;
        let Instance { renderer, baseline, .. } = &mut *instance;
        let render = renderer.render_pausing(
            self.job(baseline),
            |vm| self.begin(vm, data),
            |vm, template| template.write(vm, None),
            |vm| {
                end_text(vm, None)?;
                Ok(vm.out.take())
            },
        );
        let result = render.await;
        self.give_back(instance);
        result
    }

    #[inline]
    fn take_instance(&self, output: &Output) -> runtime::Result<Box<Instance>> {
        let mut instance = self.compiled.shared.take_instance()?;
        let vm = &mut instance.renderer.vm;
        if let Output::Explained = output {
            vm.out.origins = Some(Box::default());
        }
        if let Some(bounds) = &self.bounds {
            vm.set_bounds(bounds);
        }
        if !matches!(output, Output::Text(_)) {
            render::want_files(vm, true);
        }
        Ok(instance)
    }

    #[inline]
    fn job<'a>(&'a self, baseline: &'a Baseline) -> Job<'a> {
        let name = &self.compiled.source.name;
        Job { name, changes: Changes::Undone(baseline), names: Names::Own }
    }

    /// Gives the VM the data, and gets the template's code.
    #[inline]
    fn begin<D: Data + ?Sized>(&self, vm: &mut Vm, data: &D) -> runtime::Result<Loaded> {
        let Compiled { dialect, source, image, .. } = &*self.compiled;
        if self.bounds.is_some() {
            vm.checkpoint()?;
        }
        let template = render::load(vm, dialect, source, Role::Main, image.as_ref())?;
        let data = vm.uncounted(|| convert(data, template.spelling()))?;
        render::set_data(vm, data);
        Ok(template)
    }

    #[inline]
    fn give_back(&self, mut instance: Box<Instance>) {
        let vm = &mut instance.renderer.vm;
        render::forget_data_and_files(vm);
        if self.bounds.is_some() {
            vm.set_bounds(&Bounds::default());
        }
        vm.out.origins = None;
        vm.diagnostics.warnings.clear();
        instance.give_back();
    }
}

/// What is wanted of a render. Its text is streamed to a writer, or else stays in the sink.
pub(super) enum Output<'a> {
    Text(Option<&'a mut dyn Write>),
    WithFiles(Option<&'a mut dyn Write>),
    /// The text and the files, with the origin of each piece.
    Explained,
}

impl<'a> Output<'a> {
    #[inline]
    fn writer(self) -> Option<&'a mut dyn Write> {
        match self {
            Output::Text(writer) | Output::WithFiles(writer) => writer,
            Output::Explained => None,
        }
    }
}

#[inline]
fn end_text(vm: &mut Vm, writer: Option<&mut dyn Write>) -> runtime::Result<()> {
    vm.out.check_limit(0)?;
    if writer.is_some() { vm.out.flush(writer) } else { Ok(()) }
}
