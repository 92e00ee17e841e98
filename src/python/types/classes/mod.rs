//! Classes, and finding their members.
//!
//! An operation asks [`special`] for a method that a class defines in Python. If there is none,
//! it works on the [`plain`] value, as a built-in type would.

mod creation;
mod instances;
mod metatype;
mod name_filter;
mod relations;
mod supers;

pub(crate) use crate::runtime::Instance;
pub(crate) use creation::{ALLOW_METACLASS, PRIMITIVES};
pub(crate) use instances::{new_instance, plain};
pub(crate) use metatype::{TYPE, resolution_order};
pub(crate) use relations::{
    is_class, is_instance, is_plainly_instance, is_subclass, is_subclass_of_any,
};
pub(crate) use supers::{SUPER, Super};

use super::Type;
use super::changing::Changing;
use super::functions::Function;
use super::objects::OBJECT;
use super::omitted::Omitted;
use crate::python::arguments::Keyword;
use crate::python::charges::nested;
use crate::python::operations::attributes::{bind_member, takes_receiver};
use crate::python::operations::calls::{call_with, prepend};
use crate::runtime::{Map, Object, Opaque, Result, Str, Value, Vm, hash_str};
use name_filter::{KnownNames, NameFilter};
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

/// A name with its hash.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub hash: u64,
}

impl<'a> Name<'a> {
    #[inline(always)]
    pub fn new(text: &'a str) -> Name<'a> {
        Name { text, hash: hash_str(text) }
    }

    #[inline(always)]
    fn find_in(self, map: &Map) -> Option<Value> {
        map.get_by(self.hash, |key| key.as_str().is_some_and(|key| self.is(&key.text())))
    }

    /// Names in code are mostly one string, so the address settles it.
    #[inline(always)]
    pub fn is(self, text: &str) -> bool {
        std::ptr::eq(self.text, text) || self.text == text
    }
}

/// Where the members of one class in a resolution order are.
#[derive(Clone)]
enum Layer {
    /// With a filter that has every name that the map has.
    Members(Rc<Map>, Rc<NameFilter>),
    Builtin(&'static Type),
}

/// A class that a program has defined, or a built-in exception.
pub(crate) struct Class {
    pub name: Changing,
    pub qualified_name: Changing,
    /// `type`, or a class that the standard library derives from it.
    pub metaclass: Value,
    pub bases: Vec<Value>,
    /// The resolution order after the class itself. It ends with `object`.
    ancestors: Vec<Value>,
    /// The class's own, then one for each ancestor.
    layers: Vec<Layer>,
    /// Of all the maps among the layers.
    names: KnownNames,
    /// The built-in type that instances are values of.
    pub root: &'static Type,
    /// The only attributes that instances may have, if every ancestor has `__slots__`.
    slots: Option<Vec<Rc<Str>>>,
    subclasses: RefCell<Vec<Weak<Object>>>,
    itself: OnceCell<Weak<Object>>,
    pub is_exception: bool,
    /// Each render has its own built-in exceptions, which are told by name.
    pub is_builtin: bool,
    is_allowed_as_metaclass: Cell<bool>,
    /// How many attributes the last instance had once it was made. The next gets room for as many.
    usual_size: Cell<usize>,
}

impl Opaque for Class {
    fn describe(&self) -> String {
        "class".to_owned()
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.name.trace(visit);
        self.qualified_name.trace(visit);
        visit(&self.metaclass);
        self.bases.iter().chain(&self.ancestors).for_each(&mut *visit);
        for layer in &self.layers {
            if let Layer::Members(members, _) = layer {
                visit(&Value::Map(members.clone()));
            }
        }
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn call(&self, vm: &mut Vm, arguments: &[Value]) -> Result<Value> {
        self.call_with(vm, arguments, &[])
    }
}

impl Class {
    pub fn value(&self) -> Value {
        self.itself.get().and_then(Weak::upgrade).map_or(Value::Null, Value::Object)
    }

    pub fn name(&self) -> String {
        text_of(&self.name.get())
    }

