//! The one way from a source to something that a VM can run.

use super::defined::{self, Declaration};
use super::recent::{self, Recent};
use super::script::Script;
use super::{Dialect, DialectRef, Image, ImageCache, Role};
use super::{cache, data, dialect_of_file, fresh, rendering, rendering_mut};
use crate::error::ErrorKind;
use crate::runtime::{Fault, Result, RunState, Spelling, Str, Value, Vm};
use crate::source::{Source, Span};
use compact_str::CompactString;
use rustc_hash::FxHashMap;
use std::io::Write;
use std::rc::Rc;
use std::sync::{Arc, Weak};

/// A template that one VM can run.
#[derive(Clone)]
pub(crate) enum Loaded {
    Procedure(Value),
    /// Of a defined dialect, whose data has lists.
    Defined(Value),
    Script(Rc<Script>),
}

/// By address. Holding the source keeps its address from being reused.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    source: usize,
    dialect: usize,
    role: Role,
}

struct Entry {
    source: Arc<Source>,
    /// Of a defined dialect. It too keeps an address from being reused.
    declaration: Option<Weak<Declaration>>,
    loaded: Loaded,
    /// If the code is shared with other threads or processes.
    image: Option<Arc<Image>>,
}

impl Entry {
    fn is_wanted(&self) -> bool {
        let is_redefined = self.declaration.as_ref().is_some_and(|old| old.strong_count() == 0);
        !self.source.is_released() && !is_redefined
    }
}

/// What one VM has loaded.
pub(super) struct Templates {
    loaded: FxHashMap<Key, Entry>,
    pub recent: Recent,
    /// How many scripts and templates of defined dialects there have been.
    top_levels: usize,
    /// Compiled templates that other threads can use too.
    pub images: Option<Arc<ImageCache>>,
}

impl Templates {
    pub fn new(images: Option<Arc<ImageCache>>) -> Templates {
        Templates { loaded: FxHashMap::default(), recent: Recent::default(), top_levels: 0, images }
    }

    fn remember(&mut self, key: Key, entry: Entry) {
        if self.loaded.len() == self.loaded.capacity() {
            self.loaded.retain(|_, entry| entry.is_wanted());
            self.loaded.reserve(self.loaded.len());
        }
        self.loaded.insert(key, entry);
    }

    /// A script is bound to the top level as it was when the script was loaded. So is a template
    /// of a defined dialect.
    pub fn forget_scripts(&mut self) {
        self.recent.clear();
        self.loaded.retain(|_, entry| matches!(entry.loaded, Loaded::Procedure(..)));
    }
}

/// The template that this VM has already, else from `image`, else from a cache, else from its text.
#[inline]
pub(crate) fn load(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
    role: Role,
    image: Option<&Arc<Image>>,
) -> Result<Loaded> {
    let (key, declaration) = key_of(vm, dialect, source, role)?;
    if let Some(entry) = rendering(vm).templates.loaded.get(&key) {
        return Ok(entry.loaded.clone());
    }
    let (loaded, image) = load_anew(vm, dialect, source, role, image)?;
    let entry = Entry { source: source.clone(), declaration, loaded: loaded.clone(), image };
    rendering_mut(vm).templates.remember(key, entry);
    Ok(loaded)
}

/// Loads a main template, and gives the image that other threads can load, if it has one.
pub(crate) fn load_image(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
) -> Result<Option<Arc<Image>>> {
    load(vm, dialect, source, Role::Main, None)?;
    let (key, _) = key_of(vm, dialect, source, Role::Main)?;
    Ok(rendering(vm).templates.loaded.get(&key).and_then(|entry| entry.image.clone()))
}

#[inline(always)]
fn key_of(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
    role: Role,
) -> Result<(Key, Option<Weak<Declaration>>)> {
    let (address, declaration) = match dialect {
        DialectRef::BuiltIn(dialect) => (dialect.address(), None),
        DialectRef::Defined(named) => {
            let present = defined::definition(vm, &named.name)?.declaration;
            (Arc::as_ptr(&present).addr(), Some(Arc::downgrade(&present)))
        }
    };
    Ok((Key { source: Arc::as_ptr(source) as usize, dialect: address, role }, declaration))
}

