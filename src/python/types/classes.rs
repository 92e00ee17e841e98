//! Classes and their instances, `type` and `super`.

use super::exceptions::unsupported;
use super::objects::OBJECT;
use super::{Type, as_type, is, type_name, type_of};
use crate::python::arguments::{Dict, Given, Keyword, PyStr, builtin, dict_entries, wrong_type};
use crate::python::charges::nested;
use crate::python::operations::attributes::bind_member;
use crate::python::operations::calls::{call, call_with, prepend};
use crate::python::operations::iteration::collect;
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Fault, Map, Primitive, Result, Value, Vm, primitive};
use std::rc::Rc;

pub(crate) static TYPE: Type =
    Type::new(builtin!("(type object [bases] [members])", construct_type), &[]);

pub(crate) static SUPER: Type = Type::new(builtin!("(super class object)", construct_super), &[]);

/// Every look-up may walk the whole lineage.
const MAX_ANCESTORS: usize = 200;

/// Special methods that nothing here would ever call.
const UNSUPPORTED_HOOKS: [&str; 4] =
    ["__getattribute__", "__del__", "__class_getitem__", "__set_name__"];

/// A class that a program has defined, or a built-in exception.
pub(crate) struct Class {
    pub name: String,
    /// A class, a built-in type, or `None`.
    pub base: Value,
    /// A map.
    pub members: Value,
    /// The built-in type at the root of its bases.
    pub root: &'static Type,
    /// The only attributes that instances may have, if every class in the lineage has `__slots__`.
    slots: Option<Vec<String>>,
    is_exception: bool,
    /// Each render has its own built-in exceptions, which are told by name.
    is_builtin: bool,
}
opaque!(Class, "class", base, members);

impl Class {
    pub fn builtin_exception(name: &str, base: Value, members: Rc<Map>) -> Value {
        Value::object(Class {
            name: name.to_owned(),
            base,
            members: Value::Map(members),
            root: &OBJECT,
            slots: None,
            is_exception: true,
            is_builtin: true,
        })
    }

    /// The class, then its bases but for the built-in one.
    pub fn lineage(&self) -> impl Iterator<Item = &Class> {
        std::iter::successors(Some(self), |class| class.base.downcast())
    }

    pub fn member(&self, name: &str) -> Option<Value> {
        self.lineage().find_map(|class| class.members.as_map()?.get_str(name))
    }

    pub fn has_slot(&self, name: &str) -> bool {
        // A private name has its class's name in front by now.
        let is_slot =
            |slot: &String| slot == name || (slot.starts_with("__") && name.ends_with(slot));
        self.slots.as_ref().is_none_or(|slots| slots.iter().any(is_slot))
    }

    pub fn qualified_name(&self) -> String {
        match self.members.as_map().and_then(|members| members.get_str("__module__")) {
            Some(Value::Str(module)) => format!("{}.{}", module.text(), self.name),
            _ => self.name.clone(),
        }
    }

    fn is(&self, other: &Class) -> bool {
        std::ptr::eq(self, other)
            || (self.is_builtin && other.is_builtin && self.name == other.name)
    }

    /// An immutable built-in value is complete once it is made, so it needs no `__init__`.
    fn initializer(&self) -> Option<Value> {
        match self.member("__init__") {
            None if self.root.is_mutable() => self.root.method("__init__").map(Value::Primitive),
            own => own,
        }
    }
}

/// An instance of a [`Class`], or a bare `object()`.
pub(crate) struct Instance {
    pub class: Value,
    /// A map.
    pub attributes: Value,
    /// For a subclass of `dict` or the like, the built-in value that it is. Otherwise `Nil`.
    payload: Value,
}
opaque!(Instance, "Python object", class, attributes, payload);

impl Instance {
    /// An exception keeps the arguments.
    pub fn create(class: &Value, payload: Option<Value>, arguments: &[Value]) -> Value {
        let attributes = if class.downcast::<Class>().is_some_and(|class| class.is_exception) {
            Map::from_entries([("args".into(), tuple(arguments))])
        } else {
            Map::new()
        };
        Value::object(Instance {
            class: class.clone(),
            attributes: Value::Map(attributes),
            payload: payload.unwrap_or(Value::Nil),
        })
    }
}

