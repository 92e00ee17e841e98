//! `xml.etree.ElementTree`: making elements of what the data reader gives, and walking them.
//!
//! An element is an instance with the attributes `tag`, `attrib`, `text`, `tail` and `_children`.

use crate::error::ErrorKind;
use crate::python::arguments::{Given, NotNone, PyStr, builtin, dict_entries, sequence_items};
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::compare::{equal, truth};
use crate::python::operations::iteration::iter;
use crate::python::operations::quick::instance_attribute;
use crate::python::tuple;
use crate::python::types::classes::Instance;
use crate::python::types::dicts;
use crate::python::types::iterators::Feed;
use crate::runtime::{Opaque, Primitive, Result, Str, Value, Vector, Vm};
use std::rc::Rc;

/// In the order of the reader's parts.
const ATTRIBUTES: [&str; 5] = ["tag", "attrib", "text", "tail", "_children"];

thread_local! {
    static KEYS: [Rc<Str>; 5] = ATTRIBUTES.map(Str::key);
}

#[derive(Clone, Copy)]
enum Part {
    Tag,
    Attributes,
    Text,
    Tail,
    Children,
}

fn part(vm: &mut Vm, element: &Value, which: Part) -> Result<Value> {
    let key = KEYS.with(|keys| keys[which as usize].clone());
    match element.downcast::<Instance>().and_then(|own| instance_attribute(own, &key)) {
        Some(found) => Ok(found),
        None => get_attribute(vm, element, &Value::Str(key)),
    }
}

/// An element without a text or a tail has the `None` of its class.
#[cfg(feature = "xml")]
fn read(vm: &Vm, text: &str, class: &Value) -> Result<Value> {
    use crate::data::formats::{Reading, xml};
    let is_blank = |part: &Value| part.as_str().is_some_and(|text| text.text().is_empty());
    let keys = ATTRIBUTES.map(Str::key);
    let make = |parts: [Value; 5]| {
        let count = parts.iter().filter(|part| !is_blank(part)).count();
        let mut fields = crate::runtime::Fields::with_capacity(count);
        for (key, part) in keys.iter().zip(parts).filter(|(_, part)| !is_blank(part)) {
            fields.push(key.clone(), part);
        }
        Instance::create(class, fields.into_map())
    };
    let source = crate::source::Source::new("<xml>", text);
    xml::parse_with(&Reading::new(&source, vm.spare_memory()), &make)
}

#[cfg(not(feature = "xml"))]
fn read(_: &Vm, _text: &str, _class: &Value) -> Result<Value> {
    Err(crate::python::types::exceptions::unsupported("XML in a build without the `xml` feature"))
}

/// The root element; or a tuple of what is wrong and the position where it is.
fn parse(vm: &mut Vm, text: PyStr, class: &Value) -> Result<Value> {
    vm.spend(text.len() / 4)?;
    match read(vm, &text, class) {
        Err(fault) if fault.kind() == ErrorKind::Syntax => {
            let offset = fault.place().map_or(0, |place| place.start as usize);
            Ok(tuple([fault.message().into(), text.string.index_at(offset).into()]))
        }
        outcome => outcome,
    }
}

fn get(vm: &mut Vm, element: &Value, key: &Value, default: Given<&Value>) -> Result<Value> {
    let attributes = part(vm, element, Part::Attributes)?;
    Ok(dicts::get(vm, dict_entries(&attributes)?, key)?.unwrap_or_else(|| default.or_none()))
}

/// The tag `None` is any.
fn has_tag(vm: &mut Vm, element: &Value, tag: &Value) -> Result<bool> {
    if matches!(tag, Value::Null) {
        return Ok(true);
    }
    let own = part(vm, element, Part::Tag)?;
    equal(vm, &own, tag)
}

/// Adds the children that have a tag, until `found` has as many as are wanted.
fn add_tagged(
    vm: &mut Vm,
    element: &Value,
    tag: &Value,
    found: &mut Vec<Value>,
    wanted: usize,
) -> Result<()> {
    let children = part(vm, element, Part::Children)?;
    let children = sequence_items(&children)?;
    for child in (0..).map_while(|at| children.get(at)) {
        vm.spend(1)?;
        if found.len() == wanted {
            break;
        }
        if has_tag(vm, &child, tag)? {
            found.push(child);
        }
    }
    Ok(())
}

fn children_tagged(vm: &mut Vm, element: &Value, tag: &Value) -> Result<Value> {
    let mut found = Vec::new();
    add_tagged(vm, element, tag, &mut found, usize::MAX)?;
    Ok(Value::new_vector(found))
}

