//! Compiled patterns.

use super::subject::Subject;
use super::{Match, replacement};
use crate::builtins::regex::{Extent, Flags, Progress, Regex};
use crate::python::arguments::{Given, Index, NotNone, builtin, wrong_type};
use crate::python::charges::scan;
use crate::python::operations::repr::repr;
use crate::python::types::Type;
use crate::python::types::iterators::Feed;
use crate::python::{opaque, tuple};
use crate::runtime::{Map, Parameter, Primitive, Result, Tracked, Value, Vm};
use std::ops::Range;
use std::rc::Rc;

pub(crate) static PATTERN: Type =
    Type::sealed("(Pattern)", &[METHODS]).with_properties(&[PROPERTIES]).in_module("re");

const FLAG_NAMES: [(i64, &str); 5] = [
    (Flags::IGNORE_CASE, "re.IGNORECASE"),
    (Flags::MULTILINE, "re.MULTILINE"),
    (Flags::DOT_ALL, "re.DOTALL"),
    (Flags::VERBOSE, "re.VERBOSE"),
    (Flags::ASCII, "re.ASCII"),
];

pub(crate) struct Pattern {
    pub(super) regex: Regex,
    /// A string or bytes.
    pub(super) source: Value,
    pub(super) given_flags: Flags,
}
opaque!(Pattern, "regular expression");

impl Pattern {
    #[inline]
    pub(super) fn of(value: &Value) -> Result<&Pattern> {
        value.downcast().map_or_else(|| wrong_type("a pattern", value), Ok)
    }

    pub(super) fn is_for_text(&self) -> bool {
        self.source.as_str().is_some()
    }

    pub fn is_like(&self, other: &Pattern) -> bool {
        self.regex.flags == other.regex.flags && self.source.equal(&other.source)
    }

    pub fn hash(&self) -> u64 {
        self.source.hash()
    }

    pub fn repr(&self, vm: &mut Vm) -> Result<String> {
        let source: String = repr(vm, &self.source)?.chars().take(200).collect();
        let set = FLAG_NAMES.iter().filter(|(flag, _)| self.regex.flags.has(*flag));
        let names: Vec<_> = set.map(|(_, name)| *name).collect();
        let comma = if names.is_empty() { "" } else { ", " };
        Ok(format!("re.compile({source}{comma}{})", names.join("|")))
    }
}

/// The optional parameters `pos` and `endpos`.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    start: i64,
    end: i64,
}

impl Bounds {
    pub const ALL: Bounds = Bounds { start: 0, end: i64::MAX };

    #[inline]
    fn within(self, subject: &Subject) -> Range<usize> {
        subject.offset(self.start)..subject.offset(self.end)
    }
}

impl<'a> Parameter<'a> for Bounds {
    #[inline]
    fn take(vm: &mut Vm, rest: &mut &'a [Value]) -> Result<Bounds> {
        let start = NotNone::<Index>::take(vm, rest)?.or(0);
        let end = NotNone::<Index>::take(vm, rest)?.or(i64::MAX);
        Ok(Bounds { start, end })
    }
}

pub(super) fn find(
    vm: &mut Vm,
    pattern: &Value,
    string: &Value,
    bounds: Bounds,
    extent: Extent,
) -> Result<Value> {
    let own = Pattern::of(pattern)?;
    let subject = Subject::for_pattern(own, string)?;
    let searched = bounds.within(&subject);
    let found = own.regex.find(vm, &subject.bytes()[..searched.end], searched.start, extent)?;
    Ok(found.map_or(Value::Null, |groups| Match::value(pattern, string, searched, groups)))
}

pub(super) fn find_all(
    vm: &mut Vm,
    pattern: &Value,
    string: &Value,
    bounds: Bounds,
) -> Result<Value> {
    let pattern = Pattern::of(pattern)?;
    let subject = Subject::for_pattern(pattern, string)?;
    let searched = bounds.within(&subject);
    let bytes = &subject.bytes()[..searched.end];

    let mut progress = Progress::starting_at(searched.start);
    let mut found = Vec::new();
    while let Some(groups) = progress.next(vm, &pattern.regex, bytes)? {
        let text_of = |group| subject.part(groups.get(group).unwrap_or(0..0));
        found.push(match pattern.regex.group_count {
            only @ (0 | 1) => text_of(only),
            several => tuple((1..=several).map(text_of).collect::<Vec<_>>()),
        });
        vm.reserve(size_of_val(&found[..]))?;
    }
    Ok(Value::new_vector(found))
}

