//! Warnings, and what scripts print to standard error.
//!
//! A render may run more than once. Each thing is said once, and only when its text is final.

use super::Vm;
use crate::error::{Error, ErrorKind, in_host};
use crate::runtime::{Fault, Result};
use crate::source::Span;
use rustc_hash::FxHashSet;
use std::io::Write;
use std::sync::Arc;

/// One run reports no more than this many, and no more are kept for a host that never takes them.
const MAX_WARNINGS: usize = 1_000;

/// No more than this many things are held back.
const MAX_HELD: usize = 10_000;

/// Where a warning is: the address of its source, and its offset there.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct WarnedPlace {
    source: usize,
    start: u32,
}

/// Something that is held back.
pub(crate) enum Remark {
    Text(String),
    Warning(WarnedPlace, Fault),
}

#[derive(Default)]
pub(crate) struct Diagnostics {
    /// For a host that has given no reporter.
    pub warnings: Vec<Error>,
    warned: FxHashSet<WarnedPlace>,
    /// How many texts this run has come to, and how many of them earlier passes have printed.
    position: u64,
    printed: u64,
    /// While there is a list, everything goes to it.
    held: Option<Vec<Remark>>,
}

impl Diagnostics {
    #[inline]
    pub(super) fn reset(&mut self) {
        if !self.warned.is_empty() {
            self.warned.clear();
        }
        self.position = 0;
        self.printed = 0;
        self.held = None;
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Goes back to an earlier position. The texts since then are not printed twice.
    pub fn rewind(&mut self, position: u64) {
        self.printed = self.printed.max(self.position);
        self.position = position;
    }

    /// Sets the list of what is held back, or with `None` stops holding. Gives the former list.
    pub fn replace_held(&mut self, held: Option<Vec<Remark>>) -> Option<Vec<Remark>> {
        std::mem::replace(&mut self.held, held)
    }
}

impl Vm {
    /// Reports a likely mistake, once per place in a run. It has the running place unless `span`
    /// gives one. Under `--strict` it is an error instead, which no template can catch.
    pub fn warn(&mut self, span: &Span, describe: impl FnOnce() -> Fault) -> Result<()> {
        let span = span.or(&self.current_span()).clone();
        if self.settings.warnings.are_errors {
            return Err(self.add_trace(describe().at(&span)).with_kind(ErrorKind::Strict));
        }
        let place = span.place().map(|place| WarnedPlace {
            source: Arc::as_ptr(&place.source) as usize,
            start: place.start,
        });
        let place = place.unwrap_or_default();
        if !self.is_news(place) {
            return Ok(());
        }
        let warning = self.add_trace(describe().at(&span));
        self.say(Remark::Warning(place, warning))
    }

    fn is_news(&self, place: WarnedPlace) -> bool {
        let Diagnostics { warned, held, .. } = &self.diagnostics;
        let is_full = held.as_ref().is_some_and(|held| held.len() >= MAX_HELD);
        !is_full && warned.len() < MAX_WARNINGS && !warned.contains(&place)
    }

    /// Writes to standard error, if the host allows that, after the output so far.
    pub fn print_diagnostic(&mut self, text: &str) -> Result<()> {
        if !self.settings.process.allows_streams {
            return Ok(());
        }
        self.say(Remark::Text(text.to_owned()))
    }

    /// Says something now, unless things are being held back.
    pub fn say(&mut self, remark: Remark) -> Result<()> {
        if let Some(held) = &mut self.diagnostics.held {
            if held.len() < MAX_HELD {
                held.push(remark);
            }
            return Ok(());
        }
        match remark {
            Remark::Text(text) => self.print_text(&text),
            Remark::Warning(place, warning) => self.report(place, warning),
        }
    }

    fn print_text(&mut self, text: &str) -> Result<()> {
        self.diagnostics.position += 1;
        if self.diagnostics.position > self.diagnostics.printed {
            self.out.flush(None)?;
            // There is nowhere left to report a failure to write there.
            let _ = std::io::stderr().write_all(text.as_bytes());
        }
        Ok(())
    }

    fn report(&mut self, place: WarnedPlace, warning: Fault) -> Result<()> {
        if !self.is_news(place) {
            return Ok(());
        }
        self.diagnostics.warned.insert(place);
        let warning = warning.with_kind(ErrorKind::Warning).into_error();
        if let Some(reporter) = &self.settings.warnings.reporter {
            if self.settings.process.allows_streams {
                self.out.flush(None)?;
            }
            in_host(|| reporter(&warning))?;
        } else if self.diagnostics.warnings.len() < MAX_WARNINGS {
            self.diagnostics.warnings.push(warning);
        }
        Ok(())
    }
}
