//! Compiling a template, unless another thread or an earlier process has.
//!
//! An `.evc` file is `MAGIC`, the SHA-256 of the rest, and then an [`Entry`] in postcard's encoding.
//! It is only ever a copy: one that is stale, foreign or damaged is replaced from the source.

use super::image::{Bytecode, Image, sources_of};
use crate::dialects::{self, Dialect, Role};
use crate::expander::compile_expression;
use crate::files::{Lookup, write_atomically};
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::{Source, Span};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const MAGIC: &[u8] = b"sigla evc 1\n";

type Digest = [u8; 32];

/// The images of one set of templates, by file name.
#[derive(Default)]
pub(crate) struct ImageCache(Mutex<HashMap<(String, Dialect, Role), Arc<Image>>>);

#[derive(Serialize, Deserialize)]
struct Stamp {
    /// Of the program that wrote it, the options, and the template's name and text.
    inputs: Digest,
    /// Each path that the parser asked for, and the name and text of what it found.
    lookups: Vec<(String, Option<Digest>)>,
}

type Entry = (Stamp, Bytecode);

fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Digest {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part.len().to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize().into()
}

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
    dialect: Dialect,
    source: &Arc<Source>,
    role: Role,
) -> Result<(Value, Option<Arc<Image>>)> {
    let key = (source.name.clone(), dialect, role);
    let shared = vm.rendering.images.clone();
    let known = shared.as_ref().and_then(|cache| {
        cache.0.lock().unwrap_or_else(PoisonError::into_inner).get(&key).cloned()
    });
    let file = vm
        .settings
        .cache_folder
        .clone()
        .filter(|_| !source.is_prelude)
        .map(|folder| CacheFile::new(vm, &folder, dialect, source, role));
    let cached = known
        .filter(|image| is_current(vm, image, source))
        .or_else(|| file.as_ref()?.read(vm, source).map(Arc::new));
    let (maker, image) = match cached {
        Some(image) => (image.instantiate(vm)?, Some(image)),
        None => {
            let outer = vm.files.recorded.replace(Vec::new());
            let form = dialects::parse(vm, dialect, source, role);
            let lookups = std::mem::replace(&mut vm.files.recorded, outer).unwrap_or_default();
            let maker = compile_expression(vm, &form?)?;
            let image = (shared.is_some() || file.is_some())
                .then(|| Image::capture(vm, &maker, source, lookups))
                .flatten();
            if let Some(Err(fault)) =
                file.zip(image.as_ref()).map(|(file, image)| file.write(image))
            {
                vm.warn(&Span::NONE, || {
                    Fault::runtime(format!(
                        "the compiled template is not cached: {}",
                        fault.message()
                    ))
                })?;
            }
            (maker, image.map(Arc::new))
        }
    };
    // A template that the host holds has its image with it; the others are found by name.
    if let Some((cache, image)) = shared.zip(image.clone()).filter(|_| role == Role::Nested) {
        cache.0.lock().unwrap_or_else(PoisonError::into_inner).insert(key, image);
    }
    Ok((maker, image))
}

fn is_current(vm: &mut Vm, image: &Image, source: &Source) -> bool {
    let text = |found: &Option<Arc<Source>>| found.as_ref().map(|source| source.text.clone());
    image.sources[0].text == source.text
        && image.lookups.iter().all(|lookup| {
            vm.files
                .find(Path::new(&lookup.path))
                .is_ok_and(|found| text(&found) == text(&lookup.found))
        })
}

struct CacheFile {
    path: PathBuf,
    inputs: Digest,
}

impl CacheFile {
    fn new(vm: &Vm, folder: &Path, dialect: Dialect, source: &Source, role: Role) -> CacheFile {
        let absolute = std::path::absolute(&source.name).unwrap_or_default();
        let options = format!(
            "{absolute:?} {dialect} {role:?} {:?} {:?}",
            vm.settings.dialects, vm.settings.folders
        );
        let tag: String =
            digest([options.as_bytes()])[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let name: String =
            absolute.file_name().unwrap_or_default().to_string_lossy().chars().take(50).collect();
        let inputs = digest([build_digest(), options.as_bytes(), &source_digest(source)]);
        CacheFile { path: folder.join(format!("{name}-{tag}.evc")), inputs }
    }

    fn read(&self, vm: &mut Vm, source: &Arc<Source>) -> Option<Image> {
        let bytes = std::fs::read(&self.path).ok()?;
        let (checksum, body) = bytes.strip_prefix(MAGIC)?.split_first_chunk::<32>()?;
        // The stamp comes first, so another build's bytecode is never even decoded.
        if *checksum != digest([body]) || !body.starts_with(&self.inputs) {
            return None;
        }
        let (stamp, bytecode): Entry = postcard::from_bytes(body).ok()?;
        let repeat = |(path, expected): (String, Option<Digest>)| {
            let found = vm.files.find(Path::new(&path)).ok()?;
            (found.as_deref().map(source_digest) == expected).then_some(Lookup { path, found })
        };
        let lookups = stamp.lookups.into_iter().map(repeat).collect::<Option<Vec<_>>>()?;
        Some(Image { bytecode, sources: sources_of(source, &lookups), lookups })
    }

    fn write(&self, image: &Image) -> Result<()> {
        let lookups = image
            .lookups
            .iter()
            .map(|lookup| (lookup.path.clone(), lookup.found.as_deref().map(source_digest)))
            .collect();
        let body = postcard::to_stdvec(&(Stamp { inputs: self.inputs, lookups }, &image.bytecode))
            .map_err(|error| Fault::runtime(error.to_string()))?;
        let folder = self.path.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder)
            .map_err(|error| Fault::io(&folder.to_string_lossy(), &error))?;
        write_atomically(&self.path, &[MAGIC, &digest([&body[..]]), &body].concat())
    }
}
