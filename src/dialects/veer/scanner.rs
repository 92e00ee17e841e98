//! Scanning a template into nodes.

use super::nodes::{Function, Node};
use crate::error::ErrorKind;
use crate::files::normalize;
use crate::python::syntax::{
    Excerpt, Expression, Names, Suite, Unended, expression_end, too_many_brackets,
};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Vm};
use crate::source::{Source, Span};
use ruff_python_ast::{Expr, Stmt};
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const MAX_NESTING: usize = 1_000;
const BLANKS: [char; 2] = [' ', '\t'];
const KEYWORDS: [&str; 13] = [
    "if", "elif", "else", "end", "for", "while", "do", "break", "continue", "return", "include",
    "function", "block",
];

/// Whether `${f(x)}` is a placeholder depends on names that may be bound later. So the first pass
/// takes every such call for one, and a second pass is made if that was wrong.
pub(crate) fn scan(vm: &mut Vm, source: &Arc<Source>) -> Result<Vec<Node>> {
    let sigil = crate::render::choices(vm)
        .text(crate::dialects::veer::SIGIL)
        .and_then(|sigil| sigil.chars().next())
        .unwrap_or('%');
    let mut shared =
        Shared { vm, sigil, callable: None, called: BTreeSet::new(), including: Vec::new() };
    let nodes = shared.scan_file(source)?;
    if shared.called.is_empty() {
        return Ok(nodes);
    }
    let mut names = Names::deep();
    names.visit_nodes(&nodes);
    names.defined.insert("prior".to_owned());
    if shared.called.is_subset(&names.defined) {
        return Ok(nodes);
    }
    shared.callable = Some(names.defined);
    shared.scan_file(source)
}

/// What the scans of a template and its includes have in common.
struct Shared<'v> {
    vm: &'v mut Vm,
    sigil: char,
    /// The names whose calls make `${…}` a placeholder, once they are known.
    callable: Option<BTreeSet<String>>,
    called: BTreeSet<String>,
    including: Vec<Arc<Source>>,
}

impl Shared<'_> {
    fn scan_file(&mut self, source: &Arc<Source>) -> Result<Vec<Node>> {
        self.including.push(source.clone());
        let (open, nodes) = (Vec::new(), Vec::new());
        let nodes =
            Scanner { shared: self, source, text: &source.text, at: 0, open, nodes }.run()?;
        self.including.pop();
        Ok(nodes)
    }
}

/// A construct that waits for its end.
struct Open {
    construct: Construct,
    keyword: &'static str,
    span: Span,
    /// The nodes in front of it.
    before: Vec<Node>,
}

enum Construct {
    /// `test` is that of the branch being read, which `%else` lacks.
    If {
        branches: Vec<(Expression, Vec<Node>)>,
        test: Option<Expression>,
    },
    /// `body` is there once `%else` has been read.
    For {
        head: Suite,
        body: Option<Vec<Node>>,
    },
    While(Expression),
    Do,
    Function(Function),
}

struct Scanner<'s, 'v> {
    shared: &'s mut Shared<'v>,
    source: &'s Arc<Source>,
    text: &'s str,
    at: usize,
    open: Vec<Open>,
    nodes: Vec<Node>,
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn first_word(text: &str) -> &str {
    &text[..text.find(|next| !is_word_character(next)).unwrap_or(text.len())]
}

/// The leftmost name of an expression that is a call.
fn called_name(call: &Expr) -> Option<&str> {
    let mut part = &*call.as_call_expr()?.func;
    loop {
        part = match part {
            Expr::Name(name) => return Some(&name.id),
            Expr::Call(call) => &call.func,
            Expr::Attribute(attribute) => &attribute.value,
            Expr::Subscript(subscript) => &subscript.value,
            _ => return None,
        };
    }
}

impl<'s> Scanner<'s, '_> {
    fn run(mut self) -> Result<Vec<Node>> {
        let sigil = self.shared.sigil;
        let mut text_start = 0;
        while let Some(ahead) = self.rest().find([sigil, '$']) {
            let start = self.at + ahead;
            let is_sigil = self.text[start..].starts_with(sigil);
            self.at = start + if is_sigil { sigil.len_utf8() } else { 1 };
            if self.rest().starts_with('{') {
                let found = if is_sigil {
                    Some(self.placeholder(start)?)
                } else {
                    self.dollar_placeholder()
                };
                let Some(value) = found else { continue };
                self.push_text(text_start..start);
                self.nodes.push(Node::Placeholder(value, self.source.span(start..self.at)));
            } else if !is_sigil {
                continue;
            } else if let Some(after) = self.rest().strip_prefix('\\') {
                self.push_text(text_start..start);
                self.skip_to(after.trim_start_matches(|next: char| next.is_ascii_whitespace()));
            } else if !self.statement(text_start, start)? {
                continue;
            }
            text_start = self.at;
        }
        self.push_text(text_start..self.text.len());
        match self.open.pop() {
            Some(Open { keyword, span, .. }) => {
                let closer = if keyword == "do" { "while" } else { "end" };
                Err(Fault::incomplete(
                    format!("this `{sigil}{keyword}` has no `{sigil}{closer}`"),
                    &span,
                ))
            }
            None => Ok(self.nodes),
        }
    }

