//! Fitting a call's arguments to a function's parameters.

use super::{Call, Function};
use crate::error::did_you_mean;
use crate::python::arguments::{
    Keyword, missing_arguments, repeated_argument, unexpected_keyword, wrong_type,
};
use crate::python::types::classes::plain;
use crate::python::{fail, tuple};
use crate::runtime::{Fault, Map, Result, Str, Value};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    PositionOnly,
    Either,
    OtherPositions,
    KeywordOnly,
    OtherKeywords,
}

struct Formal {
    name: Rc<Str>,
    kind: Kind,
    /// Its place among the function's defaults.
    default: Option<usize>,
}

impl Formal {
    fn is_positional(&self) -> bool {
        matches!(self.kind, Kind::PositionOnly | Kind::Either)
    }

    #[inline]
    fn default_in(&self, function: &Function) -> Option<Value> {
        match function.assigned_defaults.get().map(|assigned| assigned.get()) {
            Some(Value::Map(assigned)) => assigned.field(&self.name),
            _ => function.defaults.get(self.default?).map(Value::copy),
        }
    }

    #[inline]
    fn is_named(&self, name: &Rc<Str>) -> bool {
        matches!(self.kind, Kind::Either | Kind::KeywordOnly)
            && self.name.hash() == name.hash()
            && self.name.same_text(name)
    }
}

pub(super) struct Signature(Vec<Formal>);

impl Signature {
    pub fn parse(text: &str) -> Signature {
        let mut formals = Vec::<Formal>::new();
        let mut defaults = 0..;
        let mut usual = Kind::Either;
        for word in text.split_terminator(' ') {
            if word == "/" {
                formals.iter_mut().for_each(|earlier| earlier.kind = Kind::PositionOnly);
                continue;
            }
            let kind = match word.as_bytes() {
                [b'*', b'*', ..] => Kind::OtherKeywords,
                [b'*', ..] => Kind::OtherPositions,
                _ => usual,
            };
            if kind == Kind::OtherPositions {
                usual = Kind::KeywordOnly;
            }
            if word != "*" {
                let default = if word.ends_with('=') { defaults.next() } else { None };
                formals.push(Formal {
                    name: Str::key(word.trim_matches(['*', '='])),
                    kind,
                    default,
                });
            }
        }
        Signature(formals)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn defaults(&self, function: &Function, of_keywords: bool) -> Vec<Keyword> {
        let wanted = |formal: &&Formal| (formal.kind == Kind::KeywordOnly) == of_keywords;
        let entry =
            |formal: &Formal| Some((Value::Str(formal.name.clone()), formal.default_in(function)?));
        self.0.iter().filter(wanted).filter_map(entry).collect()
    }

    /// All the function's defaults by name, with those of one kind replaced.
    pub fn changed_defaults(
        &self,
        function: &Function,
        given: &Value,
        are_positional: bool,
    ) -> Result<Rc<Map>> {
        let mut defaults = self.defaults(function, are_positional);
        match (plain(given), are_positional) {
            (Value::Null, _) => {}
            (Value::Tuple(values), true) => {
                let formals = self.0.iter().rev().filter(|formal| formal.is_positional());
                let names = formals.map(|formal| Value::Str(formal.name.clone()));
                defaults.extend(names.zip(values.items().iter().rev().cloned()));
            }
            (Value::Map(values), false) => defaults.extend(values.entries()),
            (_, true) => return wrong_type("a tuple", given),
            (_, false) => return wrong_type("a dict", given),
        }
        Ok(Map::from_entries(defaults))
    }

    pub fn positional_defaults(&self, function: &Function) -> Value {
        let found: Vec<_> =
            self.defaults(function, false).into_iter().map(|entry| entry.1).collect();
        if found.is_empty() { Value::Null } else { tuple(found) }
    }

    pub fn keyword_defaults(&self, function: &Function) -> Value {
        let found = self.defaults(function, true);
        if found.is_empty() { Value::Null } else { Value::Map(Map::from_entries(found)) }
    }

    /// Puts one value for each parameter at the start of `registers`.
    #[inline]
    pub fn bind(&self, function: &Function, call: Call, registers: &mut [Value]) -> Result<()> {
        let values = &mut registers[..self.0.len()];
        let given = self.bind_positional(function, call, values)?;
        for keyword in call.keywords {
            self.bind_keyword(function, values, keyword)?;
        }

        let mut is_complete = true;
        for (value, formal) in values.iter_mut().zip(&self.0).skip(given) {
            if matches!(value, Value::Undefined) {
                match formal.default_in(function) {
                    Some(default) => value.set(default),
                    None => is_complete = false,
                }
            }
        }
        if is_complete { Ok(()) } else { Err(self.report_missing(function, values)) }
    }

    #[cold]
    fn report_missing(&self, function: &Function, values: &[Value]) -> Fault {
        let lacking = self.0.iter().zip(values).filter(|(_, own)| matches!(own, Value::Undefined));
        let names: Vec<_> = lacking.map(|(formal, _)| formal.name.text()).collect();
        let names: Vec<&str> = names.iter().map(|name| &**name).collect();
        missing_arguments(function.name(), &names)
    }

    /// A parameter that gets no argument here is `Undefined`. Tells how many have got one first.
    #[inline(always)]
    fn bind_positional(
        &self,
        function: &Function,
        call: Call,
        values: &mut [Value],
    ) -> Result<usize> {
        let mut receiver = call.receiver;
        let mut rest = call.arguments;
        let mut given = 0;
        for (value, formal) in values.iter_mut().zip(&self.0) {
            value.set(match formal.kind {
                Kind::PositionOnly | Kind::Either
                    if let Some(argument) = receiver.take().or_else(|| rest.split_off_first()) =>
                {
                    given += 1;
                    argument.copy()
                }
                Kind::OtherPositions => {
                    let others = receiver.take().into_iter().chain(std::mem::take(&mut rest));
                    tuple(others.map(Value::copy).collect::<Vec<_>>())
                }
                Kind::OtherKeywords => Value::Map(Map::new()),
                _ => Value::Undefined,
            });
        }

        let surplus = usize::from(receiver.is_some()) + rest.len();
        if surplus > 0 {
            let name = function.name();
            let all = given + surplus;
            return fail!(TypeError, "{name}() takes {given} positional arguments but got {all}");
        }
        Ok(given)
    }

    #[inline]
    fn bind_keyword(
        &self,
        function: &Function,
        values: &mut [Value],
        (key, value): &Keyword,
    ) -> Result<()> {
        let name = key.str()?;
        if let Some(at) = self.0.iter().position(|formal| formal.is_named(name)) {
            if !matches!(values[at], Value::Undefined) {
                return Err(repeated_argument(function.name(), &name.text()));
            }
            values[at].set(value.copy());
            return Ok(());
        }

        let takes_others = self.0.last().is_some_and(|last| last.kind == Kind::OtherKeywords);
        if takes_others && let Some(Value::Map(others)) = values.last() {
            others.insert(key.clone(), value.clone());
            return Ok(());
        }
        let names = self.0.iter().map(|formal| formal.name.text().to_owned());
        let hint = did_you_mean(&name.text(), names);
        Err(unexpected_keyword(function.name(), &name.text()).maybe_hint(hint))
    }
}
