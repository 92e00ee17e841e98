//! Errors and warnings as hosts get them, their reports, and suggestions.

pub(crate) mod audience;
mod panics;
pub(crate) mod report;
mod suggest;

pub(crate) use audience::{folder_setting, is_the_command, setting};
pub(crate) use panics::{in_host, resume_panic};
pub(crate) use suggest::did_you_mean;

use crate::source::{Place, Source};
use std::fmt;
use std::sync::Arc;

/// What went wrong, in broad terms.
///
/// ```
/// let error = sigla::Engine::new().eval("(car 5)").unwrap_err();
/// assert_eq!(error.kind(), sigla::ErrorKind::Type);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text does not parse.
    Syntax,
    /// The text ends inside a bracket, block, string or comment: more input could complete it.
    Incomplete,
    /// A form is malformed, or a macro could not expand it.
    Expansion,
    /// A name means nothing.
    Unbound,
    /// A value is of the wrong type, or a call has the wrong number of arguments.
    Type,
    /// Any other failure of running code, raised errors included.
    Runtime,
    /// A file, library or template does not exist.
    NotFound,
    /// Reading or writing failed.
    Io,
    /// A file's bytes are not text in its encoding.
    Encoding,
    /// The host has not allowed this.
    Denied,
    /// A limit was reached. Scripts and templates cannot catch this.
    Limit,
    /// The run was stopped through an [`Interrupt`](crate::Interrupt).
    Interrupted,
    /// The script called `exit` with this status.
    Exit(i32),
    /// A likely mistake that does not change the output.
    Warning,
    /// A warning that strict mode has made an error.
    Strict,
    /// The host's own function failed.
    Host,
}

/// An error or a warning, with its place and the chain of expansions, calls and includes behind it.
///
/// `Display` gives one line; [`report`](Error::report) gives the excerpt, the chain and the hint.
///
/// ```
/// let error = sigla::Engine::new().eval("(+ 1\n   (lenght '(a)))").unwrap_err();
/// assert_eq!(error.place().unwrap().line(), 2);
/// assert!(error.report().contains("did you mean `length`?"));
/// ```
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
pub(crate) struct Details {
    pub kind: ErrorKind,
    pub message: String,
    pub place: Option<Place>,
    /// Other places that are part of the problem, shown with their own excerpts.
    pub related: Vec<(String, Place)>,
    pub chain: Vec<(String, Place)>,
    pub hint: Option<String>,
    /// The function that the message names already, if any.
    pub culprit: Option<String>,
    #[source]
    pub cause: Option<Cause>,
}

impl Details {
    pub fn set_place(&mut self, place: Place) {
        for (name, call) in place.expansions().filter(|(_, call)| **call != place) {
            self.chain.push((format!("in the expansion of `{name}`"), call.clone()));
        }
        self.place = Some(place);
    }
}

/// The error behind one of ours, shared so that errors can be cloned.
#[derive(Clone, Debug)]
pub(crate) struct Cause(Arc<dyn std::error::Error + Send + Sync>);

/// This makes `source` give that error itself, which a host can downcast to.
impl std::ops::Deref for Cause {
    type Target = dyn std::error::Error + Send + Sync;
    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl Error {
    /// An error for a host function to return. The engine adds the place of the call.
    pub fn new(message: impl Into<String>) -> Error {
        Error::of_kind(ErrorKind::Host, message)
    }

    /// As [`new`](Error::new), with another error's message. That one stays reachable as the
    /// [`source`](std::error::Error::source) of the error that ends the render.
    ///
    /// ```
    /// use std::error::Error as _;
    /// let mut engine = sigla::Engine::new();
    /// let port = |text: &str| text.parse::<u16>().map_err(sigla::Error::caused_by);
    /// engine.add_function("port", port);
    /// let error = engine.eval(r#"(port "http")"#).unwrap_err();
    /// assert!(error.source().unwrap().is::<std::num::ParseIntError>());
    /// ```
    pub fn caused_by(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        let cause = cause.into();
        let mut error = Error::new(cause.to_string());
        error.0.cause = Some(Cause(cause.into()));
        error
    }

    #[cold]
    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: message.into(),
            place: None,
            related: Vec::new(),
            chain: Vec::new(),
            hint: None,
            culprit: None,
            cause: None,
        }))
    }

    /// The system's error, after the path or the action that it is about.
    pub(crate) fn io(subject: &str, cause: &std::io::Error) -> Error {
        let is_missing = cause.kind() == std::io::ErrorKind::NotFound;
        let kind = if is_missing { ErrorKind::NotFound } else { ErrorKind::Io };
        let reason = cause.to_string();
        let code = cause.raw_os_error().map(|code| format!(" (os error {code})"));
        let reason = reason.trim_end_matches(&code.unwrap_or_default());
        let mut error = Error::of_kind(kind, format!("{subject}: {reason}"));
        error.0.cause = Some(Cause(Arc::new(std::io::Error::from(cause.kind()))));
        error
    }

    /// Adds something to try.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Error {
        self.0.hint = Some(hint.into());
        self
    }

    /// Blames a place. The report shows its text, and the expansions behind it.
    #[must_use]
    pub fn with_place(mut self, place: Place) -> Error {
        self.0.set_place(place);
        self
    }

    /// Places an error at a line of a file that the host has read for itself, given that line's
    /// text.
    #[must_use]
    pub fn at(self, file: &str, line: usize, text: &str) -> Error {
        let source = Source::excerpt(file, text.trim_end().to_owned(), line, 1);
        let indentation = source.text.len() - source.text.trim_start().len();
        self.with_place(Place::new(&source, indentation..source.text.len()))
    }

    /// What went wrong, in broad terms.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it happened, in the text that the user wrote.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The other places involved, each with a label: what is related to the problem, then the
    /// expansions, calls and includes that led there, innermost first.
    pub fn chain(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.0.related.iter().chain(&self.0.chain).map(|(label, place)| (label.as_str(), place))
    }

    /// Something to try.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The full report, of several lines.
    pub fn report(&self) -> String {
        report::render(&self.0)
    }
}

/// Shows the report, so that `unwrap` and `fn main() -> Result` print something useful.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report())
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Error {
        let mut error = Error::of_kind(ErrorKind::Io, cause.to_string());
        error.0.cause = Some(Cause(Arc::new(cause)));
        error
    }
}
