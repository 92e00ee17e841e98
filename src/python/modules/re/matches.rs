//! What a successful search gives.

use super::subject::Subject;
use super::{Pattern, replacement};
use crate::builtins::regex::Groups;
use crate::python::arguments::{Given, builtin, wrong_type};
use crate::python::operations::repr::repr;
use crate::python::types::Type;
use crate::python::types::classes::plain;
use crate::python::types::numbers::Number;
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Argument, Map, Primitive, Result, Value, Vm};
use std::ops::Range;

pub(crate) static MATCH: Type =
    Type::sealed("(Match)", &[METHODS]).with_properties(&[PROPERTIES]).in_module("re");

pub(crate) struct Match {
    pub(super) pattern: Value,
    pub(super) string: Value,
    /// In bytes, as the groups are.
    searched: Range<usize>,
    pub(super) groups: Groups,
}
opaque!(Match, "match", pattern, string);

impl<'a> Argument<'a> for &'a Match {
    #[inline]
    fn convert(_: &mut Vm, value: &'a Value) -> Result<Self> {
        value.downcast().map_or_else(|| wrong_type("a match", value), Ok)
    }
}

impl Match {
    pub(super) fn value(
        pattern: &Value,
        string: &Value,
        searched: Range<usize>,
        groups: Groups,
    ) -> Value {
        Value::object(Match { pattern: pattern.clone(), string: string.clone(), searched, groups })
    }

    /// Of a group that is given by its number or its name.
    #[inline]
    fn number(&self, group: &Value) -> Result<usize> {
        let number = match plain(group) {
            Value::Str(name) => Pattern::of(&self.pattern)?.regex.group_named(&name.text()),
            other if let Some(Number::Int(number)) = Number::of(other) => number.try_into().ok(),
            _ => None,
        };
        match number {
            Some(number) if number < self.groups.len() => Ok(number),
            _ => fail!(IndexError, "no such group"),
        }
    }

    #[inline]
    fn text(&self, number: usize, default: &Value) -> Result<Value> {
        match self.groups.get(number) {
            Some(range) => Ok(Subject::of(&self.string)?.part(range)),
            None => Ok(default.clone()),
        }
    }

    pub fn item(&self, group: &Value) -> Result<Value> {
        self.text(self.number(group)?, &Value::Null)
    }

    fn position(&self, offset: Option<usize>) -> Result<Value> {
        let subject = Subject::of(&self.string)?;
        Ok(offset.map_or(Value::Int(-1), |offset| subject.position(offset)))
    }

    fn range(&self, group: Option<&Value>) -> Result<Option<Range<usize>>> {
        Ok(self.groups.get(group.map_or(Ok(0), |group| self.number(group))?))
    }

    fn start(&self, group: Option<&Value>) -> Result<Value> {
        self.position(self.range(group)?.map(|range| range.start))
    }

    fn end(&self, group: Option<&Value>) -> Result<Value> {
        self.position(self.range(group)?.map(|range| range.end))
    }

    fn span(&self, group: Option<&Value>) -> Result<Value> {
        Ok(tuple([self.start(group)?, self.end(group)?]))
    }

    pub fn repr(&self, vm: &mut Vm) -> Result<String> {
        let span = repr(vm, &self.span(None)?)?;
        let text: String = repr(vm, &self.text(0, &Value::Null)?)?.chars().take(50).collect();
        Ok(format!("<re.Match object; span={span}, match={text}>"))
    }
}

fn group(vm: &mut Vm, found: &Match, groups: &[Value]) -> Result<Value> {
    crate::python::charges::skim(vm, groups.len().max(1) * found.groups.whole().len())?;
    match groups {
        [] => found.text(0, &Value::Null),
        [only] => found.item(only),
        several => {
            several.iter().map(|group| found.item(group)).collect::<Result<Vec<_>>>().map(tuple)
        }
    }
}

fn groups(found: &Match, default: Given<&Value>) -> Result<Value> {
    let default = default.or_none();
    let texts = (1..found.groups.len()).map(|number| found.text(number, &default));
    texts.collect::<Result<Vec<_>>>().map(tuple)
}

fn group_dict(found: &Match, default: Given<&Value>) -> Result<Value> {
    let mut entries = Vec::new();
    for (name, number) in &Pattern::of(&found.pattern)?.regex.names {
        entries.push((name.as_str().into(), found.text(*number, &default.or_none())?));
    }
    Ok(Value::Map(Map::from_entries(entries)))
}

fn last_group(found: &Match) -> Result<Value> {
    let last = found.groups.last_closed();
    let mut names = Pattern::of(&found.pattern)?.regex.names.iter();
    let named = names.find(|(_, number)| Some(*number) == last);
    Ok(named.map_or(Value::Null, |(name, _)| name.as_str().into()))
}

fn all_spans(found: &Match) -> Result<Value> {
    let spans = (0..found.groups.len()).map(|number| found.span(Some(&number.into())));
    spans.collect::<Result<Vec<_>>>().map(tuple)
}

const METHODS: &[Primitive] = &[
    builtin!("(group self group ...)", group),
    builtin!("(__getitem__ self group)", Match::item),
    builtin!("(groups self [default])", groups),
    builtin!("(groupdict self [default])", group_dict),
    builtin!("(start self [group])", Match::start),
    builtin!("(end self [group])", Match::end),
    builtin!("(span self [group])", Match::span),
    builtin!("(expand self template)", replacement::expand),
];

const PROPERTIES: &[Primitive] = &[
    builtin!("(re self)", |_, found: &Match| Ok(found.pattern.clone())),
    builtin!("(string self)", |_, found: &Match| Ok(found.string.clone())),
    builtin!("(pos self)", |_, found: &Match| found.position(Some(found.searched.start))),
    builtin!("(endpos self)", |_, found: &Match| found.position(Some(found.searched.end))),
    builtin!("(lastindex self)", |_, found: &Match| {
        Ok(found.groups.last_closed().map_or(Value::Null, Value::from))
    }),
    builtin!("(lastgroup self)", last_group),
    builtin!("(regs self)", all_spans),
];
