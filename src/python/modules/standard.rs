//! Which standard modules Veer has, and which it knows only by name.

use super::{
    ast, builtins, collections, common, copy, dataclasses, element_tree, hashlib, itertools, json,
    math, os, re, sys, textwrap, unicodedata,
};
use crate::expander::prelude::prelude_file;
use crate::python::types::functions::SIGNATURE_OF;
use crate::runtime::Primitive;
use crate::source::Source;
use std::sync::{Arc, OnceLock};

/// Each line has a module and the names that only CPython's has. After `*` come whole modules.
const OMITTED: &str = include_str!("../../../prelude/python/omitted.txt");

const OTHER_NAMES: [(&str, &str); 5] = [
    ("posixpath", "os.path"),
    ("xml.etree.cElementTree", "xml.etree.ElementTree"),
    ("re._constants", "re._parser"),
    ("json.decoder", "json"),
    ("json.encoder", "json"),
];

/// These come before any file of the user's. The others come after.
const NEVER_HIDDEN: [&str; 13] = [
    "collections",
    "copy",
    "functools",
    "itertools",
    "json",
    "math",
    "operator",
    "os",
    "os.path",
    "re",
    "string",
    "textwrap",
    "typing",
];

pub(crate) struct StandardModule {
    pub name: &'static str,
    /// The name and text of its file.
    file: (&'static str, &'static str),
    /// What its globals hold before that file runs.
    primitives: &'static [Primitive],
    source: OnceLock<Arc<Source>>,
}

impl StandardModule {
    pub fn source(&self) -> Arc<Source> {
        let (name, text) = self.file;
        self.source.get_or_init(|| Source::prelude(name, text)).clone()
    }

    pub fn functions(&self) -> impl Iterator<Item = &'static Primitive> {
        self.primitives.iter().chain(common::FUNCTIONS)
    }
}

macro_rules! modules {
    ($($name:literal $file:literal $($primitives:expr)?;)*) => {
        static MODULES: [StandardModule; [$($name),*].len()] = [$(StandardModule {
            name: $name,
            file: prelude_file!($file),
            primitives: [$($primitives,)? &[] as &[Primitive]][0],
            source: OnceLock::new(),
        }),*];
    };
}

modules! {
    "_exception_groups" "python/exception_groups.py";
    "abc" "python/abc.py";
    "ast" "python/ast.py" ast::FUNCTIONS;
    "base64" "python/base64.py";
    "binascii" "python/binascii.py";
    "bisect" "python/bisect.py";
    "builtins" "python/builtins.py" builtins::LOOK_UP;
    "codecs" "python/codecs.py";
    "collections" "python/collections.py" collections::FUNCTIONS;
    "collections.abc" "python/collections_abc.py";
    "contextlib" "python/contextlib.py";
    "copy" "python/copy.py" copy::FUNCTIONS;
    "csv" "python/csv.py";
    "dataclasses" "python/dataclasses.py" dataclasses::FUNCTIONS;
    "enum" "python/enum.py";
    "errno" "python/errno.py";
    "fnmatch" "python/fnmatch.py";
    "functools" "python/functools.py";
    "glob" "python/glob.py";
    "hashlib" "python/hashlib.py" hashlib::FUNCTIONS;
    "heapq" "python/heapq.py";
    "html" "python/html.py";
    "importlib" "python/importlib.py" sys::IMPORTING;
    "importlib.metadata" "python/importlib_metadata.py";
    "inspect" "python/inspect.py" &[SIGNATURE_OF];
    "io" "python/io.py" os::READING;
    "itertools" "python/itertools.py" itertools::FUNCTIONS;
    "json" "python/json.py" json::FUNCTIONS;
    "keyword" "python/keyword.py";
    "logging" "python/logging.py";
    "math" "python/math.py" math::FUNCTIONS;
    "numbers" "python/numbers.py";
    "operator" "python/operator.py";
    "os" "python/os.py" os::FUNCTIONS;
    "os.path" "python/os_path.py" os::PATH_FUNCTIONS;
    "pathlib" "python/pathlib.py";
    "pkgutil" "python/pkgutil.py";
    "pprint" "python/pprint.py";
    "re" "python/re.py" re::FUNCTIONS;
    "re._parser" "python/re_parser.py" re::PARSING;
    "shlex" "python/shlex.py";
    "string" "python/string.py";
    "struct" "python/struct.py";
    "sys" "python/sys.py" sys::FUNCTIONS;
    "textwrap" "python/textwrap.py" textwrap::FUNCTIONS;
    "threading" "python/threading.py";
    "types" "python/types.py";
    "typing" "python/typing.py";
    "unicodedata" "python/unicodedata.py" unicodedata::FUNCTIONS;
    "warnings" "python/warnings.py" sys::WARNING;
    "xml" "python/package.py";
    "xml.etree" "python/package.py";
    "xml.etree.ElementPath" "python/xml_path.py" element_tree::SEARCHES;
    "xml.etree.ElementTree" "python/xml_tree.py" element_tree::FUNCTIONS;
    "xml.sax" "python/package.py";
    "xml.sax.saxutils" "python/xml_escaping.py";
    "zlib" "python/zlib.py";
    "_deque" "python/deque.py";
    "_user_collections" "python/user_collections.py";
    "_type_expressions" "python/type_expressions.py";
    "_xml_writer" "python/xml_writer.py" element_tree::WRITING;
}

pub(crate) fn find(name: &str) -> Option<&'static StandardModule> {
    let other = OTHER_NAMES.iter().find(|(other, _)| *other == name);
    let name = other.map_or(name, |(_, usual)| usual);
    MODULES.iter().find(|module| module.name == name)
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    MODULES
        .iter()
        .map(|module| module.name)
        .filter(|name| !name.starts_with('_') && !name.contains("._"))
}

pub(crate) fn can_be_hidden(name: &str) -> bool {
    !NEVER_HIDDEN.contains(&name)
}

fn omitted_from(owner: &str) -> impl Iterator<Item = &'static str> {
    let lines = OMITTED.lines().filter_map(|line| line.split_once(' '));
    lines.filter(move |(own, _)| *own == owner).flat_map(|(_, names)| names.split(' '))
}

/// Whether CPython has such a module, or a package around it, that Veer lacks.
pub(crate) fn is_omitted(module: &str) -> bool {
    let is_within = |package| {
        module.strip_prefix(package).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    omitted_from("*").any(is_within)
}

/// Whether CPython's module has this name, and Veer's lacks it.
pub(crate) fn omits(module: &str, name: &str) -> bool {
    omitted_from(module).any(|omitted| omitted == name)
}
