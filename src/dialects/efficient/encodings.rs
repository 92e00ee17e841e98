//! Percent-encoding, and the character references of XML and HTML.

use entities::{Codepoints, ENTITIES};
use rustc_hash::FxHashMap;
use std::fmt::Write;
use std::sync::LazyLock;

/// The characters that give a URI its structure.
pub(super) const URI_DELIMITERS: &str = ";/?:@&=+$,#";

pub(super) const XML_ENTITIES: [(char, &str); 5] =
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&apos;")];

/// No HTML reference is longer, with its `&` and `;`.
const LONGEST_NAME: usize = 33;

/// For each character, the last of its references in byte order.
static HTML_NAMES: LazyLock<FxHashMap<u32, &str>> = LazyLock::new(|| {
    let mut names = FxHashMap::<u32, &str>::default();
    for entity in ENTITIES.iter().filter(|entity| entity.entity.ends_with(';')) {
        if let Codepoints::Single(code) = entity.codepoints {
            let name = names.entry(code).or_default();
            *name = entity.entity.max(name);
        }
    }
    names
});

static HTML_CHARACTERS: LazyLock<FxHashMap<&str, &str>> =
    LazyLock::new(|| ENTITIES.iter().map(|entity| (entity.entity, entity.characters)).collect());

pub(super) fn encode_uri(text: &str, kept: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric()
            || b"-_.!~*'()".contains(&byte)
            || kept.as_bytes().contains(&byte)
        {
            encoded.push(byte.into());
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}

/// `None` if an escape is malformed. The escapes of the characters in `kept` stay as they are.
pub(super) fn decode_uri(text: &str, kept: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut decoded = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2).filter(|_| !part.starts_with('+'))?;
        let byte = u8::from_str_radix(digits, 16).ok()?;
        if kept.as_bytes().contains(&byte) {
            decoded.extend([b'%'].iter().chain(digits.as_bytes()));
        } else {
            decoded.push(byte);
        }
        decoded.extend(rest.bytes());
    }
    String::from_utf8(decoded).ok()
}

fn encode(text: &str, name_of: impl Fn(char) -> Option<&'static str>) -> String {
    let mut encoded = String::with_capacity(text.len());
    for character in text.chars() {
        match name_of(character) {
            Some(name) => encoded.push_str(name),
            None if character.is_ascii() => encoded.push(character),
            None => drop(write!(encoded, "&#x{:X};", u32::from(character))),
        }
    }
    encoded
}

pub(super) fn encode_xml(text: &str) -> String {
    encode(text, |character| {
        XML_ENTITIES.iter().find(|entity| entity.0 == character).map(|entity| entity.1)
    })
}

pub(super) fn encode_html(text: &str) -> String {
    encode(text, |character| HTML_NAMES.get(&character.into()).copied())
}

/// `reference` gets the text from an `&` on. If that starts a reference, it appends the meaning and
/// gives the reference's length.
fn decode(mut text: &str, reference: fn(&str, &mut String) -> Option<usize>) -> String {
    let mut decoded = String::with_capacity(text.len());
    while let Some(at) = text.find('&') {
        decoded.push_str(&text[..at]);
        let length = reference(&text[at..], &mut decoded).unwrap_or_else(|| {
            decoded.push('&');
            1
        });
        text = &text[at + length..];
    }
    decoded + text
}

/// The number of a numeric reference, and its length up to any `;`.
fn numeric(text: &str) -> Option<(u32, usize)> {
    let decimal = text.strip_prefix("&#")?;
    let (rest, radix) = decimal.strip_prefix(['x', 'X']).map_or((decimal, 10), |rest| (rest, 16));
    let digits = rest.chars().take_while(|digit| digit.is_digit(radix)).count();
    let code = u32::from_str_radix(&rest[..digits], radix).unwrap_or(u32::MAX);
    (digits > 0).then_some((code, text.len() - rest.len() + digits))
}

pub(super) fn decode_xml(text: &str) -> String {
    decode(text, |text, decoded| {
        let (character, length) = match numeric(text) {
            Some((code, length)) if text[length..].starts_with(';') => {
                (char::from_u32(code)?, length + 1)
            }
            _ => XML_ENTITIES
                .iter()
                .find(|entity| text.starts_with(entity.1))
                .map(|entity| (entity.0, entity.1.len()))?,
        };
        decoded.push(character);
        Some(length)
    })
}

pub(super) fn decode_html(text: &str) -> String {
    decode(text, |text, decoded| {
        let Some((code, length)) = numeric(text) else {
            // The longest name wins, since a few old ones need no `;`.
            let named = |length| Some((HTML_CHARACTERS.get(text.get(..length)?)?, length));
            let (characters, length) = (2..=LONGEST_NAME).rev().find_map(named)?;
            decoded.push_str(characters);
            return Some(length);
        };
        match u8::try_from(code) {
            // HTML reads these control codes as Windows did.
            Ok(byte @ 0x80..=0x9F) => {
                decoded.push_str(&encoding_rs::WINDOWS_1252.decode(&[byte]).0)
            }
            _ => decoded.push(
                char::from_u32(code).filter(|_| code > 0).unwrap_or(char::REPLACEMENT_CHARACTER),
            ),
        }
        Some(length + usize::from(text[length..].starts_with(';')))
    })
}
