//! Regular expressions with Python's syntax and results, on text and on bytes.
//!
//! [`parser`] makes a tree of a pattern, [`compiler`] a program of the tree, and [`matcher`] runs
//! that by backtracking. It pays steps as it goes, so the limits and the interrupt hold.

mod characters;
mod compiler;
mod escapes;
mod matcher;
mod parser;
mod program;
mod tree;

pub(crate) use matcher::{Extent, Groups};
pub(crate) use parser::{Invalid, Notation};
pub(crate) use tree::Flags;

use crate::runtime::heap::Charge;
use crate::runtime::{Result, Vm};
use matcher::Scratch;
use program::Program;
use std::cell::RefCell;
use std::ops::RangeInclusive;

/// A pattern that is ready to be used.
pub(crate) struct Regex {
    program: Program,
    /// With those that the pattern sets itself.
    pub flags: Flags,
    /// The whole match does not count.
    pub group_count: usize,
    pub names: Vec<(String, usize)>,
    /// How many characters a match has, at least and at most. `usize::MAX` is no bound.
    pub width: RangeInclusive<usize>,
    scratch: RefCell<Scratch>,
    _charge: Charge,
}

impl Regex {
    /// A pattern for bytes is given as the text whose characters have their codes.
    pub fn new(
        vm: &mut Vm,
        pattern: &str,
        flags: Flags,
        notation: Notation,
    ) -> Result<std::result::Result<Regex, Invalid>> {
        /// What one character of a pattern may come to.
        const BYTES_PER_CHARACTER: usize = 256;
        vm.reserve(pattern.len().saturating_mul(BYTES_PER_CHARACTER))?;
        vm.spend(4 * pattern.len())?;

        let parsed = match parser::parse(pattern, flags, notation) {
            Ok(parsed) => parsed,
            Err(invalid) => return Ok(Err(invalid)),
        };
        let program = compiler::compile(vm, &parsed, notation != Notation::Bytes)?;
        let width = parsed.root.width();
        Ok(Ok(Regex {
            width: width.least..=width.most,
            _charge: Charge::new(program.steps.len() * BYTES_PER_CHARACTER / 2),
            program,
            flags: parsed.flags,
            group_count: parsed.group_count,
            names: parsed.names,
            scratch: RefCell::default(),
        }))
    }

    pub fn group_named(&self, name: &str) -> Option<usize> {
        self.names.iter().find(|(known, _)| known == name).map(|&(_, number)| number)
    }

    /// The first match from the byte `from` on. What comes before that is seen only by assertions.
    pub fn find(
        &self,
        vm: &mut Vm,
        subject: &[u8],
        from: usize,
        extent: Extent,
    ) -> Result<Option<Groups>> {
        matcher::find(vm, &self.program, &mut self.scratch.borrow_mut(), subject, from, extent)
    }
}

/// How far a walk over all the matches has come.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    at: usize,
    was_empty: bool,
}

impl Progress {
    pub fn starting_at(at: usize) -> Progress {
        Progress { at, was_empty: false }
    }

    /// An empty match may follow another match directly, but not another empty one.
    pub fn next(&mut self, vm: &mut Vm, regex: &Regex, subject: &[u8]) -> Result<Option<Groups>> {
        let extent = if self.was_empty { Extent::Onward } else { Extent::Anywhere };
        let found = regex.find(vm, subject, self.at, extent)?;
        match found.as_ref().map(Groups::whole) {
            Some(whole) => *self = Progress { at: whole.end, was_empty: whole.is_empty() },
            None => self.at = usize::MAX,
        }
        Ok(found)
    }
}
