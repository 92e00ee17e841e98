//! Running regular expressions on the `fancy-regex` engine. `re.py` builds on this.

mod pattern;

use crate::python::arguments::{Index, PyStr, builtin, wrong_type};
use crate::python::charges::scan;
use crate::python::types::exceptions::unsupported;
use crate::python::{opaque, tuple};
use crate::runtime::stack::grow;
use crate::runtime::{Argument, Fault, Primitive, Result, Value, Vm};
use fancy_regex::{Captures, Regex, RegexBuilder, RegexInput};
use pattern::Translated;
use std::cell::OnceCell;

/// The engine does not tell how much it has backtracked. So a search gets each of these allowances
/// in turn, and pays for those that it uses up.
const BACKTRACKS: [usize; 3] = [2_000, 64_000, 2_000_000];

/// Where a match may lie.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Anywhere,
    AtStart,
    Whole,
    NotEmptyAtStart,
}

/// `re.py` passes a way as its number.
impl Argument<'_> for Way {
    fn convert(_: &mut Vm, number: &Value) -> Result<Way> {
        Ok(match number.index()? {
            0 => Way::Anywhere,
            1 => Way::AtStart,
            2 => Way::Whole,
            _ => Way::NotEmptyAtStart,
        })
    }
}

/// One for each allowance, built on first use.
type Engines = [OnceCell<Option<Regex>>; BACKTRACKS.len()];

/// A pattern in the engine's syntax.
#[derive(Default)]
struct Compiled {
    pattern: String,
    groups: usize,
    plain: Engines,
    whole: Engines,
    not_empty: Engines,
}
opaque!(Compiled, "regular expression");

impl Compiled {
    /// `None` if nothing but the empty string can match, and that is ruled out.
    fn engine(&self, vm: &mut Vm, way: Way, attempt: usize) -> Result<Option<&Regex>> {
        let slot = match way {
            Way::Anywhere | Way::AtStart => &self.plain[attempt],
            Way::Whole => &self.whole[attempt],
            Way::NotEmptyAtStart => &self.not_empty[attempt],
        };
        if let Some(engine) = slot.get() {
            return Ok(engine.as_ref());
        }
        vm.spend(1_000 + 10 * self.pattern.len())?;
        let engine = self.build(way, BACKTRACKS[attempt])?;
        Ok(slot.get_or_init(|| engine).as_ref())
    }

    fn build(&self, way: Way, backtracks: usize) -> Result<Option<Regex>> {
        let pattern = match way {
            Way::Whole => format!("(?:{})\\z", self.pattern),
            _ => self.pattern.clone(),
        };
        let mut builder = RegexBuilder::new(&pattern);
        builder.backtrack_limit(backtracks).find_not_empty(way == Way::NotEmptyAtStart);
        match grow(|| builder.build()) {
            Ok(engine) => Ok(Some(engine)),
            Err(_) if way == Way::NotEmptyAtStart => Ok(None),
            Err(reason) => Err(unsupported(&format!("this regular expression: {reason}"))),
        }
    }

    /// The first match from the byte `from` on.
    fn search<'h>(
        &self,
        vm: &mut Vm,
        haystack: &'h str,
        from: usize,
        way: Way,
    ) -> Result<Option<Captures<'h, str>>> {
        for attempt in 0..BACKTRACKS.len() {
            if attempt > 0 {
                vm.spend(BACKTRACKS[attempt - 1])?;
            }
            let Some(engine) = self.engine(vm, way, attempt)? else { return Ok(None) };
            let input = RegexInput::new(haystack).from_pos(from).anchored(way != Way::Anywhere);
            let Ok(found) = engine.captures_input(input) else { continue };

            let end = match &found {
                Some(groups) => groups.get(0).map_or(from, |whole| whole.end()),
                None => haystack.len(),
            };
            scan(vm, end.saturating_sub(from))?;
            return Ok(found);
        }
        Err(Fault::limit("step limit: a regular expression backtracks too much"))
    }
}

/// The compiled pattern, its flags, its groups as they close, and their names; or what is wrong.
fn compile(source: PyStr, Index(flags): Index) -> Result<Value> {
    let Translated { pattern, flags, groups, closings, names } =
        match pattern::translate(&source, flags) {
            Ok(translated) => translated,
            Err(problem) => return Ok(problem.into()),
        };
    let compiled = Value::object(Compiled { pattern, groups, ..Compiled::default() });
    Ok(tuple([compiled, flags.into(), tuple(closings), Value::Map(names)]))
}

/// The span of each group in characters, or `None` if there is no match.
fn execute(
    vm: &mut Vm,
    pattern: &Value,
    subject: PyStr,
    start: usize,
    end: usize,
    way: Way,
) -> Result<Value> {
    let Some(compiled) = pattern.downcast::<Compiled>() else {
        return wrong_type("a pattern", pattern);
    };
    if start > end {
        // A pattern that the engine refuses is an error here too.
        compiled.engine(vm, way, 0)?;
        return Ok(Value::Null);
    }
    let length = subject.string.count();
    let from = subject.string.offset(start);
    let haystack = if end >= length { &subject } else { &subject[..subject.string.offset(end)] };
    let Some(groups) = compiled.search(vm, haystack, from, way)? else { return Ok(Value::Null) };

    let is_ascii = length == subject.len();
    let position = |offset: usize| {
        if is_ascii {
            offset
        } else if offset >= from {
            start + haystack[from..offset].chars().count()
        } else {
            start - haystack[offset..from].chars().count()
        }
    };
    let span = |group| match groups.get(group) {
        Some(found) => tuple([position(found.start()).into(), position(found.end()).into()]),
        None => tuple([Value::Int(-1), Value::Int(-1)]),
    };
    Ok(tuple((0..=compiled.groups).map(span).collect::<Vec<_>>()))
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_compile pattern flags)", compile),
    builtin!("(_execute compiled string start end way)", execute),
];
