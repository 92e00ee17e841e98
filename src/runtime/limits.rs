//! The bounds on a run, and the handle that stops one.

use crate::files::MAX_SOURCE_SIZE;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Bounds on one evaluation or render. Reaching one is an error that no script or template can
/// catch.
///
/// ```
/// let mut limits = sigla::Limits::default();
/// limits.steps = 10_000;
/// let mut engine = sigla::Engine::with_options(sigla::Options::new().limits(limits));
/// let error = engine.eval("(let loop () (loop))").unwrap_err();
/// assert_eq!(error.kind(), sigla::ErrorKind::Limit);
/// assert_eq!(engine.eval("(+ 1 2)")?.as_i64(), Some(3));
/// # Ok::<(), sigla::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Calls, loop turns and expansion steps, and the like work inside primitives. Default: 200
    /// million.
    pub steps: u64,
    /// Calls in progress. Default: 3 million.
    pub depth: usize,
    /// Bytes held by values and by text that is not written yet. Default: 1 GiB.
    pub memory: usize,
    /// Bytes of output. Default: 1 GiB.
    pub output: u64,
    /// Bytes in one script, template or data file. Default: 256 MiB.
    pub source_size: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: 200_000_000,
            depth: 3_000_000,
            memory: 1 << 30,
            output: 1 << 30,
            source_size: MAX_SOURCE_SIZE,
        }
    }
}

/// Stops evaluations and renders from another thread or a signal handler.
///
/// ```
/// let interrupt = sigla::Interrupt::new();
/// let mut engine = sigla::Engine::with_options(sigla::Options::new().interrupt(&interrupt));
/// interrupt.trigger();
/// let error = engine.eval("(let loop () (loop))").unwrap_err();
/// assert_eq!(error.kind(), sigla::ErrorKind::Interrupted);
/// interrupt.reset();
/// assert!(engine.eval("(+ 1 2)").is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A handle that is not triggered.
    pub fn new() -> Interrupt {
        Interrupt::default()
    }

    /// Stops every run that has this handle, and every later one until [`reset`](Interrupt::reset).
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets runs go on again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub(crate) fn is_triggered(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Triggered while the flag is set, as by a signal handler.
impl From<Arc<AtomicBool>> for Interrupt {
    fn from(flag: Arc<AtomicBool>) -> Interrupt {
        Interrupt(flag)
    }
}
