//! Making a class: its bases, its metaclass, its resolution order and the hooks that it runs.
//!
//! Only the standard library has metaclasses, for `abc`, `enum` and `typing`.

use super::{
    Class, KnownNames, Layer, Name, NameFilter, TYPE, call_special, plain, resolution_order,
};
use super::{is_class, is_instance, is_plainly_instance, is_subclass};
use crate::python::arguments::{Keyword, PyStr, builtin, dict_entries, sequence_items};
use crate::python::operations::attributes::{bind_member, optional_attribute};
use crate::python::operations::calls::{call, call_with};
use crate::python::operations::iteration::collect;
use crate::python::types::changing::Changing;
use crate::python::types::descriptors::{ClassMethod, StaticMethod};
use crate::python::types::exceptions::unsupported;
use crate::python::types::functions::Function;
use crate::python::types::objects::OBJECT;
use crate::python::types::omitted::Omitted;
use crate::python::types::{Type, as_type, is, type_name, type_of};
use crate::python::{fail, opaque, tuple};
use crate::runtime::{Fault, Map, Primitive, Result, Str, Value, Vm, primitive};
use std::rc::Rc;

/// Every look-up may walk all of them.
const MAX_ANCESTORS: usize = 200;

/// A `class` statement whose body is about to run.
struct Plan {
    name: Value,
    /// An [`Omitted`] if a base is one. The class is then that too.
    metaclass: Value,
    /// A tuple.
    bases: Value,
    /// A map.
    keywords: Value,
    namespace: Value,
}
opaque!(Plan, "class statement", name, metaclass, bases, keywords, namespace);

/// The bases, with classes in the place of such things as `Generic[T]`.
fn real_bases(vm: &mut Vm, written: &Value) -> Result<Vec<Value>> {
    let mut bases = Vec::new();
    for base in collect(vm, written)? {
        let hook = if is_class(&base) {
            None
        } else {
            optional_attribute(vm, &base, &"__mro_entries__".into())?
        };
        match hook {
            Some(hook) => {
                let entries = call(vm, &hook, std::slice::from_ref(written))?;
                bases.extend(collect(vm, &entries)?);
            }
            None => bases.push(base),
        }
    }
    Ok(bases)
}

/// What stands in for every class that is derived from this base, if that cannot be done.
fn omitted_base(base: &Value) -> Option<Value> {
    match as_type(base) {
        Some(builtin) if builtin.lacks_subclasses() => {
            Some(Omitted::value(format!("subclasses of `{}`", builtin.name())))
        }
        _ if is::<Omitted>(base) => Some(base.clone()),
        _ => None,
    }
}

fn check_metaclass(metaclass: &Value) -> Result<()> {
    let is_allowed = match metaclass.downcast::<Class>() {
        Some(class) => class.is_allowed_as_metaclass.get(),
        None => metaclass.same(&TYPE.value()),
    };
    if is_allowed { Ok(()) } else { Err(unsupported("metaclasses")) }
}

/// Of the one that is named and those of the bases, that which is derived from all the others.
fn choose_metaclass(named: &Value, bases: &[Value]) -> Result<Value> {
    check_metaclass(named)?;
    let mut chosen = named.clone();
    for base in bases {
        if !is_class(base) {
            return fail!(TypeError, "a base must be a class, not '{}'", type_name(base));
        }
        let candidate = type_of(base);
        if is_subclass(&candidate, &chosen) {
            chosen = candidate;
        } else if !is_subclass(&chosen, &candidate) {
            return fail!(TypeError, "metaclass conflict among the bases");
        }
    }
    Ok(chosen)
}

fn plan(vm: &mut Vm, name: &Value, written: &Value, keywords: &Rc<Map>) -> Result<Value> {
    let bases = real_bases(vm, written)?;
    let named = keywords.remove(&"metaclass".into()).unwrap_or(TYPE.value());
    let metaclass = match bases.iter().find_map(omitted_base) {
        Some(omitted) => omitted,
        None => choose_metaclass(&named, &bases)?,
    };
    let bases = tuple(bases);

    let mut namespace = Value::Map(Map::new());
    if let Some(class) = metaclass.downcast::<Class>()
        && let Some(prepare) = class.member(Name::new("__prepare__"))
    {
        let prepare = bind_member(vm, prepare, None, &metaclass)?;
        namespace = call(vm, &prepare, &[name.clone(), bases.clone()])?;
    }
    if !bases.equal(written) {
        dict_entries(&namespace)?.insert("__orig_bases__".into(), written.clone());
    }
    let keywords = Value::Map(keywords.clone());
    Ok(Value::object(Plan { name: name.clone(), metaclass, bases, keywords, namespace }))
}

