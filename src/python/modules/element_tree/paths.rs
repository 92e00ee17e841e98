//! Finding elements. A path of tags alone is followed here, and any other in `xml_path.py`.

use super::{Part, part};
use crate::python::arguments::{Given, sequence_items};
use crate::python::charges::{nested, scan};
use crate::python::operations::calls::call;
use crate::python::operations::compare::{equal, truth};
use crate::python::operations::imports::standard_member;
use crate::python::operations::repr::str_of;
use crate::runtime::{Result, Value, Vm};
use smallvec::SmallVec;

/// The tags of a path that has nothing else. Only a single one may have a namespace in braces.
fn tags_of(path: &str) -> Option<SmallVec<[&str; 4]>> {
    let is_operator = |byte| matches!(byte, b'/' | b'*' | b'[' | b'@' | b'.');
    let has_operator = |tag: &str| tag.bytes().any(is_operator);
    let mut tags = SmallVec::new();
    match path.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        Some(("" | "*", _)) => return None,
        Some((_, local)) if has_operator(local) => return None,
        None if has_operator(path) => {
            let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
            let mut start = 0;
            for (at, byte) in path.bytes().chain([b'/']).enumerate() {
                if byte == b'/' && at > start {
                    tags.push(&path[start..at]);
                    start = at + 1;
                } else if !is_in_word(byte) {
                    return None;
                }
            }
        }
        _ => tags.push(path),
    }
    Some(tags)
}

/// The elements that have been found, of so many that are wanted.
struct Found {
    elements: SmallVec<[Value; 2]>,
    wanted: usize,
}

impl Found {
    fn follow(&mut self, vm: &mut Vm, element: &Value, tags: &[&str]) -> Result<()> {
        let [tag, later @ ..] = tags else { return Ok(()) };
        let children = part(vm, element, Part::Children)?;
        let children = sequence_items(&children)?;
        for child in (0..).map_while(|at| children.get(at)) {
            vm.spend(1)?;
            let has_tag = match &part(vm, &child, Part::Tag)? {
                Value::Str(own) => *own.text() == **tag,
                other => equal(vm, other, &(*tag).into())?,
            };
            if !has_tag {
                continue;
            }
            if later.is_empty() {
                self.elements.push(child);
            } else {
                nested(vm, |vm| self.follow(vm, &child, later))?;
            }
            if self.elements.len() == self.wanted {
                break;
            }
        }
        Ok(())
    }
}

/// It may give more than are wanted.
fn search(
    vm: &mut Vm,
    element: &Value,
    path: &Value,
    namespaces: Given<&Value>,
    wanted: usize,
) -> Result<SmallVec<[Value; 2]>> {
    let namespaces = namespaces.or_none();
    let has_namespaces = truth(vm, &namespaces)?;
    if !has_namespaces && let Value::Str(path) = path {
        let path = path.text();
        scan(vm, path.len())?;
        if let Some(tags) = tags_of(&path) {
            let mut found = Found { elements: SmallVec::new(), wanted };
            found.follow(vm, element, &tags)?;
            return Ok(found.elements);
        }
    }

    let find_all = standard_member(vm, "xml.etree.ElementPath", "findall")?;
    let path = Value::Str(str_of(vm, path)?);
    let found = call(vm, &find_all, &[element.clone(), path, namespaces])?;
    Ok(sequence_items(&found)?.items().iter().cloned().collect())
}

pub(super) fn find_all(
    vm: &mut Vm,
    element: &Value,
    path: &Value,
    namespaces: Given<&Value>,
) -> Result<Value> {
    Ok(Value::new_vector(search(vm, element, path, namespaces, usize::MAX)?.into_vec()))
}

pub(super) fn find(
    vm: &mut Vm,
    element: &Value,
    path: &Value,
    namespaces: Given<&Value>,
) -> Result<Value> {
    Ok(search(vm, element, path, namespaces, 1)?.first().map_or(Value::Null, Value::copy))
}

pub(super) fn find_text(
    vm: &mut Vm,
    element: &Value,
    path: &Value,
    default: Given<&Value>,
    namespaces: Given<&Value>,
) -> Result<Value> {
    let found = search(vm, element, path, namespaces, 1)?;
    let Some(first) = found.first() else { return Ok(default.or_none()) };
    Ok(match part(vm, first, Part::Text)? {
        Value::Null => "".into(),
        text => text,
    })
}
