//! `#T` and backquote templates, and the sigils in force inside them.

use super::{Reader, is_delimiter};
use crate::runtime::{Result, Value};

/// The sigils that leave one template.
#[derive(Clone, Copy)]
struct Unquoting {
    unquote: char,
    splice: char,
}

const COMMA: Unquoting = Unquoting { unquote: ',', splice: '@' };

/// The characters that have a meaning of their own at the start of an item.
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
        match self.levels.last() {
            Some(&level) => Some(level),
            None if self.within_hash_t => None,
            None => Some(COMMA),
        }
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
        if let Some(unquoting) = self.sigils.unquoting()
            && unquoting.unquote == sigil
        {
            return self.unquoted(start, unquoting);
        }
        if sigil == self.sigils.quote {
            let item = self.item_after(start)?;
            return Ok(Value::form("quote", [item], &self.span_from(start)));
        }

        let name = self.token();
        if name.is_empty() {
            return Err(self.error(format!("a name must follow the escape sigil `{sigil}`"), start));
        }
        Ok(self.symbol(name, start))
    }

    /// What follows an unquote is read with the sigils from outside its template.
    fn unquoted(&mut self, start: usize, unquoting: Unquoting) -> Result<Value> {
        let is_splice = self.take(unquoting.splice);
        let left = self.sigils.levels.pop();
        let item = self.item_after(start)?;
        if let Some(left) = left {
            self.sigils.levels.push(left);
        }

        let keyword = if is_splice { "unquote-splicing" } else { "unquote" };
        Ok(Value::form(keyword, [item], &self.span_from(start)))
    }

    /// If `letter`, sigils and an opening bracket come next, gives the sigils.
    pub(super) fn template_sigils(&self, letter: char) -> Option<&'a str> {
        let after = self.rest().strip_prefix(letter)?;
        let (sigils, rest) = after.split_at(after.find(is_delimiter)?);
        if rest.starts_with(['{', '(', '[']) { Some(sigils) } else { None }
    }

    /// Moves past the letter, these sigils and the bracket.
    pub(super) fn take_template_opening(&mut self, sigils: &str) {
        self.at += sigils.len() + 2;
    }

    pub(super) fn template(&mut self, start: usize, chosen: &str) -> Result<Value> {
        if chosen.chars().count() > 4 {
            return Err(self
                .error("`#T` takes at most four sigils", start)
                .hint("they are unquote, splice, quote and escape"));
        }

        // A dot keeps the default.
        let mut chosen = chosen.chars();
        let [unquote, splice, quote, escape] = ['$', '@', '\'', '\\']
            .map(|default| chosen.next().filter(|&sigil| sigil != '.').unwrap_or(default));

        let within_hash_t = std::mem::replace(&mut self.sigils.within_hash_t, true);
        let opening = start..self.at;
        let level = Unquoting { unquote, splice };
        let forms = self.with_sigils(level, quote, escape, |reader| reader.lines(Some(opening)))?;
        self.sigils.within_hash_t = within_hash_t;

        let span = self.span_from(start);
        let is_splice = |form: &Value| {
            form.as_pair().is_some_and(|pair| pair.car().is_symbol_named("unquote-splicing"))
        };
        let body = match forms.as_slice() {
            [only] if !is_splice(only) => only.clone(),
            _ => Value::form("begin", forms, &span),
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
        let outer_quote = std::mem::replace(&mut self.sigils.quote, quote);
        let outer_escape = std::mem::replace(&mut self.sigils.escape, escape);
        self.sigils.levels.push(level);

        let body = read(self);

        self.sigils.levels.pop();
        self.sigils.quote = outer_quote;
        self.sigils.escape = outer_escape;
        body
    }
}
