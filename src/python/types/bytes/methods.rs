//! The methods that `bytes` and `bytearray` share.

use super::{BYTES, Buffer, codecs, from_latin1, like, needle, to_latin1};
use crate::python::arguments::{Given, Index, NotNone, PyStr, Truth, builtin};
use crate::python::charges::{allocate, scan};
use crate::python::operations::calls::call;
use crate::python::operations::iteration::collect;
use crate::python::operations::subscripts::clamp;
use crate::python::types::classes::{Name, plain};
use crate::python::types::strings::{Bounds, STR, Side};
use crate::python::{fail, tuple};
use crate::runtime::{Primitive, Result, Value, Vm};
use memchr::memmem;

/// A private-use block. Its characters have no case and are no digits or spaces.
const NEUTRAL: u32 = 0xE000;

/// A text on which the methods of `str` do what those of `bytes` would.
fn to_neutral_text(content: &[u8]) -> Value {
    let neutral = |&byte: &u8| match byte {
        0x1c..=0x1f | 0x80.. => char::from_u32(NEUTRAL + u32::from(byte)).unwrap_or_default(),
        _ => char::from(byte),
    };
    content.iter().map(neutral).collect::<String>().into()
}

fn from_neutral(model: &Value, result: &Value) -> Value {
    let all = |items: &[Value]| items.iter().map(|item| from_neutral(model, item)).collect();
    match result {
        Value::Str(text) => like(model, from_latin1(&text.text())),
        Value::Vector(items) => Value::new_vector(all(&items.items())),
        Value::Tuple(items) => tuple(all(&items.items())),
        other => other.clone(),
    }
}

fn by_way_of_text(vm: &mut Vm, name: &str, arguments: &[Value]) -> Result<Value> {
    Buffer::of(&arguments[0])?;
    let mut texts = Vec::new();
    for argument in arguments {
        texts.push(match plain(argument) {
            _ if let Some(content) = Buffer::try_of(argument) => {
                allocate(vm, 3 * content.len())?;
                to_neutral_text(&content)
            }
            Value::Str(_) => return fail!(TypeError, "a bytes-like object is required, not 'str'"),
            _ => argument.clone(),
        });
    }
    let method = STR.method(Name::new(name)).map_or(Value::Null, Value::Primitive);
    Ok(from_neutral(&arguments[0], &call(vm, &method, &texts)?))
}

macro_rules! by_way_of_text {
    ($($name:literal $parameters:literal),* $(,)?) => {
        &[$(Primitive::new(concat!("(", $name, " self", $parameters, ")"), "", |vm, arguments| {
            by_way_of_text(vm, $name, arguments)
        })),*]
    };
}

pub(super) const BY_WAY_OF_TEXT: &[Primitive] = by_way_of_text! {
    "capitalize" "", "lower" "", "swapcase" "", "title" "", "upper" "",
    "isalnum" "", "isalpha" "", "isdigit" "", "islower" "", "isspace" "", "istitle" "",
    "isupper" "",
    "center" " width [fillchar]", "ljust" " width [fillchar]", "rjust" " width [fillchar]",
    "zfill" " width", "expandtabs" " [tabsize]",
    "strip" " [bytes]", "lstrip" " [bytes]", "rstrip" " [bytes]",
    "removeprefix" " prefix", "removesuffix" " suffix", "replace" " old new [count]",
    "split" " [sep] [maxsplit]", "rsplit" " [sep] [maxsplit]",
    "partition" " sep", "rpartition" " sep",
};

/// Where the bounds start, and the bytes between them. `None` if they cross.
fn window<'a>(content: &'a [u8], bounds: &Bounds) -> Option<(usize, &'a [u8])> {
    let start = clamp(bounds.start, content.len());
    if bounds.start > content.len() as i64 {
        return None;
    }
    Some((start, content.get(start..clamp(bounds.end, content.len()))?))
}

