//! The text layer that `#S` and every dialect write through.

use super::{Loaded, fresh, loader, outputs, rendering_mut};
use crate::builtins::is_port;
use crate::runtime::notation::{Style, print};
use crate::runtime::{Fault, primitive};
use crate::runtime::{Inline, Layout, Map, Primitive, Result, Str, Text, Value, Vm};
use crate::source::Span;
use std::rc::Rc;

/// The text that `#S` gives a value.
pub(super) fn text_of(vm: &mut Vm, value: &Value) -> Result<Value> {
    match value {
        Value::Str(_) => Ok(value.clone()),
        Value::Void | Value::Null => Ok("".into()),
        Value::Symbol(gensym) if gensym.is_gensym() => fresh::spell_gensym(vm, gensym),
        Value::Pair(_) | Value::Vector(_) => {
            let named = with_gensyms_spelled(vm, value)?;
            print(vm, &named, Style::Display).map(Value::from)
        }
        _ => print(vm, value, Style::Display).map(Value::from),
    }
}

fn with_gensyms_spelled(vm: &mut Vm, form: &Value) -> Result<Value> {
    let mut failure = None;
    let named = form.map_symbols(&mut |name| {
        if !name.is_gensym() {
            return None;
        }
        match fresh::spell_gensym(vm, name) {
            Ok(spelled) => Some(spelled),
            Err(fault) => {
                failure = Some(fault);
                None
            }
        }
    });
    failure.map_or(named, Err)
}

pub(super) fn insert_value(vm: &mut Vm, value: &Value) -> Result<()> {
    match value {
        Value::Str(text) => vm.insert_string(text, &Span::NONE),
        Value::Void => Ok(()),
        _ => {
            warn_if_no_text(vm, value)?;
            let text = text_of(vm, value)?;
            insert_value(vm, &text)
        }
    }
}

/// These have a printed form, but it is hardly what was meant.
pub(super) fn warn_if_no_text(vm: &mut Vm, value: &Value) -> Result<()> {
    let (kind, hint) = if value.is_procedure() {
        ("procedure", "to call it with no arguments, write `${(name)}`")
    } else if is_port(value) {
        ("port", "insert its text, as `get-output-string` or `read-string` gives it")
    } else if value.as_map().is_some() {
        ("map", "insert one of its fields, or loop over it with `text-for`")
    } else {
        return Ok(());
    };
    vm.warn(&Span::NONE, || Fault::runtime(format!("a {kind} is inserted into text")).hint(hint))
}

fn write_text(vm: &mut Vm, text: Text) -> Result<()> {
    vm.write_literal(&text, &Span::NONE)
}

fn open(vm: &mut Vm, layout: Layout, prefix: Option<&Rc<Str>>) -> Result<Value> {
    vm.out.open(layout, prefix);
    Ok(Value::Void)
}

fn close_layer(vm: &mut Vm) -> Result<Value> {
    const LARGE: usize = 16 << 10;
    let result = vm.out.close();
    // In a recursion, the text of each level would otherwise be kept until the outermost ends.
    if result.as_str().is_some_and(|text| text.text().len() > LARGE) {
        vm.pause_soon();
    }
    Ok(result)
}

fn insert_hanging(vm: &mut Vm, value: &Value, prefix: &Rc<Str>) -> Result<Value> {
    vm.out.open(Layout::Hanging, Some(prefix));
    insert_value(vm, value)?;
    Ok(vm.out.close())
}

fn safe(vm: &mut Vm, value: &Value) -> Result<Value> {
    Ok(Value::safe_text(&text_of(vm, value)?.text()?))
}

fn render_template(
    vm: &mut Vm,
    name: String,
    procedure: &Value,
    lists: Option<&Value>,
) -> Result<()> {
    rendering_mut(vm).outputs.template = name.into();
    match lists {
        Some(Value::True) => Loaded::Defined(procedure.clone()).write(vm, None),
        _ => Loaded::Procedure(procedure.clone()).write(vm, None),
    }
}

fn fresh_identifier(
    vm: &mut Vm,
    activation: &Value,
    hint: &Value,
    key: Option<&Value>,
) -> Result<Value> {
    match hint {
        Value::Symbol(name) => fresh::fresh(vm, activation, name.hint(), key),
        _ => fresh::fresh(vm, activation, &hint.text()?, key),
    }
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(write-text text)",
        "Writes a template's own text to the output. It is never escaped.",
        write_text,
    )
    .inline(Inline::Literal),
    primitive!(
        "(insert-value value)",
        "Writes a value to the output as `${ }` does: displayed, and escaped under `--escape`.",
        insert_value,
    )
    .inline(Inline::Insert),
    primitive!(
        "(%insert-hanging value prefix)",
        "Inserts a value, with the prefix before each of its later lines.",
        insert_hanging,
    )
    .inline(Inline::InsertLine),
    primitive!(
        "(safe value)",
        "The value's text, marked so that `--escape` leaves it alone.",
        safe
    ),
    primitive!(
        "(render path [data])",
        "The text of a template in any dialect, given this data or else the caller's.",
        loader::render_file,
    ),
    primitive!(
        "(emit-file path text)",
        "Adds a file under `--out-dir` to the outputs of the render, and gives empty text.",
        outputs::emit_file,
    ),
    primitive!(
        "(render-template name procedure [lists?])",
        "Calls a template's procedure with the data. `sigla expand` prints templates in this form.",
        render_template,
    ),
    primitive!("(make-activation)", "A new scope for `fresh-identifier`.", |_| {
        Ok(Value::Map(Map::new()))
    }),
    primitive!(
        "(fresh-identifier activation hint [key])",
        "What `fresh` gives, in an activation of your choice; `#f` is the template's own.",
        fresh_identifier,
    ),
    primitive!("(%open-capture)", "Starts text that `%close-layer` gives as a string.", |vm| {
        open(vm, Layout::Capture, None)
    }),
    primitive!(
        "(%open-capture-in-place)",
        "As `%open-capture`, for text that is changed and then written where it was made.",
        |vm| {
            vm.out.open_capture_in_place();
            Ok(Value::Void)
        },
    ),
    primitive!(
        "(%open-hanging prefix)",
        "Starts text whose later lines get the prefix.",
        |vm, prefix: &Rc<Str>| open(vm, Layout::Hanging, Some(prefix)),
    ),
    primitive!(
        "(%open-lines prefix)",
        "Starts whole lines, which get the prefix unless they are empty.",
        |vm, prefix: &Rc<Str>| open(vm, Layout::Lines, Some(prefix)),
    ),
    primitive!(
        "(%open-all-lines prefix)",
        "Starts whole lines, which all get the prefix.",
        |vm, prefix: &Rc<Str>| open(vm, Layout::AllLines, Some(prefix)),
    ),
    primitive!(
        "(%open-insertion)",
        "Under `--indent`, starts text that keeps the line's indentation. Tells whether it did.",
        |vm| Ok(vm.out.open_insertion("\n").into()),
    ),
    primitive!("(%close-layer)", "Ends what was opened last.", close_layer),
];
