//! Compiling a template, unless another thread or an earlier process has.
//!
//! An `.evc` file is `MAGIC`, the digest of the rest, and then an [`Entry`] in postcard's encoding.
//! It is only ever a copy: one that is stale, foreign or damaged is replaced from the source.

use super::digest::{Digest, digest};
use super::image::{Bytecode, Image, sources_of};
use super::{DialectRef, Role, choices, defined, rendering};
use crate::error::Error;
use crate::expander::compile_in;
use crate::files::{Lookup, Writing, write_atomically};
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::{Source, Span};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

const MAGIC: &[u8] = b"sigla evc 2\n";

/// A file's name, and its dialect's.
type Key = (String, String);

/// The images of what one set of templates includes. A template that the host holds has its own.
#[derive(Default)]
pub(crate) struct ImageCache(Mutex<HashMap<Key, Arc<Image>>>);

impl ImageCache {
    fn images(&self) -> MutexGuard<'_, HashMap<Key, Arc<Image>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Serialize, Deserialize)]
struct Stamp {
    /// Of the program that wrote it, the options, and the template's name and text.
    inputs: Digest,
    /// Each path that the parser asked for, and the name and text of what it found.
    lookups: Vec<(String, Option<Digest>)>,
}

type Entry = (Stamp, Bytecode);

fn source_digest(source: &Source) -> Digest {
    digest([source.name.as_bytes(), source.text.as_bytes()])
}

/// Stands for this build. Bytecode depends on the parsers, the compiler and the prelude, which can
/// all change within one version, so the program's own file counts too.
fn build_digest() -> &'static Digest {
    static BUILD: OnceLock<Digest> = OnceLock::new();
    BUILD.get_or_init(|| {
        let program = std::env::current_exe().and_then(std::fs::metadata).ok();
        let program = format!("{:?}", program.map(|file| (file.len(), file.modified().ok())));
        digest([env!("CARGO_PKG_VERSION"), &program].map(str::as_bytes))
    })
}

/// The procedure that gives a template's value, and its image if anything will share it.
pub(super) fn compile(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
    role: Role,
) -> Result<(Value, Option<Arc<Image>>)> {
    let key = (source.name.clone(), dialect.name().to_owned());
    let images = rendering(vm).templates.images.clone();
    let shared = if role == Role::Nested { images.as_deref() } else { None };
    let file = CacheFile::of(vm, dialect, source, role);

    let mut image = shared.and_then(|shared| shared.images().get(&key).cloned());
    if let Some(known) = &image
        && !is_current(vm, known, source)
    {
        image = None;
    }
    if let (None, Some(file)) = (&image, &file) {
        image = file.read(vm, source).map(Arc::new);
    }

    let maker = match &image {
        Some(image) => image.instantiate(vm)?,
        None => {
            let (maker, lookups) = compile_text(vm, dialect, source, role)?;
            if (images.is_some() || file.is_some()) && is_portable(vm, dialect) {
                image = Image::capture(vm, &maker, source, lookups).map(Arc::new);
            }
            if let (Some(file), Some(image)) = (&file, &image) {
                file.write_or_warn(vm, image)?;
            }
            maker
        }
    };
    if let (Some(shared), Some(image)) = (shared, &image) {
        shared.images().insert(key, image.clone());
    }
    Ok((maker, image))
}

/// The procedure, and the files that the parser asked for.
fn compile_text(
    vm: &mut Vm,
    dialect: &DialectRef,
    source: &Arc<Source>,
    role: Role,
) -> Result<(Value, Vec<Lookup>)> {
    let outer = vm.files.recorded.replace(Vec::new());
    let parsed = dialect.parse(vm, source, role);
    let lookups = std::mem::replace(&mut vm.files.recorded, outer).unwrap_or_default();
    let (form, module) = parsed?;
    Ok((compile_in(vm, module, &form)?, lookups))
}

/// Whether a dialect's code means the same in another VM with the same options. A defined one's
/// does if the libraries alone have made it, and nothing has been defined beside them since.
fn is_portable(vm: &Vm, dialect: &DialectRef) -> bool {
    let DialectRef::Defined(declaration) = dialect else { return true };
    let state = rendering(vm);
    let definition = defined::definition(vm, &declaration.name);
    definition.is_ok_and(|definition| definition.is_from_libraries)
        && state.templates.images.is_some()
        && !state.defined.has_read_data
}