fn plan_of(value: &Value) -> Result<&Plan> {
    value.downcast().ok_or_else(|| Fault::expected("a class statement", value))
}

/// `announce` is given the class before any hook runs, since methods know it through that.
fn finish(vm: &mut Vm, plan: &Value, announce: &Value) -> Result<Value> {
    let Plan { name, metaclass, bases, keywords, namespace } = plan_of(plan)?;
    if is::<Omitted>(metaclass) {
        return Ok(metaclass.clone());
    }
    dict_entries(namespace)?.insert("__classcell__".into(), announce.clone());
    let keywords: Vec<_> = keywords.map()?.entries().collect();
    call_with(vm, metaclass, &[name.clone(), bases.clone(), namespace.clone()], &keywords)
}

/// The C3 order: each class comes before its bases, and those keep the order they were named in.
fn linearize(vm: &mut Vm, bases: &[Value]) -> Result<Vec<Value>> {
    let mut orders: Vec<_> = bases.iter().map(resolution_order).collect();
    orders.push(bases.to_vec());
    let mut pending: Vec<&[Value]> = orders.iter().map(Vec::as_slice).collect();

    let mut merged = Vec::new();
    while !pending.is_empty() {
        vm.spend(pending.len() * pending.iter().map(|order| order.len()).sum::<usize>() / 16)?;
        let is_waiting = |class: &Value| {
            pending.iter().any(|order| order[1..].iter().any(|later| later.same(class)))
        };
        let Some(next) = pending.iter().map(|order| &order[0]).find(|head| !is_waiting(head))
        else {
            return fail!(TypeError, "Cannot create a consistent method resolution order (MRO)");
        };
        for order in &mut pending {
            if order[0].same(next) {
                order.split_off_first();
            }
        }
        pending.retain(|order| !order.is_empty());

        merged.push(next.clone());
        if merged.len() > MAX_ANCESTORS + 1 {
            let message = format!("depth limit: a class may have {MAX_ANCESTORS} ancestors");
            return Err(Fault::limit(message));
        }
    }
    Ok(merged)
}

/// The one built-in type among the ancestors, other than `object` if there is such a one.
fn root_of(ancestors: &[Value]) -> Result<&'static Type> {
    let builtins: Vec<_> = ancestors.iter().filter_map(as_type).collect();
    match builtins[..] {
        [root, _, ..] if root.lacks_subclasses() => {
            Err(unsupported(&format!("subclasses of `{}`", root.name())))
        }
        [root, _, ..] if !root.can_be_subclassed() => {
            fail!(TypeError, "type '{}' is not an acceptable base type", root.name())
        }
        [_, _, _, ..] => fail!(TypeError, "multiple bases have instance lay-out conflict"),
        [root, _] => Ok(root),
        _ => Ok(&OBJECT),
    }
}

fn slots(vm: &mut Vm, class: &str, bases: &[Value], members: &Map) -> Result<Option<Vec<Rc<Str>>>> {
    let own = match members.get_str("__slots__") {
        None => return Ok(None),
        Some(only @ Value::Str(_)) => vec![only],
        Some(several) => collect(vm, &several)?,
    };

    let mut slots = Vec::new();
    for base in bases.iter().filter_map(Value::downcast::<Class>) {
        let Some(inherited) = &base.slots else { return Ok(None) };
        slots.extend_from_slice(inherited);
    }
    for name in own {
        let name = PyStr::of(&name)?;
        if &*name == "__dict__" {
            return Ok(None);
        }
        slots.push(Str::key(&crate::python::syntax::mangled(class, &name)));
    }
    Ok(Some(slots))
}

/// Some methods are static or belong to the class without being marked so.
fn add_implied_members(members: &Rc<Map>) {
    let function = |name: &str| members.get_str(name).filter(is::<Function>);
    for name in ["__init_subclass__", "__class_getitem__"] {
        if let Some(function) = function(name) {
            members.insert(name.into(), Value::object(ClassMethod(function)));
        }
    }
    if let Some(function) = function("__new__") {
        members.insert("__new__".into(), Value::object(StaticMethod(function)));
    }

    let lacks = |name: &str| members.get_str(name).is_none();
    if lacks("__module__") {
        members.insert("__module__".into(), "__main__".into());
    }
    if lacks("__doc__") {
        members.insert("__doc__".into(), Value::Null);
    }
    if lacks("__hash__") && !lacks("__eq__") {
        members.insert("__hash__".into(), Value::Null);
    }
}

