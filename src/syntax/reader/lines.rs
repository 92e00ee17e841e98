//! The line rules, which hold at top level and directly inside `{ }` and `#T{ }`.

use super::Reader;
use crate::error::ErrorKind;
use crate::runtime::{Fault, Result, Value};
use crate::source::Span;
use std::ops::Range;

/// A datum on a line, with the bytes that it was read from.
struct Item {
    value: Value,
    written: Range<usize>,
}

impl Reader<'_> {
    /// The forms up to the bracket that closes `opening`, or to the end of the text.
    pub(super) fn lines(&mut self, opening: Option<Range<usize>>) -> Result<Vec<Value>> {
        let mut forms = Vec::new();
        loop {
            let is_done = match &opening {
                Some(opening) => self.take_closing(opening)?,
                None => {
                    self.labels.clear();
                    self.skip_space(true)?;
                    self.peek().is_none()
                }
            };
            if is_done {
                return Ok(forms);
            }
            let items = self.line_items(opening.is_some())?;
            self.add_line(items, &mut forms)?;
        }
    }

    fn line_items(&mut self, is_bracketed: bool) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        loop {
            let awaits_value = items.len() == 2 && self.operator(&items).is_some();
            self.skip_space(awaits_value)?;
            match self.peek() {
                None | Some('\n') => return Ok(items),
                Some(')' | ']' | '}') if is_bracketed => return Ok(items),
                Some(_) if self.is_at_continuation() => self.skip_continuation()?,
                Some(_) => {
                    let start = self.at;
                    let value = self.item()?;
                    items.push(Item { value, written: start..self.at });
                }
            }
        }
    }

    /// Whether an escape sigil comes next, and ends its line.
    fn is_at_continuation(&self) -> bool {
        let Some(after) = self.rest().strip_prefix(self.sigils.escape) else { return false };
        let after = after.trim_start_matches([' ', '\t', '\r']);
        after.is_empty() || after.starts_with(['\n', ';'])
    }

    fn skip_continuation(&mut self) -> Result<()> {
        let start = self.at;
        self.skip_line();
        if self.peek().is_none() {
            let fault = self.error("this line is continued, but no line follows", start);
            return Err(fault.with_kind(ErrorKind::Incomplete));
        }
        self.at += 1;
        Ok(())
    }

    fn starts_with_parenthesis(&self, items: &[Item]) -> bool {
        items.first().is_some_and(|first| self.text[first.written.start..].starts_with('('))
    }

    /// The form that a line stands for, if it has `:=` or `=` in second place.
    fn operator(&self, items: &[Item]) -> Option<&'static str> {
        let [_, second, ..] = items else { return None };
        match &self.text[second.written.clone()] {
            _ if self.starts_with_parenthesis(items) => None,
            ":=" => Some("define"),
            "=" => Some("set!"),
            _ => None,
        }
    }

    fn add_line(&self, items: Vec<Item>, forms: &mut Vec<Value>) -> Result<()> {
        if items.is_empty() || self.starts_with_parenthesis(&items) {
            forms.extend(items.into_iter().map(|item| item.value));
            return Ok(());
        }

        let form = match (self.operator(&items), items.as_slice()) {
            (Some(_), [_, operator]) => return Err(self.missing_value(operator)),
            (Some(keyword), [target, _, value @ ..]) => {
                let operands = [target.value.clone(), self.item_or_call(value)];
                Value::form(keyword, operands, &self.span_of(&items))
            }
            _ => self.item_or_call(&items),
        };
        forms.push(form);
        Ok(())
    }

    fn missing_value(&self, operator: &Item) -> Fault {
        let kind = if self.peek().is_none() { ErrorKind::Incomplete } else { ErrorKind::Syntax };
        let message = format!("a value must follow `{}`", &self.text[operator.written.clone()]);
        Fault::new(kind, message).at(&self.source.span(operator.written.clone()))
    }

    fn item_or_call(&self, items: &[Item]) -> Value {
        match items {
            [only] => only.value.clone(),
            _ => Value::list_at(items.iter().map(|item| item.value.clone()), &self.span_of(items)),
        }
    }

    fn span_of(&self, items: &[Item]) -> Span {
        match (items.first(), items.last()) {
            (Some(first), Some(last)) => self.source.span(first.written.start..last.written.end),
            _ => Span::NONE,
        }
    }
}
