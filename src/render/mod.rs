//! What the dialects share while they render: the data, loaded functions, and other templates.

mod cache;
mod data;
mod fresh;
mod functions;
mod image;
pub(crate) mod primitives;
pub(crate) mod reserved;
mod script;

pub(crate) use cache::ImageCache;
pub(crate) use image::Image;
pub(crate) use script::Script;

use crate::dialects::{Dialect, Role};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Layout, Result, Value, Vm};
use crate::source::Source;
use rustc_hash::FxHashMap;
use std::io::Write;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// How deep templates may render, include or evaluate each other.
pub(crate) const MAX_TEMPLATE_DEPTH: usize = 1_000;

/// A template that one VM can run.
#[derive(Clone)]
pub(crate) enum Loaded {
    Procedure(Value),
    Script(Rc<Script>),
}

#[derive(Default)]
pub(crate) struct Rendering {
    data: data::Data,
    /// Set while a render is repeated to spell its fresh names: what has been said is not said again.
    pub is_repeating: bool,
    /// Set when a render has left definitions behind, so that the VM is not kept for another.
    pub is_spent: bool,
    /// Compiled templates that other threads can use too.
    pub images: Option<Arc<ImageCache>>,
    /// By the source's address, which holding the source keeps from being reused.
    loaded: FxHashMap<(usize, Dialect, Role), (Arc<Source>, Loaded)>,
    functions: FxHashMap<compact_str::CompactString, Value>,
    fresh: fresh::Fresh,
    depth: usize,
}

impl Vm {
    /// The value of the form that `dialect` makes of `source`. It is compiled once.
    pub fn load_template(
        &mut self,
        dialect: Dialect,
        source: &Arc<Source>,
        role: Role,
    ) -> Result<Value> {
        match self.load_with(dialect, source, role, None)? {
            Loaded::Procedure(procedure) => Ok(procedure),
            Loaded::Script(_) => Err(Fault::runtime("a script cannot be nested in this way")),
        }
    }

    #[inline]
    pub fn load_with(
        &mut self,
        dialect: Dialect,
        source: &Arc<Source>,
        role: Role,
        image: Option<&Arc<Image>>,
    ) -> Result<Loaded> {
        match self.rendering.loaded.get(&(Arc::as_ptr(source) as usize, dialect, role)) {
            Some((_, loaded)) => Ok(loaded.clone()),
            None => self.load_anew(dialect, source, role, image).map(|(loaded, _)| loaded),
        }
    }

    /// Loads a template from `image`, else from a cache, else from its text.
    pub fn load_anew(
        &mut self,
        dialect: Dialect,
        source: &Arc<Source>,
        role: Role,
        image: Option<&Arc<Image>>,
    ) -> Result<(Loaded, Option<Arc<Image>>)> {
        let (loaded, image) = if dialect == Dialect::Sigla {
            (Loaded::Script(Rc::new(Script::new(self, source)?)), None)
        } else {
            let (maker, image) = match image {
                Some(image) => (image.instantiate(self)?, Some(image.clone())),
                None => self.apart(|vm| cache::compile(vm, dialect, source, role))?,
            };
            (Loaded::Procedure(self.call(&maker, &[])?), image)
        };
        let known = &mut self.rendering.loaded;
        if known.len() == known.capacity() {
            known.retain(|_, (source, _)| !source.is_released());
            known.reserve(known.len());
        }
        known.insert(
            (Arc::as_ptr(source) as usize, dialect, role),
            (source.clone(), loaded.clone()),
        );
        Ok((loaded, image))
    }

    /// Writes a template's text for the present data.
    #[inline]
    pub fn write_template(
        &mut self,
        template: &Loaded,
        writer: Option<&mut (dyn Write + '_)>,
    ) -> Result<()> {
        self.apart(|vm| match template {
            Loaded::Procedure(procedure) => {
                let data = vm.template_data()?;
                vm.call_streaming(procedure, &[data], writer).map(drop)
            }
            Loaded::Script(script) => script.write(vm, writer),
        })
    }

    /// The file that a running script or template means by `path`: beside it, in a search folder,
    /// or in the working directory.
    pub fn find_from_here(&mut self, path: &str) -> Result<Arc<Source>> {
        let span = self.current_span();
        let beside = span.place().map_or(Path::new(""), |place| place.source.folder());
        let source = match self.files.find_near(beside, path)? {
            None => self.files.find(Path::new(path))?,
            found => found,
        };
        source.ok_or_else(|| Fault::new(ErrorKind::NotFound, format!("there is no file `{path}`")))
    }

    /// Runs the file `name` from within another, unless too many are running.
    pub fn within_file<T>(
        &mut self,
        name: &str,
        run: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<T> {
        if self.rendering.depth >= MAX_TEMPLATE_DEPTH {
            return Err(Fault::limit(format!(
                "depth limit: `{name}` is reached through {MAX_TEMPLATE_DEPTH} other files"
            )));
        }
        self.rendering.depth += 1;
        let result = run(self);
        self.rendering.depth -= 1;
        result
    }

    /// The text of the template at `path`, in any dialect.
    pub fn render_file(&mut self, path: &str, data: Value) -> Result<Value> {
        let source = self.find_from_here(path)?;
        let template =
            self.load_with(Dialect::of_file(&source.name)?, &source, Role::Main, None)?;
        let (outer_data, layers) = (
            std::mem::replace(&mut self.rendering.data, data::Data::of_dialect(data)),
            self.out.depth(),
        );
        self.out.open(Layout::Capture, None);
        let written = self.within_file(path, |vm| {
            vm.with_own_activation(|vm| vm.write_template(&template, None))
        });
        let text = written.map(|()| self.out.close());
        self.out.unwind(layers);
        self.rendering.data = outer_data;
        text
    }
}