impl Class {
    fn new(vm: &mut Vm, name: Value, bases: Vec<Value>, members: Rc<Map>) -> Result<Class> {
        let ancestors = linearize(vm, &bases)?;
        let qualified_name = members.remove(&"__qualname__".into()).unwrap_or(name.clone());

        let filter = NameFilter::default();
        let names = KnownNames::new();
        for (name, member) in members.entries() {
            filter.add(name.hash());
            names.add(name.hash(), &member);
        }
        let mut layers = vec![Layer::Members(members.clone(), Rc::new(filter))];
        for ancestor in &ancestors {
            if let Some(class) = ancestor.downcast::<Class>() {
                names.inherit(&class.names);
                layers.push(class.layers[0].clone());
            } else {
                layers.push(Layer::Builtin(as_type(ancestor).unwrap_or(&OBJECT)));
            }
        }

        Ok(Class {
            slots: slots(vm, &super::text_of(&name), &bases, &members)?,
            root: root_of(&ancestors)?,
            is_exception: bases.iter().filter_map(Value::downcast::<Class>).any(|b| b.is_exception),
            is_builtin: false,
            usual_size: 0.into(),
            is_allowed_as_metaclass: false.into(),
            name: Changing::new(name),
            qualified_name: Changing::new(qualified_name),
            metaclass: TYPE.value(),
            subclasses: Default::default(),
            itself: Default::default(),
            bases,
            ancestors,
            layers,
            names,
        })
    }

    fn into_value(self) -> Value {
        let value = Value::object(self);
        if let Value::Object(object) = &value
            && let Some(class) = value.downcast::<Class>()
        {
            class.itself.get_or_init(|| Rc::downgrade(object));
            for base in class.bases.iter().filter_map(Value::downcast::<Class>) {
                let mut subclasses = base.subclasses.borrow_mut();
                if subclasses.len() == subclasses.capacity() {
                    subclasses.retain(|subclass| subclass.strong_count() > 0);
                }
                subclasses.push(Rc::downgrade(object));
            }
        }
        value
    }

    pub fn builtin_exception(
        vm: &mut Vm,
        name: &str,
        bases: Vec<Value>,
        members: Rc<Map>,
    ) -> Result<Value> {
        let class = Class::new(vm, name.into(), bases, members)?;
        Ok(Class { is_exception: true, is_builtin: true, ..class }.into_value())
    }
}

/// `type.__new__`
pub(super) fn new_class(
    vm: &mut Vm,
    metaclass: &Value,
    arguments: &[Value],
    keywords: &[Keyword],
) -> Result<Value> {
    let [name, bases @ Value::Tuple(_), namespace] = arguments else {
        return fail!(
            TypeError,
            "type() takes one argument, or a name, a tuple of bases and a dict"
        );
    };
    let mut bases = sequence_items(bases)?.items().to_vec();
    if let Some(omitted) = bases.iter().find_map(omitted_base) {
        return Ok(omitted);
    }
    let chosen = choose_metaclass(metaclass, &bases)?;
    if !chosen.same(metaclass) {
        return call_with(vm, &chosen, arguments, keywords);
    }
    if bases.is_empty() {
        bases.push(OBJECT.value());
    }

    let members = dict_entries(plain(namespace))?.copy();
    let announce = members.remove(&"__classcell__".into());
    add_implied_members(&members);
    let class = Class::new(vm, PyStr::of(name)?.to_value(), bases, members.clone())?;
    let class = Class { metaclass: chosen, ..class }.into_value();

    if let Some(announce) = announce {
        call(vm, &announce, std::slice::from_ref(&class))?;
    }
    for (name, member) in members.copy().entries() {
        call_special(vm, &member, "__set_name__", &[class.clone(), name])?;
    }
    let name = Name::new("__init_subclass__");
    if let Some(hook) = class.downcast::<Class>().and_then(|own| own.member_after(&class, name)) {
        let hook = bind_member(vm, hook, None, &class)?;
        call_with(vm, &hook, &[], keywords)?;
    }
    Ok(class)
}

pub(crate) const ALLOW_METACLASS: Primitive = builtin!("(_metaclass class)", |_, class| {
    if let Some(class) = class.downcast::<Class>() {
        class.is_allowed_as_metaclass.set(true);
    }
    Ok(class.clone())
});

pub(crate) const PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(py:plan-class name bases keywords)",
        "What a `class` statement knows before its body runs. The keywords are a map.",
        plan
    ),
    primitive!("(py:class-namespace plan)", "Where the body stores its names.", |_, plan| {
        Ok(plan_of(plan)?.namespace.clone())
    }),
    primitive!(
        "(py:make-class plan announce)",
        "The class, once its body has run. `announce` is called with it first.",
        finish
    ),
    primitive!(
        "(py:instance? value classes)",
        "Whether the value is an instance of a class, or of any in a tuple.",
        is_instance
    )
    .quick(|_, value, class, _| is_plainly_instance(value, class).map(Value::from)),
];
