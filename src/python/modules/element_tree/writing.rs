//! The text of a tree of elements. `xml_writer.py` sees to the namespaces.

use super::{Part, lacks_attributes, part, text_if_any};
use crate::python::arguments::{PyStr, Scanned, Sequence, Truth, wrong_type};
use crate::python::charges::{nested, scan};
use crate::python::format::spec::format_value;
use crate::python::operations::attributes::get_attribute;
use crate::python::operations::calls::call;
use crate::python::operations::iteration::Cursor;
use crate::python::operations::repr::repr;
use crate::python::operations::subscripts::length_of;
use crate::python::types::classes::{Instance, is_instance, plain};
use crate::python::types::dicts::{self, Entry};
use crate::python::types::{tuples, type_name};
use crate::python::{fail, tuple};
use crate::runtime::{Map, Result, Value, Vm};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Content,
    Attribute,
}

fn push_escaped(markup: &mut String, text: &str, context: Context) {
    let mut written = 0;
    for (at, byte) in text.bytes().enumerate() {
        let reference = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            _ if context == Context::Content => continue,
            b'"' => "&quot;",
            b'\r' => "&#13;",
            b'\n' => "&#10;",
            b'\t' => "&#09;",
            _ => continue,
        };
        markup.extend([&text[written..at], reference]);
        written = at + 1;
    }
    markup.push_str(&text[written..]);
}

pub(super) fn attribute_text(text: Scanned) -> Result<String> {
    let mut escaped = String::new();
    push_escaped(&mut escaped, &text, Context::Attribute);
    Ok(escaped)
}

struct Writer<'a> {
    markup: String,
    /// Where the root's namespaces are to be declared, once all are known.
    declarations_at: Option<usize>,
    /// A function that gives a name its prefix, and what it has given so far.
    qualify: &'a Value,
    names: Rc<Map>,
    shortens_empty: bool,
    element_class: &'a Value,
    name_class: &'a Value,
    comment: &'a Value,
    instruction: &'a Value,
}

