//! Between text and bytes.

use super::{Buffer, to_latin1};
use crate::python::arguments::{Given, PyStr};
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::operations::calls::call;
use crate::python::operations::imports::standard_member;
use crate::python::operations::repr::push_escape;
use crate::python::types::exceptions::{error_of, unsupported};
use crate::runtime::{Result, Value, Vm};
use std::ops::Range;

/// Where Windows-1252 differs from Latin-1: the characters of the bytes from 0x80. NUL is none.
const WINDOWS_1252: [char; 32] = [
    '€', '\0', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\0', 'Ž', '\0', '\0', '‘',
    '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\0', 'ž', 'Ÿ',
];

const BYTE_ORDER_MARK: char = '\u{FEFF}';

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Little,
    Big,
    /// A mark at the start tells. Little is written.
    Marked,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Codec {
    Utf8,
    Utf8WithMark,
    Ascii,
    Latin1,
    Windows1252,
    /// UTF-16 or UTF-32, by the bytes of one unit.
    Wide(usize, Order),
    /// Written in Python.
    UnicodeEscape,
}

impl Codec {
    fn named(name: Option<&str>) -> Result<Codec> {
        let Some(name) = name else { return Ok(Codec::Utf8) };
        Ok(match &*name.to_ascii_lowercase().replace(['-', '_', ' '], "") {
            "utf8" | "u8" | "utf" => Codec::Utf8,
            "utf8sig" => Codec::Utf8WithMark,
            "ascii" | "usascii" | "646" => Codec::Ascii,
            "latin1" | "latin" | "l1" | "iso88591" | "8859" | "cp819" => Codec::Latin1,
            "cp1252" | "windows1252" => Codec::Windows1252,
            "utf16" => Codec::Wide(2, Order::Marked),
            "utf16le" => Codec::Wide(2, Order::Little),
            "utf16be" => Codec::Wide(2, Order::Big),
            "utf32" => Codec::Wide(4, Order::Marked),
            "utf32le" => Codec::Wide(4, Order::Little),
            "utf32be" => Codec::Wide(4, Order::Big),
            "unicodeescape" => Codec::UnicodeEscape,
            _ => return Err(unsupported(&format!("the encoding `{name}`"))),
        })
    }

    /// As errors give it.
    fn name(self) -> String {
        match self {
            Codec::Ascii => "ascii".to_owned(),
            Codec::Latin1 => "latin-1".to_owned(),
            Codec::Windows1252 => "charmap".to_owned(),
            Codec::Wide(size, Order::Big) => format!("utf-{}-be", 8 * size),
            Codec::Wide(size, _) => format!("utf-{}-le", 8 * size),
            _ => "utf-8".to_owned(),
        }
    }

    /// For a codec that has one byte for each of its characters.
    fn byte_of(self, character: char) -> Option<u8> {
        match (self, u8::try_from(character)) {
            (Codec::Ascii, Ok(0x80..)) | (Codec::Windows1252, Ok(0x80..0xA0)) => None,
            (_, Ok(byte)) => Some(byte),
            (Codec::Windows1252, _) => {
                WINDOWS_1252.iter().position(|&known| known == character).map(|at| 0x80 + at as u8)
            }
            _ => None,
        }
    }

    /// Why a character or a byte has no place in such a codec.
    fn reason(self) -> &'static str {
        match self {
            Codec::Ascii => "ordinal not in range(128)",
            Codec::Latin1 => "ordinal not in range(256)",
            _ => "character maps to <undefined>",
        }
    }
}

fn unknown_handler<T>(name: &str) -> Result<T> {
    match name {
        "surrogateescape" | "surrogatepass" | "namereplace" => {
            Err(unsupported(&format!("the error handler `{name}`")))
        }
        _ => fail!(LookupError, "unknown error handler name '{name}'"),
    }
}

