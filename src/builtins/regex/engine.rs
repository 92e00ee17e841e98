//! Regular expressions within the limits, for the Lisp and for Python.

use crate::runtime::cost::scan_bytes;
use crate::runtime::stack::grow;
use crate::runtime::{Fault, Result, Vm};
use fancy_regex::{Captures, Regex, RegexBuilder, RegexInput};
use std::cell::OnceCell;

/// The engine does not tell how much it has backtracked. So a search gets each of these allowances
/// in turn, and pays for those that it uses up.
const BACKTRACKS: [usize; 3] = [2_000, 64_000, 2_000_000];

/// A pattern in the syntax of `fancy-regex`.
pub(crate) struct Pattern {
    text: String,
    skips_empty_matches: bool,
    /// By allowance. Each is built when it is first needed.
    engines: [OnceCell<std::result::Result<Regex, String>>; BACKTRACKS.len()],
}

impl Pattern {
    pub fn new(text: String, skips_empty_matches: bool) -> Pattern {
        Pattern { text, skips_empty_matches, engines: Default::default() }
    }

    fn engine(&self, vm: &mut Vm, allowance: usize) -> Result<&std::result::Result<Regex, String>> {
        if self.engines[allowance].get().is_none() {
            vm.spend(1_000 + 10 * self.text.len())?;
        }
        Ok(self.engines[allowance].get_or_init(|| {
            let mut builder = RegexBuilder::new(&self.text);
            builder.backtrack_limit(BACKTRACKS[allowance]).find_not_empty(self.skips_empty_matches);
            grow(|| builder.build()).map_err(|problem| problem.to_string())
        }))
    }

    /// The engine, or why the pattern has none.
    pub fn built(&self, vm: &mut Vm) -> Result<std::result::Result<&Regex, &str>> {
        Ok(self.engine(vm, 0)?.as_ref().map_err(String::as_str))
    }

    /// The first match from an offset on, or if `is_anchored` the one there. A pattern that cannot
    /// be [built](Pattern::built) has none.
    pub fn search<'t>(
        &self,
        vm: &mut Vm,
        text: &'t str,
        from: usize,
        is_anchored: bool,
    ) -> Result<Option<Captures<'t, str>>> {
        for (allowance, &backtracks) in BACKTRACKS.iter().enumerate() {
            let Ok(engine) = self.engine(vm, allowance)? else { return Ok(None) };
            let input = RegexInput::new(text).from_pos(from).anchored(is_anchored);
            let Ok(found) = engine.captures_input(input) else {
                vm.spend(backtracks)?;
                continue;
            };
            let whole = found.as_ref().and_then(|groups| groups.get(0));
            let unmatched_end = if is_anchored { from } else { text.len() };
            scan_bytes(vm, whole.map_or(unmatched_end, |whole| whole.end()).saturating_sub(from))?;
            return Ok(found);
        }
        Err(Fault::limit("step limit: a regular expression backtracks too much"))
    }
}
