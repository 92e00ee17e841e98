//! Bytes to text: the one place that knows how people save files.

use super::Result;
use crate::error::{Error, ErrorKind, setting};
use crate::source::{Place, Source};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::sync::Arc;

/// The encoding that a file's bytes themselves tell, and the length of its byte-order mark.
pub(crate) fn encoding_of(name: &str, bytes: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::of_kind(ErrorKind::Encoding, format!("{name} is saved as UTF-32"))
            .with_hint("save it as UTF-8 or UTF-16"));
    }
    Ok(Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0))))
}

/// What a file is read for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Code,
    /// Data often comes from other programs than the templates do, so it may be in another
    /// encoding.
    Data,
}

/// What an XML declaration says, as far as it can be right for bytes that start as ASCII does.
fn declared_encoding(name: &str, bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    let Some(rest) = bytes.strip_prefix(b"<?xml ") else { return Ok(None) };
    let length = rest.iter().take_while(|&&byte| byte != b'>').count();
    let declaration = String::from_utf8_lossy(&rest[..length]);
    let after_key = declaration.split_once("encoding").map(|(_, after)| after);
    let Some(label) = after_key.and_then(|after| after.split(['"', '\'']).nth(1)) else {
        return Ok(None);
    };
    let encoding = super::encoding_named(label).ok_or_else(|| {
        let shown = Source::new(name, format!("<?xml {declaration}>"));
        Error::of_kind(ErrorKind::Encoding, format!("`{label}` is not an encoding"))
            .with_place(Place::new(&shown, 0..shown.text.len()))
    })?;
    Ok(Some(encoding).filter(|encoding| encoding.output_encoding() != UTF_8))
}

/// The encoding of a data file that has no mark, if its content tells.
fn encoding_of_data(name: &str, bytes: &[u8]) -> Result<Option<&'static Encoding>> {
    if let Some(declared) = declared_encoding(name, bytes)? {
        return Ok(Some(declared));
    }
    // Text in another encoding is hardly ever valid UTF-8 by chance.
    let is_utf8 = !bytes.is_ascii() && std::str::from_utf8(bytes).is_ok();
    Ok(if is_utf8 { Some(UTF_8) } else { None })
}

/// Decodes a file. A byte-order mark wins, then UTF-16's zero bytes, then what data tells of
/// itself, then `fallback`, then UTF-8.
pub(crate) fn decode(
    name: &str,
    bytes: &[u8],
    fallback: Option<&'static Encoding>,
    purpose: Purpose,
) -> Result<Arc<Source>> {
    let (encoding, mark) = match (encoding_of(name, bytes)?, purpose) {
        (Some(evident), _) => evident,
        (None, Purpose::Code) => (fallback.unwrap_or(UTF_8), 0),
        (None, Purpose::Data) => {
            // ASCII is UTF-8 too, whatever UTF-16 would make of it.
            let fallback = fallback.filter(|named| {
                !bytes.is_ascii() || ![UTF_16LE, UTF_16BE].contains(named) || bytes.contains(&0)
            });
            (encoding_of_data(name, bytes)?.or(fallback).unwrap_or(UTF_8), 0)
        }
    };
    let bytes = &bytes[mark..];

    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or(0));
    let (outcome, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    if let DecoderResult::Malformed(bad, after) = outcome {
        let byte = bytes[read.saturating_sub(usize::from(bad + after))];
        let shown = Source::new(name, encoding.decode_without_bom_handling(bytes).0);
        let message = format!("byte 0x{byte:02X} is not valid {} here", encoding.name());
        let example = setting("`--encoding windows-1252`", "`Options::encoding(\"windows-1252\")`");
        let hint = format!("name the file's encoding, as in {example}, or save it as UTF-8");
        return Err(Error::of_kind(ErrorKind::Encoding, message)
            .with_place(Place::new(&shown, text.len()..text.len() + 3))
            .with_hint(hint));
    }

    // Where every line ends in CR alone, a first comment would otherwise swallow the whole file.
    if !text.contains('\n') && text.contains('\r') {
        text = text.replace('\r', "\n");
    }
    Ok(Source::new(name, text))
}

/// Code is mostly ASCII, so in UTF-16 most of every second byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if bytes.is_empty() || !bytes.len().is_multiple_of(2) {
        return None;
    }
    let sample = &bytes[..bytes.len().min(512)];
    let zeros = |side: usize| sample.iter().skip(side).step_by(2).filter(|&&b| b == 0).count();
    let mostly = |zeros: usize, other: usize| zeros * 4 > sample.len() && other * 8 < zeros;
    let even = zeros(0);
    let odd = zeros(1);
    if mostly(odd, even) {
        Some(UTF_16LE)
    } else if mostly(even, odd) {
        Some(UTF_16BE)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        decode("t", bytes, None, Purpose::Code).unwrap().text.clone()
    }

    #[test]
    fn marks_and_utf16_are_recognised() {
        assert_eq!(text(b"\xEF\xBB\xBFa\xC3\xA9"), "aé");
        assert_eq!(text(b"\xFF\xFEa\0\xE9\0"), "aé");
        assert_eq!(text(b"\0a\0\xE9"), "aé");
        assert_eq!(text(b"a\0\xE9\0"), "aé");
    }

    #[test]
    fn cr_ends_lines_only_where_nothing_else_does() {
        assert_eq!(text(b"; a\rb\r"), "; a\nb\n");
        assert_eq!(text(b"a\rb\r\n"), "a\rb\r\n");
    }

    #[test]
    fn a_code_page_must_be_named() {
        let error = decode("t", b"a\ncaf\xE9!", None, Purpose::Code).err().unwrap();
        assert_eq!(error.place().unwrap().to_string(), "t:2:4");
        assert!(error.report().contains("Options::encoding"));
        let named =
            decode("t", b"caf\xE9", Some(encoding_rs::WINDOWS_1252), Purpose::Code).unwrap();
        assert_eq!(named.text, "café");
    }
}
