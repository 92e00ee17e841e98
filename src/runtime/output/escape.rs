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
    pub(crate) fn apply(self, text: &str) -> Cow<'_, str> {
        if self == Escape::None || !text.contains(['&', '<', '>', '"', '\'']) {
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
