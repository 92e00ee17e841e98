//! Text, which remembers its structure, and the printing of every value.

use super::collections::{List, to_map};
use super::flat::Flat;
use super::number::digits;
use super::unresolved::{Attempt, Stop, deeper, insist, null, require};
use crate::runtime::{Fault, Inline, Map, Opaque, Primitive, Result, Value, Vm, primitive};
use crate::source::Span;

/// What a `{…}` body gives: its literal parts and what was inserted between them.
pub(super) struct Text {
    /// A vector. A pair in it holds a value and whether that is literal, and has its place as a
    /// span. Anything else in it is an inserted value.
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

/// One part of a text.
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

/// Whether a value is a string or text.
pub(super) fn is_textual(value: &Value) -> bool {
    value.as_str().is_some() || value.downcast::<Text>().is_some()
}

/// The running place, if the output's origins are being recorded.
pub(super) fn origin(vm: &Vm) -> Span {
    if vm.out.origins.is_some() { vm.current_span() } else { Span::NONE }
}

/// Where printed text goes.
pub(super) trait Printer {
    /// Takes a string: the template's own text, or data, which `--escape` applies to.
    fn string(&mut self, vm: &mut Vm, string: &Value, is_literal: bool, span: &Span) -> Result<()>;

    fn text(&mut self, vm: &mut Vm, text: &Text, span: &Span) -> Attempt<()> {
        self.parts(vm, text, span)
    }

    fn parts(&mut self, vm: &mut Vm, text: &Text, span: &Span) -> Attempt<()> {
        for part in text.parts() {
            if part.is_literal {
                self.string(vm, &part.value, true, &part.span)?;
            } else {
                self.print(vm, &part.value, part.span.or(span))?;
            }
        }
        Ok(())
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
        if let Some(list) = List::of(value) {
            return self.list(vm, &list, span);
        }
        match to_map(value)? {
            Some(map) => self.map(vm, &map, span),
            None => Err(Fault::runtime(format!("{value:?} cannot be printed")).into()),
        }
    }

    fn list(&mut self, vm: &mut Vm, list: &List, span: &Span) -> Attempt<()> {
        self.print(vm, &"[".into(), span)?;
        for (at, item) in list.items().enumerate() {
            if at > 0 {
                self.print(vm, &", ".into(), span)?;
            }
            self.print(vm, &item, span)?;
        }
        self.print(vm, &"]".into(), span)
    }

    fn map(&mut self, vm: &mut Vm, map: &Map, span: &Span) -> Attempt<()> {
        self.print(vm, &"[".into(), span)?;
        for (at, (key, value)) in map.entries().enumerate() {
            if matches!(value, Value::Null) {
                return Err(Stop::Unresolved(null(vm, &key)));
            }
            if at > 0 {
                self.print(vm, &", ".into(), span)?;
            }
            self.print(vm, &key, span)?;
            self.print(vm, &"=".into(), span)?;
            self.print(vm, &value, span)?;
        }
        self.print(vm, &"]".into(), span)
    }
}

/// Prints to the render's output.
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

fn insert(vm: &mut Vm, value: &Value, name: Option<&Value>) -> Result<()> {
    let attempt = match (value, name) {
        (Value::Null, Some(name)) => Err(Stop::Unresolved(null(vm, name))),
        _ => Output.print(vm, value, &Span::NONE),
    };
    insist(vm, attempt)
}

fn part(vm: &Vm, value: &Value, is_literal: bool) -> Value {
    Part { value: value.clone(), is_literal, span: origin(vm) }.into_value()
}

/// Text with one insertion lays out just as that insertion does, so text needs no wrapping.
fn as_text(vm: &mut Vm, value: &Value) -> Result<Value> {
    if value.downcast::<Text>().is_some() {
        return Ok(value.clone());
    }
    Ok(Text::value(vec![part(vm, value, false)], false))
}

fn turns(last_first: &Value) -> Result<Value> {
    let mut parts = last_first.to_vec()?;
    parts.reverse();
    Ok(Text::value(parts, false))
}

pub(super) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(ctp:insert value [name])",
        "Writes a value to the output. The name is for the error if it is null.",
        insert
    )
    .inline(Inline::Insert),
    primitive!("(ctp:text part ...)", "Text of these parts.", |_, parts: &[Value]| {
        Ok(Text::value(parts.to_vec(), false))
    }),
    primitive!("(ctp:literal string)", "A part that is the template's own text.", |vm, string| {
        Ok(part(vm, string, true))
    }),
    primitive!("(ctp:inserted value)", "A part that is an inserted value.", |vm, value| {
        Ok(part(vm, value, false))
    }),
    primitive!("(ctp:as-text value)", "Text that has only this value in it.", as_text),
    primitive!(
        "(ctp:turns parts-last-first)",
        "The text of a loop, from a list of its parts.",
        turns
    ),
    primitive!("(ctp:indents?)", "Whether `--indent` is on.", |vm| {
        Ok(vm.settings.output.indents.into())
    }),
];
