//! The built-in names, and the standard library.
//!
//! Each module is a file in `prelude/python/`. Those that need primitives have a file here too.

mod ast;
pub(crate) mod builtins;
mod collections;
mod common;
mod copy;
mod dataclasses;
mod element_tree;
mod hashlib;
mod itertools;
mod json;
mod math;
mod os;
pub(crate) mod re;
pub(crate) mod standard;
pub(crate) mod sys;
mod textwrap;
mod unicodedata;
