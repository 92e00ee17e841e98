//! The error that travels inside a run. Unlike [`Error`], it can carry the run's values.

use crate::error::{Details, Error, ErrorKind, is_the_command, setting};
use crate::runtime::Value;
use crate::runtime::notation::brief;
use crate::source::{Place, Span};
use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Fault>;

/// What a fault carries beyond its message.
#[derive(Clone, Default)]
pub(crate) enum Signal {
    #[default]
    None,
    /// The message and irritants given to `error`.
    Irritants(Value, Value),
    /// The object that was raised: a dialect's exception, or anything given to `raise`.
    Raised(Value),
    /// Not an error: an escape to the continuation with this token.
    Escape { token: i64, value: Value },
}

/// A failure on its way out. The VM gives it the place of the running instruction if it has none.
#[derive(Clone)]
pub(crate) struct Fault(Box<Parts>);

#[derive(Clone)]
struct Parts {
    details: Details,
    signal: Signal,
    /// Whether the VM has added the calls that led here.
    is_traced: bool,
    /// Whether the message says which macro was expanding.
    names_expansion: bool,
}

impl Fault {
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Fault {
        Error::of_kind(kind, message).into()
    }

    pub fn runtime(message: impl Into<String>) -> Fault {
        Fault::new(ErrorKind::Runtime, message)
    }

    pub fn syntax(message: impl Into<String>, span: &Span) -> Fault {
        Fault::new(ErrorKind::Syntax, message).at(span)
    }

    /// A syntax error that more text could mend.
    pub fn incomplete(message: impl Into<String>, span: &Span) -> Fault {
        Fault::new(ErrorKind::Incomplete, message).at(span)
    }

    /// The message starts with the limit's name, as in "memory limit: …".
    pub fn limit(message: impl Into<String>) -> Fault {
        Fault::new(ErrorKind::Limit, message)
    }

    /// `wanted` has its article: "a string".
    #[cold]
    pub fn expected(wanted: &str, found: &Value) -> Fault {
        Fault::new(ErrorKind::Type, format!("expected {wanted}, found {}", brief(found)))
    }

    pub fn io(subject: &str, cause: &std::io::Error) -> Fault {
        Error::io(subject, cause).into()
    }

    /// Sets the place, unless there is one already or the span is not the user's.
    pub fn at(mut self, span: &Span) -> Fault {
        if let (None, Some(place)) = (self.place(), span.user_place()) {
            self.0.details.set_place(place.clone());
        }
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Fault {
        self.0.details.hint = Some(hint.into());
        self
    }

    /// A hint about a flag that has no counterpart in the API.
    pub fn hint_for_command(self, hint: &str) -> Fault {
        self.maybe_hint(is_the_command().then(|| hint.to_owned()))
    }

    /// The hint for a limit.
    pub fn raised_by(self, flag: &str, api: &str) -> Fault {
        self.hint(format!("raise it with {}", setting(flag, api)))
    }

    pub fn maybe_hint(mut self, hint: Option<String>) -> Fault {
        self.0.details.hint = hint.or(self.0.details.hint);
        self
    }

    /// Adds a second place that is part of the problem.
    pub fn related(mut self, label: impl Into<String>, span: &Span) -> Fault {
        if let Some(place) = span.user_place() {
            self.0.details.related.push((label.into(), place.clone()));
        }
        self
    }

    pub fn has_related(&self) -> bool {
        !self.0.details.related.is_empty()
    }

    /// Adds the next step outwards to the chain, as in `via("included", span)`.
    pub fn via(mut self, label: impl Into<String>, span: &Span) -> Fault {
        if let Some(place) = span.user_place() {
            self.add_link(label.into(), place);
        }
        self
    }

    pub fn add_link(&mut self, label: String, place: &Place) {
        const MAX_LINKS: usize = 24;
        let details = &mut self.0.details;
        let Some(first) = &details.place else {
            details.place = Some(place.clone());
            return;
        };
        let is_known = first == place || details.chain.iter().any(|link| link.1 == *place);
        if first.gives_way_to(place) {
            details.chain = vec![("raised by the dialect".to_owned(), first.clone())];
            details.place = Some(place.clone());
        } else if !is_known && !place.gives_way_to(first) {
            details.chain.truncate(MAX_LINKS - 1);
            details.chain.push((label, place.clone()));
        }
    }

    pub fn with_signal(mut self, signal: Signal) -> Fault {
        self.0.signal = signal;
        self
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Fault {
        self.0.details.kind = kind;
        self
    }

    pub fn with_message(mut self, message: String) -> Fault {
        self.0.details.message = message;
        self
    }

    /// Notes that the message names this function.
    pub fn naming(mut self, function: &str) -> Fault {
        self.0.details.culprit = Some(function.to_owned());
        self
    }

    /// Makes sure that a failed call's message names the function.
    pub fn in_call_of(self, name: &str) -> Fault {
        let is_failure =
            matches!(self.kind(), ErrorKind::Runtime | ErrorKind::Type | ErrorKind::Host);
        if !is_failure || self.0.details.culprit.as_deref() == Some(name) {
            return self;
        }
        let message = format!("`{name}` failed: {}", self.message());
        self.with_message(message).naming(name)
    }

    /// Notes that the message says which macro was expanding.
    pub fn naming_expansion(mut self) -> Fault {
        self.0.names_expansion = true;
        self
    }

    pub fn names_expansion(&self) -> bool {
        self.0.names_expansion
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.details.kind
    }

    pub fn message(&self) -> &str {
        &self.0.details.message
    }

    pub fn place(&self) -> Option<&Place> {
        self.0.details.place.as_ref()
    }

    pub fn signal(&self) -> &Signal {
        &self.0.signal
    }

    /// Whether a script's or template's handlers get to see this.
    pub fn is_catchable(&self) -> bool {
        !matches!(
            self.kind(),
            ErrorKind::Limit | ErrorKind::Interrupted | ErrorKind::Exit(_) | ErrorKind::Strict
        ) && !matches!(self.signal(), Signal::Escape { .. })
    }

    pub fn is_traced(&self) -> bool {
        self.0.is_traced
    }

    pub fn set_traced(&mut self) {
        self.0.is_traced = true;
    }

    pub fn into_error(self) -> Error {
        Error(Box::new(self.0.details))
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        fault.into_error()
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault(Box::new(Parts {
            details: *error.0,
            signal: Signal::None,
            is_traced: false,
            names_expansion: false,
        }))
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::error::report::render(&self.0.details))
    }
}
