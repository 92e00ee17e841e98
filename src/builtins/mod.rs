//! The primitives of the language itself, by topic, each with its documentation.

mod arithmetic;
mod bounds;
mod characters;
mod control;
mod errors;
mod expansion;
mod fields;
mod format;
mod input;
mod integers;
mod lists;
mod maps;
mod numbers;
mod output;
mod parameters;
mod ports;
mod records;
#[cfg(feature = "regex")]
pub(crate) mod regex;
mod srfi;
mod strings;
mod syntax;
mod system;
#[cfg(feature = "regex")]
pub(crate) mod unicode;
mod vectors;

#[cfg(feature = "veer")]
pub(crate) use arithmetic::afford_common_divisor;
pub(crate) use fields::field;
pub(crate) use input::{mark_input, rewind_input};
pub(crate) use output::finish_files;
pub(crate) use ports::{Ports, is_port};
#[cfg(feature = "veer")]
pub(crate) use system::environment;

use crate::expander::NameFilter;
use crate::expander::prelude::{Library, prelude_file};
use crate::runtime::Primitive;

pub(crate) static LIBRARY: Library = Library::with_core_forms(
    &[
        characters::COMPARISONS,
        characters::PRIMITIVES,
        control::PRIMITIVES,
        errors::PRIMITIVES,
        expansion::PRIMITIVES,
        fields::PRIMITIVES,
        format::PRIMITIVES,
        input::PRIMITIVES,
        integers::PRIMITIVES,
        lists::COMPOSITIONS,
        lists::PRIMITIVES,
        maps::PRIMITIVES,
        numbers::PRIMITIVES,
        output::PRIMITIVES,
        parameters::PRIMITIVES,
        ports::PRIMITIVES,
        records::PRIMITIVES,
        #[cfg(feature = "regex")]
        regex::PRIMITIVES,
        strings::COMPARISONS,
        strings::PRIMITIVES,
        syntax::VIOLATION,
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

const EXTRA_PRIMITIVES: &[&[Primitive]] = &[srfi::PRIMITIVES, syntax::PRIMITIVES];

const EXTRA_FILES: &[(&str, &str)] = &[
    prelude_file!("macros.sgl"),
    prelude_file!("r6rs.sgl"),
    prelude_file!("srfi/1.sgl"),
    prelude_file!("srfi/27.sgl"),
    prelude_file!("srfi/69.sgl"),
    prelude_file!("srfi/95.sgl"),
    prelude_file!("srfi/151.sgl"),
    prelude_file!("generators.sgl"),
];

static EXTRA_NAMES: NameFilter = NameFilter::new(EXTRA_PRIMITIVES, EXTRA_FILES);

/// The tools for procedural macros, and the larger SRFIs.
pub(crate) static EXTRAS: Library = Library::filtered(EXTRA_PRIMITIVES, EXTRA_FILES, &EXTRA_NAMES);

/// A part of the reference.
struct Topic {
    title: &'static str,
    primitives: &'static [&'static [Primitive]],
    /// A name from a file of `prelude/` belongs here if it contains one of these.
    words: &'static [&'static str],
}

static TOPICS: &[Topic] = &[
    Topic {
        title: "Numbers",
        primitives: &[numbers::PRIMITIVES, integers::PRIMITIVES],
        words: &[],
    },
    Topic {
        title: "Characters and symbols",
        primitives: &[characters::COMPARISONS, characters::PRIMITIVES],
        words: &[],
    },
    Topic {
        title: "Input and output",
        primitives: &[input::PRIMITIVES, output::PRIMITIVES, ports::PRIMITIVES, format::PRIMITIVES],
        words: &["put-", "port", "print"],
    },
    Topic {
        title: "Strings",
        primitives: &[strings::COMPARISONS, strings::PRIMITIVES],
        words: &["string"],
    },
    Topic {
        title: "Vectors and bytevectors",
        primitives: &[vectors::PRIMITIVES],
        words: &["vector"],
    },
    #[cfg(feature = "regex")]
    Topic { title: "Regular expressions", primitives: &[regex::PRIMITIVES], words: &[] },
    Topic { title: "Maps", primitives: &[maps::PRIMITIVES, fields::PRIMITIVES], words: &["map-"] },
    Topic {
        title: "Macros and evaluation",
        primitives: &[expansion::PRIMITIVES, syntax::PRIMITIVES, syntax::VIOLATION],
        words: &[],
    },
    Topic { title: "The system", primitives: &[system::PRIMITIVES], words: &["exit"] },
    Topic { title: "Lists", primitives: &[lists::COMPOSITIONS, lists::PRIMITIVES], words: &[] },
    Topic {
        title: "Control and errors",
        primitives: &[
            control::PRIMITIVES,
            errors::PRIMITIVES,
            parameters::PRIMITIVES,
            records::PRIMITIVES,
        ],
        words: &[],
    },
];

/// The files whose names all belong to one part of the reference.
const FILE_TOPICS: [(&str, &str); 8] = [
    ("prelude/macros.sgl", "Macros and evaluation"),
    ("prelude/r6rs.sgl", "From R6RS"),
    ("prelude/srfi/1.sgl", "Lists"),
    ("prelude/srfi/27.sgl", "Random numbers"),
    ("prelude/srfi/69.sgl", "Hash tables"),
    ("prelude/srfi/95.sgl", "Lists"),
    ("prelude/srfi/151.sgl", "Bits"),
    ("prelude/generators.sgl", "Control and errors"),
];

/// The part of the reference that lists a name, given the file of `prelude/` that defines it.
pub(crate) fn topic(name: &str, file: Option<&str>) -> &'static str {
    if let Some((_, title)) = FILE_TOPICS.iter().find(|(path, _)| Some(*path) == file) {
        return title;
    }
    let has_name = |topic: &&Topic| match file {
        Some(_) => topic.words.iter().any(|word| name.contains(word)),
        None => topic.primitives.iter().copied().flatten().any(|found| found.name == name),
    };
    if let Some(topic) = TOPICS.iter().find(has_name) {
        return topic.title;
    }
    match file {
        Some("prelude/lists.sgl") => "Lists",
        Some("prelude/control.sgl") => "Control and errors",
        _ => "Syntax",
    }
}
