//! `xml.etree.ElementTree`: making elements of what the data reader gives, and walking them.
//!
//! An element is an instance with the attributes `tag`, `attrib`, `text`, `tail` and `_children`.

use crate::error::ErrorKind;
use crate::python::arguments::{Given, PyStr, builtin, dict_entries, sequence_items};
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::compare::equal;
use crate::python::operations::iteration::iter;
use crate::python::tuple;
use crate::python::types::classes::Instance;
use crate::python::types::dicts;
use crate::runtime::stack::descend;
use crate::runtime::{Fields, Primitive, Result, Str, Value, Vm};
use std::rc::Rc;

const ATTRIBUTES: [&str; 5] = ["tag", "attrib", "text", "tail", "_children"];

thread_local! {
    static KEYS: [Rc<Str>; 5] = ATTRIBUTES.map(Str::key);
}

const TAG: usize = 0;
const ATTRIB: usize = 1;
const CHILDREN: usize = 4;

fn part(vm: &mut Vm, element: &Value, which: usize) -> Result<Value> {
    get_attribute(vm, element, &KEYS.with(|keys| Value::Str(keys[which].clone())))
}

/// The reader's map has the same parts in the same order.
fn element_of(class: &Value, keys: &[Rc<Str>; 5], read: &Value) -> Result<Value> {
    let mut fields = Fields::with_capacity(keys.len());
    for (key, (_, value)) in keys.iter().zip(read.map()?.entries()) {
        let value = match value {
            Value::Str(text) if text.text().is_empty() => Value::Null,
            Value::Vector(children) => {
                let children = children.items();
                let built = children.iter().map(|child| descend(|| element_of(class, keys, child)));
                Value::new_vector(built.collect::<Result<_>>()?)
            }
            other => other,
        };
        fields.push(key.clone(), value);
    }
    Ok(Instance::create(class, fields.into_map()))
}

#[cfg(feature = "xml")]
fn read(vm: &Vm, text: &str) -> Result<Value> {
    use crate::data::formats::{Format, Reading};
    let source = crate::source::Source::new("<xml>", text);
    Format::Xml.read(&mut Reading::new(&source, vm.spare_memory()))
}

#[cfg(not(feature = "xml"))]
fn read(_: &Vm, _text: &str) -> Result<Value> {
    Err(crate::python::types::exceptions::unsupported("XML in a build without the `xml` feature"))
}

/// The root element; or a tuple of what is wrong and the byte offset where it is.
fn parse(vm: &mut Vm, text: PyStr, class: &Value) -> Result<Value> {
    vm.spend(text.len() / 4)?;
    match read(vm, &text) {
        Ok(root) => element_of(class, &ATTRIBUTES.map(Str::key), &root),
        Err(fault) if fault.kind() == ErrorKind::Syntax => {
            let offset = fault.place().map_or(0, |place| place.start as usize);
            Ok(tuple([fault.message().into(), text.string.index_at(offset).into()]))
        }
        Err(fault) => Err(fault),
    }
}

fn get(vm: &mut Vm, element: &Value, key: &Value, default: Given<&Value>) -> Result<Value> {
    let attributes = part(vm, element, ATTRIB)?;
    Ok(dicts::get(vm, dict_entries(&attributes)?, key)?.unwrap_or_else(|| default.or_none()))
}

fn children_of(vm: &mut Vm, element: &Value) -> Result<Vec<Value>> {
    let children = part(vm, element, CHILDREN)?;
    let children = sequence_items(&children)?.items().to_vec();
    vm.spend(1 + children.len())?;
    Ok(children)
}

/// The tag `None` is any.
fn has_tag(vm: &mut Vm, element: &Value, tag: &Value) -> Result<bool> {
    if matches!(tag, Value::Null) {
        return Ok(true);
    }
    let own = part(vm, element, TAG)?;
    equal(vm, &own, tag)
}

fn children_tagged(vm: &mut Vm, element: &Value, tag: &Value) -> Result<Value> {
    let mut found = Vec::new();
    for child in children_of(vm, element)? {
        if has_tag(vm, &child, tag)? {
            found.push(child);
        }
    }
    Ok(Value::new_vector(found))
}

fn first_tagged(vm: &mut Vm, element: &Value, tag: &Value) -> Result<Value> {
    let children = part(vm, element, CHILDREN)?;
    let children = sequence_items(&children)?;
    for child in (0..).map_while(|at| children.get(at)) {
        vm.spend(1)?;
        if has_tag(vm, &child, tag)? {
            return Ok(child);
        }
    }
    Ok(Value::Null)
}

/// Whether a path is nothing but a tag, which may have a namespace in braces.
fn is_tag(path: &Value) -> Result<bool> {
    let Some(path) = path.as_str() else { return Ok(false) };
    let path = path.text();
    let local = match path.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        Some(("" | "*", _)) => return Ok(false),
        Some((_, local)) => local,
        None => &path,
    };
    Ok(!local.bytes().any(|byte| matches!(byte, b'/' | b'*' | b'[' | b'@' | b'.')))
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_parse text class)", parse),
    builtin!("(_get self key [default])", get),
    builtin!("(_iterate self)", |vm, element| {
        let children = part(vm, element, CHILDREN)?;
        iter(vm, &children)
    }),
    builtin!("(_is_tag path)", is_tag),
    builtin!("(_children_tagged element tag)", children_tagged),
    builtin!("(_first_tagged element tag)", first_tagged),
];

pub(super) const SEARCHES: &[Primitive] =
    &[builtin!("(_children_tagged element tag)", children_tagged)];