fn encode_wide(text: &str, size: usize, order: Order) -> Vec<u8> {
    let mark = if order == Order::Marked { Some(BYTE_ORDER_MARK) } else { None };
    let mut units = Vec::new();
    for character in mark.into_iter().chain(text.chars()) {
        match size {
            2 => units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&u| u32::from(u))),
            _ => units.push(character.into()),
        }
    }
    let mut bytes = Vec::new();
    for unit in units {
        match order {
            Order::Big => bytes.extend_from_slice(&unit.to_be_bytes()[4 - size..]),
            _ => bytes.extend_from_slice(&unit.to_le_bytes()[..size]),
        }
    }
    bytes
}

fn encode_narrow(vm: &mut Vm, text: &PyStr, codec: Codec, errors: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for (at, character) in text.chars().enumerate() {
        if let Some(byte) = codec.byte_of(character) {
            bytes.push(byte);
            continue;
        }
        let mut replacement = String::new();
        match errors {
            "ignore" => {}
            "replace" => replacement.push('?'),
            "backslashreplace" => push_escape(&mut replacement, character),
            "xmlcharrefreplace" => replacement = format!("&#{};", u32::from(character)),
            "strict" | "surrogateescape" | "surrogatepass" => {
                let run = text.chars().skip(at).take_while(|&next| codec.byte_of(next).is_none());
                let problem = Problem { place: at..at + run.count(), reason: codec.reason() };
                return Err(problem.raise(vm, "UnicodeEncodeError", codec, text.to_value()));
            }
            _ => return unknown_handler(errors),
        }
        bytes.extend(replacement.bytes());
    }
    Ok(bytes)
}

pub(crate) fn encode(
    vm: &mut Vm,
    text: &PyStr,
    Given(encoding): Given<PyStr>,
    Given(errors): Given<PyStr>,
) -> Result<Vec<u8>> {
    allocate(vm, 4 * text.len())?;
    match Codec::named(encoding.as_deref())? {
        Codec::Utf8 => Ok(text.as_bytes().to_vec()),
        Codec::Utf8WithMark => Ok(format!("{BYTE_ORDER_MARK}{}", &**text).into_bytes()),
        Codec::Wide(size, order) => Ok(encode_wide(text, size, order)),
        Codec::UnicodeEscape => {
            let escape = standard_member(vm, "codecs", "_escape")?;
            Ok(Buffer::of(&call(vm, &escape, &[text.to_value()])?)?.to_vec())
        }
        codec => encode_narrow(vm, text, codec, errors.as_deref().unwrap_or("strict")),
    }
}

/// A stretch that a codec cannot take.
struct Problem {
    place: Range<usize>,
    reason: &'static str,
}

impl Problem {
    fn raise(self, vm: &mut Vm, class: &str, codec: Codec, object: Value) -> crate::runtime::Fault {
        let Range { start, end } = self.place;
        let arguments = [codec.name().into(), object, start.into(), end.into(), self.reason.into()];
        error_of(vm, class, &arguments)
    }
}

/// Each of these adds to the text from the byte `start` on, up to the first problem.
fn decode_utf8(bytes: &[u8], start: usize, text: &mut String) -> Option<Problem> {
    let chunk = bytes[start..].utf8_chunks().next()?;
    text.push_str(chunk.valid());
    let start = start + chunk.valid().len();
    let end = start + chunk.invalid().len();
    let reason = match chunk.invalid().first()? {
        ..0xC2 | 0xF5.. => "invalid start byte",
        _ if end == bytes.len() => "unexpected end of data",
        _ => "invalid continuation byte",
    };
    Some(Problem { place: start..end, reason })
}

fn decode_narrow(bytes: &[u8], start: usize, text: &mut String, codec: Codec) -> Option<Problem> {
    for (at, &byte) in bytes.iter().enumerate().skip(start) {
        let character = match (codec, byte) {
            (Codec::Ascii, 0x80..) => '\0',
            (Codec::Windows1252, 0x80..0xA0) => WINDOWS_1252[usize::from(byte - 0x80)],
            _ => char::from(byte),
        };
        if character == '\0' && byte != 0 {
            return Some(Problem { place: at..at + 1, reason: codec.reason() });
        }
        text.push(character);
    }
    None
}

