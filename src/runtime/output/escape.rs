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
        text.chars().find(|character| match character {
            '\t' | '\n' | '\r' => false,
            _ => matches!(character, '\0'..'\x20' | '\u{fffe}' | '\u{ffff}'),
        })
    }

    pub(crate) fn apply(self, text: &str) -> Cow<'_, str> {
        if self == Escape::None || !text.contains(Escape::MARKUP) {
            return text.into();
        }
        let mut escaped = String::with_capacity(text.len() + 16);
        for character in text.chars() {
            match character {
                '&' => escaped.push_str("&amp;"),
                '<' => escaped.push_str("&lt;"),
                '>' => escaped.push_str("&gt;"),
                '"' => escaped.push_str("&quot;"),
                '\'' => escaped.push_str(if self == Escape::Xml { "&apos;" } else { "&#39;" }),
                _ => escaped.push(character),
            }
        }
        escaped.into()
    }
}