/// What `super()` gives.
pub(crate) struct Super {
    pub base: Value,
    pub receiver: Value,
}
opaque!(Super, "super", base, receiver);

/// The built-in value behind an instance of a built-in type's subclass, or else the value itself.
#[inline]
pub(crate) fn plain(value: &Value) -> &Value {
    match value.downcast::<Instance>() {
        Some(instance) if !instance.payload.is_nil() => &instance.payload,
        _ => value,
    }
}

#[inline]
pub(crate) fn class_of(value: &Value) -> Option<&Class> {
    value.downcast::<Instance>()?.class.downcast()
}

/// A method such as `__len__`, if the value's class defines it.
#[inline]
pub(crate) fn special(value: &Value, name: &str) -> Option<Value> {
    class_of(value)?.member(name)
}

/// The result of a method such as `__len__`, if the value's class defines it.
#[inline]
pub(crate) fn call_special(
    vm: &mut Vm,
    value: &Value,
    name: &str,
    arguments: &[Value],
) -> Result<Option<Value>> {
    let Some(method) = special(value, name) else { return Ok(None) };
    nested(vm, |vm| call(vm, &method, &prepend(value, arguments))).map(Some)
}

pub(crate) fn is_class(value: &Value) -> bool {
    is::<Class>(value) || as_type(value).is_some()
}

pub(crate) fn is_subclass(class: &Value, ancestor: &Value) -> bool {
    let own = class.downcast::<Class>();
    if let Some(ancestor) = ancestor.downcast::<Class>() {
        return own.is_some_and(|own| own.lineage().any(|class| class.is(ancestor)));
    }
    let Some(ancestor) = as_type(ancestor) else { return false };
    let root = own.map(|own| own.root).or_else(|| as_type(class));
    root.is_some_and(|root| root.derives_from(ancestor))
}

/// `ancestors` is a class or a tuple of them.
pub(crate) fn is_subclass_of_any(vm: &mut Vm, class: &Value, ancestors: &Value) -> Result<bool> {
    if let Value::Tuple(several) = ancestors {
        for ancestor in several.items().iter() {
            if nested(vm, |vm| is_subclass_of_any(vm, class, ancestor))? {
                return Ok(true);
            }
        }
        return Ok(false);
    }
    if !is_class(ancestors) {
        return wrong_type("a class or a tuple of classes", ancestors);
    }
    Ok(is_subclass(class, ancestors))
}

pub(crate) fn is_instance(vm: &mut Vm, value: &Value, classes: &Value) -> Result<bool> {
    is_subclass_of_any(vm, &type_of(value), classes)
}

/// `object.__new__`, and that of every built-in type.
pub(crate) fn new_instance(
    vm: &mut Vm,
    class: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    let Some(Class { root, .. }) = class.downcast() else {
        return call_with(vm, class, arguments, keywords);
    };
    let payload = if root.is(&OBJECT) {
        None
    } else if root.is_mutable() {
        Some(call(vm, &root.value(), &[])?)
    } else {
        Some(call_with(vm, &root.value(), arguments, keywords)?)
    };
    Ok(Instance::create(class, payload, arguments))
}

/// Calls a class, which `class_value` holds.
pub(crate) fn instantiate(
    vm: &mut Vm,
    class: &Class,
    class_value: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    let constructor = class.member("__new__");
    let instance = match &constructor {
        Some(new) => {
            let new = bind_member(vm, new.clone(), None, class_value)?;
            call_with(vm, &new, &prepend(class_value, arguments), keywords)?
        }
        None => new_instance(vm, class_value, arguments, keywords)?,
    };

    if let Some(initializer) = class.initializer() {
        if is_subclass(&type_of(&instance), class_value) {
            call_with(vm, &initializer, &prepend(&instance, arguments), keywords)?;
        }
        return Ok(instance);
    }
    let has_arguments = !arguments.is_empty() || !keywords.is_empty();
    if has_arguments && constructor.is_none() && class.root.is(&OBJECT) {
        return fail!(TypeError, "{}() takes no arguments", class.name);
    }
    Ok(instance)
}

