//! comtemplate's values, and the primitives on them.

mod attributes;
mod collections;
mod effects;
mod flat;
mod functions;
mod indent;
mod number;
mod scope;
mod text;
mod unresolved;

pub(super) use number::plain_number;

use crate::runtime::Primitive;

pub(super) const PRIMITIVES: &[&[Primitive]] = &[
    attributes::PRIMITIVES,
    collections::PRIMITIVES,
    effects::PRIMITIVES,
    functions::PRIMITIVES,
    number::PRIMITIVES,
    scope::PRIMITIVES,
    text::PRIMITIVES,
    unresolved::PRIMITIVES,
];
