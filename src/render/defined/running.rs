//! What the forms of a defined dialect call as they run.

use crate::builtins::field;
use crate::expander::{MAIN, modules};
use crate::render::primitives::{insert_value, text_of, warn_if_no_text};
use crate::render::{DialectRef, Loaded, Role};
use crate::render::{dialect_of_file, functions, load, recent, rendering, template_callable};
use crate::runtime::{Escape, Fault, Inline, Primitive, Result, Str, Value, Vm, primitive};
use crate::source::Span;
use std::path::{Path, PathBuf};
use std::rc::Rc;

fn insert_html(vm: &mut Vm, value: &Value) -> Result<()> {
    if vm.settings.output.has_chosen_escape {
        return insert_value(vm, value);
    }
    warn_if_no_text(vm, value)?;
    let text = text_of(vm, value)?;
    vm.insert_text(&Escape::Html.apply(&text.text()?), &Span::NONE)
}

fn insert_html_field(vm: &mut Vm, owner: &Value, name: &Rc<Str>) -> Result<bool> {
    let found = owner.as_map().and_then(|map| map.field(name));
    let Some(value @ (Value::Str(_) | Value::Int(_) | Value::Big(_) | Value::Float(_))) = found
    else {
        return Ok(false);
    };
    insert_html(vm, &value)?;
    Ok(true)
}

fn seek_template(vm: &mut Vm, path: &str) -> Result<Option<Loaded>> {
    let asker = vm.current_span();
    let outermost = Path::new(rendering(vm).outputs.template.as_str()).parent();
    let near = asker.place().map(|place| place.source.folder()).into_iter().chain(outermost);
    let searched = vm.files.settings.folders.iter().map(PathBuf::as_path);
    let candidates: Vec<PathBuf> = near.chain(searched).map(|folder| folder.join(path)).collect();
    let Some(source) = vm.files.find_first(candidates)? else { return Ok(None) };

    let dialect = dialect_of_file(vm, &source.name)?;
    let is_callable = match &dialect {
        DialectRef::BuiltIn(built_in) => built_in.is_written_in_sigla,
        DialectRef::Defined(_) => true,
    };
    if is_callable {
        return load(vm, &dialect, &source, Role::Main, None).map(Some);
    }
    let message = format!("`{path}` is in {}, which is not written in sigla", dialect.name());
    Err(Fault::runtime(message).hint("include it with `render`"))
}

fn find_template(vm: &mut Vm, path: &Rc<Str>) -> Result<Value> {
    recent::included(vm, path, seek_template)?.map_or(Ok(Value::False), Loaded::into_procedure)
}

fn loaded_function(vm: &mut Vm, name: &Rc<Str>) -> Result<Value> {
    if modules(vm).is_empty(MAIN) {
        return Ok(Value::False);
    }
    Ok(functions::users_callable(vm, &name.text()).unwrap_or(Value::False))
}

fn field_get(owner: &Value, name: &Rc<Str>, default: &Value) -> Result<Value> {
    Ok(field(owner, &name.text())?.unwrap_or_else(|| default.clone()))
}

pub(super) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(insert-html value)",
        "As `insert-value`, but it escapes HTML unless `--escape` has chosen otherwise.",
        insert_html
    )
    .inline(Inline::InsertHtml),
    primitive!(
        "(insert-html-field owner name)",
        "A quick `insert-html` for a map's field that is a string or a number. Gives `#f`, and \
         writes nothing, for any other owner or field.",
        insert_html_field
    )
    .inline(Inline::InsertHtmlField),
    primitive!("(at-line-start?)", "Whether the output is at the start of a line.", |vm| {
        Ok(vm.out.is_at_line_start().into())
    }),
    primitive!(
        "(find-template path)",
        "A template in a defined dialect, as a procedure that takes any `data` and writes its \
         text; or `#f`. It is sought beside this template, the outermost one, and under `-I`.",
        find_template
    ),
    primitive!(
        "(template-function name)",
        "The function that other dialects call by this name, a loaded one or a tool; or `#f`.",
        |vm, name: String| Ok(template_callable(vm, &name)?.unwrap_or(Value::False))
    ),
    primitive!(
        "(loaded-function name)",
        "As `template-function`, for the host's and the loaded functions alone.",
        loaded_function
    ),
    primitive!(
        "(field-get owner name default)",
        "As `field-ref` with a string, or the default if the owner has no such field.",
        field_get
    )
    .direct()
    .inline(Inline::Key),
];
