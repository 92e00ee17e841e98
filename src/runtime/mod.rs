//! The kernel: values, faults, the sink, limits and the virtual machine.
//!
//! Closures hold code and primitives take the VM, so these modules need each other. They need
//! nothing above them: a higher layer keeps its state in one of the VM's slots, and gives it hooks.

mod arguments;
pub(crate) mod cost;
mod fault;
mod limits;
pub(crate) mod notation;
mod output;
mod settings;
pub(crate) mod stack;
mod value;
mod vm;

pub use limits::{Interrupt, Limits};
pub use output::{Escape, Newline};

pub(crate) use arguments::Argument;
pub(crate) use arguments::{Body, Parameter, Text, primitive};
pub(crate) use fault::{Fault, Result, Signal};
pub(crate) use output::{LITERAL_PADDING, Layout, Manner, Origin, Piece, Sink, Unfinished};
pub(crate) use settings::{OutputSettings, Settings};
pub(crate) use value::*;
pub(crate) use vm::*;