fn slots(vm: &mut Vm, parent: Option<&Class>, members: &Map) -> Result<Option<Vec<String>>> {
    let inherited = parent.map_or(Some(Vec::new()), |parent| parent.slots.clone());
    let Some(mut slots) = inherited else { return Ok(None) };
    let own = match members.get_str("__slots__") {
        None => return Ok(None),
        Some(only @ Value::Str(_)) => vec![only],
        Some(several) => collect(vm, &several)?,
    };

    for name in own {
        slots.push(PyStr::of(&name)?.to_owned());
    }
    let has_dict = slots.iter().any(|slot| slot == "__dict__");
    Ok(if has_dict { None } else { Some(slots) })
}

/// The built-in type at the root of a class with this base.
fn root_of(base: &Value) -> Result<&'static Type> {
    if let Some(parent) = base.downcast::<Class>() {
        if parent.lineage().count() > MAX_ANCESTORS {
            let message = format!("depth limit: a class may have {MAX_ANCESTORS} ancestors");
            return Err(Fault::limit(message));
        }
        return Ok(parent.root);
    }
    match as_type(base) {
        Some(root) if root.can_be_subclassed() => Ok(root),
        Some(root) => Err(unsupported(&format!("subclasses of `{}`", root.name()))),
        None if matches!(base, Value::Null) => Ok(&OBJECT),
        None => fail!(TypeError, "a base must be a class, not '{}'", type_name(base)),
    }
}

fn make_class(vm: &mut Vm, name: &Value, base: &Value, Dict(members): Dict) -> Result<Value> {
    let root = root_of(base)?;
    let defines = |name: &str| members.get_str(name).is_some();
    if let Some(hook) = UNSUPPORTED_HOOKS.into_iter().find(|hook| defines(hook)) {
        return Err(unsupported(&format!("`{hook}`")));
    }
    if defines("__eq__") && !defines("__hash__") {
        members.insert("__hash__".into(), Value::Null);
    }

    let parent = base.downcast::<Class>();
    let class = Value::object(Class {
        name: PyStr::of(name)?.to_owned(),
        base: base.clone(),
        members: Value::Map(members.clone()),
        root,
        slots: slots(vm, parent, members)?,
        is_exception: parent.is_some_and(|parent| parent.is_exception),
        is_builtin: false,
    });

    if let Some(hook) = parent.and_then(|parent| parent.member("__init_subclass__")) {
        let hook = bind_member(vm, hook, Some(&class), &class)?;
        call(vm, &hook, &[])?;
    }
    Ok(class)
}

fn construct_type(
    vm: &mut Vm,
    object: &Value,
    Given(bases): Given<&Value>,
    Given(members): Given<&Value>,
) -> Result<Value> {
    match (bases, members) {
        (None, None) => Ok(type_of(object)),
        (Some(Value::Tuple(bases)), Some(members)) => {
            if bases.len() > 1 {
                return Err(unsupported("multiple inheritance"));
            }
            let base = bases.get(0).unwrap_or(Value::Null);
            make_class(vm, object, &base, Dict(&dict_entries(members)?.copy()))
        }
        _ => fail!(TypeError, "type() takes one argument, or a name, a tuple of bases and a dict"),
    }
}

fn construct_super(class: &Value, receiver: &Value) -> Result<Value> {
    let Some(Class { base, .. }) = class.downcast() else {
        return fail!(TypeError, "super() takes a class, not '{}'", type_name(class));
    };
    Ok(Value::object(Super { base: base.clone(), receiver: receiver.clone() }))
}

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:make-class name base namespace)",
        "A class whose members are the entries of the map `namespace`.",
        make_class
    ),
    primitive!(
        "(py:instance? value classes)",
        "Whether the value is an instance of a class, or of any in a tuple.",
        is_instance
    ),
];