/// The tags of a path that has nothing else. Only a single one may have a namespace in braces.
fn tags_of(path: &Value) -> Option<Vec<Value>> {
    let text = path.as_str()?.text();
    let has_operator = |tag: &str| tag.contains(['/', '*', '[', '@', '.']);
    match text.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        Some(("" | "*", _)) => None,
        Some((_, local)) if has_operator(local) => None,
        None if has_operator(&text) => {
            let is_word = |tag: &str| {
                !tag.is_empty()
                    && tag.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            };
            text.split('/').map(|tag| is_word(tag).then(|| tag.into())).collect()
        }
        _ => Some(vec![path.clone()]),
    }
}

/// The first so many elements on a path of tags, or `None` for any other path.
fn follow(vm: &mut Vm, element: &Value, path: &Value, most: Option<usize>) -> Result<Value> {
    let Some(tags) = tags_of(path) else { return Ok(Value::Null) };
    let mut found = vec![element.clone()];
    for (at, tag) in tags.iter().enumerate() {
        let wanted = if at + 1 == tags.len() { most.unwrap_or(usize::MAX) } else { usize::MAX };
        for parent in std::mem::take(&mut found) {
            add_tagged(vm, &parent, tag, &mut found, wanted)?;
        }
    }
    Ok(Value::new_vector(found))
}

fn text_if_any(vm: &mut Vm, element: &Value, which: Part) -> Result<Option<Value>> {
    let text = part(vm, element, which)?;
    Ok(if truth(vm, &text)? { Some(text) } else { None })
}

/// A walk through a tree in the document's order. It sees what is changed ahead of it.
struct Walk {
    /// For each open element: itself, its children, and the position of the next of those. Until
    /// the element has been entered the children are `#f`, and until they have been read `#t`.
    open: Rc<Vector>,
    /// The tag of the elements that it gives, or `#f` if it gives the texts.
    tag: Value,
}

impl Walk {
    fn start(element: &Value, tag: Value) -> Result<Value> {
        let open = Vector::new(vec![element.clone(), Value::False, Value::Int(0)]);
        Ok(Feed::Native(Value::object(Walk { open, tag })).into_iterator())
    }

    /// Takes one step within the innermost open element, and gives what it meets.
    fn step(&self, vm: &mut Vm, at: usize) -> Result<Option<Value>> {
        let [element, mut children, position] =
            [at, at + 1, at + 2].map(|at| self.open.get(at).unwrap_or_default());
        if matches!(children, Value::False) {
            self.open.set(at + 1, Value::True);
            return self.enter(vm, element);
        }
        if matches!(children, Value::True) {
            children = part(vm, &element, Part::Children)?;
            self.open.set(at + 1, children.copy());
        }

        let position = position.index()?;
        let Some(child) = sequence_items(&children)?.get(position) else {
            self.open.edit().truncate(at);
            let has_tail = !self.tag.is_true() && at > 0;
            return if has_tail { text_if_any(vm, &element, Part::Tail) } else { Ok(None) };
        };
        self.open.set(at + 2, (position + 1).into());
        self.open.edit().extend([child.copy(), Value::True, Value::Int(0)]);
        self.enter(vm, child)
    }

    /// What it gives at the start of an element.
    fn enter(&self, vm: &mut Vm, element: Value) -> Result<Option<Value>> {
        if !self.tag.is_true() {
            return text_if_any(vm, &element, Part::Text);
        }
        Ok(if has_tag(vm, &element, &self.tag)? { Some(element) } else { None })
    }
}

impl Opaque for Walk {
    fn describe(&self) -> String {
        "walk through elements".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&Value::Vector(self.open.clone()));
        visit(&self.tag);
    }

    fn next(&self, vm: &mut Vm) -> Result<Option<Value>> {
        while let Some(innermost) = self.open.len().checked_sub(3) {
            vm.spend(1)?;
            let found = self.step(vm, innermost)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

fn descend(element: &Value, NotNone(tag): NotNone<&Value>) -> Result<Value> {
    let is_any = |tag: &&Value| tag.as_str().is_some_and(|text| &*text.text() == "*");
    Walk::start(element, tag.filter(|tag| !is_any(tag)).cloned().unwrap_or(Value::Null))
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_parse text class)", parse),
    builtin!("(_get self key [default])", get),
    builtin!("(_iterate self)", |vm, element| {
        let children = part(vm, element, Part::Children)?;
        iter(vm, &children)
    }),
    builtin!("(_descend self [tag])", descend),
    builtin!("(_texts self)", |_, element| Walk::start(element, Value::False)),
    builtin!("(_follow element path [most])", follow),
];

pub(super) const SEARCHES: &[Primitive] =
    &[builtin!("(_children_tagged element tag)", children_tagged)];
