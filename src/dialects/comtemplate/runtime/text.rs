//! Text, which remembers its structure, and the printing of every value.

use super::collections::{List, to_map};
use super::flat::Flat;
use super::number::digits;
use super::unresolved::{Attempt, Stop, deeper, insist, null, require};
use crate::runtime::{Fault, Inline, Opaque, Primitive, Result, Value, Vm};
use crate::source::Span;

pub(super) struct Text {
    /// A vector. A pair in it holds a value and whether that is literal, and has its place as a span.
    /// Anything else in it is an inserted value.
    parts: Value,
    /// Flat text has only strings, and no margin.
    pub is_flat: bool,
}

impl Opaque for Text {
    fn describe(&self) -> String {
        "text".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.parts);
    }
}

pub(super) struct Part {
    pub value: Value,
    pub is_literal: bool,
    /// Known only while the output's origins are recorded.
    pub span: Span,
}

impl Part {
    pub fn into_value(self) -> Value {
        if self.is_literal || self.span.place().is_some() || self.value.as_pair().is_some() {
            Value::cons_at(self.value, self.is_literal.into(), self.span)
        } else {
            self.value
        }
    }
}

impl Text {
    pub fn value(parts: Vec<Value>, is_flat: bool) -> Value {
        Value::object(Text { parts: Value::new_vector(parts), is_flat })
    }

    pub fn parts(&self) -> impl Iterator<Item = Part> {
        (0..).map_while(|at| self.parts.as_vector()?.get(at)).map(|part| match &part {
            Value::Pair(pair) => Part {
                value: pair.car(),
                is_literal: pair.cdr().is_true(),
                span: pair.span.clone(),
            },
            _ => Part { value: part, is_literal: false, span: Span::NONE },
        })
    }
}

/// Where printed text goes.
pub(super) trait Printer {
    /// Takes a string: the template's own text, or data, which `--escape` applies to.
    fn string(&mut self, vm: &mut Vm, string: &Value, is_literal: bool, span: &Span) -> Result<()>;

    fn text(&mut self, vm: &mut Vm, text: &Text, span: &Span) -> Attempt<()> {
        self.parts(vm, text, span)
    }

    fn parts(&mut self, vm: &mut Vm, text: &Text, span: &Span) -> Attempt<()> {
        text.parts().try_for_each(|part| match part.is_literal {
            true => Ok(self.string(vm, &part.value, true, &part.span)?),
            false => self.print(vm, &part.value, part.span.or(span)),
        })
    }

    fn print(&mut self, vm: &mut Vm, value: &Value, span: &Span) -> Attempt<()> {
        vm.spend(1)?;
        let string = match value {
            Value::Str(_) => value.clone(),
            Value::True => "true".into(),
            Value::False => "false".into(),
            _ if let Some(text) = value.downcast::<Text>() => {
                return deeper(|| self.text(vm, text, span));
            }
            _ if let Some(digits) = digits(value) => digits.into(),
            _ => return deeper(|| self.collection(vm, value, span)),
        };
        Ok(self.string(vm, &string, false, span)?)
    }

    fn collection(&mut self, vm: &mut Vm, value: &Value, span: &Span) -> Attempt<()> {
        require(vm, value)?;
        let entries: Vec<(Option<Value>, Value)> = match (List::of(value), to_map(value)?) {
            (Some(list), _) => list.items().map(|item| (None, item)).collect(),
            (_, Some(map)) => map.entries().map(|(key, value)| (Some(key), value)).collect(),
            _ => return Err(Fault::runtime(format!("{value:?} cannot be printed")).into()),
        };
        self.print(vm, &"[".into(), span)?;
        for (at, (key, value)) in entries.into_iter().enumerate() {
            if let (Some(key), Value::Null) = (&key, &value) {
                return Err(Stop::Unresolved(null(vm, key)));
            }
            let before = (at > 0)
                .then(|| ", ".into())
                .into_iter()
                .chain(key.into_iter().flat_map(|key| [key, "=".into()]));
            before.chain([value]).try_for_each(|piece| self.print(vm, &piece, span))?;
        }
        self.print(vm, &"]".into(), span)
    }
}

struct Output;

impl Printer for Output {
    fn string(&mut self, vm: &mut Vm, string: &Value, is_literal: bool, span: &Span) -> Result<()> {
        if is_literal {
            vm.write_literal(&string.text()?, span)
        } else {
            vm.insert_string(string.str()?, span)
        }
    }

    fn text(&mut self, vm: &mut Vm, text: &Text, span: &Span) -> Attempt<()> {
        let is_hanging = open_hanging(vm);
        self.parts(vm, text, span)?;
        if is_hanging {
            vm.out.close();
        }
        Ok(())
    }
}

/// Under `--indent`, opens the layer for text that may turn out to have several lines.
fn open_hanging(vm: &mut Vm) -> bool {
    vm.out.open_insertion("\n")
}

/// A value's printed form as a string.
pub(super) fn printed(vm: &mut Vm, value: &Value) -> Attempt<Value> {
    if value.as_str().is_some() {
        return Ok(value.clone());
    }
    Ok(Flat::of(vm, value)?.into_string().into())
}

fn insert(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let attempt = match a {
        [Value::Null, name] => Err(Stop::Unresolved(null(vm, name))),
        _ => Output.print(vm, &a[0], &Span::NONE),
    };
    insist(vm, attempt).map(|()| Value::Void)
}

fn part(vm: &Vm, value: &Value, is_literal: bool) -> Value {
    let span = if vm.out.origins.is_some() { vm.current_span() } else { Span::NONE };
    Part { value: value.clone(), is_literal, span }.into_value()
}

/// Text with one insertion lays out just as that insertion does, so text needs no wrapping.
fn as_text(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    Ok(if a[0].downcast::<Text>().is_some() {
        a[0].clone()
    } else {
        Text::value(vec![part(vm, &a[0], false)], false)
    })
}

fn turns(_: &mut Vm, a: &[Value]) -> Result<Value> {
    let mut parts = a[0].to_vec()?;
    parts.reverse();
    Ok(Text::value(parts, false))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    Primitive::new("(ctp:insert value [name])", "", insert).inline(Inline::Insert),
    Primitive::new("(ctp:text part ...)", "", |_, a| Ok(Text::value(a.to_vec(), false))),
    Primitive::new("(ctp:literal string)", "", |vm, a| Ok(part(vm, &a[0], true))),
    Primitive::new("(ctp:inserted value)", "", |vm, a| Ok(part(vm, &a[0], false))),
    Primitive::new("(ctp:as-text value)", "", as_text),
    Primitive::new("(ctp:turns parts-last-first)", "", turns),
    Primitive::new("(ctp:indents?)", "", |vm, _| Ok(vm.settings.output.indents.into())),
];
