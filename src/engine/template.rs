//! Compiled templates.
//!
//! Values belong to one thread, so a [`Template`] holds its code as an [`Image`], which each thread
//! that renders it loads into a VM of its own.

use super::data::{Data, convert};
use super::instances::{Instance, Shared};
use super::{Dialect, Templates};
use crate::error::Error;
use crate::render::{self, Changes, DialectRef, Image, Job, Loaded, Names, Role};
use crate::runtime::{self, Bounds, Interrupt, Limits, Vm, at_once};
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
            let loaded =
                renderer.evaluate(|vm| render::load(vm, &dialect, &source, Role::Main, None));
            let warnings = std::mem::take(&mut renderer.vm.diagnostics.warnings);
            Ok((loaded?.image(), warnings))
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
        Ok(at_once(self.run_pausing(data, output, finish))?)
    }

    /// As [`run`](Template::run). It waits only for [`Output::Awaited`].
    #[inline]
    pub(super) async fn run_pausing<D: Data + ?Sized, T>(
        &self,
        data: &D,
        output: Output<'_>,
        finish: impl FnOnce(&mut Vm) -> runtime::Result<T>,
    ) -> runtime::Result<T> {
        let Compiled { shared, dialect, source, image, .. } = &*self.compiled;
        let mut instance = shared.take_instance()?;
        let Instance { renderer, baseline, .. } = &mut *instance;
        self.prepare(&mut renderer.vm, &output);

        let job = Job { name: &source.name, changes: Changes::Undone(baseline), names: Names::Own };
        let begin = |vm: &mut Vm| {
            if self.bounds.is_some() {
                vm.checkpoint()?;
            }
            let template = render::load(vm, dialect, source, Role::Main, image.as_ref())?;
            let data = vm.uncounted(|| convert(data, template.spelling()))?;
            render::set_data(vm, Some(data));
            Ok(Rendering { template, output })
        };
        let finish = |vm: &mut Vm, rendering: Rendering, ()| {
            rendering.end(vm)?;
            finish(vm)
        };
        let result = renderer.render_pausing(job, begin, Rendering::write, finish).await;

        self.clean_up(&mut renderer.vm);
        instance.give_back();
        result
    }

    #[inline]
    fn prepare(&self, vm: &mut Vm, output: &Output) {
        if let Output::Explained = output {
            vm.out.origins = Some(Box::default());
        }
        if let Some(bounds) = &self.bounds {
            vm.set_bounds(bounds);
        }
        render::want_files(vm, matches!(output, Output::WithFiles(_) | Output::Explained));
    }

    #[inline]
    fn clean_up(&self, vm: &mut Vm) {
        render::set_data(vm, None);
        render::want_files(vm, false);
        if self.bounds.is_some() {
            vm.set_bounds(&Bounds::default());
        }
        vm.out.origins = None;
        vm.diagnostics.warnings.clear();
    }
}

/// What is wanted of a render. Its text is streamed to a writer, or else stays in the sink.
pub(super) enum Output<'a> {
    Text(Option<&'a mut dyn Write>),
    WithFiles(Option<&'a mut dyn Write>),
    /// The text and the files, with the origin of each piece.
    Explained,
    /// The text, of a render that pauses for async functions.
    Awaited,
}

/// A template on its way to its output.
struct Rendering<'a> {
    template: Loaded,
    output: Output<'a>,
}

impl Rendering<'_> {
    #[inline]
    async fn write(vm: &mut Vm, this: &mut Rendering<'_>) -> runtime::Result<()> {
        let Rendering { template, output } = this;
        match output {
            Output::Text(writer) | Output::WithFiles(writer) => {
                template.write(vm, writer.as_deref_mut())
            }
            Output::Explained => template.write(vm, None),
            Output::Awaited => Box::pin(vm.pausing(|vm| template.write(vm, None))).await,
        }
    }

    #[inline]
    fn end(self, vm: &mut Vm) -> runtime::Result<()> {
        vm.out.check_limit(0)?;
        match self.output {
            Output::Text(Some(writer)) | Output::WithFiles(Some(writer)) => {
                vm.out.flush(Some(writer))
            }
            _ => Ok(()),
        }
    }
}
