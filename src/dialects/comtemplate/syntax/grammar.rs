//! Imports, definitions and expressions.

use super::body::{Literal, Trims};
use super::lexer::Lexer;
use super::{Argument, Definition, Entry, File, Import, Kind, Node, NodeId, Parameter, Part, Sort};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Value};
use crate::source::{Source, Span};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Reads one file by recursive descent.
struct Parser<'a> {
    lexer: Lexer<'a>,
    nodes: Vec<Node>,
}

pub(crate) fn parse_file(source: &Arc<Source>) -> Result<File> {
    let mut parser = Parser { lexer: Lexer::new(source), nodes: Vec::new() };
    let mut imports = Vec::new();
    while parser.lexer.word() == "import" {
        imports.push(parser.import()?);
    }
    let mut definitions = Vec::new();
    while parser.lexer.start() < source.text.len() {
        definitions.push(parser.definition()?);
    }
    Ok(File { source: source.clone(), imports, definitions, nodes: parser.nodes })
}

/// The file that is rendered. If it has no definition, it is the body of `main`.
pub(crate) fn parse_main_file(source: &Arc<Source>) -> Result<File> {
    let parsed = parse_file(source);
    let only_imports = parsed.as_ref().is_ok_and(|file| !file.imports.is_empty());
    if only_imports || source.text.contains("::=") {
        return parsed;
    }

    let mut parser = Parser { lexer: Lexer::new(source), nodes: Vec::new() };
    let parts = parser.parts(Extent::File)?;
    let body = parser.node(Kind::Body(parts), 0);
    let main = Definition {
        name: "main".to_owned(),
        sort: Sort::Template,
        parameters: names_as_parameters(&parser.nodes),
        body,
        span: source.span(0..0),
    };
    Ok(File {
        source: source.clone(),
        imports: Vec::new(),
        definitions: vec![main],
        nodes: parser.nodes,
    })
}

/// A parameter for each plain name, so that the data's keys give them their values.
fn names_as_parameters(nodes: &[Node]) -> Vec<Parameter> {
    let mut seen = FxHashSet::default();
    let mut parameters = Vec::new();
    for Node { kind, span } in nodes {
        let Kind::Local(name) = kind else { continue };
        let is_new = seen.insert(name);
        if is_new {
            let (name, span) = (name.clone(), span.clone());
            parameters.push(Parameter { name, required_type: None, default: None, span });
        }
    }
    parameters
}

/// How far a body goes.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Braces,
    /// Its braces are text, and it keeps the line breaks at its ends.
    File,
}