    fn rest(&self) -> &'s str {
        &self.text[self.at..]
    }

    fn skip_to(&mut self, rest: &str) {
        self.at = self.text.len() - rest.len();
    }

    fn skip_blanks(&mut self) {
        self.skip_to(self.rest().trim_start_matches(BLANKS));
    }

    /// Skips blanks, and a newline if one comes next.
    fn skip_line_end(&mut self) {
        self.skip_blanks();
        let rest = self.rest();
        self.skip_to(rest.strip_prefix('\n').or(rest.strip_prefix("\r\n")).unwrap_or(rest));
    }

    /// Takes the rest of the line with its newline.
    fn take_line(&mut self) -> Range<usize> {
        let start = self.at;
        self.at = self.rest().find('\n').map_or(self.text.len(), |newline| start + newline + 1);
        start..self.at
    }

    fn push_text(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            let text = self.text[range.clone()].replace("\r\n", "\n");
            self.nodes.push(Node::Text(text, self.source.span(range)));
        }
    }

    /// The extent of the Python from here to `closer`, which is passed over.
    fn take_python(&mut self, closer: u8, opening: usize) -> Result<Range<usize>> {
        let start = self.at;
        let end = expression_end(self.text, start, closer).map_err(|reason| {
            let span = self.source.span(opening..start);
            match reason {
                Unended::Open => {
                    Fault::incomplete("a bracket that opens here or after is never closed", &span)
                }
                Unended::TooDeep => too_many_brackets().at(&span),
            }
        })?;
        self.at = self.text.len().min(end + 1);
        Ok(start..end)
    }

    fn expression(&mut self, closer: u8, opening: usize) -> Result<Expression> {
        Expression::parse(self.source, self.take_python(closer, opening)?)
    }

    fn placeholder(&mut self, opening: usize) -> Result<Expression> {
        self.at += 1;
        self.expression(b'}', opening)
    }

    fn dollar_placeholder(&mut self) -> Option<Expression> {
        let (brace, content) = (self.at, self.rest()[1..].trim_start());
        let name = first_word(content);
        let may_be_call = content[name.len()..].trim_start().starts_with(['(', '.', '['])
            && self
                .shared
                .callable
                .as_ref()
                .is_none_or(|known| name.is_empty() || known.contains(name));
        let value = may_be_call.then(|| self.placeholder(brace).ok()).flatten().filter(|value| {
            called_name(&value.tree).is_some_and(|name| {
                self.shared.called.insert(name.to_owned());
                self.shared.callable.as_ref().is_none_or(|known| known.contains(name))
            })
        });
        if value.is_none() {
            self.at = brace;
        }
        value
    }

    /// Reads the statement whose sigil is at `start`, if it is one.
    fn statement(&mut self, text_start: usize, start: usize) -> Result<bool> {
        let before = self.text[..start].trim_end_matches(BLANKS);
        let starts_line = before.is_empty() || before.ends_with('\n');
        let rest = self.rest();
        let spaced = if starts_line { rest.trim_start_matches(BLANKS) } else { rest };
        let keyword = KEYWORDS.into_iter().find(|keyword| *keyword == first_word(spaced));
        if keyword.is_none() && !rest.starts_with([self.shared.sigil, '#']) {
            return Ok(false);
        }
        self.push_text(text_start..if starts_line { before.len() } else { start });
        match keyword {
            Some(keyword) => {
                self.skip_to(&spaced[keyword.len()..]);
                self.keyword_statement(keyword, start)?;
            }
            None if rest.starts_with(self.shared.sigil) => self.suite()?,
            None => drop(self.take_line()),
        }
        Ok(true)
    }

    fn suite(&mut self) -> Result<()> {
        let sigil = self.shared.sigil;
        let mut excerpt = Excerpt::new(self.source);
        let mut margin = None;
        self.at += sigil.len_utf8();
        loop {
            let range = self.take_line();
            let line = &self.text[range.clone()];
            let code = line.trim_start_matches(BLANKS);
            let indentation = line.len() - code.len();
            if margin.is_none() && !code.trim().is_empty() && !code.starts_with('#') {
                margin = Some(indentation);
            }
            excerpt = excerpt
                .copy(range.start + indentation.min(margin.unwrap_or(indentation))..range.end);
            let next = self.rest().trim_start_matches(BLANKS);
            match next.strip_prefix(sigil).and_then(|after| after.strip_prefix(sigil)) {
                Some(code) => self.skip_to(code),
                None => break,
            }
        }
        self.nodes.push(Node::Suite(excerpt.suite()?));
        Ok(())
    }

    fn misplaced(&self, keyword: &str, problem: &str, span: &Span) -> Fault {
        let sigil = self.shared.sigil.to_string();
        Fault::syntax(format!("`%{keyword}` {problem}").replace('%', &sigil), span)
    }

    fn keyword_statement(&mut self, keyword: &'static str, start: usize) -> Result<()> {
        let span = self.source.span(start..self.at);
        if matches!(keyword, "include" | "function" | "block") && !self.open.is_empty() {
            return Err(self.misplaced(
                keyword,
                "can stand only at the top level of a file",
                &span,
            ));
        }
        if matches!(keyword, "else" | "end" | "do" | "break" | "continue") {
            self.skip_line_end();
        }
        let construct = match keyword {
            "if" => {
                Construct::If { branches: Vec::new(), test: Some(self.expression(b'\n', start)?) }
            }
            "for" => Construct::For { head: self.for_head(start, &span)?, body: None },
            "while" => {
                let test = self.expression(b'\n', start)?;
                match self.open.pop_if(|open| open.keyword == "do") {
                    Some(open) => {
                        let body = std::mem::replace(&mut self.nodes, open.before);
                        self.nodes.push(Node::While { test, body, tests_first: false });
                        return Ok(());
                    }
                    None => Construct::While(test),
                }
            }
            "do" => Construct::Do,
            "function" | "block" => Construct::Function(self.function_head(keyword, start)?),
            "elif" | "else" => return self.next_branch(keyword, start, &span),
            "end" => return self.end(&span),
            "include" => return self.include(start),
            _ => return self.jump(keyword, start, &span),
        };
        if self.open.len() == MAX_NESTING {
            let message = format!("depth limit: statements nest deeper than {MAX_NESTING} levels");
            return Err(Fault::limit(message).at(&span));
        }
        self.open.push(Open { construct, keyword, span, before: std::mem::take(&mut self.nodes) });
        Ok(())
    }

    fn for_head(&mut self, start: usize, span: &Span) -> Result<Suite> {
        let keyword = self.at - "for".len();
        let end = self.take_python(b'\n', start)?.end;
        // The implied colon has to come before a comment.
        let code_end = expression_end(&self.text[..end], keyword, b'#').unwrap_or(end);
        let code_end = self.text[..code_end].trim_end().len();
        let head = Excerpt::new(self.source).copy(keyword..code_end).imply(": pass").suite()?;
        match &head.statements[..] {
            [Stmt::For(statement)]
                if statement.body.len() == 1 && statement.body[0].is_pass_stmt() =>
            {
                Ok(head)
            }
            _ => Err(self.misplaced("for", "is written `%for target in items`", span)),
        }
    }

    fn function_head(&mut self, keyword: &str, start: usize) -> Result<Function> {
        self.skip_blanks();
        let name = first_word(self.rest());
        self.at += name.len();
        let is_block = keyword == "block";
        let mut list = is_block.then_some("");
        if !is_block && let Some(inside) = self.rest().trim_start_matches(BLANKS).strip_prefix('(')
        {
            list = inside.split_once(')').map(|(list, after)| {
                self.skip_to(after);
                list.trim()
            });
        }
        let span = self.source.span(start..self.at);
        self.skip_line_end();
        let parameters: Vec<String> =
            list.unwrap_or("").split_terminator(',').map(|name| name.trim().to_owned()).collect();
        let is_name = |name: &str| {
            name.starts_with(|first: char| !first.is_numeric())
                && name.chars().all(is_word_character)
        };
        if list.is_none() || !is_name(name) || !parameters.iter().all(|name| is_name(name)) {
            let usage = if is_block {
                "takes a name"
            } else {
                "takes a name and plain parameters: `f(a, b)`"
            };
            return Err(self.misplaced(keyword, usage, &span));
        }
        if parameters.iter().collect::<BTreeSet<_>>().len() < parameters.len() {
            return Err(self.misplaced(keyword, "names a parameter twice", &span));
        }
        Ok(Function { name: name.to_owned(), parameters, body: Vec::new(), is_block, span })
    }

    fn next_branch(&mut self, keyword: &str, start: usize, span: &Span) -> Result<()> {
        let next_test = if keyword == "elif" { Some(self.expression(b'\n', start)?) } else { None };
        let finished = std::mem::take(&mut self.nodes);
        match self.open.last_mut().map(|open| &mut open.construct) {
            Some(Construct::If { branches, test: test @ Some(_) }) => {
                branches.extend(std::mem::replace(test, next_test).map(|test| (test, finished)));
            }
            Some(Construct::For { body: body @ None, .. }) if next_test.is_none() => {
                *body = Some(finished)
            }
            Some(Construct::If { .. } | Construct::For { body: Some(_), .. }) => {
                return Err(self.misplaced(keyword, "cannot follow `%else`", span));
            }
            _ if keyword == "elif" => {
                return Err(self.misplaced(keyword, "belongs in an `%if`", span));
            }
            _ => return Err(self.misplaced(keyword, "belongs in an `%if` or a `%for`", span)),
        }
        Ok(())
    }

    fn end(&mut self, span: &Span) -> Result<()> {
        let open =
            self.open.pop().ok_or_else(|| self.misplaced("end", "has nothing to close", span))?;
        let last = std::mem::replace(&mut self.nodes, open.before);
        let node = match open.construct {
            Construct::If { branches, test: None } => Node::If { branches, otherwise: last },
            Construct::If { mut branches, test: Some(test) } => {
                branches.push((test, last));
                Node::If { branches, otherwise: Vec::new() }
            }
            Construct::For { head, body: Some(body) } => Node::For { head, body, otherwise: last },
            Construct::For { head, body: None } => {
                Node::For { head, body: last, otherwise: Vec::new() }
            }
            Construct::While(test) => Node::While { test, body: last, tests_first: true },
            Construct::Function(function) => Node::Function(Function { body: last, ..function }),
            Construct::Do => {
                let fault =
                    self.misplaced("end", "cannot close a `%do`, which ends with `%while`", span);
                return Err(fault.related("opened here", &open.span));
            }
        };
        self.nodes.push(node);
        Ok(())
    }

    fn jump(&mut self, keyword: &str, start: usize, span: &Span) -> Result<()> {
        let is_inside =
            |wanted: fn(&Construct) -> bool| self.open.iter().any(|open| wanted(&open.construct));
        let node = if keyword == "return" {
            if !is_inside(|outer| matches!(outer, Construct::Function(_))) {
                return Err(self.misplaced(keyword, "stands outside a function or block", span));
            }
            Node::Return(self.expression(b'\n', start)?)
        } else if !is_inside(|outer| {
            matches!(outer, Construct::For { body: None, .. } | Construct::While(_) | Construct::Do)
        }) {
            return Err(self.misplaced(keyword, "stands outside a loop", span));
        } else if keyword == "break" {
            Node::Break
        } else {
            Node::Continue
        };
        self.nodes.push(node);
        Ok(())
    }

    fn include(&mut self, start: usize) -> Result<()> {
        let line = self.take_line();
        let path = self.text[line.clone()].trim();
        let span = self.source.span(start..self.text[..line.end].trim_end().len());
        let found = self
            .shared
            .vm
            .files
            .find_near(self.source.folder(), path)
            .map_err(|error| Fault::from(error).at(&span))?;
        let file = found.ok_or_else(|| {
            Fault::new(ErrorKind::NotFound, format!("there is no file `{path}` to include"))
                .at(&span)
                .maybe_hint(
                    path.starts_with(['"', '\'', '<'])
                        .then(|| "write the path unquoted".to_owned()),
                )
        })?;
        let (including, own) = (&self.shared.including, normalize(Path::new(&file.name)));
        if let Some(first) =
            including.iter().position(|outer| normalize(Path::new(&outer.name)) == own)
        {
            let names: Vec<_> =
                including[first..].iter().chain([&file]).map(|file| &*file.name).collect();
            return Err(Fault::syntax(
                format!("files include each other: {}", names.join(" -> ")),
                &span,
            ));
        }
        if including.len() == MAX_NESTING {
            return Err(
                Fault::limit(format!("depth limit: includes nest {MAX_NESTING} deep")).at(&span)
            );
        }
        let nodes = descend(|| self.shared.scan_file(&file))
            .map_err(|fault| fault.via("included", &span))?;
        self.nodes.push(Node::Include(nodes.len(), span));
        self.nodes.extend(nodes);
        // Files that each include the next twice would otherwise fill the memory.
        self.shared.vm.spend(file.text.len())?;
        self.shared.vm.reserve(self.nodes.len() * 1024)
    }
}