    /// With the module's name in front, unless that is `builtins`.
    pub fn full_name(&self) -> String {
        let name = text_of(&self.qualified_name.get());
        match self.own_member("__module__").as_ref().map(text_of) {
            Some(module) if module != "builtins" => format!("{module}.{name}"),
            _ => name,
        }
    }

    /// To be changed only through [`set_member`](Class::set_member), or by removing.
    pub fn members(&self) -> Rc<Map> {
        match self.layers.first() {
            Some(Layer::Members(members, _)) => members.clone(),
            _ => Map::new(),
        }
    }

    pub fn own_member(&self, name: &str) -> Option<Value> {
        self.members().get_str(name)
    }

    /// The member that Python code has defined, unless a built-in base has one before it.
    #[inline(always)]
    pub fn member(&self, name: Name) -> Option<Value> {
        if self.names.all.may_have(name.hash) { self.search(name) } else { None }
    }

    /// As [`member`](Class::member). The name's text is not read unless there may be one.
    #[inline(always)]
    pub fn member_named(&self, name: &Rc<Str>) -> Option<Value> {
        if self.names.all.may_have(name.hash()) { search_named(&self.layers, name) } else { None }
    }

    /// Whether an instance's own attribute of this name is sure to be read and set as it is,
    /// `__setattr__` and `__slots__` aside.
    #[inline(always)]
    pub fn leaves_alone(&self, name: &Str) -> bool {
        !self.names.guarded.may_have(name.hash())
    }

    /// Whether reading an attribute of this name is likely to call a property's getter.
    #[inline(always)]
    pub fn may_compute(&self, name: &Str) -> bool {
        self.names.computed.may_have(name.hash())
    }

    fn search(&self, name: Name) -> Option<Value> {
        for layer in &self.layers {
            match layer {
                Layer::Members(members, filter)
                    if filter.may_have(name.hash)
                        && let Some(found) = name.find_in(members) =>
                {
                    return Some(found);
                }
                Layer::Builtin(builtin) if builtin.overrides(name) => return None,
                _ => {}
            }
        }
        None
    }

    /// As [`member`](Class::member), with the methods of the built-in base too.
    #[inline]
    pub fn member_or_method(&self, name: Name) -> Option<Value> {
        self.member(name).or_else(|| self.root.method(name).map(Value::Primitive))
    }

    /// The member that the classes after `earlier` in the resolution order have.
    fn member_after(&self, earlier: &Value, name: Name) -> Option<Value> {
        let position = self.ancestors.iter().position(|ancestor| ancestor.same(earlier));
        let skipped = position.map_or(1, |at| at + 2);
        for layer in self.layers.iter().skip(skipped) {
            match layer {
                Layer::Members(members, _) if let Some(found) = name.find_in(members) => {
                    return Some(found);
                }
                Layer::Builtin(builtin) if builtin.overrides(name) => {
                    return builtin.method(name).map(Value::Primitive);
                }
                _ => {}
            }
        }
        OBJECT.method(name).map(Value::Primitive)
    }

    /// As [`member_after`](Class::member_after), for what Python code has defined. There is none
    /// unless `earlier` is in the resolution order.
    pub fn member_named_after(&self, earlier: &Value, name: &Rc<Str>) -> Option<Value> {
        let Value::Object(earlier) = earlier else { return None };
        let is_earlier =
            |class: &Value| matches!(class, Value::Object(own) if Rc::ptr_eq(own, earlier));
        let skipped = match self.itself.get() {
            Some(itself) if itself.as_ptr() == Rc::as_ptr(earlier) => 1,
            _ => self.ancestors.iter().position(is_earlier)? + 2,
        };
        search_named(self.layers.get(skipped..)?, name)
    }

    pub fn member_names(&self) -> Vec<String> {
        let of_layer = |layer: &Layer| match layer {
            Layer::Members(members, _) => members.names(),
            Layer::Builtin(builtin) => builtin.method_names().map(str::to_owned).collect(),
        };
        self.layers.iter().flat_map(of_layer).collect()
    }

