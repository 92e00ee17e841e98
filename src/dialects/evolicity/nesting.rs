//! `#evaluate` and `#include`: finding other files.

use super::paths::is_object;
use super::values::kind;
use crate::dialects::next_depth;
use crate::error::ErrorKind;
use crate::render::{self, Role};
use crate::runtime::{Fault, Layout, MAX_TEMPLATE_DEPTH, Primitive, Result, Value, Vm};
use crate::source::{Source, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

type Search = fn(&mut Vm, &Path, &str) -> Result<Arc<Source>>;

/// The templates that this render has found: each procedure with its folder and name, by their hashes.
#[derive(Default)]
struct Found(RefCell<FxHashMap<(u64, u64, bool), [Value; 3]>>);

fn find_file(vm: &mut Vm, folder: &Path, path: &str) -> Result<Option<Arc<Source>>> {
    match vm.files.find_near(folder, path)? {
        None => Ok(vm.files.find(Path::new(path))?),
        found => Ok(found),
    }
}

fn find_template(vm: &mut Vm, folder: &Path, path: &str) -> Result<Arc<Source>> {
    find_file(vm, folder, path)?.ok_or_else(|| {
        Fault::new(ErrorKind::NotFound, format!("there is no template `{path}`")).hint(
            "it is sought beside this template, in each `-I` folder, then in the working directory",
        )
    })
}

fn find_class(vm: &mut Vm, folder: &Path, class: &str) -> Result<Arc<Source>> {
    let settings = vm.files.settings.clone();
    if let Some(registered) = settings.texts.get(class) {
        return Ok(registered.clone());
    }
    let names = [format!("{class}.evol"), format!("{}.evol", class.to_lowercase())];
    let folders = std::iter::once(folder).chain(settings.folders.iter().map(AsRef::as_ref));
    let found = vm
        .files
        .find_first(folders.flat_map(|folder| names.iter().map(|name| folder.join(name))))?;
    found.ok_or_else(|| {
        Fault::new(ErrorKind::NotFound, format!("the class `{class}` has no template")).hint(
            format!(
                "put `{}` or `{}` beside this template or in a `-I` folder",
                names[0], names[1]
            ),
        )
    })
}

fn load(vm: &mut Vm, folder: &Value, name: &Value, is_class: bool) -> Result<Value> {
    let (found, key) = (vm.run_state::<Found>(), (folder.hash(), name.hash(), is_class));
    if let Some([known_folder, known_name, procedure]) = found.0.borrow().get(&key)
        && known_folder.equal(folder)
        && known_name.equal(name)
    {
        return Ok(procedure.clone());
    }
    let search: Search = if is_class { find_class } else { find_template };
    let source = search(vm, Path::new(&*folder.text()?), &name.text()?)?;
    let procedure = render::load_procedure(vm, &super::DIALECT, &source, Role::Nested)?;
    found.0.borrow_mut().insert(key, [folder.clone(), name.clone(), procedure.clone()]);
    Ok(procedure)
}

fn not_a_path(value: &Value, reference: Option<&Value>) -> Fault {
    let reference =
        reference.and_then(Value::as_str).map(|path| path.text().to_owned()).unwrap_or_default();
    Fault::new(
        ErrorKind::Type,
        format!("`${reference}` is {}, not the path of a file", kind(value)),
    )
}

fn template(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    a[1].as_str().ok_or_else(|| not_a_path(&a[1], a.get(2)))?;
    load(vm, &a[0], &a[1], false)
}

fn is_context(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    if !is_object(&a[0]) {
        let (path, kind) = (a[1].text()?, kind(&a[0]));
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("nothing is evaluated: `${path}` is {kind}, not an object"))
        })?;
    }
    Ok(is_object(&a[0]).into())
}

fn deeper(_: &mut Vm, a: &[Value]) -> Result<Value> {
    next_depth(&a[0], MAX_TEMPLATE_DEPTH, || {
        Fault::limit(format!("depth limit: `#evaluate` is nested {MAX_TEMPLATE_DEPTH} deep"))
            .hint("look for a template that evaluates itself without end")
    })
}

fn include(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let Ok(path) = a[2].text() else {
        return vm.warn(&Span::NONE, || not_a_path(&a[2], a.get(3))).map(|()| Value::Void);
    };
    let Some(source) = find_file(vm, Path::new(&*a[1].text()?), &path)? else {
        let missing = || Fault::runtime(format!("there is no file `{path}` to include"));
        return vm.warn(&Span::NONE, missing).map(|()| Value::Void);
    };
    vm.out.open(Layout::AllLines, Some(a[0].str()?));
    vm.write_literal(&source.text.replace("\r\n", "\n"), &source.span(0..source.text.len()))?;
    Ok(vm.out.close())
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(evol:template folder path [reference])", "", template),
    Primitive::new("(evol:class-template folder class)", "", |vm, a| load(vm, &a[0], &a[1], true)),
    Primitive::new("(evol:context? value reference)", "", is_context),
    Primitive::new("(evol:deeper depth)", "", deeper),
    Primitive::new("(evol:include indent folder path [reference])", "", include),
];
