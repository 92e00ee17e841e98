//! Where a session's results, printed text and errors go.

use crate::cli::report;
use crate::cli::style::{self, Style};
use sigla::Error;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What the clones of a [`Screen`] share.
#[derive(Default)]
struct State {
    /// For a replay: all that was written, errors too, in place of the standard streams.
    record: Option<Vec<u8>>,
    is_mid_line: bool,
    /// Set while warnings are held back.
    held: Option<Vec<Error>>,
}

/// The standard streams, or a record in their place. Clones write to the same place.
#[derive(Clone)]
pub struct Screen {
    state: Arc<Mutex<State>>,
    is_terminal: bool,
}

impl Screen {
    pub fn terminal() -> Screen {
        Screen { state: Arc::default(), is_terminal: true }
    }

    pub fn piped() -> Screen {
        Screen { state: Arc::default(), is_terminal: false }
    }

    pub fn recording() -> Screen {
        let screen = Screen::piped();
        screen.state().record = Some(Vec::new());
        screen
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Asked anew each time, since a terminal may be resized.
    pub fn style(&self) -> Style {
        if self.is_terminal { Style::of_standard_output() } else { Style::PLAIN }
    }

    /// What has been recorded since the last call.
    pub fn take_record(&self) -> String {
        let record = self.state().record.as_mut().map(std::mem::take);
        String::from_utf8_lossy(&record.unwrap_or_default()).into_owned()
    }

    /// Ends a line that a script has left open, which a prompt would overwrite.
    pub fn end_line(&mut self) -> io::Result<()> {
        if self.state().is_mid_line { self.write_all(b"\n") } else { Ok(()) }
    }

    pub fn say(&mut self, text: &str) -> io::Result<()> {
        self.end_line()?;
        self.write_all(format!("{text}\n").as_bytes())
    }

    /// Shows an error or a warning.
    pub fn report(&self, error: &Error) {
        let mut state = self.state();
        if let Some(held) = &mut state.held {
            held.push(error.clone());
            return;
        }

        let line_end = if state.is_mid_line { "\n" } else { "" };
        if let Some(record) = &mut state.record {
            record.extend(format!("{line_end}{}\n", error.report()).bytes());
            state.is_mid_line = false;
        } else if self.is_terminal {
            let text = report::describe(error, style::allows_colour(&io::stderr()));
            report::tell(&format!("{line_end}{text}"));
            state.is_mid_line = false;
        } else {
            // Standard error is a stream of its own, so the open line stays open.
            report::tell(&report::describe(error, false));
        }
    }

    /// Does `work`, and gives its warnings instead of showing them.
    pub fn holding_warnings<T>(&self, work: impl FnOnce() -> T) -> (T, Vec<Error>) {
        self.state().held = Some(Vec::new());
        let result = work();
        (result, self.state().held.take().unwrap_or_default())
    }

    /// Notes that the terminal has echoed `^C`.
    pub fn note_interrupt(&self) {
        if self.is_terminal {
            self.state().is_mid_line = true;
        }
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.state();
        if let Some(&last) = bytes.last() {
            state.is_mid_line = last != b'\n';
        }
        match &mut state.record {
            Some(record) => record.extend(bytes),
            None => {
                io::stdout().write_all(bytes)?;
                io::stdout().flush()?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
