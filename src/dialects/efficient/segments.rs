//! What iterators, named segments and partials need at run time.

use super::javascript::{is_nothing, printed};
use crate::dialects::next_depth;
use crate::error::{ErrorKind, did_you_mean};
use crate::render::{self, Choice, Role};
use crate::runtime::{
    Fault, Inline, MAX_TEMPLATE_DEPTH, Map, Opaque, Primitive, Result, Value, Vm,
};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 3] = [".eft", ".eft.html", ".html"];

/// The whole numbers from 0 that are below a bound.
struct Counter {
    next: Cell<i64>,
    bound: f64,
}

impl Opaque for Counter {
    fn describe(&self) -> String {
        "counter".to_owned()
    }

    fn next(&self, _: &mut Vm) -> Result<Option<Value>> {
        let number = self.next.replace(self.next.get() + 1);
        Ok(((number as f64) < self.bound).then_some(Value::Int(number)))
    }
}

fn items(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(match (&a[0], a[0].as_host_object(), a[0].as_f64()) {
        (Value::Vector(_) | Value::Pair(_), ..) => a[0].clone(),
        (Value::Map(map), ..) => Value::new_vector(map.entries().map(|(_, value)| value).collect()),
        (_, Some(object), _) => {
            let value = |name: String| Ok(object.member(&name)?.unwrap_or(Value::Undefined));
            Value::new_vector(object.member_names().into_iter().map(value).collect::<Result<_>>()?)
        }
        (.., Some(bound)) => Value::object(Counter { next: Cell::new(0), bound }),
        // `items && items.list` and a missing list are the usual ways to say that there is nothing.
        (other, ..) if is_nothing(other) || matches!(other, Value::False | Value::Nil) => {
            Value::Nil
        }
        (other, ..) => {
            vm.warn(&Span::NONE, || {
                Fault::runtime("this loop has no turns: it needs an array, an object or a number")
                    .hint(format!("it got {other:?}"))
            })?;
            Value::Nil
        }
    })
}

fn turn(_: &mut Vm, a: &[Value]) -> Result<Value> {
    thread_local! {
        static FIELDS: [Value; 3] = ["index", "key", "value"].map(Value::from);
    }
    Ok(Value::Map(
        FIELDS.with(|fields| Map::from_entries(fields.iter().cloned().zip(a.iter().cloned()))),
    ))
}

/// The named segments and the partials of one render, by name.
#[derive(Default)]
struct Known {
    named: RefCell<FxHashMap<compact_str::CompactString, Value>>,
    /// With each procedure, the folder from which it was sought.
    partials: RefCell<FxHashMap<String, Vec<(Value, Value)>>>,
}

fn declare(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let name = printed(vm, &a[0])?;
    vm.run_state::<Known>().named.borrow_mut().insert((&*name.text()?).into(), a[1].clone());
    Ok(Value::Void)
}

fn named(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (name, known) = (printed(vm, &a[0])?, vm.run_state::<Known>());
    let (name, named) = (name.text()?, known.named.borrow());
    if let Some(procedure) = named.get(&*name) {
        return Ok(procedure.clone());
    }
    vm.warn(&Span::NONE, || {
        Fault::runtime(format!("no segment named `{name}` has been declared yet"))
            .maybe_hint(did_you_mean(&name, named.keys()))
    })?;
    Ok(Value::False)
}

/// The files that a partial's name may mean, in order.
fn candidates(vm: &Vm, beside: &Path, name: &str) -> Vec<PathBuf> {
    let prefixes = render::choices(vm).values(super::PATH_PREFIX);
    let under_prefix = prefixes.iter().filter_map(|Choice { text: prefix, folder }| {
        Some((
            name.strip_prefix(prefix.trim_end_matches('/'))?.strip_prefix('/')?,
            folder.as_path(),
        ))
    });
    let (name, folders) = match under_prefix.min_by_key(|(rest, _)| rest.len()) {
        Some((rest, folder)) => (rest, vec![folder]),
        None => {
            let default = prefixes
                .iter()
                .rfind(|choice| choice.text == "*")
                .map_or(Path::new(""), |choice| &choice.folder);
            (
                name,
                [default]
                    .into_iter()
                    .chain(vm.files.settings.folders.iter().map(PathBuf::as_path))
                    .chain([beside])
                    .collect(),
            )
        }
    };
    let choices = render::choices(vm);
    let extensions: Vec<&str> = if choices.is_set(super::EXTENSIONS) {
        choices.values(super::EXTENSIONS).iter().flat_map(|list| list.text.split(',')).collect()
    } else {
        EXTENSIONS.into()
    };
    let extended = extensions
        .iter()
        .map(|extension| format!("{name}.{}", extension.trim().trim_start_matches('.')));
    let names: Vec<String> = extended.chain([name.to_owned()]).collect();
    folders.into_iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).collect()
}

fn partial(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (folder, name, known) = (&a[0], printed(vm, &a[1])?, vm.run_state::<Known>());
    let name = name.text()?;
    if let Some((_, procedure)) = known
        .partials
        .borrow()
        .get(&*name)
        .into_iter()
        .flatten()
        .find(|found| found.0.equal(folder))
    {
        return Ok(procedure.clone());
    }
    let paths = candidates(vm, Path::new(&*folder.text()?), &name);
    let Some(source) = vm.files.find_first(paths.iter().cloned())? else {
        let mut tried: Vec<String> = Vec::new();
        for path in paths.iter().map(|path| path.display().to_string()) {
            tried.extend((!tried.contains(&path)).then_some(path));
        }
        return Err(Fault::new(ErrorKind::NotFound, format!("there is no partial `{name}`"))
            .hint(format!("tried {}", tried.join(", "))));
    };
    let procedure = render::load_procedure(vm, &super::DIALECT, &source, Role::Nested)?;
    known
        .partials
        .borrow_mut()
        .entry(name.to_owned())
        .or_default()
        .push((folder.clone(), procedure.clone()));
    Ok(procedure)
}

fn deeper(_: &mut Vm, a: &[Value]) -> Result<Value> {
    next_depth(&a[0], MAX_TEMPLATE_DEPTH, || {
        Fault::limit(format!(
            "depth limit: named segments and partials are nested {MAX_TEMPLATE_DEPTH} deep"
        ))
        .hint("look for one that renders itself without end")
    })
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(eft:items sequence)", "", items),
    Primitive::new("(eft:keys sequence)", "", |_, a| Ok(a[0].keys())),
    Primitive::new("(eft:key keys index)", "", |_, a| {
        Ok(a[0].vector()?.get(a[1].index()?).unwrap_or_else(|| a[1].clone()))
    })
    .inline(Inline::Index),
    Primitive::new("(eft:turn index key value)", "", turn),
    Primitive::new("(eft:declare name procedure)", "", declare),
    Primitive::new("(eft:named name)", "", named),
    Primitive::new("(eft:partial folder name)", "", partial),
    Primitive::new("(eft:deeper depth)", "", deeper),
];