/// What `finditer` has yet to give.
pub(crate) struct Scan {
    pattern: Value,
    string: Value,
    searched: Range<usize>,
    progress: Rc<Tracked<Progress>>,
}

impl Scan {
    pub fn string(&self) -> &Value {
        &self.string
    }

    pub fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        let subject = Subject::of(&self.string)?;
        let bytes = subject.bytes();
        let bytes = bytes.get(..self.searched.end).unwrap_or(bytes);
        let found = self.progress.edit().next(vm, &Pattern::of(&self.pattern)?.regex, bytes)?;
        let searched = self.searched.clone();
        Ok(found.map(|groups| Match::value(&self.pattern, &self.string, searched, groups)))
    }
}

pub(super) fn find_each(pattern: &Value, string: &Value, bounds: Bounds) -> Result<Value> {
    let searched = bounds.within(&Subject::for_pattern(Pattern::of(pattern)?, string)?);
    let progress = Tracked::new(Progress::starting_at(searched.start));
    let scan = Scan { pattern: pattern.clone(), string: string.clone(), searched, progress };
    Ok(Feed::Matches(Box::new(scan)).into_iterator())
}

/// How many matches `count` or `maxsplit` allows.
pub(super) fn allowance(Given(most): Given<Index>) -> usize {
    match most {
        None | Some(Index(0)) => usize::MAX,
        Some(Index(most)) => usize::try_from(most).unwrap_or(0),
    }
}

pub(super) fn split(
    vm: &mut Vm,
    pattern: &Value,
    string: &Value,
    most: Given<Index>,
) -> Result<Value> {
    let pattern = Pattern::of(pattern)?;
    let subject = Subject::for_pattern(pattern, string)?;
    scan(vm, subject.bytes().len())?;

    let mut progress = Progress::starting_at(0);
    let mut parts = Vec::new();
    let mut passed = 0;
    for _ in 0..allowance(most) {
        let Some(groups) = progress.next(vm, &pattern.regex, subject.bytes())? else { break };
        parts.push(subject.part(passed..groups.whole().start));
        for group in 1..groups.len() {
            parts.push(groups.get(group).map_or(Value::Null, |range| subject.part(range)));
        }
        passed = groups.whole().end;
        vm.reserve(size_of_val(&parts[..]))?;
    }
    parts.push(subject.part(passed..subject.bytes().len()));
    Ok(Value::new_vector(parts))
}

fn group_index(pattern: &Value) -> Result<Value> {
    let names = Pattern::of(pattern)?.regex.names.iter();
    let entries = names.map(|(name, number)| (name.as_str().into(), (*number).into()));
    Ok(Value::Map(Map::from_entries(entries)))
}

const METHODS: &[Primitive] = &[
    builtin!("(search self string [pos] [endpos])", |vm, pattern, string, bounds: Bounds| {
        find(vm, pattern, string, bounds, Extent::Anywhere)
    }),
    builtin!("(match self string [pos] [endpos])", |vm, pattern, string, bounds: Bounds| {
        find(vm, pattern, string, bounds, Extent::AtStart)
    }),
    builtin!("(fullmatch self string [pos] [endpos])", |vm, pattern, string, bounds: Bounds| {
        find(vm, pattern, string, bounds, Extent::Whole)
    }),
    builtin!("(findall self string [pos] [endpos])", find_all),
    builtin!("(finditer self string [pos] [endpos])", find_each),
    builtin!("(split self string [maxsplit])", split),
    builtin!("(sub self repl string [count])", replacement::substitute),
    builtin!("(subn self repl string [count])", replacement::substitute_counting),
];

const PROPERTIES: &[Primitive] = &[
    builtin!("(pattern self)", |_, pattern| Ok(Pattern::of(pattern)?.source.clone())),
    builtin!("(flags self)", |_, pattern| Ok(Pattern::of(pattern)?.regex.flags.0.into())),
    builtin!("(groups self)", |_, pattern| Ok(Pattern::of(pattern)?.regex.group_count.into())),
    builtin!("(groupindex self)", group_index),
];
