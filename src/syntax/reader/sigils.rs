//! `#T` and backquote templates, and the sigils in force inside them.

use super::{Reader, is_delimiter};
use crate::runtime::{Result, Value};

#[derive(Clone, Copy)]
struct Unquoting {
    unquote: char,
    splice: char,
}

const COMMA: Unquoting = Unquoting { unquote: ',', splice: '@' };

pub(super) struct Sigils {
    /// The templates that have not been left by an unquote, innermost last.
    levels: Vec<Unquoting>,
    /// Outside every level, a comma unquotes as in any Scheme, except within the text of a `#T`.
    within_hash_t: bool,
    quote: char,
    pub escape: char,
}

impl Default for Sigils {
    fn default() -> Sigils {
        Sigils { levels: Vec::new(), within_hash_t: false, quote: '\'', escape: '\\' }
    }
}

impl Sigils {
    #[inline]
    fn unquoting(&self) -> Option<Unquoting> {
        self.levels.last().copied().or((!self.within_hash_t).then_some(COMMA))
    }

    #[inline]
    pub fn starts_with(&self, first: char) -> bool {
        first == self.quote
            || first == self.escape
            || self.unquoting().is_some_and(|sigils| sigils.unquote == first)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn item_with_sigil(&mut self, sigil: char) -> Result<Value> {
        let start = self.at;
        self.at += sigil.len_utf8();
        let (keyword, item) = if let Some(sigils) =
            self.sigils.unquoting().filter(|sigils| sigils.unquote == sigil)
        {
            let keyword = if self.take(sigils.splice) { "unquote-splicing" } else { "unquote" };
            let left = self.sigils.levels.pop();
            let item = self.item_after(start)?;
            self.sigils.levels.extend(left);
            (keyword, item)
        } else if sigil == self.sigils.quote {
            ("quote", self.item_after(start)?)
        } else {
            let name = self.token();
            if name.is_empty() {
                return Err(
                    self.error(format!("a name must follow the escape sigil `{sigil}`"), start)
                );
            }
            return Ok(self.symbol(name, start));
        };
        Ok(Value::form(keyword, [item], &self.span_from(start)))
    }

    /// If `letter`, sigils and an opening bracket come next: reads them, and gives the sigils.
    pub(super) fn template_opening(&mut self, letter: char) -> Option<&'a str> {
        let after = self.rest().strip_prefix(letter)?;
        let sigils = &after[..after.find(is_delimiter)?];
        after[sigils.len()..].starts_with(['{', '(', '[']).then(|| {
            self.at += sigils.len() + 2;
            sigils
        })
    }

    pub(super) fn template(&mut self, start: usize, chosen: &str) -> Result<Value> {
        if chosen.chars().count() > 4 {
            return Err(self
                .error("`#T` takes at most four sigils", start)
                .hint("they are unquote, splice, quote and escape"));
        }
        let mut chosen = chosen.chars();
        let [unquote, splice, quote, escape] = ['$', '@', '\'', '\\']
            .map(|default| chosen.next().filter(|&sigil| sigil != '.').unwrap_or(default));
        let within_hash_t = std::mem::replace(&mut self.sigils.within_hash_t, true);
        let opening = start..self.at;
        let mut forms =
            self.with_sigils(Unquoting { unquote, splice }, quote, escape, |reader| {
                reader.lines(Some(opening))
            })?;
        self.sigils.within_hash_t = within_hash_t;
        let span = self.span_from(start);
        let is_splice = |form: &Value| {
            form.as_pair().is_some_and(|pair| pair.car().is_symbol_named("unquote-splicing"))
        };
        let body = if forms.len() == 1 && !is_splice(&forms[0]) {
            forms.swap_remove(0)
        } else {
            Value::form("begin", forms, &span)
        };
        Ok(Value::form("quasiquote", [body], &span))
    }

    pub(super) fn backquote(&mut self, start: usize) -> Result<Value> {
        let body = self.with_sigils(COMMA, '\'', '\\', |reader| reader.item_after(start))?;
        Ok(Value::form("quasiquote", [body], &self.span_from(start)))
    }

    fn with_sigils<T>(
        &mut self,
        level: Unquoting,
        quote: char,
        escape: char,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = (self.sigils.quote, self.sigils.escape);
        (self.sigils.quote, self.sigils.escape) = (quote, escape);
        self.sigils.levels.push(level);
        let body = read(self);
        self.sigils.levels.pop();
        (self.sigils.quote, self.sigils.escape) = outer;
        body
    }
}
