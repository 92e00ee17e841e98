//! `xml.etree.ElementTree`: making elements of what the data reader gives, and reading their parts.
//!
//! An element is an instance with the attributes `tag`, `attrib`, `text`, `tail` and `_children`.
//! All but the first are left to the class for as long as they are empty.

mod paths;
mod plain;
mod walks;
mod writing;

use crate::error::ErrorKind;
use crate::python::arguments::{Given, PyStr, builtin, dict_entries, sequence_items};
use crate::python::operations::attributes::{get_attribute, is_data_descriptor, set_attribute};
use crate::python::operations::compare::{equal, truth};
use crate::python::operations::iteration::iter;
use crate::python::operations::quick::instance_attribute;
use crate::python::operations::subscripts::{get_item, length_of};
use crate::python::tuple;
use crate::python::types::classes::{Class, Instance};
use crate::python::types::{dicts, is};
use crate::runtime::{Primitive, Result, Str, Value, Vm};
use std::rc::Rc;

/// The names of the parts.
const ATTRIBUTES: [&str; 5] = ["tag", "attrib", "text", "tail", "_children"];

thread_local! {
    static KEYS: [Rc<Str>; 5] = ATTRIBUTES.map(Str::key);
}

/// In the order of the reader's.
#[derive(Clone, Copy)]
enum Part {
    Tag,
    Attributes,
    Text,
    Tail,
    Children,
}

impl Part {
    fn name(self) -> Value {
        KEYS.with(|keys| Value::Str(keys[self as usize].clone()))
    }
}

#[inline]
fn part(vm: &mut Vm, element: &Value, which: Part) -> Result<Value> {
    let own = element.downcast::<Instance>();
    let found =
        own.and_then(|own| KEYS.with(|keys| instance_attribute(own, &keys[which as usize])));
    match found {
        Some(found) => Ok(found),
        None => get_attribute(vm, element, &which.name()),
    }
}

/// Whether it is an element whose `attrib` has not been made yet, and would be made as usual.
fn lacks_attributes(element: &Value) -> bool {
    let Some(own) = element.downcast::<Instance>() else { return false };
    KEYS.with(|keys| {
        let name = &keys[Part::Attributes as usize];
        let is_usual = |member: Value| is::<Instance>(&member) && !is_data_descriptor(&member);
        let member = || own.class.downcast::<Class>()?.member_named(name);
        !own.has_field(name) && member().is_some_and(is_usual)
    })
}

/// A document has the same short texts again and again, and its elements can share them.
#[cfg(feature = "xml")]
#[derive(Default)]
struct RecentTexts([[std::cell::Cell<Option<Rc<Str>>>; 16]; 16]);

#[cfg(feature = "xml")]
impl RecentTexts {
    fn shared(&self, part: Value) -> Value {
        const LONGEST: usize = 24;
        let text = match part {
            Value::Str(text) if !text.is_key() && text.text().len() <= LONGEST => text,
            other => return other,
        };
        let slot = &self.0.as_flattened()[usize::from(text.hash() as u8)];
        let text = slot.take().filter(|known| known.same_text(&text)).unwrap_or(text);
        slot.set(Some(text.clone()));
        Value::Str(text)
    }
}

#[cfg(feature = "xml")]
fn read(vm: &Vm, text: &str, class: &Value) -> Result<Value> {
    use crate::data::formats::{Reading, xml};
    let is_filled = |part: &Value| match part {
        Value::Str(text) => !text.text().is_empty(),
        Value::Map(attributes) => attributes.len() > 0,
        _ => part.as_vector().is_some_and(|children| children.len() > 0),
    };
    let keys = KEYS.with(Clone::clone);
    let recent = RecentTexts::default();
    let make = |parts: [Value; 5]| {
        let filled = parts.each_ref().map(is_filled);
        let mut fields =
            crate::runtime::Fields::with_capacity(filled.map(usize::from).iter().sum());
        for (at, part) in parts.into_iter().enumerate() {
            if filled[at] {
                fields.push(keys[at].clone(), recent.shared(part));
            }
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
    if lacks_attributes(element) {
        return Ok(default.or_none());
    }
    let attributes = part(vm, element, Part::Attributes)?;
    Ok(dicts::get(vm, dict_entries(&attributes)?, key)?.unwrap_or_else(|| default.or_none()))
}

/// The children as a list that the element keeps, so that it can be changed.
fn own_children(vm: &mut Vm, element: &Value) -> Result<Value> {
    let children = part(vm, element, Part::Children)?;
    let Value::Tuple(shared) = &children else { return Ok(children) };
    let own = Value::new_vector(shared.items().to_vec());
    set_attribute(vm, element, &Part::Children.name(), &own)?;
    Ok(own)
}

/// The tag `None` is any.
#[inline]
fn has_tag(vm: &mut Vm, element: &Value, tag: &Value) -> Result<bool> {
    if matches!(tag, Value::Null) {
        return Ok(true);
    }
    let own = part(vm, element, Part::Tag)?;
    equal(vm, &own, tag)
}

fn text_if_any(vm: &mut Vm, element: &Value, which: Part) -> Result<Option<Value>> {
    let text = part(vm, element, which)?;
    Ok(if truth(vm, &text)? { Some(text) } else { None })
}

fn children_tagged(vm: &mut Vm, element: &Value, tag: &Value) -> Result<Value> {
    let children = part(vm, element, Part::Children)?;
    let children = sequence_items(&children)?;
    let mut found = Vec::new();
    for child in (0..).map_while(|at| children.get(at)) {
        vm.spend(1)?;
        if has_tag(vm, &child, tag)? {
            found.push(child);
        }
    }
    Ok(Value::new_vector(found))
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(_parse text class)", parse),
    builtin!("(_get self key [default])", get),
    builtin!("(_own_children element)", own_children),
    builtin!("(_iterate self)", |vm, element| {
        let children = own_children(vm, element)?;
        iter(vm, &children)
    }),
    builtin!("(_count self)", |vm, element| {
        let children = part(vm, element, Part::Children)?;
        length_of(vm, &children)
    }),
    builtin!("(_child self index)", |vm, element, index| {
        let children = own_children(vm, element)?;
        get_item(vm, &children, index)
    }),
    builtin!("(_descend self [tag])", walks::elements),
    builtin!("(_texts self)", walks::texts),
    builtin!("(_find self path [namespaces])", paths::find),
    builtin!("(_find_all self path [namespaces])", paths::find_all),
    builtin!("(_find_text self path [default] [namespaces])", paths::find_text),
];

pub(super) const SEARCHES: &[Primitive] = &[
    builtin!("(_children_tagged element tag)", children_tagged),
    builtin!("(_with_parents elements root)", walks::with_parents),
];

pub(super) const WRITING: &[Primitive] = &[
    builtin!("(_markup root qualify shortens_empty kinds)", writing::markup),
    builtin!("(_attribute_text text)", writing::attribute_text),
];