fn decode_wide(
    bytes: &[u8],
    mut at: usize,
    text: &mut String,
    size: usize,
    order: Order,
) -> Option<Problem> {
    let unit_at = |at: usize| {
        let unit = bytes.get(at..at + size)?.iter();
        let append = |high: u32, &byte: &u8| high << 8 | u32::from(byte);
        Some(if order == Order::Big { unit.fold(0, append) } else { unit.rfold(0, append) })
    };
    while at < bytes.len() {
        let (code, length) = match (unit_at(at), unit_at(at + size)) {
            (Some(high @ 0xD800..0xDC00), Some(low @ 0xDC00..0xE000)) if size == 2 => {
                (0x1_0000 + ((high & 0x3FF) << 10 | low & 0x3FF), 4)
            }
            (Some(0xD800..0xDC00), None) if size == 2 => {
                return Some(Problem { place: at..bytes.len(), reason: "unexpected end of data" });
            }
            (Some(unit), _) => (unit, size),
            (None, _) => return Some(Problem { place: at..bytes.len(), reason: "truncated data" }),
        };
        let Some(character) = char::from_u32(code) else {
            return Some(Problem { place: at..at + length, reason: "illegal encoding" });
        };
        text.push(character);
        at += length;
    }
    None
}

/// The codec that a byte-order mark chooses, and the length of that mark.
fn after_mark(codec: Codec, bytes: &[u8]) -> (Codec, usize) {
    match codec {
        Codec::Utf8WithMark if bytes.starts_with(b"\xEF\xBB\xBF") => (Codec::Utf8, 3),
        Codec::Wide(size, Order::Marked) => {
            let is_marked =
                |order: &Order| bytes.starts_with(&encode_wide("\u{FEFF}", size, *order));
            match [Order::Little, Order::Big].into_iter().find(is_marked) {
                Some(order) => (Codec::Wide(size, order), size),
                None => (codec, 0),
            }
        }
        _ => (codec, 0),
    }
}

pub(crate) fn decode(
    vm: &mut Vm,
    object: &Value,
    Given(encoding): Given<PyStr>,
    Given(errors): Given<PyStr>,
) -> Result<Value> {
    let codec = Codec::named(encoding.as_deref())?;
    if codec == Codec::UnicodeEscape {
        let text = to_latin1(&Buffer::of(object)?);
        let unescape = standard_member(vm, "codecs", "_unescape")?;
        return call(vm, &unescape, &[text.into()]);
    }
    let bytes = Buffer::of(object)?;
    allocate(vm, 2 * bytes.len())?;

    let (codec, mut at) = after_mark(codec, &bytes);
    let mut text = String::new();
    loop {
        let problem = match codec {
            Codec::Utf8 | Codec::Utf8WithMark => decode_utf8(&bytes, at, &mut text),
            Codec::Wide(size, order) => decode_wide(&bytes, at, &mut text, size, order),
            _ => decode_narrow(&bytes, at, &mut text, codec),
        };
        let Some(problem) = problem else { return Ok(text.into()) };
        at = problem.place.end;
        match errors.as_deref().unwrap_or("strict") {
            "ignore" => {}
            "replace" => text.push(char::REPLACEMENT_CHARACTER),
            "backslashreplace" => {
                bytes[problem.place].iter().for_each(|&byte| push_escape(&mut text, byte.into()));
            }
            "strict" => {
                let copy = Value::new_bytes(bytes.to_vec());
                drop(bytes);
                return Err(problem.raise(vm, "UnicodeDecodeError", codec, copy));
            }
            other => return unknown_handler(other),
        }
    }
}