#[cold]
fn load_anew(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
    role: Role,
    image: Option<&Arc<Image>>,
) -> Result<(Loaded, Option<Arc<Image>>)> {
    check_size(vm, source)?;
    if !matches!(dialect, DialectRef::BuiltIn(_)) || dialect.is_script() {
        note_top_level_taken(vm);
    }
    if dialect.is_script() {
        return Ok((Loaded::Script(Rc::new(Script::new(vm, source)?)), None));
    }
    let (maker, image) = match image {
        Some(image) => (image.instantiate(vm)?, Some(image.clone())),
        None => {
            vm.apart_with(&mut RunState::new(), |vm| cache::compile(vm, dialect, source, role))?
        }
    };
    let procedure = vm.call(&maker, &[])?;
    let loaded = match dialect {
        DialectRef::BuiltIn(_) => Loaded::Procedure(procedure),
        DialectRef::Defined(_) => {
            // A cache may have spared it the parser, which notes this too.
            source.note_in_defined_dialect();
            Loaded::Defined(procedure)
        }
    };
    Ok((loaded, image))
}

/// A VM never gives back the top level and the variables that a script takes. So when most of them
/// are of templates that are gone, or that did not compile, the VM is given up.
fn note_top_level_taken(vm: &mut Vm) {
    const SLACK: usize = 64;
    let rendering = rendering_mut(vm);
    let templates = &mut rendering.templates;
    templates.top_levels += 1;
    if templates.images.is_some() && templates.top_levels.is_multiple_of(SLACK) {
        let wanted = templates.loaded.values().filter(|entry| entry.is_wanted()).count();
        rendering.is_spent |= templates.top_levels > 2 * wanted + SLACK;
    }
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
    load(vm, &DialectRef::BuiltIn(dialect), source, role, None)?.into_procedure()
}

/// The form that renders a template, as `sigla expand` prints it.
pub(crate) fn template_form(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
) -> Result<Value> {
    check_size(vm, source)?;
    let (procedure, _) = dialect.parse(vm, source, Role::Main)?;
    let mut operands = vec![source.name.as_str().into(), procedure];
    if let DialectRef::Defined(_) = dialect {
        operands.push(Value::True);
    }
    Ok(Value::form("render-template", operands, &Span::NONE))
}

impl Loaded {
    /// The spelling in which it is best given data that is made for it.
    #[inline]
    pub fn spelling(&self) -> Spelling {
        match self {
            Loaded::Script(script) if !script.may_render() => Spelling::Lists,
            Loaded::Defined(..) => Spelling::Lists,
            _ => Spelling::Vectors,
        }
    }

    pub fn into_procedure(self) -> Result<Value> {
        match self {
            Loaded::Procedure(procedure) | Loaded::Defined(procedure) => Ok(procedure),
            Loaded::Script(_) => Err(Fault::runtime("a script cannot be nested in this way")),
        }
    }

    /// Writes its text for the present data, passing it on to `writer` as it grows.
    #[inline]
    pub fn write(&self, vm: &mut Vm, writer: Option<&mut (dyn Write + '_)>) -> Result<()> {
        let layers = vm.out.depth();
        let written = vm.apart(|vm| match self {
            Loaded::Procedure(procedure) => {
                let data = data::data_to_read(vm)?;
                vm.call_streaming(procedure, &[data], writer).map(drop)
            }
            Loaded::Defined(procedure) => {
                let data = data::lisp_data(vm)?;
                vm.call_streaming(procedure, &[data], writer).map(drop)
            }
            Loaded::Script(script) => script.write(vm, writer),
        });
        vm.then(written, move |vm, written| written.or_else(|fault| end_at_exit(vm, fault, layers)))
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

fn find_from_here(vm: &mut Vm, path: &str) -> Result<Option<Loaded>> {
    let source = vm.find_from_here(path)?;
    let dialect = dialect_of_file(vm, &source.name)?;
    load(vm, &dialect, &source, Role::Main, None).map(Some)
}

/// The text of the template at `path`, in any dialect, for the data given or else the caller's.
pub(super) fn render_file(vm: &mut Vm, path: &Rc<Str>, given: Option<&Value>) -> Result<Value> {
    let Some(template) = recent::included(vm, path, find_from_here)? else {
        return Ok(Value::Void);
    };
    let data = data::for_nested(vm, given, !matches!(template, Loaded::Procedure(..)))?;
    let text = |vm: &mut Vm| vm.capture(|vm| template.write(vm, None));
    let nested = |vm: &mut Vm| data::with_data(vm, data, |vm| fresh::with_own_activation(vm, text));
    vm.within_file(&CompactString::from(&*path.text()), nested)
}
