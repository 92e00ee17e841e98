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
        // Rust would read a sign too.
        if part.starts_with('+') {
            return None;
        }
        let (digits, rest) = part.split_at_checked(2)?;
        let byte = u8::from_str_radix(digits, 16).ok()?;
        if kept.as_bytes().contains(&byte) {
            decoded.push(b'%');
            decoded.extend(digits.bytes());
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
            None => {
                let _ = write!(encoded, "&#x{:X};", u32::from(character));
            }
        }
    }
    encoded
}

pub(super) fn encode_xml(text: &str) -> String {
    encode(text, |character| {
        let (_, name) = XML_ENTITIES.into_iter().find(|(escaped, _)| *escaped == character)?;
        Some(name)
    })
}

pub(super) fn encode_html(text: &str) -> String {
    encode(text, |character| HTML_NAMES.get(&character.into()).copied())
}

/// `reference` gets the text from an `&` on. If that starts a reference, it appends the meaning and
/// gives the text that follows.
fn decode(
    mut text: &str,
    reference: for<'t> fn(&'t str, &mut String) -> Option<&'t str>,
) -> String {
    let mut decoded = String::with_capacity(text.len());
    while let Some(at) = text.find('&') {
        decoded.push_str(&text[..at]);
        match reference(&text[at..], &mut decoded) {
            Some(rest) => text = rest,
            None => {
                decoded.push('&');
                text = &text[at + 1..];
            }
        }
    }
    decoded + text
}

/// A numeric reference.
struct Numeric<'t> {
    code: u32,
    /// What follows its digits.
    rest: &'t str,
}

fn numeric(text: &str) -> Option<Numeric<'_>> {
    let number = text.strip_prefix("&#")?;
    match number.strip_prefix(['x', 'X']) {
        Some(hexadecimal) => in_radix(hexadecimal, 16),
        None => in_radix(number, 10),
    }
}

fn in_radix(text: &str, radix: u32) -> Option<Numeric<'_>> {
    let length = text.chars().take_while(|digit| digit.is_digit(radix)).count();
    if length == 0 {
        return None;
    }
    let (digits, rest) = text.split_at(length);
    Some(Numeric { code: u32::from_str_radix(digits, radix).unwrap_or(u32::MAX), rest })
}

pub(super) fn decode_xml(text: &str) -> String {
    decode(text, |text, decoded| {
        if let Some(Numeric { code, rest }) = numeric(text) {
            let rest = rest.strip_prefix(';')?;
            decoded.push(char::from_u32(code)?);
            return Some(rest);
        }
        let (character, name) =
            XML_ENTITIES.into_iter().find(|(_, name)| text.starts_with(name))?;
        decoded.push(character);
        Some(&text[name.len()..])
    })
}

pub(super) fn decode_html(text: &str) -> String {
    decode(text, |text, decoded| {
        let Some(Numeric { code, rest }) = numeric(text) else { return named_html(text, decoded) };
        match u8::try_from(code) {
            Ok(0) => decoded.push(char::REPLACEMENT_CHARACTER),
            // HTML reads these control codes as Windows did.
            Ok(byte @ 0x80..=0x9F) => {
                let bytes = [byte];
                let (characters, ..) = encoding_rs::WINDOWS_1252.decode(&bytes);
                decoded.push_str(&characters);
            }
            _ => decoded.push(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)),
        }
        Some(rest.strip_prefix(';').unwrap_or(rest))
    })
}

/// The longest name wins, since a few old ones need no `;`.
fn named_html<'t>(text: &'t str, decoded: &mut String) -> Option<&'t str> {
    for length in (2..=LONGEST_NAME).rev() {
        if let Some((name, rest)) = text.split_at_checked(length)
            && let Some(characters) = HTML_CHARACTERS.get(name)
        {
            decoded.push_str(characters);
            return Some(rest);
        }
    }
    None
}
