//! Laying forms out to a width, as a Lisp programmer would.

use crate::runtime::notation::{Style, find_labels, print_at_most, sequence};
use crate::runtime::stack::grow;
use crate::runtime::{Symbol, Value};
use pretty::{Arena, DocAllocator, DocBuilder};

/// Forms nested deeper than this are not indented further, which keeps the text's size linear.
const MAX_INDENTED_DEPTH: usize = 48;

/// Larger forms are printed on one line and cut at `MAX_TEXT`: shared parts can make them vast.
const MAX_PARTS: usize = 5_000_000;
const MAX_TEXT: usize = 256 << 20;

/// Heads up to this long have the later arguments lined up under the first.
const MAX_ALIGNED_HEAD: usize = 10;

/// A form whose head starts with one of these is taken to have one argument and then a body.
const BODY_PREFIXES: [&str; 5] = ["define", "let", "for", "with-", "render-"];

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Lets the stepper mark parts of a form.
pub(crate) trait Highlight {
    /// The name to show for a symbol.
    fn name(&self, symbol: &Symbol) -> Symbol {
        symbol.clone()
    }

    /// What goes before and after a part.
    fn brackets(&self, _part: &Value) -> Option<[&'static str; 2]> {
        None
    }

    /// The terminal codes around those, which take no width.
    fn codes(&self, _part: &Value) -> Option<[String; 2]> {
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
    let has_cycles = !find_labels(form, Style::Write).is_empty();
    if has_cycles {
        return print_at_most(form, Style::Write, MAX_TEXT);
    }

    let arena = Arena::new();
    let mut layout = Layout { arena: &arena, highlight, parts_left: MAX_PARTS, quasiquotes: 0 };
    match layout.form(form, 0) {
        Some(doc) => doc.pretty(width.min(1 << 20)).to_string(),
        None => print_at_most(form, Style::Write, MAX_TEXT),
    }
}

/// For a form with a body: how many arguments stay on its first line.
fn header_length(head: &str, first_argument: &Value) -> Option<usize> {
    let is_dialects = head.contains(':');
    let word = head.rsplit(':').next().unwrap_or(head).trim_start_matches('%');
    match word {
        "let" if matches!(first_argument, Value::Symbol(_)) => Some(2),
        "do" | "for-items" | "text-for" | "syntax-case" => Some(2),
        "text-join" => Some(3),
        "let" | "loop" | "each" if is_dialects => Some(2),
        "run" | "declare" | "delay" | "def" | "class" if is_dialects => Some(1),
        "begin" | "capture-text" | "case-lambda" | "text-template" => Some(0),
        "lambda"
        | "when"
        | "unless"
        | "case"
        | "match"
        | "guard"
        | "parameterize"
        | "syntax-rules"
        | "with-syntax"
        | "syntax-parameterize"
        | "match-syntax"
        | "block"
        | "while" => Some(1),
        "format" | "force" | "form->string" => None,
        _ if BODY_PREFIXES.iter().any(|prefix| word.starts_with(prefix)) => Some(1),
        _ => None,
    }
}

/// Whether the arguments line up under the first, which stays beside the head.
fn lines_up(head: &str, depth: usize) -> bool {
    match head {
        "if" | "cond" | "and" | "or" => depth < MAX_INDENTED_DEPTH,
        _ => head.len() <= MAX_ALIGNED_HEAD && depth < MAX_INDENTED_DEPTH / 4,
    }
}

/// Turns forms into documents. Its methods give `None` once there have been too many parts.
struct Layout<'a> {
    arena: &'a Arena<'a>,
    highlight: &'a dyn Highlight,
    parts_left: usize,
    /// How many backquotes are around the present form. Only there does a comma unquote.
    quasiquotes: usize,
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
                    let inside = self.aligned(self.column(&items, docs), depth);
                    self.arena.text(opening).append(gap).append(inside).append(closing)
                }
                None => self.atom(form),
            },
        };

        let doc = match self.highlight.brackets(form) {
            Some([before, after]) => doc.enclose(before, after),
            None => doc,
        };
        Some(match self.highlight.codes(form) {
            Some([before, after]) => self.code(before).append(doc).append(self.code(after)),
            None => doc,
        })
    }

    /// Text that takes no width.
    fn code(&self, text: String) -> Doc<'a> {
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
        let fills =
            items.iter().all(|item| item.container_id().is_none() && item.as_str().is_none());
        let separator = if fills { self.arena.softline() } else { self.arena.line() };
        self.arena.intersperse(docs, separator).group()
    }

    /// The sigil for `(head operand)`, and how many backquotes are around the operand.
    fn abbreviation(&self, head: &Value, operand: &Value) -> Option<(&'static str, usize)> {
        let outer = self.quasiquotes.checked_sub(1);
        match head.as_symbol().filter(|head| !head.is_gensym())?.name() {
            "quote" => Some(("'", self.quasiquotes)),
            "quasiquote" => Some(("`", self.quasiquotes + 1)),
            "unquote" if operand.as_symbol().is_none_or(|name| !name.name().starts_with('@')) => {
                Some((",", outer?))
            }
            "unquote-splicing" => Some((",@", outer?)),
            "syntax" => Some(("#'", self.quasiquotes)),
            "quasisyntax" => Some(("#`", self.quasiquotes)),
            "unsyntax" if operand.as_symbol().is_none_or(|name| !name.name().starts_with('@')) => {
                Some(("#,", self.quasiquotes))
            }
            "unsyntax-splicing" => Some(("#,@", self.quasiquotes)),
            _ => None,
        }
    }

    fn list(&mut self, form: &Value, depth: usize) -> Option<Doc<'a>> {
        let mut walk = form.items();
        let items: Vec<Value> = walk.by_ref().collect();
        if walk.rest.is_nil()
            && let [head, operand] = items.as_slice()
            && let Some((sigil, quasiquotes)) = self.abbreviation(head, operand)
        {
            let outer = std::mem::replace(&mut self.quasiquotes, quasiquotes);
            let operand = self.form(operand, depth + 1);
            self.quasiquotes = outer;
            return Some(self.arena.text(sigil).append(operand?));
        }

        let mut docs = self.forms(&items, depth)?;
        if !walk.rest.is_nil() {
            docs.push(self.arena.text(". ").append(self.form(&walk.rest, depth + 1)?));
        }

        let inside = match items.as_slice() {
            [Value::Symbol(head), arguments @ ..] if let [first, ..] = arguments => {
                let head_doc = docs.remove(0);
                let after_head = match header_length(head.name(), first) {
                    None if lines_up(head.name(), depth) => {
                        self.arena.text(" ").append(self.column(arguments, docs).align())
                    }
                    length => self.header_and_body(docs, length.unwrap_or(0), first, depth),
                };
                head_doc.append(after_head)
            }
            _ => self.column(&items, docs),
        };
        Some(self.arena.text("(").append(self.aligned(inside, depth)).append(")"))
    }

    /// What follows a head: `length` arguments on its line, and the others indented below.
    fn header_and_body(
        &self,
        mut docs: Vec<Doc<'a>>,
        length: usize,
        first: &Value,
        depth: usize,
    ) -> Doc<'a> {
        let body = docs.split_off(length.min(docs.len()));
        let body = self.arena.concat(body.into_iter().map(|doc| self.arena.line().append(doc)));

        let header = match docs.len() {
            0 => self.arena.nil(),
            // A header that does not fit its line is lined up under its own start.
            2 if !matches!(first, Value::Symbol(_)) => {
                let parts = self.arena.intersperse(docs, self.arena.line()).group();
                self.arena.text(" ").append(self.aligned(parts, depth))
            }
            _ => self.arena.text(" ").append(self.arena.intersperse(docs, " ")),
        };
        let indent = if depth < MAX_INDENTED_DEPTH { 1 } else { 0 };
        header.append(body.nest(indent)).group()
    }
}
