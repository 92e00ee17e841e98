//! Lines to forms: text with its substitutions, and the blocks that directives open and close.

use super::line::{Directive, Line, Substitution};
use super::names::Names;
use crate::render::Role;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::{Source, Span};
use std::ops::Range;
use std::sync::Arc;

/// What has been read of an open block.
enum Kind {
    /// The finished `cond` clauses, and the test of the open one: `None` after `#else`.
    If {
        clauses: Vec<Value>,
        test: Option<Value>,
    },
    Loop {
        sequence: Value,
    },
}

/// A block that waits for its `#end`.
struct Block {
    kind: Kind,
    span: Span,
    /// The forms before it in the body around it.
    outer: Vec<Value>,
}

/// Reads a template line by line.
struct Parser<'a> {
    source: &'a Arc<Source>,
    names: Names<'a>,
    blocks: Vec<Block>,
    body: Vec<Value>,
    /// Text that is not in `body` yet, and where it stands.
    text: String,
    text_range: Range<usize>,
}

/// A procedure of the context. A nested template's also takes how deeply it is nested.
pub(crate) fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    let names = Names::new(&source.name);
    let mut parser = Parser {
        source,
        names,
        blocks: Vec::new(),
        body: Vec::new(),
        text: String::new(),
        text_range: 0..0,
    };

    let mut start = 0;
    for line in source.text.split_inclusive('\n') {
        let content = line.strip_suffix("\r\n").or_else(|| line.strip_suffix('\n')).unwrap_or(line);
        let next = start + line.len();
        parser.whole_line(vm, start..start + content.len(), next)?;
        start = next;
    }
    parser.finish(role)
}

fn clause(test: Option<Value>, body: Vec<Value>) -> Value {
    let body = if body.is_empty() { vec![Value::Void] } else { body };
    Value::cons(test.unwrap_or_else(|| Value::sym("else")), Value::list(body))
}

impl<'a> Parser<'a> {
    fn line(&mut self, at: usize, end: usize) -> Line<'a, '_> {
        Line { source: self.source, names: &mut self.names, at, end, fault: None, open_calls: 0 }
    }

    /// The line end lies between `content` and `next`.
    fn whole_line(&mut self, vm: &mut Vm, content: Range<usize>, next: usize) -> Result<()> {
        let mut line = self.line(content.start, content.end);
        let directive = line.directive();
        if let Some(fault) = line.fault {
            return Err(fault);
        }
        let Some((directive, span)) = directive else {
            self.substitutions(content.start, content.end);
            self.add_text(if next > content.end { "\n" } else { "" }, content.end..next);
            return Ok(());
        };

        // Passing `$current` on mentions every loop variable.
        let is_insertion = matches!(directive, Directive::Insertion(_));
        vm.spend(if is_insertion { self.names.bound_count() } else { 1 })?;
        self.directive(directive, span)
    }

    fn add_text(&mut self, text: &str, range: Range<usize>) {
        let start = if self.text.is_empty() { range.start } else { self.text_range.start };
        self.text_range = start..range.end;
        self.text.push_str(text);
    }

    fn end_text(&mut self) {
        if !self.text.is_empty() {
            let text = std::mem::take(&mut self.text);
            let span = self.source.span(self.text_range.clone());
            self.body.push(Value::form("write-text", [text.into()], &span));
        }
    }

    fn substitutions(&mut self, mut at: usize, end: usize) {
        let text = &self.source.text;
        while let Some(found) = text[at..end].find(['$', '@']) {
            let mark = at + found;
            self.add_text(&text[at..mark], at..mark);

            let mut line = self.line(mark, end);
            if let Some(substitution) = line.substitution() {
                at = line.at;
                self.insert(substitution);
            } else {
                at = mark + if text[mark..end].starts_with("$$") { 2 } else { 1 };
                self.add_text(&text[mark..=mark], mark..at);
            }
        }
        self.add_text(&text[at..end], at..end);
    }

