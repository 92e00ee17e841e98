//! Compiled templates.
//!
//! Values belong to one thread, so a [`Template`] holds its code as an [`Image`], and each thread
//! that renders it keeps a VM of its own with that image loaded.

use super::{Options, Value};
use crate::data::{Sequences, serialize};
use crate::dialects::{Dialect, Role};
use crate::error::{Error, ErrorKind};
use crate::render::{Image, ImageCache, Loaded};
use crate::runtime::cycles::Journal;
use crate::runtime::{self as internal, Fault, Result, Settings, Slot, Vm};
use crate::source::Source;
use serde::Serialize;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

/// What the templates of one set have in common.
struct Shared {
    settings: Arc<Settings>,
    images: Arc<ImageCache>,
}

/// One thread's VM for one set of templates.
struct Instance {
    owner: Weak<Shared>,
    /// The libraries' variables as loading left them.
    library_state: Vec<(Slot, internal::Value)>,
    /// Every render numbers its gensyms from here.
    gensyms: u64,
    vm: Vm,
}

thread_local! {
    /// An instance is taken out while it is in use.
    #[expect(clippy::vec_box, reason = "a VM is large, and is moved out and back for each render")]
    static INSTANCES: RefCell<Vec<Box<Instance>>> = const { RefCell::new(Vec::new()) };
}

impl Instance {
    fn new(shared: &Arc<Shared>) -> Result<Box<Instance>> {
        let mut vm = Vm::new(shared.settings.clone());
        vm.rendering.images = Some(shared.images.clone());
        vm.run(|vm| {
            vm.load_libraries()?;
            let printed = vm.out.take();
            vm.print_diagnostic(&printed)
        })?;
        let written = vm
            .globals
            .info
            .iter()
            .zip(&vm.globals.values)
            .zip(0..)
            .filter(|((global, _), _)| global.is_assigned);
        let library_state = written.map(|((_, value), slot)| (slot, value.clone())).collect();
        Ok(Box::new(Instance {
            owner: Arc::downgrade(shared),
            library_state,
            gensyms: vm.gensyms,
            vm,
        }))
    }
}

impl Shared {
    /// Lends `work` this thread's instance.
    #[inline]
    fn with_instance<T>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut Instance) -> Result<T>,
    ) -> Result<T> {
        let kept = INSTANCES.try_with(|instances| {
            let mut instances = instances.borrow_mut();
            instances
                .iter()
                .rposition(|instance| instance.owner.as_ptr() == Arc::as_ptr(self))
                .map(|at| instances.swap_remove(at))
        });
        let mut instance = match kept {
            Ok(Some(instance)) => instance,
            _ => {
                drop_orphans();
                Instance::new(self)?
            }
        };
        let result = work(&mut instance);
        if !instance.vm.rendering.is_spent {
            // If the thread is ending, the instance is simply dropped.
            let _ = INSTANCES.try_with(|instances| instances.borrow_mut().push(instance));
        }
        result
    }
}

/// Drops this thread's instances whose templates are gone.
fn drop_orphans() {
    let is_orphan = |instance: &mut Box<Instance>| instance.owner.strong_count() == 0;
    // They are dropped after the list is free again: a host's function may own other templates.
    let orphans = INSTANCES.try_with(|instances| {
        instances
            .try_borrow_mut()
            .map(|mut all| all.extract_if(.., is_orphan).collect::<Vec<_>>())
            .ok()
    });
    drop(orphans);
}

impl Drop for Shared {
    fn drop(&mut self) {
        drop_orphans();
    }
}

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
        Templates {
            shared: Arc::new(Shared { settings: Arc::new(options.0), images: Arc::default() }),
            by_name: Mutex::default(),
        }
    }

    /// The template of this name, in the dialect of its extension. It is compiled on the first request.
    pub fn get(&self, name: &str) -> std::result::Result<Template, Error> {
        let known = || self.by_name.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(template) = known().get(name) {
            return Ok(template.clone());
        }
        let found = self
            .shared
            .with_instance(|instance| instance.vm.files.find_near(Path::new(""), name))?;
        let source = found.ok_or_else(|| {
            Fault::new(ErrorKind::NotFound, format!("there is no template `{name}`"))
        })?;
        let template = self.compile(Dialect::of_file(name)?, &source.name, source.text.clone())?;
        Ok(known().entry(name.to_owned()).or_insert(template).clone())
    }

    /// Compiles a text. Errors call it `name`, and its relative paths start from the folder in `name`.
    pub fn compile(
        &self,
        dialect: Dialect,
        name: &str,
        text: impl Into<String>,
    ) -> std::result::Result<Template, Error> {
        self.compile_source(dialect, Source::new(name, text))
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
    ) -> std::result::Result<Template, Error> {
        self.compile_source(dialect, Source::excerpt(name, text.into(), line, column))
    }

    fn compile_source(
        &self,
        dialect: Dialect,
        source: Arc<Source>,
    ) -> std::result::Result<Template, Error> {
        let (image, warnings) = self.shared.with_instance(|Instance { vm, .. }| {
            vm.files.check_size(&source.name, source.text.len())?;
            let (_, image) = vm.run(|vm| vm.load_anew(dialect, &source, Role::Main, None))?;
            Ok((image, std::mem::take(&mut vm.warnings)))
        })?;
        Ok(Template(Arc::new(Compiled {
            shared: self.shared.clone(),
            dialect,
            source,
            image,
            warnings,
        })))
    }

    /// Forgets every file and compiled template, so that later requests read them afresh.
    /// Templates that were handed out earlier stay as they are.
    pub fn clear_cache(&mut self) {
        *self = Templates::with_options(Options(Settings::clone(&self.shared.settings)));
    }
}

