//! Classes and their instances.

use crate::python::arguments::{builtin, dict, split_keywords, text};
use crate::python::fail;
use crate::python::opaque;
use crate::python::operations::attributes::bind_member;
use crate::python::tuple;
use crate::python::types::exceptions::{nested, unsupported};
use crate::python::types::functions::{call, call_with, prepend};
use crate::python::types::iterators::collect;
use crate::python::types::{self, Type, as_type, type_name, type_of};
use crate::runtime::{Map, Primitive, Result, Value, Vm};
use std::rc::Rc;

pub(crate) struct Class {
    pub name: String,
    /// A class, a built-in type, or `None`.
    pub base: Value,
    pub members: Value,
    /// The built-in type at the root of its bases.
    pub root: &'static Type,
    /// The only attributes that instances may have, where every class in the lineage has `__slots__`.
    slots: Option<Vec<String>>,
    is_exception: bool,
    /// Each render has its own built-in exceptions, which are told by name.
    is_builtin: bool,
}
opaque!(Class, "class", base, members);

impl Class {
    pub fn builtin_exception(name: &str, base: Value, members: Rc<Map>) -> Value {
        let (name, members) = (name.to_owned(), Value::Map(members));
        Value::object(Class {
            name,
            base,
            members,
            root: &types::OBJECT,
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
}

pub(crate) struct Instance {
    pub class: Value,
    pub attributes: Value,
    /// The built-in value that an instance of a subclass of `dict` or the like is; otherwise `Nil`.
    pub payload: Value,
}
opaque!(Instance, "Python object", class, attributes, payload);

impl Instance {
    pub fn create(class: &Value, payload: Value, arguments: &[Value]) -> Result<Value> {
        let is_exception = class.downcast::<Class>().is_some_and(|class| class.is_exception);
        let attributes =
            Value::Map(Map::from_entries(is_exception.then(|| ("args".into(), tuple(arguments)))));
        Ok(Value::object(Instance { class: class.clone(), attributes, payload }))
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
    value
        .downcast::<Instance>()
        .map(|instance| &instance.payload)
        .filter(|inner| !inner.is_nil())
        .unwrap_or(value)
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

pub(crate) fn is_subclass(class: &Value, ancestor: &Value) -> bool {
    match (class.downcast::<Class>(), ancestor.downcast::<Class>(), as_type(ancestor)) {
        (Some(class), Some(ancestor), _) => class.lineage().any(|class| {
            std::ptr::eq(class, ancestor)
                || (class.is_builtin && ancestor.is_builtin && class.name == ancestor.name)
        }),
        (Some(class), None, Some(ancestor)) => class.root.derives_from(ancestor),
        (None, None, Some(ancestor)) => {
            as_type(class).is_some_and(|class| class.derives_from(ancestor))
        }
        _ => false,
    }
}

/// `ancestors` is a class or a tuple of them.
pub(crate) fn is_subclass_of_any(vm: &mut Vm, class: &Value, ancestors: &Value) -> Result<bool> {
    match ancestors {
        Value::Tuple(several) => several.items().iter().try_fold(false, |found, ancestor| {
            Ok(found || nested(vm, |vm| is_subclass_of_any(vm, class, ancestor))?)
        }),
        _ if is_class(ancestors) => Ok(is_subclass(class, ancestors)),
        _ => fail!(
            TypeError,
            "expected a class or a tuple of classes, not '{}'",
            type_name(ancestors)
        ),
    }
}

pub(crate) fn is_class(value: &Value) -> bool {
    value.downcast::<Class>().is_some() || as_type(value).is_some()
}

/// `object.__new__`, and that of every built-in type.
pub(crate) fn new_instance(vm: &mut Vm, a: &[Value]) -> Result<Value> {
    let (arguments, keywords) = split_keywords(&a[1..]);
    allocate(vm, &a[0], arguments, &keywords)
}

fn allocate(
    vm: &mut Vm,
    class: &Value,
    arguments: &[Value],
    keywords: &[(Value, Value)],
) -> Result<Value> {
    let Some(Class { root, .. }) = class.downcast() else {
        return call_with(vm, class, arguments, keywords);
    };
    let payload = match root.name() {
        "object" => Value::Nil,
        _ if root.is_mutable() => call(vm, &root.value(), &[])?,
        _ => call_with(vm, &root.value(), arguments, keywords)?,
    };
    Instance::create(class, payload, arguments)
}

pub(crate) fn instantiate(
    vm: &mut Vm,
    class_value: &Value,
    arguments: &[Value],
    keywords: &[(Value, Value)],
) -> Result<Value> {
    let Some(class) = class_value.downcast::<Class>() else {
        return fail!(TypeError, "expected a class");
    };
    let constructor = class.member("__new__");
    let instance = match &constructor {
        Some(new) => {
            let new = bind_member(vm, new.clone(), None, class_value)?;
            call_with(vm, &new, &prepend(class_value, arguments), keywords)?
        }
        None => allocate(vm, class_value, arguments, keywords)?,
    };
    let inherited =
        || class.root.method("__init__").filter(|_| class.root.is_mutable()).map(Value::Primitive);
    match class.member("__init__").or_else(inherited) {
        Some(_) if !is_subclass(&type_of(&instance), class_value) => {}
        Some(init) => drop(call_with(vm, &init, &prepend(&instance, arguments), keywords)?),
        None if constructor.is_none()
            && class.root.name() == "object"
            && arguments.len() + keywords.len() > 0 =>
        {
            return fail!(TypeError, "{}() takes no arguments", class.name);
        }
        None => {}
    }
    Ok(instance)
}

fn slots(vm: &mut Vm, parent: Option<&Class>, members: &Map) -> Result<Option<Vec<String>>> {
    let inherited = parent.map_or(Some(Vec::new()), |parent| parent.slots.clone());
    let (Some(mut slots), Some(own)) = (inherited, members.get_str("__slots__")) else {
        return Ok(None);
    };
    for name in if own.as_str().is_some() { vec![own] } else { collect(vm, &own)? } {
        slots.push(text(&name)?.to_owned());
    }
    Ok(Some(slots).filter(|slots| !slots.iter().any(|slot| slot == "__dict__")))
}

pub(crate) fn make_class(
    vm: &mut Vm,
    name: &Value,
    base: &Value,
    members: &Rc<Map>,
) -> Result<Value> {
    let parent = base.downcast::<Class>();
    let root = match (parent, as_type(base), base) {
        (Some(parent), ..) => parent.root,
        (_, Some(root), _) if root.can_be_subclassed() => root,
        (_, Some(root), _) => return Err(unsupported(&format!("subclasses of `{}`", root.name()))),
        (.., Value::Null) => &types::OBJECT,
        _ => return fail!(TypeError, "a base must be a class, not '{}'", type_name(base)),
    };
    // Every look-up may walk the whole lineage.
    const MAX_ANCESTORS: usize = 200;
    if parent.is_some_and(|parent| parent.lineage().count() > MAX_ANCESTORS) {
        return Err(crate::runtime::Fault::limit(format!(
            "depth limit: a class may have {MAX_ANCESTORS} ancestors"
        )));
    }
    let ignored = ["__getattribute__", "__del__", "__class_getitem__", "__set_name__"];
    if let Some(hook) = ignored.into_iter().find(|hook| members.get_str(hook).is_some()) {
        return Err(unsupported(&format!("`{hook}`")));
    }
    if members.get_str("__eq__").is_some() && members.get_str("__hash__").is_none() {
        members.insert("__hash__".into(), Value::Null);
    }
    let class = Value::object(Class {
        name: text(name)?.to_owned(),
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

pub(crate) const PRIMITIVES: &[Primitive] = &[
    builtin("(py:make-class name base namespace)", |vm, a| {
        make_class(vm, &a[0], &a[1], dict(&a[2])?)
    }),
    builtin("(py:instance? value classes)", |vm, a| {
        is_subclass_of_any(vm, &type_of(&a[0]), &a[1]).map(Value::from)
    }),
];
