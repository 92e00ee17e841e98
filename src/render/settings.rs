//! What the host has chosen for renders, and all its choices together.

use super::{Choices, Dialect, Target};
use crate::expander::prelude::Prelude;
use crate::files::FileSettings;
use crate::runtime::{Result, Settings, Value, Vm};
use crate::source::Source;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) type HostFunction = dyn Fn(&mut Vm, &[Value]) -> Result<Value> + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct RenderSettings {
    pub functions: BTreeMap<String, Arc<HostFunction>>,
    /// Scripts whose top-level functions templates may call: `--load`.
    pub libraries: Vec<Arc<Source>>,
    pub cache_folder: Option<PathBuf>,
    /// Whether `(exit 0)` ends only the template that it is in.
    pub exit_ends_template: bool,
    /// The language of the output.
    pub target: Option<&'static Target>,
    /// Text around the output, whose identifiers are avoided too.
    pub surroundings: String,
    pub choices: Choices,
    #[cfg(feature = "data-formats")]
    pub csv: crate::data::formats::CsvOptions,
}

/// All that a [`Renderer`](super::Renderer) is made from. Threads share it.
#[derive(Clone)]
pub(crate) struct Configuration {
    pub run: Arc<Settings>,
    pub files: Arc<FileSettings>,
    pub render: Arc<RenderSettings>,
    pub dialects: &'static [&'static Dialect],
    pub prelude: Prelude,
}
