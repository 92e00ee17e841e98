//! Escaping of inserted values.

use std::borrow::Cow;

/// What is done to every inserted value that is not marked safe.
///
/// ```
/// use sigla::{Dialect, Escape, Options, Templates};
/// let templates = Templates::with_options(Options::new().escape(Escape::Html));
/// let template = templates.compile(Dialect::Sigla, "t", r#"#S{<b>${"1 < 2"}</b>}"#)?;
/// assert_eq!(template.render(&())?, "<b>1 &lt; 2</b>");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Escape {
    /// Nothing.
    #[default]
    None,
    /// `& < > " '` become `&amp; &lt; &gt; &quot; &#39;`.
    Html,
    /// As for HTML, but `'` becomes `&apos;`.
    Xml,
}

impl Escape {
    /// The characters that are escaped.
    pub(crate) const MARKUP: [char; 5] = ['&', '<', '>', '"', '\''];

    /// A character of the text that the language has no way to write.
    pub(crate) fn forbidden(self, text: &str) -> Option<char> {
        if self != Escape::Xml {
            return None;
        }
        // Each such character has one of these bytes, and most texts have none.
        let is_suspect = |byte: u8| (byte < 0x20) & (byte != b'\n') | (byte == 0xEF);
        if !text.bytes().fold(false, |any, byte| any | is_suspect(byte)) {
            return None;
        }
        text.chars().find(|character| match character {
            '\t' | '\n' | '\r' => false,
            _ => matches!(character, '\0'..'\x20' | '\u{fffe}' | '\u{ffff}'),
        })
    }

    pub(crate) fn apply(self, text: &str) -> Cow<'_, str> {
        if self == Escape::None || first_markup(text.as_bytes()).is_none() {
            return text.into();
        }
        let mut escaped = String::with_capacity(text.len() + 16);
        self.for_each_piece(text, |piece| escaped.push_str(piece));
        escaped.into()
    }

    /// Gives the escaped text in pieces, so that it need not be put together first.
    #[inline]
    pub(super) fn for_each_piece(self, mut text: &str, mut take: impl FnMut(&str)) {
        while self != Escape::None
            && let Some(at) = first_markup(text.as_bytes())
        {
            take(&text[..at]);
            take(match text.as_bytes()[at] {
                b'&' => "&amp;",
                b'<' => "&lt;",
                b'>' => "&gt;",
                b'"' => "&quot;",
                _ if self == Escape::Xml => "&apos;",
                _ => "&#39;",
            });
            text = &text[at + 1..];
        }
        take(text);
    }
}

#[inline(always)]
fn is_markup(byte: u8) -> bool {
    // `&` and `'` differ in one bit, and so do `<` and `>`.
    (byte | 1 == b'\'') | (byte | 2 == b'>') | (byte == b'"')
}

/// Whole blocks are tested with no branch inside, which compiles to vector instructions.
#[inline]
fn first_markup(text: &[u8]) -> Option<usize> {
    const BLOCK: usize = 16;
    let has_markup = |block: &[u8; BLOCK]| block.iter().fold(false, |any, &at| any | is_markup(at));
    let (blocks, _) = text.as_chunks::<BLOCK>();
    let start = BLOCK * blocks.iter().position(has_markup).unwrap_or(blocks.len());
    text[start..].iter().position(|&byte| is_markup(byte)).map(|ahead| start + ahead)
}
