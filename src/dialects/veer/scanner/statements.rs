//! The statements that start with a keyword.

use super::{BLANKS, Scanner, first_word, is_word_character};
use crate::dialects::veer::nodes::{Branch, Function, Node};
use crate::error::ErrorKind;
use crate::files::normalize;
use crate::python::syntax::{Excerpt, Expression, Suite, expression_end};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result};
use crate::source::{Source, Span};
use ruff_python_ast::Stmt;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

const MAX_NESTING: usize = 1_000;

pub(super) const KEYWORDS: [&str; 13] = [
    "if", "elif", "else", "end", "for", "while", "do", "break", "continue", "return", "include",
    "function", "block",
];

/// A statement that waits for its end.
pub(super) struct Open {
    construct: Construct,
    keyword: &'static str,
    span: Span,
    /// The nodes in front of it.
    before: Vec<Node>,
}

/// What has been read of an open statement.
enum Construct {
    /// `test` is that of the branch being read, which `%else` lacks.
    If {
        branches: Vec<Branch>,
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

impl Construct {
    fn is_loop(&self) -> bool {
        matches!(self, Construct::For { body: None, .. } | Construct::While(_) | Construct::Do)
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_numeric()) && text.chars().all(is_word_character)
}

impl<'s> Scanner<'s, '_> {
    pub(super) fn check_all_closed(&self) -> Result<()> {
        let Some(Open { keyword, span, .. }) = self.open.last() else { return Ok(()) };
        let sigil = self.shared.sigil;
        let closer = if *keyword == "do" { "while" } else { "end" };
        let fault =
            Fault::incomplete(format!("this `{sigil}{keyword}` has no `{sigil}{closer}`"), span);
        let lookalike = format!("{sigil}end{keyword}");
        if self.text.contains(&lookalike) {
            return Err(fault.hint(format!("write `{sigil}{closer}`: `{lookalike}` is text")));
        }
        Err(fault)
    }

    fn misplaced(&self, keyword: &str, problem: &str, span: &Span) -> Fault {
        let sigil = self.shared.sigil.to_string();
        Fault::syntax(format!("`%{keyword}` {problem}").replace('%', &sigil), span)
    }

    /// Reads on from the end of a keyword, whose sigil is at `start`.
    pub(super) fn keyword_statement(&mut self, keyword: &'static str, start: usize) -> Result<()> {
        let sigil = self.shared.sigil;
        let hint = || format!("`{sigil}{keyword}` takes no colon");
        let head = self.rest();
        self.open_or_close(keyword, start).map_err(|fault| {
            let has_colon = head.lines().next().is_some_and(|line| line.trim_end().ends_with(':'));
            let has_test = matches!(keyword, "if" | "elif" | "for" | "while");
            if has_colon && has_test { fault.hint(hint()) } else { fault }
        })?;

        if matches!(keyword, "else" | "do" | "function" | "block") && self.is_at_lone_colon(start) {
            let span = self.source.span(self.at..self.at + 1);
            let warning =
                || Fault::syntax("this colon is text, and is printed", &span).hint(hint());
            self.shared.vm.warn(&span, warning)?;
        }
        Ok(())
    }

    /// Whether a colon is all that is left of a line that the statement at `start` began.
    fn is_at_lone_colon(&self, start: usize) -> bool {
        let before = self.text[..start].trim_end_matches(BLANKS);
        let after = self.rest().strip_prefix(':').map(|rest| rest.trim_start_matches(BLANKS));
        (before.is_empty() || before.ends_with('\n'))
            && after.is_some_and(|rest| rest.starts_with(['\n', '\r']))
    }

    fn open_or_close(&mut self, keyword: &'static str, start: usize) -> Result<()> {
        let span = self.source.span(start..self.at);
        if matches!(keyword, "include" | "function" | "block") && !self.open.is_empty() {
            let problem = "can stand only at the top level of a file";
            return Err(self.misplaced(keyword, problem, &span));
        }
        if matches!(keyword, "else" | "end" | "do" | "break" | "continue") {
            self.skip_line_end();
        }

        let is_in_do = self.open.last().is_some_and(|open| open.keyword == "do");
        let construct = match keyword {
            "if" => {
                Construct::If { branches: Vec::new(), test: Some(self.expression(b'\n', start)?) }
            }
            "for" => Construct::For { head: self.for_head(start, &span)?, body: None },
            "while" if is_in_do => return self.end_do(start),
            "while" => Construct::While(self.expression(b'\n', start)?),
            "do" => Construct::Do,
            "function" | "block" => Construct::Function(self.function_head(keyword, start)?),
            "elif" | "else" => return self.next_branch(keyword, start, &span),
            "end" => return self.end(&span),
            "include" => return self.include(start),
            "return" => return self.return_statement(start, &span),
            _ => return self.jump(keyword, &span),
        };

        if self.open.len() == MAX_NESTING {
            let message = format!("depth limit: statements nest deeper than {MAX_NESTING} levels");
            return Err(Fault::limit(message).at(&span));
        }
        let before = std::mem::take(&mut self.nodes);
        self.open.push(Open { construct, keyword, span, before });
        Ok(())
    }

    fn for_head(&mut self, start: usize, span: &Span) -> Result<Suite> {
        let keyword = self.at - "for".len();
        let end = self.take_python(b'\n', start)?.end;
        // The implied colon has to come before a comment.
        let code_end = expression_end(&self.text[..end], keyword, b'#').unwrap_or(end);
        let code_end = self.text[..code_end].trim_end().len();
        let head = Excerpt::new(self.source).copy(keyword..code_end).imply(": pass").suite()?;

        if let [Stmt::For(statement)] = &head.statements[..]
            && let [Stmt::Pass(_)] = &statement.body[..]
        {
            return Ok(head);
        }
        Err(self.misplaced("for", "is written `%for target in items`", span))
    }

    fn function_head(&mut self, keyword: &str, start: usize) -> Result<Function> {
        let is_block = keyword == "block";
        self.skip_blanks();
        let name = first_word(self.rest());
        self.at += name.len();
        let list = if is_block { Some("") } else { self.take_parenthesized() };
        let span = self.source.span(start..self.at);
        self.skip_line_end();

        let parameters = list.unwrap_or("").split_terminator(',');
        let parameters: Vec<String> = parameters.map(|name| name.trim().to_owned()).collect();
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

    fn take_parenthesized(&mut self) -> Option<&'s str> {
        let opened = self.rest().trim_start_matches(BLANKS).strip_prefix('(')?;
        let (inside, after) = opened.split_once(')')?;
        self.skip_to(after);
        Some(inside.trim())
    }

    fn next_branch(&mut self, keyword: &str, start: usize, span: &Span) -> Result<()> {
        let is_elif = keyword == "elif";
        let next_test = if is_elif { Some(self.expression(b'\n', start)?) } else { None };
        let finished = std::mem::take(&mut self.nodes);

        let problem = match self.open.last_mut().map(|open| &mut open.construct) {
            Some(Construct::If { branches, test }) => match std::mem::replace(test, next_test) {
                Some(test) => {
                    branches.push(Branch { test, body: finished });
                    return Ok(());
                }
                None => "cannot follow `%else`",
            },
            Some(Construct::For { body: Some(_), .. }) => "cannot follow `%else`",
            _ if is_elif => "belongs in an `%if`",
            Some(Construct::For { body, .. }) => {
                *body = Some(finished);
                return Ok(());
            }
            _ => "belongs in an `%if` or a `%for`",
        };
        Err(self.misplaced(keyword, problem, span))
    }

    fn end(&mut self, span: &Span) -> Result<()> {
        let Some(open) = self.open.pop() else {
            return Err(self.misplaced("end", "has nothing to close", span));
        };
        let last = std::mem::replace(&mut self.nodes, open.before);

        let node = match open.construct {
            Construct::If { branches, test: None } => Node::If { branches, otherwise: last },
            Construct::If { mut branches, test: Some(test) } => {
                branches.push(Branch { test, body: last });
                Node::If { branches, otherwise: Vec::new() }
            }
            Construct::For { head, body: Some(body) } => Node::For { head, body, otherwise: last },
            Construct::For { head, body: None } => {
                Node::For { head, body: last, otherwise: Vec::new() }
            }
            Construct::While(test) => Node::While { test, body: last, tests_first: true },
            Construct::Function(function) => Node::Function(Function { body: last, ..function }),
            Construct::Do => {
                let problem = "cannot close a `%do`, which ends with `%while`";
                return Err(self
                    .misplaced("end", problem, span)
                    .related("opened here", &open.span));
            }
        };
        self.nodes.push(node);
        Ok(())
    }

    /// Reads the `%while` that closes a `%do`.
    fn end_do(&mut self, start: usize) -> Result<()> {
        let test = self.expression(b'\n', start)?;
        let before = self.open.pop().map(|open| open.before).unwrap_or_default();
        let body = std::mem::replace(&mut self.nodes, before);
        self.nodes.push(Node::While { test, body, tests_first: false });
        Ok(())
    }

    fn return_statement(&mut self, start: usize, span: &Span) -> Result<()> {
        if !self.open.iter().any(|open| matches!(open.construct, Construct::Function(_))) {
            return Err(self.misplaced("return", "stands outside a function or block", span));
        }
        let value = self.expression(b'\n', start)?;
        self.nodes.push(Node::Return(value));
        Ok(())
    }

    fn jump(&mut self, keyword: &str, span: &Span) -> Result<()> {
        if !self.open.iter().any(|open| open.construct.is_loop()) {
            return Err(self.misplaced(keyword, "stands outside a loop", span));
        }
        self.nodes.push(if keyword == "break" { Node::Break } else { Node::Continue });
        Ok(())
    }

    fn include(&mut self, start: usize) -> Result<()> {
        let line = self.take_line();
        let span = self.source.span(start..self.text[..line.end].trim_end().len());
        let file = self.find_include(self.text[line].trim()).map_err(|fault| fault.at(&span))?;
        self.check_nesting(&file, &span)?;

        let nodes = descend(|| self.shared.scan_file(&file));
        let nodes = nodes.map_err(|fault| fault.via("included", &span))?;
        self.nodes.push(Node::Include(nodes.len(), span));
        self.nodes.extend(nodes);

        // Files that each include the next twice would otherwise fill the memory.
        self.shared.vm.spend(file.text.len())?;
        self.shared.vm.reserve(self.nodes.len() * 1024)
    }

    fn find_include(&mut self, path: &str) -> Result<Arc<Source>> {
        if let Some(file) = self.shared.vm.files.find_near(self.source.folder(), path)? {
            return Ok(file);
        }
        let message = format!("there is no file `{path}` to include");
        let fault = Fault::new(ErrorKind::NotFound, message);
        let is_quoted = path.starts_with(['"', '\'', '<']);
        Err(if is_quoted { fault.hint("write the path unquoted") } else { fault })
    }

    fn check_nesting(&self, file: &Arc<Source>, span: &Span) -> Result<()> {
        let including = &self.shared.including;
        let path_of = |file: &Source| normalize(Path::new(&file.name));
        let path = path_of(file);
        if let Some(first) = including.iter().position(|outer| path_of(outer) == path) {
            let circle = including[first..].iter().chain([file]);
            let names: Vec<_> = circle.map(|file| file.name.as_str()).collect();
            let message = format!("files include each other: {}", names.join(" -> "));
            return Err(Fault::syntax(message, span));
        }
        if including.len() == MAX_NESTING {
            let message = format!("depth limit: includes nest {MAX_NESTING} deep");
            return Err(Fault::limit(message).at(span));
        }
        Ok(())
    }
}
