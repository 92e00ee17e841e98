//! XML, as Python's ElementTree sees it: an element is a map of `tag`, `attributes`, `text`,
//! `tail` and `children`. A name in a namespace is `{uri}name`.

mod entities;

use super::reading::Reading;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Fields, Result, Str, Value};
use roxmltree::{Document, Error, Node, ParsingOptions};
use std::rc::Rc;

/// What the parser's own tree takes for each `<` of the text, at most.
const NODE_SIZE: usize = 160;

struct Builder<'a> {
    reading: &'a Reading<'a>,
    make: &'a dyn Fn([Value; 5]) -> Value,
}

pub(super) fn parse(reading: &Reading) -> Result<Value> {
    let keys = ["tag", "attributes", "text", "tail", "children"].map(Str::key);
    parse_with(reading, &|parts| {
        let mut element = Fields::with_capacity(parts.len());
        for (key, part) in keys.iter().zip(parts) {
            element.push(key.clone(), part);
        }
        Value::Map(element.into_map())
    })
}

/// `make` gives an element, of its five parts in order.
pub(crate) fn parse_with(reading: &Reading, make: &dyn Fn([Value; 5]) -> Value) -> Result<Value> {
    let text = &reading.source.text;
    entities::check_growth(reading)?;
    reading.reserve(NODE_SIZE * text.bytes().filter(|&byte| byte == b'<').count())?;

    // With no resolver, no external entity or DTD is read.
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options);
    let document = document.map_err(|error| invalid(reading, &error))?;
    Builder { reading, make }.element(document.root_element())
}

fn invalid(reading: &Reading, error: &Error) -> Fault {
    let position = error.pos();
    let offset = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
            reading.source.text.trim_end().len()
        }
        _ => reading.offset_of(position.row as usize - 1, position.col as usize - 1),
    };
    let problem = error.to_string().replace(&format!(" at {position}"), "");
    let fault = Fault::syntax(format!("invalid XML: {problem}"), &reading.span_at(offset));
    match error {
        Error::UnknownEntityReference(..) => {
            fault.hint("no external entity or DTD is read; declare its text in the file itself")
        }
        Error::MalformedEntityReference(_) => fault.hint("write `&amp;` for `&`"),
        Error::UnexpectedDeclaration(_) => fault.hint("nothing may stand before `<?xml`"),
        _ => fault,
    }
}

fn name(namespace: Option<&str>, local: &str) -> Rc<Str> {
    match namespace {
        Some(uri) if !uri.is_empty() => Str::key(&format!("{{{uri}}}{local}")),
        _ => Str::key(local),
    }
}

/// The text from a node up to the next element. Comments do not part it.
fn text_from(first: Option<Node>) -> Value {
    let nodes = std::iter::successors(first, Node::next_sibling);
    let mut texts = nodes.take_while(|node| !node.is_element()).filter(Node::is_text);
    let start = texts.next().and_then(|node| node.text()).unwrap_or_default();
    let rest: String = texts.filter_map(|node| node.text()).collect();
    if !rest.is_empty() {
        return format!("{start}{rest}").into();
    }
    // The same indentation stands between most elements, so they share it.
    if start.trim_ascii_start().is_empty() { Value::Str(Str::key(start)) } else { start.into() }
}

impl Builder<'_> {
    fn element(&self, node: Node) -> Result<Value> {
        let mut attributes = Fields::with_capacity(node.attributes().len());
        for attribute in node.attributes() {
            attributes
                .push(name(attribute.namespace(), attribute.name()), attribute.value().into());
        }

        let mut children = Vec::new();
        for child in node.children().filter(Node::is_element) {
            let built = descend(|| self.element(child));
            let place = || self.reading.span_at(child.range().start);
            children.push(built.map_err(|fault| fault.at(&place()))?);
        }

        let parts = [
            Value::Str(name(node.tag_name().namespace(), node.tag_name().name())),
            Value::Map(attributes.into_map()),
            text_from(node.first_child()),
            text_from(node.next_sibling()),
            Value::new_vector(children),
        ];
        let element = (self.make)(parts);
        self.reading.check_memory()?;
        Ok(element)
    }
}
