//! The core modifiers, and the way to the user's own.

use super::encodings::{self, URI_DELIMITERS, XML_ENTITIES};
use super::javascript::{Maybe, is_nothing, position, printed, shown, to_integer};
use super::json::stringify;
use super::paths::call_loaded;
use crate::error::{ErrorKind, did_you_mean};
use crate::render::{self, Choices};
use crate::runtime::cost::scan_bytes;
use crate::runtime::{Escape, Fault, Primitive, Result, Text, Value, Vm, primitive};
use std::borrow::Cow;

/// Each with the modifier's usual name.
const ALIASES: [(&str, &str); 6] = [
    ("padLeft", "lpad"),
    ("padRight", "rpad"),
    ("encodeXML", "encodeXml"),
    ("decodeXML", "decodeXml"),
    ("encodeHTML", "encodeHtml"),
    ("decodeHTML", "decodeHtml"),
];

fn own_name(primitive: &Primitive) -> &'static str {
    primitive.name.trim_start_matches("eft:")
}

/// The name of the primitive behind a core modifier, unless the host has removed that.
pub(super) fn core_modifier(name: &str, settings: &Choices) -> Option<&'static str> {
    let usual = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, usual)| usual);
    let primitive = CORE.iter().find(|primitive| own_name(primitive) == usual)?;
    let is_removed =
        settings.values(super::REMOVED_MODIFIERS).iter().any(|removed| removed.text == name);
    if is_removed { None } else { Some(primitive.name) }
}

fn unknown(vm: &Vm, name: &str) -> Fault {
    let core = CORE.iter().map(own_name).chain(ALIASES.map(|(alias, _)| alias));
    let core =
        core.filter(|name| core_modifier(name, render::choices(vm)).is_some()).map(str::to_owned);
    Fault::new(ErrorKind::Unbound, format!("there is no modifier `{name}`"))
        .maybe_hint(did_you_mean(name, core.chain(render::template_function_names(vm))))
}

/// A value's printed form, with a pass over it paid for.
fn scanned(vm: &mut Vm, value: &Value) -> Result<Value> {
    let text = shown(vm, value, None)?;
    scan_bytes(vm, text.text()?.len())?;
    Ok(text)
}

fn convert(vm: &mut Vm, value: &Value, change: impl FnOnce(&str) -> String) -> Result<Value> {
    Ok(change(&scanned(vm, value)?.text()?).into())
}

/// Text that is escaped already stays so, with its references intact.
fn change_case(vm: &mut Vm, value: &Value, change: fn(&str) -> String) -> Result<Value> {
    match value {
        Value::Str(text) if text.is_safe() && vm.settings.output.escape != Escape::None => {
            let mut changed = change(&text.text());
            for (_, reference) in XML_ENTITIES {
                changed = changed.replace(&change(reference), reference);
            }
            Ok(Value::safe_text(&changed))
        }
        _ => convert(vm, value, change),
    }
}

/// The result needs no more escaping.
fn encode_markup(vm: &mut Vm, value: &Value, encode: fn(&str) -> String) -> Result<Value> {
    /// The most that one byte grows to.
    const GROWTH: usize = 18;
    let text = scanned(vm, value)?;
    vm.reserve(text.text()?.len() * GROWTH)?;
    Ok(Value::safe_text(&encode(&text.text()?)))
}

fn decode_uri(vm: &mut Vm, value: &Value, name: &str, kept: &str) -> Result<Value> {
    let text = scanned(vm, value)?;
    match encodings::decode_uri(&text.text()?, kept) {
        Some(decoded) => Ok(decoded.into()),
        None => {
            Err(Fault::runtime(format!("`{name}` met a malformed escape in {text:?}")).naming(name))
        }
    }
}