impl Parser<'_> {
    fn node(&mut self, kind: Kind, start: usize) -> NodeId {
        self.nodes.push(Node { kind, span: self.lexer.span_from(start) });
        self.nodes.len() - 1
    }

    fn import(&mut self) -> Result<Import> {
        let start = self.lexer.start();
        self.lexer.expect("import")?;
        let is_relative = self.lexer.take(&["."]).is_some();
        let mut package = vec![self.lexer.name("the name of a package")?];

        let name = loop {
            self.lexer.expect(".")?;
            if self.lexer.sees("*") {
                self.lexer.expect("*")?;
                break None;
            }
            let name = self.lexer.name("a name or `*`")?;
            if !self.lexer.sees(".") {
                break Some(name);
            }
            package.push(name);
        };
        Ok(Import { is_relative, package, name, span: self.lexer.span_from(start) })
    }

    /// Items between commas, and the closing bracket.
    fn items<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.lexer.sees(closer) {
            if !items.is_empty() {
                let comma = self.lexer.take(&[","]);
                if comma.is_none() {
                    return Err(self.lexer.unexpected(&format!("`,` or `{closer}`")));
                }
            }
            items.push(item(self)?);
        }
        self.lexer.expect(closer)?;
        Ok(items)
    }

    fn parenthesized<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.lexer.expect("(")?;
        self.items(")", item)
    }

    fn definition(&mut self) -> Result<Definition> {
        let start = self.lexer.start();
        if self.lexer.word() == "import" {
            self.lexer.expect("import")?;
            let span = self.lexer.span_from(start);
            return Err(Fault::syntax("imports come before all definitions", &span));
        }
        let is_object = self.lexer.take(&["@"]).is_some();
        let name = self.lexer.name("a definition")?;
        let span = self.lexer.span_from(start);

        let sort = if is_object {
            Sort::Object
        } else if self.lexer.sees("(") {
            Sort::Template
        } else {
            Sort::Value
        };
        let parameters = match sort {
            Sort::Object | Sort::Template => self.parenthesized(Parser::parameter)?,
            Sort::Value => Vec::new(),
        };
        self.lexer.expect("::=")?;
        Ok(Definition { name, sort, parameters, body: self.expression()?, span })
    }

    fn parameter(&mut self) -> Result<Parameter> {
        let start = self.lexer.start();
        let name = self.lexer.name("a parameter")?;
        let required_type = match self.lexer.take(&[":"]) {
            Some(_) => Some(self.lexer.name("a type")?),
            None => None,
        };
        let span = self.lexer.span_from(start);
        let default = match self.lexer.take(&["="]) {
            Some(_) => Some(self.expression()?),
            None => None,
        };
        Ok(Parameter { name, required_type, default, span })
    }

    fn expression(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let parsed = descend(|| {
            let left = self.postfix()?;
            let kind = match self.lexer.take(&["~", "?:"]) {
                None => return Ok(left),
                Some("~") => Kind::Concatenation(left, self.expression()?),
                Some(_) => Kind::Fallback(left, self.expression()?),
            };
            Ok(self.node(kind, start))
        });
        parsed.map_err(|fault| fault.at(&self.lexer.source.span(start..start + 1)))
    }

    fn postfix(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let mut base = self.primary()?;
        while !self.lexer.sees("?:") {
            base = match self.lexer.take(&[".", "?", "!"]) {
                None => break,
                Some(".") => self.attribute(base)?,
                Some("?") => self.node(Kind::Exists(base), start),
                Some(_) => {
                    let fallback = self.node(Kind::Constant(Value::False), start);
                    self.node(Kind::Fallback(base, fallback), start)
                }
            };
        }
        Ok(base)
    }

    fn attribute(&mut self, base: NodeId) -> Result<NodeId> {
        let start = self.lexer.start();
        if self.lexer.sees("(") {
            self.lexer.expect("(")?;
            let name = self.reference()?;
            self.lexer.expect(")")?;
            return Ok(self.node(Kind::Computed { base, name }, start));
        }

        let name = self.lexer.name("an attribute")?;
        let mut arguments = Vec::new();
        if self.lexer.sees("(") {
            let rule = "a function after `.` takes no named arguments";
            arguments = self.parenthesized(|parser| parser.unnamed(rule))?;
        }
        Ok(self.node(Kind::Attribute { base, name, arguments }, start))
    }

    /// An expression without a label. `rule` is the message for one that has a label.
    fn unnamed(&mut self, rule: &str) -> Result<NodeId> {
        let start = self.lexer.start();
        match self.lexer.label() {
            Some(_) => Err(Fault::syntax(rule, &self.lexer.span_from(start))),
            None => self.expression(),
        }
    }

    fn primary(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let kind = match self.lexer.rest().bytes().next() {
            Some(b'{') => Kind::Body(self.body()?),
            Some(b'[') => self.collection()?,
            Some(b'"' | b'\'') => Kind::Constant(self.lexer.strings()?.into()),
            Some(b'0'..=b'9' | b'+' | b'-') => Kind::Number(self.lexer.number()?),
            _ => match self.lexer.word() {
                word @ ("true" | "false") => {
                    self.lexer.expect(word)?;
                    Kind::Constant((word == "true").into())
                }
                _ => return self.reference(),
            },
        };
        Ok(self.node(kind, start))
    }

    fn collection(&mut self) -> Result<Kind> {
        self.lexer.expect("[")?;
        let Some(key) = self.lexer.label() else {
            let rule = "a list has no keys; a map has one for every value";
            return self.items("]", |parser| parser.unnamed(rule)).map(Kind::List);
        };

        let mut entries = vec![Entry { key, value: self.expression()? }];
        while self.lexer.sees(",") {
            self.lexer.expect(",")?;
            let key = self.lexer.label().ok_or_else(|| self.lexer.unexpected("`key=value`"))?;
            entries.push(Entry { key, value: self.expression()? });
        }
        self.lexer.expect("]")?;
        Ok(Kind::Map(entries))
    }

    fn reference(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let kind = if self.lexer.sees("@") {
            self.lexer.expect("@")?;
            Kind::Context(self.lexer.name("a name")?)
        } else {
            let name = self.lexer.name("an expression")?;
            if self.lexer.sees("(") {
                Kind::Call(name, self.arguments()?)
            } else {
                Kind::Local(name)
            }
        };
        Ok(self.node(kind, start))
    }

    fn arguments(&mut self) -> Result<Vec<Argument>> {
        let mut has_named = false;
        self.parenthesized(|parser| {
            let name = parser.lexer.label();
            if has_named && name.is_none() {
                let fault = parser.lexer.unexpected("a named argument");
                return Err(fault.hint("positional arguments come first"));
            }
            has_named = name.is_some();
            Ok(Argument { name, value: parser.expression()? })
        })
    }

    fn insertion(&mut self) -> Result<Part> {
        let start = self.lexer.at;
        self.lexer.expect("<<")?;
        let inserted = self.expression()?;
        self.lexer.expect(">>")?;
        Ok(Part::Insertion(inserted, self.lexer.span_from(start)))
    }

    fn body(&mut self) -> Result<Vec<Part>> {
        let opening = self.lexer.at;
        self.lexer.advance(1);
        let parts = self.parts(Extent::Braces)?;
        if self.lexer.rest().is_empty() {
            let span = self.lexer.source.span(opening..opening + 1);
            return Err(Fault::incomplete("this `{` is never closed", &span));
        }
        self.lexer.advance(1);
        Ok(parts)
    }

    /// Text and insertions, up to the end of the body or of the file.
    fn parts(&mut self, extent: Extent) -> Result<Vec<Part>> {
        let source = self.lexer.source;
        let is_braced = extent == Extent::Braces;
        let ends = |rest: &str| rest.is_empty() || (is_braced && rest.starts_with('}'));

        let mut parts = Vec::new();
        let mut literal = Literal::new(self.lexer.at);
        while !ends(self.lexer.rest()) {
            let at = self.lexer.at;
            if self.lexer.rest().starts_with("<<") {
                let trims = Trims { start: is_braced && parts.is_empty(), end: false };
                literal.finish(source, at, trims, &mut parts);
                parts.push(self.insertion()?);
                literal = Literal::new(self.lexer.at);
            } else if let Some(comment) = self.lexer.comment() {
                if comment.contains('\n') {
                    literal.skip_lines(self.lexer.at);
                }
            } else {
                let character = match self.lexer.next_char() {
                    Some('{') if is_braced => {
                        return Err(unescaped_brace(&source.span(at..at + 1)));
                    }
                    Some('\\') => self.lexer.escape(),
                    other => other,
                };
                literal.push(character.unwrap_or('\\'), self.lexer.at);
            }
        }

        let trims = Trims { start: is_braced && parts.is_empty(), end: is_braced };
        literal.finish(source, self.lexer.at, trims, &mut parts);
        Ok(parts)
    }
}

fn unescaped_brace(span: &Span) -> Fault {
    Fault::syntax("a `{` in text must be escaped", span)
        .hint("write `\\{` and `\\}` for braces, or close the body before this with `}`")
}