fn find(vm: &mut Vm, owner: &Value, part: &Value, bounds: Bounds, side: Side) -> Result<Value> {
    let part = needle(vm, part)?;
    let content = Buffer::of(owner)?;
    let Some((start, within)) = window(&content, &bounds) else { return Ok(Value::Int(-1)) };
    let (found, passed) = match side {
        Side::Left => (memmem::find(within, &part), None),
        Side::Right => (memmem::rfind(within, &part), Some(within.len())),
    };
    scan(vm, passed.or(found).unwrap_or(within.len()))?;
    Ok(found.map_or(Value::Int(-1), |at| (start + at).into()))
}

fn index(vm: &mut Vm, owner: &Value, part: &Value, bounds: Bounds, side: Side) -> Result<Value> {
    match find(vm, owner, part, bounds, side)? {
        Value::Int(-1) => fail!(ValueError, "subsection not found"),
        position => Ok(position),
    }
}

fn count(vm: &mut Vm, owner: &Value, part: &Value, bounds: Bounds) -> Result<usize> {
    let part = needle(vm, part)?;
    let content = Buffer::of(owner)?;
    scan(vm, content.len())?;
    Ok(window(&content, &bounds).map_or(0, |(_, within)| memmem::find_iter(within, &part).count()))
}

fn has_affix(owner: &Value, affixes: &Value, bounds: Bounds, side: Side) -> Result<Value> {
    let content = Buffer::of(owner)?;
    let choices = match plain(affixes) {
        Value::Tuple(several) => several.items().to_vec(),
        _ => vec![affixes.clone()],
    };
    for affix in &choices {
        let affix = Buffer::of(affix)?;
        let fits = window(&content, &bounds).is_some_and(|(_, within)| match side {
            Side::Left => within.starts_with(&affix),
            Side::Right => within.ends_with(&affix),
        });
        if fits {
            return Ok(Value::True);
        }
    }
    Ok(Value::False)
}

fn join(vm: &mut Vm, separator: &Value, iterable: &Value) -> Result<Value> {
    let items = collect(vm, iterable)?;
    let between = Buffer::of(separator)?;
    let mut joined = Vec::new();
    for (at, item) in items.iter().enumerate() {
        if at > 0 {
            joined.extend_from_slice(&between);
        }
        joined.extend_from_slice(&Buffer::of(item)?);
        vm.reserve(joined.len())?;
    }
    scan(vm, joined.len())?;
    Ok(like(separator, joined))
}

fn split_lines(vm: &mut Vm, owner: &Value, Given(keeps_ends): Given<Truth>) -> Result<Value> {
    let keeps_ends = matches!(keeps_ends, Some(Truth(true)));
    let content = Buffer::of(owner)?;
    let mut rest = &*content;
    let mut lines = Vec::new();
    while !rest.is_empty() {
        let end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let next = rest.len().min(end + if rest[end..].starts_with(b"\r\n") { 2 } else { 1 });
        vm.spend(1 + next / 16)?;
        lines.push(like(owner, rest[..if keeps_ends { next } else { end }].to_vec()));
        rest = &rest[next..];
    }
    Ok(Value::new_vector(lines))
}

/// The separator stands between groups of `size`, which are counted from the end if it is positive.
fn to_hex(
    vm: &mut Vm,
    content: Buffer,
    Given(separator): Given<&Value>,
    size: NotNone<Index>,
) -> Result<String> {
    let separator = match separator {
        Some(given) if let Some(bytes) = Buffer::try_of(given) => Some(to_latin1(&bytes)),
        Some(given) => Some(PyStr::of(given)?.to_owned()),
        None => None,
    };
    if separator.as_ref().is_some_and(|text| text.len() != 1) {
        return fail!(ValueError, "sep must be one ASCII character");
    }
    allocate(vm, 3 * content.len())?;

    let size = size.or(1);
    let mut text = String::new();
    for (at, byte) in content.iter().enumerate() {
        let counted = if size > 0 { content.len() - at } else { at };
        if at > 0 && counted.is_multiple_of(size.unsigned_abs() as usize) {
            text += separator.as_deref().unwrap_or("");
        }
        text.extend([byte >> 4, byte & 15].iter().filter_map(|&d| char::from_digit(d.into(), 16)));
    }
    Ok(text)
}

