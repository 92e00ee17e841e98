//! The one way from a source to something that a VM can run.

use super::script::Script;
use super::{Dialect, Image, ImageCache, Role};
use super::{cache, data, dialect_of_file, fresh, rendering, rendering_mut};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Result, Spelling, Value, Vm};
use crate::source::{Source, Span};
use rustc_hash::FxHashMap;
use std::io::Write;
use std::rc::Rc;
use std::sync::Arc;

/// A template that one VM can run.
#[derive(Clone)]
pub(crate) enum Loaded {
    /// With its image, if that is shared with other threads or processes.
    Procedure(Value, Option<Arc<Image>>),
    Script(Rc<Script>),
}

/// By address. Holding the source keeps its address from being reused.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    source: usize,
    dialect: usize,
    role: Role,
}

/// What one VM has loaded.
pub(super) struct Templates {
    loaded: FxHashMap<Key, (Arc<Source>, Loaded)>,
    /// Compiled templates that other threads can use too.
    pub images: Option<Arc<ImageCache>>,
}

impl Templates {
    pub fn new(images: Option<Arc<ImageCache>>) -> Templates {
        Templates { loaded: FxHashMap::default(), images }
    }

    fn remember(&mut self, key: Key, source: &Arc<Source>, loaded: Loaded) {
        if self.loaded.len() == self.loaded.capacity() {
            self.loaded.retain(|_, (source, _)| !source.is_released());
            self.loaded.reserve(self.loaded.len());
        }
        self.loaded.insert(key, (source.clone(), loaded));
    }

    /// A script is bound to the top level as it was when the script was loaded.
    pub fn forget_scripts(&mut self) {
        self.loaded.retain(|_, (_, loaded)| !matches!(loaded, Loaded::Script(_)));
    }
}

/// The template that this VM has already, else from `image`, else from a cache, else from its text.
#[inline]
pub(crate) fn load(
    vm: &mut Vm,
    dialect: &'static Dialect,
    source: &Arc<Source>,
    role: Role,
    image: Option<&Arc<Image>>,
) -> Result<Loaded> {
    let key = Key { source: Arc::as_ptr(source) as usize, dialect: dialect.address(), role };
    if let Some((_, loaded)) = rendering(vm).templates.loaded.get(&key) {
        return Ok(loaded.clone());
    }
    let loaded = load_anew(vm, dialect, source, role, image)?;
    rendering_mut(vm).templates.remember(key, source, loaded.clone());
    Ok(loaded)
}

#[cold]
fn load_anew(
    vm: &mut Vm,
    dialect: &'static Dialect,
    source: &Arc<Source>,
    role: Role,
    image: Option<&Arc<Image>>,
) -> Result<Loaded> {
    check_size(vm, source)?;
    if dialect.is_script() {
        return Ok(Loaded::Script(Rc::new(Script::new(vm, source)?)));
    }
    let (maker, image) = match image {
        Some(image) => (image.instantiate(vm)?, Some(image.clone())),
        None => vm.apart(|vm| cache::compile(vm, dialect, source, role))?,
    };
    Ok(Loaded::Procedure(vm.call(&maker, &[])?, image))
}

fn check_size(vm: &Vm, source: &Source) -> Result<()> {
    if !source.is_prelude {
        vm.files.check_size(&source.name, source.text.len())?;
    }
    Ok(())
}

/// The value of the form that a dialect makes of a source. It is compiled once.
pub(crate) fn load_procedure(
    vm: &mut Vm,
    dialect: &'static Dialect,
    source: &Arc<Source>,
    role: Role,
) -> Result<Value> {
    match load(vm, dialect, source, role, None)? {
        Loaded::Procedure(procedure, _) => Ok(procedure),
        Loaded::Script(_) => Err(Fault::runtime("a script cannot be nested in this way")),
    }
}

/// The form that renders a template, as `sigla expand` prints it.
pub(crate) fn template_form(vm: &mut Vm, dialect: &Dialect, source: &Arc<Source>) -> Result<Value> {
    check_size(vm, source)?;
    let procedure = dialect.parse(vm, source, Role::Main)?;
    Ok(Value::form("render-template", [source.name.as_str().into(), procedure], &Span::NONE))
}

impl Loaded {
    /// The spelling in which it is best given data that is made for it.
    #[inline]
    pub fn spelling(&self) -> Spelling {
        match self {
            Loaded::Script(script) if !script.may_render() => Spelling::Lists,
            _ => Spelling::Vectors,
        }
    }

    pub fn image(&self) -> Option<Arc<Image>> {
        match self {
            Loaded::Procedure(_, image) => image.clone(),
            Loaded::Script(_) => None,
        }
    }

    /// Writes its text for the present data, passing it on to `writer` as it grows.
    #[inline]
    pub fn write(&self, vm: &mut Vm, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        let layers = vm.out.depth();
        let written = vm.apart(|vm| match self {
            Loaded::Procedure(procedure, _) => {
                let data = data::template_data(vm)?;
                vm.call_streaming(procedure, &[data], writer).map(drop)
            }
            Loaded::Script(script) => script.write(vm, writer),
        });
        written.or_else(|fault| end_at_exit(vm, fault, layers))
    }
}

/// Lets `(exit 0)` end a template that began at this depth of `layers`, if the host wants that.
#[cold]
pub(super) fn end_at_exit(vm: &mut Vm, fault: Fault, layers: usize) -> Result<()> {
    if fault.kind() != ErrorKind::Exit(0) || !rendering(vm).settings.exit_ends_template {
        return Err(fault);
    }
    vm.out.unwind(layers);
    Ok(())
}

/// The text of the template at `path`, in any dialect.
pub(super) fn render_file(vm: &mut Vm, path: &str, data: Value) -> Result<Value> {
    let source = vm.find_from_here(path)?;
    let template = load(vm, dialect_of_file(vm, &source.name)?, &source, Role::Main, None)?;
    let text = |vm: &mut Vm| vm.capture(|vm| template.write(vm, None));
    vm.within_file(path, |vm| data::with_data(vm, data, |vm| fresh::with_own_activation(vm, text)))
}
