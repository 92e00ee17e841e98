//! `#evaluate` and `#include`: finding other files.

use super::paths::is_object;
use super::values::kind;
use crate::dialects::next_depth;
use crate::error::{ErrorKind, folder_setting};
use crate::render::{self, Role};
use crate::runtime::{
    Fault, Layout, MAX_TEMPLATE_DEPTH, Primitive, Result, Str, Text, Value, Vm, primitive,
};
use crate::source::{Source, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// What a template is sought by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum By {
    Path,
    Class,
}

/// A search, with hashes in place of its texts so that nothing is copied to look it up.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    folder: u64,
    name: u64,
    by: By,
}

struct Template {
    folder: Value,
    name: Value,
    procedure: Value,
}

/// The templates that this render has found.
#[derive(Default)]
struct Found(RefCell<FxHashMap<Key, Template>>);

fn find_file(vm: &mut Vm, folder: &Path, path: &str) -> Result<Option<Arc<Source>>> {
    let mut paths = vm.files.candidates(folder, path);
    paths.push(path.into());
    Ok(vm.files.find_first(paths)?)
}

fn find_template(vm: &mut Vm, folder: &Path, path: &str) -> Result<Arc<Source>> {
    find_file(vm, folder, path)?.ok_or_else(|| {
        let hint = format!(
            "it is sought beside this template, in each {} folder, then in the working directory",
            folder_setting()
        );
        Fault::new(ErrorKind::NotFound, format!("there is no template `{path}`")).hint(hint)
    })
}

fn find_class(vm: &mut Vm, folder: &Path, class: &str) -> Result<Arc<Source>> {
    let settings = vm.files.settings.clone();
    if let Some(registered) = settings.texts.get(class) {
        return Ok(registered.clone());
    }

    let upper = format!("{class}.evol");
    let lower = format!("{}.evol", class.to_lowercase());
    let folders = std::iter::once(folder).chain(settings.folders.iter().map(AsRef::as_ref));
    let candidates = folders.flat_map(|folder| [folder.join(&upper), folder.join(&lower)]);
    vm.files.find_first(candidates)?.ok_or_else(|| {
        let option = folder_setting();
        let hint =
            format!("put `{upper}` or `{lower}` beside this template or in a {option} folder");
        Fault::new(ErrorKind::NotFound, format!("the class `{class}` has no template")).hint(hint)
    })
}

fn load(vm: &mut Vm, folder: &Value, name: &Value, by: By) -> Result<Value> {
    let Found(found) = &*vm.run_state();
    let key = Key { folder: folder.hash(), name: name.hash(), by };
    if let Some(known) = found.borrow().get(&key)
        && known.folder.equal(folder)
        && known.name.equal(name)
    {
        return Ok(known.procedure.clone());
    }

    let search = match by {
        By::Path => find_template,
        By::Class => find_class,
    };
    let source = search(vm, Path::new(&*folder.text()?), &name.text()?)?;
    let procedure = render::load_procedure(vm, &super::DIALECT, &source, Role::Nested)?;
    let template =
        Template { folder: folder.clone(), name: name.clone(), procedure: procedure.clone() };
    found.borrow_mut().insert(key, template);
    Ok(procedure)
}

fn not_a_path(value: &Value, reference: Option<Text>) -> Fault {
    let reference = reference.as_deref().unwrap_or("");
    let message = format!("`${reference}` is {}, not the path of a file", kind(value));
    Fault::new(ErrorKind::Type, message)
}

fn template(vm: &mut Vm, folder: &Value, path: &Value, reference: Option<Text>) -> Result<Value> {
    match path {
        Value::Str(_) => load(vm, folder, path, By::Path),
        _ => Err(not_a_path(path, reference)),
    }
}

fn is_context(vm: &mut Vm, value: &Value, path: Text) -> Result<bool> {
    if is_object(value) {
        return Ok(true);
    }
    let kind = kind(value);
    vm.warn(&Span::NONE, || {
        Fault::runtime(format!("nothing is evaluated: `${path}` is {kind}, not an object"))
    })?;
    Ok(false)
}

fn deeper(depth: usize) -> Result<Value> {
    next_depth(depth, MAX_TEMPLATE_DEPTH, || {
        Fault::limit(format!("depth limit: `#evaluate` is nested {MAX_TEMPLATE_DEPTH} deep"))
            .hint("look for a template that evaluates itself without end")
    })
}

fn include(
    vm: &mut Vm,
    indent: &Rc<Str>,
    folder: Text,
    path: &Value,
    reference: Option<Text>,
) -> Result<()> {
    let Ok(path) = path.text() else { return vm.warn(&Span::NONE, || not_a_path(path, reference)) };
    let Some(source) = find_file(vm, Path::new(&*folder), &path)? else {
        let missing = || Fault::runtime(format!("there is no file `{path}` to include"));
        return vm.warn(&Span::NONE, missing);
    };

    vm.out.open(Layout::AllLines, Some(indent));
    vm.write_literal(&source.text.replace("\r\n", "\n"), &source.span(0..source.text.len()))?;
    vm.out.close();
    Ok(())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(evol:template folder path [reference])",
        "The procedure of the template at a path. The reference gave the path.",
        template
    ),
    primitive!(
        "(evol:class-template folder class)",
        "The procedure of the template for a class.",
        |vm, folder, class| load(vm, folder, class, By::Class)
    ),
    primitive!(
        "(evol:context? value reference)",
        "Whether a value can be a template's context. If not, it warns.",
        is_context
    ),
    primitive!(
        "(evol:deeper depth)",
        "The depth of one more `#evaluate`, within the limit.",
        deeper
    ),
    primitive!(
        "(evol:include indent folder path [reference])",
        "Writes a file's text, with the indent before each line.",
        include
    ),
];
