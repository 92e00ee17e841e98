//! Where a Python expression ends within a template.

/// CPython's own bound on open brackets.
pub(super) const MAX_BRACKETS: usize = 200;

/// Why an expression has no end.
pub(crate) enum Unended {
    Open,
    TooDeep,
}

/// The offset of the first `closer` outside brackets, strings and comments. The end of the text
/// counts as a newline.
pub(crate) fn expression_end(text: &str, start: usize, closer: u8) -> Result<usize, Unended> {
    let bytes = text.as_bytes();
    let mut at = start;
    let mut depth = 0;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            _ if byte == closer && depth == 0 => return Ok(at),
            b'(' | b'[' | b'{' if depth == MAX_BRACKETS => return Err(Unended::TooDeep),
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            b'\\' => at += escaped_length(&bytes[at + 1..]),
            b'\'' | b'"' => at = string_end(bytes, at) - 1,
            b'#' => {
                // A comment on a placeholder's last line ends with the placeholder.
                let ends = |&next: &u8| next == b'\n' || (next == closer && depth == 0);
                at += bytes[at..].iter().position(ends).unwrap_or(bytes.len() - at) - 1;
            }
            _ => {}
        }
        at += 1;
    }
    if closer == b'\n' && depth == 0 { Ok(bytes.len()) } else { Err(Unended::Open) }
}

/// How many of the bytes after a backslash belong to it.
fn escaped_length(after: &[u8]) -> usize {
    if after.starts_with(b"\r\n") { 2 } else { 1 }
}

/// The offset after a string literal. An unclosed one ends with its line, for the parser to report.
fn string_end(bytes: &[u8], start: usize) -> usize {
    let triple = [bytes[start]; 3];
    let quote = if bytes[start..].starts_with(&triple) { &triple[..] } else { &triple[..1] };
    let mut at = start + quote.len();
    while at < bytes.len() {
        match bytes[at] {
            b'\\' => at += escaped_length(&bytes[at + 1..]),
            b'\n' if quote.len() == 1 => return at,
            _ if bytes[at..].starts_with(quote) => return at + quote.len(),
            _ => {}
        }
        at += 1;
    }
    bytes.len()
}