impl Writer<'_> {
    fn name(&mut self, vm: &mut Vm, name: &Value) -> Result<Value> {
        if let Some(known) = dicts::get(vm, &self.names, name)? {
            return Ok(known);
        }
        let qualified = call(vm, self.qualify, std::slice::from_ref(name))?;
        dicts::put(vm, &self.names, name, qualified.clone())?;
        Ok(qualified)
    }

    fn write(&mut self, vm: &mut Vm, before: &str, text: &Value, after: &str) -> Result<()> {
        let text = PyStr::of(text)?;
        scan(vm, text.len())?;
        self.markup.extend([before, &text, after]);
        vm.reserve(self.markup.len())
    }

    fn escape(&mut self, vm: &mut Vm, text: &Value, context: Context) -> Result<()> {
        let Value::Str(own) = plain(text) else {
            let shown = repr(vm, text)?;
            return fail!(TypeError, "cannot serialize {shown} (type {})", type_name(text));
        };
        scan(vm, own.text().len())?;
        push_escaped(&mut self.markup, &own.text(), context);
        vm.reserve(self.markup.len())
    }

    fn text(&mut self, vm: &mut Vm, element: &Value, which: Part) -> Result<()> {
        match text_if_any(vm, element, which)? {
            Some(text) => self.escape(vm, &text, Context::Content),
            None => Ok(()),
        }
    }

    /// Any other is asked through its methods.
    fn is_plain(&self, element: &Value) -> bool {
        element.downcast::<Instance>().is_some_and(|own| own.class.same(self.element_class))
    }

    /// Something that has the element's children as its items.
    fn children(&self, vm: &mut Vm, element: &Value) -> Result<Value> {
        if self.is_plain(element) { part(vm, element, Part::Children) } else { Ok(element.copy()) }
    }

    fn attributes(&self, vm: &mut Vm, element: &Value) -> Result<Vec<Entry>> {
        if self.is_plain(element) {
            if lacks_attributes(element) {
                return Ok(Vec::new());
            }
            if let Value::Map(attributes) = part(vm, element, Part::Attributes)? {
                return Ok(attributes.entries().collect());
            }
        }
        let method = get_attribute(vm, element, &"items".into())?;
        let items = call(vm, &method, &[])?;
        let mut items = Cursor::to_the_end(vm, &items)?;
        let mut entries = Vec::new();
        while let Some(item) = items.next(vm)? {
            if let Value::Vector(pair) | Value::Tuple(pair) = tuples::unpack(vm, &item, 2, None)? {
                entries.extend(pair.get(0).zip(pair.get(1)));
            }
        }
        Ok(entries)
    }

    fn element(&mut self, vm: &mut Vm, element: &Value) -> Result<()> {
        let tag = part(vm, element, Part::Tag)?;
        if tag.same(self.comment) {
            self.unescaped(vm, "<!--", element, "-->")?;
        } else if tag.same(self.instruction) {
            self.unescaped(vm, "<?", element, "?>")?;
        } else if matches!(tag, Value::Null) {
            self.content(vm, element)?;
        } else {
            self.tagged(vm, element, &tag)?;
        }
        self.text(vm, element, Part::Tail)
    }

    fn unescaped(&mut self, vm: &mut Vm, before: &str, element: &Value, after: &str) -> Result<()> {
        let text = part(vm, element, Part::Text)?;
        let text = format_value(vm, &text, "")?;
        self.write(vm, before, &text, after)
    }

    fn content(&mut self, vm: &mut Vm, element: &Value) -> Result<()> {
        self.text(vm, element, Part::Text)?;
        let children = self.children(vm, element)?;
        let mut children = Cursor::new(vm, &children)?;
        while let Some(child) = children.next(vm)? {
            nested(vm, |vm| self.element(vm, &child))?;
        }
        Ok(())
    }

    fn tagged(&mut self, vm: &mut Vm, element: &Value, tag: &Value) -> Result<()> {
        let tag = self.name(vm, tag)?;
        self.write(vm, "<", &tag, "")?;
        self.declarations_at.get_or_insert(self.markup.len());
        for (key, mut value) in self.attributes(vm, element)? {
            vm.spend(1)?;
            let key = self.name(vm, &key)?;
            if is_instance(vm, &value, self.name_class)? {
                value = self.name(vm, &value)?;
            }
            self.write(vm, " ", &key, "=\"")?;
            self.escape(vm, &value, Context::Attribute)?;
            self.markup.push('"');
        }

        if self.shortens_empty && self.is_empty(vm, element)? {
            self.markup.push_str(" />");
            return Ok(());
        }
        self.markup.push('>');
        self.content(vm, element)?;
        self.write(vm, "</", &tag, ">")
    }

    fn is_empty(&self, vm: &mut Vm, element: &Value) -> Result<bool> {
        if text_if_any(vm, element, Part::Text)?.is_some() {
            return Ok(false);
        }
        let children = self.children(vm, element)?;
        Ok(matches!(length_of(vm, &children)?, Value::Int(0)))
    }
}

/// The text before the place where namespaces are declared, and the text after it. `kinds` are
/// `Element`, `QName`, `Comment` and `ProcessingInstruction`.
pub(super) fn markup(
    vm: &mut Vm,
    root: &Value,
    qualify: &Value,
    Truth(shortens_empty): Truth,
    Sequence(kinds): Sequence,
) -> Result<Value> {
    let kinds = kinds.items().to_vec();
    let [element_class, name_class, comment, instruction] = &kinds[..] else {
        return wrong_type("four kinds", &tuple(kinds));
    };
    let mut writer = Writer {
        markup: String::new(),
        declarations_at: None,
        qualify,
        names: Map::new(),
        shortens_empty,
        element_class,
        name_class,
        comment,
        instruction,
    };
    writer.element(vm, root)?;
    let (before, after) = writer.markup.split_at(writer.declarations_at.unwrap_or(0));
    Ok(tuple([before.into(), after.into()]))
}
