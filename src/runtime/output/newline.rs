//! The line ends of the output.

/// The line ends of the output.
///
/// ```
/// use sigla::{Dialect, Newline, Options, Templates};
/// let templates = Templates::with_options(Options::new().newline(Newline::CrLf));
/// assert_eq!(templates.compile(Dialect::Sigla, "t", r#""a\n""#)?.render(&())?, "a\r\n");
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Newline {
    /// `\n`
    Lf,
    /// `\r\n`
    CrLf,
}

impl Newline {
    pub(crate) fn apply(self, text: &str) -> String {
        let unified = text.replace("\r\n", "\n");
        if self == Newline::CrLf { unified.replace('\n', "\r\n") } else { unified }
    }
}
