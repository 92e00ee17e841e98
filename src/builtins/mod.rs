//! The primitives of the language itself, by topic, each with its documentation.

mod arithmetic;
mod characters;
mod control;
mod expansion;
mod format;
mod input;
mod lists;
mod maps;
mod numbers;
mod output;
mod ports;
mod records;
mod strings;
mod system;
mod vectors;

#[cfg(feature = "veer")]
pub(crate) use arithmetic::afford_common_divisor;
pub(crate) use input::{mark_input, rewind_input};
pub(crate) use output::finish_files;
pub(crate) use ports::Ports;

use crate::expander::prelude::{Library, prelude_file};
use crate::runtime::Primitive;

pub(crate) static LIBRARY: Library = Library::with_core_forms(
    &[
        characters::COMPARISONS,
        characters::PRIMITIVES,
        control::PRIMITIVES,
        expansion::PRIMITIVES,
        format::PRIMITIVES,
        input::PRIMITIVES,
        lists::COMPOSITIONS,
        lists::PRIMITIVES,
        maps::PRIMITIVES,
        numbers::PRIMITIVES,
        output::PRIMITIVES,
        ports::PRIMITIVES,
        records::PRIMITIVES,
        strings::COMPARISONS,
        strings::PRIMITIVES,
        system::PRIMITIVES,
        vectors::PRIMITIVES,
    ],
    &[
        prelude_file!("syntax.sgl"),
        prelude_file!("control.sgl"),
        prelude_file!("lists.sgl"),
        prelude_file!("match.sgl"),
    ],
);

/// A part of the reference: its title, its primitives, and what its names in the prelude's files contain.
type Topic = (&'static str, &'static [&'static [Primitive]], &'static [&'static str]);

static TOPICS: &[Topic] = &[
    ("Numbers", &[numbers::PRIMITIVES], &[]),
    ("Characters and symbols", &[characters::COMPARISONS, characters::PRIMITIVES], &[]),
    (
        "Input and output",
        &[input::PRIMITIVES, output::PRIMITIVES, ports::PRIMITIVES, format::PRIMITIVES],
        &["put-", "port", "print"],
    ),
    ("Strings", &[strings::COMPARISONS, strings::PRIMITIVES], &["string"]),
    ("Vectors and bytevectors", &[vectors::PRIMITIVES], &["vector"]),
    ("Maps", &[maps::PRIMITIVES], &["map-"]),
    ("Macros and evaluation", &[expansion::PRIMITIVES], &[]),
    ("The system", &[system::PRIMITIVES], &["exit"]),
    ("Lists", &[lists::COMPOSITIONS, lists::PRIMITIVES], &[]),
    ("Control and errors", &[control::PRIMITIVES, records::PRIMITIVES], &[]),
];

/// The part of the reference that lists a name, given the file of `prelude/` that defines it.
pub(crate) fn topic(name: &str, file: Option<&str>) -> &'static str {
    let has_name = |(_, primitives, words): &&Topic| match file {
        Some(_) => words.iter().any(|word| name.contains(word)),
        None => primitives.iter().copied().flatten().any(|primitive| primitive.name == name),
    };
    match (TOPICS.iter().find(has_name), file) {
        (Some(topic), _) => topic.0,
        (_, Some("prelude/lists.sgl")) => "Lists",
        (_, Some("prelude/control.sgl")) => "Control and errors",
        _ => "Syntax",
    }
}
