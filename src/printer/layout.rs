//! Laying forms out to a width, as a Lisp programmer would.

use super::{Style, find_labels, print_at_most, sequence};
use crate::stack::grow;
use crate::value::{Symbol, Value};
use pretty::{Arena, DocAllocator, DocBuilder};

/// Forms nested deeper than this are not indented further, which keeps the text's size linear.
const MAX_INDENTED_DEPTH: usize = 48;

/// Larger forms are printed on one line and cut at `MAX_TEXT`: shared parts can make them vast.
const MAX_PARTS: usize = 5_000_000;
const MAX_TEXT: usize = 256 << 20;

/// Heads up to this long have the later arguments lined up under the first.
const MAX_ALIGNED_HEAD: usize = 10;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Lets the stepper mark parts of a form. Marks may be terminal codes, which take no width.
pub(crate) trait Highlight {
    /// The name to show for a symbol.
    fn name(&self, symbol: &Symbol) -> Symbol {
        symbol.clone()
    }

    /// What goes before and after a part.
    fn marks(&self, _part: &Value) -> Option<(String, String)> {
        None
    }
}

struct Plain;

impl Highlight for Plain {}

/// The text of a form that reads back as the same form.
pub(crate) fn pretty(form: &Value, width: usize) -> String {
    pretty_with(form, width, &Plain)
}

pub(crate) fn pretty_with(form: &Value, width: usize, highlight: &dyn Highlight) -> String {
    let arena = Arena::new();
    let has_cycles = !find_labels(form, Style::Write).is_empty();
    let mut layout = Layout { arena: &arena, highlight, parts_left: MAX_PARTS };
    match (!has_cycles).then(|| layout.form(form, 0)).flatten() {
        Some(doc) => doc.pretty(width.min(1 << 20)).to_string(),
        None => print_at_most(form, Style::Write, MAX_TEXT),
    }
}

/// For a form with a body: how many arguments stay on its first line.
fn header_length(head: &str, first_argument: &Value) -> Option<usize> {
    let word = head.rsplit(':').next().unwrap_or(head).trim_start_matches('%');
    match word {
        "let" if matches!(first_argument, Value::Symbol(_)) => Some(2),
        "do" | "with-lines" => Some(if word == "do" { 2 } else { 1 }),
        "for-items" => Some(2),
        "begin" | "capture-text" | "case-lambda" | "text-template" | "cond" => Some(0),
        "lambda" | "when" | "unless" | "case" | "match" | "guard" | "parameterize" | "syntax-rules"
        | "block" | "while" | "across" => Some(1),
        _ if ["define", "let", "for", "with-", "render-"].iter().any(|start| word.starts_with(start))
            && word != "format" =>
        {
            Some(1)
        }
        _ => None,
    }
}

struct Layout<'a> {
    arena: &'a Arena<'a>,
    highlight: &'a dyn Highlight,
    parts_left: usize,
}

impl<'a> Layout<'a> {
    fn form(&mut self, form: &Value, depth: usize) -> Option<Doc<'a>> {
        self.parts_left = self.parts_left.checked_sub(1)?;
        let doc = match form {
            Value::Pair(_) => grow(|| self.list(form, depth))?,
            Value::Symbol(symbol) => self.atom(&self.highlight.name(symbol).into()),
            _ => match sequence(form) {
                Some((opening, items, closing)) => {
                    let gap = if closing == ">" && !items.is_empty() { " " } else { "" };
                    let docs = grow(|| self.forms(&items, depth))?;
                    self.arena
                        .text(opening)
                        .append(gap)
                        .append(self.aligned(self.column(&items, docs), depth))
                        .append(closing)
                }
                None => self.atom(form),
            },
        };
        Some(match self.highlight.marks(form) {
            Some((before, after)) => self.mark(before).append(doc).append(self.mark(after)),
            None => doc,
        })
    }

    fn mark(&self, text: String) -> Doc<'a> {
        if !text.starts_with('\x1b') {
            return self.arena.text(text);
        }
        let code = self.arena.alloc(pretty::Doc::OwnedText(text.into()));
        DocBuilder(self.arena, pretty::Doc::RenderLen(0, code).into())
    }

    fn atom(&self, atom: &Value) -> Doc<'a> {
        self.arena.text(print_at_most(atom, Style::Write, usize::MAX))
    }

    fn forms(&mut self, forms: &[Value], depth: usize) -> Option<Vec<Doc<'a>>> {
        forms.iter().map(|form| self.form(form, depth + 1)).collect()
    }

    fn aligned(&self, doc: Doc<'a>, depth: usize) -> Doc<'a> {
        if depth < MAX_INDENTED_DEPTH { doc.align() } else { doc }
    }

    /// Items one under another if they do not fit a line; but short atoms fill their lines.
    fn column(&self, items: &[Value], docs: Vec<Doc<'a>>) -> Doc<'a> {
        let fills = items.iter().all(|item| item.container_id().is_none() && item.as_str().is_none());
        self.arena.intersperse(docs, if fills { self.arena.softline() } else { self.arena.line() }).group()
    }

    fn list(&mut self, form: &Value, depth: usize) -> Option<Doc<'a>> {
        let mut walk = form.items();
        let items: Vec<Value> = walk.by_ref().collect();
        let mut docs = self.forms(&items, depth)?;
        if !walk.rest.is_nil() {
            docs.push(self.arena.text(". ").append(self.form(&walk.rest, depth + 1)?));
        } else if items.len() == 2 && items[0].is_symbol_named("quote") {
            return Some(self.arena.text("'").append(docs.pop()?));
        }
        let indent = if depth < MAX_INDENTED_DEPTH { 1 } else { 0 };
        let inside = match (&items[0], items.get(1)) {
            (Value::Symbol(head), Some(first)) => match header_length(head.name(), first) {
                None if head.name().len() <= MAX_ALIGNED_HEAD && depth < MAX_INDENTED_DEPTH / 4 => {
                    let arguments = self.column(&items[1..], docs.split_off(1));
                    docs.pop()?.append(" ").append(arguments.align())
                }
                header => {
                    let body = docs.split_off((header.unwrap_or(0) + 1).min(docs.len()));
                    let body = self.arena.concat(body.into_iter().map(|doc| self.arena.line().append(doc)));
                    self.arena.intersperse(docs, " ").append(body.nest(indent)).group()
                }
            },
            _ => self.column(&items, docs),
        };
        Some(self.arena.text("(").append(self.aligned(inside, depth)).append(")"))
    }
}