struct Compiled {
    shared: Arc<Shared>,
    dialect: Dialect,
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

pub(super) mod sealed {
    /// The data, and whether it outlives the render.
    pub struct Converted(pub(crate) crate::runtime::Value, pub(crate) bool);

    pub trait Convert {
        fn convert(&self, for_script: bool) -> Result<Converted, crate::Error>;
    }
}

/// What a template can be rendered from: anything that is `Serialize`, or a [`Value`].
///
/// ```
/// let template = sigla::Template::new(sigla::Dialect::Sigla, "#S{${apply + data}}")?;
/// assert_eq!(template.render(&[1, 2])?, template.render(&sigla::Value::from(vec![1, 2]))?);
/// # Ok::<(), sigla::Error>(())
/// ```
pub trait Data: sealed::Convert {}

impl<T: sealed::Convert + ?Sized> Data for T {}

impl<T: Serialize + ?Sized> sealed::Convert for T {
    #[inline]
    fn convert(&self, for_script: bool) -> std::result::Result<sealed::Converted, Error> {
        Ok(sealed::Converted(
            serialize(self, if for_script { Sequences::Lists } else { Sequences::Vectors })?,
            false,
        ))
    }
}

impl sealed::Convert for Value {
    #[inline]
    fn convert(&self, _: bool) -> std::result::Result<sealed::Converted, Error> {
        Ok(sealed::Converted(self.0.clone(), true))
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
        write!(f, "Template({:?}, {:?})", self.0.dialect, self.0.source.name)
    }
}

impl Template {
    /// Compiles a text with the default options. For other options, see [`Templates`].
    pub fn new(dialect: Dialect, text: impl Into<String>) -> std::result::Result<Template, Error> {
        static DEFAULT: LazyLock<Templates> = LazyLock::new(Templates::default);
        DEFAULT.compile(dialect, "<template>", text)
    }

    /// The text for some data.
    #[inline]
    pub fn render<D: Data + ?Sized>(&self, data: &D) -> std::result::Result<String, Error> {
        Ok(self.run(self.convert(data)?, None, |_| {}, |vm| Ok(vm.out.take()))?)
    }

    /// The text, and the warnings of compiling and of this render, unless [`Options::on_warning`] has taken them.
    pub fn render_with_warnings<D: Data + ?Sized>(
        &self,
        data: &D,
    ) -> std::result::Result<(String, Vec<Error>), Error> {
        let finish = |vm: &mut Vm| {
            Ok((
                vm.out.take(),
                self.0.warnings.iter().cloned().chain(vm.warnings.drain(..)).collect(),
            ))
        };
        Ok(self.run(self.convert(data)?, None, |_| {}, finish)?)
    }

    /// Writes the text as it is made, in large pieces. After an error, some of it may have been written.
    pub fn render_to<D: Data + ?Sized>(
        &self,
        data: &D,
        mut writer: impl Write,
    ) -> std::result::Result<(), Error> {
        self.run(self.convert(data)?, Some(&mut writer), |_| {}, |_| Ok(()))?;
        Ok(writer.flush()?)
    }

    #[inline]
    pub(super) fn convert<D: Data + ?Sized>(
        &self,
        data: &D,
    ) -> std::result::Result<sealed::Converted, Error> {
        data.convert(self.0.dialect == Dialect::Sigla)
    }

    /// Renders, with `start` called on the VM before and `finish` after.
    pub(super) fn run<T>(
        &self,
        sealed::Converted(data, is_kept): sealed::Converted,
        mut writer: Option<&mut (dyn Write + '_)>,
        start: impl FnOnce(&mut Vm),
        finish: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        let Compiled { shared, dialect, source, image, .. } = &*self.0;
        shared.with_instance(|Instance { vm, library_state, gensyms, .. }| {
            start(vm);
            vm.gensyms = *gensyms;
            let result = vm.run(|vm| {
                let template = vm.load_with(*dialect, source, Role::Main, image.as_ref())?;
                vm.set_data(data, matches!(template, Loaded::Script(_)), is_kept)?;
                let written = vm.with_fresh_names(&source.name, |vm| {
                    let journal = Journal::open();
                    let written = vm.write_template(&template, writer.as_deref_mut());
                    library_state.iter().for_each(|(slot, value)| {
                        vm.globals.values[*slot as usize] = value.clone()
                    });
                    vm.rendering.is_spent |= journal.is_incomplete();
                    written
                });
                vm.clear_data();
                written?;
                vm.out.tend(None)?;
                if writer.is_some() {
                    vm.out.flush(writer)?;
                }
                finish(vm)
            });
            vm.out.origins = None;
            vm.warnings.clear();
            result
        })
    }
}
