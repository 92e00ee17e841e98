//! What the host has chosen for the VM. It is shared between threads and never changes in a run.

use super::{Escape, Interrupt, Limits, Newline};
use crate::error::Error;
use std::sync::Arc;

type Reporter = dyn Fn(&Error) + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub limits: Limits,
    /// The bytes of data that was read beforehand, and counts towards the memory limit.
    pub data_size: usize,
    pub interrupt: Interrupt,
    pub process: ProcessSettings,
    pub warnings: WarningSettings,
    pub output: OutputSettings,
}

/// What scripts see of the process that runs them.
#[derive(Clone, Default)]
pub(crate) struct ProcessSettings {
    pub allows_environment: bool,
    /// Whether scripts reach standard input and standard error.
    pub allows_streams: bool,
    /// What `(command-line)` gives.
    pub arguments: Vec<String>,
}

/// What becomes of warnings.
#[derive(Clone, Default)]
pub(crate) struct WarningSettings {
    pub are_errors: bool,
    /// Gets each as it arises. Without one, they are kept for the host to take.
    pub reporter: Option<Arc<Reporter>>,
}

/// What is done to text on its way out.
#[derive(Clone, Copy, Default)]
pub(crate) struct OutputSettings {
    pub escape: Escape,
    /// Whether the host has said what to escape, if only nothing.
    pub has_chosen_escape: bool,
    /// Whether a multi-line insertion keeps the indentation of its line in every dialect.
    pub indents: bool,
    pub newline: Option<Newline>,
}
