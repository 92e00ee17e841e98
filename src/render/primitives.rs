//! The text layer that `#S` and every dialect write through.

use crate::render::Loaded;
use crate::runtime::notation::{Style, print};
use crate::runtime::{Inline, Layout, Map, Primitive, Result, Value, Vm, to_data};
use crate::source::Span;

/// The text that `#S` gives a value that is not a string.
fn text_of(vm: &mut Vm, value: &Value) -> Result<Value> {
    match value {
        Value::Str(_) => Ok(value.clone()),
        Value::Void | Value::Null => Ok("".into()),
        Value::Symbol(gensym) if gensym.is_gensym() => vm.spell_gensym(gensym),
        Value::Pair(_) | Value::Vector(_) => {
            let mut spelled = Ok(());
            let named = value.map_symbols(&mut |name| {
                name.is_gensym()
                    .then(|| vm.spell_gensym(name).map_err(|fault| spelled = Err(fault)).ok())?
            })?;
            spelled.and_then(|()| print(vm, &named, Style::Display)).map(Value::from)
        }
        _ => print(vm, value, Style::Display).map(Value::from),
    }
}

pub(crate) fn insert_value(vm: &mut Vm, value: &Value) -> Result<()> {
    match value {
        Value::Str(text) => vm.insert_string(text, &Span::NONE),
        Value::Void => Ok(()),
        _ => text_of(vm, value).and_then(|text| insert_value(vm, &text)),
    }
}

fn open(vm: &mut Vm, layout: Layout, prefix: &Value) -> Result<Value> {
    vm.out.open(layout, Some(prefix.str()?));
    Ok(Value::Void)
}

fn insert_hanging(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    open(vm, Layout::Hanging, &a[1])?;
    insert_value(vm, &a[0])?;
    Ok(vm.out.close())
}

fn render(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let path = a[0].text()?.to_owned();
    let data = a.get(1).map_or_else(|| vm.template_data(), to_data)?;
    vm.render_file(&path, data)
}

fn render_template(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    vm.suggest_target(&a[0].text()?);
    vm.write_template(&Loaded::Procedure(a[1].clone()), None).map(|()| Value::Void)
}

pub(crate) static PRIMITIVES: &[Primitive] = &[
    Primitive::new(
        "(write-text text)",
        "Writes a template's own text to the output. It is never escaped.",
        |vm, a| vm.write_literal(&a[0].text()?, &Span::NONE).map(|()| Value::Void),
    )
    .inline(Inline::Literal),
    Primitive::new(
        "(insert-value value)",
        "Writes a value to the output as `${ }` does: displayed, and escaped under `--escape`.",
        |vm, a| insert_value(vm, &a[0]).map(|()| Value::Void),
    )
    .inline(Inline::Insert),
    Primitive::new("(%insert-hanging value prefix)", "", insert_hanging).inline(Inline::InsertLine),
    Primitive::new(
        "(safe value)",
        "The value's text, marked so that `--escape` leaves it alone.",
        |vm, a| Ok(Value::safe_text(&text_of(vm, &a[0])?.text()?)),
    ),
    Primitive::new(
        "(render path [data])",
        "The text of a template in any dialect, given this data or else the caller's.",
        render,
    ),
    Primitive::new(
        "(render-template name procedure)",
        "Calls a template's procedure with the data. `sigla expand` prints templates in this form.",
        render_template,
    ),
    Primitive::new("(make-activation)", "A new scope for `fresh-identifier`.", |_, _| {
        Ok(Value::Map(Map::new()))
    }),
    Primitive::new(
        "(fresh-identifier activation hint [key])",
        "What `fresh` gives, in an activation of your choice; `#f` is the template's own.",
        |vm, a| {
            let hint = a[1].as_symbol().map_or_else(
                || a[1].text().map(|hint| hint.to_owned()),
                |hint| Ok(hint.hint().to_owned()),
            )?;
            vm.fresh(&a[0], &hint, a.get(2))
        },
    ),
    Primitive::new("(%open-capture)", "", |vm, _| {
        vm.out.open(Layout::Capture, None);
        Ok(Value::Void)
    }),
    Primitive::new("(%open-hanging prefix)", "", |vm, a| open(vm, Layout::Hanging, &a[0])),
    Primitive::new("(%open-lines prefix)", "", |vm, a| open(vm, Layout::Lines, &a[0])),
    Primitive::new("(%open-all-lines prefix)", "", |vm, a| open(vm, Layout::AllLines, &a[0])),
    Primitive::new("(%open-insertion)", "", |vm, _| Ok(vm.out.open_insertion("\n").into())),
    Primitive::new("(%close-layer)", "", |vm, _| Ok(vm.out.close())),
];
