//! How a command ends, and how errors are shown.

use super::arguments::ErrorFormat;
use super::style;
use serde_json::json;
use sigla::{Error, ErrorKind, Place};
use std::io::Write;
use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::Duration;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Error(Error),
    /// The command line itself is wrong.
    Usage(String),
    /// Everything has been said already.
    Reported,
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure::Error(error.into())
    }
}

static FORMAT: OnceLock<ErrorFormat> = OnceLock::new();

pub fn set_format(format: ErrorFormat) {
    FORMAT.get_or_init(|| format);
}

impl Failure {
    /// Shows it, and gives the exit status.
    pub fn report(self) -> ExitCode {
        match self {
            Failure::Error(error) => match error.kind() {
                ErrorKind::Exit(status) => return ExitCode::from(status as u8),
                // The reader has seen enough, as `head` does. A shell gives this status for that.
                _ if is_broken_pipe(&error) => return ExitCode::from(141),
                _ => show(&error),
            },
            Failure::Usage(message) => {
                show(&Error::new(message));
                return ExitCode::from(2);
            }
            Failure::Reported => {}
        }
        ExitCode::FAILURE
    }
}

pub fn is_broken_pipe(error: &Error) -> bool {
    let cause = std::error::Error::source(error);
    let causes = std::iter::successors(cause, |cause| cause.source());
    causes
        .filter_map(|cause| cause.downcast_ref::<std::io::Error>())
        .any(|cause| cause.kind() == std::io::ErrorKind::BrokenPipe)
}

/// Shows the failure of one part of a job that goes on, and tells whether it went well.
pub fn succeeded(outcome: Outcome) -> bool {
    outcome.map_err(Failure::report).is_ok()
}

/// Does a job for every item, even after one has failed.
pub fn for_all<T>(
    items: impl IntoIterator<Item = T>,
    mut job: impl FnMut(T) -> Outcome,
) -> Outcome {
    let mut outcome = Ok(());
    for item in items {
        let went_well = succeeded(job(item));
        if !went_well {
            outcome = Err(Failure::Reported);
        }
    }
    outcome
}

/// Writes an error or a warning to standard error.
pub fn show(error: &Error) {
    tell(&describe(error, style::allows_colour(&std::io::stderr())));
}

/// An error or a warning in the chosen format.
pub fn describe(error: &Error, colour: bool) -> String {
    match FORMAT.get() {
        Some(ErrorFormat::Json) => as_json(error),
        _ if colour => style::coloured_report(error),
        _ => error.report(),
    }
}

/// Writes a line to standard error. There is nowhere to report a failure to do so.
pub fn tell(text: &str) {
    let _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn print(text: &str) -> Outcome {
    let mut out = super::outputs::Stdout::default();
    Ok(out.write_all(text.as_bytes()).and_then(|()| out.flush())?)
}

/// How a file differs from what it should be, which is called `label`.
pub fn diff(name: &str, old: &str, label: &str, new: &str) -> String {
    let diff = similar::TextDiff::configure().timeout(Duration::from_secs(2)).diff_lines(old, new);
    diff.unified_diff().header(name, &format!("{name} ({label})")).to_string()
}

/// The line and column just after a place.
fn end_of(place: &Place) -> (usize, usize) {
    match place.text().rsplit_once('\n') {
        Some((before, last)) => {
            (place.line() + before.matches('\n').count() + 1, 1 + last.chars().count())
        }
        None => (place.line(), place.column() + place.text().chars().count()),
    }
}

fn as_json(error: &Error) -> String {
    let with_place = |mut object: serde_json::Value, place: Option<&Place>| {
        let (end_line, end_column) = place.map(end_of).unzip();
        object["file"] = json!(place.map(Place::file));
        object["line"] = json!(place.map(Place::line));
        object["column"] = json!(place.map(Place::column));
        object["end_line"] = json!(end_line);
        object["end_column"] = json!(end_column);
        object
    };
    let chain: Vec<_> = error
        .chain()
        .map(|(label, place)| with_place(json!({ "label": label }), Some(place)))
        .collect();
    let object = json!({
        "severity": if error.kind() == ErrorKind::Warning { "warning" } else { "error" },
        "kind": format!("{:?}", error.kind()).to_lowercase(),
        "message": error.message(),
        "hint": error.hint(),
        "chain": chain,
        "report": error.report(),
    });
    with_place(object, error.place()).to_string()
}
