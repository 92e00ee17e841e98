//! The line rules, which hold at top level and directly inside `{ }` and `#T{ }`.

use super::Reader;
use crate::error::ErrorKind;
use crate::runtime::{Fault, Result, Value};
use std::ops::Range;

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
                Some(opening) => self.is_closed(opening)?,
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
                Some(next) if next == self.sigils.escape && self.take_continuation()? => continue,
                _ => {}
            }
            let start = self.at;
            items.push(Item { value: self.item()?, written: start..self.at });
        }
    }

    /// Skips an escape sigil that ends its line, and the line's end.
    fn take_continuation(&mut self) -> Result<bool> {
        let after =
            self.rest()[self.sigils.escape.len_utf8()..].trim_start_matches([' ', '\t', '\r']);
        if !after.is_empty() && !after.starts_with(['\n', ';']) {
            return Ok(false);
        }
        let start = self.at;
        self.skip_line();
        if !self.take('\n') {
            return Err(self
                .error("this line is continued, but no line follows", start)
                .with_kind(ErrorKind::Incomplete));
        }
        Ok(true)
    }

    fn starts_with_parenthesis(&self, items: &[Item]) -> bool {
        items.first().is_some_and(|first| self.text[first.written.start..].starts_with('('))
    }

    /// The form that a line stands for, if it has `:=` or `=` in second place.
    fn operator(&self, items: &[Item]) -> Option<&'static str> {
        match &self.text
            [items.get(1).filter(|_| !self.starts_with_parenthesis(items))?.written.clone()]
        {
            ":=" => Some("define"),
            "=" => Some("set!"),
            _ => None,
        }
    }

    fn add_line(&self, mut items: Vec<Item>, forms: &mut Vec<Value>) -> Result<()> {
        if self.starts_with_parenthesis(&items) || items.is_empty() {
            forms.extend(items.into_iter().map(|item| item.value));
            return Ok(());
        }
        let Some(keyword) = self.operator(&items) else {
            forms.push(self.item_or_call(items));
            return Ok(());
        };
        let right_side = items.split_off(2);
        let Some(last) = right_side.last() else {
            let kind =
                if self.peek().is_none() { ErrorKind::Incomplete } else { ErrorKind::Syntax };
            let operator = items[1].written.clone();
            return Err(Fault::new(
                kind,
                format!("a value must follow `{}`", &self.text[operator.clone()]),
            )
            .at(&self.source.span(operator)));
        };
        let span = self.source.span(items[0].written.start..last.written.end);
        forms.push(Value::form(
            keyword,
            [items.swap_remove(0).value, self.item_or_call(right_side)],
            &span,
        ));
        Ok(())
    }

    fn item_or_call(&self, mut items: Vec<Item>) -> Value {
        if items.len() == 1 {
            return items.swap_remove(0).value;
        }
        let span = self.source.span(items[0].written.start..items[items.len() - 1].written.end);
        Value::list_at(items.into_iter().map(|item| item.value), &span)
    }
}