    fn insert(&mut self, Substitution { value, reference }: Substitution) {
        self.end_text();
        let mut operands = vec![value, reference.path.into()];
        if let Some(hint) = self.names.nearest_variable(reference.path) {
            operands.push(hint.into());
        }
        self.body.push(Value::form("evol:insert", operands, &reference.span));
    }

    fn open(&mut self, kind: Kind, span: Span) {
        self.blocks.push(Block { kind, span, outer: std::mem::take(&mut self.body) });
    }

    fn directive(&mut self, directive: Directive<'a>, span: Span) -> Result<()> {
        self.end_text();
        match directive {
            Directive::Insertion(form) => self.body.push(form),
            Directive::If(test) => {
                self.open(Kind::If { clauses: Vec::new(), test: Some(test) }, span)
            }
            Directive::Loop(variables, sequence) => {
                self.names.open_loop(variables);
                self.open(Kind::Loop { sequence }, span);
            }
            Directive::ElseIf(test) => self.branch("#elseif", Some(test), &span)?,
            Directive::Else => self.branch("#else", None, &span)?,
            Directive::End => self.close(&span)?,
        }
        Ok(())
    }

    fn branch(&mut self, word: &str, next: Option<Value>, span: &Span) -> Result<()> {
        let Some(block) = self.blocks.last_mut() else {
            return Err(unmatched(word, "has no `#if`", span));
        };
        let problem = match &mut block.kind {
            Kind::If { clauses, test: test @ Some(_) } => {
                let finished = std::mem::replace(test, next);
                clauses.push(clause(finished, std::mem::take(&mut self.body)));
                return Ok(());
            }
            Kind::If { test: None, .. } => "comes after the `#else` of its `#if`",
            Kind::Loop { .. } => "stands directly in a loop",
        };
        let fault = Fault::syntax(format!("`{word}` {problem}"), span);
        Err(fault.related("the block opens here", &block.span))
    }

    fn close(&mut self, span: &Span) -> Result<()> {
        let Some(block) = self.blocks.pop() else {
            return Err(unmatched("#end", "has no block to close", span));
        };
        let body = std::mem::replace(&mut self.body, block.outer);

        let form = match block.kind {
            Kind::If { mut clauses, test } => {
                clauses.push(clause(test, body));
                Value::form("cond", clauses, &block.span)
            }
            Kind::Loop { sequence } => {
                let head = [self.names.close_loop(), sequence];
                Value::form("evol:loop", head.into_iter().chain(body), &block.span)
            }
        };
        self.body.push(form);
        Ok(())
    }

    fn finish(mut self, role: Role) -> Result<Value> {
        if let Some(block) = self.blocks.last() {
            let word = if matches!(block.kind, Kind::If { .. }) { "`#if`" } else { "loop" };
            let fault = Fault::incomplete(format!("this {word} is never closed"), &block.span);
            return Err(fault.hint("close it with `#end` on a line of its own"));
        }
        self.end_text();

        let define = |name, value| Value::form("define", [Value::sym(name), value], &Span::NONE);
        let mut parts = match role {
            Role::Main | Role::Typed => {
                vec![Value::list([Value::sym("context")]), define("depth", Value::Int(0))]
            }
            Role::Nested => vec![Value::list([Value::sym("context"), Value::sym("depth")])],
        };
        if self.names.mentions_fresh {
            parts.push(define("activation", Value::form("make-activation", [], &Span::NONE)));
        }
        parts.extend(self.body);
        parts.push(Value::Void);
        Ok(Value::form("lambda", parts, &Span::NONE))
    }
}

fn unmatched(word: &str, problem: &str, span: &Span) -> Fault {
    Fault::syntax(format!("`{word}` {problem}"), span).hint(format!(
        "a directive above may be incomplete, which makes it text; \
         to print `{word}`, put a comment after it"
    ))
}