/// Stands for all that a defined dialect is made of.
fn libraries_digest(vm: &Vm, dialect: &DialectRef) -> Digest {
    if dialect.built_in().is_some() {
        return Digest::default();
    }
    let state = rendering(vm);
    let sources =
        state.settings.libraries.iter().chain(state.defined.library_files.iter().flatten());
    let texts = sources.map(|source| source.text.as_bytes());
    digest(texts.chain(state.settings.functions.keys().map(String::as_bytes)))
}

fn is_current(vm: &mut Vm, image: &Image, source: &Source) -> bool {
    fn text(found: &Option<Arc<Source>>) -> Option<&str> {
        found.as_ref().map(|source| source.text.as_str())
    }
    let finds_the_same = |lookup: &Lookup| {
        let found = vm.files.find(Path::new(&lookup.path));
        found.is_ok_and(|found| text(&found) == text(&lookup.found))
    };
    image.sources[0].text == source.text && image.lookups.iter().all(finds_the_same)
}

struct CacheFile {
    path: PathBuf,
    inputs: Digest,
}

impl CacheFile {
    /// The file for a template, if the host wants it cached.
    fn of(vm: &Vm, dialect: &DialectRef, source: &Source, role: Role) -> Option<CacheFile> {
        let folder = rendering(vm).settings.cache_folder.as_ref()?;
        if source.is_prelude || !is_portable(vm, dialect) {
            return None;
        }
        let absolute = std::path::absolute(&source.name).unwrap_or_default();
        let folders = &vm.files.settings.folders;
        let options =
            format!("{absolute:?} {} {role:?} {:?} {folders:?}", dialect.name(), choices(vm));

        let tag = &digest([options.as_bytes()])[..8];
        let tag: String = tag.iter().map(|byte| format!("{byte:02x}")).collect();
        let name = absolute.file_name().unwrap_or_default().to_string_lossy();
        let name: String = name.chars().take(50).collect();
        let libraries = libraries_digest(vm, dialect);
        Some(CacheFile {
            path: folder.join(format!("{name}-{tag}.evc")),
            inputs: digest([
                build_digest(),
                &libraries,
                options.as_bytes(),
                &source_digest(source),
            ]),
        })
    }

    fn read(&self, vm: &mut Vm, source: &Arc<Source>) -> Option<Image> {
        let bytes = std::fs::read(&self.path).ok()?;
        let (checksum, body) =
            bytes.strip_prefix(MAGIC)?.split_first_chunk::<{ size_of::<Digest>() }>()?;
        // The stamp comes first, so another build's bytecode is never even decoded.
        if *checksum != digest([body]) || !body.starts_with(&self.inputs) {
            return None;
        }
        let (stamp, bytecode): Entry = postcard::from_bytes(body).ok()?;

        let mut lookups = Vec::new();
        for (path, expected) in stamp.lookups {
            let found = vm.files.find(Path::new(&path)).ok()?;
            if found.as_deref().map(source_digest) != expected {
                return None;
            }
            lookups.push(Lookup { path, found });
        }
        Some(Image { bytecode, sources: sources_of(source, &lookups), lookups })
    }

    fn write_or_warn(&self, vm: &mut Vm, image: &Image) -> Result<()> {
        if let Writing::Never = vm.files.settings.writing {
            return Ok(());
        }
        let written = self.write(image);
        let Err(error) = written else { return Ok(()) };
        let message = format!("the compiled template is not cached: {}", error.message());
        vm.warn(&Span::NONE, || Fault::runtime(message))
    }

    fn write(&self, image: &Image) -> std::result::Result<(), Error> {
        let stamped =
            |lookup: &Lookup| (lookup.path.clone(), lookup.found.as_deref().map(source_digest));
        let stamp =
            Stamp { inputs: self.inputs, lookups: image.lookups.iter().map(stamped).collect() };
        let body = postcard::to_stdvec(&(stamp, &image.bytecode))
            .map_err(|error| Error::new(error.to_string()))?;

        let folder = self.path.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::io(&folder.to_string_lossy(), &error))?;
        write_atomically(&self.path, &[MAGIC, &digest([&body[..]]), &body].concat())
    }
}