/// A printed argument, or the default for null and undefined.
fn text_or(vm: &mut Vm, argument: &Value, default: &'static str) -> Result<Cow<'static, str>> {
    if is_nothing(argument) {
        return Ok(default.into());
    }
    Ok(printed(vm, argument)?.text()?.to_owned().into())
}

fn mask(vm: &mut Vm, value: &Value, Maybe(cover): Maybe) -> Result<String> {
    let text = scanned(vm, value)?;
    let cover = text_or(vm, cover, "*")?;
    vm.reserve(text.str()?.count().saturating_mul(cover.len()))?;
    Ok(text.text()?.replace(|character| !matches!(character, '\r' | '\n'), &cover))
}

/// `on_left` tells how many of the missing characters go on the left.
fn pad(
    vm: &mut Vm,
    value: &Value,
    width: Maybe,
    Maybe(filler): Maybe,
    on_left: fn(usize) -> usize,
) -> Result<Value> {
    let text = text_or(vm, value, "")?;
    let width = usize::try_from(to_integer(vm, width)?.unwrap_or(0)).unwrap_or(0);
    let filler = text_or(vm, filler, "")?;
    let filler = if filler.is_empty() { " " } else { &filler };

    let missing = width.saturating_sub(text.chars().count());
    vm.reserve(missing.saturating_mul(filler.len().min(char::MAX.len_utf8())))?;
    scan_bytes(vm, text.len() + missing)?;

    let fill = |count| filler.chars().cycle().take(count);
    let left = on_left(missing);
    Ok(fill(left).chain(text.chars()).chain(fill(missing - left)).collect::<String>().into())
}

fn substr(vm: &mut Vm, value: &Value, start: Maybe, length: Maybe) -> Result<Value> {
    let text = shown(vm, value, None)?;
    let count = text.str()?.count();
    let start = position(to_integer(vm, start)?.unwrap_or(0), count);
    let length = to_integer(vm, length)?.map_or(count, |length| position(length.max(0), count));
    Ok((&*text.str()?.slice(start..start + length)).into())
}

/// As in JavaScript, each ignores surplus arguments.
pub(super) static CORE: &[Primitive] = &[
    primitive!("(eft:upper value surplus ...)", "The text in upper case.", |vm, value| {
        change_case(vm, value, str::to_uppercase)
    }),
    primitive!("(eft:lower value surplus ...)", "The text in lower case.", |vm, value| {
        change_case(vm, value, str::to_lowercase)
    }),
    primitive!(
        "(eft:mask value [cover] surplus ...)",
        "The text with the cover, or `*`, for each character but line ends.",
        mask
    ),
    primitive!(
        "(eft:lpad value [width] [filler] surplus ...)",
        "The text, padded on the left.",
        |vm, value, width: Maybe, filler: Maybe| pad(vm, value, width, filler, |missing| missing)
    ),
    primitive!(
        "(eft:rpad value [width] [filler] surplus ...)",
        "The text, padded on the right.",
        |vm, value, width: Maybe, filler: Maybe| pad(vm, value, width, filler, |_| 0)
    ),
    primitive!(
        "(eft:padBoth value [width] [filler] surplus ...)",
        "The text, padded on both sides. An odd character goes on the left.",
        |vm, value, width: Maybe, filler: Maybe| {
            pad(vm, value, width, filler, |missing| missing.div_ceil(2))
        }
    ),
    primitive!(
        "(eft:substr value [start] [length] surplus ...)",
        "A part of the text. A negative start counts from the end.",
        substr
    ),
    primitive!("(eft:json value [keys] [indent] surplus ...)", "`JSON.stringify`", stringify),
    primitive!("(eft:encodeURI value surplus ...)", "Percent-encodes a whole URI.", |vm, value| {
        convert(vm, value, |text| encodings::encode_uri(text, URI_DELIMITERS))
    }),
    primitive!(
        "(eft:encodeURIComponent value surplus ...)",
        "Percent-encodes a part of a URI.",
        |vm, value| convert(vm, value, |text| encodings::encode_uri(text, ""))
    ),
    primitive!("(eft:decodeURI value surplus ...)", "Undoes `eft:encodeURI`.", |vm, value| {
        decode_uri(vm, value, "decodeURI", URI_DELIMITERS)
    }),
    primitive!(
        "(eft:decodeURIComponent value surplus ...)",
        "Undoes `eft:encodeURIComponent`.",
        |vm, value| decode_uri(vm, value, "decodeURIComponent", "")
    ),
    primitive!("(eft:encodeXml value surplus ...)", "Escapes the text for XML.", |vm, value| {
        encode_markup(vm, value, encodings::encode_xml)
    }),
    primitive!("(eft:encodeHtml value surplus ...)", "Escapes the text for HTML.", |vm, value| {
        encode_markup(vm, value, encodings::encode_html)
    }),
    primitive!("(eft:decodeXml value surplus ...)", "Decodes XML's references.", |vm, value| {
        convert(vm, value, encodings::decode_xml)
    }),
    primitive!("(eft:decodeHtml value surplus ...)", "Decodes HTML's references.", |vm, value| {
        convert(vm, value, encodings::decode_html)
    }),
];

fn modify(vm: &mut Vm, name: Text, value_and_arguments: &[Value]) -> Result<Value> {
    call_loaded(vm, &name, value_and_arguments)?.ok_or_else(|| unknown(vm, &name))
}

fn require_modifier(vm: &mut Vm, name: Text) -> Result<Value> {
    render::template_callable(vm, &name)?.ok_or_else(|| unknown(vm, &name))
}

/// The data in a run was escaped when it was inserted, and its own text never is.
fn write_run(vm: &mut Vm, text: Text) -> Result<()> {
    vm.print(&text)
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(eft:modify name value argument ...)",
        "Applies a modifier that is the host's or a loaded function.",
        modify
    ),
    primitive!(
        "(eft:require-modifier name)",
        "Fails unless there is such a function.",
        require_modifier
    ),
    primitive!(
        "(eft:write-run text)",
        "Writes what a segment's modifiers have made of a run, unescaped.",
        write_run
    ),
];
