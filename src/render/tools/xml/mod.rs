//! Finding elements in XML data, by path.

mod path;

use super::items_of;
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm, primitive};
use crate::source::Span;
use path::{Comparison, Name, Step, split_tag};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// An element that a search has reached. It does not know its parent, so the search keeps that.
struct Node {
    element: Value,
    parent: Option<usize>,
}

/// One search. It knows nodes by their positions.
struct Search<'a> {
    vm: &'a mut Vm,
    nodes: Vec<Node>,
    /// A tag that a step would have matched, but for its namespace.
    near_miss: Option<String>,
}

fn part(element: &Value, key: &str) -> Result<Value> {
    let part = element.as_map().and_then(|map| map.get_str(key));
    part.ok_or_else(|| Fault::expected("an XML element", element))
}

fn tag_of(element: &Value) -> Result<String> {
    Ok(part(element, "tag")?.text()?.to_owned())
}

impl Comparison {
    fn holds_for(&self, text: &str) -> bool {
        (self.text == text) == self.is_equal
    }
}

impl Search<'_> {
    fn children(&mut self, element: &Value) -> Result<Vec<Value>> {
        let children = items_of(self.vm, &part(element, "children")?)?;
        children.ok_or_else(|| Fault::expected("an XML element", element))
    }

    fn add(&mut self, element: Value, parent: usize) -> Result<usize> {
        self.vm.reserve(size_of_val(self.nodes.as_slice()))?;
        self.nodes.push(Node { element, parent: Some(parent) });
        Ok(self.nodes.len() - 1)
    }

    fn has_name(&mut self, element: &Value, name: &Name) -> Result<bool> {
        let tag = part(element, "tag")?;
        let tag = tag.text()?;
        let matches = name.matches(&tag);
        let is_plain = name.namespace.as_deref() == Some("") && name.local.is_some();
        if !matches && is_plain && name.is_local(split_tag(&tag).1) {
            self.near_miss.get_or_insert_with(|| tag.to_owned());
        }
        Ok(matches)
    }

    /// All the text within an element.
    fn text_in(&mut self, element: &Value) -> Result<String> {
        let mut text = String::new();
        let mut pending = vec![element.clone()];
        while let Some(next) = pending.pop() {
            if let Value::Str(piece) = &next {
                text += &piece.text();
                self.vm.reserve(text.len() + size_of_val(pending.as_slice()))?;
                continue;
            }
            for child in self.children(&next)?.into_iter().rev() {
                pending.extend([part(&child, "tail")?, child]);
            }
            pending.push(part(&next, "text")?);
        }
        Ok(text)
    }

    fn select_children(&mut self, node: usize, name: &Name, found: &mut Vec<usize>) -> Result<()> {
        for child in self.children(&self.nodes[node].element.clone())? {
            let is_wanted = self.has_name(&child, name)?;
            if is_wanted {
                found.push(self.add(child, node)?);
            }
        }
        Ok(())
    }

    /// In the order of the document.
    fn select_within(&mut self, top: usize, name: &Name, found: &mut Vec<usize>) -> Result<()> {
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            let element = self.nodes[node].element.clone();
            let is_wanted = node != top && self.has_name(&element, name)?;
            if is_wanted {
                found.push(node);
            }
            for child in self.children(&element)?.into_iter().rev() {
                pending.push(self.add(child, node)?);
            }
        }
        Ok(())
    }

    fn has_child(
        &mut self,
        parent: &Value,
        name: &Name,
        text: Option<&Comparison>,
    ) -> Result<bool> {
        for child in self.children(parent)? {
            let is_wanted = self.has_name(&child, name)?;
            let fits = match text {
                Some(comparison) if is_wanted => comparison.holds_for(&self.text_in(&child)?),
                _ => is_wanted,
            };
            if fits {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The nodes that `pick` chooses among their siblings of the same tag.
    fn by_position(
        &mut self,
        nodes: &[usize],
        pick: impl Fn(&[Value]) -> Option<&Value>,
    ) -> Result<Vec<usize>> {
        let mut families = FxHashMap::<usize, FxHashMap<String, Vec<Value>>>::default();
        let mut found = Vec::new();
        for &node in nodes {
            let Some(parent) = self.nodes[node].parent else { continue };
            let family = families.entry(parent).or_default();
            if family.is_empty() {
                for child in self.children(&self.nodes[parent].element.clone())? {
                    family.entry(tag_of(&child)?).or_default().push(child);
                }
            }
            let element = &self.nodes[node].element;
            let picked = family.get(&tag_of(element)?).and_then(|siblings| pick(siblings));
            if picked.is_some_and(|picked| picked.same(element)) {
                found.push(node);
            }
        }
        Ok(found)
    }

    fn take_step(&mut self, nodes: &[usize], step: &Step) -> Result<Vec<usize>> {
        self.vm.spend(nodes.len())?;
        let mut found = Vec::new();
        let mut parents = FxHashSet::default();
        for &node in nodes {
            let element = self.nodes[node].element.clone();
            let mut is_kept = false;
            match step {
                Step::Children(name) => self.select_children(node, name, &mut found)?,
                Step::Descendants(name) => self.select_within(node, name, &mut found)?,
                Step::Parent => {
                    let Some(parent) = self.nodes[node].parent else { continue };
                    let is_new = parents.insert(self.nodes[parent].element.container_id());
                    found.extend(if is_new { Some(parent) } else { None });
                }
                Step::HasAttribute(key, comparison) => {
                    let Some(value) = part(&element, "attributes")?.map()?.get_str(key) else {
                        continue;
                    };
                    let text = value.text()?;
                    is_kept = comparison.as_ref().is_none_or(|wanted| wanted.holds_for(&text));
                }
                Step::HasChild(name, text) => {
                    is_kept = self.has_child(&element, name, text.as_ref())?
                }
                Step::HasText(comparison) => {
                    is_kept = comparison.holds_for(&self.text_in(&element)?)
                }
                Step::FromFirst(count) => return self.by_position(nodes, |all| all.get(*count)),
                Step::FromLast(count) => {
                    return self.by_position(nodes, |all| all.iter().nth_back(*count));
                }
            }
            if is_kept {
                found.push(node);
            }
        }
        Ok(found)
    }
}

fn find_all(
    vm: &mut Vm,
    element: &Value,
    path: String,
    namespaces: Option<&Rc<Map>>,
) -> Result<Vec<Value>> {
    part(element, "children")?;
    vm.spend(path.len())?;
    let steps = path::parse(&path, namespaces.map(|map| &**map))?;
    let nodes = vec![Node { element: element.clone(), parent: None }];
    let mut search = Search { vm, nodes, near_miss: None };
    let mut found = if path.is_empty() { Vec::new() } else { vec![0] };
    for step in &steps {
        found = search.take_step(&found, step)?;
    }

    let Search { nodes, near_miss, .. } = search;
    if let Some(tag) = near_miss.filter(|_| found.is_empty()) {
        vm.warn(&Span::NONE, || {
            Fault::runtime(format!("the path {path:?} finds nothing, but there is a `{tag}`"))
                .hint(format!("write `{{*}}{}` for any namespace", split_tag(&tag).1))
        })?;
    }
    Ok(found.into_iter().map(|node| nodes[node].element.clone()).collect())
}

/// A tool of an element, a path and namespaces, which makes its result from all that is found.
macro_rules! finder {
    ($signature:expr, $doc:expr, $result:expr) => {
        primitive!($signature, $doc, |vm, element, path: String, namespaces: Option<&Rc<Map>>| {
            let result: fn(Vec<Value>) -> Value = $result;
            find_all(vm, element, path, namespaces).map(result)
        })
    };
}

fn find_text(
    vm: &mut Vm,
    element: &Value,
    path: String,
    default: Option<&Value>,
    namespaces: Option<&Rc<Map>>,
) -> Result<Value> {
    // Python passes void for an argument that a keyword has skipped.
    let default = default.filter(|default| !matches!(default, Value::Void));
    match (find_all(vm, element, path.clone(), namespaces)?.first(), default) {
        (Some(found), _) => part(found, "text"),
        (None, Some(default)) => Ok(default.clone()),
        (None, None) => {
            let message = format!("the path {path:?} finds nothing in `{}`", tag_of(element)?);
            Err(Fault::runtime(message).hint("give a default as a third argument"))
        }
    }
}

pub(in crate::render) static PRIMITIVES: &[Primitive] = &[
    finder!(
        "(xml-find-all element path [namespaces])",
        "The list of the elements at a path, such as `regs/reg` or `.//reg[@access='rw']`.",
        Value::list
    ),
    finder!(
        "(xml-find element path [namespaces])",
        "The first element at a path, or `#f`.",
        |found| found.into_iter().next().unwrap_or(Value::False)
    ),
    primitive!(
        "(xml-find-text element path [default] [namespaces])",
        "The text of the first element at a path, or else the default, or else an error.",
        find_text,
    ),
    finder!(
        "(%xml-find-all element path [namespaces])",
        "As `xml-find-all`, but a vector.",
        Value::new_vector
    ),
    finder!(
        "(%xml-find element path [namespaces])",
        "As `xml-find`, with null for `#f`.",
        |found| { found.into_iter().next().unwrap_or(Value::Null) }
    ),
];
