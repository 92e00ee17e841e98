//! Imports, definitions and expressions.

use super::body::Literal;
use super::lexer::Lexer;
use super::{Argument, Definition, File, Import, Kind, Node, NodeId, Parameter, Part, Sort};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Value};
use crate::source::Source;
use std::sync::Arc;

struct Parser<'a> {
    lexer: Lexer<'a>,
    nodes: Vec<Node>,
}

pub(crate) fn parse_file(source: &Arc<Source>) -> Result<File> {
    let mut parser = Parser { lexer: Lexer::new(source), nodes: Vec::new() };
    let (mut imports, mut definitions) = (Vec::new(), Vec::new());
    while parser.lexer.start() < source.text.len() {
        let start = parser.lexer.at;
        if !parser.lexer.takes_keyword("import") {
            definitions.push(parser.definition()?);
        } else if definitions.is_empty() {
            imports.push(parser.import(start)?);
        } else {
            return Err(Fault::syntax(
                "imports come before all definitions",
                &parser.lexer.span_from(start),
            ));
        }
    }
    Ok(File { source: source.clone(), imports, definitions, nodes: parser.nodes })
}

impl Parser<'_> {
    fn node(&mut self, kind: Kind, start: usize) -> NodeId {
        self.nodes.push(Node { kind, span: self.lexer.span_from(start) });
        self.nodes.len() - 1
    }

    fn import(&mut self, start: usize) -> Result<Import> {
        let is_relative = self.lexer.takes(".");
        let mut package = vec![self.lexer.name("the name of a package")?];
        self.lexer.expect(".")?;
        let name = loop {
            if self.lexer.takes("*") {
                break None;
            }
            let name = self.lexer.name("a name or `*`")?;
            if !self.lexer.takes(".") {
                break Some(name);
            }
            package.push(name);
        };
        Ok(Import { is_relative, package, name, span: self.lexer.span_from(start) })
    }

    /// Items between commas, up to the closing bracket.
    fn items<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.lexer.takes(closer) {
            if !items.is_empty() && !self.lexer.takes(",") {
                return Err(self.lexer.unexpected(&format!("`,` or `{closer}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn definition(&mut self) -> Result<Definition> {
        let start = self.lexer.start();
        let is_object = self.lexer.takes("@");
        let name = self.lexer.name("a definition")?;
        let span = self.lexer.span_from(start);
        let (sort, parameters) = if is_object || self.lexer.sees("(") {
            self.lexer.expect("(")?;
            (
                if is_object { Sort::Object } else { Sort::Template },
                self.items(")", Parser::parameter)?,
            )
        } else {
            (Sort::Value, Vec::new())
        };
        self.lexer.expect("::=")?;
        Ok(Definition { name, sort, parameters, body: self.expression()?, span })
    }

    fn parameter(&mut self) -> Result<Parameter> {
        let start = self.lexer.start();
        let name = self.lexer.name("a parameter")?;
        let required_type = self.lexer.takes(":").then(|| self.lexer.name("a type")).transpose()?;
        let span = self.lexer.span_from(start);
        let default = self.lexer.takes("=").then(|| self.expression()).transpose()?;
        Ok(Parameter { name, required_type, default, span })
    }

    fn expression(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let parsed = descend(|| {
            let left = self.postfix()?;
            let kind = if self.lexer.takes("~") {
                Kind::Concatenation(left, self.expression()?)
            } else if self.lexer.takes("?:") {
                Kind::Fallback(left, self.expression()?)
            } else {
                return Ok(left);
            };
            Ok(self.node(kind, start))
        });
        parsed.map_err(|fault| fault.at(&self.lexer.source.span(start..start + 1)))
    }

    fn postfix(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let mut base = self.primary()?;
        loop {
            base = if self.lexer.takes(".") {
                self.attribute(base)?
            } else if !self.lexer.sees("?:") && self.lexer.takes("?") {
                self.node(Kind::Exists(base), start)
            } else if self.lexer.takes("!") {
                let fallback = self.node(Kind::Constant(Value::False), start);
                self.node(Kind::Fallback(base, fallback), start)
            } else {
                return Ok(base);
            };
        }
    }

    fn attribute(&mut self, base: NodeId) -> Result<NodeId> {
        let start = self.lexer.start();
        if self.lexer.takes("(") {
            let name = self.reference()?;
            self.lexer.expect(")")?;
            return Ok(self.node(Kind::Computed { base, name }, start));
        }
        let name = self.lexer.name("an attribute")?;
        let unnamed =
            |parser: &mut Self| parser.unnamed("a function after `.` takes no named arguments");
        let arguments = if self.lexer.takes("(") { self.items(")", unnamed)? } else { Vec::new() };
        Ok(self.node(Kind::Attribute { base, name, arguments }, start))
    }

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
            _ if self.lexer.takes_keyword("true") => Kind::Constant(Value::True),
            _ if self.lexer.takes_keyword("false") => Kind::Constant(Value::False),
            _ => return self.reference(),
        };
        Ok(self.node(kind, start))
    }

    fn collection(&mut self) -> Result<Kind> {
        self.lexer.advance(1);
        let Some(first) = self.lexer.label() else {
            return self
                .items("]", |parser| {
                    parser.unnamed("a list has no keys; a map has one for every value")
                })
                .map(Kind::List);
        };
        let mut entries = vec![(first, self.expression()?)];
        while self.lexer.takes(",") {
            let key = self.lexer.label().ok_or_else(|| self.lexer.unexpected("`key=value`"))?;
            entries.push((key, self.expression()?));
        }
        self.lexer.expect("]").map(|()| Kind::Map(entries))
    }

    fn reference(&mut self) -> Result<NodeId> {
        let start = self.lexer.start();
        let kind = if self.lexer.takes("@") {
            Kind::Context(self.lexer.name("a name")?)
        } else {
            let name = self.lexer.name("an expression")?;
            if self.lexer.takes("(") {
                Kind::Call(name, self.arguments()?)
            } else {
                Kind::Local(name)
            }
        };
        Ok(self.node(kind, start))
    }

    fn arguments(&mut self) -> Result<Vec<Argument>> {
        let mut has_named = false;
        self.items(")", |parser| {
            let name = parser.lexer.label();
            if has_named && name.is_none() {
                return Err(parser
                    .lexer
                    .unexpected("a named argument")
                    .hint("positional arguments come first"));
            }
            has_named = name.is_some();
            Ok(Argument { name, value: parser.expression()? })
        })
    }

    fn body(&mut self) -> Result<Vec<Part>> {
        let (source, opening) = (self.lexer.source, self.lexer.at);
        self.lexer.advance(1);
        let (mut parts, mut literal) = (Vec::new(), Literal::new(self.lexer.at));
        loop {
            let at = self.lexer.at;
            if self.lexer.rest().starts_with("<<") {
                literal.finish(source, at, false, &mut parts);
                self.lexer.advance(2);
                let inserted = self.expression()?;
                self.lexer.expect(">>")?;
                parts.push(Part::Insertion(inserted, self.lexer.span_from(at)));
                literal = Literal::new(self.lexer.at);
                continue;
            } else if let Some(comment) = self.lexer.comment() {
                if comment.contains('\n') {
                    literal.skip_lines(self.lexer.at);
                }
                continue;
            }
            let character = match self.lexer.next_char() {
                Some('}') => {
                    self.lexer.advance(0);
                    literal.finish(source, at, true, &mut parts);
                    return Ok(parts);
                }
                Some('{') => {
                    return Err(Fault::syntax(
                        "a `{` in text must be escaped",
                        &source.span(at..at + 1),
                    )
                    .hint(
                        "write `\\{` and `\\}` for braces, or close the body before this with `}`",
                    ));
                }
                Some('\\') => self.lexer.escape(),
                other => other,
            };
            let unclosed = || {
                Fault::incomplete("this `{` is never closed", &source.span(opening..opening + 1))
            };
            literal.push(character.ok_or_else(unclosed)?, self.lexer.at);
        }
    }
}