    pub fn set_member(&self, name: &Rc<Str>, value: Value) {
        if let Some(Layer::Members(members, filter)) = self.layers.first() {
            filter.add(name.hash());
            self.announce(name.hash(), &value);
            members.set_field(name, value);
        }
    }

    fn announce(&self, hash: u64, member: &Value) {
        // A subclass knows all that its bases know.
        let is_news = self.names.add(hash, member);
        if !is_news {
            return;
        }
        for subclass in self.subclasses() {
            if let Some(subclass) = subclass.downcast::<Class>() {
                subclass.announce(hash, member);
            }
        }
    }

    fn subclasses(&self) -> Vec<Value> {
        self.subclasses.borrow().iter().filter_map(Weak::upgrade).map(Value::Object).collect()
    }

    pub fn gives_instances_a_dict(&self) -> bool {
        self.slots.is_none() || self.is_exception
    }

    #[inline]
    pub fn has_slot(&self, name: &Rc<Str>) -> bool {
        let hash = name.hash();
        let is_slot = |slot: &Rc<Str>| slot.hash() == hash && slot.same_text(name);
        self.slots.as_ref().is_none_or(|slots| slots.iter().any(is_slot))
    }

    pub fn call_with(
        &self,
        vm: &mut Vm,
        arguments: &[Value],
        keywords: &[Keyword],
    ) -> Result<Value> {
        let class = self.value();
        match self.metaclass.downcast::<Class>().and_then(|own| own.member(Name::new("__call__"))) {
            Some(method) => call_member(vm, &method, &class, arguments, keywords),
            None => self.instantiate(vm, &class, arguments, keywords),
        }
    }
}

fn search_named(layers: &[Layer], name: &Rc<Str>) -> Option<Value> {
    let hash = name.hash();
    for layer in layers {
        match layer {
            Layer::Members(members, filter)
                if filter.may_have(hash)
                    && let Some(found) = members.field(name) =>
            {
                return Some(found);
            }
            Layer::Builtin(builtin) if builtin.overrides(Name { text: &name.text(), hash }) => {
                return None;
            }
            _ => {}
        }
    }
    None
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(String::new, |text| text.text().to_owned())
}

/// The class of an instance, or the metaclass of a class, unless that is a built-in type.
#[inline(always)]
pub(crate) fn class_of(value: &Value) -> Option<&Class> {
    match value.downcast::<Instance>() {
        Some(instance) => instance.class.downcast(),
        None => value.downcast::<Class>()?.metaclass.downcast(),
    }
}

/// Whether [`special`] may find anything for it.
#[inline]
pub(crate) fn has_specials(value: &Value) -> bool {
    class_of(value).is_some() || super::is::<Omitted>(value)
}

/// A method such as `__len__`, if the value's class defines it.
#[inline(always)]
pub(crate) fn special(value: &Value, name: &str) -> Option<Value> {
    if matches!(value, Value::Object(_)) { special_of_object(value, Name::new(name)) } else { None }
}

fn special_of_object(value: &Value, name: Name) -> Option<Value> {
    match class_of(value) {
        Some(class) => class.member(name),
        None if value.downcast::<Omitted>()?.refuses(name.text) => Some(value.clone()),
        None => None,
    }
}

/// The result of a method such as `__len__`, if the value's class defines it.
#[inline(always)]
pub(crate) fn call_special(
    vm: &mut Vm,
    value: &Value,
    name: &str,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let Some(method) = special(value, name) else { return Ok(None) };
    call_member(vm, &method, value, arguments, &[]).map(Some)
}

/// Calls a member of the receiver's class as a method.
pub(crate) fn call_member(
    vm: &mut Vm,
    member: &Value,
    receiver: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    if let Some(function) = member.downcast::<Function>() {
        return function.call_on(vm, Some(receiver), arguments, keywords);
    }
    if let Value::Primitive(method) = member
        && takes_receiver(method)
    {
        return nested(vm, |vm| call_with(vm, member, &prepend(receiver, arguments), keywords));
    }
    nested(vm, |vm| {
        let method = bind_member(vm, member.clone(), Some(receiver), &super::type_of(receiver))?;
        call_with(vm, &method, arguments, keywords)
    })
}
