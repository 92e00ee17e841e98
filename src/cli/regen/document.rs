//! A file with regions. Its lines are kept as bytes, so that all around the regions survives in any
//! encoding.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use sigla::unstable::{chosen_encoding, evident_encoding};
use sigla::{Error, Options};

const MARK: &[u8] = "\u{feff}".as_bytes();

pub struct Document {
    /// With their ends. UTF-16 is held as UTF-8, so that ASCII markers can be found in it.
    pub lines: Vec<Vec<u8>>,
    /// `None` if it is not UTF-8, and nothing says what it is.
    encoding: Option<&'static Encoding>,
    has_mark: bool,
    /// The byte that ends a line.
    terminator: u8,
}

fn is_utf16(encoding: Option<&'static Encoding>) -> bool {
    encoding == Some(UTF_16LE) || encoding == Some(UTF_16BE)
}

impl Document {
    /// What the bytes themselves tell wins over `--encoding`, which may be meant for another file.
    pub fn new(name: &str, bytes: &[u8], options: &Options) -> Result<Document, Error> {
        let is_utf8 = std::str::from_utf8(bytes).is_ok();
        let encoding = match (evident_encoding(name, bytes)?, chosen_encoding(options)) {
            (Some(evident), _) => Some(evident),
            (None, None) if is_utf8 => Some(UTF_8),
            (None, Some(chosen)) if is_utf8 && (!bytes.is_ascii() || is_utf16(Some(chosen))) => {
                Some(UTF_8)
            }
            (None, chosen) => chosen,
        };

        let mut bytes = bytes.to_vec();
        if let Some(utf16) = encoding
            && is_utf16(encoding)
        {
            let text = utf16.decode_without_bom_handling_and_without_replacement(&bytes);
            let invalid =
                || Error::new(format!("{name} starts as UTF-16 does, but is not valid UTF-16"));
            bytes = text.ok_or_else(invalid)?.into_owned().into_bytes();
        }
        let body = bytes.strip_prefix(MARK).unwrap_or(&bytes);
        let terminator =
            if body.contains(&b'\r') && !body.contains(&b'\n') { b'\r' } else { b'\n' };
        Ok(Document {
            lines: body.split_inclusive(|&byte| byte == terminator).map(<[u8]>::to_vec).collect(),
            encoding,
            has_mark: body.len() < bytes.len(),
            terminator,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = if self.has_mark { MARK.to_vec() } else { Vec::new() };
        bytes.extend(self.lines.iter().flatten());
        if !is_utf16(self.encoding) {
            return bytes;
        }
        let order =
            if self.encoding == Some(UTF_16BE) { u16::to_be_bytes } else { u16::to_le_bytes };
        String::from_utf8_lossy(&bytes).encode_utf16().flat_map(order).collect()
    }

    /// The encoding in which the lines are held.
    fn held_as(&self) -> &'static Encoding {
        if is_utf16(self.encoding) { UTF_8 } else { self.encoding.unwrap_or(UTF_8) }
    }

    /// A line without its end, and whether all of it is valid in the encoding.
    pub fn text(&self, at: usize) -> (String, bool) {
        let (text, has_errors) = self.held_as().decode_without_bom_handling(&self.lines[at]);
        (text.trim_end_matches(['\r', '\n']).to_owned(), !has_errors)
    }

    /// The lines for a generated text, indented and ended as the line `model` is.
    pub fn lay_out(&self, text: &str, model: usize) -> Result<Vec<Vec<u8>>, &'static str> {
        if self.encoding.is_none() && !text.is_ascii() {
            return Err("this generator's output is not ASCII, and the file is not UTF-8: \
                        name its encoding with `--encoding`");
        }
        let model = &self.lines[model];
        let blanks = model.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let ending =
            if model.ends_with(b"\r\n") { b"\r\n".to_vec() } else { vec![self.terminator] };
        let unified;
        let mut text = text;
        if self.terminator == b'\r' {
            unified = text.replace("\r\n", "\n").replace('\r', "\n");
            text = &unified;
        }

        let mut lines = Vec::new();
        for line in text.lines() {
            let (bytes, _, lacks_some) = self.held_as().encode(line);
            if lacks_some {
                return Err(
                    "this generator's output has a character that the file's encoding lacks",
                );
            }
            let indentation = if line.is_empty() { &[] } else { &model[..blanks] };
            lines.push([indentation, &bytes, &ending].concat());
        }
        Ok(lines)
    }
}
