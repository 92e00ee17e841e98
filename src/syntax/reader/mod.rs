//! Text to forms: R7RS data, lines and blocks, and templates with their sigils.

mod atoms;
mod lines;
mod literals;
mod places;
mod sigils;
mod text_template;

pub(crate) use literals::{PlacedLiteral, WrittenLiterals};
pub(crate) use places::{span_of_item, span_of_only};

use crate::error::ErrorKind;
use crate::runtime::notation::is_delimiter;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Symbol, Value, Variable};
use crate::source::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use sigils::Sigils;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::Arc;

const FOLD_CASE: &str = "#!fold-case";
const NO_FOLD_CASE: &str = "#!no-fold-case";
const R6RS: &str = "#!r6rs";

/// What may follow `#` as an abbreviation, the longer first.
const SYNTAX_SIGILS: [(&str, &str); 4] =
    [("'", "syntax"), ("`", "quasisyntax"), (",@", "unsyntax-splicing"), (",", "unsyntax")];

/// The top-level forms of a script, by the line rules.
pub(crate) fn read_script(source: &Arc<Source>) -> Result<Vec<Value>> {
    Reader::new(source, 0).script()
}

/// A place in a text, and the rules of reading that are in force there.
pub(crate) struct Reader<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    /// The offset of the next byte to read.
    pub at: usize,
    pub fold_case: bool,
    /// Whether forms get spans. Data that a script reads needs none, nor does the prelude.
    pub with_spans: bool,
    /// Whether each literal is read as a [`PlacedLiteral`].
    boxes_literals: bool,
    sigils: Sigils,
    /// What each `#N=` of the current top-level datum stands for.
    labels: FxHashMap<u64, Value>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Arc<Source>, at: usize) -> Reader<'a> {
        Reader {
            source,
            text: &source.text,
            at,
            fold_case: false,
            with_spans: !source.is_prelude,
            boxes_literals: false,
            sigils: Sigils::default(),
            labels: FxHashMap::default(),
        }
    }

    /// Makes it take the byte `end` for the end of the text.
    pub fn ending_at(mut self, end: usize) -> Reader<'a> {
        self.text = &self.text[..end];
        self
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
        if self.peek().is_none() {
            return Ok(None);
        }
        Ok(Some(self.item()?))
    }

    #[inline]
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// Moves past `prefix` if that comes next, and tells whether it did.
    fn take(&mut self, prefix: char) -> bool {
        let is_there = self.peek() == Some(prefix);
        if is_there {
            self.at += prefix.len_utf8();
        }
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
    fn unclosed(&self, what: &str, opening: Range<usize>) -> Fault {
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
                '#' if self.rest().starts_with(FOLD_CASE) => {
                    self.at += FOLD_CASE.len();
                    self.fold_case = true;
                }
                '#' if self.rest().starts_with(NO_FOLD_CASE) => {
                    self.at += NO_FOLD_CASE.len();
                    self.fold_case = false;
                }
                '#' if self.rest().starts_with(R6RS) => self.at += R6RS.len(),
                _ if next.is_whitespace() => self.at += next.len_utf8(),
                _ => break,
            }
        }
        Ok(())
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let start = self.at;
        let mut depth = 0;
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'#', b'|', ..] => {
                    depth += 1;
                    self.at += 2;
                }
                [b'|', b'#', ..] => {
                    depth -= 1;
                    self.at += 2;
                }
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
        let message = format!("nothing follows this `{}`", &self.text[prefix.clone()]);
        Err(Fault::new(kind, message).at(&self.source.span(prefix)))
    }

    /// Reads the item that starts here.
    #[inline]
    fn item(&mut self) -> Result<Value> {
        if self.boxes_literals { self.boxed_item() } else { self.plain_item() }
    }

    #[cold]
    fn boxed_item(&mut self) -> Result<Value> {
        let start = self.at;
        let value = self.plain_item()?;
        let is_placed = matches!(value, Value::Pair(_) | Value::Symbol(_) | Value::Object(_));
        let span = self.span_from(start);
        Ok(if is_placed { value } else { Value::object(PlacedLiteral { value, span }) })
    }

    fn plain_item(&mut self) -> Result<Value> {
        let start = self.at;
        let first = self.peek().unwrap_or(' ');
        if !is_delimiter(first) && first != '#' && first != '`' && !self.sigils.starts_with(first) {
            return self.atom();
        }
        let item = descend(|| self.compound_item(first));
        item.map_err(|fault| fault.at(&self.source.span(start..start + 1)))
    }

    /// An item that starts with a sigil, a bracket, a quotation mark or `#`.
    fn compound_item(&mut self, first: char) -> Result<Value> {
        if self.sigils.starts_with(first) {
            return self.item_with_sigil(first);
        }
        let start = self.at;
        self.at += 1;
        match first {
            '(' | '[' => self.list(start),
            '{' => {
                let body = self.lines(Some(start..self.at))?;
                Ok(self.block(body, start))
            }
            '"' => Ok(self.quoted_text('"', start)?.into()),
            '`' => self.backquote(start),
            '#' => self.hash_item(start),
            _ => Err(self.error(format!("this `{first}` closes nothing"), start)),
        }
    }

    fn block(&self, body: Vec<Value>, start: usize) -> Value {
        Value::form("let", std::iter::once(Value::Nil).chain(body), &self.span_from(start))
    }

    /// Moves past the bracket that closes the one at `opening` if that comes next, and tells
    /// whether it did. Otherwise it stops at the next item.
    fn take_closing(&mut self, opening: &Range<usize>) -> Result<bool> {
        self.skip_space(true)?;
        let opener = &self.text[opening.clone()];
        let wanted = match opener.chars().next_back() {
            Some('(') => ')',
            Some('[') => ']',
            _ => '}',
        };
        match self.peek() {
            None => Err(self.unclosed(&format!("`{opener}`"), opening.clone())),
            Some(found @ (')' | ']' | '}')) if found != wanted => {
                let message =
                    format!("this `{opener}` needs a `{wanted}`, but `{found}` comes first");
                let fault = Fault::syntax(message, &self.source.span(opening.clone()));
                Err(fault.related("found here", &self.source.span(self.at..self.at + 1)))
            }
            _ => Ok(self.take(wanted)),
        }
    }

    fn is_at_dot(&self) -> bool {
        self.rest()
            .strip_prefix('.')
            .is_some_and(|after| after.chars().next().is_none_or(is_delimiter))
    }

    fn list(&mut self, start: usize) -> Result<Value> {
        let opening = start..self.at;
        let mut items = SmallVec::<[Value; 8]>::new();
        let mut tail = Value::Nil;
        loop {
            let is_closed = self.take_closing(&opening)?;
            if is_closed {
                break;
            }
            if self.is_at_dot() && !items.is_empty() {
                let dot = self.at;
                self.at += 1;
                tail = self.item_after(dot)?;
                let is_closed = self.take_closing(&opening)?;
                if !is_closed {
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
        let opening = start..self.at;
        let mut items = Vec::new();
        loop {
            let is_closed = self.take_closing(&opening)?;
            if is_closed {
                return Ok(items);
            }
            items.push(self.item()?);
        }
    }

    fn hash_item(&mut self, start: usize) -> Result<Value> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        let abbreviation = SYNTAX_SIGILS.iter().find(|(sigil, _)| self.rest().starts_with(sigil));
        if let Some((sigil, keyword)) = abbreviation {
            self.at += sigil.len();
            let item = self.item_after(start)?;
            Ok(Value::form(keyword, [item], &self.span_from(start)))
        } else if self.peek() == Some('(') {
            self.at += 1;
            Ok(Value::new_vector(self.sequence(start)?))
        } else if self.peek() == Some('\\') {
            self.at += 1;
            self.character(start)
        } else if self.rest().starts_with("u8(") || self.rest().starts_with("U8(") {
            self.at += 3;
            self.bytevector(start)
        } else if digits > 0 && self.rest()[digits..].starts_with(['=', '#']) {
            self.labelled(start, digits)
        } else if let Some(sigils) = self.template_sigils('T') {
            self.take_template_opening(sigils);
            self.template(start, sigils)
        } else if let Some(sigils) = self.template_sigils('S') {
            self.take_template_opening(sigils);
            self.text_template(start, sigils)
        } else {
            self.hash_atom(start)
        }
    }

    fn bytevector(&mut self, start: usize) -> Result<Value> {
        let mut bytes = Vec::new();
        for item in self.sequence(start)? {
            let item = item.downcast::<PlacedLiteral>().map_or(&item, |literal| &literal.value);
            let &Value::Int(byte @ 0..=255) = item else {
                return Err(self.error("a bytevector holds integers from 0 to 255", start));
            };
            bytes.push(byte as u8);
        }
        Ok(Value::new_bytes(bytes))
    }

    /// `#N=datum` or `#N#`, where N has so many digits.
    fn labelled(&mut self, start: usize, digits: usize) -> Result<Value> {
        let Ok(label) = self.rest()[..digits].parse() else {
            return Err(self.error("this datum label is too large", start));
        };
        self.at += digits;
        if self.peek() == Some('#') {
            self.at += 1;
            let unknown = || self.error(format!("no datum has the label `#{label}=`"), start);
            return self.labels.get(&label).cloned().ok_or_else(unknown);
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
    let mut pending = vec![datum.clone()];
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        let Some(id) = value.container_id() else { continue };
        let is_new = seen.insert(id);
        if !is_new {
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
                for item in vector.edit().iter_mut() {
                    if item.same(placeholder) {
                        *item = datum.clone();
                    }
                }
                pending.extend_from_slice(&vector.items());
            }
            _ => {}
        }
    }
}
