//! The parts of `json` that go over every character.

mod reader;
mod writer;

use crate::python::arguments::builtin;
use crate::runtime::Primitive;

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_read decoder text start)", reader::read),
    builtin!("(_write encoder value)", writer::write),
];
