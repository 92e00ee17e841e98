//! One render from start to end: dialects, loading and caches, data, fresh names and outputs.
//!
//! Read [`renderer`] first: everything that runs, runs through it.

mod baseline;
mod cache;
mod data;
pub(crate) mod defined;
mod dialect;
mod digest;
mod escaping;
mod fresh;
mod functions;
mod image;
pub(crate) mod keys;
mod loader;
mod options;
mod outputs;
mod passes;
mod primitives;
mod recent;
mod registry;
mod renderer;
mod script;
mod settings;
mod targets;
mod tools;
mod typing;

pub(crate) use baseline::Baseline;
pub(crate) use cache::ImageCache;
pub(crate) use data::{Data, define_data, set_data, template_data};
pub(crate) use dialect::{Dialect, Language, Role, SCRIPT};
pub(crate) use fresh::{Names, call_fresh, fresh, note_text, with_own_activation};
#[cfg(feature = "mustache")]
pub(crate) use functions::users_callable;
pub(crate) use functions::{
    call_function, define_host_function, is_users_function, template_callable, template_function,
    template_function_names,
};
pub(crate) use image::Image;
pub(crate) use loader::{Loaded, load, load_image, load_procedure, template_form};
pub(crate) use options::{Choice, Choices, choices};
pub use options::{DialectOption, Takes};
pub(crate) use outputs::{Emitted, take_files, want_files};
pub(crate) use passes::{Changes, Job};
pub(crate) use registry::{DialectRef, Dialects, dialect_of_file, dialects};
pub(crate) use renderer::Renderer;
pub(crate) use script::write_at_top_level;
pub(crate) use settings::{Configuration, HostFunction, RenderSettings};
pub(crate) use targets::Target;
pub(crate) use tools::is_tool;
#[cfg(feature = "veer")]
pub(crate) use tools::tool_name;
pub(crate) use typing::{Composed, Earlier, Typing};

use crate::expander::prelude::{Library, prelude_file};
use crate::runtime::{Layer, LayerState, Vm};
use std::sync::Arc;

/// `#S`, and the forms and primitives that every dialect writes through.
pub(crate) static LIBRARY: Library = Library::new(
    "",
    &[primitives::PRIMITIVES, tools::PRIMITIVES, tools::INPUTS, tools::XML],
    &[prelude_file!("text.sgl")],
);

/// This layer's state in a VM.
struct Rendering {
    settings: Arc<RenderSettings>,
    /// The built-in ones.
    dialects: &'static [&'static Dialect],
    defined: defined::Registry,
    data: data::Spellings,
    templates: loader::Templates,
    escaping: escaping::Escaping,
    functions: functions::Known,
    fresh: fresh::Fresh,
    languages: tools::language::Languages,
    outputs: outputs::Outputs,
    /// Set when a script has left definitions behind, so that the VM is not kept for another
    /// render.
    is_spent: bool,
}

impl LayerState for Rendering {
    const LAYER: Layer = Layer::Render;
}

/// Lets go of what a host gave one render, and of the files that it has not taken.
#[inline]
pub(crate) fn forget_data_and_files(vm: &mut Vm) {
    let Rendering { data, outputs, .. } = rendering_mut(vm);
    data.forget_current();
    outputs.are_wanted = false;
    outputs.truncate(0);
}

#[inline(always)]
fn rendering(vm: &Vm) -> &Rendering {
    vm.states.get()
}

#[inline(always)]
fn rendering_mut(vm: &mut Vm) -> &mut Rendering {
    vm.states.get_mut()
}
