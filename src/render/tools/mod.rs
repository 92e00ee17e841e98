//! The functions that every generator needs, in every dialect.

mod comments;
mod inputs;
pub(super) mod language;
mod layout;
mod literals;
mod strings;
mod xml;

use super::primitives::text_of;
use crate::runtime::cost::afford_text;
use crate::runtime::{Fault, Primitive, Result, Value, Vm, primitive};
use heck::{ToKebabCase, ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

/// The name by which templates call each tool, and its name in the prelude. A tool that gives
/// lists has a twin that gives vectors.
pub(super) const FOR_TEMPLATES: [(&str, &str); 17] = [
    ("align", "align"),
    ("camel_case", "camel-case"),
    ("constant_case", "constant-case"),
    ("data", "%whole-data"),
    ("emit_file", "emit-file"),
    ("kebab_case", "kebab-case"),
    ("pascal_case", "pascal-case"),
    ("read_data", "%read-data"),
    ("read_text", "read-text"),
    ("snake_case", "snake-case"),
    ("to_comment", "to-comment"),
    ("to_identifier", "to-identifier"),
    ("to_literal", "to-literal"),
    ("wrap", "wrap"),
    ("xml_find", "%xml-find"),
    ("xml_find_all", "%xml-find-all"),
    ("xml_find_text", "xml-find-text"),
];

pub(crate) fn is_tool(name: &str) -> bool {
    FOR_TEMPLATES.iter().any(|(known, _)| *known == name)
}

/// What templates call the tool that has this name in the prelude.
#[cfg(feature = "veer")]
pub(crate) fn tool_name(in_prelude: &str) -> Option<&'static str> {
    FOR_TEMPLATES.iter().find(|(_, known)| *known == in_prelude).map(|(name, _)| *name)
}

pub(super) use inputs::PRIMITIVES as INPUTS;
pub(super) use xml::PRIMITIVES as XML;

/// The items of a sequence of any dialect, if the value is one.
fn items_of(vm: &mut Vm, value: &Value) -> Result<Option<Vec<Value>>> {
    let items = match value {
        Value::Vector(items) | Value::Tuple(items) => items.items().to_vec(),
        Value::Nil | Value::Pair(_) => value.to_vec()?,
        _ => return Ok(None),
    };
    vm.spend(items.len())?;
    Ok(Some(items))
}

/// A string, or a symbol or a number as text.
fn word(vm: &mut Vm, value: &Value) -> Result<String> {
    let is_atom = matches!(value, Value::Str(_) | Value::Symbol(_) | Value::Char(_));
    if !is_atom && value.as_f64().is_none() {
        return Err(Fault::expected("a string", value));
    }
    let text = text_of(vm, value)?.text()?.to_owned();
    afford_text(vm, text.len())?;
    Ok(text)
}

fn recased(vm: &mut Vm, text: &Value, recase: fn(&str) -> String) -> Result<Value> {
    Ok(recase(&word(vm, text)?).into())
}

fn to_literal(vm: &mut Vm, value: &Value, language: Option<&Value>) -> Result<Value> {
    language::spell(vm, value, language, |vm, target| literals::literal(vm, value, target))
}

fn to_identifier(vm: &mut Vm, text: &Value, language: Option<&Value>) -> Result<Value> {
    let hint = word(vm, text)?;
    language::spell(vm, text, language, |_, target| Ok(target.identifier(&hint)))
}

fn to_comment(vm: &mut Vm, text: &Value, language: Option<&Value>) -> Result<Value> {
    let prose = word(vm, text)?;
    language::spell(vm, text, language, |_, target| Ok(comments::comment(&prose, target.syntax)))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!("(%whole-data)", "The data, as dialects see it.", |vm| super::template_data(vm)),
    primitive!("(snake-case text)", "The words of a name as `xml_http_id`.", |vm, text| {
        recased(vm, text, str::to_snake_case)
    }),
    primitive!("(camel-case text)", "The words of a name as `xmlHttpId`.", |vm, text| {
        recased(vm, text, str::to_lower_camel_case)
    }),
    primitive!("(pascal-case text)", "The words of a name as `XmlHttpId`.", |vm, text| {
        recased(vm, text, str::to_upper_camel_case)
    }),
    primitive!("(kebab-case text)", "The words of a name as `xml-http-id`.", |vm, text| {
        recased(vm, text, str::to_kebab_case)
    }),
    primitive!("(constant-case text)", "The words of a name as `XML_HTTP_ID`.", |vm, text| {
        recased(vm, text, str::to_shouty_snake_case)
    }),
    primitive!(
        "(to-literal value [language])",
        "A string, number, boolean, null, list or map, written in the output's language.",
        to_literal,
    ),
    primitive!(
        "(to-identifier text [language])",
        "The nearest legal name that is no reserved word, in the output's language.",
        to_identifier,
    ),
    primitive!(
        "(to-comment text [language])",
        "The text as one comment of the output's language.",
        to_comment,
    ),
    primitive!(
        "(wrap text width)",
        "The text with its long lines broken at blanks, to fit so many columns.",
        layout::wrap,
    ),
    primitive!(
        "(align rows [separator])",
        "Lines up columns: of lists of cells, joined by the separator; \
         or of a text's lines, at their tabs or else at the first separator.",
        layout::align,
    ),
];
