//! Text to forms: R7RS data, lines and blocks, and templates with their sigils.

mod atoms;
mod lines;
mod sigils;
mod text_template;

use crate::error::ErrorKind;
use crate::runtime::notation::is_delimiter;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Symbol, Value, Variable};
use crate::source::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use sigils::Sigils;
use std::sync::Arc;

/// The top-level forms of a script, by the line rules.
pub(crate) fn read_script(source: &Arc<Source>) -> Result<Vec<Value>> {
    Reader::new(source, 0).script()
}

pub(crate) struct Reader<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    /// The offset of the next byte to read.
    pub at: usize,
    pub fold_case: bool,
    /// Whether forms get spans. Data that a script reads needs none, nor does the prelude.
    pub with_spans: bool,
    sigils: Sigils,
    labels: FxHashMap<u64, Value>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>, at: usize) -> Reader<'a> {
        let (sigils, labels) = (Sigils::default(), FxHashMap::default());
        Reader {
            source,
            text: &source.text,
            at,
            fold_case: false,
            with_spans: !source.is_prelude,
            sigils,
            labels,
        }
    }

    pub fn script(&mut self) -> Result<Vec<Value>> {
        if self.text.starts_with("#!/") || self.text.starts_with("#! ") {
            self.skip_line();
        }
        self.lines(None)
    }

    /// One datum, or `None` at the end of the text.
    pub fn datum(&mut self) -> Result<Option<Value>> {
        self.labels.clear();
        self.skip_space(true)?;
        self.peek().map(|_| self.item()).transpose()
    }

    #[inline]
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn take(&mut self, prefix: char) -> bool {
        let is_there = self.peek() == Some(prefix);
        self.at += if is_there { prefix.len_utf8() } else { 0 };
        is_there
    }

    fn span_from(&self, start: usize) -> Span {
        if self.with_spans { self.source.span(start..self.at) } else { Span::NONE }
    }

    fn symbol(&self, name: &str, start: usize) -> Value {
        Symbol::at(name, self.span_from(start)).into()
    }

    fn error(&self, message: impl Into<String>, start: usize) -> Fault {
        Fault::syntax(message, &self.source.span(start..self.at.max(start + 1)))
    }

    /// The text has ended inside the `what` whose opening is at `opening`.
    fn unclosed(&self, what: &str, opening: std::ops::Range<usize>) -> Fault {
        Fault::new(ErrorKind::Incomplete, format!("this {what} is never closed"))
            .at(&self.source.span(opening))
    }

    fn skip_line(&mut self) {
        self.at += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    /// Skips blanks and comments, and newlines too if `across_lines`.
    fn skip_space(&mut self, across_lines: bool) -> Result<()> {
        while let Some(next) = self.peek() {
            match next {
                '\n' if !across_lines => break,
                ';' => self.skip_line(),
                '#' if self.rest().starts_with("#|") => self.skip_block_comment()?,
                '#' if self.rest().starts_with("#;") => {
                    let start = self.at;
                    self.at += 2;
                    descend(|| self.item_after(start))?;
                }
                '#' if self.take_directive() => {}
                _ if next.is_whitespace() => self.at += next.len_utf8(),
                _ => break,
            }
        }
        Ok(())
    }

    fn take_directive(&mut self) -> bool {
        let directives = [("#!fold-case", true), ("#!no-fold-case", false)];
        let Some((directive, fold_case)) =
            directives.into_iter().find(|(text, _)| self.rest().starts_with(text))
        else {
            return false;
        };
        (self.at, self.fold_case) = (self.at + directive.len(), fold_case);
        true
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let (start, mut depth) = (self.at, 0);
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'#', b'|', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'|', b'#', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                [] => return Err(self.unclosed("comment", start..start + 2)),
                _ => self.at += 1,
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// The item that the prefix at `start`, already read, applies to.
    fn item_after(&mut self, start: usize) -> Result<Value> {
        let prefix = start..self.at;
        self.skip_space(true)?;
        let kind = match self.peek() {
            None => ErrorKind::Incomplete,
            Some(')' | ']' | '}') => ErrorKind::Syntax,
            _ => return self.item(),
        };
        Err(Fault::new(kind, format!("nothing follows this `{}`", &self.text[prefix.clone()]))
            .at(&self.source.span(prefix)))
    }

    /// Reads the item that starts here.
    fn item(&mut self) -> Result<Value> {
        let start = self.at;
        let first = self.peek().unwrap_or(' ');
        if !is_delimiter(first) && first != '#' && first != '`' && !self.sigils.starts_with(first) {
            return self.atom();
        }
        descend(|| {
            if self.sigils.starts_with(first) {
                return self.item_with_sigil(first);
            }
            self.at += 1;
            match first {
                '(' | '[' => self.list(start, first),
                '{' => {
                    let body = self.lines(Some(start..self.at))?;
                    Ok(self.block(body, start))
                }
                '"' => Ok(self.quoted_text('"', start)?.into()),
                '`' => self.backquote(start),
                '#' => self.hash_item(start),
                _ => Err(self.error(format!("this `{first}` closes nothing"), start)),
            }
        })
        .map_err(|fault| fault.at(&self.source.span(start..start + 1)))
    }

    fn block(&self, body: Vec<Value>, start: usize) -> Value {
        Value::form("let", std::iter::once(Value::Nil).chain(body), &self.span_from(start))
    }

    /// Skips to the next item, or past the bracket that closes the one at `opening`.
    fn is_closed(&mut self, opening: &std::ops::Range<usize>) -> Result<bool> {
        self.skip_space(true)?;
        let opener = &self.text[opening.clone()];
        let wanted = match opener.chars().next_back() {
            Some('(') => ')',
            Some('[') => ']',
            _ => '}',
        };
        match self.peek() {
            None => Err(self.unclosed(&format!("`{opener}`"), opening.clone())),
            Some(found @ (')' | ']' | '}')) if found != wanted => Err(Fault::syntax(
                format!("this `{opener}` needs a `{wanted}`, but `{found}` comes first"),
                &self.source.span(opening.clone()),
            )
            .related("found here", &self.source.span(self.at..self.at + 1))),
            _ => Ok(self.take(wanted)),
        }
    }

    fn is_at_dot(&self) -> bool {
        self.rest()
            .strip_prefix('.')
            .is_some_and(|after| after.chars().next().is_none_or(is_delimiter))
    }

    fn list(&mut self, start: usize, bracket: char) -> Result<Value> {
        let opening = start..start + bracket.len_utf8();
        let mut items = smallvec::SmallVec::<[Value; 8]>::new();
        let mut tail = Value::Nil;
        while !self.is_closed(&opening)? {
            if self.is_at_dot() && !items.is_empty() {
                let dot = self.at;
                self.at += 1;
                tail = self.item_after(dot)?;
                if !self.is_closed(&opening)? {
                    return Err(self.error("only one item may follow the dot of a list", self.at));
                }
                break;
            }
            items.push(self.item()?);
        }
        Ok(Value::list_with(items, tail, &self.span_from(start)))
    }

    /// The items of a vector, whose opening has been read.
    fn sequence(&mut self, start: usize) -> Result<Vec<Value>> {
        let (opening, mut items) = (start..self.at, Vec::new());
        while !self.is_closed(&opening)? {
            items.push(self.item()?);
        }
        Ok(items)
    }

    fn hash_item(&mut self, start: usize) -> Result<Value> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        if self.take('(') {
            Ok(Value::new_vector(self.sequence(start)?))
        } else if self.take('\\') {
            self.character(start)
        } else if self.rest().starts_with("u8(") || self.rest().starts_with("U8(") {
            self.at += 3;
            let byte = |item: &Value| item.int().ok().and_then(|number| u8::try_from(number).ok());
            let bytes = self.sequence(start)?.iter().map(byte).collect::<Option<_>>();
            bytes
                .map(Value::new_bytes)
                .ok_or_else(|| self.error("a bytevector holds integers from 0 to 255", start))
        } else if digits > 0 && self.rest()[digits..].starts_with(['=', '#']) {
            self.labelled(start, digits)
        } else if let Some(sigils) = self.template_opening('T') {
            self.template(start, sigils)
        } else if let Some(sigils) = self.template_opening('S') {
            self.text_template(start, sigils)
        } else {
            self.hash_atom(start)
        }
    }

    fn labelled(&mut self, start: usize, digits: usize) -> Result<Value> {
        let label = self.rest()[..digits]
            .parse()
            .map_err(|_| self.error("this datum label is too large", start))?;
        self.at += digits;
        if self.take('#') {
            return self
                .labels
                .get(&label)
                .cloned()
                .ok_or_else(|| self.error(format!("no datum has the label `#{label}=`"), start));
        }
        self.at += 1;
        let placeholder = Value::Variable(Variable::new(Value::Nil));
        self.labels.insert(label, placeholder.clone());
        let datum = self.item_after(start)?;
        if matches!(datum, Value::Variable(_)) {
            return Err(
                self.error("a label cannot stand for a datum that is still being read", start)
            );
        }
        if placeholder.may_be_shared() {
            fill_placeholder(&datum, &placeholder);
        }
        self.labels.insert(label, datum.clone());
        Ok(datum)
    }
}

/// Makes `datum` refer to itself wherever it holds `placeholder`.
fn fill_placeholder(datum: &Value, placeholder: &Value) {
    let (mut pending, mut seen) = (vec![datum.clone()], FxHashSet::default());
    while let Some(value) = pending.pop() {
        if !value.container_id().is_some_and(|id| seen.insert(id)) {
            continue;
        }
        match &value {
            Value::Pair(pair) => {
                if pair.car().same(placeholder) {
                    pair.set_car(datum.clone());
                }
                if pair.cdr().same(placeholder) {
                    pair.set_cdr(datum.clone());
                }
                pending.extend([pair.car(), pair.cdr()]);
            }
            Value::Vector(vector) => {
                vector
                    .edit()
                    .iter_mut()
                    .filter(|item| item.same(placeholder))
                    .for_each(|item| *item = datum.clone());
                pending.extend_from_slice(&vector.items());
            }
            _ => {}
        }
    }
}
