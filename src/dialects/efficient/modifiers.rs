//! The core modifiers, and the way to the user's own.

use super::encodings::{self, URI_DELIMITERS, XML_ENTITIES};
use super::javascript::{is_nothing, position, printed, shown, to_integer};
use super::paths::call_loaded;
use crate::error::{ErrorKind, did_you_mean};
use crate::render::{self, Choices};
use crate::runtime::cost::scan_bytes;
use crate::runtime::{Escape, Fault, Primitive, Result, Value, Vm};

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
    let usual = ALIASES.iter().find(|alias| alias.0 == name).map_or(name, |alias| alias.1);
    let primitive = CORE.iter().find(|primitive| own_name(primitive) == usual)?;
    let is_removed =
        settings.values(super::REMOVED_MODIFIERS).iter().any(|removed| removed.text == name);
    if is_removed { None } else { Some(primitive.name) }
}

fn unknown(vm: &Vm, name: &str) -> Fault {
    let core = CORE.iter().map(own_name).chain(ALIASES.map(|alias| alias.0));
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

fn convert(vm: &mut Vm, a: &[Value], change: impl FnOnce(&str) -> String) -> Result<Value> {
    Ok(change(&scanned(vm, &a[0])?.text()?).into())
}

/// Text that is escaped already stays so, with its references intact.
fn change_case(vm: &mut Vm, a: &[Value], change: fn(&str) -> String) -> Result<Value> {
    match &a[0] {
        Value::Str(text) if text.is_safe() && vm.settings.output.escape != Escape::None => {
            let restore =
                |text: String, (_, name): &(char, &str)| text.replace(&change(name), name);
            Ok(Value::safe_text(&XML_ENTITIES.iter().fold(change(&text.text()), restore)))
        }
        _ => convert(vm, a, change),
    }
}

/// The result needs no more escaping.
fn encode_markup(vm: &mut Vm, a: &[Value], encode: fn(&str) -> String) -> Result<Value> {
    /// The most that one byte grows to.
    const GROWTH: usize = 18;
    let text = scanned(vm, &a[0])?;
    vm.reserve(text.text()?.len() * GROWTH)?;
    Ok(Value::safe_text(&encode(&text.text()?)))
}

fn decode_uri(vm: &mut Vm, a: &[Value], name: &str, kept: &str) -> Result<Value> {
    let text = scanned(vm, &a[0])?;
    let decoded = encodings::decode_uri(&text.text()?, kept);
    decoded
        .map(Value::from)
        .ok_or_else(|| Fault::runtime(format!("`{name}` met a malformed escape in {text:?}")))
}

/// A printed argument, unless it is missing, null or undefined.
fn optional_text(vm: &mut Vm, argument: Option<&Value>) -> Result<Option<String>> {
    let given = argument.filter(|argument| !is_nothing(argument));
    given.map(|argument| Ok(printed(vm, argument)?.text()?.to_owned())).transpose()
}

fn mask(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (text, cover) = (scanned(vm, &a[0])?, optional_text(vm, a.get(1))?);
    let cover = cover.as_deref().unwrap_or("*");
    vm.reserve(text.str()?.count().saturating_mul(cover.len()))?;
    Ok(text.text()?.replace(|character| !matches!(character, '\r' | '\n'), cover).into())
}

/// `on_left` tells how many of the missing characters go on the left.
fn pad(vm: &mut Vm, a: &[Value], on_left: fn(usize) -> usize) -> Result<Value> {
    let text = optional_text(vm, a.first())?.unwrap_or_default();
    let width = usize::try_from(to_integer(vm, a.get(1))?.unwrap_or(0)).unwrap_or(0);
    let filler = optional_text(vm, a.get(2))?.filter(|filler| !filler.is_empty());
    let filler = filler.as_deref().unwrap_or(" ");
    let missing = width.saturating_sub(text.chars().count());
    vm.reserve(missing.saturating_mul(filler.len().min(char::MAX.len_utf8())))?;
    scan_bytes(vm, text.len() + missing)?;
    let fill = |count| filler.chars().cycle().take(count);
    let left = on_left(missing);
    Ok(fill(left).chain(text.chars()).chain(fill(missing - left)).collect::<String>().into())
}

fn substr(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let text = shown(vm, &a[0], None)?;
    let count = text.str()?.count();
    let start = position(to_integer(vm, a.get(1))?.unwrap_or(0), count);
    let length = to_integer(vm, a.get(2))?.map_or(count, |length| position(length.max(0), count));
    Ok((&*text.str()?.slice(start..start + length)).into())
}

/// As in JavaScript, each ignores surplus arguments.
pub(super) static CORE: &[Primitive] = &[
    Primitive::new("(eft:upper value more ...)", "", |vm, a| change_case(vm, a, str::to_uppercase)),
    Primitive::new("(eft:lower value more ...)", "", |vm, a| change_case(vm, a, str::to_lowercase)),
    Primitive::new("(eft:mask value more ...)", "", mask),
    Primitive::new("(eft:lpad value more ...)", "", |vm, a| pad(vm, a, |missing| missing)),
    Primitive::new("(eft:rpad value more ...)", "", |vm, a| pad(vm, a, |_| 0)),
    Primitive::new("(eft:padBoth value more ...)", "", |vm, a| {
        pad(vm, a, |missing| missing.div_ceil(2))
    }),
    Primitive::new("(eft:substr value more ...)", "", substr),
    Primitive::new("(eft:json value more ...)", "", super::json::stringify),
    Primitive::new("(eft:encodeURI value more ...)", "", |vm, a| {
        convert(vm, a, |text| encodings::encode_uri(text, URI_DELIMITERS))
    }),
    Primitive::new("(eft:encodeURIComponent value more ...)", "", |vm, a| {
        convert(vm, a, |text| encodings::encode_uri(text, ""))
    }),
    Primitive::new("(eft:decodeURI value more ...)", "", |vm, a| {
        decode_uri(vm, a, "decodeURI", URI_DELIMITERS)
    }),
    Primitive::new("(eft:decodeURIComponent value more ...)", "", |vm, a| {
        decode_uri(vm, a, "decodeURIComponent", "")
    }),
    Primitive::new("(eft:encodeXml value more ...)", "", |vm, a| {
        encode_markup(vm, a, encodings::encode_xml)
    }),
    Primitive::new("(eft:encodeHtml value more ...)", "", |vm, a| {
        encode_markup(vm, a, encodings::encode_html)
    }),
    Primitive::new("(eft:decodeXml value more ...)", "", |vm, a| {
        convert(vm, a, encodings::decode_xml)
    }),
    Primitive::new("(eft:decodeHtml value more ...)", "", |vm, a| {
        convert(vm, a, encodings::decode_html)
    }),
];

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(eft:modify name value argument ...)", "", |vm, a| {
        let name = a[0].text()?;
        call_loaded(vm, &name, &a[1..])?.ok_or_else(|| unknown(vm, &name))
    }),
    Primitive::new("(eft:require-modifier name)", "", |vm, a| {
        let name = a[0].text()?;
        render::template_function(vm, &name)?.ok_or_else(|| unknown(vm, &name))
    }),
    // The data in a run was escaped when it was inserted, and its own text never is.
    Primitive::new("(eft:write-run text)", "", |vm, a| {
        vm.print(&a[0].text()?).map(|()| Value::Void)
    }),
];