fn from_hex(vm: &mut Vm, class: &Value, text: PyStr) -> Result<Value> {
    scan(vm, text.len())?;
    let mut bytes = Vec::new();
    for word in text.split([' ', '\t', '\n', '\x0b', '\x0c', '\r']) {
        for pair in word.as_bytes().chunks(2) {
            let digit = |at: usize| char::from(*pair.get(at)?).to_digit(16);
            let (Some(high), Some(low)) = (digit(0), digit(1)) else {
                return fail!(ValueError, "non-hexadecimal number found in fromhex() arg");
            };
            bytes.push((high * 16 + low) as u8);
        }
    }
    let bytes = Value::new_bytes(bytes);
    if class.same(&BYTES.value()) { Ok(bytes) } else { call(vm, class, &[bytes]) }
}

fn make_translation(from: Buffer, to: Buffer) -> Result<Value> {
    if from.len() != to.len() {
        return fail!(ValueError, "maketrans arguments must have same length");
    }
    let mut table: Vec<u8> = (0..=255).collect();
    for (&old, &new) in from.iter().zip(to.iter()) {
        table[usize::from(old)] = new;
    }
    Ok(Value::new_bytes(table))
}

fn translate(
    vm: &mut Vm,
    owner: &Value,
    NotNone(table): NotNone<Buffer>,
    Given(deleted): Given<Buffer>,
) -> Result<Value> {
    let mut replacements: Vec<_> = match table {
        Some(table) if table.len() == 256 => table.iter().copied().map(Some).collect(),
        Some(_) => return fail!(ValueError, "translation table must be 256 characters long"),
        None => (0..=255).map(Some).collect(),
    };
    for &byte in deleted.as_deref().unwrap_or_default() {
        replacements[usize::from(byte)] = None;
    }
    let content = Buffer::of(owner)?;
    allocate(vm, content.len())?;
    Ok(like(owner, content.iter().filter_map(|&byte| replacements[usize::from(byte)]).collect()))
}

pub(super) const METHODS: &[Primitive] = &[
    builtin!("(find self sub [start] [end])", |vm, owner, part, bounds: Bounds| {
        find(vm, owner, part, bounds, Side::Left)
    }),
    builtin!("(rfind self sub [start] [end])", |vm, owner, part, bounds: Bounds| {
        find(vm, owner, part, bounds, Side::Right)
    }),
    builtin!("(index self sub [start] [end])", |vm, owner, part, bounds: Bounds| {
        index(vm, owner, part, bounds, Side::Left)
    }),
    builtin!("(rindex self sub [start] [end])", |vm, owner, part, bounds: Bounds| {
        index(vm, owner, part, bounds, Side::Right)
    }),
    builtin!("(count self sub [start] [end])", count),
    builtin!("(startswith self prefix [start] [end])", |_, owner, prefix, bounds: Bounds| {
        has_affix(owner, prefix, bounds, Side::Left)
    }),
    builtin!("(endswith self suffix [start] [end])", |_, owner, suffix, bounds: Bounds| {
        has_affix(owner, suffix, bounds, Side::Right)
    }),
    builtin!("(isascii self)", |vm, content: Buffer| {
        scan(vm, content.len())?;
        Ok(content.is_ascii().into())
    }),
    builtin!("(join self iterable)", join),
    builtin!("(splitlines self [keepends])", split_lines),
    builtin!("(decode self [encoding] [errors])", codecs::decode),
    builtin!("(hex self [sep] [bytes_per_sep])", to_hex),
    builtin!("(fromhex cls string)", from_hex),
    builtin!("(maketrans from to)", make_translation),
    builtin!("(translate self table [delete])", translate),
];
