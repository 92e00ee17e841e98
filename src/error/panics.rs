//! Carrying a host's panic out through the engine.
//!
//! Unwinding would skip all that the engine does to leave a run: closing ports, removing handlers
//! and so on. So the panic is put aside, the run ends by an error that nothing catches, and the
//! panic goes on from where the host called.

use super::{Error, ErrorKind};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local! {
    static PANIC: Cell<Option<Box<dyn Any + Send>>> = const { Cell::new(None) };
}

/// Runs the host's code.
#[inline]
pub(crate) fn in_host<T>(call: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        PANIC.set(Some(panic));
        Error::of_kind(ErrorKind::Interrupted, "the host's code has panicked")
    })
}

/// To be called just before returning to the host.
#[inline]
pub(crate) fn resume_panic() {
    // A thread that is ending has run no code of the host's since this was last called.
    if let Ok(Some(panic)) = PANIC.try_with(Cell::take) {
        resume_unwind(panic);
    }
}
